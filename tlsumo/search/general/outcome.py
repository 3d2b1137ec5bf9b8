"""What a general algorithm hands back, and the bookkeeping that they all share."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from tlsumo.core.paper_parameters import AdacherSearch
from tlsumo.core.problem import Budget, Floats, Objective

History = tuple[tuple[int, float], ...]
Stop = Callable[[Sequence[tuple[int, float]]], bool]
"""Given the best cost so far by number of evaluations, says whether to end the search."""

_BATCHES_UNDER_A_DEADLINE = 8


@dataclass(frozen=True, slots=True)
class SearchOutcome:
    vector: Floats
    """The best vector found, in the objective's own variables."""
    cost: float
    evaluations: int
    history: History = ()
    """After each generation: the evaluations made, and the best cost so far."""
    diversity: tuple[float, ...] = ()
    """The variance of the costs in each generation."""


class Tracker:
    """Evaluates vectors against a budget, and remembers the best."""

    def __init__(
        self, objective: Objective, budget: Budget | None = None, stop: Stop | None = None
    ) -> None:
        self._objective = objective
        self._budget = budget or Budget(math.inf)
        self._stop = stop
        self._history: list[tuple[int, float]] = []
        self._diversity: list[float] = []
        self._vector: Floats | None = None
        self._cost = math.inf
        self._evaluations = 0

    def evaluate(self, vectors: Floats) -> Floats:
        """Costs of shape (n,). Vectors that the deadline cuts off cost infinity."""
        costs = np.full(len(vectors), math.inf)
        batches = 1 if self._budget.deadline is None else _BATCHES_UNDER_A_DEADLINE
        size = max(2, math.ceil(len(vectors) / batches))
        for first in range(0, len(vectors), size):
            if first and self._budget.late:
                break
            batch = np.ascontiguousarray(vectors[first : first + size])
            costs[first : first + size] = self._objective.evaluate(batch)
            self._evaluations += len(batch)
            self._budget.spend(len(batch))
        costs[np.isnan(costs)] = math.inf
        best = int(costs.argmin())
        if self._vector is None or costs[best] < self._cost:
            self._vector, self._cost = vectors[best].copy(), float(costs[best])
        return costs

    def close_generation(self, costs: Floats) -> None:
        """Record a generation with these costs in the history and the diversity."""
        finite = costs[np.isfinite(costs)]
        self._history.append((self._evaluations, self._cost))
        self._diversity.append(float(finite.var()) if len(finite) else 0.0)

    def goes_on(self, generations: int) -> bool:
        """False once that many generations are closed, or the budget or the stop rule ends it."""
        if len(self._history) >= generations or self._budget.exhausted:
            return False
        return self._stop is None or not self._stop(self._history)

    def outcome(self) -> SearchOutcome:
        if self._vector is None:
            raise ValueError("nothing was evaluated")
        return SearchOutcome(
            self._vector,
            self._cost,
            self._evaluations,
            tuple(self._history),
            tuple(self._diversity),
        )


def too_little_gain(own: AdacherSearch, earliest: int = 0) -> Stop:
    """Adacher and Gemma's second stopping condition, from iteration `earliest` on."""

    def stop(history: Sequence[tuple[int, float]]) -> bool:
        if len(history) <= own.patience or len(history) < earliest:
            return False
        return history[-1 - own.patience][1] - history[-1][1] <= own.tolerance

    return stop
