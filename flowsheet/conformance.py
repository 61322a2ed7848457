"""One check that any unit can be put through, ours or a user's."""

import pickle
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from flowsheet.errors import FlowsheetError
from flowsheet.plant import Plant
from flowsheet.unit import Transfer, Unit
from flowsheet.water import COMPONENTS, Array, Component, Gas, Liquid

# Some of everything, so that no component can be dropped unseen.
_SEWAGE = {"S_S": 100, "X_S": 200, "X_I": 50, "X_ISS": 40, "S_NH": 30, "S_ALK": 6, "S_IC": 6.5}


@attrs.frozen(kw_only=True)
class _Source(Unit):
    takes = "nothing"
    stream: Any

    def extra_components(self) -> Iterator[Component]:
        yield from getattr(self.stream, "components", ())

    def outlets(self, feed: Liquid, state: Array) -> dict[str, Any]:
        if isinstance(self.stream, Gas):
            return {"out": self.stream}
        vector = feed.components.vector(
            {c.name: self.stream[c.name] for c in self.stream.components}
        )
        return {"out": attrs.evolve(self.stream, concentrations=vector, components=feed.components)}

    def transfers(self, feed: Liquid, state: Array) -> Iterator[Transfer]:
        yield Transfer.of("influent", self.stream)


@attrs.frozen(kw_only=True)
class _GasSource(_Source):
    ports = {"out": "gas"}


@attrs.frozen(kw_only=True)
class _Sink(Unit):
    takes = "either"
    ports = {}

    def transfers(self, feed: Any, state: Array) -> Iterator[Transfer]:
        yield Transfer.of("effluent", feed, -1)


def check_unit(unit: Unit, feed: Liquid | Gas | None = None) -> None:
    """Test a unit of your own against the contract.

    It must reach a steady state that closes every balance with nothing negative, and give the same
    answer twice, in a batch and after pickling. With no flow, it must still give numbers.

    Args:
        unit: The unit, with no inlets.
        feed: What it is fed; 1000 m3/d of sewage or of biogas, if left out.

    Returns:
        Nothing. It raises ``AssertionError`` with the reason, if the unit fails.

    >>> check_unit(example("mbbr").units["river"].replace({"inlets": []}))
    """
    feed = _usual_feed(unit) if feed is None else feed
    try:
        result = _bench(unit, feed).solve()
        answer = _answer(result)
    except FlowsheetError as error:
        raise AssertionError(str(error)) from error
    _require(
        _answer(_bench(unit, feed).solve()) == answer, "it gives another answer when run again"
    )
    try:
        copy = pickle.loads(pickle.dumps(unit))
    except Exception as error:
        raise AssertionError(f"it cannot be pickled: {error}") from error
    _require(copy == unit and _answer(_bench(copy, feed).solve()) == answer, "pickling changes it")
    if unit.takes == "nothing":
        return
    run = result.operations["unit"]
    with np.errstate(all="ignore"):
        dry = _evaluate(unit, run.feed.share(0.0), run.state)
        _require(all(np.isfinite(part).all() for part in dry), "with no flow, it gives no number")
        shares = np.array([10.0, 0.5])  # far apart, so that a threshold may lie between
        batch = _evaluate(unit, _stacked(run.feed).share(shares), np.stack([run.state] * 2))
        for row, share in enumerate(shares):
            for many, one in zip(
                batch, _evaluate(unit, run.feed.share(share), run.state), strict=True
            ):
                same = np.allclose(np.broadcast_to(many, (2, *np.shape(one)))[row], one, atol=1e-5)
                _require(same, "in a batch, it gives another answer than one by one")


def _require(holds: object, otherwise: str) -> None:
    if not holds:
        raise AssertionError(otherwise)


def _usual_feed(unit: Unit) -> Liquid | Gas:
    if unit.takes == "gas":
        return Gas.of(CH4=28_000, CO2=15_000, N2=1500, H2S=100)
    components = COMPONENTS.extended(unit.extra_components())
    amounts = {**dict.fromkeys(components.names, 1.0), **_SEWAGE}
    return Liquid(np.float64(1000), np.float64(20), components.vector(amounts), components)


def _bench(unit: Unit, feed: Liquid | Gas) -> Plant:
    units: dict[str, Unit] = {"unit": unit}
    if unit.takes != "nothing":
        source = _GasSource if isinstance(feed, Gas) else _Source
        units = {"feed": source(stream=feed), "unit": attrs.evolve(unit, inlets=("feed",))}
    return Plant(units=units | {f"after {p}": _Sink(inlets=(f"unit.{p}",)) for p in unit.ports})


def _answer(result: Any) -> dict[str, Any]:
    return {key: value for key, value in result.to_dict().items() if key != "solver"}


def _stacked(stream: Liquid | Gas) -> Liquid | Gas:
    if isinstance(stream, Gas):
        return Gas(np.stack([stream.moles] * 2))
    parts = (stream.flow, stream.temperature, stream.concentrations)
    flow, temperature, concentrations = (np.stack([part] * 2) for part in parts)
    return Liquid(flow, temperature, concentrations, stream.components)


def _evaluate(unit: Unit, feed: Liquid | Gas, state: Array) -> list[Array]:
    parts = [unit.derivatives(feed, state)] if state.shape[-1] else []
    for stream in unit.outlets(feed, state).values():
        if isinstance(stream, Gas):
            parts.append(stream.moles)
        else:
            parts += [stream.flow, stream.temperature, stream.concentrations]
    return parts
