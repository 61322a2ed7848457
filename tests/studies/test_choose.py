import json

import attrs
import pytest

import flowsheet
from flowsheet import Basis, InputError, SolveError, choose
from flowsheet.accounts.permits import limits
from flowsheet.files.parts import library
from flowsheet.studies import candidates
from flowsheet.studies.trains import trains
from units import Influent

WARM = Basis(population=20_000, permit="brazil", coldest=24)
SLOW = (
    "hybrid",
    "ifas",
    "mbbr",
    "baf",
    "trickling_filter",
    "degasser",
    "digestion",
    "nitrogen_removal",
    "mbr",
)
FEW = {"only": ["ponds", "sbr"], "without": ["anaerobic", "primary", "digestion"], "workers": 1}
LAGOON = """
[parts.lagoon]
stage = "secondary"
not_with = ["primary", "anaerobic"]
water = "lagoon"
units.lagoon = { type = "pond", inlets = ["@water"], kind = "facultative", area = 1e5 }
units.silt = { type = "disposal", inlets = ["lagoon.sludge"] }
"""


@pytest.fixture(scope="module")
def warm():
    return choose(WARM, without=SLOW, workers=1)


def test_the_parts_make_the_trains_of_practice():
    made = {train.name for train in trains([p for p in library().values() if not p.mends])}
    assert len(made) > 100
    assert {"uasb + press + flare", "primary + a2o + digestion + chp", "ponds"} <= made
    assert "hybrid + degasser + trickling_filter + press + chp" in made
    assert not [n for n in made if n.startswith(("baf", "degasser")) or n.endswith("ponds + press")]


def test_on_warm_sewage_and_a_lax_permit_ponds_and_uasbs_lead(warm):
    table = warm.trains
    assert table.solved.all() and table.anaerobic.iloc[:5].all()
    assert table.annual_cost.dropna().is_monotonic_increasing
    assert table.water_line.iloc[0] in ("ponds", "covered_ponds", "uasb")


def test_each_plant_gives_its_rows_figures_and_meets_the_permit(warm):
    for name, row in warm.trains.iloc[::4].iterrows():
        result = warm.plant(name).solve()
        assert (result.cost.annual, result.ghg.total) == pytest.approx(
            (row.annual_cost, row.ghg), rel=1e-4
        )
        assert all(limit.met for limit in limits(result.plant.units, result.operations))
        assert all(unit.dose for unit in result.plant.units.values() if unit.type == "dosing")


def test_a_variant_costs_what_it_does_when_designed_alone(warm):
    name = "primary + sbr + dewatering"
    alone = flowsheet.design(warm.plant(name).resized(1).replace({"sbr.volume": 9000}))
    assert alone.result.cost.annual == pytest.approx(warm.trains.annual_cost[name], rel=0.02)


def test_on_cold_sewage_with_a_nitrogen_limit_ponds_and_uasbs_fall_back():
    sewage = Influent(flow=10_000, temperature=13, cod=550, tkn=45, alkalinity=350)
    basis = Basis(permit="eu_sensitive", coldest=10)
    without = (*SLOW[:-2], "mbr", "extended_aeration", "primary", "chp", "covered_ponds", "sbr")
    found = choose(basis, influent=sewage, without=without, workers=1)
    table = found.trains
    assert table.index[0] == "nitrogen_removal + dewatering"
    assert "total N is" in table.reason["activated_sludge + dewatering"]
    assert not table.meets_permit["ponds"] and not table.meets_permit["uasb + press + flare"]
    with pytest.raises(InputError, match="'ponds' has no design"):
        found.plant("ponds")


def test_land_at_hand_and_other_orders():
    found = choose(WARM, at_most={"land": "1 ha"}, **FEW).trains
    assert found.index.tolist() == ["sbr + dewatering", "ponds"]
    assert found.meets_permit.all() and "for a limit of 10,000" in found.reason["ponds"]
    assert choose(WARM, rank="emissions", **FEW).trains.index[0] == "sbr + dewatering"
    assert choose(WARM, rank="energy", **FEW).trains.index[0] == "ponds"
    dear = choose(WARM, changes={"accounts.land_price": 1000}, **FEW)
    assert (
        dear.trains.index[0] == "sbr + dewatering" and dear.plant()["accounts.land_price"] == 1000
    )
    with pytest.raises(SolveError, match="no train meets"):
        choose(WARM, at_most={"capital": 1}, **FEW).plant()


