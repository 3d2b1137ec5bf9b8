"""Find the junction that a count names: by its streets, its id, its coordinates or a title."""

import math
import re
from collections import defaultdict
from functools import cache, cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pyproj

from tlsumo.core.network import Point
from tlsumo.demand.reading.sheets import nearest
from tlsumo.demand.roads import CarRoads
from tlsumo.files.street_names import JOINING, ways_to_part
from tlsumo.files.street_names import StreetNames as StreetNames
from tlsumo.files.text import fold

NEAR = 60.0
"""Metres from a junction, within which coordinates mean it."""
_AS_NEAR, _ELSEWHERE, _BEYOND_THE_MAP = 20.0, 300.0, 100.0  # m
_LABELLED_ID = re.compile(r"(?:(?:junction|intersection|int|node|signal) ?(?:id|no)?\W+)?(\S+)")

Nodes = frozenset[str]


class NotFoundError(Exception):
    """Why a description fits no movement, or several."""


class OffTheMapError(NotFoundError):
    """A count's coordinates lie beyond the network, as most do in the file of a whole city."""


class CountSite(NamedTuple):
    """What a table says of where it was counted."""

    names: tuple[str, ...] = ()
    """Each name is an id, a cross street, or several streets."""
    place: Point | None = None
    """Longitude and latitude."""
    titles: tuple[tuple[str, ...], ...] = ()
    """Free text that may mention the streets, in groups. The file's name is the last resort."""
    is_optional: bool = False
    """Whether the row names its road too."""


