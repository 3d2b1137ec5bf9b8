"""Chen, Yang and Peng's extended model (section 4): the cell model with random turns and jams.

Vehicles keep their order and close up at once, so a road is simulated as a queue: a vehicle may
leave `length` units after it entered, and the road has room while its cells are not all full.
"""

from __future__ import annotations

import math
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numba import njit, prange
from numpy.typing import NDArray

from tlsumo.core.errors import InputError
from tlsumo.core.graph import Ints, Road, SignalGraph
from tlsumo.core.kernels import INTERNAL, step
from tlsumo.core.paper_parameters import Turning
from tlsumo.core.problem import Floats
from tlsumo.models.graph.cell import require_streams

STRAIGHT, RIGHT, LEFT = 0, 1, 2
"""The three ways on from a road, in order of right of way."""
OUT = -1
"""Where a way leads that leaves the graph."""
MAX_STEPS = 100_000_000
"""The limit on roads times simulated time units, in one evaluation."""
TURN_CHANCE = 0.1
"""The chance of a left turn, and that of a right turn, at every junction (section 5)."""

SLOWING_PENALTY = 0.7


class TurningRoads(NamedTuple):
    """The graph's roads, then one entrance for each stream: a road that holds all its vehicles."""

    junction: Ints
    green: Ints
    length: Ints
    onward: Ints
    """Shape (roads, 3): where each of the three ways leads."""
    first_cell: Ints
    """Where each road's ring starts. Its size is a power of two."""
    flow: Ints
    """Vehicles a cycle at an entrance; -1 on the graph's roads."""
    ways: NDArray[np.int8]
    """Shape (roads, k): the way that the k-th vehicle to leave each road takes."""
    cycle: int
    begin: int
    end: int


class TurningApproach(NamedTuple):
    """A road or an entrance, as its traffic meets the junction at its end."""

    junction: int
    green: int
    onward: tuple[int, int, int]
    chances: tuple[float, float]
    """The chance of a right turn, and that of a left turn."""
    flow: int = -1


def cells(length: int, cycle: int) -> int:
    """Count a road's cells. One under half a cycle gains a cycle: the same arrivals, and room."""
    return length + cycle if length < cycle // 2 else length


def _chances(road: Road, turning: Turning) -> tuple[float, float]:
    left, right = road.turn_shares or (TURN_CHANCE, TURN_CHANCE)
    # A chance that is given wins, and the other side gets at most what it leaves.
    if turning.left_chance is not None:
        left, right = turning.left_chance, min(right, 1 - turning.left_chance)
    if turning.right_chance is not None:
        left, right = min(left, 1 - turning.right_chance), turning.right_chance
    return right, left


def _entrance_sides(graph: SignalGraph, first: Road, exits: list[Road]) -> list[int | None]:
    """The junctions to the right and to the left of traffic that enters along a road."""
    if (oncoming := graph.road_at.get((first.target, first.source))) is not None:
        return [graph.roads[oncoming].left, graph.roads[oncoming].right]
    crossing = [road.target for road in exits if road.leaves != first.leaves]
    return [*crossing, None, None][:2]


