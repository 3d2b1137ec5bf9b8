"""From the records of a UTDF file to its streets, volumes and controllers.

The model can be cut down to some of its junctions. Nodes that the file gives no place are laid out
from the links' lengths and directions.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from tlsumo.core.errors import InputError
from tlsumo.core.network import Point
from tlsumo.utdf import model as utdf
from tlsumo.utdf.controllers import read_controllers
from tlsumo.utdf.model import (
    BEND,
    END,
    HEADINGS,
    SIGNAL,
    Model,
    UtdfLink,
    UtdfMovement,
    UtdfNode,
    Way,
)
from tlsumo.utdf.records import LANES, LINKS, NETWORK, NODES, NodeRecords, Records

MAX_NODES, MAX_LANES = 5000, 8
_LONGEST_LINK, _FASTEST = 200_000, 150  # in the file's units
_LABEL = re.compile(f"({'|'.join(utdf.HEADINGS)})({'|'.join(utdf.TURNS)})")
_UNCONTROLLED = -1
_CHANNELS = 1, 2  # a kerbside turn's own channel that gives way, and one that is free
_USUAL_LENGTH, _USUAL_SPEED = 150.0, 30 * utdf.MPH
_CAR_SPACING, _HEAVY_SPACING = 25 * utdf.FOOT, 45 * utdf.FOOT
_WIDEST_METRIC_LANE = 6

_TURN_ANGLES = {"U": 180, "L2": 135, "L": 90, "T": 0, "R": -90, "R2": -135}
_APART = 1.0  # m within which two linked nodes cannot both be right
_GAP = 1000.0  # m between parts that no link joins


@dataclass(frozen=True, slots=True)
class _Units:
    length: float
    speed: float


def _is_metric(records: Records, notes: list[str]) -> bool:
    settings = records.of(NETWORK, 0)
    if settings.text("Metric"):
        return bool(settings.whole("Metric", high=1))
    lanes = (records.of(LANES, node) for node in records.nodes(LANES))
    widths = [own.number("Width", column) for own in lanes for column in own.filled("Width")]
    is_metric = 0 < max(widths, default=0) <= _WIDEST_METRIC_LANE
    units = "metres and km/h" if is_metric else "feet and mph"
    reason = ", by its lane widths" if widths else ""
    notes.append(f"The file has no Metric record. It is read in {units}{reason}.")
    return is_metric


def _point(own: NodeRecords, cells: tuple[tuple[str, str], ...], units: _Units) -> Point | None:
    x, y = (own.optional(name, column, -math.inf) for name, column in cells)
    return None if x is None or y is None else (x * units.length, y * units.length)


def _phases(own: NodeRecords, name: str, column: str) -> list[int]:
    numbers = (own.whole(f"{name}{place}", column, low=-1, high=99) for place in range(1, 5))
    return [number for number in numbers if number]


def _movement(
    own: NodeRecords, node: int, label: str, units: _Units, left_hand: bool
) -> UtdfMovement:
    lanes, shared = own.whole("Lanes", label, high=MAX_LANES), own.whole("Shared", label, high=3)
    protected, permitted = _phases(own, "Phase", label), _phases(own, "PermPhase", label)
    storage = own.number("Storage", label, high=_LONGEST_LINK) * units.length
    role = utdf.role_of(label[2:], left_hand)
    usual_pockets = max(lanes - 1, 0) if role == utdf.THROUGH else lanes
    pockets = own.whole("StLanes", label, usual_pockets, high=MAX_LANES) if storage else 0
    shares_left, shares_right = bool(shared & 1), bool(shared & 2)
    is_kerbside = role == utdf.KERBSIDE
    # Few countries that keep left allow a turn on red, so there the file must say so.
    turns_on_red = is_kerbside and bool(own.whole("Allow RTOR", label, int(not left_hand)))
    has_channel = is_kerbside and own.whole("Right Channeled", label) in _CHANNELS
    midblock = max(own.number("Midblock", label[:2] + turn, high=100) for turn in utdf.TURNS)
    saturation_flow = own.number("SatFlow", label) or lanes * own.number("IdealFlow", label)
    return UtdfMovement(
        node=node,
        label=label,
        source=own.whole("Up Node", label),
        target=own.whole("Dest Node", label),
        role=role,
        lanes=lanes,
        shares_offside=shares_right if left_hand else shares_left,
        shares_kerbside=shares_left if left_hand else shares_right,
        storage=storage,
        storage_lanes=min(pockets, lanes),
        taper=own.number("Taper", label, high=_LONGEST_LINK) * units.length,
        protected=tuple(phase for phase in protected if phase > 0),
        permitted=tuple(phase for phase in permitted if phase > 0),
        is_free=_UNCONTROLLED in protected + permitted or (has_channel and lanes > 0),
        turns_on_red=turns_on_red,
        sign=max(own.whole("SignControl", label[:2] + turn) for turn in utdf.TURNS),
        volume=own.number("Volume", label) * own.number("Growth", label, 100, high=1000) / 100,
        peak_hour_factor=own.number("PHF", label, high=1) or 0.92,  # Synchro's default
        heavy_share=own.number("HeavyVehicles", label, 2, high=100) / 100,
        midblock_share=midblock / 100,
        saturation_flow=saturation_flow,
        permitted_flow=own.number("SatFlowPerm", label) or saturation_flow,
        flow_on_red=own.number("SatFlowRTOR", label),
        lost_time=own.optional("LostTime", label, -math.inf),
        lost_time_adjust=own.optional("Lost Time Adjust", label, -math.inf),
        detector=own.number("FirstDetect", label, high=_LONGEST_LINK) * units.length,
        calls=tuple(_phases(own, "DetectPhase", label)),
    )


def _movements(
    own: NodeRecords, node: int, units: _Units, left_hand: bool, notes: list[str]
) -> Iterator[UtdfMovement]:
    if not own.record("Lanes") or not own.record("Up Node") or not own.record("Dest Node"):
        raise InputError(
            f"{own.file.path}: [Lanes] lacks the Up Node, Dest Node or Lanes record of node "
            f"{node}. Export the file from Synchro again, whole."
        )
    for label in dict.fromkeys(own.filled("Up Node") + own.filled("Volume")):
        has_nodes = own.whole("Up Node", label) and own.whole("Dest Node", label)
        if has_nodes and _LABEL.fullmatch(label):
            yield _movement(own, node, label, units, left_hand)
        elif label not in ("PED", "HOLD") and (volume := own.number("Volume", label)):
            if has_nodes:
                raise own.fault("Volume", label, "Head its column with a movement such as NBL.")
            notes.append(
                f"Node {node}: {label} has a volume of {volume:g} but no Up Node or Dest Node, "
                "and is left out."
            )


def _links(own: NodeRecords, node: int, units: _Units) -> Iterator[tuple[Way, UtdfLink]]:
    for heading in own.filled("Up ID"):
        curve = _point(own, (("Curve Pt X", heading), ("Curve Pt Y", heading)), units)
        link = UtdfLink(
            heading if heading in utdf.HEADINGS else "",
            own.text("Name", heading),
            own.whole("Lanes", heading, 1, high=2 * MAX_LANES),
            own.number("Distance", heading, high=_LONGEST_LINK) * units.length,
            own.number("Speed", heading, high=_FASTEST) * units.speed,
            curve,
        )
        yield (own.whole("Up ID", heading), node), link


def _with_lane_records(
    links: dict[Way, UtdfLink], model: Model, records: Records, units: _Units
) -> None:
    """Complete the links from [Lanes], which repeats most of [Links].

    Some files lack the latter.
    """
    for way, movements in model.approaches.items():
        own, labels = records.of(LANES, way[1]), [movement.label for movement in movements]
        known = links.get(way, UtdfLink(labels[0][:2], "", 0, 0.0, 0.0))
        length = max(own.number("Distance", label, high=_LONGEST_LINK) for label in labels)
        speed = max(own.number("Speed", label, high=_FASTEST) for label in labels)
        is_used = any(movement.volume for movement in movements)
        links[way] = replace(
            known,
            lanes=max(sum(movement.lanes for movement in movements), is_used),
            length=known.length or length * units.length,
            speed=known.speed or speed * units.speed,
        )
    for movement in model.movements:
        way, back = movement.way_out, links.get(movement.way_out[::-1])
        if way not in links and (movement.volume or movement.lanes):
            links[way] = replace(back or links[movement.way_in], heading="", curve=None, lanes=1)
        elif movement.volume and not links[way].lanes:
            links[way] = replace(links[way], lanes=1)


def _completed(way: Way, link: UtdfLink, nodes: dict[int, UtdfNode]) -> UtdfLink:
    start, end = (nodes[node].position for node in way)
    length = link.length or (math.dist(start, end) if start and end else 0) or _USUAL_LENGTH
    return replace(link, length=min(length, _LONGEST_LINK), speed=link.speed or _USUAL_SPEED)


def read_model(records: Records, left_hand: bool = False) -> Model:
    notes, path = list[str](), records.path
    if not records.nodes(LANES):
        raise InputError(
            f"{path}: has no [Lanes] section with records. In Synchro, write a combined UTDF "
            "file with Transfer > Write."
        )
    if (count := len({node for own in records.sections.values() for node in own})) > MAX_NODES:
        raise InputError(f"{path}: has {count:,} nodes. Export at most {MAX_NODES:,}.")
    is_metric, settings = _is_metric(records, notes), records.of(NETWORK, 0)
    units = _Units(1.0, utdf.KMH) if is_metric else _Units(utdf.FOOT, utdf.MPH)
    nodes, links, movements = dict[int, UtdfNode](), dict[Way, UtdfLink](), list[UtdfMovement]()
    for node in records.nodes(NODES):
        own = records.of(NODES, node)
        position = _point(own, (("", "X"), ("", "Y")), units)
        nodes[node] = UtdfNode(own.whole("", "TYPE", high=utdf.ROUNDABOUT), position)
    for node in records.nodes(LINKS):
        links.update(_links(records.of(LINKS, node), node, units))
    for node in records.nodes(LANES):
        movements += _movements(records.of(LANES, node), node, units, left_hand, notes)
    if looped := [m for m in movements if m.node in (m.source, m.target)]:
        name = "Up Node" if looped[0].source == looped[0].node else "Dest Node"
        raise records.of(LANES, looped[0].node).fault(name, looped[0].label, "Give another node.")
    controllers = read_controllers(records, notes)
    model = Model(
        is_metric,
        nodes,
        links,
        tuple(movements),
        controllers,
        settings.number("vehLength", high=100) * units.length or _CAR_SPACING,
        settings.number("heavyvehlength", high=200) * units.length or _HEAVY_SPACING,
        left_hand=left_hand,
    )
    _with_lane_records(links, model, records, units)
    timed = {node for controller in controllers.values() for node in controller.nodes}
    junctions = {movement.node for movement in movements}
    for node in sorted({node for way in links for node in way} - nodes.keys()):
        kind = utdf.UNSIGNALISED if node in junctions else utdf.END
        nodes[node] = UtdfNode(utdf.SIGNAL if node in timed else kind)
    open_links = {
        way: _completed(way, link, nodes)
        for way, link in sorted(links.items())
        if link.lanes and way[0] != way[1]
    }
    usable = (m for m in movements if m.way_in in open_links and m.way_out in open_links)
    return replace(model, links=open_links, movements=tuple(usable), notes=tuple(notes))


def _chosen(model: Model, text: str) -> set[int]:
    words = re.split(r"[\s,;]+", text.strip(" ,;"))
    if not all(re.fullmatch("[0-9]{1,9}", word) for word in words):
        raise InputError(f'--nodes is "{text}". Give the file\'s node numbers, such as 1,9,7.')
    junctions = {movement.node for movement in model.movements}
    chosen = set(map(int, words))
    for node in sorted(chosen - junctions):
        if node not in model.nodes or model.nodes[node].kind != BEND:
            known = ",".join(map(str, list(model.controllers or sorted(junctions))[:8]))
            raise InputError(
                f"--nodes: the file has no junction {node}. Give some such as {known}."
            )
    sharing = (own.nodes for own in model.controllers.values() if chosen & set(own.nodes))
    return chosen.union(*sharing) & model.nodes.keys()


def along_street(model: Model, start: int, node: int) -> Iterator[int]:
    """The nodes along a street, up to the first that is a signal or an end."""
    way: Way | None = start, node
    passed = {start}
    while way is not None and way[1] not in passed:
        passed.add(node := way[1])
        yield node
        if model.nodes[node].kind in (SIGNAL, END):
            return
        others = [other for other in model.neighbours[node] if other != way[0]]
        is_bend = model.nodes[node].kind == BEND and others
        way = (node, others[0]) if is_bend else model.straight_on(way)


def cut(model: Model, nodes: str) -> Model:
    """Keep the chosen junctions, the bends near them, and unsignalled junctions between two."""
    chosen = _chosen(model, nodes)
    kept = set(chosen)
    for start in chosen:
        for neighbour in model.neighbours[start]:
            street = list(along_street(model, start, neighbour))
            joins = not chosen.isdisjoint(street)
            for node in street:
                if node in chosen or not (joins or model.nodes[node].kind == BEND):
                    break
                kept.add(node)
    links = {way: link for way, link in model.links.items() if not kept.isdisjoint(way)}
    for way in links.keys() & model.approaches.keys():
        if way[1] not in kept:
            lanes = sum(own.lanes - own.storage_lanes for own in model.approaches[way])
            links[way] = replace(links[way], lanes=max(lanes, 1))
    return replace(
        model,
        nodes={
            node: model.nodes[node] if node in kept else replace(model.nodes[node], kind=END)
            for node in sorted({node for way in links for node in way})
        },
        links=links,
        movements=tuple(movement for movement in model.movements if movement.node in kept),
        controllers={node: own for node, own in model.controllers.items() if node in kept},
        notes=tuple(note for note in model.notes if _is_about(note, kept)),
    )


def _is_about(note: str, nodes: set[int]) -> bool:
    named = re.match(r"Node (\d+)", note)
    return named is None or int(named[1]) in nodes


def _heading(model: Model, way: Way) -> float:
    """Return a link's direction in degrees. A one-way exit takes that of a turn into it."""
    if (link := model.links.get(way)) and link.heading:
        return HEADINGS[link.heading]
    if (back := model.links.get(way[::-1])) and back.heading:
        return HEADINGS[back.heading] + 180
    for movement in sorted(model.movements, key=lambda own: own.turn != "T"):
        if movement.way_out in (way, way[::-1]):
            turned = HEADINGS[movement.label[:2]] + _TURN_ANGLES[movement.turn]
            return turned if movement.way_out == way else turned + 180
    return 0.0


