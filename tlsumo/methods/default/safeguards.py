"""The limits within which a plan must gain: who may not pay for it, and how they are spared."""

from __future__ import annotations

from collections.abc import Sequence

from tlsumo.core.scenario import Observation
from tlsumo.methods.default.progression import Progression
from tlsumo.methods.default.protected import Protected
from tlsumo.methods.job import Job

Runs = Sequence[Observation]


class Safeguards:
    def __init__(self, job: Job, given: Runs) -> None:
        """`given` is the growing list of the given programs' runs. Runs are in order of days."""
        self.protected, self.progression = Protected(job, given), Progression(job, given)

    def harms(self, runs: Runs) -> tuple[bool, bool, bool]:
        """Whether a plan breaks each limit, the gravest first."""
        protected, progression = self.protected, self.progression
        return protected.harms_walkers(runs), not protected.holds(runs), not progression.holds(runs)

    def penalty(self, runs: Runs) -> float:
        """What a plan's breaches of the limits add to its cost, in seconds a vehicle."""
        return self.protected.penalty(runs) + self.progression.penalty(runs)

    def raise_weights(self, runs: Runs) -> None:
        """Make the next search care more for whoever these runs harm."""
        self.protected.raise_weights(runs)
        self.progression.raise_weights(runs)
