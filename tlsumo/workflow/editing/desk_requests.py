"""What the editor can be asked: to show something, to change the draft, or to start a job."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from tlsumo.workflow.editing.corridor_view import CorridorChoice
from tlsumo.workflow.editing.edits import Edit

LockPart = Literal["all", "cycle", "splits", "offset"]
JobName = Literal["optimize", "prove", "compare", "watch", "save"]


@dataclass(frozen=True, slots=True)
class Focus:
    """What a tab has open. A single plan has only the period 0."""

    period: int = 0
    signal: str | None = None
    corridor: CorridorChoice | None = None


@dataclass(frozen=True, slots=True)
class PreviewRequest:
    """One moment of a drag. It is tried on the draft's plan, and changes nothing."""

    revision: int
    focus: Focus
    edit: Edit


@dataclass(frozen=True, slots=True)
class Apply:
    edit: Edit
    period: int = 0
    action: Literal["edit"] = "edit"


@dataclass(frozen=True, slots=True)
class Undo:
    action: Literal["undo"] = "undo"


@dataclass(frozen=True, slots=True)
class Redo:
    action: Literal["redo"] = "redo"


@dataclass(frozen=True, slots=True)
class Lock:
    """Set all that is locked at these signals. With no parts, they are unlocked."""

    signals: tuple[str, ...]
    parts: tuple[LockPart, ...]
    period: int = 0
    action: Literal["lock"] = "lock"


@dataclass(frozen=True, slots=True)
class Keep:
    """Keep the plan as an alternative, under a new name."""

    name: str
    action: Literal["keep"] = "keep"


@dataclass(frozen=True, slots=True)
class Restore:
    """Go on from an alternative. This is a step that can be undone."""

    name: str
    action: Literal["restore"] = "restore"


@dataclass(frozen=True, slots=True)
class Forget:
    """Delete an alternative for good."""

    name: str
    action: Literal["forget"] = "forget"


@dataclass(frozen=True, slots=True)
class ChooseBaseline:
    name: str
    action: Literal["baseline"] = "baseline"


Action = Annotated[
    Apply | Undo | Redo | Lock | Keep | Restore | Forget | ChooseBaseline,
    Field(discriminator="action"),
]


@dataclass(frozen=True, slots=True)
class ChangeRequest:
    revision: int
    """That of the draft which the user was looking at."""
    action: Action


@dataclass(frozen=True, slots=True)
class Optimize:
    """Search onward from a period's plan, with its locks. None is for the default."""

    period: int = 0
    effort: Annotated[float, Field(gt=0, le=1000)] | None = None
    control: Literal["fixed", "actuated", "adaptive"] | None = None
    priority: bool | None = None
    job: Literal["optimize"] = "optimize"


@dataclass(frozen=True, slots=True)
class Prove:
    """Run the plan and its baseline in SUMO. A schedule is run whole."""

    corridor: CorridorChoice | None = None
    job: Literal["prove"] = "prove"


@dataclass(frozen=True, slots=True)
class Compare:
    """Run alternatives in SUMO, with the baseline and with the plan as it stands."""

    names: tuple[str, ...]
    job: Literal["compare"] = "compare"


@dataclass(frozen=True, slots=True)
class Watch:
    period: int = 0
    with_given: bool = False
    """Whether the given programs run in a second window."""
    job: Literal["watch"] = "watch"


@dataclass(frozen=True, slots=True)
class Save:
    """Write an output folder of this name, inside the editor's."""

    name: str
    with_report: bool = True
    """The report needs SUMO's runs. Plan files, sheets and the Synchro file need none."""
    replace: bool = False
    job: Literal["save"] = "save"


@dataclass(frozen=True, slots=True)
class Prepare:
    """Try again to make a period's model, after that has failed."""

    period: int = 0
    job: Literal["prepare"] = "prepare"


UserJob = Optimize | Prove | Compare | Watch | Save
Job = Annotated[UserJob | Prepare, Field(discriminator="job")]


@dataclass(frozen=True, slots=True)
class JobRequest:
    revision: int
    job: Job


@dataclass(frozen=True, slots=True)
class CancelRequest:
    number: int
    """That of the job's state, so that a later job of its name is not cancelled instead."""


@dataclass(frozen=True, slots=True)
class FiguresRequest:
    key: str
