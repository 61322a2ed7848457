"""Whatever a run is given takes effect, or is refused."""

import attrs
import numpy as np
import pandas as pd
import pytest
from support import line, plant_file, sludge_plant, small

import flowsheet
from flowsheet import Controller, DailyPattern, InputError, SolveError, Unit, simulate
from units import Influent, Mixer, PrimaryClarifier


def end(run, path):
    return run[path].iloc[-1]


def test_a_new_srt():
    run = simulate(small("works"), 60, changes={1: {"wasting.srt": 4}}, every=1)
    assert run["basin.tss"].iloc[[0, -1]].tolist() == pytest.approx([3041, 1434], rel=1e-3)


def test_a_new_return_ratio_leaves_the_srt_as_it_was():
    change = {"settler.return_ratio": 1.5}
    run = simulate(small("works"), 60, changes={1: change}, every=1)
    assert run["wasting.flow"].iloc[[0, 2]].tolist() == pytest.approx([800, 1500], rel=1e-3)
    steady = small("works").replace(change).solve()
    assert end(run, "basin.tss") == pytest.approx(steady["basin.tss"], rel=2e-3)


def test_a_new_mlss_is_reached_under_a_new_load():
    plant = small("works").replace({"wasting.srt": None, "wasting.mlss": 3000})
    run = simulate(plant, 60, changes={1: {"sewage.cod": 600}, 5: {"wasting.mlss": 2000}}, every=1)
    assert end(run, "basin.tss") == pytest.approx(2000, rel=2e-3)


def test_targets_are_held_through_nights_with_no_flow():
    nights = DailyPattern(flow=[0, 0, 0, 1, 2, 2, 1, 1])
    run = simulate(small("works"), 2, influent=nights, changes={0: {"settler.return_ratio": 1.2}})
    noon = run["wasting.flow"].loc[1.55:1.62] / run["sewage.flow"].loc[1.55:1.62]
    assert noon.to_numpy() == pytest.approx(1.2, rel=0.02)


def test_a_target_that_is_not_held_says_how_far_it_has_drifted():
    run = simulate(small("works"), 60, changes={1: {"sewage.flow": 1400}}, every=1)
    assert any(w.startswith("wasting.srt is 7.") and "not 10" in w for w in run.warnings)


def test_a_very_short_srt_is_held_too():
    run = simulate(small("works"), 20, changes={1: {"wasting.srt": 1}}, every=1)
    assert run["wasting.srt"].iloc[[0, -1]].tolist() == pytest.approx([10, 1], rel=1e-3)


def test_a_switch_from_srt_to_mlss_does_not_overshoot():
    run = simulate(small("works"), 20, changes={1: {"wasting.srt": None, "wasting.mlss": 2700}})
    assert run["basin.tss"].min() > 2670 and end(run, "basin.tss") == pytest.approx(2700, rel=0.01)


def test_a_target_that_cannot_be_held_is_told_with_its_cause():
    run = simulate(small("works"), 200, changes={1: {"wasting.srt": 60}}, every=5)
    assert any("wasting.srt is" in w and "cannot be held" in w for w in run.warnings)
    assert any(w.startswith("settler, at the end: it is overloaded") for w in run.warnings)


def test_a_bed_that_sours_in_a_run_says_so():
    run = simulate(small("bed"), 60, changes={1: {"feed.flow": 2500}}, every=5)
    assert any(w.startswith("bed, at the end: it has soured") for w in run.warnings)


def test_an_impossible_do_is_named():
    try:  # whether the balances can be closed at such a KLa depends on the steps
        told = simulate(small("works"), 2, changes={1: {"basin.do": 11}}).warnings
    except SolveError as error:
        told = [str(error)]
    assert any("do: 11 g/m3 cannot be held with air" in line for line in told)


def test_a_new_target_overrules_an_earlier_runs_flow():
    first = simulate(small("works"), 1, changes={0.5: {"wasting.side_flow": 60}})
    run = simulate(small("works").replace({"wasting.srt": 4}), 60, start=first, every=1)
    assert end(run, "basin.tss") == pytest.approx(1434, abs=1)
    assert not any("no longer held" in warning for warning in run.warnings)


def test_a_flow_that_is_set_stays_when_the_target_is_gone():
    changes = {1: {"wasting.srt": 8}, 2: {"wasting.side_flow": 50}}
    assert end(simulate(small("works"), 3, changes=changes), "sludge.flow") == pytest.approx(50)


