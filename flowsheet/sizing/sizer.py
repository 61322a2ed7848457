"""The least sizes that meet the units' rules, found by turns with solving the plant."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from itertools import dropwhile, takewhile
from typing import Any, TypeAlias

import attrs
import numpy as np

from flowsheet.accounts.permits import Limit, limits
from flowsheet.building import look_up
from flowsheet.declaration import declarations
from flowsheet.errors import InputError, SolveError, in_unit, within
from flowsheet.parameters import number
from flowsheet.plant import Plant, problem_of
from flowsheet.problem import paths
from flowsheet.problem.solve import roughly
from flowsheet.result import Result, solution_of
from flowsheet.rule import Rule
from flowsheet.sizing import brief, duties
from flowsheet.sizing.brief import COLD, Brief
from flowsheet.unit import Reading, Unit

SLACK = 0.005
"""The share by which a rule may be missed, as the sizes are found by iteration."""
Tightened: TypeAlias = Mapping[tuple[str, str], float]
"""Limits that the permit has made tighter than their rules', by unit and rule."""
_SWEEPS, _TURNS = 40, 12


@attrs.frozen(slots=False, eq=False)
class Draft:
    """A plant with some sizes, solved in the cases that it is judged in."""

    plant: Plant
    """On the mean influent."""
    results: Mapping[str, Result]
    rough: bool = False

    @cached_property
    def limits(self) -> list[tuple[str, Limit]]:
        return [
            (case, limit)
            for case, result in self.results.items()
            for limit in limits(solution_of(result).network.units, result.operations)
        ]


