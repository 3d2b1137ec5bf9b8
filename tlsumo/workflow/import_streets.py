"""The network half of an import: from a map, from a SUMO network, or drawn from counts."""

import gzip
from collections import defaultdict
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import pairwise
from pathlib import Path

from lxml import etree

from tlsumo.core.corrections import Corrections
from tlsumo.core.errors import InputError
from tlsumo.core.import_options import ImportOptions
from tlsumo.core.network import Network
from tlsumo.core.problem import Progress
from tlsumo.core.transit import BUS, Line
from tlsumo.demand.roads import read_roads
from tlsumo.files import xml
from tlsumo.files.names import public_network
from tlsumo.osm.building import MapOptions, credited
from tlsumo.osm.bus_ways import (
    bus_turns,
    with_kerb_lane_turns,
    without_idle_turns,
)
from tlsumo.osm.correcting import build_corrected
from tlsumo.osm.other_names import with_other_names
from tlsumo.osm.programs import with_designed_programs
from tlsumo.osm.rebuilding import rebuilt
from tlsumo.osm.restrictions import EdgeRun
from tlsumo.osm.source import Extent, Source, load_streets, local_path
from tlsumo.signals.close_pairs import MANY_AN_HOUR
from tlsumo.store.corrections_file import read_corrections
from tlsumo.store.folder_use import Input
from tlsumo.store.import_files import (
    NET,
    PROGRAMS,
)
from tlsumo.store.rule_file import built_in
from tlsumo.sumo.geography import read_geography
from tlsumo.sumo.netfile import read_network
from tlsumo.sumo.programs import UNNAMED, additional_elements, read_program
from tlsumo.sumo.reader import read_scenario
from tlsumo.sumo.scratch import scratch_folder
from tlsumo.sumo.zones import zone_elements
from tlsumo.transit.feed import Feed
from tlsumo.transit.matching import lay
from tlsumo.transit.service import ASSUMED_HEADWAYS
from tlsumo.transit.ways import MARGIN, Ways, extent
from tlsumo.workflow.counts_alone import is_table, junction_from


@dataclass(slots=True)
class Streets:
    """The network half of a scenario."""

    files: dict[str, bytes]
    notes: list[str] = field(default_factory=list)
    signal_nodes: dict[str, list[int]] | None = None
    dropped: dict[int, str] = field(default_factory=dict)
    read_from: Input = None
    network: Network | None = None
    """What the files hold, if they have been read already."""
    name: str = "The area"
    only_junction: str = ""
    lines: tuple[Line, ...] = ()
    """The map's own, if they were asked for."""

    def options(self) -> dict[str, str]:
        names = {"net-file": NET, "additional-files": PROGRAMS}
        return {option: name for option, name in names.items() if name in self.files}


def _extent(options: ImportOptions) -> Extent:
    return Extent(options.bbox, options.polygon, options.radius, options.refresh)


def _map_options(options: ImportOptions) -> MapOptions:
    return MapOptions(
        options.left_hand,
        options.guess_signals,
        crossings=options.crossings or options.walkers,
        cycle_lanes=options.walkers,
        transit=options.transit or options.gtfs is not None,
    )


def is_sumo_source(path: Path) -> bool:
    return path.is_dir() or path.name.lower().endswith((".sumocfg", ".net.xml", ".net.xml.gz"))


def from_sumo(path: Path, options: ImportOptions) -> Streets:
    if (
        _extent(options) != Extent()
        or replace(_map_options(options), transit=False) != MapOptions()
    ):
        raise InputError(
            f"{path}: is a SUMO network, which is used as it is. Drop the map options."
        )
    if options.corrections is not None:
        raise InputError(
            f"{path}: is a SUMO network, and --corrections is for a map. Import the map with it, "
            "or edit the network in netedit."
        )
    notes, programs = [], etree.Element("additional")
    if path.is_dir() or path.suffix.lower() == ".sumocfg":
        scenario = read_scenario(path)
        net_file = scenario.net_file
        read_from: Input = scenario
        for file in scenario.additional_files:
            found = (element for _, element in additional_elements(file))
            for logic in (element for element in found if element.tag == "tlLogic"):
                name = logic.get("id"), logic.get("programID", UNNAMED)
                programs.extend([*zone_elements(*name, read_program(file, logic)), deepcopy(logic)])
        notes.append(f"Only the network and signal programs of {scenario.config.name} were kept.")
    else:
        read_network(path)  # so that a fault is reported under the user's name for the file
        net_file, read_from = path, path
    content = net_file.read_bytes()
    content = gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content
    files = {NET: public_network(content)}
    if len(programs):
        files[PROGRAMS] = xml.serialise(programs)
    return Streets(files, notes, read_from=read_from, name=str(path))


def _with_lines(
    net_xml: bytes, lines: Sequence[Line], feed: Feed | None, options: ImportOptions
) -> tuple[bytes, dict[EdgeRun, float]]:
    """The network with those turns for buses alone that the lines make, and no others.

    Also gives about how many buses and trams make each turn in an hour.
    """
    if not lines and feed is None:
        return net_xml, {}
    with scratch_folder() as scratch:
        (path := scratch / NET).write_bytes(net_xml)
        network, net = read_network(path), xml.read_tree(path)
        restricted, geography = read_roads(path, network).restricted, read_geography(path)
    lines = lines if feed is None else feed.lines(geography, extent(network, MARGIN))
    ways = cache(partial(Ways, network, restricted=restricted))
    headways, flows = ASSUMED_HEADWAYS | options.headways, defaultdict[EdgeRun, float](float)
    turns = set[EdgeRun]()
    for line in lines:
        # Only a course shows that a line makes a turn which the map bans.
        own = ways(line.mode, with_missing_turns=line.mode == BUS and bool(line.course))
        for run in lay(line, own, geography):
            for turn in pairwise(network.edges[edge].id for edge in run.edges):
                flows[turn] += 3600 / (line.headway or headways[line.mode])
                turns.update([turn] if line.mode == BUS else [])
    changes = bus_turns(net, turns)
    without_idle_turns(net, turns, changes)
    with_kerb_lane_turns(net, {turn for turn in turns if flows[turn] >= MANY_AN_HOUR}, changes)
    return credited(rebuilt(net, changes, ["--tls.rebuild"])) if changes else net_xml, flows


def from_map(
    source: Source, options: ImportOptions, progress: Progress, feed: Feed | None = None
) -> Streets:
    corrections = read_corrections(options.corrections) if options.corrections else Corrections()
    if options.counts is not None and is_table(local_path(source)):
        progress("Drawing the junction", 0.0)
        drawn = junction_from(options.counts, options, corrections)
        return Streets({NET: drawn.net_xml}, drawn.notes, only_junction=drawn.node)
    progress("Reading the map", 0.0)
    streets, area = load_streets(source, _extent(options))
    progress("Building the network", 0.1)
    built = build_corrected(streets, area, _map_options(options), corrections)
    lines = built.lines if options.transit and not options.gtfs else ()
    net_xml, flows = _with_lines(built.net_xml, lines, feed, options)
    progress("Designing the signals' programs", 0.2)
    net_xml, network, notes = with_designed_programs(net_xml, built_in, built.crossed_arms, flows)
    net_xml, notes = with_other_names(net_xml, streets), notes + built.notes
    return Streets(
        {NET: net_xml},
        notes,
        built.signal_nodes,
        built.dropped,
        None,
        network,
        streets.name,
        lines=lines,
    )
