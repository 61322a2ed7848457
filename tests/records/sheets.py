"""Writes one known record in seeded combinations of layouts, languages and units of measure."""

import csv
import datetime as dt

import numpy as np
import openpyxl
import xlwt

# Date, flow, COD, BOD5, TSS, ammonium; influent, effluent; point, parameter, result, unit; mean.
LANGUAGES = {
    "en": "Sample date|Flow|COD|BOD5|Suspended solids|NH3-N|Raw|Final effluent|Location|Analyte|Result|Units|Average",
    "de": "Datum|Abwassermenge|CSB|BSB5|AFS|NH4-N|Zulauf|Ablauf|Messstelle|Parameter|Messwert|Einheit|Mittelwert",
    "fr": "Date|Débit|DCO|DBO5|MES|Azote ammoniacal|Entrée|Sortie|Point|Paramètre|Valeur|Unité|Moyenne",
    "es": "Fecha|Caudal|DQO|DBO5|Sólidos suspendidos|Amonio|Entrada|Salida|Punto|Parámetro|Valor|Unidad|Promedio",
    "pt": "Data|Vazão|DQO|DBO|SST|Nitrogênio amoniacal|Afluente|Efluente|Ponto|Parâmetro|Resultado|Unidade|Média",
    "it": "Data|Portata|COD|BOD5|Solidi sospesi|Azoto ammoniacale|Ingresso|Uscita|Punto|Parametro|Valore|Unità|Media",
    "zh": "日期|流量|化学需氧量|生化需氧量|悬浮物|氨氮|进水|出水|采样点|项目|结果|单位|平均值",
}
FLOWS = {"m3/d": 1, "m³/h": 24, "L/s": 86.4, "MGD": 3785.411784, "MLD": 1000}
AMOUNTS = {"mg/L": 1, "g/m3": 1, "mg/l": 1, "kg/d": 1000, "lb/d": 453.59237}
KEYS = ("flow", "cod", "bod5", "tss", "nh4")
LAYOUTS = (
    "plain",
    "beside",
    "groups",
    "by quantity",
    "points",
    "stacked",
    "long",
    "turned",
    "months",
)
DAYS = [dt.date(2024, month, day) for month in (1, 2, 3) for day in (4, 11, 18, 25)]
_random = np.random.default_rng(16)
SEWAGE = _random.uniform(0.8, 1.2, (12, 5)) * [12_000, 560, 250, 260, 32]
EFFLUENT = _random.uniform(0.8, 1.2, (12, 5)) * [11_800, 45, 6, 9, 1.5]


def truth(gaps):
    means = {"flow": SEWAGE[:, 0].mean()}
    for at, key in enumerate(KEYS[1:], 1):
        known = [day for day in range(12) if (day, at) not in gaps]
        means[key] = np.average(SEWAGE[known, at], weights=SEWAGE[known, 0])
    return means


