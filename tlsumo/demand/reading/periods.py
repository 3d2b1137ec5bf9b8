"""The one reader of time: each row's period, from its columns, the rows' spacing and the titles."""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import replace
from datetime import timedelta
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from tlsumo.core.errors import InputError
from tlsumo.core.wording import listed
from tlsumo.demand.reading import clock
from tlsumo.demand.reading.clock import DAY, HOUR, clock_text, length_text, range_text
from tlsumo.demand.reading.sheets import NOTHING, SheetTable, heading
from tlsumo.demand.reading.tally import CountPeriod
from tlsumo.demand.reading.time_columns import TimeColumns, names_begin, time_words, unit_of
from tlsumo.demand.reading.titles import Titles
from tlsumo.files.sheets import Row

_REMEDY = 'Add an "end" or a "minutes" column.'

_UNIT_NAMES = {1: "seconds", 60: "minutes", HOUR: "hours"}
_SURELY_MINUTES = 5, 240


class UnknownInterval(InputError):
    """The length of a table's periods cannot be told, as with a summary's lone or rolling hours."""


class Stated(NamedTuple):
    """What a row's own cells say."""

    day: str
    begin: int | None
    end: int | None
    length: int | None
    has_half: bool

    @property
    def time(self) -> int | None:
        return self.end if self.begin is None else self.begin


def _steps(times: Collection[int]) -> list[int]:
    """List the seconds between times of day, except the longest gap, when nobody counted."""
    ordered = sorted({time % DAY for time in times})
    return sorted(b - a for a, b in pairwise([*ordered, ordered[0] + DAY]))[:-1]


def _interval(
    table: SheetTable,
    row: Row,
    series: Collection[set[int]],
    titles: Titles,
    others: Collection[int],
) -> int:
    """Work out the seconds that one site's rows last, from the times of each of its series."""
    steps = _steps(set[int]().union(*series))
    step = steps[0] if steps and steps[0] <= HOUR else None
    if titles.length and (
        step in (None, titles.length) or (len(steps) < 2 and step > titles.length)
    ):
        return titles.length
    if step is None:
        if len(others) == 1 and not steps:
            return next(iter(others))
        if titles.is_rate or titles.usual_length:
            return titles.usual_length or HOUR
        cause = f"a time alone could start 15 minutes or an hour. {_REMEDY}"
        raise UnknownInterval(*table.fault(row, cause).args)
    rivals = (
        [titles.length] if titles.length else [own for own in steps if own % step and own < HOUR]
    )
    for own in (_steps(times) for times in series if len(times) > 2):
        rivals += own[:1] if step < own[0] == own[-1] <= HOUR else []
    if rivals or step < 60 or HOUR % step:
        other = length_text(rivals[0]) if rivals else "some other time"
        raise table.fault(row, f"the rows could last {length_text(step)} or {other}. {_REMEDY}")
    return step


def _intervals(
    table: SheetTable,
    stated: Sequence[Stated],
    titles: Titles,
    series_of: Callable[[Row], tuple[Hashable, Hashable]],
) -> dict[Hashable, int]:
    sites: dict[Hashable, dict[Hashable, set[int]]] = defaultdict(lambda: defaultdict(set))
    first_rows: dict[Hashable, Row] = {}
    for row, own in zip(table.rows, stated, strict=True):
        if own.length is None and own.time is not None:
            site, series = series_of(row)
            sites[site][series].add(own.time)
            first_rows.setdefault(site, row)
    found: dict[Hashable, int] = {}
    # A site with one row takes its interval from the others, so they go first.
    for site in sorted(sites, key=lambda own: -len(set[int]().union(*sites[own].values()))):
        usual = set(found.values())
        found[site] = _interval(table, first_rows[site], sites[site].values(), titles, usual)
    return found


