"""The audit of a run in time: what came in, less what left, is what was stored."""

from collections import defaultdict
from collections.abc import Mapping
from functools import partial

import numpy as np

from flowsheet.accounts.balances import Balance, balances, require_closed
from flowsheet.errors import InputError, in_unit
from flowsheet.solver.block import Block
from flowsheet.solver.dynamics import LAG, Dynamics, Vectors
from flowsheet.solver.vectors import Layout
from flowsheet.unit import Transfer
from flowsheet.water import Array, Components


def _vector(transfer: Transfer, components: Components, batch: tuple[int, ...]) -> Array:
    """Its water, followed by its components."""
    vector = np.empty((*batch, 1 + len(components)))
    vector[..., 0], vector[..., 1:] = transfer.water, components.vector(transfer.loads)
    return vector


class Crossings:
    """All that enters and leaves each unit in a day, end to end, in the order of ``keys``."""

    def __init__(self, system: Dynamics, t: float, x: Array, components: Components) -> None:
        self.system, self.components, self._routes = system, components, {}
        known, feeds, _ = system.evaluate(t, x)
        self._outside = list(system.outside(t))
        self.keys = [(name, route) for name in self._outside for route in ("influent", "outlet")]
        for block in system.blocks:
            with in_unit(block.name):
                own = block.unit.transfers(
                    block.layout.unpack(feeds[block.name]), known[block.name]
                )
                self._routes[block.name] = list(dict.fromkeys(transfer.route for transfer in own))
            self.keys += [(block.name, r) for r in ("feed", "outlet", *self._routes[block.name])]

    def __call__(self, known: Vectors, feeds: Vectors, back: Vectors) -> Array:
        system, parts = self.system, []
        batch = known[system.blocks[0].name].shape[:-1]

        def carried(layout: Layout, vector: Array) -> Array:
            return _vector(Transfer.of("", layout.unpack(vector)), self.components, batch)

        for name in self._outside:
            parts += [fed := carried(system.layouts[name], known[name]), -fed]
        for block in system.blocks:
            fed = carried(block.layout, feeds[block.name])
            left = (carried(layout, back.get(s, known[s])) for s, layout in block.outlets.items())
            parts += [fed, -sum(left, 0 * fed)]
            if width := len(self._routes[block.name]) * fed.shape[-1]:
                own = known[block.name], feeds[block.name]
                parts.append(system.ask(partial(self._transfers, block), width, *own))
        return np.concatenate(parts, axis=-1)

    def _transfers(self, block: Block, state: Array, feed: Array) -> Array:
        routes, batch = self._routes[block.name], state.shape[:-1]
        found = np.zeros((*batch, len(routes), 1 + len(self.components)))
        with in_unit(block.name):
            for one in block.unit.transfers(block.layout.unpack(feed), state):
                if one.route not in routes:
                    raise InputError(
                        f"its transfer by {one.route!r} comes and goes; always give it, if only "
                        f"as 0"
                    )
                found[..., routes.index(one.route), :] += _vector(one, self.components, batch)
        return found.reshape(*batch, -1)


class Ledger:
    """Amounts by unit and route, each as its water followed by its components."""

    def __init__(self, components: Components) -> None:
        self.components = components
        self.amounts: dict[tuple[str, str], Array] = defaultdict(float)
        self.excused: dict[str, str] = {}

    def add_flows(self, crossings: Crossings, amounts: Array) -> None:
        """They are not the integrator's own sums, so this checks it too."""
        for key, amount in zip(
            crossings.keys, amounts.reshape(len(crossings.keys), -1), strict=True
        ):
            self.amounts[key] += amount

    def add_holdup(self, system: Dynamics, t: float, x: Array, sign: float) -> None:
        """Add what is held at the start of a stretch, or with a sign of -1 at its end."""
        known, feeds, _ = system.evaluate(t, x)
        for block in (block for block in system.blocks if block.size):
            with in_unit(block.name):
                feed = block.layout.unpack(feeds[block.name])
                held = block.unit.holdup(feed, known[block.name])
                water = block.unit.stored_water(feed, known[block.name])
            if held is None:
                self.excused[block.name] = "it declares no holdup"
            else:
                if block.unit.unbalanced:
                    self.excused[block.name] = block.unit.unbalanced
                self.amounts[block.name, "stored"] += sign * np.append(water, held)
        for tear in system.tears:
            held = Transfer.of("stored", system.layouts[tear].unpack(known[tear]), sign * LAG)
            self.amounts["", "stored"] += _vector(held, self.components, ())

    def audit(self, tolerance: float) -> tuple[Mapping[str, Balance], list[str]]:
        """The plant's balances, and warnings. Raises ``SolveError`` for one that is open."""
        transfers = [
            (
                place,
                Transfer(
                    route, dict(zip(self.components.names, amount[1:], strict=True)), amount[0]
                ),
            )
            for (place, route), amount in self.amounts.items()
        ]
        warnings = []
        for name in sorted({place for place, _ in transfers} - {""}):
            found = balances((t for place, t in transfers if place == name), self.components)
            if name in self.excused:
                worst = max(found, key=lambda quantity: found[quantity].relative_error)
                if (error := found[worst].relative_error) > 1e-6:
                    warnings.append(
                        f"{name}: its {worst} balance is open by {error:.1e}: {self.excused[name]}"
                    )
                continue
            remedy = "its equations and its holdup must agree; or tighten the tolerance"
            if tolerance < np.inf:
                require_closed(f"unit {name!r}, over the run", found, remedy, tolerance, per="")
        crossing = [t for _, t in transfers if t.route not in ("feed", "outlet")]
        return balances(crossing, self.components), warnings
