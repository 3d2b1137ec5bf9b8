"""Compare tlsumo's signals with plain netconvert's on every OpenStreetMap file in a folder.

Usage: python scripts/compare-signals.py FOLDER [--examples N]

Each signal of both networks is traced back to the map's nodes. Where one network has a signal and
the other has none, the cause is tested on the file's own tags and distances, without the code that
places signals. The exit status is 1 if a difference has no cause.
"""

from __future__ import annotations

import argparse
import re
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations, pairwise, product
from pathlib import Path

import networkx as nx
import osmium
from lxml import etree

from tlsumo.core.errors import InputError
from tlsumo.files import xml
from tlsumo.osm.access import open_to_cars
from tlsumo.osm.building import MapOptions, build_map
from tlsumo.osm.clusters import WIDTH
from tlsumo.osm.extract import read_extract
from tlsumo.osm.streets import ROAD_KINDS, Node, Tags
from tlsumo.osm.walking import GAP
from tlsumo.sumo.process import run_program

ENDINGS = (".osm", ".xml", ".gz", ".bz2", ".pbf")
PLAIN = ("--tls.guess-signals", "--junctions.join", "--tls.join", "--no-internal-links")
UNTIMED = ("blinker", "blink_mode", "emergency", "ramp_meter", "level_crossing", "bridge")
NEAR, FAR = 40.0, 80.0  # m along roads
UNEXPLAINED = "UNEXPLAINED"
_ID = re.compile(r"(?<![#\d])\d+")


class TaggedMap:
    """The tags of a file, and its public roads for cars."""

    def __init__(self, path: Path, copy: Path) -> None:
        self.nodes: dict[int, Node] = {}
        self.links = nx.DiGraph()
        self.on_other: set[int] = set()
        ways = []
        with osmium.SimpleWriter(copy) as writer:  # netconvert reads neither PBF nor bzip2
            for item in osmium.FileProcessor(path):
                writer.add(item)
                if isinstance(item, osmium.osm.Node):
                    self.nodes[item.id] = Node(item.lon, item.lat, dict(item.tags))
                elif isinstance(item, osmium.osm.Way):
                    ways.append(([node.ref for node in item.nodes], dict(item.tags)))
        for refs, tags in ways:
            self._add_way([ref for ref in refs if ref in self.nodes], tags)
        self.roads = nx.Graph(self.links)

    def _add_way(self, refs: list[int], tags: Tags) -> None:
        kind = tags.get("highway")
        if kind in ROAD_KINDS and open_to_cars(tags, "forward") and tags.get("area") != "yes":
            one_way = tags.get("oneway", "yes" if "junction" in tags else "no")
            for a, b in pairwise(refs[::-1] if one_way == "-1" else refs):
                metres = self.nodes[a].metres_to(self.nodes[b])
                self.links.add_edge(a, b, metres=metres)
                if one_way == "no":
                    self.links.add_edge(b, a, metres=metres)
        elif kind or "railway" in tags:
            self.on_other.update(refs)

    def is_light(self, ref: int) -> bool:
        return "traffic_signals" in self.nodes[ref].tags.get("highway", "")

    def is_crossing(self, ref: int) -> bool:
        tags = self.nodes[ref].tags
        return tags.get("crossing") == "traffic_signals" or tags.get("crossing:signals") == "yes"

    def is_meeting(self, ref: int) -> bool:
        """Whether two streams of cars come together at a node."""
        if ref not in self.roads or len(self.roads[ref]) < 3:
            return False
        return sum(bool(self.links.succ[ref].keys() - {n}) for n in self.links.pred[ref]) > 1

    def within(self, refs: Iterable[int], metres: float) -> set[int]:
        starts = {ref for ref in refs if ref in self.roads}
        if not starts:
            return set()
        return set(nx.multi_source_dijkstra_path_length(self.roads, starts, metres, "metres"))


def signals_of(net: xml.Element) -> dict[str, set[int]]:
    """The nodes of the map at which each signal holds traffic, or that lie in its junctions."""
    edges = {edge.get("id"): edge for edge in net.iterfind("edge[@to]")}
    ends: dict[str, set[str]] = defaultdict(set)
    for link in net.iterfind("connection[@tl]"):
        if link.get("from") in edges:
            ends[link.get("tl")].add(edges[link.get("from")].get("to"))
    members = {}
    for junction in net.iterfind("junction"):
        named = (own.get("value") for own in junction.iterfind("param[@key='origId']"))
        members[junction.get("id")] = _ID.findall(" ".join([junction.get("id"), *named]))
    for edge in edges.values():
        for end, key in (("from", "origFrom"), ("to", "origTo")):
            if edge.get(end).startswith("cluster"):
                for own in edge.iterfind(f"param[@key='{key}']"):
                    members[edge.get(end)] += _ID.findall(own.get("value"))
    programs = {logic.get("id") for logic in net.iterfind("tlLogic")}
    return {
        name: {int(ref) for junction in own for ref in members[junction]}
        for name, own in ends.items()
        if name in programs
    }


