"""What every optimisation method is given, and what it hands back."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from tlsumo.core.errors import InputError
from tlsumo.core.plan import Plan
from tlsumo.core.problem import Progress, no_progress
from tlsumo.core.rules import Rules
from tlsumo.core.scenario import Measures, Observation, Scenario
from tlsumo.core.template import Template
from tlsumo.workers.team import LOCAL, Team

DEFAULT_METHOD = "default"
CONTROLS = ("fixed", "actuated")
_FIRST_SEARCH_SEED = 1_000_000
_SEEDS_A_SEARCH = 1000


@dataclass(frozen=True, slots=True, kw_only=True)
class OptimizeOptions:
    rules: Rules = field(default_factory=Rules)
    method: str = DEFAULT_METHOD
    model: str | None = None
    """None takes the method's own."""
    control: str = "fixed"
    seed: int = 0
    effort: float = 1.0
    """Multiplies the method's budget of evaluations."""
    time_limit: float | None = None
    stop_weight: float = 0.0
    """Seconds of delay that one stop is worth."""
    bus_weight: float = 1.0
    """How many cars' delay that of a bus or tram is worth."""
    reroute: bool = False
    """Anticipate that drivers change their routes to suit the plan."""

    def __post_init__(self) -> None:
        limit = 1.0 if self.time_limit is None else self.time_limit
        for holds, demand in (
            (self.control in CONTROLS, f"--control is one of {', '.join(CONTROLS)}"),
            (0 <= self.seed <= 1_000_000, "--seed is from 0 to 1000000"),
            (0 < self.effort <= 1000, "--effort is above 0 and at most 1000"),
            (limit > 0, "--time-limit is above 0 seconds"),
            (0 <= self.stop_weight <= 1000, "--stop-weight is from 0 to 1000"),
            (0 <= self.bus_weight <= 1000, "--bus-weight is from 0 to 1000"),
        ):
            if not holds:
                raise InputError(f"Give another value: {demand}.")

    def as_plain(self) -> dict[str, Any]:
        """As JSON can hold them."""
        options = asdict(self)
        options["rules"]["locked"] = sorted(self.rules.locked)
        return options

    def sumo_seed(self, index: int) -> int:
        """The search's SUMO seeds lie above all that validation accepts."""
        return _FIRST_SEARCH_SEED + self.seed * _SEEDS_A_SEARCH + index % _SEEDS_A_SEARCH


def is_search_seed(seed: int) -> bool:
    return seed >= _FIRST_SEARCH_SEED


@dataclass(frozen=True, slots=True)
class Job:
    scenario: Scenario
    options: OptimizeOptions
    templates: Mapping[str, Template]
    """The given stage sequence of each signal that may be retimed."""
    given: tuple[Observation, ...]
    """SUMO runs of the given programs, on the first search seeds. They carry the demand."""
    deadline: float | None = None
    """On the clock of `time.monotonic`."""
    progress: Progress = no_progress
    run_seconds: float = 0.0
    """How long the runs of the given programs took, to plan within a deadline."""
    team: Team = LOCAL
    left_running: Mapping[str, str] = field(default_factory=dict)
    """Why each signal without a template has none."""
    on_leader: Callable[[Proposal], None] = field(default=lambda proposal: None)
    """For a method that takes long: told of its best plan so far, once SUMO has run that."""


@dataclass(frozen=True, slots=True)
class Proposal:
    plan: Plan
    model: str
    objective_name: str
    """With its unit, such as "delay, s/vehicle"."""
    objective: float
    evaluations: int
    history: tuple[tuple[int, float], ...] = ()
    """The best objective so far, by number of evaluations."""
    notes: tuple[str, ...] = ()
    """Sentences for the user, such as an exact method's gap."""
    predicted_delay: float | None = None
    measured: tuple[Measures, ...] = ()
    """SUMO runs of the plan, if the method made any."""
    given_measured: tuple[Measures, ...] = ()
    sumo_runs: int = 0


Method = Callable[[Job], Proposal]
