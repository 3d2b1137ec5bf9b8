"""Start from every common cycle, and give more and more of the budget to the best starts."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Callable, Sequence
from functools import partial

from tlsumo.search.retiming.areas import split, ties_among
from tlsumo.search.retiming.descent import Descent
from tlsumo.search.retiming.in_step import in_step
from tlsumo.search.retiming.isolated import Catalogues, catalogue_signals
from tlsumo.search.retiming.search import RANKING_SAMPLES, Search, common_cycles, ranked, start_from
from tlsumo.signals.design import Design

_HALVING_STEPS = ((8, 0.35, 2), (4, 0.3, 3), (2, 0.35, 4))
"""Starts that take part, their share of the evaluations, and the samples they are judged on."""
_REFINING = ((0.25, 4), (0.3, 8), (0.45, 12))
_CATALOGUE_GROUPS = 8  # whatever the cores, so that a seed gives one plan
_COMBINED_SIZES = (12, 6, 3, 1)


class Retiming(Search):
    """The search for a network that is small enough to be searched whole, several times."""

    def _each(
        self, step: Callable[..., Design], designs: Sequence[Design], *arguments: object
    ) -> list[Design]:
        signals = list(self.catalogues)
        return self._hand_out(
            [
                (
                    self._evaluator.independent_copy(self._seed()),
                    self._step(step, signals, d, *arguments),
                )
                for d in designs
            ]
        )

    def _combined(self, designs: Sequence[Design]) -> list[Design]:
        """The designs in order, with the best one given the others' best areas."""
        designs = ranked(self._evaluator, designs)
        ties = ties_among(self._evaluator.coupling, self.catalogues)
        areas = dict.fromkeys(
            tuple(sorted(area))
            for size in _COMBINED_SIZES
            for area in split(ties, size, self._random)
            if len(area) < len(ties)
        )
        if areas and len(designs) > 1:
            designs[0] = self._descent().combine(designs, [list(area) for area in areas], 4)
        return designs

    def _catalogues(self) -> Catalogues:
        signals = list(self._choices.items())
        groups = [dict(signals[first::_CATALOGUE_GROUPS]) for first in range(_CATALOGUE_GROUPS)]
        copy = self._evaluator.independent_copy
        found = self._hand_out(
            [(copy(self._seed()), partial(catalogue_signals, choices=g)) for g in groups if g]
        )
        return {name: ChainMap(*found)[name] for name in self._choices}

    def sweep(self, evaluations: float, rivals: Sequence[Design] = ()) -> list[Design]:
        self.catalogues = self._catalogues()
        stop = self._budget.spent + evaluations
        starts = [start_from(self.catalogues, c) for c in (None, *common_cycles(self._rules))]
        starts = in_step(starts, self._evaluator.coupling)
        starts = list({tuple(start.values()): start for start in starts}.values())
        designs = self._combined([*rivals, *self._each(Descent.coordinate, starts)])
        return self._halved(designs, stop - self._budget.spent)

    def actuate(self, evaluations: float, leader: Design) -> list[Design]:
        return self._halved(self._combined(self._actuated_starts(leader)), evaluations)

    def _halved(self, designs: list[Design], evaluations: float) -> list[Design]:
        for count, share, samples in _HALVING_STEPS:
            each = evaluations * share / min(count, len(designs))
            best = self._each(Descent.improve, designs[:count], each, samples)
            designs = self._combined(best) + designs[count:]
        return designs

    def refine(self, designs: Sequence[Design], evaluations: float) -> list[Design]:
        """Gains get smaller, so each step judges on more samples."""
        steps = [list(designs)]
        for share, samples in _REFINING:
            each = evaluations * share / len(designs)
            steps.append(self._each(Descent.improve, steps[-1], each, samples))
        # The start is no candidate: SUMO knows it already, and a near tie is worth a run.
        lines = zip(*steps[1:], strict=True)
        return self._combined(
            [ranked(self._evaluator, own, 2 * RANKING_SAMPLES)[0] for own in lines]
        )
