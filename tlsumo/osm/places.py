"""Find the junction, the approach, the turn or the roads of a map that a correction names."""

import cmath
import difflib
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, pairwise, permutations

import networkx as nx
import shapely

from tlsumo.core.compass import angle_between, bound
from tlsumo.core.corrections import HEADINGS, LEFT, RIGHT, THROUGH, turn_between
from tlsumo.core.errors import InputError
from tlsumo.core.wording import listed
from tlsumo.files.street_names import StreetNames, ways_to_part
from tlsumo.files.text import fold
from tlsumo.osm.area import Area
from tlsumo.osm.other_names import main_name, names_by_way
from tlsumo.osm.streets import NodePath, StreetMap
from tlsumo.osm.tags import normalise

_BY_ID = re.compile(r"(node|way)[ /]?(-?\d{1,18})")
_ONE_JUNCTION, _MEDIAN, _SIGHT = 60.0, 40.0, 25.0  # m
_WIDEST_DEVIATION, _AS_GOOD, _ALONG = 60.0, 10.0, 80.0  # degrees

Junction = frozenset[int]
"""Its nodes: several where a road is divided."""


@dataclass(frozen=True, slots=True)
class Approach:
    junction: Junction
    nodes: NodePath
    """In the direction of travel, from the junction before to this one."""


