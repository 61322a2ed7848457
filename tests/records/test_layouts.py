"""Each kind of layout and cell that plants' sheets have."""

import datetime as dt
import json

import openpyxl
import pytest
import sheets
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support import ROOT, shared

import flowsheet
from flowsheet import Case, InputError, read_records

MEANS = {"flow": 2000, "cod": 375}  # of 1000 m3/d at 600 g/m3, and 3000 at 300
LAYOUTS = {
    "letters": "Fecha;Q-E (m3/d);DQO-E;DQO-S\n14/03/24;1000;600;50\n15/03/24;3000;300;40",
    "glued": "Day,InfluentFlow m3/d,CODin,CODout\n1,1000,600,50\n2,3000,300,40",
    "points": "Data;Ponto;Vazão (m³/d);DQO\n1/3/24;Bruto;1000;600\n;Tratado;990;50\n2/3/24;Bruto;3000;300\n;Tratado;2990;40",
    "summaries": "Tag;Menge (m3/d);CSB\n1;1000;600\n2;3000;300\nSumme;4000;900\nGrenzwert;;90\n;2000;450",
    "figures above": "Design flow (m3/d),9000\nDate,Flow (m3/d),COD\n2024-03-01,1000,600\n2024-03-02,3000,300",
    "running number": "N,Mes,Año,Caudal m3/d,DQO\n1,11,2023,1000,600\n2,12,2023,3000,300",
    "units above": ",m3/h,lb/day\nDate,Flow,COD\n2024-03-01,41.666667,1322.7736\n2024-03-02,125,1984.1604",
    "groups": ",Ingresso,,Uscita\nData,Portata (mc/g),COD,COD\n2024-03-01,1000,600,50\n2024-03-02,3000,300,40",
    "chinese": "日期,进水量(万吨/日),进水COD,出水COD\n2024年3月1日,0.1,600,50\n2024年3月2日,0.3,300,40",
    "stacked": "Outlet\nDate,COD\n2024-03-01,50\n\nInlet\nDate,Flow m3/d,COD\n2024-03-01,1000,600\n2024-03-02,3000,300",
    "historian": "Tag,Timestamp,Value\nINF_FLOW_m3/d,2024-03-01 06:00,900\nINF_FLOW_m3/d,2024-03-01 18:00,1100\nINF_COD,2024-03-01,600\nINF_FLOW_m3/d,2024-03-02 06:00,3000\nINF_FLOW_m3/d,2024-03-02 18:00,3000\nINF_COD,2024-03-02,300",
    "on its side": "Paramètre;Unité;janv 2024;févr 2024;Moyenne\nDébit;m3/j;1000;3000;2000\nDCO;mg O2/L;600;300;450",
    "spaces": "date        flow (m3/d)  COD (mg/L)\n2024-03-01  1000         600\n2024-03-02  3000         300",
    "volume": "Date,Volume treated (kL),COD (grab) ppm\n2024-03-01,1000,600\n2024-03-02,3000,300",
    "sign apart": "Date,Flow m3/d,,COD\n2024-03-01,1000,,600\n2024-03-02,3000,<,600",
    "air": "Date,Flow m3/d,COD,Air temp (C),Max temp\n2024-03-01,1000,600,4,9\n2024-03-02,3000,300,5,9",
    "frost": "Date,Flow m3/d,COD,Temp\n2024-03-01,1000,600,-4\n2024-03-02,3000,300,5",
    "inside": "Flow m3/d,Raw COD,Primary effluent COD,COD removal %,MLSS\n1000,600,400,91,3000\n3000,300,200,90,3100",
}


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "lab.csv").write_text(text, "utf-8")
        return read_records(tmp_path / "lab.csv", **options)

    return read


@pytest.mark.parametrize("kind", LAYOUTS)
def test_one_record_in_every_layout(read, kind):
    assert read(LAYOUTS[kind]).means == pytest.approx(MEANS)


@pytest.mark.parametrize("kind", ["letters", "glued", "points", "groups", "chinese"])
def test_the_effluent_is_kept(read, kind):
    assert read(LAYOUTS[kind]).effluent["cod"].tolist() == [50, 40]


def test_every_column_and_row_is_accounted_for(read):
    assert read(LAYOUTS["inside"]).roles == {
        "Flow m3/d": "flow",
        "Raw COD": "cod",
        "Primary effluent COD": "not used: it is from within the works",
        "COD removal %": "not used: it is a limit, a removal or a ratio",
        "MLSS": "not used: its header names no quantity that is modelled",
    }
    notes = " ".join(read(LAYOUTS["summaries"]).notes)
    assert all(f"line {line}" in notes for line in (4, 5, 6))


