"""The live page, in a real browser."""

import json
from contextlib import ExitStack

import pytest
from serving import CHROMIUM, User, served

import flowsheet
from flowsheet.files.examples import bundled
from flowsheet.views.numbers import figure

HOSTILE = "<img src=x onerror=alert(1)>\"'&\\N"


@pytest.fixture
def visit(tmp_path):
    """Fails on any error, any message in the console, any alert, and any request elsewhere."""
    if not CHROMIUM:
        pytest.skip("no chromium on the PATH")
    playwright = pytest.importorskip("playwright.sync_api")
    with ExitStack() as stack:
        driver, faults = stack.enter_context(playwright.sync_playwright()), []
        browser = driver.chromium.launch(executable_path=CHROMIUM)

        def open_page(*arguments):
            address = stack.enter_context(served(tmp_path, *arguments))
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            page.set_default_timeout(60_000)
            page.on("pageerror", lambda error: faults.append(error))
            page.on("console", lambda message: faults.append(message.text))
            page.on("dialog", lambda alert: faults.append(alert.message))
            page.on("request", lambda one: one.url.startswith(address) or faults.append(one.url))
            page.goto(address)
            (user := User(page)).wait()
            return user, page

        yield open_page
        assert not faults


def shown(whole):
    """What the page should show, from the JSON of the command."""
    water = whole["streams"]["settler.overflow"]
    return {
        "BOD5": figure(water["bod5"]),
        "TSS": figure(water["tss"]),
        "Power bought": figure(whole["energy"]["electricity_bought"]),
        "Emissions": figure(whole["ghg"]["total"]),
    }


def test_a_plant_is_built_broken_mended_designed_and_saved(visit, command):
    user, page = visit()
    user.add("influent", "sewage", flow="2 MGD", cod=500)
    user.add("activated_sludge", "basin", on="sewage.out")
    assert "volume is missing" in page.inner_text("#callout")
    user.fill(volume=4000)
    user.add("clarifier", "settler", on="basin.out", area=600, return_ratio=0.8)
    user.add("discharge", HOSTILE, on="settler.overflow")
    user.add("splitter", "wasting", on="settler.underflow", srt=10)
    user.add("disposal", "sludge", on="wasting.side")
    assert "'wasting.out'" in page.inner_text("#figures")
    user.send("wasting.out", "basin")
    built = user.figures()
    assert "meets its permit" in page.inner_text("#figures")
    assert HOSTILE in page.locator("#diagram text").all_text_contents()

    user.pick("unit", "settler")
    user.fill(area=-5)
    assert page.get_attribute(".failed", "data-name") == "settler"
    assert "must be above 0" in page.inner_text("#troubles")
    user.press("Undo")
    assert user.figures() == built

    user.press("Design")
    page.select_option("dialog [name=permit]", "eu")
    user.fill("dialog", coldest=12)
    user.press("Design the plant")
    page.get_by_text("The plant now has these sizes").wait_for()
    user.press("Close")
    designed = user.figures()
    assert designed != built
    page.keyboard.press("Control+s")
    user.press("Save")
    page.wait_for_selector("#file:text-is('plant.toml')")
    whole = json.loads(command("run", "plant.toml", "--json")[1])
    assert shown(whole).items() <= designed.items()
    assert HOSTILE in whole["units"] and not page.locator("img").count()


def test_a_stream_is_offered_only_the_units_that_can_take_it(visit, tmp_path):
    (tmp_path / "plant.toml").write_text("""
        [units]
        sewage = { type = "influent", flow = 100, cod = 5000 }
        tank = { type = "digester", volume = 2000, inlets = ["sewage"] }
        blend = { type = "mixer", inlets = ["tank"] }
        away = { type = "disposal", inlets = ["blend"] }
        spare = { type = "mixer" }
        flare = { type = "flare" }
    """)
    user, page = visit("plant.toml")

    def offered(stream):
        user.pick("stream", stream)
        return page.locator("#panel select option").all_text_contents()[1:]

    assert offered("tank.gas") == ["spare", "flare"]
    assert offered("tank.out") == ["blend", "away", "spare"]
    assert offered("spare.out") == ["tank", "blend", "away", "flare"]


def test_quick_changes_leave_the_last_ones_answer(visit):
    user, page = visit("aerobic")
    user.pick("unit", "basin")
    page.evaluate(
        """async () => {
            const field = document.querySelector("[name=volume]");
            for (const [at, volume] of [3000, -1, 20000, 5000, 9000, 2500, 7000].entries()) {
                field.value = volume;
                field.dispatchEvent(new Event("change"));
                await new Promise((go) => setTimeout(go, 15 * at));
            }
        }"""
    )
    right = flowsheet.example("aerobic").replace({"basin.volume": 7000}).solve()
    assert shown(right.to_dict()).items() <= user.figures().items()
    assert "from" in page.inner_text("#figures .moved >> nth=0")


def test_saving_keeps_comments_and_asks_before_it_overwrites(visit, tmp_path):
    path, text = tmp_path / "mine.toml", bundled()["activated_sludge"].read_text() + "# My note\n"
    path.write_text(text)
    user, page = visit("mine.toml", "--units", "us")
    user.pick("unit", "basin")
    user.fill(volume=2)
    user.press("Save")
    user.wait()
    changed = set(path.read_text().splitlines()) ^ set(text.splitlines())
    assert len(changed) == 2 and 'volume = "2 MG"' in changed
    path.write_text("# Someone else's\n")
    user.press("Save")
    page.get_by_text("has changed on disk").wait_for()
    assert path.read_text() == "# Someone else's\n"
    user.press("Overwrite it")
    user.wait()
    assert flowsheet.load(path)["basin.volume"] == pytest.approx(7570.82)


def test_records_a_pin_a_storm_and_the_passes(visit, tmp_path):
    (lab := tmp_path / "lab.csv").write_text("Date,Inflow,COD\n2024-03-01,2,400\n2024-03-02,2,600")
    user, page = visit("activated_sludge")
    page.fill("#passes input", "0")
    assert page.inner_text("#passes output").startswith("pass 1 of")
    user.press("Pin")
    user.press("Lab records")
    page.set_input_files("dialog input", lab)
    page.select_option("dialog [name='columns.flow']", "Inflow [MGD]")
    user.press("Read it")
    user.press("Use these means")
    user.wait()
    assert "7,571 m³/d" in page.inner_text("#figures") and "Pinned" in page.inner_text("#figures")
    assert [path.name for path in tmp_path.iterdir()] == ["lab.csv"]
    for start, run, words in (("Compare", "", "(pinned)"), ("Storm", "Run", "river: flow")):
        user.press(start)
        run and user.press(run)
        page.locator("dialog svg").wait_for()
        assert words in page.text_content("dialog svg")
        user.press("Close")


def test_long_work_is_stopped_and_a_train_is_opened(visit):
    user, page = visit("activated_sludge")
    user.press("Choose a train")
    page.wait_for_selector("dialog[open]")
    user.press("Choose")
    page.wait_for_selector("progress")
    page.wait_for_timeout(1000)
    user.press("Stop")
    user.press("Choose a train")
    page.fill("dialog [name=only]", "sbr")
    page.fill("dialog [name=without]", "anaerobic, primary, digestion")
    user.press("Choose")
    page.locator("dialog td button").first.click()
    page.get_by_role("button", name="unit sbr").wait_for()
