"""Decide which junctions the map's traffic lights control, and which nodes make up each.

Mappers put a signal on the junction, at each stop line, or on each crossing. netconvert wants
it on the junction, and drops the others unless every approach has one.

Where dual carriageways meet, or an island splits an approach, the map has several nodes a few
metres apart. Left apart, they hold a car or two between them and lock up.
"""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from itertools import combinations

import networkx as nx

from tlsumo.osm.streets import Node, StreetMap, Tags, is_signal

STOP_LINE_REACH = 40.0
"""The furthest that a signal stands from its junction, in metres."""
_NOT_TIMED = {
    "blinker": "it only flashes",
    "blink_mode": "it only flashes",
    "continuous_green": "it is always green",
    "emergency": "it serves emergency vehicles",
    "ramp_meter": "it meters a ramp",
    "level_crossing": "it guards a level crossing",
    "bridge": "it guards a bridge",
}
OFF_ROAD = "it is not on a road open to cars"
MID_BLOCK = "it stands between junctions, with no traffic to cross (--crossings keeps it)"

GAP = 32.0
"""Signalled nodes closer than this along a road are one junction, in metres."""
ISLAND_REACH = 50.0
WIDTH = 60.0


@dataclass(slots=True)
class Placement:
    """What became of each signal node of the map."""

    junctions: dict[int, int] = field(default_factory=dict)
    """The node that each signal controls, by the signal's own node."""
    dropped: dict[int, str] = field(default_factory=dict)
    guessed: set[int] = field(default_factory=set)

    def controlled(self) -> set[int]:
        return {*self.junctions.values(), *self.guessed}


def _for_walkers_only(tags: Tags) -> bool:
    kind = tags.get("traffic_signals", "")
    return "traffic_signals" not in tags.get("highway", "") or "crossing" in kind


class Walker:
    """Follows roads from a signal to the junctions on either side of it."""

    def __init__(self, streets: StreetMap) -> None:
        self.streets, self.links, self.beside = streets, streets.links(), streets.neighbours()

    def is_junction(self, node: int) -> bool:
        """Whether streams cross or merge there. A fork needs no signal."""
        into, out = set(self.links.pred[node]), set(self.links.succ[node])
        streams = sum(bool(out - {source}) for source in into)
        is_median_tip = len(into) == len(out) == 2 and len(into & out) == 1 and self._one_name(node)
        return len(self.beside[node]) > 2 and streams > 1 and not is_median_tip

    def _one_name(self, node: int) -> bool:
        names = {self.streets.ways[n].tags.get("name") for n in self.ways_at(node)}
        return len(names) == 1 and None not in names

    def ways_at(self, node: int) -> set[int]:
        arcs = (*self.links.pred[node].values(), *self.links.succ[node].values())
        return {arc["way"] for arc in arcs}

    def faces(self, signal: int, following: int) -> bool:
        tags = self.streets.nodes[signal].tags
        direction = tags.get("traffic_signals:direction", tags.get("direction"))
        way = self.streets.ways[self.links[signal][following]["way"]]
        if way.one_way or direction not in ("forward", "backward"):
            return True
        return (way.nodes.index(following) > way.nodes.index(signal)) == (direction == "forward")

    def junctions_near(self, signal: int, ahead: bool) -> list[int]:
        """The first junction along each road, nearest first; `ahead` goes only with traffic."""
        found: dict[int, float] = {}
        seen, trail = {signal}, [(signal, 0.0)]
        while trail:
            node, metres = trail.pop()
            for following in sorted(self.links.succ[node] if ahead else self.beside[node]):
                far = metres + self.streets.nodes[node].metres_to(self.streets.nodes[following])
                behind = ahead and node == signal and not self.faces(signal, following)
                if following in seen or far > STOP_LINE_REACH or behind:
                    continue
                seen.add(following)
                if self.is_junction(following):
                    found[following] = far
                else:
                    trail.append((following, far))
        return sorted(found, key=found.__getitem__)


def place_signals(streets: StreetMap, keep_crossings: bool) -> Placement:
    walker, placement = Walker(streets), Placement()
    stop_lines, others = [], []
    for ref, node in sorted(streets.nodes.items()):
        if not is_signal(node.tags):
            continue
        if reason := _NOT_TIMED.get(node.tags.get("traffic_signals", "")):
            placement.dropped[ref] = reason
        elif ref not in walker.beside:
            if not _for_walkers_only(node.tags):
                placement.dropped[ref] = OFF_ROAD
        elif _for_walkers_only(node.tags):
            others.append(ref)
        elif walker.is_junction(ref):
            placement.junctions[ref] = ref
        else:
            stop_lines.append(ref)
    for ref in stop_lines:
        if ahead := walker.junctions_near(ref, ahead=True):
            placement.junctions[ref] = ahead[0]
        else:
            others.append(ref)
    _place_crossings(walker, placement, others, keep_crossings)
    return placement


