"""Read CSV and xlsx tables as people save them."""

from __future__ import annotations

import csv
import difflib
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from tlsumo.core.errors import InputError
from tlsumo.files.text import decode, fold, read_bytes

MAX_ROWS = 100_000
MAX_COLUMNS = 1_000
MAX_CELLS = 2_000_000
_MAX_UNPACKED_BYTES = 100 * 1024**2
_HEADER_WITHIN = 30
_DELIMITERS = ",;\t|"
_TOTALS = {"total", "totals", "sum", "grand total", "subtotal"}
_NOTHING = {"", "-", "--", "n/a", "na", "#n/a", "nan", "null", "none"}

_THOUSANDS_OR_DECIMAL = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_WRITTEN_WITH = {
    ".": re.compile(r"(\d+|[1-9]\d{0,2}(,\d{3})+)?(\.\d*)?(e[-+]?\d+)?"),
    ",": re.compile(r"(\d+|[1-9]\d{0,2}(\.\d{3})+)?(,\d*)?(e[-+]?\d+)?"),
}


@dataclass(frozen=True, slots=True)
class Row:
    number: int
    """As an editor or a spreadsheet counts it."""
    cells: tuple[str, ...]

    def at(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


@dataclass(frozen=True)
class Table:
    path: Path
    header: Row
    rows: list[Row]
    """Those below the header, without empty rows, comments and totals."""
    delimiter: str

    def fault(self, row: Row, cause: str) -> InputError:
        return InputError(f"{self.path}, row {row.number}: {cause}")

    def columns(self, names: Mapping[str, Collection[str]]) -> dict[str, int]:
        """The place of each column that is present, given the headings it may go by."""
        found: dict[str, int] = {}
        for place, cell in enumerate(self.header.cells):
            for name in (name for name in names if heading(cell) in names[name]):
                if name in found:
                    raise self.fault(
                        self.header,
                        f'both "{self.header.at(found[name])}" and "{cell}" could be the {name} '
                        "column. Remove or rename one.",
                    )
                found[name] = place
        return found

    def unread(self, columns: Mapping[str, int], quantity: str) -> list[str]:
        """Notes on the columns that were not used, and the rows that give no `quantity`."""
        unused = [c for i, c in enumerate(self.header.cells) if c and i not in columns.values()]
        blank = [str(r.number) for r in self.rows if self.number(r, columns[quantity]) is None]
        notes = [f"Columns of {self.path.name} not used: {', '.join(unused)}."] if unused else []
        if blank:
            listed = ", ".join(blank[:5]) + (", ..." if blank[5:] else "")
            notes.append(f"Rows of {self.path.name} with no {quantity}: {len(blank)} ({listed}).")
        return notes

    def number(self, row: Row, column: int) -> float | None:
        """The quantity in a cell, which may not be negative; None if the cell is blank."""
        cell = row.at(column)
        if cell.casefold() in _NOTHING:
            return None
        digits = re.sub(r"(?<=\d)[ '\u2019](?=\d{3}(\D|$))", "", fold(cell).removeprefix("+"))
        marks = [mark for mark, form in _WRITTEN_WITH.items() if form.fullmatch(digits)]
        if not marks or not re.match(r"[.,]?\d", digits):
            raise self.fault(row, f'"{cell}" is not a number of 0 or more. Give only the number.')
        if _THOUSANDS_OR_DECIMAL.fullmatch(digits):
            if self._decimal_mark is None:
                raise self.fault(
                    row,
                    f'"{cell}" could be a decimal or a number in the thousands. '
                    "Write it without a thousands separator, or with two decimals.",
                )
            marks = [self._decimal_mark]
        return float(digits.replace("," if marks[0] == "." else ".", "").replace(",", "."))

    @cached_property
    def _decimal_mark(self) -> str | None:
        """The mark that the table's other numbers show, if they agree."""
        cells = [cell for row in self.rows for cell in row.cells[1:]]
        plain = (cell for cell in cells if not _THOUSANDS_OR_DECIMAL.fullmatch(cell))
        marks = {match[1] for cell in plain if (match := re.fullmatch(r"\d+([.,])\d+", cell))}
        if not marks and self.delimiter == ",":
            # Where commas part the cells, a comma inside a number groups thousands.
            doubtful = {m[1] for cell in cells if (m := _THOUSANDS_OR_DECIMAL.fullmatch(cell))}
            return "." if doubtful == {","} else None
        return marks.pop() if len(marks) == 1 else None


def heading(cell: str) -> str:
    """A column's name with its case, punctuation and spacing taken out."""
    return re.sub(r"[\W_]+", "", fold(cell))


def is_total(cell: str) -> bool:
    return fold(cell).rstrip(":") in _TOTALS


def nearest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known names most like a mistyped one."""
    spelt = {fold(other): other for other in sorted(known) if other}
    close = difflib.get_close_matches(fold(name)[:200], spelt, n=3, cutoff=0)
    return "Nearest matches: " + (", ".join(f'"{spelt[key]}"' for key in close) or "none") + "."


def as_text(cell: str) -> str:
    """A cell that a spreadsheet would not run as a formula. Reading takes the mark off again."""
    risky = cell.startswith(("=", "+", "@", "-", "'")) and not re.fullmatch(r"-\d[\d#]*", cell)
    return f"'{cell}" if risky else cell


def _clean(cell: str) -> str:
    plain = " ".join(cell.replace("\ufeff", "").replace("\u200b", "").split())
    if formula := re.fullmatch(r'="(.*)"', plain):
        return formula[1]
    return re.sub(r"^'(?=[-=+@'\d])", "", plain)


def _bounded(path: Path, rows: Iterable[tuple[int, Iterable[str]]]) -> Iterator[Row]:
    total = 0
    for number, raw in rows:
        cells = list(map(_clean, raw))
        total += len(cells)
        while cells and not cells[-1]:
            cells.pop()
        if (cells and number > MAX_ROWS) or len(cells) > MAX_COLUMNS or total > MAX_CELLS:
            raise InputError(
                f"{path}: has over {MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns or {MAX_CELLS:,} "
                "cells. Keep only what the area needs."
            )
        if cells:
            yield Row(number, tuple(cells))


def _csv_rows(path: Path, text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)

    def numbered() -> Iterator[tuple[int, list[str]]]:
        for cells in reader:
            if any(cell.count("\n") > 1 and delimiter in cell for cell in cells):
                raise csv.Error("a quotation mark is never closed")
            yield reader.line_num, cells

    try:
        yield from _bounded(path, numbered())
    except csv.Error as error:
        raise InputError(f"{path}: not readable as CSV ({error}). Save it again.") from error


def _sheet_cell(value: object) -> str:
    if isinstance(value, float):
        # Six decimals cannot be taken for a group of thousands.
        return f"{value:.0f}" if value.is_integer() else f"{value:.6f}"
    return "" if value is None else str(value)


def _sheets(path: Path, content: bytes) -> dict[str, list[Row]]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(item.file_size for item in archive.infolist()) > _MAX_UNPACKED_BYTES:
                raise InputError(f"{path}: unpacks to over 100 MB. Save the one sheet as CSV.")
        with warnings.catch_warnings(action="ignore"):
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=computed)
                for computed in (True, False)
            )
            sheets = {}
            for sheet in (s for s in values.worksheets if s.sheet_state == "visible"):
                twin = formulas[sheet.title]
                sheet.reset_dimensions()
                twin.reset_dimensions()
                # A formula that was never computed must not pass for a blank cell.
                cells = (
                    (_sheet_cell(raw if value is None else value) for value, raw in zip(*row))  # noqa: B905
                    for row in zip(sheet.values, twin.values, strict=True)
                )
                sheets[sheet.title] = list(_bounded(path, enumerate(cells, start=1)))
            return sheets
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise InputError(
            f"{path}: not a readable xlsx workbook ({error}). Save it again as xlsx or CSV."
        ) from error


def _below_header(
    path: Path, rows: Iterator[Row], delimiter: str, is_header: Callable[[Row], bool]
) -> Table | None:
    for _, row in zip(range(_HEADER_WITHIN), rows, strict=False):
        if is_header(row):
            body = [r for r in rows if r.cells != row.cells and not _is_aside(r)]
            return Table(path, row, body, delimiter)
    return None


def _is_aside(row: Row) -> bool:
    first = next(filter(None, row.cells))
    return is_total(first) or first.startswith("# ")


def read_table(
    path: Path, is_header: Callable[[Row], bool], wanted: str, names: Collection[str] = ()
) -> Table:
    """The table under the first row that `is_header` accepts; titles above it are passed over.

    `wanted` describes the header for the error; `names` tell one code page from another.
    """
    content = read_bytes(path)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: is an old or encrypted Excel file. Save it as xlsx or CSV.")
    if content.startswith(b"PK\x03\x04"):
        found = {
            title: table
            for title, rows in _sheets(path, content).items()
            if (table := _below_header(path, iter(rows), "", is_header)) and table.rows
        }
        if len(found) > 1:
            raise InputError(f"{path}: the sheets {', '.join(found)} each hold a table. Keep one.")
        tables: Iterable[Table | None] = found.values()
    else:
        text = decode(path, content, names).replace("\0", "").rstrip("\x1a")
        tables = (_below_header(path, _csv_rows(path, text, d), d, is_header) for d in _DELIMITERS)
    table = next(filter(None, tables), None)
    if table is None:
        raise InputError(f"{path}: no header row was found. Give {wanted}.")
    for row in table.rows:
        if len(row.cells) > len(table.header.cells):
            raise table.fault(
                row,
                f'"{row.cells[-1]}" lies beyond the last column of the header. Give its column a '
                "heading, or put quotes round a cell that holds the separator.",
            )
    return table
