"""What a release offered still works. Nothing in this folder is ever changed or removed."""

import json
from pathlib import Path

import pytest
from surface import SNAPSHOT, surface

import flowsheet

FORMAT_1 = Path(__file__).parent / "format_1"


def test_the_public_api_is_kept_and_recorded():
    recorded, offered = set(SNAPSHOT.read_text().splitlines()), surface()
    assert not recorded - offered, "these were released, and must stay"
    assert not offered - recorded, "if these are to stay for good, run surface.py"


@pytest.mark.parametrize("path", sorted(FORMAT_1.glob("*.toml")), ids=lambda path: path.stem)
def test_plant_files_solve(path):
    assert flowsheet.load(path).solve()["river.meets_permit"]


@pytest.mark.parametrize("path", sorted(FORMAT_1.glob("*.json")), ids=lambda path: path.stem)
def test_results_open_whole(path):
    saved, opened = json.loads(path.read_text()), flowsheet.load_result(path).to_dict()
    for key in ("name", "warnings", "solver", "units", "balances", "energy", "ghg", "cost", "size"):
        assert opened[key] == saved[key]
    for name, stream in saved["streams"].items():
        amounts = "components" if "components" in stream else "mass_flows"
        assert opened["streams"][name]["flow"] == pytest.approx(stream["flow"])
        assert opened["streams"][name][amounts] == pytest.approx(stream[amounts])
