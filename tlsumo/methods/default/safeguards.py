"""The limits within which a plan must gain: who may not pay for it, and how they are spared."""

from collections import Counter
from collections.abc import Sequence
from statistics import fmean

from tlsumo.core.scenario import Observation
from tlsumo.methods.default.movement_limits import MovementLimits
from tlsumo.methods.default.progression import Progression
from tlsumo.methods.job import Job

_WALK_MARGIN = 0.02  # of the given delay on foot, for seeds that the search does not see
_STEEPNESS = 5.0  # seconds of cost for each second over that

Runs = Sequence[Observation]


class Safeguards:
    def __init__(self, job: Job, given: Runs) -> None:
        """`given` is the growing list of the given programs' runs. Runs are in order of days."""
        self._given = given
        self.movements, self.progression = MovementLimits(job, given), Progression(job, given)
        has_walks = job.given[0].measures.walks > 0
        self.spares_walkers = job.rules.rule_set.figures.spare_walkers and has_walks

    def walk_excess(self, runs: Runs, margin: float = _WALK_MARGIN) -> float:
        """Person-seconds by which walks lose more than they may; negative if there is room."""
        sides = self._given[: len(runs)], runs[: len(self._given)]
        given, own = (fmean(run.measures.walk_delay for run in side) for side in sides)
        return (own - given * (1 - margin)) * runs[0].measures.walks

    def harms_walkers(self, runs: Runs) -> bool:
        return self.spares_walkers and self.walk_excess(runs, 0.0) > 0

    def harms(self, runs: Runs) -> tuple[bool, bool, bool]:
        """Whether a plan breaks each limit, the gravest first."""
        harms_movements = bool(self.movements.harms(runs))
        return self.harms_walkers(runs), harms_movements, not self.progression.holds(runs)

    def penalty(self, runs: Runs) -> float:
        """What a plan's breaches of the limits add to its cost, in seconds a vehicle."""
        penalty = self.movements.penalty(runs) + self.progression.penalty(runs)
        if self.spares_walkers and runs is not self._given:
            excess = max(0.0, self.walk_excess(runs, _WALK_MARGIN / 2))
            penalty += _STEEPNESS * excess / max(runs[0].measures.vehicles, 1)
        return penalty

    @property
    def favours(self) -> dict[tuple[int, int], float]:
        """What the model adds to a vehicle's weight before each turn, to keep the limits."""
        favours = Counter(self.progression.favours)
        favours.update({turn: weight - 1 for turn, weight in self.movements.weights.items()})
        return dict(favours)

    def tighten(self, runs: Runs) -> None:
        """Make the next search care more for whoever these runs harm."""
        self.movements.tighten(runs)
        self.progression.raise_weights(runs)
