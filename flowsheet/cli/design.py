"""The command that sizes a plant."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import attrs
import click

from flowsheet.cli import common
from flowsheet.cli.basis import basis_of, basis_options, read_influent
from flowsheet.errors import SolveError, within
from flowsheet.sizing import designer
from flowsheet.sizing.brief import on_sewage
from flowsheet.sizing.record import Design
from flowsheet.studies.designing import keeping
from flowsheet.views.design import record


@click.command()
@common.plant_argument
@click.option("--influent", type=Path, help="Records, or a .toml influent, in place of its own.")
@basis_options
@click.option("--built", is_flag=True, help="Keep every tank, check it, and find the capacity.")
@common.set_option
@common.json_option
@common.report_option
@common.output_option("a plant file (.toml), or the record (.json, .xlsx or .csv)")
@common.reading_options
def design(
    plant: Path,
    influent: Path | None,
    built: bool,
    changes: Iterable[str],
    as_json: bool,
    report: Path | None,
    outputs: Iterable[Path],
    **given: Any,
) -> None:
    """Size a layout for a sewage and a permit. The exit status is 3 if it cannot meet that."""
    layout, paths = common.load(plant), common.targets(Design, report, *outputs)
    basis = basis_of(given, layout.basis)
    basis = attrs.evolve(basis, built=True) if built else basis
    if influent and layout.basis and basis.population == layout.basis.population:
        basis = attrs.evolve(basis, population=None, per_head=None)  # the option overrules the file
    sewage, failure = read_influent(influent, given), None
    try:
        with within(str(plant)):
            layout, basis, notes = on_sewage(layout, basis, sewage)
            with within("--set"):
                settings = common.settings(changes)
                layout = attrs.evolve(common.changed(layout, settings), basis=basis)
            found = designer.design(keeping(layout, settings))
    except SolveError as error:
        if error.partial is None:
            raise
        found, failure = error.partial, error
        paths = [path for path in paths if path.suffix.lower() != ".toml"]
    found = attrs.evolve(found, warnings=(*notes, *found.warnings))

    common.finish(found, paths, lambda: record(found), found.to_dict if as_json else None)
    if failure:
        raise failure
