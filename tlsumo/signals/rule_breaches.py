"""Hold a program of any controller against a rule set."""

from collections.abc import Iterator
from dataclasses import replace

from tlsumo.core.network import Signal
from tlsumo.core.plan import Program
from tlsumo.signals import breach as rule
from tlsumo.signals.breach import SLACK, Breach
from tlsumo.signals.conflicts import yellow_traps
from tlsumo.signals.control.controller import Controller
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.control.rings import DualRing, limits_in
from tlsumo.signals.mending import mended
from tlsumo.signals.names import arm_name
from tlsumo.signals.practice.crossing_time import side_times_asked
from tlsumo.signals.rules import Figures, Rules
from tlsumo.signals.safety import Requirements, trap_breaches


def _cycle_breaches(figures: Figures, given: Controller, new: Controller) -> Iterator[Breach]:
    shortest, longest = new.cycle_range
    had = (given.cycle, *given.cycle_range) if new.decides else (given.cycle,)
    least = figures.asked(figures.min_cycle, min(had))
    most = figures.max_cycle if figures.absolute else max(figures.max_cycle, *had)
    if shortest < least - SLACK:
        yield Breach(rule.CYCLE, (), "the cycle", "or more", least, shortest)
    if longest > most + SLACK:
        yield Breach(rule.CYCLE, (), "the cycle", "or less", most, longest)


def _short_cut_breaches(needs: Requirements, short_cut: Program) -> Iterator[Breach]:
    """Judge a round that skips stages. Whoever it does not serve has not called for a green."""
    phases = parse(short_cut).shortest_phases
    served = parse(Program(phases)).course.serves
    for found in needs.timing_breaches(phases):
        if found.rule not in (rule.PROTECTION, rule.ALL_WALK) and all(map(served, found.links)):
            yield found


def _staged_breaches(signal: Signal, new: Controller, rules: Rules) -> Iterator[Breach]:
    own = parse(mended(signal).program)
    given, whole, short_cuts = parse(own.rounds[0]), parse(new.rounds[0]), new.rounds[1:]
    needs = Requirements(signal.running(given.program()), rules)
    if whole.decides and given.decides and any(needs.breaches(whole.shortest_phases)):
        # It need give no more than the given program does at its own shortest.
        hurried = replace(given.program(), phases=given.shortest_phases)
        needs = Requirements(signal.running(hurried), rules)
    if needs.figures.keep_changing and new.may_rest and not own.may_rest:
        words = "a longest wait for people on foot", "a green that lasts until a vehicle calls"
        yield Breach(rule.CHANGING, (), "the signal", "", *words)
    if rule.CYCLE not in needs.waived:
        yield from _cycle_breaches(needs.figures, given, whole)
    found = list(needs.breaches(whole.shortest_phases))
    if not own.rounds[1:]:  # A given program that skips stages sets no measure for that.
        found += needs.state_breaches(new.course.states)
        found += needs.trap_breaches(new.usual_changes if short_cuts else ())
        found += (breach for cut in short_cuts for breach in _short_cut_breaches(needs, cut))
    for breach in found:
        if breach.rule != rule.INTERGREEN or needs.are_rivals(*breach.links):
            yield breach


def _phase_breaches(given: DualRing, new: DualRing) -> Iterator[Breach]:
    for number, own in new.phases.items():
        old, name = given.phases[number], f"phase {number}"
        for kind, need, needed, seconds in (
            (rule.MIN_GREEN, "of green", old.min_green, own.min_green),
            (rule.YELLOW_TIME, "of yellow", old.yellow, own.yellow),
            (rule.INTERGREEN, "of red clearance", old.red, own.red),
        ):
            if seconds < needed - SLACK:
                yield Breach(kind, (), name, need, needed, seconds)
    allowed = {frozenset(pair) for pair in given.together()}
    for one, other in new.together():
        if one != other and {one, other} not in allowed:
            words = f"never to run with phase {other}", "a green beside it"
            yield Breach(rule.RIGHT_OF_WAY, (), f"phase {one}", "", *words)


def _split_breaches(
    signal: Signal, given: DualRing, new: DualRing, figures: Figures
) -> Iterator[Breach]:
    for side, arm, needed in side_times_asked(signal, given, figures):
        if (seconds := new.side_length(side)) < needed - SLACK:
            need = "of split in which to cross"
            yield Breach(rule.CROSSING_TIME, (), arm_name(arm), need, needed, seconds)
    own_limits = limits_in(signal.program)
    for phase, needed in own_limits.min_splits.items() if own_limits else ():
        if phase in new.phases and (seconds := new.phases[phase].split) < needed - SLACK:
            yield Breach(rule.MIN_GREEN, (), f"phase {phase}", "of split", needed, seconds)


def _greens(rings: DualRing) -> dict[int, str]:
    return {number: phase.state for number, phase in rings.phases.items()}


def program_breaches(signal: Signal, program: Program, rules: Rules) -> list[Breach]:
    """Judge stages at their shortest, and the given phases of two rings by their splits."""
    new, figures = parse(program), rules.at(signal.id)
    for base in (mended(signal), signal):
        given = parse(base.program)
        if given.rings and new.rings and _greens(given.rings) == _greens(new.rings):
            had, has = (yellow_traps(base, own.usual_changes) for own in (given, new))
            return [
                *_phase_breaches(given.rings, new.rings),
                *trap_breaches(base, has - had),
                *_split_breaches(base, given.rings, new.rings, figures),
                *_cycle_breaches(figures, given, new),
            ]
    return list(_staged_breaches(signal, new, rules))