class Comparison:
    def __init__(self, path: Path) -> None:
        with tempfile.TemporaryDirectory() as name:
            scratch = Path(name)
            self.map = TaggedMap(path, scratch / "map.osm")
            arguments = ["--osm-files", "map.osm", *PLAIN, "--output.original-names"]
            run_program("netconvert", [*arguments, "-o", "net.xml"], scratch)
            self.plain = signals_of(xml.read_tree(scratch / "net.xml"))
        self.ours: dict[str, set[int]] = {}
        if any(map(self.map.is_light, self.map.nodes)):
            built = build_map(read_extract(path), None, MapOptions())
            self.ours = signals_of(etree.fromstring(built.net_xml))
        self.signalled = set[int]().union(*self.ours.values())
        self.largest = max(nx.connected_components(self.map.roads), key=len)

    def why_only_plain(self, refs: set[int]) -> str:
        tagged = self.map
        refs = refs & tagged.nodes.keys()
        on_roads = refs.intersection(tagged.roads)
        meetings = set(filter(tagged.is_meeting, refs))
        lights = set(filter(tagged.is_light, refs))
        if any(tagged.nodes[ref].tags.get("traffic_signals") in UNTIMED for ref in refs):
            return "a flasher, or a signal for emergencies"
        if not on_roads:
            return "on no public road for cars"
        if on_roads.isdisjoint(self.largest):
            return "on roads that do not join the rest"
        if not meetings & lights and tagged.within(on_roads, NEAR) & self.signalled:
            return "a stop line or crossing of a junction that we signal"
        if meetings & lights:
            return UNEXPLAINED
        if meetings and not any(len(tagged.roads[ref]) > 2 for ref in lights & on_roads):
            marked = [
                n
                for n in tagged.within(meetings, 25)
                if tagged.is_light(n) or tagged.is_crossing(n)
            ]
            is_one_road = 0 < len(marked) <= 2
            return (
                "one crossing's lights beside a priority junction" if is_one_road else UNEXPLAINED
            )
        if any(len(tagged.roads[ref]) > 2 for ref in on_roads):
            return "a fork, where no two streams of cars meet"
        if any(len(tagged.roads[ref]) == 1 for ref in on_roads):
            return "at the edge of the map"
        if any(map(tagged.is_crossing, tagged.within(on_roads, 15))) or refs & tagged.on_other:
            return "between junctions, at a crossing for people, trams or buses"
        abreast = filter(tagged.is_light, set(tagged.roads) - tagged.within(on_roads, NEAR))
        if any(
            tagged.nodes[n].metres_to(tagged.nodes[ref]) < 25 for n in abreast for ref in on_roads
        ):
            return "between junctions, abreast of a light on the other carriageway"
        ahead = nx.multi_source_dijkstra_path_length(tagged.links, on_roads, 25, "metres")
        if not any(map(tagged.is_meeting, ahead)):
            return "between junctions, with none in the 25 m ahead"
        return UNEXPLAINED

    def why_apart(self, signals: list[set[int]]) -> str:
        """Each of our signals lies far from the others, or would make a junction too wide."""
        nodes = self.map.nodes
        for one, other in combinations(signals, 2):
            across = max(nodes[a].metres_to(nodes[b]) for a, b in product(one, other))
            near = self.map.within(filter(self.map.is_meeting, one), GAP)
            is_close = any(map(self.map.is_meeting, near & other))
            if across <= WIDTH and is_close:
                return UNEXPLAINED
        return f"junctions over {GAP:g} m apart, or over {WIDTH:g} m across together"

    def why_joined(self, refs: set[int]) -> str:
        nodes = self.map.nodes
        is_compact = all(nodes[a].metres_to(nodes[b]) <= WIDTH for a, b in combinations(refs, 2))
        return f"nodes of one junction, up to {WIDTH:g} m across" if is_compact else UNEXPLAINED

    def why_only_ours(self, refs: set[int]) -> str:
        tagged = self.map
        near = tagged.within(refs, NEAR)
        lights = {ref for ref in near if tagged.is_light(ref)}
        if lights & refs:
            return "a signal is tagged on the junction"
        if len(lights) > 1:
            return "several stop lines within 40 m"
        if sum(map(tagged.is_crossing, near)) > 1:
            return "several signalled crossings within 40 m"
        if sum(map(tagged.is_light, tagged.within(refs, FAR))) > 1:
            return "several stop lines within 80 m"
        return "one stop line within 40 m" if lights else UNEXPLAINED

    def differences(self) -> Iterator[tuple[str, str, set[int]]]:
        theirs = set[int]().union(*self.plain.values())
        for refs in self.plain.values():
            matches = [own for own in self.ours.values() if refs & own]
            if not matches:
                yield "only in plain", self.why_only_plain(refs), refs
            elif len(matches) > 1:
                yield "one in plain, several in ours", self.why_apart(matches), refs
        for refs in self.ours.values():
            if refs.isdisjoint(theirs):
                yield "only in ours", self.why_only_ours(refs), refs
            elif sum(bool(refs & own) for own in self.plain.values()) > 1:
                yield "several in plain, one in ours", self.why_joined(refs), refs


def report(path: Path, examples: int) -> bool:
    """Print a map's differences, and say whether each has a cause."""
    comparison = Comparison(path)
    found = defaultdict(list)
    for what, cause, refs in comparison.differences():
        found[what, cause].append(" ".join(map(str, sorted(refs))))
    print(f"{path.name}: {len(comparison.ours)} signals, and {len(comparison.plain)} in plain")
    for (what, cause), places in sorted(found.items()):
        print(f"  {len(places):5} {what}: {cause}")
        for place in sorted(places)[: len(places) if cause == UNEXPLAINED else examples]:
            print(f"          nodes {place}")
    return all(cause != UNEXPLAINED for _, cause in found)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--examples", type=int, default=0, help="places to name for each cause")
    arguments = parser.parse_args()
    maps = sorted(path for path in arguments.folder.glob("*") if path.suffix in ENDINGS)
    if not maps:
        parser.error(f"{arguments.folder}: holds no OpenStreetMap files. Give a folder of them.")
    accounted = True
    for path in maps:
        try:
            accounted &= report(path, arguments.examples)
        except InputError as error:
            print(error, file=sys.stderr)
            accounted = False
    return 0 if accounted else 1


if __name__ == "__main__":
    sys.exit(main())