def _on_whole_clock(
    table: SheetTable, stated: Sequence[Stated], titles: Titles
) -> Sequence[Stated]:
    """Move times to the 24-hour clock if a count goes on from 12:45 to 1:00, or is titled PM."""
    pairs = zip(stated, table.rows, strict=True)
    timed = [(own.time, row) for own, row in pairs if own.time is not None]
    times = [time for time, _ in timed]
    if any(own.has_half for own in stated) or not all(HOUR <= t < 13 * HOUR for t in times):
        return stated
    early = [(time, row) for time, row in timed if time < 6 * HOUR <= times[0]]
    if titles.is_afternoon and not early:
        before = 10 * HOUR
    elif not early:
        return stated
    elif (12, 1) in pairwise(time // HOUR for time in times):
        before = times[0]
    else:
        time, row = early[0]
        raise table.fault(
            row,
            f"after {clock_text(times[0])}, this could be {clock_text(time)} or "
            f"{clock_text(time + 12 * HOUR)}. Add am and pm, or sort the rows by time.",
        )

    def later(time: int | None) -> int | None:
        return time + 12 * HOUR if time and time < before else time

    return [own._replace(begin=later(own.begin), end=later(own.end)) for own in stated]


def _untimed(table: SheetTable, titles: Titles) -> tuple[int | None, int, str]:
    """The begin and length of rows that give neither, and a clause that says why."""
    if titles.span:
        begin, end = titles.span
        if titles.is_rate or titles.is_total or end - begin == (titles.length or HOUR):
            return begin, end - begin, "the period from the title"
        if not titles.length:
            raise table.fault(
                table.header,
                f"its title names {range_text(begin, end)}, so the figures could be totals for "
                'that time or hourly flows. Add "totals" or "veh/h" to the title.',
            )
    if titles.length:
        return None, titles.length, f"{length_text(titles.length)} for each row, as its title says"
    clause = "" if titles.is_rate else "each figure taken to last 60 minutes, as none says"
    return None, HOUR, clause


def completed(
    table: SheetTable,
    stated: Sequence[Stated],
    titles: Titles,
    series_of: Callable[[Row], tuple[Hashable, Hashable]],
    may_end: bool,
) -> tuple[list[CountPeriod], list[str]]:
    """Give each row its whole period, and word what had to be assumed.

    `may_end` says that a time alone could be its period's end, as it is if the last is 24:00.
    """
    given, stated = stated, _on_whole_clock(table, stated, titles)
    intervals = _intervals(table, stated, titles, series_of)
    alone = {own.begin for own in stated if own.end is None}
    ends_only = (
        may_end and DAY in alone and 0 not in alone and max(own or 0 for own in alone) == DAY
    )
    ends_only |= may_end and titles.gives_ends and all(own.end is None for own in stated)
    notes = dict.fromkeys(["times on a clock of twelve hours"] if stated != given else [])

    @cache
    def period(own: Stated, day: str, interval: int) -> CountPeriod:
        if own.time is None:
            if own.length:
                return CountPeriod(day, None, own.length)
            begin, length, clause = _untimed(table, titles)
            notes[clause] = None
            return CountPeriod(day, begin, length)
        length, is_end = own.length or interval, own.begin is None or ends_only
        if titles.is_hourly and length < HOUR and not titles.is_rate:
            cause = (
                f"it speaks of hours, but its rows are {length_text(length)} apart. They could "
                f'each count an hour or {length_text(length)}. Title it "veh/h" if they are '
                'hourly. If not, take the word "hour" or "hourly" out of its title and headings.'
            )
            raise UnknownInterval(*table.fault(table.header, cause).args)
        if own.length is None:
            which = "end" if is_end else "start"
            notes[f"each time as the {which} of {length_text(length)}"] = None
        return CountPeriod.starting(day, own.time - length if is_end else own.time, length)

    periods, day = [], titles.day
    for row, own in zip(table.rows, stated, strict=True):
        day = own.day or day  # A date is often written only where it changes.
        is_open = own.length is None and own.time is not None
        periods.append(period(own, day, intervals[series_of(row)[0]] if is_open else 0))
    return periods, list(filter(None, notes))


class _Reader:
    def __init__(self, table: SheetTable, columns: TimeColumns, rows: Sequence[Row]) -> None:
        self._table, self._columns = table, columns
        self.notes: list[str] = []
        self._bare = self._read_bare(rows)

    def _cells(self, row: Row) -> tuple[list[str], list[str]]:
        """Return the cells that give the row's begin, and those that give its end."""
        begins, ends = (
            [row.at(place) for place in places if row.at(place).casefold() not in NOTHING]
            for places in (self._columns.begins, self._columns.ends)
        )
        for cell in filter(None, map(row.at, self._columns.ranges)):
            first, *last = clock.split_range(cell) or (cell,)
            begins, ends = [*begins, first], [*ends, *last]
        if self._columns.minutes and begins and begins[0].isdigit():
            begins[0] += f":{row.at(self._columns.minutes[0]):0>2}"
        return begins, ends

    def _read_bare(self, rows: Sequence[Row]) -> clock.Times:
        first_row: dict[str, Row] = {}
        pairs = set()
        for row in rows:
            begins, ends = ([*filter(clock.BARE_NUMBER.fullmatch, own)] for own in self._cells(row))
            pairs |= set(zip(begins, ends, strict=False))
            for cell in (*begins, *ends):
                first_row.setdefault(cell, row)
        if not first_row:
            return {}
        name = self._table.header.at(self._columns.clocks[0])
        unit = "hhmm" if "hhmm" in heading(name) else _UNIT_NAMES.get(unit_of(name) or 0, "")
        if unit == "hours" and max(map(len, first_row)) > 2:
            unit = ""  # "Hour" also heads 0700 and 7.30.
        is_clock = bool(self._columns.days)
        try:
            reading, times = clock.read_bare_times(list(first_row), pairs, unit, is_clock)
        except clock.TwoReadings as doubt:
            cell, meanings = doubt.args
            cause = f'"{cell}" {meanings}. Write times as 07:15, or head seconds "begin (s)".'
            raise self._table.fault(first_row[cell], cause) from None
        cell = max(times, key=lambda own: times[own].seconds)
        self.notes.append(f"times as {reading}: {cell} is {clock_text(times[cell].seconds)}")
        return times

    def _moment(self, row: Row, cells: list[str]) -> clock.Moment | None:
        found = []
        for cell in cells:
            if (at := self._bare.get(cell) or clock.moment(cell)) is None:
                raise self._table.fault(row, f'"{cell}" is no time. Give one such as 07:15.')
            found.append(at)
        if len({at.seconds % DAY for at in found}) > 1:
            raise self._table.fault(
                row, f"its times {' and '.join(cells)} disagree. Mend or remove one column."
            )
        return max(found, default=None)

    def _length(self, row: Row, place: int, between: int | None) -> float | None:
        name, cell = self._table.header.at(place), row.at(place)
        if (length := clock.length_of(cell)) is not None:
            return length
        if (number := self._table.number(row, place)) is None:
            return None
        if unit := unit_of(name):
            return number * unit
        if between in (number, 60 * number, HOUR * number):
            return between
        if between or _SURELY_MINUTES[0] <= number <= _SURELY_MINUTES[1] or number in (0, 1440):
            return 60 * number
        if number > 1440:
            return number
        raise self._table.fault(
            row,
            f'a "{name}" of {cell} could be minutes or {"hours" if number < 5 else "seconds"}. '
            f'Put the unit in the heading, as in "{name} (min)".',
        )

    def _between(self, row: Row, begin: clock.Moment, end: clock.Moment) -> int:
        length = end.seconds - begin.seconds
        if begin.day and end.day and clock.day_name(begin.day) != clock.day_name(end.day):
            after = {day + timedelta(days=1) for day in clock.dates_of(begin.day)}
            length += DAY if after & clock.dates_of(end.day) else 2 * DAY
        elif begin.seconds // HOUR == 12 and end.seconds // HOUR == 1 and not end.has_half:
            length += DAY // 2
        elif length < 0 or begin.seconds == end.seconds == 0:
            length += DAY
            if length > DAY / 2 and end.seconds:
                raise self._table.fault(
                    row,
                    f"{range_text(begin.seconds, end.seconds)} could run past midnight, "
                    "or lack its am and pm, or be swapped. Use the 24-hour clock, with dates "
                    "for a count of over 12 hours through the night.",
                )
        # 07:14 and 07:14:59 are the last minute and second of a quarter hour.
        for last in (1, 60):
            step = 60 if last == 1 else 300
            if length > last and not begin.seconds % 60 and not (length + last) % step:
                return length if begin.seconds % step else length + last
        return length

    def stated(self, row: Row) -> Stated:
        begin, end = (self._moment(row, cells) for cells in self._cells(row))
        day = "/".join(clock.day_name(cell) for cell in map(row.at, self._columns.days) if cell)
        if any(heading(row.at(place)).startswith("pm") for place in self._columns.labels):
            begin, end = (_after_noon(at) for at in (begin, end))
        if begin and end and (last_day := "".join(map(row.at, self._columns.end_days))):
            begin, end = begin._replace(day=day), end._replace(day=clock.day_name(last_day))
        between = self._between(row, begin, end) if begin and end else None
        lengths = {} if between is None else {float(between): "its begin and end"}
        for place in self._columns.lengths:
            if (length := self._length(row, place, between)) is not None:
                lengths.setdefault(round(length), f'its "{self._table.header.at(place)}"')
        if len(lengths) > 1:
            both = " but ".join(f"{length_text(own)} by {by}" for own, by in lengths.items())
            raise self._table.fault(row, f"the columns disagree: it lasts {both}. Clear one.")
        length = next(iter(lengths), None)
        if length is not None and not 60 <= length <= DAY:
            raise self._table.fault(
                row, f"the period is {length / 60:g} minutes. Give from 1 to 1440."
            )
        at = begin or end
        return Stated(
            clock.day_name(at.day) if at and at.day else day,
            begin and begin.seconds,
            end and end.seconds,
            None if length is None else round(length),
            bool(at and at.has_half),
        )


def _after_noon(at: clock.Moment | None) -> clock.Moment | None:
    if at is None or at.has_half or not HOUR <= at.seconds < 10 * HOUR:
        return at
    return clock.Moment(at.day, at.seconds + 12 * HOUR, True)


def _check_labels(table: SheetTable, columns: TimeColumns) -> list[str]:
    notes = []
    for place in () if columns.clocks else columns.labels:
        name, labels = table.header.at(place), table.values(place)
        if labels[1:] or any(own[0].isdigit() or "da" in own.lower() for own in labels):
            raise table.fault(
                table.header,
                f'"{name}" names periods ({listed(labels, 3)}), but not when they were or how '
                'long. Give "begin" and "end" as clock times, or keep one period and give its '
                '"minutes".',
            )
        notes += [f'"{name}" ({label}) gives no time' for label in labels]
    return notes


def read_periods(
    table: SheetTable,
    columns: TimeColumns,
    titles: Titles,
    series_of: Callable[[Row], tuple[Hashable, Hashable]],
) -> tuple[list[CountPeriod], list[str]]:
    """The period of each of the table's rows, and clauses on how they were read.

    `series_of` gives a row's site, whose rows share an interval, and what it counts there.
    """
    places = columns.all
    keys = [tuple(map(row.at, places)) for row in table.rows]
    examples: dict[tuple[str, ...], Row] = {}
    for key, row in zip(keys, table.rows, strict=True):
        examples.setdefault(key, row)
    reader = _Reader(table, columns, list(examples.values()))
    may_end = not any(names_begin(table.header.at(place)) for place in columns.begins)
    known = {key: reader.stated(row) for key, row in examples.items()}
    names = (time_words(table.header.at(place)) for place in columns.clocks)
    if any(own[:1] == ("hour",) and own[-1].endswith("ing") for own in names):
        titles = replace(titles, is_hourly=True)
    periods, notes = completed(table, [known[key] for key in keys], titles, series_of, may_end)
    if any(clock.is_in_utc(cell) for key in examples for cell in key):
        notes.append("times in UTC as they stand, and not moved to local time")
    return periods, [*reader.notes, *notes, *_check_labels(table, columns)]