class Writer:
    def __init__(self, seed):
        self.random = np.random.default_rng([seed, 16])
        self.language, self.layout = self.pick(LANGUAGES), self.pick(LAYOUTS)
        self.format = self.pick(
            ["xlsx", "xls"] if self.layout == "months" else ["csv", "csv", "xlsx", "xls"]
        )
        self.words = LANGUAGES[self.language].split("|")
        if self.random.random() < 0.2:
            self.words = [word.upper() for word in self.words]
        self.units = [self.pick(FLOWS), *(self.pick(AMOUNTS) for _ in range(4))]
        self.comma = self.format == "csv" and self.language not in ("en", "zh")
        self.gaps = {
            (int(day), int(at)) for day, at in self.random.integers([0, 1], [12, 5], (4, 2))
        }
        self.gap = self.pick(["", "", "-", "n/a", 0])
        self.dates = self.pick(
            ["%Y-%m-%d", "%m/%d/%Y" if self.language == "en" else "%d/%m/%Y", "%d.%m.%y"]
        )
        self.units_below, self.summary, self.title = self.random.random(3) < 0.4

    def pick(self, options):
        return list(options)[self.random.integers(len(options))]

    def value(self, day, at, table=SEWAGE):
        if table is SEWAGE and (day, at) in self.gaps:
            return self.gap
        unit, value = self.units[at], table[day, at]
        if not at:
            return value / FLOWS[unit]
        return value * (table[day, 0] if unit.endswith("/d") else 1) / AMOUNTS[unit]

    def row(self, day, table=SEWAGE):
        return [self.value(day, at, table) for at in range(5)]

    def head(self, lead, names, units):
        if self.units_below:
            return [[*lead, *names], [*[""] * len(lead), *units]]
        return [[*lead, *(f"{name} ({unit})" for name, unit in zip(names, units, strict=True))]]

    def closed(self, rows, lead=1):
        """With a row of means."""
        figures = [[c if isinstance(c, float) else 0 for c in row[lead:]] for row in rows]
        return rows + [[self.words[12], *[""] * (lead - 1), *np.mean(figures, axis=0)]] * int(
            self.summary
        )

    def table(self, days=range(12), table=SEWAGE):
        body = self.closed([[DAYS[day], *self.row(day, table)] for day in days])
        return self.head(self.words[:1], self.words[1:6], self.units) + body

    def rows(self):
        date, *names = self.words[:6]
        raw, final, point, parameter, result, unit = self.words[6:12]
        both = self.closed(
            [[DAYS[day], *self.row(day), *self.row(day, EFFLUENT)] for day in range(12)]
        )
        sides = [
            (day, side, table)
            for day in range(12)
            for side, table in ((raw, SEWAGE), (final, EFFLUENT))
        ]
        if self.layout == "beside":
            return (
                self.head(
                    [date], [f"{n} {side}" for side in (raw, final) for n in names], self.units * 2
                )
                + both
            )
        if self.layout == "groups":
            return [
                ["", raw, *[""] * 4, final, *[""] * 4],
                *self.head([date], names * 2, self.units * 2),
                *both,
            ]
        if self.layout == "by quantity":
            top = [
                date,
                *(
                    cell
                    for n, u in zip(names, self.units, strict=True)
                    for cell in (f"{n} [{u}]", "")
                ),
            ]
            order = [0, *(at + shift for at in range(1, 6) for shift in (0, 5))]
            return [top, ["", *[raw, final] * 5], *([row[at] for at in order] for row in both)]
        if self.layout == "points":
            body = [[DAYS[day], side, *self.row(day, table)] for day, side, table in sides]
            return self.head([date, point], names, self.units) + self.closed(body, 2)
        if self.layout == "stacked":
            return [[final], *self.table(table=EFFLUENT), [], [raw], *self.table()]
        if self.layout == "long":
            results = [
                [side, DAYS[day], names[at], self.value(day, at, table), self.units[at]]
                for day, side, table in sides
                for at in range(5)
            ]
            return [
                [point, date, parameter, result, unit],
                *(results[i] for i in self.random.permutation(120)),
            ]
        if self.layout == "turned":
            self.units_below = True
            return [list(row) for row in zip(*self.table(), strict=True)]
        return self.table()

    def write(self, folder):
        title = [["Riverside 2024"], []] if self.title else []
        sheets = {"Data": title + self.rows()}
        if self.layout == "months":
            sheets = {"Cover": [["Riverside"], ["Lab book", 2024]]}
            sheets |= {
                f"2024-0{m + 1}": title + self.table(range(4 * m, 4 * m + 4)) for m in range(3)
            }
        path = folder / f"records.{self.format}"
        if self.format == "csv":
            encoding = self.pick(
                ["utf-8", "utf-8-sig", "utf-16", "gb18030" if self.language == "zh" else "cp1252"]
            )
            with path.open("w", encoding=encoding, newline="") as file:
                writer = csv.writer(file, delimiter=self.pick([";" if self.comma else ",", "\t"]))
                writer.writerows([self.text(cell) for cell in row] for row in sheets["Data"])
        else:
            workbook(path, sheets)
        return path

    def text(self, cell):
        if isinstance(cell, dt.date):
            return cell.strftime(self.dates)
        return (
            f"{cell:.5f}".replace(".", "," if self.comma else ".")
            if isinstance(cell, float)
            else cell
        )


def workbook(path, sheets):
    if path.suffix == ".xls":
        book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="yyyy-mm-dd")
        for name, rows in sheets.items():
            page = book.add_sheet(name)
            for line, row in enumerate(rows):
                for at, cell in enumerate(row):
                    page.write(line, at, cell, *[dated] * isinstance(cell, dt.date))
    else:
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            page = book.create_sheet(name)
            for row in rows:
                page.append(row)
    book.save(path)
    return path
