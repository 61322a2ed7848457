import attrs
import numpy as np
import pytest
from support import PLAIN_BED, line, plant_file, sludge_plant, small

import flowsheet
from flowsheet import Controller, InputError, Plant, SolveError, Spec
from units import MBBR, Influent, Mixer, Splitter


def solids(stream):
    return stream.flow * stream.tss


def test_srt_counts_the_solids_over_the_weir():
    result = sludge_plant(wasting={"srt": 8}).solve()
    lost = solids(result.streams["wasting.side"]) + solids(result.streams["settler.overflow"])
    assert 500 * result["basin.tss"] / lost == pytest.approx(8, rel=1e-6)


def test_mlss_and_return_ratio_together():
    result = sludge_plant(settler={"area": 80, "return_ratio": 0.6}, wasting={"mlss": 2500}).solve()
    assert result["basin.tss"] == pytest.approx(2500, rel=1e-6)
    assert result["wasting.flow"] == pytest.approx(600, rel=1e-6)


def test_an_srt_takes_over_a_given_side_flow():
    result = flowsheet.example("bsm1").replace({"wasting.srt": 10}).solve()
    assert result["tank1.srt"] == pytest.approx(10, rel=1e-6)
    assert result.solver.adjusted == {"wasting.side_flow": pytest.approx(result["sludge.flow"])}


@pytest.mark.parametrize("start", [30, 3000, 12_000])
def test_the_benchmark_wasting_is_found_from_its_ammonium(start):
    """From 3000 m3/d up the nitrifiers have washed out, and the response is nearly flat."""
    plant = flowsheet.example("bsm1").replace({"wasting.side_flow": start})
    spec = Spec(adjust="wasting.side_flow", result="settler.overflow.nh4", value=1.7333)
    result = attrs.evolve(plant, specs=[spec]).solve()
    assert result.solver.adjusted["wasting.side_flow"] == pytest.approx(385, rel=1e-3)


@pytest.mark.parametrize(
    ("adjust", "result", "value"),
    [
        ("basin.kinetics.mu_A", "river.nh4", 1.5),
        ("raw.flow", "energy.electricity_used", 200),
        ("basin.volume", "basin.f_m", 0.15),
    ],
)
def test_any_parameter_meets_any_result(adjust, result, value):
    plant = sludge_plant(specs=[Spec(adjust=adjust, result=result, value=value)])
    found = plant.solve().solver.adjusted
    assert sludge_plant().replace(found).solve()[result] == pytest.approx(value, rel=1e-6)


def test_out_of_reach():
    spec = Spec(adjust="basin.volume", result="river.cod", value=5, min=100, max=2000)
    with pytest.raises(SolveError, match="river.cod cannot be brought to 5 by basin.volume"):
        sludge_plant(specs=[spec]).solve()


@pytest.mark.parametrize(
    ("adjust", "result", "message"),
    [
        ("basin.volme", "river.nh4", "did you mean 'volume'"),
        ("basin.volume", "river.nh5", "did you mean 'river.nh4'"),
        ("basin.tanks", "river.nh4", "cannot be adjusted"),
        ("basin.kla", "river.nh4", "no value to start from"),
        ("basin.volume", "river.meets_permit", "choose a result that is a number"),
    ],
)
def test_bad_specifications(adjust, result, message):
    with pytest.raises(InputError, match=message):
        sludge_plant(specs=[Spec(adjust=adjust, result=result, value=1)]).solve()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"basin.volume": 15_000},
            "srt cannot be brought to 10.*SRT of 10 d is below the HRT of 15 d",
        ),
        (
            {"settler.area": 25, "wasting.srt": 25},
            "srt cannot be brought.*settler: it is overloaded",
        ),
        ({"wasting.srt": None, "wasting.mlss": 30_000}, "mlss cannot be brought.*the weir"),
    ],
)
def test_a_target_out_of_reach_is_named_with_its_cause(changes, message):
    with pytest.raises(SolveError, match=f"(?s)^wasting.{message}") as refusal:
        small("works").replace(changes).solve()
    assert "return_ratio" not in str(refusal.value)


def test_a_floor_of_inert_matter_is_named():
    spec = Spec(adjust="basin.volume", result="river.scod", value=5)
    with pytest.raises(SolveError, match=r"g/m3 of it is soluble inert organics \(S_I\)"):
        sludge_plant(specs=[spec]).solve()


def test_the_command_tells_why(command):
    status, _, errors = command("run", plant_file("works"), "--set", "basin.volume=15000")
    assert status == 3 and "below the HRT" in errors


@pytest.mark.parametrize("name", ["adjust_srt", "control_srt"])
def test_an_srt_can_itself_be_adjusted(name):
    result = small(name).solve()
    assert result.solver.adjusted["wasting.srt"] == pytest.approx(7.44, rel=3e-3)
    assert [result["basin.srt"], result["river.nh4"]] == pytest.approx([7.44, 1], rel=3e-3)


