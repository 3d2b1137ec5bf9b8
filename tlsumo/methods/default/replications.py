"""The SUMO runs that a search makes of its finalists, and what they say."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from statistics import fmean, median, stdev

from tlsumo.core.plan import Plan
from tlsumo.core.scenario import Measures, Observation, Scenario, on_other_days
from tlsumo.methods.default.safeguards import Safeguards
from tlsumo.methods.job import Job
from tlsumo.methods.lawful import lawful
from tlsumo.methods.rerouting import settled
from tlsumo.signals.design import Design
from tlsumo.sumo.runs import observe
from tlsumo.workers.pool import SumoRun

DAYS_MODELLED = 4
"""Of the runs of the best plans, as many are replayed on the model."""
_TELEPORT_PENALTY = 0.02  # of the cost, for each teleport more than under the given programs
_CLEAR_LEAD = 0.15  # of the cost, beyond which no further run is needed to tell two plans apart
_CLEAR_LOSS = 0.04  # of the expected cost, behind a leader that has run once
_MOST_DAYS = 8  # on which two plans are compared
_GIVEN_DAYS = 3  # on which the given programs run beside the finalists
_DAYS_OF_HARM = 6  # on which a movement must be worse off, for a gain to be given up
_FEWEST_PAIRS = 4
_SCATTER, _LEAST_SCATTER = 0.04, 0.01  # of the cost, in a day's gain: until then, and after
_MODEL_WEIGHT = 2.0  # SUMO runs that the corrected model's word is worth


def cost_name(job: Job) -> str:
    whose = " of persons" if job.given[0].measures.has_riders else ""
    return f"weighted delay{whose} in SUMO, s/vehicle"


@dataclass(eq=False)
class Finalist:
    plan: Plan
    design: Design = field(default_factory=dict)
    runs: list[Observation] = field(default_factory=list)
    predicted: float | None = None
    """The model's delay, from the round that first had the plan."""
    modelled: float | None = None
    """Its cost on the latest model."""
    predicted_days: int = 1
    """How many of the search's days, from the first on, `predicted` is about."""

    def predicted_on(self, days: int) -> float | None:
        """Days differ more than the model errs, so SUMO's ratio between them carries it over."""
        delays = [run.measures.delay for run in self.runs]
        if self.predicted is None or not any(delays[: self.predicted_days]):
            return self.predicted
        return self.predicted * fmean(delays[:days]) / fmean(delays[: self.predicted_days])


