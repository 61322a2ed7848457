"""The traced code is held to numpy's, and to closed forms."""

import math

import attrs
import numpy as np
import pandas as pd
import pytest
from support import line

import flowsheet
import units
from flowsheet import DailyPattern, Unit, simulate
from flowsheet.compiled.program import Program
from flowsheet.compiled.sparse import Factors
from flowsheet.files.examples import bundled
from flowsheet.solver import shelf
from flowsheet.time import feeds
from flowsheet.time.integrand import Integrand, Traced
from flowsheet.time.ledger import Crossings
from flowsheet.time.start import first_moment
from flowsheet.time.wiring import wire


def both(plant):
    """Numpy's integrand, the traced one, and the steady state."""
    moment = first_moment(plant, None)
    network = moment.network
    fed = {name: feeds.feed(network, name, DailyPattern()) for name in network.sources}
    system, x = wire(moment, fed, network.flow)
    plain = Integrand(system, Crossings(system, 0.0, x, network.components))
    used = {f"{name}.out": feed.vectors.any(axis=0) for name, feed in fed.items()}
    return plain, Traced(plain, np.ones(len(x), bool), used), x


def require_numpys_rates(plant):
    with np.errstate(all="ignore"):
        plain, traced, x = both(plant)
        states = x * np.random.default_rng(1).uniform(0.9, 1.1, (11, len(x)))
        times = np.linspace(0, 1, len(states))
        while (rates := traced.rate(times, states)) is not None and traced.refined(len(times)):
            pass
        wanted = plain.rate(times, states)
    assert traced.program.untraced == 0
    scale = np.abs(wanted).max(axis=0) + plain.variables.scale(x)
    assert (np.abs(rates - wanted) / scale).max() < 1e-5


@pytest.mark.parametrize("name", bundled())
def test_the_rates_of_every_example(name):
    require_numpys_rates(flowsheet.example(name))


def test_the_rates_of_the_units_that_no_example_has():
    others = {
        "raw": units.Influent(flow=100, cod=5000, tkn=200, alkalinity=3000, temperature=30),
        "well": units.Mixer(inlets=["raw"]),
        "digester": units.Digester(inlets=["well"], volume=2000),
        "boiler": units.Boiler(inlets=["digester.gas"]),
        "bed": units.SludgeBed(inlets=["digester"], volume=100),
        "vent": units.Vent(inlets=["bed.gas"]),
        "sludge": units.Disposal(inlets=["bed.sludge"]),
        "river": units.Discharge(inlets=["bed"]),
    }
    require_numpys_rates(flowsheet.Plant(units=others))
    plants = [others, *(flowsheet.example(name).units for name in bundled())]
    offered = (getattr(units, name) for name in units.__all__)
    checked = {type(unit) for plant in plants for unit in plant.values()}
    assert checked == {cls for cls in offered if issubclass(cls, Unit)}


def test_the_pattern_is_that_of_the_function():
    def function(rows):
        a, b, c = rows.T
        return [np.stack([a * b, np.exp(c) + 0 * a, np.where(a > 1, np.sqrt(b), 2.0)], axis=-1)]

    program = Program(function, 3)
    assert program(np.array([[2.0, 9, 0], [0.5, 4, 1]])) == pytest.approx(
        np.array([[18, 1, 3], [2, math.e, 2]])
    )
    assert program.pattern()[:2].tolist() == [[True, True, False], [False, False, True]]


def test_the_sparse_factors_solve_as_dense_ones_do():
    random = np.random.default_rng(2)
    jacobian = random.normal(size=(40, 40)) * (random.random((40, 40)) < 0.1) - 5 * np.eye(40)
    columns, rows = jacobian.T.nonzero()
    right = random.normal(size=(1, 40)) + 1j
    solve = Factors(40, columns, rows).of(jacobian[rows, columns], 2 + 1j)
    wanted = np.linalg.solve((2 + 1j) * np.eye(40) - jacobian, right[0])
    assert solve(right.copy(), np.zeros(1), 0j)[0] == pytest.approx(wanted)


def test_kept_traces_give_the_same_steady_state(monkeypatch):
    plant = flowsheet.example("mbbr")
    wanted = plant.replace({"sewage.temperature": 12}).solve()
    monkeypatch.setattr(shelf, "_WORTH", 1)
    with flowsheet.keep_compiled():
        plant.solve()
        found = plant.replace({"sewage.temperature": 12}).solve()
        assert any(rates.program for rates, _ in shelf._shelf.get().values())
    for path in ("river.nh4", "river.cod", "cost.annual"):
        assert found[path] == pytest.approx(wanted[path], rel=1e-5)


def test_kept_code_follows_its_inputs_and_leaves_later_solves_alone():
    plant = flowsheet.example("bsm1")
    other = plant.replace({"tank5.kla": 40, "tank3.volume": 900, "settler.area": 1200})
    before = other.solve()["river.nh4"]
    with flowsheet.keep_compiled():
        for _ in range(8):
            plant.solve()
        assert all(rates.program for rates, _ in shelf._shelf.get().values())
        assert other.solve()["river.nh4"] == pytest.approx(before, rel=1e-6)
    assert other.solve()["river.nh4"] == before


@attrs.frozen(kw_only=True)
class Branching(units.Mixer):
    """Warms cold water to 20 °C, by plain Python."""

    def outlets(self, feed, state):
        warmed = np.vectorize(lambda t: 20.0 if float(t) < 20 else float(t))(feed.temperature)
        return {"out": feed.replace(temperature=warmed)}


def test_a_unit_that_cannot_be_traced_is_alone_in_that():
    plant = line(
        units.Influent(flow=1000, cod=400, temperature=10),
        heater=Branching(),
        tank=units.ActivatedSludge(volume=500),
    )
    assert both(plant)[1].program.untraced == 1
    series = pd.DataFrame({"temperature": [10, 30]}, [0, 2])
    found = simulate(plant, influent=series).table("heater")["temperature"]
    assert found.index[-1] == 2
    assert found.to_numpy() == pytest.approx(np.maximum(20, 10 + 10 * found.index))


def test_truths_add_as_in_numpy():
    def function(rows):
        a, b = rows[:, 0] > 1, rows[:, 0] > 2
        sums = a + b, np.ones_like(a) + b, 1.0 * a + b, a.astype(float) + b, (a * b)[...] + a
        return [np.stack(sums, axis=-1)]

    assert Program(function, 1)(np.array([[3.0], [0]])).tolist() == [
        [1, 1, 2, 2, 1],
        [0, 1, 0, 0, 0],
    ]


@attrs.frozen(kw_only=True)
class Peeking(units.Mixer):
    def outlets(self, feed, state):
        return {"out": feed.replace(temperature=feed.temperature + np.any(feed.flow > 2000))}


def test_a_unit_that_looks_across_its_batch_is_refused():
    plant = line(units.Influent(flow=1000, cod=400), weir=Peeking())
    with pytest.raises(flowsheet.InputError, match="'weir': in a batch"):
        simulate(plant, influent=pd.DataFrame({"flow": [1000, 4000, 1000]}, [0, 1, 2]))
    with pytest.raises(AssertionError, match="in a batch"):
        flowsheet.check_unit(Peeking())
