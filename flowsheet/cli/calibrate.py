"""The command that fits parameters to measurements."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import click

from flowsheet.cli import common
from flowsheet.cli.varied import finish_frames, ranges_of, vary_option
from flowsheet.errors import within
from flowsheet.files.cases import Runs, read_cases
from flowsheet.plant import Plant
from flowsheet.records.records import read_records
from flowsheet.studies import calibration, varying
from flowsheet.studies.measuring import measure_at
from flowsheet.views import customary


@click.command()
@common.plant_argument
@click.argument("measurements", type=Path)
@vary_option("LOW:HIGH", "A parameter to fit")
@common.set_option
@common.json_option
@click.option("--output", "-o", type=Path, metavar="FILE.toml", help="Write the fitted plant.")
@common.reading_options
def calibrate(
    plant: Path,
    measurements: Path,
    vary: Sequence[str],
    changes: Sequence[str],
    as_json: bool,
    output: Path | None,
    **reading: Any,
) -> None:
    """Fit parameters to a plant's own records, or to a table with a row for each run.

    Records are taken by the month, and the last quarter of them is held out.

    A table's headers are paths: parameters that the run had, and results that were measured.
    Rows with "yes" in a column held_out are predicted, not fitted. A path that is both is a
    parameter, unless it is headed as in "measured wasting.srt".
    """
    loaded, paths = common.load(plant, changes), common.targets(Plant, output)
    ranges = ranges_of(loaded, vary)
    runs = read_cases(loaded, measurements, reading) or _monthly(loaded, measurements, reading)
    always = {path: v for path, v in runs.settings.items() if len(v) == len(runs.rows)}
    with within(str(measurements)):
        varying.require_kept(loaded, common.pairs(changes), always, "--set", "the table")
        for run, _, _ in runs.rows:
            varying.require_kept(run, runs.settings, ranges, "the column", "--vary")
    fitted = [calibration.Case(run, measured) for run, measured, held in runs.rows if not held]
    held_out = [calibration.Case(run, measured) for run, measured, held in runs.rows if held]
    fit = calibration.calibrate(fitted, ranges, held_out=held_out)
    finish_frames(
        loaded.replace(fit.values),
        paths,
        as_json,
        {
            "parameters": _with_measures(fit.parameters, loaded),
            "mean errors": _with_measures(fit.errors, loaded),
        },
        (*(f"{measurements}: {note}" for note in runs.notes), *fit.warnings),
    )


def _with_measures(table: Any, plant: Plant) -> Any:
    """Each row is a path."""
    if customary.asked():
        table = table.assign(measure=[measure_at(plant, path) for path in table.index])
        table.attrs["by_row"] = tuple(table.columns[:-1])
    return table


def _monthly(plant: Plant, path: Path, reading: Mapping[str, Any]) -> Runs:
    records = read_records(path, **reading)
    with within(str(path)):
        cases = calibration.Case.from_records(plant, records)
    fitted = len(cases) - len(cases) // 4
    rows = [(case.plant, dict(case.measured), at >= fitted) for at, case in enumerate(cases)]
    told = (
        f"its {len(cases)} months or weeks are each taken as steady, and the last "
        f"{len(cases) - fitted} held out"
    )
    return Runs(rows, {}, [*records.notes, told])
