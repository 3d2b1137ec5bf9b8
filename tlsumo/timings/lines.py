"""Read the lines of a timing table from a CSV file or a workbook, as people lay them out."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from tlsumo.core.errors import InputError
from tlsumo.core.wording import listed
from tlsumo.demand.reading.sheets import HEADER_WITHIN, NOTHING, Sheet, is_total, read_sheets
from tlsumo.files.sheets import Row
from tlsumo.files.text import fold, read_bytes
from tlsumo.timings import columns
from tlsumo.timings.blocks import Cells, Findings, Line
from tlsumo.timings.columns import FORMAT_VERSION, MOVEMENT_COLUMNS, column_of, is_in_percent

MAX_LINES = 100_000
TITLES = "titles"
"""The key under which a line has the text above its table, which may name its junction."""

_TIMES = "green", "split", "max_green", "step", "start", "end", "force_off", "walk"
_WHERE, _WHEN = ("junction", "signal"), ("plan", "time_of_day")
_SHARED = "cycle", "offset", "reference", "control", "turn_on_red", "sumo"
_UNIT = re.compile(r"[(\[]?(s|secs?|seconds|hh:mm)[)\]]?")
_TIME_IN_A_TITLE = re.compile(
    r"\b(offset|versatz|cycle|umlauf)(?: length| time|zeit)?\W{1,3}(\d{1,3}(?:[.,]\d+)?)(?!\d)"
)


def _is_aside(row: Row) -> bool:
    """Whether a row is a total or a comment."""
    first = next(filter(None, row.cells))
    return is_total(first) or first.startswith("# ")


def _is_header(row: Row) -> bool:
    named = set(map(column_of, row.cells))
    return not (named.isdisjoint(MOVEMENT_COLUMNS) or named.isdisjoint(_TIMES))


def _holds_table(sheet: Sheet) -> bool:
    return any(map(_is_header, sheet.rows[:HEADER_WITHIN]))


def _meant(column: str, named: set[str | None], cells: list[str]) -> str:
    """The column that a heading with several meanings has in this table."""
    is_clock = any(re.search(r"\d:\d\d", cell) for cell in cells)
    if column in (columns.TIME_OR_START, "start"):
        has_end = "end" in named or column == "start"
        return "time_of_day" if is_clock else "start" if has_end else columns.TIME_OR_START
    if column == "end" and is_clock:
        return columns.REMARK  # A plan runs until the next one starts.
    if column == columns.CLEARANCE and "walk" in named:
        return "ped_clearance" if "all_red" in named else column
    if column == columns.CLEARANCE:
        return "all_red" if "yellow" in named else "intergreen"
    return column


def _columns(header: Row, rows: list[Row], place: Line, findings: Findings) -> dict[int, str]:
    named, found = [column_of(cell) for cell in header.cells], dict[int, str]()
    for index, (heading, own) in enumerate(zip(header.cells, named, strict=True)):
        cells = [row.at(index) for row in rows if row.at(index)]
        column = own and _meant(own, set(named), cells)
        if not cells or column == columns.REMARK or (not heading and not found):
            continue
        if column in (columns.TIME_OR_START, columns.CLEARANCE):
            findings.fault(
                place,
                f'"{heading[:40]}" could mean several things. Head the column time_of_day, start, '
                "green, all_red or ped_clearance.",
            )
        elif column is None and (near := columns.mistyped_column(heading)) and near not in named:
            findings.fault(place, f'"{heading[:40]}" is no column. Head it {near}, or else notes.')
        elif column is None:
            findings.notes.append(f'The column "{heading[:40]}" of the timing table was not read.')
        elif column in found.values() and column != columns.VERSION:
            other = next(header.cells[i] for i in found if found[i] == column)
            findings.fault(
                place, f'both "{other}" and "{heading}" could be the {column} column. Remove one.'
            )
        else:
            found[index] = column
    return found


def _cells(row: Row, header: Row, named: Mapping[int, str]) -> Cells:
    cells = {}
    for index, column in named.items():
        cell = row.at(index)
        if cell.casefold() not in NOTHING or (cell and column in ("recall", "signal")):
            is_share = is_in_percent(header.cells[index]) and not cell.endswith("%")
            cells[column] = f"{cell}%" if is_share else cell
    return cells


def _is_timed(cells: Cells) -> bool:
    """A sheet lists its unused phases too, with blanks or zeros."""
    times = (cells.get(column, "") for column in _TIMES)
    has_time = any(re.search(r"[1-9]", time) for time in times)
    return has_time or any(column in cells for column in MOVEMENT_COLUMNS)


def _filled(cells: Cells, above: Cells) -> Cells:
    """A blank junction or plan is that of the row above."""
    for pair in (_WHERE, _WHEN):
        if all(fold(cells[own]) == fold(above.get(own, "")) for own in pair if own in cells):
            cells = {own: above[own] for own in pair if own in above} | cells
    return cells


def _from_titles(titles: list[str], named: Mapping[int, str]) -> Cells:
    """A sheet for one junction may give its cycle and its offset above the table."""
    found = _TIME_IN_A_TITLE.findall(fold(" ".join(titles)))
    cells = {"offset" if word in ("offset", "versatz") else "cycle": n for word, n in found}
    return {column: cell for column, cell in cells.items() if column not in named.values()}


class _SheetReader:
    def __init__(self, sheet: Sheet, findings: Findings, first: int) -> None:
        self.sheet, self.findings, self.first = sheet, findings, first

    def _line(self, row: Row, cells: Cells) -> Line:
        sheet = "" if self.sheet.is_alone else f'sheet "{self.sheet.title}", '
        return Line(cells, f"{sheet}row {row.number}", self.first + row.number)

    def _table(
        self, titles: list[str], header: Row, rows: list[Row], above: Cells
    ) -> Iterator[Line]:
        rows = [row for row in rows if not all(_UNIT.fullmatch(c) for c in row.cells if c)]
        named = _columns(header, rows, self._line(header, {}), self.findings)
        common = _from_titles(titles, named)
        for column, cell in common.items():
            self.findings.notes.append(f"The {column} of {cell} s was read from the table's title.")
        common[TITLES] = "\n".join([*titles, self.sheet.title])
        waiting = Cells()
        for row in rows:
            cells = _filled(_cells(row, header, named), above)
            line = self._line(row, cells)
            if len(row.cells) > len(header.cells):
                self.findings.fault(
                    line,
                    f'"{row.cells[-1][:40]}" lies beyond the last column. Give it a heading, '
                    "or put quotes round a cell that holds the separator.",
                )
            if any(cells.get(own) != above.get(own) for own in (*_WHERE, *_WHEN)):
                waiting = {}
            above = cells
            if not _is_timed(cells):  # It may head the rows of a junction, and give their cycle.
                waiting |= {column: cells[column] for column in _SHARED if column in cells}
                continue
            version = cells.get(columns.VERSION, str(FORMAT_VERSION))
            if not re.fullmatch(rf"{FORMAT_VERSION}([.,]0*)?", version):
                raise InputError(
                    f"{self.sheet.place}, row {row.number}: has format version {version[:20]}, and "
                    f"this tlsumo reads {FORMAT_VERSION}. Upgrade tlsumo."
                )
            yield self._line(row, common | waiting | cells)
            waiting = {}
        if waiting:
            self.findings.fault(
                line, f"it gives only {listed(waiting)}. Move that into a row above."
            )

    def lines(self) -> Iterator[Line]:
        """Tables of several shapes may stand below each other, each under its own header."""
        rows = [row for row in self.sheet.rows if not _is_aside(row)]
        headers = [place for place, row in enumerate(rows) if _is_header(row)]
        titles, above = [" ".join(row.cells) for row in rows[: headers[0]]], Cells()
        for place, end in zip(headers, [*headers[1:], len(rows)], strict=True):
            body, following = rows[place + 1 : end], list[str]()
            while end < len(rows) and body and sum(map(bool, body[-1].cells)) == 1:
                following.insert(0, " ".join(body.pop().cells))
            for line in self._table(titles, rows[place], body, above):
                above = line.cells
                yield line
            if following:
                titles, above = following, {}


def read_lines(path: Path, encoding: str | None, findings: Findings) -> list[Line]:
    """The lines of every sheet that holds a timing table."""
    read_bytes(path)  # which refuses too large a file before it is taken apart
    sheets = read_sheets(path, _holds_table, encoding)
    if sum(len(sheet.rows) for sheet in sheets) > MAX_LINES:
        raise InputError(f"{path}: has over {MAX_LINES:,} rows. Keep only what the area needs.")
    if not any(map(_holds_table, sheets)):
        raise InputError(
            f"{path}: no header row of a timing table was found. Give the columns junction, "
            "movements and yellow, with stage and green, phase and split, or group, start and end."
        )
    lines: list[Line] = []
    for sheet in sheets:
        findings.notes += sheet.notes
        if _holds_table(sheet):
            lines += _SheetReader(sheet, findings, lines[-1].order if lines else 0).lines()
        else:
            findings.notes.append(f"{sheet.name} holds no timing table, and was not read.")
    return lines
