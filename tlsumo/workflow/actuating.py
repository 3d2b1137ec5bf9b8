"""Find in SUMO how much freedom the detectors should get round a fixed-time plan."""

from __future__ import annotations

from collections.abc import Callable

from tlsumo.core.actuation import Actuation, actuated_program
from tlsumo.core.plan import Plan
from tlsumo.core.rules import Rules
from tlsumo.workflow.trials import Finalist, Trials

# The most promising first. SUMO places no detector on some shared lanes, and then ends their
# green at its minimum: hence the styles that guarantee most of the planned green.
STYLES = (
    Actuation(coordinated=True, guaranteed=0.7, stretch=0.2),
    Actuation(coordinated=False, guaranteed=0.7, stretch=0.8),
    Actuation(coordinated=True, guaranteed=0.9, stretch=0.1),
    Actuation(coordinated=False, guaranteed=0.0, stretch=1.5),
    Actuation(coordinated=True, guaranteed=0.0, stretch=0.4),
    Actuation(coordinated=False, guaranteed=0.4, stretch=1.0, max_gap=2.2),
    Actuation(coordinated=False, guaranteed=1.0, stretch=0.5, max_gap=2.2),
    Actuation(coordinated=False, guaranteed=0.0, stretch=1.5, max_gap=2.2),
)
_STYLES_WHEN_RATIONED = 4
# How many leaders run again, heat by heat. Seeds can differ by more than the styles do.
_HEATS = (4, 4, 2, 2, 2)
_HEATS_WHEN_RATIONED = (2,)


def actuate(
    fixed: Finalist, trials: Trials, rules: Rules, rationed: bool, has_time: Callable[[float], bool]
) -> tuple[Finalist, str]:
    """The best actuated form of a plan, and a sentence about it."""
    count = _STYLES_WHEN_RATIONED if rationed else len(STYLES)
    styles = {}
    for style in STYLES[: count if has_time(count / 2) else 2]:
        plan = Plan({name: actuated_program(t, style, rules) for name, t in fixed.design.items()})
        styles[trials.enter(plan, fixed.design)] = style
    trials.run(list(styles))
    for leaders in _HEATS_WHEN_RATIONED if rationed else _HEATS:
        if has_time(leaders / 2):
            trials.run(trials.ranking(list(styles))[:leaders])
    best = trials.ranking(list(styles))[0]
    manner = "coordinated" if styles[best].coordinated else "free-running, which beat coordination"
    return best, (
        f"The actuated programs are {manner}. They cost {trials.cost(best):.1f} s a vehicle in "
        f"SUMO; the fixed-time plan under them costs {trials.cost(fixed):.1f} s."
    )
