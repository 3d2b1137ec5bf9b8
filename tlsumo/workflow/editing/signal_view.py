"""A signal as the editor's page shows it. Times are in seconds."""

from dataclasses import dataclass

from tlsumo.workflow.editing.edits import Group, Range, Recall, SettingName, Stop


@dataclass(frozen=True, slots=True)
class Served:
    """A movement or a crossing that has green in a bar."""

    label: str
    """Such as "EBL" or "Ped-N", as in the drawing and the figures by movement."""
    name: str
    links: tuple[int, ...]
    """Those of its links that have green. The drawing's arrows have the same numbers."""
    gives_way: bool
    is_crossing: bool


@dataclass(frozen=True, slots=True)
class Bar:
    """A stage, or a phase of a ring. At a signal that runs free, its green is the maximum."""

    number: int
    title: str
    """Such as "Stage 2" or "Phase 6"."""
    name: str
    """Such as "traffic from the north and the south"."""
    start: float
    green: float
    yellow: float
    red: float
    """All the rest of its split."""
    serves: tuple[Served, ...]


@dataclass(frozen=True, slots=True)
class Diagram:
    control: str
    """Such as "dual ring, coordinated"."""
    length: float
    """The cycle or, at a signal that runs free, a round with every green at its maximum."""
    offset: float | None
    """None if it runs free."""
    reference: str
    """The moment that the offset marks, in words."""
    reference_time: float
    """That moment, as a second of the diagram."""
    rows: tuple[tuple[Bar, ...], ...]
    """One for each ring, or one of all the stages. Both rings may list the same phase."""
    barriers: tuple[float, ...]


@dataclass(frozen=True, slots=True)
class BarEdge:
    """The end of a bar, for `MoveEdge`. A barrier is one edge, named by the first ring's bar."""

    bar: int
    is_barrier: bool
    range: Range


@dataclass(frozen=True, slots=True)
class Split:
    bar: int
    range: Range


@dataclass(frozen=True, slots=True)
class Setting:
    bar: int | None
    setting: SettingName
    title: str
    unit: str
    range: Range


@dataclass(frozen=True, slots=True)
class RecallChoice:
    recall: Recall
    title: str
    stop: Stop | None
    """Why it cannot be chosen."""


@dataclass(frozen=True, slots=True)
class Recalls:
    bar: int
    recall: Recall
    choices: tuple[RecallChoice, ...]


@dataclass(frozen=True, slots=True)
class OrderChoice:
    """Another order than the present one, for `SetOrder`."""

    bars: tuple[int, ...]
    title: str
    stop: Stop | None
    """Why it cannot be chosen."""


@dataclass(frozen=True, slots=True)
class HalfCycle:
    is_half: bool
    stop: Stop | None
    """Why it cannot be switched."""


@dataclass(frozen=True, slots=True)
class Controls:
    """All that can be changed, and how far."""

    offset: Range | None = None
    cycle: Range | None = None
    """The group's. None, as is the offset, at a signal that runs free."""
    half_cycle: HalfCycle | None = None
    edges: tuple[BarEdge, ...] = ()
    splits: tuple[Split, ...] = ()
    settings: tuple[Setting, ...] = ()
    recalls: tuple[Recalls, ...] = ()
    orders: tuple[OrderChoice, ...] = ()
    may_fix_time: bool = False
    """Whether detectors drive its stages, so that `SetFixedTime` would change it."""


@dataclass(frozen=True, slots=True)
class SignalView:
    id: str
    name: str
    group: Group | None
    """None if it is isolated."""
    coordination: str
    """A sentence on its group and master."""
    timing: Diagram
    given: Diagram
    is_changed: bool
    changes: tuple[str, ...]
    """How it differs from the given program in more than its times."""
    breaches: tuple[str, ...]
    """How its program breaks the rules. The first edit, or `Mend`, mends that."""
    refusal: Stop | None
    """Why it cannot be edited at all."""
    controls: Controls | None
    """None if it cannot be edited, or they were not asked for."""


@dataclass(frozen=True, slots=True)
class Road:
    width: int
    path: str


@dataclass(frozen=True, slots=True)
class DrawnArrow:
    links: tuple[int, ...]
    line: str
    head: str
    is_crossing: bool
    is_track: bool


@dataclass(frozen=True, slots=True)
class DrawnName:
    text: str
    x: int
    y: int
    degrees: int
    style: str
    """Movement, crossing or street."""
    leader: str


@dataclass(frozen=True, slots=True)
class Drawing:
    """The junction as SVG paths, in a square of `size` round 0. No edit changes it."""

    size: int
    roads: tuple[Road, ...]
    surface: str
    arrows: tuple[DrawnArrow, ...]
    names: tuple[DrawnName, ...]
