"""The outfall, and its permit."""

import math
from collections.abc import Iterator, Mapping

import attrs

from flowsheet import (
    Array,
    InputError,
    Liquid,
    Operation,
    Reading,
    Transfer,
    Unit,
    choice,
    parameter,
    table,
)
from units.kinetics.metals import carried
from units.vessels.permits import PERMITS, Permit

_SECONDARY = "40 CFR 133.102"
_USUAL = Permit(_SECONDARY, {"bod5": 30.0, "tss": 30.0})
_BOD5_PER_HEAD = 60.0  # g/d
_COLD = 12.0  # °C
_DISSOLVED_ORGANIC_NITROGEN = 2.0  # g/m3; four nutrient-removal plants had 0.5 to 2
_PHOSPHORUS = {"tp": "total P", "po4": "orthophosphate"}
_LIMITABLE = [name for name, measure in Liquid.measures().items() if measure.startswith("g")]
_NEEDS_METAL = 1.0  # g/m3: a limit on phosphorus below it is seldom held by biology alone; assumed


def _measure(name: str) -> str:
    return Liquid.measures().get(name, "g/m3")


def _apart(value: float, limit: float, decimals: int) -> tuple[str, str]:
    """A value and the lower limit that it breaks, with decimals enough to tell them apart."""
    while decimals < 12 and (
        round(value, decimals) <= round(limit, max(decimals, 2))
        or round(limit, max(decimals, 2)) == 0 < limit
    ):
        decimals += 1
    return f"{value:.{decimals}f}", f"{round(limit, max(decimals, 2)):g}"


