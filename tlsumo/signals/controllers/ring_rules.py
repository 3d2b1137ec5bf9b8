"""What a NEMA program must keep of the given one, and what the rules ask of its splits."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from tlsumo.core.network import Signal
from tlsumo.core.plan import GREEN
from tlsumo.core.site import Arm
from tlsumo.signals import breach as rule
from tlsumo.signals.breach import SLACK, Breach
from tlsumo.signals.controllers.dual_ring import RINGS, SIDES, DualRing, cut_short_by_rest
from tlsumo.signals.controllers.ring_limits import limits_in
from tlsumo.signals.figures import Figures
from tlsumo.signals.names import arm_name, link_name
from tlsumo.signals.practice.crossing_time import undrawn_crossings


def traps_at_end(signal: Signal, rings: DualRing, ring: int, phase: int) -> set[tuple[int, int]]:
    """Yellow traps if a phase ends while the other ring stays on that side.

    Each is a link that gives way, and one that it gives way to.
    """
    state = rings.phases[phase].state
    beside = [
        rings.phases[p].state for p in rings.groups[1 - ring][rings.side_of(phase)] if p != phase
    ]
    return {
        (turning, opposing)
        for turning, opposing in signal.yields
        if state[turning] == "g"
        and any(other[opposing] in GREEN and other[turning] not in GREEN for other in beside)
    }


def yellow_traps(signal: Signal, rings: DualRing) -> set[tuple[int, int]]:
    """Those of every cycle, as when a left turn lags and the oncoming one gives way."""
    return {
        trap
        for ring in RINGS
        for side in SIDES
        if rings.groups[ring][side] != rings.groups[1 - ring][side]
        for phase, _ in pairwise(rings.groups[ring][side])
        for trap in traps_at_end(signal, rings, ring, phase)
    }


def crossing_needs(
    signal: Signal, given: DualRing, figures: Figures
) -> Iterator[tuple[int, Arm, float]]:
    """The seconds that a side must be able to last, for people to cross an arm meanwhile."""
    for arm, seconds in () if limits_in(signal.program) else undrawn_crossings(signal, figures):
        for side in SIDES:
            states = [given.phases[p].state for groups in given.groups for p in groups[side]]
            if not any(state[link] in GREEN for state in states for link in arm.links):
                yield side, arm, figures.asked(seconds, given.side_length(side))
                break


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


def _unserved(rings: DualRing) -> set[int]:
    """SUMO 1.28 never goes on from a coordinated phase to a later one on its side."""
    groups = (rings.groups[ring][rings.side_of(main)] for ring, main in enumerate(rings.main))
    lagging = (group[1] for group in groups if len(group) > 1 and group[1] not in rings.main)
    return set(lagging) if rings.coordinated else set()


def sumo_hazards(rings: DualRing, given: DualRing | None) -> Iterator[Breach]:
    """Of SUMO's own controller, on timings that one in a street would run safely.

    A fault that the given program has too says nothing against a plan.
    """
    for phase in sorted(_unserved(rings) - (_unserved(given) if given else set())):
        words = "to be named in barrier2Phases, as it lags", "no green at all in SUMO 1.28"
        yield Breach(rule.MIN_GREEN, (), f"phase {phase}", "", *words, unsafe=True)
    for phase in () if given and cut_short_by_rest(given) else cut_short_by_rest(rings):
        need = "a recall across the barrier, so that it does not rest"
        found = "a green that SUMO 1.28 may cut below its minimum"
        yield Breach(rule.MIN_GREEN, (), f"phase {phase}", "", need, found, unsafe=True)


def ring_breaches(signal: Signal, given: DualRing, new: DualRing, figures: Figures) -> list[Breach]:
    """Both have the same phases, with the same greens."""
    found = list(_phase_breaches(given, new))
    for pair in sorted(yellow_traps(signal, new) - yellow_traps(signal, given)):
        need = f"to end no earlier than {link_name(signal, pair[1])}, which it gives way to"
        name = link_name(signal, pair[0])
        found.append(
            Breach(rule.YELLOW_TRAP, pair, name, "", need, "an earlier yellow", unsafe=True)
        )
    for side, arm, needed in crossing_needs(signal, given, figures):
        if (seconds := new.side_length(side)) < needed - SLACK:
            need = "of split in which to cross"
            found.append(Breach(rule.CROSSING_TIME, (), arm_name(arm), need, needed, seconds))
    own_limits = limits_in(signal.program)
    for phase, needed in own_limits.min_splits.items() if own_limits else ():
        if phase in new.phases and (seconds := new.phases[phase].split) < needed - SLACK:
            found.append(Breach(rule.MIN_GREEN, (), f"phase {phase}", "of split", needed, seconds))
    least = figures.asked(figures.min_cycle, given.cycle)
    most = figures.max_cycle if figures.absolute else max(figures.max_cycle, given.cycle)
    if new.cycle < least - SLACK:
        found.append(Breach(rule.CYCLE, (), "the cycle", "or more", least, new.cycle))
    if new.cycle > most + SLACK:
        found.append(Breach(rule.CYCLE, (), "the cycle", "or less", most, new.cycle))
    return found
