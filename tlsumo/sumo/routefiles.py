"""One pass over a scenario's route and additional files, for what SUMO's outputs do not tell."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from tlsumo.core.scenario import Contents, StoppingPlace
from tlsumo.files import xml
from tlsumo.sumo import includes
from tlsumo.sumo.times import time_attribute
from tlsumo.sumo.travellers import FLOWS, SINGLES, DepartureKind, DepartureReader, has_binding_stop
from tlsumo.sumo.vehicle_types import BUILT_IN, read_type

PERIOD_KEYS = "tlsumo.begin", "tlsumo.end"
"""Parameters of a vehicle type, with which an import records its measured period."""
_EVENTS = {"triggered", "containerTriggered", "split", "now", "begin"}
_PLACES = "busStop", "trainStop", "containerStop", "parkingArea", "chargingStation"
_TRUE = "1", "true", "yes", "on", "x", "t"


def is_true(value: str | None) -> bool:
    return (value or "").lower() in _TRUE


@dataclass
class RouteFacts:
    synthetic: bool = False
    has_people: bool = False
    unsorted: Path | None = None
    """A file whose departures are out of order. SUMO drops those unless it loads all at once."""
    period: tuple[float, float] | None = None
    """The measured period in seconds, if an import made the demand."""
    contents: Contents = field(default_factory=lambda: Contents(BUILT_IN.copy()))


def _read_types(source: Path, element: xml.Element, model: str, facts: RouteFacts) -> None:
    types, members = facts.contents.types, element.get("vTypes", "").split()
    for kind in element.iter("vType"):
        members.append(kind.get("id"))
        types[members[-1]] = read_type(kind, types.get(kind.get("refId")), model)
        marks = {mark.get("key"): mark for mark in kind.iterfind("param")}
        if "tlsumo.demand" in marks and marks["tlsumo.demand"].get("value") == "synthetic":
            facts.synthetic = True
        if marks.keys() >= set(PERIOD_KEYS):
            begin, end = (time_attribute(source, marks[key], "value") for key in PERIOD_KEYS)
            facts.period = begin, end
    if members and members[0] in types:
        types[element.get("id")] = types[members[0]]


def _read_place(source: Path, element: xml.Element, facts: RouteFacts) -> None:
    position = xml.number(source, element, "endPos") if "endPos" in element.attrib else -0.1
    off_road = element.tag == "parkingArea" and not is_true(element.get("onRoad"))
    place = StoppingPlace(element.get("lane", ""), position, off_road)
    # SUMO treats a trainStop as a busStop, under either name.
    for tag in ("busStop", "trainStop") if element.tag in _PLACES[:2] else (element.tag,):
        facts.contents.stopping_places[tag, element.get("id")] = place


def _changes_traffic(calibrator: xml.Element) -> bool:
    """Whether a calibrator adds or removes vehicles. One that only sets a speed may clear jams."""
    flows = list(calibrator.iter("flow"))
    if "file" in calibrator.attrib or any("vehsPerHour" in flow.attrib for flow in flows):
        return True
    return bool(flows) and calibrator.get("jamThreshold", "1").strip("0.") != ""


def _read_definition(source: Path, element: xml.Element, model: str, facts: RouteFacts) -> None:
    if element.tag in ("vType", "vTypeDistribution"):
        _read_types(source, element, model, facts)
    elif element.tag in ("route", "routeDistribution") and has_binding_stop(element):
        facts.contents.bound_routes.add(element.get("id"))
    elif element.tag in _PLACES:
        _read_place(source, element, facts)
    elif element.tag == "vaporizer" or (element.tag == "calibrator" and _changes_traffic(element)):
        facts.contents.calibrators.append(f'{element.tag} "{element.get("id")}" in {source.name}')


def survey(
    route_files: Sequence[Path],
    additional_files: Sequence[Path],
    options: Mapping[str, str],
    begin: float,
    end: float | None,
) -> RouteFacts:
    facts = RouteFacts()
    contents, travellers = facts.contents, DepartureReader(facts.contents, begin, end)
    model = options.get("default.carfollowmodel", options.get("carfollow.model", "Krauss"))
    for path in (*additional_files, *route_files):
        latest, needs_order = 0.0, path in route_files
        for source, element in includes.elements(path):
            if departures := travellers.departures(element):
                contents.has_list |= departures.timing is DepartureKind.LISTED
                contents.has_rates |= departures.timing is DepartureKind.RANDOM
                stops = element.find(".//stop") is not None
                contents.has_timetable |= stops or departures.timing is DepartureKind.KEPT
                contents.last_departure = max(contents.last_departure, departures.end)
            if element.tag not in (*SINGLES, *FLOWS):
                _read_definition(source, element, model, facts)
                continue
            if element.tag in ("person", "personFlow"):
                facts.has_people = True
                for ride in element.iterfind("ride"):
                    contents.ridden.update(ride.get("lines", "").split())
            name = "depart" if element.tag in SINGLES else "begin"
            if needs_order and element.get(name, "begin") not in _EVENTS:
                time = time_attribute(source, element, name)
                if time < latest:
                    facts.unsorted = source
                # SUMO does not hold public transport to the order.
                latest = latest if element.get("line") else max(latest, time)
    return facts