def _place_crossings(
    walker: Walker, placement: Placement, signals: list[int], keep_crossings: bool
) -> None:
    """Give each crossing to a signalled junction beside it, or to one that crossings surround."""
    near = {
        ref: [ref] if walker.is_junction(ref) else walker.junctions_near(ref, ahead=False)
        for ref in signals
    }
    around: dict[int, int] = defaultdict(int)
    for junctions in filter(None, near.values()):
        around[junctions[0]] += 1
    controlled = placement.controlled() | {ref for ref, count in around.items() if count >= 3}
    for ref, junctions in near.items():
        if (owner := next((j for j in junctions if j in controlled), None)) is not None:
            placement.junctions[ref] = owner
        elif keep_crossings and len(walker.beside[ref]) > 1:
            placement.junctions[ref] = ref
        else:
            placement.dropped[ref] = MID_BLOCK


def guess_signals(streets: StreetMap) -> set[int]:
    """Guess where signals stand: where main roads meet, or else at the next likeliest junctions."""
    walker = Walker(streets)
    main_roads_meet, on_main_road, crossroads = set(), set(), set()
    for node in filter(walker.is_junction, walker.beside):
        ways = {number: streets.ways[number] for number in walker.ways_at(node)}
        kinds = {way.tags["highway"] for way in ways.values()}
        slip_road = len(walker.beside[node]) == 3 and (
            all(way.one_way for way in ways.values())
            or len(walker.links.succ[node]) > len(walker.links.pred[node])
        )
        if "motorway" in kinds or slip_road or any(way.is_roundabout for way in ways.values()):
            continue
        arms = (
            walker.links.get_edge_data(node, other) or walker.links[other][node]
            for other in walker.beside[node]
        )
        main_arms = sum(ways[arm["way"]].is_main_road for arm in arms)
        if main_arms >= 3 and any(not kind.endswith("_link") for kind in kinds):
            main_roads_meet.add(node)
        elif main_arms:
            on_main_road.add(node)
        if len(walker.beside[node]) > 3:
            crossroads.add(node)
    return main_roads_meet or on_main_road & crossroads or on_main_road or crossroads


def with_signals(streets: StreetMap, controlled: set[int]) -> StreetMap:
    """The map with signals on these nodes and on no others."""
    nodes = {
        ref: Node(node.lon, node.lat, {"highway": "traffic_signals"} if ref in controlled else {})
        for ref, node in streets.nodes.items()
    }
    return replace(streets, nodes=nodes)


def _is_compact(streets: StreetMap, group: set[int]) -> bool:
    places = (streets.nodes[ref] for ref in group)
    return all(a.metres_to(b) <= WIDTH for a, b in combinations(places, 2))


def _close_groups(streets: StreetMap, graph: nx.Graph, signalled: set[int]) -> list[set[int]]:
    gaps = []
    for node in sorted(signalled):
        metres, paths = nx.single_source_dijkstra(graph, node, cutoff=GAP, weight="metres")
        gaps += [(metres[n], paths[n]) for n in metres if n > node and n in signalled]
    groups = {node: {node} for node in signalled}
    for _, path in sorted(gaps):
        group = set[int]().union(*(groups.get(ref, {ref}) for ref in path))
        if _is_compact(streets, group):
            groups.update(dict.fromkeys(group, group))
    return [group for node, group in sorted(groups.items()) if node == min(group)]


def clusters(streets: StreetMap, controlled: set[int]) -> list[set[int]]:
    """Groups of nodes to join. A signalled roundabout keeps a signal at each entry."""
    walker = Walker(streets)
    graph = nx.Graph(walker.links)
    graph.remove_nodes_from(
        ref for way in streets.ways.values() if way.is_roundabout for ref in way.nodes
    )
    signalled = {ref for ref in controlled if ref in graph and walker.is_junction(ref)}
    groups = _close_groups(streets, graph, signalled)
    taken = set[int]().union(*groups)
    for group in groups:
        near = nx.multi_source_dijkstra_path_length(graph, group, ISLAND_REACH, "metres")
        own = graph.subgraph(ref for ref in near if ref in group or ref not in taken)
        for ring in sorted(nx.biconnected_components(own), key=sorted):
            if len(ring) > 2 and ring & group and _is_compact(streets, ring | group):
                group |= ring
        taken |= group
    return [group for group in groups if len(group) > 1]
