"""The changes that are made during a run: each takes effect, or is refused before the run."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from flowsheet.errors import InputError, within
from flowsheet.parameters import number
from flowsheet.problem import paths
from flowsheet.problem.problem import Problem
from flowsheet.time import feeds
from flowsheet.time.moment import Moment, require_same_layout


def by_day(changes: Any, days: float) -> dict[float, dict[str, object]]:
    """In the order of the days, which may be written in several ways, such as 1 and "24 h"."""
    example = '{2: {"basin.do": 1}}'
    if not isinstance(changes or {}, Mapping):
        raise InputError(f"changes: give them by day, as {example}")
    found: dict[float, dict[str, object]] = {}
    for given, change in (changes or {}).items():
        if not isinstance(change, Mapping):
            raise InputError(f"changes: give them by day, as {example}")
        with within(f"the change at day {given}"):
            if not 0 <= (day := number(given, "d")) < days:
                raise InputError(f"it must lie within the run of {days:g} days")
            for path in found.setdefault(day, {}).keys() & change.keys():
                raise InputError(f"{path} is changed twice at that time; keep one")
        found[day].update(change)
    return dict(sorted(found.items()))


def changed(moment: Moment, change: Mapping[str, object], drivers: Mapping[str, Any]) -> Moment:
    """The moment with a change made, or ``InputError`` if the run would not feel it."""
    before, keys = moment.problem, paths.by_part(moment.given.parts, change)
    for name in keys:
        if name in moment.given.specs:
            spec = moment.given.specs[name]
            raise InputError(
                f"{name} is a specification, which is met only in the steady state; change "
                f"{spec.adjust}, or give it a controller"
            )
        if name == "accounts":
            raise InputError("the accounts cannot change during a run; set them in the plant")
        if name in before.controllers and {"adjust", "measure", "name"} & keys[name].keys():
            raise InputError(f"{name} cannot be wired anew during a run; change its settings only")
    written = {f"{name}.{key}" for name in keys for key in keys[name]}
    # The settings that targets found are no part of what the user gave.
    bare = before.set(
        {
            handle.spec.adjust: None
            for handle in before.handles
            if handle.implied and handle.spec.adjust not in written
            if moment.given[handle.spec.adjust] is None and handle.wanted
        }
    )
    bare.require_effect(change)
    after = bare.replace(change)
    if after.network.pipes != before.network.pipes:
        raise InputError("inlets cannot change during a run; set a splitter's side_fraction")
    require_same_layout(before.network, after.network)
    for name in keys.keys() & drivers.keys():
        _require_free_of_series(before, name, keys[name], drivers[name])
    holding = moment.holding or any(h.implied and h.wanted in written for h in after.handles)
    made = moment.set_to(after, keep=[handle.spec.adjust for handle in after.handles])
    return attrs.evolve(made, changes=(*moment.changes, change), holding=holding)


def _require_free_of_series(
    problem: Problem, name: str, keys: Mapping[str, Any], driver: Any
) -> None:
    if not hasattr(driver, "columns"):
        return
    (sample,) = driver.iloc[:1].to_dict("records")
    was = feeds.vector(problem.network, name, sample)
    for key, value in keys.items():
        path = f"{name}.{key}"
        try:
            alone = problem.set({path: value})
        except InputError:  # it is valid only together with the others
            alone = problem
        lost = alone[path] != problem[path] and np.allclose(
            feeds.vector(alone.network, name, sample), was, rtol=1e-9, atol=0
        )
        if key in sample or lost:
            raise InputError(
                f"{path} is set by the series of {name!r}, so the change would be lost; "
                "make it in the series"
            )
