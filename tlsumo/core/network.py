"""Streets, turns and signals as plain data. Lengths are in metres, speeds in m/s."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from tlsumo.core.pickling import pickled_by_fields
from tlsumo.core.plan import RESPONSIVE, Program, Switch
from tlsumo.core.site import Site

Point = tuple[float, float]
HEADING_KEY = "tlsumo.heading"
"""The parameter of an edge that holds its `heading`."""
LANE_WIDTH = 3.2
"""Where a network gives none."""


@pickled_by_fields
@dataclass(frozen=True, slots=True)
class Lane:
    length: float
    speed: float
    allow: frozenset[str] | None = None
    """SUMO vehicle classes; None admits every class that is not in `disallow`."""
    disallow: frozenset[str] = frozenset()
    width: float = LANE_WIDTH

    def permits(self, vehicle_class: str) -> bool:
        if vehicle_class == "ignoring":
            return True
        if self.allow is not None:
            return vehicle_class in self.allow or "all" in self.allow
        return vehicle_class not in self.disallow and "all" not in self.disallow

    @property
    def has_rails(self) -> bool:
        """A lane that admits even ships has no permissions set, and says nothing of rails."""
        return self.permits("tram") and not self.permits("ship")


@dataclass(frozen=True, slots=True)
class Edge:
    """One direction of a street between two junctions. Lane 0 is at the kerb."""

    id: str
    start: str
    end: str
    lanes: tuple[Lane, ...]
    name: str = ""
    shape: tuple[Point, ...] = ()
    kind: str = ""
    """Its type in the network, such as "highway.primary"."""
    heading: str = ""
    """The direction of travel as an engineer's file names it, such as "EB" or "NE"."""

    @property
    def length(self) -> float:
        return self.lanes[0].length

    @property
    def speed(self) -> float:
        return max(lane.speed for lane in self.lanes)

    @property
    def width(self) -> float:
        """Between the kerbs."""
        return sum(lane.width for lane in self.lanes if lane.allow != {"pedestrian"})


@dataclass(frozen=True, slots=True)
class Connection:
    """The path through a junction from one lane to another. Edges are given by index."""

    source: int
    source_lane: int
    target: int
    target_lane: int
    length: float = 0.0
    speed: float = 13.89
    direction: str = "s"
    """SUMO's letter: s straight, l and L left, r and R right, t turning round."""
    priority: str = "M"
    """SUMO's letter without a signal: M major, m minor, = equal, s stop, w all-way, Z zipper."""
    signal: str | None = None
    link: int = -1
    """Its place in the signal's state strings."""
    waiting_length: float = 0.0
    """How far a yielding vehicle may pull into the junction to wait; 0 if it may not."""
    yields_to: tuple[int, ...] = ()
    """Indices of the connections that have right of way over it."""
    conflicts: tuple[int, ...] = ()
    """Indices of the connections whose paths cross or join it."""
    allow: frozenset[str] | None = None
    """The only classes that may use it, if it admits fewer than its lanes do."""
    second_link: int = -1
    """The link that holds it again at its waiting place, as in a cyclist's turn in two stages."""
    waits_for: tuple[str, ...] = ()
    """The names of the crossings on which people have right of way over it."""


class KeptShare(NamedTuple):
    """The share of the cycle that the given program has for a link whose traffic nobody counted."""

    name: str
    is_whole_approach: bool
    link: int
    letters: str
    """Those that count as its green."""
    planned: float = 0.0
    certain: float = 0.0
    """The share that it has whatever the detectors see."""


@pickled_by_fields
@dataclass(frozen=True, slots=True)
class Signal:
    """One controller, which may run several junctions."""

    id: str
    program: Program
    position: Point = (0.0, 0.0)
    program_ids: frozenset[str] = frozenset()
    """The names of all programs loaded for it, which a plan must not reuse."""
    untouchable: str = ""
    """Why it cannot be retimed; empty if it can."""
    yields: frozenset[tuple[int, int]] = frozenset()
    """Pairs (a, b) of vehicle links where a, on a permissive green, gives way to b."""
    crossings: Mapping[int, float] = field(default_factory=dict, hash=False)
    """The length of the pedestrian crossing at each link that is one."""
    site: Site = field(default_factory=Site)
    as_loaded: tuple[Switch, ...] = ()
    """Its schedule, or a program that `program` only gives the ring of. Empty for most."""
    opaque: str = ""
    """Why its text does not tell what it can show; empty if it does."""
    has_schedule: bool = False
    """Whether a schedule of the scenario's switches its programs, even if at other times."""
    uncounted: tuple[KeptShare, ...] = ()
    """What every plan must keep. It comes with the scenario's demand, and not with its network."""

    @property
    def timetable(self) -> tuple[Switch, ...]:
        """Everything that it runs, in order."""
        return self.as_loaded or (Switch(0.0, self.program),)

    @property
    def whole_program(self) -> Program:
        """`program` holds only the ring of a responsive one. This has its conditions too."""
        first, *later = self.timetable
        is_responsive = RESPONSIVE in dict(first.program.parameters)
        return first.program if is_responsive and not later else self.program

    def running(self, program: Program) -> Signal:
        """The same signal with this program in the place of all that it ran."""
        return replace(self, program=program, as_loaded=(), opaque="")


@dataclass(frozen=True, slots=True)
class Entry:
    """Where a signal lets traffic into a single lane."""

    signal: str
    links: tuple[int, ...]
    seconds: float
    """That a vehicle takes from the stop line to the far end, at the speed limit."""


@dataclass(frozen=True, slots=True)
class SingleLane:
    """A road between two stop lines that has no room for opposing vehicles to pass."""

    name: str
    entries: tuple[Entry, Entry]

    @property
    def signals(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(entry.signal for entry in self.entries))


@dataclass(frozen=True, slots=True)
class Crossing:
    """The way on foot over a road, from one corner of a junction to another."""

    start: str
    end: str
    length: float
    signal: str | None = None
    link: int = -1
    name: str = ""
    """The same in both directions."""


@dataclass(frozen=True, slots=True)
class Footways:
    """Pavements meet at corners, which SUMO calls walking areas."""

    corners: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """At the ends of each edge's pavement, by the edge's id."""
    crossings: tuple[Crossing, ...] = ()
    """Each in both directions."""


@dataclass(frozen=True, slots=True)
class Network:
    edges: tuple[Edge, ...]
    connections: tuple[Connection, ...]
    signals: Mapping[str, Signal]
    rail_controls: Mapping[str, str] = field(default_factory=dict)
    """Junctions that trains switch, which have no program to retime, and what each is."""
    footways: Footways = field(default_factory=Footways)
    single_lanes: tuple[SingleLane, ...] = ()

    def edge_indices(self) -> dict[str, int]:
        return {edge.id: index for index, edge in enumerate(self.edges)}
