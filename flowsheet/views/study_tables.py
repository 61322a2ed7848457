"""Comparisons, runs in time and lab records, as tables for a terminal."""

from collections.abc import Iterator, Sequence
from typing import Any

from rich.console import RenderableType
from rich.text import Text

from flowsheet.records.records import Records
from flowsheet.studies.comparison import Comparison
from flowsheet.time.simulation import Simulation, mean_accounts
from flowsheet.views import accuracy, customary
from flowsheet.views.comparison import side_by_side, verdict
from flowsheet.views.numbers import figure, label, quantity
from flowsheet.views.tables import LONGEST, lab_columns, liquid_table, table, warning_lines
from flowsheet.water import Liquid

_OVER_A_RUN = (
    ("Power used", "energy.electricity_used", "kWh/d"),
    ("Power made", "energy.electricity_made", "kWh/d"),
    ("Power bought", "energy.electricity_bought", "kWh/d"),
    ("Fuel bought", "energy.fuel_bought", "kWh/d"),
    ("Emissions", "ghg.total", "kg CO2e/d"),
    ("Dry solids", "cost.dry_solids", "kg/d"),
    ("Running cost", "cost.running", "a day"),
)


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
    yield from warning_lines((*found.warnings, *own))


def simulation(made: Simulation, since: float) -> Iterator[RenderableType]:
    yield Text(made.name, "bold")
    yield Text(
        f"{made.days[-1]:g} days in {made.seconds:.1f} s. Means are weighted by flow, from day"
        f" {since:g}.\n"
    )
    means = {
        name: made.means(name, since) for name, s in made.streams.items() if isinstance(s, Liquid)
    }
    yield liquid_table(means, lab_columns(made.streams.values()))
    for name, found in made.summary(since).items():
        over, days = (
            ", ".join(f"{key} {100 * share:.1f} %" for key, share in found[part].items())
            for part in ("time_over", "days_over")
        )
        yield Text(
            f"{name}: quality index {quantity(found['quality_index'], 'kg/d')}. Time over the"
            f" permit: {over}."
        )
        yield Text(f"{name}: days whose mean is over the permit: {days}.\n")
    kept, length = mean_accounts(made, since), made.days[-1] - since
    lines = [
        (words, customary.measure(ours), (mean := customary.value(kept[path], ours)), mean * length)
        for words, path, ours in _OVER_A_RUN
        if kept.get(path)
    ]
    yield table("Accounts", ("", "", "mean", f"in {figure(float(length))} days"), lines, words=2)
    if len(beside := made.against_records(since)):
        head = ("", "samples", "measured", "simulated", "mean absolute error")
        yield table(
            customary.prose("Beside the effluent that was measured (g/m3)"),
            head,
            beside.itertuples(name=None),
        )
    worst = max(balance.relative_error for balance in made.balances.values())
    yield Text(f"Over the run, with what was stored, the balances close to {worst:.0e}.")
    yield from warning_lines(made.warnings)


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
    yield table("Every column", ("header", "taken as"), roles[:LONGEST], words=2)
    if roles[LONGEST:]:
        yield Text(f"There are {len(roles) - LONGEST} more columns; --json lists them all.")
    yield from (Text(f"Note: {note}") for note in found.notes if note not in found.warnings)
    yield from warning_lines(found.warnings)
    yield from warning_lines(f"left out, {line}" for line in found.impossible[:LONGEST])
    if len(found.impossible) > LONGEST:
        yield Text(f"{len(found.impossible) - LONGEST} more were left out; --json lists them all")
    yield Text(f"\n{ready}")
