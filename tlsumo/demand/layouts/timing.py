"""Propose when a table was counted, where its cells leave that to their spacing or its titles."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import pairwise

from tlsumo.core.wording import listed
from tlsumo.demand.layouts.roles import UNDATED, is_timely, time_unit
from tlsumo.demand.layouts.titles import Titles
from tlsumo.demand.reading import clock
from tlsumo.demand.reading.clock import DAY, HOUR, clock_text, length_text, range_text
from tlsumo.demand.reading.periods import ADD_LENGTH, clock_cells, moment_of
from tlsumo.demand.reading.sheets import SheetTable, heading
from tlsumo.demand.reading.tables import CLOCKS, LENGTHS, PLACES, SOURCES, TIMES, Misfit, Table
from tlsumo.files.sheets import Row

Span = tuple[list[str], list[str]]
"""The cells that give the begin of a period, and those that give its end."""
_USUAL_MINUTES = (1, 2, 3, 5, 6, 10, 12, 20)


class UnknownInterval(Misfit):
    """The length of a table's periods cannot be told, as with a summary's lone or rolling hours."""


def settle_clocks(source: SheetTable, table: Table) -> bool:
    """Choose among the columns of times. Return whether the chosen one might hold ends."""
    roles, loose = table.roles, table.places(["time"])
    named = [place for place in loose if is_timely(source.header.at(place))]
    may_end = not table.places(["begin", "period"])
    if may_end and len(loose) == 2 and loose[1] not in named and not table.places(["end"]):
        roles |= {loose[0]: "begin", loose[1]: "end"}
    elif may_end and loose:
        roles[max(named or loose[:1], key=lambda place: len(source.values(place)))] = "begin"
    for place in () if table.places(CLOCKS) else table.places(["date"]):
        if any((clock.moment(cell) or (0, 0))[1] for cell in source.values(place)):
            roles[place] = "begin"
    for place in () if table.places(CLOCKS) else table.places([UNDATED, "am_pm"]):
        labels = source.values(place)
        if labels[1:] or labels[0][0].isdigit() or "da" in labels[0].lower():
            raise Misfit(
                f'"{source.header.at(place)}" names periods ({listed(labels, 3)}), but not when '
                'they were or how long. Give "begin" and "end" as clock times, or keep one period '
                'and give its "minutes".'
            )
    for place in table.places([UNDATED]):
        is_half = any(heading(cell).startswith("pm") for cell in source.values(place))
        roles[place] = "am_pm" if is_half else "time"
    table.roles = {place: role for place, role in roles.items() if role != "time"}
    return may_end


def _is_usual(way: str, times: dict[str, int], pairs: Collection[tuple[str, str]]) -> bool:
    """Whether bare numbers, read in this way, give such periods as people count in."""
    steps = sorted(b - a for a, b in pairwise(sorted({*times.values()})))[:1]
    lengths = [(times[b] - times[a]) % DAY or DAY for a, b in pairs] or steps
    if way == "hhmm":  # 0759 may end an hour.
        lengths = [own + 60 if own % 300 == 240 else own for own in lengths]
    grid, starts = min([900, *lengths]), [times[a] for a, _ in pairs] or times.values()
    return (
        all(own / 60 in _USUAL_MINUTES or not own % 900 for own in lengths)
        and not any(own % (60 if 900 % grid else grid) for own in starts)
        and not (way in ("seconds", "minutes") and grid < 300)
        and not (way in ("hours", "h.mm") and pairs and max(lengths) == 15 * HOUR)
    )


def _bare_way(cells: Sequence[str], pairs: set[tuple[str, str]], name: str, is_dated: bool) -> str:
    """Find the one way to read times that are bare numbers: 700 may be seconds or 07:00."""
    values, unit = [float(cell.replace(",", ".")) for cell in cells], time_unit(name)
    if "hhmm" in heading(name) or any(re.fullmatch(r"0\d{3}", cell) for cell in cells):
        return unit if unit == "seconds" else "hhmm"
    if unit and (unit != "hours" or max(map(len, cells)) < 3):  # "Hour" also heads 700 and 7.30.
        return unit
    if not all(map(float.is_integer, values)):
        is_serial = max(values) <= 1 or any(re.search(r"[.,]\d{3}", cell) for cell in cells)
        ways = ["days", "hours", "h.mm"] if is_serial else ["hours", "h.mm"]
    elif any(own % 60 for own in values) and any(own % 100 >= 60 for own in values):
        ways = ["minutes", "seconds"]
    else:
        ways = ["hours"] if max(values) <= 24 else ["hhmm", "seconds"]
    read = {w: {c: at.seconds for c in cells if (at := clock.bare_time(c, w))} for w in ways}
    possible = {way: times for way, times in read.items() if len(times) == len(cells)}
    usual = {way: times for way, times in possible.items() if _is_usual(way, times, pairs)}
    if is_dated and "hhmm" in possible:
        return "hhmm"
    if min(values) == 0 and ("seconds" in usual or [*possible] == ["seconds"]):
        return "seconds"  # A simulation starts at 0.
    if len({tuple(times.values()) for times in usual.values()}) == 1:
        return next(iter(usual))
    shown = usual or possible
    cell = next((c for c in cells if len({own[c] for own in shown.values()}) > 1), cells[0])
    meanings = [f"{clock_text(times[cell])} (as {way})" for way, times in shown.items()]
    cause = f"could be {' or '.join(meanings)}" if meanings[1:] else "is no usual time"
    raise Misfit(f'"{cell}" {cause}. Write times as 07:15, or head seconds "begin (s)".')


def _pm_before(moments: Sequence[clock.Moment], titles: Titles) -> int:
    """Find the time before which a clock of twelve hours means the afternoon; 0 for any other."""
    times = [at.seconds for at in moments]
    if any(at.has_half or not HOUR <= at.seconds < 13 * HOUR for at in moments):
        return 0
    if not (early := [time for time in times if time < 6 * HOUR <= times[0]]):
        return 10 * HOUR if titles.is_afternoon else 0
    if (12, 1) in pairwise(time // HOUR for time in times):
        return min(times[0], 12 * HOUR)
    raise Misfit(
        f"after {clock_text(times[0])}, a time could be {clock_text(early[0])} or "
        f"{clock_text(early[0] + 12 * HOUR)}. Add am and pm, or sort the rows by time."
    )


def _steps(times: Collection[int]) -> list[int]:
    """List the seconds between times of day, except the longest gap, when nobody counted."""
    ordered = sorted({time % DAY for time in times})
    return sorted(b - a for a, b in pairwise([*ordered, ordered[0] + DAY]))[:-1]


def _interval(series: Collection[set[int]], titles: Titles, others: Collection[int]) -> int:
    """Work out the seconds that one site's rows last, from the times of each of its series."""
    steps = _steps(set[int]().union(*series))
    # A length of over an hour is that of the survey.
    stated = titles.length if (titles.length or 0) <= HOUR else None
    step = steps[0] if steps and steps[0] <= HOUR else None
    if stated and (step in (None, stated) or (len(steps) < 2 and step > stated)):
        return stated
    if step is None:
        if len(others) == 1 and not steps:
            return next(iter(others))
        if titles.is_rate or titles.usual_length:
            return titles.usual_length or HOUR
        raise UnknownInterval(f"a time alone could start 15 minutes or an hour. {ADD_LENGTH}")
    rivals = [stated] if stated else [own for own in steps if own % step and own < HOUR]
    for own in (_steps(times) for times in series if len(times) > 2):
        rivals += own[:1] if step < own[0] == own[-1] <= HOUR else []
    if rivals or step < 60 or HOUR % step:
        other = length_text(rivals[0]) if rivals else "some other time"
        raise Misfit(f"the rows could last {length_text(step)} or {other}. {ADD_LENGTH}")
    return step


