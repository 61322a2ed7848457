"""Workbooks in .xlsx, .xls and .ods, with what their values alone do not show."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from xml.etree import ElementTree

from flowsheet.errors import InputError
from flowsheet.records.cells import FORMULA, Percent

MOST_CELLS = 5_000_000
_MOST_UNPACKED = 500_000_000
_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d{1,7})"([^>]*)>')
_NO_VALUE = re.compile(rb"<(?:\w+:)?f\b[^>]*(?:/>|>[^<]*</(?:\w+:)?f>)(?:<v ?/>|<v></v>)?</")


def too_large() -> InputError:
    return InputError(f"it has more than the limit of {MOST_CELLS:,} cells; cut it down")


class Book:
    def __init__(self, data: bytes) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        self._archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
        if (
            self._archive
            and sum(part.file_size for part in self._archive.infolist()) > _MOST_UNPACKED
        ):
            raise InputError("the workbook is too large; save the one sheet as .csv")
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self.shown = {
            sheet.name: sheet.visible == SheetVisibleEnum.Visible
            for sheet in self._book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        }

    def rows(self, name: str) -> list[list[Any]]:
        """A merged cell's text stands in each of its cells, and a percentage as it is shown."""
        formulas, percentages = self._special(name)
        sheet = self._book.get_sheet_by_name(name)
        rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
        for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
            held = rows[top][left] if top < len(rows) and left < len(rows[top]) else ""
            for merged in (
                rows[top : bottom + 1]
                if not isinstance(held, int | float) or left == right == 0
                else ()
            ):
                merged[left : right + 1] = [held] * len(merged[left : right + 1])
        for row, column in (*formulas, *percentages):
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            if (row, column) in formulas:
                rows[row][column] = FORMULA
            elif isinstance(value := rows[row][column], int | float):
                rows[row][column] = Percent(100 * value)
        return rows

    def _special(self, name: str) -> tuple[set[tuple[int, int]], set[tuple[int, int]]]:
        """In an .xlsx: the formulas that hold no value, and the cells shown as percentages."""
        formulas, percentages, corner = set(), set(), (0, 0)
        if self._archive and "xl/workbook.xml" in self._archive.namelist():
            xml, styles = self._archive.read(self._part(name)), self._percent_styles()
            for cell in _CELL.finditer(xml):
                if cell[3].endswith(b"/"):
                    continue
                column = sum((letter - 64) * 26**i for i, letter in enumerate(reversed(cell[1])))
                place = int(cell[2]) - 1, column - 1
                corner = max(corner[0], place[0]), max(corner[1], place[1])
                if _NO_VALUE.match(xml, cell.end()) and b't="str"' not in cell[3]:
                    formulas.add(place)
                elif any(style in cell[3] for style in styles):
                    percentages.add(place)
        if (corner[0] + 1) * (corner[1] + 1) > 2 * MOST_CELLS:  # it would be laid out in full
            raise too_large()
        return formulas, percentages

    def _tree(self, part: str) -> ElementTree.Element:
        assert self._archive
        return ElementTree.fromstring(self._archive.read(part))

    def _part(self, name: str) -> str:
        sheet = next(
            s
            for s in self._tree("xl/workbook.xml").iterfind(".//{*}sheet")
            if s.get("name") == name
        )
        key = next(value for key, value in sheet.items() if key.endswith("}id"))
        target = next(
            link.get("Target", "")
            for link in self._tree("xl/_rels/workbook.xml.rels")
            if link.get("Id") == key
        )
        return target[1:] if target.startswith("/") else f"xl/{target}"

    def _percent_styles(self) -> list[bytes]:
        assert self._archive
        if "xl/styles.xml" not in self._archive.namelist():
            return []
        styles = self._tree("xl/styles.xml")
        own = styles.iterfind(".//{*}numFmt")
        formats = {
            "9",
            "10",
            *(f.get("numFmtId") for f in own if re.search(r"[0#] ?%", f.get("formatCode", ""))),
        }
        listed = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        return [b' s="%d"' % number for number, style in listed if style.get("numFmtId") in formats]


@contextmanager
def opened(data: bytes) -> Iterator[Book]:
    try:
        yield Book(data)
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a damaged file raises many kinds, and a panic is no Exception
        raise InputError(
            f"it cannot be read as a workbook ({error}); save it again as .xlsx or .csv"
        ) from None
