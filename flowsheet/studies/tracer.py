"""What a tracer test tells of a reactor's mixing (Levenspiel's method of moments)."""

import math

import attrs
import numpy as np

from flowsheet.errors import InputError, unknown, within
from flowsheet.parameters import number
from flowsheet.plant import Plant, problem_of
from flowsheet.solver.vectors import Layout
from flowsheet.time.feeds import Feed
from flowsheet.time.simulate import simulate
from flowsheet.water import Array

_TRACER = "S_I"  # soluble inerts, which no process uses
_UNFINISHED = 0.05  # the share of a response that may still be under way as its record ends


@attrs.frozen
class Mixing:
    """What a tracer tells of a vessel."""

    mean_time: float
    """The mean residence time, in the unit of the times given."""
    variance: float
    tanks: float
    """The number of equal tanks in series that spread a tracer as much."""
    dispersion: float
    """D / (u L) of a closed column that does; infinite if it is mixed, or worse."""


def analyse_tracer(times: Array, concentrations: Array, kind: str = "pulse") -> Mixing:
    """The mixing shown by an outlet's response to a tracer that was added at time zero.

    Args:
        times: In days. The record must run until it has levelled off.
        concentrations: At the outlet. The first is taken as the background.
        kind: "pulse" or "step".

    Returns:
        The ``Mixing``.

    >>> analyse_tracer([0, 1, 2, 3, 4, 5, 6, 7], [0, 6, 9, 5, 2, 1, 0, 0])
    """
    from scipy.integrate import trapezoid
    from scipy.optimize import brentq

    if kind not in ("pulse", "step"):
        raise unknown("kind of test", kind, ("pulse", "step"))
    try:
        t, c = np.asarray(times, float), np.asarray(concentrations, float)
    except (TypeError, ValueError):
        raise InputError(
            "give a tracer's times and concentrations as two lists of numbers"
        ) from None
    if t.ndim != 1 or t.shape != c.shape or len(t) < 5 or not np.isfinite(t + c).all():
        raise InputError("a tracer test needs five or more times, each with a concentration")
    if (np.diff(t) <= 0).any() or t[0] < 0:
        raise InputError("the times of a tracer test must rise, counted from its start")
    c = c - c[0]
    if not (total := c[-1] if kind == "step" else trapezoid(c, t)):
        raise InputError("the tracer never reaches the outlet; check the column of values")
    if kind == "step":
        if abs(total) < 0.5 * np.abs(c).max():
            raise InputError(
                'the step falls back by the last value; if it is a pulse, give kind="pulse"'
            )
        late = np.linspace(0.75 * t[-1], t[-1])
        if np.polyfit(np.linspace(0, 1), np.interp(late, t, c), 1)[0] / total > _UNFINISHED:
            raise InputError(
                "the step has not levelled off by the last value; follow it for longer"
            )
        mean = t[0] + trapezoid(1 - c / total, t)
        variance = t[0] ** 2 + 2 * trapezoid(t * (1 - c / total), t) - mean**2
    elif abs(c[-1]) > _UNFINISHED * np.abs(c).max():
        raise InputError(
            'the pulse has not died away by the last value; if it is a step, give kind="step"'
        )
    else:
        mean = trapezoid(t * c, t) / total
        variance = trapezoid((t - mean) ** 2 * c, t) / total
    if mean <= 0:
        raise InputError(
            "the first value is not the background; start the record before the tracer"
        )
    spread = float(variance / mean**2)
    if spread <= 1e-9:
        return Mixing(float(mean), 0.0, math.inf, 0.0)

    def too_much(d: float) -> float:
        return 2 * d + 2 * d * d * math.expm1(-1 / d) - spread

    dispersion = brentq(too_much, 1e-10, 1e4) if too_much(1e4) > 0 else math.inf
    return Mixing(float(mean), float(variance), 1 / spread, dispersion)


def tracer_test(plant: Plant, outlet: str, days: float) -> Mixing:
    """Step a tracer into the main influent, and follow it through the plant.

    Args:
        plant: The plant.
        outlet: A stream or an outfall.
        days: How long to follow it: several times the retention time.

    Returns:
        The ``Mixing``.

    >>> tracer_test(example("bsm1"), "river", days=6)
    """
    network = problem_of(plant).network
    with within("days"):
        days = number(days, "d")
    with within("outlet"):
        if not isinstance(outlet, str):
            raise InputError(f"must be the name of a stream or an outfall, not {outlet!r}")
        ends_a_line = outlet in network.units and not network.units[outlet].ports
        streams = network.inlets[outlet] if ends_a_line else [network.stream(outlet)]
        if network.pipes[streams[0]].line == "gas":
            raise InputError(f"{outlet!r} is gas, which carries no tracer; choose a liquid")
    layout, stream = Layout(network.components), network.source_stream(network.main_source)
    stepped = layout.pack(stream.replace(**{_TRACER: stream[_TRACER] + 100}))
    feed = Feed(np.zeros(1), stepped[None])
    run = simulate(plant, days, influent=feed, every=days / 2000, tolerance=1e-3)
    if run.interrupted:  # part of a record would give a wrong answer
        raise KeyboardInterrupt
    return analyse_tracer(run.days, run[f"{outlet}.{_TRACER}"], "step")
