"""What the text round a table says of it: titles, notes, and the names of sheet and file."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from tlsumo.demand.layouts.languages import in_english
from tlsumo.demand.reading.classes import UNCLASSED, Mode, mode_of
from tlsumo.demand.reading.clock import DAY, HOUR, UNITS, clock_range, day_within
from tlsumo.demand.reading.labels import CAR_UNITS, DAILY, RATE, CountLabel, label_of, pointed
from tlsumo.demand.reading.sheets import Sheet, SheetTable, is_number, words
from tlsumo.files.text import fold

_SPELT = {"one": 1, "two": 2, "three": 3, "four": 4, "five": 5, "fifteen": 15, "thirty": 30}
_UNIT = r"(min(?:ute)?s?|h|hrs?|hours?)"
_LASTS = r"(?:bin size|interval|interval length|duration)"
_LENGTH = re.compile(
    rf"\b(?!(?<=peak )\d+ min)(\d{{1,3}}|{'|'.join(_SPELT)}) {_UNIT} (?:\w+ ){{0,2}}"
    r"(?:counts?|intervals?|bins?|volumes?|data|periods?|totals?|trips|matrix|samples?)\b"
    rf"|\b(?:{_LASTS}|per) (\d{{1,3}}) {_UNIT}\b|\b{_LASTS} {_UNIT} (\d{{1,3}})\b"
)
_TIME = r"(?:\d\d?[:.h]\d\d(?::\d\d)?(?: ?[ap]m)?|\d\d? ?[ap]m|[012]\d[0134][05])"
_SPAN = re.compile(
    rf"(?<![\d:./-])(?:{_TIME}|\d\d?(?= ?- ?\d\d? ?[ap]m)) ?(?:-|to) ?{_TIME}(?![\d/-])"
)
_START_AND_END = re.compile(rf"\bstart(?: time)?\W+({_TIME})\W+end(?: time)?\W+({_TIME})")
_YEARS = re.compile(r"20\d\d ?- ?20\d\d")
_QUANTITY = re.compile(
    r"(?<![\d:./-])(?!20\d\d)\d[\d,]*\d ?(?:vph|pcus?|veh(?:icles)?(?:/| per | an )h\w*)"
)
_ENDING = re.compile(
    r"\b(?:(?:period|interval|minutes?|mins?|hour|time)s? ending"
    r"|ends? of (?:the |each )?(?:period|interval|bin))\b"
)
_NOT_THE_COUNTS_DAY = re.compile(r"print|export|creat|generat|report|issue|updat")
_STATEMENT = re.compile(
    r"\W*(?:notes?|all (?:figures|values|counts|flows|volumes)|units?|bin size|interval"
    r"|(?:figures|values|counts|flows|volumes|times) (?:are|in)|columns|rows)\b"
)
_SITE_KEY = re.compile(r"(?:location|intersection|junction|(?:site|study) name)\b")
_NOTES_WITHIN = 30  # rows

_KEY = re.compile(
    r"(?:(?:vehicle )?(?:class(?:ification)?|type)|mode|groups printed|direction(?: of travel)?"
    r"|(approach|leg|arm))\W+(.*)"
)
_OF_ANY_SURVEY = re.compile(
    r"\b(?:turning|movements?|tmc|counts?|counted|volumes?|flows?|data|summary|survey|study|report"
    r"|intersection|junction|traffic(?= (?:count|vol|flow|data|survey))|only|table|sheet"
    r"|\d+ min(?:ute)?s?|site \d+|total(?=s? \w))\b"
)
_NO_COUNT = re.compile(
    r"(?:(?:max(?:imum)?|average|mean|vehicle) )*(?:queues?(?: lengths?)?|speeds?|delays?"
    r"|(?:travel|journey) times?|occupancy|exit(?:s|ing)|rtor|right turns? on red)"
    r"(?: (?:vehicles|traffic|veh|m|metres|ft|s|sec|mph|kph|km h))?"
)
_OTHERS = re.compile(
    r"\b(?:pedestrians?|peds|bicycles?|bikes|cyclists)\b"
    r"(?! (?:\d|%|yes|no|lanes?|paths?|phases?|signals?|st|street|rd|road|way))"
)
_WITH_VEHICLES = re.compile(
    r"\b(?:veh\w*|cars?|autos?|lights|trucks?|motor\w*|traffic|with\w*|no|not|incl\w*|excl\w*"
    r"|turning movements? (?:counts? )?and)\b"
)
_HOURLY = re.compile(r"(?:rolling |moving )?hourly(?: totals?)?|(?:rolling|moving)(?: \w+){0,2}")
_OF_PEAK_HOUR = re.compile(r"\bpeak (?:hour|hr) (?:\w+ ){0,2}(?:vol|total|flow|count|traffic|trip)")
_HALF = re.compile(r"(?:(am|morning)|pm|afternoon|evening)(?: peak)?(?: hour| period)?")


@dataclass(frozen=True, slots=True)
class Titles:
    is_rate: bool = False
    is_total: bool = False
    in_car_units: bool = False
    length: int | None = None
    span: tuple[int, int] | None = None
    day: str = ""
    mode: Mode = UNCLASSED
    usual_length: int | None = None
    """The layout's own interval, for a time that stands alone."""
    approach: CountLabel = CountLabel()  # noqa: RUF009
    gives_ends: bool = False
    """Whether a time alone is the end of its period."""
    is_afternoon: bool = False
    is_hourly: bool = False
    """Whether it speaks of hourly figures, which may be rates or the sums of rolling hours."""
    is_cumulative: bool = False
    peak: str = ""
    """It is "hour" if they call the figures those of a peak hour, or "named" for any peak."""
    doubtful: str = ""
    """A title that speaks of people or bicycles alone, but does not plainly give them as class."""
    instead: str = ""
    """What the figures are, if they are no counts of their own: queues or speeds, for instance."""


