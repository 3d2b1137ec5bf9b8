"""What the rules ask of each phase of two rings: its times, and who may go in it."""

from collections.abc import Iterator
from typing import NamedTuple

from tlsumo.core.network import Signal
from tlsumo.core.plan import LONGEST_CYCLE, Phase, Program
from tlsumo.signals import breach as rule
from tlsumo.signals.breach import SLACK, Breach
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.control.rings import DualRing, Group, set_min_greens, shown
from tlsumo.signals.names import link_name
from tlsumo.signals.practice import aspects, clearances
from tlsumo.signals.practice.protection import protection
from tlsumo.signals.rules import Figures, Rules
from tlsumo.signals.safety import Requirements
from tlsumo.signals.timeline import Timeline, green_links

GREEN_TIME, YELLOW_TIME, RED_TIME = "minimum green", "yellow", "red clearance"
CLEARANCE_TIME = "yellow and red"


class PhaseNeed(NamedTuple):
    phase: int
    time: str
    """Which of the phase's times it is, in words."""
    seconds: float
    rule: str
    purpose: str = ""


def _greens(signal: Signal, rings: DualRing, rules: Rules) -> Iterator[PhaseNeed]:
    figures, given = rules.at(signal.id), parse(signal.program).course
    cars = (movement for movement in signal.site.movements if movement.users == "cars")
    straight = {movement.link for movement in cars if movement.direction == "straight"}
    for number, phase in rings.phases.items():
        for link in green_links(phase.state):
            figure = max(figures.min_green, figures.min_straight_green if link in straight else 0)
            seconds = figures.asked(figure, given.green(link))
            yield PhaseNeed(number, GREEN_TIME, seconds, rule.MIN_GREEN)


def _clearances(signal: Signal, rings: DualRing, figures: Figures) -> Iterator[PhaseNeed]:
    yellows = clearances.yellows(signal, figures)
    by_pair = (
        (RED_TIME, clearances.reds(signal, figures)),
        (CLEARANCE_TIME, clearances.intergreens(signal, figures)),
    )
    for number, phase in rings.phases.items():
        ending = green_links(phase.state)
        for link in ending & yellows.keys():
            yield PhaseNeed(number, YELLOW_TIME, yellows[link], rule.YELLOW_TIME)
        states = (rings.phases[other].state for other in rings.followers(number))
        starting = set[int]().union(*map(green_links, states))
        for time, needed in by_pair:
            for (link, other), seconds in needed.items():
                if link in ending and other in starting:
                    purpose = f"before {link_name(signal, other)} starts"
                    yield PhaseNeed(number, time, seconds, rule.INTERGREEN, purpose)


def _side_by_side(rings: DualRing) -> Timeline:
    """Every two phases that can have green together, for as long as any rule could ask."""
    pairs = ([(rings.phases[own], "green") for own in pair] for pair in rings.together())
    return Timeline(tuple(Phase(LONGEST_CYCLE, shown(pair)) for pair in pairs))


def _drawn_crossings(signal: Signal, rings: DualRing, rules: Rules) -> Iterator[PhaseNeed]:
    """A crossing that the network draws has the green and the clearance of its phase."""
    if not rules.at(signal.id).absolute or not signal.site.drawn:
        return  # No time is ever shorter than the given one.
    needs = Requirements(signal.running(Program(_side_by_side(rings).phases)), rules)
    for number, phase in rings.phases.items():
        walks = green_links(phase.state) & signal.site.drawn.keys()
        pause = Phase(LONGEST_CYCLE, shown([(phase, "red")]))
        for other in rings.followers(number) if walks else ():
            # With no time at all, the check tells all that it needs.
            steps = Phase(0.001, phase.state), Phase(0.001, pause.state)
            change = *steps, Phase(LONGEST_CYCLE, rings.phases[other].state), pause
            for found in needs.practice_breaches(change):
                if found.rule == rule.CROSSING_TIME and walks.intersection(found.links[:1]):
                    time = CLEARANCE_TIME if found.links[1:] else GREEN_TIME
                    purpose = f"for {found.movement}"
                    yield PhaseNeed(number, time, float(found.needed), found.rule, purpose)


def holds_traffic_back(signal: Signal, rings: DualRing, pair: Group) -> bool:
    """Whether the first of two phases in a ring holds back the traffic over a crossing."""
    first, second = (green_links(rings.phases[number].state) for number in pair)
    beside = (other for other in rings.phases if other not in rings.followers(pair[0]))
    walking = set[int]().union(*(green_links(rings.phases[own].state) for own in beside))
    return any(
        link in walking and first.isdisjoint(arm.links) and not second.isdisjoint(arm.links)
        for link, arm in signal.site.drawn.items()
    )


def phase_needs(signal: Signal, rings: DualRing, rules: Rules) -> Iterator[PhaseNeed]:
    """The least times of the phases of these rings. `signal` has the given program."""
    figures = rules.at(signal.id)
    yield from _greens(signal, rings, rules)
    yield from _clearances(signal, rings, figures)
    yield from _drawn_crossings(signal, rings, rules)
    for pair in (group for own in rings.groups for group in own if len(group) > 1):
        if holds_traffic_back(signal, rings, pair):
            seconds, purpose = figures.walk_after_head_start, "for the walk after a head start"
            yield PhaseNeed(pair[1], GREEN_TIME, seconds, rule.CROSSING_TIME, purpose)


def time_breaches(
    signal: Signal, program: Program, rings: DualRing, rules: Rules
) -> Iterator[Breach]:
    """Hold the minimum greens and clearances of a program, which has these rings."""
    greens = {number: phase.min_green for number, phase in rings.phases.items()}
    if rules.at(signal.id).absolute:
        greens = set_min_greens(program, rings)
    for need in phase_needs(signal, rings, rules):
        phase = rings.phases[need.phase]
        found, words = {
            GREEN_TIME: (greens[need.phase], "of green"),
            YELLOW_TIME: (phase.yellow, "of yellow"),
            RED_TIME: (phase.red, "of red clearance"),
            CLEARANCE_TIME: (phase.clearance, "of yellow and red"),
        }[need.time]
        if found < need.seconds - SLACK:
            words = f"{words} {need.purpose}".strip()
            yield Breach(need.rule, (), f"phase {need.phase}", words, need.seconds, found)


def _one_by_one(rings: DualRing) -> Timeline:
    lights = ((phase, light) for phase in rings.phases.values() for light in ("green", "red"))
    return Timeline(tuple(Phase(1.0, shown([light])) for light in lights))


def phasing_breaches(
    signal: Signal, given: DualRing, new: DualRing, rules: Rules
) -> Iterator[Breach]:
    """The breaches that no other times can mend, as they lie in who goes with whom."""
    figures = rules.at(signal.id)
    yield from protection(signal, _side_by_side(given), figures, rules.turn_flows)(
        _side_by_side(new)
    )
    yield from aspects.shared_lanes(signal, _one_by_one(given), figures)(_one_by_one(new))
    if figures.red_amber and signal.site.movements:
        words = f"{figures.red_amber} s of red-amber", "a NEMA controller, which shows none"
        yield Breach(rule.RED_AMBER_TIME, (), "the signal", "", *words)
