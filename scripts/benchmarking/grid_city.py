"""A made-up SUMO city of any size, whose signals see the same traffic at every size."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby, pairwise, product
from pathlib import Path

import numpy as np
from lxml import etree

from tlsumo.demand.routefile import Period, config_xml, flows_of, routes_xml
from tlsumo.files import xml
from tlsumo.files.atomic import make_folder, write_together
from tlsumo.sumo.netfile import read_network
from tlsumo.sumo.process import run_program

Place = tuple[int, int]

_BLOCKS = (140.0, 220.0, 180.0, 260.0, 160.0)  # m, repeated in both directions
_MAIN_EVERY = 3  # streets; those have two lanes each way
_HOURLY_STARTS = 30.0  # trips for each block and direction of a side street
_MAIN_FACTOR = 2.5
_TRIP_BLOCKS = range(3, 9)
_TURNING = 0.1  # the chance of each turn at a junction


def _name(place: Place) -> str:
    return f"{place[0]}_{place[1]}"


def _is_main(start: Place, end: Place) -> bool:
    return (start[0] if start[0] == end[0] else start[1]) % _MAIN_EVERY == 1


def _blocks(columns: range, rows: range) -> Iterator[tuple[Place, Place]]:
    for (x, y), (east, north) in product(product(columns, rows), ((1, 0), (0, 1))):
        yield (x, y), (x + east, y + north)
        yield (x + east, y + north), (x, y)


def _plain_files(columns: int, rows: int) -> dict[str, bytes]:
    signals = set(product(range(columns), range(rows)))
    blocks = [b for b in _blocks(range(-1, columns), range(-1, rows)) if signals.intersection(b)]
    metres = np.cumsum(np.resize(_BLOCKS, max(columns, rows) + 2))
    nodes, edges = etree.Element("nodes"), etree.Element("edges")
    for place in dict.fromkeys(start for start, _ in blocks):
        x, y = (str(metres[index + 1]) for index in place)
        kind = "traffic_light" if place in signals else "priority"
        etree.SubElement(nodes, "node", id=_name(place), x=x, y=y, type=kind)
    for start, end in blocks:
        ends = {"from": _name(start), "to": _name(end)}
        lanes = str(1 + _is_main(start, end))
        etree.SubElement(edges, "edge", ends, id="-".join(ends.values()), numLanes=lanes)
    return {"grid.nod.xml": xml.serialise(nodes), "grid.edg.xml": xml.serialise(edges)}


def _trips(columns: int, rows: int, hours: float, rng: np.random.Generator) -> Iterator[list[str]]:
    """Draw random walks.

    They start outside the grid too, so its border is as busy as its middle.
    """
    margin = _TRIP_BLOCKS.stop
    for start, end in _blocks(range(-margin, columns + margin), range(-margin, rows + margin)):
        hourly = _HOURLY_STARTS * (_MAIN_FACTOR if _is_main(start, end) else 1.0)
        for _ in range(rng.poisson(hourly * hours)):
            places, heading = [start, end], complex(*end) - complex(*start)
            for draw in rng.random(rng.integers(_TRIP_BLOCKS.start, _TRIP_BLOCKS.stop) - 1):
                heading *= 1j if draw < _TURNING else -1j if draw < 2 * _TURNING else 1
                places.append(
                    (places[-1][0] + int(heading.real), places[-1][1] + int(heading.imag))
                )
            yield [f"{_name(a)}-{_name(b)}" for a, b in pairwise(places)]


def write_grid(folder: Path, columns: int, rows: int, duration: int) -> Path:
    """A scenario with netconvert's default programs on a grid of signals."""
    make_folder(folder)
    write_together({folder / name: text for name, text in _plain_files(columns, rows).items()})
    files = ["-n", "grid.nod.xml", "-e", "grid.edg.xml", "-o", "grid.net.xml"]
    run_program("netconvert", [*files, "--no-turnarounds", "--default.speed", 13.89], folder)
    network, rng = read_network(folder / "grid.net.xml"), np.random.default_rng(0)
    index = network.edge_indices()
    routes = [
        route
        for trip in _trips(columns, rows, duration / 3600, rng)
        for is_inside, edges in groupby(trip, index.__contains__)
        if is_inside and len(route := tuple(index[edge] for edge in edges)) > 1
    ]
    flows, period = flows_of(routes, len(routes), duration), Period(0, duration, 0, 0, 0)
    config = config_xml({"net-file": "grid.net.xml", "route-files": "grid.rou.xml"}, period)
    write_together(
        {
            folder / "grid.rou.xml": routes_xml(network, flows, period, "synthetic"),
            folder / "grid.sumocfg": config,
        }
    )
    return folder / "grid.sumocfg"
