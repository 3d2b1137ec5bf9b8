"""Read a scenario's route and additional files, for what SUMO's outputs do not tell.

That is the vehicle types, with the defaults of their classes, and when each traveller sets out.
"""

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from enum import Enum
from pathlib import Path
from typing import NamedTuple

from tlsumo.core.demand import VehicleType
from tlsumo.core.scenario import Contents, StoppingPlace
from tlsumo.files import xml
from tlsumo.sumo import includes
from tlsumo.sumo.carriers import CarrierReader
from tlsumo.sumo.times import parse_time, time_attribute

_KMH = 1 / 3.6
_CAR = 5.0, 2.5, 2.6, 4.5, 200 * _KMH
# As SUMO 1.28 reports them: length, gap when standing, acceleration, deceleration and top speed.
_SIZES = {
    "aircraft": (72.7, 2.5, 2.6, 4.5, 200 * _KMH),
    "bicycle": (1.6, 0.5, 1.2, 3.0, 50 * _KMH),
    "bus": (12.0, 2.5, 1.2, 4.0, 100 * _KMH),
    "coach": (14.0, 2.5, 2.0, 4.0, 100 * _KMH),
    "container": (6.096, 2.5, 2.6, 4.5, 200 * _KMH),
    "delivery": (6.5, 2.5, 2.6, 4.5, 200 * _KMH),
    "drone": (0.5, 2.5, 2.6, 4.5, 200 * _KMH),
    "emergency": (6.5, 2.5, 2.6, 4.5, 200 * _KMH),
    "moped": (2.1, 2.5, 1.1, 7.0, 60 * _KMH),
    "motorcycle": (2.2, 2.5, 6.0, 10.0, 200 * _KMH),
    "pedestrian": (0.215, 0.25, 1.5, 2.0, 37.58 * _KMH),
    "rail": (135.0, 5.0, 0.25, 1.3, 160 * _KMH),
    "rail_electric": (200.0, 5.0, 0.5, 1.3, 220 * _KMH),
    "rail_fast": (200.0, 5.0, 0.5, 1.3, 330 * _KMH),
    "rail_urban": (109.5, 5.0, 1.0, 3.0, 100 * _KMH),
    "scooter": (1.2, 0.5, 1.2, 3.0, 25 * _KMH),
    "ship": (17.0, 2.5, 0.1, 0.15, 8 / 1.94),
    "subway": (109.5, 5.0, 2.6, 4.5, 100 * _KMH),
    "trailer": (16.5, 2.5, 1.1, 4.0, 130 * _KMH),
    "tram": (22.0, 2.5, 1.0, 3.0, 80 * _KMH),
    "truck": (7.1, 2.5, 1.3, 4.0, 130 * _KMH),
    "wheelchair": (1.2, 0.5, 1.5, 2.0, 30 * _KMH),
}
_OLD_NAMES = {
    "cityrail": "rail_urban",
    "lightrail": "tram",
    "public_army": "army",
    "public_authority": "authority",
    "public_emergency": "emergency",
    "public_transport": "bus",
    "rail_slow": "rail",
    "transport": "truck",
}
_STEADY_CLASSES = {"rail", "rail_electric", "rail_fast", "rail_urban", "ship", "tram"}
_DAWDLING_MODELS = "Krauss", "Daniel1", "PWagner2009", "SmartSK"  # how their names begin
_DESIRED_SPEEDS = {
    "bicycle": 20 * _KMH,
    "scooter": 20 * _KMH,
    "pedestrian": 5 * _KMH,
    "wheelchair": 5 * _KMH,
}
_FIELDS = {
    "length": "length",
    "minGap": "min_gap",
    "accel": "acceleration",
    "decel": "deceleration",
    "maxSpeed": "max_speed",
    "tau": "reaction_time",
    "sigma": "imperfection",
    "desiredMaxSpeed": "desired_speed",
}
_NESTED_MODEL = "carFollowing-"
PUBLIC_CLASSES = frozenset(
    {"bus", "tram", "rail", "rail_electric", "rail_fast", "rail_urban", "subway", "ship"}
)
SINGLES, FLOWS = ("vehicle", "trip", "person"), ("flow", "personFlow")
HEADWAY_ATTRIBUTES = "period", "probability", "vehsPerHour", "personsPerHour", "perHour"
_LONGEST_FLOW = 86_400.0  # s, for which SUMO runs a flow when nothing else ends it
# A second car would find the place taken, or wait for a time or a passenger that is not its own.
_BINDING_STOP = "until", "arrival", "triggered", "parkingArea", "chargingStation", "split", "join"
PERIOD_KEYS = "tlsumo.begin", "tlsumo.end"
"""Parameters of a vehicle type, with which an import records its measured period."""
UNCOUNTED_KEY = "tlsumo.uncounted"
"""Another such parameter: the turns at signals that nobody counted, each as "EDGE,EDGE"."""
SYNTHETIC_KEY = "tlsumo.synthetic"
"""And another: who is made up beside traffic that is not, such as "walkers cyclists"."""
_EVENTS = {"triggered", "containerTriggered", "split", "now", "begin"}
_PLACES = "busStop", "trainStop", "containerStop", "parkingArea", "chargingStation"
_TRUE = "1", "true", "yes", "on", "x", "t"


