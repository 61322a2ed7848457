"""The ``flowsheet`` command. Exit status: 0 solved, 2 bad input, 3 no solution found."""

import gc
import sys
from collections import UserDict
from functools import cache
from importlib import import_module
from typing import Any

import click

from flowsheet.errors import FlowsheetError, InputError
from flowsheet.views import customary

_MODULES = {
    "run": "run",
    **dict.fromkeys(("draw", "simulate", "explain", "units", "new"), "plants"),
    **{name: name for name in ("design", "choose", "serve")},
    "influent": "records",
    **dict.fromkeys(("compare", "crossover"), "compare"),
    **dict.fromkeys(("sweep", "sensitivity", "uncertainty"), "studies"),
    "calibrate": "calibrate",
}


@cache
def _command(name: str) -> click.Command:
    command: click.Command = getattr(import_module(f"flowsheet.cli.{_MODULES[name]}"), name)
    return command if name == "new" else _units_option(command)


class _Imported(UserDict[str, Any]):
    """Each command is imported only if it is used."""

    def __getitem__(self, name: str) -> Any:
        return self.data[name] or _command(name)


class _Commands(click.Group):
    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        """Refuses an option that is given twice, of which click would keep the last."""
        name, command, rest = super().resolve_command(ctx, args)
        if command and not ctx.resilient_parsing:
            trial = click.Context(command, ctx, name, resilient_parsing=True)
            given = command.make_parser(trial).parse_args(list(rest))[2]
            for option in given:
                once = isinstance(option, click.Option) and not (option.multiple or option.is_flag)
                if once and given.count(option) > 1:
                    raise InputError(f"{name} takes {option.opts[0]} only once; keep one")
        return name, command, rest


def _show_in(context: click.Context, _: object, units: str | None) -> None:
    context.find_root().with_resource(customary.shown_in(units))


_units_option = click.option(
    "--units",
    type=click.Choice(customary.SYSTEMS, case_sensitive=False),
    expose_value=False,
    callback=_show_in,
    help="Show US customary units, or SI. JSON stays in SI.",
)
app = click.version_option(package_name="flowsheet")(
    _Commands(
        commands=_Imported(dict.fromkeys(_MODULES)),
        help="Simulate whole wastewater treatment plants.",
        context_settings={"help_option_names": ["-h", "--help"]},
    )
)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):  # a console that lacks a character shows its code
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    # Imports make many objects and no garbage. Searching them takes a fifth of a short command.
    gc.freeze()
    gc.set_threshold(30_000)
    try:
        app(prog_name="flowsheet")
    except FlowsheetError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 3)
    finally:
        gc.freeze()  # or they are searched again as Python ends
