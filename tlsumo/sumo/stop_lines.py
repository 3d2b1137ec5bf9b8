"""When each vehicle of a run crossed each stop line, and when it would have unhindered."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from tlsumo.core.demand import Stop, Traffic, Vehicle
from tlsumo.core.network import Connection, Network
from tlsumo.core.problem import Floats
from tlsumo.sumo.recording import Passages

REACH = 300.0
"""Metres before a stop line in which lost time is put down to it."""
FEWEST_VEHICLES = 5
"""The fewest vehicles on an approach for its mean delay to say anything."""
QUEUED_AFTER = 4.0
"""Seconds lost. Less is only slowing down."""
_DISCHARGE_GAP = 5.0  # s between two crossings of the line, beyond which the queue stood still
_GROUPS_APART = 1e7  # s, longer than any run

Turn = tuple[int, int]


def signalled_turns(network: Network) -> dict[Turn, list[Connection]]:
    turns = defaultdict(list)
    for connection in network.connections:
        if connection.signal is not None:
            turns[connection.source, connection.target].append(connection)
    return dict(turns)


def _lost_to_stop(network: Network, car: Vehicle, stop: Stop) -> float:
    """Seconds that a stop takes on its edge, with braking and pulling away. They are no delay."""
    edge, kind = network.edges[car.route[stop.step]], car.type
    speed = min(edge.speed, kind.max_speed)
    beyond = edge.length / 2 if stop.position is None else max(edge.length - stop.position, 0.0)
    run_up = min(beyond, speed**2 / (2 * kind.acceleration))
    pulling_away = math.sqrt(2 * run_up / kind.acceleration) - run_up / speed
    return speed / (2 * kind.deceleration) + stop.duration + pulling_away


class _Steps:
    """Each vehicle's each edge, in one row."""

    def __init__(self, network: Network, cars: Sequence[Vehicle]) -> None:
        self.counts = np.array([len(car.route) for car in cars], np.intp)
        self.firsts = np.cumsum(self.counts) - self.counts
        self.edges = np.fromiter(chain.from_iterable(car.route for car in cars), np.intp)
        width = len(network.edges)
        turns = np.array([way.source * width + way.target for way in network.connections], np.intp)
        order = np.argsort(turns, kind="stable")
        entering = np.roll(self.edges, 1) * width + self.edges
        places = np.searchsorted(turns[order], entering, side="right") - 1
        self.ways = np.append(order, -1)[places]
        """The connection that leads onto the edge, the last if there are several, or else -1."""
        self.ways[self.firsts] = -1


def _free_times(network: Network, cars: Sequence[Vehicle], steps: _Steps) -> Floats:
    """The unhindered seconds on each edge, and the junction before, as SUMO counts them."""
    # A route's first edge has no junction before it: that is the last row.
    junctions = np.array([*((c.length, c.speed) for c in network.connections), (0.0, 1.0)])
    streets = np.array([(edge.length, edge.speed) for edge in network.edges])[steps.edges]
    firsts = steps.firsts
    streets[firsts, 0] = np.maximum(streets[firsts, 0] - [car.depart_position for car in cars], 0)
    drivers = np.array([(c.type.desired_speed, c.speed_factor, c.type.max_speed) for c in cars])
    desired, factor, top = drivers.reshape(-1, 3).repeat(steps.counts, axis=0).T
    in_junction, on_street = (
        lengths / np.minimum(np.minimum(limits, desired) * factor, top)
        for lengths, limits in (junctions[steps.ways].T, streets.T)
    )
    times = in_junction + on_street
    for car, first in zip(cars, firsts.tolist(), strict=True):
        for stop in car.stops:
            times[first + stop.step] += _lost_to_stop(network, car, stop)
    return times


def _approaches(network: Network, steps: _Steps) -> tuple[np.ndarray, np.ndarray]:
    """The first and the last step of each way up to a stop line, from REACH or the line before."""
    signalled = signalled_turns(network)
    has_line = np.array([*((c.source, c.target) in signalled for c in network.connections), False])
    is_past_line, lengths = has_line[steps.ways], np.array([own.length for own in network.edges])
    lasts = np.flatnonzero(is_past_line) - 1
    is_first, starts, metres = is_past_line | (steps.ways < 0), lasts, lengths[steps.edges[lasts]]
    while (goes_on := ~is_first[starts] & (metres < REACH)).any():
        starts = starts - goes_on
        metres = metres + goes_on * lengths[steps.edges[starts]]
    return starts, lasts


class Crossings(NamedTuple):
    """Each crossing of a stop line by a measured vehicle, in the order of the vehicles."""

    cars: np.ndarray
    """Places in the traffic's vehicles."""
    turns: np.ndarray
    """(crossings, 2): the edges that it leaves and enters."""
    spans: Floats
    """(crossings, 2): when it was due, and when it crossed."""

    def by_turn(self) -> dict[Turn, Floats]:
        order = np.lexsort(self.turns.T)
        turns, spans = self.turns[order], self.spans[order]
        firsts = np.flatnonzero(np.diff(turns, axis=0, prepend=-1).any(axis=1)).tolist()
        bounds = zip(turns[firsts].tolist(), pairwise([*firsts, len(order)]), strict=True)
        return {(source, target): spans[first:end] for (source, target), (first, end) in bounds}


