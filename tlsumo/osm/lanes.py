"""Work out how many lanes a road has, and who may use each.

netconvert reads lists such as `bus:lanes`, but not `lanes:bus`, `access:lanes` or access by
direction, and it takes `busway:left` on any one-way street for a contraflow lane. So all of them
are read here, and handed on as the lists that it reads correctly.
"""

import re
from dataclasses import dataclass

from tlsumo.osm.access import (
    BUS_KEYS,
    CAR_KEYS,
    INVITED,
    bus_verdict,
    has_time_limit,
    is_closed,
    open_to_cars,
    values,
)
from tlsumo.osm.streets import Tags

FORWARD, BACKWARD = DIRECTIONS = "forward", "backward"
MOST_LANES = 12
_TWO_LANE_KINDS = ("motorway", "trunk", "primary")
"""The roads that netconvert gives two lanes each way if they have no count. Others get one."""
_CONCERNS_LANE_USE = re.compile(
    r"(motorcar|motor_vehicle|vehicle|access|bus|psv|busway|(lanes|oneway):(bus|psv))(:.*)?"
)
_CONCERNS_TURNS = re.compile(r"turn:lanes(:.*)?|lanes:both_ways|cent(re|er)_turn_lane")

U_TURN = "reverse"
DEGREES_LEFT = {
    **{U_TURN: 180, "sharp_left": 135, "left": 90, "slight_left": 40, "through": 0},
    **{"slight_right": -40, "right": -90, "sharp_right": -135},
}
"""Where each arrow points. Other values, such as `none` and `merge_to_left`, show no turn."""


@dataclass(frozen=True, slots=True)
class MappedLane:
    cars: bool = True
    buses: bool = True
    taxis: bool = False
    """Whether taxis share a lane that is closed to cars."""
    arrows: str = ""


@dataclass(frozen=True, slots=True)
class CrossSection:
    """The lanes of each direction, from the driver's left."""

    forward: list[MappedLane]
    backward: list[MappedLane]


def has_cars(lanes: list[MappedLane]) -> bool:
    return any(lane.cars for lane in lanes)


def _number(tags: Tags, *keys: str) -> int:
    given = (tags.get(key, "") for key in keys)
    return min(
        next((int(text) for text in given if re.fullmatch("[0-9]{1,2}", text)), 0), MOST_LANES
    )


def _shared_lanes(tags: Tags) -> int:
    """The lanes in the middle of a two-way road that both directions use."""
    older = "yes" in (tags.get("centre_turn_lane"), tags.get("center_turn_lane"))
    shared = _number(tags, "lanes:both_ways") or int(older or "turn:lanes:both_ways" in tags)
    return 0 if tags["oneway"] == "yes" or _number(tags, "lanes") == 1 else shared


def has_centre_turn_lane(tags: Tags) -> bool:
    """Whether a shared lane is for turning, and not for overtaking or for the peak's direction."""
    turns = values(tags.get("turn:lanes:both_ways", "left"))
    return bool(_shared_lanes(tags) and turns & {"left", "right"})


