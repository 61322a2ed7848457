import csv
import tracemalloc

import attrs
import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook
from support import line

import flowsheet
from flowsheet import InputError
from flowsheet.files import sheets
from units import ActivatedSludge, Influent, Monod


def test_a_table_too_large_for_a_sheet_goes_on_in_others(tmp_path, monkeypatch):
    monkeypatch.setattr(sheets, "MOST_ROWS", 4)
    monkeypatch.setattr(sheets, "MOST_COLUMNS", 3)
    table = pd.DataFrame(np.arange(18).reshape(6, 3) + 0.5, columns=list("abc")).rename_axis("day")
    flowsheet.save(table, tmp_path / "long.xlsx")
    read = pd.read_excel(tmp_path / "long.xlsx", None, index_col=0)
    assert list(read) == ["table", "table 2", "table 3", "table 4"]
    a, b, c, d = read.values()
    assert pd.concat([a.join(b), c.join(d)]).equals(table)


def test_text_stays_text_and_any_value_is_written(tmp_path):
    cells = ["=1+1", "#N/A", "007", "é\x07", Monod(), {"a": 1}, np.array([1, 2]), np.inf, pd.NA]
    table = pd.DataFrame({"=name": cells, "at": pd.Timestamp("2024-01-02", tz="UTC")})
    table = table.rename_axis("at")
    for ending in ("xlsx", "csv"):
        flowsheet.save(table, tmp_path / f"odd.{ending}")
    column = load_workbook(tmp_path / "odd.xlsx")["table"]["B"]
    rest = [str(Monod()), "{'a': 1}", "1, 2"]
    assert [c.value for c in column] == ["=name", *cells[:3], "é ", *rest, None, None]
    assert {cell.data_type for cell in column[:8]} == {"s"}
    text = (tmp_path / "odd.csv").read_text("utf-8")
    assert text.startswith("\ufeffat,'=name,at\n0,'=1+1,2024-01-02 00:00:00+00:00\n")
    assert [row[1] for row in csv.reader(text.splitlines())][2:] == [*cells[1:4], *rest, "", ""]


def test_text_too_long_for_a_cell_is_refused_and_the_old_file_stays(tmp_path):
    (path := tmp_path / "kept.xlsx").write_text("mine")
    with pytest.raises(InputError, match="kept.xlsx: a cell has 40,000 characters.*as .csv"):
        flowsheet.save(pd.DataFrame({"text": ["a" * 40_000]}), path)
    assert path.read_text() == "mine" and list(tmp_path.iterdir()) == [path]


def test_a_studys_warnings_have_a_sheet(tmp_path):
    plant = line(Influent(flow=1, cod=400), tank=ActivatedSludge(volume=9))
    flowsheet.save(
        flowsheet.sweep(plant, {"tank.volume": [1, 9]}, ["river.nh4"]), tmp_path / "s.xlsx"
    )
    assert (
        "in row 0: tank: the nitrifiers"
        in pd.read_excel(tmp_path / "s.xlsx", "warnings").warning[0]
    )


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_a_run_is_written_whole_in_memory_that_does_not_grow_with_it(tmp_path, monkeypatch, ending):
    monkeypatch.setattr("flowsheet.views.frames._SAMPLES", 50)
    plant = line(Influent(flow=1, cod=400), tank=ActivatedSludge(volume=9))
    path, peaks = tmp_path / f"run.{ending}", []
    for samples in (1, 100, 500):
        run = flowsheet.simulate(plant, 1, changes={0.5: {"raw.flow": 2}}, every=1 / samples)
        run = attrs.evolve(run, streams={"tank.out": run.streams["tank.out"]})
        tracemalloc.start()
        flowsheet.save(run, path)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 2 * peaks[1]
    read = (pd.read_csv if ending == "csv" else pd.read_excel)(path, index_col=0)
    pd.testing.assert_frame_equal(read, run.frame(), check_dtype=False)