def title_lines(table: SheetTable) -> list[str]:
    return [" ".join(filter(None, row.cells)) for row in table.titles]


def remarks_in(sheet: Sheet, has_table: bool = True) -> list[str]:
    """Notes at the foot of a sheet that hold for all of it. A cover sheet may name the site too."""
    rows = sheet.rows[-_NOTES_WITHIN:] if has_table else sheet.rows[:_NOTES_WITHIN]
    filled = ([*filter(None, row.cells)] for row in rows)
    lines = (" ".join(own) for own in filled if len(own) < 3 and not any(map(is_number, own)))
    return [
        line
        for line in lines
        if _STATEMENT.match(fold(line)) or (not has_table and _SITE_KEY.match(fold(line)))
    ]


def _subjects(lines: Iterable[str]) -> Iterator[str]:
    """What each part of a line is about: "Bicycle turning counts" is about "bicycle"."""
    for line in (fold(own) for own in lines if len(own) < 120):
        if keyed := _KEY.fullmatch(line):
            # A list of all the classes that were counted is no class.
            parts = [] if re.search(r" - |[,+]", keyed[2]) else [keyed[2]]
        elif re.search(r"[,+]|: ?\d|^[^:]*\b(?:not?|incl\w*|excl\w*|with)\b", line):
            parts = []
        else:
            parts = re.split(r" - |: |[_()]| (?:at|for|class|mode) ", line)
        for part in parts:
            plain = re.sub(r"&", " and ", part)
            if subject := " ".join(_OF_ANY_SURVEY.sub("", " ".join(words(plain))).split()):
                yield subject


def _mode(subjects: Iterable[str]) -> Mode | None:
    """Find the class that one line names. If it lists several, the figures are of them all."""
    subjects = (re.sub(r"\b[ap]m\b", "", own).strip() for own in subjects)
    named = (UNCLASSED if own in ("vehicle", "vehicles") else mode_of(own) for own in subjects)
    modes = set(filter(None, named))
    return UNCLASSED if len(modes) > 1 else next(iter(modes), None)


def _is_of_others(line: str) -> bool:
    text = " ".join(words(line))
    return bool(_OTHERS.search(text)) and not _WITH_VEHICLES.search(text)


