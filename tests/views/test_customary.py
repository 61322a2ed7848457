import csv
import json
import re

import openpyxl
import pytest

import flowsheet
from flowsheet.measures import convert
from flowsheet.views import customary

# As pint spells them. It knows neither standard cubic feet nor what is counted.
SPELT = {"gpd/ft2": "gal/day/ft2", "gpm/ft2": "gal/min/ft2", "in/yr": "inch/year", "m/yr": "m/year"}


@pytest.mark.parametrize("ours", [m for m in customary.US if not re.search("N|CO2e|each|K", m)])
def test_each_factor_agrees_with_pint(ours):
    with customary.shown_in("us"):
        value, measure = customary.value(7.0, ours), customary.measure(ours)
    if "1000 " in measure:
        value, measure = value / 1000, measure.replace("1000 ", "")
    back = convert(f"{value:.9e} {SPELT.get(measure, measure)}", SPELT.get(ours, ours))
    assert back == pytest.approx(7, rel=1e-5)


def test_gas_is_at_60_degrees():
    with customary.shown_in("us"):
        assert customary.value(1.0, "Nm3/d") == pytest.approx(37.326, rel=1e-4)


def test_a_warning_keeps_its_figures_and_gains_the_us_ones():
    with customary.shown_in("us"):
        told = customary.glossed("overflow_rate of 40.7 m/d is above the usual 28; 30 g/m3")
    assert told == "overflow_rate of 40.7 m/d (999 gpd/ft2) is above the usual 28; 30 mg/L"


@pytest.mark.parametrize(
    "arguments",
    [
        "run aerobic --report out.html -o out.xlsx",
        "design activated_sludge --report out.html -o out.xlsx",
        "compare aerobic a2o --report out.html -o out.xlsx",
        "simulate aerobic --days 0.1 -o out.svg -o out.xlsx",
        "crossover aerobic anaerobic --vary influent.flow=30000:40000 -o out.svg -o out.xlsx",
        "sweep aerobic --vary basin.volume=9000,12000 --result engine.flow -o out.xlsx",
        "uncertainty aerobic --vary basin.volume=9000:12000 --result ghg.total --samples 4",
        "uncertainty aerobic --vary basin.volume=9000:12000 --result ghg.total --samples 2 --method morris",
        "choose --population 5000 --permit brazil --only ponds",
        "draw aerobic -o out.svg",
    ],
)
def test_no_si_is_left(command, tmp_path, arguments):
    status, out, errors = command(*arguments.split(), "--units", "us")
    assert status == 0, errors
    texts = [out.partition("Warning")[0]]
    for path in tmp_path.glob("out.*"):
        if path.suffix == ".xlsx":
            sheets = (
                s for s in openpyxl.load_workbook(path) if s.title not in ("warnings", "verdict")
            )
            texts += [str(cell) for sheet in sheets for row in sheet.values for cell in row]
        else:
            whole = path.read_text("utf-8")
            texts.append(
                re.sub(r'(?s)<details>.*?</details>|<ul class="warnings">.*?</ul>', "", whole)
            )
    left = re.findall(r".{0,30}(?:\bN?m[3³]\b|kg/d|kg CO2e|°C).{0,20}", "\n".join(texts))
    assert not left


def test_figures_are_converted_and_json_is_not(command, tmp_path):
    out = command("run", "aerobic", "--units", "us", "--json", "-o", "us.csv")[1]
    assert json.loads(out)["streams"]["raw.out"]["flow"] == pytest.approx(37854.1)
    command("run", "aerobic", "-o", "bare.csv", "-o", "bare.xlsx")
    us, bare = (
        next(csv.DictReader((tmp_path / n).read_text("utf-8-sig").splitlines()))
        for n in ("us.csv", "bare.csv")
    )
    assert (float(us["flow (MGD)"]), float(us["temperature (°F)"])) == pytest.approx((10, 71.6))
    assert float(bare["flow"]) == pytest.approx(37854.1)
    assert ("streams", "nh4", "NH4-N", "g N/m3") in openpyxl.load_workbook("bare.xlsx")[
        "key"
    ].values


def test_what_cannot_be_converted_is_refused(tmp_path):
    with pytest.raises(flowsheet.InputError, match="cannot be converted"):
        flowsheet.save(flowsheet.example("aerobic"), tmp_path / "plant.toml", units="us")


def test_a_report_is_not_left_in_the_units_of_the_last(tmp_path):
    result = flowsheet.example("bsm1").solve()
    for units, heading in (("si", "g/m³"), ("us", "mg/L"), ("si", "g/m³")):
        flowsheet.save(result, tmp_path / "report.html", units=units)
        assert f"Concentrations in {heading}" in (tmp_path / "report.html").read_text("utf-8")