class Sizer:
    def __init__(self, job: Brief) -> None:
        self.job, self.basis = job, job.basis
        built = {
            name
            for name, unit in job.plant.units.items()
            for key, about in declarations(type(unit)).items()
            if about.measure in brief.BUILT and brief.kept(job.plant, job.basis, f"{name}.{key}")
        }
        self.places = {
            name: attrs.evolve(place, built=tuple(n for n in place.loop if n in built))
            for name, place in duties.places(problem_of(job.plant).network).items()
        }
        self.judged = [COLD]
        self.notes: list[str] = []
        self._stuck: set[str] = set()
        self.controlled = {
            path
            for handle in problem_of(job.plant).handles
            if handle.sense
            for path in handle.moves
        }

    def first(self, near: Draft | None = None) -> Draft:
        """The layout as it is, less the specifications on what the design is to set."""
        plant = self.job.plant
        draft = self.started(attrs.evolve(plant, specs=()) if plant.specs else plant, near)
        rules = self.rules(draft)
        designed = {f"{name}.{rule.adjust}": rule for name, rule in rules if rule.adjust}
        brief.require_kept(plant, self.basis, designed)
        self._require_rules(rules)
        taken = {
            f"{name}.{key}"
            for name, rule in rules
            if self.moves(name, rule)
            for key in (rule.adjust, *rule.replaces)
        }
        parts, specs = problem_of(plant).parts, []
        for spec in plant.specs:
            if taken & {*paths.expanded(parts, spec.adjust)}:
                self.notes.append(
                    f"the specification on {spec.result} was dropped, as the design sets "
                    f"{spec.adjust}; give a limit in its place, or keep that size"
                )
            else:
                specs.append(spec)
        return self.solved(attrs.evolve(draft.plant, specs=specs), draft) if specs else draft

    def solved(
        self, plant: Plant, near: Draft | None, cases: list[str] | None = None, rough: bool = False
    ) -> Draft:
        results: dict[str, Result] = {}
        starts = dict(near.results) if near else {}
        for case in cases or self.judged:
            changes = self.job.cases[case]
            if near and near.plant is plant and case in starts and (rough or not near.rough):
                results[case] = starts[case]
            elif COLD in results and changes == self.job.cases[COLD]:
                results[case] = results[COLD]
            else:
                with within(f"in the case {case!r}"):
                    start = starts.get(case) or results.get(COLD)
                    its = plant.replace(changes) if changes else plant
                    results[case] = (
                        roughly(problem_of(its), its, start)
                        if rough and start
                        else its.solve(start=start)
                    )
        return Draft(plant, results, rough)

    def rules(self, draft: Draft) -> list[tuple[str, Rule]]:
        return list(self.stated(draft, COLD, figures=False))

    def stated(self, draft: Draft, case: str, figures: bool) -> Iterator[tuple[str, Any]]:
        units = self._units(draft)
        for name, duty in self._duties(draft, case).items():
            yield from ((name, one) for one in self._stated(name, duty, units, figures))

    def moves(self, name: str, rule: Rule) -> bool:
        """Whether the design may set a rule's size."""
        keys = [f"{name}.{key}" for key in (rule.adjust, *rule.replaces)]
        held = any(k in self.controlled or brief.kept(self.job.plant, self.basis, k) for k in keys)
        return bool(rule.adjust) and not held

    def sizes(self, draft: Draft, tightened: Tightened, rounded: bool = False) -> dict[str, Any]:
        """The changes that meet the rules, on the streams of the last solve."""
        units, solved = self._units(draft), self._duties(draft, COLD)
        changes: dict[str, Any] = {}
        for _ in range(_SWEEPS):
            # All at once, so that tanks which share a rule keep their proportions.
            wanted = {n: self._wanted(n, duty, units, tightened) for n, duty in solved.items()}
            for name, keys in wanted.items() if rounded else ():
                for key, size in keys.items():  # only upward, so that it ends
                    keys[key] = _rounded(size and max(size, changes.get(f"{name}.{key}") or 0))
            gaps = [_apart(getattr(units[n], k), at) for n in wanted for k, at in wanted[n].items()]
            if not any(gaps) or (max(gaps) < 3e-4 and not rounded):
                break
            for name, keys in wanted.items():
                if any(getattr(units[name], key) != at for key, at in keys.items()):
                    with within(f"unit {name!r}"):
                        units[name] = units[name].replace(keys)
                    changes |= {f"{name}.{key}": at for key, at in keys.items()}
        return changes

    def step(self, draft: Draft, tightened: Tightened, rounded: bool = False) -> Draft:
        changes = self.sizes(draft, tightened, rounded)
        return self.solved(
            draft.plant.replace(changes) if changes else draft.plant, draft, rough=not rounded
        )

    def finished(self, draft: Draft, tightened: Tightened) -> Draft:
        """With round sizes, that break no rule by even a hair."""
        with suppress(SolveError):  # as where a kept clarifier cannot hold the sludge age
            draft = self.step(draft, tightened, rounded=True)
            for _ in range(3):
                if all(rule.margin >= 0 for n, rule in self.rules(draft) if self.moves(n, rule)):
                    break
                sizes = self.sizes(draft, tightened, rounded=True)
                grown = {p: at for p, at in sizes.items() if at and at > (draft.plant[p] or 0)}
                draft = self.solved(draft.plant.replace(grown), draft) if grown else draft
        return draft

    def settled(self, draft: Draft, tightened: Tightened, within_share: float = 0.003) -> Draft:
        """Once the sizes that a solve asks for are those that it was made with."""
        rising: dict[str, bool] = {}
        for _ in range(_TURNS):
            changes = self.sizes(draft, tightened)
            gaps = [_apart(draft.plant[path], size) for path, size in changes.items()]
            if max(gaps, default=0) < within_share:
                break
            for path, size in changes.items():
                if size and (old := draft.plant[path]):
                    if rising.get(path, size > old) != (size > old):  # it overshot
                        changes[path] = math.sqrt(size * old)
                    rising[path] = size > old
            if not (moved := self._toward(draft, changes)):
                break
            draft = moved
        return draft

    def _wanted(
        self, name: str, duty: Any, units: Mapping[str, Unit], tightened: Tightened
    ) -> dict[str, Any]:
        wanted: dict[str, Any] = {}
        for rule in self._stated(name, duty, units, figures=False):
            if self.moves(name, rule):
                size = _meeting(units[name], rule, tightened.get((name, rule.name)))
                wanted[rule.adjust] = max(size, wanted.get(rule.adjust, 0))
                wanted |= dict.fromkeys(rule.replaces)
        return wanted

    def _toward(self, draft: Draft, changes: dict[str, Any]) -> Draft | None:
        """The streams of a poor layout can mislead, so a step that fails is shortened. A built
        plant may be unable to take it at all; the record then shows the rule as broken."""
        plant = draft.plant
        if changes.keys() <= self._stuck:
            return None
        for _ in range(2):
            with suppress(SolveError):
                return self.solved(plant.replace(changes), draft, rough=True)
            changes = {
                path: math.sqrt(size * plant[path]) if size and plant[path] else size
                for path, size in changes.items()
            }
        self._stuck |= changes.keys()
        return None

    def started(self, plant: Plant, near: Draft | None = None) -> Draft:
        """A layout made for another sewage may not hold its own targets on this one, such as an
        SRT. Its flows are then fixed, until the rules set the targets anew."""
        try:
            return self.solved(plant, near)
        except SolveError:
            flows = {
                handle.spec.adjust: handle.start
                for handle in problem_of(plant).handles
                if handle.implied and handle.wanted
                if not brief.kept(plant, self.basis, handle.wanted)
            }
            if not flows:
                raise
            return self.solved(plant.replace(flows), None)

    def _units(self, draft: Draft) -> dict[str, Unit]:
        """With what the controllers and specifications came to."""
        problem, adjusted = problem_of(draft.plant), draft.results[COLD].solver.adjusted
        own = [handle.spec.adjust for handle in problem.handles if not handle.implied]
        return dict(problem.set({path: adjusted[path] for path in own}).network.units)

    def _duties(self, draft: Draft, case: str) -> dict[str, Any]:
        return duties.duties(draft.results[case], self.job.source, self.basis.peak_flow)

    def _stated(self, name: str, duty: Any, units: Mapping[str, Unit], figures: bool) -> list[Any]:
        """A unit's rules; or else the figures that follow them, which take longer."""
        with in_unit(name), np.errstate(all="ignore"):
            stated = units[name].rules(self.places[name].duty(duty, units))
            if figures:
                rest = list(dropwhile(_is_rule, stated))
                if not all(isinstance(one, Reading) for one in rest):
                    raise InputError("rules must yield each Rule first, and then only Readings")
                return rest
            rules: list[Any] = list(takewhile(_is_rule, stated))
        return [
            self._overruled(name, r) for r in rules if f"{name}.{r.adjust}" not in self.controlled
        ]

    def _overruled(self, name: str, rule: Rule) -> Rule:
        for path, given in (self.basis.rules or {}).items():
            if brief.matches(path, name, rule.name):
                with within(f"rules: {path}"):
                    if not (limit := number(given, rule.measure)) > 0:
                        raise InputError(f"must be above 0, not {given}")
                    if rule.limit and not 1 / 100 < limit / rule.limit < 100:
                        raise InputError(
                            f"{limit:g} is far from the usual {rule.limit:.4g} {rule.measure}; "
                            "check its unit of measure"
                        )
                side: dict[str, Any] = {"most" if rule.least is None else "least": limit}
                rule = attrs.evolve(rule, source="given", **side)
        return rule

    def _require_rules(self, rules: list[tuple[str, Rule]]) -> None:
        known = [f"{name}.{rule.name}" for name, rule in rules]
        for path in self.basis.rules or ():
            if "." not in path or not any(brief.matches(path, n, rule.name) for n, rule in rules):
                if "*" not in path or "." not in path:
                    raise InputError(f"rules: there is no {path!r}; choose from {', '.join(known)}")
                self.notes.append(f"rules: {path} has no effect, as no unit has that rule")


