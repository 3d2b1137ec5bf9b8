"""Times of day, ranges, lengths of time and dates, in their usual spellings. All give seconds.

A bare number is read with its neighbours: 700 may be seconds or 07:00, and only they can tell.
"""

import re
from collections.abc import Callable, Collection, Sequence
from datetime import date, datetime, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from dateutil import parser

from tlsumo.files.text import fold

HOUR, DAY = 3600, 86_400
UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), HOUR),
}
EXCEL_DAYS = 20_000, 80_000
"""The bounds between which a number can be one of Excel's dates."""
BARE_NUMBER = re.compile(r"\d{1,10}([.,]\d+)?")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_WEEKDAY = r"(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?"
DATE = re.compile(
    rf"(?:{_WEEKDAY}\.?,? )?(?:\d{{4}}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{{4}}|\d\d)"
    rf"|\d\d?(?:st|nd|rd|th|\.)?[- ]?{_MONTH},?[- ]?(?:\d{{4}}|\d\d)"
    rf"|{_MONTH} \d\d?(?:st|nd|rd|th)?,? \d{{4}}|(?:19|20)\d\d[01]\d[0-3]\d)(?!\d)"
)
_CLOCK = re.compile(
    r"(?:(?P<h>\d\d?)(?:(?::| ?h ?|\.)(?P<m>\d\d)(?:[:.](?P<s>\d\d(?:[.,]\d+)?))?)?"
    r"|(?P<hh>\d\d?)(?P<mm>\d\d)) ?(?:(?P<half>[ap])\.? ?(?:m\.?)?|h|hrs?\.?|uhr)?"
)
_ZONE = re.compile(r"(?<=\d:\d\d:\d\d)(\.\d+)? ?(z|utc|[-+]\d\d(:?\d\d)?)$|z$")
_NAMED = {"noon": "12:00 pm", "midday": "12:00 pm", "midnight": "12:00 am"}
_RANGE_MARK = re.compile(r" ?(?:-+|~|\bto\b|\bbis\b|\buntil\b|(?<=:\d\d)/) ?")

_SHORT_LENGTHS = (60, 120, 180, 300, 360, 600, 720, 900, 1200)


class Moment(NamedTuple):
    day: str
    """The date as it was written; empty if there was none."""
    seconds: int
    has_half: bool = False
    """Whether it said am or pm."""


def clock_text(seconds: float) -> str:
    """Write a time as 07:15. A day ends at 24:00, and later times are the next morning's."""
    minutes, rest = divmod(round(seconds - DAY if seconds > DAY else seconds), 60)
    text = f"{minutes // 60:02}:{minutes % 60:02}"
    return f"{text}:{rest:02}" if rest else text


def range_text(begin: float, end: float) -> str:
    return f"{clock_text(begin % DAY)} to {clock_text(end)}"


def length_text(seconds: float) -> str:
    if seconds > HOUR and not seconds % HOUR:
        return f"{seconds / HOUR:g} hours"
    return f"{seconds / 60:.4g} minute{'' if seconds == 60 else 's'}"


@lru_cache(maxsize=2**16)
def moment(cell: str) -> Moment | None:
    """Read a time of day, a date, or both. A bare number is none: only its column has its unit."""
    text, day = fold(cell), ""
    if dated := DATE.match(text):
        day, text = dated[0], _ZONE.sub("", text[dated.end() :].lstrip("t, _"))
        if not text:
            return None if day.isdigit() else Moment(day, 0)
    elif BARE_NUMBER.fullmatch(text):
        return None
    if not (match := _CLOCK.fullmatch(_NAMED.get(text.removeprefix("12 "), text))):
        return None
    hours, minutes = int(match["h"] or match["hh"]), int(match["m"] or match["mm"] or 0)
    seconds = float((match["s"] or "0").replace(",", "."))
    if minutes > 59 or seconds >= 60 or hours > 48 or (match["half"] == "a" and hours > 12):
        return None
    if match["half"]:
        hours = hours % 12 + (12 if match["half"] == "p" else 0)
    return Moment(day, HOUR * hours + 60 * minutes + round(seconds), bool(match["half"]))


def is_in_utc(cell: str) -> bool:
    return bool(re.search(r"(?i):\d\d(\.\d+)? ?(z|utc|\+00(:?00)?)$", cell))


def is_time(cell: str) -> bool:
    return moment(cell) is not None or bool(BARE_NUMBER.fullmatch(cell))


