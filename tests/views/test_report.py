import csv
import json
import shutil

import attrs
import numpy as np
import openpyxl
import pytest
from support import ROOT, line

import flowsheet
from flowsheet import InputError
from flowsheet.accounts.fates import cod_fates
from flowsheet.views.assumptions import assumptions
from flowsheet.water import COMPONENTS
from units import ActivatedSludge, Influent, Mixer

NAMES = ["<script>", 'a"b\\', "=1+1", "$x^$"]


def awkward():
    train = {name: Mixer() for name in NAMES[1:]} | {NAMES[0]: ActivatedSludge(volume=500)}
    return attrs.evolve(line(Influent(flow=100, cod=300), **train), name="</script><b>$\\x$")


@pytest.fixture
def opened(tmp_path):
    """Opens a report in a real browser, and fails on any error or any request."""
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("no chromium on the PATH")
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=chromium).new_page()
        path, faults = tmp_path / "report.html", []
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda message: faults.append(message.text))
        page.on(
            "request", lambda request: request.url == path.as_uri() or faults.append(request.url)
        )

        def open_report(subject):
            flowsheet.save(subject, path)
            page.goto(path.as_uri())
            return page

        yield open_report
        assert not faults


def test_clicking_a_stream_and_stepping_through_the_passes(opened):
    page = opened(flowsheet.example("bsm1").solve())
    assert page.locator(".verdict").first.inner_text() == "BSM1 meets its permit."
    page.get_by_text("18,061 m³/d").click()
    assert "settler.overflow" in page.inner_text(".values") and "1.73 g N/m³" in page.inner_text(
        ".values"
    )
    solved = page.text_content(".diagram")
    page.locator("input").fill("0")
    assert (
        page.inner_text("output").startswith("pass 1,") and page.text_content(".diagram") != solved
    )


def test_each_label_opens_its_own_stream(opened):
    result = flowsheet.example("aerobic").solve()
    page = opened(result)
    for number, name in enumerate(result.streams):
        page.locator(f"#p0-stream{number} text").first.click(timeout=3000)
        assert page.inner_text(".values strong") == name


def test_names_stay_text_in_the_page(opened):
    page = opened(flowsheet.compare([awkward(), flowsheet.example("anaerobic")]))
    assert page.locator("h1").first.inner_text() == "</script><b>$\\x$, Anaerobic"
    assert set(NAMES) <= set(page.locator(".diagram text").all_text_contents())
    assert page.locator("script").count() == 3
    page.get_by_text("Nm³/d").last.scroll_into_view_if_needed()
    page.locator("#p1 .edge text").first.click()
    assert "raw.out" in page.inner_text("#p1 .values")


def test_names_stay_text_in_spreadsheets(tmp_path):
    result = awkward().solve()
    flowsheet.save(result, tmp_path / "result.xlsx")
    cells = [
        cell
        for sheet in openpyxl.load_workbook(tmp_path / "result.xlsx")
        for row in sheet
        for cell in row
    ]
    assert "=1+1.out" in [cell.value for cell in cells] and all(
        cell.data_type != "f" for cell in cells
    )
    flowsheet.save(result, tmp_path / "result.csv")
    with (tmp_path / "result.csv").open(newline="") as file:
        assert [row[0] for row in csv.reader(file)][2:4] == ['a"b\\.out', "'=1+1.out"]


def test_the_sankey_accounts_for_all_the_cod():
    result = flowsheet.example("uasb_polishing").solve()
    fates = cod_fates(result.operations, COMPONENTS)
    assert sum(fates.values()) == pytest.approx(4800)
    assert fates["burnt in engine"] == pytest.approx(
        4 * 0.985 * result["engine.mass_flows.CH4"], rel=1e-3
    )


def test_a_result_is_saved_and_loaded_whole(tmp_path):
    result = flowsheet.example("activated_sludge").solve()
    flowsheet.save(result, tmp_path / "result.json")
    loaded = flowsheet.load_result(tmp_path / "result.json")
    assert loaded.to_dict() == result.to_dict() and loaded.plant == result.plant
    flowsheet.save(loaded, tmp_path / "report.html")
    (tmp_path / "other.json").write_text("[1]")
    with pytest.raises(InputError, match="other.json: it is not a saved result"):
        flowsheet.load_result(tmp_path / "other.json")


