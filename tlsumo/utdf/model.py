"""What a UTDF file says, as plain data in metres, seconds and vehicles an hour."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from tlsumo.core.network import Point

SIGNAL, END, BEND, UNSIGNALISED, ROUNDABOUT = range(5)
PRETIMED, ACTUATED, SEMI_ACTUATED, COORDINATED = range(4)
NO_RECALL, MIN_RECALL, WALK_RECALL, MAX_RECALL, REST_IN_WALK = range(5)
LATER_GREEN, FIRST_YELLOW, END_OF_RED, EARLIER_GREEN, FLASHING = range(5)
FREE, STOP, YIELD = range(3)
TURNS = "U", "L2", "L", "T", "R", "R2"
"""The turns that a column may name."""
U_TURN, ACROSS, THROUGH, KERBSIDE = "U-turn", "across", "through", "kerbside"
"""What a movement does, whichever side traffic keeps to. `ACROSS` crosses oncoming traffic."""
_KEEPING_LEFT = "U", "R2", "R", "T", "L", "L2"
HEADINGS = {"EB": 0, "NE": 45, "NB": 90, "NW": 135, "WB": 180, "SW": 225, "SB": 270, "SE": 315}
"""The directions of travel, in degrees anticlockwise from the east."""
FOOT, MPH, KMH = 0.3048, 0.44704, 1 / 3.6

Way = tuple[int, int]
"""A link, by the nodes that it leads from and to."""


def role_of(turn: str, left_hand: bool) -> str:
    """What one of the `TURNS` does where traffic keeps to the left, or to the right."""
    across, kerbside = "RL" if left_hand else "LR"
    return {"U": U_TURN, across: ACROSS, "T": THROUGH, kerbside: KERBSIDE}[turn[0]]


@dataclass(frozen=True, slots=True)
class UtdfNode:
    kind: int
    position: Point | None = None


@dataclass(frozen=True, slots=True)
class UtdfLink:
    heading: str
    """The direction of travel on arrival, such as "NB"; empty if the file does not say."""
    name: str
    lanes: int
    length: float
    """Metres from the centre of one junction to that of the next."""
    speed: float
    curve: Point | None = None
    """A point that the link passes, if it is not straight."""


@dataclass(frozen=True, slots=True, kw_only=True)
class UtdfMovement:
    """One column of [Lanes] at one node."""

    node: int
    label: str
    """The column's heading, such as "NBL"."""
    source: int
    target: int
    role: str
    """`U_TURN`, `ACROSS`, `THROUGH` or `KERBSIDE`."""
    lanes: int
    shares_offside: bool
    """Whether its lane nearest to the middle of the road also takes the movement beside it."""
    shares_kerbside: bool
    storage: float
    storage_lanes: int
    """How many of its lanes are pockets, or short through lanes."""
    taper: float
    """The metres before `storage` over which those lanes open."""
    protected: tuple[int, ...]
    permitted: tuple[int, ...]
    is_free: bool
    """Whether it passes the signal by."""
    turns_on_red: bool
    sign: int
    volume: float
    """Vehicles an hour, with the growth factor applied."""
    peak_hour_factor: float
    heavy_share: float
    midblock_share: float
    saturation_flow: float
    """Vehicles an hour of green over all its lanes; 0 if it has none."""
    permitted_flow: float
    """The saturation flow while it gives way, as Synchro worked it out for the file's timing."""
    flow_on_red: float
    lost_time: float | None
    """The seconds of a split that Synchro takes to go unused."""
    lost_time_adjust: float | None
    """The same, less the yellow and the all-red."""
    detector: float
    """The metres that detection reaches back; 0 if the file does not say."""
    calls: tuple[int, ...]
    """The phases that its detectors call."""

    @property
    def turn(self) -> str:
        return self.label[2:]

    @property
    def way_in(self) -> Way:
        return self.source, self.node

    @property
    def way_out(self) -> Way:
        return self.node, self.target


@dataclass(frozen=True, slots=True, kw_only=True)
class PhaseTiming:
    barrier: int
    ring: int
    position: int
    min_green: float
    max_green: float
    passage: float
    yellow: float
    red: float
    recall: int
    walk: float
    dont_walk: float
    walk_calls: float | None
    """Calls of the pedestrian phase an hour; None if there is no such phase."""
    min_split: float
    inhibits_max: bool
    start: float | None
    """When the green starts, in seconds on the system's clock."""
    mean_green: float | None
    """The actuated green that Synchro worked out for the file's timing."""

    @property
    def clearance(self) -> float:
        return self.yellow + self.red

    @property
    def split(self) -> float:
        return self.max_green + self.clearance

    @property
    def walk_green(self) -> float:
        """The seconds of green that people on foot need."""
        has_walk = self.walk_calls is not None or self.recall in (WALK_RECALL, REST_IN_WALK)
        return self.walk + self.dont_walk if has_walk else 0.0

    @property
    def least_split(self) -> float:
        return max(self.min_split, max(self.min_green, self.walk_green) + self.clearance)


@dataclass(frozen=True, slots=True, kw_only=True)
class UtdfController:
    nodes: tuple[int, ...]
    """The junctions that it runs. The first has its records, and names it."""
    control: int
    cycle: float
    offset: float
    referenced_to: int
    reference: tuple[int, ...]
    """The coordinated phases."""
    is_locked: bool
    is_master: bool
    phases: Mapping[int, PhaseTiming]

    @property
    def keeps_time(self) -> bool:
        return self.control in (PRETIMED, COORDINATED)


@dataclass(frozen=True)
class Model:
    is_metric: bool
    nodes: Mapping[int, UtdfNode]
    links: Mapping[Way, UtdfLink]
    """The links that have lanes."""
    movements: tuple[UtdfMovement, ...]
    controllers: Mapping[int, UtdfController]
    car_spacing: float
    heavy_spacing: float
    notes: tuple[str, ...] = ()
    """What had to be assumed to read it."""
    left_hand: bool = False
    """Whether traffic keeps to the left. UTDF has no field for that, so the user says."""

    @cached_property
    def approaches(self) -> dict[Way, list[UtdfMovement]]:
        """The movements from each link, from the middle of the road to the kerb."""
        found, order = defaultdict(list), _KEEPING_LEFT if self.left_hand else TURNS
        for movement in sorted(self.movements, key=lambda own: order.index(own.turn)):
            found[movement.way_in].append(movement)
        return dict(found)

    @cached_property
    def neighbours(self) -> dict[int, list[int]]:
        found: dict[int, set[int]] = {node: set() for node in self.nodes}
        for start, end in self.links:
            found[start].add(end)
            found[end].add(start)
        return {node: sorted(own) for node, own in found.items()}

    def straight_on(self, way: Way) -> Way | None:
        """Where a driver who does not turn leaves the link's end."""
        start, node = way
        if self.nodes[node].kind == BEND:
            onward = [n for n in self.neighbours[node] if n != start and (node, n) in self.links]
            return (node, onward[0]) if onward else None
        return next((m.way_out for m in self.approaches.get(way, ()) if m.turn == "T"), None)

    def point(self, node: int) -> Point:
        return self.nodes[node].position or (0.0, 0.0)
