"""Formats that need no reading: SUMO's data files, and VISUM's O and V formats.

SUMO has edgeRelation and edgeData for counts, and tazRelation for trips. VISUM's formats are read
as SUMO's od2trips reads them.
"""

import re
from collections.abc import Callable, Hashable, Iterator
from itertools import product
from pathlib import Path

from tlsumo.core.errors import InputError
from tlsumo.demand.movements import Description
from tlsumo.demand.reading.classes import UNCLASSED, mode_of
from tlsumo.demand.reading.clock import DAY, HOUR, range_text
from tlsumo.demand.reading.sheets import MAX_BYTES
from tlsumo.demand.reading.tally import CountPeriod, TableReading, Tally
from tlsumo.files import xml
from tlsumo.files.sheets import MAX_ROWS
from tlsumo.files.text import decode, read_bytes, read_opening
from tlsumo.sumo.times import time_attribute

_Counted = tuple[Hashable, float] | None


def _amount(path: Path, element: xml.Element, name: str) -> float:
    if (value := xml.number(path, element, name)) < 0:
        raise xml.fault(path, element, f'has {name}="{value:g}". Give 0 or more.')
    return value


def _on_edge(path: Path, element: xml.Element) -> float:
    """Count the vehicles that use an edge, with those that start on it and never enter it."""
    if "count" in element.attrib or not (len(element) or {"entered", "left"} & {*element.attrib}):
        return _amount(path, element, "count" if "count" in element.attrib else "entered")
    if len(element):
        return sum(_on_edge(path, lane) for lane in element.iterfind("lane"))
    names = ("entered", "departed") if "entered" in element.attrib else ("left", "arrived")
    return sum(_amount(path, element, name) for name in names if name in element.attrib)


def _count(path: Path, element: xml.Element) -> _Counted:
    if element.tag == "edge":
        name = xml.text(path, element, "id")
        return None if name.startswith(":") else (Description(name), _on_edge(path, element))
    if element.tag != "edgeRelation":
        raise xml.fault(path, element, "is no count. Give edgeRelation or edge; trips go to --od.")
    if element.get("via"):
        raise xml.fault(path, element, 'has "via". Give each turn as two edges that meet.')
    ends = (xml.text(path, element, name) for name in ("from", "to"))
    return Description(next(ends), next(ends)), _amount(path, element, "count")


def _trips(path: Path, element: xml.Element) -> _Counted:
    if element.tag != "tazRelation":
        raise xml.fault(path, element, "gives no trips. Give tazRelation; counts go to --counts.")
    ends = tuple(xml.text(path, element, name) for name in ("from", "to"))
    return ends, _amount(path, element, "count")


def _tallies(path: Path, entry_of: Callable[[Path, xml.Element], _Counted]) -> Iterator[Tally]:
    intervals = 0
    for interval in (child for child in xml.children(path) if child.tag == "interval"):
        intervals += 1
        begin, end = (round(time_attribute(path, interval, name)) for name in ("begin", "end"))
        if not (begin >= 0 and 0 < end - begin <= DAY):
            raise xml.fault(path, interval, f"runs from {begin} to {end} s. Give up to a day.")
        period = CountPeriod.starting("", begin, end - begin)
        # od2trips takes an interval's id for its type of vehicle.
        mode = mode_of(interval.get("id", "")) or UNCLASSED
        for element in (child for child in interval if child.tag != "param"):
            if entry := entry_of(path, element):
                yield Tally(element.sourceline, entry[0], mode, period, entry[1])
    if not intervals:
        raise InputError(
            f"{path}: holds no <interval>. Give a SUMO data file. If it is a table that a website "
            "exported, open it in a spreadsheet and save it as xlsx or CSV."
        )


def _sumo_reading(path: Path, layout: str, tallies: Iterator[Tally]) -> TableReading:
    how = [layout, "figures as vehicles in each interval", "times as seconds after midnight"]
    return TableReading(str(path), path.name, how, tallies, may_omit_zeros=True)


