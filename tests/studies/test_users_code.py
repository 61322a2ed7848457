"""A user's unit that fails, a worker that dies, and code that is not the same everywhere."""

import importlib
import os
import subprocess
import sys
import threading
from pathlib import Path

import attrs
import numpy as np
import pytest
from support import line

import flowsheet
from flowsheet import Case, InputError, parameter
from flowsheet.studies import fingerprint
from units import ActivatedSludge, Influent, Mixer

SEWAGE = Influent(flow=1, cod=400)
OUT = ["river.nh4"]


@attrs.frozen(kw_only=True)
class Fragile(Mixer):
    """Fails where ``setting`` is between 3 and 4."""

    setting: float = parameter("", "a setting", 1.0)
    how: str = "outlets"
    holding: object = None

    def __attrs_post_init__(self):
        self._try("init")

    def outlets(self, feed, state):
        self._try("outlets", "exit", "crash", "die")
        return {"out": feed}

    def readings(self, run):
        self._try("readings")
        yield flowsheet.Reading("twice", 2 * self.setting)

    def warnings(self, run):
        self._try("warnings")
        return ()

    def _try(self, *ways):
        if 3 <= self.setting < 4 and self.how in ways:
            if self.how == "crash":
                import ctypes
                import faulthandler

                faulthandler.disable()
                ctypes.string_at(0)
            {"exit": sys.exit, "die": os._exit}.get(self.how, lambda _: 1 / 0)(7)


def fragile(**keys):
    return line(SEWAGE, mine=Fragile(**keys), tank=ActivatedSludge(volume=8))


def swept(how, **options):
    """The point that fails is in the middle of a chunk."""
    values = {"tank.volume": [6], "mine.setting": [1, 2, 2.5, 2.8, 3, *range(4, 20)]}
    return flowsheet.sweep(fragile(how=how), values, [*OUT, "mine.twice"], **options)


@pytest.mark.parametrize("how", ["init", "outlets", "readings", "exit"])
def test_an_exception_costs_one_point(how):
    errors = swept(how, workers=1).error
    assert np.flatnonzero(errors).tolist() == [4]
    assert ("SystemExit" if how == "exit" else "ZeroDivisionError") in errors[4]


@pytest.mark.parametrize("how", ["outlets", "readings"])
def test_an_exception_in_the_plant_itself_costs_no_point(how):
    table = flowsheet.sweep(fragile(how=how, setting=3), {"mine.setting": [1, 2]}, ["mine.twice"])
    assert table["mine.twice"].tolist() == [2, 4]


def test_an_exception_in_a_units_warnings_costs_no_numbers():
    table = swept("warnings", workers=1)
    assert not table.error.any()
    assert any("in row 4: mine: its warnings could not" in line for line in table.attrs["warnings"])


def test_an_exception_costs_one_layout_or_one_prediction():
    found = flowsheet.compare([fragile(), fragile(how="readings", setting=3)])
    assert list(found.results) == ["Plant"] and "ZeroDivisionError" in found.warnings[0]
    cases = [Case(fragile(), {"tank.hrt": 9})] * 2
    lost = Case(fragile(setting=3), {"tank.hrt": 9})
    fit = flowsheet.calibrate(cases, {"tank.volume": (5, 12)}, held_out=[lost])
    assert fit.values["tank.volume"] == pytest.approx(9, rel=1e-3)
    assert "no prediction for held-out case 1" in fit.warnings[0]


def assert_one_death(table):
    assert np.flatnonzero(table.error).tolist() == [4] and "died" in table.error[4]
    assert table.drop(columns="error").equals(swept("outlets", workers=1).drop(columns="error"))


def test_a_process_that_crashes_costs_one_point():
    assert_one_death(swept("crash", workers=2))


def test_a_plant_that_cannot_be_sent_is_refused():
    with pytest.raises(InputError, match="cannot be sent to other processes.*workers=1"):
        flowsheet.sweep(fragile(holding=threading.Lock()), {"raw.flow": [1]}, OUT, workers=2)


UNIT = """
import attrs, flowsheet, functools, units
import my_helpers

SEEN = []

@attrs.frozen(kw_only=True)
class Slow(units.Monod):
    def rates(self, water):
        return {name: 0.5 * rate for name, rate in super().rates(water).items()}

@attrs.frozen(kw_only=True)
class Dose(flowsheet.Unit):
    amount: float = flowsheet.parameter("g/m3", "solids added", 1.0)
    rule: object = lambda amount: amount in {1.5, 2.5} or 1.0

    @functools.cached_property
    def added(self):
        return 1.0 * my_helpers.scaled(self.amount) * self.rule(self.amount)

    def outlets(self, feed, state):
        SEEN.append(self.amount)  # a comment
        return {"out": feed.replace(X_ISS=self.added)}

def study(**options):
    plant = flowsheet.Plant(units={
        "raw": units.Influent(flow=1, components={"S_S": 50, "S_NH": 9, "S_ALK": 3}),
        "dose": Dose(inlets="raw"),
        "tank": units.ActivatedSludge(inlets="dose", volume=1, kinetics=Slow()),
        "river": units.Discharge(inlets="tank"),
    })
    return flowsheet.sweep(plant, {"dose.amount": [2, 3]}, ["river.X_ISS"], **options)
"""
HELPERS = "FACTOR = 10\n\ndef scaled(amount):\n    return FACTOR * amount\n"


