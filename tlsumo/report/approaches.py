"""Delay, queue and saturation at each stop line, from the passage times of a SUMO run."""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import combinations, pairwise

import numpy as np

from tlsumo.core.demand import Vehicle
from tlsumo.core.network import Connection, Network
from tlsumo.core.plan import DARK, GREEN, Plan, Program
from tlsumo.sumo.survey import Survey

REACH = 300.0
"""Metres before a stop line in which lost time is put down to it."""
SATURATION_FLOW = 1800.0
"""Vehicles an hour of green, for one lane."""
_LEVELS, _LEVEL_LIMITS = "ABCDEF", (10, 20, 35, 55, 80)
_QUEUED_AFTER = 4.0  # s lost; less is only slowing down
_MOST_TURNS_COMBINED = 4

Turn = tuple[int, int]


@dataclass(frozen=True, slots=True)
class Load:
    """One approach in one run."""

    vehicles: int = 0
    delay: float = 0.0
    queue: int = 0
    """Vehicles, exceeded in 5% of the period."""
    saturation: float | None = None


@dataclass
class _Tally:
    spans: list[tuple[float, float]] = field(default_factory=list)
    """For each vehicle, when it would have crossed the line unhindered, and when it did."""
    turns: Counter[int] = field(default_factory=Counter)


def level_of_service(delay: float) -> str:
    return _LEVELS[bisect_left(_LEVEL_LIMITS, delay)]


def signalled_turns(network: Network) -> dict[Turn, list[Connection]]:
    turns = defaultdict(list)
    for connection in network.connections:
        if connection.signal is not None:
            turns[connection.source, connection.target].append(connection)
    return dict(turns)


def _free_times(network: Network, ways: Mapping[Turn, Connection], car: Vehicle) -> list[float]:
    """For each edge, with the junction before it, as SUMO's exit times count them."""

    def speed(limit: float) -> float:
        return min(min(limit, car.type.desired_speed) * car.speed_factor, car.type.max_speed)

    first = network.edges[car.route[0]]
    times = [max(first.length - car.depart_position, 0.0) / speed(first.speed)]
    for turn in pairwise(car.route):
        way, edge = ways[turn], network.edges[turn[1]]
        times.append(way.length / speed(way.speed) + edge.length / speed(edge.speed))
    for stop in car.stops:
        times[stop.step] += stop.duration
    return times


def _crossings(
    network: Network, survey: Survey, signalled: Mapping[Turn, object]
) -> Iterator[tuple[Turn, float, float]]:
    """A vehicle that is still held up when the run ends counts with its delay so far."""
    ways = {(c.source, c.target): c for c in network.connections}
    for car, passed in zip(survey.traffic.vehicles, survey.passages, strict=True):
        # From when it was due, so that waiting to enter falls on the first stop line.
        clock = [car.depart, *passed[1:]]
        free, first = _free_times(network, ways, car), 0
        for step, turn in enumerate(pairwise(car.route)):
            if turn not in signalled:
                continue
            start, length = step, network.edges[turn[0]].length
            while start > first and length < REACH:
                start -= 1
                length += network.edges[car.route[start]].length
            first = step + 1
            if start >= len(clock):
                break
            due = clock[start] + sum(free[start : step + 1])
            if step + 1 < len(clock):
                yield turn, min(due, clock[step + 1]), clock[step + 1]
            elif due < survey.closed_at:
                yield turn, due, survey.closed_at


def _queue(spans: np.ndarray, begin: float, end: float) -> int:
    held = spans[spans[:, 1] - spans[:, 0] > _QUEUED_AFTER]
    clock = np.arange(begin, end)
    joined, left = (np.searchsorted(np.sort(held[:, column]), clock) for column in (0, 1))
    return int(np.percentile(joined - left, 95, method="higher"))


def _saturation(
    flows: Mapping[int, float], ways: Mapping[int, list[Connection]], program: Program
) -> float | None:
    """Flow over capacity of the most loaded set of turns, each free to use any of its lanes."""
    if program.kind != "static":
        return None
    worst = 0.0
    sizes = range(1, min(len(flows), _MOST_TURNS_COMBINED) + 1)
    for targets in (tuple(flows), *(c for size in sizes for c in combinations(flows, size))):
        lanes = defaultdict(list)
        for way in (way for target in targets for way in ways[target]):
            lanes[way.source_lane].append(way.link)
        green = sum(
            phase.duration
            for links in lanes.values()
            for phase in program.phases
            if any(phase.state[link] in GREEN + DARK + "s" for link in links)
        )
        if not green:
            return None
        capacity = SATURATION_FLOW * green / program.cycle
        worst = max(worst, sum(flows[target] for target in targets) / capacity)
    return worst


def loads(network: Network, plan: Plan, survey: Survey) -> dict[int, Load]:
    """By the index of the edge that ends at the stop line."""
    signalled, traffic = signalled_turns(network), survey.traffic
    tallies: dict[int, _Tally] = defaultdict(_Tally)
    for (edge, target), due, crossed in _crossings(network, survey, signalled):
        tallies[edge].spans.append((due, crossed))
        tallies[edge].turns[target] += 1
    hours, found = max(traffic.end - traffic.begin, 1.0) / 3600, {}
    for edge, tally in tallies.items():
        spans = np.array(tally.spans)
        ways = {target: signalled[edge, target] for target in tally.turns}
        name = str(next(iter(ways.values()))[0].signal)
        program = plan.programs.get(name, network.signals[name].program)
        found[edge] = Load(
            len(spans),
            float(np.mean(spans[:, 1] - spans[:, 0])),
            _queue(spans, traffic.begin, survey.closed_at),
            _saturation({t: n / hours for t, n in tally.turns.items()}, ways, program),
        )
    return found
