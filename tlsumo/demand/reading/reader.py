"""The one reader: it applies a reading to a sheet, and checks it against the sheet's own totals."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import cache
from operator import attrgetter

from tlsumo.core.errors import InputError
from tlsumo.core.wording import listed
from tlsumo.demand.reading.classes import UNCLASSED
from tlsumo.demand.reading.clock import HOUR, length_text
from tlsumo.demand.reading.periods import Timing, timing_of
from tlsumo.demand.reading.sheets import Numbers, Sheet, is_number
from tlsumo.demand.reading.subjects import Subject
from tlsumo.demand.reading.tables import (
    CLOCKS,
    LENGTHS,
    PERCENT,
    TIMES,
    TOTAL_OF,
    Facts,
    Misfit,
    Table,
    columns_in,
    letter,
)
from tlsumo.demand.reading.tally import TableReading, Tally
from tlsumo.files.sheets import MAX_ROWS, Row

SubjectOf = Callable[[Facts, Table], Subject]
_NUMBER = attrgetter("number")
_MEND_TOTAL = "Mend the figure or the reading, or clear the total."


def agree(total: float, parts: float) -> bool:
    """Whether a total is the sum of its parts, but for their rounding."""
    return abs(total - parts) <= 1 + 0.005 * total


def rows_of(sheet: Sheet, table: Table) -> list[Row]:
    """List the rows that a reading names, with its totals."""
    rows: list[Row] = []
    for low, dash, high in re.findall(r"(\d+) ?(-?) ?(\d*)", table.rows):
        end = bisect_right(sheet.rows, int(high or (MAX_ROWS if dash else low)), key=_NUMBER)
        rows += sheet.rows[bisect_left(sheet.rows, int(low), key=_NUMBER) : end]
    skipped = frozenset(table.skip)
    return [row for row in rows if skipped.isdisjoint(row.cells)] if skipped else rows


def filled_down(rows: Iterable[Row], places: Sequence[int]) -> Iterator[Row]:
    """Repeat the cell above in each of these columns, up to the first that is not blank."""
    above = Row(0, ())
    for row in rows:
        if places and not row.at(places[0]):
            cells = [*row.cells, *[""] * (max(places) + 1 - len(row.cells))]
            for place in places:
                if cells[place]:
                    break
                cells[place] = above.at(place)
            row = Row(row.number, tuple(cells))
        yield (above := row)


def _how(table: Table) -> list[str]:
    given = [table.facts, *(own for own in table.figures.values() if TOTAL_OF not in own)]
    units = listed(own["unit"] for own in given if own.get("unit", PERCENT) != PERCENT)
    units = units.replace("pcu", "passenger car units (simulated as cars)")
    units = units.replace("/h", " an hour")
    units = re.sub(r"\bveh\b", "vehicles", units) or "vehicles in each period"
    clauses = ["units as its column says" if table.places(["unit"]) else f"figures as {units}"]
    if table.fields.isdisjoint((*CLOCKS, *LENGTHS)) and "hour" not in units:
        clauses.append("each figure taken to last 60 minutes, as none says")
    if table.totals or any(TOTAL_OF in own for own in table.figures.values()):
        clauses.append("checked against its totals")
    if table.blank_is_zero:
        clauses.append("blanks as 0")
    return [table.how[0], *clauses, *table.how[1:]]


class SheetReader:
    """Reads the tables of one sheet, from the top."""

    def __init__(self, sheet: Sheet, subject_of: SubjectOf) -> None:
        self._sheet, self._subject_of = sheet, subject_of
        self._above: list[Row] = []
        self._wholes: dict[Hashable, float] = {}
        """The figures that a percentage may be taken of."""

    def read(self, tables: Sequence[Table]) -> Iterator[TableReading]:
        sheet, rows = self._sheet, [rows_of(self._sheet, table) for table in tables]
        has_shares = any(PERCENT in table.units for table in tables)
        read = {row.number for own in rows for row in own}
        places = {place for table in tables for place in table.figures}
        unread = (row for row in sheet.rows if row.number not in read)
        passed = listed((r.number for r in unread if any(is_number(r.at(p)) for p in places)), 5)
        left = [f"Rows of {sheet.name} with numbers, passed over: {passed}."] if passed else []
        for table, own in zip(tables, rows, strict=True):
            if not own and table.rows:
                raise InputError(
                    f"{sheet.place}: has nothing in rows {table.rows}. Mend the reading."
                )
            tallies, how = self._tallies(table, own, has_shares), _how(table)
            notes = [*table.notes, *left]
            yield TableReading(sheet.place, sheet.name, how, tallies, notes, table.omits_zeros)

    def _tallies(self, table: Table, rows: list[Row], has_shares: bool) -> Iterator[Tally]:
        when = table.places(TIMES)
        about = sorted({*table.roles} - {*when} | {*table.places(["unit"])})
        columns = list(table.figures.values())
        sums = {p: columns_in(own[TOTAL_OF]) for p, own in table.figures.items() if TOTAL_OF in own}
        numbers = Numbers(self._sheet, rows, when, table.decimal)
        zeros = {p for p in table.figures if table.blank_is_zero and any(r.at(p) for r in rows)}

        @cache
        def timings(*cells: str) -> dict[int, Timing]:
            own = dict(zip(when, cells, strict=True))
            found = [timing_of(table.said(own, column), table) for column in columns]
            if table.places(CLOCKS) and found[0].period.begin is None and not table.omits_zeros:
                raise Misfit("has figures but no time. Give it one, or remove it.")
            return dict(zip(table.figures, found, strict=True))

        @cache
        def subjects(*cells: str) -> list[Subject]:
            own = dict(zip(about, cells, strict=True))
            return [
                None if TOTAL_OF in column else self._subject_of(table.said(own, column), table)
                for column in columns
            ]

        marks = frozenset(table.totals)
        for row in filled_down(rows, columns_in(table.fill_down)):
            try:
                if marks and not marks.isdisjoint(row.cells):
                    self._check_row(table, row, numbers)
                    continue
                times, whats = timings(*map(row.at, when)), subjects(*map(row.at, about))
                if sums:
                    _check_columns(row, sums, times, numbers)
                self._above.append(row)
                for (place, time), subject in zip(times.items(), whats, strict=True):
                    if subject is None:
                        continue
                    value, key = numbers.at(row, place), (subject[0], time.period)
                    if time.is_share:
                        if not value or key not in self._wholes:
                            continue
                        if value > 100:
                            raise Misfit(f"{value:g} is no percentage. Give one from 0 to 100.")
                        value *= self._wholes[key] / 100
                    elif value is None and place in zeros:
                        value = 0.0
                    elif has_shares and value is not None and subject[1] == UNCLASSED:
                        self._wholes[key] = value * (time.period.length / HOUR) ** time.is_rate
                    yield Tally(
                        row.number, *subject, time.period, value, time.is_rate, table.is_summary
                    )
            except Misfit as misfit:
                raise self._sheet.fault(row, str(misfit)) from None

    def _check_row(self, table: Table, total: Row, numbers: Numbers) -> None:
        """Require a row of totals to add up the last rows read, or the last of one class or arm."""
        places = [p for p, own in table.figures.items() if own.get("unit") != PERCENT]
        wanted = {p: numbers.at(total, p) or 0.0 for p in places if is_number(total.at(p))}
        has_rates = any("/h" in unit for unit in table.units)
        nearest: list[tuple[int, int, int, float]] = []

        def adds_up(rows: Iterable[Row]) -> bool:
            sums = dict.fromkeys(wanted, 0.0)
            for count, row in enumerate(rows, start=1):
                for place in (own for own in wanted if is_number(row.at(own))):
                    sums[place] += numbers.at(row, place) or 0.0
                off = [p for p in wanted if not agree(wanted[p], sums[p])]
                is_mean = has_rates and all(agree(wanted[p], sums[p] / count) for p in wanted)
                if is_mean or not off:
                    return True
                nearest.append((len(off), -count, off[0], sums[off[0]]))
            return False

        if adds_up(reversed(self._above)) or not nearest:
            return
        _, _, place, found = min(nearest)
        for own in {*table.roles} - {*table.places(CLOCKS)}:
            groups: dict[str, list[Row]] = {}
            for row in reversed(self._above):
                groups.setdefault(row.at(own), []).append(row)
            if any(map(adds_up, groups.values())):
                return
        raise Misfit(
            f"its total in column {letter(place)} is {wanted[place]:g}, but the figures read above "
            f"it add up to {found:g}. {_MEND_TOTAL}"
        )


def _check_columns(
    row: Row, sums: dict[int, list[int]], times: dict[int, Timing], numbers: Numbers
) -> None:
    for place, parts in sums.items():
        if not is_number(row.at(place)):
            continue
        total = numbers.at(row, place) or 0.0
        found = sum(numbers.at(row, own) or 0.0 for own in parts)
        part, scale, worked = times.get(parts[0], times[place]), 1.0, ""
        if times[place].is_rate and not part.is_rate:
            scale = HOUR / part.period.length
            worked = f" in {length_text(part.period.length)}, or {found * scale:g} an hour"
        if not agree(total / scale, found):
            raise Misfit(
                f"the columns disagree: the total in column {letter(place)} is {total:g}, but "
                f"{listed(map(letter, parts), 6)} make {found:g}{worked}. {_MEND_TOTAL}"
            )