def test_the_generated_sheets_are_read_rightly(tmp_path):
    for seed in range(120):
        writer = sheets.Writer(seed)
        means = read_records(writer.write(tmp_path)).means
        assert means == pytest.approx(sheets.truth(writer.gaps), rel=1e-4), seed


def faults():
    path = ROOT.parent / "shared/faults/records/expected.json"
    return json.loads(path.read_text()) if path.exists() else {"absent": {}}


@pytest.mark.parametrize("name", faults())
def test_the_known_faults(name, command, monkeypatch):
    monkeypatch.chdir(shared("faults/records"))
    status, out, errors = command(
        *(word.strip("'") for word in faults()[name]["command"].split()[1:])
    )
    told = {"07": "no unit", "19": "ambiguous", "21": "'nh4'"}
    if name[:2] in told:
        assert status == 2 and told[name[:2]] in errors
        return
    assert status == 0, errors
    said = {"17": "(not detected)", "23": "plant's 5000", "24": "mu_A 0.45", "26": "line 3, line 4"}
    if name[:2] in said:
        assert said[name[:2]] in " ".join(out.split())
        return
    for key, right in faults()[name]["right"].items():
        if key == "days":
            found = read_records(name).series().index.tolist()
        elif name.endswith(".toml"):
            found = flowsheet.load(name)[key]
        else:
            found = (json.loads(out)["means"] | json.loads(out)).get(key)
        assert found == (right and pytest.approx(right, rel=1e-4)), key


def test_all_questions_come_at_once_and_their_options_answer_them(read):
    text = "Date;Works;Inflow;COD;CSB\n" + "".join(
        f"2024-03-0{day};{works};{flow};{cod};1\n"
        for day, flow, cod in ((1, "1.000", 600), (2, "3.000", 300))
        for works in ("North", "South")
    )
    with pytest.raises(InputError, match="4 things are unclear") as refusal:
        read(text)
    assert all(
        option in str(refusal.value) for option in ("--point", '"cod=', '"flow=', "--decimal")
    )
    answers = {"point": "north", "columns": {"cod": 4, "flow": "[m3/d]"}, "decimal": ","}
    assert read(text, **answers).means == pytest.approx(MEANS)
    with pytest.raises(InputError, match="no row is of the point 'East'"):
        read(text, **answers | {"point": "East"})


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("Flow m3/d,BOD5\n5000,6", "more like an effluent"),
        ("Flow m3/d,TSS\n5000,600000", "far from any sewage's"),
        ("Flow m3/d,COD\n2.4,500", "about 12 people"),
        ("Flow m3/d,COD\n5000,500\n5000,0", "zeros (1)"),
        ("Flow,COD\n5000,500", "taken as m3/d"),
        ("COD\n500\n510\n490\n99999", "over ten times its median"),
        ("COD,BOD,COD,BOD\n500,250,40,5", "the stronger was taken"),
    ],
)
def test_what_an_engineer_would_doubt(read, text, doubt):
    assert doubt in " ".join(read(text).warnings)
    assert not read("Flow m3/d,COD,BOD5,TSS\n5000,500,250,240").warnings


@pytest.mark.parametrize(
    "text", ["Flow,CBOD\n450,200", "Readings in m3/h\n\nFlow,COD\n4500,500", "Flow,COD\n3.1,500"]
)
def test_a_flow_is_asked_about_where_the_sheet_points_elsewhere(read, text):
    with pytest.raises(InputError, match="'Flow' has no unit"):
        read(text)


def test_what_is_not_detected(read):
    records = read("COD,Nitrate-N\n500,BDL\nND,<0.4\n500,1.1")
    assert records.means == pytest.approx({"cod": 500, "no3": (0.2 + 0.2 + 1.1) / 3})