@attrs.frozen(kw_only=True)
class Discharge(Unit):
    """Releases water, and warns where it breaks its permit."""

    type = "discharge"
    ports = {}

    limits: dict[str, float] | None = table(
        "g/m3",
        "highest lab values, as { nh4 = 2 }; with no standard, bod5 and tss are 30 unless given",
        None,
        _SECONDARY,
        keys=_LIMITABLE,
        measures=_measure,
    )
    standard: str | None = choice(PERMITS, "permit by name; limits add to it, or overrule it", None)
    population: float | None = parameter(
        "", "p.e., where the standard goes by size; by 60 g/d of BOD5 if left out", None, above=0
    )
    removals: dict[str, float] | None = table(
        "",
        "least shares of the influent's lab values to remove, as { bod5 = 0.85 }",
        keys=_LIMITABLE,
    )
    ph_min: float = parameter("", "lowest pH", 6.0, _SECONDARY, most=14)
    ph_max: float = parameter("", "highest pH", 9.0, _SECONDARY, most=14)

    def __attrs_post_init__(self) -> None:
        if self.ph_min > self.ph_max:
            raise InputError("ph_min is above ph_max; swap them")
        for name, share in (self.removals or {}).items():
            if share >= 1:
                raise InputError(
                    f'removals: {name} must be below 1; for a percentage write "{share:g} %"'
                )

    def unused(self) -> dict[str, str]:
        return {} if self._standard.by_size else {"population": "its permit does not go by size"}

    def transfers(self, feed: Liquid, state: Array) -> Iterator[Transfer]:
        yield Transfer.of("effluent", feed, -1)

    def readings(self, run: Operation) -> Iterator[Reading]:
        yield Reading("meets_permit", not list(self._breaches(run)), label="Meets the permit")

    def warnings(self, run: Operation) -> Iterator[str]:
        yield from self._breaches(run)
        water = run.feed
        yield from self._unchecked(run)
        yield from self._met_without_metal(run)
        if "no2" in self.permit_in(run) and not water.components.has_nitrite:
            yield (
                "the limit on no2 is not checked, as nitrite is not modelled; give kinetics = "
                '"two_step" at the top of the plant file'
            )
        if water.flow <= 0 or "S_NI" in water.components:
            return
        lacking = _DISSOLVED_ORGANIC_NITROGEN - water["S_ND"]
        for name in ("tkn", "tn"):
            limit = self.permit_in(run).get(name, (0, 0))[1]
            if limit and limit - lacking < getattr(water, name) <= limit * (1 + 1e-6):
                yield (
                    f"{name} meets its limit of {limit:g} with only {water['S_ND']:.2g} g/m3 of "
                    "dissolved organic N, where real effluents hold up to "
                    f"{_DISSOLVED_ORGANIC_NITROGEN:g}; give the influent's inert_nitrogen"
                )

    def _unchecked(self, run: Operation) -> Iterator[str]:
        if run.feed.components.has_phosphorus:
            return
        limits = self._standard.for_size(self._population(run)) | self._own
        asked = [(name, f"limit of {high:g} g/m3 on") for name, high in limits.items()]
        asked += [(n, f"removal of {100 * at:g} % of") for n, at in (self.removals or {}).items()]
        for name, words in asked:
            if name in _PHOSPHORUS:
                yield (
                    f"the {words} {_PHOSPHORUS[name]} is not checked, as phosphorus is not "
                    "modelled; give the influent's tp, and a stage to remove it"
                )

    def _met_without_metal(self, run: Operation) -> Iterator[str]:
        water, sewage = run.feed, run.sewage
        if water.flow <= 0 or sewage is None:
            return
        metals = carried(water.components)  # a dose of 0 carries one, but leaves none in the solids
        if metals and sum(water[name] for name in metals) >= 1e-6 * water.tss:
            return
        for name, (_, limit) in self.permit_in(run).items():
            strict = name in _PHOSPHORUS and limit < min(_NEEDS_METAL, getattr(sewage, name))
            if strict and getattr(water, name) <= limit * (1 + 1e-6):
                yield (
                    f"{name} meets its limit of {limit:.3g} with no metal, but the model's "
                    "biological removal is too hopeful, as real plants leave 0.1 to 0.5 g/m3 of "
                    "phosphate; allow for a dose of ferric_chloride or alum"
                )

    def _breaches(self, run: Operation) -> Iterator[str]:
        if run.feed.flow <= 0:
            return
        for name, (low, high) in self.permit_in(run).items():
            value = getattr(run.feed, name)
            if name == "ph" and not low <= value <= high:
                yield f"pH {value:.2f} is outside the permit's {low:g} to {high:g}"
            elif value > high * (1 + 1e-6):
                found, limit = _apart(value, high, 2 if name in _PHOSPHORUS else 1)
                yield f"{name} of {found} g/m3 breaks the permit's limit of {limit}"

    def permit(self) -> dict[str, tuple[float, float]]:
        """With no population given, that of the largest plants."""
        return self._ranges(self._standard.for_size(self.population or math.inf) | self._own)

    def permit_in(self, run: Operation) -> dict[str, tuple[float, float]]:
        """Without the limits on what the plant does not model."""
        known = Liquid.measures(run.feed.components)
        return {name: allowed for name, allowed in self._as_it_runs(run).items() if name in known}

    def _as_it_runs(self, run: Operation) -> dict[str, tuple[float, float]]:
        standard, sewage = self._standard, run.sewage
        if sewage is None:
            return self.permit()
        limits = standard.for_size(self._population(run))
        # A limit that only repeats the standard's keeps the standard's exceptions.
        own = {name: high for name, high in self._own.items() if high != limits.get(name)}
        for name, share in standard.or_removals.items():
            limits[name] = max(limits[name], (1 - share) * getattr(sewage, name))
        limits |= standard.in_the_cold if run.feed.temperature <= _COLD + 1e-6 else {}
        limits |= own
        for name, share in {**standard.removals, **(self.removals or {})}.items():
            limits[name] = min(limits.get(name, math.inf), (1 - share) * getattr(sewage, name))
        return self._ranges(limits)

    @property
    def _standard(self) -> Permit:
        return PERMITS[self.standard] if self.standard else _USUAL

    @property
    def _own(self) -> dict[str, float]:
        return self.limits or {}

    def _population(self, run: Operation) -> float:
        if self.population or run.sewage is None:
            return self.population or math.inf
        return round(float(run.sewage.flow * run.sewage.bod5) / _BOD5_PER_HEAD)

    def _ranges(self, limits: Mapping[str, float]) -> dict[str, tuple[float, float]]:
        found = {name: (0.0, float(high)) for name, high in limits.items() if name in _LIMITABLE}
        return found | {"ph": (self.ph_min, self.ph_max)}
