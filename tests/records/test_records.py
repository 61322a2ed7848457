import datetime as dt
import json
from pathlib import Path

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support import ROOT, shared

import flowsheet
from flowsheet import InputError, read_records
from flowsheet.files.examples import bundled

MEANS = {"flow": 2000, "cod": 375.375}  # (1000 * 600 + 3000 * 300.5) / 4000


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "lab.csv").write_bytes(text.encode(encoding))
        return read_records(tmp_path / "lab.csv", **({"encoding": None} | options))

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "date,flow,cod\n2024-01-01,1000,600\n2024-01-02,3000,300.5\n",
        (
            "Kläranlage Süd\r\n\r\nDatum;Zufluss [m³/d];CSB"
            " (mg/l)\r\n01.01.2024;1.000;600\r\n;;\r\n02.01.2024;3.000;300,5\r\n"
        ),
        "FECHA\tCAUDAL\tDQO\n\tm3/d\tmg O2/L\n1 Jan 2024\t1 000\t600\n2 Jan 2024\t3 000\t300.5\n",
        (
            "Date,Influent Flow (ML/d),Influent COD mg/L,Effluent COD"
            ' mg/L\n45292,1,600,40\n45293,3,"300.5",30\nAverage,2,450,35\n'
        ),
        (
            'Year,Month,Day,Q (m3/d),DCO (g/L)\n2024,1,1,"1,000",0.6\nYear,Month,Day,Q (m3/d),DCO'
            ' (g/L)\n2024,1,2,"3,000",0.3005\n'
        ),
    ],
)
def test_the_same_records_as_plants_save_them(read, text, encoding):
    records = read(text, encoding)
    assert records.means == pytest.approx(MEANS)
    assert records.table["date"].tolist() == [dt.datetime(2024, 1, 1), dt.datetime(2024, 1, 2)]


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Inlet"],
        [],
        ["Date", "Flow (m3/d)", "COD"],
        [dt.date(2024, 1, 1), 1000, 600],
        [dt.date(2024, 1, 3), 3000, 300.5],
    ):
        book.active.append(row)
    book.save(tmp_path / "lab.xlsx")
    records = read_records(tmp_path / "lab.xlsx")
    assert records.means == pytest.approx(MEANS)
    assert records.series().index.tolist() == [0, 2]


@pytest.mark.parametrize(
    ("header", "quantity", "value"),
    [
        ("Temp (°F)", "temperature", 10),
        ("NH4-N (mg/L)", "nh4", 50),
        ("Ammonium (mg NH4/L)", "nh4", 50 * 14 / 18),
        ("Sulfate (mg/L)", "sulfate", 50 / 3),
        ("SO4-S (mg/L)", "sulfate", 50),
        ("Alkalinity (meq/L)", "alkalinity", 2500),
        ("Alkalinity (mg/L as CaCO3)", "alkalinity", 50),
        ("BOD₅ mg/l", "bod5", 50),
        ("Flow (L/s)", "flow", 4320),
        ("FLOW (MGD)", "flow", 189_270.589),
    ],
)
def test_units_in_headers(read, header, quantity, value):
    assert read(f"date,{header}\n2024-01-01,50\n").means == pytest.approx({quantity: value})


def test_gaps_limits_and_impossible_rows(read):
    records = read("cod,bod5\n100,<10\n?,n/a\n200,Bad\n100,150\n-5,15\n")
    assert records.means == {"cod": 150, "bod5": 10}
    assert records.impossible == ("line 5: bod5 (150) is above cod (100)", "line 6: cod is -5")
    assert any("'Bad'" in note for note in records.notes)
    assert any("limits" in note for note in records.notes)


@pytest.mark.parametrize(
    ("text", "message", "remedy"),
    [
        ("Inflow,COD\n2.5,300\n", "no unit of measure", {"columns": {"flow": "[m3/s]"}}),
        ("COD,CSB\n300,310\n", "could each be cod", {"columns": {"cod": "CSB"}}),
        ("COD;TSS\n1.250;300\n", "decimals or for thousands", {"decimal": ","}),
        ("300,200\n310,190\n", "no column has a header", {"columns": {"cod": 1}}),
        ("COD (kg/d)\n300\n", "no flow to divide it by", {"columns": {"cod": "[mg/L]"}}),
        ("COD (mS/cm)\n300\n", "cannot be converted", {"columns": {"cod": "[mg/L]"}}),
    ],
)
def test_ambiguity_is_asked_about(read, text, message, remedy):
    with pytest.raises(InputError, match=f"lab.csv: .*{message}"):
        read(text)
    assert read(text, **remedy).means["cod"] > 299


