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
from flowsheet.parameters import REQUIRED, declarations
from flowsheet.records.records import Records
from flowsheet.result import Result
from flowsheet.studies.comparison import Comparison
from flowsheet.studies.measuring import measure_at
from flowsheet.time.simulation import Simulation
from flowsheet.views import accounts, accuracy, brief, customary
from flowsheet.views.comparison import side_by_side, verdict
from flowsheet.views.numbers import figure, label, quantity
from flowsheet.water import Gas, Liquid

_LONGEST = 60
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
    yield from _warnings(result.warnings)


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


def _columns(streams: Iterable[Liquid | Gas]) -> dict[str, str]:
    """Nitrite is shown only where the plant carries it."""
    if not any(isinstance(s, Liquid) and s.components.has_nitrite for s in streams):
        return _COLUMNS
    pairs = list(_COLUMNS.items())
    pairs.insert(list(_COLUMNS).index("no3"), ("no2", "NO2-N"))
    return dict(pairs)


def _streams(result: Result) -> Iterator[Table]:
    streams = {name.removesuffix(".out"): stream for name, stream in result.streams.items()}
    columns = _columns(streams.values()) | (_PHOSPHORUS if "phosphorus" in result.balances else {})
    yield table(
        customary.prose("Streams (g/m3)"),
        ("stream", customary.measure("m3/d"), *columns.values()),
        (
            (
                name,
                customary.value(stream.flow, "m3/d"),
                *(round(getattr(stream, key), 3) for key in columns),
            )
            for name, stream in streams.items()
            if isinstance(stream, Liquid)
        ),
    )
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
            title,
            [str(name) for name in rows],
            rows.head(_LONGEST).to_numpy(object).tolist(),
            words,
        )
        if len(rows) > _LONGEST:
            yield Text(f"{len(rows) - _LONGEST} more rows; save them all with -o FILE.csv")
    yield from _warnings(warnings)


def comparison(found: Comparison) -> Iterator[RenderableType]:
    basis, headline, *reasons = verdict(found)
    yield Text.assemble(f"{basis}\n\n", (headline, "bold"), "\n", "\n".join(reasons), "\n")
    rows: list[Sequence[Any]] = []
    for group, figures in side_by_side(found).items():
        rows += [[group], *([f"  {label(name)}", *values] for name, values in figures.items())]
    ends = customary.value(found.n2o_range(), "kg CO2e/d")
    rows += [["Total with the N2O factor"], *([f"  {end}", *ends[end]] for end in ("low", "high"))]
    yield table("", ("", *found.results), rows)
    sizes = [
        (
            name,
            row["size"],
            row["set_by"],
            customary.measure(row["measure"]),
            customary.value(row["value"], row["measure"]),
        )
        for name, one in found.designs.items()
        for row in one.sizes.to_dict("records")
    ]
    if sizes:
        yield table("Designed sizes", ("layout", "size", "set by", "", ""), sizes, words=4)
    errors = [(name, *row) for name, one in found.results.items() for row in accuracy.rows(one)]
    if errors:
        yield table(accuracy.TITLE, ("layout", *accuracy.HEAD), errors, words=4)
    own = [f"{name}: {line}" for name, result in found.results.items() for line in result.warnings]
    yield from _warnings((*found.warnings, *own))


def simulation(made: Simulation, since: float) -> Iterator[RenderableType]:
    yield Text(made.name, "bold")
    yield Text(
        f"{made.days[-1]:g} days in {made.seconds:.1f} s. Means are weighted by flow, from day"
        f" {since:g}.\n"
    )
    means = {
        name: made.means(name, since) for name, s in made.streams.items() if isinstance(s, Liquid)
    }
    columns = _columns(made.streams.values())
    rows = [
        (name, customary.value(row["flow"], "m3/d"), *(round(row[key], 3) for key in columns))
        for name, row in means.items()
    ]
    yield table(
        customary.prose("Streams (g/m3)"),
        ("stream", customary.measure("m3/d"), *columns.values()),
        rows,
    )
    for name, found in made.summary(since).items():
        over = ", ".join(f"{key} {100 * share:.1f} %" for key, share in found["time_over"].items())
        yield Text(
            f"{name}: quality index {quantity(found['quality_index'], 'kg/d')}. Time over the "
            f"permit:"
            f" {over}."
        )
    if len(beside := made.against_records(since)):
        head = ("", "samples", "measured", "simulated", "mean absolute error")
        yield table(
            customary.prose("Beside the effluent that was measured (g/m3)"),
            head,
            beside.itertuples(name=None),
        )
    worst = max(balance.relative_error for balance in made.balances.values())
    yield Text(f"Over the run, with what was stored, the balances close to {worst:.0e}.")
    yield from _warnings(made.warnings)


def records(found: Records, ready: str) -> Iterator[RenderableType]:
    summary = found.percentiles
    measures = Liquid.measures()
    rows = [
        (
            key,
            found.columns.get(key, ""),
            *customary.value([mean, *summary.loc[key]][:-1], measures.get(key, "")),
            summary["count"][key].item(),
        )
        for key, mean in found.means.items()
    ]
    head = ("quantity", "column", "mean", "5 %", "median", "95 %", "values")
    weighted = "; means weighted by flow" * ("flow" in found.means)
    flow, amount, degrees = map(customary.measure, ("m3/d", "g/m3", "°C"))
    yield table(f"{len(found.table)} rows; {flow}, {amount} and {degrees}{weighted}", head, rows, 2)
    if leaving := found.to_dict()["effluent"]:
        shown = (
            f"{k} {figure(customary.value(v, measures.get(k, '')))}" for k, v in leaving.items()
        )
        yield Text(f"Effluent means: {', '.join(shown)}.\n")
    roles = list(found.roles.items())
    yield table("Every column", ("header", "taken as"), roles[:_LONGEST], words=2)
    if roles[_LONGEST:]:
        yield Text(f"There are {len(roles) - _LONGEST} more columns; --json lists them all.")
    yield from (Text(f"Note: {note}") for note in found.notes if note not in found.warnings)
    yield from _warnings(found.warnings)
    yield from _warnings(f"left out, {line}" for line in found.impossible[:_LONGEST])
    if len(found.impossible) > _LONGEST:
        yield Text(f"{len(found.impossible) - _LONGEST} more were left out; --json lists them all")
    yield Text(f"\n{ready}")


def _warnings(lines: Iterable[str]) -> Iterator[Text]:
    return (Text(f"Warning: {customary.glossed(line)}", "yellow") for line in lines)