@pytest.mark.parametrize("key", ["wasting.mlss", "settler.return_ratio"])
def test_so_can_the_other_targets(key):
    plant = small("works").replace({"wasting.srt": None, "wasting.mlss": 2000})
    wanted = plant.replace({key: 1.3 * plant[key]}).solve()["settler.underflow.tss"]
    spec = Spec(adjust=key, result="settler.underflow.tss", value=wanted)
    found = attrs.evolve(plant, specs=[spec]).solve().solver.adjusted
    assert found[key] == pytest.approx(1.3 * plant[key], rel=1e-5)


def test_a_controller_of_an_srt_rests_at_its_limit():
    result = small("control_srt").replace({"controller1.max": 5}).solve()
    assert result["basin.srt"] == pytest.approx(5) and "rests at a limit" in result.warnings[0]


@pytest.mark.parametrize("name", ["activated_sludge", "nitrogen_removal", "bsm1_control"])
def test_specifications_take_hardly_more_passes_than_a_plain_plant(name):
    assert flowsheet.example(name).solve().solver.passes <= 10


@pytest.mark.parametrize("method", ["broyden", "wegstein"])
def test_other_methods_meet_them_too(method):
    result = small("works").solve(method)
    assert result.solver.method == method and result["basin.srt"] == pytest.approx(10, rel=1e-5)


@pytest.mark.parametrize("ratio", [1, 0.8])
def test_equal_clarifiers_draw_equal_flows(ratio):
    result = small("parallel_clarifiers").replace({"*.return_ratio": ratio}).solve()
    east, west = result["east.underflow.flow"], result["west.underflow.flow"]
    assert east == pytest.approx(west) and result["wasting.flow"] == pytest.approx(2000 * ratio)
    assert ratio != 1 or east == pytest.approx(1028, rel=1e-3)


def test_each_clarifier_returns_its_ratio_of_its_own_share():
    changes = {"box.side_fraction": 0.25, "east.return_ratio": 0.6, "west.return_ratio": 1.4}
    result = small("parallel_clarifiers").replace(changes).solve()
    kept = 1 - result["wasting.side_fraction"]
    returned = [kept * result[f"{name}.underflow.flow"] for name in ("east", "west")]
    assert returned == pytest.approx([0.6 * 1500, 1.4 * 500], rel=1e-6)


def test_two_wasting_lines_share_one_srt():
    plant = small("parallel_clarifiers")
    units = dict(plant.units)
    units["wasting"] = Splitter(inlets=["east.underflow"], srt=10)
    units["second"] = Splitter(inlets=["west.underflow"], srt=10)
    units["basin"] = units["basin"].replace({"inlets": ["sewage", "wasting", "second"]})
    units["sludge"] = units["sludge"].replace({"inlets": ["wasting.side", "second.side"]})
    result = Plant(units=units).solve()
    assert result["basin.srt"] == pytest.approx(10)
    assert result["wasting.side.flow"] == pytest.approx(result["second.side.flow"], rel=1e-4)
    with pytest.raises(SolveError, match="srt cannot be brought"):
        Plant(units=units).replace({"second.srt": 5}).solve()


def cascade(**changes):
    air = {"integral_time": 0.005, "max": 400, "name": "oxygen"}
    ammonia = {"integral_time": 0.2, "min": 0.2, "max": 3, "name": "ammonia"}
    laws = [
        Controller(measure="basin.S_O", adjust="basin.kla", set_point=2, gain=25, **air),
        Controller(
            measure="basin.nh4", adjust="oxygen.set_point", set_point=1, gain=-0.5, **ammonia
        ),
    ]
    return attrs.evolve(small("works").replace({"basin.kla": 100}), controllers=laws).replace(
        changes
    )


def test_one_controller_sets_anothers_set_point():
    result = cascade().solve()
    oxygen = result.solver.adjusted["oxygen.set_point"]
    assert result["basin.S_O"] == pytest.approx(oxygen)
    assert small("works").replace({"basin.do": oxygen}).solve()["basin.nh4"] == pytest.approx(1)


def test_a_cascade_that_is_short_of_air_rests_at_both_limits():
    result = cascade(**{"oxygen.max": 43}).solve()
    assert [*result.solver.adjusted.values()][:2] == [43, 3]


def test_a_controller_of_the_wrong_sign_is_told():
    assert "change the sign of gain" in cascade(**{"ammonia.gain": 0.5}).solve().warnings[0]


@pytest.mark.parametrize("gain", [25, -25])
def test_the_inner_loop_of_a_cascade_is_judged_by_itself(gain):
    warnings = cascade(**{"oxygen.gain": gain, "ammonia.set_point": 1.5}).solve().warnings
    assert any(w.startswith("basin.kla: in time") for w in warnings) == (gain < 0)


@pytest.mark.parametrize("first", [6000, 30_000])
def test_a_film_is_sized_from_far_too_large(first):
    sewage = Influent(flow=8000, temperature=14, cod=500, tkn=45, alkalinity=350)
    plant = line(sewage, tank=MBBR(volume=first, stages=3))
    spec = Spec(adjust="tank.volume", result="river.nh4", value=2)
    assert attrs.evolve(plant, specs=[spec]).solve()["river.nh4"] == pytest.approx(2)


