"""The trickling filter, ponds, SBR, membrane, filter, exchanger and equalisation tank."""

import batch_cycle
import numpy as np
import pandas as pd
import pytest
import trickling_filter
from support import line

import flowsheet
from flowsheet import Basis, InputError
from units import SBR, Equalisation, Filter, HeatExchanger, Influent, Membrane, Pond


def test_the_trickling_filter_meets_the_design_formulas():
    cases = trickling_filter.cases()
    assert cases.formula.tolist() == pytest.approx([67.2, 54.0, 84.9, 84.0], abs=0.1)
    assert (cases.ours - cases.formula).abs().max() < 8


@pytest.mark.parametrize(("media", "low"), [("stone", 0.08), ("plastic", 0.2)])
def test_it_nitrifies_only_at_a_low_load(media, low):
    removed = trickling_filter.by_load(media, (low, 1))
    assert removed.loc[low, "TKN removed"] > 90
    assert removed.loc[1, "nitrified"] < 17  # the least that was measured on overloaded plastic


def maras_ponds(**changes):
    stages = {
        "anaerobic": Pond(kind="anaerobic", area=250),
        "facultative": Pond(kind="facultative", area=3333),
        "first": Pond(kind="maturation", area=3000),
        "second": Pond(kind="maturation", area=3000),
    }
    return line(Influent(flow=1000, temperature=25, bod5=300), **stages | changes)


def test_ponds_meet_maras_worked_case():
    result = maras_ponds().solve()
    assert result["anaerobic.bod5"] == pytest.approx(90, rel=0.005)
    assert result["facultative.bod5_without_algae"] == pytest.approx(30.9, rel=0.005)
    logs = np.cumsum(
        [result[f"{n}.coliform_removal"] for n in ("anaerobic", "facultative", "first", "second")]
    )
    assert 10 ** (7 - logs[[1, 3]]) == pytest.approx([43_300, 113], rel=0.01)
    assert 60 < result["facultative.algae"] < 100
    assert result.cost.land_area < 2 * result.size["footprint"]


def test_ponds_are_designed_as_mara_does():
    plant = maras_ponds().replace(
        {"river.standard": "none", "anaerobic.area": 40, "first.area": 9e4}
    )
    found = flowsheet.design(plant, Basis()).plant
    sizes = [found[f"{name}.area"] for name in ("anaerobic", "facultative", "first")]
    assert sizes == pytest.approx([250, 3333, 3000], rel=0.01)


def test_a_facultative_pond_gives_off_the_ipccs_methane():
    sewage = Influent(flow=1000, components={"S_S": 300, "S_NH": 30, "S_ALK": 6})
    result = line(sewage, pond=Pond(kind="facultative", area=20_000)).solve()
    removed = 0.65 * 300 - result["pond.bod5_without_algae"]
    assert result["pond.methane_released"] == pytest.approx(0.12 * removed, rel=0.01)


def test_a_cover_catches_what_an_open_pond_lets_go():
    bare = maras_ponds().solve()
    covered = maras_ponds(anaerobic=Pond(kind="anaerobic", area=250, cover=1)).solve()

    def made(result, caught=0):
        dissolved = result["anaerobic.dissolved_ch4"] * result["raw.flow"] / 1e3
        return result["anaerobic.methane_released"] + dissolved + caught

    assert covered["anaerobic.methane_released"] == pytest.approx(0, abs=1e-9)
    assert made(covered, covered["anaerobic.gas.mass_flows.CH4"]) == pytest.approx(made(bare))
    with pytest.raises(InputError, match="needs light and air"):
        Pond(kind="facultative", area=1, cover=0.9)


def test_an_overloaded_anaerobic_pond_removes_less():
    result = maras_ponds(anaerobic=Pond(kind="anaerobic", area=125)).solve()
    k = 0.7 / 0.3
    assert result["anaerobic.bod5_removal"] == pytest.approx(0.5 * k / (1 + 0.5 * k), rel=1e-3)


@pytest.mark.parametrize("name", ["nitrifying at 12 °C", "carbon only"])
def test_the_sbr_is_near_a_true_batch_cycle(name):
    table = batch_cycle.compare(name)
    true, ours = table["true batch"], table["unrolled"]
    assert ours["sludge, kg/d"] == pytest.approx(true["sludge, kg/d"], rel=0.1)
    assert (ours - true)[["nh4", "no3", "tn"]].abs().max() < 1


def test_the_sbrs_profile_follows_its_cycle():
    result = flowsheet.example("sbr").solve()
    cycle = result.profile("sbr")
    fill, air = (cycle[cycle.phase == phase] for phase in ("fill", "aerate"))
    assert (fill.hour.iloc[-1], air.hour.iloc[-1]) == pytest.approx((2, 4.5))
    assert fill.volume.diff().dropna().tolist() == pytest.approx([10_000 / 4 / 4] * 3)
    assert fill.nh4.is_monotonic_increasing and air.nh4.is_monotonic_decreasing
    assert air.S_O.tolist() == pytest.approx([2] * 8) and not fill.kla.any()
    assert result["sbr.srt"] == pytest.approx(20)


def test_an_sbr_that_is_too_small_says_so():
    result = line(Influent(flow=1000, cod=500), sbr=SBR(volume=300, srt=30)).solve()
    told = " ".join(result.warnings)
    assert "the cycle is cut to 3.6 h" in told and "reaches the sludge blanket" in told
    with pytest.raises(InputError, match="longer than the cycle"):
        SBR(volume=1, srt=1, fill=1)


