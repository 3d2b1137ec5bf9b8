"""The limits within which a plan must gain: who may not pay for it, and how they are spared."""

from collections import Counter
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from tlsumo.core.scenario import Observation
from tlsumo.methods.default.movement_limits import MovementLimits
from tlsumo.methods.default.progression import Progression
from tlsumo.methods.default.transit_limit import TransitLimit
from tlsumo.methods.job import Job

_WALK_MARGIN = 0.02  # of the given delay on foot, for seeds that the search does not see
_STEEPNESS = 5.0  # seconds of cost for each second over that
_WALK_GROWTH = 4.0  # of a walk's weight, in a round
_HEAVIEST_WALK = 2.0  # times the weight of a mean vehicle
_SHARED_GAIN = 0.15  # over the textbook plan, in the mean of vehicles and walks each counted once

Runs = Sequence[Observation]


class Harmed(NamedTuple):
    """Whether a plan breaks each limit, the gravest first."""

    walkers: bool
    transit: bool
    movements: bool
    corridors: bool

    @property
    def binding(self) -> tuple[bool, ...]:
        """A slower corridor is accepted where no plan spares it; the others are not."""
        return self[:-1]


def _walk_excess(runs: Runs, others: Runs, margin: float) -> float:
    sides = others[: len(runs)], runs[: len(others)]
    other, own = (fmean(run.measures.walk_delay for run in side) for side in sides)
    return (own - other * (1 - margin)) * runs[0].measures.walks


class Safeguards:
    def __init__(self, job: Job, given: Runs, textbook: Runs = ()) -> None:
        """`given` is the growing list of the given programs' runs. Runs are in order of days.

        With the `textbook` plan's, a plan also aims to serve buses, trams and walkers no worse.
        """
        self._given, self._textbook = given, textbook
        self._has_riders = job.given[0].measures.has_riders
        self._shares_gain = self._has_riders and job.scenario.invented_programs
        self.transit = TransitLimit(job, given, textbook)
        self.movements, self.progression = MovementLimits(job, given), Progression(job, given)
        has_walks = job.given[0].measures.walks > 0
        self.spares_walkers = job.rules.rule_set.figures.spare_walkers and has_walks
        self.walk_weight = 1.0
        """The factor on what the model counts a person on foot as."""

    def walk_excess(self, runs: Runs, margin: float = _WALK_MARGIN) -> float:
        """Person-seconds by which walks lose more than they should; negative if there is room."""
        aims = [self._textbook] if self._textbook and runs is not self._textbook else []
        return max(_walk_excess(runs, others, margin) for others in (self._given, *aims))

    def harms_walkers(self, runs: Runs) -> bool:
        return self.spares_walkers and _walk_excess(runs, self._given, 0.0) > 0

    def harms(self, runs: Runs) -> Harmed:
        return Harmed(
            self.harms_walkers(runs),
            self.transit.is_harmed(runs),
            bool(self.movements.harms(runs)),
            not self.progression.holds(runs),
        )

    def _unshared(self, runs: Runs) -> float:
        """Seconds a traveller by which a plan misses the gain that all should share.

        Where the textbook plan is the baseline, riders alone could outvote everybody else.
        """
        if not self._shares_gain or runs is self._given:
            return 0.0
        pairs = zip(runs, self._textbook, strict=False)
        gaps = [a.measures.everyone - (1 - _SHARED_GAIN) * b.measures.everyone for a, b in pairs]
        return max(fmean(gaps or [0.0]), 0.0)

    def missed_aims(self, runs: Runs) -> int:
        """For how many a plan falls short beside the textbook's: walkers, riders, and all alike."""
        has_aim = self.spares_walkers and bool(self._textbook)
        on_foot = has_aim and _walk_excess(runs, self._textbook, 0.0) > 0
        return on_foot + self.transit.trails_textbook(runs) + bool(self._unshared(runs))

    def needs_repair(self, runs: Runs) -> bool:
        return self.transit.is_harmed(runs) or bool(self.movements.harms(runs))

    def blamed_signals(self, runs: Runs) -> set[str]:
        """Where a plan harms a movement, or the buses and trams."""
        harmed = {self.movements.signal_of(own.turn) for own in self.movements.harms(runs)}
        return harmed | self.transit.blamed_signals(runs)

    def described(self, runs: Runs) -> list[str]:
        """The same in street words."""
        transit = [self.transit.words(runs)] if self.transit.is_harmed(runs) else []
        return [*transit, *self.movements.described(self.movements.harms(runs))]

    def penalty(self, runs: Runs) -> float:
        """What a plan's breaches of the limits add to its cost, in seconds a vehicle."""
        penalty = self.movements.penalty(runs) + self.progression.penalty(runs)
        if runs is not self._given:
            penalty += self.transit.penalty(runs)
        if unshared := self._unshared(runs):
            run = runs[0].measures
            penalty += _STEEPNESS * unshared * (run.persons + run.walks) / max(run.vehicles, 1)
        if self.spares_walkers and runs is not self._given:
            excess = max(0.0, self.walk_excess(runs, _WALK_MARGIN / 2))
            penalty += _STEEPNESS * excess / max(runs[0].measures.vehicles, 1)
        return penalty

    @property
    def favours(self) -> dict[tuple[int, int], float]:
        """What the model adds to a vehicle's weight before each turn, to keep the limits."""
        favours = Counter(self.progression.favours)
        raised, load = self.movements.weights, self.movements.load
        favours.update({turn: load * (weight - 1) for turn, weight in raised.items()})
        return dict(favours)

    @property
    def weighs_modes(self) -> bool:
        """Whether the model counts riders or people on foot otherwise than the user has asked."""
        return (self.transit.weight, self.walk_weight) != (1, 1)

    def tighten(self, runs: Runs) -> None:
        """Make the next search care more for whoever these runs harm."""
        self.movements.tighten(runs)
        self.transit.tighten(runs)
        self.progression.raise_weights(runs)
        if self._unshared(runs):
            self.transit.relax(runs)
        # The model's ceiling on their wait cannot stand against full trams, nor guide new starts.
        if self.spares_walkers and self.walk_excess(runs) > 0:
            self.walk_weight *= _WALK_GROWTH
        self._match_prices()

    def weigh_transit(self, weight: float) -> None:
        """Count buses and trams so many times from now on."""
        self.transit.weight = weight
        self._match_prices()

    def _match_prices(self) -> None:
        """Riders raise all costs, so the prices of the other limits must keep up."""
        self.movements.load = max(self.transit.load, 1.0) if self._has_riders else 1.0
        self.walk_weight = min(self.walk_weight, _HEAVIEST_WALK * self.movements.load)