def _approach(lines: Iterable[str]) -> CountLabel | None:
    """Find the approach that the lines name; None if they name none or several."""
    found = set()
    for line in lines:
        keyed = _KEY.fullmatch(line.casefold())
        label = label_of(keyed[2] if keyed else line)
        if label and keyed and not label.heading:
            label = pointed(label, comes_from=bool(keyed[1]))
        if label and label.heading and not label.is_sum:
            found.add(CountLabel(heading=label.heading, turn=label.turn))
    return found.pop() if len(found) == 1 else None


def _span(lines: Iterable[str]) -> tuple[int, int] | None:
    text = " ; ".join(map(fold, lines))
    found = _SPAN.findall(text) or ["-".join(own) for own in _START_AND_END.findall(text)]
    spans = {clock_range(own) for own in found if not _YEARS.fullmatch(own)}
    return spans.pop() if len(spans) == 1 else None


def _text(lines: Iterable[str]) -> str:
    # "Peak: 800 vph" gives the unit of that one figure.
    return " ; ".join(" ".join(words(_QUANTITY.sub("", fold(line)))) for line in lines)


def _length(text: str, names: Sequence[str]) -> int | None:
    pairs = [sorted(filter(None, own), key=UNITS.__contains__) for own in _LENGTH.findall(text)]
    lengths = {(_SPELT.get(number) or int(number)) * UNITS[unit] for number, unit in pairs}
    # Beside an interval, hours are the length of the whole survey.
    lengths = {own for own in lengths if own < HOUR} or lengths
    if len(lengths) == 1:
        return lengths.pop()
    named = re.search(r"\b(5|10|15|30|60) min", _text(names))
    return DAY if DAILY.search(text) else named and 60 * int(named[1])


def read_titles(table: SheetTable, above: Titles | None = None) -> Titles:
    """Read a table's titles. What they leave unsaid is as `above`, or as the sheet's name says."""
    sheet, lines = table.sheet, [*title_lines(table), *table.corners]
    corner = table.header.at(0)
    is_sentence = not is_number(corner) and len(words(corner)) > 2
    if is_sentence and (_SPAN.search(fold(corner)) or _LENGTH.search(_text([corner]))):
        lines.append(corner)
    names = () if above else (sheet.title, sheet.path.stem, in_english(sheet.title))
    nearest_first = [own for line in (*lines[::-1], *names) for own in (line, in_english(line))]
    lines += filter(None, map(in_english, lines[:]))
    subjects = [[*_subjects([line])] for line in nearest_first]
    about = [subject for own in subjects for subject in own]
    text = _text((*lines, *(() if above else sheet.remarks)))
    units, above = f"{text} ; {_text(names)}", above or Titles()
    dated = (line for line in nearest_first if not _NOT_THE_COUNTS_DAY.search(fold(line)))
    halves = [found for own in about if (found := _HALF.fullmatch(own))]
    length, mode = _length(text, names), next(filter(None, map(_mode, subjects)), None)
    names_peak = re.search(r"\bpeak\b(?! hour factor| \d)", text)
    return Titles(
        is_rate=bool(RATE.search(units) or re.search(r"\b(hourly|flow) rates?\b", units))
        or above.is_rate,
        is_total=bool(re.search(r"\btotals?\b", text)) or above.is_total,
        in_car_units=bool(CAR_UNITS.search(units)) or above.in_car_units,
        length=length or above.length,
        span=_span((*lines, *names[:1])) or _span(names[1:]) or above.span,
        day=next(filter(None, map(day_within, dated)), above.day),
        mode=mode or above.mode,
        approach=_approach(lines) or _approach(names) or above.approach,
        gives_ends=bool(_ENDING.search(text)) or above.gives_ends,
        is_afternoon=not halves[0][1] if halves else above.is_afternoon,
        is_hourly=any(map(_HOURLY.fullmatch, about)) and (length or HOUR) >= HOUR,
        is_cumulative=bool(re.search(r"\b(?:cumulative|running totals?)\b", units)),
        peak="hour" if _OF_PEAK_HOUR.search(text) else "named" if names_peak else "",
        doubtful="" if mode else next(filter(_is_of_others, nearest_first), ""),
        instead=next(filter(_NO_COUNT.fullmatch, about), "" if mode else above.instead),
    )