def approaches(graph: SignalGraph, turning: Turning) -> list[TurningApproach]:
    """List the roads and entrances. Vehicles turn at every junction, even where they enter.

    A path with measured turns was counted beyond its first junction, so that its vehicles have
    already turned there, and those that other roads turn into it do not enter a second time.
    """
    routes = [graph.roads_of(stream) for stream in graph.streams]
    ahead = dict(pair for route in routes for pair in pairwise(route))
    flows = {road: s.flow for s, route in zip(graph.streams, routes, strict=True) for road in route}

    def towards(junction: int, end: int | None) -> int:
        return OUT if end is None else graph.road_at[junction, end]

    found, exits, joining = [], defaultdict(list), defaultdict[int, float](float)
    for index, road in enumerate(graph.roads):
        right, left = (towards(road.target, end) for end in (road.right, road.left))
        onward = ahead.get(index, OUT), right, left
        found.append(TurningApproach(road.target, road.arrives, onward, _chances(road, turning)))
        exits[road.source].append(road)
        for side, share in zip((left, right), road.turn_shares or (), strict=False):
            joining[side] += share * flows[index]
    for stream, route in zip(graph.streams, routes, strict=True):
        road = graph.roads[route[0]]
        if road.turn_shares is None:
            ends = _entrance_sides(graph, road, exits[road.source])
            right, left = (towards(road.source, end) for end in ends)
            chances, flow = _chances(road, turning), stream.flow
        else:
            right, left, chances = OUT, OUT, (0.0, 0.0)
            has_turns = (turning.left_chance, turning.right_chance) != (0, 0)
            flow = max(0, round(stream.flow - joining[route[0]])) if has_turns else stream.flow
        found.append(
            TurningApproach(road.source, road.leaves, (route[0], right, left), chances, flow)
        )
    return found


