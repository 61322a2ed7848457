"""Results and studies as the tables of a workbook.

With no system of units asked for, headers are bare keys, which programs read, and a further sheet
names each one's quantity and unit of measure. With one, each header has its unit.
"""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import attrs

from flowsheet.accounts.balances import QUANTITIES
from flowsheet.errors import InputError
from flowsheet.files import sheets
from flowsheet.result import Result, flat
from flowsheet.sizing.record import Design
from flowsheet.studies.candidates import FIGURES
from flowsheet.studies.comparison import Comparison
from flowsheet.studies.crossover import Crossover
from flowsheet.studies.explanation import Explanation
from flowsheet.studies.measuring import measure_at, measure_of, of_the_accounts
from flowsheet.studies.ranking import Ranking
from flowsheet.time.simulation import Simulation
from flowsheet.views import accounts, accuracy, customary, plots
from flowsheet.views.comparison import converted, verdict
from flowsheet.views.words import heading, labelled, path_words
from flowsheet.water.streams import Gas, Liquid, Stream

_SAMPLES = 2000  # of a run, that are made into a table at one time


def in_blocks(subject: Any) -> Mapping[str, sheets.Blocks]:
    """The first is the main table."""
    if isinstance(subject, Simulation):
        first = _stretch(subject, slice(1))
        measures = {path: plots.measure_in(subject, path) for path in first}

        def books() -> Any:  # they take time, and a .csv has no use for them
            table = subject.accounts
            return _measured(table, {path: of_the_accounts(path) or "" for path in table.columns})

        return {
            "table": partial(_stretches, subject, measures),
            "permit": lambda: [_shares_over(subject)],
            "accounts": lambda: [shown(books())],
            "key": lambda: [_key({"table": _measured(first, measures), "accounts": books()})],
        }
    tables = dict(_tables(subject))
    tables |= {"key": key} if len(key := _key(tables)) else {}
    return {name: partial(iter, [shown(table)]) for name, table in tables.items()}


def shown(table: Any) -> Any:
    """A frame in the system that was asked for. Its ``attrs["measures"]`` are those of its columns
    and its index; or else its column "measure" has that of each row."""
    if not customary.asked():
        return table
    measures, table = table.attrs.get("measures", {}), table.copy()
    if "measure" in table:
        for key in (k for k in table.attrs.get("by_row", ("value", "limit")) if k in table):
            table[key] = list(map(customary.value, table[key], table["measure"]))
        table["measure"] = table["measure"].map(customary.measure)
    named = {key: f"{key} ({customary.measure(ours)})" for key, ours in measures.items() if ours}
    for key in named.keys() & set(table.columns):
        table[key] = table[key].map(partial(customary.value, ours=measures[key]))
    if (name := table.index.name) in named:
        table.index = customary.value(table.index, measures[name]).rename(named[name])
    return table.rename(columns=named).copy()


def _measured(table: Any, measures: Mapping[str, str]) -> Any:
    table = table.copy(deep=False)
    table.attrs["measures"] = measures
    return table


def _key(tables: Mapping[str, Any]) -> Any:
    import pandas as pd

    rows = [
        (sheet, key, path_words(key) if "." in key else heading(key), customary.measure(ours))
        for sheet, table in tables.items()
        for key, ours in table.attrs.get("measures", {}).items()
    ]
    return pd.DataFrame(rows, columns=["sheet", "column", "quantity", "unit of measure"])


def _tables(subject: Any) -> Mapping[str, Any]:
    import pandas as pd

    if isinstance(subject, Result):
        return _of_a_result(subject)
    if isinstance(subject, Comparison):
        lines = (*verdict(subject), *map(customary.glossed, subject.warnings))
        ends = subject.n2o_range()
        return {
            "comparison": _by_label(subject.table()),
            "n2o": _measured(ends, dict.fromkeys(ends.columns, "kg CO2e/d")),
            "verdict": pd.DataFrame({"verdict": lines}),
            "margins": _by_label(subject.margins()),
        }
    if isinstance(subject, Design):
        tables = {
            name: getattr(subject, name) for name in ("sizes", "rules", "effluent", "figures")
        }
        if len(limits := tables["effluent"]):
            limits["measure"] = ["" if key == "ph" else "g/m3" for key in limits["quantity"]]
        return {**tables, **_notes(subject.warnings)}
    if isinstance(subject, Ranking):
        trains = subject.trains
        measures = {
            key: "g/m3"
            for key in trains.columns
            if key.startswith("effluent_") and key != "effluent_ph"
        }
        return {"trains": _measured(trains, FIGURES | measures), **_notes(subject.warnings)}
    if isinstance(subject, Crossover):
        return {**of_a_crossover(subject), **_notes(subject.warnings)}
    table = subject.race() if isinstance(subject, Explanation) else subject
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"a {type(subject).__name__} cannot be saved; save one of its tables")
    return {"table": table, **_notes(table.attrs.get("warnings"))}


