"""The second release's plant files, results and parts. Its example plug-in is the first's."""

from pathlib import Path

import pytest
import test_releases

import flowsheet

FOLDER = Path(__file__).parent / "release_2"


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.toml")), ids=lambda path: path.stem)
def test_plant_files_solve(path):
    assert flowsheet.load(path).solve()["river.meets_permit"]


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.json")), ids=lambda path: path.stem)
def test_results_open_whole(path):
    test_releases.test_results_open_whole(path)


def test_a_file_of_parts_is_used():
    basis = flowsheet.Basis(population=5000, permit="brazil")
    found = flowsheet.choose(
        basis, parts=[FOLDER / "parts/lagoon.toml"], only=["lagoon"], workers=1
    )
    assert found.plant().units["lagoon"].type == "pond"
