"""No movement pays for the others' gain: by its delay, its capacity or the room in its pocket."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tlsumo.analysis.movements import MovementLoad, Movements
from tlsumo.core.scenario import Observation
from tlsumo.methods.job import Job
from tlsumo.models.queue.side_costs import DelayLimits
from tlsumo.signals.names import junction_name, movement_name
from tlsumo.sumo.stop_lines import Turn

_MARGIN = 0.1  # of a limit, that the search leaves for days that it does not see
_STEEPNESS = 5.0  # seconds of cost for each second over a limit
_FEWEST_COUNTED = 40  # vehicles; a movement with fewer is defended as firmly as one with so many
_SHUNNED = 0.5  # of its given vehicles, below which most drivers have left a movement
_ERRORS = 3.0  # of a mean delay. Vehicles in one queue share their luck, so this is about two.
_LEAST_CHANGE = 0.1  # of the given delay, below which a movement is no worse
_UNEXPLAINED = 1.5  # times the formula's delay, beyond which the cause is not the signal's green
_MOST_TIGHTENING = 0.6  # of the formula's delay, in one round
_GROWTH = (1.5, 4.0)  # the least and the most by which a round raises a movement's weight
_HEAVIEST = 50.0
_OVERLOADED_SHARE = 0.1  # of the crossings of all stop lines

Runs = Sequence[Observation]


class Harm(NamedTuple):
    turn: Turn
    load: MovementLoad
    ratio: float
    """What the movement has, over what it may have."""
    words: str

    @property
    def excess(self) -> float:
        """The vehicle-seconds of a day by which it is over."""
        return self.load.vehicles * self.load.delay * (1 - 1 / self.ratio)


class Change(NamedTuple):
    """In a movement's seconds of delay, and in the metres of its queue."""

    delay: float
    queue: float


def _is_too_rare(own: MovementLoad, had: MovementLoad) -> bool:
    """Drivers who mostly prefer another route take this one in a jam, so a few say nothing."""
    is_shunned = own.vehicles < _SHUNNED * had.vehicles and not own.is_over_capacity
    return is_shunned and own.vehicles * own.days < _FEWEST_COUNTED


