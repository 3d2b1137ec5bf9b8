"""When a queue stood at a stop line and nobody left. Only that makes a long red a fault."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from lxml import etree

from tlsumo.core.network import Network, Signal
from tlsumo.files import xml
from tlsumo.signals.monitor import Standstills, decides

_QUEUES = "queues.xml"
_SECONDS = 30


def probes(network: Network, running: Iterable[Signal]) -> list[xml.Element]:
    """The elements that have SUMO record queues at the signals whose controllers decide."""
    movements = (own for signal in filter(decides, running) for own in signal.site.movements)
    if not (edges := dict.fromkeys(network.edges[own.turn[0]].id for own in movements)):
        return []
    probe = etree.Element("laneData", id="tlsumo-queues", file=_QUEUES, period=str(_SECONDS))
    probe.set("edges", " ".join(edges))
    probe.set("excludeEmpty", "true")
    probe.set("writeAttributes", "waitingTime left teleported")
    return [probe]


def read(network: Network, folder: Path) -> Standstills:
    if not (folder / _QUEUES).exists():
        return {}
    index = network.edge_indices()
    found: dict[tuple[int, int], list[tuple[float, float]]] = defaultdict(list)
    for interval in xml.children(folder / _QUEUES):
        begin, end = float(interval.get("begin")), float(interval.get("end"))
        for lane in interval.iter("lane"):
            left = int(lane.get("left", 0)) - int(lane.get("teleported", 0))
            if left <= 0 and float(lane.get("waitingTime", 0)) >= end - begin - 1:
                edge, _, number = lane.get("id").rpartition("_")
                own = found[index[edge], int(number)]
                own.append((own.pop()[0] if own and own[-1][1] == begin else begin, end))
    return found
