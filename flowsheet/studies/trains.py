"""The trains that some parts make, and each as a plant."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import product

import attrs

from flowsheet.errors import InputError
from flowsheet.files.parts import (
    FLOW,
    GAS,
    OUTFALL,
    SLUDGE,
    SOURCE,
    STAGES,
    WATER,
    WATER_LINE,
    Part,
)
from flowsheet.plant import Plant, problem_of
from flowsheet.unit import Unit

_VARIANTS = ("recovery", "sludge", "gas")  # the stages that hardly change the effluent


@attrs.frozen
class Train:
    """At most one part of each stage, in their order."""

    parts: tuple[Part, ...]

    @property
    def name(self) -> str:
        return " + ".join(part.name for part in self.parts)

    @property
    def water_line(self) -> str:
        """Its variants have the same."""
        return " + ".join(part.name for part in self.parts if part.stage not in _VARIANTS)

    @property
    def family(self) -> tuple[object, ...]:
        """The same for trains that are so alike that one's design is a start for the next."""
        main = [part.name for part in self.parts if part.stage in ("secondary", "tertiary")]
        return "anaerobic" in self.words, *main

    @property
    def anaerobic(self) -> bool:
        return any(part.anaerobic or part.stage == "anaerobic" for part in self.parts)

    @property
    def words(self) -> set[str]:
        return {word for part in self.parts for word in part.words}

    @property
    def rules(self) -> dict[str, object]:
        return {path: limit for part in self.parts for path, limit in part.rules.items()}

    @property
    def is_sound(self) -> bool:
        """It treats the water, every part has what it needs, and nothing is left over."""
        words, stages = self.words, [part.stage for part in self.parts]
        return (
            len(set(stages)) == len(stages)
            and bool({"anaerobic", "secondary"} & {*stages})
            and any(part.sludge for part in self.parts) == ("sludge" in stages)
            and any(part.gas for part in self.parts) == ("gas" in stages)
            and not any(words.intersection(part.not_with) for part in self.parts)
            and all(words & {*need.split(" or ")} for part in self.parts for need in part.needs)
        )

    def plus(self, part: Part) -> "Train":
        return Train(tuple(sorted((*self.parts, part), key=lambda part: STAGES.index(part.stage))))

    def plant(self, site: Plant, limited: Collection[str]) -> Plant:
        """Between the sewage and the river of a site, with its sizes scaled to that flow."""
        units: dict[str, Unit] = {SOURCE: site.units[SOURCE]}
        water = [SOURCE, *(stream for part in self.parts for stream in part.returns)]
        for part, sludge in zip(self.parts, self._sludges(), strict=True):
            ends = {WATER: water, SLUDGE: sludge, GAS: [s for p in self.parts for s in p.gas]}
            for name, unit in part.units.items():
                if name in units:
                    raise InputError(f"two parts of {self.name!r} have a unit {name!r}; rename one")
                inlets = [stream for inlet in unit.inlets for stream in ends.get(inlet, [inlet])]
                units[name] = attrs.evolve(unit, inlets=tuple(inlets))
            water = [part.water] if part.water else water
        units[OUTFALL] = attrs.evolve(site.units[OUTFALL], inlets=tuple(water))
        for part in self.parts:
            for name, keys in part.only_for.items():
                units = units if {*keys} & {*limited} else bypassed(units, name)
        flow = problem_of(site).network.flow
        scaled = attrs.evolve(site, name=self.name, units=units).resized(flow / FLOW)
        return attrs.evolve(scaled, units={**scaled.units, SOURCE: units[SOURCE]})

    def _sludges(self) -> list[list[str]]:
        """For each part, what its "@sludge" stands for."""
        taken: list[list[str]] = [[] for _ in self.parts]
        loose: list[str] = []
        for at, part in reversed(list(enumerate(self.parts))):
            if part.stage in WATER_LINE and part.takes(SLUDGE):
                taken[at], loose = loose, []
            loose = [*part.sludge, *loose]
        return [
            loose if p.stage == "sludge" else its for p, its in zip(self.parts, taken, strict=True)
        ]


def trains(parts: Sequence[Part]) -> Iterator[Train]:
    """Every sound one. Of each water line, the plainest variant comes first."""
    options = [[(), *((part,) for part in parts if part.stage == stage)] for stage in STAGES]
    made = (Train(sum(chosen, ())) for chosen in product(*options))
    return (train for train in made if train.is_sound)


def bypassed(units: Mapping[str, Unit], name: str) -> dict[str, Unit]:
    """Without a unit. Its inlets go where its first outlet went, and its other outlets are gone."""
    first, *others = (f"{name}.{port}" for port in units[name].ports)
    instead = {first: units[name].inlets, **dict.fromkeys(others, ())}

    def inlets(unit: Unit) -> tuple[str, ...]:
        full = (instead.get(n if "." in n else f"{n}.out", (n,)) for n in unit.inlets)
        return tuple(stream for streams in full for stream in streams)

    return {n: attrs.evolve(unit, inlets=inlets(unit)) for n, unit in units.items() if n != name}
