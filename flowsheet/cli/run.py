"""The command that solves a plant. It imports little, as that is most of its time."""

from collections.abc import Iterable
from pathlib import Path

import click

from flowsheet.cli import common
from flowsheet.errors import within
from flowsheet.result import Result
from flowsheet.solver.methods import METHODS
from flowsheet.views import tables


@click.command()
@common.plant_argument
@common.json_option
@common.set_option
@click.option("--method", default="newton", help=f"One of {', '.join(METHODS)}.")
@common.report_option
@common.output_option(".json, .xlsx or .csv")
def run(
    plant: Path,
    as_json: bool,
    changes: Iterable[str],
    method: str,
    report: Path | None,
    outputs: Iterable[Path],
) -> None:
    """Solve a plant to its steady state."""
    loaded, paths = common.load(plant, changes), common.targets(Result, report, *outputs)
    with within(str(plant)):
        result = loaded.solve(method)
        whole = result.to_dict()
    common.finish(
        result, paths, lambda: tables.report(result), (lambda: whole) if as_json else None
    )
