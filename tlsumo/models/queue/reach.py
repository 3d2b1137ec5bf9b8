"""Which links belong to each signal, and which signals are neighbours."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from tlsumo.models.queue.layout import Layout
from tlsumo.models.queue.records import NONE
from tlsumo.signals.control.rings import has_own_limits
from tlsumo.signals.coordination import SYSTEM_RANGE

APPROACH = 220.0  # m upstream of a stop line in which its queue is followed
PLATOON_RANGE = 700.0  # m over which a platoon holds together well enough to plan for
_MINOR_SHARE = 0.08  # of a signal's traffic, below which a tie is ignored

Ties = dict[str, dict[str, float]]
Between = dict[tuple[str, str], set[int]]


@dataclass(frozen=True)
class Reach:
    approaches: Mapping[str, set[int]]
    """For each signal, the links on which its queues stand."""
    coupling: Ties
    """For each signal, its neighbours and the strength of its tie to each."""
    between: Between
    """The links that lead from a signal to a neighbour, or back."""

    def around(self, signals: Collection[str]) -> list[int]:
        """The links on which a change to these signals is felt."""
        links: set[int] = set()
        for name in signals:
            links |= self.approaches[name]
            for other in self.coupling[name]:
                links |= self.approaches[other] | self.between[name, other]
        return sorted(links)

    def among(self, signals: Collection[str]) -> tuple[Reach, list[int]]:
        """The reach of these signals alone, and the links that it numbers from 0."""
        coupling = {
            name: {other: tie for other, tie in self.coupling[name].items() if other in signals}
            for name in sorted(signals)
        }
        links = Reach(self.approaches, coupling, self.between).around(signals)
        place = {link: index for index, link in enumerate(links)}
        approaches = {name: {place[link] for link in self.approaches[name]} for name in coupling}
        between = {
            (name, other): {place[link] for link in self.between[name, other]}
            for name, ties in coupling.items()
            for other in ties
        }
        return Reach(approaches, coupling, between), links


def _approaches(layout: Layout, signal_at: Mapping[int, str]) -> dict[str, set[int]]:
    """The links at each signal's stop lines and those that feed them, up to the signal before."""
    feeders: dict[int, list[int]] = defaultdict(list)
    for source, target in layout.turns:
        if source != NONE and source not in signal_at:
            feeders[target].append(source)
    found: dict[str, set[int]] = {name: set() for name in layout.signals}
    frontier = [(0.0, link, signal) for link, signal in sorted(signal_at.items())]
    while frontier:
        distance, link, signal = heapq.heappop(frontier)
        if link not in found[signal]:
            found[signal].add(link)
            if (distance := distance + layout.links.links[link].length) < APPROACH:
                for feeder in feeders[link]:
                    heapq.heappush(frontier, (distance, feeder, signal))
    return found


def _couple(
    layout: Layout, fleet: np.ndarray, signal_at: Mapping[int, str]
) -> tuple[Ties, Between]:
    """Each vehicle that drives d metres from a signal to the next adds exp(-d / range)."""
    farthest = SYSTEM_RANGE if has_own_limits(layout.network) else PLATOON_RANGE
    ties: Ties = {name: defaultdict(float) for name in layout.signals}
    traffic: dict[str, float] = defaultdict(float)
    between: Between = defaultdict(set)
    links = layout.roads.choices["link"][layout.roads.steps].tolist()
    paths = np.column_stack([fleet["first_step"], fleet["last_step"]])
    lengths = [link.length for link in layout.links.links]
    distinct, counts = np.unique(paths, axis=0, return_counts=True)
    for (first, last), count in zip(distinct.tolist(), counts.tolist(), strict=True):
        previous, start, distance = None, NONE, 0.0
        for step in range(first, last):
            distance += lengths[links[step]]
            if (signal := signal_at.get(links[step])) is None:
                continue
            traffic[signal] += count
            if previous is not None and previous != signal and distance < farthest:
                for one, other in ((signal, previous), (previous, signal)):
                    ties[one][other] += count * math.exp(-distance / farthest)
                    between[one, other].update(links[start : step + 1])
            previous, start, distance = signal, step + 1, 0.0
    return {
        name: {
            other: strength
            for other, strength in own.items()
            if strength >= _MINOR_SHARE * min(traffic[name], traffic[other])
        }
        for name, own in ties.items()
    }, dict(between)


def reach_of(layout: Layout, fleet: np.ndarray) -> Reach:
    """The approaches and neighbours of every signal, under the routes of one demand sample."""
    connections = (layout.network.connections[index] for index in layout.connections)
    signal_at = {layout.turn_of(c)[0]: c.signal for c in connections if c.signal is not None}
    return Reach(_approaches(layout, signal_at), *_couple(layout, fleet, signal_at))
