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
from tlsumo.signals.limit_breaches import binding_rules, limit_breaches
from tlsumo.signals.mending import mended
from tlsumo.signals.practice.recalls import needs_recalls, recall_breaches
from tlsumo.signals.ring_rules.added import adds_phases, comes_with_added_phase, without_added
from tlsumo.signals.ring_rules.crossings import crossing_breaches
from tlsumo.signals.ring_rules.phases import holds_traffic_back, phasing_breaches, time_breaches
from tlsumo.signals.ring_rules.waits import wait_breaches
from tlsumo.signals.rules import Figures, Rules
from tlsumo.signals.safety import Requirements, trap_breaches
from tlsumo.signals.uncounted import share_breaches


def _cycle_breaches(figures: Figures, given: Controller, new: Controller) -> Iterator[Breach]:
    shortest, longest = new.cycle_range
    had = (given.cycle, *given.cycle_range) if new.decides else (given.cycle,)
    least = figures.asked(figures.min_cycle, min(had))
    most = figures.max_cycle if figures.absolute else max(figures.max_cycle, *had)
    if shortest < least - SLACK:
        yield Breach(rule.CYCLE, (), "the cycle", "or more", least, shortest)
    if longest > most + SLACK:
        yield Breach(rule.CYCLE, (), "the cycle", "or less", most, longest)


def _short_cut_breaches(
    needs: Requirements, short_cut: Program, is_recalled: bool
) -> Iterator[Breach]:
    """Judge a round that skips stages. Whoever it does not serve has not called for a green.

    Where stages are recalled, the timers answer for the time to cross an arm.
    """
    phases = parse(short_cut).shortest_phases
    served = parse(Program(phases)).course.serves
    for found in needs.timing_breaches(phases):
        if is_recalled and found.rule == rule.CROSSING_TIME and not found.links:
            continue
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
    if needs.figures.keep_changing and new.may_rest and not (own.may_rest or new.has_recalls):
        words = "a longest wait for people on foot", "a green that lasts until a vehicle calls"
        yield Breach(rule.CHANGING, (), "the signal", "", *words)
    if rule.CYCLE not in needs.waived:
        yield from _cycle_breaches(needs.figures, given, whole)
    found = list(needs.breaches(whole.shortest_phases))
    if recalled := needs_recalls(new):
        found += recall_breaches(needs, recalled)
    # A given program that skips stages sets no measure for that, unless its timers are known.
    if not own.rounds[1:] or own.has_recalls:
        found += needs.state_breaches(new.course.states)
        found += needs.trap_breaches(new.usual_changes if short_cuts else ())
        for cut in short_cuts:
            found += _short_cut_breaches(needs, cut, bool(recalled))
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


def _split_breaches(signal: Signal, given: DualRing, new: DualRing) -> Iterator[Breach]:
    """An engineer's minimum splits. People on foot cannot use a clearance that has grown."""
    own_limits = limits_in(signal.program)
    for number, least in own_limits.min_splits.items() if own_limits else ():
        if phase := new.phases.get(number):
            needed = least + max(phase.clearance - given.phases[number].clearance, 0.0)
            if phase.split < needed - SLACK:
                yield Breach(rule.MIN_GREEN, (), f"phase {number}", "of split", needed, phase.split)


def _order_breaches(
    signal: Signal, given: DualRing, new: DualRing, figures: Figures
) -> Iterator[Breach]:
    groups = {group for own in new.groups for group in own}
    for pair in dict.fromkeys(group for own in given.groups for group in own if len(group) > 1):
        if pair[::-1] in groups and figures.head_start and holds_traffic_back(signal, given, pair):
            words = f"to come before phase {pair[1]}, for people on foot", "its turn after it"
            yield Breach(rule.HEAD_START, (), f"phase {pair[0]}", "", *words)


def _has_given_phases(given: DualRing, new: DualRing) -> bool:
    """Whether each phase lets the same traffic go, but for greens in which that gave way."""
    return given.phases.keys() == new.phases.keys() and all(
        len(phase.state) == len(new.phases[number].state)
        and all(
            a == b or a + b == "gr"
            for a, b in zip(phase.state, new.phases[number].state, strict=True)
        )
        for number, phase in given.phases.items()
    )


def _ring_breaches(
    signal: Signal, new: Controller, rings: DualRing, rules: Rules
) -> Iterator[Breach]:
    """Judge the given phases by their splits, and any others as fixed time at their maximums."""
    figures = rules.at(signal.id)
    if new.program().link_count == signal.program.link_count:
        yield from time_breaches(mended(signal), new.program(), rings, rules)
    for base in (mended(signal), signal):
        given = parse(base.program)
        if given.rings and _has_given_phases(given.rings, rings):
            had, has = (yellow_traps(base, own.usual_changes) for own in (given, new))
            yield from _phase_breaches(given.rings, rings)
            yield from trap_breaches(base, has - had)
            yield from phasing_breaches(base, given.rings, rings, rules)
            yield from _order_breaches(base, given.rings, rings, figures)
            yield from crossing_breaches(base, given.rings, rings, figures)
            yield from _split_breaches(signal, parse(signal.program).rings or given.rings, rings)
            if rules.limits.keep_cycle:  # Its tenths are kept too, which the figures lack.
                figures = replace(figures, absolute=False)
            yield from _cycle_breaches(figures, parse(signal.program), new)
            return
    staged = _staged_breaches(signal, new, rules)
    if (had_rings := parse(signal.program).rings) and adds_phases(had_rings, rings):
        yield from _phase_breaches(had_rings, without_added(had_rings, rings))
        yield from _split_breaches(signal, had_rings, without_added(had_rings, rings))
        staged = (own for own in staged if not comes_with_added_phase(had_rings, rings, own))
    yield from staged


def program_breaches(signal: Signal, program: Program, rules: Rules) -> list[Breach]:
    """Every way in which a program breaks the rules or the limits. `signal` has the given one."""
    new, rules = parse(program), binding_rules(signal, rules)
    found = [*limit_breaches(signal, new, rules), *share_breaches(signal, new)]
    if rule.LONGEST_WAIT not in rules.waived.get(signal.id, ()) and not needs_recalls(new):
        found += wait_breaches(mended(signal), new, rules.at(signal.id))
    if new.rings:
        return [*found, *_ring_breaches(signal, new, new.rings, rules)]
    return [*found, *_staged_breaches(signal, new, rules)]