def _step(model: Model, start: int, end: int) -> Point:
    link = model.links.get((start, end)) or model.links[end, start]
    # The direction is known best at the placed junction, from its approach.
    angle = math.radians(_heading(model, (end, start)) + 180)
    return link.length * math.cos(angle), link.length * math.sin(angle)


def placed(model: Model) -> Model:
    """Give a place to every node that has a link."""
    linked = [node for node, others in model.neighbours.items() if others]
    points = {n: point for n in linked if (point := model.nodes[n].position) is not None}
    for way in model.links:
        start, end = (model.nodes[node].position for node in way)
        if start and end and math.dist(start, end) < _APART:
            points.pop(way[0], None)
            points.pop(way[1], None)
    missing, frontier = sorted(set(linked) - points.keys()), list(points)
    for seed in missing:
        while frontier:
            node = frontier.pop(0)
            for other in (n for n in model.neighbours[node] if n not in points):
                east, north = _step(model, node, other)
                points[other] = points[node][0] + east, points[node][1] + north
                frontier.append(other)
        if seed not in points:
            reach = sum(link.length for link in model.links.values()) / 2
            points[seed] = 0.0, max((y + reach + _GAP for _, y in points.values()), default=0.0)
            frontier.append(seed)
    if not missing:
        return model
    nodes = {node: replace(own, position=points.get(node)) for node, own in model.nodes.items()}
    note = (
        f"{len(missing)} of {len(linked)} nodes have no usable coordinates, and are laid out from "
        "their distances and directions."
    )
    return replace(model, nodes=nodes, notes=(*model.notes, note))
