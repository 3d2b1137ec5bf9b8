"""Give routes departure times, and write them as SUMO's route and configuration files."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from lxml import etree

from tlsumo.core.network import Network
from tlsumo.demand.roads import Route
from tlsumo.files import xml

FORMAT = "1"
Departure = tuple[float, Route]


def spread_over(
    routes: Sequence[Route], count: int, duration: float, random: np.random.Generator
) -> list[Departure]:
    """`count` vehicles at random times, using the routes as evenly as that number allows."""
    order = np.resize(random.permutation(len(routes)), count)
    times = np.sort(random.integers(0, round(duration * 10), count)) / 10
    return [(float(time), routes[index]) for time, index in zip(times, order.tolist(), strict=True)]


def config_xml(files: Mapping[str, str], duration: float) -> bytes:
    """A configuration; `files` maps options such as net-file to paths relative to it."""
    root = etree.Element("configuration")
    for section, options in (("input", files), ("time", {"begin": "0", "end": f"{duration:g}"})):
        parent = etree.SubElement(root, section)
        for name, value in options.items():
            etree.SubElement(parent, name, value=value)
    return xml.serialise(root)


def routes_xml(network: Network, departures: Sequence[Departure], origin: str) -> bytes:
    """`origin` says where the demand came from: synthetic, counts or od."""
    root = etree.Element("routes")
    car = etree.SubElement(root, "vType", id="car", vClass="passenger")
    etree.SubElement(car, "param", key="tlsumo.demand", value=origin)
    etree.SubElement(car, "param", key="tlsumo.format", value=FORMAT)
    for number, (time, route) in enumerate(departures):
        vehicle = etree.SubElement(root, "vehicle", id=str(number), type="car")
        vehicle.attrib.update({"depart": f"{time:.1f}", "departLane": "best", "departSpeed": "max"})
        etree.SubElement(vehicle, "route", edges=" ".join(network.edges[e].id for e in route))
    return xml.serialise(root)
