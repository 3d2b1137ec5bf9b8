"""Hold a program of any controller against a rule set."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from tlsumo.core.network import Signal
from tlsumo.core.plan import Phase, Program
from tlsumo.signals import breach as rule
from tlsumo.signals.breach import SLACK, Breach
from tlsumo.signals.controllers.dual_ring import DualRing, dual_ring
from tlsumo.signals.controllers.gap import rests
from tlsumo.signals.controllers.ring_rules import ring_breaches
from tlsumo.signals.course import course_of, shortest_time
from tlsumo.signals.mending import mended
from tlsumo.signals.rounds import longest_round, rounds_of
from tlsumo.signals.rules import Rules
from tlsumo.signals.safety import Requirements


def _extremes(program: Program) -> tuple[tuple[Phase, ...], float]:
    """The phases at their shortest, and the longest cycle, under the program's control."""
    if program.kind == "static":
        return program.phases, program.cycle
    shortest = tuple(Phase(shortest_time(phase), phase.state) for phase in program.phases)
    if "cycleTime" in dict(program.parameters):
        return shortest, program.cycle
    return shortest, sum(p.max_duration or p.duration for p in program.phases)


def _shortest_cycle(program: Program) -> float:
    if "cycleTime" in dict(program.parameters):
        return program.cycle
    return sum(phase.duration for phase in _extremes(program)[0])


def _cycle_breaches(needs: Requirements, given: Program, program: Program) -> Iterator[Breach]:
    figures, shortest, longest = needs.figures, _shortest_cycle(program), _extremes(program)[1]
    least = figures.asked(figures.min_cycle, given.cycle)
    if program.kind != "static":
        least = figures.asked(least, _shortest_cycle(given))
    had = given.cycle if program.kind == "static" else max(given.cycle, _extremes(given)[1])
    most = figures.max_cycle if figures.absolute else max(figures.max_cycle, had)
    if rule.CYCLE in needs.waived:
        return
    if shortest < least - SLACK:
        yield Breach(rule.CYCLE, (), "the cycle", "or more", least, shortest)
    if longest > most + SLACK:
        yield Breach(rule.CYCLE, (), "the cycle", "or less", most, longest)


def _short_cut_breaches(needs: Requirements, short_cut: Program) -> Iterator[Breach]:
    """Of a round that skips stages. Whoever it does not serve has not called, and needs nothing."""
    phases = _extremes(short_cut)[0]
    served = course_of(replace(short_cut, phases=phases, kind="static")).serves
    for found in needs.timing_breaches(phases):
        if found.rule not in (rule.PROTECTION, rule.ALL_WALK) and all(map(served, found.links)):
            yield found


def _staged_breaches(signal: Signal, program: Program, rules: Rules) -> Iterator[Breach]:
    own = mended(signal).program
    given, (whole, *short_cuts) = longest_round(own), rounds_of(program)
    shortest, needs = _extremes(whole)[0], Requirements(signal.running(given), rules)
    if "static" not in (whole.kind, given.kind) and any(needs.breaches(shortest)):
        # It need give no more than the given program does at its own shortest.
        needs = Requirements(signal.running(replace(given, phases=_extremes(given)[0])), rules)
    if needs.figures.keep_changing and rests(program.phases) and not rests(own.phases):
        words = "a longest wait for people on foot", "a green that lasts until a vehicle calls"
        yield Breach(rule.CHANGING, (), "the signal", "", *words)
    found = [*_cycle_breaches(needs, given, whole), *needs.breaches(shortest)]
    if not rounds_of(own)[1:]:  # A given program that skips stages sets no measure for that.
        found += needs.state_breaches(course_of(program).states)
        found += needs.trap_breaches(course_of(program).changes if short_cuts else ())
        found += (breach for cut in short_cuts for breach in _short_cut_breaches(needs, cut))
    for breach in found:
        if breach.rule != rule.INTERGREEN or needs.are_rivals(*breach.links):
            yield breach


def _greens(rings: DualRing) -> dict[int, str]:
    return {number: phase.state for number, phase in rings.phases.items()}


def program_breaches(signal: Signal, program: Program, rules: Rules) -> list[Breach]:
    """An actuated program is judged at its extremes, and NEMA's given phases by their splits."""
    if new := dual_ring(program):
        for base in (mended(signal), signal):
            if (old := dual_ring(base.program)) and _greens(old) == _greens(new):
                return ring_breaches(base, old, new, rules.at(signal.id))
    return list(_staged_breaches(signal, program, rules))
