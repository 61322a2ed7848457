"""Laboratory records: read, checked and summarised."""

import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from flowsheet.errors import InputError, unknown, within
from flowsheet.records import reader
from flowsheet.records.asking import Dialogue, remedy
from flowsheet.records.doubts import doubts
from flowsheet.records.headers import quantities
from flowsheet.records.joining import flows
from flowsheet.records.layout import ROLES
from flowsheet.records.selection import OUT
from flowsheet.water import COMPONENTS, LAB_PARTS

if TYPE_CHECKING:
    import pandas as pd

_CLOCK = ["date", "time"]


@attrs.frozen(eq=False)
class Records:
    """Lab records as they were read: the table, its means, and what was assumed or left out."""

    table: "pd.DataFrame"
    """By line of the file, in m3/d, g/m3 and °C, with any ``date`` or ``time``. Gaps are NaN."""
    columns: Mapping[str, str]
    """The header that each quantity came from."""
    impossible: tuple[str, ...]
    """The values that cannot be right, and were left out."""
    notes: tuple[str, ...]
    """All that was assumed or passed over, and the warnings."""
    warnings: tuple[str, ...] = ()
    """Those of the notes that may mean a wrong reading."""
    roles: Mapping[str, str] = attrs.field(factory=dict)
    """Every column by its header: what it was taken for, or why it was not used."""
    effluent: "pd.DataFrame | None" = None
    """What the plant measured in its effluent, in the form of ``table``; None if nothing."""

    @property
    def means(self) -> dict[str, float]:
        """Weighted by flow; a row with none has that of its day, or else the mean flow."""
        return _means(self.table)

    @property
    def influent(self) -> dict[str, Any]:
        """The means as an influent takes them: ``Influent(**records.influent)``."""
        means = self.means
        if amounts := {name: value for name, value in means.items() if name in COMPONENTS}:
            plain: dict[str, Any] = {
                name: means[name] for name in ("flow", "temperature", "ph") if name in means
            }
            return {**plain, "components": amounts}
        above = [part for part, whole in LAB_PARTS if means.get(part, 0) > means.get(whole, np.inf)]
        return {name: value for name, value in means.items() if name not in above}

    @property
    def percentiles(self) -> "pd.DataFrame":
        """The 5th, 50th and 95th, unweighted, with the ``count`` of values."""
        table = self._values.quantile([0.05, 0.5, 0.95]).T.set_axis(["p5", "p50", "p95"], axis=1)
        return table.assign(count=self._values.count())

    def series(self) -> "pd.DataFrame":
        """The values by days from the first row, with gaps filled in along straight lines."""
        given = self._values.groupby(_days(self, self.table).to_numpy()).mean().rename_axis("day")
        given = given.dropna(axis=1, how="all")  # a value with no date has no place in time
        series = given.interpolate("index", limit_direction="both")
        pairs = [pair for pair in LAB_PARTS if {*pair} <= {*series}]
        for part, whole in pairs:  # a value that is filled in gives way to one that was measured
            share = (
                (given[part] / given[whole])
                .clip(upper=1)
                .interpolate("index", limit_direction="both")
                .fillna(1)
            )
            above = series[part] > series[whole]
            raised = above & given[part].notna() & given[whole].isna()
            series.loc[raised, whole] = (series[part] / share)[raised]
            series.loc[above & ~raised, part] = (series[whole] * share)[above & ~raised]
        for part, whole in (*reversed(pairs), *pairs):
            series[part] = series[part].clip(upper=series[whole])
        return series

    def to_dict(self) -> dict[str, Any]:
        return {
            "rows": len(self.table),
            "means": self.means,
            "percentiles": self.percentiles.to_dict("index"),
            "columns": dict(self.columns),
            "impossible": list(self.impossible),
            "notes": list(self.notes),
            "warnings": list(self.warnings),
            "roles": dict(self.roles),
            "effluent": {} if self.effluent is None else _means(self.effluent),
        }

    @property
    def _values(self) -> "pd.DataFrame":
        return self.table.drop(columns=_CLOCK, errors="ignore").dropna(axis=1, how="all")


def measured_effluent(records: Records) -> "pd.DataFrame | None":
    """By the days of its ``series``, with the gaps left in."""
    if records.effluent is None:
        return None
    days = _days(records, records.effluent).to_numpy()
    return (
        records.effluent.drop(columns=_CLOCK, errors="ignore")
        .groupby(days)
        .mean()
        .rename_axis("day")
    )


def by_period(records: Records) -> Iterator[tuple[dict[str, Any], dict[str, float]]]:
    """The mean influent and effluent of each month, or week, that has both."""
    if records.effluent is None:
        raise InputError(
            f"it has no effluent to fit to; name its columns, as {remedy('effluent_nh4')}"
        )
    days = [_days(records, table).to_numpy() for table in (records.table, records.effluent)]
    length = 365.25 / 12 if np.nanmax(days[0]) >= 75 else 7
    periods = [
        table["date"].dt.to_period("M").to_numpy()
        if "date" in table and length > 7
        else day // length
        for table, day in zip((records.table, records.effluent), days, strict=True)
    ]
    for period, leaving in records.effluent.groupby(periods[1]):
        if _means(entering := records.table[periods[0] == period]):
            yield attrs.evolve(records, table=entering).influent, _means(leaving)


