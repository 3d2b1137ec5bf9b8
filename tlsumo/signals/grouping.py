"""Work out, before a search, which signals must share a cycle and which cycles they may run."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Self

from tlsumo.core.demand import Traffic
from tlsumo.core.errors import InputError
from tlsumo.core.network import Network
from tlsumo.core.plan import LONGEST_CYCLE
from tlsumo.core.wording import listed
from tlsumo.signals import breach as rule
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.coordination import (
    NEAR,
    PLATOON_RANGE,
    Pair,
    in_step,
    outside_cycles,
    required_pairs,
)
from tlsumo.signals.design import Design
from tlsumo.signals.names import junction_name
from tlsumo.signals.rules import Rules
from tlsumo.signals.templates import Template

LEAST_FLOW = 60.0
"""Vehicles an hour between two signals, below which they are not worth coordinating."""
_BINDING_FLOW = 120.0  # vehicles an hour between two near signals, from which they must be


def with_half(cycle: int) -> tuple[int, ...]:
    return (cycle,) if cycle % 2 else (cycle, cycle // 2)


@dataclass(frozen=True)
class CycleGroup:
    """Signals that must share a cycle. One that is tied to no other is a group alone."""

    signals: tuple[str, ...]
    """Those that may be retimed."""
    cycles: tuple[int, ...]
    """The cycles that the rules leave to it, in order. Each signal runs that, or its half."""
    holders: tuple[str, ...] = ()
    """The members that keep their programs, in the scenario or outside it."""
    bound: frozenset[str] = frozenset()
    """The signals that keep time today, and so may run free only if the whole group does."""
    stays_free: bool = False
    """Whether members that are not being searched run free, so that all of these must."""

    @property
    def is_alone(self) -> bool:
        return len(self.signals) + len(self.holders) == 1

    def cycle_of(self, running: Collection[float]) -> int | None:
        """The group's cycle if its signals run these; None if they are not in step on any."""
        longest = round(max(running))
        fitting = (c for c in (longest, 2 * longest) if {*running} <= {*with_half(c)})
        return next((cycle for cycle in fitting if cycle in self.cycles), None)

    def keeps_together(self, timings: Design) -> bool:
        """Whether these timings of its signals are in step, or run free where they may."""
        cycles = {timing.cycle for timing in timings.values() if not timing.is_free}
        is_loose = any(timings[name].is_free for name in self.bound.intersection(timings))
        if self.stays_free or is_loose:
            return not (cycles or self.holders)
        return not cycles or self.cycle_of(cycles) is not None

    def runnable(self, can_run: Callable[[str, int], bool]) -> list[int]:
        """Its cycles that every signal can run, whole or halved. Some signal runs each whole."""
        return [
            cycle
            for cycle in self.cycles
            if all(any(can_run(name, own) for own in with_half(cycle)) for name in self.signals)
            if self.holders or any(can_run(name, cycle) for name in self.signals)
        ]


@dataclass(frozen=True)
class Coordination:
    groups: tuple[CycleGroup, ...] = ()
    """Each signal that may be retimed is in one."""
    neighbours: tuple[Pair, ...] = ()
    """Signals that are coordinated if a plan puts them in step, the most strongly tied first."""

    @classmethod
    def apart(cls, signals: Iterable[str]) -> Self:
        """Each signal alone, on any cycle."""
        every_cycle = tuple(range(1, LONGEST_CYCLE + 1))
        return cls(tuple(CycleGroup((name,), every_cycle) for name in signals))

    @cached_property
    def group_of(self) -> dict[str, CycleGroup]:
        return {name: group for group in self.groups for name in group.signals}

    def cycles_at(self, signal: str) -> list[int]:
        group = self.group_of[signal]
        halves = (own for cycle in group.cycles for own in with_half(cycle))
        return sorted(set(group.cycles if group.is_alone else halves))

    def allows(self, design: Design, change: Design) -> bool:
        """Whether the groups that a change touches are in step after it."""
        touched = {id(self.group_of[name]): self.group_of[name] for name in change}
        for group in touched.values():
            timings = {n: own for n in group.signals if (own := change.get(n) or design.get(n))}
            if not group.keeps_together(timings):
                return False
        return True

    def repaired(self, design: Design, lawful: Design) -> Design:
        """The design, with each group that does not keep together as it is in a `lawful` one."""
        found = dict(design)
        for group in self.groups:
            if not group.keeps_together({n: design[n] for n in group.signals if n in design}):
                found |= {name: lawful[name] for name in group.signals if name in lawful}
        return found

    def without(self, idle: Mapping[str, Template]) -> Coordination:
        """For a search that leaves some signals out, which must still be able to follow it."""
        groups = []
        for group in self.groups:
            left = [idle[name] for name in group.signals if name in idle]
            cycles = (
                c for c in group.cycles if all(any(map(t.can_run, with_half(c))) for t in left)
            )
            groups.append(replace(group, cycles=tuple(cycles)))
        return Coordination(tuple(groups))

    def within(self, signals: Collection[str], design: Design) -> Coordination:
        """For a search of only some signals. A group that reaches beyond them keeps its cycle."""
        groups = []
        for group in self.groups:
            inside = tuple(name for name in group.signals if name in signals)
            beyond = tuple(name for name in group.signals if name in design and name not in signals)
            timings = (design[name] for name in (*inside, *beyond) if name in design)
            cycles = {timing.cycle for timing in timings if not timing.is_free}
            if inside and beyond and cycles and (cycle := group.cycle_of(cycles)):
                groups.append(CycleGroup(inside, (cycle,), group.holders + beyond, group.bound))
            elif inside:
                is_loose = not cycles and not group.bound.isdisjoint(beyond)
                groups.append(replace(group, stays_free=group.stays_free or is_loose))
        return Coordination(tuple(groups))