class MovementLimits:
    def __init__(self, job: Job, given: Runs) -> None:
        """`given` is the growing list of the given programs' runs. Runs are in order of days."""
        self._job, self._given, self._network = job, given, job.scenario.network
        signals = [name for name in self._network.signals if job.rules.at(name).approach_delay]
        self._movements = Movements(self._network, signals, job.given[0].traffic)
        self._loads: dict[tuple[int, ...], dict[Turn, MovementLoad]] = {}
        self._harms: dict[tuple[float, ...], list[Harm]] = {}
        self._tightened: dict[Turn, float] = {}
        first = job.given[0].measures
        self._load = self.load = first.persons / first.vehicles if first.has_riders else 1.0
        """What the model counts a mean vehicle as. Riders raise all costs, and so these prices."""
        self.weights: dict[Turn, float] = {}
        """What the model counts a vehicle as, on its way to a movement that a plan has harmed."""

    def loads(self, runs: Runs) -> dict[Turn, MovementLoad]:
        if (key := tuple(map(id, runs))) not in self._loads:
            self._loads[key] = self._movements.loads(runs)
        return self._loads[key]

    def signal_of(self, turn: Turn) -> str:
        return self._movements.signal_of[turn]

    def _most_delay(self, turn: Turn) -> float:
        return self._job.rules.at(self.signal_of(turn)).approach_delay

    def _room(self, turn: Turn) -> float:
        """The vehicles that a lane of its pocket holds."""
        return self._movements.storage.get(turn, math.inf) / self._movements.spacing

    def _harm(self, turn: Turn, own: MovementLoad, had: MovementLoad, margin: float) -> Harm | None:
        """A movement is harmed if it is over a limit, and worse off beyond the noise."""
        if _is_too_rare(own, had):
            return None
        noise = max(
            _ERRORS * math.hypot(own.delay_error, had.delay_error), _LEAST_CHANGE * had.delay
        )
        is_slower = own.delay - had.delay > noise * (0.5 if margin else 1.0)
        limit, room = self._most_delay(turn) * (1 - margin), self._room(turn) * (1 - margin)
        change = f"its delay goes from {had.delay:.0f} to {own.delay:.0f} s"
        if is_slower and own.delay > limit:
            return Harm(turn, own, own.delay / max(limit, had.delay), change)
        if is_slower and own.is_over_capacity:
            return Harm(turn, own, own.delay / had.delay, f"it is over capacity, and {change}")
        noise = max(1.0, math.sqrt(2 * max(own.queue, had.queue) / had.days))
        if own.queue > room and own.queue - had.queue > noise * (0.5 if margin else 1.0):
            before, after = (load.queue * self._movements.spacing for load in (had, own))
            pocket = self._movements.storage[turn]
            words = (
                f"its queue goes from {before:.0f} to {after:.0f} m, in a pocket of {pocket:.0f} m"
            )
            return Harm(turn, own, own.queue / max(room, had.queue), words)
        return None

    def harms(self, runs: Runs, margin: float = 0.0) -> list[Harm]:
        """The movements that a plan harms on the days that the given programs have run too."""
        days = min(len(runs), len(self._given))
        if (key := (margin, *map(id, [*self._given[:days], *runs[:days]]))) not in self._harms:
            had, planned = self.loads(self._given[:days]), self.loads(runs[:days])
            harms = (self._harm(t, own, had[t], margin) for t, own in planned.items() if t in had)
            self._harms[key] = list(filter(None, harms))
        return list(self._harms[key])

    def expected_harms(
        self, runs: Runs, changes: Mapping[Turn, Change], watched: Collection[Turn]
    ) -> list[Harm]:
        """The harms of a plan that differs so from that of these runs.

        The `watched` movements must be clear of harm by a margin.
        """
        days, found = min(len(runs), len(self._given)), []
        given = self.loads(self._given[:days])
        for turn, own in self.loads(runs[:days]).items():
            if turn in given and (change := changes.get(turn)):
                queue = own.queue + change.queue / self._movements.spacing if own.queue else 0.0
                load = replace(own, delay=own.delay + change.delay, queue=queue)
                found.append(self._harm(turn, load, given[turn], _MARGIN * (turn in watched)))
        return list(filter(None, found))

    def penalty(self, runs: Runs) -> float:
        """The cost of the time by which a plan is over the limits, in seconds a vehicle."""
        excess = sum(own.excess for own in self.harms(runs, _MARGIN))
        return _STEEPNESS * self._load * excess / max(runs[0].measures.vehicles, 1)

    def is_overloaded(self, runs: Runs) -> bool:
        """Whether so much traffic is in failing movements that some must bear the overload."""
        loads = self.loads(runs)
        failing = (own for turn, own in loads.items() if own.delay > self._most_delay(turn))
        crossings = sum(own.vehicles for own in loads.values())
        return sum(own.vehicles for own in failing) > _OVERLOADED_SHARE * crossings

    def described(self, harms: Sequence[Harm]) -> list[str]:
        """In street words, those that lose most first."""
        found = []
        for harm in sorted(harms, key=lambda own: -own.load.vehicles * own.load.delay):
            signal = self._network.signals[self.signal_of(harm.turn)]
            movement = next(own for own in signal.site.movements if own.turn == harm.turn)
            found.append(f"{junction_name(signal)}, {movement_name(movement)}: {harm.words}")
        return found

    def _formula(self, name: str, run: Observation) -> dict[Turn, float]:
        demand = self._movements.demands[name]
        program = run.plan.programs.get(name, self._network.signals[name].program)
        return dict(zip(demand.turns, demand.figures_under(program)[1].tolist(), strict=True))

    def _allowed(self, turn: Turn, formula: float, had: MovementLoad | None) -> float:
        """By the formula: its given delay, times as much as SUMO's figures leave room for."""
        limit = self._most_delay(turn) * (1 - _MARGIN)
        if had is None:
            return max(formula, limit)
        room = max(had.delay, limit) / max(min(had.delay, _UNEXPLAINED * formula), 1.0)
        if had.is_over_capacity and had.delay < _UNEXPLAINED * formula:
            room = 1.0
        if had.queue and had.delay < _UNEXPLAINED * formula:
            room = min(room, max(self._room(turn) * (1 - _MARGIN) / had.queue, 1.0))
        return min(formula * room, self._tightened.get(turn, math.inf))

    def for_the_model(self) -> dict[str, DelayLimits]:
        """The limits in terms that the search can hold each timing against."""
        given, found = self.loads(self._given), {}
        for name, demand in self._movements.demands.items():
            formula = self._formula(name, self._given[0])
            allowed = [self._allowed(turn, formula[turn], given.get(turn)) for turn in demand.turns]
            counted = [
                max(given[t].vehicles, _FEWEST_COUNTED) if t in given else 0 for t in formula
            ]
            if demand.turns:
                price = _STEEPNESS * self.load * np.array(counted)
                found[name] = DelayLimits(demand, np.array(allowed), price)
        return found

    def tighten(self, runs: Runs) -> None:
        """Make the next search give more to each movement that these runs harm."""
        for turn, _, ratio, _ in self.harms(runs, _MARGIN):
            had = self._formula(self.signal_of(turn), runs[0])[turn]
            allowed = had * max(1 / ratio, _MOST_TIGHTENING)
            self._tightened[turn] = min(allowed, self._tightened.get(turn, math.inf))
            growth = min(_GROWTH[0] * ratio**2, _GROWTH[1])
            self.weights[turn] = min(self.weights.get(turn, 1.0) * growth, _HEAVIEST)
