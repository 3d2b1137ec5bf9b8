"""Read the sheets of an Excel workbook, xlsx or xls, as rows of text."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

from tlsumo.core.errors import InputError

MAX_UNPACKED_BYTES = 300 * 1024**2
_XLSX, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DAY_ZERO = datetime(1899, 12, 31)
_HIDDEN_ROW = re.compile(rb"<(?:\w+:)?row\b[^>]*\bhidden=\"(?:1|true)\"[^>]*>")
_MERGED = re.compile(rb"<(?:\w+:)?mergeCell ref=\"([A-Z]+\d+:[A-Z]+\d+)\"")
_NOT_COMPUTED = re.compile(rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f\b[^>]*/>)(?!\s*<(?:\w+:)?v>[^<])")

Merges = dict[int, list[tuple[int, int]]]
"""Merged cells by the row in which they start: each one's column from 0, and its last row."""


@dataclass(frozen=True, slots=True)
class Worksheet:
    title: str
    rows: Iterator[list[str]]
    """The sheet's rows from the first. They must be read before the next sheet is asked for."""
    is_visible: bool = True
    hidden_rows: frozenset[int] = frozenset()
    is_filtered: bool = False


def is_workbook(content: bytes) -> bool:
    return content.startswith((_XLSX, _XLS))


def _text(value: object) -> str:
    if isinstance(value, float):
        # Six decimals cannot be taken for a group of thousands.
        return f"{value:.0f}" if value.is_integer() else f"{value:.6f}"
    if isinstance(value, time):
        value = datetime.combine(_DAY_ZERO, value)
    if isinstance(value, datetime):
        if value.year > 1904:
            # Times that a formula adds up drift by fractions of a second.
            return f"{value + timedelta(seconds=0.5):%Y-%m-%d %H:%M:%S}"
        value = max(value - (_DAY_ZERO if value.year < 1904 else datetime(1904, 1, 1)), timedelta())
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None else str(value)


@contextmanager
def _reading(path: Path, kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:  # Both libraries let through whatever their parsers raise.
        raise InputError(
            f"{path}: not a readable {kind} workbook ({error}). Save it again as xlsx or CSV, "
            "without a password."
        ) from error


def _rows(
    path: Path, kind: str, values: Iterable[Sequence[object]], merges: Merges
) -> Iterator[list[str]]:
    """A sheet's rows as text. A label merged down stands in each row, but no number does."""
    running: dict[int, tuple[str, int]] = {}
    with _reading(path, kind):
        for number, row in enumerate(values, start=1):
            cells = list(map(_text, row))
            for column, last in merges.get(number, ()):
                if column < len(row) and not isinstance(row[column], int | float):
                    running[column] = cells[column], last
            for column, (label, last) in running.items():
                if number <= last:
                    cells += [""] * (column + 1 - len(cells))
                    cells[column] = label
            yield cells


def _xlsx_values(content: bytes, sheet: Any, source: bytes) -> Iterator[Sequence[object]]:
    import openpyxl

    sheet.reset_dimensions()
    if not _NOT_COMPUTED.search(source):
        return iter(sheet.values)
    # A formula that was never computed must not pass for a blank cell.
    twin = openpyxl.load_workbook(io.BytesIO(content), read_only=True)[sheet.title]
    twin.reset_dimensions()
    # One that was computed as empty text has the type "str".
    return (
        [
            raw if c.value is None and c.data_type != "str" else c.value
            for c, raw in zip(*row, strict=False)
        ]
        for row in zip(sheet.rows, twin.values, strict=True)
    )


def _xlsx_sheet(path: Path, content: bytes, sheet: Any) -> Worksheet:
    from openpyxl.utils import range_boundaries

    # openpyxl's quick mode tells nothing of hidden rows and merged cells.
    with sheet._get_source() as file:
        source = file.read()
    numbers = (re.search(rb'\br="(\d+)"', tag) for tag in _HIDDEN_ROW.findall(source))
    merges: Merges = {}
    for reference in _MERGED.findall(source):
        column, first, _, last = range_boundaries(reference.decode())
        if last > first:
            merges.setdefault(first, []).append((column - 1, last))
    return Worksheet(
        sheet.title,
        _rows(path, "xlsx", _xlsx_values(content, sheet, source), merges),
        sheet.sheet_state == "visible",
        frozenset(int(number[1]) for number in numbers if number),
        b"autoFilter" in source or b"tablePart" in source,
    )


def _xlsx(path: Path, content: bytes) -> Iterator[Worksheet]:
    import openpyxl

    with _reading(path, "xlsx"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(item.file_size for item in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"{path}: unpacks to over {MAX_UNPACKED_BYTES >> 20} MB. Save it as CSV."
                )
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    for sheet in book.worksheets:
        with _reading(path, "xlsx"):
            found = _xlsx_sheet(path, content, sheet)
        yield found


def _xls(path: Path, content: bytes) -> Iterator[Worksheet]:
    import xlrd

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return (
            xlrd.error_text_from_code[cell.value]
            if cell.ctype == xlrd.XL_CELL_ERROR
            else cell.value
        )

    with _reading(path, "xls"):
        book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
    filtered = {name.scope for name in book.name_map.get("_filterdatabase", ())}
    for index, sheet in enumerate(book.sheets()):
        merges: Merges = {}
        for first, last, column, _ in sheet.merged_cells:
            merges.setdefault(first + 1, []).append((column, last))
        yield Worksheet(
            sheet.name,
            _rows(path, "xls", ([*map(value, row)] for row in sheet.get_rows()), merges),
            not sheet.visibility,
            frozenset(row + 1 for row, info in sheet.rowinfo_map.items() if info.hidden),
            index in filtered,
        )


def worksheets(path: Path, content: bytes) -> Iterator[Worksheet]:
    return (_xlsx if content.startswith(_XLSX) else _xls)(path, content)
