"""Lists the public API. ``python tests/compatibility/surface.py`` adds what is new to api.txt."""

import inspect
from pathlib import Path

import attrs

import flowsheet
import units
import units.biofilm
from flowsheet import water
from flowsheet.accounts.balances import Balance
from flowsheet.accounts.costs import Costs
from flowsheet.accounts.energy import PlantEnergy
from flowsheet.accounts.greenhouse import Emissions
from flowsheet.cli import app
from flowsheet.files.examples import bundled
from flowsheet.result import Convergence
from flowsheet.solver.loop import Pass
from flowsheet.unit import SludgeLoop

SNAPSHOT = Path(__file__).with_name("api.txt")
HANDED_OUT = (Balance, Convergence, Costs, Emissions, Pass, PlantEnergy, SludgeLoop)


def arguments(name, function):
    yield name
    for position, argument in enumerate(inspect.signature(function).parameters.values()):
        place = position if argument.kind is argument.POSITIONAL_OR_KEYWORD else "keyword"
        if argument.name != "self":
            yield f"{name}({argument.name}: {place})"


def members(name, cls, public):
    yield name
    if attrs.has(cls):
        yield from (f"{name}.{field.name}" for field in attrs.fields(cls) if field.name[0] != "_")
    inherited = {key for base in cls.__mro__[1:] if base in public for key in dir(base)}
    for key in dir(cls):
        if key[0] != "_" and key not in inherited and cls.__module__.startswith("flowsheet"):
            member = getattr(cls, key)
            routine = inspect.isroutine(member) and inspect.getmodule(member) is inspect.getmodule(
                cls
            )
            if routine and not inspect.ismethoddescriptor(member):
                yield from arguments(f"{name}.{key}", member)
            else:
                yield f"{name}.{key}"


def surface():
    modules = (flowsheet, water, units, units.biofilm)
    public = {f"{m.__name__}.{name}": getattr(m, name) for m in modules for name in m.__all__}
    public |= {f"handed out: {cls.__name__}": cls for cls in HANDED_OUT}
    classes = [v for v in public.values() if inspect.isclass(v) and v.__module__ != "typing"]
    found = set(public)
    for name, value in public.items():
        if inspect.isfunction(value):
            found.update(arguments(name, value))
        elif any(value is cls for cls in classes) and not issubclass(value, Exception):
            found.update(members(name, value, classes))
    for name, command in app.commands.items():
        found.update(
            f"flowsheet {name} {flag}" for option in command.params for flag in option.opts
        )
    for name in bundled():  # a reading's name is a path that programs use
        result = flowsheet.example(name).solve()
        for unit, readings in result.units.items():
            found.update(f"reading: {result.plant.units[unit].type}.{key}" for key in readings)
    return found


if __name__ == "__main__":
    kept = SNAPSHOT.read_text().splitlines() if SNAPSHOT.exists() else []
    SNAPSHOT.write_text("\n".join(sorted({*kept, *surface()})) + "\n")
