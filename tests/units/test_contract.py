import itertools
import pickle

import attrs
import numpy as np
import pytest
from support import line, sludge_plant

import flowsheet
import units
from flowsheet import Component, SolveError, Unit, check_unit, parameter
from flowsheet.declaration import declarations
from flowsheet.files.examples import bundled
from flowsheet.parameters import REQUIRED
from flowsheet.plugins import installed

SAMPLES = [
    units.Influent(flow=1000, cod=400),
    units.Mixer(),
    units.Splitter(side_flow=100),
    units.Splitter(side_fraction=1),
    units.PrimaryClarifier(volume=80),
    units.PrimaryClarifier(volume=80, tss_removal=1),
    units.ActivatedSludge(volume=5000),
    units.ActivatedSludge(volume=5000, do=0, tanks=2),
    units.ActivatedSludge(volume=5000, kla=20, kinetics="asm1"),
    units.ActivatedSludge(volume=500, kinetics="monod", temperature=30),
    units.Clarifier(area=50, sludge_flow=300, svi=120),
    units.Clarifier(area=50, sludge_fraction=0.3, model="ideal", effluent_tss=10),
    units.Thickener(),
    units.SludgeBed(volume=400),
    units.SludgeBed(volume=400, srt=40, blanket=0.6, kinetics="cakir"),
    units.Digester(volume=20_000),
    units.Degasser(),
    units.Degasser(recovery=1),
    units.Dosing(chemical="ferric_chloride", dose=50),
    units.Dosing(chemical="methanol", rate=20),
    units.Dosing(chemical="phosphoric_acid", dose=5),
    units.StruviteRecovery(),
    units.StruviteRecovery(ph=9, magnesium=5),
    units.Scrubber(),
    units.CHP(),
    units.Boiler(),
    units.Flare(),
    units.Vent(),
    units.Digester(volume=20_000, kinetics="adm1"),
    units.MBBR(volume=150),
    units.MBBR(volume=150, do=0),
    units.BAF(volume=100, cells=2),
    units.PackedBiofilm(volume=500, cells=2),
    units.PackedBiofilm(volume=500, cells=2, desludging=0.02),
    units.PackedBiofilm(volume=500, kinetics="first_order", cells=8),
    units.ActivatedSludge(volume=300, media_area=50_000),
    units.TricklingFilter(volume=400, cells=3, recycle=1),
    units.TricklingFilter(volume=400, cells=1, media="stone"),
    units.SBR(volume=1000, cells=6),
    units.SBR(volume=100, cells=3, kla=200),
    units.Pond(kind="anaerobic", area=300),
    units.Pond(kind="anaerobic", area=300, cover=0.9),
    units.Pond(kind="facultative", area=8000),
    units.Pond(kind="maturation", area=3000, temperature=12),
    units.Membrane(area=500, sludge_flow=800),
    units.Filter(area=5),
    units.HeatExchanger(temperature=30, recovery=0.7),
    units.HeatExchanger(temperature=15, heat_pump=55),
    units.Equalisation(volume=300),
    units.Discharge(),
    units.Disposal(),
]


@pytest.mark.parametrize("unit", SAMPLES, ids=lambda unit: unit.type)
def test_our_units_conform(unit):
    check_unit(unit)


def test_every_type_has_a_sample():
    assert {unit.type for unit in SAMPLES} == {
        name for name, cls in installed(Unit).items() if cls.__module__.startswith("units.")
    }


@pytest.mark.parametrize("name", units.__all__)
def test_every_numeric_default_has_a_source(name):
    cls = getattr(units, name)
    about = declarations(cls)
    for field in attrs.fields(cls):
        if field.default is not REQUIRED and isinstance(field.default, int | float):
            assert about[field.name].source, field.name


@attrs.frozen(kw_only=True)
class Leaky(Unit):
    loses: str

    def outlets(self, feed, state):
        if self.loses == "flow":
            return {"out": feed.share(0.9999)}
        return {"out": feed.replace(**{self.loses: feed[self.loses] * 0.9999})}


