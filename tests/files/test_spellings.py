"""Plant files and tables of runs, as engineers type them."""

import pytest

import flowsheet
from flowsheet import InputError
from flowsheet.files.cases import read_cases
from flowsheet.measures import convert
from units import Influent

FOOT = 0.3048


@pytest.mark.parametrize(
    ("text", "measure", "value"),
    [
        ("100 cu ft", "m3", 100 * FOOT**3),
        ("12,700 ft2", "m2", 12_700 * FOOT**2),
        ("10 sq. ft", "m2", 10 * FOOT**2),
        ("50 deg F", "°C", 10),
        ("750 KLD", "m3/d", 750),
        ("2 mgal/d", "m3/d", 7570.823568),
        ("2 million gallons per day", "m3/d", 7570.823568),
        ("30 MG/L", "g/m3", 30),
        ("30 mg/L as N", "g N/m3", 30),
        ("1.250 MGD", "m3/d", 4731.76473),
        ("4.500 m", "m", 4.5),
        ("1.250.000 m3/d", "m3/d", 1.25e6),
    ],
)
def test_quantities(text, measure, value):
    assert convert(text, measure) == pytest.approx(value)


@pytest.mark.parametrize("text", ["25.000 m3/d", "25,000 m3/d", "1.200 m3/h"])
def test_a_mark_that_may_be_for_thousands(text):
    with pytest.raises(InputError, match="ambiguous"):
        convert(text, "m3/d")


def test_loads_in_place_of_concentrations():
    sewage = Influent(
        flow="1 MGD", cod="3785.411784 kg/d", tkn="417.27 lbs/day as N", tp="37.85412 kg P/d"
    )
    assert (sewage.cod, sewage.tkn, sewage.tp) == pytest.approx((1000, 50, 10), rel=1e-5)
    with pytest.raises(InputError, match="cod: a load needs a flow"):
        Influent(flow=0, cod="5 kg/d")
    with pytest.raises(InputError, match="did you mean 'nh4'"):
        sewage.replace({"ammonia": 3})


def test_a_plant_file_from_windows(tmp_path):
    text = (
        'name = "Kläranlage"\n[units.a]\ntype = "influent"\nflow = 12.000\ncod = '
        '400\ntemperature = "9 °C"\n'
    )
    (tmp_path / "a.toml").write_text(
        text + '[units.b]\ntype = "discharge"\ninlets = ["a"]', "cp1252"
    )
    result = flowsheet.load(tmp_path / "a.toml").solve()
    assert (result.name, result["a.temperature"]) == ("Kläranlage", 9)
    assert "cp1252" in result.warnings[0] and "for thousands, write 12000" in result.warnings[1]


def test_a_table_of_runs_with_a_title_units_and_remarks(tmp_path):
    (path := tmp_path / "runs.csv").write_text(
        "Trials, spring\n\nRun,basin.volume (Mgal),sewage.temperature,basin.kla,river.nh4 "
        "[ug/L],Comment\n"
        "1,1,50 deg F,,1500,cold\n2,,15,,900,\n"
    )
    plant = flowsheet.example("activated_sludge")
    runs = read_cases(plant, path, {})
    assert runs.settings["basin.volume"] == pytest.approx([3785.411784])
    assert runs.settings["sewage.temperature"] == pytest.approx([10, 15])
    assert runs.rows[0][1] == pytest.approx({"river.nh4": 1.5})
    told = " ".join(runs.notes)
    assert "line 5 has no basin.volume" in told and "line 4 has no basin.kla" in told
    path.write_text("volume,river.nh4\n4000,1\n")
    with pytest.raises(InputError, match="'volume' holds numbers, but is no path"):
        read_cases(plant, path, {})
