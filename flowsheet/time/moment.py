"""All that a run in time needs to go on from, and how a change of the plant is fitted to it."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from flowsheet.declaration import declarations
from flowsheet.errors import InputError, in_unit
from flowsheet.network import Network
from flowsheet.problem.problem import Problem
from flowsheet.result import Result, solution_of
from flowsheet.solver.vectors import Layout
from flowsheet.unit import Unit
from flowsheet.water import Array, Components, Liquid

ANOTHER_LAYOUT = "it is of another layout; start from a plant with the same units and streams"
_BROUGHT_BY = {
    "S_PO4": ("phosphorus", "the influent's tp"),
    "S_NI": ("inert nitrogen", "the influent's inert_nitrogen"),
    "S_NO2": ("nitrite", "the influent's no2"),
    "X_NOB": ("nitrite oxidisers", 'kinetics = "two_step"'),
    "X_FE": ("iron", "a dosing of iron, if only of 0,"),
    "X_AL": ("aluminium", "a dosing of alum, if only of 0,"),
}
"""For a component that only some plants carry: what it stands for, and what brings it."""


@attrs.frozen(eq=False)
class Moment:
    given: Problem
    """The plant that the run was given."""
    changes: Sequence[Mapping[str, object]]
    """Those made to it so far, in their order."""
    problem: Problem
    """The plant as it is now set. What its specifications found is written in."""
    network: Network
    """Its units in their forms for a run, and as the controllers have left them."""
    states: Mapping[str, Array]
    streams: Mapping[str, Array]
    controls: Mapping[str, Array] = attrs.field(factory=dict)
    """The state of each, by the path that it moves."""
    holding: bool = False
    """Whether the units' own targets are held, or left at their steady settings."""

    @classmethod
    def steady(cls, given: Problem, result: Result) -> "Moment":
        """A steady state, which may be that of another plant of the same layout."""
        network, units, states = solution_of(result).network, {}, {}
        require_same_layout(network, given.network)
        for name, run in result.operations.items():
            with in_unit(name):
                units[name], states[name] = network.units[name].in_time(run.feed, run.state)
        streams = {name: Layout.of(network, name).pack(s) for name, s in result.streams.items()}
        was = given.with_parts({**given.parts, **network.units})
        return cls(given, (), was, attrs.evolve(network, units=units), states, streams)

    def thinned(self, share: float) -> "Moment":
        """With only a share of the solids in every unit and stream."""
        components, states, streams = self.network.components, {}, {}
        for name, state in self.states.items():
            unit = self.network.units[name]
            living = {*unit.populations(), "TSS"}
            solid = [
                n in living or (n in components and components[n].settles)
                for n in unit.state_names(components)
            ]
            states[name] = np.where(solid, share * state, state)
        for name, vector in self.streams.items():
            layout = Layout.of(self.network, name)
            stream = layout.unpack(vector)
            thin = stream.thickened(stream.flow, share) if isinstance(stream, Liquid) else stream
            streams[name] = layout.pack(thin)
        return attrs.evolve(self, states=states, streams=streams)

    def set_to(self, problem: Problem, keep: Sequence[str] = ()) -> "Moment":
        """With the units of another problem. The paths to ``keep`` stay where they now are."""
        now = {path: self.setting(path) for path in keep}
        problem = problem.set({path: value for path, value in now.items() if value is not None})
        units = dict(self.network.units)
        for name, unit in problem.network.units.items():
            with in_unit(name):
                units[name] = _refitted(
                    units[name], self.problem.network.units[name], unit, self.network.components
                )
        return attrs.evolve(self, problem=problem, network=attrs.evolve(self.network, units=units))

    def setting(self, path: str) -> Any:
        """A parameter as it now stands."""
        if path in self.controls:
            return max(float(self.controls[path][-1]), 0)
        try:
            return self.problem[path]
        except InputError:  # the set point of a controller that is new
            return None


def require_same_layout(one: Network, other: Network) -> None:
    """Of the plant that a run has, and the one that it is to go on with."""
    had, wanted = one.components.names, other.components.names
    differing = [name for name in (*had, *wanted) if (name in had) != (name in wanted)]
    if one.pipes == other.pipes and differing:
        name = next((name for name in _BROUGHT_BY if name in differing), differing[0])
        name = "X_NOB" if name == "S_NO2" and "X_NOB" in differing else name
        what, key = _BROUGHT_BY.get(name, (name, f"the influent's components.{name}"))
        fixed = "a run carries the same components throughout"
        if name in had:
            raise InputError(f"{fixed}, so it cannot drop {what}; keep {key} in the plant")
        raise InputError(
            f"{fixed}, so it cannot add {what}; give {key} in the plant that it starts from too"
        )
    if one.pipes != other.pipes or one.components != other.components:
        raise InputError(ANOTHER_LAYOUT)


def _refitted(running: Unit, old: Unit, new: Unit, components: Components) -> Unit:
    if type(new) is not type(old):
        raise InputError(ANOTHER_LAYOUT)
    keys = [key for key in declarations(type(running)) if hasattr(new, key)]
    values = {k: getattr(new, k) for k in keys if getattr(new, k) != getattr(running, k)}
    refitted = running.replace(values) if values else running
    for before, after in ((old, new), (running, refitted)):
        if before is not after and before.state_names(components) != after.state_names(components):
            raise InputError("its cells, layers or model cannot change once a run has a start")
    return refitted
