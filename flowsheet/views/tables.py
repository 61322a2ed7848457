"""Results and parameter lists as tables for a terminal. Users' text is never read as markup."""

import inspect
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import attrs
from rich import box
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from flowsheet.accounts.balances import QUANTITIES
from flowsheet.declaration import declarations
from flowsheet.parameters import REQUIRED
from flowsheet.result import Result
from flowsheet.studies.measuring import measure_at
from flowsheet.views import accounts, accuracy, brief, customary
from flowsheet.views.numbers import figure, quantity
from flowsheet.water import Gas, Liquid

LONGEST = 60
_COLUMNS = {"cod": "COD", "bod5": "BOD5", "tss": "TSS", "nh4": "NH4-N", "no3": "NO3-N", "ph": "pH"}
_PHOSPHORUS = {"tp": "TP", "po4": "PO4-P"}


def table(title: str, head: Sequence[str], rows: Iterable[Sequence[Any]], words: int = 1) -> Table:
    """The first ``words`` columns are text; the rest are figures, which are never cut short."""
    made = Table(title=Text(title, "bold"), title_justify="left", box=box.SIMPLE_HEAD)
    made.pad_edge, made.collapse_padding = False, True
    for position, name in enumerate(head):
        wordy = position < words
        justify: Any = "left" if wordy else "right"
        made.add_column(Text(name), justify=justify, overflow="fold", no_wrap=not wordy)
    for row in rows:
        made.add_row(*(Text(figure(cell)) for cell in row))
    return made


def report(result: Result) -> Iterator[RenderableType]:
    solver = result.solver
    torn = f", tearing {', '.join(solver.tears)}" if solver.tears else ""
    passes = f"{solver.passes} pass{'es' * (solver.passes > 1)}"
    yield Text(result.name, "bold")
    yield Text(f"Solved by {solver.method} in {passes} and {solver.seconds:.2f} s{torn}.")
    for path, value in solver.adjusted.items():
        shown = quantity(value, measure_at(result, path)) if customary.asked() else figure(value, 4)
        yield Text(f"{path} was adjusted to {shown}.")
    yield Text()
    yield from _brief(result)
    yield from _streams(result)
    yield table("Units", ("unit", "readings"), _readings(result), words=2)
    yield table(
        "Balances",
        ("", "", "in", "out", "error"),
        (
            (
                name,
                customary.measure(QUANTITIES[name]),
                *customary.value((b.inflow, b.outflow), QUANTITIES[name]),
                f"{b.relative_error:.0e}",
            )
            for name, b in result.balances.items()
        ),
        words=2,
    )
    yield from _accounts(result)
    if errors := accuracy.rows(result):
        yield table(accuracy.TITLE, accuracy.HEAD, errors, words=3)
    yield from warning_lines(result.warnings)


def _brief(result: Result) -> Iterator[RenderableType]:
    yield Text(" ".join(brief.basis(result)))
    yield Text(brief.verdict(result) + "\n", "bold")
    if rows := brief.effluent(result):
        yield table(
            f"Effluent against the permit ({customary.measure('g/m3')})",
            ("", "at", "effluent", "limit", "margin", ""),
            (
                (r.quantity, r.outfall, r.value, r.limit, r.margin, "broken" * (not r.met))
                for r in rows
            ),
            words=2,
        )
    yield table(
        "Yardsticks",
        ("", "", "this plant", "usual"),
        ((r.label, r.measure, r.value, r.usual) for r in brief.yardsticks(result)),
        words=2,
    )


def _accounts(result: Result) -> Iterator[RenderableType]:
    for title, measure, rows in accounts.tables(result):
        yield table(title, ("", measure), rows)
    yield Text(" ".join(accounts.notes(result)) + "\n")


def lab_columns(streams: Iterable[Liquid | Gas]) -> dict[str, str]:
    """Nitrite is shown only where the plant carries it."""
    if not any(isinstance(s, Liquid) and s.components.has_nitrite for s in streams):
        return _COLUMNS
    pairs = list(_COLUMNS.items())
    pairs.insert(list(_COLUMNS).index("no3"), ("no2", "NO2-N"))
    return dict(pairs)


