"""What moves a parameter in time. Each has three states: a sensor, an integral and an actuator."""

from collections.abc import Callable, Sequence

import attrs
import numpy as np

from flowsheet.controller import Controller
from flowsheet.solver.specs import Gauge, Handle
from flowsheet.water.components import Array

_LAG = 1 / 1440  # d


@attrs.frozen(kw_only=True)
class Control:
    handle: Handle
    gauge: Gauge
    apply: Callable[[Array], None]
    """Gives the blocks this value of the parameter."""
    knobs: Sequence[Sequence[str]]
    """Each such block, and the key."""
    size: float
    """A typical value of the parameter."""
    leader: int | None
    """The control, if any, whose parameter is this one's set point."""
    batched: bool
    """Whether the parameter can be an array."""
    senses_batches: bool

    @property
    def bounds(self) -> tuple[float, float]:
        return self.handle.low, self.handle.high

    @property
    def floors(self) -> Array:
        return np.array([0.1 * self.handle.spec.value + 1e-3, 0.1 * self.size, 0.1 * self.size])

    def rate(self, state: Array, measured: Array, wanted: Array) -> Array:
        sensor, integral, actuator = np.moveaxis(state, -1, 0)
        # With no flow, a ratio may be no number; the sensor then keeps its last value.
        measured = np.where(np.isfinite(measured), measured, sensor)
        rates = self._rates(sensor, integral, actuator, measured, wanted)
        return np.stack(np.broadcast_arrays(*rates), axis=-1)

    def _rates(
        self, sensor: Array, integral: Array, actuator: Array, measured: Array, wanted: Array
    ) -> tuple[Array, Array, Array]:
        raise NotImplementedError


@attrs.frozen(kw_only=True)
class PI(Control):
    """A user's controller."""

    law: Controller

    def _rates(
        self, sensor: Array, integral: Array, actuator: Array, measured: Array, wanted: Array
    ) -> tuple[Array, Array, Array]:
        law = self.law
        push = law.gain * (wanted - sensor)
        output = np.clip(push + integral, *self.bounds)
        unwinding = (output - push - integral) / (law.tracking_time or law.integral_time / 2)
        return (
            (measured - sensor) / law.sensor_lag,
            push / law.integral_time + unwinding,
            (output - actuator) / law.actuator_lag,
        )


@attrs.frozen(kw_only=True)
class Hold(Control):
    """Holds a unit's own target, such as an SRT: a PI controller on relative errors."""

    proportional: float = 0.0
    integrating: float = 0.0
    """1/d."""

    def tuned(self, lasting: float, at_once: float, frequency: float) -> "Hold":
        """For a first-order response, from its gains at rest and at some frequency, in percent
        for percent. The loop then answers three times as fast as the plant (the lambda rule)."""
        slowness = float(np.clip((lasting / (at_once or 1e-9) - 1) / frequency, 0, 60))
        gain = float(np.copysign(np.clip(abs(lasting), 0.5, 5), at_once))
        answer = max(slowness / 3, 15 * _LAG)
        return attrs.evolve(
            self, proportional=slowness / answer / gain, integrating=1 / answer / gain
        )

    def _rates(
        self, sensor: Array, integral: Array, actuator: Array, measured: Array, wanted: Array
    ) -> tuple[Array, Array, Array]:
        error = 2 * (wanted - sensor) / (wanted + sensor + 1e-30)
        base = np.abs(integral) + 0.05 * self.size
        push = self.proportional * base * error
        output = np.clip(push + integral, *self.bounds)
        unwinding = (output - push - integral) * 10 * abs(self.integrating)
        return (
            (np.minimum(measured, 1e3 * wanted) - sensor) / _LAG,
            self.integrating * base * error + unwinding,
            (output - actuator) / _LAG,
        )
