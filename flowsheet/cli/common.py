"""The options and the output that the commands share."""

import json
import sys
import tomllib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

import flowsheet
from flowsheet.errors import InputError, within
from flowsheet.files import examples, plant_file
from flowsheet.plant import Plant, problem_of
from flowsheet.studies.varying import expanded, overwritten

plant_argument = click.argument("plant", type=Path)
set_option = click.option(
    "--set",
    "changes",
    multiple=True,
    metavar="NAME.key=VALUE",
    help="Change a parameter; may be repeated.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON and nothing else.")
report_option = click.option("--report", type=Path, metavar="FILE.html", help="Write a report.")


def output_option(formats: str) -> Callable[[Any], Any]:
    return click.option(
        "--output",
        "-o",
        "outputs",
        type=Path,
        multiple=True,
        help=f"Save as {formats}; may be repeated.",
    )


def stacked(command: Any, *options: Callable[[Any], Any]) -> Any:
    """With these options, which its help lists from the last to the first."""
    for option in options:
        command = option(command)
    return command


def reading_options(command: Any) -> Any:
    """How to read records. They reach the command as ``**reading``."""
    return stacked(
        command,
        click.option("--sheet", multiple=True, help="A sheet to read; may be repeated."),
        click.option(
            "--point",
            multiple=True,
            help="The influent's sampling point, or its plant; may be repeated.",
        ),
        click.option("--effluent", metavar="POINT", help="The effluent's sampling point."),
        click.option("--encoding", help="The text's encoding, such as cp1250."),
        click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark."),
        click.option(
            "--dates", type=click.Choice(["dmy", "mdy", "ymd"]), help="The order in dates."
        ),
        click.option(
            "--column",
            "columns",
            multiple=True,
            metavar="QUANTITY=COLUMN",
            callback=lambda _, __, given: pairs(given),
            help='A header or a number, and any unit: "flow=2 [m3/h]".',
        ),
    )


def running_options(command: Any) -> Any:
    """Where a study runs."""
    return stacked(
        command,
        click.option("--cluster", metavar="ADDRESS", help="A Dask scheduler to work on."),
        click.option("--workers", type=int, help="Processes to use; all the cores if left out."),
        click.option("--checkpoint", type=Path, help="Keep finished work here, and go on from it."),
    )


@contextmanager
def workers(cluster: str | None, count: int | None) -> Iterator[Any]:
    if cluster is None:
        yield count
        return
    if count is not None:
        raise InputError("--workers counts processes here, and --cluster has its own; keep one")
    if not cluster.strip():  # Dask would start a cluster of its own
        raise InputError("--cluster is empty; give the scheduler's address")
    try:
        from distributed import Client

        client: Any = Client(cluster)  # type: ignore[no-untyped-call]
    except ImportError:
        raise InputError('--cluster needs Dask; install it with pip install ".[cluster]"') from None
    except (OSError, ValueError) as error:
        raise InputError(f"--cluster: {error}; check the scheduler's address") from None
    with client:
        yield client


def load(path: Path, changes: Iterable[str] = ()) -> Plant:
    """A plant file, or a bundled example by its name."""
    plant = plant_file.load(path if path.exists() else examples.bundled().get(str(path), path))
    with within(f"{path}: --set"):
        return changed(plant, settings(changes))


def settings(changes: Iterable[str]) -> dict[str, Any]:
    return {path: value(text) for path, text in pairs(changes).items()}


def changed(plant: Plant, changes: Mapping[str, Any]) -> Plant:
    """The plant with these changes, each of which must take effect."""
    paths = list(changes)
    for at, path in enumerate(paths):
        if len(overwritten(plant, path, paths[at + 1 :])) == len(expanded(plant, path)):
            raise InputError(f"a later change overwrites {path}; put this one last, or remove it")
    problem_of(plant).require_effect(changes)
    return plant.replace(changes)


def refuse_reading(reading: Mapping[str, Any]) -> None:
    """For a command that was given no records to read."""
    for name in (name for name, given in reading.items() if given not in (None, {}, ())):
        raise InputError(
            f"--{name.replace('columns', 'column')} tells how to read "
            "records; name a file of them with --influent, or leave it out"
        )


def print_notes(source: object, notes: Iterable[str]) -> None:
    for note in notes:
        print(f"Note: {source}: {note}", file=sys.stderr)


def pairs(given: Iterable[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in given:
        key, equals, rest = (part.strip() for part in text.partition("="))
        if not equals:
            raise InputError(f"{text!r} has no value; write it as NAME.key=VALUE")
        if found.setdefault(key, rest) != rest:
            raise InputError(f"{key} is given twice, as {found[key]} and as {rest}; keep one")
    return found


def value(text: str) -> Any:
    """As in a plant file, but it needs no quotes; "none" removes a key."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return None if text.lower() == "none" else text


def targets(kind: type, *paths: Path | None) -> list[Path]:
    """The files to write, checked before the work is done."""
    if not any(paths):
        return []
    from flowsheet.export import require_format

    return [path for path in paths if path and require_format(kind, path)]


def finish(
    subject: Any,
    paths: Iterable[Path],
    parts: Callable[[], Iterable[Any]],
    whole: Callable[[], Any] | None = None,
) -> None:
    """Print JSON if ``whole`` is given, and else the parts; then save."""
    if whole:
        print(json.dumps(whole(), indent=2, allow_nan=False))
    else:
        from rich.console import Console

        console = Console(width=None if sys.stdout.isatty() else 100)
        for part in list(parts()):
            console.print(part)
    for path in paths:
        flowsheet.save(subject, path)
        print(f"Wrote {path}", file=sys.stderr if whole else sys.stdout)
