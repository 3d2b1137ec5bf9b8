"""The conditions on which each stage of a graph ends, in a cycle or running free."""

from __future__ import annotations

from collections.abc import Sequence

from tlsumo.core.plan import GREEN
from tlsumo.signals.control.conditions import CLOCK as ON_THE_CLOCK
from tlsumo.signals.control.conditions import GREEN_TIME, Comparison, Condition, at_least
from tlsumo.signals.responding.demands import ALWAYS, Demands, both
from tlsumo.signals.responding.graph import Change, StageGraph
from tlsumo.signals.responding.settings import CALLS, CLOCK, PRESSURE, Settings
from tlsumo.signals.responding.windows import Window

Greens = tuple[int, ...]


def _planned_green(graph: StageGraph, greens: Greens, stage: int) -> Condition:
    """The link that got its green last has had all of it that is planned, to the stage's end."""
    running = {link for link, letter in enumerate(graph.nodes[stage].state) if letter in GREEN}
    seconds = greens[stage]
    for back in range(1, len(greens)):
        earlier = (stage - back) % len(greens)
        transition = graph.transitions[earlier, (earlier + 1) % len(greens)]
        steps = [(graph.nodes[earlier].state, greens[earlier])]
        steps += [(phase.state, round(phase.duration)) for phase in transition]
        for state, duration in reversed(steps):
            if started := [link for link in running if state[link] not in GREEN]:
                return ((at_least(GREEN_TIME, min(started), seconds),),)
            seconds += duration
    return ()


class InCycle:
    """The conditions of a signal that keeps time."""

    def __init__(
        self,
        demands: Demands,
        graph: StageGraph,
        greens: Greens,
        windows: Sequence[Window],
        settings: Settings,
    ) -> None:
        self._demands, self._graph, self._greens = demands, graph, greens
        self._windows, self._settings = windows, settings
        self.cycle = sum(greens) + sum(map(graph.seconds, graph.ring_changes))

    def _from(self, stage: int, seconds: int) -> Condition:
        """The stage's window has been open for so long."""
        if seconds <= 0:
            return ALWAYS
        return ((at_least(ON_THE_CLOCK, -self._windows[stage].opens % self.cycle, seconds),),)

    def _serves_transit(self, stage: int) -> bool:
        return self._demands.no_transit_coming(self._graph.ring_changes[stage]) != ALWAYS

    def _by_the_plan(self, stage: int) -> Condition:
        """A stage that has lost time to a bus or tram gets it back.

        One that starts late runs its whole green. A favoured one that starts early ends early.
        """
        window, graph = self._windows[stage], self._graph
        planned, usual = _planned_green(graph, self._greens, stage), self._from(stage, window.usual)
        if not self._serves_transit(stage):
            return both(usual, planned or ALWAYS) if window.usual < window.latest else ()
        if window.cut == window.usual or self._serves_transit(graph.ring_changes[stage][1]):
            return usual
        return usual + both(self._from(stage, window.cut), planned)

    def _by_traffic(self, change: Change) -> Condition:
        stage, demands = change[0], self._demands
        window = self._windows[stage]
        if self._settings.law == CLOCK or window.earliest == window.usual:
            return ()
        is_main = self._greens[stage] == max(self._greens)
        ends = both(demands.gap(change), demands.call(change) if is_main else ALWAYS)
        if self._settings.law == PRESSURE:
            ends = demands.pressure(change, self._settings.weighing(*change)) + (
                () if is_main else ends
            )
        return both(self._from(stage, window.earliest), ends)

    def conditions(self, change: Change) -> tuple[Condition, Condition]:
        stage, demands = change[0], self._demands
        window, last = self._windows[stage], (stage, self._graph.targets[stage][-1])
        # A stage that may be skipped comes first, if it is called when this one ends.
        ends = self._by_the_plan(stage) + self._by_traffic(last)
        if window.cut < window.usual:
            waiting = demands.transit_waiting(last)
            ends += both(self._from(stage, window.cut), waiting)
        ends = self._from(stage, window.latest) + both(ends, demands.no_transit_coming(last))
        if () in ends:
            ends = self._from(stage, window.latest) + self._from(stage, 1)
        if change == last:
            return ends, ()
        call = demands.call(change)
        return both(ends, call), call


class Free:
    """The conditions of a signal that runs free."""

    def __init__(
        self, demands: Demands, graph: StageGraph, least: Sequence[int], settings: Settings
    ) -> None:
        self._demands, self._graph, self._least, self._settings = demands, graph, least, settings

    def _wanted(self, change: Change) -> Condition:
        demands, graph = self._demands, self._graph
        if self._settings.law == CALLS:
            ends = both(demands.gap(change), demands.call(change))
        else:
            places = (graph.nodes[stage].place for stage in change)
            ends = demands.pressure(change, self._settings.weighing(*places))
        ends += demands.transit_waiting(change)
        return graph.recalling(change, self._least) + both(ends, demands.no_transit_coming(change))

    def _on_the_way(self, change: Change) -> Condition:
        """A turn that has called gets its arrow, whatever ends the stage before."""
        stage, targets = change[0], self._graph.targets[change[0]]
        later = ((stage, target) for target in targets[targets.index(change[1]) + 1 :])
        onward = next((own for own in later if not self._demands.only_protects(own)), None)
        if onward is None or not self._demands.only_protects(change):
            return ()
        return both(self._wanted(onward), self._demands.call(change))

    def conditions(self, change: Change) -> tuple[Condition, Condition]:
        recall = self._graph.recalling(change, self._least)
        early = self._wanted(change) + self._on_the_way(change)
        # A stage needs some condition, if only one that never holds.
        return early, recall + self._demands.call(change) or ((Comparison(()),),)
