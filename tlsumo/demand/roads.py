"""The network as cars see it: edges joined by the turns they may make."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from tlsumo.core.network import Connection, Lane, Network, Point
from tlsumo.core.problem import Floats
from tlsumo.files import xml
from tlsumo.files.street_names import OTHER_NAMES_KEY, StreetNames, names_in

Route = tuple[int, ...]
Ints = NDArray[np.intp]
CAR = "passenger"
SHORTEST_START = 6.0
"""Metres. SUMO sets cars down on top of each other on an edge that is shorter than they are."""

_RANKS = {
    "motorway": 1.0,
    "trunk": 1.0,
    "primary": 0.9,
    "secondary": 0.7,
    "tertiary": 0.45,
    "unclassified": 0.15,
    "residential": 0.08,
    "living_street": 0.02,
    "service": 0.02,
}
_UNKNOWN_RANK = 0.45


@dataclass(frozen=True)
class CarRoads:
    network: Network
    car_lanes: Ints
    """For each edge, how many of its lanes are open to cars."""
    rank: Floats
    """For each edge, how much of a main road it is, from 0 to 1."""
    turns: dict[tuple[int, int], int]
    """The number of each turn, by the edges it leaves and enters."""
    turn_connections: list[list[int]]
    """For each turn, the connections that cars can make it by."""
    projection: str
    """How longitude and latitude became metres, for PROJ; empty if the network is nowhere."""
    offset: Point
    """What was added to the projected coordinates."""
    banned: tuple[Route, ...] = ()
    """Runs of three or more edges that a turn restriction forbids."""
    barriers: frozenset[str] = frozenset()
    """The dead ends at which a bollard or a gate blocks the road."""
    crossings: tuple[tuple[Route, tuple[str, ...]], ...] = ()
    """For each pedestrian crossing, the edges that it crosses and the corners at its ends."""
    restricted: Mapping[int, Lane] = field(default_factory=dict)
    """Who may use each connection that has permissions of its own."""
    other_names: Mapping[str, str] = field(default_factory=dict)
    """The further names of streets, by edge id, with semicolons between them."""
    only_junction: str = ""
    """The junction that every count means, if the network was drawn from those counts."""

    @cached_property
    def links(self) -> dict[Route, Connection]:
        """For each turn, the first connection that cars can make it by."""
        pairs = zip(self.turns, self.turn_connections, strict=True)
        return {turn: self.network.connections[members[0]] for turn, members in pairs}

    @cached_property
    def graph(self) -> "nx.DiGraph[int]":
        """A node for each edge, and an arc for each turn."""
        graph = nx.empty_graph(len(self.network.edges), nx.DiGraph)
        graph.add_edges_from(self.turns)
        return graph

    @cached_property
    def names(self) -> list[set[str]]:
        """For each edge, all the names that its street goes by."""
        return [
            {edge.name, *names_in(f"{edge.name};{self.other_names.get(edge.id, '')}")}
            for edge in self.network.edges
        ]

    def street_names(self) -> StreetNames:
        return StreetNames((e.name for e in self.network.edges), set[str]().union(*self.names))

    def turns_open_to(self, vehicle_class: str) -> set[Route]:
        """Find the turns that are open both to cars and to this class."""
        found = set[Route]()
        for number, link in enumerate(self.network.connections):
            if _is_open(self.network, link, self.restricted.get(number), vehicle_class):
                found.add((link.source, link.target))
        return found & self.turns.keys()

    @property
    def lengths(self) -> Floats:
        return np.array([edge.length for edge in self.network.edges])

    def fringe(self) -> tuple[Ints, Ints]:
        """The edges by which cars enter the network, and those by which they leave it."""
        edges = self.network.edges
        onward = [(a, b) for a, b in self.turns if edges[a].start != edges[b].end]
        left, entered = {a for a, _ in onward}, {b for _, b in onward}
        entries = left - entered
        tiny = {edge for edge in entries if edges[edge].length < SHORTEST_START}
        entries |= {b for a, b in onward if a in tiny}
        usable = [edge for edge in sorted(entries) if edges[edge].length >= SHORTEST_START]
        # A road that ends at a bollard serves its own houses, and no traffic from beyond.
        usable = [edge for edge in usable if edges[edge].start not in self.barriers]
        exits = [edge for edge in sorted(entered - left) if edges[edge].end not in self.barriers]
        return np.array(usable, int), np.array(exits, int)

    def middles(self) -> Floats:
        """A point for each edge, of shape (n, 2)."""
        return np.array([np.mean(edge.shape or [(0, 0)], axis=0) for edge in self.network.edges])


def _is_open(network: Network, link: Connection, own: Lane | None, vehicle_class: str) -> bool:
    """Whether a class may use a connection's two lanes, and its `own` permissions allow it."""
    source = network.edges[link.source].lanes[link.source_lane]
    target = network.edges[link.target].lanes[link.target_lane]
    return all(lane.permits(vehicle_class) for lane in (source, target, own or source))


