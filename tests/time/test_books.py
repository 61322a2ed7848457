import pandas as pd
import pytest
from support import line

import flowsheet
from flowsheet import InputError, simulate
from units import Discharge, Influent


@pytest.mark.parametrize("name", ["aerobic", "uasb_polishing", "bsm1_control"])
def test_an_undisturbed_run_has_the_steady_accounts(name):
    plant = flowsheet.example(name)
    steady, run = plant.solve(), simulate(plant, 1)
    for path in ("energy.electricity_used", "ghg.total", "cost.running"):
        assert run[path].to_numpy() == pytest.approx(steady[path], rel=2e-3), path


def test_the_days_over_a_limit_are_judged_by_their_means():
    plant = flowsheet.Plant(
        units={
            "raw": Influent(flow=1000, cod=300, tkn=30, nh4=10),
            "river": Discharge(inlets=["raw"], limits={"nh4": 12}),
        }
    )
    # A short peak on the first day, which its mean hides; and all of the last of four.
    series = pd.DataFrame({"nh4": [10, 10, 20, 10, 10, 20, 20]}, [0, 0.4, 0.5, 0.6, 2.99, 3, 4])
    river = simulate(plant, influent=series).summary()["river"]
    assert river["days_over"]["nh4"] == 0.25
    assert river["days_over"]["any"] == 1  # for its COD and solids
    assert river["time_over"]["nh4"] == pytest.approx((0.16 + 1) / 4, abs=0.005)


def test_a_run_with_no_series_needs_its_days():
    with pytest.raises(InputError, match="days is missing"):
        simulate(flowsheet.example("bsm1"))


def test_a_series_of_components_is_that_of_its_rows():
    plant = flowsheet.example("bsm1")
    last = {**plant.units["raw"].components, "S_NH": 40, "X_S": 260}
    series = pd.DataFrame([plant.units["raw"].components, last], [0, 0.1]).assign(flow=22000)
    found = simulate(plant, influent=series, every=0.1).table("raw").iloc[-1]
    steady = plant.replace({"raw.flow": 22000, "raw.components": last}).solve()
    for key in ("flow", "cod", "tkn", "tss", "alkalinity", "ph"):
        assert found[key] == pytest.approx(steady[f"raw.{key}"]), key


def test_a_limit_holds_only_while_it_is_set(tmp_path):
    changes = {1: {"river.limits.nh4": 0.1}, 3: {"river.limits.nh4": 5}}
    run = simulate(flowsheet.example("activated_sludge"), 4, changes=changes, streams=())
    flowsheet.save(run, tmp_path / "run.xlsx")
    sheet = pd.read_excel(tmp_path / "run.xlsx", "permit", engine="openpyxl").set_index("limit")
    assert sheet.days_over["any"] == 0.5
    river = run.summary()["river"]
    assert river["time_over"]["nh4"] == river["days_over"]["nh4"] == 0.5


def test_samples_too_far_apart_and_a_mistyped_date_are_told():
    plant = line(Influent(flow=1000, cod=400))
    run = simulate(plant, 2, influent=flowsheet.DailyPattern(), every=1)
    assert any("give a smaller every" in warning for warning in run.warnings)
    series = pd.DataFrame({"flow": 1000}, [*range(10), 999])
    assert any(
        "no row for 990 days" in w for w in simulate(plant, influent=series, every=1).warnings
    )
