"""Which train? Composes every train that the parts allow, designs each, and ranks them."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import chain
from typing import Any

import attrs

from flowsheet.basis import PER_HEAD, Basis
from flowsheet.building import structure
from flowsheet.errors import InputError, SolveError, unknown, within
from flowsheet.files.parts import OUTFALL, SOURCE, STAGES, Part, library
from flowsheet.parameters import number
from flowsheet.plant import Plant, problem_of
from flowsheet.problem import paths
from flowsheet.records.records import Records
from flowsheet.sizing.brief import Brief, on_sewage
from flowsheet.sizing.sizer import Sizer
from flowsheet.studies import runner
from flowsheet.studies.candidates import FIGURES, Designer, failed, names
from flowsheet.studies.ranking import Ranking, figure_named, ranked
from flowsheet.studies.trains import Train, trains
from flowsheet.unit import Unit
from flowsheet.water import COMPONENTS

_SEASON = 4.0  # °C from the coldest month to the mean, where only one is known; assumed


def choose(
    basis: Basis | None = None,
    *,
    influent: Unit | Records | None = None,
    rank: str = "annual_cost",
    at_most: Mapping[str, float | str] | None = None,
    only: Sequence[str] = (),
    without: Sequence[str] = (),
    parts: Sequence[str | os.PathLike[str]] = (),
    changes: Mapping[str, object] | None = None,
    **running: Any,
) -> Ranking:
    """Design every train that the parts allow, and rank those that meet the permit.

    Args:
        basis: The permit and the conditions. Its ``population`` may give the sewage.
        influent: The sewage, as an ``Influent`` or as lab records.
        rank: "annual_cost", "capital", "ghg", "energy", "land" or "sludge"; the least is best.
        at_most: Limits on any of those, such as ``{"land": "2 ha"}``.
        only: Parts or stages, of which a train must have at least one.
        without: Parts or stages that no train may have.
        parts: Files of further parts.
        changes: Parameters by path, such as ``{"accounts.land_price": 5}``. A unit's are set in
            every train that has it, and kept.
        running: ``workers``, ``checkpoint`` and ``progress``, as for ``sweep``.

    Returns:
        The ``Ranking``. It holds every train that was tried, even if none meets the permit.

    >>> found = choose(Basis(population=5000, permit="brazil"), only=["ponds", "covered_ponds"])
    >>> found.trains.head(3), found.plant()
    """
    how = runner.options(
        running, "influent", "rank", "at_most", "only", "without", "parts", "changes"
    )
    with within("rank"):
        rank = figure_named(rank)
    limits = _limits(at_most)
    if not isinstance(changes or {}, Mapping):
        raise InputError(f'give the changes by path, as {{"sewage.tkn": 50}}, not {changes!r}')
    shared = {
        p: v
        for p, v in (changes or {}).items()
        if str(p).partition(".")[0] in (SOURCE, OUTFALL, "accounts")
    }
    site, notes = _site(basis, influent, shared)
    limited = tuple(site.units[OUTFALL].permit_in(site.solve().operations[OUTFALL]))
    offered = _offered(library(_listed(parts)), _listed(only), _listed(without), limited)
    own = {path: value for path, value in (changes or {}).items() if path not in shared}
    designer = Designer(site, limited, own, tuple(part for part in offered if part.mends))
    lines = _families([part for part in offered if not part.mends], _listed(only))
    layouts = _layouts(designer, lines)
    done = runner.tasks(designer, lines, lambda: layouts, how, "Designing", len)
    rows = [
        rows if rows is not None else [failed(train, runner.DEATH) for train in line]
        for rows, line in zip(done, lines, strict=True)
    ]
    return ranked(list(chain(*rows)), site, rank, limits, notes)


def _listed(given: Any) -> list[Any]:
    return [given] if isinstance(given, str | os.PathLike) else list(given)


def _limits(at_most: Mapping[str, float | str] | None) -> dict[str, float]:
    if not isinstance(at_most or {}, Mapping):
        raise InputError(f'at_most must be a table such as {{"land": "2 ha"}}, not {at_most!r}')
    found = {}
    for given, value in (at_most or {}).items():
        with within("at_most"):
            key = figure_named(given)
            measure = {"ghg": "kg/d", "annual_cost": ""}.get(key, FIGURES[key])
            with within(given):
                found[key] = number(value, measure)
                if found[key] < 0 and key not in ("ghg", "energy"):
                    raise InputError(f"must be at least 0, not {value}")
    return found


def _site(
    basis: Basis | None, influent: Unit | Records | None, changes: Mapping[str, object]
) -> tuple[Plant, list[str]]:
    """The sewage running straight to the river, with the permit there and the basis filled in."""
    if not isinstance(basis := basis or Basis(), Basis):
        raise InputError(f"the basis must be a Basis(...), not a {type(basis).__name__}")
    if influent is None and not basis.population:
        raise InputError("there is no sewage to choose for; give an influent or a population")
    if basis.built or basis.keep:
        raise InputError(
            "a new train has no sizes to keep; set one, as sbr.volume=5000, to keep it"
        )
    for path in changes:
        if path.split(".")[:2] in (
            [OUTFALL, key] for key in ("standard", "limits", "removals", "population")
        ):
            raise InputError(
                f"{path} is part of the permit; give it in the basis, as a permit, a limit or a "
                f"removal"
            )
    sewage, notes = {"type": "influent", "flow": 1.0, "cod": PER_HEAD["cod"] / PER_HEAD["flow"]}, []
    river = structure(Unit, {"type": "discharge", "inlets": [SOURCE]})
    if influent is None:
        with within("permit"):
            permit = river.replace({"standard": basis.permit or None}).permit()
        asked = {*permit, *(basis.limits or ()), *(basis.removals or ()), *(basis.per_head or ())}
        sewage |= {"tp": 9.0} if asked & {"tp", "po4"} else {}
        if f"{SOURCE}.temperature" not in changes:
            sewage["temperature"] = mean = _mean_temperature(basis)
            notes.append(f"the sewage's mean is taken as {mean:g} °C; {SOURCE}.temperature sets it")
    site = Plant(units={SOURCE: structure(Unit, sewage), OUTFALL: river})
    bare = attrs.evolve(basis, rules=None)
    site, bare, told = on_sewage(site, bare, influent)
    problem_of(site).require_effect(changes)
    job = Brief.of(site.replace(changes), bare)
    whole = attrs.evolve(job.basis, permit="", limits=None, removals=None, rules=basis.rules)
    return attrs.evolve(job.plant, basis=whole), [*notes, *told, *job.notes]


def _mean_temperature(basis: Basis) -> float:
    if basis.coldest is not None and basis.warmest is not None:
        return (basis.coldest + basis.warmest) / 2
    if basis.coldest is not None:
        return basis.coldest + _SEASON
    return 20.0 if basis.warmest is None else basis.warmest - _SEASON


def _offered(
    parts: Mapping[str, Part], only: Sequence[str], without: Sequence[str], limited: Iterable[str]
) -> list[Part]:
    for option, words in (("only", only), ("without", without)):
        for word in (word for word in words if word not in (*parts, *STAGES)):
            with within(option):
                raise unknown("part or stage", word, [*parts, *STAGES])
    suited = [
        part for part in parts.values() if not part.for_limits or {*part.for_limits} & {*limited}
    ]
    for part in (parts[word] for word in only if word in parts):
        if part not in suited:
            raise InputError(
                f"only: {part.name} is tried only for a limit on {' or '.join(part.for_limits)}; "
                f"give one"
            )
        if part.mends:
            raise InputError(
                f"only: {part.name} is added by itself to the trains that need it; leave it out"
            )
    return [part for part in suited if not {*without} & {*part.words}]


def _families(parts: Sequence[Part], only: Sequence[str]) -> list[list[Train]]:
    """Trains that are much alike, with the slowest family first: the cores then end together."""
    lines: dict[object, list[Train]] = {}
    for train in trains(parts):
        if not only or train.words & {*only}:
            lines.setdefault(train.family, []).append(train)
    for word in only:
        if not any(word in train.words for train in chain(*lines.values())):
            raise InputError(
                f"only: no whole train with {word} is left; leave fewer parts out, such as a "
                f"sludge line"
            )
    if not lines:
        raise InputError("the parts that are left make no whole train; leave fewer out")
    return sorted(lines.values(), key=lambda line: -_states(line[0]))


def _states(train: Train) -> int:
    return sum(
        len(unit.state_names(COMPONENTS)) for part in train.parts for unit in part.units.values()
    )


def _layouts(designer: Designer, lines: Sequence[Sequence[Train]]) -> list[Plant]:
    """Every train as a plant, so that a fault in a part or a change is refused before the work."""
    layouts = []
    for train in chain(*lines):
        with within(f"the train {train.name!r}"):
            layouts.append(designer.layout(train))
    basis = designer.site.basis or Basis()
    every = {name: unit for part in designer.remedies for name, unit in part.units.items()}
    every |= {name: unit for plant in layouts for name, unit in plant.units.items()}
    for path in designer.changes:
        if not any(names(plant, path) for plant in layouts):
            paths.parameter_at(every, path)
    for path in basis.rules or ():
        _require_rule(path, layouts, every)
    return layouts


def _require_rule(path: str, layouts: Sequence[Plant], every: Mapping[str, Unit]) -> None:
    """Units tell their rules only once they are solved, so try one plant with each kind."""
    name, known = path.partition(".")[0], dict[str, int]()
    if "*" in name:
        return
    if name not in every:
        raise unknown("unit", name, every)
    kinds = {(type(p.units[name]), tuple(p.units)[:6]): p for p in layouts if name in p.units}
    for plant in sorted(kinds.values(), key=lambda plant: len(plant.units)):
        with suppress(SolveError):
            sizer = Sizer(Brief.of(plant))
            known |= {f"{n}.{rule.name}": 0 for n, rule in sizer.rules(sizer.first()) if n == name}
        if path in known:
            return
    with within("rules"):
        raise unknown("rule", path, known)
