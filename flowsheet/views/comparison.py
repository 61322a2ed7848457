"""A comparison's table, in the units of measure that are shown."""

import re
from typing import Any

from flowsheet.accounts.costs import rounded
from flowsheet.studies.comparison import Comparison
from flowsheet.views import customary


def verdict(found: Comparison) -> list[str]:
    """The order by emissions lists bare figures, which must not stay in SI among the rest."""
    bare = re.compile(r"(?<=\()(-?[\d,.]+)(?=\))")
    return [
        customary.prose(
            bare.sub(r"\1 kg CO2e/d", line)
            if customary.asked() and line.startswith("By emissions")
            else line
        )
        for line in found.verdict
    ]


def side_by_side(found: Comparison) -> dict[str, dict[str, list[Any]]]:
    groups: dict[str, dict[str, list[Any]]] = {}
    for group, rows in (_grouped(found) | _margin_rows(found)).items():
        for name, values in rows.items():
            title, label, ours = converted(group, name)
            groups.setdefault(title, {})[label] = customary.value(values, ours)
    return groups


def converted(group: str, name: str) -> tuple[str, str, str]:
    """A row's group and name, of which one ends in its unit of measure; and that unit in SI."""

    def shown(text: str) -> str:
        head, comma, measure = text.rpartition(", ")
        return head + comma + customary.measure(measure)

    own, shared = (text.rpartition(", ")[2] for text in (name, group))
    return shown(group), shown(name), own if own in customary.US else shared


def _grouped(comparison: Comparison) -> dict[str, dict[str, list[Any]]]:
    """The table's rows by group, without those that are empty or zero for every layout."""
    groups: dict[str, dict[str, list[Any]]] = {}
    for (group, name), *values in comparison.table().itertuples(name=None):
        if any(isinstance(value, bool) or abs(value) > 1e-8 for value in values):
            money = group in ("Cost", "Whole-life cost, a year")
            groups.setdefault(group, {})[name] = list(map(rounded, values)) if money else values
    return groups


def _margin_rows(comparison: Comparison) -> dict[str, dict[str, list[Any]]]:
    """The margins as one more group of the table, if any layout has them."""
    table = comparison.margins().dropna(how="all")
    rows = {name: values for name, *values in table.itertuples(name=None)}
    return {"Models' error, ±": rows} if rows else {}
