"""Fit the corrections of some roads to SUMO runs, by an evolution strategy.

All are perturbed at once, but each is judged only by the errors that it can cause.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tlsumo.core.plan import Plan
from tlsumo.core.problem import Budget, Floats
from tlsumo.models.queue.fleet import Fleets, jittered
from tlsumo.models.queue.parameters import Parameters
from tlsumo.models.queue.simulator import Simulator, Timings

_OFFSPRING = 16  # a generation, in mirrored pairs
_FIRST_GENERATIONS, _REFIT_GENERATIONS = 20, 14
_RATE = 0.7  # of the way to the weighted mean of the best offspring
_FIRST_STEP, _REFIT_STEP = 0.55, 0.45  # spreads; the step halves over the generations
_FINAL_RUNS = 8  # on which candidates are compared
_JITTER = 0.5  # s
_SHARED_ERROR = 25.0  # turns' worth of the network's mean error in every correction's score
_PRIOR = 2.0  # weight of staying near the uncorrected model, in units of the error
_LIMIT = 5.0  # spreads
_NOISE = 6.0  # s a vehicle below which errors count as absolute, above as relative


@dataclass
class Fit:
    """SUMO ran `plans[i]` on the traffic of `model.samples[i]`."""

    model: Simulator
    parameters: Parameters
    plans: Sequence[Plan]
    spent: Floats
    """(runs, turns): vehicle-seconds in SUMO."""
    counts: Floats
    """(runs, turns): the vehicles that those are of."""
    judged: np.ndarray
    """(turns,): whether an error there counts."""

    @cached_property
    def _timings(self) -> Timings:
        return self.model.timings(self.plans)

    def _errors(
        self, vectors: Floats, row: int, rng: np.random.Generator, budget: Budget
    ) -> Floats:
        """Errors of shape (vectors, turns) against SUMO run number `row`.

        For a turn's n vehicles, with mean times t in the model and s in SUMO, the error is the
        pseudo-Huber loss 2 n (sqrt(1 + m^2) - 1) of m = sqrt(t + _NOISE) - sqrt(s + _NOISE).
        """
        fleets = Fleets.of([jittered(self.model.samples[row], rng, jitter=_JITTER)])
        same = np.zeros(len(vectors), np.intp)
        variants = [self.parameters.roads(vector) for vector in vectors]
        predicted = self.model.run(self._timings, fleets, same + row, same, variants=variants).spent
        budget.spend(len(vectors))
        counts = np.maximum(self.counts[row], 1.0)
        own, sumos = (np.maximum(spent, 0.0) / counts for spent in (predicted, self.spent[row]))
        miss = np.sqrt(own + _NOISE) - np.sqrt(sumos + _NOISE)
        # Far misses count linearly: one run's gridlock must not bend the whole model.
        return self.judged * counts * 2.0 * (np.sqrt(1.0 + miss**2) - 1.0)

    def best_of(self, vectors: Floats, rng: np.random.Generator, budget: Budget) -> Floats:
        rows = [number % len(self.plans) for number in range(_FINAL_RUNS)]
        return vectors[np.argmin(sum(self._errors(vectors, r, rng, budget).sum(1) for r in rows))]

    def evolved(self, start: Floats, rng: np.random.Generator, budget: Budget) -> Floats:
        """Better corrections than `start`, or else `start`. Only the budget's deadline binds."""
        generations, step = (
            (_REFIT_GENERATIONS, _REFIT_STEP) if start.any() else (_FIRST_GENERATIONS, _FIRST_STEP)
        )
        ranks = np.arange(1, _OFFSPRING + 1)
        weights, visited = np.maximum(0.0, np.log((_OFFSPRING + 1) / 2 / ranks)), [start]
        for generation in range(generations):
            if budget.late:
                break
            spread = step * 0.5 ** (generation / generations)
            steps = rng.normal(0.0, spread, (_OFFSPRING // 2, len(start)))
            offspring = np.clip(visited[-1] + np.concatenate([steps, -steps]), -_LIMIT, _LIMIT)
            errors = self._errors(offspring, generation % len(self.plans), rng, budget)
            scores = (self.parameters.influence @ errors.T).T + _PRIOR * offspring**2
            scores += _SHARED_ERROR * errors.mean(axis=1, keepdims=True)
            ranked = np.take_along_axis(offspring, np.argsort(scores, axis=0), axis=0)
            visited.append(visited[-1] + _RATE * (weights @ ranked / weights.sum() - visited[-1]))
        # The mean of the last steps is steadier than the last.
        steady = np.mean(visited[len(visited) * 2 // 3 :], axis=0)
        return self.best_of(np.array([start, visited[-1], steady]), rng, budget)
