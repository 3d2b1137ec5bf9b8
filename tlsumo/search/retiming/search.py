"""What the searches of a town and of a city share: their state, and how they hand out work."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import partial
from random import Random
from typing import Any, TypeVar

from tlsumo.core.problem import Compute, in_turn
from tlsumo.search.retiming.descent import Descent
from tlsumo.search.retiming.isolated import Catalogues, Choices, actuated_starts, with_free_running
from tlsumo.signals.design import Design, Evaluator, plan_of
from tlsumo.signals.rules import Rules

Result = TypeVar("Result")
Subsearch = tuple[Evaluator, Callable[[Evaluator], Result]]

COMMON_CYCLES = (24, 27, 30, 36, 42, 48, 54, 60, 66, 72, 80, 90, 100, 110, 120, 140, 160, 180, 240)
RANKING_SAMPLES = 8


def common_cycles(rules: Rules) -> list[int]:
    return sorted({min(max(cycle, rules.min_cycle), rules.max_cycle) for cycle in COMMON_CYCLES})


def start_from(catalogues: Catalogues, cycle: int | None) -> Design:
    """Each signal in step with a common cycle or, for None, on its own best cycle."""
    return {
        name: (catalogue.entries[0] if cycle is None else catalogue.fitting(cycle)).timing
        for name, catalogue in catalogues.items()
    }


def ranked(
    evaluator: Evaluator, designs: Sequence[Design], samples: int = RANKING_SAMPLES
) -> list[Design]:
    if len(designs) == 1:
        return list(designs)
    evaluator.draw_samples(samples)
    costs = evaluator.costs(designs)
    return [designs[index] for index in sorted(range(len(designs)), key=costs.__getitem__)]


def _run(
    evaluator: Evaluator, work: Callable[[Evaluator], Any], until: float | None
) -> tuple[Any, float]:
    evaluator.budget.until = until
    return work(evaluator), evaluator.budget.spent * evaluator.size


def _descend(
    step: Callable[..., Design],
    catalogues: Catalogues,
    seed: int,
    actuates: bool,
    arguments: tuple[object, ...],
    evaluator: Evaluator,
) -> Design:
    return step(Descent(evaluator, catalogues, Random(seed), actuates), *arguments)


class Search(ABC):
    """A search on one state of the model. `sweep` makes the catalogues that `refine` needs."""

    def __init__(
        self,
        evaluator: Evaluator,
        choices: Choices,
        rules: Rules,
        random: Random,
        catalogues: Catalogues | None = None,
        compute: Compute = in_turn,
        actuates: bool = False,
    ) -> None:
        """If it `actuates`, it also searches the settings of gap control."""
        self._actuates = actuates
        self._evaluator, self._choices, self._rules = evaluator, choices, rules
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
        """Designs under gap control from a fixed-time one, the best first. It follows `sweep`."""

    def _actuated_starts(self, leader: Design) -> list[Design]:
        self.catalogues = with_free_running(self._evaluator, self.catalogues, self._random)
        starts = actuated_starts(self.catalogues, leader)
        return list({tuple(plan_of(d).programs.values()): d for d in starts}.values())

    def _seed(self) -> int:
        return self._random.getrandbits(48)

    def _descent(self) -> Descent:
        return Descent(self._evaluator, self.catalogues, self._random, self._actuates)

    def _step(
        self, step: Callable[..., Design], signals: Sequence[str], *arguments: object
    ) -> Callable[[Evaluator], Design]:
        """A method of `Descent` on these signals, as work that can be sent away."""
        own = {name: self.catalogues[name] for name in signals}
        return partial(_descend, step, own, self._seed(), self._actuates, arguments)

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
