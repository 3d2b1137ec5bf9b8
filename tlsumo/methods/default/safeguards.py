"""The limits within which a plan must gain: who may not pay for it, and how they are spared."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import fmean

from tlsumo.analysis.stop_lines import FEWEST_VEHICLES, stop_line_times
from tlsumo.core.scenario import Observation
from tlsumo.methods.default.progression import Progression
from tlsumo.methods.job import Job
from tlsumo.signals.names import junction_name

_MARGIN = 0.1  # of the limit on an approach's delay, for seeds that the search does not see
_WALK_MARGIN = 0.02  # of the given delay on foot, for the same reason
_STEEPNESS = 5.0  # seconds of cost for each second over a limit
_GROWTH = (1.5, 4.0)  # the least and the most by which a round raises an approach's weight
_HEAVIEST = 200.0


Runs = Sequence[Observation]


class Protected:
    def __init__(self, job: Job, given: Runs) -> None:
        """`given` is the growing list of the given programs' runs. Runs are in order of days."""
        self._job, self._given = job, given
        network, rules = job.scenario.network, job.rules
        self.spares_walkers = (
            rules.rule_set.figures.spare_walkers and job.given[0].measures.walks > 0
        )
        self._signal_at = {
            way.source: way.signal
            for way in network.connections
            if way.signal is not None and rules.at(way.signal).approach_delay
        }
        self._known: dict[int, dict[int, tuple[int, float]]] = {}
        self.weights: dict[int, float] = {}
        """What the model counts a vehicle as, by an approach that it passes."""

    def _approaches(self, runs: Runs) -> dict[int, tuple[float, float]]:
        """Mean vehicles and delay, by edge."""
        sums: dict[int, list[float]] = defaultdict(lambda: [0.0, 0.0])
        for run in runs if self._signal_at else ():
            if (key := id(run)) not in self._known:
                traffic, own = run.traffic, defaultdict(list)
                network, end = self._job.scenario.network, traffic.closed_at
                for (edge, _), due, crossed in stop_line_times(network, traffic, run.passages, end):
                    own[edge].append(crossed - due)
                self._known[key] = {e: (len(lost), sum(lost)) for e, lost in own.items()}
            for edge, (count, lost) in self._known[key].items():
                sums[edge][0] += count
                sums[edge][1] += lost
        return {
            edge: (count / len(runs), lost / count)
            for edge, (count, lost) in sums.items()
            if edge in self._signal_at and count >= FEWEST_VEHICLES * len(runs)
        }

    def _over(self, runs: Runs, margin: float) -> Iterator[tuple[int, float, float, float]]:
        """The edge, vehicles, given delay and delay of each approach that is over its limit."""
        given = self._approaches(self._given[: len(runs)])
        for edge, (count, delay) in self._approaches(runs).items():
            limit = self._job.rules.at(self._signal_at[edge]).approach_delay
            had = given.get(edge, (0, math.inf))[1]
            if had < limit * (1 + margin) and delay > max(had, limit * (1 - margin)):
                yield edge, count, max(had, limit * (1 - margin)), delay

    def walk_excess(self, runs: Runs, margin: float = _WALK_MARGIN) -> float:
        """Person-seconds by which walks lose more than they may; negative if there is room."""
        sides = self._given[: len(runs)], runs[: len(self._given)]
        given, own = (fmean(run.measures.walk_delay for run in side) for side in sides)
        return (own - given * (1 - margin)) * runs[0].measures.walks

    def penalty(self, runs: Runs) -> float:
        """The cost of the time by which a plan is over the limits, in seconds a vehicle."""
        if runs is self._given:
            return 0.0
        excess = sum(
            count * (delay - limit) for _, count, limit, delay in self._over(runs, _MARGIN)
        )
        if self.spares_walkers:
            excess += max(0.0, self.walk_excess(runs, _WALK_MARGIN / 2))
        return _STEEPNESS * excess / max(runs[0].measures.vehicles, 1)

    def harms_walkers(self, runs: Runs) -> bool:
        return self.spares_walkers and self.walk_excess(runs, 0.0) > 0

    def harmed_approaches(self, runs: Runs) -> list[str]:
        network, given = self._job.scenario.network, self._approaches(self._given[: len(runs)])
        found = []
        for edge, _, _, delay in self._over(runs, 0.0):
            signal = network.signals[self._signal_at[edge]]
            side = next(m.side for m in signal.site.movements if m.turn[0] == edge)
            change = f"{given[edge][1]:.0f} to {delay:.0f} s"
            found.append(f"{junction_name(signal)}, from {side.label}: {change}")
        return found

    def holds(self, runs: Runs) -> bool:
        return not self.harms_walkers(runs) and not any(self._over(runs, 0.0))

    def raise_weights(self, runs: Runs) -> None:
        """Make the next search care more for each approach that these runs overload."""
        for edge, _, limit, delay in self._over(runs, _MARGIN):
            growth = min(_GROWTH[0] * (delay / limit) ** 2, _GROWTH[1])
            self.weights[edge] = min(self.weights.get(edge, 1.0) * growth, _HEAVIEST)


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
