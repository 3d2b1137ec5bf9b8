"""Start from every common cycle, and give more and more of the budget to the best starts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from random import Random

from tlsumo.core.design import Design, Landscape
from tlsumo.core.problem import Budget
from tlsumo.core.rules import Rules
from tlsumo.core.template import Template
from tlsumo.search.retiming.descent import Descent
from tlsumo.search.retiming.isolated import Catalogue

COMMON_CYCLES = (30, 36, 42, 48, 54, 60, 66, 72, 80, 90, 100, 110, 120, 140, 160, 180, 240)
_RANKING_DAYS = 8
_HEATS = ((8, 0.35, 2), (4, 0.3, 3), (2, 0.35, 4))
"""Starts that take part, their share of the evaluations, and the days they are judged on."""


class Retiming:
    """The search on one state of the model."""

    def __init__(
        self,
        landscape: Landscape,
        choices: Mapping[str, Sequence[Template]],
        rules: Rules,
        budget: Budget,
        random: Random,
    ) -> None:
        self._landscape, self._rules, self._budget = landscape, rules, budget
        self._catalogues = {
            name: Catalogue(landscape, templates, rules, budget)
            for name, templates in choices.items()
        }
        self._random = random
        self.use(landscape)

    def use(self, landscape: Landscape) -> None:
        """Go on with a corrected model."""
        self._landscape = landscape
        self._descent = Descent(
            landscape, self._catalogues, self._rules, self._budget, self._random
        )

    def ranked(self, designs: Sequence[Design], days: int = _RANKING_DAYS) -> list[Design]:
        self._landscape.draw_days(days)
        costs = self._landscape.costs(designs)
        return [designs[index] for index in sorted(range(len(designs)), key=costs.__getitem__)]

    def sweep(self, evaluations: float, rivals: Sequence[Design] = ()) -> list[Design]:
        """Designs from different starts, the best first. `rivals` join the starts."""
        rules, stop = self._rules, self._budget.spent + evaluations
        cycles = {min(max(cycle, rules.min_cycle), rules.max_cycle) for cycle in COMMON_CYCLES}
        starts: list[Design] = [
            {name: catalogue.entries[0].timing for name, catalogue in self._catalogues.items()},
            *(
                {n: c.fitting(cycle) for n, c in self._catalogues.items()}
                for cycle in sorted(cycles)
            ),
        ]
        starts = list({tuple(start.values()): start for start in starts}.values())
        designs = self.ranked([*rivals, *map(self._descent.coordinate, starts)])
        left = stop - self._budget.spent
        for count, share, days in _HEATS:
            each = left * share / min(count, len(designs))
            best = [self._descent.improve(design, each, days) for design in designs[:count]]
            designs = self.ranked(best) + designs[count:]
        return designs

    def refine(self, design: Design, evaluations: float) -> Design:
        """Improve one design, on more days as the gains get smaller."""
        found = [design]
        for share, days in ((0.25, 4), (0.3, 8), (0.45, 12)):
            found.append(self._descent.improve(found[-1], evaluations * share, days))
        # The start is no candidate: SUMO knows it already, and a near tie is worth a run.
        return self.ranked(found[1:], 2 * _RANKING_DAYS)[0]