def flows_between(network: Network, traffic: Traffic, farthest: float) -> Counter[Pair]:
    """Vehicles an hour from one signal to the next within some metres, both ways together."""
    signal_at = {(way.source, way.target): way.signal for way in network.connections}
    found: dict[Pair, float] = defaultdict(float)
    for route, count in Counter(vehicle.route for vehicle in traffic.vehicles).items():
        last, metres = None, 0.0
        for turn in pairwise(route):
            metres += network.edges[turn[0]].length
            if (signal := signal_at.get(turn)) is not None:
                if last is not None and last != signal and metres <= farthest:
                    found[min(last, signal), max(last, signal)] += count
                last, metres = signal, 0.0
    hours = (traffic.end - traffic.begin) / 3600
    return Counter({pair: round(count / hours) for pair, count in sorted(found.items())})


class _Grouping:
    """Joins signals pair by pair, for as long as each group is left a cycle that all can run."""

    def __init__(self, network: Network, templates: Mapping[str, Template], rules: Rules) -> None:
        self.network, self.rules = network, rules
        self.templates = {name: own for name, own in templates.items() if own.can_keep_time}
        self.members: dict[str, tuple[str, ...]] = {name: (name,) for name in network.signals}
        self.named = {name: own for own in rules.rule_set.groups for name in own.signals}
        self.cut_loose: set[str] = set()
        """The signals that cannot keep time with their neighbours outside the scenario."""
        self._kinds: dict[object, int] = {}
        self._kind_of = {name: self._kind(name) for name in network.signals}
        self._runnable: dict[frozenset[int], bool] = {}

    def _kind(self, name: str) -> int:
        """The same number for signals that leave a group the same cycles."""
        template, named = self.templates.get(name), self.named.get(name)
        facts = (
            template and tuple(filter(template.can_run, range(1, LONGEST_CYCLE + 1))),
            parse(self.network.signals[name].program).cycle,
            self.rules.at(name).cycle_step,
            named and named.cycle,
            frozenset(self._held([name]).values()),
        )
        return self._kinds.setdefault(facts, len(self._kinds))

    def loosen(self, name: str) -> None:
        self.cut_loose.add(name)
        self._kind_of[name] = self._kind(name)

    def takes_part(self, name: str) -> bool:
        return name in self.templates or parse(self.network.signals[name].program).keeps_time

    def _held(self, names: Iterable[str]) -> dict[str, float]:
        held = {}
        for name in names:
            signal = self.network.signals[name]
            if name not in self.templates:
                held[name] = parse(signal.program).cycle
            elif self.rules.at(name).coordinate and not {name} & {*self.named, *self.cut_loose}:
                held |= outside_cycles(signal)
        return held

    def group(self, names: tuple[str, ...]) -> CycleGroup:
        signals, held = tuple(name for name in names if name in self.templates), self._held(names)
        given = {parse(self.network.signals[name].program).cycle for name in names}
        steps = {self.rules.at(name).cycle_step or 1 for name in signals}
        asked = {self.named[name].cycle for name in names if name in self.named} - {None}
        chosen = given | {self.rules.limits.min_cycle, self.rules.limits.max_cycle}
        cycles = [
            cycle
            for cycle in range(1, LONGEST_CYCLE + 1)
            if cycle in asked or not asked
            if cycle in chosen | asked or held or not any(cycle % step for step in steps)
        ]
        if held:
            # A signal that stays on half of the given cycle does not halve the group's.
            longest = max(held.values())
            fitting = (
                c for c in cycles if c == longest or (c == 2 * longest and c in given | asked)
            )
            cycles = [cycle for cycle in fitting if in_step([cycle, *held.values()])]
        bound = (
            n for n in signals if names[1:] and parse(self.network.signals[n].program).keeps_time
        )
        return CycleGroup(signals, tuple(cycles), tuple(held), frozenset(bound))

    def runnable(self, group: CycleGroup) -> list[int]:
        return group.runnable(lambda name, cycle: self.templates[name].can_run(cycle))

    def is_runnable(self, names: tuple[str, ...]) -> bool:
        """One signal of each kind decides, or a city's joins would take time by the square."""
        alike = {self._kind_of[name]: name for name in names}
        if (kinds := frozenset(alike)) not in self._runnable:
            group = self.group(tuple(alike.values()))
            self._runnable[kinds] = not group.signals or bool(self.runnable(group))
        return self._runnable[kinds]

    def join(self, one: str, other: str) -> bool:
        if self.members[one] is self.members[other]:
            return True
        names = self.members[one] + self.members[other]
        if not self.is_runnable(names):
            return False
        self.members |= dict.fromkeys(names, names)
        return True

    def refuse(self, names: tuple[str, ...]) -> None:
        """Raise if it is the user's word that leaves these signals no common cycle."""
        limits, held = self.rules.limits, self._held(names)
        if not (limits.min_cycle or limits.max_cycle or self.named.keys() & set(names)):
            return
        places = listed((junction_name(self.network.signals[name]) for name in names), 4)
        if held:
            holder = max(held, key=held.__getitem__)
            cause = f"signal {holder} is not retimed, and holds them to {held[holder]:g} s or half"
            remedy = f"Allow a cycle of {held[holder]:g} s, retime that signal too"
        else:
            shortest = max(self.templates[name].min_cycle for name in names)
            cause = f"one of them needs at least {shortest} s"
            remedy = "Allow such a cycle at all of them"
        raise InputError(
            f"{places} must share a cycle, and none fits your limits: {cause}. {remedy}, or "
            "name other groups with --group."
        )