def test_a_controller_moves_an_srt():
    plant = small("control_srt")
    run = simulate(plant, 300, changes={1: {"controller1.set_point": 0.8}}, every=5)
    steady = plant.replace({"controller1.set_point": 0.8}).solve()
    assert end(run, "river.nh4") == pytest.approx(0.8, rel=5e-3)
    assert end(run, "wasting.srt") == pytest.approx(steady["basin.srt"], rel=0.01)


def test_ammonia_sets_the_oxygen_set_point():
    air = Controller(
        measure="basin.S_O",
        adjust="basin.kla",
        set_point=2,
        gain=25,
        integral_time=0.005,
        name="do",
    )
    ammonia = Controller(
        measure="basin.nh4", adjust="do.set_point", set_point=1, gain=-0.3, integral_time=0.2, max=4
    )
    plant = attrs.evolve(small("works").replace({"basin.kla": 99}), controllers=[air, ammonia])
    run = simulate(plant, 15, changes={1: {"controller2.set_point": 1.3}})
    assert run["basin.nh4"].iloc[[0, -1]].tolist() == pytest.approx([1, 1.3], rel=0.01)
    assert end(run, "basin.S_O") == pytest.approx(end(run, "do.set_point"), rel=0.01)


def test_a_blower_that_trips_under_control():
    plant = flowsheet.example("bsm1_control")
    with pytest.raises(InputError, match="tank5.kla is set by the controller 'controller1'"):
        simulate(plant, 1, changes={0.5: {"tank5.kla": 0}})
    assert end(simulate(plant, 0.3, changes={0.1: {"controller1.max": 0}}), "tank5.S_O") < 0.1


def test_what_a_specification_found_can_be_changed():
    run = simulate(small("adjust_srt"), 60, changes={1: {"wasting.srt": 4}}, every=1)
    assert end(run, "basin.tss") == pytest.approx(1434, abs=1)


