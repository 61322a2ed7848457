"""What everything that burns biogas shares."""

from collections.abc import Iterator

import attrs

from flowsheet import Array, Gas, Operation, Reading, Transfer, Unit, parameter

_HEATING_VALUE = 50.014 / 3.6  # kWh for each kg of methane, with the water left as vapour (BSM2)
# The Instrument Society of America's classes, by ppm of H2S, as Asiedu (2001) gives them.
_CORROSION = {"G1": 0.003, "G2": 0.01, "G3": 0.05}


@attrs.frozen(kw_only=True)
class Burner(Unit):
    """Burns methane to CO2, and H2S to what becomes sulfuric acid."""

    takes = "gas"
    ports = {}

    slip: float = parameter("", "share of the methane that passes unburnt", 0.02, "assumed", most=1)
    least_methane: float = parameter("", "leanest gas that it can burn", 0.3, "assumed", most=1)

    def unused(self) -> dict[str, str]:
        efficiencies = [key for key in attrs.fields_dict(type(self)) if key.endswith("_efficiency")]
        return dict.fromkeys(efficiencies, "slip is 1") if self.slip == 1 else {}

    def transfers(self, feed: Gas, state: Array) -> Iterator[Transfer]:
        burnt, sulfur = (1 - self.slip) * feed["CH4"], feed["H2S"]
        yield Transfer("air", {"S_O": 64 * (burnt + sulfur)})
        exhaust = Gas.of(CH4=self.slip * feed["CH4"], CO2=feed["CO2"] + burnt, N2=feed["N2"])
        yield Transfer.of("exhaust", exhaust, -1)
        yield Transfer("exhaust", {"S_SO4": -32 * sulfur, "S_ALK": 2 * sulfur})

    def readings(self, run: Operation) -> Iterator[Reading]:
        yield Reading("fuel", self._fuel(run.feed), "kWh/d", label="Fuel burnt")
        yield Reading(
            "methane_fraction", run.feed.fractions["CH4"], label="Share of methane in the gas"
        )
        yield Reading("methane_slip", self.slip * run.feed.mass_flows["CH4"], "kg/d")
        yield Reading("h2s", self._h2s(run.feed), "ppm")
        yield Reading(
            "corrosion_class", self._corrosion(run.feed), label="Corrosion class of the gas"
        )

    def warnings(self, run: Operation) -> Iterator[str]:
        methane = run.feed.fractions["CH4"]
        if run.feed.flow > 0 and methane < self.least_methane:
            yield (
                f"gas of {100 * methane:.0f} % methane is too lean to burn (it needs "
                f"{100 * self.least_methane:.0f} %), though it is counted as burnt; "
                "blend it with richer gas, or use a vent"
            )

    def _fuel(self, feed: Gas) -> Array:
        """kWh/d that are released."""
        return (1 - self.slip) * feed.mass_flows["CH4"] * _HEATING_VALUE

    @staticmethod
    def _h2s(feed: Gas) -> Array:
        return 1e6 * feed.fractions["H2S"]

    def _corrosion(self, feed: Gas) -> str:
        return next((name for name, most in _CORROSION.items() if self._h2s(feed) < most), "GX")
