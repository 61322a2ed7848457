"""What the server refuses, and its edits of a plant's text."""

import http.client
from urllib.parse import urlsplit

import pytest
from serving import request, served

from flowsheet.files import plant_file
from flowsheet.files.examples import bundled
from flowsheet.plugins import installed
from flowsheet.unit import Unit
from flowsheet.views import customary
from flowsheet.web import editing, forms
from flowsheet.web.guard import MOST_BYTES

WITH_RECORDS = '[units.raw]\ntype = "influent"\nrecords = "{}"'


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    outside = tmp_path_factory.mktemp("outside")
    (root := outside / "root").mkdir()
    (outside / "secret.toml").write_text("# secret")
    (outside / "secret.csv").write_text("flow,cod\n1000,500")
    for name in ("secret.toml", "secret.csv"):
        (root / f"link-{name}").symlink_to(outside / name)
    with served(root) as address:
        yield address, outside


def test_another_host_or_no_token_is_refused(site):
    address, port = site[0], urlsplit(site[0]).port
    assert urlsplit(address).hostname == "127.0.0.1"
    assert request(address)[0] == request(address + "api/files", {})[0] == 200
    for path in ("", "main.js", "api/files", "wrong/api/files"):
        assert request(f"http://127.0.0.1:{port}/{path}", {} if "api" in path else None)[0] == 403
    assert request(address, Host=f"elsewhere.example:{port}")[0] == 403
    assert request(address + "api/files", {}, Origin="http://elsewhere.example")[0] == 403


def test_a_path_outside_the_folder_is_refused(site):
    address, outside = site
    for name in ("../secret.toml", str(outside / "secret.toml"), "link-secret.toml", "../new.toml"):
        assert request(address + "api/open", {"name": name})[0] == 403
        saving = {"text": "x", "file": "", "name": name, "stamp": ""}
        assert request(address + "api/save", saving)[0] == 403
    for name in ("../secret.csv", "../s*.csv", "link*.csv", "..\\\\secret.csv"):
        plant = {"text": WITH_RECORDS.format(name), "file": ""}
        assert request(address + "api/solve", plant)[0] == 403
    assert request(address + "../server.py")[0] in (403, 404)
    assert (outside / "secret.toml").read_text() == "# secret" and not (
        outside / "new.toml"
    ).exists()


def test_a_large_upload_is_refused_unread(site):
    place = urlsplit(site[0])
    connection = http.client.HTTPConnection(place.netloc)
    connection.request("POST", place.path + "api/records", None, {"Content-Length": MOST_BYTES + 1})
    assert connection.getresponse().status == 413
    connection.close()


@pytest.mark.parametrize(
    "text", ["", "= =", "units = 3", "[units]\na = 1", "[units.a]\ntype = 'x'\ninlets = ['a', 5]"]
)
def test_any_text_gets_a_message_and_a_drawing(site, text):
    status, answer = request(site[0] + "api/solve", {"text": text, "file": ""})
    assert status == 200 and "svg" in answer and "could not be carried out" not in answer["error"]


def test_a_half_built_plant_is_told_how_to_connect_on_the_page(site):
    text = """
        units.sewage = { type = "influent", flow = 100, cod = 5000 }
        units.split = { type = "splitter", side_fraction = 0.5, inlets = ["tank.gas"] }
        units.tank = { type = "digester", volume = 2000, inlets = ["sewage"] }
        units.disposal = { type = "disposal", inlets = ["tank"] }
    """
    answer = request(site[0] + "api/solve", {"text": text, "file": ""})[1]
    assert "'split.out'" in answer["error"] and "inlets" not in answer["error"]
    assert list(answer["troubles"]) == ["split"]
    assert {one["line"] for one in answer["streams"] if one["source"] == "split"} == {"gas"}
    text += 'units.flare = { type = "flare" }'
    answer = request(site[0] + "api/solve", {"text": text, "file": ""})[1]
    assert '"Goes to"' in answer["error"] and list(answer["troubles"]) == ["flare"]


def test_putting_a_unit_in_and_taking_it_out_leaves_the_plant():
    text = bundled()["aerobic"].read_text()
    added = editing.edited(text, "add", type="mixer", name="m", stream="primary.overflow")
    assert plant_file.from_text(added).units["basin"].inlets == ("m", "wasting")
    assert editing.edited(added, "remove", name="m").strip() == text.strip()


def test_renaming_reaches_every_path():
    text = bundled()["bsm1_control"].read_text()
    renamed = editing.edited(text, "rename", name="tank5", to="last tank")
    assert "tank5" not in str(plant_file.parse(renamed))
    back = editing.edited(renamed, "rename", name="last tank", to="tank5")
    assert list(plant_file.from_text(back).units) == list(plant_file.from_text(text).units)
    assert plant_file.from_text(back) == plant_file.from_text(text)


@pytest.mark.parametrize("kind", installed(Unit))
def test_every_type_has_a_form(kind):
    fields = forms.form(editing.edited(editing.EMPTY, "add", type=kind, name="a"), "a")["fields"]
    assert all(field["meaning"] for field in fields) and bool(fields) == (
        kind not in ("mixer", "vent", "disposal")
    )


@pytest.mark.parametrize("name", ["aerobic", "bsm2", "deammonification"])
def test_what_a_form_shows_in_us_units_can_be_typed_back(name):
    text = before = bundled()[name].read_text()
    plant = plant_file.from_text(before)
    for unit in plant.units:
        with customary.shown_in("us"):
            given = {
                f["key"]: f["value"]
                for f in forms.form(text, unit)["fields"]
                if f["value"] and not f["model"]
            }
            text = editing.edited(
                text, "set", part=unit, values=forms.values(text, unit, True, given)
            )
        for key in given:
            path = f"{unit}.{key}"
            assert plant_file.from_text(text)[path] == pytest.approx(plant[path], rel=1e-4), path
