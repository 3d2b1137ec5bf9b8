"""Raise a NEMA program's minimum greens and clearances to the rules, and protect its turns."""

import math
from collections.abc import Iterator
from dataclasses import replace

from tlsumo.core.network import Signal
from tlsumo.core.plan import Phase, Program
from tlsumo.signals.breach import MIN_GREEN, SLACK
from tlsumo.signals.control.parameters import written
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.control.rings import (
    DualRing,
    RingPhase,
    limits_in,
    phase_number,
    set_min_greens,
    shown,
)
from tlsumo.signals.mending import mended
from tlsumo.signals.names import link_name
from tlsumo.signals.practice.protection import is_protected, never_giving_way, turning_back_with
from tlsumo.signals.ring_rules.phases import (
    CLEARANCE_TIME,
    GREEN_TIME,
    RED_TIME,
    YELLOW_TIME,
    phase_needs,
)
from tlsumo.signals.rules import Figures, Rules


def _tenths(seconds: float) -> float:
    return math.ceil(seconds * 10 - SLACK) / 10


def _protected(signal: Signal, rings: DualRing, figures: Figures) -> DualRing:
    """A turn that may never give way loses its other greens, if it has a phase of its own."""
    states = {number: list(phase.state) for number, phase in rings.phases.items()}
    for turn in never_giving_way(signal, figures):
        serving = {number for number, state in states.items() if state[turn.link] in "Gg"}
        giving_way = set()
        for pair in rings.together():
            state = shown([(rings.phases[number], "green") for number in pair])
            if state[turn.link] == "g" and not is_protected(signal, turn.link, state):
                giving_way |= serving.intersection(pair)
        own = serving - giving_way
        for link in turn.link, *turning_back_with(signal, turn):
            if any(states[number][link] in "Gg" for number in own):
                for number in giving_way:
                    states[number][link] = states[number][link].replace("g", "r")
    phases = {n: replace(phase, state="".join(states[n])) for n, phase in rings.phases.items()}
    return replace(rings, phases=phases)


def _raised(phase: RingPhase, least: dict[str, float], split: float) -> RingPhase:
    """It keeps its given split, as far as its minimum green fits in that."""
    green = max(phase.min_green, least[GREEN_TIME])
    yellow = max(phase.yellow, _tenths(least[YELLOW_TIME]))
    red = max(phase.red, _tenths(least[RED_TIME]))
    if yellow + red < least[CLEARANCE_TIME] - SLACK:
        red = _tenths(least[CLEARANCE_TIME] - yellow)
    longest = max(green, round(split - yellow - red, 3))
    return replace(phase, min_green=green, max_green=longest, yellow=yellow, red=red)


def _written(phase: Phase, old: RingPhase, new: RingPhase) -> Phase:
    if new == old:
        return phase
    attributes = dict(phase.attributes) | {"yellow": written(new.yellow), "red": written(new.red)}
    return Phase(phase.duration, new.state, new.min_green, new.max_green, (*attributes.items(),))


def _with_own_limits(
    program: Program, given: DualRing, new: dict[int, RingPhase], floors: dict[int, float]
) -> Program:
    """An engineer's minimum splits grow with the clearances, which people on foot cannot use."""
    if (limits := limits_in(program)) is None:
        return program
    splits, greens = dict(limits.min_splits), dict(limits.min_greens)
    for number in splits.keys() & new.keys():
        longer = new[number].clearance - given.phases[number].clearance
        splits[number] = round(splits[number] + longer, 3)
    for number, floor in floors.items():
        if floor > greens.get(number, 0.0):
            greens[number] = floor
    raised = replace(limits, min_splits=splits, min_greens=greens)
    if raised == limits:
        return program
    return replace(program, parameters=(*(dict(program.parameters) | raised.parameters()).items(),))


def raised_to_rules(as_given: Signal, rules: Rules) -> Signal:
    """The signal mended, with phases that keep the rules. No time gets shorter but a maximum."""
    signal, figures = mended(as_given), rules.at(as_given.id)
    given, old = parse(as_given.program).rings, parse(signal.program).rings
    if given is None or old is None:
        return signal
    rings, is_engineers = _protected(signal, old, figures), limits_in(signal.program) is not None
    times = GREEN_TIME, YELLOW_TIME, RED_TIME, CLEARANCE_TIME
    least = {number: dict.fromkeys(times, 0.0) for number in rings.phases}
    for need in phase_needs(signal, rings, rules):
        if need.rule != MIN_GREEN or figures.absolute:
            least[need.phase][need.time] = max(least[need.phase][need.time], need.seconds)
    for number, phase in rings.phases.items():
        floor = rules.limits.min_green or 0
        if not is_engineers and figures.min_green <= phase.max_green:
            floor = figures.min_green
        least[number][GREEN_TIME] = _tenths(max(least[number][GREEN_TIME], floor))
    new = {n: _raised(phase, least[n], given.phases[n].split) for n, phase in rings.phases.items()}
    phases = tuple(
        _written(phase, old.phases[n], new[n]) if (n := phase_number(phase)) in new else phase
        for phase in signal.program.phases
    )
    floors = {number: own[GREEN_TIME] for number, own in least.items()}
    program = _with_own_limits(replace(signal.program, phases=phases), given, new, floors)
    return signal if program == signal.program else signal.running(program)


def raised_words(as_given: Signal, raised: Signal) -> Iterator[str]:
    """How the phases that a plan starts from differ from the given ones."""
    given, rings = parse(as_given.program).rings, parse(raised.program).rings
    if given is None or rings is None:
        return
    had, has = set_min_greens(as_given.program, given), set_min_greens(raised.program, rings)
    for number, old in given.phases.items():
        new = rings.phases[number]
        for letter, change in (("g", "now gives way"), ("r", "no longer goes")):
            links = (i for i, now in enumerate(new.state) if now == letter != old.state[i])
            for name in dict.fromkeys(link_name(raised, link) for link in links):
                yield f"{name} {change} in phase {number}"
        if has[number] > had[number]:
            yield f"the minimum green of phase {number} grows to {has[number]:g} s"
        for time, was, now in ((YELLOW_TIME, old.yellow, new.yellow), (RED_TIME, old.red, new.red)):
            if now != was:
                yield f"the {time} of phase {number} grows from {was:g} to {now:g} s"
