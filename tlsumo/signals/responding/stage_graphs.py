"""The changes of stage, beyond those of a template's ring, that keep the rules."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import cast

import networkx as nx

from tlsumo.core.network import Signal
from tlsumo.core.plan import GREEN, Phase
from tlsumo.signals.breach import ALL_WALK, CROSSING_TIME, PROTECTION, SLACK
from tlsumo.signals.control.conditions import RED_TIME, Condition, at_least
from tlsumo.signals.control.gap import MOST_PHASES
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.control.responsive import ResponsiveControl
from tlsumo.signals.hazards import hazards
from tlsumo.signals.opening import longest_on_foot
from tlsumo.signals.practice.protection import is_protected, required_turns
from tlsumo.signals.practice.recalls import crossing_shortfalls, duties, longest_red
from tlsumo.signals.responding.graph import Change, Node, StageGraph
from tlsumo.signals.rules import Rules
from tlsumo.signals.safety import Requirements
from tlsumo.signals.templates import Template
from tlsumo.signals.timeline import Timeline, all_red_time, green_links
from tlsumo.signals.transitions import build_transition

_MOST_FREELY_ORDERED = 5  # stages. Of more, only one at a time is skipped.


def ring_graph(template: Template) -> StageGraph:
    stages, phases = template.stages, template.phases
    nodes = (Node(phases[at].state, template.min_greens[s], s) for s, at in enumerate(stages))
    ends = [*stages[1:], stages[0] + len(phases)]
    transitions = {
        (stage, (stage + 1) % len(stages)): (phases * 2)[at + 1 : ends[stage]]
        for stage, at in enumerate(stages)
    }
    return StageGraph(tuple(nodes), transitions)


def _round(graph: StageGraph, order: list[int]) -> tuple[Phase, ...]:
    """Some stages in turn at their shortest, from the one whose state sorts first."""
    first = min(range(len(order)), key=lambda place: graph.nodes[order[place]].state)
    order, phases = order[first:] + order[:first], []
    for change in zip(order, order[1:] + order[:1], strict=True):
        phases.append(Phase(graph.nodes[change[0]].least, graph.nodes[change[0]].state))
        phases += (Phase(phase.duration, phase.state) for phase in graph.transitions[change])
    return tuple(phases)


def _probe(graph: StageGraph) -> ResponsiveControl:
    """The graph as a controller whose greens are at their least, and whose recalls are due."""
    least = [node.least for node in graph.nodes]

    def conditions(change: Change) -> tuple[Condition, Condition]:
        # A stage needs some condition, to count as one.
        own = graph.recalling(change, least) or ((at_least(RED_TIME, 0, 1),) * 2,)
        return own, own

    program = graph.program([(seconds, seconds, seconds + 1) for seconds in least], conditions)
    return cast(ResponsiveControl, parse(program))


class StageGraphs:
    """Those of one signal's templates. Each is worked out when it is first asked for."""

    def __init__(self, signal: Signal, rules: Rules) -> None:
        self._signal, self.rules = signal, rules
        self._known: dict[object, StageGraph] = {}
        self._verdicts: dict[object, bool] = {}

    def __reduce__(self) -> tuple[object, ...]:
        return StageGraphs, (self._signal, self.rules), {"_known": self._known}

    @cached_property
    def _needs(self) -> Requirements:
        return Requirements(self._signal, self.rules)

    @cached_property
    def required_turns(self) -> set[int]:
        """The links of the turns that the rules want protected, whatever is given."""
        needs = self._needs
        turns = required_turns(needs.signal, needs.given, needs.figures, self.rules.turn_flows)
        return {turn.link for turn in turns}

    def longest_round(self, template: Template) -> int:
        """The longest that a round of a template's stages may take, for those who wait."""
        return min(longest_on_foot(self._needs, template), longest_red(self.rules, self._signal))

    def _keeps_rules(self, phases: tuple[Phase, ...], is_whole: bool) -> bool:
        """A round that is not `whole` need serve nobody: timers recall those it leaves out."""
        if (key := (phases, is_whole)) not in self._verdicts:
            timeline = Timeline(phases)
            breaches = (own for own in self._needs.breaches(phases) if own.rule != PROTECTION)
            self._verdicts[key] = not any(
                is_whole
                or (
                    all(map(timeline.greens, own.links))
                    and own.rule != ALL_WALK
                    and (own.rule != CROSSING_TIME or own.links)
                )
                for own in breaches
            )
        return self._verdicts[key]

    def _with_change(self, graph: StageGraph, change: Change, is_whole: bool) -> StageGraph:
        """The graph with one change more, if every round that this opens keeps the rules."""
        before, after = (graph.nodes[stage].state for stage in change)
        steps = graph.steps(*change)
        passed = (own for own in graph.ring_changes if graph.steps(change[0], own[0]) < steps)
        own = [
            c for c in graph.ring_changes if graph.nodes[c[0]].place == graph.nodes[change[0]].place
        ]
        all_red = max(all_red_time(graph.transitions[one]) for one in (*own, *passed))
        # SUMO keeps a change's conditions on its first phase, so it needs one.
        phases = build_transition(self._needs, before, after, all_red) or (Phase(1, before),)
        wider = replace(graph, transitions={**graph.transitions, change: phases})
        ways_back = nx.all_simple_paths(nx.DiGraph(list(wider.transitions)), change[1], change[0])
        if wider.phase_count > MOST_PHASES:
            return graph
        is_lawful = all(self._keeps_rules(_round(wider, order), is_whole) for order in ways_back)
        return wider if is_lawful else graph

    def _short_cuts(self, graph: StageGraph) -> Iterator[Change]:
        ring = graph.ring
        furthest = len(ring) if len(ring) <= _MOST_FREELY_ORDERED else 3
        for steps in range(2, furthest):
            for place, stage in enumerate(ring):
                target = ring[(place + steps) % len(ring)]
                if graph.nodes[stage].state != graph.nodes[target].state:
                    yield stage, target

    def _is_safe(self, graph: StageGraph) -> bool:
        return not hazards(self._signal, _probe(graph).course, self._needs.figures.min_green)

    def in_cycle(self, template: Template) -> StageGraph:
        """For a signal that keeps time. It skips only stages that every rule can do without."""
        if template not in self._known:
            graph = ring = ring_graph(template)
            for change in () if self.rules.limits.keep_stages else self._short_cuts(ring):
                wider = self._with_change(graph, change, is_whole=True)
                if wider is not graph and self._waits_no_longer(template, wider):
                    graph = wider
            self._known[template] = graph if graph is ring or self._is_safe(graph) else ring
        return self._known[template]

    def _waits_no_longer(self, template: Template, graph: StageGraph) -> bool:
        """Whether no round of a graph takes a chance to cross from people that the ring gives."""
        for order in nx.simple_cycles(nx.DiGraph(list(graph.transitions))):
            phases = _round(graph, order)
            states = {graph.nodes[stage].state for stage in order}
            stages = tuple(index for index, phase in enumerate(phases) if phase.state in states)
            least = tuple(round(phases[index].duration) for index in stages)
            own = Template(
                template.signal, phases, stages, least, (max(template.max_greens),) * len(least)
            )
            if self.longest_round(own) < self.longest_round(template):
                return False
        return True

    def _stand_ins(self, graph: StageGraph, stage: int) -> Iterator[tuple[Node, bool]]:
        """For a stage of opposing protected turns, each direction alone, and whether it leads."""
        signal, node = self._needs.signal, graph.nodes[stage]
        going = [m for m in signal.site.movements if node.state[m.link] in GREEN]
        turns = [
            m for m in going if m.crosses_oncoming and is_protected(signal, m.link, node.state)
        ]
        sides = list(dict.fromkeys(turn.side for turn in turns))
        if len(sides) != 2 or any(m.direction == "straight" for m in going):
            return
        for side in sides:
            links = {m.link for m in signal.site.movements if m.side == side}
            for step in (-1, 1):
                beside = graph.nodes[(stage + step) % len(graph.nodes)].state
                if (green_links(beside) - green_links(node.state)) & links:
                    letters = (
                        "r" if link not in links else own if own in GREEN else beside[link]
                        for link, own in enumerate(node.state)
                    )
                    protected = frozenset(turn.link for turn in turns if turn.side == side)
                    yield node._replace(state="".join(letters), turns=protected), step > 0
                    break

    def _by_direction(self, graph: StageGraph) -> StageGraph:
        """A leading stand-in follows its stage in the order, and a lagging one comes before it."""
        nodes: list[Node] = []
        for stage, node in enumerate(graph.nodes):
            found = list(self._stand_ins(graph, stage))
            nodes += [
                *(n for n, leads in found if not leads),
                node,
                *(n for n, leads in found if leads),
            ]
        ring = [place for place, node in enumerate(nodes) if not node.turns]
        moved = {(ring[a], ring[b]): phases for (a, b), phases in graph.transitions.items()}
        wider = StageGraph(tuple(nodes), moved)
        for stage, node in enumerate(nodes):
            if node.turns:
                before, own, after = (ring[(node.place + step) % len(ring)] for step in (-1, 0, 1))
                wider = self._with_change(wider, (stage, after), is_whole=False)
                ways_in = [(before, stage), (own, stage)] if own < stage else [(before, stage)]
                for change in ways_in if (stage, after) in wider.transitions else ():
                    wider = self._with_change(wider, change, is_whole=False)
                if (before, stage) not in wider.transitions:
                    return graph
        return wider

    def _with_time_to_cross(self, graph: StageGraph) -> StageGraph:
        """Each arm gets its time to cross in all the stages of some link, which can be recalled."""
        probe, nodes = _probe(graph), list(graph.nodes)
        short = [
            crossing_shortfalls(self._needs, probe, graph.phase_of(s)) for s in range(len(nodes))
        ]
        for arm in dict.fromkeys(arm for own in short for arm in own):
            free = {stage for stage, node in enumerate(nodes) if arm.is_free(node.state)}
            helped = free | {stage for stage, own in enumerate(short) if arm not in own}
            options = [
                own for own in map(graph.serving, self._needs.served) if own and own <= helped
            ]
            cheapest = min(
                options, key=lambda own: sum(short[s].get(arm, 0) for s in own), default=()
            )
            for stage in cheapest:
                least = graph.nodes[stage].least + math.ceil(short[stage].get(arm, 0) - SLACK)
                nodes[stage] = nodes[stage]._replace(least=max(nodes[stage].least, least))
        return replace(graph, nodes=tuple(nodes))

    def _with_recalls(self, graph: StageGraph) -> StageGraph | None:
        """With the fewest timers that bound every wait. None if none can."""
        stage_of = {graph.phase_of(stage): stage for stage in range(len(graph.nodes))}
        links = {
            probe_column: link for link, probe_column in enumerate(_probe(graph).course.columns)
        }
        away = {}
        for link in links.values():
            if (serving := graph.serving(link)) and not serving.isdisjoint(graph.ring):
                probe = _probe(replace(graph, recalls=((link, 1),)))
                away[link] = (
                    probe.ways.longest_away({graph.phase_of(stage) for stage in serving}) - 1
                )
        recalls: dict[int, int] = {}
        for duty in sorted(duties(self._needs, _probe(graph)), key=lambda own: len(own.stages)):
            stages = {stage_of[index] for index in duty.stages}
            if len(stages) == len(graph.nodes):
                continue
            able = [
                k for k, time in away.items() if graph.serving(k) <= stages and time < duty.most
            ]
            if not able:
                return None
            link = min(
                able, key=lambda own: (own not in recalls, -len(graph.serving(own)), away[own])
            )
            seconds = math.floor(duty.most - away[link])
            recalls[link] = min(seconds, recalls.get(link, seconds))
        return replace(graph, recalls=tuple(sorted(recalls.items())))

    def _free(self, template: Template, by_direction: bool) -> StageGraph:
        graph = ring = ring_graph(template)
        limits = self.rules.limits
        if len({node.state for node in ring.nodes}) < len(ring.nodes):
            return ring
        if not limits.keep_stages:
            graph = self._by_direction(graph) if by_direction else graph
            for change in self._short_cuts(graph):
                graph = self._with_change(graph, change, is_whole=False)
        graph = replace(graph, rests=not (limits.max_green or limits.max_cycle))
        found = self._with_recalls(self._with_time_to_cross(graph))
        return found if found and self._is_safe(found) else ring

    def free(self, template: Template, by_direction: bool) -> StageGraph:
        """For a signal that runs free. It may skip any stage and rest, until a timer runs out."""
        if (key := (template, by_direction)) not in self._known:
            self._known[key] = self._free(template, by_direction)
        return self._known[key]
