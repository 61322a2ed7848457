import pytest

import flowsheet
from flowsheet.solver import gain, loop, stability


@pytest.mark.parametrize("name", ["bsm1", "bsm2"])
def test_a_chained_gain_is_the_dense_one(name, monkeypatch):
    plant = flowsheet.example(name)
    dense, chains, made = plant.solve(), [], gain.Chain.__init__
    monkeypatch.setattr(loop, "MANY", 0)
    monkeypatch.setattr(stability, "_DENSE", 0)
    monkeypatch.setattr(gain.Chain, "__init__", lambda *given: chains.append(made(*given)))
    chained = plant.solve()
    assert chains
    assert chained.solver.passes == dense.solver.passes
    assert chained["river.nh4"] == pytest.approx(dense["river.nh4"], rel=1e-7)
