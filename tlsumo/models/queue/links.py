"""Merge the edges that traffic uses into links: chains along which little can happen.

A chain runs on past a side street that is almost unused. Vehicles from there join its link part
of the way along. Those that turn off drive on a link of their own, so meet no queue beyond.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from tlsumo.core.demand import Traffic
from tlsumo.core.network import Network

Turn = tuple[int, int]

QUIET = 40.0  # vehicles an hour that may join, leave or cross a chain at one junction
LONGEST = 300.0  # m of chain after which a side street ends it, however quiet


@dataclass(frozen=True, slots=True)
class Link:
    edges: tuple[int, ...]
    length: float
    speeds: tuple[float, ...]
    """For each lane, the mean over the chain."""


class Stretch(NamedTuple):
    """A route's way along one link. `first` and `last` are places in the route."""

    link: int
    first: int
    last: int


class Links:
    def __init__(self, network: Network, traffics: Sequence[Traffic]) -> None:
        self.network = network
        routes = Counter(vehicle.route for traffic in traffics for vehicle in traffic.vehicles)
        hours = sum(max(traffic.end - traffic.begin, 1.0) for traffic in traffics) / 3600
        self._on_edge, self._on_turn = Counter[int](), Counter[Turn]()
        for route, count in routes.items():
            self._on_edge.update(route * count)
            self._on_turn.update([*pairwise(route)] * count)
        self.connections: dict[Turn, list[int]] = defaultdict(list)
        """The connections of each turn that some vehicle makes."""
        for index, connection in enumerate(network.connections):
            if (connection.source, connection.target) in self._on_turn:
                self.connections[connection.source, connection.target].append(index)
        self.start_of: dict[int, float] = {}
        """How far along its chain each edge starts."""
        chains = list(self._chains(self._continuations(QUIET * hours)))
        self.joints = frozenset(turn for chain in chains for turn in pairwise(chain))
        """The turns inside links."""
        ends = {turn[0] for turn in self._on_turn if turn not in self.joints}
        ends.update(route[-1] for route in routes)
        self.links = [
            self._link(chain[: place + 1])
            for chain in chains
            for place, edge in enumerate(chain)
            if edge in ends
        ]
        self.ending_on = {link.edges[-1]: index for index, link in enumerate(self.links)}
        self.covering = {edge: self.ending_on[chain[-1]] for chain in chains for edge in chain}
        """The longest link that each edge is part of."""

    def _is_plain(self, source: int, target: int) -> bool:
        edges = self.network.edges
        own = [self.network.connections[index] for index in self.connections[source, target]]
        before, after = edges[source].lanes, edges[target].lanes
        open_lanes = {c.source_lane for c in own if c.source_lane == c.target_lane}
        return (
            all(c.signal is None and c.priority == "M" for c in own)
            and all(c.speed >= 0.9 * edges[source].speed for c in own)
            and [(a.allow, a.disallow) for a in before] == [(b.allow, b.disallow) for b in after]
            and all(
                index in open_lanes or lane.allow == {"pedestrian"}
                for index, lane in enumerate(before)
            )
        )

    def _side_traffic(self, source: int, target: int) -> int:
        connections = self.network.connections
        met = {
            (connections[other].source, connections[other].target)
            for index in self.connections[source, target]
            for other in connections[index].conflicts
        }
        crossing = sum(self._on_turn[a, b] for a, b in met if a != source and b != target)
        through = self._on_turn[source, target]
        return self._on_edge[source] + self._on_edge[target] - 2 * through + crossing

    def _continuations(self, quiet: float) -> dict[int, tuple[int, int]]:
        """The edge that carries on from each, and the side traffic between them."""
        following, reached = {}, set()
        for source, target in sorted(self.connections, key=lambda turn: -self._on_turn[turn]):
            is_open = source not in following and target not in reached
            if is_open and self._is_plain(source, target):
                side = self._side_traffic(source, target)
                if side <= quiet:
                    following[source] = target, side
                    reached.add(target)
        return following

    def _chains(self, following: dict[int, tuple[int, int]]) -> Iterator[tuple[int, ...]]:
        reached = {target for target, _ in following.values()}
        # Edges that are left after the first kind lie on rings.
        for edge in sorted(self._on_edge, key=lambda edge: (edge in reached, edge)):
            chain: list[int] = []
            length = 0.0
            while edge not in self.start_of:
                chain.append(edge)
                self.start_of[edge] = length
                if edge not in following:
                    break
                target, side = following[edge]
                joint = self.network.connections[self.connections[edge, target][0]]
                length += self.network.edges[edge].length + joint.length
                if side and length > LONGEST:
                    yield tuple(chain)
                    chain, length = [], 0.0
                edge = target
            if chain:
                yield tuple(chain)

    def _link(self, chain: tuple[int, ...]) -> Link:
        edges = [self.network.edges[edge] for edge in chain]
        joints = [self.network.connections[self.connections[turn][0]] for turn in pairwise(chain)]
        length = self.start_of[chain[-1]] + edges[-1].length
        in_joints = sum(joint.length / joint.speed for joint in joints)
        speeds = tuple(
            length / (in_joints + sum(edge.length / edge.lanes[lane].speed for edge in edges))
            for lane in range(len(edges[0].lanes))
        )
        return Link(chain, length, speeds)

    def stretches(self, route: Sequence[int]) -> list[Stretch]:
        lasts = [place for place, turn in enumerate(pairwise(route)) if turn not in self.joints]
        return [
            Stretch(self.ending_on[route[last]], before + 1, last)
            for before, last in pairwise([-1, *lasts, len(route) - 1])
        ]