class _VisumWords:
    def __init__(self, path: Path, lines: list[str]) -> None:
        self._path, self.line = path, 1
        self._words = self._split(lines)

    @staticmethod
    def _split(lines: list[str]) -> Iterator[tuple[int, str]]:
        """Yield each word after the number of its line."""
        for number, line in enumerate(lines[1:], start=2):
            if line.startswith("$"):  # The names of the zones may follow.
                return
            if not line.lstrip().startswith("*"):
                yield from ((number, own.strip('"')) for own in re.findall(r'"[^"]*"|\S+', line))

    def fault(self, cause: str) -> InputError:
        return InputError(f"{self._path}, line {self.line}: {cause}")

    def next(self, wanted: str = "") -> str:
        """Take the next word. It is empty at the end of the file, unless something is `wanted`."""
        self.line, word = next(self._words, (self.line, ""))
        if wanted and not word:
            raise self.fault(f"the file ends where {wanted} should be. Export it again.")
        return word

    def number(self, wanted: str) -> float:
        word = self.next(wanted)
        if not re.fullmatch(r"(\d+\.?\d*|\.\d+)([eE][-+]?\d\d?)?", word) or len(word) > 40:
            raise self.fault(
                f'"{word}" stands where {wanted} should be. Give a number of 0 or more.'
            )
        return float(word)

    def time(self) -> int:
        """Take a time of day, in seconds. 7.30 is half past seven."""
        word = self.next("a time")
        if not (found := re.fullmatch(r"(\d\d?)(?:\.(0|[0-5]\d))?", word)):
            raise self.fault(f'"{word}" is no time. Give hours and minutes, as 7.30.')
        return HOUR * int(found[1]) + 60 * int(found[2] or 0)


def _o_format(source: _VisumWords) -> Iterator[tuple[str, str, float]]:
    while origin := source.next():
        line = source.line
        destination, trips = source.next("a destination"), source.number("a number of trips")
        if source.line != line:
            raise source.fault("each line needs an origin, a destination and its trips.")
        yield origin, destination, trips


def _v_format(source: _VisumWords) -> Iterator[tuple[str, str, float]]:
    size = source.number("the number of zones")
    if size**2 > MAX_ROWS:
        raise source.fault(f"it has over {MAX_ROWS:,} pairs. Keep only what the area needs.")
    names = [source.next("a zone's name") for _ in range(int(size))]
    for origin, destination in product(names, names):
        yield origin, destination, source.number("a number of trips")
    if source.next():
        raise source.fault(
            f"there are more figures than {len(names)} zones need. Mend that number."
        )


def _visum_reading(path: Path, kind: str, encoding: str | None) -> TableReading:
    if "N" in kind:
        raise InputError(f"{path}: ${kind} gives no period. Export it with its times.")
    text = decode(path, read_bytes(path, MAX_BYTES), encoding=encoding)
    source = _VisumWords(path, text.strip().splitlines())
    mode = (mode_of(source.next("a type of vehicle")) if "M" in kind else None) or UNCLASSED
    begin, end, factor = source.time(), source.time(), source.number("the factor")
    if not 0 < end - begin <= DAY:
        raise source.fault("its period must end after it begins, and within a day. Mend the times.")
    period = CountPeriod.starting("", begin, end - begin)
    entries = _o_format(source) if kind[0] == "O" else _v_format(source)
    tallies = (Tally(source.line, (a, b), mode, period, factor * trips) for a, b, trips in entries)
    how = f"figures as vehicles from {range_text(begin, end)}, times its factor of {factor:g}"
    return TableReading(str(path), path.name, [f"VISUM's {kind[0]} format", how], tallies)


def fixed_counts(path: Path, encoding: str | None) -> TableReading | None:
    if read_opening(path).startswith("<"):
        return _sumo_reading(path, "SUMO's edgeRelation or edgeData", _tallies(path, _count))
    return None


def fixed_trips(path: Path, encoding: str | None) -> TableReading | None:
    opening = read_opening(path)
    if opening.startswith("<"):
        return _sumo_reading(path, "SUMO's tazRelation", _tallies(path, _trips))
    found = re.match(r"\$([OV][A-Z]*)", opening)
    return _visum_reading(path, found[1], encoding) if found else None
