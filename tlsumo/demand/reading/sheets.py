"""CSV files and workbooks as people save them: their sheets, tables, and the numbers in cells."""

import difflib
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import islice
from pathlib import Path

from tlsumo.core.errors import InputError
from tlsumo.core.wording import listed
from tlsumo.files.sheets import DELIMITERS, MAX_ROWS, Row, bounded_rows, csv_rows, too_large
from tlsumo.files.text import decode, fold, read_bytes
from tlsumo.files.workbooks import Worksheet, is_workbook, worksheets

MAX_BYTES = 100 * 1024**2
MAX_FILES = 2_000
HEADER_WITHIN = 60
"""A header must lie within so many rows that hold anything."""
_ENDINGS = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".xml", ".xml.gz", ".fma", ".mtx")

NOTHING = frozenset(
    {"", "-", "--", "*", "n/a", "na", "#n/a", "nan", "null", "none", "\u2013", "\u2014"}
)
_TOTAL = re.compile(
    r"((grand|sub|hourly|hour|hr|app|approach|int|intersection|junction|daily|day|period|am|pm"
    r"|peak|row|column) ?){0,2}"
    r"(totals?|sum)"
)
_THOUSANDS_OR_DECIMAL = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_WRITTEN_WITH = {
    ".": re.compile(r"(\d+|[1-9]\d{0,2}(,\d{3})+)?(\.\d*)?(e[-+]?\d{1,2})?"),
    ",": re.compile(r"(\d+|[1-9]\d{0,2}(\.\d{3})+)?(,\d*)?(e[-+]?\d{1,2})?"),
}
_LONGEST_NUMBER = 40


@dataclass(frozen=True)
class Sheet:
    path: Path
    rows: list[Row]
    """The rows that hold anything."""
    title: str = ""
    delimiter: str = ""
    is_alone: bool = True
    notes: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    """What its foot and its workbook's cover say of all its tables."""

    @property
    def name(self) -> str:
        return self.path.name if self.is_alone else f"{self.path.name} ({self.title})"

    @property
    def place(self) -> str:
        """The file's whole path and the sheet's title, for errors."""
        return str(self.path) if self.is_alone else f'{self.path}, sheet "{self.title}"'

    @cached_property
    def index_of(self) -> dict[int, int]:
        return {row.number: index for index, row in enumerate(self.rows)}

    def fault(self, row: Row, cause: str) -> InputError:
        return InputError(f"{self.place}, row {row.number}: {cause}")


def table_files(path: Path) -> tuple[list[Path], list[str]]:
    """List a file or a folder's tables, with a note on what else lies in the folder."""
    if not path.is_dir():
        return [path], []
    try:
        entries = sorted(own for own in path.iterdir() if not own.name.startswith((".", "~$")))
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from error
    files = [own for own in entries if own.name.lower().endswith(_ENDINGS) and own.is_file()]
    if not 0 < len(files) <= MAX_FILES:
        raise InputError(
            f"{path}: holds {len(files):,} tables. Give a folder with 1 to {MAX_FILES:,} files "
            f"that end in {', '.join(_ENDINGS)}."
        )
    others = [own.name for own in entries if own not in files]
    return files, [f"Not read in {path.name}: {listed(others, 5)}."] if others else []


@lru_cache(maxsize=2**16)  # Equal cells then share one string, which halves a table's memory.
def _clean(cell: str) -> str:
    plain = " ".join(cell.replace("\ufeff", "").replace("\u200b", "").split())
    if formula := re.fullmatch(r'="(.*)"', plain):
        return formula[1]
    # A spreadsheet's mark for text, and what pandas writes for a blank heading.
    return re.sub(r"^'(?=[-=+@'\d])|^Unnamed: \d+(_level_\d)?$", "", plain)


