"""The kernel's moves: each connection with its signal, its foes and its waiting place."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from tlsumo.core.demand import Mode, Traffic, VehicleType
from tlsumo.core.network import Connection, Crossing, Network
from tlsumo.models.queue.driving import CREEP_SPEED
from tlsumo.models.queue.records import MOVE, NONE, MoveRecord
from tlsumo.models.queue.walkers import PACE
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.timeline import Timeline

# These describe SUMO's default driver, not any city. Calibration corrects them turn by turn.
VISIBLE_SPEED = 6.0  # m/s from which a driver can stop once the foes come into view
BAY_SPEED = 4.3  # m/s at which permissive turns pass their waiting place
BAY_WAVE = 1.5  # s after which the next driver moves up into a waiting place
SHARED_PATH = 1.0  # m past the line before a waiting vehicle counts as out of its lane
GAP_MARGIN = 1.5  # s that a driver wants on top of the time to clear the junction
CLEARED_MARGIN = 0.5  # s that a driver waits after a foe has cleared the junction
WALKER_MARGIN = 2.1  # s that a driver loses to somebody on foot, beyond their time in the way
_CAR_ACCELERATION = 2.6  # m/s^2
_CAR_LENGTH = 5.0  # m
_USUAL_PATH = 15.0  # m through a junction
_RUN_UP = 15.0  # m beyond which a car from rest is taken to reach the speed limit
_CONFLICT_SHARE = 0.4  # of a move's length, on which it is in the way of those who yield
_CLEARING_SPEED = 10.0  # m/s at most, over that stretch
_CYCLE_LENGTH, _CYCLE_SPEED = 1.6, 3.0  # m, and m/s there: most start from the line
_CROSSING_GAP = 10.9  # m from the middle of a lane, within which SUMO's drivers wait for a walker
_PAST_LANE = 2.7  # m beyond the middle, from which they drive on
_MINOR = "m=swZ"  # SUMO's states of a connection without priority


class Ends(NamedTuple):
    """The kernel's lanes before and after a connection."""

    lane: int
    target_lane: int
    spacing: float
    """The metres that a vehicle on the first takes up in a queue."""


def _cover_from_rest(distance: float, limit: float) -> float:
    """Seconds that a car needs for a distance from a standing start."""
    return max(
        math.sqrt(2 * distance / _CAR_ACCELERATION),
        distance / limit + limit / (2 * _CAR_ACCELERATION) * (distance > _RUN_UP),
    )


@cache
def slowness(kind: VehicleType) -> float:
    """How many times a car's gap a bus, tram or cyclist needs, to clear a junction from rest."""
    if kind.mode is Mode.TRAFFIC:
        return 1.0
    own, cars = (
        GAP_MARGIN + math.sqrt(2 * (_USUAL_PATH + length) / acceleration)
        for length, acceleration in (
            (kind.length, kind.acceleration),
            (_CAR_LENGTH, _CAR_ACCELERATION),
        )
    )
    return own / cars


def _walkers_a_second(network: Network, traffics: Sequence[Traffic]) -> dict[str, float]:
    """On each crossing, in both directions together."""
    seconds = sum(max(traffic.end - traffic.begin, 1.0) for traffic in traffics)
    rates: dict[str, float] = defaultdict(float)
    for traffic in traffics:
        for way, count in zip(network.footways.crossings, traffic.walking.crossed, strict=False):
            rates[way.name] += count / seconds
    return rates


