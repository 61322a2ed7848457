"""The command that sizes a plant, and the options that give a design basis."""

import sys
from collections.abc import Iterable, MutableMapping
from pathlib import Path
from typing import Any

import attrs
import click

from flowsheet.basis import Basis
from flowsheet.cli import common
from flowsheet.errors import InputError, SolveError, within
from flowsheet.files.plant_file import load_unit
from flowsheet.records.records import Records, read_records
from flowsheet.sizing import designer
from flowsheet.sizing.brief import on_sewage
from flowsheet.sizing.record import Design
from flowsheet.studies.designing import keeping
from flowsheet.unit import Unit
from flowsheet.views.design import record

# By the basis's key: the flag, what it takes, and its help. Those in the plural may be repeated.
_OPTIONS = {
    "permit": ("--permit", "NAME", "Such as eu_sensitive or us_secondary."),
    "limits": ("--limit", "KEY=VALUE", "A further limit, as nh4=2"),
    "removals": ("--removal", "KEY=SHARE", "A least removal, as cod=0.75"),
    "coldest": ("--coldest", "°C", "The sewage's temperature in the coldest month."),
    "warmest": ("--warmest", "°C", "That in the warmest, for the peak air."),
    "peak_load": ("--peak-load", "FACTOR", "The load that the biology must take, over the mean."),
    "peak_flow": ("--peak-flow", "FACTOR", "The peak hour's flow, over the mean."),
    "margin": ("--margin", "SHARE", "How far under each limit to aim; 0.1 if left out."),
    "population": ("--population", "N", "People served, in place of an influent."),
    "per_head": ("--per-head", "KEY=VALUE", "A daily load of each, as bod5=50 or flow=0.15"),
    "keep": ("--keep", "NAME[.key]", "A size that is only to be checked"),
    "rules": ("--rule", "NAME.rule=VALUE", "Another limit for a rule, as basin.mlss=3000"),
}
_TABLES = ("limits", "removals", "per_head", "rules")


def basis_options(command: Any) -> Any:
    """They reach the command as keywords, which ``basis_of`` takes out."""
    for key, (flag, metavar, text) in reversed(_OPTIONS.items()):
        many = key in (*_TABLES, "keep")
        text += "; may be repeated." * many
        command = click.option(flag, key, metavar=metavar, multiple=many, help=text)(command)
    return command


def basis_of(given: MutableMapping[str, Any], own: Basis | None) -> Basis:
    """The plant file's basis, with what the options change or add."""
    basis = own or Basis()
    found: dict[str, Any] = {}
    for key, (flag, *_) in _OPTIONS.items():
        if (text := given.pop(key)) in (None, ()):
            continue
        with within(flag):
            if key in _TABLES:
                found[key] = (getattr(basis, key) or {}) | common.settings(text)
            elif key == "keep":
                found[key] = (*basis.keep, *text)
            else:
                found[key] = text if key == "permit" else common.value(text)
    if "permit" in found and "limits" not in found:
        found["limits"] = None
    return attrs.evolve(basis, **found)


def refuse_basis(given: MutableMapping[str, Any]) -> None:
    for key, (flag, *_) in _OPTIONS.items():
        if given.pop(key) not in (None, ()):
            raise InputError(f"{flag} is part of a design basis; add --design, or leave it out")


def read_influent(path: Path | None, reading: Any) -> Unit | Records | None:
    if not path or path.suffix.lower() == ".toml":
        common.refuse_reading(reading)
    if not path:
        return None
    found: Unit | Records
    if path.suffix.lower() == ".toml":
        found, notes = load_unit(path)
    else:
        found = read_records(path, **reading)
        notes = (*found.notes, *found.impossible)
    for note in notes:
        print(f"Note: {path}: {note}", file=sys.stderr)
    return found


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