def _untimed(table: Table, titles: Titles) -> None:
    length = titles.length
    if titles.peak and length not in (None, HOUR):
        if titles.peak != "hour":
            raise Misfit(
                f"its titles name a peak and {length_text(length or 0)}, so the figures could be "
                'for either. Give them a "minutes" column.'
            )
        length = HOUR
    begin, end = titles.span or (0, 0)
    is_whole = titles.is_rate or (titles.is_total and titles.peak != "hour")
    if end and (is_whole or end - begin == (length or HOUR)):
        table.facts |= {"begin": clock_text(begin), "minutes": f"{(end - begin) / 60:g}"}
        table.how.append("the period from the title")
    elif length or titles.peak == "hour":
        table.facts["minutes"] = f"{(length or HOUR) / 60:g}"
        table.how.append(f"{length_text(length or HOUR)} for each figure, as its title says")
    elif end:
        raise Misfit(
            f"its title names {range_text(begin, end)}, so the figures could be totals for "
            'that time or hourly flows. Add "totals" or "veh/h" to the title.'
        )


def _settle_spelling(
    table: Table, spans: Sequence[Span], name: str, titles: Titles
) -> dict[str, int]:
    """Say how a table's times are to be read, and return each as seconds after midnight."""
    written = dict.fromkeys(cell for begins, ends in spans for cell in (*begins, *ends))
    if bare := [*filter(clock.BARE_NUMBER.fullmatch, written)]:
        pairs = {(a[0], b[0]) for a, b in spans if a and b and {a[0], b[0]} <= {*bare}}
        table.times = _bare_way(bare, pairs, name, bool(table.places(["date"])))
        if at := clock.bare_time(bare[-1], table.times):
            table.how.append(f"times as {table.times}: {bare[-1]} is {clock_text(at.seconds)}")
    if any(map(clock.is_in_utc, written)):
        table.how.append("times in UTC as they stand, and not moved to local time")
    moments = [at for cell in written if (at := moment_of([cell], table.times))]
    if before := 0 if table.places(["am_pm"]) else _pm_before(moments, titles):
        table.pm_before = clock_text(before)
        table.how.append("times on a clock of twelve hours")
    return {c: at.seconds for c in written if (at := moment_of([c], table.times, before))}