class Moves:
    """The MOVE `records`, the `foes` that they point into, and LANE rows for the `bays`."""

    def __init__(
        self,
        network: Network,
        traffics: Sequence[Traffic],
        ends: Mapping[int, Ends],
        first_bay: int,
    ) -> None:
        """`ends` has the connections in use, in the order of their moves."""
        self._network, self._first_bay = network, first_bay
        self._move_of = {index: move for move, index in enumerate(ends)}
        self._signals = {name: index for index, name in enumerate(network.signals)}
        self._timelines = {
            n: Timeline(parse(s.program).green_states) for n, s in network.signals.items()
        }
        self._rates = _walkers_a_second(network, traffics)
        self._crossings: dict[str, list[tuple[int, Crossing]]] = defaultdict(list)
        for number, way in enumerate(network.footways.crossings):
            self._crossings[way.name].append((number, way))
        self.foes: list[int] = []
        self.bays: list[tuple] = []
        self._further: list[MoveRecord] = []
        own = np.zeros(len(ends), MOVE)
        for move, (index, lanes) in zip(own, ends.items(), strict=True):
            self._fill(move, network.connections[index], lanes)
        self.records = np.concatenate([own, np.array(self._further, MOVE)], dtype=MOVE)

    def _meet(self, own: Connection, link: int, other: Connection | Crossing) -> bool:
        """Whether another way may be in use while a connection's `link` lets it go."""
        if own.signal is None or other.signal != own.signal:
            return True
        timeline = self._timelines[own.signal]
        never_green = not timeline.greens(link) or "s" in timeline.columns[link]
        return never_green or timeline.green_together(link, other.link)

    def _in_use(self, indices: Sequence[int]) -> Iterator[tuple[int, Connection]]:
        return (
            (self._move_of[i], self._network.connections[i]) for i in indices if i in self._move_of
        )

    def _add_copy(self, move: MoveRecord) -> tuple[int, MoveRecord]:
        """A further record for a move, without foes, and its number."""
        self._further.append(copy := move.copy())
        for name in ("first_foe", "first_crossed", "end_crossed", "end_walked", "end_barred"):
            copy[name] = 0
        copy["second_stage"] = NONE
        return len(self._move_of) + len(self._further) - 1, copy

    def _add_people(self, move: MoveRecord, own: Connection, link: int) -> list[int]:
        """Records for those that a move waits for. Half of them start at each kerb."""
        lanes, numbers = self._network.edges[own.target].lanes, []
        road = [lane.width for lane in lanes[: own.target_lane] if lane.allow != {"pedestrian"}]
        near = sum(road) + lanes[own.target_lane].width / 2
        for name in own.waits_for:
            for side, (stream, way) in enumerate(self._crossings[name]):
                if self._rates[name] and self._meet(own, link, way):
                    number, people = self._add_copy(move)
                    metres = min(max(way.length - near, 0.0) if side else near, _CROSSING_GAP)
                    people["blocking"] = WALKER_MARGIN + (metres + _PAST_LANE) / PACE
                    people["crossing"] = stream % 256
                    people["walker_headway"] = 2 / self._rates[name]
                    people["signal"] = self._signals.get(way.signal or "", NONE)
                    people["link"] = max(way.link, 0)
                    numbers.append(number)
        return numbers

    def _list_foes(
        self,
        move: MoveRecord,
        vehicles: Sequence[int] = (),
        crossed: Sequence[int] = (),
        people: Sequence[int] = (),
        barred: Sequence[int] = (),
    ) -> None:
        move["first_foe"] = len(self.foes)
        for name, own in (
            ("first_crossed", vehicles),
            ("end_crossed", crossed),
            ("end_walked", people),
            ("end_barred", barred),
        ):
            self.foes += own
            move[name] = len(self.foes)

    def _add_bay(self, own: Connection, spacing: float, has_stop_line: bool) -> int:
        # The last of them stands where the paths have not parted, and blocks the lane.
        slots = 1 + int(max(0.0, own.waiting_length - SHARED_PATH) / spacing)
        timing = BAY_WAVE * slots, 0, 0, 0
        self.bays.append(
            (own.waiting_length, own.speed, *timing, 0, slots, 0, 0, slots, 1, has_stop_line)
        )
        return self._first_bay + len(self.bays) - 1

    def _barred(self, own: Connection) -> list[int]:
        """The moves across a connection. Those that join it find no room in any case."""
        return [
            number
            for number, way in self._in_use(own.conflicts)
            if way.source != own.source and way.target != own.target
        ]

    def _fill(self, move: MoveRecord, own: Connection, ends: Ends) -> None:
        move["length"], move["speed"] = own.length, own.speed
        move["headway"] = move["caution"] = 1.0
        move["lane"], move["target_lane"] = ends.lane, ends.target_lane
        move["signal"] = NONE if own.signal is None else self._signals[own.signal]
        move["link"] = max(own.link, 0)
        move["minor"] = own.priority in _MINOR and own.priority != "Z"
        move["bay"] = move["second_stage"] = NONE
        move["yield_speed"] = CREEP_SPEED if own.priority in "sw" else VISIBLE_SPEED
        if own.waiting_length:
            move["yield_speed"] = BAY_SPEED
        move["gap"] = GAP_MARGIN + _cover_from_rest(
            own.length - own.waiting_length + _CAR_LENGTH, own.speed
        )
        is_cycled = ends.spacing < _CAR_LENGTH
        length, speed = (
            (_CYCLE_LENGTH, _CYCLE_SPEED) if is_cycled else (_CAR_LENGTH, _CLEARING_SPEED)
        )
        in_the_way = _CONFLICT_SHARE * own.length + length
        move["blocking"] = CLEARED_MARGIN + in_the_way / min(own.speed, speed)
        crossed = [
            n for n, way in self._in_use(own.conflicts) if not self._meet(own, own.link, way)
        ]
        if own.second_link >= 0:
            # Neither stage crosses vehicles that have green, and the second starts ahead of them.
            self._list_foes(move, crossed=crossed)
            move["bay"] = self._add_bay(own, ends.spacing, has_stop_line=True)
            move["second_stage"], second = self._add_copy(move)
            second["link"] = own.second_link
            self._list_foes(second, people=self._add_people(move, own, own.second_link))
            return
        vehicles = [n for n, way in self._in_use(own.yields_to) if self._meet(own, own.link, way)]
        people = self._add_people(move, own, own.link)
        if own.waiting_length and (vehicles or people):
            move["bay"] = self._add_bay(own, ends.spacing, has_stop_line=False)
        self._list_foes(
            move, vehicles, crossed if move["bay"] != NONE else [], people, self._barred(own)
        )
