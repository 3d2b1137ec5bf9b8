"""Who may use a road or pass a barrier, by OpenStreetMap's access tags.

netconvert drives through all bollards and gates, so those that stop cars are found here.
"""

import re
from collections import defaultdict

from tlsumo.osm.streets import ROAD_KINDS, SERVICE, StreetMap, Tags

CAR_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")
"""The keys that say whether cars may pass. The first that is given counts."""
BUS_KEYS = ("bus", "psv")
INVITED = {"yes", "designated", "permissive", "official"}
_CLOSED = {
    *("no", "private", "permit", "military", "emergency"),
    *("psv", "bus", "taxi", "agricultural", "forestry", "delivery"),
}
_TIME = re.compile(
    r"\d:\d\d|\b\d\d?-\d\d?\b|\b(Mo|Tu|We|Th|Fr|Sa|Su|PH|SH|sunrise|sunset|dawn|dusk|summer|winter"
    r"|Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)\b",
    re.IGNORECASE,
)
_CLAUSE = re.compile(r"(\w+)\s*@\s*(\([^)]*\)|[^;]*)")

_SOLID = {
    *("bollard", "block", "jersey_barrier", "planter", "log", "debris", "tank_trap", "tyres"),
    *("chain", "rope", "fence", "wall", "hedge", "ditch", "guard_rail", "barrier_board"),
    *("bus_trap", "sump_buster", "cycle_barrier", "motorcycle_barrier"),
    *("stile", "horse_stile", "turnstile", "full-height_turnstile", "kissing_gate", "wicket_gate"),
}
_CAR_WIDTH = 1.8
_WIDTH = re.compile(r"""(\d+(?:\.\d+)?) ?m?|(\d+)' ?(?:(\d+)")?""")


def values(text: str) -> set[str]:
    return {part.strip() for part in re.split("[;,]", text)}


def is_closed(verdict: str) -> bool:
    return values(verdict) <= _CLOSED


def at_times(tags: Tags, key: str) -> set[str]:
    """The values that `key`:conditional gives by the clock or calendar alone, not by weight."""
    clauses = _CLAUSE.findall(tags.get(f"{key}:conditional", ""))
    return {value for value, when in clauses if _TIME.search(when) and " and " not in when.lower()}


def _directed_keys(keys: tuple[str, ...], direction: str) -> list[str]:
    return [name for key in keys for name in (f"{key}:{direction}", key)]


def car_verdict(tags: Tags, direction: str = "forward") -> str:
    """Return cars' access, such as yes or private; empty if unsaid. Open for some hours is open."""
    closed_at_times = False
    for key in _directed_keys(CAR_KEYS, direction):
        timed = at_times(tags, key)
        if timed & INVITED:
            return "yes"
        if key in tags:
            return tags[key]
        closed_at_times |= any(map(is_closed, timed))
    return "yes" if closed_at_times else ""


def open_to_cars(tags: Tags, direction: str) -> bool:
    unsaid = "no" if tags.get("highway") == "busway" else "yes"
    return not is_closed(car_verdict(tags, direction) or unsaid)


def bus_verdict(tags: Tags, direction: str) -> str:
    """What the tags say of buses by name; empty if nothing."""
    for key in _directed_keys(BUS_KEYS, direction):
        if key in tags:
            return tags[key]
    named = values(car_verdict(tags, direction)).intersection(BUS_KEYS)
    return "designated" if named or tags.get("highway") == "busway" else ""


def has_time_limit(tags: Tags) -> bool:
    """Whether a road's access, direction or bus lanes change with some condition."""
    modes = {*CAR_KEYS, *BUS_KEYS, "oneway", "busway", "lanes"}
    return any(key.endswith(":conditional") and key.partition(":")[0] in modes for key in tags)


def _gap_metres(tags: Tags) -> float:
    match = _WIDTH.fullmatch(tags.get("maxwidth:physical", tags.get("maxwidth", "")))
    if not match:
        return 0.0
    return float(match[1]) if match[1] else 0.3048 * (int(match[2]) + int(match[3] or 0) / 12)


def stops_cars(tags: Tags) -> bool:
    """Whether a barrier stops cars.

    A bollard does by default, and a gate only if its tags say so.
    """
    if tags.get("barrier", "no") == "no":
        return False
    verdict = car_verdict(tags)
    if verdict in INVITED:
        return False
    solid = bool(values(tags["barrier"]) & _SOLID) and _gap_metres(tags) < _CAR_WIDTH
    return solid or is_closed(verdict) or tags.get("locked") == "yes"


def blocked_ways(streets: StreetMap) -> dict[int, set[int]]:
    """For each barrier that stops cars, the ways that end at it."""
    barriers = {ref for ref, node in streets.nodes.items() if stops_cars(node.tags)}
    arms: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for number, way in streets.car_ways().items():
        for place, ref in enumerate(way.nodes):
            if ref in barriers:
                sides = (place > 0) + (place < len(way.nodes) - 1)
                arms[ref] += [((*ROAD_KINDS, SERVICE).index(way.tags["highway"]), number)] * sides
    blocked = {}
    for ref, meeting in arms.items():
        # One drawn on the node where a side street meets a greater road closes the side street.
        lesser = {number for rank, number in meeting if rank > min(meeting)[0]}
        runs_through = sum(number not in lesser for _, number in meeting) > 1
        if len(meeting) > 1:
            blocked[ref] = lesser if lesser and runs_through else {n for _, n in meeting}
    return blocked


def open_gates(streets: StreetMap) -> list[int]:
    """The gates on the roads that are taken to stand open."""
    tags = {
        ref: streets.nodes[ref].tags for ref, near in streets.neighbours().items() if len(near) > 1
    }
    return sorted(
        ref for ref in tags if "gate" in tags[ref].get("barrier", "") and not stops_cars(tags[ref])
    )
