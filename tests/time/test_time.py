import json
import signal
from pathlib import Path

import attrs
import benchmarks
import in_time
import numpy as np
import pandas as pd
import pytest
from support import line, rows, shared, sludge_plant

import flowsheet
from flowsheet import Controller, DailyPattern, InputError, Liquid, SolveError, simulate
from flowsheet.files.examples import bundled
from flowsheet.plant import problem_of
from flowsheet.solver.block import Block
from units import ActivatedSludge, Digester, Influent, PrimaryClarifier
from units.kinetics.adm1_mapping import with_adm1


def test_bsm1_dry_weather_by_the_official_protocol():
    run = benchmarks.protocol(shared("benchmarks/data"), "bsm1", ["dry"])["dry"]
    official = {
        r["variable"]: float(r["value"]) for r in rows("benchmarks/bsm1_dry_weather_results.csv")
    }
    found = run.summary(since=7)["river"]
    lab = {"TSS": "tss", "Q": "flow", "TKN": "tkn", "TN": "tn", "COD": "cod"}
    compared = [name for name in official if lab.get(name, name) in found["means"]]
    assert len(compared) == 18
    for name in compared:
        assert found["means"][lab.get(name, name)] == pytest.approx(official[name], rel=0.01), name
    assert found["quality_index"] == pytest.approx(official["EQI"], rel=0.01)
    assert (run["river.nh4"].loc[7:] > 4).mean() == pytest.approx(0.625, abs=0.01)


def test_bsm1_closed_loop_in_three_weathers():
    runs = benchmarks.protocol(shared("benchmarks/data"), "bsm1_control", ["dry", "rain", "storm"])
    for weather, run in runs.items():
        assert benchmarks.score(run) == pytest.approx(
            benchmarks.OFFICIAL["bsm1_control", weather], rel=0.02
        )


def test_controllers_hold_their_set_points_in_a_steady_solve():
    adjusted = flowsheet.example("bsm1_control").solve().solver.adjusted
    assert list(adjusted.values()) == pytest.approx([131.651, 16485.6074], rel=1e-5)


def test_bsm2():
    table = benchmarks.bsm2()
    errors = (table.ours / table.official - 1).abs()
    assert (errors.iloc[:2] < 0.01).all() and (errors.iloc[2:5] < 0.02).all()


def test_the_adm1_test_case(monkeypatch):
    table = rows("benchmarks/adm1_steady_state.csv")
    fed, expected = (
        {r["variable"]: float(r["value"]) for r in table if r["stream"] in s}
        for s in (["input"], ["digester", "biogas"])
    )
    names, factors = {"S_I": "S_inert", "S_IN": "S_NH"}, {"S_h2": 1e6, "S_IN": 14e3}
    states = [name for name in fed if name[:2] in ("S_", "X_") and name not in ("S_cat", "S_an")]
    inside = with_adm1(flowsheet.water.COMPONENTS)
    amounts = {names.get(name, name): fed[name] * factors.get(name, 1e3) for name in states}
    inflow = inside.vector({**amounts, "S_ALK": 1e3 * (fed["S_cat"] - fed["S_an"] + fed["S_IN"])})
    monkeypatch.setattr("units.vessels.adm1_tank.entering", lambda feed: inflow)
    digester = Digester(volume=3400, kinetics="adm1")
    block = Block(problem_of(line(Influent(flow=170, cod=1), tank=digester)).network, "tank", 170)
    block.settle(np.append([170, 35], np.zeros(len(flowsheet.water.COMPONENTS))))
    liquid = digester._adm1.liquid(block.layout.unpack(block.feed), block.state)
    for name in states:
        assert liquid[names.get(name, name)] / factors.get(name, 1e3) == pytest.approx(
            expected[name], rel=1e-5
        )
    assert liquid.ph == pytest.approx(expected["pH"], rel=1e-6)
    assert block.state[-3:] / 100 == pytest.approx(
        [expected[p] for p in ("p_h2", "p_ch4", "p_co2")], rel=1e-5
    )


def test_adm1_serves_only_a_digester():
    with pytest.raises(InputError, match="unit 'tank': kinetics.*only a digester"):
        line(Influent(flow=1, cod=1), tank=ActivatedSludge(volume=1, kinetics="adm1"))


@pytest.mark.parametrize("name", bundled())
def test_every_example_stays_at_rest_and_comes_back(name):
    plant = flowsheet.example(name)
    steady, source = plant.solve(), next(iter(plant.units))
    flow = plant[f"{source}.flow"]
    changes = {5: {f"{source}.flow": 1.2 * flow}, 5.5: {f"{source}.flow": flow}}
    run = simulate(plant, 600, start=steady, changes=changes, every=0.25)
    cod = run["river.cod"] / steady["river.cod"]
    assert (cod.loc[:4.9] - 1).abs().max() < 1e-5 < 1e-3 < (cod.loc[5:7] - 1).abs().max()
    for stream, water in steady.streams.items():
        key = "cod" if isinstance(water, Liquid) else "flow"
        assert run[f"{stream}.{key}"].iloc[-1] == pytest.approx(getattr(water, key), rel=1e-3)
    assert max(balance.relative_error for balance in run.balances.values()) < 1e-4


def test_a_mixed_tank_follows_the_exponential():
    plant = line(Influent(flow=100, components={"S_I": 10}), tank=PrimaryClarifier(volume=50))
    run = simulate(plant, 4, changes={1: {"raw.components.S_I": 30}})
    after = run["river.S_I"].loc[1:]
    assert after.to_numpy() == pytest.approx(30 - 20 * np.exp(-2 * (after.index - 1)), rel=2e-3)