def crossings_of(
    network: Network, traffic: Traffic, passages: Passages, closed_at: float
) -> Crossings:
    """A vehicle that is still held up when the run ends counts with its delay so far."""
    cars = traffic.vehicles
    steps = _Steps(network, cars)
    starts, lasts = _approaches(network, steps)
    owners = np.repeat(np.arange(len(cars)), steps.counts)
    # When each step began. A trip begins when it is due, so waiting to enter falls on a stop line.
    clock = np.full(len(owners), np.nan)
    passed = np.minimum(np.array(list(map(len, passages)), np.intp), steps.counts)
    is_reached = np.arange(len(owners)) < (steps.firsts + passed)[owners]
    reached = (own[:count] for own, count in zip(passages, passed.tolist(), strict=True))
    clock[is_reached] = np.fromiter(chain.from_iterable(reached), float)
    clock[steps.firsts] = [car.depart - car.lost_before for car in cars]
    free, unhindered = _free_times(network, cars, steps), np.zeros(len(starts))
    for ahead in range((lasts - starts).max(initial=0) + 1):
        unhindered += np.where(starts + ahead <= lasts, free[np.minimum(starts + ahead, lasts)], 0)
    due, crossed = clock[starts] + unhindered, clock[lasts + 1]
    is_measured = np.array(list(map(traffic.is_measured, cars)), bool)[owners[lasts]]
    counts = is_measured & (~np.isnan(crossed) | (due < closed_at))
    spans = np.column_stack(
        [np.fmin(due, crossed), np.where(np.isnan(crossed), closed_at, crossed)]
    )
    turns = np.column_stack([steps.edges[lasts], steps.edges[lasts + 1]])
    return Crossings(owners[lasts][counts], turns[counts], spans[counts])


def vehicle_crossings(
    network: Network, traffic: Traffic, passages: Passages, closed_at: float
) -> Iterator[tuple[Vehicle, Turn, float, float]]:
    """For each of the `Crossings`: its vehicle, its turn, when it was due and when it crossed."""
    columns = (own.tolist() for own in crossings_of(network, traffic, passages, closed_at))
    for car, (source, target), (due, crossed) in zip(*columns, strict=True):
        yield traffic.vehicles[car], (source, target), due, crossed


def stop_line_times(
    network: Network, traffic: Traffic, passages: Passages, closed_at: float
) -> Iterator[tuple[Turn, float, float]]:
    """The crossings of `vehicle_crossings`, without their vehicles."""
    return (own[1:] for own in vehicle_crossings(network, traffic, passages, closed_at))


def queue_places(groups: np.ndarray, due: np.ndarray, crossed: np.ndarray) -> np.ndarray:
    """Each vehicle's place, from 1, in the queue of its group of lanes; 0 if it did not queue.

    The arrays have, for each vehicle, its group's number, when it was due at the line and when it
    crossed. One that joins a queue whose front already moves stands behind all who have left
    since that began.
    """
    is_held = crossed - due > QUEUED_AFTER
    # Each group gets a stretch of time of its own, so that one pass serves them all.
    due, crossed = due + _GROUPS_APART * groups, crossed + _GROUPS_APART * groups
    by_crossing = np.argsort(crossed, kind="stable")
    due, crossed, order = due[by_crossing], crossed[by_crossing], np.arange(len(due))
    starts_moving = np.diff(crossed, prepend=-np.inf) > _DISCHARGE_GAP
    # Nobody stands behind a vehicle that did not stop, except on its account.
    leads = starts_moving | ~np.roll(is_held[by_crossing], 1)
    front = np.maximum.accumulate(np.where(leads, order, 0))
    places = np.empty_like(order)
    places[by_crossing] = order + 1 - front[np.searchsorted(crossed, due).clip(max=order)]
    return places * is_held


def backs_of_queues(
    groups: np.ndarray,
    due: np.ndarray,
    crossed: np.ndarray,
    cycles: np.ndarray,
    begin: float,
    end: float,
) -> np.ndarray:
    """For each group of lanes, the 95th percentile of each cycle's longest queue, in vehicles.

    `cycles` has the cycle of each group. The other arrays are those of `queue_places`.
    """
    counts = np.maximum(np.ceil((end - begin) / cycles), 1).astype(np.intp)
    longest = np.zeros((len(cycles), counts.max(initial=1)), np.intp)
    numbers = np.floor((due - begin) / cycles[groups]).astype(np.intp).clip(0, counts[groups] - 1)
    cells = groups * longest.shape[1] + numbers
    np.maximum.at(longest.reshape(-1), cells, queue_places(groups, due, crossed))
    from_top = counts - np.ceil(0.95 * (counts - 1)).astype(np.intp)
    return np.sort(longest)[np.arange(len(cycles)), -from_top]


def back_of_queue(spans: np.ndarray, cycle: float, begin: float, end: float) -> float:
    """The same for one group. `spans` has when each vehicle was due, and when it crossed."""
    due, crossed = spans.T
    groups, cycles = np.zeros(len(spans), np.intp), np.array([cycle])
    return float(backs_of_queues(groups, due, crossed, cycles, begin, end)[0])
