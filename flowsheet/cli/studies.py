"""The commands that solve many plants."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import attrs
import click
import numpy as np

from flowsheet.basis import Basis
from flowsheet.cli import common
from flowsheet.cli.design import basis_of, basis_options, read_influent, refuse_basis
from flowsheet.cli.records import as_unit
from flowsheet.errors import FlowsheetError, InputError, within
from flowsheet.files.cases import Runs, read_cases
from flowsheet.parameters import number
from flowsheet.plant import Plant
from flowsheet.records.records import Records, read_records
from flowsheet.studies import calibration, comparison, designing, sweeps, varying
from flowsheet.studies.arguments import by_name, require_size, whole
from flowsheet.studies.measuring import measure_at
from flowsheet.views import customary, study_tables, tables
from flowsheet.views import frames as views

_results = click.option(
    "--result",
    "results",
    multiple=True,
    required=True,
    metavar="PATH",
    help="Such as river.nh4 or ghg.total; may be repeated.",
)
_tables = common.output_option(".csv or .xlsx")


def _vary(metavar: str, help: str) -> Callable[[Any], Any]:
    return click.option(
        "--vary",
        multiple=True,
        required=True,
        metavar=f"NAME.key={metavar}".rstrip("="),
        help=f"{help}; may be repeated.",
    )


def _running(command: Any) -> Any:
    for option in (
        common.running_options,
        common.set_option,
        common.json_option,
        _tables,
        _results,
        common.plant_argument,
    ):
        command = option(command)
    return command


def _layouts(command: Any) -> Any:
    for option in (
        common.reading_options,
        basis_options,
        common.set_option,
        common.json_option,
        click.option(
            "--design", is_flag=True, help="Design each layout for one sewage and one permit."
        ),
        click.option("--resize", is_flag=True, help="Scale each layout to the influent's flow."),
        click.option(
            "--influent", type=Path, help="Records, or a .toml influent, for every layout."
        ),
        click.argument("plants", nargs=-1, required=True, type=Path),
    ):
        command = option(command)
    return command


def _fed(
    paths: Iterable[Path], influent: Path | None, resize: bool, changes: Sequence[str], given: Any
) -> tuple[list[Plant], Basis | None, list[str]]:
    """The layouts, the basis if they are to be designed, and any warnings."""
    plants, warnings = [common.load(path) for path in paths], list[str]()
    basis = None
    if given.pop("design"):
        if resize:
            raise InputError("--design sizes each layout, so --resize has no effect; leave it out")
        basis, sewage = basis_of(given, plants[0].basis), read_influent(influent, given)
        named, warnings = designing.alike(by_name(plants), basis, sewage)
        plants = list(named.values())
        basis = attrs.evolve(plants[0].basis or basis, keep=(), rules=None)
    else:
        refuse_basis(given)
        if resize and not influent:
            raise InputError("--resize scales the layouts to an influent; give one with --influent")
        if sewage := read_influent(influent, given):
            assert influent
            unit = as_unit(sewage, influent) if isinstance(sewage, Records) else sewage
            plants = [comparison.fed(plant, unit, resize) for plant in plants]
    own: list[dict[str, Any]] = [{} for _ in plants]
    with within("--set"):
        for path, value in common.settings(changes).items():
            for plant, made, its in zip(plants, own, varying.paths_in(plants, path), strict=True):
                if not its:
                    warnings.append(
                        f"--set {path} leaves {plant.name} as it is: it has no such unit"
                    )
                elif made.setdefault(its, value) != value:
                    raise InputError(f"{its} is given twice, also as {path}; keep one")
        for at, plant in enumerate(plants):
            with within(plant.name):
                plant = common.changed(plant, own[at])
                plants[at] = designing.keeping(plant, own[at]) if basis else plant
    return plants, basis, warnings


@click.command()
@_layouts
@common.report_option
@common.output_option(".xlsx, .csv, .json or a chart (.png, .svg, .pdf)")
def compare(
    plants: Sequence[Path],
    influent: Path | None,
    resize: bool,
    as_json: bool,
    changes: Sequence[str],
    report: Path | None,
    outputs: Iterable[Path],
    **reading: Any,
) -> None:
    """Put layouts side by side. Each is a plant file, or the name of a bundled example."""
    paths = common.targets(comparison.Comparison, report, *outputs)
    layouts, basis, warnings = _fed(plants, influent, resize, changes, reading)
    found = comparison.compare(layouts, design=basis)
    found = attrs.evolve(found, warnings=(*warnings, *found.warnings))
    common.finish(
        found, paths, lambda: study_tables.comparison(found), found.to_dict if as_json else None
    )


@click.command()
@_layouts
@click.option(
    "--vary", required=True, metavar="NAME.key=LOW:HIGH", help="Such as influent.strength=200:1500."
)
@click.option("--result", default="ghg.total", show_default=True, help="The result to compare.")
@common.output_option(".xlsx, .csv or a chart (.png, .svg, .pdf)")
def crossover(
    plants: Sequence[Path],
    influent: Path | None,
    resize: bool,
    as_json: bool,
    changes: Sequence[str],
    vary: str,
    result: str,
    outputs: Iterable[Path],
    **reading: Any,
) -> None:
    """Find where one layout overtakes another as a parameter changes."""
    paths = common.targets(comparison.Crossover, *outputs)
    layouts, basis, warnings = _fed(plants, influent, resize, changes, reading)
    ((path, text),) = common.pairs([vary]).items()
    for layout, its in zip(layouts, varying.paths_in(layouts, path), strict=True):
        if its:
            ends = _ranges(layout, [f"{its}={text}"])[its]
            given = (varying.path_in(layout, one) for one in common.pairs(changes))
            varying.require_kept(layout, filter(None, given), {its: ends}, "--set", "--vary")
    found = comparison.crossover(layouts, path, *ends, result=result, design=basis)
    found = attrs.evolve(found, warnings=(*warnings, *found.warnings))
    curves, crossings = views.of_a_crossover(found).values()
    frames = {result: curves, "crossings": crossings}
    _finish(found, paths, as_json, frames, found.warnings)


@click.command()
@_running
@_vary("LOW:HIGH:COUNT", "An even range, or values with commas between")
def sweep(vary: Sequence[str], **options: Any) -> None:
    """Solve a plant at every combination of some values."""
    _study(sweeps.sweep, lambda plant: _values(plant, vary), **options)


@click.command()
@_running
@_vary("", "A parameter")
def sensitivity(vary: Sequence[str], **options: Any) -> None:
    """The percent change of results for one percent of each parameter."""
    _study(sweeps.sensitivity, lambda _: vary, **options)


@click.command()
@_running
@_vary("LOW:HIGH", "An uncertain parameter")
@click.option(
    "--method",
    type=click.Choice(["monte_carlo", "morris", "sobol"]),
    default="monte_carlo",
    show_default=True,
)
@click.option("--samples", default=128, show_default=True)
@click.option("--seed", type=click.IntRange(0), default=0)
def uncertainty(vary: Sequence[str], method: str, **options: Any) -> None:
    """Spread uncertain parameters to the results, or rank them by Morris or Sobol."""
    _study(getattr(sweeps, method), lambda plant: _ranges(plant, vary), **options)


@click.command()
@common.plant_argument
@click.argument("measurements", type=Path)
@_vary("LOW:HIGH", "A parameter to fit")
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
    ranges, runs = (
        _ranges(loaded, vary),
        read_cases(loaded, measurements, reading) or _monthly(loaded, measurements, reading),
    )
    always = {path: v for path, v in runs.settings.items() if len(v) == len(runs.rows)}
    with within(str(measurements)):
        varying.require_kept(loaded, common.pairs(changes), always, "--set", "the table")
        for run, _, _ in runs.rows:
            varying.require_kept(run, runs.settings, ranges, "the column", "--vary")
    fitted = [calibration.Case(run, measured) for run, measured, held in runs.rows if not held]
    held_out = [calibration.Case(run, measured) for run, measured, held in runs.rows if held]
    fit = calibration.calibrate(fitted, ranges, held_out=held_out)
    _finish(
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


def _study(
    function: Any,
    read: Callable[[Plant], Any],
    *,
    plant: Path,
    results: Sequence[str],
    outputs: Iterable[Path],
    as_json: bool,
    changes: Sequence[str],
    cluster: str | None,
    workers: int | None,
    **options: Any,
) -> None:
    loaded, paths = common.load(plant, changes), common.targets(object, *outputs)
    if (kept := options["checkpoint"]) and kept.resolve() in map(Path.resolve, paths):
        raise InputError(f"{kept} is both the checkpoint and an output; name another for one")
    with within(str(plant)):
        varied = read(loaded)
        if isinstance(varied, Mapping):  # a sensitivity is taken at what --set gives
            varying.require_kept(loaded, common.pairs(changes), varied, "--set", "--vary")
    with within(str(plant)), common.workers(cluster, workers) as pool:
        table = function(loaded, varied, list(results), workers=pool, **options)
    errors = [error for error in table.get("error", table.attrs.get("errors", [])) if error]
    if customary.asked() or any(path.suffix.lower() == ".xlsx" for path in paths):
        _name_measures(table, function, loaded)
    shown = table
    if function is sweeps.monte_carlo and not as_json:
        with suppress(TypeError, ValueError):  # some results are no numbers
            own = table[list(results)]
            shown = views.shown(own).astype(float).describe(percentiles=[0.05, 0.5, 0.95]).T
            shown.attrs.clear()
    failed = [f"{len(errors)} points failed; the first: {errors[0]}"] if errors else []
    _finish(table, paths, as_json, {function.__name__: shown}, (*failed, *table.attrs["warnings"]))


def _name_measures(table: Any, function: Any, plant: Plant) -> None:
    """Sensitivities and Sobol's indices have none, and Morris's effects have their results'."""
    subject: Any = plant
    with suppress(FlowsheetError):
        subject = plant.solve()
    if function is sweeps.morris:
        table["measure"] = [measure_at(subject, path) for path, _ in table.index]
        table.attrs["by_row"] = tuple(key for key in table if key != "measure")
    elif function in (sweeps.sweep, sweeps.monte_carlo):
        table.attrs["measures"] = {
            key: measure_at(subject, key.removesuffix(" (set)")) for key in table if "." in key
        }


