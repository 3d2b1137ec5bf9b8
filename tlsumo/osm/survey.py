"""Look up in a built network what became of a map's junctions, turns, lanes and speeds."""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise
from math import dist
from statistics import fmean
from typing import cast

import shapely
from pyproj import Proj

from tlsumo.core.compass import angle_between, arriving_bearing, bearing, leaving_bearing
from tlsumo.core.network import Connection, Point
from tlsumo.files import xml
from tlsumo.osm.netconvert import BANNED_KEY
from tlsumo.osm.streets import NodePath, StreetMap
from tlsumo.sumo.geography import read_geography
from tlsumo.sumo.netfile import read_network
from tlsumo.sumo.scratch import scratch_folder

_JOINED_WITHIN, _BESIDE = 45.0, 20.0  # m
_SAME_WAY = 35.0  # degrees
_CAR = "passenger"


class NetworkSurvey:
    def __init__(self, net_xml: bytes, streets: StreetMap) -> None:
        with scratch_folder() as scratch:
            (path := scratch / "corrected.net.xml").write_bytes(net_xml)
            self.network, self._geography = read_network(path), read_geography(path)
            marks = xml.read_tree(path).iterfind(f"edge/param[@key='{BANNED_KEY}']")
            self._banned = {
                (mark.getparent().get("id"), *run.split())
                for mark in marks
                for run in mark.get("value").split(";")
            }
        self._streets, self._edges = streets, self.network.edges
        self._for_cars = [
            i for i, edge in enumerate(self._edges) if any(n.permits(_CAR) for n in edge.lanes)
        ]
        self._leaving: dict[int, list[Connection]] = defaultdict(list)
        for link in self.network.connections:
            source, target = self._edges[link.source], self._edges[link.target]
            ends = source.lanes[link.source_lane], target.lanes[link.target_lane]
            if all(lane.permits(_CAR) for lane in ends):
                self._leaving[link.source].append(link)

    def _point(self, ref: int) -> Point:
        node, (east, north) = self._streets.nodes[ref], self._geography.offset
        x, y = cast(Proj, self._geography.projection)(node.lon, node.lat)
        return x + east, y + north

    @cached_property
    def _middles(self) -> dict[str, Point]:
        ends: dict[str, list[Point]] = defaultdict(list)
        for edge in self._edges:
            ends[edge.start].append(edge.shape[0])
            ends[edge.end].append(edge.shape[-1])
        return {n: (fmean(x for x, _ in own), fmean(y for _, y in own)) for n, own in ends.items()}

    @cached_property
    def _by_node(self) -> dict[int, str]:
        return {
            int(r): name for name in self._middles for r in re.findall(r"(?<![#\d])-?\d+", name)
        }

    def _junction(self, ref: int) -> str:
        """Empty if the node became none. A joined junction's id names only its first few nodes."""
        if ref in self._by_node:
            return self._by_node[ref]
        joined = (name for name in self._middles if name.endswith("more") or "more_" in name)
        away = {name: dist(self._middles[name], self._point(ref)) for name in joined}
        return min((n for n in away if away[n] < _JOINED_WITHIN), key=away.__getitem__, default="")

    def has_signal(self, nodes: Iterable[int]) -> bool:
        junctions = set(map(self._junction, nodes))
        ends = (self._edges[own.source].end for own in self.network.connections if own.signal)
        return not junctions.isdisjoint(ends)

    def _best(self, bearings: dict[int, float], wanted: float) -> int | None:
        off = {edge: angle_between(own, wanted) for edge, own in bearings.items()}
        return min(
            (edge for edge in off if off[edge] < _SAME_WAY), key=off.__getitem__, default=None
        )

    def edge_into(self, ref: int, heading: float) -> int | None:
        junction, edges = self._junction(ref), self._edges
        own = (edge for edge in self._for_cars if edges[edge].end == junction)
        return self._best({edge: arriving_bearing(edges[edge].shape) for edge in own}, heading)

    def edge_out_of(self, ref: int, heading: float) -> int | None:
        junction, edges = self._junction(ref), self._edges
        own = (edge for edge in self._for_cars if edges[edge].start == junction)
        return self._best({edge: leaving_bearing(edges[edge].shape) for edge in own}, heading)

    def leads_to(self, source: int, target: int, through: Iterable[int]) -> bool:
        """Whether cars can get from one edge to another within the junction of these nodes."""
        inner, trail = set(map(self._junction, through)), list[tuple[int, ...]]([(source,)])
        while trail:
            run = trail.pop()
            for edge in {link.target for link in self._leaving[run[-1]]}.difference(run):
                if tuple(self._edges[own].id for own in (*run, edge)) in self._banned:
                    continue
                if edge == target:
                    return True
                if self._edges[edge].end in inner:
                    trail.append((*run, edge))
        return False

    def _width(self, edge: int) -> int:
        return sum(lane.permits(_CAR) or lane.permits("bus") for lane in self._edges[edge].lanes)

    def metres_with(self, edge: int, lanes: int) -> float:
        """How far back from its end a road has at least so many lanes."""
        metres, seen = 0.0, set()
        while self._width(edge) >= lanes and edge not in seen:
            seen.add(edge)
            metres += self._edges[edge].length
            into = [link for link in self.network.connections if link.target == edge]
            if len({link.source for link in into}) != 1:
                break
            edge = into[0].source
            metres += into[0].length if self._width(edge) >= lanes else 0.0
        return metres

    @cached_property
    def _steps(self) -> tuple[shapely.STRtree, list[tuple[int, float]]]:
        steps = [
            (edge, own) for edge in self._for_cars for own in pairwise(self._edges[edge].shape)
        ]
        tree = shapely.STRtree([shapely.LineString(own) for _, own in steps])
        return tree, [(edge, bearing(*own)) for edge, own in steps]

    def speeds_along(self, path: NodePath) -> set[float]:
        """The limits, in m/s, of the edges that run nearest to the steps of a path."""
        (tree, steps), found = self._steps, set()
        for start, end in pairwise(map(self._point, path)):
            line = shapely.LineString([start, end])
            near = tree.query(line, "dwithin", _BESIDE).tolist()
            along = [i for i in near if angle_between(steps[i][1], bearing(start, end)) < _SAME_WAY]
            if along:
                nearest = min(along, key=lambda i: tree.geometries[i].distance(line.centroid))
                found.add(self._edges[steps[nearest][0]].speed)
        return found
