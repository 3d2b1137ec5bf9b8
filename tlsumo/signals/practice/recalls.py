"""Under a controller that rests or skips stages, everybody still has a longest wait."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from tlsumo.core.network import Signal
from tlsumo.core.plan import GREEN, Phase
from tlsumo.core.site import Arm
from tlsumo.signals.breach import CROSSING_TIME, LONGEST_WAIT, SLACK, Breach
from tlsumo.signals.control.controller import Controller
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.control.responsive import ResponsiveControl
from tlsumo.signals.names import arm_name, link_name
from tlsumo.signals.practice.crossing_time import clearing_time, undrawn_crossings, waits_on_foot
from tlsumo.signals.rules import Rules
from tlsumo.signals.safety import Requirements

LONGEST_RED = 180
"""Seconds for which a movement or a crossing may go unserved, whatever the rules and detectors."""


class Duty(NamedTuple):
    """One of some stages must come again within a time."""

    name: str
    links: tuple[int, ...]
    stages: frozenset[int]
    """The indices of their phases."""
    most: float
    """Seconds from the end of one until the start of the next."""
    clearing: float = 0.0
    """The last seconds of one, in which it is too late to set out on foot."""


def longest_red(rules: Rules, signal: Signal) -> int:
    """A longest cycle that the user sets is a longest wait too."""
    return rules.limits.max_cycle or max(LONGEST_RED, rules.at(signal.id).max_cycle)


def needs_recalls(controller: Controller) -> ResponsiveControl | None:
    """The controller, if nothing but its timers holds it to a round of its stages."""
    if not isinstance(controller, ResponsiveControl) or controller.keeps_time:
        return None
    return controller if controller.may_rest or controller.rounds[1:] else None


def crossing_shortfalls(
    needs: Requirements, controller: ResponsiveControl, stage: int
) -> dict[Arm, float]:
    """Seconds by which arms without a drawn crossing may lack the time to cross in a stage."""
    all_traffic = Phase(1, "G" * len(controller.phases[0].state))
    arms: dict[tuple[Phase, ...], dict[str, Arm]] = defaultdict(dict)
    for arm in needs.signal.site.undrawn:
        for phases in controller.ways.free_times(stage, arm.is_free):
            arms[phases][arm_name(arm)] = arm
    found: dict[Arm, float] = {}
    for phases, by_name in arms.items():
        for breach in needs.practice_breaches((*phases, all_traffic)):
            if breach.rule == CROSSING_TIME and not breach.links and breach.movement in by_name:
                arm = by_name[breach.movement]
                found[arm] = max(found.get(arm, 0.0), breach.shortfall)
    return found


def duties(needs: Requirements, controller: ResponsiveControl) -> Iterator[Duty]:
    signal, figures, stages = needs.signal, needs.figures, controller.branches.keys()
    longest = longest_red(needs.rules, signal)
    on_foot = {}
    if LONGEST_WAIT not in needs.waived:
        on_foot = waits_on_foot(signal, parse(signal.program), figures)
    for link in needs.served:
        serving = frozenset(s for s in stages if controller.phases[s].state[link] in GREEN)
        yield Duty(
            link_name(signal, link), (link,), serving, min(on_foot.get(link, longest), longest)
        )
    short = {stage: crossing_shortfalls(needs, controller, stage) for stage in stages}
    for arm, _ in undrawn_crossings(signal, figures):
        giving = frozenset(stage for stage in stages if arm not in short[stage])
        clearing = clearing_time(figures, arm)
        most = min(on_foot.get(arm, longest) - clearing, longest)
        yield Duty(arm_name(arm), (), giving, most, clearing)


def recall_breaches(needs: Requirements, controller: ResponsiveControl) -> Iterator[Breach]:
    """The waits that the timers do not bound, with every detector stuck as badly as can be."""
    for name, links, stages, most, clearing in duties(needs, controller):
        if (found := controller.ways.longest_away(stages)) > most + SLACK:
            seen = found + clearing if found < float("inf") else "no timer that ends it"
            yield Breach(LONGEST_WAIT, links, name, "or less of waiting", most + clearing, seen)