class Replications:
    """Days differ more than good plans do, so every finalist's first run is on the same day, its
    second on the same next day, and so on."""

    def __init__(self, job: Job, on_run: Callable[[], None]) -> None:
        self._job, self._on_run = job, on_run
        self.given = Finalist(Plan(), runs=[job.given[1]])
        # Made-up programs are no yardstick, and riders' weight must not cost the walkers theirs.
        self._aims_at_textbook = job.scenario.invented_programs or job.given[0].measures.has_riders
        self._textbook_runs: list[Observation] = []
        aim = self._textbook_runs if self._aims_at_textbook else ()
        self.safeguards = Safeguards(job, self.given.runs, aim)
        self.finalists: list[Finalist] = []
        self.textbook: Finalist | None = None
        self.runs = list(job.given)

    def enter(self, plan: Plan, design: Design) -> Finalist:
        plan = lawful(self._job, plan)
        known = next((finalist for finalist in self.finalists if finalist.plan == plan), None)
        if known is None:
            self.finalists.append(known := Finalist(plan, design))
        return known

    def enter_textbook(self, plan: Plan, design: Design) -> None:
        self.textbook = self.enter(plan, design)
        self.textbook.runs = self._textbook_runs

    def _yardsticks(self) -> list[Finalist]:
        """The plans that the limits hold the finalists against."""
        has_aims = self.safeguards.spares_walkers or self.safeguards.transit.applies
        textbook = self.textbook if self._aims_at_textbook and has_aims else None
        return [self.given, textbook] if textbook else [self.given]

    def _run_on(self, scenario: Scenario, finalist: Finalist, day: int) -> SumoRun:
        seed = self._job.options.sumo_seed(1 + day)
        return SumoRun(observe, on_other_days(scenario), finalist.plan, seed)

    def _simulate(self, runs: Sequence[SumoRun]) -> list[Observation]:
        made = self._job.executor.simulate(runs, lambda _: self._on_run())
        self.runs += made
        return made

    def _likely(self, entries: Sequence[tuple[Finalist, int]]) -> Iterator[SumoRun]:
        """The runs that may follow these entries, the likeliest first.

        The winner will be held against the yardsticks, and is most often the leader or a new plan.
        """
        known = [self.given, *filter(None, [self.textbook])]
        plans = dict.fromkeys([*known, *(own for own, _ in entries), *self.ranking()[:2]])
        later = [(own, day) for own in plans for day in range(len(own.runs), _MOST_DAYS)]
        later.sort(key=lambda entry: (entry[0] not in known or entry[1] >= _GIVEN_DAYS, entry[1]))
        yield from (self._run_on(self._job.scenario, *own) for own in later if own not in entries)

    def run(self, finalists: Sequence[Finalist]) -> None:
        """Run each entry on its next day. The yardsticks keep up, for the limits' sake."""
        entries = [(f, len(f.runs) + finalists[:i].count(f)) for i, f in enumerate(finalists)]
        days = min(max((day + 1 for _, day in entries), default=0), _GIVEN_DAYS)
        for own in self._yardsticks():
            entries += [(own, day) for day in range(len(own.runs) + finalists.count(own), days)]
        self._job.executor.pool.foresee(self._likely(entries))
        runs = self._simulate([self._run_on(self._job.scenario, *entry) for entry in entries])
        for (finalist, _), run in zip(entries, runs, strict=True):
            finalist.runs.append(run)

    def run_settled(self, finalists: Sequence[Finalist]) -> None:
        """Replace these finalists' runs by runs in which drivers have settled to each plan."""
        for finalist in finalists:
            with settled(self._job.scenario, finalist.plan) as scenario:
                runs = [self._run_on(scenario, finalist, day) for day in range(2)]
                finalist.runs[:], finalist.modelled = self._simulate(runs), None

    def _weighted(self, measures: Measures) -> float:
        options = self._job.options
        delay, in_transit = measures.delay, measures.transit_delay
        if measures.has_riders:
            delay, in_transit = measures.carried_delay, measures.carried_transit_delay
        buses = (options.bus_weight - 1.0) * in_transit
        walking = measures.walk_delay * measures.walks / max(measures.vehicles, 1)
        stops = options.stop_weight * measures.stops
        return delay + buses + options.walk_weight * walking + stops

    def costs(self, finalist: Finalist) -> list[float]:
        """A plan's cost on each of its days, in seconds a vehicle."""
        usual = fmean(run.measures.teleports for run in self.given.runs)
        excess = max(0.0, fmean(run.measures.teleports for run in finalist.runs) - usual)
        progression = self.safeguards.progression
        costs = (self._weighted(run.measures) + progression.cost(run) for run in finalist.runs)
        return [cost * (1 + _TELEPORT_PENALTY * excess) for cost in costs]

    def _day_levels(self) -> list[float]:
        """How costly each day is for the finalists, as a factor on the first."""
        costs, levels = [self.costs(f) for f in self.finalists if len(f.runs) > 1], [1.0]
        for day in range(1, max(map(len, costs), default=0)):
            ratios = [
                own[day] * sum(levels) / sum(own[:day])
                for own in costs
                if len(own) > day and any(own[:day])
            ]
            levels.append(median(ratios or [1.0]))
        return levels

    def cost(self, finalist: Finalist) -> float:
        """Its mean cost, as if it had run on all the days that any finalist has."""
        levels = self._day_levels()
        costs = self.costs(finalist)[: len(levels)]
        return sum(costs) / sum(levels[: len(costs)]) * fmean(levels)

    def _model_scale(self) -> float:
        ratios = [self.cost(f) / f.modelled for f in self.finalists if f.runs and f.modelled]
        return median(ratios or [1.0])

    def _expected(self, finalist: Finalist, model_scale: float) -> float:
        """One or two runs favour the lucky. The model has no luck, so it gets a say too."""
        cost, runs = self.cost(finalist), len(finalist.runs)
        modelled = finalist.modelled * model_scale if finalist.modelled else cost
        blended = (runs * cost + _MODEL_WEIGHT * modelled) / (runs + _MODEL_WEIGHT)
        return blended + self.safeguards.penalty(finalist.runs)

    def expected(self, finalist: Finalist) -> float:
        return self._expected(finalist, self._model_scale())

    def ranking(self, among: Sequence[Finalist] | None = None) -> list[Finalist]:
        scale, ran = self._model_scale(), (f for f in among or self.finalists if f.runs)
        return sorted(ran, key=lambda finalist: self._expected(finalist, scale))

    def predicted_days(self) -> int:
        """How many days a round's predictions are about: those that the leader has run on."""
        return min(len(next(iter(self.ranking()), self.given).runs), DAYS_MODELLED)

    def contenders(self, among: Sequence[Finalist] | None = None) -> list[Finalist]:
        """The leader, and the second unless it has clearly lost."""
        leader, *others = self.ranking(among)[:2]
        limit = self.expected(leader) * (1 + _CLEAR_LOSS / math.sqrt(len(leader.runs)))
        return [leader, *(other for other in others if self.expected(other) < limit)]

    def _lead_in_errors(self, finalist: Finalist, rival: Finalist) -> float:
        """The lead in standard errors, on the days that both have run, so that luck cancels."""
        pairs = list(zip(self.costs(finalist), self.costs(rival), strict=False))
        if all(own < other * (1 - _CLEAR_LEAD) for own, other in pairs):
            return math.inf
        if all(other < own * (1 - _CLEAR_LEAD) for own, other in pairs):
            return -math.inf
        gains, count = [other - own for own, other in pairs], len(pairs)
        usual = fmean(other for _, other in pairs)
        # So few days say little about their own scatter.
        scatter = stdev(gains) if count > 1 else 0.0
        scatter = max(scatter, usual * (_LEAST_SCATTER if count >= _FEWEST_PAIRS else _SCATTER))
        return fmean(gains) * math.sqrt(count) / max(scatter, 1e-9)

    def _settled_lead(
        self,
        finalist: Finalist,
        rival: Finalist,
        doubtful: tuple[float, float],
        may_run: Callable[[], bool],
    ) -> float:
        """The lead in standard errors, after more days for as long as it is doubtful."""
        while (days := min(len(finalist.runs), len(rival.runs))) < _MOST_DAYS:
            lead = self._lead_in_errors(finalist, rival)
            if not doubtful[0] < lead < doubtful[1] or not may_run():
                break
            self.run([own for own in (finalist, rival) if len(own.runs) == days])
        return self._lead_in_errors(finalist, rival)

    def beats(self, finalist: Finalist, rival: Finalist, may_run: Callable[[], bool]) -> bool:
        """Whether SUMO shows a gain that luck does not explain. Close calls get more days."""
        return self._settled_lead(finalist, rival, (-2.0, 4.0), may_run) > 2.0

    def needs_repair(self, finalist: Finalist, may_run: Callable[[], bool]) -> bool:
        """Judge a harm to movements or buses on more days, since some look worse by chance.

        It takes them all: stopping at the first that clears the plan would let luck clear it.
        """
        pair = finalist, self.given
        while (days := min(len(own.runs) for own in pair)) < _DAYS_OF_HARM and may_run():
            self.run([own for own in pair if len(own.runs) == days])
        return self.safeguards.needs_repair(finalist.runs)

    def loses_to(self, finalist: Finalist, rival: Finalist, may_run: Callable[[], bool]) -> bool:
        """Whether the rival is ahead in SUMO, by however little. Close calls get more days."""
        return self._settled_lead(finalist, rival, (-2.0, 2.0), may_run) < 0.0
