"""The design record: each size, what set it, and the margins that are left."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import attrs

from flowsheet.accounts.operations import faults, kind_of
from flowsheet.basis import PER_HEAD, Basis
from flowsheet.building import look_up, unstructure
from flowsheet.errors import in_unit
from flowsheet.measures import written
from flowsheet.plant import Plant, problem_of
from flowsheet.result import Result, notes_of, solution_of
from flowsheet.rule import Rule
from flowsheet.sizing.brief import COLD, MEAN
from flowsheet.sizing.capacity import capacity
from flowsheet.sizing.levers import Pulled, Search, beyond
from flowsheet.sizing.sizer import SLACK, Draft, Sizer
from flowsheet.unit import Reading

if TYPE_CHECKING:
    import pandas as pd

Row = dict[str, Any]


@attrs.frozen(slots=False, eq=False)
class Design:
    """A designed plant, and its record."""

    plant: Plant
    """On the mean influent, with the permit at its outfalls, and with its basis."""
    basis: Basis
    """With all that was assumed, or taken from records, filled in."""
    cases: Mapping[str, Result] = attrs.field(repr=False)
    """The plant solved as "mean", "cold at peak load" and, if it differs, "warm at peak load"."""
    _rows: Mapping[str, list[Row]] = attrs.field(repr=False)
    warnings: tuple[str, ...]
    _pulled: Pulled = attrs.field(factory=Pulled, repr=False)

    @property
    def result(self) -> Result:
        """On the mean influent, which gives the energy, the emissions and the cost."""
        return self.cases[MEAN]

    @property
    def meets_permit(self) -> bool:
        return all(row["met"] for row in self._rows["effluent"])

    @property
    def sizes(self) -> "pd.DataFrame":
        """Each size, the rule or limit that set it, in which case, and the margin left."""
        return self._frame("sizes")

    @property
    def rules(self) -> "pd.DataFrame":
        """Every rule, with its figure, its limit and its source."""
        return self._frame("rules")

    @property
    def effluent(self) -> "pd.DataFrame":
        """Each limit of the permit, beside the effluent in each case."""
        return self._frame("effluent")

    @property
    def figures(self) -> "pd.DataFrame":
        """What else a designer needs, such as the peak air and a clarifier's state point."""
        return self._frame("figures")

    @cached_property
    def capacity(self) -> tuple[float, str]:
        """The factor on the flow that these tanks can take, and what fails first beyond it."""
        return capacity(self.plant, self.basis)

    def to_dict(self) -> dict[str, Any]:
        """The capacity takes further solves, so it is there only for a built plant."""
        whole = {
            "format": 1,
            "name": self.plant.name,
            "meets_permit": self.meets_permit,
            "basis": unstructure(self.basis) | {"margin": self.basis.margin},
            "sewage": sewage_of(self.plant),
            **self._rows,
            "warnings": list(self.warnings),
            "result": self.result.to_dict(),
        }
        if self.basis.built:
            whole["capacity"] = dict(zip(("factor", "fails_first"), self.capacity, strict=True))
        return whole

    def _frame(self, name: str) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self._rows[name])


def pulled_in(found: Design) -> Pulled:
    return found._pulled  # noqa: SLF001


def conditions(basis: Basis) -> str:
    return (
        f"{basis.coldest:.3g} °C in the coldest month, a peak load of {basis.peak_load:g} and a "
        f"peak flow of {basis.peak_flow:g} times the mean, and a margin of {100 * basis.margin:g} "
        "% on each limit"
    )


def sewage_of(plant: Plant) -> dict[str, float]:
    network = problem_of(plant).network
    water = network.source_stream(network.main_source)
    keys = (
        "flow",
        "temperature",
        "cod",
        "bod5",
        "tss",
        "tkn",
        "alkalinity",
        *["tp"] * water.components.has_phosphorus,
    )
    people = water.flow * water.bod5 / PER_HEAD["bod5"]
    return {key: float(getattr(water, key)) for key in keys} | {"population": round(float(people))}


def record(sizer: Sizer, search: Search, draft: Draft) -> Design:
    rules = sizer.rules(draft)
    rows = {
        "sizes": list(_sizes(sizer, search, draft, rules)),
        "rules": [_rule(name, rule) for name, rule in rules],
        "effluent": list(_effluent(draft)),
        "figures": list(_figures(sizer, draft)),
    }
    notes = (
        *sizer.job.notes,
        *sizer.notes,
        *notes_of(draft.results[MEAN]),
        *_shortfalls(sizer, search, draft, rules),
    )
    return Design(
        draft.plant,
        sizer.basis,
        draft.results,
        rows,
        (*dict.fromkeys(notes), *_troubles(draft)),
        Pulled(search.point.travel, search.reasons),
    )


