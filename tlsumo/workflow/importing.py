"""From a map to a scenario that plain SUMO runs."""

from __future__ import annotations

import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from lxml import etree

from tlsumo.core.errors import InputError
from tlsumo.core.problem import Progress, no_progress
from tlsumo.demand.roads import read_roads
from tlsumo.demand.routefile import routes_xml, spread_over
from tlsumo.demand.synthetic import busy_hour
from tlsumo.files import xml
from tlsumo.files.atomic import make_folder, write_together
from tlsumo.osm.area import box_area
from tlsumo.osm.cutting import cut
from tlsumo.osm.demo import CREDIT, demo_source
from tlsumo.osm.extract import read_extract
from tlsumo.osm.netconvert import build_network
from tlsumo.sumo.netfile import read_network

__all__ = ["DEMO_OPTIONS", "ImportOptions", "ImportSummary", "demo_source", "import_area"]


@dataclass(frozen=True, slots=True)
class ImportOptions:
    bbox: tuple[float, float, float, float] | None = None
    vehicles_per_hour: float | None = None
    duration: int = 1800
    seed: int = 1


DEMO_OPTIONS = ImportOptions(duration=900, vehicles_per_hour=4500)


@dataclass(frozen=True, slots=True)
class ImportSummary:
    config: Path
    signal_count: int
    vehicles: int

    def lines(self) -> list[str]:
        """The summary in words, for the terminal."""
        return [f"{self.signal_count} signals, {self.vehicles} vehicles (synthetic demand)", CREDIT]


def import_area(
    source: str | Path, folder: Path, options: ImportOptions, progress: Progress = no_progress
) -> ImportSummary:
    progress("Reading the map", 0.0)
    streets = cut(read_extract(Path(source)), box_area(*options.bbox) if options.bbox else None)
    if not streets.ways:
        raise InputError(f"{source}: has no roads for cars in this area. Choose another.")
    make_folder(folder)
    with tempfile.TemporaryDirectory(prefix="tlsumo-") as scratch:
        progress("Building the network", 0.2)
        net_file = build_network(streets, Path(scratch))
        network = read_network(net_file)
        if not network.signals:
            raise InputError(f"{source}: has no traffic signals. Choose another area.")
        progress("Making demand", 0.6)
        random = np.random.default_rng(options.seed)
        routes = busy_hour(read_roads(net_file, network), random)
        count = round((options.vehicles_per_hour or len(routes)) * options.duration / 3600)
        departures = spread_over(routes, count, options.duration, random)
        root = etree.Element("configuration")
        etree.SubElement(root, "net-file", value="scenario.net.xml")
        etree.SubElement(root, "route-files", value="scenario.rou.xml")
        etree.SubElement(root, "begin", value="0")
        etree.SubElement(root, "end", value=str(options.duration))
        write_together(
            {
                folder / "scenario.sumocfg": xml.serialise(root),
                folder / "scenario.net.xml": net_file.read_bytes(),
                folder / "scenario.rou.xml": routes_xml(network, departures, "synthetic"),
            }
        )
    progress("Imported", 1.0)
    return ImportSummary(folder / "scenario.sumocfg", len(network.signals), count)