def test_things_show_themselves_in_jupyter():
    plant = flowsheet.example("anaerobic")
    result = plant.solve()
    assert "<svg" in plant._repr_svg_() and "<svg" in result._repr_html_()
    assert "500" in result.streams["raw.out"]._repr_html_()
    assert "CH4" in result.streams["uasb.gas"]._repr_html_()
    assert "methanogenesis" in plant["uasb.kinetics"]._repr_html_()
    assert "Anaerobic" in flowsheet.compare([plant])._repr_html_()


def test_only_what_the_user_gave_is_listed_as_given():
    changes = {"mbbr.film.density": 4e4, "accounts.grid": 0.1}
    parts = dict(assumptions(flowsheet.example("mbbr").replace(changes).solve()))
    given = {part: [row[0] for row in rows if row[-1] == "given"] for part, rows in parts.items()}
    assert (given["mbbr.film"], given["accounts"]) == (["density"], ["grid"])
    assert ("0.016 ", "IPCC 2019, table 6.8A") in [row[1::2] for row in parts["accounts"]]


def test_the_site_and_the_whole_life_cost_are_shown_everywhere(tmp_path, command):
    printed = command("run", "activated_sludge", "--report", "r.html", "-o", "r.xlsx")[1]
    for text in (" ".join(printed.split()), (tmp_path / "r.html").read_text("utf-8")):
        for words in ("of which odour control", "effluent CH4", "labour", "concept estimate"):
            assert words in text
    figures = dict(
        openpyxl.load_workbook(tmp_path / "r.xlsx")["accounts"].iter_rows(values_only=True)
    )
    assert (
        figures["cost.range.annual.low"] < figures["cost.annual"] > 0 < figures["energy.buildings"]
    )


def test_a_result_that_was_saved_with_no_whole_life_cost(tmp_path):
    old = flowsheet.load_result(ROOT / "tests/compatibility/format_1/activated_sludge.json")
    assert old.cost.annual is None and "annual" not in old.to_dict()["cost"]
    for ending in ("html", "xlsx", "json"):
        flowsheet.save(old, tmp_path / f"old.{ending}")
    assert "concept estimate" not in (tmp_path / "old.html").read_text("utf-8")
    assert "over its whole life" in flowsheet.Comparison({"old": old}, ()).verdict[1]


def test_a_design_is_reported_in_a_clients_order(opened):
    page = opened(
        flowsheet.design(flowsheet.example("activated_sludge"), flowsheet.Basis(permit="eu"))
    )
    headings = page.locator("h2").all_inner_texts()
    assert headings[:4] == ["Basis", "Effluent against the permit", "Yardsticks", "Design record"]
    text = page.inner_text("body")
    for words in (
        "State point of settler",
        "along the tanks",
        "Power by consumer",
        "Overflow rate",
    ):
        assert words in text
    assert "overflow_rate" not in text


def test_the_operating_lines_cross_at_the_mlss():
    result = flowsheet.example("bsm1").solve()
    flux = result.profile("settler", "flux")
    at = np.interp(0, flux.overflow - flux.underflow, flux.tss)
    # BSM1's official steady state: 3,270 g/m3, and 18,061 m3/d over 1,500 m2.
    assert at == pytest.approx(3270, rel=1e-3)
    assert np.interp(at, flux.tss, flux.overflow) == pytest.approx(3.27 * 18061 / 1500, rel=1e-3)


def test_layouts_with_and_without_phosphorus_compare():
    found = flowsheet.compare([flowsheet.example("aerobic"), flowsheet.example("a2o")])
    without, with_it = found.table().loc["Effluent, g/m3", "total P"]
    assert np.isnan(without) and with_it > 0 and json.dumps(found.to_dict(), allow_nan=False)


def test_a_run_is_plotted_for_one_path_that_is_not_in_a_list():
    run = flowsheet.simulate(line(Influent(flow=1000, cod=400)), 0.1)
    assert len(flowsheet.plot(run, "river.cod").axes) == 1