def test_the_settler_conserves_or_the_audit_says_so():
    options = {"influent": DailyPattern(), "changes": {0.2: {"raw.cod": 900}}, "tolerance": 1e-3}
    assert "conserves TSS, but not" in simulate(sludge_plant(), 1.3, **options).warnings[0]
    exact = simulate(sludge_plant().replace({"settler.tracks": "components"}), 1.3, **options)
    assert not exact.warnings
    assert max(balance.relative_error for balance in exact.balances.values()) < 1e-5


def test_a_wrong_holdup_is_caught():
    @attrs.frozen(kw_only=True)
    class Forgetful(ActivatedSludge):
        def holdup(self, feed, state):
            return super().holdup(feed, state) / 2

    plant = line(Influent(flow=100, cod=300), tank=Forgetful(volume=300))
    with pytest.raises(SolveError, match="unit 'tank', over the run: the .* balance is open"):
        simulate(plant, 2, changes={0: {"raw.cod": 900}})


def test_a_controller_rests_at_its_limit_and_does_not_wind_up():
    law = Controller(
        measure="basin.S_O", adjust="basin.kla", set_point=2, gain=30, integral_time=0.01, max=88
    )
    plant = sludge_plant(basin={"volume": 500, "kla": 60}, controllers=[law])
    assert "rests at a limit" in plant.replace({"raw.cod": 900}).solve().warnings[0]
    run = simulate(plant, 6, changes={1: {"raw.cod": 900}, 3: {"raw.cod": 200}})
    assert run["basin.kla"].loc[2:3].to_numpy() == pytest.approx(88, rel=1e-4)
    assert run["basin.S_O"].loc[3:].max() < 2.3
    assert run["basin.S_O"].iloc[-1] == pytest.approx(2, rel=0.01)


def test_a_controller_on_a_reading():
    law = Controller(
        measure="basin.mlss",
        adjust="wasting.side_flow",
        set_point=2500,
        gain=-0.03,
        integral_time=5,
        max=200,
    )
    plant = sludge_plant(controllers=[law])
    run = simulate(plant, 80, changes={1: {"raw.cod": 500}}, every=1)
    assert run["basin.tss"].iloc[-1] == pytest.approx(2500, rel=0.01)
    assert run["wasting.side_flow"].iloc[-1] > 1.2 * run["wasting.side_flow"].iloc[0]


def test_a_series_of_lab_values_keeps_the_others_in_proportion():
    series = pd.DataFrame({"flow": [100, 300], "cod": [400, 200]}, index=[0, 1])
    run = simulate(line(Influent(flow=100, cod=400, tss=200, alkalinity=250)), 1, influent=series)
    assert run.table("river").loc[
        0.5, ["flow", "cod", "tss", "alkalinity"]
    ].tolist() == pytest.approx([200, 300, 150, 250])
    assert run.means("river")["cod"] == pytest.approx(850 / 3, rel=5e-3)  # weighted by flow
    assert run.summary()["river"]["time_over"] == {"bod5": 1, "tss": 1, "ph": 0}


def test_cakirs_filter_starts_up_and_rides_a_shock():
    cod = in_time.start_up_and_shock()["river.cod"]
    assert cod.loc[:10].max() > 200
    # With its sludge fixed, Monod's equation gives 225 for the trebled load; it grows a little.
    assert 180 < cod.loc[250:260].max() < 225
    assert [cod[249], cod[400]] == pytest.approx([46, 46], abs=1)


@pytest.mark.parametrize("dispersion", [0.05, 0.5])
def test_a_tracer_gives_back_the_dispersion(dispersion):
    mixing = in_time.abramsons_column(dispersion)
    assert (mixing.mean_time, mixing.dispersion) == pytest.approx((1, dispersion), rel=0.02)


def test_asiedus_mbbr_is_about_three_tanks():
    assert in_time.asiedus_mbbr().tanks == pytest.approx(3, abs=0.2)


def test_ctrl_c_keeps_what_was_computed():
    @attrs.frozen(kw_only=True)
    class Impatient(flowsheet.Unit):
        pressed = []

        def outlets(self, feed, state):
            if np.any(abs(feed.flow - 125) < 4) and not self.pressed:  # on the morning's rise
                self.pressed.append(signal.raise_signal(signal.SIGINT))
            return {"out": feed}

    plant = line(Influent(flow=100, cod=300), user=Impatient(), tank=PrimaryClarifier(volume=9))
    run = simulate(plant, 50, influent=DailyPattern())
    assert run.interrupted and 0.2 < run.days[-1] < 5
    assert run["river.flow"].iloc[0] == pytest.approx(0.993 * 90)


def test_the_command(command):
    arguments = ["bsm1", "--days", "1", "--influent", "daily", "--at", "0.5", "tank5.kla=200"]
    status, out, _ = command("simulate", *arguments, "--json", "-o", "run.csv", "-o", "run.png")
    assert status == 0
    assert json.loads(out)["outfalls"]["river"]["means"]["flow"] == pytest.approx(18061, rel=2e-3)
    assert len(pd.read_csv("run.csv")) == 97 and Path("run.png").stat().st_size
    assert "quality index" in command("simulate", "bsm1", "--days", "2 h")[1]
    assert command("simulate", "bsm1", "--days", "-1")[0] == 2
