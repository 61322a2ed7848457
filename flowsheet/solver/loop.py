"""Converges one loop by passes around it from its tears."""

from collections.abc import Mapping, Sequence
from itertools import accumulate

import attrs
import networkx as nx
import numpy as np

from flowsheet.errors import SolveError
from flowsheet.solver.block import CLOSE, TIGHT, Block
from flowsheet.solver.gain import MANY, Chain
from flowsheet.solver.methods import Direct, Newton
from flowsheet.solver.specs import Equations
from flowsheet.solver.stability import grows
from flowsheet.solver.variables import ABSENT, Variables, finite
from flowsheet.water.components import Array
from flowsheet.water.streams import Stream

TOLERANCE = 1e-9
"""On the tears' relative residual. A sludge loop's error is some hundred times its residual."""
_COLD = 30.0  # the direct passes that a first step from cold is worth
_LOOSE = 0.1  # how well the units are solved while the tears are still far off
_FOLLOWED = 0.1  # the residual within which a result can be trusted to steer by


@attrs.frozen(eq=False)
class Pass:
    """One trip around a loop."""

    tears: Mapping[str, Stream]
    """The guesses that it started from."""
    streams: Mapping[str, Stream]
    """What the loop's units made of them."""
    residual: float
    """The largest relative difference between a guess and what came back."""


