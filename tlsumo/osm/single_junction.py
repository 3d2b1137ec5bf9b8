"""Draw one signalled junction from its volumes alone, with the lanes that an engineer would assume.

The thresholds for turn lanes are the usual ones of planning: see docs/guides/corrections.md.
"""

import cmath
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from lxml import etree

from tlsumo.core.compass import bound
from tlsumo.core.corrections import (
    LANES,
    LEFT,
    RIGHT,
    SPEED,
    THROUGH,
    TURNS,
    LaneUses,
    lane_words,
    line_of,
    turn_between,
)
from tlsumo.files import xml
from tlsumo.osm.lanes import CrossSection, MappedLane, lane_tags
from tlsumo.osm.streets import METRES_PER_DEGREE, Node, StreetMap, Way
from tlsumo.sumo.netfile import DRAWN_FROM_COUNTS

MIDDLE = 1
"""The junction's node."""
KMH, ARM_LENGTH = 50, 400.0  # m
_A_THROUGH_LANE, _MOST_THROUGH_LANES = 500.0, 4  # vehicles an hour
_OWN_LANE_ACROSS, _TWO_LANES_ACROSS, _OWN_LANE_AT_KERB = 100.0, 300.0, 300.0  # vehicles an hour
_OSM_TYPE = "highway."


@dataclass(slots=True)
class CountedArm:
    """Arms are known by their bearing from the junction, in whole degrees."""

    street: str = ""
    is_entry: bool = False
    is_exit: bool = False
    volumes: dict[int, float] = field(default_factory=dict)
    """Vehicles in the busiest hour, by the arm that they leave on."""


def turns_from(arms: Mapping[int, CountedArm], entry: int) -> dict[int, str]:
    """The turn by which traffic from one arm leaves on each of the others."""
    exits = (bearing for bearing, arm in arms.items() if arm.is_exit and bearing != entry)
    return {bearing: turn_between(entry + 180, bearing) for bearing in exits}


def _volumes(arms: Mapping[int, CountedArm], entry: int) -> dict[str, float]:
    volumes: dict[str, float] = {}
    for bearing, turn in turns_from(arms, entry).items():
        volumes[turn] = volumes.get(turn, 0.0) + arms[entry].volumes.get(bearing, 0.0)
    return volumes


def _lanes(arms: Mapping[int, CountedArm], entry: int, left_hand: bool) -> LaneUses:
    across, kerb = (RIGHT, LEFT) if left_hand else (LEFT, RIGHT)
    volumes, facing = _volumes(arms, entry), (entry + 180) % 360
    busier = max(
        volumes.get(across, 0), _volumes(arms, facing).get(across, 0) if facing in arms else 0
    )
    own = dict.fromkeys(TURNS, 0)
    # Lanes for the turn across the road face each other, so both approaches have one or neither.
    if volumes.get(across) and busier >= _OWN_LANE_ACROSS:
        own[across] = 1 + (volumes[across] >= _TWO_LANES_ACROSS)
    own[kerb] = int(volumes.get(kerb, 0) >= _OWN_LANE_AT_KERB)
    sharing = [turn for turn in volumes if not own[turn]]
    needed = math.ceil(sum(map(volumes.__getitem__, sharing)) / _A_THROUGH_LANE)
    shared = [{THROUGH} for _ in range(min(max(needed, 1), _MOST_THROUGH_LANES))]
    if THROUGH not in volumes:
        shared = [set()] if sharing else []
    for turn, place in ((LEFT, 0), (RIGHT, -1)):
        if turn in sharing:
            shared[place].add(turn)
    return tuple(map(frozenset, [*[{LEFT}] * own[LEFT], *shared, *[{RIGHT}] * own[RIGHT]]))


def draw_junction(name: str, arms: Mapping[int, CountedArm], left_hand: bool) -> StreetMap:
    """The junction lies at sea, where it takes no country's rules. Its ways run towards it."""
    streets = StreetMap(name, {MIDDLE: Node(0.0, 0.0, {"highway": "traffic_signals"})})
    lanes = {own: _lanes(arms, own, left_hand) for own, arm in arms.items() if arm.is_entry}
    for number, (bearing, arm) in enumerate(sorted(arms.items()), start=1):
        end = cmath.rect(ARM_LENGTH / METRES_PER_DEGREE, math.radians(bearing))
        streets.nodes[MIDDLE + number] = Node(end.imag, end.real)
        feeding = (
            sum(turns_from(arms, entry).get(bearing) in lane for lane in uses)
            for entry, uses in lanes.items()
        )
        leaving = [MappedLane()] * max(1, *feeding) if arm.is_exit else []
        words = lane_words(lanes.get(bearing, ()))
        entering = [MappedLane(arrows=own.replace(" ", ";")) for own in words]
        nodes, section = (MIDDLE + number, MIDDLE), CrossSection(entering, leaving)
        if not entering:
            nodes, section = nodes[::-1], CrossSection(leaving, [])
        tags = {"highway": "secondary", "name": arm.street, "maxspeed": str(KMH)}
        streets.ways[number] = Way(nodes, tags | lane_tags(section))
    return streets


def assumed_lines(arms: Mapping[int, CountedArm], left_hand: bool, place: str) -> Iterator[str]:
    """What was assumed, as the lines of a corrections file."""
    for bearing in (own for own, arm in sorted(arms.items()) if arm.is_entry):
        words = lane_words(_lanes(arms, bearing, left_hand))
        yield line_of(place, bound(bearing + 180), LANES, words)
    for street in dict.fromkeys(arm.street for arm in arms.values()):
        yield line_of(street, "", SPEED, f"{KMH} km/h")


def without_origin(net_xml: bytes) -> bytes:
    """The network without what would place it on Earth, or credit it to OpenStreetMap."""
    net = etree.fromstring(net_xml, etree.XMLParser(remove_comments=True))
    net.insert(0, etree.Comment(f" {DRAWN_FROM_COUNTS} "))
    location = net.find("location")
    location.attrib.update({"netOffset": "0,0", "projParameter": "!"})
    location.set("origBoundary", location.get("convBoundary"))
    for element in net.iter("type", "edge"):
        key = "id" if element.tag == "type" else "type"
        if element.get(key, "").startswith(_OSM_TYPE):
            element.set(key, element.get(key).replace(_OSM_TYPE, ""))
    return xml.serialise(net)
