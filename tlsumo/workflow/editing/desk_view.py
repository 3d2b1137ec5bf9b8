"""The editor's replies: the state of the draft and its jobs, and what a tab has open."""

from dataclasses import dataclass
from typing import Literal

from tlsumo.core.errors import InputError
from tlsumo.workflow.editing.answer_map import MapGroup
from tlsumo.workflow.editing.answer_view import Answer
from tlsumo.workflow.editing.corridor_view import CorridorChoice, Diagram
from tlsumo.workflow.editing.desk_requests import JobName, LockPart
from tlsumo.workflow.editing.edits import Stop
from tlsumo.workflow.editing.signal_view import Drawing, SignalView

ProblemCode = Literal[
    "refused", "outdated", "taken", "superseded", "forbidden", "malformed", "fault"
]
Status = Literal["running", "cancelling", "done", "failed", "cancelled"]


class Outdated(InputError):
    """A request was made on a draft that has changed since."""


class NameTaken(InputError):
    """A save would replace a folder, which the user has not agreed to."""


@dataclass(frozen=True, slots=True)
class Problem:
    """Why a request was not carried out."""

    code: ProblemCode
    words: str


@dataclass(frozen=True, slots=True)
class JobState:
    job: JobName | Literal["prepare"]
    number: int
    status: Status
    fraction: float
    words: str
    """What it is doing, what came of it, or why it failed."""
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class LockState:
    signal: str
    parts: tuple[LockPart, ...]
    fixed: tuple[LockPart, ...]
    """Those that the command or the Synchro file locks, which the page cannot undo."""


@dataclass(frozen=True, slots=True)
class PeriodState:
    label: str
    """Such as "07:00 to 09:00"."""
    is_open: bool
    """False if the scenario has no traffic then. Such a period is saved as it came."""
    locks: tuple[LockState, ...]
    control: str
    """What a search makes, unless it is told otherwise, as in `--control`."""
    priority: bool | None
    """Whether it favours buses and trams, unless it is told otherwise. None if there are none."""
    model: int
    """0 until there are estimates. It grows as SUMO corrects the model, and estimates change."""
    preparation: JobState | None
    """The latest work on the model. It begins when the period is first looked at."""


@dataclass(frozen=True, slots=True)
class AlternativeState:
    name: str
    title: str
    is_current: bool
    """Whether it is the plan as it stands."""
    can_forget: bool


@dataclass(frozen=True, slots=True)
class ProofState:
    key: str
    """By which its figures are fetched. They never change."""
    stale: str | None
    """Why it does not prove what is on the page; None if it does."""


@dataclass(frozen=True, slots=True)
class SaveState:
    name: str
    is_current: bool
    files: tuple[str, ...]
    """Those that can be opened or downloaded, such as "report.html"."""


@dataclass(frozen=True, slots=True)
class State:
    title: str
    folder: str
    rules: str
    length_unit: str
    """As the scenario's reports have it: "m" or "ft"."""
    unit_metres: float
    days: int
    """On how many days SUMO proves a plan."""
    notices: tuple[str, ...]
    """What the user should know of the scenario, and of the draft that was picked up."""
    cannot_watch: str | None
    revision: int
    undo: str | None
    """What would be undone; None if nothing would."""
    redo: str | None
    periods: tuple[PeriodState, ...]
    """One, unless the plan is a schedule."""
    baseline: str
    alternatives: tuple[AlternativeState, ...]
    """The given programs, the start if there is one, and those that were kept."""
    proof: ProofState | None
    comparison: ProofState | None
    saves: tuple[SaveState, ...]
    jobs: tuple[JobState, ...]
    """The latest of each name, in the order in which they began."""


@dataclass(frozen=True, slots=True)
class Look:
    """A period's plan, as far as a tab has it open."""

    revision: int
    model: int
    answer: Answer | None
    """None until the model is ready. It has the movements of the open signal only."""
    signal: SignalView | None
    drawing: Drawing | None
    """None in a preview, as are the signal's controls, the groups and `unsavable`."""
    corridor: CorridorChoice | None
    """The one that was asked for or, if none was, one to begin with."""
    diagram: Diagram | None
    offsets: tuple[float | None, ...]
    """Of the diagram's signals, as they are shown and typed; None for one that runs free."""
    changed: tuple[str, ...]
    """The signals that run another program than in the baseline."""
    groups: tuple[MapGroup, ...] | None
    unsavable: tuple[str, ...] | None
    """Why this plan may not be saved; empty if it may."""
    problems: tuple[str, ...]
    """Why there is no diagram, or no answer although the model is ready."""


@dataclass(frozen=True, slots=True)
class Outcome:
    """What an edit does."""

    label: str
    stop: Stop | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Preview:
    outcome: Outcome
    look: Look


@dataclass(frozen=True, slots=True)
class Changed:
    outcome: Outcome
    state: State


@dataclass(frozen=True, slots=True)
class ProofView:
    """The first figures are those of validation.json, which are against the given programs."""

    given_delay: float
    plan_delay: float
    gain_percent: float
    is_proven: bool
    failure: str | None
    """That the plan is unsafe, in words; None if SUMO's monitor saw nothing of the kind."""
    scope: str
    """Such as "SUMO, seeds 1 to 5, the whole schedule"."""
    answer: Answer
    """Against the baseline, with every movement."""


@dataclass(frozen=True, slots=True)
class ComparedPlan:
    name: str
    delay: float
    change: float | None
    """From the baseline, whose own is None."""
    interval: tuple[float, float] | None
    other_days_change: float | None
    """On days drawn from the scenario's list of departures, if it has one."""
    stops: float
    worse_off: int | None
    """How many movements are."""
    breaches: int
    is_proven: bool
    is_unsafe: bool
    is_recommended: bool


@dataclass(frozen=True, slots=True)
class ComparisonView:
    baseline: str
    headline: str
    reasons: tuple[str, ...]
    plans: tuple[ComparedPlan, ...]
    notes: tuple[str, ...]