@pytest.mark.parametrize(
    ("text", "days"),
    [
        (
            "Jahr;Monat;Tag;Stunde;CSB\n2024;2;28;18;500\n2024;2;29;6;500\n2024;3;1;0;500",
            [0, 0.5, 1.25],
        ),
        (
            "Date,Time,COD\n3/14/24,6:00 PM,500\n,11:00 PM,500\n3/15/24,6:00 AM,500",
            [0, 5 / 24, 0.5],
        ),
        ("Date,Time,COD\n14-Mar-24,0600,500\n14-Mar-24,1830,500", [0, 12.5 / 24]),
        ("Time (h),COD\n0,500\n36,500", [0, 1.5]),
        ("Marzo 2024\nDía,DQO\n1,500\n31,500\nAbril 2024\nDía,DQO\n2,500", [0, 30, 32]),
    ],
)
def test_clocks(read, text, days):
    assert read(text).series().index.tolist() == pytest.approx(days)


def test_a_months_total_is_not_a_days_flow(read):
    assert read("Month,Flow (m3),COD\n2024-01,31000,600\n2024-02,87000,300").means == pytest.approx(
        MEANS
    )


def test_a_series_is_not_refused_for_what_was_filled_in(read):
    series = read("t,cod,bod5\n0,800,400\n1,200,\n2,,700\n3,200,100").series()
    assert series.cod.tolist()[:2] == [800, 200] and series.bod5[2] == 700
    assert (series.bod5 < series.cod).all()


def test_sheets_and_files_add_up(tmp_path):
    head, day = ["Date", "Flow m3/d", "COD"], dt.date(2024, 3, 1)
    rows = [[day, 1000, 600], [day + dt.timedelta(1), 3000, 300]]
    pages = {
        "Read me": [["Lab book"]],
        "Flows": [r[:2] for r in (head, *rows)],
        "Lab": [r[::2] for r in (head, *rows)],
    }
    for ending in ("xlsx", "xls"):
        assert read_records(
            sheets.workbook(tmp_path / f"a.{ending}", pages)
        ).means == pytest.approx(MEANS)
    for number, row in enumerate(rows):
        sheets.workbook(tmp_path / f"part{number}.xlsx", {"Data": [head, row]})
    assert read_records(tmp_path / "part*.xlsx").means == pytest.approx(MEANS)
    twins = sheets.workbook(
        tmp_path / "two.xlsx", {"North": [head, *rows], "South": [head, [day, 5, 5]]}
    )
    assert (
        read_records(twins).means == pytest.approx(MEANS)
        and "'South' was not used" in read_records(twins).warnings[0]
    )
    assert read_records(twins, sheet="South").means == {"flow": 5, "cod": 5}


def test_an_open_document_sheet(tmp_path):
    import pandas as pd

    pd.DataFrame({"Portata (m3/d)": [1000, 3000], "COD": [600, 300]}).to_excel(
        tmp_path / "a.ods", index=False
    )
    assert read_records(tmp_path / "a.ods").means == pytest.approx(MEANS)


def test_what_a_workbook_hides(tmp_path):
    book = openpyxl.Workbook()
    book.active.sheet_state = "hidden"
    book.active.append(["COD"]), book.active.append([1])
    page = book.create_sheet("Shown")
    for row in (
        ["Raw sewage", "", ""],
        ["SS", "VSS", "COD"],
        [200, 0.75, 500],
        [200, 0.75, "=C3+1"],
    ):
        page.append(row)
    page.merge_cells("A1:C1")
    page["B3"].number_format = page["B4"].number_format = "0.0%"
    book.save(tmp_path / "a.xlsx")
    records = read_records(tmp_path / "a.xlsx")
    assert records.means == {"tss": 200, "vss": 150, "cod": 500}
    assert "no stored value were left out, in line 4" in records.warnings[0]
    page["XFD1048576"] = 1
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="limit of 5,000,000 cells"):
        read_records(tmp_path / "a.xlsx")


CELLS = st.sampled_from(
    [
        "Date",
        "Time",
        "Mes",
        "Tag",
        "Year",
        "Flow",
        "Q (m3)",
        "COD",
        "BOD-E",
        "VSS %",
        "Temp",
        "Inf",
        "Eff",
        "Location",
        "Parameter",
        "Result",
        "Unit",
        "mg/L",
        "kg/d",
        "Total",
        "March",
        "<",
        "ND",
        "",
        "",
        "",
        "0",
        "1",
        "12",
        "-3",
        "2024",
        "1.250",
        "3,5",
        "1e14",
        "45000",
        "2024-03-01",
        "13/01/24",
        "01/02/24",
        "31/31/31",
        "6:30",
        "99:99",
        "进水",
    ]
)


