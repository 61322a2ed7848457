"""Recovery of dissolved methane."""

from collections.abc import Iterator

import attrs

from flowsheet import Array, Energy, Gas, Liquid, Operation, Reading, Size, Unit, parameter
from flowsheet.water import GASES
from units import prices


@attrs.frozen(kw_only=True)
class Degasser(Unit):
    """Draws dissolved methane out under vacuum. The other gases follow by their solubility."""

    type = "degasser"
    ports = {"out": None, "gas": "gas"}

    recovery: float = parameter(
        "", "share of the dissolved methane recovered", 0.8, "assumed", most=1
    )
    power: float = parameter("kWh/m3", "power of the pumps, on the water treated", 0.03, "assumed")

    def outlets(self, feed: Liquid, state: Array) -> dict[str, Liquid | Gas]:
        """One stage at equilibrium, with as much gas as takes the set share of the methane."""
        methane = GASES["CH4"].solubility(feed.temperature) / GASES["CH4"].per_mole
        moles, left = {}, {}
        for name in Gas.SPECIES:
            gas = GASES[name]
            staying = (
                (1 - self.recovery) * gas.solubility(feed.temperature) / gas.per_mole / methane
            )
            free = gas.free(feed[gas.component], feed.ph, feed.temperature)
            drawn = free * self.recovery / (self.recovery + staying)
            moles[name] = feed.flow * drawn / gas.per_mole
            left[gas.component] = feed[gas.component] - drawn
        return {"out": feed.replace(**left), "gas": Gas.of(**moles)}

    def readings(self, run: Operation) -> Iterator[Reading]:
        yield Reading("methane_recovered", run.outlets["gas"].mass_flows["CH4"], "kg/d")
        yield Reading(
            "methane_fraction",
            run.outlets["gas"].fractions["CH4"],
            label="Share of methane in the gas",
        )

    def energy(self, run: Operation) -> Energy:
        return Energy(electricity_used=self.power * run.feed.flow)

    def size(self, run: Operation) -> Size:
        return Size(parts={prices.DEGASSER: run.feed.flow})