def _finish(
    subject: Any,
    paths: Iterable[Path],
    as_json: bool,
    frames: dict[str, Any],
    warnings: Sequence[str] = (),
) -> None:
    def everything() -> dict[str, Any]:
        plain = {
            name: frame.reset_index().to_json(orient="records", double_precision=15)
            for name, frame in frames.items()
        }
        return {
            "warnings": list(warnings),
            **{name: json.loads(text) for name, text in plain.items()},
        }

    common.finish(
        subject,
        paths,
        lambda: tables.frames({n: views.shown(f) for n, f in frames.items()}, warnings),
        everything if as_json else None,
    )


def _parts(plant: Plant, path: str, text: str, form: str) -> tuple[float, float, str]:
    """The ends of a range, in the parameter's own unit of measure, and any count."""
    measure = varying.measure_of(plant, path)
    with within(f"--vary {path}"):
        if text.count(":") != form.count(":"):
            raise InputError(f"{text!r} is not a range; write it as {form}")
        low, high, *count = text.split(":")
        return number(low, measure), number(high, measure), "".join(count)


def _ranges(plant: Plant, given: Iterable[str]) -> dict[str, Any]:
    return {
        path: _parts(plant, path, text, "LOW:HIGH")[:2]
        for path, text in common.pairs(given).items()
    }


def _values(plant: Plant, given: Iterable[str]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for path, text in common.pairs(given).items():
        if ":" not in text:
            values[path] = [common.value(part.strip()) for part in text.split(",")]
            continue
        low, high, typed = _parts(plant, path, text, "LOW:HIGH:COUNT")
        require_size(count := whole(f"--vary {path}: COUNT", typed, 1 if low == high else 2))
        values[path] = np.linspace(low, high, count)
    return values
