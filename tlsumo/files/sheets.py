"""Read and write CSV, for scripts and spreadsheets alike."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from tlsumo.core.errors import InputError

DELIMITERS = ",;\t|"
MAX_ROWS = 1_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 20_000_000
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_REVERSED_EDGE = re.compile(r"-\d[\d#]*")


@dataclass(frozen=True, slots=True)
class Row:
    """The cells of one row, without the empty ones at its end."""

    number: int
    """The row's number as an editor or a spreadsheet shows it."""
    cells: tuple[str, ...]

    def at(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


def too_large(path: Path) -> InputError:
    return InputError(
        f"{path}: has over {MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns or {MAX_CELLS:,} "
        "cells. Keep only what the area needs."
    )


def bounded_rows(
    path: Path, rows: Iterable[tuple[int, Iterable[str]]], clean: Callable[[str], str]
) -> Iterator[Row]:
    """Clean each cell of the numbered rows, drop the empty rows, and refuse too large a table."""
    total = 0
    for number, raw in rows:
        cells = list(map(clean, raw))
        total += len(cells)
        while cells and not cells[-1]:
            cells.pop()
        if (cells and number > MAX_ROWS) or len(cells) > MAX_COLUMNS or total > MAX_CELLS:
            raise too_large(path)
        if cells:
            yield Row(number, tuple(cells))


def csv_rows(path: Path, text: str, delimiter: str, clean: Callable[[str], str]) -> Iterator[Row]:
    """Read the rows of a file's `text` that hold anything once `clean` has tidied each cell."""
    if text.rstrip(f"{DELIMITERS} \r\n").count("\n") >= MAX_ROWS:
        raise too_large(path)
    lines = io.TextIOWrapper(io.BytesIO(text.encode(errors="replace")), encoding="utf-8")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)

    def numbered() -> Iterator[tuple[int, list[str]]]:
        before = 0
        for cells in reader:
            spans_lines, before = reader.line_num > before + 1, reader.line_num
            if spans_lines and any(c.count("\n") > 1 and delimiter in c for c in cells):
                raise csv.Error("a quotation mark is never closed")
            yield reader.line_num, cells

    try:
        yield from bounded_rows(path, numbered(), clean)
    except csv.Error as error:
        raise InputError(f"{path}: not readable as CSV ({error}). Save it again.") from error


def _cell(value: object, keeps_edge_ids: bool) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, str) or (keeps_edge_ids and _REVERSED_EDGE.fullmatch(value)):
        return value
    # A spreadsheet would run such text as a formula. Reading a table takes the mark off again.
    return f"'{value}" if value.lstrip(" ").startswith(_FORMULA_STARTS) else value


def _text(rows: Iterable[Sequence[object]], keeps_edge_ids: bool = False) -> str:
    text = io.StringIO()
    csv.writer(text).writerows([_cell(value, keeps_edge_ids) for value in row] for row in rows)
    return text.getvalue()


def spreadsheet_bytes(rows: Iterable[Sequence[object]]) -> bytes:
    """Write a table that has no version, such as a template to fill in.

    It starts with a byte-order mark, without which Excel garbles names. An edge id such as -102#0
    is no formula, and stays as the network spells it.
    """
    return _text(rows, keeps_edge_ids=True).encode("utf-8-sig", errors="replace")


def csv_bytes(
    rows: Iterable[Mapping[str, object]], version: int, columns: Sequence[str] = ()
) -> bytes:
    """Write results as UTF-8, with the format's version first. `columns` heads an empty table.

    Excel garbles all but ASCII unless a byte-order mark comes first, and a script that reads plain
    UTF-8 takes that mark for part of the first heading. So a table that needs the mark has a spare
    first column, and `format_version` comes last.
    """
    table = list(rows)
    names = list(columns or table[0])
    lines: list[list[object]] = [["format_version", *names]]
    lines += [[version, *(row[name] for name in names)] for row in table]
    if not all(str(cell).isascii() for line in lines for cell in line):
        lines = [[*line, line[0]] for line in lines]
        lines[0][0] = "\ufeffversion"
    return _text(lines).encode(errors="replace")
