"""Which layout is best, and how sure that is."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np

from flowsheet.accounts.costs import rounded
from flowsheet.accounts.factors import N2O_RANGE
from flowsheet.accounts.greenhouse import left_out
from flowsheet.accounts.permits import limits
from flowsheet.result import Result, solution_of
from flowsheet.studies.margins import Margins
from flowsheet.studies.odds import DRAWS, draws, total_with
from flowsheet.studies.remarks import overloaded
from flowsheet.water import Array, Liquid

EFFLUENT = {"cod": "COD", "bod5": "BOD5", "tss": "TSS", "nh4": "NH4-N", "tn": "total N"}
LABELS = EFFLUENT | {"tp": "total P", "po4": "PO4-P", "ph": "pH"}
_RANKED = {"cost.annual": ("annual cost", "a year"), "ghg.total": ("emissions", "kg CO2e/d")}
_SURE = 0.9  # of the draws, that one layout must win to be told from another


def verdict(results: Mapping[str, Result], errors: Mapping[str, Margins]) -> Iterator[str]:
    """The sewage and the permit; the best layouts; how sure that is; and what is left out."""
    yield " ".join(
        _each({name: describe(result) for name, result in results.items()}, what)
        for what, describe in (("sewage", _sewage), ("permit", permit_of))
    )
    passing = [name for name, result in results.items() if not breaches(result)]
    ranked = {name: results[name] for name in passing or results}
    orders = {path: sorted(ranked, key=lambda name: results[name][path]) for path in _RANKED}
    drawn = {name: draws(result, errors[name]) for name, result in ranked.items()}
    yield _headline(results, orders, drawn, bool(passing))
    for name, result in results.items():
        if broken := breaches(result):
            why = f", with {_listed(units)} overloaded" if (units := overloaded(result)) else ""
            yield (
                f"{name} breaks its permit on {', '.join(broken)}{why}"
                f"{', so it is not ranked' * bool(passing)}."
            )
    if len(ranked) > 1:
        for path, order in orders.items():
            yield from _ranking(path, order, results, {n: drawn[n][path] for n in order})
        yield from _n2o(ranked)
    yield from _doubts(results, errors)
    omitted = dict.fromkeys(what for r in results.values() for what in left_out(r.accounts))
    yield (
        "Costs are concept estimates, whose default capital may be half or twice as much. "
        f"Emissions leave out {_listed(omitted)}."
    )


def breaches(result: Result) -> list[str]:
    """The lab values that break a permit."""
    found = limits(solution_of(result).network.units, result.operations)
    return list(dict.fromkeys(LABELS.get(one.key, one.key) for one in found if not one.met))


def permit_of(result: Result) -> str:
    """The limits of its outfalls in words, which are the same for the same limits."""
    permits = set()
    for name, unit in solution_of(result).network.units.items():
        allowed = dict(sorted(unit.permit_in(result.operations[name]).items()))
        ph = allowed.pop("ph", None)
        highest = _listed(
            f"{LABELS.get(k, k)} {round(high, 2):g}" for k, (_, high) in allowed.items()
        )
        parts = [f"{highest} g/m3"] * bool(allowed) + ([f"pH {ph[0]:g} to {ph[1]:g}"] if ph else [])
        permits.add(", at ".join(parts))
    return " or ".join(sorted(permits - {""})) or "none"


def sewage(result: Result) -> Liquid | None:
    """All the water that the plant is fed, mixed."""
    fed = (result.operations[name].outlets for name in solution_of(result).network.sources)
    waters = [one for outlets in fed for one in outlets.values() if isinstance(one, Liquid)]
    return Liquid.mix(waters) if waters else None


def _sewage(result: Result) -> str:
    if (water := sewage(result)) is None:
        return "none"
    values = {"COD": water.cod, "BOD5": water.bod5, "TSS": water.tss, "TKN": water.tkn}
    values |= {"total P": water.tp} if water.components.has_phosphorus else {}
    return (
        f"{_amount(water.flow)} m3/d at {water.temperature:.3g} °C, with "
        f"{_listed(f'{name} {_amount(value)}' for name, value in values.items())} g/m3"
    )


def _each(described: Mapping[str, str], what: str) -> str:
    layouts: dict[str, list[str]] = {}
    for name, words in described.items():
        layouts.setdefault(words, []).append(name)
    if len(layouts) == 1:
        return f"The {what} is {next(iter(layouts))}."
    own = "; ".join(f"for {_listed(names)}, {words}" for words, names in layouts.items())
    return f"The {what} differs: {own}."


def _headline(
    results: Mapping[str, Result],
    orders: Mapping[str, Sequence[str]],
    drawn: Mapping[str, Mapping[str, Array]],
    passing: bool,
) -> str:
    (cheapest, *others), (cleanest, *_) = orders.values()
    cost = results[cheapest].cost
    costs = f"{_rounded(cost.annual)} a year in {cost.currency}"
    emits = f"{_rounded(results[cleanest].ghg.total)} kg CO2e/d"
    if not others:
        only = "Only " * (len(results) > 1)
        meets = f"{only}{cheapest} meets its permit. It" if passing else cheapest
        return f"{meets} costs {costs}, over its whole life, and emits {emits}."
    close = {}
    for path, (best, *rest) in orders.items():
        rivals = [n for n in rest if _wins(drawn[best][path], drawn[n][path]) < _SURE]
        close[path] = f", but cannot be told from {_listed(rivals)}" if rivals else ""
    among = (
        "Of the layouts that meet their permit"
        if passing
        else "No layout meets its permit. Of them all"
    )
    return (
        f"{among}, {cheapest} costs least over its whole life, at {costs}{close['cost.annual']}. "
        f"{cleanest} emits least, at {emits}{close['ghg.total']}."
    )


def _ranking(
    path: str, order: Sequence[str], results: Mapping[str, Result], drawn: Mapping[str, Array]
) -> Iterator[str]:
    (what, measure), (best, *rest) = _RANKED[path], order
    held = _wins(drawn[best], np.min([drawn[other] for other in rest], axis=0))
    unsure = "prices" if path == "cost.annual" else "N2O factor"
    figures = ", ".join(f"{name} ({_rounded(results[name][path])})" for name in order)
    yield (
        f"By {what}, the order is {figures}. {best} is first in {_percent(held)} of {DRAWS:,} "
        f"draws of the models' errors and the {unsure}."
    )
    for other in rest:
        if (wins := _wins(drawn[best], drawn[other])) < _SURE:
            gap = results[other][path] - results[best][path]
            yield (
                f"{best} and {other} cannot be told apart on {what}: they differ by "
                f"{_rounded(gap)} {measure}, and {best} is lower in only {_percent(wins)} of the "
                "draws."
            )


def _wins(one: Array, other: Array) -> float:
    """The share of the draws in which the first is lower. A tie is half."""
    tied = np.isclose(one, other, rtol=1e-7, atol=0)
    return float(np.where(tied, 0.5, one < other).mean())


def _n2o(results: Mapping[str, Result]) -> Iterator[str]:
    totals = {n: np.array([total_with(r, end) for end in N2O_RANGE]) for n, r in results.items()}
    crossings = []
    for one, other in combinations(results, 2):
        low, high = totals[one] - totals[other]
        if low * high < 0:
            factor = N2O_RANGE[0] + np.diff(N2O_RANGE)[0] * low / (low - high)
            below, above = (one, other) if low < 0 else (other, one)
            crossings.append(
                f"{below} emits less than {above} only if the N2O factor is below {factor:.2g}."
            )
    yield (
        f"Within the IPCC's range for N2O from aerobic plants ({N2O_RANGE[0]:g} to "
        f"{N2O_RANGE[1]:g} of the nitrogen), the order of emissions "
        f"{'changes' if crossings else 'does not change'}."
    )
    yield from crossings


def _doubts(results: Mapping[str, Result], errors: Mapping[str, Margins]) -> Iterator[str]:
    for name, margins in errors.items():
        at_risk = [key for result in margins.worse.values() for key in breaches(result)]
        if at_risk and not breaches(results[name]):
            yield (
                f"{name} would break its permit on {', '.join(dict.fromkeys(at_risk))} if its "
                "models are too hopeful by their measured error."
            )
        yield from (f"In {name}, {failure}." for failure in margins.failures)
    if unknown := [name for name, margins in errors.items() if not margins.worse]:
        yield (
            f"No measured error could be carried through {', '.join(unknown)}, so a small "
            "difference may mean nothing."
        )


def _listed(words: Iterable[str]) -> str:
    *first, last = list(words) or [""]
    return f"{', '.join(first)} and {last}" if first else last


def _percent(share: float) -> str:
    """Rounded down, so that 100 means every draw."""
    return f"{int(100 * share + 1e-9)} %"


def _amount(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 10 else f"{value:.2g}"


def _rounded(value: float) -> str:
    return _amount(rounded(value))
