"""Search a large network area by area, so that the cost grows in step with its signals.

Each area is timed alone for the cycles that suit it. Areas are then shifted against each other
and take the cycle that serves them best among their neighbours. After that the city is split
anew for every pass, so that each border gets its turn inside an area.
"""

import math
from collections import ChainMap
from collections.abc import Callable, Sequence
from functools import cache, partial
from random import Random

from tlsumo.search.retiming import moves
from tlsumo.search.retiming.areas import split, ties_among, without_rival_borders
from tlsumo.search.retiming.descent import Descent
from tlsumo.search.retiming.isolated import (
    Catalogues,
    catalogue_signals,
    group_costs,
    start_from,
)
from tlsumo.search.retiming.search import COMMON_CYCLES, Search, best_cycles, ranked
from tlsumo.signals.design import Design, Evaluator
from tlsumo.signals.grouping import Coordination

LARGEST_AREA = 20
_CYCLES_TRIED = 7  # in each area
_CYCLES_REFINED = 3  # of those
_CYCLES_SHARED = 5  # tried and refined, in an area whose group reaches beyond it
_CYCLES_ALIGNED = 4  # across the city
_EVALUATIONS_A_PASS = 500
_SECONDS_JUDGED = 7200  # of traffic in a comparison, as far as these numbers of days allow
_FEWEST_DAYS, _MOST_DAYS = 4, 8
_SETBACK = 1.01  # at which a run of the whole overrules the areas


def _time_area(
    catalogues: Catalogues,
    starts: dict[int | None, Design],
    coordinations: dict[int | None, Coordination],
    refined: int,
    seed: int,
    samples: int,
    evaluator: Evaluator,
) -> dict[int | None, Design]:
    """An area's designs by the common cycle that they start from, the best first."""
    random = Random(seed)
    descents = {c: Descent(evaluator, catalogues, own, random) for c, own in coordinations.items()}
    designs = {cycle: descents[cycle].coordinate(start) for cycle, start in starts.items()}
    # Short cycles need finer splits than long ones, so the leaders are refined before one wins.
    leaders = ranked(evaluator, list(designs.values()), samples)[:refined]
    for cycle, design in designs.items():
        if design in leaders:
            designs[cycle] = descents[cycle].one_pass(design, samples)
    order = ranked(evaluator, list(designs.values()))
    return dict(sorted(designs.items(), key=lambda item: order.index(item[1])))


class CityRetiming(Search):
    @property
    def _samples(self) -> int:
        """A short period shows less of a plan, so more days of it are drawn."""
        days = math.ceil(_SECONDS_JUDGED / self._evaluator.period)
        return min(max(days, _FEWEST_DAYS), _MOST_DAYS)

    def _split(self) -> list[list[str]]:
        """The largest first, so that none is left to run alone at the end."""
        ties = ties_among(self._evaluator.coupling, self._choices)
        return sorted(split(ties, LARGEST_AREA, self._random), key=len, reverse=True)

    def _neighbours(self, signals: Sequence[str]) -> set[str]:
        return {other for name in signals for other in self._evaluator.coupling[name]}

    def _part(self, area: Sequence[str]) -> Evaluator:
        left_running = {name for name in self._neighbours(area) if name not in self._choices}
        return self._evaluator.part({*area, *left_running}, self._seed())

    def _catalogues(self, areas: Sequence[list[str]]) -> Catalogues:
        subsearches = []
        for area in areas:
            choices = {name: self._choices[name] for name in area}
            own = self._coordination.within(area, {})
            work = partial(catalogue_signals, choices=choices, coordination=own)
            subsearches.append((self._part(area), work))
        found = ChainMap(*self._hand_out(subsearches))
        return {name: found[name] for name in self._choices}

    def _time_areas(
        self, areas: Sequence[list[str]], starts: Callable[[int | None], Design]
    ) -> list[dict[int | None, Design]]:
        """Areas that share a group try the same cycles, and refine all, to compare them fairly."""
        subsearches = []
        costs = cache(lambda group: group_costs(self.catalogues, group, COMMON_CYCLES))
        for area in areas:
            groups = list(dict.fromkeys(self._coordination.group_of[name] for name in area))
            shared = [g for g in groups if {*g.signals}.intersection(self._choices) - {*area}]
            tried: list[int | None] = [None, *best_cycles(map(costs, groups), _CYCLES_TRIED)]
            refined = _CYCLES_REFINED
            if shared:
                largest = max(shared, key=lambda group: len(group.signals))
                tried, refined = [*best_cycles([costs(largest)], _CYCLES_SHARED)], _CYCLES_SHARED
            work = partial(
                _time_area,
                {name: self.catalogues[name] for name in area},
                {cycle: {name: starts(cycle)[name] for name in area} for cycle in tried},
                {cycle: self._coordination.within(area, starts(cycle)) for cycle in tried},
                *(refined, self._seed(), self._samples),
            )
            subsearches.append((self._part(area), work))
        return self._hand_out(subsearches)

    def _first_design(self, rivals: Sequence[Design]) -> Design:
        areas = self._split()
        self._evaluator.draw_samples(self._samples)
        self._evaluator.trace_traffic(None)
        self.catalogues = self._catalogues(areas)
        start = cache(partial(start_from, self.catalogues, self._coordination))
        timed = self._time_areas(areas, start)

        def joined(cycle: int | None) -> Design:
            """The areas on this cycle if they tried it, and on their best if not."""
            parts = (designs.get(cycle, next(iter(designs.values()))) for designs in timed)
            design = {name: timing for part in parts for name, timing in part.items()}
            return moves.regrouped(design, self._coordination)

        cycles = dict.fromkeys(cycle for designs in timed for cycle in designs)
        starts = {tuple(own.values()): own for own in map(joined, (0, *cycles))}
        best = ranked(self._evaluator, list(starts.values()), 2)[:_CYCLES_ALIGNED]
        aligned, descent = self._each(Descent.coordinate, best, areas), self._descent()
        designs = ranked(self._evaluator, [*aligned, *rivals], self._samples)
        return descent.coordinate(descent.combine(designs, areas, self._samples), areas)

    def _pass(self, design: Design) -> Design:
        areas = self._split()
        self._random.shuffle(areas)
        areas = without_rival_borders(self._evaluator.coupling, areas)
        self._evaluator.draw_samples(self._samples)
        cost, subsearches = self._evaluator.trace_traffic(design), []
        for area in sorted(filter(None, areas), key=len, reverse=True):
            felt = {*area, *self._neighbours(area)}
            own = {name: design[name] for name in sorted(felt) if name in design}
            step = self._step(Descent.one_pass, area, design, own, self._samples)
            subsearches.append((self._evaluator.part(felt, self._seed()), step))
        trial = dict(design)
        for found in self._hand_out(subsearches):
            trial.update({name: t for name, t in found.items() if t != design[name]})
        return trial if self._evaluator.costs([trial])[0] < cost * _SETBACK else design

    def sweep(self, evaluations: float, rivals: Sequence[Design] = ()) -> list[Design]:
        return self.refine([self._first_design(rivals)], evaluations)

    def actuate(self, evaluations: float, leader: Design) -> list[Design]:
        starts = ranked(self._evaluator, self._actuated_starts(leader), self._samples)
        return self.refine(
            [self._descent().combine(starts, self._split(), self._samples)], evaluations
        )

    def refine(self, designs: Sequence[Design], evaluations: float) -> list[Design]:
        refined = []
        for design in designs:
            for _ in range(math.ceil(evaluations / len(designs) / _EVALUATIONS_A_PASS)):
                if not self._budget.late:
                    design = self._pass(design)
            refined.append(design)
        return refined