@lru_cache(maxsize=2**16)
def split_range(cell: str) -> tuple[str, str] | None:
    """Split a cell such as 07:00-07:15 into its times. In 4-5 pm, both are in the afternoon."""
    text = fold(cell).strip("[]()")
    if len(text) > 80 or moment(text):
        return None
    for mark in _RANGE_MARK.finditer(text):
        first, last = text[: mark.start()], text[mark.end() :]
        if is_time(first) and is_time(last):
            end = moment(last)
            if end and end.has_half and not ((begin := moment(first)) and begin.has_half):
                halves = [(f"{first} {half}", moment(f"{first} {half}")) for half in ("am", "pm")]
                gaps = {own: (end.seconds - at.seconds - 1) % DAY for own, at in halves if at}
                first = min(gaps, key=gaps.__getitem__, default=first)
            return first, last
    return None


@lru_cache(maxsize=2**14)
def is_clock_cell(cell: str) -> bool:
    """Whether a cell holds a time of day or a range of them, and not just a date."""
    return bool(split_range(cell) or (moment(cell) and not DATE.fullmatch(fold(cell))))


def clock_range(text: str) -> tuple[int, int] | None:
    """Read a typed range as seconds after midnight. The end may lie on the next day."""
    ends = [
        moment(f"{own}h" if BARE_NUMBER.fullmatch(own) else own) for own in split_range(text) or ()
    ]
    if len(ends) != 2 or ends[0] is None or ends[1] is None or ends[0].seconds >= DAY:
        return None
    begin, end = ends[0].seconds, ends[1].seconds
    if end <= begin:
        end += DAY
    return (begin, end) if end <= begin + DAY else None


def length_of(cell: str) -> float | None:
    """Read as seconds a length that shows its unit: 15 min, 1 h 30 min, 0:15 or PT15M."""
    text = fold(cell).removeprefix("pt")
    if match := re.fullmatch(r"(\d\d?):([0-5]\d)(?::([0-5]\d))?", text):
        return HOUR * int(match[1]) + 60 * int(match[2]) + int(match[3] or 0)
    part = r"(\d{1,6}(?:[.,]\d+)?)[- ]?([a-z]+)\.? ?"
    parts = re.findall(part, text) if re.fullmatch(f"(?:{part}){{1,3}}", text) else []
    if not parts or any(unit not in UNITS for _, unit in parts):
        return None
    return sum(float(number.replace(",", ".")) * UNITS[unit] for number, unit in parts)


def excel_day(number: float) -> str:
    return f"{date(1899, 12, 30) + timedelta(days=int(number))}"


@lru_cache(maxsize=2**12)
def dates_of(text: str) -> frozenset[date]:
    """List the days that a date may mean: 01/02/2024 has two readings."""
    try:
        orders = (False,) if re.match(r"\D*\d{4}", text) else (False, True)
        start = datetime(2000, 1, 1)
        return frozenset(parser.parse(text, default=start, dayfirst=own).date() for own in orders)
    except (ValueError, OverflowError):
        return frozenset()


@lru_cache(maxsize=2**12)
def day_name(cell: str) -> str:
    """One name for a day, however it was spelt. Days are only told apart, never put in order."""
    text = fold(cell)
    if text.isdigit() and len(text) == 5 and EXCEL_DAYS[0] < int(text) < EXCEL_DAYS[1]:
        return excel_day(int(text))
    if not (dated := DATE.match(text)):
        return cell
    dates = dates_of(dated[0])
    return str(*dates) if len(dates) == 1 else dated[0]


def day_within(text: str) -> str:
    """The date or the day of the week that a title or a file's name holds, if any."""
    plain = fold(text).replace("_", " ")
    if found := re.search(rf"(?<![\d.]){DATE.pattern}", plain):
        return day_name(found[0])
    weekday = re.search(rf"\b{_WEEKDAY}(?<=day)\b|^{_WEEKDAY}$|\bday ?\d+\b", plain)
    return weekday[0].capitalize() if weekday else ""


Times = dict[str, Moment]


class TwoReadings(Exception):
    """A bare number could be more than one time. Holds the cell, and what it could mean."""


def _value(cell: str) -> float:
    return float(cell.replace(",", "."))


def _hours_and_minutes(hours: float, minutes: float) -> Moment | None:
    seconds = HOUR * hours + 60 * minutes
    return Moment("", round(seconds)) if minutes < 60 and seconds <= DAY else None


def _digits(cell: str) -> Moment | None:
    return _hours_and_minutes(*divmod(_value(cell), 100)) if _value(cell).is_integer() else None


def _pointed(cell: str) -> Moment | None:
    return _hours_and_minutes(*divmod(round(100 * _value(cell), 3), 100))


