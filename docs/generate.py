"""Writes the pages and the diagram that come from the code: ``python docs/generate.py``."""

import inspect
from pathlib import Path

import attrs

import flowsheet
import units
import units.biofilm
from flowsheet import water
from flowsheet.studies.runner import Running
from flowsheet.views.tables import parameter_rows, summary


def table(head: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (head, ["---"] * len(head), *rows))


def parameters() -> str:
    classes = [getattr(units, name) for name in units.__all__]
    classes.sort(key=lambda cls: (not issubclass(cls, flowsheet.Unit), cls.__name__.lower()))
    parts = ["# Parameters", "Made from the declarations by `python docs/generate.py`."]
    for cls in (
        *classes,
        flowsheet.Accounts,
        flowsheet.Basis,
        flowsheet.Spec,
        flowsheet.Controller,
    ):
        parts += [
            f"## {getattr(cls, 'type', cls.__name__.lower())}",
            f"`{cls.__name__}`. {summary(cls)}",
        ]
        if ports := getattr(cls, "ports", None):
            parts.append(f"Outlets: {', '.join(f'`{port}`' for port in ports)}.")
        inherited = list(parameter_rows(cls.__base__)) if cls in (units.Cakir, units.Asiedu) else []
        if rows := [
            [f"`{row[0]}`", *row[1:]] for row in parameter_rows(cls) if row not in inherited
        ]:
            parts.append(table(["Key", "Unit", "Default", "Meaning", "Source"], rows))
    contents = ("cod", "carbon", "nitrogen", "sulfur", "phosphorus", "charge", "vss", "iss")
    rows = [
        [f"`{c.name}`", c.meaning, c.basis, *(f"{getattr(c, key):.3g}" for key in contents)]
        for c in (*water.COMPONENTS, *water.OPTIONAL)
    ]
    parts += [
        "## Components",
        (
            "Contents are for one unit of the basis. Nitrogen and solids are BSM1's, and carbon is"
            " ADM1's. Those from `S_NI` on are carried only by plants that have them."
        ),
        table(["Name", "Meaning", "Basis", *contents], rows),
    ]
    return "\n\n".join(parts) + "\n"


def has(value: object) -> str:
    """A function's arguments, or a class's members."""
    if inspect.isfunction(value):
        names = [name for name in inspect.signature(value).parameters if name != "running"]
        if "running" in inspect.signature(value).parameters:
            names += attrs.fields_dict(Running)
    elif value.__module__.startswith("units") or not attrs.has(value):
        names = []
    else:
        methods = [key for key in vars(value) if key[0] != "_"]
        names = [*(name for name in attrs.fields_dict(value) if name[0] != "_"), *methods]
    return ", ".join(f"`{name}`" for name in dict.fromkeys(names))


def api() -> str:
    parts = [
        "# Python API",
        "All that is public. `help()` on a name gives the rest, and the arguments of units and "
        "kinetics are their [parameters](parameters.md). Of a built-in unit, only its parameters "
        "and "
        "the methods of `Unit` are public.",
    ]
    listed = set()
    for module in (flowsheet, water, units, units.biofilm):
        found = {name: getattr(module, name) for name in module.__all__}
        described = {
            n: v
            for n, v in found.items()
            if (inspect.isfunction(v) or inspect.isclass(v)) and n not in {"Array", *listed}
        }
        listed |= described.keys()
        rows = [[f"`{name}`", summary(value), has(value)] for name, value in described.items()]
        assert all(row[1] for row in rows), "every public name needs a docstring"
        parts += [f"## {module.__name__}", table(["Name", "Is", "Takes, or has"], rows)]
        if others := [f"`{name}`" for name in found if name not in described]:
            parts.append(f"Also {', '.join(others)}.")
    return "\n\n".join(parts) + "\n"


PAGES = {"parameters.md": parameters, "api.md": api}

if __name__ == "__main__":
    for name, page in PAGES.items():
        (Path(__file__).parent / name).write_text(page(), "utf-8", newline="\n")
    diagram = flowsheet.draw(flowsheet.example("aerobic").solve(), tears=False)
    flowsheet.save(diagram, Path(__file__).with_name("aerobic.svg"))
