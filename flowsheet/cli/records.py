"""The command on laboratory records."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from flowsheet import disk
from flowsheet.building import structure
from flowsheet.cli import common
from flowsheet.errors import InputError, within
from flowsheet.records.records import Records, read_records
from flowsheet.unit import Unit
from flowsheet.views import study_tables


def as_unit(records: Records, path: Path) -> Unit:
    with within(str(path)):
        return structure(Unit, {"type": "influent", **records.influent})


@click.command()
@click.argument("file", nargs=-1, required=True, type=Path)
@common.json_option
@click.option("--output", "-o", type=Path, metavar="FILE.toml", help="Write the influent's table.")
@common.reading_options
def influent(file: Sequence[Path], as_json: bool, output: Path | None, **reading: Any) -> None:
    """Read laboratory records (text or workbooks), and make an influent of their means."""
    import tomlkit

    records = read_records(file, **reading)
    if output and (output.suffix != ".toml" or output.exists()):
        raise InputError(f"{output}: name a .toml file that does not exist yet")
    keys = {k: v if isinstance(v, dict) else float(f"{v:.5g}") for k, v in records.influent.items()}
    ready = tomlkit.dumps({"units": {"sewage": {"type": "influent", **keys}}})
    common.finish(
        None, (), lambda: study_tables.records(records, ready), records.to_dict if as_json else None
    )
    if output:
        as_unit(records, file[0])
        disk.write(output, ready.encode())
        click.echo(f"Wrote {output}", err=as_json)