def of_class(name: str) -> VehicleType:
    name = _OLD_NAMES.get(name, name)
    kind = VehicleType(name, *_SIZES.get(name, _CAR))
    return replace(
        kind,
        imperfection=0.0 if name in _STEADY_CLASSES else kind.imperfection,
        desired_speed=_DESIRED_SPEEDS.get(name, kind.desired_speed),
    )


BUILT_IN = {
    "DEFAULT_VEHTYPE": of_class("passenger"),
    "DEFAULT_BIKETYPE": of_class("bicycle"),
    "DEFAULT_TAXITYPE": of_class("taxi"),
    "DEFAULT_RAILTYPE": of_class("rail"),
}


def read_type(
    element: xml.Element, base: VehicleType | None = None, default_model: str = "Krauss"
) -> VehicleType:
    """Read a `vType`. `base` is the type that it copies with `refId`, if it does."""
    attributes = dict(element.attrib)
    for child in element:
        if child.tag.startswith(_NESTED_MODEL):
            attributes |= {**child.attrib, "carFollowModel": child.tag.removeprefix(_NESTED_MODEL)}
    given = {}
    for attribute in _FIELDS.keys() & attributes.keys():
        with suppress(ValueError):  # SUMO has the better words for it.
            given[_FIELDS[attribute]] = float(attributes[attribute])
    if not attributes.get("carFollowModel", default_model).startswith(_DAWDLING_MODELS):
        given["imperfection"] = 0.0
    return replace(base or of_class(attributes.get("vClass", "passenger")), **given)  # type: ignore[arg-type]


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


def is_sent_by_chance(flow: xml.Element) -> bool:
    """Whether a flow sends a fixed number by chance. SUMO does so however long ago it began."""
    return "number" in flow.attrib and "probability" in flow.attrib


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
            timing = DepartureKind.KEPT  # Its number is fixed, and its end only likely.
            likely = begin + headway * int(flow.get("number"))
            end = min(end, likely) if "end" in flow.attrib else likely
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


def is_true(value: str | None) -> bool:
    return (value or "").strip().lower() in _TRUE


@dataclass
class RouteFacts:
    synthetic: bool = False
    has_people: bool = False
    unsorted: Path | None = None
    """A file whose departures are out of order. SUMO drops those unless it loads all at once."""
    period: tuple[float, float] | None = None
    """The measured period in seconds, if an import made the demand."""
    uncounted: set[tuple[str, str]] = field(default_factory=set)
    """The turns for which that demand had no count, by the ids of their edges."""
    contents: Contents = field(default_factory=lambda: Contents(BUILT_IN.copy()))


