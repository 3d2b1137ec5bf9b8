"""Part a sheet into its tables, and tell their figures from titles, totals and summaries."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

from tlsumo.demand.layouts.languages import in_english
from tlsumo.demand.layouts.titles import Titles, read_titles, title_lines
from tlsumo.demand.reading.classes import mode_of
from tlsumo.demand.reading.clock import BARE_NUMBER, is_clock_cell
from tlsumo.demand.reading.labels import CountLabel
from tlsumo.demand.reading.sheets import (
    HEADER_WITHIN,
    NOTHING,
    Sheet,
    SheetTable,
    heading,
    is_number,
    is_total,
)
from tlsumo.files.sheets import Row
from tlsumo.files.text import fold

_NO_FIGURES = re.compile(
    r"^%|^\D*%$|^(phf|peak hour factor|percent(age)?|(all|both) days|\d.day total"
    r"|(weekday |\d.day )?(average|mean))\W*$"
)
_SUMMARY_ROW = re.compile(
    r"%|\b(tot(als?)?|sum|phf|peak|average|avg|mean|max(imum)?|factor|hourly)\b"
)
_HOURS_TOTAL = re.compile(r"(?i)[1-3] ?(hr|hour)s?\.?")
_SUMMARY_TITLE = re.compile(r"summary|analysis|peak (hour|hr|\d+)|hourly totals|rolling")
_NAMES_SITE = re.compile(r"[&@]|[a-z] ?/ ?[a-z]|\b(at|and|intersection|junction|location|site)\b")
_FIGURE = re.compile(r"[-+~<>(]?\d[^:]*")
LEFT_OUT = "Unassigned"
"""What a camera calls the vehicles whose approach it could not tell."""
_WIDE = 4  # columns of figures


class Figure(NamedTuple):
    """A column of figures."""

    place: int
    label: CountLabel = CountLabel()
    street: str = ""
    """The street's name above the column, which the map need not know."""
    facts: tuple[tuple[str, str], ...] = ()
    """What else a reading says of it."""


class Header(NamedTuple):
    row: Row
    """The header's last row, with a name for each column."""
    figures: tuple[Figure, ...]
    layout: str
    is_long: bool = False
    """Whether each figure has a row to itself."""
    height: int = 1
    corners: tuple[str, ...] = ()


FindHeader = Callable[[Sheet, int], Header | None]
"""Finds the header that ends in a sheet's row of this index, if one does."""


@dataclass(slots=True)
class Block:
    table: SheetTable
    header: Header
    figures: tuple[Figure, ...]
    titles: Titles
    site_lines: tuple[str, ...]
    """The titles that may name its junction."""
    is_summary: bool
    totals: list[Row] = field(default_factory=list)
    """The rows that claim to add up those above them."""


@lru_cache(maxsize=2**14)
def _sums_up(cell: str) -> bool:
    return is_total(cell) or cell == LEFT_OUT or bool(_NO_FIGURES.search(fold(cell)))


@lru_cache(maxsize=2**14)
def _is_figure(cell: str) -> bool:
    """Whether a cell is meant as a figure, though it may be no number, as "600 (800)" is not."""
    return is_number(cell) or bool(_FIGURE.fullmatch(cell) and not re.search(r"[^\W\d]{2}", cell))


def is_plain_total(cell: str) -> bool:
    """Whether a cell heads the sum of the figures beside it, and not of a peak or a whole day."""
    return is_total(cell) and not re.search(r"peak|[ap]m|da", fold(cell))


