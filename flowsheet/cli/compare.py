"""The commands that set layouts side by side."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import attrs
import click

from flowsheet.basis import Basis
from flowsheet.cli import common
from flowsheet.cli.basis import basis_of, basis_options, read_influent, refuse_basis
from flowsheet.cli.records import as_unit
from flowsheet.cli.varied import finish_frames, ranges_of
from flowsheet.errors import InputError, within
from flowsheet.plant import Plant
from flowsheet.records.records import Records
from flowsheet.studies import comparison, designing, varying
from flowsheet.studies.arguments import by_name
from flowsheet.views import frames as views
from flowsheet.views import study_tables


def _layouts(command: Any) -> Any:
    return common.stacked(
        command,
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
    )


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
            ends = ranges_of(layout, [f"{its}={text}"])[its]
            given = (varying.path_in(layout, one) for one in common.pairs(changes))
            varying.require_kept(layout, filter(None, given), {its: ends}, "--set", "--vary")
    found = comparison.crossover(layouts, path, *ends, result=result, design=basis)
    found = attrs.evolve(found, warnings=(*warnings, *found.warnings))
    curves, crossings = views.of_a_crossover(found).values()
    frames = {result: curves, "crossings": crossings}
    finish_frames(found, paths, as_json, frames, found.warnings)