def _read_types(
    source: Path, element: xml.Element, model: str, facts: RouteFacts, carriers: CarrierReader
) -> None:
    types, members = facts.contents.types, element.get("vTypes", "").split()
    for kind in element.iter("vType"):
        members.append(kind.get("id"))
        types[members[-1]] = read_type(kind, types.get(kind.get("refId")), model)
        carriers.read_type(source, kind)
        marks = {mark.get("key"): mark for mark in kind.iterfind("param")}
        if "tlsumo.demand" in marks and marks["tlsumo.demand"].get("value") == "synthetic":
            facts.synthetic = True
        if SYNTHETIC_KEY in marks:
            facts.contents.synthetic_modes = tuple(marks[SYNTHETIC_KEY].get("value", "").split())
        if UNCOUNTED_KEY in marks:
            facts.uncounted.update(
                re.findall(r"(\S+),(\S+)", marks[UNCOUNTED_KEY].get("value", ""))
            )
        if marks.keys() >= set(PERIOD_KEYS):
            begin, end = (time_attribute(source, marks[key], "value") for key in PERIOD_KEYS)
            facts.period = begin, end
    if members and members[0] in types:
        types[element.get("id")] = types[members[0]]


def _read_place(source: Path, element: xml.Element, facts: RouteFacts) -> None:
    position = xml.number(source, element, "endPos") if "endPos" in element.attrib else -0.1
    off_road = element.tag == "parkingArea" and not is_true(element.get("onRoad"))
    start = xml.number(source, element, "startPos") if "startPos" in element.attrib else position
    length = abs(position - start) if (start < 0) == (position < 0) else 0.0
    place = StoppingPlace(element.get("lane", ""), position, off_road, length)
    # SUMO treats a trainStop as a busStop, under either name.
    for tag in ("busStop", "trainStop") if element.tag in _PLACES[:2] else (element.tag,):
        facts.contents.stopping_places[tag, element.get("id")] = place


def _changes_traffic(calibrator: xml.Element) -> bool:
    """Whether a calibrator adds or removes vehicles. One that only sets a speed may clear jams."""
    flows = list(calibrator.iter("flow"))
    if "file" in calibrator.attrib or any("vehsPerHour" in flow.attrib for flow in flows):
        return True
    return bool(flows) and calibrator.get("jamThreshold", "1").strip("0.") != ""


def _read_definition(
    source: Path, element: xml.Element, model: str, facts: RouteFacts, carriers: CarrierReader
) -> None:
    if element.tag == "route":
        carriers.read_route(element)
    if element.tag in ("vType", "vTypeDistribution"):
        _read_types(source, element, model, facts, carriers)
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
    riders: Mapping[str, float] = {},
) -> RouteFacts:
    """`riders` are the persons to assume in a bus and in a tram."""
    facts = RouteFacts()
    carriers = CarrierReader(facts.contents)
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
                if stops or any(name.startswith("via") for name in element.attrib):
                    contents.bound_trips.add(element.get("id"))
                if is_sent_by_chance(element):
                    contents.first_trip = min(contents.first_trip, departures.begin)
                    if int(element.get("number")) == 1:
                        contents.lateness[element.get("id")] = departures.headway
            if element.tag not in (*SINGLES, *FLOWS):
                _read_definition(source, element, model, facts, carriers)
                continue
            if element.tag in ("person", "personFlow"):
                facts.has_people = True
                for ride in element.iterfind("ride"):
                    contents.ridden.update(ride.get("lines", "").split())
                contents.has_rides |= element.xpath("boolean(ride|personTrip)")
            else:
                carriers.read_vehicle(source, element)
            name = "depart" if element.tag in SINGLES else "begin"
            if needs_order and element.get(name, "begin") not in _EVENTS:
                time = time_attribute(source, element, name)
                if time < latest:
                    facts.unsorted = source
                # SUMO does not hold public transport to the order.
                latest = latest if element.get("line") else max(latest, time)
    carriers.finish(riders)
    return facts