class Junctions:
    def __init__(self, roads: CarRoads, streets: StreetNames) -> None:
        self._roads, self._streets = roads, streets
        self._on: dict[str, set[str]] = defaultdict(set)
        self._ids: dict[str, set[str]] = defaultdict(set)
        self._neighbours: dict[str, set[str]] = defaultdict(set)
        edges = roads.network.edges
        for edge, names in zip(edges, roads.names, strict=True):
            for name in names:
                self._on[name] |= {edge.start, edge.end}
            for node, other in ((edge.start, edge.end), (edge.end, edge.start)):
                self._ids[fold(node)].add(node)
                self._neighbours[node].add(other)
        self._signalled: set[str] = set()
        for link in (own for own in roads.network.connections if own.signal):
            self._ids[fold(str(link.signal))].add(edges[link.source].end)
            self._signalled.add(edges[link.source].end)
        self.find = cache(self._find)

    def _along(self, names: set[str]) -> set[str]:
        return set[str]().union(*(self._on[name] for name in names))

    def _named(self, text: str) -> Nodes:
        by_id = self._ids.get(fold(text)) or self._ids.get(text.removesuffix(".0"))
        if nodes := by_id or self._along(self._streets.called(text)):
            return frozenset(nodes)
        parts, *halves = ways_to_part(text)
        for split in (parts, *halves):
            if split and all(names := [self._streets.called(part) for part in split]):
                if nodes := set.intersection(*map(self._along, names)):
                    return frozenset(nodes)
                raise NotFoundError(f'the streets of "{text}" do not meet. {self._like(text)}')
        if mentioned := self._mentioned(text):
            return mentioned
        unknown = next((part for part in parts if not self._streets.called(part)), text)
        offer = self._like(text) if parts[1:] else nearest(unknown, {*self._on, *self._signalled})
        raise NotFoundError(f'the network has no junction "{text}". {offer}')

    @cached_property
    def _crossroads(self) -> list[str]:
        at: dict[str, list[str]] = defaultdict(list)
        for name in sorted({edge.name for edge in self._roads.network.edges} - {""}):
            for node in self._on[name]:
                at[node].append(name)
        pairs = {pair for names in at.values() for pair in combinations(names, 2)}
        return [" & ".join(order) for pair in pairs for order in (pair, pair[::-1])]

    def _like(self, text: str) -> str:
        return nearest(JOINING.sub(" & ", text), self._crossroads)

    def _mentioned(self, text: str) -> Nodes:
        """Find the nodes where two or more of the streets in a text meet."""
        found = [self._along(names) for names in self._streets.within(text)]
        if len(found) > 1 and (nodes := set.intersection(*found)):
            return frozenset(nodes)
        return frozenset(node for a, b in combinations(found, 2) for node in a & b)

    def _titled(self, titles: tuple[tuple[str, ...], ...]) -> Nodes:
        found: dict[Nodes, str] = {}
        for index, lines in enumerate(titles):
            if found and index == len(titles) - 1:
                break
            own = {nodes: line for line in lines if (nodes := self._mentioned(line))}
            if not own and (nodes := self._mentioned(whole := " ; ".join(lines))):
                own = {nodes: whole}
            found |= own
        if found and not (nodes := frozenset.intersection(*found)):
            first, second, *_ = found.values()
            raise NotFoundError(f'"{first}" and "{second}" are different junctions. Mend one.')
        for line in (line for lines in titles[:-1] for line in lines if found):
            if (names := self._streets.called(line)) and nodes.isdisjoint(self._along(names)):
                known = next(iter(found.values()))
                raise NotFoundError(f'"{line}" is no street of "{known}". Name both its streets.')
        return nodes if found else frozenset()

    def _titled_by_id(self, titles: tuple[tuple[str, ...], ...]) -> Nodes:
        for line in (fold(line) for lines in titles for line in lines):
            if (found := _LABELLED_ID.fullmatch(line)) and found[1] in self._ids:
                return frozenset(self._ids[found[1]])
        return frozenset()

    @cached_property
    def _positions(self) -> dict[str, Point]:
        ends: dict[str, list[Point]] = defaultdict(list)
        for edge in (own for own in self._roads.network.edges if own.shape):
            ends[edge.start].append(edge.shape[0])
            ends[edge.end].append(edge.shape[-1])
        return {node: tuple(np.mean(points, axis=0)) for node, points in ends.items()}

    @cached_property
    def _projection(self) -> pyproj.Proj:
        if not self._roads.projection:
            raise NotFoundError("the network has no place on Earth. Name the junction instead.")
        return pyproj.Proj(self._roads.projection)

    def in_metres(self, place: Point) -> Point:
        x, y = self._projection(*place)
        return x + self._roads.offset[0], y + self._roads.offset[1]

    def _is_off_the_map(self, point: Point) -> bool:
        points = np.array(list(self._positions.values()))
        low, high = points.min(axis=0) - _BEYOND_THE_MAP, points.max(axis=0) + _BEYOND_THE_MAP
        return not ((low <= point) & (point <= high)).all()

    def _near(self, place: Point, named: Nodes, is_optional: bool) -> Nodes:
        point = self.in_metres(place)
        distances = {node: math.dist(point, own) for node, own in self._positions.items()}
        junctions = (n for n in distances if len(self._neighbours[n]) > 2 or n in self._signalled)
        among = named or frozenset(junctions)
        least = min((distances.get(node, math.inf) for node in among), default=math.inf)
        if least <= (_ELSEWHERE if named else _AS_NEAR if is_optional else NEAR):
            reach = least + (NEAR if named else _AS_NEAR)
            return frozenset(node for node in among if distances.get(node, math.inf) <= reach)
        if not named and self._is_off_the_map(point):
            raise OffTheMapError(
                f"latitude {place[1]:g}, longitude {place[0]:g} is off the map. Check their order."
            )
        if is_optional and not named:
            return frozenset()
        which = "the junction that it names" if named else "the nearest junction"
        raise NotFoundError(
            f"its coordinates lie {least:,.0f} m from {which}. Mend or remove them."
        )

    def _find(self, site: CountSite) -> Nodes:
        """Find a site's nodes. There are none if it names no junction and need not."""
        if self._roads.only_junction:
            return frozenset({self._roads.only_junction})
        try:
            claims = {self._named(name): name for name in site.names}
        except NotFoundError:
            if site.place is None and not self._titled(site.titles):
                raise
            claims = {}
        if nodes := self._titled(site.titles):
            claims[nodes] = next(line for lines in site.titles for line in lines)
        nodes = frozenset.intersection(*claims) if claims else frozenset()
        if claims and not nodes:
            listed = " and ".join(f'"{name}"' for name in claims.values())
            raise NotFoundError(f"{listed} are different junctions. Mend one.")
        if site.place is not None and not (nodes and not self._roads.projection):
            return self._near(site.place, nodes, site.is_optional)
        texts = [line for lines in site.titles for line in lines if line]
        if not nodes and len(site.titles) == 1 and texts:  # A column holds the site's name.
            return self._named(texts[0])
        if nodes or site.is_optional or (nodes := self._titled_by_id(site.titles)):
            return nodes
        likely = max(texts, key=lambda line: len(self._streets.within(line)), default="")
        raise NotFoundError(
            "nothing says which junction of the network this is. Name its streets in a junction "
            f"column, a title or the sheet's name. {self._like(likely)}"
        )