class _Body:
    """Sorts the rows under one header."""

    def __init__(self, header: Header) -> None:
        self.header, self._places = header, [figure.place for figure in header.figures]
        self._others = sorted({*range(len(header.row.cells))} - {*self._places})
        self._classes = {
            p for p in self._others if re.search("class|mode|type", fold(header.row.at(p)))
        }
        self._is_wide = len(self._places) >= _WIDE
        self._first: Row | None = None
        self._clock: int | None = None
        self._in_summary = False

    def numbers(self, row: Row) -> int:
        return sum(map(_is_figure, map(row.at, self._places)))

    def _has_time(self, row: Row) -> bool:
        cell = row.at(self._clock)
        return is_clock_cell(cell) or bool(BARE_NUMBER.fullmatch(cell))

    def is_text(self, row: Row, numbers: int) -> bool:
        filled = [cell for cell in row.cells if cell]
        if filled[0].startswith("# ") or (filled[0].endswith(":") and not is_total(filled[0])):
            return 2 * numbers < len(self._places) or filled[0].startswith("# ")
        if self._has_time(row) or (self._first is None and numbers > 1):
            return False
        if numbers:
            is_summing = _SUMMARY_ROW.search(fold(filled[0]))
            is_labelled = row.at(self._clock)[:1].isalpha() and not is_summing
            return is_labelled and 2 * numbers < len(self._places) and not mode_of(filled[0])
        if self._is_wide or len(filled) == 1:
            return True
        is_blank = all(row.at(place).casefold() in NOTHING for place in self._places)
        return not is_blank and len(filled) < min(3, len(self.header.row.cells))

    def is_summary(self, row: Row, above: Sequence[Row]) -> bool:
        labels = [cell for p in self._others if p not in self._classes and (cell := row.at(p))]
        if any(map(_sums_up, labels)):
            self._in_summary = True
            return True
        if self._first is None and self._describes_columns(row, labels):
            return True
        if self._first is None:
            self._begin_with(row)
        if self._first is None or self._clock is None:
            return False
        if _HOURS_TOTAL.fullmatch(row.at(self._clock)) and self._adds_up(row, above):
            return True
        if self._has_time(row):
            self._in_summary = False
            new = (row.at(p) for p in self._others if not self._first.at(p))
            return any(_SUMMARY_ROW.search(fold(cell)) for cell in new if cell)
        cell = row.at(self._clock)
        text = fold(" ".join(labels) if self._is_wide and not cell else cell)
        self._in_summary |= bool(_SUMMARY_ROW.search(text) or mode_of(text))
        if self._in_summary and (self._is_wide or cell) and not cell[:1].isdigit():
            return True
        return bool(_SUMMARY_ROW.search(text)) or (not labels and self._adds_up(row, above))

    def _describes_columns(self, row: Row, labels: Sequence[str]) -> bool:
        """Whether a row above the figures gives their lanes, their numbers, or factors of 1."""
        name, cells = heading(" ".join(labels)), [*filter(None, map(row.at, self._places))]
        if re.fullmatch(r"(start)?time|(movement)?(no|number)?", name) and name and cells[3:]:
            return cells == [f"{number + 1}" for number in range(len(cells))]
        is_one = all(re.fullmatch(r"1([.,]0*)?", cell) for cell in cells)
        return name in ("lanes", "nooflanes", "numberoflanes") or (name == "factor" and is_one)

    def _begin_with(self, row: Row) -> None:
        self._first = row
        clocks = [p for p in self._others if is_clock_cell(row.at(p))]
        numbers = (p for p in self._others if BARE_NUMBER.fullmatch(row.at(p)))
        clocks += (p for p in numbers if re.search("time|start|begin", fold(self.header.row.at(p))))
        self._clock = next(iter(clocks), None)

    def _adds_up(self, row: Row, above: Sequence[Row]) -> bool:
        """Whether a row is the total of some rows just above it."""
        left = {p: int(row.at(p)) for p in self._places if row.at(p).isdecimal()}
        for other in reversed(above):
            left = {
                p: n - int(other.at(p) if other.at(p).isdecimal() else 0) for p, n in left.items()
            }
            if min(left.values(), default=-1) < 0:
                return False
            if not any(left.values()) and other is not above[-1]:
                return True
        return False


def _new_block(sheet: Sheet, header: Header, text: Sequence[Row], earlier: list[Block]) -> Block:
    table = SheetTable(sheet, header.row, [], tuple(text), header.corners)
    corners = (own for own in (*header.corners, header.row.at(0)) if re.search("[&@]", own))
    lines = (*title_lines(table), *corners)
    above = None
    if earlier:
        above, top = earlier[-1].titles, earlier[0].titles
        if not any(_NAMES_SITE.search(fold(line)) for line in lines):
            lines = earlier[-1].site_lines
        if lines != earlier[-1].site_lines:
            # A new site starts as the first did, whatever class the last one ended with.
            above = replace(above, mode=top.mode, instead=top.instead, approach=top.approach)
    titled = " ".join([*title_lines(table), sheet.title])
    is_summary = bool(_SUMMARY_TITLE.search(f"{fold(titled)} {in_english(titled)}"))
    return Block(table, header, header.figures, read_titles(table, above), lines, is_summary)


def _likeness(block: Block) -> tuple[object, ...]:
    return block.figures, block.titles, block.site_lines, block.table.header.cells


def blocks_in(sheet: Sheet, find: FindHeader) -> list[Block]:
    """Part a sheet into tables: at each header, and at each title of another class or site."""
    blocks, text = list[Block](), list[Row]()
    body, is_pending, is_whole = None, False, True
    for index, row in enumerate(sheet.rows):
        if body is None and index >= HEADER_WITHIN and not sheet.rows[0].at(0).startswith("["):
            break
        block, numbers = blocks[-1] if blocks else None, body.numbers(row) if body else 0
        is_repeat = body is not None and row.cells == body.header.row.cells
        if (not numbers or is_repeat) and (header := find(sheet, index)):
            if heading(row.at(0)) == "recordname":  # The rest of a UTDF file is no table.
                return [_new_block(sheet, header, (), [])]
            top = sheet.rows[index + 1 - header.height].number
            text = [own for own in text if own.number < top]
            while block and block.table.rows and block.table.rows[-1].number >= top:
                block.table.rows.pop()
            body, is_pending = _Body(header), True
        elif body is None or body.is_text(row, numbers):
            text.append(row)
        elif body.is_summary(row, block.table.rows if block else ()):
            is_whole &= LEFT_OUT not in row.cells
            is_plain = any(map(is_plain_total, row.cells))
            if block and is_plain and is_whole and not (text or is_pending):
                block.totals.append(row)
        else:
            if block is None or text or is_pending:
                new = _new_block(sheet, body.header, text, blocks)
                starts_summary = block is not None and new.is_summary and not block.is_summary
                if not block or starts_summary or _likeness(new) != _likeness(block):
                    blocks.append(new)
                    is_whole = True
                text, is_pending = [], False
            blocks[-1].table.rows.append(row)
    return blocks