def of_a_crossover(found: Crossover) -> dict[str, Any]:
    along, measure = plots.measures(found)
    curves = {str(found.curves.index.name): along} | dict.fromkeys(found.curves, measure)
    return {
        "curves": _measured(found.curves, curves),  # type: ignore[arg-type]
        "crossings": _measured(found.crossings, {"at": along}),
    }


def _of_a_result(result: Result) -> dict[str, Any]:
    import pandas as pd

    def streams(table: Any) -> Any:
        some = result.streams[table.index[0]] if len(table) else None
        return _measured(table, {key: measure_of(some, key) for key in table} if some else {})

    whole = result.to_dict()
    figures = flat({key: whole[key] for key in ("energy", "ghg", "cost", "size")})
    totals = pd.DataFrame(figures.items(), columns=["figure", "value"])
    measures = {path: measure_at(result, path) for path in figures}
    balances = result.balance_table()
    balances["measure"] = [QUANTITIES[quantity] for _, quantity in balances.index]
    balances.attrs["by_row"] = "in", "out"
    return {
        "streams": streams(result.stream_table()),
        "components": streams(result.stream_table(components=True)),
        "gases": streams(result.gas_table()),
        "units": pd.DataFrame(
            [
                (name, r.name, r.value, r.measure, labelled(r)[0])
                for name, found in result.readings.items()
                for r in found
            ],
            columns=["unit", "reading", "value", "measure", "label"],
        ),
        "accounts": totals.assign(measure=list(measures.values()))
        if customary.asked()
        else _measured(totals, measures),
        "notes": pd.DataFrame({"note": list(accounts.notes(result))}),
        "balances": balances,
        "warnings": pd.DataFrame({"warning": list(map(customary.glossed, result.warnings))}),
        "accuracy": pd.DataFrame(accuracy.rows(result), columns=list(accuracy.HEAD)),
    }


def _by_label(table: Any) -> Any:
    """Of a comparison, whose rows' labels end in their units of measure."""
    import pandas as pd

    rows = [converted(*(at if isinstance(at, tuple) else ("", at))) for at in table.index]
    values = [
        customary.value(list(own), row[2]) for own, row in zip(table.values, rows, strict=True)
    ]
    labels = [row[:2] if table.index.nlevels > 1 else row[1] for row in rows]
    index = pd.Index(labels).set_names(table.index.names)
    return pd.DataFrame(values, index, table.columns, dtype=object)


def _notes(warnings: object) -> Mapping[str, Any]:
    import pandas as pd

    some = isinstance(warnings, tuple) and list(map(customary.glossed, warnings))
    return {"warnings": pd.DataFrame({"warning": some})} if some else {}


def _shares_over(run: Simulation) -> Any:
    import pandas as pd

    rows = [
        (outfall, key, found["time_over"].get(key), days)
        for outfall, found in run.summary().items()
        for key, days in found["days_over"].items()
    ]
    columns = ["outfall", "limit", "time_over", "days_over"]
    return pd.DataFrame(rows, columns=columns).set_index("outfall")


def _stretches(run: Simulation, measures: Mapping[str, str]) -> Iterator[Any]:
    """A run's frame in parts, as the whole may be larger than the run itself."""
    for start in range(0, len(run.days), _SAMPLES):
        yield shown(_measured(_stretch(run, slice(start, start + _SAMPLES)), measures))


def _stretch(run: Simulation, part: slice) -> Any:
    def cut(stream: Stream) -> Stream:
        if isinstance(stream, Gas):
            return Gas(stream.moles[part])
        arrays = stream.flow, stream.temperature, stream.concentrations
        return Liquid(arrays[0][part], arrays[1][part], arrays[2][part], stream.components)

    return attrs.evolve(
        run,
        days=run.days[part],
        streams={name: cut(stream) for name, stream in run.streams.items()},
        controls={name: values[part] for name, values in run.controls.items()},
    ).frame()
