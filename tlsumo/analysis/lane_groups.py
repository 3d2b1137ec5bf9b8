"""What is known of each movement before any run: its name, its lane group, and a file's figures."""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

from tlsumo.analysis.movements import pockets
from tlsumo.core.network import Network
from tlsumo.core.site import Movement
from tlsumo.signals.labels import TURN_LETTERS, USER_ENDINGS, approach_labels, movement_label
from tlsumo.sumo.tally import MovementKey, sharing_lanes, signal_movements
from tlsumo.utdf.capacity import controller_of
from tlsumo.utdf.model import HEADINGS, KERBSIDE, TURNS, Model, UtdfMovement
from tlsumo.utdf.streets import lanes_of, way_of

_BOUNDS = ("EB", "WB", "NB", "SB", *HEADINGS)  # in the order of Synchro's own reports


@dataclass(frozen=True, slots=True)
class InFile:
    """What a UTDF file says of a movement. Flows are vehicles an hour."""

    node: int
    volume: float
    peak_hour_factor: float
    saturation_flow: float
    """From one lane of its group; 0 if the file gives none."""
    lost_time_adjust: float
    flow_on_red: float | None


@dataclass(frozen=True, slots=True)
class MovementPlace:
    signal: str
    name: str
    """Such as "EBL"."""
    ways: tuple[Movement, ...]
    group: str
    """Its lane group, with the turns that share its lanes, such as "EBTR"."""
    lanes: int
    """Those of its lane group."""
    storage: float | None
    """The metres of its pocket, if it has one."""
    in_file: InFile | None = None


def _lost_time_adjust(model: Model, owner: UtdfMovement) -> float:
    """Synchro's lost time is the yellow and the all-red, plus this. Older files give only that."""
    if owner.lost_time_adjust is not None:
        return owner.lost_time_adjust
    controller = controller_of(model, owner.node)
    phases = controller.phases if controller else {}
    own = [phases[number] for number in owner.protected + owner.permitted if number in phases]
    return owner.lost_time - own[0].clearance if own and owner.lost_time is not None else 0.0


def _group_label(model: Model, owner: UtdfMovement) -> str:
    approach = model.approaches[owner.way_in]
    used = {m for lane in lanes_of(approach) if lane.owner == owner for m in lane.movements}
    turns = (m.turn for m in approach if m == owner or (m in used and not m.lanes and m.volume))
    return owner.label[:2] + "".join(sorted(turns, key=TURNS.index))


def _as_in_file(
    network: Network, model: Model, places: dict[MovementKey, MovementPlace]
) -> Iterator[tuple[tuple[int, ...], MovementKey, MovementPlace]]:
    """Each place under the file's names and figures, after its rank in Synchro's reports."""
    columns, ways_in = {}, {way_of(network.edges[key[0]].id) for key in places}
    for way in model.approaches.keys() & ways_in:
        for lane in lanes_of(model.approaches[way]):
            for own in lane.movements:
                columns[own.way_in, own.way_out] = own, own if own.lanes else lane.owner
    gives_flows_on_red = any(own.flow_on_red for own in model.movements)
    for key, place in places.items():
        way_in, way_out = (way_of(network.edges[edge].id) for edge in key[:2])
        if not (way_in and way_out and (way_in, way_out) in columns):
            yield (), key, place  # It was added to the network by hand.
            continue
        own, owner = columns[way_in, way_out]
        lanes = max(owner.lanes, 1)
        # A kerbside turn's permitted flow allows for people on foot, and hardly depends on timing.
        is_permitted = owner.role == KERBSIDE and not owner.protected
        in_file = InFile(
            own.node,
            own.volume,
            own.peak_hour_factor,
            (owner.permitted_flow if is_permitted else owner.saturation_flow) / lanes,
            _lost_time_adjust(model, owner),
            own.flow_on_red / lanes if gives_flows_on_red else None,
        )
        storage = owner.storage if owner.storage_lanes else None
        group = _group_label(model, owner)
        rank = own.node, _BOUNDS.index(own.label[:2]), model.approaches[way_in].index(own)
        named = MovementPlace(
            place.signal, own.label, place.ways, group, owner.lanes, storage, in_file
        )
        yield rank, key, named


def movement_places(
    network: Network, model: Model | None, used: Collection[MovementKey]
) -> dict[MovementKey, MovementPlace]:
    """The movements that are `used` or have a volume in the file, in the order of a report."""
    movements, storage = signal_movements(network), pockets(network)
    approaches = {name: approach_labels(signal) for name, signal in network.signals.items()}
    lanes = {
        key: {(key[0], way.lane) for way in ways}
        for key, (_, ways) in movements.items()
        if key in used or model
    }
    places = {}
    for group in sharing_lanes(lanes):
        signal, ways = movements[group[0]]
        letters = {TURN_LETTERS[movements[key][1][0].direction] for key in group}
        label = approaches[signal][ways[0].side] + "".join(sorted(letters, key=TURNS.index))
        width = len(set().union(*(lanes[key] for key in group)))
        for key in group:
            own = tuple(movements[key][1])
            name, ending = movement_label(approaches[signal], own[0]), USER_ENDINGS[key[2]]
            places[key] = MovementPlace(
                signal, name, own, label + ending, width, None if ending else storage.get(key[:2])
            )
    if model:
        ranked = sorted(_as_in_file(network, model, places), key=lambda row: row[0])
        return {
            key: own
            for _, key, own in ranked
            if key in used or (own.in_file and own.in_file.volume)
        }
    numbers = {name: number for number, name in enumerate(network.signals)}
    names = Counter((own.signal, own.name) for own in places.values())

    def rank(key: MovementKey) -> tuple[int, int, str, int]:
        own, way = places[key], places[key].ways[0]
        bound = approaches[own.signal][way.side]
        first = _BOUNDS.index(bound[:2])
        return numbers[own.signal], first, bound, TURNS.index(TURN_LETTERS[way.direction])

    def told_apart(key: MovementKey) -> MovementPlace:
        own = places[key]
        if names[own.signal, own.name] == 1:
            return own
        source, target = (network.edges[edge].id for edge in key[:2])
        return replace(own, name=f"{own.name} ({source} to {target})")

    return {key: told_apart(key) for key in sorted(places, key=rank)}
