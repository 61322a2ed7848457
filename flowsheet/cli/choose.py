"""The command that chooses a train."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from flowsheet.cli import common
from flowsheet.cli.basis import basis_of, basis_options, read_influent
from flowsheet.errors import SolveError
from flowsheet.export import require_folder, save_ranking
from flowsheet.studies import choosing
from flowsheet.studies.candidates import FIGURES
from flowsheet.views.ranking import tables


@click.command()
@click.option("--influent", type=Path, help="Records, or a .toml influent.")
@basis_options
@click.option(
    "--rank",
    default="annual_cost",
    metavar="FIGURE",
    help=f"One of {', '.join(FIGURES)}; the first if left out.",
)
@click.option(
    "--at-most",
    multiple=True,
    metavar="FIGURE=VALUE",
    help='A limit, as "land=2 ha"; may be repeated.',
)
@click.option(
    "--only",
    multiple=True,
    metavar="PART",
    help="Try only trains with one of these; may be repeated.",
)
@click.option(
    "--without", multiple=True, metavar="PART", help="Try no train with this; may be repeated."
)
@click.option(
    "--parts", multiple=True, type=Path, metavar="FILE.toml", help="Further parts; may be repeated."
)
@click.option("--all", "everything", is_flag=True, help="List every variant of each water line.")
@common.set_option
@common.json_option
@click.option(
    "--output",
    "-o",
    "folder",
    type=Path,
    metavar="FOLDER",
    help="Write the plant files, the table and the chart here.",
)
@common.running_options
@common.reading_options
def choose(
    influent: Path | None,
    at_most: Iterable[str],
    everything: bool,
    changes: Iterable[str],
    as_json: bool,
    folder: Path | None,
    cluster: str | None,
    workers: int | None,
    **given: Any,
) -> None:
    """Design every train for a sewage and a permit, and rank them.

    The exit status is 3 if none meets the permit and the limits.
    """
    basis = basis_of(given, None)
    options = {key: given.pop(key) for key in ("rank", "only", "without", "parts", "checkpoint")}
    sewage = read_influent(influent, given)
    if folder:
        require_folder(folder)
    with common.workers(cluster, workers) as pool:
        found = choosing.choose(
            basis,
            influent=sewage,
            at_most=common.settings(at_most),
            changes=common.settings(changes),
            workers=pool,
            **options,
        )
    whole = found.to_dict()
    files = save_ranking(found, folder) if folder else {}
    for row in (row for row in whole["trains"] if folder):
        row["file"] = str(files[row["name"]]) if row["name"] in files else None

    common.finish(
        found, (), lambda: tables(found, everything), (lambda: whole) if as_json else None
    )
    if folder and not as_json:
        print(f"Wrote ranking.xlsx, trade-off.png and each train's plant file in {folder}")
    if folder and (others := sorted({*folder.glob("*.toml")} - {*files.values()})):
        listed = ", ".join(path.name for path in others[:3]) + " and others" * (len(others) > 3)
        print(f"Note: {folder} also holds {listed}, from before this choice", file=sys.stderr)
    if not whole["trains"][0]["rank"]:
        raise SolveError("no train meets the permit and the limits; each one's reason is listed")