def lay_out(
    graph: SignalGraph, entries: list[TurningApproach], cycles: int, rng: np.random.Generator
) -> TurningRoads:
    """Build the arrays and draw all turns. Extra cycles at the start fill the roads."""
    cycle = graph.cycle
    lengths = [cells(road.length, cycle) for road in graph.roads]
    routes = map(graph.roads_of, graph.streams)
    longest = max((sum(lengths[road] + cycle // 2 for road in r) for r in routes), default=0)
    # A stream's first platoon may set off as late as the end of the first cycle.
    filling = math.ceil(longest / cycle) + 2
    total = filling + cycles
    if total * cycle * len(lengths) > MAX_STEPS:
        raise InputError(
            f"Simulating turns on {len(lengths)} roads for {total} cycles is over the limit of "
            f"{MAX_STEPS:,} steps. Use --model cell, fewer cycles or a smaller area."
        )
    rooms = [*lengths, *(entry.flow * total for entry in entries[len(lengths) :])]
    right, left = np.reshape([entry.chances for entry in entries], (-1, 2)).T[..., np.newaxis]
    draws = rng.random((len(entries), total * cycle // 2 + 1), dtype=np.float32)
    return TurningRoads(
        np.array([entry.junction for entry in entries], np.int64),
        np.array([entry.green for entry in entries], np.int64),
        np.array([*lengths, *[0] * len(graph.streams)], np.int64),
        np.array([entry.onward for entry in entries], np.int64).reshape(-1, 3),
        np.cumsum([0, *(1 << room.bit_length() for room in rooms)], dtype=np.int64),
        np.array([entry.flow for entry in entries], np.int64),
        np.select([draws < right, draws < right + left], [RIGHT, LEFT]).astype(np.int8),
        cycle,
        filling * cycle,
        total * cycle,
    )


class _Penalties(NamedTuple):
    """P_m, P_n, P_l, P_r and P_s."""

    red: float
    blocked: float
    left: float
    right: float
    slowing: float


class _RoadState(NamedTuple):
    arrivals: Ints
    """For each road, a ring of when its vehicles would reach the stop line unhindered."""
    first_due: Ints
    """For each time unit, a road whose first vehicle is then at the stop line, or -1."""
    entered: Ints
    departed: Ints
    last_entry: Ints
    last_exit: Ints
    next_due: Ints
    """For each road, another that is due at the same time, or -1."""
    greens: Ints
    going: Ints
    """Room to list the roads whose first vehicle stands at a green light."""
    passed: Ints
    """How many vehicles took each way in the measured period."""


class TurningModel:
    """The model with turns. Its cost is a vehicle's mean penalty at a light, over the cycle.

    The turns are drawn once, so that all settings are compared on the same traffic.
    """

    def __init__(
        self, graph: SignalGraph, rng: np.random.Generator, turning: Turning | None = None
    ) -> None:
        require_streams(graph)
        turning = turning or Turning()
        self.graph = graph
        self.variables = graph.variables
        entries = approaches(graph, turning)
        slowing = turning.slowing_penalty
        if slowing is None:
            # Section 4: without turns it becomes the original model, which has no P_s.
            slowing = SLOWING_PENALTY if any(any(entry.chances) for entry in entries) else 0.0
        waiting = turning.red_penalty, turning.queue_penalty
        turns = turning.left_penalty, turning.right_penalty
        self._penalties = _Penalties(*map(float, (*waiting, *turns, slowing)))
        self._layout = lay_out(graph, entries, turning.cycles, rng)

    def evaluate(self, population: Floats) -> Floats:
        return _costs(self.graph.times(population), self._layout, self._penalties)


@step
def _cell(layout: TurningRoads, road: int, vehicle: int) -> int:
    """Where in `_RoadState.arrivals` a road keeps its vehicle of that number."""
    first = layout.first_cell[road]
    return first + (vehicle & (layout.first_cell[road + 1] - first - 1))


@step
def _schedule(traffic: _RoadState, road: int, time: int) -> None:
    """Make a road's first vehicle due at the stop line at `time`, if the run lasts that long."""
    if time < len(traffic.first_due):
        traffic.next_due[road], traffic.first_due[time] = traffic.first_due[time], road


@njit(cache=True, inline="always")
def _allocate(layout: TurningRoads) -> _RoadState:
    roads = np.empty((8, len(layout.green) + 3), dtype=np.int64)
    return _RoadState(
        np.empty(layout.first_cell[-1], dtype=np.int64),
        np.empty(layout.end, dtype=np.int64),
        roads[0],
        roads[1],
        roads[2],
        roads[3],
        roads[4],
        roads[5],
        roads[6],
        roads[7],
    )


@step
def _start(layout: TurningRoads, traffic: _RoadState, times: Ints) -> None:
    """Empty the roads, and line up all vehicles at their entrances."""
    greens = traffic.greens
    for time in range(layout.end):
        traffic.first_due[time] = -1
    for way in range(3):
        traffic.passed[way] = 0
    for road, flow in enumerate(layout.flow):
        greens[road] = (times[layout.junction[road]] + layout.green[road]) % layout.cycle
        traffic.entered[road] = traffic.departed[road] = 0
        traffic.last_entry[road] = traffic.last_exit[road] = -1
        if flow > 0:
            traffic.entered[road] = flow * (layout.end // layout.cycle)
            _schedule(traffic, road, greens[road])
            for vehicle in range(traffic.entered[road]):
                arrival = greens[road] + vehicle // flow * layout.cycle + vehicle % flow
                traffic.arrivals[_cell(layout, road, vehicle)] = arrival


@step
def _measured(layout: TurningRoads, start: int, stop: int) -> int:
    """How much of a span of time is in the measured period."""
    return max(0, min(stop, layout.end) - max(start, layout.begin))


@step
def _enter(layout: TurningRoads, traffic: _RoadState, road: int, now: int) -> bool:
    """Put a vehicle on a road, unless another just entered or it was full as the unit began."""
    present = traffic.entered[road] - traffic.departed[road]
    full = present + (traffic.last_exit[road] == now) > layout.length[road]
    if full or traffic.last_entry[road] == now:
        return False
    traffic.arrivals[_cell(layout, road, traffic.entered[road])] = now + layout.length[road]
    traffic.entered[road] += 1
    traffic.last_entry[road] = now
    if not present:
        _schedule(traffic, road, now + layout.length[road])
    return True


@step
def _leave(layout: TurningRoads, traffic: _RoadState, road: int, now: int) -> int:
    """Take the first vehicle off a road, and return how long it waited."""
    arrival = traffic.arrivals[_cell(layout, road, traffic.departed[road])]
    traffic.departed[road] += 1
    traffic.last_exit[road] = now
    if traffic.departed[road] < traffic.entered[road]:
        following = traffic.arrivals[_cell(layout, road, traffic.departed[road])]
        _schedule(traffic, road, max(following, now + 1))
    return _measured(layout, arrival, now)


@step
def _turn_away(layout: TurningRoads, traffic: _RoadState, entrance: int, green: int) -> int:
    """Drop those who did not get in before the red, and return their waits up to the next green.

    Each green starts with the path's flow, as in the original model. The paper has no road on
    which a queue could grow outside the graph.
    """
    waited, flow = 0, layout.flow[entrance]
    first = traffic.departed[entrance]
    traffic.departed[entrance] = first - first % flow + flow
    for vehicle in range(first, traffic.departed[entrance]):
        waited += _measured(layout, traffic.arrivals[_cell(layout, entrance, vehicle)], green)
    return waited


@step
def _still_waiting(layout: TurningRoads, traffic: _RoadState) -> int:
    """The waits of those still on the roads. Without them, locking traffic in would look good."""
    waited = 0
    for road in range(len(layout.green)):
        for vehicle in range(traffic.departed[road], traffic.entered[road]):
            waited += _measured(layout, traffic.arrivals[_cell(layout, road, vehicle)], layout.end)
    return waited


@step
def _cost(layout: TurningRoads, traffic: _RoadState, penalties: _Penalties) -> float:
    """Run from the start to the end, and return the penalty for each passage of a light, over T.

        P_m (time on red) + P_n (other waiting) + P_s (arrivals on red) + P_l lefts + P_r rights

    In each time unit, vehicles that go straight on move first, then right turns, then left turns.
    An entrance adds to the penalties, but as in the original model it is no passage.
    """
    cycle, greens, going, passed = layout.cycle, traffic.greens, traffic.going, traffic.passed
    waited = on_red = slowed = passages = 0
    for now in range(layout.end):
        count, due = 0, traffic.first_due[now]
        while due >= 0:
            road, due = due, traffic.next_due[due]
            clock = (now - greens[road]) % cycle
            if clock < cycle // 2:
                going[count] = road
                count += 1
            else:
                _schedule(traffic, road, now + cycle - clock)
                on_red += _measured(layout, now, now + cycle - clock)
                slowed += now >= layout.begin
                if layout.flow[road] > 0:
                    waited += _turn_away(layout, traffic, road, now + cycle - clock)
        for way in range(3):
            for place in range(count):
                road = going[place]
                if (
                    traffic.last_exit[road] == now
                    or layout.ways[road, traffic.departed[road]] != way
                ):
                    continue
                onward = layout.onward[road, way]
                if onward == OUT or _enter(layout, traffic, onward, now):
                    waited += _leave(layout, traffic, road, now)
                    passed[way] += now >= layout.begin
                    passages += now >= layout.begin and layout.flow[road] < 0
                else:
                    _schedule(traffic, road, now + 1)
    total = (
        penalties.red * on_red
        + penalties.blocked * (waited + _still_waiting(layout, traffic) - on_red)
        + penalties.slowing * slowed
        + penalties.left * passed[LEFT]
        + penalties.right * passed[RIGHT]
    )
    return total / (max(1, passages) * cycle)


@njit(**INTERNAL)
def _simulate(times: Ints, layout: TurningRoads, penalties: _Penalties) -> float:
    traffic = _allocate(layout)
    _start(layout, traffic, times)
    return _cost(layout, traffic, penalties)


@njit(cache=True, parallel=True)
def _costs(settings: Ints, layout: TurningRoads, penalties: _Penalties) -> Floats:
    """Costs of shape (n,) for settings of shape (n, junctions), on all cores."""
    costs = np.empty(len(settings))
    for row in prange(len(settings)):
        costs[row] = _simulate(settings[row], layout, penalties)
    return costs
