"""Times of day, ranges, lengths of time and dates, in their usual spellings. All give seconds."""

import re
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from dateutil import parser

from tlsumo.files.text import fold

HOUR, DAY = 3600, 86_400
UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), HOUR),
}
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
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
_RANGE_MARK = re.compile(
    r" ?(?:-+|~|\bto\b|\bbis\b|(?<=\d )[a\xe0](?= \d)|\buntil\b|(?<=:\d\d)/) ?"
)
BARE_WAYS = ("hhmm", "h.mm", "seconds", "minutes", "hours", "days")
"""The ways to read a time that is a bare number. Excel's are in days."""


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
def dates_of(text: str) -> dict[bool, date]:
    """Give the day that a date means with its day first, and with its month first, if it can."""
    try:
        start, is_iso = datetime(2000, 1, 1), re.match(r"\D*\d{4}", text)
        found = {
            o: parser.parse(text, default=start, dayfirst=o and not is_iso) for o in (True, False)
        }
    except (ValueError, OverflowError):
        return {}
    if short := re.search(r"(?<![\d./-])(\d\d?)[-/.]\d\d?[-/.]", text):
        first = int(short[1])
        found = {o: at for o, at in found.items() if first == (at.day if o else at.month)}
    if re.search(r"\d\.\d\d?\.\d{4}", text) and True in found:  # Only a day comes before a point.
        found.pop(False, None)
    named = {o: at for o, at in found.items() if text.startswith(WEEKDAYS[at.weekday()][:3])}
    return {order: at.date() for order, at in (named or found).items()}


@lru_cache(maxsize=2**12)
def day_name(cell: str) -> str:
    """Name a day as it was written, without any time. Days are put in order only to choose some."""
    text = fold(cell)
    if text.isdigit() and len(text) == 5 and EXCEL_DAYS[0] < int(text) < EXCEL_DAYS[1]:
        return excel_day(int(text))
    dated = DATE.search(text)
    return dated[0] if dated else cell


def day_within(text: str) -> str:
    """The date or the day of the week that a title or a file's name holds, if any."""
    plain = fold(text).replace("_", " ")
    if found := re.search(rf"(?<![\d.]){DATE.pattern}", plain):
        return day_name(found[0])
    weekday = re.search(rf"\b{_WEEKDAY}(?<=day)\b|^{_WEEKDAY}$|\bday ?\d+\b", plain)
    return weekday[0].capitalize() if weekday else ""


def bare_time(cell: str, way: str) -> Moment | None:
    """Read a number as a time, in one of the `BARE_WAYS`; None if it cannot be one."""
    value = float(cell.replace(",", "."))
    if way == "days" and EXCEL_DAYS[0] < value < EXCEL_DAYS[1]:
        return Moment(excel_day(value), 60 * round(value % 1 * 1440))
    if way == "days":
        return Moment("", 60 * round(value * 1440)) if value < 1.5 else None
    if way in UNITS:
        seconds = value * UNITS[way]
    else:
        hours, minutes = divmod(value if way == "hhmm" else round(100 * value, 3), 100)
        if minutes >= 60 or (way == "hhmm" and not value.is_integer()):
            return None
        seconds = HOUR * hours + 60 * minutes
    return Moment("", round(seconds)) if seconds <= (31 if way == "seconds" else 1) * DAY else None