class _Road:
    """The tags of one road, drawn in the direction of its traffic if it is one-way."""

    def __init__(self, tags: Tags, left_hand: bool) -> None:
        self.tags, self.one_way = tags, tags["oneway"] == "yes"
        self.kerb, self.offside = ("left", "right") if left_hand else ("right", "left")
        self.contraflow = self.one_way and self._has_contraflow()
        self.sides = self._bus_sides()
        self.counted = self._bus_counts()

    def row(self, mode: str, direction: str) -> list[str]:
        """The values of a list such as `bus:lanes`, from the driver's left."""
        directed = self.tags.get(f"{mode}:lanes:{direction}")
        text = self.tags.get(f"{mode}:lanes") if directed is None else directed
        row = [] if text is None else [value.strip() for value in text.split("|")]
        if directed is not None:
            return row
        if self.one_way or len(row) != _number(self.tags, "lanes"):
            return row if direction == FORWARD else []
        # Without a direction, the list of a two-way road runs across both halves.
        ahead, back = (_number(self.tags, f"lanes:{side}") for side in DIRECTIONS)
        ahead = ahead or len(row) - (back or len(row) // 2)
        count = ahead if direction == FORWARD else back or len(row) - ahead
        row = row if direction == FORWARD else row[::-1]
        return row[:count] if self.kerb == "left" else row[len(row) - count :]

    def _has_contraflow(self) -> bool:
        tags = self.tags
        return any(
            "no" in (tags.get(f"oneway:{mode}"), tags.get(f"{mode}:oneway"))
            or tags.get(f"{mode}:backward") in INVITED
            or _number(tags, f"lanes:{mode}:backward")
            or INVITED.intersection(self.row(mode, BACKWARD))
            for mode in BUS_KEYS
        ) or any(k.startswith("busway") and v.startswith("opposite") for k, v in tags.items())

    def _bus_sides(self) -> dict[str, set[str]]:
        """For each direction, the driver's sides on which `busway` tags put a lane."""
        sides: dict[str, set[str]] = {FORWARD: set(), BACKWARD: set()}
        for key, value in self.tags.items():
            name, *parts = key.split(":")
            if name != "busway" or value != "lane" or "conditional" in parts:
                continue
            named = {"left", "right"}.intersection(parts)
            if directions := set(DIRECTIONS).intersection(parts):
                sides[directions.pop()] |= named or {self.kerb}
            elif self.one_way:
                named = {"left", "right"} if "both" in parts else named or {self.kerb}
                sides[FORWARD] |= named - {self.offside} if self.contraflow else named
            else:
                for direction, side in zip(DIRECTIONS, (self.kerb, self.offside), strict=True):
                    if side in named or not named:
                        sides[direction].add(self.kerb)
        return sides

    def _bus_counts(self) -> dict[str, int]:
        """The bus lanes that `lanes:bus` and `lanes:psv` count in each direction."""
        counts = {d: _number(self.tags, f"lanes:bus:{d}", f"lanes:psv:{d}") for d in DIRECTIONS}
        total = _number(self.tags, "lanes:bus", "lanes:psv")
        if any(counts.values()) or not total:
            return counts
        if self.one_way:
            back = int(self.contraflow)
        elif self.sides[FORWARD] != self.sides[BACKWARD]:
            back = total if self.sides[BACKWARD] else 0
        else:
            wider = _number(self.tags, "lanes:backward") > _number(self.tags, "lanes:forward")
            back = (total + wider) // 2
        return {FORWARD: total - back, BACKWARD: back}

    def _bus_lanes(self, direction: str) -> int:
        return self.counted[direction] or len(self.sides[direction])

    def _arrow_row(self, direction: str) -> list[str]:
        """The arrows of a direction, without the cycle lanes that `lanes` does not count."""
        arrows = self.row("turn", direction)
        cycle_lanes = {
            place
            for mode, mark in (("bicycle", "designated"), ("cycleway", "lane"))
            if len(row := self.row(mode, direction)) == len(arrows)
            for place, value in enumerate(row)
            if value == mark
        }
        if len(arrows) == _number(self.tags, f"lanes:{direction}", "lanes" * self.one_way):
            cycle_lanes = set()
        return [own for place, own in enumerate(arrows) if place not in cycle_lanes][:MOST_LANES]

    def _directed_total(self) -> int:
        """`lanes` without the shared ones. An even count with no split has left them out."""
        total = _number(self.tags, "lanes")
        is_split = _number(self.tags, "lanes:forward", "lanes:backward")
        return max(total - _shared_lanes(self.tags), 0) if total % 2 or is_split else total

    def _tagged_count(self, direction: str) -> int:
        """The lanes of a direction, bus lanes included; 0 if the tags do not say."""
        other = BACKWARD if direction == FORWARD else FORWARD
        total, opposite = self._directed_total(), _number(self.tags, f"lanes:{other}")
        if own := _number(self.tags, f"lanes:{direction}"):
            return own
        if self.one_way:
            oncoming = (opposite or self.counted[BACKWARD]) if self.contraflow else 0
            return total and max(total - oncoming, 1)
        if not total:
            return 0
        if opposite := opposite or len(self._listed(other)):
            return max(total - opposite, 1)
        # Arrows say how the lanes are split, unless they are too few to be the whole list.
        arrows, oncoming = len(self._arrow_row(direction)), len(self._arrow_row(other))
        if arrows and (arrows + oncoming == total or arrows >= total // 2):
            return arrows
        if oncoming >= max(total // 2, 1):
            return max(total - oncoming, 1)
        mine, theirs = self._bus_lanes(direction), self._bus_lanes(other)
        for_cars = max(total - mine - theirs, 0)
        gets_odd_lane = (mine, direction != FORWARD) < (theirs, direction == FORWARD)
        return max(mine + (for_cars + gets_odd_lane) // 2, 1)

    def _listed(self, direction: str) -> list[MappedLane]:
        """The lanes as lists give them, without the cycle lanes that `lanes` does not count."""
        modes = (*CAR_KEYS, *BUS_KEYS, "taxi", "bicycle", "cycleway", "turn")
        lists = {mode: self.row(mode, direction) for mode in modes}
        size = min(max(len(lists[mode]) for mode in (*CAR_KEYS, *BUS_KEYS)), MOST_LANES)
        lanes = []
        for place in range(size):
            said = {mode: row[place] for mode, row in lists.items() if len(row) == size}
            car, bus = (
                next(filter(None, map(said.get, keys)), "") for keys in (CAR_KEYS, BUS_KEYS)
            )
            cars = not is_closed(car) if car else bus != "designated"
            buses = bus != "no" if cars else bus in INVITED or car in BUS_KEYS
            cycles = said.get("bicycle") == "designated" or said.get("cycleway") == "lane"
            if cars or buses or not cycles:
                taxis = not cars and buses and bool(INVITED & {said.get("psv"), said.get("taxi")})
                lanes.append(MappedLane(cars, buses, taxis, said.get("turn", "")))
        return lanes

    def _with_bus_lanes(self, lanes: list[MappedLane], direction: str) -> list[MappedLane]:
        """Give buses the lanes that are only counted, or only placed by their side."""
        sides = self.sides[direction] or {self.kerb}
        places = list(range(len(lanes)))
        if len(sides) == 2:
            places.sort(key=lambda place: min(place, len(lanes) - 1 - place))
        elif "right" in sides:
            places.reverse()
        places.sort(key=lambda place: not lanes[place].buses)
        taken = places[: self._bus_lanes(direction)]
        taxis = any(key.startswith("lanes:psv") for key in self.tags)
        return [
            MappedLane(False, True, taxis, lane.arrows) if place in taken else lane
            for place, lane in enumerate(lanes)
        ]

    def _painted(self, direction: str) -> list[MappedLane]:
        """The lanes of a direction, before access to the whole road is considered."""
        count, lanes = self._tagged_count(direction), self._listed(direction)
        closes_some = not all(lane.cars for lane in lanes)
        # A longer list is believed, since `lanes` often leaves the bus lane out.
        if lanes and (len(lanes) == count or not count or (closes_some and len(lanes) > count)):
            if closes_some or any(self.row(mode, direction) for mode in CAR_KEYS):
                return lanes
            count = len(lanes)
        else:
            lanes = []
        bus_lanes, arrows = self._bus_lanes(direction), self._arrow_row(direction)
        # Only an outright count can give every lane to buses, and so close a road to cars.
        if not (count and self.counted[direction] == count) or has_time_limit(self.tags):
            usual = 2 if self.tags["highway"] in _TWO_LANE_KINDS else 1
            count = max(count or len(arrows) or usual, len(arrows), bus_lanes + 1)
        if len(lanes) != count:
            lanes = [
                MappedLane(arrows=a) for a in (arrows if len(arrows) == count else [""] * count)
            ]
        return self._with_bus_lanes(lanes, direction)

    def lanes(self, direction: str) -> list[MappedLane]:
        if direction == BACKWARD and self.one_way:
            return [MappedLane(cars=False)] if self.contraflow else []
        lanes, bus = self._painted(direction), bus_verdict(self.tags, direction)
        if open_to_cars(self.tags, direction):
            if bus == "no":
                lanes = [MappedLane(buses=False, arrows=n.arrows) if n.cars else n for n in lanes]
            return lanes if any(lane.cars or lane.buses for lane in lanes) else []
        if bus in INVITED:
            return [MappedLane(False, True, lane.taxis, lane.arrows) for lane in lanes]
        return [lane for lane in lanes if lane.buses and not lane.cars]


def cross_section(tags: Tags, left_hand: bool) -> CrossSection | None:
    """Read a road's lanes. None stands for the usual road, with no arrows and all lanes open."""
    has_turns = any(map(_CONCERNS_TURNS.fullmatch, tags))
    if not (
        has_turns or tags["highway"] == "busway" or any(map(_CONCERNS_LANE_USE.fullmatch, tags))
    ):
        return None
    road = _Road(tags, left_hand)
    forward, backward = map(road.lanes, DIRECTIONS)
    all_open = all(lane.cars and lane.buses for lane in (*forward, *backward))
    has_cycle_lane = any("no" in road.row(mode, d) for mode in CAR_KEYS for d in DIRECTIONS)
    if all_open and forward and (backward or road.one_way) and not (has_cycle_lane or has_turns):
        return None
    return CrossSection(forward, backward)


def _arrows(lanes: list[MappedLane]) -> list[str]:
    """Give each lane its arrows.

    Cars that turn from a bus lane do so here from the one beside it.
    """
    arrows = [lane.arrows for lane in lanes]
    for_cars = [place for place, lane in enumerate(lanes) if lane.cars]
    for place, lane in enumerate(lanes if for_cars else ()):
        offered = {turn for other in for_cars for turn in _turns(arrows[other])}
        if not lane.cars and (lacking := _turns(lane.arrows) - offered):
            nearest = min(for_cars, key=lambda other: abs(other - place))
            arrows[nearest] = ";".join(sorted(_turns(arrows[nearest]) | lacking))
    return arrows


def _turns(arrows: str) -> set[str]:
    return values(arrows) & DEGREES_LEFT.keys() or {"through"}


def _lists(lanes: list[MappedLane]) -> dict[str, list[str]]:
    def bus(lane: MappedLane) -> str:
        return "no" if not lane.buses else "" if lane.cars else "designated"

    return {
        "turn": _arrows(lanes),
        "bus": list(map(bus, lanes)),
        "psv": ["designated" if lane.taxis else "" for lane in lanes],
        "vehicle": ["" if lane.cars or lane.buses else "no" for lane in lanes],
    }


def lane_tags(section: CrossSection) -> Tags:
    """The tags by which netconvert builds these lanes. If cars go one way, it must be forward."""
    forward, backward = section.forward, section.backward
    tags = {} if has_cars(forward) else {"motorcar": "no"}
    if backward and has_cars(forward) and not has_cars(backward):
        tags["oneway:bus"], backward = "no", []
    tags |= {"oneway": "no" if backward else "yes", "lanes": str(len(forward) + len(backward))}
    if backward:
        tags["lanes:forward"] = str(len(forward))
    for direction, lanes in zip(DIRECTIONS, (forward, backward), strict=True):
        for mode, row in _lists(lanes).items():
            if any(row):
                tags[f"{mode}:lanes:{direction}"] = "|".join(row)
    return tags


def with_turn_lane(tags: Tags, direction: str, left_hand: bool) -> Tags:
    """Tags from `lane_tags`, with one more lane in a direction for turns across the road."""
    turn, ahead, total = (
        "right" if left_hand else "left",
        int(tags["lanes:forward"]),
        int(tags["lanes"]),
    )
    count = ahead if direction == FORWARD else total - ahead
    changed = {f"turn:lanes:{direction}": "|" * (count - 1), **tags}
    if turn in re.split("[|;]", changed[f"turn:lanes:{direction}"]):
        return tags
    for key, row in changed.items():
        if key.endswith(f":lanes:{direction}"):
            own = turn if key.startswith("turn:") else ""
            changed[key] = f"{row}|{own}" if left_hand else f"{own}|{row}"
    return changed | {"lanes": str(total + 1), "lanes:forward": str(ahead + (direction == FORWARD))}


def has_bus_lane(tags: Tags) -> bool:
    """Whether tags from `lane_tags` keep a lane for buses."""
    rows = (tags.get(f"bus:lanes:{direction}", "") for direction in DIRECTIONS)
    return "oneway:bus" in tags or any("designated" in row for row in rows)


def all_lanes(tags: Tags, left_hand: bool) -> CrossSection:
    """Read the lanes of any road that `tags.normalise` has seen, the usual one too."""
    return CrossSection(*map(_Road(tags, left_hand).lanes, DIRECTIONS))
