"""Hold a program of any controller against the caller's own limits.

A rule may ask for no more than the given program gives. A limit holds whatever is given.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from tlsumo.core.network import Signal
from tlsumo.core.plan import Phase
from tlsumo.signals.breach import CYCLE, MIN_GREEN, SLACK, Breach
from tlsumo.signals.control.controller import Controller
from tlsumo.signals.control.parameters import duration_range, shortest_time
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.control.rings import DualRing, limits_in, set_min_greens
from tlsumo.signals.names import stage_name
from tlsumo.signals.opening import open_templates, whole_phases
from tlsumo.signals.rules import Limits, Rules
from tlsumo.signals.safety import Requirements
from tlsumo.signals.timeline import is_open

MAX_GREEN = "maximum green"


def has_one_cycle(limits: Limits) -> bool:
    return limits.min_cycle is not None and limits.min_cycle == limits.max_cycle


def binding_rules(signal: Signal, rules: Rules) -> Rules:
    """One cycle for all means nothing to a signal that an engineer's file has running free."""
    program = signal.program
    if has_one_cycle(rules.limits) and limits_in(program) and not parse(program).keeps_time:
        return replace(rules, limits=replace(rules.limits, min_cycle=None, max_cycle=None))
    return rules


def _cycle_breaches(new: Controller, may_rest: bool, limits: Limits) -> Iterator[Breach]:
    shortest, longest = new.cycle_range
    if has_one_cycle(limits) and not new.keeps_time:
        words = f"a cycle of {limits.min_cycle} s", "none, as it runs free"
        yield Breach(CYCLE, (), "the signal", "", *words)
    elif may_rest and (limits.max_cycle or limits.max_green):
        words = "a longest green", "one that lasts until a vehicle calls"
        yield Breach(MAX_GREEN, (), "the signal", "", *words)
    if limits.min_cycle and shortest < limits.min_cycle - SLACK:
        yield Breach(CYCLE, (), "the cycle", "or more", limits.min_cycle, shortest)
    if limits.max_cycle and longest > limits.max_cycle + SLACK:
        yield Breach(CYCLE, (), "the cycle", "or less", limits.max_cycle, longest)


def _green_breaches(name: str, shortest: float, longest: float, limits: Limits) -> Iterator[Breach]:
    if limits.min_green and shortest < limits.min_green - SLACK:
        yield Breach(MIN_GREEN, (), name, "of green", limits.min_green, shortest)
    if limits.max_green and longest > limits.max_green + SLACK:
        yield Breach(MAX_GREEN, (), name, "of green or less", limits.max_green, longest)


def _phase_breaches(new: Controller, rings: DualRing, limits: Limits) -> Iterator[Breach]:
    """A coordinated phase is judged by its split, although it gets the time that others leave."""
    least = set_min_greens(new.program(), rings)
    for number, phase in rings.phases.items():
        yield from _green_breaches(f"phase {number}", least[number], phase.max_green, limits)


def _range_of(phases: Sequence[Phase], index: int, new: Controller) -> tuple[float, float]:
    """The shortest and the longest that a stage can last."""
    phase = phases[index]
    shortest, longest = duration_range(phase) if new.decides else (phase.duration, phase.duration)
    if new.decides and new.keeps_time:
        others = sum(map(shortest_time, phases)) - shortest_time(phase)
        longest = min(longest, new.cycle - others)
    neighbours = phases[index - 1], phases[(index + 1) % len(phases)]
    if any(other.state == phase.state for other in neighbours):
        return math.inf, longest  # It is only a part of its green.
    return shortest, longest


def _safe_length(needs: Requirements, phases: Sequence[Phase], state: str) -> int:
    """Safety may hold a stage above the caller's maximum, as for a long crossing."""
    lengths = (
        least
        for template in open_templates(needs, phases)
        for index, least in zip(template.stages, template.min_greens, strict=True)
        if template.phases[index].state == state
    )
    return max(lengths, default=0)


def _stage_breaches(signal: Signal, new: Controller, rules: Rules) -> Iterator[Breach]:
    """Judge the stages that a plan may retime. Other phases are steps of a transition."""
    needs = Requirements(signal.running(parse(signal.program).rounds[0]), rules)
    given, phases = whole_phases(needs.given.phases), whole_phases(new.phases)
    steps = {phase.state for phase in given}
    steps -= {phase.state for index, phase in enumerate(given) if is_open(given, index)}
    for index, phase in enumerate(phases):
        if phase.state in steps or not is_open(phases, index):
            continue
        shortest, longest = _range_of(phases, index, new)
        name = f"the stage for {stage_name(signal, phase.state)}"
        for found in _green_breaches(name, shortest, longest, rules.limits):
            if found.rule == MIN_GREEN or longest > _safe_length(needs, given, phase.state):
                yield found


def limit_breaches(signal: Signal, new: Controller, rules: Rules) -> Iterator[Breach]:
    """`signal` has the given program."""
    limits, whole = rules.limits, new if new.rings else parse(new.rounds[0])
    yield from _cycle_breaches(whole, new.may_rest, limits)
    if new.rings:
        yield from _phase_breaches(new, new.rings, limits)
    elif (limits.min_green or limits.max_green) and (
        new.program().link_count == signal.program.link_count
    ):
        yield from _stage_breaches(signal, whole, rules)
