"""Which columns of a table say when it was counted, by their headings and by what they hold."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice

from tlsumo.demand.reading.clock import BARE_NUMBER, DATE, UNITS, length_of, moment, split_range
from tlsumo.demand.reading.sheets import SheetTable, heading, words
from tlsumo.files.text import fold

_BEGIN = {"begin", "begins", "beginning", "start", "starts", "starting", "commencing", "von"}
_END = {"end", "ends", "ending", "stop", "finish", "until", "bis"}
_LENGTH = {"duration", "length", "size", "width", "dur", "dauer", "span", "resolution", "elapsed"}
_WHEN = {"time", "times", "datetime", "timestamp", "interval", "period", "bin", "slot", "hour"}
_WHEN |= {"hh", "hr", "hhmm", "quarter", "timeslot", "peak", "tod", "uhrzeit", "zeit"}
_FILLING = {
    "count",
    "survey",
    "of",
    "at",
    "in",
    "local",
    "day",
    "date",
    "mm",
    "ss",
    "range",
    "stamp",
    "counted",
    "observed",
    "observation",
    "aggregation",
    "utc",
}
_VOCABULARY = _BEGIN | _END | _LENGTH | _WHEN | _FILLING | {"from", "to", *UNITS}
_DAYS = {"date", "day", "weekday", "dayofweek", "dow", "datum", "countdate", "surveydate"}
_DAYS |= {"startdate", "begindate", "dateofcount", "studydate", "year", "yr", "month"}
_LONGEST_HEADING = 32
_SAMPLE = 200  # rows


@dataclass(slots=True)
class TimeColumns:
    begins: list[int] = field(default_factory=list)
    ends: list[int] = field(default_factory=list)
    ranges: list[int] = field(default_factory=list)
    lengths: list[int] = field(default_factory=list)
    days: list[int] = field(default_factory=list)
    end_days: list[int] = field(default_factory=list)
    minutes: list[int] = field(default_factory=list)
    """Columns of minutes past the hour that another column gives."""
    labels: list[int] = field(default_factory=list)
    """Columns of the names or numbers of periods, such as AM."""

    @property
    def clocks(self) -> list[int]:
        return [*self.begins, *self.ranges, *self.ends]

    @property
    def all(self) -> list[int]:
        return [
            *self.clocks,
            *self.lengths,
            *self.minutes,
            *self.labels,
            *self.end_days,
            *self.days,
        ]


def _parted(text: str) -> tuple[str, ...] | None:
    if not text:
        return ()
    # A single letter is a unit only at the end, as in "begin (s)".
    starts = [word for word in _VOCABULARY if text.startswith(word) and (word[1:] or text == word)]
    for word in sorted(starts, key=len, reverse=True):
        if (rest := _parted(text[len(word) :])) is not None:
            return word, *rest
    return None


@lru_cache(maxsize=2**12)
def time_words(cell: str) -> tuple[str, ...]:
    """A heading's words, also where they are run together; none if it is about anything else."""
    letters = [word for word in words(cell) if not word.isdigit()]
    if set(letters) <= _VOCABULARY:
        return tuple(letters) if not any(len(word) == 1 for word in letters[:-1]) else ()
    return _parted(text) or () if len(text := "".join(letters)) <= _LONGEST_HEADING else ()


def names_begin(cell: str) -> bool:
    return not {*_BEGIN, "from"}.isdisjoint(time_words(cell))


def unit_of(cell: str) -> int | None:
    """The seconds in the unit that a heading names."""
    if any(word.isdigit() for word in words(cell)) or "mm" in time_words(cell):
        return None
    return next((UNITS[word] for word in time_words(cell) if word in UNITS), None)


def _mostly(cells: list[str], test: Callable[[str], object]) -> bool:
    return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)


def _shows_clock(cell: str) -> bool:
    return moment(cell) is not None and not DATE.fullmatch(fold(cell))


