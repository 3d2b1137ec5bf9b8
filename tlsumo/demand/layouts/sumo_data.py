"""SUMO's data files: edgeRelation and edgeData for counts, and tazRelation for trips."""

from collections.abc import Callable, Hashable, Iterator
from pathlib import Path

from tlsumo.core.errors import InputError
from tlsumo.demand.movements import Description
from tlsumo.demand.reading.classes import UNCLASSED, mode_of
from tlsumo.demand.reading.clock import DAY
from tlsumo.demand.reading.tally import CountPeriod, TableReading, Tally
from tlsumo.files import xml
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


def _reading(path: Path, layout: str, tallies: Iterator[Tally]) -> Iterator[TableReading]:
    clauses = ["figures as vehicles in each interval", "times as seconds after midnight"]
    yield TableReading(str(path), path.name, layout, tallies, clauses, may_omit_zeros=True)


def counts(path: Path, opening: str) -> Iterator[TableReading] | None:
    layout = "SUMO's edgeRelation or edgeData"
    return _reading(path, layout, _tallies(path, _count)) if opening[:1] == "<" else None


def trips(path: Path, opening: str) -> Iterator[TableReading] | None:
    layout = "SUMO's tazRelation"
    return _reading(path, layout, _tallies(path, _trips)) if opening[:1] == "<" else None
