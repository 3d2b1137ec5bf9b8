"""What a method hands back: its plan, and how it found it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from tlsumo.core.plan import Plan
from tlsumo.core.scenario import Measures

OBJECTIVE_NAMES = {
    "penalty": "penalty, weighted by flow",
    "penalty-realistic": "penalty",
    "penalty-simplified": "penalty, one light a junction",
    "cell": "wait at a light, share of the cycle",
    "cell-turns": "penalty at a light, share of the cycle",
    "junction": "delay and stops over capacity, weighted",
    "platoon": "weighted delay, s/vehicle",
    "equilibrium": "travel time at equilibrium, s/vehicle",
    "bpr": "travel time at equilibrium, s/vehicle",
    "queue": "delay, s/vehicle",
}
"""What a search on each model minimises."""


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
    parameters: Mapping[str, float | None] = field(default_factory=dict)
    """Those of a paper's method and model, as it ran."""
    kept: Mapping[str, str] = field(default_factory=dict)
    """Why the method leaves a signal as it is, although it could retime it."""
    textbook: Plan | None = None
    """The textbook plan, if the method has worked it out and checked it."""
