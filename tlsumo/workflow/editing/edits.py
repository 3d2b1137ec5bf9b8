"""What an engineer can change at a signal, and what comes of a change. Times are in seconds.

Each edit names the value that is wanted, as the signal's view shows it. A bar is a stage, by its
place from 1, or a phase of a ring, by its number.
"""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from tlsumo.core.plan import Plan

Time = Annotated[float, Field(ge=-86_400, le=86_400, allow_inf_nan=False)]
SettingName = Literal["min_green", "max_green", "passage"]
Recall = Literal["none", "min", "max"]


@dataclass(frozen=True, slots=True)
class SetOffset:
    """It wraps round the cycle. A master stays, and the rest of its group shifts the other way."""

    signal: str
    seconds: Time
    edit: Literal["offset"] = "offset"


@dataclass(frozen=True, slots=True)
class MoveEdge:
    """Move the end of a bar to a second of the diagram. The bar after it gives or takes the time.

    At a barrier, both rings move. At a signal that runs free, the later bars only slide along.
    """

    signal: str
    bar: int
    seconds: Time
    edit: Literal["edge"] = "edge"


@dataclass(frozen=True, slots=True)
class SetSplit:
    """The other bars fill the cycle. At a signal that runs free they stay as they are."""

    signal: str
    bar: int
    seconds: Time
    edit: Literal["split"] = "split"


@dataclass(frozen=True, slots=True)
class SetCycle:
    """The cycle of the signal's whole group. Those that run half of it still do."""

    signal: str
    seconds: Time
    edit: Literal["cycle"] = "cycle"


@dataclass(frozen=True, slots=True)
class SetHalfCycle:
    """Run half of the group's cycle, or the whole."""

    signal: str
    is_half: bool
    edit: Literal["half_cycle"] = "half_cycle"


@dataclass(frozen=True, slots=True)
class SetOrder:
    """Two phases of a ring in the order that is wanted, or all the stages."""

    signal: str
    bars: tuple[int, ...]
    edit: Literal["order"] = "order"


@dataclass(frozen=True, slots=True)
class SetSetting:
    """`bar` is None for the passage under gap control, which has one for the whole signal."""

    signal: str
    bar: int | None
    setting: SettingName
    seconds: Time
    edit: Literal["setting"] = "setting"


@dataclass(frozen=True, slots=True)
class SetRecall:
    signal: str
    bar: int
    recall: Recall
    edit: Literal["recall"] = "recall"


@dataclass(frozen=True, slots=True)
class PutBack:
    """Run the given program again. One that breaks the rules is mended."""

    signal: str
    whole_group: bool = False
    edit: Literal["put_back"] = "put_back"


@dataclass(frozen=True, slots=True)
class SetFixedTime:
    """Run each stage in every cycle, without detectors. A group that runs free goes together."""

    signal: str
    edit: Literal["fixed_time"] = "fixed_time"


@dataclass(frozen=True, slots=True)
class Mend:
    """Give a signal that breaks the rules the nearest timing that does not; for None, each one."""

    signal: str | None = None
    edit: Literal["mend"] = "mend"


Edit = Annotated[
    SetOffset
    | MoveEdge
    | SetSplit
    | SetCycle
    | SetHalfCycle
    | SetOrder
    | SetSetting
    | SetRecall
    | SetFixedTime
    | PutBack
    | Mend,
    Field(discriminator="edit"),
]


@dataclass(frozen=True, slots=True)
class Stop:
    """Why a value can go no further, or a change cannot be made."""

    rule: str
    """Its short name, such as "crossing time" or "lock"."""
    words: str
    """A whole sentence, with the figure."""
    signal: str
    """Where the rule binds, which may be another signal of the group."""


@dataclass(frozen=True, slots=True)
class Edited:
    plan: Plan
    """The plan as it was, if the edit was refused or changes nothing."""
    label: str
    """What was done, for a history: "Offset of Main Street at Oak Street to 24 s"."""
    changed: tuple[str, ...] = ()
    """The signals that now run another program."""
    stop: Stop | None = None
    """Set if the edit went less far than was asked, or was refused."""
    notes: tuple[str, ...] = ()
    """Sentences on whatever else had to change."""


@dataclass(frozen=True, slots=True)
class Range:
    """A value that can be dragged or typed. If nothing may move it, both ends are the value."""

    value: float
    low: float
    high: float
    step: float
    """For a drag or a key. A timing that has tenths of a second can be typed in tenths."""
    low_stop: Stop | None
    """None, as is `high_stop`, for an offset, which wraps round."""
    high_stop: Stop | None


@dataclass(frozen=True, slots=True)
class Group:
    """Signals that share a cycle, or half of it, as a plan runs them."""

    signals: tuple[str, ...]
    cycle: float
    master: str | None
    """None if nobody has named one: offsets then count from the simulation's clock. It may be a
    node outside the scenario."""