SERIES = pd.DataFrame({"flow": [1000, 1200], "cod": [450, 400]}, index=[0, 3])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"changes": {1: {"spec1.value": 2}}}, "met only in the steady state"),
        ({"changes": {1: {"accounts.grid": 2}}}, "accounts cannot change"),
        ({"changes": {1: {"settler.model": "ideal"}}}, "model cannot change"),
        ({"changes": {1: {"basin.tanks": 2}}}, "day 1: unit 'basin': its cells"),
        ({"changes": {1: {"basin.film.layers": 4}}}, "has no effect"),
        ({"changes": {1: {"basin.do": 1}, "24 h": {"basin.do": 2}}}, "changed twice"),
        ({"changes": {"basin.do": 1}}, "give them by day"),
        ({"changes": {1: {"sewage.flow": 5}}, "influent": SERIES}, "set by the series"),
        ({"changes": {1: {"sewage.strength": 900}}, "influent": SERIES}, "set by the series"),
        (
            {
                "changes": {
                    1: {"river.inlets": ["wasting.side"], "sludge.inlets": ["settler.overflow"]}
                }
            },
            "inlets cannot change",
        ),
        ({"start": "yesterday"}, "start takes a Result"),
        ({"streams": ["basn"]}, "did you mean 'basin'"),
        ({"tolerance": 5}, "tolerance: must be from"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        simulate(small("adjust_srt"), 3, **options)


def test_a_change_beside_a_series_that_lacks_it():
    run = simulate(small("works"), 2, influent=SERIES, changes={1: {"sewage.temperature": 9}})
    assert end(run, "sewage.temperature") == 9


def test_a_start_from_another_plant_gives_only_the_states():
    plant = small("works")
    run = simulate(plant.replace({"basin.do": 0.3}), 60, start=plant.solve(), every=1)
    assert run["basin.S_O"].iloc[[0, -1]].tolist() == pytest.approx([2, 0.3])
    assert end(run, "river.nh4") == pytest.approx(3.01, abs=0.01)
    run = simulate(plant.replace({"wasting.srt": 4}), 60, start=plant.solve(), every=1)
    assert run["basin.tss"].iloc[[0, -1]].tolist() == pytest.approx([3041, 1434], rel=1e-3)
    with pytest.raises(InputError, match="start: it is of another layout"):
        simulate(plant, 1, start=sludge_plant().solve())


def test_going_on_from_a_run():
    plant = small("works")
    first = simulate(plant, 1, changes={0.5: {"basin.do": 1}})
    assert end(simulate(plant, 1, start=first), "basin.S_O") == pytest.approx(1)
    colder = simulate(plant.replace({"sewage.temperature": 9}), 1, start=first)
    assert [end(colder, "sewage.temperature"), end(colder, "basin.S_O")] == pytest.approx([9, 1])
    richer = simulate(plant.replace({"basin.do": 3}), 1, start=first)
    assert end(richer, "basin.S_O") == pytest.approx(3)
    thinned = simulate(plant, 1, start=first, inoculum=0.1)
    assert thinned["basin.tss"].iloc[0] == pytest.approx(0.1 * end(first, "basin.tss"))


def test_a_controller_that_is_new_takes_over_where_the_plant_stands():
    law = Controller(
        measure="basin.S_O", adjust="basin.kla", set_point=1, gain=25, integral_time=0.01
    )
    plant = sludge_plant(basin={"volume": 500, "kla": 150})
    for start in (plant.solve(), simulate(plant, 0.1)):
        run = simulate(attrs.evolve(plant, controllers=[law]), 1, start=start)
        assert [run["basin.kla"].iloc[0], end(run, "basin.S_O")] == pytest.approx(
            [150, 1], rel=0.01
        )


@pytest.mark.parametrize("name", ["activated_sludge", "anaerobic", "baf"])
def test_no_flow_at_night_is_like_a_trickle(name):
    def peak(least):
        nights = DailyPattern(flow=[least, least, least, 1, 2, 2, 1, 1])
        days = 1.5 if name == "activated_sludge" else 0.6  # to just after the first night
        return simulate(flowsheet.example(name), days, influent=nights)["river.nh4"].max()

    assert peak(0) == pytest.approx(2.95 if name == "activated_sludge" else peak(0.01), rel=0.03)


def test_a_train_is_taken_out_of_service_and_put_back():
    plant = small("idle_train").replace({"gate.side_fraction": 1})
    changes = {1: {"gate.side_fraction": 0}, 2: {"gate.side_fraction": 1}}
    run = simulate(plant, 400, changes=changes, every=0.5)
    assert end(run, "river.cod") == pytest.approx(run["river.cod"].iloc[0], rel=1e-3)


def test_a_run_too_large_to_keep_is_refused_at_once(command):
    status, _, errors = command("simulate", "bsm1", "--days", 20_000)
    assert status == 2 and "keep one every" in errors
    every = errors.partition("keep one every ")[2].split()[0]
    assert 20_000 / float(every) < float(
        errors.partition("at most ")[2].split()[0].replace(",", "")
    )


def test_the_limit_on_states_holds_however_a_plant_is_made(command):
    large = ["--set", "packing.cells=200", "--set", "packing.film.layers=100"]
    status, _, errors = command("run", "hybrid", *large)
    assert status == 2 and "unit 'packing'" in errors and "the limit is 50,000" in errors


@attrs.frozen(kw_only=True)
class Fragile(Unit):
    how: str

    def outlets(self, feed, state):
        if self.how == "raises" and np.max(feed.flow) > 150:
            raise RuntimeError("too much")
        return {"out": feed.replace(temperature=20 + 0 * np.sqrt(150 - feed.flow))}


@pytest.mark.parametrize("how", ["raises", "gives NaN"])
@pytest.mark.parametrize("after", [Mixer(), PrimaryClarifier(volume=9)], ids=["bare", "tank"])
def test_a_run_that_fails_names_the_unit_and_keeps_what_it_had(how, after):
    plant = line(Influent(flow=100, cod=300), mine=Fragile(how=how), after=after)
    with pytest.raises((InputError, SolveError), match="unit 'mine'") as failure:
        simulate(plant, 5, changes={2: {"raw.flow": 200}})
    kept = failure.value.partial
    assert kept.interrupted and kept.days[-1] == pytest.approx(2, abs=0.02)
    assert kept["mine.flow"].max() == 100


def test_the_command_saves_a_failed_run(command, monkeypatch):
    def outlets(self, feed, state):
        return {"out": feed.replace(temperature=0 * np.sqrt(1500 - feed.flow))}

    monkeypatch.setattr(Mixer, "outlets", outlets)
    flowsheet.save(line(Influent(flow=1000, cod=300), joint=Mixer()), "plant.toml")
    status, *_ = command(
        "simulate", "plant.toml", "--days", 2, "--at", 1, "raw.flow=2000", "-o", "a.csv"
    )
    assert status == 3 and len(pd.read_csv("a.csv")) == 96


def test_the_commands_options_are_used_or_refused(command):
    for extra in (["--sheet", "2"], ["--since", "-1"], ["--at", 0, "basin.do=1"] * 2):
        assert command("simulate", plant_file("works"), "--days", 1, *extra)[0] == 2