def _sizes(
    sizer: Sizer, search: Search, draft: Draft, rules: list[tuple[str, Rule]]
) -> Iterator[Row]:
    by_size: dict[tuple[str, str], list[Rule]] = {}
    for name, rule in rules:
        if rule.adjust:
            by_size.setdefault((name, rule.adjust), []).append(rule)
    reasons = {
        (unit, lever.rule): lever.helps
        for lever in search.reasons
        for unit in lever.units
        if search.point.travel[lever] > 0
    }
    for (name, key), its in by_size.items():
        value, about = look_up(draft.plant.units[name], key)
        rule = min(its, key=lambda rule: rule.margin)
        set_by, case, margin = f"rule {rule.name}", rule.case, rule.margin
        reason = next(filter(None, (reasons.get((name, one.name)) for one in its)), None)
        if not sizer.moves(name, rule):
            set_by = f"kept; nearest rule {rule.name}"
        elif reason and margin > 0.011:  # more than rounding leaves
            found = [(case, one) for case, one in draft.limits if one.key in reason]
            case, limit = max(found, key=lambda pair: beyond(pair[1], 0))
            set_by, margin = f"limit on {limit.key}", 1 - math.exp(beyond(limit, 0))
        if value is not None:
            yield {
                "size": f"{name}.{key}",
                "value": value,
                "measure": about.measure,
                "set_by": set_by,
                "case": case,
                "margin": _finite(margin),
            }


def _rule(name: str, rule: Rule) -> Row:
    return {
        "rule": f"{name}.{rule.name}",
        "value": _finite(rule.value),
        "bound": "at most" if rule.least is None else "at least",
        "limit": _finite(rule.limit),
        "measure": rule.measure,
        "case": rule.case,
        "margin": _finite(rule.margin),
        "met": rule.margin > -SLACK,
        "source": rule.source,
    }


def _effluent(draft: Draft) -> Iterator[Row]:
    for case, limit in draft.limits:
        is_ph = limit.key == "ph"
        yield {
            "outfall": limit.outfall,
            "quantity": limit.key,
            "case": case,
            "value": limit.value,
            "limit": limit.low
            if is_ph and limit.value < (limit.low + limit.high) / 2
            else limit.high,
            "margin": None if is_ph else 1 - math.exp(beyond(limit, 0)),
            "met": limit.met,
        }


def _figures(sizer: Sizer, draft: Draft) -> Iterator[Row]:
    """Those of each unit are from the case in which its first is the greatest."""
    found: dict[str, dict[str, list[Reading]]] = {}
    for case in draft.results:
        for name, one in sizer.stated(draft, case, figures=True):
            found.setdefault(name, {}).setdefault(case, []).append(one)
    for name, cases in found.items():
        case = max(cases, key=lambda case: cases[case][0].value)
        for one in cases[case]:
            value = _finite(one.value)
            yield {
                "figure": f"{name}.{one.name}",
                "value": value,
                "measure": one.measure,
                "case": case,
            }


def _shortfalls(
    sizer: Sizer, search: Search, draft: Draft, rules: list[tuple[str, Rule]]
) -> Iterator[str]:
    for name, rule in rules:
        if rule.margin < -SLACK:
            side = "above" if rule.least is None else "below"
            yield (
                f"{name}: {rule.name} of {written(rule.value)} is {side} its rule's "
                f"{f'{written(rule.limit)} {rule.measure}'.strip()}"
            )
    for outfall, key in search.eased:
        yield f"{outfall}: the limit on {key} leaves no room for the whole margin"
    ruled = {name for name, _ in rules}
    for name, unit in draft.plant.units.items():
        if name not in ruled and unit.size(draft.results[COLD].operations[name]).volume:
            yield f"{name}: it has no design rules, so it was only scaled with the flow"


def _troubles(draft: Draft) -> Iterator[str]:
    """Each kind of the units' own warnings once, with the first case in which it is seen."""
    seen = set()
    for case, result in reversed(list(draft.results.items())):
        for name, unit in solution_of(result).network.units.items():
            run = result.operations[name]
            with in_unit(name):
                found = list(unit.warnings(run)) if unit.permit() else faults(name, unit, run)
            for warning in found:
                if (name, kind_of(warning)) not in seen:
                    seen.add((name, kind_of(warning)))
                    yield f"{name}{f', {case}' * (case != MEAN)}: {warning}"


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