def _role(name: str, cells: list[str]) -> str:
    """The field of `TimeColumns` that a column belongs in, "clock", or nothing."""
    own, key = set(time_words(name)), heading(name)
    if key in ("from", "to") and cells and all(map(BARE_NUMBER.fullmatch, cells)):
        return "begins" if key == "from" else "ends"  # No layout took them for places.
    if key in _DAYS or key == "enddate":
        return "end_days" if key == "enddate" else "days"
    is_timely = bool(own & (_BEGIN | _END | _WHEN | _LENGTH) or (own <= {*UNITS} and len(key) > 2))
    is_timely |= any(word in UNITS and word[2:] for word in own)
    is_timely &= bool(own) and not ("count" in own and own & {"hour", "peak"} and not own & _BEGIN)
    spelt = [cell for cell in cells if is_timely or not cell.replace("-", "").isdigit()]
    if 2 * len(spelt) > len(cells) and _mostly(cells, split_range):
        return "ranges"
    if own & _LENGTH and own - {"length", "size", "width"}:
        return "lengths"
    if not is_timely:
        if key == "length" and _mostly(cells, length_of):
            return "lengths"
        if not _mostly(cells, lambda c: _shows_clock(c) and not c[:-1].isdigit()):
            return "days" if _mostly(cells, lambda c: moment(c) and DATE.fullmatch(fold(c))) else ""
        return {"from": "begins", "to": "ends"}.get(key, "clock")
    if own & (_BEGIN | {"from"}):
        return "begins"
    if own & (_END | {"to"}):
        return "ends"
    if not cells:
        return "labels"
    is_span = bool(own & {"interval", "period", "bin"}) and "time" not in own
    plural = own & UNITS.keys() - {"hour", "hr"}
    if _mostly(cells, BARE_NUMBER.fullmatch):
        numbers = {cell for cell in cells if BARE_NUMBER.fullmatch(cell)}
        if plural and (is_span or own <= {*UNITS, *_FILLING} or len(numbers) == 1):
            return "lengths"
        if is_span and not any(len(cell) == 4 and cell[0] == "0" for cell in numbers):
            return "lengths" if len(numbers) == 1 and numbers != {"1"} else "labels"
        return "labels" if own & {"quarter", "slot", "peak"} else "clock"
    if _mostly(cells, length_of) and ((own <= {*UNITS} and plural) or not _mostly(cells, moment)):
        return "lengths"
    if is_span and len(set(cells)) == 1 and 0 < (length_of(cells[0]) or 0) <= 3600:
        return "lengths"
    return (
        "clock"
        if own & {"time"} or (any(map(moment, cells)) and not is_span) or _mostly(cells, moment)
        else "labels"
    )


def find_time_columns(table: SheetTable, taken: Collection[int] = ()) -> TimeColumns:
    found, loose = TimeColumns(), []
    keys = [heading(cell) for cell in table.header.cells]
    for place, name in enumerate(table.header.cells):
        if place in taken:
            continue
        cells = list(islice(filter(None, (row.at(place) for row in table.rows)), _SAMPLE))
        if keys[place] in ("mm", "minute") and {"hh", "hour", "hr"} & {*keys}:
            found.minutes.append(place)
        elif keys[place] in ("minute", "second") and "0" in cells:
            found.labels.append(place)  # Part of a time, since no count lasts 0.
        elif keys[place] in ("m", "d") and {"yr", "year"} & {*keys}:
            found.days.append(place)
        elif cells and not {*map(heading, cells)} - {"am", "pm"}:
            found.labels.append(place)
        elif (role := _role(name, cells)) == "clock":
            loose.append(place)
        elif role:
            getattr(found, role).append(place)
    named = [place for place in loose if time_words(table.header.at(place))]
    if found.begins or found.ranges:
        found.labels += named  # such as the hour that a quarter lies in
    elif len(loose) == 2 and not found.ends and loose[1] not in named:
        found.begins, found.ends = loose[:1], loose[1:]
    elif named or loose:
        finest = max(named or loose[:1], key=lambda place: len(table.values(place)))
        found.begins.append(finest)
        found.labels += [place for place in named if place != finest]
    if not found.clocks:
        # A date column may hold the time too.
        timed = [p for p in found.days if any((moment(c) or (0, 0))[1] for c in table.values(p))]
        found.begins, found.days = timed[:1], [p for p in found.days if p not in timed[:1]]
    return found
