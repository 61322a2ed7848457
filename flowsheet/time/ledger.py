"""The audit of a run in time: what came in, less what left, is what was stored."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from flowsheet.accounts.balances import Balance, balances, require_closed
from flowsheet.errors import in_unit
from flowsheet.solver.dynamics import LAG, Dynamics
from flowsheet.unit import Transfer
from flowsheet.water import Array, Components


class Ledger:
    """Amounts by unit and route, each as its water followed by its components."""

    def __init__(self, components: Components) -> None:
        self.components = components
        self.amounts: dict[tuple[str, str], Array] = defaultdict(float)
        self.excused: dict[str, str] = {}

    def add_flows(self, system: Dynamics, t: Array, x: Array, weights: Array) -> None:
        """Add the rates at some times, each for a length of time. They are not the integrator's
        own sums, so this checks it too."""
        known, feeds, back = system.evaluate(t, x)
        for stream in system.outside(t):
            self._add(
                stream,
                Transfer.of("influent", system.layouts[stream].unpack(known[stream])),
                weights,
            )
            self._add(
                stream,
                Transfer.of("outlet", system.layouts[stream].unpack(known[stream]), -1),
                weights,
            )
        for block in system.blocks:
            feed = block.layout.unpack(feeds[block.name])
            made = {name: back.get(name, known[name]) for name in block.outlets}
            outlets = [
                Transfer.of("outlet", block.outlets[s].unpack(v), -1) for s, v in made.items()
            ]
            with in_unit(block.name):
                own = list(block.unit.transfers(feed, known[block.name]))
            for transfer in (Transfer.of("feed", feed), *outlets, *own):
                self._add(block.name, transfer, weights)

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
            self._add(
                "",
                Transfer.of("stored", system.layouts[tear].unpack(known[tear])),
                np.array(sign * LAG),
            )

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

    def _add(self, place: str, transfer: Transfer, weights: Array) -> None:
        loads = self.components.vector(transfer.loads)
        total = (weights[..., None] * loads).reshape(-1, len(self.components)).sum(axis=0)
        self.amounts[place, transfer.route] += np.append(np.sum(weights * transfer.water), total)
