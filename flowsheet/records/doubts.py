"""The records, tested as an engineer would test them."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from flowsheet.measures import written
from flowsheet.records.asking import listed
from flowsheet.water import LAB_PARTS

if TYPE_CHECKING:
    import pandas as pd

_HIGHEST = {"ph": 14, "temperature": 100}
_USUAL = {
    "cod": (90, 20_000),
    "bod5": (35, 10_000),
    "tss": (25, 10_000),
    "tkn": (5, 1000),
    "nh4": (2, 1000),
    "tp": (0.5, 200),
    "ph": (4, 11),
    "temperature": (3, 42),
    "alkalinity": (20, 10_000),
}
"""The widest that a raw wastewater's mean is likely to be; assumed."""
_FEWEST_PEOPLE, _MOST_FLOW = 100, 1.5e7  # and m3/d, beyond the largest plants


def remove_impossible(values: "pd.DataFrame", places: list[str]) -> list[str]:
    """The table's index counts its rows, and ``places`` says where each stood."""
    found: list[tuple[int, str]] = []
    for name in values.columns:
        wrong = values[name][
            (values[name] < 0)
            | (values[name] > _HIGHEST.get(name.removeprefix("effluent_"), np.inf))
        ]
        found += [(row, f"{name} is {value:g}") for row, value in wrong.items()]  # type: ignore[misc]
        values.loc[wrong.index, name] = np.nan
    for part, whole in LAB_PARTS:
        if part in values and whole in values:
            pairs = values.loc[values[part] > values[whole], [part, whole]]
            found += [
                (row, f"{part} ({a:g}) is above {whole} ({b:g})")
                for row, a, b in pairs.itertuples()
            ]
            values.loc[pairs.index, [part, whole]] = np.nan
    return [f"{places[row]}: {problem}" for row, problem in sorted(found)]


def doubts(
    values: "pd.DataFrame", means: Mapping[str, float], leaving: Mapping[str, float]
) -> Iterator[str]:
    low = [
        f"{name} of {means[name]:.3g}"
        for name in ("bod5", "cod", "tss")
        if means.get(name, np.inf) < _USUAL[name][0]
    ]
    if low:
        yield (
            f"a {listed(low)} g/m3 is more like an effluent than a sewage; check that these are "
            f"the influent's columns, in g/m3"
        )
    for name, (least, most) in _USUAL.items():
        mean = means.get(name, least)
        if mean > most or (mean < least and name not in ("bod5", "cod", "tss")):
            yield (
                f"a mean {name} of {written(mean)} is far from any sewage's; check its column and "
                f"its "
                f"unit, as it may be a load"
            )
    if (flow := means.get("flow")) is not None and not 0.2 * _FEWEST_PEOPLE <= flow <= _MOST_FLOW:
        yield (
            f"a flow of {written(flow)} m3/d is that of about {flow / 0.2:,.0f} people; check its "
            f"unit"
        )
    for name in ("bod5", "cod", "tss"):
        if leaving.get(name, 0) > means.get(name, np.inf):
            yield f"the effluent's {name} is above the influent's; check which is which"
    for part, whole in LAB_PARTS:
        if means.get(part, 0) > means.get(whole, np.inf):
            yield (
                f"the mean {part} is above the mean {whole}, as they are of other days, so the "
                f"influent is made without it"
            )
    for name in (name for name in ("flow", *_USUAL) if name in means):
        column = values[name].dropna()
        wild = column[column > 10 * column.median()]
        if len(wild) and column.median() > 0 and wild.sum() > 0.05 * column.sum():
            yield (
                f"{len(wild)} values of {name}, up to {written(wild.max(), 6)}, are over ten "
                f"times its "
                f"median, and raise its mean; check them"
            )