def _csv_sheet(path: Path, text: str, holds_table: Callable[[Sheet], bool] | str) -> Sheet:
    opening = text[: 2**20]

    def fits(delimiter: str) -> bool:
        if isinstance(holds_table, str):
            return delimiter == holds_table
        rows: list[Row] = []
        with suppress(InputError):  # The fault is raised once the delimiter is known.
            rows.extend(islice(csv_rows(path, opening, delimiter, _clean), HEADER_WITHIN))
        return holds_table(Sheet(path, rows, delimiter=delimiter))

    likely = sorted(DELIMITERS, key=opening.count, reverse=True)
    delimiter = next(filter(fits, likely), likely[0])
    return Sheet(path, list(csv_rows(path, text, delimiter, _clean)), delimiter=delimiter)


def _worksheet(path: Path, source: Worksheet) -> Sheet:
    rows = list(bounded_rows(path, enumerate(source.rows, start=1), _clean))
    hidden, notes = sum(row.number in source.hidden_rows for row in rows), []
    name = f'{path.name}, sheet "{source.title}"'
    if hidden and source.is_filtered:
        rows = [row for row in rows if row.number not in source.hidden_rows]
        notes = [f"{name}: only the visible rows were read. Its filter leaves {hidden:,} hidden."]
    elif hidden:
        notes = [f"{name}: hidden rows were read with the others ({hidden:,})."]
    return Sheet(path, rows, source.title, notes=tuple(notes))


def read_sheets(
    path: Path, holds_table: Callable[[Sheet], bool] | str, encoding: str | None
) -> list[Sheet]:
    """Read a file's visible sheets that hold anything. A text file is one sheet.

    `holds_table` tells the right delimiter, or is it. An `encoding` of None is guessed.
    """
    content = read_bytes(path, MAX_BYTES)
    if not is_workbook(content):
        text = decode(path, content, encoding=encoding).replace("\0", "").rstrip("\x1a")
        return [_csv_sheet(path, text, holds_table)]
    sheets, hidden, rows = [], [], 0
    for source in worksheets(path, content):
        if not source.is_visible:
            hidden.append(source.title)
        elif (sheet := _worksheet(path, source)).rows:
            sheets.append(sheet)
            if (rows := rows + len(sheet.rows)) > MAX_ROWS:
                raise too_large(path)
    unseen = (f"Hidden sheets of {path.name}, not read: {listed(hidden, 5)}.",) if hidden else ()
    return [replace(own, is_alone=len(sheets) == 1, notes=own.notes + unseen) for own in sheets]


@dataclass(frozen=True)
class SheetTable:
    sheet: Sheet
    header: Row
    rows: list[Row]
    """The rows below the header."""
    titles: Sequence[Row] = ()
    """The rows above the header."""
    corners: Sequence[str] = ()
    """What stands beside the upper rows of a header."""

    def fault(self, row: Row, cause: str) -> InputError:
        return self.sheet.fault(row, cause)

    def values(self, column: int) -> list[str]:
        """The different things that a column holds, in order."""
        cells = dict.fromkeys(row.at(column) for row in self.rows)
        return [cell for cell in cells if cell.casefold() not in NOTHING]

    def rivals(self, first: int, second: int, name: str) -> InputError:
        return self.fault(
            self.header,
            f'both "{self.header.at(first)}" and "{self.header.at(second)}" could be the {name} '
            "column. Remove or rename one.",
        )

    def require_width(self) -> None:
        for row in self.rows:
            if len(row.cells) > len(self.header.cells):
                raise self.fault(
                    row,
                    f'"{row.cells[-1]}" lies beyond the last column of the header. Give its '
                    "column a heading, or put quotes round a cell that holds the separator.",
                )


