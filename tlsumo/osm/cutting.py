"""Cut a map to an area, and mend ways whose nodes the extract left out."""

from __future__ import annotations

from dataclasses import replace
from itertools import count, groupby

import networkx as nx
import shapely

from tlsumo.osm.area import Area
from tlsumo.osm.streets import Node, NodePath, StreetMap, Way, is_signal

SHORTEST_ENTRY = 50.0
"""Metres of main road before the first junction, where entering cars can queue."""


def _inside(streets: StreetMap, area: Area | None) -> set[int]:
    if area is None or not streets.nodes:
        return set(streets.nodes)
    lons, lats = zip(*((n.lon, n.lat) for n in streets.nodes.values()), strict=True)
    hits = shapely.intersects_xy(area, lons, lats)
    return {ref for ref, hit in zip(streets.nodes, hits, strict=True) if hit}


def _on_boundary(area: Area, inner: Node, outer: Node) -> Node:
    step = shapely.LineString([(inner.lon, inner.lat), (outer.lon, outer.lat)])
    metres = inner.metres_to(outer)
    share = step.intersection(area).length / step.length
    return inner.towards(outer, max(share, min(1.0, 2 / metres)))


def cut(streets: StreetMap, area: Area | None) -> StreetMap:
    """The runs of each way that lie in the area, out to its edge. No road spans a gap."""
    kept = _inside(streets, area)
    nodes = {ref: streets.nodes[ref] for ref in sorted(kept) if is_signal(streets.nodes[ref].tags)}
    named = (ref for way in streets.ways.values() for ref in way.nodes)
    spare_nodes = count(max({0, *streets.nodes, *named}) + 1)
    spare_ways = count(max(streets.ways, default=0) + 1)
    stubs: dict[NodePath, int] = {}

    def stub(inner: int, beyond: NodePath) -> NodePath:
        if area is None or not beyond or beyond[0] not in streets.nodes:
            return ()
        ref = stubs[inner, beyond[0]] = next(spare_nodes)
        nodes[ref] = _on_boundary(area, streets.nodes[inner], streets.nodes[beyond[0]])
        return (ref,)

    ways: dict[int, Way] = {}
    for number, way in sorted(streets.ways.items()):
        runs = [tuple(refs) for _, refs in groupby(way.nodes, kept.__contains__)]
        for before, run, after in zip([(), *runs], runs, [*runs[1:], ()], strict=False):
            if run[0] in kept:
                refs = stub(run[0], before[-1:]) + run + stub(run[-1], after[:1])
                if len(refs) > 1:
                    ways[next(spare_ways) if number in ways else number] = Way(refs, way.tags)
                    nodes.update({ref: streets.nodes[ref] for ref in run})
    bans = {
        (stubs.get(ban[1::-1], ban[0]), *ban[1:-1], stubs.get(ban[-2:], ban[-1]))
        for ban in streets.bans
    }
    bans = {ban for ban in bans if all(ref in nodes for ref in ban)}
    return replace(streets, nodes=nodes, ways=ways, bans=bans)


def main_part(streets: StreetMap, signalled: set[int]) -> StreetMap:
    """The connected roads with the most signals, or failing that the most nodes."""
    parts = nx.connected_components(nx.Graph(streets.neighbours()))
    kept = max(parts, key=lambda part: (len(part & signalled), len(part), -min(part)))
    ways = {number: way for number, way in streets.ways.items() if way.nodes[0] in kept}
    notes = list(streets.notes)
    if apart := len(streets.ways) - len(ways):
        notes.append(f"Roads left out because they do not join the rest: {apart}.")
    return replace(streets, nodes={ref: streets.nodes[ref] for ref in kept}, ways=ways, notes=notes)


def lengthen_entries(streets: StreetMap) -> StreetMap:
    """Draw main roads on where the map ends just past a junction, so that cars can enter."""
    beside, nodes = streets.neighbours(), dict(streets.nodes)
    for way in streets.ways.values():
        for end, inner in (way.nodes[:2], way.nodes[:-3:-1]):
            if not way.is_main_road or len(beside[end]) > 1 or is_signal(nodes[end].tags):
                continue
            step = length = nodes[end].metres_to(nodes[inner])
            behind, here = end, inner
            while len(beside[here]) == 2 and length < SHORTEST_ENTRY:
                behind, (here,) = here, beside[here] - {behind}
                length += nodes[behind].metres_to(nodes[here])
            if step > 0 and length < SHORTEST_ENTRY:
                nodes[end] = nodes[inner].towards(nodes[end], 1 + (SHORTEST_ENTRY - length) / step)
    return replace(streets, nodes=nodes)
