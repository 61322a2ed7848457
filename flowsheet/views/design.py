"""The design record, for a terminal."""

from collections.abc import Iterator, Mapping
from typing import Any

from rich.console import RenderableType
from rich.text import Text

from flowsheet.basis import Basis
from flowsheet.sizing.record import Design, conditions
from flowsheet.studies.verdict import LABELS
from flowsheet.views import customary
from flowsheet.views.numbers import estimate, figure, quantity
from flowsheet.views.tables import table, warning_lines


def record(found: Design) -> Iterator[RenderableType]:
    rows, result = found.to_dict(), found.result
    yield Text(found.plant.name + " does not meet its permit" * (not found.meets_permit), "bold")
    yield Text(job(rows["sewage"], found.basis) + "\n")
    yield table(
        "Sizes",
        ("size", "set by", "case", "", "", "margin"),
        (
            (r["size"], r["set_by"], r["case"], *_shown(r), percent(r["margin"]))
            for r in rows["sizes"]
        ),
        words=3,
    )
    yield _effluent(rows["effluent"], list(found.cases))
    yield table(
        "Rules",
        ("rule", "source", "limit", "figure", "margin"),
        (
            (r["rule"], r["source"], limit(r), _shown(r)[0], percent(r["margin"]))
            for r in rows["rules"]
        ),
        words=3,
    )
    if rows["figures"]:
        figures = ((r["figure"], r["case"], *_shown(r)) for r in rows["figures"])
        yield table("At the peaks", ("figure", "case", "", ""), figures, words=2)
    cost = result.cost
    yield Text(
        f"On the mean influent it uses {figure(result.energy.electricity_used)} kWh/d and emits "
        f"{quantity(result.ghg.total, 'kg CO2e/d')}. As a concept estimate in {cost.currency}, it "
        f"takes {estimate(cost.capital)} to build, and {estimate(cost.annual)} a year in all."
    )
    if held := rows.get("capacity"):
        yield Text(customary.prose(_capacity(held["factor"], held["fails_first"], rows["sewage"])))
    yield from warning_lines(found.warnings)


def job(sewage: Mapping[str, float], basis: Basis) -> str:
    last = ", TKN {tkn} and total P {tp}" if "tp" in sewage else " and TKN {tkn}"
    words = (
        "The sewage is {flow} m3/d ({population} p.e.) at {temperature} °C, with COD {cod}, BOD5 "
        f"{{bod5}}, TSS {{tss}}{last} g/m3."
    )
    figures = {key: figure(value) for key, value in sewage.items()}
    return customary.prose(f"{words.format(**figures)} The design is for {conditions(basis)}.")


def _effluent(rows: list[dict[str, Any]], cases: list[str]) -> RenderableType:
    by_limit: dict[tuple[str, str], dict[str, dict[str, Any]]] = {}
    for row in rows:
        by_limit.setdefault((row["outfall"], row["quantity"]), {})[row["case"]] = row
    lines = []
    for (outfall, key), its in by_limit.items():
        worst = min(its.values(), key=lambda row: (row["met"], row["margin"] or 0))
        values = (its[case]["value"] if case in its else "" for case in reversed(cases))
        name = LABELS.get(key, key)
        lines.append((outfall, name, worst["limit"], *values, percent(worst["margin"])))
    return table(
        customary.prose("Effluent, g/m3"),
        ("outfall", "", "limit", *reversed(cases), "margin"),
        lines,
        2,
    )


def _capacity(factor: float, first: str, sewage: dict[str, float]) -> str:
    if not factor:
        return f"Capacity: none was found, as even a sixteenth of this flow breaks {first}."
    return (
        f"Capacity: {factor:.2f} times this sewage, or {estimate(factor * sewage['flow'])} m3/d "
        f"and {estimate(factor * sewage['population'])} p.e. The first to fail is {first}."
    )


def _shown(row: Mapping[str, Any], key: str = "value") -> tuple[Any, str]:
    return customary.value(row[key], row["measure"]), customary.measure(row["measure"])


def limit(row: Mapping[str, Any]) -> str:
    value, measure = _shown(row, "limit")
    return f"{row['bound']} {figure(value)} {measure}".strip()


def percent(share: float | None) -> str:
    return "" if share is None else "ample" if share > 10 else f"{round(100 * share)} %"