def test_an_mbr_plant_uses_what_measured_ones_do():
    for plant in (
        example := flowsheet.example("mbr"),
        flowsheet.design(example, Basis(coldest=12)).plant,
    ):
        result = plant.solve()
        assert 0.5 < result.energy.electricity_used / plant["sewage.flow"] < 1.2
        assert result["river.tss"] == 0 and result["river.cod"] == result["river.scod"]
    assert not flowsheet.example("mbr").solve().warnings


def test_a_membranes_flux_and_scour():
    result = line(
        Influent(flow=2400, cod=400), membrane=Membrane(area=1000, sludge_flow=1920)
    ).solve()
    assert result["membrane.flux"] == pytest.approx(20)
    air = 300 / 3600 * 101_325 * 293.15 / 273.15  # p V of a second's air, in W
    assert result["membrane.scour_power"] == pytest.approx(
        air * ((1 + 4.2 / 10.33) ** 0.283 - 1) / 0.283 / 0.7e3, rel=1e-3
    )


def test_an_anmbr_holds_its_sludge_and_lets_methane_through():
    result = flowsheet.example("anmbr").solve()
    assert result["reactor.srt"] == pytest.approx(50) and result["reactor.hrt"] == pytest.approx(
        0.7
    )
    assert result["membrane.permeate.dissolved_ch4"] == pytest.approx(
        result["reactor.dissolved_ch4"]
    )


def test_a_sand_filter():
    sewage = Influent(flow=2400, cod=60, tss=20)
    result = line(sewage, sand=Filter(area=10, depth=0.6)).solve()
    assert result["sand.clean_head_loss"] == pytest.approx(0.139, abs=1e-3)
    assert result["river.tss"] == pytest.approx(20 * np.exp(-1.2 * 0.6))
    assert result["river.scod"] == pytest.approx(result["raw.scod"])


def test_a_heat_exchanger_warms_cools_and_recovers():
    def energy(**keys):
        sewage = Influent(flow=1000, temperature=15, cod=400)
        return line(sewage, unit=HeatExchanger(**keys)).solve().units["unit"]

    five = 1000 * 5 * 4.186 / 3.6
    assert energy(temperature=20)["heat_used"] == pytest.approx(five)
    assert energy(temperature=20, recovery=0.75)["heat_used"] == pytest.approx(five / 4)
    assert "heat_made" not in energy(temperature=10)
    pumped = energy(temperature=10, heat_pump=55)
    assert pumped["heat_made"] - pumped["electricity_used"] == pytest.approx(five)
    assert pumped["heat_made"] / pumped["electricity_used"] == pytest.approx(0.5 * 328.15 / 50)


def through(tank, days=3, flow=0.0, cod=0.0):
    """A daily sine of these relative amplitudes."""
    times = np.linspace(0, days, 48 * days + 1)
    wave = np.sin(2 * np.pi * times)
    series = pd.DataFrame(
        {"flow": 1000 * (1 + flow * wave), "S_I": 100 * (1 + cod * wave), "S_ALK": 5}, times
    )
    plant = line(Influent(flow=1000, components={"S_I": 100, "S_ALK": 5}), tank=tank)
    run = flowsheet.simulate(plant, days, influent=series, tolerance=1e-4)
    assert max(balance.relative_error for balance in run.balances.values()) < 1e-4
    return run


@pytest.mark.parametrize(("room", "level"), [(1.02, True), (0.9, False)])
def test_a_daily_wave_takes_a_over_pi_of_a_days_flow_to_level(room, level):
    volume = room * 1000 * 0.5 / np.pi / 0.9
    run = through(Equalisation(volume=volume, outflow=1000, level=0.105), flow=0.5)
    assert (np.ptp(run["river.flow"]) < 1) == level


def test_a_full_tank_damps_a_wave_of_concentration():
    run = through(Equalisation(volume=300, level=1), days=5, cod=0.5)
    amplitude = np.ptp(run["river.S_I"].loc[4:]) / 2
    assert amplitude == pytest.approx(50 / np.hypot(1, 2 * np.pi * 0.3), rel=0.01)


def test_an_outflow_that_follows_the_mean_leaves_a_sixth_of_the_wave():
    run = through(Equalisation(volume=600), days=12, flow=0.5)
    turn = 2j * np.pi * 2
    assert np.ptp(run["river.flow"].loc[11:]) / 2 == pytest.approx(
        500 * abs((1 + 2 * turn) / (1 + turn) ** 2), rel=0.03
    )


def test_what_follows_an_equalisation_tank_is_sized_for_a_lower_peak():
    stages = {"tank": Equalisation(volume=1), "sand": Filter(area=1)}
    plant = line(Influent(flow=2400, bod5=10, tss=10), **stages)
    found = flowsheet.design(plant, Basis(peak_flow=1.8)).plant
    assert 0.9 * found["tank.volume"] == pytest.approx(1.15 * 0.8 / np.pi * 2400, rel=0.01)
    assert found["sand.area"] == pytest.approx(100 * (1.8 - 0.84 * 0.8) / 15, rel=0.01)


def test_a_larger_tank_pumps_no_more():
    plant = line(Influent(flow=4000, cod=400), tank=Equalisation(volume=1000))
    run = flowsheet.simulate(plant, 1, changes={0.5: {"tank.volume": 2000}})
    assert run["river.flow"].tolist() == pytest.approx([4000] * 97)