def test_a_filter_is_added_where_solids_break_the_permit():
    basis = Basis(population=20_000, limits={"tss": 8})
    found = choose(basis, **FEW | {"only": ["sbr"]}, changes={"sbr.depth": 6})
    assert found.trains.index.tolist() == ["sbr + filter + dewatering"]
    assert found.plant()["sbr.depth"] == 6


def test_a_users_own_part(tmp_path):
    (path := tmp_path / "mine.toml").write_text(LAGOON)
    found = choose(WARM, parts=[path], only=["lagoon"], workers=1)
    assert found.trains.index.tolist() == ["lagoon"]
    load = 350 * (1.107 - 0.002 * 24) ** -1
    assert found.plant()["lagoon.area"] == pytest.approx(20_000 * 0.06 / load * 1e4, rel=0.01)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"secondary"', '"second"', "did you mean 'secondary'"),
        ('"primary",', '"primry",', "unknown part or stage 'primry'"),
        ('water = "lagoon"', "", "water is for each part of the water line"),
        ('["@water"]', '["sewage"]', 'must have "@water"'),
        ('["lagoon.sludge"]', '["lagoon.mud"]', "unknown stream 'lagoon.mud'"),
        ("units.silt", "#", "'lagoon.sludge' must go to one place"),
        ("area", "aera", "did you mean 'area'"),
        ("units.silt", "units.river", "every train has a unit named 'river'"),
    ],
)
def test_a_faulty_part_is_named(tmp_path, old, new, message):
    (path := tmp_path / "mine.toml").write_text(LAGOON.replace(old, new))
    with pytest.raises(InputError, match=f"mine.toml: part 'lagoon': .*{message}"):
        choose(WARM, parts=[path])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"rank": "price"}, "rank: unknown figure"),
        ({"at_most": {"land": "2 kg"}}, "at_most: land: .*wrong unit"),
        ({"without": ["pnds"]}, "did you mean 'ponds'"),
        ({"only": ["a2o"]}, "a2o is tried only for a limit on tp"),
        ({"only": ["sbr", "ponds"], "without": ["sludge"]}, "no whole train with sbr"),
        ({"changes": {"river.limits.bod5": 40}}, "part of the permit"),
        ({"without": ["secondary", "anaerobic"]}, "no whole train"),
        ({"changes": {"basn.do": 1}}, "did you mean 'basin'"),
        ({"changes": {"basin.doo": 1}}, "did you mean 'do'"),
        ({"worker": 1}, "did you mean 'workers'"),
    ],
)
def test_what_cannot_be_used_is_refused_before_the_work(keys, message):
    with pytest.raises(InputError, match=message):
        choose(WARM, **keys)


def test_a_rule_is_used_or_refused():
    found = choose(attrs.evolve(WARM, rules={"facultative.hrt": 30}), **FEW)
    assert found.plant("ponds").solve()["facultative.hrt"] == pytest.approx(30, rel=0.01)
    with pytest.raises(InputError, match="did you mean 'facultative.hrt'"):
        choose(attrs.evolve(WARM, rules={"facultative.hrtt": 30}), **FEW)


def test_it_goes_on_from_a_checkpoint_and_workers_agree(tmp_path, monkeypatch):
    options = FEW | {"checkpoint": tmp_path / "kept.txt"}
    first = choose(WARM, **options).to_dict()
    assert choose(WARM, **FEW | {"workers": 2}).to_dict() == first
    monkeypatch.setattr(candidates, "designed", None)
    assert choose(WARM, **options).to_dict() == first
    with pytest.raises(InputError, match="not a checkpoint of this study"):
        choose(Basis(population=900), **options)


def test_the_command(command, tmp_path):
    job = ("choose", "--population", 20_000, "--coldest", 24, "--only", "ponds", "--only", "sbr")
    job += ("--without", "anaerobic", "--without", "primary", "--without", "gas", "--workers", 1)
    status, out, _ = command(*job, "--permit", "eu", "--json", "-o", "new/trains")
    best, ponds = json.loads(out)["trains"]
    assert status == 0 and best["meets_permit"] and not best["anaerobic"]
    assert (ponds["meets_permit"], ponds["file"], ponds["annual_cost"]) == (False, None, None)
    again = json.loads(command("run", best["file"], "--json")[1])
    assert again["cost"]["annual"] == pytest.approx(best["annual_cost"], rel=1e-4)
    assert (tmp_path / "new/trains/trade-off.png").stat().st_size > 10_000
    status, out, errors = command(*job, "--permit", "eu", "--at-most", "land=10", "-o", "none")
    assert status == 3 and "TSS is" in out and "land is" in out and "no train meets" in errors
    assert command("choose", "--permit", "eu")[0] == 2
