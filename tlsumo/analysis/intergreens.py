"""The times that the rules ask of a signal's groups and crossings, against those it gives.

Every needed time is read from the code that `check` runs, so a sheet and a check cannot differ.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import permutations, product
from typing import NamedTuple

from tlsumo.analysis.signal_times import SignalGroup
from tlsumo.core.network import Signal
from tlsumo.core.plan import Phase, Program
from tlsumo.core.site import Arm
from tlsumo.signals import breach as rule
from tlsumo.signals.breach import SLACK, Breach
from tlsumo.signals.control.controller import Controller
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.control.responsive import ResponsiveControl
from tlsumo.signals.hazards import hazards, needs_of
from tlsumo.signals.mending import mended
from tlsumo.signals.practice import clearances
from tlsumo.signals.practice.crossing_time import crossing_time, free_times_asked
from tlsumo.signals.ring_rules.crossings import free_time, times_asked
from tlsumo.signals.rule_breaches import program_breaches
from tlsumo.signals.rules import Rules
from tlsumo.signals.safety import Requirements
from tlsumo.signals.timeline import Timeline

Pair = tuple[int, int]
_INSTANT = 0.001  # s


class Intergreen(NamedTuple):
    """Seconds from the end of one group's green to the start of a conflicting group's.

    Both are None for groups that have green together, and `needed` if no rule has a figure.
    """

    needed: float | None
    given: float | None
    collides: bool = False
    """Whether both have green, and neither may be expected to give way."""

    @property
    def is_short(self) -> bool:
        if self.needed is None or self.given is None:
            return self.collides
        return self.given < self.needed - SLACK


class FreeTime(NamedTuple):
    """Seconds for which an arm without a signalled crossing is free of traffic."""

    arm: Arm
    needed: float
    old: float
    new: float


def _given_round(signal: Signal) -> Program:
    return parse(mended(signal).program).rounds[0]


def _rivals(signal: Signal, links: Iterable[int]) -> set[Pair]:
    """Links whose paths cross or join. Where the network shows none to, any two may."""
    site = signal.site
    found = {*site.conflicts, *site.crossing_pairs} or set(permutations(links, 2))
    for walk, arm in site.drawn.items():
        found |= {pair for link in arm.links for pair in ((link, walk), (walk, link))}
    return found


def _asked(signal: Signal, new: Controller, rules: Rules) -> Iterator[tuple[Pair, float]]:
    """What each rule asks between two links. A pair may come several times."""
    figures, given = rules.at(signal.id), _given_round(signal)
    yield from needs_of(signal).intergreen.items()
    yield from clearances.intergreens(signal, figures).items()
    for pair, red in clearances.reds(signal, figures).items():
        if (yellow := new.course.yellow(pair[0])) < math.inf:
            yield pair, yellow + red
    if not new.rings:  # Rings keep the given clearances phase by phase.
        yield from Requirements(signal.running(given), rules).intergreen.items()
    # With no time at all, the check tells all that it needs.
    instant = Timeline(tuple(Phase(_INSTANT, phase.state) for phase in new.rounds[0].phases))
    for found in crossing_time(signal, Timeline(given.phases), figures)(instant):
        if len(found.links) == 2:
            yield (found.links[0], found.links[1]), float(found.needed)


def _pair_breaches(signal: Signal, new: Controller, rules: Rules) -> Iterator[Breach]:
    kinds = rule.INTERGREEN, rule.CROSSING_TIME, rule.RIGHT_OF_WAY
    for found in (*hazards(signal, new.course, 0), *program_breaches(signal, new.program(), rules)):
        if found.rule in kinds and len(found.links) == 2:
            yield found


def intergreen_matrix(
    signal: Signal, new: Controller, groups: Sequence[SignalGroup], rules: Rules, *, is_sound: bool
) -> dict[tuple[str, str], Intergreen]:
    """By the names of the ending and the starting group, for those that conflict.

    The given time is the shortest that the controller can show. `signal` has the given program.
    `is_sound` says that `check` has found no breach here, and saves looking for one again.
    """
    shown, found = new.course, {}
    names = {link: group.name for group in groups for link in group.links}
    rivals, asked = _rivals(signal, names), dict[Pair, float]()
    for pair, seconds in _asked(signal, new, rules):
        asked[pair] = max(asked.get(pair, 0.0), seconds)
    for one, other in permutations(groups, 2):
        pairs = [pair for pair in product(one.links, other.links) if pair in rivals]
        if pairs and shown.go_together(*pairs[0]):
            found[one.name, other.name] = Intergreen(None, None)
        elif pairs and (given := shown.intergreen(*pairs[0])) < math.inf:
            # A need of 0 s is the given program's own, which nobody has examined.
            needed = max(round(asked.get(pair, 0.0), 3) for pair in pairs) or None
            found[one.name, other.name] = Intergreen(needed, given)
    # The check also knows of turns that give way at first and then get an arrow.
    for breach in () if is_sound else _pair_breaches(signal, new, rules):
        key = names.get(breach.links[0], ""), names.get(breach.links[1], "")
        known = found.get(key, Intergreen(None, None))
        if breach.rule == rule.RIGHT_OF_WAY:
            found[key] = found[key[::-1]] = Intergreen(None, None, collides=True)
        elif breach.shortfall and not known.is_short:
            found[key] = Intergreen(float(breach.needed), float(breach.found))
        elif known.given is None:
            found[key] = known._replace(collides=True)
    return found


def _free_time(controller: Controller, arm: Arm) -> float:
    if controller.rings:
        return free_time(controller.rings, arm)
    if isinstance(controller, ResponsiveControl) and controller.rounds[1:]:
        # In its best stage, whichever come before and after that.
        by_stage = (controller.ways.free_times(stage, arm.is_free) for stage in controller.branches)
        return max(
            min((sum(p.duration for p in own if arm.is_free(p.state)) for own in ways), default=0.0)
            for ways in by_stage
        )
    return Timeline(parse(controller.rounds[0]).shortest_phases).longest(arm.is_free)


def free_times(signal: Signal, new: Controller, rules: Rules) -> list[FreeTime]:
    """For each arm that people cross without a signal. Greens that vary are at their shortest."""
    old, figures = parse(mended(signal).program), rules.at(signal.id)
    if old.rings:
        asked = times_asked(signal, old.rings, figures)
    else:
        given = parse(old.rounds[0])
        phases = given.shortest_phases if new.decides else given.phases
        asked = free_times_asked(signal, Timeline(phases), figures)
    return [
        FreeTime(arm, seconds, _free_time(parse(signal.program), arm), _free_time(new, arm))
        for arm, seconds in asked
        if seconds
    ]
