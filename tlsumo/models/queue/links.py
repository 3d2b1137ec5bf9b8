"""Merge the edges that traffic uses into links: chains along which nothing can happen."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from tlsumo.core.demand import Traffic
from tlsumo.core.network import Network

Turn = tuple[int, int]


@dataclass(frozen=True, slots=True)
class Link:
    edges: tuple[int, ...]
    length: float
    speeds: tuple[float, ...]
    """For each lane, the mean over the chain."""


class Links:
    def __init__(self, network: Network, traffics: Sequence[Traffic]) -> None:
        self.network = network
        routes = {vehicle.route for traffic in traffics for vehicle in traffic.vehicles}
        used = {turn for route in routes for turn in pairwise(route)}
        self.connections: dict[Turn, list[int]] = defaultdict(list)
        """The connections of each turn that some vehicle makes."""
        for index, connection in enumerate(network.connections):
            if (connection.source, connection.target) in used:
                self.connections[connection.source, connection.target].append(index)
        following = self._plain_continuations(routes)
        edges = sorted({edge for route in routes for edge in route} - set(following.values()))
        self.links = [self._chain(edge, following) for edge in edges]
        self.of_edge = {edge: i for i, link in enumerate(self.links) for edge in link.edges}
        self.inner_edges = frozenset(following)
        """Edges that are not the last of their link."""

    def _plain_continuations(self, routes: set[tuple[int, ...]]) -> dict[int, int]:
        connections, edges = self.network.connections, self.network.edges
        ways_out: dict[int, int] = defaultdict(int, dict.fromkeys((r[-1] for r in routes), 1))
        ways_in: dict[int, int] = defaultdict(int, dict.fromkeys((r[0] for r in routes), 1))
        for source, target in self.connections:
            ways_out[source] += 1
            ways_in[target] += 1
        used = {index for indices in self.connections.values() for index in indices}

        def is_plain(source: int, target: int) -> bool:
            own = [connections[index] for index in self.connections[source, target]]
            before, after = edges[source].lanes, edges[target].lanes
            open_lanes = {c.source_lane for c in own if c.source_lane == c.target_lane}
            return (
                ways_out[source] == ways_in[target] == 1
                and [(a.allow, a.disallow) for a in before]
                == [(b.allow, b.disallow) for b in after]
                and all(
                    index in open_lanes or lane.allow == {"pedestrian"}
                    for index, lane in enumerate(before)
                )
                and all(c.signal is None and c.priority == "M" for c in own)
                and all(used.isdisjoint(c.conflicts) for c in own)
                and all(c.speed >= 0.9 * edges[source].speed for c in own)
            )

        return {source: target for source, target in self.connections if is_plain(source, target)}

    def _chain(self, first: int, following: dict[int, int]) -> Link:
        chain = [first]
        while chain[-1] in following:
            chain.append(following[chain[-1]])
        edges = [self.network.edges[edge] for edge in chain]
        joints = [self.network.connections[self.connections[turn][0]] for turn in pairwise(chain)]
        length = sum(edge.length for edge in edges) + sum(joint.length for joint in joints)
        in_joints = sum(joint.length / joint.speed for joint in joints)
        speeds = tuple(
            length / (in_joints + sum(edge.length / edge.lanes[lane].speed for edge in edges))
            for lane in range(len(edges[0].lanes))
        )
        return Link(tuple(chain), length, speeds)

    def route(self, edges: Sequence[int]) -> list[int]:
        return [self.of_edge[edge] for edge in edges if edge not in self.inner_edges]
