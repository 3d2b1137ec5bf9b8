"""The abstract graph of Yang and Yeh and of Chen, Yang and Peng.

Every light is green for one half of a common cycle. A setting gives each junction v a time
t(v), and all of its greens start a fixed time after that. Times and lengths are whole units.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from tlsumo.core.errors import InputError
from tlsumo.core.plan import LONGEST_CYCLE
from tlsumo.core.problem import Floats, Variables

Ints = NDArray[np.int64]
Matrix = Sequence[Sequence[int]]

MAX_JUNCTIONS = 5_000
MAX_ROADS = 50_000
LONGEST_ROAD = 10_000
HEAVIEST_ROAD = 1_000_000


def clockwise(junction: int, colours: Mapping[int, int]) -> list[int | None]:
    """A junction's four arms in turn, given each neighbour's colour there. None is a missing arm.

    Arms of one colour face each other, and the lower number comes first. That is the true layout
    of a grid that is numbered row by row, or its mirror image. Further arms are left out.
    """
    arms: list[int | None] = [None] * 4
    for colour in (0, 1):
        facing = sorted(neighbour for neighbour, own in colours.items() if own == colour)[:2]
        first = 2 if len(facing) == 1 and facing[0] > junction else 0
        for place, neighbour in enumerate(facing):
            arms[1 - colour + first + 2 * place] = neighbour
    return arms


def sides(arms: list[int | None], source: int) -> tuple[int | None, int | None]:
    """The arms to the left and to the right of traffic that comes from `source`."""
    if source not in arms:
        return None, None
    place = arms.index(source)
    return arms[(place + 1) % 4], arms[place - 1]


@dataclass(frozen=True, slots=True)
class Road:
    """One direction of travel from a junction to the next. Junctions are given by index."""

    source: int
    target: int
    length: int
    """The time it takes to drive."""
    weight: int = 1
    """What its penalty counts for: on a real map, vehicles an hour."""
    leaves: int = 0
    """How long after t(source) its traffic gets green there. In the papers, 0 or T/2."""
    arrives: int = 0
    """How long after t(target) its traffic gets green there."""
    left: int | None = None
    """The junction that a left turn at its end leads to; None leads out of the graph."""
    right: int | None = None
    turn_shares: tuple[float, float] | None = None
    """The measured shares of its traffic that leave its path to the left and to the right."""

    @property
    def lag(self) -> int:
        """The t(target) - t(source) at which nobody on it waits."""
        return self.leaves + self.length - self.arrives


@dataclass(frozen=True, slots=True)
class Stream:
    """One of Chen's paths: a platoon that sets off as the first junction turns green."""

    junctions: tuple[int, ...]
    flow: int
    """Vehicles a cycle."""


