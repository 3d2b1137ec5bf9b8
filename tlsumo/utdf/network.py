"""Have netconvert build the streets of a UTDF file, with the links of its signals in our order."""

from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise

from lxml import etree
from shapely import LineString
from shapely.ops import substring

from tlsumo.core.network import HEADING_KEY, Point
from tlsumo.files import xml
from tlsumo.sumo.planfile import add_program
from tlsumo.sumo.process import run_program
from tlsumo.sumo.scratch import scratch_folder
from tlsumo.utdf import model as utdf
from tlsumo.utdf.model import Model, Way
from tlsumo.utdf.programs import Signal, fixed_time
from tlsumo.utdf.streets import KERB_RADIUS, LANE_WIDTH, Path, UtdfStreets
from tlsumo.utdf.traffic import Discharge

_OPTIONS = (
    *("--node-files=nodes.xml", "--edge-files=edges.xml", "--connection-files=connections.xml"),
    *("--tllogic-files=tlLogics.xml", "--output-file=net.xml", "--xml-validation=never"),
    *("--no-turnarounds", "--no-warnings", f"--default.lanewidth={LANE_WIDTH}"),
    "--junctions.limit-turn-speed=-1",  # The speed of a turn sets its saturation flow.
)


def _junction_type(model: Model, node: int) -> str:
    signs = {own[0].sign for (_, end), own in model.approaches.items() if end == node}
    if utdf.STOP not in signs or model.nodes[node].kind != utdf.UNSIGNALISED:
        return "priority"
    return "allway_stop" if signs == {utdf.STOP} else "priority_stop"


def _add_node(root: xml.Element, name: str, point: Point, **more: str) -> None:
    etree.SubElement(root, "node", id=name, x=f"{point[0]:.2f}", y=f"{point[1]:.2f}", **more)


def _add_link(nodes: xml.Element, edges: xml.Element, streets: UtdfStreets, way: Way) -> None:
    model, stretches = streets.model, streets.stretches[way]
    link, approach = model.links[way], model.approaches.get(way)
    curves = (own.curve for own in (model.links.get(way[::-1]), link) if own and own.curve)
    line = LineString([model.point(way[0]), *dict.fromkeys(curves), model.point(way[1])])
    # Lengths are the file's, whatever the coordinates say, so the line is scaled to them.
    before = streets.setback(*way)
    ends = list(accumulate((own.length for own in stretches), initial=before))
    total = ends[-1] + streets.setback(*way[::-1])
    cuts = [0.0, *(end / total for end in ends[1:-1]), 1.0]
    names = [str(way[0]), *(own.id for own in stretches[:-1]), str(way[1])]
    for name, cut in zip(names[1:-1], cuts[1:], strict=False):
        point = line.interpolate(cut, normalized=True)
        _add_node(nodes, name, (point.x, point.y), type="priority", radius="0")
    street = "".join(filter(str.isprintable, link.name))
    is_minor = bool(approach and approach[0].sign != utdf.FREE)
    for own, (start, end), part in zip(stretches, pairwise(names), pairwise(cuts), strict=True):
        shape = substring(line, *part, normalized=True).coords
        attributes = {
            "id": own.id,
            "from": start,
            "to": end,
            "numLanes": str(len(own.lanes)),
            "speed": f"{link.speed:.2f}",
            "length": f"{own.length:.2f}",
            "priority": "1" if is_minor else "2",
            "shape": " ".join(f"{x:.2f},{y:.2f}" for x, y in shape),
        }
        edge = etree.SubElement(edges, "edge", attributes | ({"name": street} if street else {}))
        if link.heading:
            etree.SubElement(edge, "param", key=HEADING_KEY, value=link.heading)


def _ends(path: Path) -> dict[str, str]:
    lanes = {"fromLane": str(path.source_lane), "toLane": str(path.target_lane)}
    return {"from": path.source, "to": path.target, **lanes}


def _connections(
    streets: UtdfStreets, paths: Sequence[Path], signals: Mapping[int, Signal], discharge: Discharge
) -> xml.Element:
    root, links = etree.Element("connections"), streets.model.links
    signalled = {node for own in signals.values() for node in own.controller.nodes}
    headed = {head.path for own in signals.values() for head in own.heads}
    for path in paths:
        element = etree.SubElement(root, "connection", _ends(path))
        if (movement := path.movement) is not None:
            limit = max(links[movement.way_in].speed, links[movement.way_out].speed)
            element.set("speed", f"{discharge.speed(movement, limit):.2f}")
            if movement.node in signalled and path not in headed:
                element.set("uncontrolled", "true")
    # netconvert would guess turns for an edge that it is told nothing of.
    leading_on = {path.source for path in paths}
    for stretches in streets.stretches.values():
        if stretches[-1].id not in leading_on:
            etree.SubElement(root, "connection", {"from": stretches[-1].id})
    return root


def _logics(signals: Mapping[int, Signal]) -> xml.Element:
    """Write fixed-time programs, from which netconvert learns who gives way and where."""
    root = etree.Element("tlLogics")
    for node, signal in signals.items():
        add_program(root, str(node), "fixed", fixed_time(signal.controller, signal.states))
    for node, signal in signals.items():
        for link, head in enumerate(signal.heads):
            etree.SubElement(
                root, "connection", _ends(head.path), tl=str(node), linkIndex=str(link)
            )
    return root


def net_xml(
    streets: UtdfStreets, paths: Sequence[Path], signals: Mapping[int, Signal], discharge: Discharge
) -> bytes:
    model, nodes, edges = streets.model, etree.Element("nodes"), etree.Element("edges")
    run_by = {head.movement.node: node for node, own in signals.items() for head in own.heads}
    for node in (node for node, others in model.neighbours.items() if others):
        kind = {"type": _junction_type(model, node)}
        if node in run_by:
            kind = {"type": "traffic_light_right_on_red", "tl": str(run_by[node])}
        _add_node(nodes, str(node), model.point(node), radius=str(KERB_RADIUS), **kind)
    for way in model.links:
        _add_link(nodes, edges, streets, way)
    with scratch_folder() as scratch:
        for root in (
            nodes,
            edges,
            _connections(streets, paths, signals, discharge),
            _logics(signals),
        ):
            (scratch / f"{root.tag}.xml").write_bytes(xml.serialise(root))
        run_program("netconvert", [*_OPTIONS, f"--lefthand={model.left_hand}".lower()], scratch)
        # Without netconvert's comment, whose date would make each import differ.
        return xml.serialise(xml.read_tree(scratch / "net.xml"))
