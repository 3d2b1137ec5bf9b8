"""Which links belong to each signal, and which signals are neighbours."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict

import numpy as np

from tlsumo.models.queue.layout import Layout
from tlsumo.models.queue.records import NONE

APPROACH = 220.0  # m upstream of a stop line in which its queue is followed
PLATOON_RANGE = 700.0  # m over which a platoon holds together well enough to plan for
_MINOR_SHARE = 0.08  # of a signal's traffic, below which a tie is ignored


class Reach:
    def __init__(self, layout: Layout, fleet: np.ndarray) -> None:
        self._lengths = [link.length for link in layout.links.links]
        self._feeders: dict[int, list[int]] = defaultdict(list)
        self._signal_at: dict[int, str] = {}
        for index in layout.connections:
            connection = layout.network.connections[index]
            source, target = layout.turn_of(connection)
            self._feeders[target].append(source)
            if connection.signal is not None:
                self._signal_at[source] = connection.signal
        stop_lines: dict[str, list[int]] = defaultdict(list)
        for link, signal in self._signal_at.items():
            stop_lines[signal].append(link)
        self.coupling = self._couple(layout, fleet)
        self.approaches = {name: self.upstream(stop_lines[name]) for name in layout.signals}

    def upstream(self, links: list[int]) -> set[int]:
        """These links and those that feed them, up to the signal before."""
        found: set[int] = set()
        frontier = [(0.0, link) for link in sorted(links)]
        while frontier:
            distance, link = heapq.heappop(frontier)
            if link in found:
                continue
            found.add(link)
            if (distance := distance + self._lengths[link]) < APPROACH:
                for feeder in self._feeders[link]:
                    if feeder not in self._signal_at:
                        heapq.heappush(frontier, (distance, feeder))
        return found

    def _couple(self, layout: Layout, fleet: np.ndarray) -> dict[str, dict[str, float]]:
        ties: dict[str, dict[str, float]] = {name: defaultdict(float) for name in layout.signals}
        traffic: dict[str, float] = defaultdict(float)
        self.between: dict[tuple[str, str], set[int]] = defaultdict(set)
        """The links that lead from one signal to a neighbour."""
        links = layout.link_at_step.tolist()
        paths = np.column_stack([fleet["first_step"], fleet["last_step"]])
        for (first, last), count in zip(*np.unique(paths, axis=0, return_counts=True), strict=True):
            previous, start, distance = None, NONE, 0.0
            for step in range(first, last):
                distance += self._lengths[links[step]]
                if (signal := self._signal_at.get(links[step])) is None:
                    continue
                traffic[signal] += count
                if previous not in (None, signal) and distance < PLATOON_RANGE:
                    strength = count * math.exp(-distance / PLATOON_RANGE)
                    ties[signal][str(previous)] += strength
                    ties[str(previous)][signal] += strength
                    self.between[str(previous), signal].update(links[start : step + 1])
                previous, start, distance = signal, step + 1, 0.0
        return {
            name: {
                other: strength
                for other, strength in own.items()
                if strength >= _MINOR_SHARE * min(traffic[name], traffic[other])
            }
            for name, own in ties.items()
        }

    def around(self, signals: set[str]) -> list[int]:
        """The links on which a change to these signals is felt."""
        links: set[int] = set()
        for name in signals:
            links |= self.approaches[name]
            for other in self.coupling[name]:
                links |= (
                    self.approaches[other] | self.between[name, other] | self.between[other, name]
                )
        return sorted(links)
