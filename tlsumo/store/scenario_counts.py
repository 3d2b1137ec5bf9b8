"""The counts that a scenario was fitted to, kept beside it so that any later run can be judged."""

from __future__ import annotations

from collections.abc import Sequence

from lxml import etree

from tlsumo.core.errors import InputError
from tlsumo.core.network import Network
from tlsumo.core.scenario import Scenario
from tlsumo.demand.geh import CountedHour
from tlsumo.files import xml
from tlsumo.store.folder_record import digest_of, file_digest

COUNTS = "scenario.counts.xml"
FORMAT = "tlsumo-counts 1"
_HEAD = 256  # bytes


def _stamp(routes_digest: str) -> str:
    return f" {FORMAT}, for the routes {routes_digest} "


def counts_xml(network: Network, hours: Sequence[CountedHour], routes: bytes) -> bytes:
    """The counts in SUMO's data format, which netedit shows and routeSampler reads."""
    root = etree.Element("data")
    root.append(etree.Comment(_stamp(digest_of(routes))))
    for hour in hours:
        times = {"begin": f"{hour.begin:g}", "end": f"{hour.end:g}"}
        interval = etree.SubElement(root, "interval", {"id": "counted", **times})
        for movement, flow in hour.flows.items():
            ids = [network.edges[edge].id for edge in movement]
            vehicles = f"{flow * (hour.end - hour.begin) / 3600:.6g}"
            if ids[1:]:
                etree.SubElement(
                    interval, "edgeRelation", {"from": ids[0], "to": ids[1], "count": vehicles}
                )
            else:
                etree.SubElement(interval, "edge", id=ids[0], entered=vehicles)
    return xml.serialise(root)


def counts_beside(scenario: Scenario) -> list[CountedHour]:
    """The counts stored beside a scenario, within its period; none if its vehicles have changed."""
    path, index = scenario.config.with_name(COUNTS), scenario.network.edge_indices()
    if not path.is_file() or len(scenario.route_files) != 1 or "scale" in dict(scenario.options):
        return []
    with path.open("rb") as file:
        if _stamp(file_digest(scenario.route_files[0])).encode() not in file.read(_HEAD):
            return []
    hours = []
    try:
        for interval in xml.children(path):
            begin, end = (xml.number(path, interval, name) for name in ("begin", "end"))
            flows = {}
            for element in interval:
                ends, amount = (
                    (("id",), "entered") if element.tag == "edge" else (("from", "to"), "count")
                )
                movement = tuple(index[element.get(name)] for name in ends)
                flows[movement] = abs(xml.number(path, element, amount)) * 3600 / (end - begin)
            if scenario.begin <= begin < end <= (scenario.end or end):
                hours.append(CountedHour(begin, end, flows))
    except (InputError, KeyError, ZeroDivisionError):
        return []  # It was edited, or the network was. The report then has no such section.
    return hours