@pytest.fixture
def define(tmp_path, monkeypatch):
    """Writes and imports a user's modules, perhaps with an edit; or runs one as a notebook does."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def define(old="", new="", notebook=False):
        for name, text in (("my_helpers", HELPERS), ("my_units", UNIT)):
            Path(f"{name}.py").write_text(text.replace(old, new))
            sys.modules.pop(name, None)
        importlib.invalidate_caches()
        if not notebook:
            return vars(importlib.import_module("my_units"))
        exec(UNIT.replace(old, new), names := {"__name__": "__main__"})
        return names

    yield define
    for name in ("my_helpers", "my_units"):
        sys.modules.pop(name, None)


@pytest.mark.parametrize("notebook", [False, True])
@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("X_ISS=self.added", "X_ISS=2 * self.added", "Dose.outlets"),
        ("1.0 * my", "2.0 * my", "Dose.added"),
        ("or 1.0", "or 2.0", "Dose.<lambda>"),
        ("0.5 * rate", "0.6 * rate", "Slow.rates"),
        ("FACTOR * amount", "FACTOR + amount", "my_helpers.scaled"),
        ("FACTOR = 10", "FACTOR = 11", "my_helpers.FACTOR"),
    ],
)
def test_a_checkpoint_is_refused_once_the_code_has_changed(define, old, new, named, notebook):
    define(notebook=notebook)["study"](checkpoint="kept")
    with pytest.raises(InputError, match=f"kept: .*the code of \\S*{named} differs; remove it"):
        define(old, new, notebook)["study"](checkpoint="kept")


def test_a_checkpoint_outlives_a_comment_and_what_the_run_itself_noted(define):
    study = define()["study"]
    first = study(checkpoint="kept")
    assert study(checkpoint="kept").equals(first)
    edited = define("# a comment", "# another\n\n")
    assert edited["study"](checkpoint="kept").equals(first) and not edited["SEEN"]


def test_a_checkpoint_resumes_in_another_process(define):
    define(notebook=True)["study"](checkpoint="kept")
    Path("again.py").write_text(f"{UNIT}\nprint(study(checkpoint='kept').iloc[1, 1], SEEN)")
    done = subprocess.run([sys.executable, "again.py"], capture_output=True, text=True)
    assert done.stdout == "30.0 []\n", done.stderr


def test_a_checkpoint_of_another_version_is_refused(define, monkeypatch):
    study = define()["study"]
    Path("first").write_text(f"flowsheet study {'0' * 64}\n[0, [[1.0, '']]]")
    with pytest.raises(InputError, match="an earlier version of flowsheet; remove it"):
        study(checkpoint="first")
    study(checkpoint="kept")
    monkeypatch.setattr(fingerprint, "_version", lambda _: "99")
    with pytest.raises(
        InputError, match="the version is flowsheet 99.* not flowsheet 0.*remove it"
    ):
        study(checkpoint="kept")


def test_processes_never_run_other_code_than_this_one(define):
    reloaded = define("FACTOR = 10", "FACTOR = 20")
    assert reloaded["study"](workers=2)["river.X_ISS"].tolist() == pytest.approx([40, 60])
    assert not reloaded["SEEN"]
    sys.modules["my_helpers"].FACTOR = 30
    with pytest.warns(UserWarning, match="this process alone.*my_helpers.FACTOR differs"):
        assert reloaded["study"](workers=2)["river.X_ISS"].tolist() == pytest.approx([60, 90])


def local_client(workers):
    from distributed import Client

    return Client(
        n_workers=workers, threads_per_worker=2, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )


@pytest.fixture(scope="module")
def client():
    import dask

    with dask.config.set({"distributed.scheduler.allowed-failures": 0}), local_client(1) as made:
        yield made


def test_a_cluster_worker_that_dies_costs_one_point(client):
    assert_one_death(swept("die", workers=client))


def test_a_cluster_that_lacks_the_code_says_so(client, define, tmp_path, monkeypatch):
    lacks = "on the worker tcp://127.0.0.1.*No module named 'my_\\w+'.*install the same"
    with pytest.raises(InputError, match=lacks):
        define()["study"](workers=client)
    client.run(lambda: sys.path.append(str(tmp_path)))
    assert not define()["study"](workers=client).error.any()
    with pytest.raises(InputError, match="the code of my_units.Slow.rates differs"):
        define("0.5 * rate", "0.65 * rate")["study"](workers=client)
    monkeypatch.setattr("flowsheet.studies.cluster.version", lambda _: "99")
    with pytest.raises(InputError, match="the version of flowsheet is 0.*, not 99"):
        define()["study"](workers=client)


def test_a_cluster_with_no_workers_says_so(capsys):
    import dask

    with (
        local_client(0) as empty,
        dask.config.set({"distributed.comm.timeouts.connect": "0.5s"}),
        pytest.raises(InputError, match="has had no workers for 0.5 s; start some"),
    ):
        swept("outlets", workers=empty)
    assert "the cluster has no workers; waiting" in capsys.readouterr().err
    with pytest.raises(InputError, match="client is not running"):
        swept("outlets", workers=empty)
