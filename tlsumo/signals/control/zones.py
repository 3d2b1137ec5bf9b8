"""Detection zones: stretches of lane in which a controller counts the vehicles."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from tlsumo.core.network import Connection, Network

NEAR, FAR, TRANSIT, EXIT = "near", "far", "bus", "exit"
"""A zone's name is one of these with a number: that of its lane or, for an exit, of its link."""
LONGEST_ZONE = 200.0  # m
ZONE_KEY = "tlsumo.zone."
"""Starts the key of each parameter that describes one of a program's zones."""
_NAME = re.compile(f"({NEAR}|{FAR}|{TRANSIT}|{EXIT})(\\d{{1,3}})")
_ROOM_FOR_A_CAR = 5.0  # m
_LEAST_PART = 1.0  # m of a lane, below which SUMO warns of a zone that begins there


class Stretch(NamedTuple):
    """One lane of those that lead to a stop line."""

    edge: int
    number: int
    id: str
    length: float
    beyond: float
    """Metres from its end to the stop line."""


class Zone(NamedTuple):
    lanes: tuple[str, ...]
    """Their ids, in driving order."""
    start: float
    """Metres along the first of them, as `end` is along the last."""
    end: float
    length: float
    types: tuple[str, ...] = ()
    """The ids of the only vehicle types that it sees; empty if it sees all."""

    def text(self) -> str:
        metres = (f"{own:.2f}" for own in (self.start, self.end, self.length))
        return "|".join([" ".join(self.lanes), *metres, " ".join(self.types)])


@lru_cache(maxsize=16384)
def _read_zone(text: str) -> Zone:
    lanes, start, end, length, types = text.split("|")
    return Zone((*lanes.split(),), float(start), float(end), float(length), (*types.split(),))


def use_and_number(name: str) -> tuple[str, int]:
    if (found := _NAME.fullmatch(name)) is None:
        raise ValueError(name)
    return found[1], int(found[2])


def zones_in(parameters: Iterable[tuple[str, str]]) -> dict[str, Zone]:
    """A program's zones by name. Raises ValueError for a description of any other form."""
    described = (pair for pair in parameters if pair[0].startswith(ZONE_KEY))
    return {key.removeprefix(ZONE_KEY): _read_zone(text) for key, text in described}


def zone_before(chain: Sequence[Stretch], metres: float, types: tuple[str, ...] = ()) -> Zone:
    """The zone that ends at the stop line, and reaches back as far as these lanes let it."""
    covered = [own for own in chain if own.beyond + _LEAST_PART <= metres] or [chain[0]]
    first = covered[-1]
    length = min(metres, first.beyond + first.length)
    start = first.beyond + first.length - length
    lanes = tuple(own.id for own in reversed(covered))
    return Zone(lanes, round(start, 2), chain[0].length, round(length, 2), types)


class LaneChains:
    """Follows lanes upstream. A lane that forks belongs to the branch that goes straight on."""

    def __init__(self, network: Network) -> None:
        self._edges = network.edges
        self._leaving: dict[tuple[int, int], list[Connection]] = defaultdict(list)
        self._entering: dict[tuple[int, int], list[Connection]] = defaultdict(list)
        for way in network.connections:
            if way.direction != "t":
                self._leaving[way.source, way.source_lane].append(way)
                self._entering[way.target, way.target_lane].append(way)

    def _sidetracks(self, way: Connection) -> tuple[bool, bool, bool, int]:
        onward = self._leaving.get((way.target, way.target_lane), ())
        only_turns = all(own.direction != "s" for own in onward)
        shift = abs(way.source_lane - way.target_lane)
        return way.direction != "s", way.priority != "M", only_turns, shift

    def _feeder(self, edge: int, lane: int, may_share: bool) -> Connection | None:
        ways = [way for way in self._entering.get((edge, lane), ()) if way.signal is None]
        own = [
            way
            for way in ways
            if way is min(self._leaving[way.source, way.source_lane], key=self._sidetracks)
        ]
        return min(own or (ways if may_share else ()), key=self._sidetracks, default=None)

    def before(self, edge: int, lane: int) -> tuple[Stretch, ...]:
        """A lane and those that feed it, back to the signal before or for `LONGEST_ZONE`."""
        chain: dict[int, Stretch] = {}
        beyond = 0.0
        while edge not in chain and beyond < LONGEST_ZONE:
            own = self._edges[edge]
            chain[edge] = Stretch(edge, lane, f"{own.id}_{lane}", own.lanes[lane].length, beyond)
            # On a stub that holds no car, its drivers wait on the lane before the fork.
            is_stub = beyond + own.lanes[lane].length < _ROOM_FOR_A_CAR
            if (way := self._feeder(edge, lane, may_share=is_stub)) is None:
                break
            beyond += own.lanes[lane].length + way.length
            edge, lane = way.source, way.source_lane
        return tuple(chain.values())

    def next_signal(self, edge: int, lane: int) -> tuple[str | None, float]:
        """The one ahead within `LONGEST_ZONE`, and the metres to it from the start of a lane."""
        metres = 0.0
        while (metres := metres + self._edges[edge].lanes[lane].length) < LONGEST_ZONE:
            way = min(self._leaving.get((edge, lane), ()), key=self._sidetracks, default=None)
            if way is None:
                break
            if way.signal is not None:
                return way.signal, metres
            edge, lane = way.target, way.target_lane
        return None, LONGEST_ZONE
