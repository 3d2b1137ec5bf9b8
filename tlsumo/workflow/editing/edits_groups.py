"""The coordination groups of a plan that is being edited, and the cycles open to each."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import networkx as nx

from tlsumo.core.network import Network
from tlsumo.core.plan import LONGEST_CYCLE, Plan, Program
from tlsumo.signals.breach import SignalBreach
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.coordination import (
    coordination_breaches,
    in_step,
    master_of,
    outside_cycles,
    required_pairs,
)
from tlsumo.signals.rules import NamedGroup, Rules
from tlsumo.workflow.editing.edits import Group


class _Clock(NamedTuple):
    cycle: float | None
    """None if it runs free."""
    master: str


class Grouping:
    """A group is the signals that the check holds to one cycle, and those that name one master."""

    def __init__(self, network: Network, rules: Rules) -> None:
        self.network, self.rules = network, rules
        self._named = {name: own for own in rules.rule_set.groups for name in own.signals}
        self._clocks: dict[str, tuple[Program, _Clock]] = {}
        self._last: tuple[dict[str, _Clock], dict[str, tuple[str, ...]]] = {}, {}
        self._verdicts: dict[object, list[SignalBreach]] = {}

    def running(self, plan: Plan, name: str) -> Program:
        return plan.programs.get(name) or self.network.signals[name].timetable[0].program

    @cached_property
    def _neighbours(self) -> dict[str, list[str]]:
        found = defaultdict(list)
        for one, other in required_pairs(self.network, self.rules):
            found[one].append(other)
            found[other].append(one)
        return dict(found)

    @cached_property
    def _bound(self) -> dict[str, set[str]]:
        ties = nx.Graph(self._neighbours)
        return {name: own for own in nx.connected_components(ties) for name in own}

    def is_bound(self, name: str, master: str) -> bool:
        """Whether the rules tie a signal to a master, so that it need not name that."""
        is_tied = master in self._bound.get(name, ()) or master in self.outside([name])
        return is_tied and master != name

    def free_with(self, plan: Plan, name: str) -> list[str]:
        """A signal, and those tied to it that may run free only as long as it does."""

        def must_follow(own: str) -> bool:
            running = parse(self.running(plan, own))
            had_cycle = parse(self.network.signals[own].program).keeps_time
            return had_cycle and not (running.keeps_time or running.rings)

        following = (own for own in self._bound.get(name, ()) if own != name and must_follow(own))
        return [name, *sorted(following)]

    def _clock(self, plan: Plan, name: str) -> _Clock:
        program, known = self.running(plan, name), self._clocks.get(name)
        if known is None or known[0] is not program:
            own = parse(program)
            known = program, _Clock(own.cycle if own.keeps_time else None, master_of(program))
            self._clocks[name] = known
        return known[1]

    def _members(self, plan: Plan) -> dict[str, tuple[str, ...]]:
        """For each signal that keeps time, all of its group."""
        clocks = {name: self._clock(plan, name) for name in self.network.signals}
        if clocks != self._last[0]:
            cycles = {name: own.cycle for name, own in clocks.items() if own.cycle}
            ties: nx.Graph[str] = nx.empty_graph(cycles)
            for name, cycle in cycles.items():
                ties.add_edges_from(
                    (name, n) for n in self._neighbours.get(name, ()) if n in cycles
                )
                if (master := clocks[name].master) and in_step([cycle, cycles.get(master, cycle)]):
                    ties.add_edge(name, master)
            order = {name: place for place, name in enumerate(cycles)}
            parts = (own & order.keys() for own in nx.connected_components(ties))
            groups = (tuple(sorted(own, key=order.__getitem__)) for own in parts)
            self._last = clocks, {name: own for own in groups for name in own}
        return self._last[1]

    def named(self, names: Iterable[str]) -> NamedGroup | None:
        """The group that the user has put these signals in."""
        return next((self._named[name] for name in names if name in self._named), None)

    def outside(self, names: Iterable[str]) -> dict[str, float]:
        """The cycles of the nodes outside the scenario with which these signals keep time."""
        bound = (n for n in names if self.rules.at(n).coordinate and n not in self._named)
        found: dict[str, float] = {}
        for name in bound:
            if self.network.signals[name].program.parameters:
                found |= outside_cycles(self.network.signals[name])
        return found

    def _group(self, plan: Plan, names: tuple[str, ...]) -> Group:
        outside, asked = self.outside(names), self.named(names)
        by_authority = sorted(names, key=lambda name: name not in plan.programs)
        marks = [self._clock(plan, name).master for name in by_authority]
        marks = [own for own in marks if own and (own in names or own not in self.network.signals)]
        beyond = [own for own in (*marks, *outside) if own not in self.network.signals]
        master = next(iter([*beyond, *marks]), None)
        if asked and asked.master in names:
            master = asked.master
        cycles = (self._clock(plan, name).cycle or 0.0 for name in names)
        return Group(names, float(max([*cycles, *outside.values()])), master)

    def group_of(self, plan: Plan, name: str) -> Group | None:
        """None if the signal runs free. An isolated one is a group of its own."""
        names = self._members(plan).get(name)
        return self._group(plan, names) if names else None

    def groups(self, plan: Plan) -> list[Group]:
        return [self._group(plan, own) for own in dict.fromkeys(self._members(plan).values())]

    def divisor(self, plan: Plan, group: Group, name: str) -> int:
        """1 for a signal on its group's whole cycle, and 2 on half of it."""
        return round(group.cycle / (self._clock(plan, name).cycle or group.cycle))

    def step(self, names: Iterable[str]) -> int:
        return math.lcm(*(self.rules.at(name).cycle_step or 1 for name in names))

    def cycles(self, names: tuple[str, ...], divisor: int = 1) -> list[float]:
        """The cycles open to a group, some of whose signals run such a part of it, in order."""
        if (asked := self.named(names)) and asked.cycle:
            return [asked.cycle]
        step, limits = self.step(names) * divisor, self.rules.limits
        given = (parse(self.network.signals[name].program) for name in names)
        chosen = {limits.min_cycle, limits.max_cycle, *(own.cycle for own in given)}
        whole = {own for own in chosen if own and (divisor == 1 or not own % divisor)}
        return sorted({*range(step, LONGEST_CYCLE + 1, step), *whole})

    def _checked(self, network: Network, plan: Plan, names: tuple[str, ...]) -> list[SignalBreach]:
        running = {
            name: own.running(plan.programs[name]) if name in plan.programs else own
            for name, own in network.signals.items()
        }
        return list(coordination_breaches(network, running, names, self.rules))

    def breaches(self, plan: Plan, names: tuple[str, ...]) -> list[SignalBreach]:
        """What `check` finds wrong with the cycles of a group's signals."""
        near = dict.fromkeys(n for name in names for n in (name, *self._neighbours.get(name, ())))
        key = names, tuple((self._clock(plan, n).cycle, n in plan.programs) for n in near)
        if key not in self._verdicts:
            part = replace(self.network, signals={n: self.network.signals[n] for n in near})
            # A part of a city is quick to check, and asks for no less than the whole does.
            found = self._checked(part, plan, names) and self._checked(self.network, plan, names)
            self._verdicts[key] = found
        return self._verdicts[key]
