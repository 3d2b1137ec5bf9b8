"""The search of a town, and what the search of a city shares with it.

It starts from the likeliest common cycles, and gives more and more of the budget to the best.
"""

import math
from abc import ABC, abstractmethod
from collections import ChainMap
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from random import Random
from typing import Any, TypeVar

from tlsumo.core.problem import Compute, in_turn
from tlsumo.search.retiming.actuating import actuated_starts, with_free_running
from tlsumo.search.retiming.areas import split, ties_among
from tlsumo.search.retiming.descent import Descent
from tlsumo.search.retiming.favouring import favoured
from tlsumo.search.retiming.isolated import (
    Catalogues,
    Choices,
    catalogue_signals,
    group_costs,
    start_from,
)
from tlsumo.signals.design import Design, Evaluator, plan_of
from tlsumo.signals.grouping import Coordination

Result = TypeVar("Result")
Subsearch = tuple[Evaluator, Callable[[Evaluator], Result]]

COMMON_CYCLES = (24, 30, 35, 40, 45, 50, 55, 60, 65, 70, 80, 90, 100, 110, 120, 140, 160, 180, 240)
RANKING_SAMPLES = 8

_CYCLES_TRIED = 11
_HALVING_STEPS = ((8, 0.35, 2), (4, 0.3, 3), (2, 0.35, 4))
"""Starts that take part, their share of the evaluations, and the samples they are judged on."""
_REFINING = ((0.25, 4), (0.3, 8), (0.45, 12))
_CATALOGUE_GROUPS = 8  # whatever the cores, so that a seed gives one plan
_COMBINED_SIZES = (12, 6, 3, 1)


def ranked(
    evaluator: Evaluator, designs: Sequence[Design], samples: int = RANKING_SAMPLES
) -> list[Design]:
    if len(designs) == 1:
        return list(designs)
    evaluator.draw_samples(samples)
    costs = evaluator.costs(designs)
    return [designs[index] for index in sorted(range(len(designs)), key=costs.__getitem__)]


def best_cycles(by_group: Iterable[Sequence[float]], count: int) -> list[int]:
    """The common cycles on which some groups cost least, from each one's cost on each."""
    costs = map(sum, zip(*by_group, strict=True))
    # Cycles that the groups cannot run cost the same as the nearest that they can.
    distinct = dict(zip(costs, COMMON_CYCLES, strict=True))
    return [distinct[cost] for cost in sorted(distinct)[:count]]


def _run(
    evaluator: Evaluator, work: Callable[[Evaluator], Any], until: float | None
) -> tuple[Any, float]:
    evaluator.budget.until = until
    return work(evaluator), evaluator.budget.spent * evaluator.size


def _descend(
    step: Callable[..., Design],
    catalogues: Catalogues,
    coordination: Coordination,
    seed: int,
    actuates: bool,
    arguments: tuple[object, ...],
    evaluator: Evaluator,
) -> Design:
    return step(Descent(evaluator, catalogues, coordination, Random(seed), actuates), *arguments)


