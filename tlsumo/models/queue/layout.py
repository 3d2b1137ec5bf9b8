"""Turn a network and the routes on it into the kernel's arrays."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import accumulate
from statistics import fmean
from typing import NamedTuple

import numpy as np

from tlsumo.core.demand import TRANSIT_CLASSES, Mode, Stop, Traffic, Vehicle, VehicleType
from tlsumo.core.network import Connection, Edge, Network
from tlsumo.models.queue.junctions import SHORT_LANE
from tlsumo.models.queue.links import Links
from tlsumo.models.queue.moves import Ends, Moves
from tlsumo.models.queue.records import (
    BLOCKS,
    BY_OTHER_LANE,
    CHOICE,
    IN_LAYBY,
    LANE,
    NONE,
    OPTION,
    Roads,
)
from tlsumo.models.queue.watching import detector_rows

# These describe SUMO's default driver, not any city. Calibration corrects them turn by turn.
HORIZON = 1000.0  # m over which drivers compare how far their lanes lead
LOOKAHEAD = 300.0  # m before a lane ends for their route from which drivers avoid it
LAST_CHANCE = 15.0  # m of lane that a driver needs to change out of it
RELUCTANCE = 20.0  # queued vehicles that a driver accepts to avoid a lane that ends at once
CHANGE_COST = 2.0  # queued vehicles that a driver accepts to avoid any change of lane
SHORT_LINK = 30.0  # m, on which drivers rarely change lanes by choice
WAVE = 1.4  # s a queued vehicle for a start to travel back through a queue
ANTICIPATION = 5.0  # m/s at which drivers roll through a junction into a starting queue
INSERTION_HEADWAY = 2.0  # s between vehicles that start on one lane
KEEPING_RIGHT = 6.0  # queued cyclists that a cyclist accepts to keep a lane nearer the kerb
OVERTAKING = 25.0  # m after a stop that a driver needs to get back in front of a bus
_CAR_SPACING = 7.5  # m, standing
_SHORT_LINK_FACTOR = 2.5  # on CHANGE_COST
_STORAGE_MARGIN = 0.1  # vehicles taken off a lane's storage before it is rounded
_MOST_SPARE = 200  # slots, which must fit in a byte
_UNLIMITED_SPEED = 1000.0  # m/s, at the end of a trip


class _Calls(NamedTuple):
    """A route's stops on one link. The fields after `lane` are those of a CHOICE."""

    lane: int = NONE
    dwell: float = 0.0
    until: float = 0.0
    beyond: float = 0.0
    platform: float = 0.0
    halts: int = 0
    passable: int = BLOCKS


_NO_CALLS = _Calls()


def _is_overtaken(edge: Edge, lane: int, vehicle_class: str) -> bool:
    """Whether those behind a vehicle on this lane have another to pass it on."""
    behind = "passenger" if edge.lanes[lane].permits("passenger") else vehicle_class
    return behind != "tram" and sum(own.permits(behind) for own in edge.lanes) > 1


