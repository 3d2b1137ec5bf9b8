"""Find the roads between two stop lines on which opposing vehicles cannot pass each other."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from tlsumo.core.network import Connection, Edge, Entry, Network, Point, Signal, SingleLane
from tlsumo.signals.single_lanes import given_reds

_LONGEST = 2000.0  # m
_LONGEST_LEAD = 100.0  # m of ordinary road, in all, between the stop lines and the narrow part
_OVERLAP = 0.6  # of a lane's width, below which two centre lines are one lane
_ABUTTING = 1.05  # of that width, at which netconvert leaves two edges that it has moved apart
_VEHICLE_LENGTH = 6.0  # m


class _Way(NamedTuple):
    """The road from a signal straight on to the next one."""

    entering: Sequence[Connection]
    edges: tuple[int, ...]


def _has_one_lane(edge: Edge) -> bool:
    return sum(lane.permits("passenger") or lane.permits("bus") for lane in edge.lanes) == 1


def _distance(point: Point, line: Sequence[Point]) -> float:
    nearest = math.inf
    for (x0, y0), (x1, y1) in pairwise(line):
        dx, dy = x1 - x0, y1 - y0
        along = ((point[0] - x0) * dx + (point[1] - y0) * dy) / max(dx * dx + dy * dy, 1e-9)
        along = min(max(along, 0.0), 1.0)
        nearest = min(nearest, math.dist(point, (x0 + along * dx, y0 + along * dy)))
    return nearest


def _within(widths: float, edge: Edge, opposite: Edge) -> bool:
    if len(edge.lanes) > 1 or len(opposite.lanes) > 1 or not edge.shape:
        return False
    return all(_distance(point, opposite.shape) < widths * edge.width for point in edge.shape)


def _ways(network: Network) -> Iterator[_Way]:
    leaving, entering = defaultdict(list), defaultdict(list)
    for way in network.connections:
        leaving[way.source].append(way)
        if way.signal is not None:
            entering[way.target].append(way)
    for first, own in entering.items():
        edges, metres = [first], 0.0
        while (metres := metres + network.edges[edges[-1]].length) <= _LONGEST:
            onward = [way for way in leaving[edges[-1]] if way.direction != "t"]
            straight = [way for way in onward if way.direction == "s"] or onward
            if len({way.target for way in straight}) != 1 or any(way.signal for way in onward):
                yield _Way(own, tuple(edges))
                break
            edges.append(straight[0].target)


def _entry(network: Network, way: _Way) -> Entry:
    edges = [network.edges[edge] for edge in way.edges]
    seconds = sum(edge.length / edge.speed for edge in edges) + _VEHICLE_LENGTH / edges[-1].speed
    seconds += max(own.length / own.speed for own in way.entering)
    links = tuple(sorted({own.link for own in way.entering}))
    return Entry(way.entering[0].signal or "", links, round(seconds, 1))


def _single_lanes(
    network: Network, shared: Collection[str], centred: Collection[str]
) -> Iterator[tuple[SingleLane, set[int]]]:
    """The single lanes with their edges: those marked or drawn as one, and those worked as one.

    netconvert moves two edges apart that were drawn on one line, and road works are often not
    drawn at all. The given programs then tell, by keeping the two entries apart.
    """
    ends = [(edge.start, edge.end) for edge in network.edges]
    by_ends = {tuple(ends[edge] for edge in way.edges): way for way in _ways(network)}
    for path, way in by_ends.items():
        back = by_ends.get(tuple((end, start) for start, end in reversed(path)))
        if back is None or back.edges <= way.edges:
            continue
        both = zip(way.edges, reversed(back.edges), strict=True)
        pairs = [(network.edges[there], network.edges[home]) for there, home in both]
        narrow = [pair for pair in pairs if all(map(_has_one_lane, pair))]
        if not narrow:
            continue
        one = [
            edge for edge, other in narrow if edge.id in shared or _within(_OVERLAP, edge, other)
        ]
        lead = sum(edge.length for edge, _ in pairs if edge not in one)
        street = (one or narrow[0])[0]
        lane = SingleLane(street.name or street.id, (_entry(network, way), _entry(network, back)))
        is_parted = any(
            edge.id in centred and other.id in centred and _within(_ABUTTING, edge, other)
            for edge, other in narrow
        )
        is_narrow = bool(one) and lead <= _LONGEST_LEAD
        if is_narrow or _is_worked_as_one(network, lane, is_drawn_so=bool(one) or is_parted):
            yield lane, {*way.edges, *back.edges}


def _is_worked_as_one(network: Network, lane: SingleLane, is_drawn_so: bool) -> bool:
    """Whether signals work a road as one lane. Those at no junction need less to show it."""
    if any(network.signals[name].site.crossing for name in lane.signals):
        timed = zip(lane.entries, given_reds(network, lane), strict=True) if is_drawn_so else ()
        return is_drawn_so and all(entry.seconds <= red < math.inf for entry, red in timed)
    if is_drawn_so and not any(network.signals[name].crossings for name in lane.signals):
        return True
    return all(0 <= red < math.inf for red in given_reds(network, lane))


def _without_meetings(signal: Signal, entry: Entry, edges: set[int]) -> Signal:
    """Drop the conflicts between traffic into and out of a single lane, which are kept apart."""
    leaving = {own.link for own in signal.site.movements if own.turn[0] in edges}
    apart = {pair for a in leaving for b in entry.links for pair in ((a, b), (b, a))}
    site = replace(
        signal.site,
        conflicts=signal.site.conflicts - apart,
        crossing=tuple(own for own in signal.site.crossing if own.links not in apart),
    )
    return replace(signal, yields=signal.yields - apart, site=site)


def with_single_lanes(
    network: Network, shared: Collection[str], centred: Collection[str]
) -> Network:
    lanes, signals = [], dict(network.signals)
    for lane, edges in _single_lanes(network, shared, centred):
        lanes.append(lane)
        for entry in lane.entries:
            signals[entry.signal] = _without_meetings(signals[entry.signal], entry, edges)
    return replace(network, signals=signals, single_lanes=tuple(lanes))