def _is_rule(one: object) -> bool:
    return isinstance(one, Rule)


def _meeting(unit: Unit, rule: Rule, tighter: float | None) -> float:
    """The size at which the figure is at its limit."""
    with within(f"the rule {rule.name}"):
        size, about = look_up(unit, rule.adjust)
    limit = rule.limit
    if tighter is not None:
        limit = (min if rule.least is None else max)(limit, tighter)
    if rule.least is not None and not (size and rule.value > 0):
        wanted = limit
    elif not (size and math.isfinite(ratio := rule.value / limit if limit else math.nan)):
        wanted = 0.0 if rule.least is not None else size or 1.0
    else:
        wanted = size * (ratio if rule.least is None else 1 / ratio) ** (1 / max(rule.power, 0.2))
    low, high = about.bounds or (0, math.inf)
    return float(min(max(wanted, low), high))


def _apart(old: float | None, new: float | None) -> float:
    if old is None or new is None:
        return float(old is not new)
    return abs(new - old) / max(new, old, 1e-30)


def _rounded(size: float | None) -> float | None:
    """Up, to three digits."""
    if not size:
        return size
    unit = 10.0 ** (math.floor(math.log10(size)) - 2)
    return float(f"{math.ceil(size * (1 - 1e-9) / unit) * unit:.3g}")
