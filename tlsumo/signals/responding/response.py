"""Turn a template's greens into a responsive program.

The settings decide only when a stage ends and which follows. Whatever they are, and whatever the
detectors see, the program keeps the rules: its graph, greens, windows and recalls see to that.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

from tlsumo.core.plan import Program
from tlsumo.signals.actuation import raised
from tlsumo.signals.control.zones import ZONE_KEY
from tlsumo.signals.responding.demands import Demands, demands_of
from tlsumo.signals.responding.endings import Free, Greens, InCycle
from tlsumo.signals.responding.equipment import Equipment
from tlsumo.signals.responding.graph import StageGraph
from tlsumo.signals.responding.settings import CLOCK, Settings
from tlsumo.signals.responding.stage_graphs import ring_graph
from tlsumo.signals.responding.windows import Stretching, windows_of
from tlsumo.signals.schedules import suits_a_schedule
from tlsumo.signals.templates import Template

_LEAST_SPARE = 0.1
"""Of a cycle, above the minimum greens. With less, a signal is too slow to get in step."""


@dataclass(frozen=True, slots=True)
class Response(Settings):
    def program(self, template: Template, greens: Greens, offset: int) -> Program:
        fixed, equipment = template.program(greens, offset), template.equipment
        if equipment is None or len(greens) < (1 if self.law == CLOCK else 2):
            raise ValueError(f"{template.signal} cannot run under responsive control")
        if self.free:
            program, demands = self._running_free(template, equipment, greens)
        elif self._spare(template, greens) < _LEAST_SPARE * fixed.cycle:
            return fixed
        else:
            program, demands = self._in_cycle(template, equipment, greens)
            start = fixed.offset + sum(own.duration for own in fixed.phases[: template.stages[0]])
            # SUMO misreads the cycle clock at times before the offset, so that is never above 0.
            program = replace(program, offset=-(-start % fixed.cycle) or 0.0)
        texts = " ".join(text for phase in program.phases for _, text in phase.attributes) + " "
        zones = [
            (ZONE_KEY + name, zone.text())
            for name, zone in sorted(demands.zones.items())
            if f"a:{name} " in texts
        ]
        if not (zones or self.free):
            return fixed
        program = replace(program, parameters=(*program.parameters, *zones), changes=fixed.changes)
        return fixed if template.in_schedule and not suits_a_schedule(program) else program

    def _spare(self, template: Template, greens: Greens) -> int:
        return sum(greens) - sum(self._shortest(ring_graph(template), greens))

    def _shortest(self, graph: StageGraph, greens: Greens) -> list[int]:
        return [
            node.least + round(self.share(node.place) * (greens[node.place] - node.least))
            for node in graph.nodes
        ]

    def _in_cycle(
        self, template: Template, equipment: Equipment, greens: Greens
    ) -> tuple[Program, Demands]:
        skips = self.skips and self.law != CLOCK
        graph = equipment.graphs.in_cycle(template) if skips else ring_graph(template)
        least, early = self._shortest(graph, greens), [0] * len(greens)
        if self.law != CLOCK:
            main = greens.index(max(greens))
            early = [sum(greens)] * len(greens)
            early[main] = round(self.yielded * (greens[main] - least[main]))
        wanted = Stretching(
            early, *((self.early_green, self.extension) if self.favoured else (0, 0))
        )
        bounds = list(zip(least, template.max_greens, strict=True))
        longest_round = equipment.graphs.longest_round(template)
        graph, windows = windows_of(graph, greens, bounds, wanted, longest_round)
        demands = demands_of(equipment, graph, self.detection)
        rules = InCycle(demands, graph, greens, windows, self)
        timed = list(zip(greens, least, (own.latest for own in windows), strict=True))
        return graph.program(timed, rules.conditions, rules.cycle), demands

    def _free_graph(self, template: Template, equipment: Equipment, greens: Greens) -> StageGraph:
        """Skipping may ask for longer minimum greens, which must fit within the maximums."""
        if self.skips:
            graph = equipment.graphs.free(template, self.by_direction)
            if all(node.least <= greens[node.place] for node in graph.nodes):
                return graph
        return ring_graph(template)

    def _running_free(
        self, template: Template, equipment: Equipment, greens: Greens
    ) -> tuple[Program, Demands]:
        graph = self._free_graph(template, equipment, greens)
        least = self._shortest(graph, greens)
        in_ring = [least[stage] for stage in graph.ring]
        missing = template.min_cycle - template.fixed_time - sum(in_ring)
        for stage, seconds in zip(graph.ring, raised(in_ring, greens, missing), strict=True):
            least[stage] = seconds
        added = sum(least) - sum(node.least for node in graph.nodes)
        if any(seconds <= added for _, seconds in graph.recalls):
            return replace(self, skips=False)._running_free(template, equipment, greens)
        demands = demands_of(equipment, graph, self.detection)

        conditions = Free(demands, graph, least, self).conditions
        timed = [
            ((low + greens[node.place]) // 2, low, greens[node.place])
            for node, low in zip(graph.nodes, least, strict=True)
        ]
        return graph.program(timed, conditions), demands
