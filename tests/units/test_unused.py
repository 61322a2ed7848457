"""Each key changes a figure of the result, or else ``unused`` names it; never both."""

import itertools

import attrs
import numpy as np
import pytest
from support import line

import units as u
from flowsheet import InputError, Kinetics, Liquid, Plant, Spec, Unit
from flowsheet.building import is_usual, look_up, unused, updated
from flowsheet.declaration import declarations
from flowsheet.plugins import installed
from flowsheet.result import flat
from flowsheet.water import COMPONENTS
from units.kinetics.adm1 import Digestate

SEWAGE = u.Influent(flow=1000, temperature=25, cod=900, alkalinity=600, sulfate=30, no3=2)
THIN = {"layers": 2}
SAMPLES = [
    u.Influent(flow=9, cod=500),
    u.Influent(flow=9, cod=500, strength=700, alkalinity=300),
    u.Influent(flow=9, cod=500, tss=200, strength=700),
    u.Influent(flow=9, cod=500, bod5=250),
    u.Influent(flow=9, cod=500, inert_nitrogen=1),
    u.Influent(flow=9, cod=500, tp=8, po4=5, vfa=30),
    u.Influent(flow=9, cod=500, sbod5=80),
    u.Influent(flow=9, cod=500, bod5=250, sbod5=80),
    u.Influent(flow=9, cod=500, scod=500),
    u.Influent(flow=9, cod=500, scod=500, bod5=250),
    u.Influent(flow=9, cod=500, scod=0),
    u.Influent(flow=9, cod=500, scod=0, bod5=250),
    u.Influent(flow=9, cod=500, ph=7, components={"S_IC": 6}),
    u.Influent(flow=9, cod=500, ph=7, alkalinity=250, components={"S_IC": 6}),
    u.Influent(flow=9, ph=7, components={"S_S": 50, "S_ALK": 5}),
    u.Influent(flow=9, ph=7, components={"S_S": 50, "S_ALK": 5, "S_IC": 6}),
    u.PrimaryClarifier(volume=80),
    u.PrimaryClarifier(volume=80, tss_removal=0.6),
    u.ActivatedSludge(volume=2000, do=2, max_kla=400, temperature=30),
    u.ActivatedSludge(volume=2000, kla=50, max_kla=400, aeration_efficiency=1.8),
    u.ActivatedSludge(volume=2000, do=0, max_kla=400, aeration_efficiency=1.8),
    u.ActivatedSludge(volume=2000, kla=0, kinetics="asm1"),
    u.ActivatedSludge(volume=2000, kla=90, alpha=0.5, kinetics="asm1"),
    u.ActivatedSludge(volume=300, media_area=50_000, kinetics="monod", film=THIN),
    u.MBBR(volume=150, kinetics="monod", film=THIN),
    u.MBBR(volume=150, kinetics="monod", film=THIN | {"fixed_thickness": 1e-4}),
    u.MBBR(volume=150, kla=0, kinetics="first_order", film=THIN | {"attachment": 0.01}),
    u.BAF(volume=100, cells=1, kla=200, kinetics="monod", film=THIN),
    u.BAF(volume=100, cells=1, kla=200, kinetics="monod", film=THIN | {"fixed_thickness": 1e-4}),
    u.PackedBiofilm(volume=500, cells=1, film=THIN),
    u.PackedBiofilm(volume=500, cells=2, film=THIN, inventory=0, desludging=0.02),
    u.PackedBiofilm(volume=500, cells=4, kinetics="first_order"),
    u.SludgeBed(volume=400),
    u.SludgeBed(volume=400, srt=40, blanket=0.5, bypass=0, escape=0),
    u.Digester(volume=20_000),
    u.Digester(volume=20_000, kinetics="adm1", heat_transfer=0),
    u.TricklingFilter(volume=900, cells=1, kinetics="monod", film=THIN),
    u.Pond(area=20_000, kind="facultative"),
    u.SBR(volume=2000, cells=4),
    u.Membrane(area=2000, sludge_fraction=0.8),
    u.Filter(area=10),
    u.Equalisation(volume=300),
    u.HeatExchanger(temperature=35),
    u.HeatExchanger(temperature=15),
    u.Thickener(),
    u.Degasser(),
    u.Dosing(chemical="lime", dose=50),
    u.Dosing(chemical="lime", rate=20),
    u.StruviteRecovery(),
    u.Scrubber(),
    u.Scrubber(removal=0, price=1),
    u.CHP(),
    u.CHP(slip=1),
    u.Boiler(),
    u.Boiler(slip=1),
    u.Flare(),
    u.Discharge(),
]
ELSEWHERE = [  # keys that act only in time, or only on a warmer or a colder feed
    (u.Equalisation(volume=300), "averaging"),
    (u.HeatExchanger(temperature=35), "fans"),
    (u.HeatExchanger(temperature=15), "recovery"),
]


def plant_of(unit):
    if unit.takes == "nothing":
        return Plant(units={"unit": unit, "end": u.Disposal(inlets=["unit"])})
    if not unit.ports and unit.takes == "liquid":
        return Plant(units={"raw": SEWAGE, "unit": attrs.evolve(unit, inlets=["raw"])})
    if isinstance(unit, u.StruviteRecovery):
        return line(SEWAGE.replace({"tkn": 600, "nh4": 550, "po4": 100}), unit=unit)
    if unit.takes == "liquid":
        return line(SEWAGE, unit=unit)
    gassy = u.Influent(flow=1000, components={"S_CH4": 80, "S_H2S": 5, "S_ALK": 2})
    units = dict(line(gassy, vacuum=u.Degasser()).units)
    del units["vacuum_gas"]
    units["unit"] = attrs.evolve(unit, inlets=["vacuum.gas"])
    return Plant(units=units | ({"end": u.Vent(inlets=["unit"])} if unit.ports else {}))