@settings(max_examples=400, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.lists(CELLS, max_size=6), max_size=9))
def test_any_table_is_read_or_refused(read, rows):
    try:
        records = read("\n".join(";".join(row) for row in rows))
        assert json.dumps(records.to_dict(), allow_nan=False)
        assert records.series().notna().all(axis=None)
    except InputError as error:
        assert len(str(error)) > 20


def own_records(path, plant, months=8):
    """Of a plant whose true nitrifiers grow at 0.4 a day, as its months would have it if steady."""
    lines = ["Date,Influent flow m3/d,Water temp C,Influent COD,Effluent NH4-N"]
    for month in range(1, months + 1):
        flow, degrees = 9000 + 300 * month, 11 + month
        sewage = plant.units["sewage"].sampled({"flow": flow, "temperature": degrees, "cod": 500})
        true = flowsheet.Plant(units={**plant.units, "sewage": sewage}).replace(
            {"basin.kinetics.mu_A": 0.4}
        )
        lines += [
            f"2024-{month:02}-{day},{flow},{degrees},500,{true.solve()['river.nh4']}"
            for day in (10, 20)
        ]
    path.write_text("\n".join(lines))
    return path


def test_a_plants_own_records_calibrate_it_and_stand_beside_a_run(tmp_path, command):
    plant = flowsheet.example("activated_sludge")
    path = own_records(tmp_path / "own.csv", plant)
    assert len(Case.from_records(plant, read_records(path))) == 8
    status, out, _ = command(
        "calibrate", "activated_sludge", path, "--vary", "basin.kinetics.mu_A=0.3:0.8", "--json"
    )
    assert status == 0 and json.loads(out)["parameters"][0]["estimate"] == pytest.approx(
        0.4, rel=1e-3
    )
    assert "the last 2 held out" in out
    true = plant.replace({"basin.kinetics.mu_A": 0.4})
    beside = flowsheet.simulate(true, 135, influent=path, every=0.25).against_records(since=60)
    assert beside.samples["nh4"] == 6 and beside.error["nh4"] < 0.2 * beside.measured["nh4"]
    assert (
        "Beside the effluent"
        in command("simulate", "activated_sludge", "--days", 2, "--influent", path, "-o", "a.png")[
            1
        ]
    )


@pytest.mark.parametrize(
    ("text", "key", "right"),
    [
        (
            "Date,Kind,COD\n2024-03-01,Grab,500\n2024-03-01,Trip blank,<10\n2024-03-02,Grab,700",
            "cod",
            600,
        ),
        ("Date,COD,Status\n2024-03-01,500,Good\n2024-03-02,9,BAD\n2024-03-03,700,Good", "cod", 600),
        ("Date,Flow (m3/d),Raw TSS ppd\n2024-03-01,1000,500", "tss", 226.796),
        ("Date,Total phosphorus (mg/L as PO4)\n2024-03-01,19", "tp", 6.2),
        ("Date,Flow (1000 gpd)\n2024-03-01,2000", "flow", 7570.82),
        ("Date,Flow (m3/d x 1000)\n2024-03-01,12", "flow", 12_000),
        ("Date,Ammonium (mmol/L)\n2024-03-01,3", "nh4", 42),
        ("Date,COD,,Date,COD\n2024-03-01,500,,2024-03-16,800\n2024-03-02,500,,,", "cod", 600),
        ("Datum;P-tot;N-Kj\n2024-03-01;8;50", "tp", 8),
        ("Date,COD\n2024-03-01,500*\n2024-03-02,700 J", "cod", 600),
    ],
)
def test_marks_multiples_and_tables_side_by_side(read, text, key, right):
    assert read(text).means[key] == pytest.approx(right, rel=1e-5)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Date,Flow lane 1 (m3/d),COD\n2024-03-01,5000,500", "there is no flow"),
        ("Date,Ammonia\n2024-03-01,50\nAmmonia is given as NH4", "was not applied"),
        ("Date,Flow (m3)\n" + "".join(f"2024-03-0{d},{d}0500\n" for d in range(1, 7)), "meter"),
    ],
)
def test_what_may_be_misread_is_a_warning(read, text, words):
    assert words in " ".join(read(text).warnings)


def test_components_with_their_units(read):
    records = read("t [d],S_NH [g N/m3],X_P (g COD/m3),S_ALK [mol HCO3/m3],Q [m3/d]\n0,30,2,7,900")
    assert records.influent == {"flow": 900, "components": {"S_NH": 30, "X_P": 2, "S_ALK": 7}}
