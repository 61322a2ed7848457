"""The ``flowsheet`` command. Exit status: 0 solved, 2 bad input, 3 no solution found."""

import sys
from typing import Any

import click

from flowsheet.cli import choose, design, plants, records, serve, studies
from flowsheet.errors import FlowsheetError, InputError
from flowsheet.views import customary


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


_ALL = (
    *plants.COMMANDS,
    *design.COMMANDS,
    *choose.COMMANDS,
    *records.COMMANDS,
    *studies.COMMANDS,
    *serve.COMMANDS,
)
for _command in (command for command in _ALL if command is not plants.new):
    click.option(
        "--units",
        type=click.Choice(customary.SYSTEMS, case_sensitive=False),
        expose_value=False,
        callback=_show_in,
        help="Show US customary units, or SI. JSON stays in SI.",
    )(_command)

app = click.version_option(package_name="flowsheet")(
    _Commands(
        help="Simulate whole wastewater treatment plants.",
        commands=_ALL,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):  # a console that lacks a character shows its code
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    try:
        app(prog_name="flowsheet")
    except FlowsheetError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 3)