def coordination_of(
    network: Network, templates: Mapping[str, Template], traffic: Traffic, rules: Rules
) -> tuple[Coordination, Rules]:
    """The groups of the signals that have templates, and the rules with what had to be waived."""
    grouping, waived = _Grouping(network, templates, rules), dict(rules.waived)
    any_cycle = set(templates) - set(grouping.templates)

    def waive(name: str, which: str) -> None:
        if not rules.limits.keep_cycle:
            waived[name] = waived.get(name, frozenset()) | {which}

    for name in grouping.templates:
        if not grouping.is_runnable((name,)) and grouping.group((name,)).holders:
            grouping.refuse((name,))
            grouping.loosen(name)
            waive(name, rule.COORDINATION)
        if not grouping.is_runnable((name,)):
            if name in grouping.named:
                grouping.refuse((name,))
            any_cycle.add(name)
            waive(name, rule.CYCLE_STEP)
    required = [p for p in required_pairs(network, rules) if all(map(grouping.takes_part, p))]
    for one, other in required:
        if {one, other} & grouping.templates.keys() and not grouping.join(one, other):
            grouping.refuse(grouping.members[one] + grouping.members[other])
            waive(one if one in grouping.templates else other, rule.COORDINATION)
    apart = {*grouping.named, *(name for lane in network.single_lanes for name in lane.signals)}

    def tied(farthest: float, least: float) -> list[Pair]:
        return [
            pair
            for pair, flow in flows_between(network, traffic, farthest).most_common()
            if flow >= least and apart.isdisjoint(pair)
            if all(grouping.takes_part(name) and rules.at(name).coordinate for name in pair)
        ]

    for pair in tied(NEAR, _BINDING_FLOW):
        grouping.join(*pair)
    groups = [grouping.group(names) for names in dict.fromkeys(grouping.members.values())]
    groups = [g for g in groups if g.signals and not (g.is_alone and g.signals[0] in any_cycle)]
    grouped = {name for group in groups for name in group.signals}
    groups += Coordination.apart(name for name in templates if name not in grouped).groups
    bound = [(g.signals[0], name) for g in groups for name in (*g.signals[1:], *g.holders)]
    neighbours = dict.fromkeys([*bound, *required, *tied(PLATOON_RANGE, LEAST_FLOW)])
    return Coordination(tuple(groups), tuple(neighbours)), replace(rules, waived=waived)