class Loop:
    """Units in their order, with the tears and the specifications that tie them together; or one
    unit with neither. ``streams`` is the plant's, and is filled in."""

    def __init__(
        self,
        blocks: Sequence[Block],
        tears: Sequence[str],
        streams: dict[str, Array],
        plant_flow: float,
    ) -> None:
        self.blocks, self.streams, self.plant_flow = blocks, streams, plant_flow
        self.layouts = {name: layout for b in blocks for name, layout in b.outlets.items()}
        ends = list(accumulate((len(self.layouts[tear]) for tear in tears), initial=0))
        self.tears = {tear: slice(*ends[i : i + 2]) for i, tear in enumerate(tears)}
        self.variables = Variables(
            [name for tear in tears for name in self.layouts[tear].names],
            tuple(dict.fromkeys(name for b in blocks for name in b.variables.populations)),
            np.concatenate([[], *(self.layouts[tear].floor(plant_flow) for tear in tears)]),
        )
        self._flows = np.array([name == "flow" for name in self.variables.names], bool)
        self.equations: Equations | None = None
        self.tolerance = TOLERANCE
        self.most_passes: int | None = None
        self.caution = 1e6
        """The direct passes that a first step from a near start is worth."""
        self.history: list[Pass] = []
        self.slope: Array = None
        """Of the residual by the guess: the loop's gain, less the identity."""
        self._inside = {name for block in blocks for name in block.inlets}
        self._entering = [n for b in blocks for n in b.inlets if n not in self.layouts]
        self._pulls: Array = None  # of the residual by the specifications' parameters
        self._watched: dict[str, Array] = {}  # of what their gauges read, by both

    @property
    def unstable(self) -> bool:
        """Whether a disturbance would grow, in one of its units or around it."""
        if any(block.unstable for block in self.blocks):
            return True
        return bool(self.tears) and grows(self.slope, self.variables.scale(self.torn()))

    def torn(self) -> Array:
        """The tears as they now stand."""
        return np.concatenate([[], *(self.streams[tear] for tear in self.tears)])

    def first_guess(self) -> Array:
        """Settle the flows, with every unit left at its starting state.

        The flows start high, where no fixed side flow exceeds its feed. If nothing grows in the
        loop, its recycles start empty, as in a calculation by hand.
        """
        for block in self.blocks:
            block.state = None
        if not self.tears:
            return np.zeros(0)
        layout = next(block.layout for block in self.blocks)
        like = [self.streams[n] for n in self._entering if len(self.streams[n]) == len(layout)]
        inflow = layout.mix(like or [np.zeros(len(layout))])
        guess = np.concatenate(
            [
                inflow if self.layouts[t] == layout else np.zeros(len(self.layouts[t]))
                for t in self.tears
            ]
        )
        names = np.array(self.variables.names)
        flows = np.flatnonzero(self._flows)
        guess[flows] = 1e4 * self.plant_flow
        for _ in range(8):
            back, gain = self._flow_pass(guess, flows)
            change = (back - guess)[flows]
            if np.all(np.abs(change) < 0.01 * self.variables.scale(guess)[flows]):
                guess = back
                break
            slope = (1 + 1e-9) * np.eye(len(flows)) - gain
            step = np.zeros(len(guess))
            step[flows] = np.linalg.lstsq(slope, change, rcond=None)[0]
            guess = self._drained(self.variables.advance(guess, step))
        for block in self.blocks:
            block.state = None
        if not self.variables.populations:
            guess[~np.isin(names, ("flow", "temperature"))] = 0
        return self._drained(guess)

    def converge(self, guess: Array, kind: type[Direct] = Newton, near: bool = False) -> None:
        """Find a steady state in which nothing that is absent could grow; or ``SolveError``."""
        for _ in range(5):
            if self.tears or self.equations:
                self._iterate(guess, kind(self.variables, self.caution if near else _COLD), near)
            else:
                self._pass(guess, self._tight, with_slope=False)
            guess, near = self.torn(), False
            if not (invaders := self.invaders()):
                return
            for block in self.blocks:
                block.reseed(invaders)
            guess[np.isin(self.variables.names, invaders) & (guess < ABSENT)] = 100
        holder = next(b.name for b in self.blocks if invaders[0] in b.variables.populations)
        raise SolveError(
            f"unit {holder!r}: {', '.join(invaders)} could grow, but no steady state holds them"
        )

    def invaders(self) -> list[str]:
        """The populations that are absent, though they could grow in a unit or around the loop."""
        guess, around = self.torn(), []
        if self.tears:
            if self.slope is None:
                self._pass(guess, TIGHT, with_slope=True)
            around = self.variables.invaders(guess, self.slope)
        return list(dict.fromkeys([*around, *(n for b in self.blocks for n in b.invaders())]))

    @property
    def _tight(self) -> float:
        return TIGHT * self.tolerance / TOLERANCE

    def _iterate(self, guess: Array, method: Direct, near: bool) -> None:
        size, equations, tolerance = np.inf, self.equations, 1e-3 if near else _LOOSE
        moved = np.inf  # the parameters' last step
        closing = False  # the tears have hardly moved, so the last slope is still true
        if equations:
            equations.restart()
        for number in range(self.most_passes or method.most_passes):
            still_true = self.slope if closing else None
            with_slope = method.needs_slope and still_true is None
            residual = self._pass(guess, tolerance, with_slope) - guess
            self.slope = self.slope if with_slope else still_true
            before, size = size, self.variables.size(residual, guess)
            self._record(guess, size)
            settled = size < self.tolerance and all(b.error <= self._tight for b in self.blocks)
            if size == np.inf:
                break
            if settled and (not equations or moved < 1e-6):
                return
            step = method.step(guess, residual, self.slope)
            # From cold, the parameters move with the tears for some passes, which is quick. After
            # that they wait for the tears, which is sure.
            if equations and (size < _FOLLOWED or (0 < number < 6 and size < 5 and not near)):
                assert isinstance(method, Newton)
                self._aim(equations, method, guess, residual)
                if settled and equations.at_rest(self._tight):
                    return
                linear, curved = equations.move()
                pulls = method.solve(self._pulls)
                step += np.where(self._flows, pulls @ linear, pulls @ curved)
                moved = equations.moved
                size = max(size, moved)
                if moved > 0.02 and number < 6:
                    method.forget()
            tolerance = min(max(size, self._tight), _LOOSE)
            stride = max(self.variables.size(step, guess), moved if equations else 0)
            closing = size < 1e-6 or (size < before / 10 and stride < CLOSE)
            last, guess = guess, self._drained(self.variables.advance(guess, step))
            if not np.isfinite(guess).all():
                guess = last
                break
        if not self.tears:
            raise SolveError("the specifications do not settle")
        worst = self.variables.worst(residual, guess)
        tear = next(name for name, where in self.tears.items() if worst < where.stop)
        raise SolveError(
            f"unit {tear.partition('.')[0]!r}: {self.variables.names[worst]} in the tear {tear!r} "
            "does not settle; check that it has a way out of the loop"
        )

    def _aim(self, equations: Equations, method: Newton, guess: Array, residual: Array) -> None:
        """The parameters aim at the steady state. To meet an MLSS by the end of one damped step
        would take far too much wasting, or none."""
        steps = method.solve(np.column_stack([residual, self._pulls]), longer=100)
        self.blocks[0].effort.spend(2 + 2 * len(equations))
        states = {name: block.state for name, block in equations.blocks.items()}
        equations.aim(steps, self.variables.scale(guess), self.streams | states, self._watched)

    def _drained(self, guess: Array) -> Array:
        """With no flow in the recycles that no water reaches: steps would only ever near zero."""
        liquids = [(n, b) for b in self.blocks if b.layout.components for n in b.inlets]
        if all(self.streams[name][0] > 0 for name, _ in liquids):
            return guess
        wet = nx.DiGraph([("", block.name) for block in self.blocks if not block.inlets])
        wet.add_node("")
        wet.add_edges_from(
            (name.partition(".")[0] if name in self.layouts else "", block.name)
            for name, block in liquids
            if self.streams[name][0] > 0
        )
        reached = nx.descendants(wet, "")
        for tear, where in self.tears.items():
            if self.layouts[tear].components and tear.partition(".")[0] not in reached:
                guess[where.start] = 0
        return guess

    def _flow_pass(self, guess: Array, flows: Array) -> tuple[Array, Array]:
        """With the units left unsolved: what comes back, and the slopes of its flows by theirs."""
        nudges = 1e-6 * self.variables.scale(guess)[flows]
        guesses = np.tile(guess, (len(flows) + 1, 1))
        guesses[1 + np.arange(len(flows)), flows] += nudges
        known = {name: np.tile(self.streams[name], (len(guesses), 1)) for name in self._entering}
        known |= {tear: guesses[:, where] for tear, where in self.tears.items()}
        back = np.empty(guesses.shape)
        for block in self.blocks:
            feeds = np.empty((len(guesses), len(block.layout)))
            feeds[:] = block.blend(known)
            block.guess(feeds[0])
            made = block.products(block.state[None].repeat(len(feeds), 0), feeds)
            self.streams.update(own := {name: rows[0].copy() for name, rows in made.items()})
            block.require_numbers(own)
            for name, rows in made.items():
                if name in self.tears:
                    back[:, self.tears[name]] = rows
                else:
                    known[name] = rows
        for tear in self._dry(guess):
            back[:, self.tears[tear]] = self.streams[tear]
        return back[0], finite((back[1:, flows] - back[0, flows]).T / nudges)

    def _dry(self, guess: Array) -> list[str]:
        """The tears with no water. They have no composition to settle, and keep their guess."""
        dry = [
            tear
            for tear, where in self.tears.items()
            if self._flows[where.start] and guess[where.start] == self.streams[tear][0] == 0
        ]
        self.streams.update({tear: guess[self.tears[tear]].copy() for tear in dry})
        return dry

    def _pass(self, guess: Array, tolerance: float, with_slope: bool) -> Array:
        """What comes back to the tears."""
        known = {**self.streams, **{tear: guess[where] for tear, where in self.tears.items()}}
        chain, whole = None, None
        if with_slope and len(guess) > MANY and not self.equations:
            chain = Chain(self.tears)
        elif with_slope:
            whole = np.empty((len(guess), len(guess) + len(self.equations or ())))
        slopes: dict[str, Array] = {}  # by the guess, of the streams that no unit has yet taken
        self.slope = None
        for block in self.blocks:
            feed = block.blend(known)
            block.settle(feed, tolerance)
            if chain:
                made = self._link(block, known, chain)
            elif whole is None:
                made = block.products(block.state, feed)
            else:
                made = self._chain(block, known, slopes, whole)
            block.require_numbers(made)
            self.streams.update(made)
            known.update({name: made[name] for name in made if name not in self.tears})
        for tear in self._dry(guess):
            if whole is not None:
                whole[self.tears[tear]] = 0
            if chain:
                chain.drop(tear)
        self.slope = chain
        if whole is not None:
            self.slope, self._pulls = whole[:, : len(guess)], whole[:, len(guess) :]
            self.slope[np.diag_indices(len(guess))] -= 1
        return self.torn()

    def _link(self, block: Block, known: Mapping[str, Array], chain: Chain) -> dict[str, Array]:
        """A unit's outlets, with their slopes by its own inlets."""
        mixing = block.layout.mix_slopes([known[name] for name in block.inlets], block.feed)
        inside = {
            n: slope for n, slope in zip(block.inlets, mixing, strict=True) if n in chain.starts
        }
        made = {}
        for name, (made[name], own) in block.sensitivities().items():
            if name in self._inside:
                chain.add(name, {inlet: own @ slope for inlet, slope in inside.items()}, len(own))
        return made

    def _chain(
        self, block: Block, known: Mapping[str, Array], slopes: dict[str, Array], whole: Array
    ) -> dict[str, Array]:
        """A unit's outlets. Their slopes take the place of its inlets'."""
        tears, width = whole.shape
        taken = {name: slopes.pop(name) for name in block.inlets if name in slopes}
        for tear in self.tears.keys() & block.inlets:
            taken[tear] = np.eye(len(known[tear]), width, self.tears[tear].start)
        if taken:
            by_inputs = block.feed_slope(block.feed, known, taken)
        else:
            by_inputs = np.zeros((len(block.feed), width))
        watched, made = self.equations.watched if self.equations else (), {}
        if self.equations and block.knobs:
            columns = self.equations.knobs[block.name].values()
            by_inputs = np.vstack([by_inputs, *(np.eye(1, width, tears + at) for at in columns)])
        for name, (made[name], own) in block.sensitivities().items():
            if name in self._inside or name in watched:
                slope = own @ by_inputs
                if name in self.tears:
                    whole[self.tears[name]] = slope
                elif name in self._inside:
                    slopes[name] = slope
                if name in watched:
                    self._watched[name] = slope
        if block.name in watched and block.response is not None:
            self._watched[block.name] = block.response @ by_inputs
        return made

    def _record(self, guess: Array, residual: float) -> None:
        tears = {t: self.layouts[t].unpack(guess[where]) for t, where in self.tears.items()}
        made = {name: layout.unpack(self.streams[name]) for name, layout in self.layouts.items()}
        self.history.append(Pass(tears, made, residual))