def _excel(cell: str) -> Moment | None:
    days = _value(cell)
    if EXCEL_DAYS[0] < days < EXCEL_DAYS[1]:
        return Moment(excel_day(days), 60 * round(days % 1 * 1440))
    return Moment("", 60 * round(days * 1440)) if days < 1.5 else None


def _in_units(seconds: int, most: float) -> Callable[[str], Moment | None]:
    return lambda cell: Moment("", round(t)) if (t := _value(cell) * seconds) <= most else None


READINGS: dict[str, Callable[[str], Moment | None]] = {
    "seconds": _in_units(1, 31 * DAY),
    "minutes": _in_units(60, DAY),
    "hours": _in_units(HOUR, DAY),
    "hhmm": _digits,
    "h.mm": _pointed,
    "fractions of a day": _excel,
}


def _read(name: str, cells: Collection[str]) -> Times | None:
    times = {cell: at for cell in cells if (at := READINGS[name](cell)) is not None}
    return times if len(times) == len(cells) else None


def _lengths(times: Times, pairs: Collection[tuple[str, str]]) -> list[int]:
    if pairs:
        return [(times[b].seconds - times[a].seconds) % DAY or DAY for a, b in pairs]
    starts = sorted({at.seconds for at in times.values()})
    return sorted(b - a for a, b in pairwise(starts))[:1]


def _is_usual(name: str, times: Times, pairs: Collection[tuple[str, str]]) -> bool:
    """Whether the periods are such as people count in."""
    lengths = _lengths(times, pairs)
    if name == "hhmm":  # 0759 may end an hour.
        lengths = [own + 60 if own % 300 == 240 else own for own in lengths]
    grid = min([900, *lengths])
    starts = [times[first] for first, _ in pairs] or times.values()
    return (
        all(own in _SHORT_LENGTHS or not own % 900 for own in lengths)
        and not any(at.seconds % (grid if not 900 % grid else 60) for at in starts)
        and not (name in ("seconds", "minutes") and grid < 300)
        and not (name in ("hours", "h.mm") and pairs and max(lengths) == 15 * HOUR)
    )


def _candidates(cells: Collection[str], is_clock: bool) -> list[str]:
    if any(re.fullmatch(r"0\d{3}", cell) for cell in cells):
        return ["hhmm"]
    if not all(_value(cell).is_integer() for cell in cells):
        is_serial = any(re.search(r"[.,]\d{3}", cell) for cell in cells)
        if is_serial or max(map(_value, cells)) <= 1:
            return ["fractions of a day", "hours", "h.mm"]
        return ["hours", "h.mm"]
    if max(map(_value, cells)) < 100:
        return ["hours"]
    return ["hhmm"] if is_clock and _read("hhmm", cells) else ["seconds", "hhmm"]


def read_bare_times(
    cells: Sequence[str], pairs: Collection[tuple[str, str]], unit: str = "", is_clock: bool = False
) -> tuple[str, Times]:
    """Return the name of the one reading that suits all the cells, and their times by it.

    `pairs` are the begins and ends among them. `unit` is the reading that their heading names, and
    `is_clock` says that they are times of day, as beside a date.
    """
    names = [unit] if unit else _candidates(cells, is_clock)
    possible = {name: times for name in names if (times := _read(name, cells))}
    if possible and (unit or names == ["hhmm"]):
        return next(iter(possible.items()))
    usual = {name: times for name, times in possible.items() if _is_usual(name, times, pairs)}
    if "seconds" in usual and min(map(_value, cells)) == 0 and len(cells) > 1:
        return "seconds", usual["seconds"]  # A simulation starts at 0.
    if not usual and not unit:
        seconds, minutes = _read("seconds", cells), _read("minutes", cells)
        if (
            seconds
            and all(_value(cell).is_integer() for cell in cells)
            and min(_lengths(seconds, pairs), default=60) >= 60
        ):
            usual["seconds"] = seconds
        if minutes and _is_usual("minutes", minutes, pairs):
            usual["minutes"] = minutes
        if usual and "hhmm" in possible and min(map(_value, cells)) > 0:
            usual["hhmm"] = possible["hhmm"]
    if len({tuple(times.values()) for times in usual.values()}) == 1:
        return next(iter(usual.items()))
    shown = usual or possible
    cell = next((c for c in cells if len({own[c] for own in shown.values()}) > 1), cells[0])
    meanings = [f"{clock_text(times[cell].seconds)} (as {name})" for name, times in shown.items()]
    raise TwoReadings(
        cell, f"could be {' or '.join(meanings)}" if meanings[1:] else "is no usual time"
    )
