"""A comparison's table, in the units of measure that are shown."""

import re
from typing import Any

from flowsheet.studies.comparison import Comparison, grouped, margin_rows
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
    for group, rows in (grouped(found) | margin_rows(found)).items():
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
