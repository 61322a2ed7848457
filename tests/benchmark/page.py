"""How soon a change is on the live page: ``python tests/benchmark/page.py [PICTURE.png]``.

A change is timed in the browser, from the field's event until the new figures are in the document.
A cold solve is timed by turns with it, in this process, with its code already loaded.
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

import flowsheet

sys.path.insert(0, str(Path(__file__).parents[1] / "web"))
from serving import CHROMIUM, User, served

CHANGE = """(volume) => new Promise((done) => {
    const [main, field] = ["main", "[name=volume]"].map((one) => document.querySelector(one));
    const began = performance.now();
    const watch = new MutationObserver(() => {
        if (main.ariaBusy === "true") return;
        watch.disconnect();
        done((performance.now() - began) / 1000);
    });
    watch.observe(main, { attributes: true });
    field.value = volume;
    field.dispatchEvent(new Event("change"));
})"""


def cold():
    plant, began = flowsheet.example("aerobic"), time.perf_counter()
    plant.solve()
    return time.perf_counter() - began


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as folder,
        served(folder, "aerobic") as address,
        sync_playwright() as driver,
    ):
        browser = driver.chromium.launch(executable_path=CHROMIUM)
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.goto(address)
        User(page).pick("unit", "basin")
        pairs = []
        for volume in (9000, 14000, 11000, 12000, 8000) * 4:
            change = page.evaluate(CHANGE, volume)
            time.sleep(0.2)
            pairs.append((change, cold()))
        changes, solves = map(statistics.median, zip(*pairs, strict=True))
        print(
            f"A change: {changes:.3f} s. A cold solve: {solves:.3f} s. {changes / solves:.1f} "
            f"times."
        )
        if sys.argv[1:]:
            page.screenshot(path=sys.argv[1])
