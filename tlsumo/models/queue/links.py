"""Merge the edges that traffic uses into links: chains along which little can happen.

A chain runs on past a side street that is almost unused. Vehicles from there join its link part
of the way along. Those that turn off drive on a link of their own, so meet no queue beyond.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from tlsumo.core.demand import Traffic, Vehicle
from tlsumo.core.network import Network

Turn = tuple[int, int]

QUIET = 40.0  # vehicles an hour that may join, leave or cross a chain at one junction
BUSY = 300.0  # vehicles an hour, whose queue at a signal leaves a side street few gaps
QUEUE_LENGTH = 50.0  # m before a stop line on which such a queue usually stands
LONGEST = 500.0  # m of chain after which a side street ends it, however quiet


@dataclass(frozen=True, slots=True)
class Link:
    """A chain of edges in driving order. Its length is in metres and its speeds in m/s."""

    edges: tuple[int, ...]
    length: float
    speeds: tuple[float, ...]
    """For each lane of its last edge, the mean over the chain."""
    lanes: Mapping[int, tuple[int, ...]]
    """For each edge, which of those lanes each of its own leads to."""


class _Joint(NamedTuple):
    target: int
    side_traffic: int
    length: float
    lanes: tuple[int, ...]


class Stretch(NamedTuple):
    """A route's way along one link. `first` and `last` are places in the route."""

    link: int
    first: int
    last: int


class Links:
    """The links of a network under some traffics. Edges that no vehicle uses are left out."""

    def __init__(
        self, network: Network, traffics: Sequence[Traffic], others: Iterable[Vehicle] = ()
    ) -> None:
        """The routes of the `others` are possible too."""
        self.network = network
        routes = Counter(vehicle.route for traffic in traffics for vehicle in traffic.vehicles)
        routes |= Counter(vehicle.route for vehicle in others)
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
        self._busiest_first = sorted(self.connections, key=lambda turn: -self._on_turn[turn])
        self._following = self._continuations(hours)
        chains = list(self._chains())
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

    def _busy_lanes(self, quiet: float) -> dict[int, set[int]]:
        """Each edge's lanes, without those that only its quiet turns need."""
        left, lanes = Counter(self._on_edge), defaultdict[int, set[int]](set)
        for turn in self._busiest_first:
            if turn[0] not in lanes or left[turn[0]] > quiet:
                own = (self.network.connections[index] for index in self.connections[turn])
                lanes[turn[0]].update(connection.source_lane for connection in own)
            left[turn[0]] -= self._on_turn[turn]
        return lanes

    def _lanes_through(self, turn: Turn, busy: set[int]) -> tuple[int, ...] | None:
        """Where each lane leads, if traffic goes on freely, with no lane gained or lost."""
        before, after = (self.network.edges[edge] for edge in turn)
        own = [self.network.connections[index] for index in self.connections[turn]]
        unhindered = 0.9 * min(before.speed, after.speed)
        if any(c.signal is not None or c.priority != "M" or c.speed < unhindered for c in own):
            return None
        own.sort(key=lambda c: c.target_lane in busy)
        onward = {c.source_lane: c.target_lane for c in own}
        reached = set(onward.values())
        pairs = ((before.lanes[one], after.lanes[other]) for one, other in onward.items())
        alike = all((a.allow, a.disallow) == (b.allow, b.disallow) for a, b in pairs)
        if not alike or len(reached) < len(onward) or not busy <= reached:
            return None
        return tuple(
            onward[min(onward, key=lambda other: abs(other - lane))]
            for lane in range(len(before.lanes))
        )

    def _side_traffic(self, source: int, target: int) -> int:
        """The vehicles that join, leave or cross the way from one edge into the next."""
        connections = self.network.connections
        met = {
            (connections[other].source, connections[other].target)
            for index in self.connections[source, target]
            for other in connections[index].conflicts
        }
        crossing = sum(self._on_turn[a, b] for a, b in met if a != source and b != target)
        through = self._on_turn[source, target]
        return self._on_edge[source] + self._on_edge[target] - 2 * through + crossing

    def _in_queues(self) -> set[int]:
        """The edges whose start lies in the usual queue of a signal."""
        edges, onward = self.network.edges, {turn[0]: turn for turn in self._busiest_first[::-1]}
        found = set()
        for edge in onward:
            turn, distance = onward.get(edge), 0.0
            while turn and (distance := distance + edges[turn[0]].length) < QUEUE_LENGTH:
                if self.network.connections[self.connections[turn][0]].signal is not None:
                    found.add(edge)
                    break
                turn = onward.get(turn[1])
        return found

    def _continuations(self, hours: float) -> dict[int, _Joint]:
        """The edge on which each edge's chain goes on."""
        quiet, in_queues = QUIET * hours, self._in_queues()
        following, reached, busy = {}, set(), self._busy_lanes(quiet)
        for source, target in self._busiest_first:
            if source in following or target in reached:
                continue
            side, through = self._side_traffic(source, target), self._on_turn[source, target]
            leaving = self._on_edge[source] - through
            if target in in_queues and through > BUSY * hours and side > leaving:
                continue
            if side <= quiet and (lanes := self._lanes_through((source, target), busy[target])):
                length = self.network.connections[self.connections[source, target][0]].length
                following[source] = _Joint(target, side, length, lanes)
                reached.add(target)
        return following

    def _chains(self) -> Iterator[tuple[int, ...]]:
        reached = {joint.target for joint in self._following.values()}
        # Edges that are left after the first kind lie on rings.
        for edge in sorted(self._on_edge, key=lambda edge: (edge in reached, edge)):
            chain: list[int] = []
            length = 0.0
            while edge not in self.start_of:
                chain.append(edge)
                self.start_of[edge] = length
                if (joint := self._following.get(edge)) is None:
                    break
                length += self.network.edges[edge].length + joint.length
                if joint.side_traffic and length > LONGEST:
                    yield tuple(chain)
                    chain, length = [], 0.0
                edge = joint.target
            if chain:
                yield tuple(chain)

    def _link(self, chain: tuple[int, ...]) -> Link:
        last = self.network.edges[chain[-1]]
        seconds = [last.length / lane.speed for lane in last.lanes]
        lanes = {chain[-1]: tuple(range(len(last.lanes)))}
        for index in reversed(chain[:-1]):
            edge, joint = self.network.edges[index], self._following[index]
            lanes[index] = tuple(lanes[joint.target][lane] for lane in joint.lanes)
            for lane in range(len(seconds)):
                own = [edge.lanes[i].speed for i, to in enumerate(lanes[index]) if to == lane]
                seconds[lane] += (edge.length + joint.length) / max(own, default=edge.speed)
        length = self.start_of[chain[-1]] + last.length
        speeds = (length / time if time else last.speed for time in seconds)
        return Link(chain, length, tuple(speeds), lanes)

    def stretches(self, route: Sequence[int]) -> list[Stretch]:
        """A route of edges, cut into its links."""
        lasts = [place for place, turn in enumerate(pairwise(route)) if turn not in self.joints]
        return [
            Stretch(self.ending_on[route[last]], before + 1, last)
            for before, last in pairwise([-1, *lasts, len(route) - 1])
        ]
