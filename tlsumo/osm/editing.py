"""Edit the tags, ways and turn bans of a map, as a mapper would."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import accumulate, count, pairwise
from typing import NamedTuple

from tlsumo.osm.lanes import DIRECTIONS, CrossSection, MappedLane, all_lanes, lane_tags
from tlsumo.osm.restrictions import with_bans
from tlsumo.osm.slips import SlipLane
from tlsumo.osm.streets import Node, NodePath, StreetMap, Tags, Way
from tlsumo.osm.tags import normalise

_ON_A_NODE = 1.0  # m, within which a way is cut at a node that it has
_USUAL_KMH = "50"
_SPELT_OUT = {"lanes", "busway", "oneway", "forward", "backward", "maxspeed", "centre_turn_lane"}


class _Piece(NamedTuple):
    number: int
    plain: Way
    """The way with its direction, lanes and speeds spelt out."""
    is_forward: bool
    """Whether that is drawn in the direction of travel."""


def _without(tags: Tags, words: set[str]) -> Tags:
    return {key: value for key, value in tags.items() if words.isdisjoint(key.split(":"))}


def _holds(path: NodePath, part: NodePath) -> bool:
    return any(path[start : start + len(part)] == part for start in range(len(path)))


def with_node_tags(streets: StreetMap, tags: Mapping[int, Tags]) -> StreetMap:
    changed = {ref: replace(streets.nodes[ref], tags=own) for ref, own in tags.items()}
    return replace(streets, nodes=streets.nodes | changed)


class MapEditor:
    """Edits a copy, `streets`. Paths are in the direction of travel, by the nodes of the given map.

    Restrictions become runs of nodes at the outset, since those survive the cutting of a way.
    """

    def __init__(self, given: StreetMap, left_hand: bool) -> None:
        roads = with_bans(replace(normalise(given, left_hand), notes=[]))
        self._left_hand, self._links = left_hand, roads.links()
        self.streets = replace(
            given,
            nodes=dict(given.nodes),
            ways=dict(given.ways),
            restrictions={},
            bans=set(roads.bans),
            notes=[*given.notes, *roads.notes],
        )
        named = (ref for way in given.ways.values() for ref in way.nodes)
        self._spare_nodes = count(max({0, *given.nodes, *named}) + 1)
        self._spare_ways = count(max({0, *given.ways}) + 1)
        self._added: dict[frozenset[int], int] = {}
        self._ways_of: dict[frozenset[int], set[int]] = {}
        for number, way in given.ways.items():
            for step in pairwise(way.nodes):
                self._ways_of.setdefault(frozenset(step), set()).add(number)

    def _put(self, number: int, way: Way) -> None:
        for step in pairwise(self.streets.ways.get(number, way).nodes):
            self._ways_of.get(frozenset(step), set()).discard(number)
        self.streets.ways[number] = way
        for step in pairwise(way.nodes):
            self._ways_of.setdefault(frozenset(step), set()).add(number)

    def _as_drawn(self, path: NodePath) -> NodePath:
        """A path with the nodes that have been added along it."""
        nodes = list(path)
        place = 0
        while place < len(nodes) - 1:
            if (added := self._added.get(frozenset(nodes[place : place + 2]))) is None:
                place += 1
            else:
                nodes.insert(place + 1, added)
        return tuple(nodes)

    def metres_along(self, path: NodePath) -> float:
        nodes = self.streets.nodes
        return sum(nodes[a].metres_to(nodes[b]) for a, b in pairwise(path))

    def _add_node(self, step: NodePath, node: Node) -> int:
        ref = self._added[frozenset(step)] = next(self._spare_nodes)
        self.streets.nodes[ref] = node
        for number in sorted(self._ways_of[frozenset(step)]):
            way = self.streets.ways[number]
            self._put(number, replace(way, nodes=self._as_drawn(way.nodes)))
        # A ban keeps one step before its junction and one after it.
        self.streets.bans = {
            (self._as_drawn(ban[:2])[-2], *self._as_drawn(ban[1:-1]), self._as_drawn(ban[-2:])[1])
            for ban in self.streets.bans
        }
        return ref

    def _cut_ways_at(self, ref: int, neighbour: int) -> None:
        for number in sorted(self._ways_of.get(frozenset((ref, neighbour)), ())):
            way = self.streets.ways[number]
            if ref in way.nodes[1:-1]:
                place = way.nodes.index(ref, 1)
                self._put(number, replace(way, nodes=way.nodes[: place + 1]))
                self._put(next(self._spare_ways), replace(way, nodes=way.nodes[place:]))

    def cut(self, path: NodePath, metres: float) -> None:
        """Part the road at a distance before the end of a path, which must be that long."""
        back, nodes = self._as_drawn(path)[::-1], self.streets.nodes
        for near, far in pairwise(back):
            length = nodes[near].metres_to(nodes[far])
            if metres <= length + _ON_A_NODE:
                if metres < length - _ON_A_NODE:
                    far = self._add_node(
                        (near, far), nodes[near].towards(nodes[far], metres / length)
                    )
                self._cut_ways_at(far, near)
                return
            metres -= length

    def _pieces(self, path: NodePath) -> Iterator[_Piece]:
        """The ways of a path from its end back, each cut to it."""
        path, seen = self._as_drawn(path), set[int]()
        self._cut_ways_at(*path[:2])
        self._cut_ways_at(*path[:-3:-1])
        for step in reversed(list(pairwise(path))):
            for number in sorted(self._ways_of.get(frozenset(step), set()) - seen):
                seen.add(number)
                way, nodes = self.streets.ways[number], self.streets.nodes
                alone = StreetMap("", {r: nodes[r] for r in way.nodes if r in nodes}, {1: way})
                plain = normalise(alone, self._left_hand).ways.get(1)
                if plain and plain.for_cars and (_holds(plain.nodes, step) or not plain.one_way):
                    yield _Piece(number, plain, _holds(plain.nodes, step))

    def set_speed(self, path: NodePath, kmh: float) -> None:
        for number, plain, is_forward in self._pieces(path):
            way, speed = self.streets.ways[number], f"{kmh:.2f}"
            both = plain.tags.get("maxspeed", _USUAL_KMH)
            ahead, back = (plain.tags.get(f"maxspeed:{side}", both) for side in DIRECTIONS)
            tags = {"maxspeed": speed if is_forward else ahead}
            if not plain.one_way:
                tags["maxspeed:backward"] = back if is_forward else speed
            self._put(number, Way(way.nodes, _without(way.tags, {"maxspeed"}) | tags))

    def lanes(self, path: NodePath) -> list[tuple[float, list[MappedLane]]]:
        """For each way of a path from its end back: the metres to its far end, and its lanes."""
        lengths, found = [], []
        for _, plain, is_forward in self._pieces(path):
            section = all_lanes(plain.tags, self._left_hand)
            known = tuple(ref for ref in plain.nodes if ref in self.streets.nodes)
            lengths.append(self.metres_along(known))
            found.append(section.forward if is_forward else section.backward)
        return list(zip(accumulate(lengths), found, strict=True))

    def set_lanes(self, path: NodePath, lanes: Iterable[list[MappedLane]]) -> None:
        """Give lanes to the ways of a path, in the order in which `lanes` lists them."""
        for (number, plain, is_forward), own in zip(list(self._pieces(path)), lanes, strict=True):
            had = all_lanes(plain.tags, self._left_hand)
            both = (own, had.backward) if is_forward else (had.forward, own)
            tags = _without(self.streets.ways[number].tags, _SPELT_OUT)
            tags |= _without(plain.tags, {"lanes"}) | lane_tags(CrossSection(*both))
            self._put(number, Way(plain.nodes, tags))

    def _by_slip_lanes(self, turn: NodePath, slips: Iterable[SlipLane]) -> Iterator[NodePath]:
        for slip in slips:
            if _holds((slip.nodes[0], *slip.bypassed, slip.nodes[-1]), turn):
                fork = slip.nodes[:2]
                if fork[0] in self._links:
                    yield from ((before, *fork) for before in self._links.pred[fork[0]])

    def ban(self, turn: NodePath, slips: Iterable[SlipLane]) -> bool:
        """Ban a turn, by way of a slip lane too. Returns whether that changed anything."""
        bans = {turn, *self._by_slip_lanes(turn, slips)}
        new = {own for own in bans if not any(_holds(own, ban) for ban in self.streets.bans)}
        self.streets.bans |= new
        return bool(new)

    def allow(self, turn: NodePath) -> bool:
        """Lift the bans on a turn. Returns whether there were any."""
        lifted = {ban for ban in self.streets.bans if _holds(turn, ban)}
        self.streets.bans -= lifted
        return bool(lifted)
