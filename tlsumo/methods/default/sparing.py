"""Search again around the movements that a plan harms, for the cheapest way to spare them.

More green is often no help: a turn's delay can depend more on when its platoon arrives.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from random import Random

import numpy as np

from tlsumo.analysis.model_days import Day, Routes
from tlsumo.core.demand import Traffic
from tlsumo.core.problem import Budget, Floats
from tlsumo.methods.default.movement_limits import Change
from tlsumo.methods.default.replications import Finalist, Replications
from tlsumo.methods.default.rounds import Rounds
from tlsumo.methods.job import Job
from tlsumo.models.queue.evaluator import QueueEvaluator
from tlsumo.models.queue.model import QueueModel
from tlsumo.search.retiming.descent import Descent
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.design import Design, plan_of
from tlsumo.store.rounds import Findings
from tlsumo.sumo.stop_lines import Turn

_DESCENTS = 5
_EVALUATIONS, _SAMPLES = 400, 6  # of each descent
_GROWTH, _HEAVIEST = 3.0, 100.0  # of a movement's weight, while the model says that it is harmed
_FORECAST_DAYS = 16


class _Forecast:
    """How each movement fares on the model, against one design and on the same days."""

    def __init__(
        self, model: QueueModel, samples: slice, traffics: Sequence[Traffic], design: Design
    ) -> None:
        self._model, routes = model, Routes(model, traffics)
        self._days = [
            Day(model, routes, traffics[0], seed % samples.stop, seed)
            for seed in range(_FORECAST_DAYS)
        ]
        self._standing = self._figures(design)

    def _figures(self, design: Design) -> dict[Turn, Change]:
        model, plan = self._model, plan_of(design)
        programs = (plan.programs.get(name, own.program) for name, own in model.given.items())
        cycles = np.array([max(parse(own).cycle, 1.0) for own in programs])
        timings = model.timings([plan])
        sums: dict[Turn, Floats] = defaultdict(lambda: np.zeros(3))
        for day in self._days:
            tally, _ = day.summed_up(model.traced(timings, day.fleets), cycles)
            for own in tally.movements:
                weighted_queue = own.queue_metres * own.vehicles
                sums[own.source, own.target] += own.vehicles, own.delay, weighted_queue
        return {turn: Change(*(own[1:] / own[0])) for turn, own in sums.items() if own[0]}

    def changes(self, design: Design) -> dict[Turn, Change]:
        return {
            turn: Change(own.delay - had.delay, own.queue - had.queue)
            for turn, own in self._figures(design).items()
            if (had := self._standing.get(turn))
        }


class Sparing:
    def __init__(
        self, job: Job, rounds: Rounds, replications: Replications, found: Findings
    ) -> None:
        """`found` are the last round's findings."""
        self._job, self._rounds, self._found = job, rounds, found
        self._safeguards = replications.safeguards
        self._random = Random(f"{job.options.seed} sparing")

    def _descended(
        self,
        model: QueueModel,
        samples: slice,
        design: Design,
        favours: Mapping[Turn, float],
        blamed: Collection[str],
    ) -> Design:
        """The design timed again round the favoured turns' signals and the `blamed` ones."""
        limits, raised = self._safeguards.movements, self._safeguards.favours
        raised |= {
            turn: raised.get(turn, 0.0) + limits.load * favour for turn, favour in favours.items()
        }
        evaluator = QueueEvaluator.of(
            model.reweighted(raised, self._safeguards.transit.weight, self._safeguards.walk_weight),
            self._random.getrandbits(48),
            samples,
            self._rounds.walk_share(model),
            limits.for_the_model(),
        )
        evaluator.budget.until = self._job.deadline
        harmed = {*map(limits.signal_of, favours), *blamed}
        nearby = harmed.union(*(evaluator.coupling.get(name, ()) for name in harmed))
        catalogues = {
            name: own for name, own in self._found.catalogues.items() if name in nearby & {*design}
        }
        if not catalogues:
            return design
        coordination = self._rounds.coordination.within(catalogues, design)
        descent = Descent(evaluator, catalogues, coordination, self._random)
        return descent.improve(design, _EVALUATIONS * self._job.options.effort, _SAMPLES)

    def design_for(self, finalist: Finalist) -> Design:
        """The first design that should harm nobody, or else the least harmful.

        SUMO's runs say how each movement fares now, and the model only how that changes.
        """
        rounds, limits, runs = self._rounds, self._safeguards.movements, finalist.runs
        budget, seed = Budget(np.inf, self._job.deadline), self._random.getrandbits(48)
        design, traffics = finalist.design, [rounds.mean_day()]
        model, samples, _ = rounds.corrected_model(self._found.corrections, budget, seed)
        forecast = _Forecast(model, samples, traffics, design)
        harms, favours = limits.harms(runs), dict[Turn, float]()
        tried: list[tuple[float, Design]] = []
        if blamed := self._safeguards.transit.blamed_signals(runs):
            self._safeguards.transit.tighten(runs)
        while (harms or (blamed and not tried)) and len(tried) < _DESCENTS:
            for harm in harms:
                favours[harm.turn] = min(favours.get(harm.turn, 1.0) * _GROWTH, _HEAVIEST)
            design = self._descended(model, samples, design, favours, blamed)
            harms = limits.expected_harms(runs, forecast.changes(design), favours)
            tried.append((sum(harm.excess for harm in harms), design))
        return min(tried, key=lambda own: own[0])[1] if tried else design