class MapPlaces:
    """Each lookup that finds nothing, or several things, raises an error with the nearest names."""

    def __init__(self, given: StreetMap, area: Area | None, joined: Iterable[set[int]]) -> None:
        """`joined` are the groups of nodes that each become one signalled junction."""
        self._joined = {ref: group for group in joined for ref in group}
        self._given, self._area, self._roads = given, area, normalise(given)
        self._links, self._beside = self._roads.links(), self._roads.neighbours()
        public = {n: w for n, w in self._roads.ways.items() if w.tags["highway"] != "service"}
        self._public = replace(self._roads, ways=public).neighbours()
        """The nodes next to each node without driveways, which do not end a block."""
        self._ways: dict[str, set[int]] = defaultdict(set)
        self._ways_at: dict[int, set[int]] = defaultdict(set)
        self._graph = nx.Graph(self._links)
        self._names = names_by_way(given)
        for number, way in given.ways.items():
            inside = [ref for ref in way.nodes if self._is_inside(ref)]
            if inside and any(self.runs(number, "")):
                for name in self._names[number]:
                    self._ways[name].add(number)
                for ref in inside:
                    self._ways_at[ref].add(number)
        self._streets = StreetNames(map(self._name_of, given.ways), self._ways)

    def _is_inside(self, ref: int) -> bool:
        if (node := self._given.nodes.get(ref)) is None:
            return False
        return self._area is None or bool(shapely.intersects_xy(self._area, node.lon, node.lat))

    def _name_of(self, way: int) -> str:
        return main_name(self._given.ways[way].tags)

    def _metres(self, one: int, other: int) -> float:
        return self._given.nodes[one].metres_to(self._given.nodes[other])

    def _bearing(self, start: int, end: int) -> float:
        offset = self._given.nodes[start].offset_to(self._given.nodes[end])
        return (90 - math.degrees(cmath.phase(offset))) % 360

    def leaving_bearing(self, path: NodePath) -> float:
        far = next((ref for ref in path if self._metres(path[0], ref) >= _SIGHT), path[-1])
        return self._bearing(path[0], far)

    def arriving_bearing(self, path: NodePath) -> float:
        return (self.leaving_bearing(path[::-1]) + 180) % 360

    def _has_step(self, step: tuple[int, int]) -> bool:
        return self._links.has_edge(*step) and self._given.nodes.keys() >= set(step)

    def runs(self, way: int, heading: str) -> Iterator[NodePath]:
        """A way's nodes in each direction that cars may drive it, or only in that of a heading."""
        nodes = tuple(ref for ref in self._given.ways[way].nodes if ref in self._given.nodes)
        for path in (nodes, nodes[::-1]):
            if any(map(self._has_step, pairwise(path))) and (
                not heading
                or angle_between(self._bearing(path[0], path[-1]), HEADINGS[heading]) < _ALONG
            ):
                yield path

    def _called(self, written: str) -> set[int]:
        return {way for name in self._streets.called(written) for way in self._ways[name]}

    def _meetings(self, streets: list[set[int]]) -> set[int]:
        on_first = {ref for way in streets[0] for ref in self._given.ways[way].nodes}
        return {
            ref
            for ref in on_first
            if len(self._beside.get(ref, ())) > 2
            and all(self._ways_at[ref] & ways for ways in streets)
            # Two names of one road, such as its name and its number, make no junction.
            and len({frozenset(self._ways_at[ref] & ways) for ways in streets}) > 1
        }

    def _joined_meetings(self, streets: list[set[int]]) -> set[int]:
        """Where streets share no node, but enter one signalled junction."""
        found = set()
        for ref in {ref for way in streets[0] for ref in self._given.ways[way].nodes}:
            if ref in self._joined and self._ways_at.get(ref):
                here = {way for own in self._whole({ref}) for way in self._ways_at[own]}
                if all(here & ways for ways in streets) and here & streets[0] != here & streets[1]:
                    found.add(ref)
        return found

    @cached_property
    def _crossroads(self) -> list[str]:
        found = set[tuple[str, ...]]()
        for ref, ways in self._ways_at.items():
            if len(self._beside.get(ref, ())) > 2:
                found.update(permutations({self._name_of(way) for way in ways} - {""}, 2))
        return [" at ".join(pair) for pair in found]

    @staticmethod
    def _nearest(written: str, known: Iterable[str]) -> str:
        spelt = {fold(name): name for name in sorted(known)}
        close = difflib.get_close_matches(fold(written)[:200], spelt, n=3, cutoff=0)
        names = ", ".join(f'"{spelt[key]}"' for key in close)
        return f"Nearest names: {names}." if names else 'Give its id, as in "node 12" or "way 34".'

    def _one_way_bearings(self, ref: int) -> Iterator[tuple[str, float]]:
        steps = (*self._links.in_edges(ref, data="way"), *self._links.out_edges(ref, data="way"))
        for start, end, number in steps:
            way = self._roads.ways[number]
            if way.one_way and "name" in way.tags and self._has_step((start, end)):
                yield way.tags["name"], self._bearing(start, end)

    def _whole(self, seeds: set[int]) -> Junction:
        """A junction with the far half of a divided road, and the rest of its signal's nodes."""
        graph, nodes = self._graph, set(seeds)
        for _ in range(2):
            for ref in sorted(nodes):
                near = nx.single_source_dijkstra_path_length(graph, ref, _MEDIAN, "metres")
                nodes |= {n for n in self._joined.get(ref, ()) if self._ways_at.get(n)}
                nodes |= {
                    other
                    for other in near
                    for name, bearing in self._one_way_bearings(ref)
                    for other_name, other_bearing in self._one_way_bearings(other)
                    if len(self._beside[other]) > 2
                    and other in self._ways_at
                    and name == other_name
                    and angle_between(bearing, other_bearing) > 150
                }
        for ref in sorted(nodes):
            paths = nx.single_source_dijkstra_path(graph, ref, _ONE_JUNCTION, "metres")
            seeds = seeds.union(*(paths[other] for other in nodes & paths.keys()))
        return frozenset(seeds)

    def junction(self, place: str) -> Junction | None:
        """None if the place is a road."""
        if by_id := _BY_ID.fullmatch(fold(place)):
            ref = int(by_id[2])
            if by_id[1] == "node" and not (self._ways_at.get(ref) and ref in self._links):
                raise InputError("no road for cars in this area has that node. Check its id.")
            return self._whole({ref}) if by_id[1] == "node" else None
        if self._called(place):
            return None
        splits = [parts for parts in ways_to_part(place) if parts[1:]]
        if not splits:
            raise InputError(f"the map has no such street. {self._nearest(place, self._ways)}")
        named = ([self._called(part) for part in parts] for parts in splits)
        streets = next(filter(all, named), None)
        if not streets or not (nodes := self._meetings(streets) or self._joined_meetings(streets)):
            cause = "these streets do not meet" if streets else "the map has no such junction"
            raise InputError(f"{cause}. {self._nearest(place, self._crossroads)}")
        close = nx.Graph(p for p in combinations(nodes, 2) if self._metres(*p) <= _ONE_JUNCTION)
        close.add_nodes_from(nodes)
        groups = sorted(map(min, nx.connected_components(close)))
        if groups[1:]:
            ids = listed((f'"node {ref}"' for ref in groups), 6)
            raise InputError(f"these streets meet {len(groups)} times. Name one of {ids}.")
        return self._whole(nodes)

    def junction_at(self, ref: int) -> Junction:
        return self._whole({ref})

    def name_of(self, junction: Junction) -> str:
        """The words by which a correction can name a junction."""
        ways = {way for ref in junction for way in self._ways_at[ref]}
        for pair in combinations(sorted({self._name_of(way) for way in ways} - {""}), 2):
            try:
                if (found := self.junction(" at ".join(pair))) and found & junction:
                    return " at ".join(pair)
            except InputError:
                continue
        return f"node {min(junction)}"

    def ways(self, place: str) -> set[int]:
        """The ways of a place that is no junction."""
        if not (by_id := _BY_ID.fullmatch(fold(place))):
            return self._called(place)
        way = self._given.ways.get(number := int(by_id[2]))
        if way is None or not any(number in self._ways_at.get(ref, ()) for ref in way.nodes):
            raise InputError("no road for cars in this area has that id. Check it.")
        return {number}

    def _road_from(self, first: int, second: int) -> NodePath:
        """The nodes from a junction along one of its arms, as far as the next junction."""
        path = [first, second]
        beside = self._public if second in self._public.get(first, ()) else self._beside
        while len(beside[path[-1]]) == 2 and path[-1] != first:
            (following,) = beside[path[-1]] - {path[-2]}
            if following not in self._given.nodes:
                break
            path.append(following)
        return tuple(path)

    def approaches(self, junction: Junction) -> list[Approach]:
        return [
            Approach(junction, self._road_from(ref, before)[::-1])
            for ref in sorted(junction)
            for before in sorted(self._links.pred[ref])
            if before not in junction and self._has_step((before, ref))
        ]

    def _way_of(self, approach: Approach) -> set[int]:
        before, last = approach.nodes[-2:]
        return {way for way in self._ways_at[last] if before in self._given.ways[way].nodes}

    def approach(self, place: str, heading: str) -> Approach:
        """Of two approaches that head alike, that on the street which is named first."""
        if (junction := self.junction(place)) is not None:
            own, found = self._called(next(ways_to_part(place))[0]), self.approaches(junction)
        else:
            own = self.ways(place)
            ends = {ref for way in own for ref in self._given.ways[way].nodes}
            junctions = {self._whole({r}) for r in ends if len(self._beside.get(r, ())) > 2}
            found = [a for j in junctions for a in self.approaches(j) if self._way_of(a) & own]
        off = {a: angle_between(self.arriving_bearing(a.nodes), HEADINGS[heading]) for a in found}
        widest = min(off.values(), default=0) + _AS_GOOD if junction else _WIDEST_DEVIATION
        fitting = [one for one in found if off[one] <= min(widest, _WIDEST_DEVIATION)]
        fitting = [one for one in fitting if self._way_of(one) & own] or fitting
        if not fitting:
            headings = listed(bound(self.arriving_bearing(one.nodes)) for one in found)
            raise InputError(f"no approach heads that way. The map has {headings or 'none'}.")
        if fitting[1:]:
            if junction is None:
                names = sorted(f'"{self.name_of(one.junction)}"' for one in fitting)
            else:
                names = sorted(f'"way {way}"' for one in fitting for way in self._way_of(one))
            raise InputError(
                f"this fits {len(fitting)} approaches. Name one of {listed(names, 6)}."
            )
        return fitting[0]

    def turn(self, approach: Approach, wanted: str) -> NodePath:
        """The nodes from the last step of an approach through its junction and along the exit."""
        junction, arriving = approach.junction, self.arriving_bearing(approach.nodes)
        inner = nx.single_source_dijkstra_path(
            self._links.subgraph(junction), approach.nodes[-1], weight="metres"
        )
        leaving = {
            (approach.nodes[-2], *path, after): self.leaving_bearing(self._road_from(ref, after))
            for ref, path in inner.items()
            for after in self._links.succ[ref]
            if after not in junction and self._has_step((ref, after))
        }
        turns = {path: turn_between(arriving, bearing) for path, bearing in leaving.items()}
        ahead = (path for path, turn in turns.items() if turn == THROUGH)
        for path in sorted(ahead, key=lambda own: angle_between(arriving, leaving[own]))[1:]:
            turns[path] = RIGHT if (leaving[path] - arriving) % 360 < 180 else LEFT
        found = [path for path, turn in turns.items() if turn == wanted]
        if not found:
            others = listed(sorted(filter(None, turns.values()))) or "nowhere"
            raise InputError(f"no road leads off that way. From this approach roads go {others}.")
        if found[1:]:
            raise InputError(
                f"{len(found)} roads lead off that way. Add a turn restriction to the map itself."
            )
        return found[0]

    def exit_bearing(self, turn: NodePath) -> float:
        return self.leaving_bearing(self._road_from(*turn[-2:]))
