"""The commands that solve one plant at many points."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from flowsheet.cli import common
from flowsheet.cli.varied import finish_frames, ranges_of, values_of, vary_option
from flowsheet.errors import FlowsheetError, InputError, within
from flowsheet.plant import Plant
from flowsheet.studies import sweeps, varying
from flowsheet.studies.measuring import measure_at
from flowsheet.views import customary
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


def _running(command: Any) -> Any:
    return common.stacked(
        command,
        common.running_options,
        common.set_option,
        common.json_option,
        _tables,
        _results,
        common.plant_argument,
    )


@click.command()
@_running
@vary_option("LOW:HIGH:COUNT", "An even range, or values with commas between")
def sweep(vary: Sequence[str], **options: Any) -> None:
    """Solve a plant at every combination of some values."""
    _study(sweeps.sweep, lambda plant: values_of(plant, vary), **options)


@click.command()
@_running
@vary_option("", "A parameter")
def sensitivity(vary: Sequence[str], **options: Any) -> None:
    """The percent change of results for one percent of each parameter."""
    _study(sweeps.sensitivity, lambda _: vary, **options)


@click.command()
@_running
@vary_option("LOW:HIGH", "An uncertain parameter")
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
    _study(getattr(sweeps, method), lambda plant: ranges_of(plant, vary), **options)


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
    finish_frames(
        table, paths, as_json, {function.__name__: shown}, (*failed, *table.attrs["warnings"])
    )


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