def _days(records: Records, table: "pd.DataFrame") -> "pd.Series[float]":
    if "date" in table:
        return (table["date"] - records.table["date"].min()).dt.total_seconds() / 86_400  # type: ignore[no-any-return]
    if "time" in table:
        return table["time"] - records.table["time"].min()  # type: ignore[no-any-return]
    why = next((note for note in records.notes if note.startswith("dates")), None)
    raise InputError(why or f"it has no column of dates or times; name one with {remedy('time')}")


def _means(table: "pd.DataFrame") -> dict[str, float]:
    flow = flows(table).to_numpy() if "flow" in table else np.zeros(len(table))
    means = {}
    for name, column in table.drop(columns=_CLOCK, errors="ignore").items():
        if (known := column.notna().to_numpy()).any():
            weights = flow[known] if name != "flow" and flow[known].sum() > 0 else None
            means[str(name)] = float(np.average(column[known], weights=weights))
    return means


def read_records(
    path: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    columns: Mapping[str, str | int] | None = None,
    *,
    dates: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | Sequence[str] | None = None,
    point: str | Sequence[str] | None = None,
    effluent: str | None = None,
) -> Records:
    """Read a plant's records. Where they are unclear, one error asks all its questions, and names
    the argument that answers each.

    Args:
        path: Text (.csv and the like) or a workbook (.xlsx, .xls, .ods); or several such files,
            listed or named with a star.
        columns: For a quantity, its header or its column's number, with any unit in brackets:
            ``{"flow": "Inflow [m3/s]", "cod": 6, "effluent_cod": 7}``. "none" leaves one out.
        dates: "dmy" or "mdy".
        decimal: "." or ",".
        encoding: That of a text, such as "cp1250".
        sheet: The sheets to read; all that are not hidden, if left out.
        point: The influent's sampling point, or its plant, as a column of places spells it.
        effluent: The effluent's sampling point.

    Returns:
        The ``Records``, in m3/d, g/m3 and °C.

    >>> records = read_records("examples/records.csv")
    >>> records.means, records.roles, records.warnings
    """
    paths = [found for one in _listed(path) for found in _matching(Path(one))]
    if not paths:
        raise InputError("no file is named; give the path of one")
    with within(", ".join(map(str, paths[:3])) + " and others" * (len(paths) > 3)):
        for name, value, options in (
            ("dates", dates, ("dmy", "mdy", "ymd")),
            ("decimal", decimal, (".", ",")),
        ):
            if value is not None and value not in options:
                raise unknown(f"value of {name},", value, options)
        talk = Dialogue(_wishes(columns or {}), _listed(point), effluent)
        found = reader.samples(
            reader.tables(paths, encoding, _listed(sheet), talk), dates, decimal, talk
        )
        table, leaving = _sides(found.values)
        if not (means := _means(table)):
            raise InputError(
                f"its columns for {', '.join(found.headers)} hold no usable number; check them"
            )
        warnings = tuple(
            dict.fromkeys(
                (*talk.doubts, *doubts(table, means, {} if leaving is None else _means(leaving)))
            )
        )
        notes = (*dict.fromkeys(talk.notes), *warnings)
        return Records(
            table, found.headers, tuple(found.impossible), notes, warnings, talk.roles, leaving
        )


def _matching(path: Path) -> list[Path]:
    """A star in a file's name stands for any text."""
    found = (
        sorted(path.parent.glob(path.name)) if "*" in path.name and "**" not in path.name else []
    )
    return found or [path]


def _listed(given: Any) -> list[Any]:
    return [] if given is None else [given] if isinstance(given, str | os.PathLike) else list(given)


def _wishes(columns: Mapping[str, str | int]) -> dict[str, str]:
    names = (*quantities(), *ROLES, *(OUT + name for name in quantities()))
    keys = {key.casefold(): key for key in (*names, *COMPONENTS.names)}
    for given in (given for given in columns if str(given).casefold() not in keys):
        raise unknown("quantity", given, names)
    return {keys[given.casefold()]: str(wish).strip() for given, wish in columns.items()}


def _sides(values: "pd.DataFrame") -> tuple["pd.DataFrame", "pd.DataFrame | None"]:
    """The influent's table and the effluent's, each without the rows that are only the other's."""
    clock, out = (
        [name for name in _CLOCK if name in values],
        [n for n in values.columns if n.startswith(OUT)],
    )
    table = values.drop(columns=out)
    sampled = values[out].notna().any(axis=1).to_numpy()
    if not sampled.any():
        return table, None
    leaving = values[[*clock, *out]].rename(columns=lambda name: name.removeprefix(OUT))
    entering = table.drop(columns=clock).notna().any(axis=1).to_numpy()
    return table[entering | ~sampled], leaving[sampled]