class Layout:
    """The kernel's `roads` for the routes of some traffics, and the numbering behind them.

    The first `len(links)` turns stand for waiting to enter each link; real turns follow.
    """

    def __init__(
        self, network: Network, traffics: Sequence[Traffic], others: Sequence[Vehicle] = ()
    ) -> None:
        """The routes of the `others` are laid out too."""
        self.network = network
        self.links = Links(network, traffics, others)
        self.signals = {name: index for index, name in enumerate(network.signals)}
        vehicles = [vehicle for traffic in traffics for vehicle in traffic.vehicles]
        cars = [v.type.length + v.type.min_gap for v in vehicles if v.type.mode is Mode.TRAFFIC]
        self.spacing = fmean(cars or [_CAR_SPACING])
        """The metres of a slot in a lane, unless cyclists use it."""
        self._begin = traffics[0].begin
        self.first_lane = [0, *accumulate(len(link.speeds) for link in self.links.links)]
        self.turns = {(NONE, link): link for link in range(len(self.links.links))}
        """Numbers by (link, next link); NONE stands for the start or the end of a trip."""
        self.connections = [
            index
            for turn, indices in self.links.connections.items()
            if turn not in self.links.joints
            for index in indices
        ]
        """The network's connection for each move."""
        self._moves_by_turn: dict[tuple[int, int], list[int]] = defaultdict(list)
        for move, connection in enumerate(self._connections()):
            self._moves_by_turn[connection.source, connection.target].append(move)
        self._choices: dict[tuple, int] = {}
        self._choice_rows: list[tuple] = []
        self._options: list[tuple[int, int, float, float]] = []
        self._decisions: dict[tuple, tuple[int, tuple[float, ...]]] = {}
        self._steps: list[int] = []
        self._modes: list[Mode] = []
        self._paths: dict[tuple, tuple[int, int]] = {}
        for vehicle in (*vehicles, *others):
            self.path(vehicle)
        self.roads = self._build(traffics, vehicles)

    def _connections(self) -> list[Connection]:
        return [self.network.connections[index] for index in self.connections]

    def turn_of(self, connection: Connection) -> tuple[int, int]:
        """The links that a connection leads from and to."""
        return self.links.ending_on[connection.source], self.links.covering[connection.target]

    def link_of(self, lanes: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.first_lane, lanes, side="right") - 1

    def lane_number(self, link: int, edge: int, lane: int) -> int:
        """The kernel's lane for a lane of one of a link's edges."""
        return self.first_lane[link] + self.links.links[link].lanes[edge][lane]

    def extra_slots(self, kind: VehicleType) -> int:
        """How many cars' places a bus or tram takes up, less one."""
        if kind.vehicle_class not in TRANSIT_CLASSES:
            return 0
        return min(max(round((kind.length + kind.min_gap) / self.spacing) - 1, 0), _MOST_SPARE)

    def _with_stop(self, calls: _Calls, link: int, vehicle: Vehicle, stop: Stop) -> _Calls:
        """The calls on a link, with one more further along it."""
        own, index = self.links.links[link], vehicle.route[stop.step]
        edge, lane = self.network.edges[index], own.lanes[index][stop.lane]
        position = edge.length / 2 if stop.position is None else stop.position
        beyond = max(own.length - self.links.start_of[index] - position, 0.0)
        # A lane for the stop alone ends before the line, and leads into one that others use.
        is_aside = not edge.lanes[stop.lane].permits("passenger") and any(
            other.permits("passenger") and onward == lane
            for other, onward in zip(edge.lanes, own.lanes[index], strict=True)
        )
        passable = BLOCKS
        if stop.in_bay or is_aside:
            passable = IN_LAYBY
        elif beyond > OVERTAKING and _is_overtaken(edge, stop.lane, vehicle.type.vehicle_class):
            passable = BY_OTHER_LANE
        dwell = stop.duration - stop.early
        return _Calls(
            lane,
            calls.dwell + dwell,
            max(calls.until + dwell if calls.until else 0.0, stop.until - self._begin),
            beyond,
            stop.length,
            min(calls.halts + 1, _MOST_SPARE),
            min(passable, calls.passable) if calls.halts else passable,
        )

    def steps_of(self, *modes: Mode) -> np.ndarray:
        """Whether each step is on a route of these modes. No two modes share a step."""
        return np.array([mode in modes for mode in self._modes], bool)

    def path(self, vehicle: Vehicle) -> tuple[int, int]:
        """The first and the last step of a vehicle's route."""
        key = vehicle.route, vehicle.type.vehicle_class, vehicle.stops
        if key not in self._paths:
            stretches = self.links.stretches(vehicle.route)
            calls: dict[int, _Calls] = defaultdict(_Calls)
            for stop in vehicle.stops:
                step = sum(stretch.last < stop.step for stretch in stretches)
                calls[step] = self._with_stop(calls[step], stretches[step].link, vehicle, stop)
            backwards, next_entry, reach = [], (NONE, NONE), tuple[float, ...]()
            for step in reversed(range(len(stretches))):
                entry = stretches[step].link, vehicle.route[stretches[step].first]
                situation = entry, next_entry, reach, key[1], calls.get(step, _NO_CALLS)
                if situation not in self._decisions:
                    self._decisions[situation] = self._decide(*situation)
                choice, reach = self._decisions[situation]
                backwards.append(choice)
                next_entry = entry
            self._paths[key] = len(self._steps), len(self._steps) + len(stretches) - 1
            self._steps += reversed(backwards)
            self._modes += [vehicle.type.mode] * len(backwards)
        return self._paths[key]

    def _decide(
        self,
        entry: tuple[int, int],
        next_entry: tuple[int, int],
        onward: tuple[float, ...],
        vehicle_class: str,
        calls: _Calls,
    ) -> tuple[int, tuple[float, ...]]:
        """The lanes worth taking on a link, and how far each leads from the link's start.

        An entry is a link and the edge at which it is joined. `onward` is the reach for the
        lanes of the following link.
        """
        link, following = entry[0], next_entry[0]
        own = self.links.links[link]
        lanes = self.network.edges[own.edges[-1]].lanes
        permitted = [i for i, lane in enumerate(lanes) if lane.permits(vehicle_class)]
        ways = dict.fromkeys(permitted or range(len(lanes)), (HORIZON, NONE))
        if following != NONE:
            found = [
                (
                    c.source_lane,
                    onward[self.links.links[following].lanes[c.target][c.target_lane]],
                    move,
                )
                for move in self._moves_by_turn[own.edges[-1], next_entry[1]]
                for c in [self.network.connections[self.connections[move]]]
            ]
            found = [way for way in found if self._admits(way[2], vehicle_class)] or found
            usable = [way for way in found if way[0] in ways and way[1] >= 0] or found
            # Of a lane's moves that lead equally far, drivers take the one nearest the kerb.
            usable.sort(key=lambda way: (way[1], -way[2]))
            ways = {lane: (far, move) for lane, far, move in usable}
        farthest = min(max(far for far, _ in ways.values()), LOOKAHEAD)
        good = {
            lane: (move, RELUCTANCE * max(farthest - far, 0.0) / LOOKAHEAD)
            for lane, (far, move) in sorted(ways.items())
            if far >= min(farthest - 1, LAST_CHANCE)
        }
        if calls.lane in ways:
            good = {calls.lane: (ways[calls.lane][1], 0.0)}
        elif calls.halts:
            # It changes lanes after its stop, so it does not stand in the lane that it leaves by.
            calls = calls._replace(passable=IN_LAYBY)
        if vehicle_class == "bicycle" and not calls.halts:
            good = {
                lane: (move, reluctance + KEEPING_RIGHT * place)
                for place, (lane, (move, reluctance)) in enumerate(good.items())
            }
            if _is_overtaken(self.network.edges[own.edges[-1]], min(good), vehicle_class):
                calls = calls._replace(passable=BY_OTHER_LANE)

        def leads(lane: int) -> float:
            """A lane without the stop is of use only up to there."""
            return HORIZON if calls.lane in (NONE, lane) else own.length - calls.beyond

        reach = tuple(
            min(HORIZON, own.length + (ways[lane][0] if lane in ways else 0.0), leads(lane))
            if lane in permitted or lane in ways
            else -1.0
            for lane in range(len(lanes))
        )
        options = tuple((self.first_lane[link] + lane, *way) for lane, way in good.items())
        key = options, following, calls, entry[1]
        if key not in self._choices:
            self._choices[key] = len(self._choice_rows)
            turn = self.turns.setdefault((link, following), len(self.turns))
            first, skipped = len(self._options), self.links.start_of[entry[1]]
            row = first, first + len(options), link, turn, 0.0, skipped, 0.0, *calls[1:]
            self._choice_rows.append(row)
            self._options += [(*option, self._exit_speed(option[1])) for option in options]
        return self._choices[key], reach

    def favouring(self, roads: Roads, turns: Mapping[tuple[int, int], float]) -> Roads:
        """Roads on which the delay before these turns between edges weighs so much more."""
        favours = np.zeros(len(self.turns), np.float32)
        for (source, target), favour in turns.items():
            turn = self.links.ending_on.get(source, NONE), self.links.covering.get(target, NONE)
            if NONE not in turn and turn in self.turns:
                favours[self.turns[turn]] = favour
        choices = roads.choices.copy()
        choices["favour"] = favours[choices["turn"]]
        return roads._replace(choices=choices)

    def _admits(self, move: int, vehicle_class: str) -> bool:
        allowed = self.network.connections[self.connections[move]].allow
        return allowed is None or vehicle_class in allowed

    def _exit_speed(self, move: int) -> float:
        return (
            _UNLIMITED_SPEED
            if move == NONE
            else self.network.connections[self.connections[move]].speed
        )

    def _lane_spacings(self, vehicles: Sequence[Vehicle]) -> list[float]:
        """For each lane, the metres of a slot: fewer, the more of its users are cyclists."""
        users, saved = np.zeros((2, self.first_lane[-1]))
        if any(vehicle.type.mode is Mode.CYCLISTS for vehicle in vehicles):
            trips = Counter((self.path(vehicle), vehicle.type) for vehicle in vehicles)
            for ((first, last), kind), count in trips.items():
                shorter = self.spacing - kind.length - kind.min_gap
                for choice in self._steps[first : last + 1]:
                    options = self._options[slice(*self._choice_rows[choice][:2])]
                    least = min(reluctance for _, _, reluctance, _ in options)
                    liked = [lane for lane, _, reluctance, _ in options if reluctance == least]
                    users[liked] += count / len(liked)
                    saved[liked] += count / len(liked) * shorter * (kind.mode is Mode.CYCLISTS)
        return list((self.spacing - saved / np.maximum(users, 1e-9)).tolist())

    def _build(self, traffics: Sequence[Traffic], vehicles: Sequence[Vehicle]) -> Roads:
        spacings, ends = self._lane_spacings(vehicles), {}
        has_modes = any(mode is not Mode.TRAFFIC for mode in self._modes)
        for index, own in zip(self.connections, self._connections(), strict=True):
            source, target = self.turn_of(own)
            lane = self.first_lane[source] + own.source_lane
            onward = self.lane_number(target, own.target, own.target_lane)
            ends[index] = Ends(lane, onward, spacings[lane])
        moves = Moves(self.network, traffics, ends, self.first_lane[-1])
        lanes = np.array(self._street_lanes(spacings) + moves.bays, LANE)
        lanes["first_slot"] = np.cumsum(lanes["slots"]) - lanes["slots"]
        choices = np.array(self._choice_rows, CHOICE)
        return Roads(
            lanes,
            moves.records,
            np.array(moves.foes, np.uint32),
            choices,
            np.array(self._options, OPTION),
            np.array(self._steps, np.uint32),
            detector_rows(self, traffics),
            len(self.links.links),
            len(self.turns),
            int(lanes["slots"].sum()),
            bool(has_modes or len(moves.records) > len(ends) or choices["halts"].any()),
        )

    def _street_lanes(self, spacings: Sequence[float]) -> list[tuple]:
        """A LANE row for each lane of a link. Storage is its length over its users' spacing."""
        entries: dict[int, list[Connection]] = defaultdict(list)
        for connection in self._connections():
            entries[connection.target].append(connection)
        rows: list[tuple] = []
        for link in self.links.links:
            inside = fmean([connection.length for connection in entries[link.edges[0]]] or [0.0])
            # SUMO's drivers queue inside a junction only if nothing crosses it.
            kept_clear = any(connection.conflicts for connection in entries[link.edges[0]])
            standing = link.length + (0.0 if kept_clear else inside)
            moving = link.length + inside
            change_cost = CHANGE_COST * (1.0 if link.length > SHORT_LINK else _SHORT_LINK_FACTOR)
            for speed in link.speeds:
                spacing = spacings[len(rows)]
                stored = max(1, round(standing / spacing - _STORAGE_MARGIN))
                spare = min(_MOST_SPARE, max(1, math.ceil(moving / spacing) - stored))
                wave = max(0.0, WAVE * stored + min(0.0, stored * spacing - moving) / ANTICIPATION)
                timing = wave, INSERTION_HEADWAY, change_cost, link.length / speed
                slots, tight = stored + spare, link.length < SHORT_LANE and stored > 1
                storage = slots, spare, tight, stored - tight if kept_clear else slots
                rows.append((link.length, speed, *timing, 0, *storage, 0, 1))
        return rows