def liquid_table(values: Mapping[str, Any], columns: Mapping[str, str]) -> Table:
    """``values`` holds each stream's flow, and its lab values by the keys of ``columns``."""
    rows = (
        (name, customary.value(own["flow"], "m3/d"), *(round(own[key], 3) for key in columns))
        for name, own in values.items()
    )
    head = ("stream", customary.measure("m3/d"), *columns.values())
    return table(customary.prose("Streams (g/m3)"), head, rows)


def _streams(result: Result) -> Iterator[Table]:
    streams = {name.removesuffix(".out"): stream for name, stream in result.streams.items()}
    columns = lab_columns(streams.values()) | (
        _PHOSPHORUS if "phosphorus" in result.balances else {}
    )
    liquids = {
        name: {key: getattr(stream, key) for key in ("flow", *columns)}
        for name, stream in streams.items()
        if isinstance(stream, Liquid)
    }
    yield liquid_table(liquids, columns)
    gases = [
        (
            name,
            customary.value(gas.flow, "Nm3/d"),
            *(100 * share for share in gas.fractions.values()),
        )
        for name, gas in streams.items()
        if isinstance(gas, Gas)
    ]
    if gases:
        yield table(
            "Gas (dry)",
            ("stream", customary.measure("Nm3/d"), *(f"{s} %" for s in Gas.SPECIES)),
            gases,
        )


def _readings(result: Result) -> Iterator[tuple[str, str]]:
    for name, readings in result.readings.items():
        # No-break spaces keep each reading on one line.
        parts = [f"{r.name} {quantity(r.value, r.measure)}".replace(" ", "\xa0") for r in readings]
        if parts:
            yield name, ";  ".join(parts).replace(",\xa0", ", ")


def summary(cls: type) -> str:
    return (inspect.getdoc(cls) or "").partition("\n\n")[0].replace("\n", " ")


def parameter_rows(cls: type) -> Iterator[tuple[str, str, str, str, str]]:
    """Key, unit of measure, default, meaning with range, and source."""
    about = declarations(cls)
    for field in attrs.fields(cls):
        if field.name == "inlets" or field.name not in about:
            continue
        one, default = about[field.name], field.default
        measure = one.measure
        if measure in customary.TYPED and not one.family:
            number = isinstance(default, int | float)
            default = customary.value(default, measure) if number else default
            measure = customary.measure(measure)
        shown = "required" if default is REQUIRED else "" if default is None else figure(default, 4)
        allowed = "" if one.allowed in ("", "at least 0") else f" ({one.allowed})"
        if allowed and measure != one.measure:
            allowed = f" ({one.allowed} {one.measure})"
        yield (
            field.name,
            measure,
            getattr(default, "type", type(default).__name__ if one.family else shown),
            one.meaning + allowed,
            one.source,
        )


def catalogue(types: Mapping[str, type]) -> Iterator[RenderableType]:
    for name, cls in types.items():
        yield Text.assemble((name, "bold"), f": {summary(cls)}")
        if hasattr(cls, "ports"):
            yield Text(f"Outlets: {', '.join(cls.ports) or 'none'}")
        rows = [
            (key, default, measure, f"{meaning} [{source}]" if source else meaning)
            for key, measure, default, meaning, source in parameter_rows(cls)
        ]
        yield table("", ("key", "default", "unit", "meaning [source]"), rows, 4) if rows else Text()


def frames(named: Mapping[str, Any], warnings: Iterable[str] = ()) -> Iterator[RenderableType]:
    """pandas frames, of which a long one is cut short."""
    for title, frame in named.items():
        plain = frame.drop(columns="error", errors="ignore")
        numbered = plain.index.dtype.kind == "i" and plain.index.name is None
        rows = (plain if numbered else plain.reset_index()).rename(columns={"index": ""})
        words = 0 if numbered else plain.index.nlevels
        yield table(
            title, [str(name) for name in rows], rows.head(LONGEST).to_numpy(object).tolist(), words
        )
        if len(rows) > LONGEST:
            yield Text(f"{len(rows) - LONGEST} more rows; save them all with -o FILE.csv")
    yield from warning_lines(warnings)


def warning_lines(lines: Iterable[str]) -> Iterator[Text]:
    return (Text(f"Warning: {customary.glossed(line)}", "yellow") for line in lines)