class Search(ABC):
    """A search on one state of the model. `sweep` makes the catalogues that `refine` needs."""

    def __init__(
        self,
        evaluator: Evaluator,
        choices: Choices,
        coordination: Coordination,
        random: Random,
        catalogues: Catalogues | None = None,
        compute: Compute = in_turn,
        actuates: bool = False,
    ) -> None:
        """If it `actuates`, it also searches the controllers that decide."""
        self._actuates = actuates
        self._evaluator, self._choices, self._coordination = evaluator, choices, coordination
        self._random, self._compute, self._budget = random, compute, evaluator.budget
        self.catalogues = catalogues or {}

    @abstractmethod
    def sweep(self, evaluations: float, rivals: Sequence[Design] = ()) -> list[Design]:
        """Designs from new starts, the best first. `rivals` join the starts."""

    @abstractmethod
    def refine(self, designs: Sequence[Design], evaluations: float) -> list[Design]:
        """A better form of each design."""

    @abstractmethod
    def actuate(self, evaluations: float, leader: Design) -> list[Design]:
        """Designs with detectors from a fixed-time one, the best first. It follows `sweep`."""

    def favour(self, design: Design, count: int, evaluations: float) -> list[Design]:
        """The same timings with priority for buses and trams, from several searches."""
        work = [partial(favoured, design, self._seed(), evaluations / count) for _ in range(count)]
        return self._hand_out([(self._evaluator.independent_copy(self._seed()), w) for w in work])

    def _actuated_starts(self, leader: Design) -> list[Design]:
        signals, copy = list(self.catalogues.items()), self._evaluator.independent_copy
        groups = [dict(signals[first::_CATALOGUE_GROUPS]) for first in range(_CATALOGUE_GROUPS)]
        work = [partial(with_free_running, catalogues=g, seed=self._seed()) for g in groups if g]
        found = ChainMap(*self._hand_out([(copy(self._seed()), own) for own in work]))
        self.catalogues = {name: found[name] for name in self.catalogues}
        starts = actuated_starts(self.catalogues, self._coordination, leader)
        return list({tuple(plan_of(d).programs.values()): d for d in starts}.values())

    def _seed(self) -> int:
        return self._random.getrandbits(48)

    def _descent(self) -> Descent:
        return Descent(
            self._evaluator, self.catalogues, self._coordination, self._random, self._actuates
        )

    def _step(
        self, step: Callable[..., Design], signals: Sequence[str], whole: Design, *arguments: object
    ) -> Callable[[Evaluator], Design]:
        """A method of `Descent` on some signals of a design, as work that can be sent away."""
        own = {name: self.catalogues[name] for name in signals}
        coordination = self._coordination.within(own, whole)
        return partial(_descend, step, own, coordination, self._seed(), self._actuates, arguments)

    def _hand_out(self, subsearches: Sequence[Subsearch[Result]]) -> list[Result]:
        """Each subsearch has its own seeds and budget, so where it runs changes nothing."""
        until = self._budget.until
        try:
            done = self._compute([partial(_run, *subsearch, until) for subsearch in subsearches])
        except BaseException:
            # A thread cannot be killed, but it ends its search when its time is up.
            for evaluator, _ in subsearches:
                evaluator.budget.deadline = -math.inf
            raise
        self._budget.spend(sum(work for _, work in done) / self._evaluator.size)
        return [result for result, _ in done]

    def _each(
        self, step: Callable[..., Design], designs: Sequence[Design], *arguments: object
    ) -> list[Design]:
        signals = list(self.catalogues)
        return self._hand_out(
            [
                (
                    self._evaluator.independent_copy(self._seed()),
                    self._step(step, signals, d, d, *arguments),
                )
                for d in designs
            ]
        )


class Retiming(Search):
    """The search for a network that is small enough to be searched whole, several times."""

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
        whole = (
            tuple(n for n in group.signals if n in ties) for group in self._coordination.groups
        )
        areas = dict.fromkeys(own for own in whole if 1 < len(own) < len(ties)) | areas
        if areas and len(designs) > 1:
            designs[0] = self._descent().combine(designs, [list(area) for area in areas], 4)
        return designs

    def _catalogues(self) -> Catalogues:
        signals = list(self._choices.items())
        groups = [dict(signals[first::_CATALOGUE_GROUPS]) for first in range(_CATALOGUE_GROUPS)]
        copy = self._evaluator.independent_copy
        work = partial(catalogue_signals, coordination=self._coordination)
        found = self._hand_out(
            [(copy(self._seed()), partial(work, choices=g)) for g in groups if g]
        )
        return {name: ChainMap(*found)[name] for name in self._choices}

    def sweep(self, evaluations: float, rivals: Sequence[Design] = ()) -> list[Design]:
        self.catalogues = self._catalogues()
        stop = self._budget.spent + evaluations
        costs = (group_costs(self.catalogues, g, COMMON_CYCLES) for g in self._coordination.groups)
        cycles = None, *best_cycles(costs, _CYCLES_TRIED)
        starts = [start_from(self.catalogues, self._coordination, cycle) for cycle in cycles]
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
