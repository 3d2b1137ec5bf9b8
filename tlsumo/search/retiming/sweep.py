"""Start from every common cycle, and give more and more of the budget to the best starts."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from tlsumo.core.design import Design
from tlsumo.search.retiming.areas import split, ties_among
from tlsumo.search.retiming.descent import Descent
from tlsumo.search.retiming.isolated import catalogue_signals
from tlsumo.search.retiming.search import RANKING_DAYS, Search, common_cycles, ranked, start_from

_HEATS = ((8, 0.35, 2), (4, 0.3, 3), (2, 0.35, 4))
"""Starts that take part, their share of the evaluations, and the days they are judged on."""
_REFINING = ((0.25, 4), (0.3, 8), (0.45, 12))
_COMBINED_SIZES = (12, 6, 3, 1)


class Retiming(Search):
    """The search for a network that is small enough to be searched whole, several times."""

    def _each(
        self, step: Callable[..., Design], designs: Sequence[Design], *arguments: object
    ) -> list[Design]:
        signals = list(self.catalogues)
        return self._hand_out(
            [
                (self._landscape.apart(self._seed()), self._step(step, signals, d, *arguments))
                for d in designs
            ]
        )

    def _combined(self, designs: Sequence[Design]) -> list[Design]:
        """The designs in order, with the best one given the others' best areas."""
        designs = ranked(self._landscape, designs)
        ties = ties_among(self._landscape.coupling, self.catalogues)
        areas = dict.fromkeys(
            tuple(sorted(area))
            for size in _COMBINED_SIZES
            for area in split(ties, size, self._random)
            if len(area) < len(ties)
        )
        if areas and len(designs) > 1:
            designs[0] = self._descent().combine(designs, [list(area) for area in areas], 4)
        return designs

    def sweep(self, evaluations: float, rivals: Sequence[Design] = ()) -> list[Design]:
        self.catalogues = catalogue_signals(self._landscape, self._choices, self._rules)
        stop = self._budget.spent + evaluations
        starts = [start_from(self.catalogues, c) for c in (None, *common_cycles(self._rules))]
        starts = list({tuple(start.values()): start for start in starts}.values())
        designs = self._combined([*rivals, *self._each(Descent.coordinate, starts)])
        left = stop - self._budget.spent
        for count, share, days in _HEATS:
            each = left * share / min(count, len(designs))
            best = self._each(Descent.improve, designs[:count], each, days)
            designs = self._combined(best) + designs[count:]
        return designs

    def refine(self, designs: Sequence[Design], evaluations: float) -> list[Design]:
        """Gains get smaller, so each leg judges on more days."""
        legs = [list(designs)]
        for share, days in _REFINING:
            each = evaluations * share / len(designs)
            legs.append(self._each(Descent.improve, legs[-1], each, days))
        # The start is no candidate: SUMO knows it already, and a near tie is worth a run.
        lines = zip(*legs[1:], strict=True)
        return self._combined([ranked(self._landscape, own, 2 * RANKING_DAYS)[0] for own in lines])