@pytest.mark.parametrize(
    ("loses", "quantity"),
    [
        ("flow", "water"),
        ("S_S", "cod"),
        ("S_IC", "carbon"),
        ("S_ND", "nitrogen"),
        ("S_SO4", "sulfur"),
        ("S_ALK", "charge"),
    ],
)
def test_a_leak_is_caught_and_named(loses, quantity):
    plant = line(units.Influent(flow=10, cod=300), sieve=Leaky(loses=loses))
    with pytest.raises(
        SolveError, match=f"unit 'sieve': the {quantity} balance is open.*sieve.out"
    ):
        plant.solve()
    with pytest.raises(AssertionError, match=quantity):
        check_unit(
            Leaky(loses=loses), flowsheet.example("activated_sludge").solve().streams["sewage.out"]
        )


@attrs.frozen(kw_only=True)
class Negative(Unit):
    def outlets(self, feed, state):
        return {"out": feed.replace(X_ISS=feed["X_ISS"] - 1000)}


@attrs.frozen(kw_only=True)
class DividesByFlow(Unit):
    def outlets(self, feed, state):
        return {"out": feed.replace(X_ISS=feed["X_ISS"] + 5 / feed.flow)}


@attrs.frozen(kw_only=True)
class Remembers(Unit):
    calls = itertools.count()

    def outlets(self, feed, state):
        return {"out": feed.replace(X_ISS=float(next(self.calls)))}


@attrs.frozen(kw_only=True)
class Unbatched(Unit):
    def outlets(self, feed, state):
        return {"out": feed.replace(X_ISS=np.max(feed.flow))}


@attrs.frozen(kw_only=True)
class Unpicklable(units.Mixer):
    rule: object = lambda: None


@pytest.mark.parametrize(
    ("unit", "reason"),
    [
        (Negative(), "X_ISS in 'unit.out' comes out as -960"),
        (DividesByFlow(), "with no flow"),
        (Remembers(), "another answer when run again"),
        (Unbatched(), "in a batch"),
        (Unpicklable(), "cannot be pickled"),
    ],
)
def test_each_breach_of_the_contract_is_found(unit, reason):
    with pytest.raises(AssertionError, match=reason):
        check_unit(unit)


@attrs.frozen(kw_only=True)
class Dye(Unit):
    dose: float = parameter("g/m3", "dye added")

    def extra_components(self):
        return [Component("S_DYE", "a tracer")]

    def outlets(self, feed, state):
        return {"out": feed.replace(S_DYE=feed["S_DYE"] + self.dose)}


def test_a_new_component_passes_through_units_that_know_nothing_of_it():
    tank = units.ActivatedSludge(volume=100)
    result = line(units.Influent(flow=10, cod=300), dye=Dye(dose="3 mg/L"), tank=tank).solve()
    assert result["river.S_DYE"] == pytest.approx(3)


@pytest.mark.parametrize("name", bundled())
def test_every_balance_of_every_example_closes(name):
    result = flowsheet.example(name).solve()
    assert result.balance_table()["relative_error"].max() < 1e-6
    for balance in result.balances.values():
        assert balance.outflow == pytest.approx(balance.inflow, rel=1e-6, abs=1e-9)


def test_plants_and_results_are_values():
    plant = sludge_plant()
    before = pickle.dumps(plant.units)
    result = plant.solve()
    assert pickle.dumps(plant.units) == before
    assert pickle.loads(pickle.dumps(plant)) == plant
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
    assert plant.graph.edges["wasting", "basin", "wasting.out"]["line"] == "sludge"
    assert plant.graph.nodes["basin"]["unit"].volume == 500


def test_a_tank_with_no_flow_is_idle():
    result = line(units.Influent(flow=0, cod=300), tank=units.ActivatedSludge(volume=9)).solve()
    assert result.warnings == ("tank: no flow reaches it, so it is left idle",)
    assert result.to_dict()["streams"]["tank.out"]["flow"] == 0


def test_frames():
    result = sludge_plant().solve()
    assert result.stream_table().loc["raw.out", "cod"] == pytest.approx(400)
    assert result.stream_table(components=True).loc["raw.out", "S_ALK"] == pytest.approx(7)
    assert result.unit_table().loc["basin", "hrt"] == pytest.approx(0.5)
    assert result.gas_table().empty