def _permissions(connection: xml.Element) -> Lane:
    """Read who may use a connection. One between open lanes can still be for buses only."""
    allow, disallow = (frozenset(connection.get(own, "").split()) for own in ("allow", "disallow"))
    return Lane(0, 0, allow or None, disallow)


def read_roads(net_file: Path, network: Network) -> CarRoads:
    edges, index = network.edges, network.edge_indices()
    banned, location, barriers, limited = [], {}, set(), {}
    crossed: dict[str, Route] = {}
    corners, other_names = defaultdict(list), {}
    for element in xml.children(net_file):
        if element.tag == "location":
            location = dict(element.attrib)
        elif element.tag == "edge":
            if over := element.get("crossingEdges"):
                crossed[element.get("id")] = tuple(index[e] for e in over.split() if e in index)
            for mark in element.iterfind(f"param[@key='{OTHER_NAMES_KEY}']"):
                other_names[element.get("id")] = mark.get("value", "")
            for mark in element.iterfind("param[@key='tlsumo.banned']"):
                banned += [
                    [element.get("id"), *run.split()] for run in mark.get("value").split(";")
                ]
        elif element.find("param[@key='tlsumo.barrier']") is not None:
            barriers.add(element.get("id"))
        elif element.tag == "connection":
            ends = element.get("from"), element.get("to")
            for crossing, corner in (own for own in (ends, ends[::-1]) if own[0] in crossed):
                corners[crossing].append(corner)
            if element.get("allow") or element.get("disallow"):
                key = tuple(map(element.get, ("from", "fromLane", "to", "toLane")))
                limited[key] = _permissions(element)
    restricted = {}
    by_turn: dict[tuple[int, int], list[int]] = defaultdict(list)
    for number, link in enumerate(network.connections):
        key = edges[link.source].id, link.source_lane, edges[link.target].id, link.target_lane
        if own := limited.get(tuple(map(str, key))):
            restricted[number] = own
        if _is_open(network, link, own, CAR):
            by_turn[link.source, link.target].append(number)
    names = (e.kind.partition("|")[0].removeprefix("highway.").removesuffix("_link") for e in edges)
    east, north, *_ = location.get("netOffset", "0,0").split(",")
    return CarRoads(
        network,
        np.array([sum(lane.permits(CAR) for lane in edge.lanes) for edge in edges]),
        np.array([_RANKS.get(name, _UNKNOWN_RANK) for name in names]),
        {turn: number for number, turn in enumerate(by_turn)},
        list(by_turn.values()),
        location.get("projParameter", "").strip("!-."),
        (float(east), float(north)),
        tuple(tuple(index[e] for e in run) for run in banned if all(e in index for e in run)),
        frozenset(barriers),
        tuple((crossed[name], tuple(own)) for name, own in corners.items()),
        restricted,
        other_names,
    )
