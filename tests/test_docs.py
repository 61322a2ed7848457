"""Runs the README, the manual and the lessons, as a reader would."""

import doctest
import inspect
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys

import pytest
from support import ROOT

import flowsheet
from flowsheet.files.examples import bundled

BLOCKS = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
PAGES = [
    p
    for p in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))
    if "```" in p.read_text("utf-8")
]


def python(*arguments):
    done = subprocess.run(
        [sys.executable, *arguments],
        capture_output=True,
        text=True,
        env=os.environ | {"MPLBACKEND": "agg"},
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_block(page, command, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    for language, block in BLOCKS.findall(page.read_text("utf-8")):
        if language == "python":
            (tmp_path / "block.py").write_text(block, "utf-8")
            python("block.py")
        elif language in ("toml", "csv"):
            name, text = re.fullmatch(r"# ([\w.]+).*?\n(.*)", block, re.DOTALL).groups()
            whole = language == "toml" and "[parts." not in text
            if "[units." not in text and whole:
                text = bundled()["bsm1"].read_text("utf-8") + text
            (tmp_path / name).write_text(text, "utf-8")
            assert not whole or command("run", name)[0] == 0
        else:
            assert language == "sh"
            for line in block.splitlines():
                if line.startswith("flowsheet "):
                    status, _, errors = command(*shlex.split(line)[1:])
                    assert status == 0, errors
                else:  # it installs, so CI runs it
                    assert line in (ROOT / ".ci/run").read_text()


@pytest.mark.parametrize("lesson", sorted(ROOT.glob("examples/lessons/*.py")), ids=lambda p: p.stem)
def test_every_lesson(lesson):
    python(str(lesson))


def test_the_generated_pages_are_current():
    for name, page in runpy.run_path(str(ROOT / "docs/generate.py"))["PAGES"].items():
        assert (ROOT / "docs" / name).read_text("utf-8") == page(), "run python docs/generate.py"


FUNCTIONS = [
    *filter(inspect.isfunction, (getattr(flowsheet, name) for name in flowsheet.__all__)),
    flowsheet.Plant.solve,
    flowsheet.Plant.replace,
]


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_a_docstring_has_each_argument_and_an_example_that_runs(function, tmp_path, monkeypatch):
    for argument in inspect.signature(function).parameters.keys() - {"self"}:
        assert f" {argument}: " in function.__doc__
    examples = doctest.DocTestParser().get_examples(function.__doc__)
    assert examples
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {name: getattr(flowsheet, name) for name in flowsheet.__all__}
    exec("".join(example.source for example in examples), names)
