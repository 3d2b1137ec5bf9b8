"""When the vehicles, people and flows of a route file set out, and whether the day matters."""

from __future__ import annotations

import math
import re
from enum import Enum
from typing import NamedTuple

from tlsumo.core.scenario import Contents
from tlsumo.files import xml
from tlsumo.sumo.times import parse_time

PUBLIC_CLASSES = frozenset(
    {"bus", "tram", "rail", "rail_electric", "rail_fast", "rail_urban", "subway", "ship"}
)
SINGLES, FLOWS = ("vehicle", "trip", "person"), ("flow", "personFlow")
HEADWAY_ATTRIBUTES = "period", "probability", "vehsPerHour", "personsPerHour", "perHour"
_LONGEST_FLOW = 86_400.0  # s, for which SUMO runs a flow when nothing else ends it
# A second car would find the place taken, or wait for a time or a passenger that is not its own.
_BINDING_STOP = "until", "arrival", "triggered", "parkingArea", "chargingStation", "split", "join"


class DepartureKind(Enum):
    LISTED = "at given times, which are one day's sample"
    RANDOM = "with random headways"
    KEPT = "by a timetable, or when something else happens"


class Departures(NamedTuple):
    """When one vehicle, person or flow sets out."""

    timing: DepartureKind
    begin: float
    end: float
    headway: float
    """The seconds between departures; their mean, if they are random."""


def has_binding_stop(element: xml.Element) -> bool:
    return any(stop.get(name) for stop in element.iter("stop") for name in _BINDING_STOP)


def _headway(flow: xml.Element, seconds: float) -> tuple[float, DepartureKind]:
    if found := re.fullmatch(r"\s*exp\((.*)\)\s*", flow.get("period", "")):
        return 1 / float(found[1]), DepartureKind.RANDOM
    if "probability" in flow.attrib:
        return 1 / float(flow.get("probability")), DepartureKind.RANDOM
    if "period" in flow.attrib:
        return parse_time(flow.get("period")), DepartureKind.LISTED
    for name in ("vehsPerHour", "personsPerHour", "perHour"):
        if name in flow.attrib:
            return 3600 / float(flow.get(name)), DepartureKind.LISTED
    return seconds / int(flow.get("number", "")), DepartureKind.LISTED


class DepartureReader:
    """Reads when travellers set out, given the types and routes that they refer to."""

    def __init__(self, known: Contents, begin: float, end: float | None) -> None:
        """Read for a run from `begin` to `end` in seconds, which a flow takes if it has none."""
        self._known, self._begin, self._end = known, begin, end

    def _is_timetabled(self, element: xml.Element) -> bool:
        kind = self._known.types.get(element.get("type", ""))
        return (
            bool(element.get("line"))
            or (kind is not None and kind.vehicle_class in PUBLIC_CLASSES)
            or element.get("route") in self._known.bound_routes
            or has_binding_stop(element)
            or element.get("id") in self._known.ridden
            or element.find("ride") is not None
        )

    def _of_flow(self, flow: xml.Element) -> Departures:
        begin = parse_time(flow.get("begin")) if "begin" in flow.attrib else self._begin
        end = begin + _LONGEST_FLOW if self._end is None else self._end
        end = parse_time(flow.get("end")) if "end" in flow.attrib else end
        headway, timing = _headway(flow, end - begin)
        if not 0 < headway < math.inf:
            raise ValueError(headway)
        if "number" in flow.attrib and timing is DepartureKind.RANDOM:
            timing = DepartureKind.KEPT  # Its number is fixed, and its end is not.
        elif "number" in flow.attrib and any(map(flow.get, HEADWAY_ATTRIBUTES)):
            end = begin + headway * int(flow.get("number"))
        return Departures(timing, begin, end, headway)

    def departures(self, element: xml.Element) -> Departures | None:
        """An element's departures; None if it is no traveller, or has no time that can be read."""
        try:
            if element.tag in SINGLES:
                time = parse_time(element.get("depart", ""))
                found = Departures(DepartureKind.LISTED, time, time, math.inf)
            elif element.tag in FLOWS:
                found = self._of_flow(element)
            else:
                return None
        except (ValueError, ZeroDivisionError):
            return None  # It waits for an event, or SUMO will name the fault.
        if found.timing is DepartureKind.LISTED and self._is_timetabled(element):
            return found._replace(timing=DepartureKind.KEPT)
        return found
