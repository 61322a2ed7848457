"""What a comparison says, and what it warns of."""

import re

import attrs
import pytest
from support import line, sludge_plant

import flowsheet
from flowsheet import Accounts, compare, crossover
from flowsheet.studies.margins import Margins
from flowsheet.studies.odds import draws
from units import Influent

SEWAGE = Influent(flow=1000, cod=400, tkn=40, alkalinity=350)
USUAL = sludge_plant(name="Usual")
LARGE = sludge_plant(name="Large", basin={"volume": 800})
CRAMPED = sludge_plant(name="Cramped", settler={"area": 12, "sludge_flow": 800})
NOTHING = attrs.evolve(line(SEWAGE), name="Nothing")


def test_the_sewage_and_the_permit_come_first_and_what_is_left_out_last():
    first, *_, last = compare([USUAL, LARGE]).verdict
    assert first.startswith("The sewage is 1,000 m3/d at 20 °C, with COD 400,")
    assert first.endswith("The permit is BOD5 30 and TSS 30 g/m3, at pH 6 to 9.")
    assert last.endswith("Emissions leave out construction and sludge once it has left the site.")


def test_a_layout_that_breaks_its_permit_is_not_ranked():
    found = compare([NOTHING, LARGE, USUAL])
    assert min(found.results, key=lambda name: found.results[name].cost.annual) == "Nothing"
    assert "Usual costs least over its whole life" in found.verdict[1]
    assert [told for told in found.verdict if "Nothing" in told and "No measured" not in told] == [
        "Nothing breaks its permit on BOD5, TSS, so it is not ranked."
    ]
    assert compare([NOTHING, USUAL]).verdict[1].startswith("Only Usual meets its permit.")
    assert compare([NOTHING, CRAMPED]).verdict[1].startswith("No layout meets its permit.")


def test_capital_counts_in_the_ranking():
    dear = attrs.evolve(USUAL, accounts=Accounts(capital={"basin": 1e4}, power_price=0))
    found = compare([dear, LARGE])
    assert found.results["Usual"].cost.running < found.results["Large"].cost.running
    assert "Large costs least" in found.verdict[1]


def test_prices_that_layouts_share_do_not_hide_a_larger_tank_and_twins_are_a_tie():
    told = " ".join(compare([USUAL, LARGE]).verdict)
    assert re.search(r"Usual is first in 100 % of 2,000 draws of .* prices", told)
    assert "Usual is lower in only 50 %" in " ".join(compare([USUAL, USUAL]).verdict)


def test_the_draws_are_seeded_and_take_no_solve(monkeypatch):
    one, other = compare([USUAL, LARGE]), compare([LARGE, USUAL])
    monkeypatch.delattr(flowsheet.Plant, "solve")
    assert one.verdict[:-2] == other.verdict[:-2]


def test_the_draws_span_the_range_of_the_n2o_factor_and_of_capital():
    found = compare([USUAL])
    result, (low, _, high) = found.results["Usual"], found.n2o_range().loc["Usual"]
    drawn = draws(result, Margins({}, ()))
    ends = drawn["ghg.total"].min(), drawn["ghg.total"].max()
    assert ends == pytest.approx((low, high), rel=0.1)  # a layout's totals are drawn 10 % off too
    assert drawn["cost.annual"].min() < 0.7 * result.cost.annual < 0.5 * drawn["cost.annual"].max()


def test_differing_permits_and_an_overloaded_unit_are_warned_of():
    assert not compare([USUAL, LARGE.replace({"river.limits.bod5": 30})]).warnings
    found = compare([USUAL, LARGE.replace({"river.limits.nh4": 5})])
    assert "different permits" in found.warnings[0] and "The permit differs" in found.verdict[0]
    found = compare([USUAL, CRAMPED])
    assert found.warnings[0].startswith("Cramped is overloaded at settler")
    assert "with settler overloaded, so it is not ranked" in found.verdict[2]


def test_a_crossing_at_which_a_layout_fails():
    found = crossover(
        [CRAMPED.replace({"accounts.labour": 2e5}), USUAL.replace({"accounts.labour": 0})],
        "accounts.disposal_price",
        0,
        100,
        result="cost.annual",
        points=2,
        workers=1,
    )
    told = [warning.partition(", where ")[2] for warning in found.warnings if "cross at" in warning]
    assert told == ["Cramped breaks its permit on TSS", "Cramped is overloaded at settler"]


def test_a_broken_ph_is_named_as_engineers_write_it():
    found = compare([USUAL.replace({"river.ph_max": 6.1})])
    assert "Usual breaks its permit on pH." in found.verdict
