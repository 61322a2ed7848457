"""The parameters that the solver sets: by a controller, a specification or a unit's own target."""

import math
from collections.abc import Iterator, Mapping

import attrs

from flowsheet.controller import Controller
from flowsheet.declaration import declarations
from flowsheet.errors import InputError, in_unit, within
from flowsheet.problem import paths
from flowsheet.solver.specs import Handle
from flowsheet.spec import Spec
from flowsheet.unit import Unit


def handles(parts: paths.Parts) -> list[Handle]:
    """Those of the controllers, in their order, then the specifications', then the units'."""
    found: list[Handle] = []
    for name, spec, wanted in _specs(parts):
        kind = "controller" if isinstance(parts[name], Controller) else "specification"
        with within(f"the {kind} on {spec.result}"):
            handle = _handle(parts, name, spec, wanted)
            for other in found:
                if spec.result == other.spec.result or set(handle.moves) & set(other.moves):
                    raise InputError(
                        f"{other.owner} also sets it or {spec.adjust}; remove one of the two"
                    )
        found.append(handle)
    return found


def targets(name: str, unit: Unit) -> Iterator[tuple[Spec, str]]:
    """Each specification that a unit stands for, with the key that holds its value, if one does."""
    with in_unit(name):
        specs = list(unit.specs(name))
    for spec in specs:
        keys = [k for k in declarations(type(unit)) if getattr(unit, k) is spec.value]
        named = spec.result.removeprefix(f"{name}.")
        if named in declarations(type(unit)) and getattr(unit, named) == spec.value:
            keys = [named]
        yield spec, keys[0] if keys else ""


def _specs(parts: Mapping[str, object]) -> Iterator[tuple[str, Spec, str]]:
    for name, part in parts.items():
        if isinstance(part, Controller):
            spec = Spec(adjust=part.adjust, result=part.measure, value=part.set_point)
            yield name, spec, "set_point"
    yield from ((name, part, "value") for name, part in parts.items() if isinstance(part, Spec))
    for name, part in parts.items():
        if isinstance(part, Unit):
            yield from ((name, spec, key) for spec, key in targets(name, part))


def _handle(parts: paths.Parts, name: str, spec: Spec, wanted: str) -> Handle:
    part = parts[name]
    value, about = paths.parameter_at(parts, spec.adjust)
    if about.bounds is None:
        raise InputError(f"{spec.adjust} cannot be adjusted; choose a real number")
    first = (value, spec.start) if isinstance(part, Unit) else (spec.start, value)
    if (start := next((at for at in first if at is not None), None)) is None:
        unit = spec.adjust.partition(".")[0]
        held = targets(unit, parts[unit]) if isinstance(parts.get(unit), Unit) else ()
        instead = "".join(f" in place of {unit}.{key}, or adjust that" for _, key in held if key)
        raise InputError(f"{spec.adjust} has no value to start from; give it one{instead}")
    limits = part if isinstance(part, Controller) else spec
    low = max(about.bounds[0], limits.min or 0)
    high = min(about.bounds[1], math.inf if limits.max is None else limits.max)
    if low > high:
        raise InputError(f"{spec.adjust} must be {about.allowed}; bring min and max within that")
    handle = Handle(
        spec,
        min(max(start, low), high),
        low,
        high,
        owner=f"{name}.{wanted}" if wanted else f"unit {name!r}",
        wanted=f"{name}.{wanted}" if wanted else "",
        moves=tuple(paths.expanded(parts, spec.adjust)),
        implied=isinstance(part, Unit),
    )
    if isinstance(part, Controller):
        return attrs.evolve(handle, owner=f"the controller {name!r}", sense=part.gain)
    if isinstance(part, Spec):
        return attrs.evolve(handle, owner=f"the specification {name!r}")
    return handle