def figures(unit, start):
    whole = plant_of(unit).solve(start=start).to_dict()
    told = [warning for warning in whole.pop("warnings") if "has no effect" not in warning]
    del whole["solver"], whole["balances"]
    return flat(whole | {"warnings": told})


def differ(one, other):
    return one.keys() != other.keys() or any(
        abs(a - b) > 1e-6 * abs(a) + 1e-7 if type(a) is type(b) is float else a != b
        for a, b in ((one[key], other[key]) for key in one)
    )


def variants(part, path):
    """Copies with the key a little off, and then so far off that it would meet any threshold."""
    value, about = look_up(part, path)
    values = [0.9 * value, 1.1 * value, 0.5, 0.99, value / 100, 100 * value, 5, 7, 8, 1000]
    for other in values if about.bounds else [value + 1]:
        try:
            changed = updated(part, {path: other})
        except InputError:
            continue
        if other != value:
            yield changed


def numbers(part, nested=()):
    """The paths of the numbers that it holds."""
    for key in declarations(type(part)):
        value = getattr(part, key)
        if isinstance(value, int | float):
            yield key
        elif key in nested:
            inner = value if isinstance(value, dict) else numbers(value)
            yield from (f"{key}.{name}" for name in inner)


def named(part, path):
    return any(f"{path}.".startswith(f"{key}.") for key in unused(part))


@pytest.mark.parametrize("unit", SAMPLES, ids=lambda unit: unit.type)
def test_the_keys_of_a_unit(unit):
    start = plant_of(unit).solve()
    usual = figures(unit, start)
    for path in set(numbers(unit, nested=["film"])) - {
        key for one, key in ELSEWHERE if one == unit
    }:
        idle = named(unit, path)
        tried = itertools.islice(variants(unit, path), 2 if idle else None)
        assert any(differ(figures(other, start), usual) for other in tried) != idle, path


def test_every_unit_with_a_number_has_a_sample():
    ours = [cls for cls in installed(Unit).values() if cls.__module__.startswith("units.")]
    numeric = {cls for cls in ours if any(d.bounds for d in declarations(cls).values())}
    assert numeric - {type(unit) for unit in SAMPLES} <= {u.Clarifier, u.Splitter}


@pytest.mark.parametrize(
    "name", ["asm1", "plant_wide", "two_step", "monod", "first_order", "adm1", "pao"]
)
def test_the_keys_of_kinetics(name):
    """With each rate at 0 by itself, with all at 0, and with some at random."""
    model, random = (installed(Kinetics) | {"pao": u.PAO})[name](), np.random.default_rng(0)
    components = COMPONENTS.extended(model.own_components())
    amounts = components.vector(dict.fromkeys(components.names, 5) | {"S_IC": 8, "S_O": 0.2})
    if name == "pao":  # with room to store more
        amounts[components.index("X_PP")] = 1
    water = (Digestate if name == "adm1" else Liquid)(1.0, 23.0, amounts, components)
    paths = list(numbers(model, nested=["k_m", "K_S", "Y"]))
    rates = [
        p for p in paths if look_up(model, p)[1].measure in ("1/d", "m3/g/d") or "eta_" in p[:4]
    ]
    some = [[rate for rate in rates if random.random() < 0.7] for _ in range(4)]
    for stopped in ([], *([rate] for rate in rates), rates, *some):
        slowed = updated(model, dict.fromkeys(stopped, 0))
        usual = slowed.conversion(water)
        for path in paths:
            changed = next(variants(slowed, path)).conversion(water)
            same = np.allclose(changed, usual, rtol=1e-13, atol=1e-13)
            assert same == named(slowed, path), (stopped, path)


def test_a_key_without_effect_is_a_warning_and_cannot_be_adjusted():
    plant = line(SEWAGE, bed=u.SludgeBed(volume=400, srt=40, inventory=30_000))
    assert "bed: inventory has no effect, as srt is given" in plant.solve().warnings
    with pytest.raises(InputError, match="bed.inventory has no effect"):
        attrs.evolve(plant, specs=[Spec(adjust="bed.inventory", result="river.cod", value=150)])


@pytest.mark.parametrize(
    ("unit", "path", "usual"),
    [
        (u.SludgeBed(volume=1, kinetics="cakir"), "kinetics.K_meth", True),
        (u.SludgeBed(volume=1, kinetics={"K_meth": 9}), "kinetics.K_meth", False),
        (u.MBBR(volume=1, kinetics={"type": "monod", "b": 0}), "kinetics.theta_b", True),
        (u.MBBR(volume=1), "film.boundary_layer", True),
        (u.MBBR(volume=1, film=THIN), "film", False),
        (u.Digester(volume=1, kinetics="adm1"), "kinetics.Y.ac", True),
        (u.Digester(volume=1, kinetics={"type": "adm1", "Y": {"ac": 0.1}}), "kinetics.Y.ac", False),
    ],
)
def test_a_default_is_that_of_the_model_in_use(unit, path, usual):
    assert is_usual(unit, path) == usual


@pytest.mark.parametrize(
    ("unit", "words"),
    [
        (
            u.PackedBiofilm(volume=500, kinetics="first_order", cells=4, dispersion=0.01),
            "dispersion is 0.125, not the 0.01 given",
        ),
        (u.ActivatedSludge(volume=2000, do=5, max_kla=60), "below the do of 5 given"),
        (u.SludgeBed(volume=400, sludge_solids=10_000), "sludge is drawn at 20000 g/m3"),
    ],
)
def test_a_value_that_cannot_be_had_is_named(unit, words):
    assert any(words in warning for warning in plant_of(unit).solve().warnings)