@dataclass(frozen=True)
class SignalGraph:
    cycle: int
    names: tuple[str, ...]
    roads: tuple[Road, ...]
    streams: tuple[Stream, ...] = ()
    """Chen's paths: either none, or so that each road is in exactly one."""

    def __post_init__(self) -> None:
        if self.cycle % 2 or not 2 <= self.cycle <= LONGEST_CYCLE:
            raise InputError(
                f"A cycle of {self.cycle} cannot be used: green and red are equal halves of it. "
                f"Give an even cycle from 2 to {LONGEST_CYCLE}."
            )
        if not 1 <= self.size <= MAX_JUNCTIONS or len(self.roads) > MAX_ROADS:
            raise InputError(
                f"The graph has {self.size} junctions and {len(self.roads)} roads. Give one with "
                f"1 to {MAX_JUNCTIONS} junctions and at most {MAX_ROADS} roads."
            )
        for index, road in enumerate(self.roads):
            self._check_road(index, road)
        self._check_streams()

    @property
    def size(self) -> int:
        return len(self.names)

    @cached_property
    def road_at(self) -> Mapping[tuple[int, int], int]:
        """The index of the road from one junction to another."""
        return {(road.source, road.target): index for index, road in enumerate(self.roads)}

    def roads_of(self, stream: Stream) -> list[int]:
        return [self.road_at[ends] for ends in pairwise(stream.junctions)]

    @property
    def variables(self) -> Variables:
        """A setting, as a general algorithm sees it."""
        always = np.ones(self.size, dtype=np.bool_)
        return Variables(np.zeros(self.size), np.full(self.size, float(self.cycle)), always, always)

    def times(self, vectors: Floats | Ints) -> Ints:
        """Settings as whole times within the cycle."""
        if vectors.shape[-1] != self.size:
            raise ValueError(f"a setting has {self.size} times, not {vectors.shape[-1]}")
        whole = np.ascontiguousarray(np.rint(vectors), dtype=np.int64)
        # Several times as fast as numpy's remainder.
        return whole - whole // self.cycle * self.cycle

    def unweighted(self) -> SignalGraph:
        """Yang and Yeh's realistic version: a light for each approach, all roads alike."""
        return replace(self, roads=tuple(replace(road, weight=1) for road in self.roads))

    def simplified(self) -> SignalGraph:
        """Yang and Yeh's simplified version: one light a junction, all roads alike."""
        roads = tuple(replace(road, weight=1, leaves=0, arrives=0) for road in self.roads)
        return replace(self, roads=roads)

    def _label(self, *junctions: int) -> str:
        return " -> ".join(self.names[j] if 0 <= j < self.size else f"#{j}" for j in junctions)

    def _check_road(self, index: int, road: Road) -> None:
        ends = road.source, road.target
        onward = [(road.target, turn) for turn in (road.left, road.right) if turn is not None]
        shares = road.turn_shares or (0.0, 0.0)
        for holds, fault in (
            (all(0 <= end < self.size for end in ends), "ends at no junction. Add the junction"),
            (road.source != road.target, "ends where it starts. Remove it"),
            (self.road_at[ends] == index, "is given twice. Keep one"),
            (0 <= road.length <= LONGEST_ROAD, f"needs a length from 0 to {LONGEST_ROAD}"),
            (0 <= road.weight <= HEAVIEST_ROAD, f"needs a weight from 0 to {HEAVIEST_ROAD}"),
            (
                0 <= road.leaves < self.cycle and 0 <= road.arrives < self.cycle,
                f"needs greens that start from 0 to {self.cycle - 1}",
            ),
            (all(turn in self.road_at for turn in onward), "turns into no road. Add that road"),
            (min(shares) >= 0 and sum(shares) <= 1, "needs turn shares that sum to at most 1"),
        ):
            if not holds:
                raise InputError(f"The road {self._label(*ends)} {fault}.")

    def _check_streams(self) -> None:
        free = set(self.road_at)
        for stream in self.streams:
            path = f"The path {self._label(*stream.junctions)}"
            if len(stream.junctions) < 2:
                raise InputError(f"{path} has no road. Give it two junctions or more.")
            if not 0 <= stream.flow <= self.cycle // 2:
                raise InputError(
                    f"{path} has a flow of {stream.flow}, but one green passes from 0 to "
                    f"{self.cycle // 2} vehicles. Give such a flow, or a longer cycle."
                )
            for ends in pairwise(stream.junctions):
                if ends not in self.road_at:
                    raise InputError(f"{path} needs a road {self._label(*ends)}. Add it.")
                if ends not in free:
                    raise InputError(
                        f"{path} overlaps another path, or itself, on {self._label(*ends)}. "
                        "Put each road in one path only."
                    )
                free.remove(ends)
            for before, after in pairwise(self.roads[road] for road in self.roads_of(stream)):
                if before.arrives != after.leaves:
                    raise InputError(
                        f"{path} has two different greens at {self.names[after.source]}. Make "
                        '"leaves" of each road equal "arrives" of the road before it.'
                    )
        if self.streams and free:
            raise InputError(
                f"The road {self._label(*min(free))} is in no path. Add one, if need be of flow 0."
            )


def _numbered(count: int) -> tuple[str, ...]:
    return tuple(f"v{number}" for number in range(1, count + 1))


def two_way_graph(
    cycle: int,
    size: int,
    lengths: Mapping[tuple[int, int], int],
    colours: Mapping[tuple[int, int], int] | None = None,
    weights: Mapping[tuple[int, int], int] | None = None,
) -> SignalGraph:
    """Yang and Yeh's input: d for each edge, and F and w for each direction (u, v).

    F(u, v) = 1 puts the light at v that faces u half a cycle after t(v). Traffic that leaves v
    for u goes on the same light, as in the paper's C_uv.
    """
    half, colour, weight = cycle // 2, (colours or {}).get, (weights or {}).get
    roads = (
        Road(u, v, length, weight((u, v), 1), half * colour((v, u), 0), half * colour((u, v), 0))
        for ends, length in lengths.items()
        for u, v in (ends, ends[::-1])
    )
    return SignalGraph(cycle, _numbered(size), tuple(roads))


def path_graph(
    cycle: int, distances: Matrix, flows: Matrix, colours: Matrix, paths: Sequence[Sequence[int]]
) -> SignalGraph:
    """Chen's input T, D, F, B and H. A path's flow is that of its first road.

    B(u, v) = 1 gives traffic from u green at t(v), and 0 half a cycle later. A path sets off on
    the green of the oncoming traffic, B(v, u). A turn leads into a road of the other colour.
    """

    def green(u: int, v: int) -> int:
        return 0 if colours[u][v] else cycle // 2

    roads = {}
    for path in paths:
        for step, (u, v) in enumerate(pairwise(path)):
            leaves = green(path[step - 1] if step else v, u)
            flow = flows[path[0]][path[1]]
            roads[u, v] = Road(u, v, distances[u][v], max(flow, 0), leaves, green(u, v))
    arms: dict[int, dict[int, int]] = {junction: {} for junction in range(len(distances))}
    for (u, v), road in roads.items():
        arms[u].setdefault(v, int(road.leaves == 0))
        arms[v][u] = int(road.arrives == 0)
    ahead = {tuple(path[i : i + 2]): path[i + 2] for path in paths for i in range(len(path) - 2)}
    for (u, v), road in roads.items():
        left, right = (
            end if end is not None and (v, end) in roads and end != ahead.get((u, v)) else None
            for end in sides(clockwise(v, arms[v]), u)
        )
        roads[u, v] = replace(road, left=left, right=right)
    streams = tuple(Stream(tuple(path), flows[path[0]][path[1]]) for path in paths)
    return SignalGraph(cycle, _numbered(len(distances)), tuple(roads.values()), streams)