def propose_times(
    source: SheetTable, table: Table, titles: Titles, may_end: bool
) -> dict[int, list[Row]]:
    """Complete a reading's times. Return its rows by the seconds they last, or 0 if they say."""
    when, rows = table.places({*TIMES} - {"date"}), source.rows
    across = [own for own in table.figures.values() if own.keys() & {*CLOCKS}]
    if not across and not table.places(CLOCKS):
        if not table.places(LENGTHS):
            _untimed(table, titles)
        return {0: rows}
    keys = [tuple(map(row.at, when)) for row in rows]
    spans: list[Span] = []
    cells: dict[tuple[str, ...], list[str]] = {}
    for key, row in dict(zip(keys, rows, strict=True)).items():
        own = [
            clock_cells(table.said(dict(zip(when, key, strict=True)), c)) for c in across or [{}]
        ]
        spans += own
        cells[key] = [cell for a, b in own for cell in (*a, *b)]
        for cell in (cell for cell in cells[key] if not clock.is_time(cell)):
            raise source.fault(row, f'"{cell}" is no time. Give one such as 07:15.')
    name = source.header.at(next(iter(table.places(CLOCKS)), None))
    seconds = _settle_spelling(table, spans, name, titles)
    lengths = {(seconds[b[0]] - seconds[a[0]]) % DAY or DAY for a, b in spans if a and b}
    intervals = {0: rows}
    if not lengths and not table.places(LENGTHS):
        times = {key: {seconds[cell] for cell in own} for key, own in cells.items()}
        intervals = _intervals(table, rows, [times[key] for key in keys], titles)
    runs_to_midnight = max(seconds.values(), default=0) == DAY and 0 not in seconds.values()
    if may_end and (titles.gives_ends or runs_to_midnight) and not any(b for _, b in spans):
        table.roles |= dict.fromkeys(table.places(["begin"]), "end")
        for column in across:
            column["end"] = column.pop("begin")
    is_hourly = titles.is_hourly or re.fullmatch(r"hour\w+ing", heading(name))
    shortest = min(filter(None, (*lengths, *intervals)), default=HOUR)
    if is_hourly and shortest < HOUR - 60 and not titles.is_rate:
        raise UnknownInterval(
            f"it speaks of hours, but its rows are {length_text(shortest)} apart. They could each "
            f'count an hour or {length_text(shortest)}. Title it "veh/h" if they are hourly. If '
            'not, take the word "hour" or "hourly" out of its title and headings.'
        )
    return intervals


def _intervals(
    table: Table, rows: Sequence[Row], times: Sequence[set[int]], titles: Titles
) -> dict[int, list[Row]]:
    where = table.places(PLACES) or table.places(SOURCES)
    what = sorted({*table.roles} - {*table.places(TIMES)})
    keys = [tuple(map(row.at, where)) for row in rows]
    sites: dict[object, dict[object, set[int]]] = defaultdict(lambda: defaultdict(set))
    for key, row, own in zip(keys, rows, times, strict=True):
        if own:
            sites[key][tuple(map(row.at, what))] |= own
    found: dict[object, int] = {}
    # A site with one row takes its interval from the others, so they go first.
    for site in sorted(sites, key=lambda own: -len(set[int]().union(*sites[own].values()))):
        found[site] = _interval(sites[site].values(), titles, {*found.values()})
    parted: dict[int, list[Row]] = defaultdict(list)
    for key, row, own in zip(keys, rows, times, strict=True):
        parted[found[key] if own else 0].append(row)
    return parted
