"""Search a large network area by area, so that the cost grows in step with its signals.

Each area is timed alone for the cycles that suit it. Areas are then shifted against each other
and take the cycle that serves them best among their neighbours. After that the city is split
anew for every pass, so that each border gets its turn inside an area.
"""

import math
from collections.abc import Sequence
from functools import partial
from random import Random

from tlsumo.search.retiming.areas import split, ties_among, without_rival_borders
from tlsumo.search.retiming.descent import Descent
from tlsumo.search.retiming.in_step import in_step
from tlsumo.search.retiming.isolated import Catalogues, Choices, catalogue_signals
from tlsumo.search.retiming.search import Search, common_cycles, ranked, start_from
from tlsumo.signals.design import Design, Evaluator
from tlsumo.signals.rules import Rules

LARGEST_AREA = 20
_CYCLES_TRIED = 7  # in each area
_CYCLES_REFINED = 3  # of those
_CYCLES_ALIGNED = 4  # across the city
_EVALUATIONS_A_PASS = 500
_SECONDS_JUDGED = 7200  # of traffic in a comparison, as far as these numbers of days allow
_FEWEST_DAYS, _MOST_DAYS = 4, 8
_SETBACK = 1.01  # at which a run of the whole overrules the areas


def _time_area(
    choices: Choices, rules: Rules, seed: int, samples: int, evaluator: Evaluator
) -> tuple[Catalogues, dict[int | None, Design]]:
    """An area's catalogues, and its designs by common cycle, the best first."""
    catalogues = catalogue_signals(evaluator, choices)
    cycles = sorted(
        common_cycles(rules), key=lambda c: sum(own.fitting(c).cost for own in catalogues.values())
    )
    descent = Descent(evaluator, catalogues, Random(seed))
    tried = [None, *cycles[:_CYCLES_TRIED]]
    designs = {cycle: descent.coordinate(start_from(catalogues, cycle)) for cycle in tried}
    # Short cycles need finer splits than long ones, so the leaders are refined before one wins.
    leaders = ranked(evaluator, list(designs.values()), samples)[:_CYCLES_REFINED]
    for cycle, design in designs.items():
        if design in leaders:
            designs[cycle] = descent.one_pass(design, samples)
    order = ranked(evaluator, list(designs.values()))
    return catalogues, dict(sorted(designs.items(), key=lambda item: order.index(item[1])))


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

    def _time_areas(self, areas: Sequence[list[str]]) -> list[dict[int | None, Design]]:
        self._evaluator.draw_samples(self._samples)
        self._evaluator.trace_traffic(None)
        subsearches = []
        for area in areas:
            left_running = {name for name in self._neighbours(area) if name not in self._choices}
            part = self._evaluator.part({*area, *left_running}, self._seed())
            choices = {name: self._choices[name] for name in area}
            work = partial(_time_area, choices, self._rules, self._seed(), self._samples)
            subsearches.append((part, work))
        timed = self._hand_out(subsearches)
        found = {name: own for catalogues, _ in timed for name, own in catalogues.items()}
        self.catalogues = {name: found[name] for name in self._choices}
        return [designs for _, designs in timed]

    def _first_design(self, rivals: Sequence[Design]) -> Design:
        areas = self._split()
        timed = self._time_areas(areas)

        def joined(cycle: int | None) -> Design:
            """The areas on this cycle if they tried it, and on their best if not."""
            parts = (designs.get(cycle, next(iter(designs.values()))) for designs in timed)
            return {name: timing for part in parts for name, timing in part.items()}

        cycles = dict.fromkeys(cycle for designs in timed for cycle in designs)
        starts = in_step([joined(cycle) for cycle in (0, *cycles)], self._evaluator.coupling)
        starts = ranked(self._evaluator, starts, 2)
        descent = self._descent()
        aligned = [descent.coordinate(start, areas) for start in starts[:_CYCLES_ALIGNED]]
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
            step = self._step(Descent.one_pass, area, own, self._samples)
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
