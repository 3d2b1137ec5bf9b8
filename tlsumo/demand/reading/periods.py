"""A figure's period and unit, from what its reading says."""

from datetime import timedelta
from typing import NamedTuple

from tlsumo.demand.reading import clock
from tlsumo.demand.reading.clock import DAY, HOUR, Moment, length_text, range_text
from tlsumo.demand.reading.labels import Unit, split_unit
from tlsumo.demand.reading.sheets import NOTHING, heading
from tlsumo.demand.reading.tables import LENGTHS, PERCENT, Facts, Misfit, Table, last
from tlsumo.demand.reading.tally import CountPeriod

PLAIN_UNITS = {"", "veh", "vehs", "vehicle", "vehicles", "count", "counts", "trips", "cars"}
ADD_LENGTH = 'Add an "end" or a "minutes" column.'


class Timing(NamedTuple):
    period: CountPeriod
    is_rate: bool
    is_share: bool


def unit_in(facts: Facts) -> Unit:
    unit, rest = split_unit(last(facts, "unit"))
    if rest not in PLAIN_UNITS and rest != PERCENT:
        raise Misfit(f'"{last(facts, "unit")}" is no known unit. Use vehicles, veh/h or pcu.')
    return unit


def clock_cells(facts: Facts) -> tuple[list[str], list[str]]:
    """Return the cells that give a period's begin, and those that give its end."""
    begins, ends = (
        [cell for cell in facts.get(name, ()) if cell.casefold() not in NOTHING]
        for name in ("begin", "end")
    )
    for cell in facts.get("period", ()):
        first, *rest = clock.split_range(cell) or (cell,)
        begins, ends = [*begins, first], [*ends, *rest]
    if "minute" in facts and begins and begins[0].isdigit():
        begins[0] += f":{last(facts, 'minute'):0>2}"
    return begins, ends


def moment_of(cells: list[str], times: str, pm_before: int = 0) -> Moment | None:
    """Read the one time that the cells give. Before `pm_before` seconds, it is after noon."""
    found = []
    for cell in cells:
        is_bare = times and clock.BARE_NUMBER.fullmatch(cell)
        if (at := clock.bare_time(cell, times) if is_bare else clock.moment(cell)) is None:
            hint = ' or say how to read it, as times = "hhmm"' if cell.isdigit() else ""
            raise Misfit(f'"{cell}" is no time. Give one such as 07:15{hint}.')
        is_later = HOUR <= at.seconds < pm_before and not at.has_half
        found.append(at._replace(seconds=at.seconds + is_later * DAY // 2))
    if len({at.seconds % DAY for at in found}) > 1:
        raise Misfit(f"its times {' and '.join(cells)} disagree. Mend or remove one column.")
    return max(found, default=None)


def _between(begin: Moment, end: Moment) -> int:
    length = end.seconds - begin.seconds
    if begin.day and end.day and clock.day_name(begin.day) != clock.day_name(end.day):
        after = {day + timedelta(days=1) for day in clock.dates_of(begin.day).values()}
        length += DAY if after & {*clock.dates_of(end.day).values()} else 2 * DAY
    elif length < 0 or begin.seconds == end.seconds == 0:
        length += DAY
        if length > DAY / 2 and end.seconds:
            raise Misfit(
                f"{range_text(begin.seconds, end.seconds)} could run past midnight, or lack its am "
                "and pm, or be swapped. Use the 24-hour clock, with dates for a long night."
            )
    # 07:14 and 07:14:59 are the last minute and second of a quarter hour.
    for rest, step in ((1, 60), (60, 300)):
        if length > rest and not begin.seconds % step and not (length + rest) % step:
            return length + rest
    return length


def _length(facts: Facts, between: int | None) -> int | None:
    lengths = {} if between is None else {between: "its begin and end"}
    for name, seconds in LENGTHS.items():
        for cell in (own for own in facts.get(name, ()) if own.casefold() not in NOTHING):
            length = clock.length_of(cell)
            if clock.BARE_NUMBER.fullmatch(cell):
                number = float(cell.replace(",", "."))
                fitting = [own for own in LENGTHS.values() if own * number == between]
                if not (seconds or fitting):
                    other = "hours" if number < 5 else "seconds"
                    cause = f"a duration of {cell} could be minutes or {other}."
                    raise Misfit(f'{cause} Put the unit in its heading, as in "Duration (min)".')
                length = number * (seconds or fitting[0])
            if length is None:
                raise Misfit(f'"{cell}" is no length of time. Give one such as 15 min.')
            lengths.setdefault(round(length), f"its {name}")
    if own := unit_in(facts).length:
        lengths.setdefault(own, "its unit")
    if len(lengths) > 1:
        both = " but ".join(f"{length_text(own)} by {by}" for own, by in lengths.items())
        raise Misfit(f"the columns disagree: it lasts {both}. Clear one.")
    for own in (own for own in lengths if not 60 <= own <= DAY):
        raise Misfit(f"the period is {own / 60:g} minutes. Give from 1 to 1440.")
    return next(iter(lengths), None)


def timing_of(facts: Facts, table: Table) -> Timing:
    before = (clock.moment(table.pm_before) or Moment("", 0)).seconds
    if heading(last(facts, "am_pm")).startswith("pm"):
        before = 10 * HOUR
    begin, end = (moment_of(cells, table.times, before) for cells in clock_cells(facts))
    parts = facts.get("date", [])
    day = clock.day_name(("/" if all(map(str.isdigit, parts)) else " ").join(parts))
    if begin and end and "end_date" in facts:
        begin, end = begin._replace(day=day), end._replace(day=last(facts, "end_date"))
    length = _length(facts, _between(begin, end) if begin and end else None)
    if (at := begin or end) is None:
        period = CountPeriod(day, None, length or HOUR)
    elif length is None:
        raise Misfit(f"a time alone could start 15 minutes or an hour. {ADD_LENGTH}")
    else:
        start = at.seconds if begin else at.seconds - length
        period = CountPeriod.starting(clock.day_name(at.day) or day, start, length)
    return Timing(period, unit_in(facts).is_rate, last(facts, "unit") == PERCENT)
