"""A moment of a plant, made into one system in time, with its controllers wired in."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from flowsheet.errors import InputError
from flowsheet.problem.gauges import gauges
from flowsheet.solver.block import Block
from flowsheet.solver.controls import PI, Control, Hold
from flowsheet.solver.dynamics import Dynamics, Vectors
from flowsheet.solver.specs import Gauge, Handle
from flowsheet.solver.variables import finite, shifted_inverse
from flowsheet.solver.vectors import Layout
from flowsheet.time.feeds import Feed, feed
from flowsheet.time.moment import Moment
from flowsheet.water import Array

_AT_REST, _QUICK = 1e-4, 20.0  # 1/d: the frequencies at which a response is measured


def wire(moment: Moment, feeds: Mapping[str, Feed], plant_flow: float) -> tuple[Dynamics, Array]:
    """The system, and its state at this moment."""
    network, problem = moment.network, moment.problem
    order = [name for stage in problem.stages for name in stage.units if network.inlets[name]]
    blocks = {name: Block(network, name, plant_flow) for name in order}
    for name, block in blocks.items():
        block.state = moment.states[name]
    tears = [tear for stage in problem.stages for tear in stage.tears]
    handles = [handle for handle in problem.handles if handle.sense or moment.holding]
    controls, states = [], []
    for handle, gauge in zip(handles, read(moment, handles), strict=True):
        path, known = handle.spec.adjust, {**moment.streams, **moment.states}
        setting = min(max(moment.setting(path) or 0, handle.low), handle.high)
        measured = np.nan_to_num(gauge(known, network.units), nan=handle.spec.value, posinf=0)
        fresh = np.array([measured, setting, setting])  # a hold may now have another target
        states.append(moment.controls.get(path, fresh) if handle.sense else fresh)
        batches = gauge.batches(known, network.units)
        controls.append(_control(moment, handle, gauge, handles, blocks, setting, batches))

    def system(fed: Mapping[str, Feed]) -> Dynamics:
        def outside(t: Array) -> Vectors:
            return {f"{name}.out": one.at(t) for name, one in fed.items()}

        made = Dynamics(list(blocks.values()), tears, outside, plant_flow, controls)
        made.layouts |= {name: Layout.of(network, name) for name in outside(0.0)}
        return made

    if moment.holding:
        steady = system({name: feed(network, name, None) for name in feeds})
        controls = _tuned(steady, steady.join(moment.streams, states))
    whole = system(feeds)
    return whole, whole.join(moment.streams, states)


def read(moment: Moment, handles: Sequence[Handle]) -> list[Gauge]:
    """The gauges of these, on the units' forms for a run."""
    running = attrs.evolve(moment.problem, network=moment.network)
    return gauges(running, [handle.spec.result for handle in handles])


def unwire(system: Dynamics, moment: Moment, t: float, x: Array) -> Moment:
    known = system.evaluate(t, x)[0]
    units = {**moment.network.units, **{block.name: block.unit for block in system.blocks}}
    return attrs.evolve(
        moment,
        network=attrs.evolve(moment.network, units=units),
        states={**moment.states, **{block.name: known[block.name] for block in system.blocks}},
        streams={name: known[name] for name in moment.network.pipes},
        controls={
            control.handle.spec.adjust: x[system.places[number]]
            for number, control in enumerate(system.controls)
        },
    )


def _control(
    moment: Moment,
    handle: Handle,
    gauge: Gauge,
    handles: Sequence[Handle],
    blocks: Mapping[str, Block],
    setting: float,
    senses_batches: bool,
) -> Control:
    wanted = {other.wanted for other in handles}
    knobs = [path.split(".", 1) for path in handle.moves if path not in wanted]
    if any(name not in blocks for name, _ in knobs):
        raise InputError(
            f"a controller cannot move {handle.spec.adjust} in time; "
            "use a dosing unit or a splitter"
        )

    def apply(value: Array) -> None:
        for name, key in knobs:  # the value is within its bounds, and may be an array
            blocks[name].unit = blocks[name].tuned({key: value if value.ndim else float(value)})

    leaders = [number for number, other in enumerate(handles) if handle.wanted in other.moves]
    common = {
        "handle": handle,
        "gauge": gauge,
        "apply": apply,
        "knobs": knobs,
        "leader": leaders[0] if leaders else None,
        "batched": all(key in blocks[name].unit.batched for name, key in knobs),
        "senses_batches": senses_batches,
    }
    if not handle.sense:
        return Hold(size=setting or handle.spec.start or 1, **common)  # type: ignore[arg-type]
    law = moment.problem.controllers[handle.wanted.partition(".")[0]]
    return PI(law=law, size=setting + abs(law.gain * law.set_point) + 1e-12, **common)  # type: ignore[arg-type]


def _tuned(system: Dynamics, x: Array) -> list[Control]:
    """The same controls, with each hold tuned to how its result answers its parameter."""
    jacobian, controls = system.jacobian(0.0, x), list(system.controls)
    jacobian.data = finite(jacobian.data)
    solvers = [(s, shifted_inverse(jacobian, s)) for s in (_AT_REST, _QUICK)]
    for number, control in enumerate(controls):
        if isinstance(control, Hold):
            sensor = system.places[number].start
            relative = control.size / max(x[sensor], 0.1 * control.handle.spec.value)
            push = (np.arange(len(x)) == sensor + 1) * relative
            lasting, at_once = (float(finite(solve(s * push))[sensor]) for s, solve in solvers)
            controls[number] = control.tuned(lasting, at_once, _QUICK)
    return controls
