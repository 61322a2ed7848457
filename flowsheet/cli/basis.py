"""The options that give a design basis and its sewage."""

from collections.abc import MutableMapping
from pathlib import Path
from typing import Any

import attrs
import click

from flowsheet.basis import Basis
from flowsheet.cli import common
from flowsheet.errors import InputError, within
from flowsheet.files.plant_file import load_unit
from flowsheet.records.records import Records, read_records
from flowsheet.unit import Unit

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
    common.print_notes(path, notes)
    return found