def test_an_ambiguous_date_stops_a_series_but_not_the_means(read):
    text = "date,cod\n01/02/2024,300\n01/03/2024,500\n"
    assert read(text).means == {"cod": 400}
    with pytest.raises(InputError, match="day or the month first"):
        read(text).series()
    assert [read(text, dates=order).series().index[-1] for order in ("mdy", "dmy")] == [1, 29]


def test_the_four_real_files():
    folder = shared("data/records")
    columns = {"date": 1, "flow": "2 [m3/d]", "bod5": 5, "cod": 6, "tss": 7, "vss": "8 [%]"}
    uci = read_records(folder / "uci_water-treatment.data", columns)
    assert (len(uci.table), len(uci.impossible)) == (527, 4)
    medians = uci.percentiles.p50[["flow", "bod5", "cod", "tss"]]
    assert medians.tolist() == pytest.approx([35_990, 182.5, 400, 196], rel=0.005)
    melbourne = read_records(folder / "melbourne_eastern.csv", {"flow": "[m3/s]"})
    assert (len(melbourne.table), len(melbourne.impossible)) == (1382, 6)
    assert melbourne.table.loc[2, ["flow", "cod"]].tolist() == pytest.approx([2.589 * 86_400, 730])
    dillman = read_records(folder / "dillman_flow_electricity.csv").table
    assert dillman.iloc[0].tolist() == [dt.datetime(2010, 1, 1), pytest.approx(7.68 * 3785.411784)]
    first = read_records(folder / "oosterhorn_weekly.csv").table.iloc[0]
    assert first[["flow", "sulfate", "tkn"]].tolist() == pytest.approx([73.45315 * 24, 92 / 3, 31])


def test_a_plant_file_can_point_at_records(tmp_path):
    (tmp_path / "lab.csv").write_text("flow,cod\n1000,600\n3000,300.5\n")
    (tmp_path / "plant.toml").write_text(
        '[units.raw]\ntype = "influent"\nrecords = "lab.csv"\ntemperature = 12\n'
        '[units.river]\ntype = "discharge"\ninlets = ["raw"]\n'
    )
    plant = flowsheet.load(tmp_path / "plant.toml")
    assert [plant[f"raw.{key}"] for key in ("flow", "cod", "temperature")] == [2000, 375.375, 12]
    assert "'cod' was taken as g/m3" in " ".join(plant.solve().warnings)
    (tmp_path / "deeper").mkdir()
    flowsheet.save(plant, tmp_path / "deeper/copy.toml")
    assert 'records = "../lab.csv"' in (tmp_path / "deeper/copy.toml").read_text()


def test_the_command(command):
    status, out, _ = command(
        "influent", ROOT / "examples/records.csv", "--json", "-o", "sewage.toml"
    )
    assert (status, json.loads(out)["rows"]) == (0, 52)
    assert 'type = "influent"' in Path("sewage.toml").read_text()


@st.composite
def damaged(draw, original):
    data = bytearray(original)
    pieces = st.sampled_from(
        [
            b'"',
            b"[",
            b"=",
            b";",
            b",",
            b"\n",
            b"\0",
            b"\xff",
            b"1e999",
            b"nan",
            b"-",
            b"{a=1}",
            b"[[",
            b".",
            b"9" * 30,
        ]
    )
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(data)))
        data[at : at + draw(st.integers(0, 12))] = draw(pieces | st.binary(max_size=3))
    return bytes(data)


FUZZ = settings(max_examples=200, suppress_health_check=[HealthCheck.function_scoped_fixture])


@FUZZ
@given(damaged((ROOT / "examples/records.csv").read_bytes()[:420]))
def test_damaged_records_are_read_or_refused(tmp_path, data):
    (tmp_path / "lab.csv").write_bytes(data)
    try:
        assert json.dumps(read_records(tmp_path / "lab.csv").to_dict(), allow_nan=False)
    except InputError as error:
        assert "lab.csv" in str(error)


@FUZZ
@given(damaged(bundled()["nitrogen_removal"].read_bytes()))
def test_damaged_plant_files_are_read_or_refused(tmp_path, data):
    (tmp_path / "plant.toml").write_bytes(data)
    try:
        assert flowsheet.load(tmp_path / "plant.toml").units
    except InputError as error:
        assert "plant.toml" in str(error)


def test_warnings_of_wild_values_come_in_a_fixed_order(read):
    rows = ["1000,500,250,200,40"] * 3 + ["99000,99000,50000,40000,9000"]
    found = read("\n".join(["flow (m3/d),cod,bod5,tss,tkn", *rows]))
    wild = [warning.split(",")[0].split()[-1] for warning in found.warnings if "median" in warning]
    assert wild == ["flow", "cod", "bod5", "tss", "tkn"]
