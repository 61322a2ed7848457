"""The commands on one plant."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from flowsheet import disk
from flowsheet.accounts.factors import Accounts
from flowsheet.cli import common
from flowsheet.declaration import declarations
from flowsheet.errors import FlowsheetError, InputError, within
from flowsheet.export import save
from flowsheet.files import examples
from flowsheet.kinetics import Kinetics
from flowsheet.plugins import installed, pick, troubles
from flowsheet.records.records import read_records
from flowsheet.studies import explanation
from flowsheet.time import simulate as timed
from flowsheet.time.feeds import DailyPattern
from flowsheet.time.simulation import Simulation
from flowsheet.unit import Unit
from flowsheet.views import customary, diagram, equations, study_tables, tables


@click.command()
@common.plant_argument
@click.option("--output", "-o", type=Path, help="An .svg, .png, .pdf or .dot file.")
@click.option(
    "--show",
    default=",".join(diagram.SHOWN),
    help="Values to put on the streams, or 'none' to draw without solving.",
)
@click.option("--no-tears", is_flag=True, help="Draw the solver's tear streams like any other.")
@common.set_option
def draw(
    plant: Path, output: Path | None, show: str, no_tears: bool, changes: Iterable[str]
) -> None:
    """Draw a plant's process flow diagram."""
    loaded = common.load(plant, changes)
    (path,) = common.targets(diagram.Diagram, output or Path(f"{plant.stem}.svg"))
    picture = diagram.draw(loaded, tears=not no_tears)
    if show != "none":
        try:
            result = loaded.solve()
        except FlowsheetError as error:  # a picture helps most when the plant is not yet right
            print(f"Warning: drawn without values: {plant}: {error}", file=sys.stderr)
        else:
            picture = diagram.draw(result, show.replace(",", " ").split(), tears=not no_tears)
    save(picture, path)
    print(f"Wrote {path}")


@click.command()
@common.plant_argument
@click.option("--days", help="How long to run; to the end of --influent's series if left out.")
@click.option("--influent", metavar="FILE", help="A time series, or 'daily' for a typical day.")
@click.option(
    "--at",
    "later",
    nargs=2,
    multiple=True,
    metavar="DAY NAME.key=VALUE",
    help="Change a parameter from a day on.",
)
@click.option("--inoculum", default=1.0, help="Start with this share of the steady state's solids.")
@click.option("--since", default=0.0, help="The day from which means are taken.")
@click.option("--every", default="15 min", show_default=True, help="The time between samples.")
@common.json_option
@common.set_option
@common.output_option(".csv, .xlsx or a chart (.png, .svg, .pdf)")
@common.reading_options
def simulate(
    plant: Path,
    days: str | None,
    influent: str | None,
    later: Iterable[tuple[str, str]],
    inoculum: float,
    since: float,
    every: str,
    as_json: bool,
    changes: Iterable[str],
    outputs: Iterable[Path],
    **reading: Any,
) -> None:
    """Run a plant in time, from its steady state. Ctrl-C keeps what was computed."""
    loaded, paths = common.load(plant, changes), common.targets(Simulation, *outputs)
    driver: Any = DailyPattern() if influent == "daily" else None
    if driver or not influent:
        common.refuse_reading(reading)
    else:
        records = read_records(influent, **reading)
        common.print_notes(influent, (*records.notes, *records.impossible))
        with within(influent):
            records.series()
        driver = records
    schedule: dict[Any, dict[str, object]] = {}
    for day, change in later:
        for path, text in common.pairs([change]).items():
            if path in schedule.setdefault(day, {}):
                raise InputError(f"--at {day}: {path} is changed twice at that time; keep one")
            schedule[day][path] = common.value(text)
    if since < 0:
        raise InputError(f"--since must be a day of the run, from 0 on, not {since:g}")
    try:
        with within(str(plant)):
            made = timed.simulate(
                loaded, days, influent=driver, changes=schedule, inoculum=inoculum, every=every
            )
    except FlowsheetError as error:
        for file in paths if error.partial else ():
            save(error.partial, file)
            print(f"Wrote {file}, up to day {error.partial.days[-1]:.4g}", file=sys.stderr)
        raise
    if since >= made.days[-1]:
        print(
            f"Note: the run ends before day {since:g}, so the means are of all of it",
            file=sys.stderr,
        )
        since = 0
    common.finish(
        made,
        paths,
        lambda: study_tables.simulation(made, since),
        (lambda: made.to_dict(since)) if as_json else None,
    )


@click.command()
@common.plant_argument
@common.set_option
@common.output_option("a chart of the four methods' race (.png, .svg, .pdf), or its .csv")
def explain(plant: Path, changes: Iterable[str], outputs: Iterable[Path]) -> None:
    """Tell how a plant is solved: its loops, tears, order and loop gain."""
    loaded, paths = common.load(plant, changes), common.targets(explanation.Explanation, *outputs)
    with within(str(plant)):
        found = explanation.explain(loaded)
    print(customary.glossed(str(found)))
    common.finish(found, paths, tuple)


@click.command()
@click.argument("kind", metavar="[TYPE]", required=False)
@click.option("--equations", "with_equations", is_flag=True, help="Show its equations too.")
def units(kind: str | None, with_equations: bool) -> None:
    """List every type of unit and of kinetics, with its parameters."""
    types: dict[str, type] = {**installed(Unit), **installed(Kinetics), "accounts": Accounts}
    nested = [
        (key, about.family) for cls in types.values() for key, about in declarations(cls).items()
    ]
    types |= {key: family for key, family in nested if family and family is not Kinetics}
    chosen = {kind: pick("type", kind, types)} if kind else types
    common.finish(None, (), lambda: tables.catalogue(chosen))
    for line in troubles():
        print(f"Warning: {line}", file=sys.stderr)
    for cls in chosen.values() if with_equations else ():
        if issubclass(cls, Kinetics):
            for name, row in equations.gujer_matrix(cls()).iterrows():
                terms = "  ".join(
                    f"{key} {value:+.4g}" for key, value in row.dropna().drop("rate").items()
                )
                print(f"{name}\n  {terms}\n  rate = {row['rate']}")
        else:
            print(equations.equations(cls))


@click.command()
@click.argument("example", required=False)
@click.option("--output", "-o", type=Path, help="The file to write; EXAMPLE.toml if left out.")
def new(example: str | None, output: Path | None) -> None:
    """Start a plant file from a bundled example, or list them."""
    if example is None:
        print("Choose an example, as in: flowsheet new activated_sludge")
        for name, path in examples.bundled().items():
            print(f"  {name:20}{common.load(path).name}")
        return
    source = examples.find(example.removesuffix(".toml"))
    output = output or Path(source.name)
    if output.exists():
        raise InputError(f"{output} exists already; choose another name with -o")
    disk.write(output, source.read_bytes())
    print(f"Wrote {output}. Solve it with: flowsheet run {output}")