def test_a_first_value_at_which_no_plant_exists():
    spec = Spec(adjust="basin.do", result="river.nh4", value=1, start=12)
    assert attrs.evolve(small("works"), specs=[spec]).solve()["river.nh4"] == pytest.approx(1)


def test_volume_does_not_move_ammonium_at_a_held_srt():
    spec = Spec(adjust="basin.volume", result="river.nh4", value=0.3, min=500)
    with pytest.raises(SolveError, match="hardly moves it .* wasting.srt held"):
        attrs.evolve(small("works"), specs=[spec]).solve()


@attrs.frozen(kw_only=True)
class Peak(Mixer):
    """Warms the water by a bell curve of x, so that the roots are known."""

    x: float = flowsheet.parameter("", "a setting")

    def outlets(self, feed, state):
        return {"out": feed.replace(temperature=10 + 10 * np.exp(-(np.log(self.x / 5) ** 2)))}


@pytest.mark.parametrize(("keys", "side"), [({}, -1), ({"start": 20}, 1), ({"min": 5}, 1)])
def test_of_two_roots_it_says_which_it_took(keys, side):
    spec = Spec(adjust="peak.x", result="river.temperature", value=15, **keys)
    plant = line(Influent(flow=1, cod=1), peak=Peak(x=1))
    result, reach = attrs.evolve(plant, specs=[spec]).solve(), np.log(2) ** 0.5
    assert result.solver.adjusted["peak.x"] == pytest.approx(5 * np.exp(side * reach))
    told = [warning for warning in result.warnings if "two values" in warning]
    if "min" in keys:
        assert not told
    else:
        assert f"took the {'lower' if side < 0 else 'higher'}" in told[0]
        assert f"{5 * np.exp(-side * reach):.5g}" in told[0]


def test_a_response_that_turns_back_is_met_between_two_tries():
    spec = Spec(adjust="peak.x", result="river.temperature", value=19.9)
    plant = attrs.evolve(line(Influent(flow=1, cod=1), peak=Peak(x=0.2)), specs=[spec])
    assert plant.solve()["river.temperature"] == pytest.approx(19.9)


def test_a_target_within_a_jump_is_refused_as_such():
    spec = Spec(adjust="feed.alkalinity", result="bed.gas.flow", value=800)
    with pytest.raises(SolveError, match="near 3[5-9].* it jumps past"):
        attrs.evolve(small("bed").replace(PLAIN_BED), specs=[spec]).solve()


def test_a_parameter_of_the_accounts_or_of_a_film():
    plant = line(Influent(flow=100, cod=300), tank=MBBR(volume=20))
    for path, value in (("accounts.grid", 0.9), ("tank.film.boundary_layer", 1e-4)):
        wanted = plant.replace({path: value}).solve()["ghg.total"]
        spec = Spec(adjust=path, result="ghg.total", value=wanted, start=value / 2)
        found = attrs.evolve(plant, specs=[spec]).solve().solver.adjusted[path]
        assert found == pytest.approx(value, rel=1e-3)


def test_a_flow_that_is_set_takes_the_place_of_its_target():
    result = small("works").replace({"wasting.side_flow": 30}).solve()
    assert result["wasting.side.flow"] == pytest.approx(30)
    assert "wasting.srt: it is no longer held" in result.warnings[0]


def test_a_value_that_is_only_a_start_is_told():
    beside = flowsheet.example("bsm1").replace({"wasting.srt": 10}).solve()
    assert "the 385 given is only where the search starts; wasting.srt sets" in beside.warnings[0]
    owned = small("adjust_srt").replace({"wasting.srt": 5}).solve()
    assert "the specification 'spec1' sets it, to 7.4" in owned.warnings[0]


def test_a_bed_is_sized_from_a_first_value_at_which_it_is_sour():
    plant = small("bed").replace({**PLAIN_BED, "feed.alkalinity": 1000, "bed.volume": 50})
    spec = Spec(adjust="bed.volume", result="bed.gas.flow", value=1381)
    assert attrs.evolve(plant, specs=[spec]).solve().solver.adjusted["bed.volume"] == pytest.approx(
        160, rel=0.01
    )


def test_limits_that_bracket_the_answer_find_it_across_a_flat_stretch():
    sewage = Influent(flow=2000, temperature=10, cod=200, tkn=35, alkalinity=300)
    plant = line(sewage, tank=MBBR(volume=700, do=5, stages=1, film={"fixed_thickness": 2e-5}))
    path = "tank.film.fixed_thickness"
    wanted = plant.replace({path: 2e-4}).solve()["river.nh4"]
    spec = Spec(adjust=path, result="river.nh4", value=wanted, min=1e-5, max=3e-4)
    found = attrs.evolve(plant, specs=[spec]).solve().solver.adjusted[path]
    assert found == pytest.approx(2e-4, rel=1e-3)


def test_a_return_ratio_is_held_though_the_wasting_takes_all_of_the_first_underflow():
    settler, wasting = {"area": 80, "return_ratio": 0.25}, {"side_flow": 210}
    result = sludge_plant(settler=settler, wasting=wasting).solve()
    assert result["settler.underflow.flow"] == pytest.approx(0.25 * 1000 + 210)
