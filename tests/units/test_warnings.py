"""What an aerated reactor says of a slip, or of a case that its model does not hold for."""

import pytest
from support import line, sludge_plant

from flowsheet import InputError
from flowsheet.building import build
from units import BAF, MBBR, ActivatedSludge, Influent, PackedBiofilm, Thickener

SETTLED = Influent(flow=1000, cod=300, bod5=150, tss=90, tkn=40, nh4=30, alkalinity=300)


def told(unit, **lab):
    warnings = line(SETTLED.replace(lab), tank=unit).solve().warnings
    return "\n".join(warning for warning in warnings if warning.startswith("tank"))


@pytest.mark.parametrize("unit", [BAF(volume=150), MBBR(volume=170)], ids=["BAF", "MBBR"])
def test_a_lightly_loaded_film_says_when_it_loses_its_nitrifiers(unit):
    assert "nitrifiers have washed out of its film" in told(unit, temperature=6)
    assert not told(unit)


def test_a_carbon_stage_only_reads_that_it_does_not_nitrify():
    result = line(SETTLED.replace({"temperature": 15}), tank=MBBR(volume=80, stages=3)).solve()
    assert result["tank.nitrification_rate"] == pytest.approx(0, abs=1e-6)
    assert not any("nitrifiers" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("unit", "basis"), [(MBBR(volume=120, stages=2), 120 * 250), (BAF(volume=40), 40e3)]
)
def test_the_nitrification_rate_is_the_nitrate_that_a_clean_water_gains(unit, basis):
    clean = Influent(flow=1000, components={"S_NH": 25, "S_ALK": 6})
    result = line(clean, tank=unit).solve()
    gained = 1000 * result["river.no3"] / basis
    assert result["tank.nitrification_rate"] == pytest.approx(gained, rel=0.03) and gained > 0.5


@pytest.mark.parametrize(
    ("unit", "words"),
    [
        (ActivatedSludge(volume=3000, alpha=6), "alpha of 6 is above the usual"),
        (ActivatedSludge(volume=3000, depth=12, sote=0.1), "so 90 % is used"),
        (ActivatedSludge(volume=350, media_area=2e6), "5,714 m2 for each m3"),
        (MBBR(volume=250, film={"fixed_thickness": 0.02}), "its carriers cannot hold"),
        (MBBR(volume=250, film={"thickness": 300}), "film.thickness of 300 m"),
        (MBBR(volume=250, film={"boundary_layer": 100}), "film.boundary_layer of 100 m"),
        (MBBR(volume=250, film={"density": 20}), "film.density of 20 g/m3"),
        (PackedBiofilm(volume=500, cells=1, film={"boundary_layer": 1}), "boundary_layer of 1 m"),
        (BAF(volume=75, cells=1, film={"fixed_thickness": 3e-4}), "four fifths of the voids"),
    ],
)
def test_a_slip_is_warned_of(unit, words):
    assert words in told(unit)


def test_sludge_with_no_nitrogen_is_not_blamed_on_its_age():
    warnings = "\n".join(sludge_plant(SETTLED.replace({"tkn": 0, "nh4": 0})).solve().warnings)
    assert "heterotrophs have washed out for lack of nitrogen" in warnings
    assert "dose urea" in warnings and "at an SRT" not in warnings


@pytest.mark.parametrize(
    ("lab", "words"),
    [
        ({"ph": 3, "alkalinity": None}, "only from pH 5.5 to 9.5"),
        ({"ph": 11, "alkalinity": 4000}, "only from pH 5.5 to 9.5"),
        ({"temperature": 58}, "only up to 40 °C"),
    ],
)
def test_heterotrophs_are_modelled_only_within_a_range(lab, words):
    assert f"heterotrophs are modelled {words}" in told(ActivatedSludge(volume=3000), **lab)


@pytest.mark.parametrize(
    ("cls", "keys", "hinted"),
    [
        (MBBR, {"volume": 1, "kinetics": {"Y_anoxic": 1.2}}, False),
        (MBBR, {"volume": 1, "saturation_depth": 2.2}, False),
        (MBBR, {"volume": 1, "fill": 60}, True),
        (BAF, {"volume": 1, "backwash": 3}, True),
        (Thickener, {"capture": 95}, True),
    ],
)
def test_a_percentage_is_offered_only_where_it_is_likely(cls, keys, hinted):
    with pytest.raises(InputError, match="must be") as refusal:
        cls(**keys)
    assert ("percentage" in str(refusal.value)) == hinted


def test_a_percentage_for_a_rate_is_shown_its_time():
    with pytest.raises(InputError, match='like "2 %/d"'):
        PackedBiofilm(volume=1, desludging="2 %")
    assert PackedBiofilm(volume=1, desludging="2 %/d").desludging == pytest.approx(0.02)


def test_a_key_of_a_nested_model_is_pointed_to():
    with pytest.raises(InputError, match="write film.fixed_thickness"):
        build(MBBR, {"volume": 1, "fixed_thickness": 2e-4})
    with pytest.raises(InputError, match="write kinetics.mu_A"):
        MBBR(volume=1).replace({"mu_a": 1})
