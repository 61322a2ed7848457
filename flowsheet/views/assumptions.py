"""Every parameter in force in a solved plant, and the works that its models rest on."""

from collections.abc import Iterator
from typing import Any

import attrs

from flowsheet.accounts.factors import CONVENTIONS, GWP
from flowsheet.declaration import declarations
from flowsheet.kinetics import Kinetics
from flowsheet.result import Result, solution_of
from flowsheet.views import customary
from flowsheet.views.numbers import figure


def assumptions(result: Result) -> Iterator[tuple[str, list[tuple[str, ...]]]]:
    """Every parameter in force. A model that several units share is listed once."""
    models: dict[tuple[Any, Any], list[str]] = {}
    for name, unit in solution_of(result).network.units.items():
        yield name, list(_parameters(unit))
        for key, about in declarations(type(unit)).items():
            if about.family:
                usual = attrs.fields_dict(type(unit))[key].default
                models.setdefault((getattr(unit, key), usual), []).append(f"{name}.{key}")
    for (model, usual), users in models.items():
        rows = list(_parameters(model, usual, "default for this type of unit"))
        inner = {k: getattr(model, k) for k, one in declarations(type(model)).items() if one.family}
        running = _groups(model, result)
        idle = [k for k, one in inner.items() if isinstance(one, Kinetics) and one not in running]
        yield ", ".join(users), [row for row in rows if row[0] not in idle]
        for key in (key for key in inner if key not in idle):
            yield ", ".join(f"{user}.{key}" for user in users), list(_parameters(inner[key]))
    kept = result.accounts
    in_force, usual = attrs.evolve(kept, **attrs.asdict(kept.factors)), CONVENTIONS[kept.convention]
    whose = "" if kept.convention == "ipcc" else f"the convention {kept.convention}"
    if kept.n2o_process and kept.n2o_plant is None:  # the row of n2o_process has the source
        in_force = attrs.evolve(in_force, n2o_plant=None)
    potentials = figure(GWP[kept.factors.gwp]), "warming potentials of CH4 and N2O"
    rows = [("", *potentials, f"IPCC {kept.factors.gwp}")]
    yield "accounts", [*_parameters(in_force, usual, whose), *rows]


def _groups(model: Any, result: Result) -> list[Kinetics]:
    """Those that run beside a process model in this plant."""
    components = solution_of(result).network.components
    return list(model.further_groups(components)) if isinstance(model, Kinetics) else []


def _parameters(part: Any, usual: Any = None, whose: str = "") -> Iterator[tuple[str, ...]]:
    """``usual`` holds defaults that stand in for the declared ones, and ``whose`` their source."""
    about = declarations(type(part))
    for field in attrs.fields(type(part)):
        value, one = getattr(part, field.name), about.get(field.name)
        if one and value is not None and field.name != "inlets":
            amount, measure = value, one.measure
            if measure in customary.TYPED and isinstance(value, int | float):
                amount, measure = customary.value(value, measure), customary.measure(measure)
            shown = getattr(value, "type", "below") if one.family else figure(amount, 5)
            if value == field.default:
                source = one.source or "default"
            elif value == getattr(usual, field.name, None):
                source = whose or one.source or "default"
            else:
                source = "given"
            yield field.name, f"{shown} {measure}", one.meaning, source


def references(result: Result) -> Iterator[str]:
    for unit in solution_of(result).network.units.values():
        models = [
            getattr(unit, key) for key, about in declarations(type(unit)).items() if about.family
        ]
        for part in (unit, *models, *(group for one in models for group in _groups(one, result))):
            yield from getattr(part, "references", ())
    yield (
        "IPCC (2019). Refinement to the 2006 Guidelines for National Greenhouse Gas Inventories,"
        " volume 5, chapter 6."
    )
