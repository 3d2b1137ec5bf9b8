"""Hold the best actuated plan against the best fixed-time one, in SUMO."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable

from tlsumo.core.plan import RING_CONTROL, Program
from tlsumo.core.wording import listed
from tlsumo.methods.default.replications import Finalist, Replications
from tlsumo.methods.default.rounds import is_actuated

_CLEAR_LEAD = 0.07  # of the cost: more than further fixed-time rounds have been seen to gain


def best_fixed(replications: Replications) -> Finalist:
    return next(f for f in replications.ranking() if not is_actuated(f.design))


def has_clear_lead(winner: Finalist, fixed: Finalist, replications: Replications) -> bool:
    return replications.cost(winner) < (1 - _CLEAR_LEAD) * replications.cost(fixed)


def better_of(
    winner: Finalist, fixed: Finalist, replications: Replications, has_time: Callable[[], bool]
) -> Finalist:
    """Detectors cost money, so the fixed-time plan wins unless SUMO shows them to pay."""
    if not is_actuated(winner.design):
        return fixed
    if has_clear_lead(winner, fixed, replications):
        return winner
    is_fair = replications.protected.holds(fixed.runs) >= replications.protected.holds(winner.runs)
    return fixed if is_fair and not replications.beats(winner, fixed, has_time) else winner


def _manner(program: Program) -> str:
    if program.kind == RING_CONTROL:
        return "NEMA"
    if program.kind == "static":
        return "on fixed time"
    return "coordinated" if "cycleTime" in dict(program.parameters) else "free-running"


def actuation_note(winner: Finalist, fixed: Finalist, replications: Replications) -> str:
    if not is_actuated(winner.design):
        return "No actuated plan beat the fixed-time plan in SUMO, so the plan is on fixed time."
    counts = Counter(map(_manner, winner.plan.programs.values()))
    return (
        f"Signals: {listed(f'{n} {manner}' for manner, n in counts.items())}. "
        f"The plan costs {replications.cost(winner):.1f} s a vehicle in SUMO, and the best "
        f"fixed-time plan seen {replications.cost(fixed):.1f} s."
    )
