"""Choose among a signal's possible stages by its flows, with the HCM's formula for delay.

The formula only makes a short list. The queue model judges what is on it.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np

from tlsumo.core.plan import GREEN, Phase
from tlsumo.core.problem import Floats
from tlsumo.signals.capacity import LEAST_CAPACITY, MovementDemand, Turn, formula_delay
from tlsumo.signals.practice.protection import is_protected, required_turns
from tlsumo.signals.safety import Requirements
from tlsumo.signals.timeline import Stage

MOST_STAGES = 6
"""In a sequence that the search makes up, so that an engineer can still read it."""
_MOST_NEW = 8  # stages to choose from, beside the given ones
_CYCLES = (0.5, 0.75, 1.0)  # of the longest
_STEPS = 16  # in which a cycle's spare time is shared out
_TURNS_IN_THE_YELLOW = 1.5  # vehicles a cycle
_LEAST_GAIN = 0.03

Order = tuple[int, ...]
"""Stages, by their places in a list."""
Transition = Callable[[int, int], tuple[Phase, ...]]


class _Between(NamedTuple):
    """What a transition gives each movement."""

    seconds: float
    passed: Floats
    """Its rates of flow, summed over those seconds."""
    green: Floats
    loss: float


def cyclic_pairs(order: Order) -> Iterator[tuple[int, int]]:
    return zip(order, order[1:] + order[:1], strict=True)


class StageChoice:
    def __init__(
        self,
        needs: Requirements,
        stages: Sequence[Stage],
        transition: Transition,
        flows: Mapping[Turn, float],
    ) -> None:
        self._needs, self._stages, self._transition = needs, stages, transition
        self._demand = demand = MovementDemand(needs.signal, flows, 1.0)
        self._flows = np.array([flows[turn] for turn in demand.turns])
        self._rates = np.array([demand.rates_in(stage.state) for stage in stages])
        self._between = cache(self._given_between)

    def _given_between(self, i: int, j: int) -> _Between:
        phases = self._transition(i, j)
        seconds = np.array([phase.duration for phase in phases])
        shape = len(phases), len(self._flows)
        rates = np.reshape([self._demand.rates_in(phase.state) for phase in phases], shape)
        loss = round(seconds @ (rates == 0) @ self._flows, 6)
        return _Between(seconds.sum(), seconds @ rates, seconds @ (rates > 0), loss)

    def loss(self, order: Order) -> float:
        """The seconds for which each movement waits in the transitions, times its flow."""
        return sum(self._between(*pair).loss for pair in cyclic_pairs(order))

    def _services(self, state: str) -> set[tuple[int, str]]:
        """What a stage gives that no set may lack: greens, and the protection that is to stay."""
        needs = self._needs
        found = {(link, "green") for link, letter in enumerate(state) if letter in GREEN}
        if not needs.figures.allow_permissive:
            found |= {(link, "priority") for link, letter in enumerate(state) if letter == "G"}
        required = required_turns(needs.signal, needs.given, needs.figures, needs.rules.turn_flows)
        links = (turn.link for turn in required)
        return found | {(i, "protected") for i in links if is_protected(needs.signal, i, state)}

    def _sets(self, given: int) -> Iterator[Order]:
        """The sets that serve all that the given stages do, and have at most one stage to spare."""
        services = [self._services(stage.state) for stage in self._stages]
        for place, stage in enumerate(self._stages[:given]):
            if any(phase.fixed for phase in stage.phases):
                services[place].add((place, "fixed"))
        wanted = set().union(*services[:given])
        busiest = sorted(range(given, len(services)), key=lambda i: -self._flows @ self._rates[i])
        pool, whole = [*range(given), *sorted(busiest[:_MOST_NEW])], set()
        for size in range(2, min(given + 1, MOST_STAGES) + 1):
            for own in combinations(pool, size):
                if wanted <= set().union(*(services[i] for i in own)):
                    whole.add(own)
                    if whole.isdisjoint(combinations(own, size - 2)):
                        yield own

    def _best_order(self, stages: Order) -> Order:
        return min(((stages[0], *rest) for rest in permutations(stages[1:])), key=self.loss)

    def _delays(self, order: Order, greens: Floats, cycles: Floats) -> Floats:
        """The delay of all vehicles under each row of greens. Time that is left over is red."""
        between = [self._between(*pair) for pair in cyclic_pairs(order)]
        rates, cycles = self._rates[list(order)], cycles[..., None]
        passed = greens @ rates + sum(own.passed for own in between) + 3600 * _TURNS_IN_THE_YELLOW
        green = (greens @ (rates > 0) + sum(own.green for own in between)) / cycles
        load = (1 / np.maximum(passed / cycles, LEAST_CAPACITY)) @ self._demand.sharing
        capacity = self._demand.lane_flows / load
        return formula_delay(load, capacity, green, cycles, 1.0) @ self._flows

    def delay(self, order: Order) -> float:
        """Its least delay, with spare time given bit by bit to the stage that needs it most."""
        figures, each = self._needs.figures, np.eye(len(order))
        lost = sum(self._between(*pair).seconds for pair in cyclic_pairs(order))
        least = lost + figures.min_green * len(order)
        cycles = np.maximum(figures.max_cycle * np.array(_CYCLES), least)
        steps = ((cycles - least) / _STEPS)[:, None, None] * each
        greens, rows = (
            np.full((len(cycles), len(order)), float(figures.min_green)),
            range(len(cycles)),
        )
        for _ in range(_STEPS):
            trials = greens[:, None] + steps
            greens = trials[rows, self._delays(order, trials, cycles[:, None]).argmin(axis=1)]
        return round(self._delays(order, greens, cycles).min(), 3)

    def better_sets(self, given: int) -> list[Order]:
        """The sets that beat all made of the first `given` stages alone, the best first."""
        if not len(self._flows) or len(self._stages) == given:
            return []
        timed = sorted((self.delay(own), own) for own in map(self._best_order, self._sets(given)))
        plain = (delay for delay, own in timed if max(own) < given)
        to_beat = (1 - _LEAST_GAIN) * min(plain, default=np.inf)
        return [own for delay, own in timed if delay < to_beat]