class Numbers:
    """Reads the numbers in some rows. Those in the `timed` columns do not show the decimal mark."""

    def __init__(
        self, sheet: Sheet, rows: Sequence[Row], timed: Collection[int] = (0,), decimal: str = ""
    ) -> None:
        self._sheet, self._rows, self._timed, self._decimal = sheet, rows, timed, decimal
        self._known: dict[str, float | None] = {}

    def at(self, row: Row, column: int) -> float | None:
        """The quantity in a cell, which may not be negative; None if the cell is blank."""
        cell = row.at(column)
        if cell not in self._known:
            self._known[cell] = None if cell.casefold() in NOTHING else self._parsed(row, cell)
        return self._known[cell]

    def _parsed(self, row: Row, cell: str) -> float:
        bare = fold(cell).removeprefix("+").removesuffix("%").strip()
        digits = re.sub(r"(?<=\d)[ '\u2019](?=\d{3}(\D|$))", "", bare)
        marks = [mark for mark, form in _WRITTEN_WITH.items() if form.fullmatch(digits)]
        if not marks or not re.match(r"[.,]?\d", digits) or len(digits) > _LONGEST_NUMBER:
            raise self._sheet.fault(row, f'"{cell}" is not a number of 0 or more. Give one number.')
        if _THOUSANDS_OR_DECIMAL.fullmatch(digits):
            if self._decimal_mark is None:
                raise self._sheet.fault(
                    row,
                    f'"{cell}" could be a decimal or a number in the thousands. '
                    "Write it without a thousands separator, or with two decimals.",
                )
            marks = [self._decimal_mark]
        return float(digits.replace("," if marks[0] == "." else ".", "").replace(",", "."))

    @cached_property
    def _decimal_mark(self) -> str | None:
        """The mark that the table's other numbers show, if they agree."""
        if self._decimal:
            return self._decimal
        cells = {c for row in self._rows for i, c in enumerate(row.cells) if i not in self._timed}
        plain = (cell for cell in cells if not _THOUSANDS_OR_DECIMAL.fullmatch(cell))
        marks = {match[1] for cell in plain if (match := re.fullmatch(r"\d+([.,])\d+", cell))}
        if not marks and self._sheet.delimiter == ",":
            # Where commas part the cells, a comma inside a number groups thousands.
            doubtful = {m[1] for cell in cells if (m := _THOUSANDS_OR_DECIMAL.fullmatch(cell))}
            return "." if doubtful == {","} else None
        return marks.pop() if len(marks) == 1 else None


@lru_cache(maxsize=2**14)
def words(cell: str) -> tuple[str, ...]:
    """Part a cell into lower-case words, at punctuation, digits and capitals that start a word."""
    return tuple(re.findall(r"[^\W\d_]+|\d+|%", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell))))


def heading(cell: str) -> str:
    """A column's name with its case, punctuation and spacing taken out."""
    return "".join(words(cell))


@lru_cache(maxsize=2**14)
def is_total(cell: str) -> bool:
    return bool(_TOTAL.fullmatch(" ".join(words(cell))))


@lru_cache(maxsize=2**14)
def is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+]?[.,]?\d[\d., '\u2019]*([eE][-+]?\d+)?", cell))


def nearest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known names most like a mistyped one."""
    spelt = {fold(other): other for other in sorted(known) if other}
    close = difflib.get_close_matches(fold(name)[:200], spelt, n=3, cutoff=0)
    return "Nearest matches: " + (", ".join(f'"{spelt[key]}"' for key in close) or "none") + "."


def read_table(
    path: Path, is_header: Callable[[Row], bool], wanted: str, encoding: str | None
) -> SheetTable:
    """A file's one table, without its totals and comments. `wanted` describes its header."""
    found = []
    for sheet in read_sheets(path, lambda own: any(map(is_header, own.rows)), encoding):
        if header := next(filter(is_header, sheet.rows[:HEADER_WITHIN]), None):
            body = (r for r in sheet.rows if r.number > header.number and r.cells != header.cells)
            firsts = ((row, next(filter(None, row.cells))) for row in body)
            rows = [row for row, first in firsts if not (is_total(first) or first[:2] == "# ")]
            found.append(SheetTable(sheet, header, rows))
    if not found:
        raise InputError(f"{path}: no header row was found. Give {wanted}.")
    table, *others = [table for table in found if table.rows] or found[:1]
    if others:
        titles = ", ".join(own.sheet.title for own in (table, *others))
        raise InputError(f"{path}: the sheets {titles} each hold a table. Keep one.")
    table.require_width()
    return table
