"""Find the best plan on each of several cycles, for little more than the work of one search.

All rows share the runs of the given programs, the corrected model and the catalogues. Each has
its own limits, so that a movement which one cycle starves gets no favours under another.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from random import Random

from tlsumo.core.plan import Plan
from tlsumo.core.problem import Budget
from tlsumo.methods.default.replications import Finalist, Replications
from tlsumo.methods.default.rounds import Rounds
from tlsumo.methods.default.safeguards import Safeguards
from tlsumo.methods.job import Job
from tlsumo.methods.lawful import lawful, timing_like
from tlsumo.models.queue.evaluator import QueueEvaluator
from tlsumo.models.queue.parameters import Corrections
from tlsumo.search.retiming.cycles import CycleSearch, OpenCycles, Row, neighbours_of
from tlsumo.search.retiming.isolated import given_design
from tlsumo.signals.design import Design, Evaluator, plan_of
from tlsumo.signals.grouping import Coordination, CycleGroup

# Model evaluations for each row, and the days that they are judged on.
_FIRST_STEP, _SECOND_STEP, _LAST_STEP = (160, 2), (280, 3), (240, 5)
_SHARED_EVALUATIONS = 2500  # of the fits and the catalogues, for the progress bar
_FAR_BEHIND = 1.15  # times the best row's cost, from which a row gets no second run in SUMO

Designs = dict[int, Design]


class RowSearch:
    def __init__(self, job: Job) -> None:
        self._job, self._random = job, Random(f"{job.options.seed} cycles")
        self._replications = Replications(job, lambda: self._report("Running the rows in SUMO"))
        self._rounds = Rounds(job, self._replications, lambda _: None)
        self.choices = {
            name: [replace(t, may_run_free=False) if t.can_keep_time else t for t in templates]
            for name, templates in self._rounds.choices.items()
        }
        self.coordination = self._rounds.coordination
        self._budget = Budget(1.0)
        self._corrections: Corrections = {}
        self._safeguards: dict[int, Safeguards] = {}
        self._tried: dict[int, list[Finalist]] = {}

    @property
    def evaluations(self) -> int:
        return round(self._budget.spent)

    @property
    def sumo_runs(self) -> int:
        return len(self._replications.runs)

    def _report(self, activity: str) -> None:
        self._job.progress(activity, min(1.0, self._budget.spent / self._budget.evaluations))

    def _seed(self) -> int:
        return self._random.getrandbits(48)

    def _correct_model(self) -> None:
        self._model, self._samples, self._corrections = self._rounds.corrected_model(
            self._corrections, self._budget, self._seed()
        )

    def _evaluator(self, safeguards: Safeguards, tried: Sequence[Finalist] = ()) -> Evaluator:
        """The model under one row's limits. With no run yet, people on foot wait as given."""
        walk_share = self._rounds.walk_share(self._model, tried)
        if walk_share is None and safeguards.spares_walkers:
            walk_share = 1.0
        model = self._rounds.steering(self._model, safeguards)
        limits = safeguards.movements.for_the_model()
        evaluator = QueueEvaluator.of(model, self._seed(), self._samples, walk_share, limits)
        evaluator.budget = self._budget
        return evaluator

    def _evaluators(self, rows: Sequence[Row]) -> dict[Row, Evaluator]:
        return {
            row: self._evaluator(self._safeguards[row.cycle], self._tried[row.cycle])
            for row in rows
        }

    def _run(self, designs: Mapping[int, Design]) -> None:
        """Run each design in SUMO, and make its row care more for whoever it harms."""
        entered = {c: self._replications.enter(plan_of(own), own) for c, own in designs.items()}
        self._replications.run(list(entered.values()))
        for cycle, finalist in entered.items():
            self._tried[cycle].append(finalist)
            self._safeguards[cycle].tighten(finalist.runs)

    def _contenders(self) -> list[int]:
        costs = {c: self._replications.cost(own[-1]) for c, own in self._tried.items()}
        return [cycle for cycle, cost in costs.items() if cost <= _FAR_BEHIND * min(costs.values())]

    def _standing(self) -> list[Design]:
        """What runs today, if somebody chose it."""
        if not self._job.options.start:
            return given_design(self.choices)
        signals = self._job.scenario.network.signals
        return [{n: timing_like(own[0], signals[n].program) for n, own in self.choices.items()}]

    def _on_any_row(self, rows: Mapping[int, OpenCycles]) -> Coordination:
        bound = {
            name: tuple(sorted({cycle for row in rows.values() for cycle in row[name]}))
            for name in next(iter(rows.values()))
        }
        free = Coordination.apart(name for name in self.choices if name not in bound)
        return Coordination((*(CycleGroup((n,), own) for n, own in bound.items()), *free.groups))

    def plans(self, open_cycles: Mapping[int, OpenCycles]) -> dict[int, Plan]:
        """The best plan that was found for each cycle."""
        job, replications, effort = self._job, self._replications, self._job.options.effort
        each = effort * sum(own for own, _ in (_FIRST_STEP, _SECOND_STEP, _LAST_STEP))
        self._budget = Budget(
            _SHARED_EVALUATIONS + 1.5 * each * len(open_cycles),
            on_spend=lambda _: self._report("Searching the model"),
        )
        for cycle in open_cycles:
            self._safeguards[cycle] = Safeguards(job, replications.given.runs)
            self._tried[cycle] = []
        self._correct_model()
        shared, any_row = self._evaluator(replications.safeguards), self._on_any_row(open_cycles)
        search = CycleSearch(
            shared, self.choices, any_row, self._random, None, self._rounds.compute
        )
        catalogues = search.make_catalogues()
        rows = [Row(c, own, catalogues, self.coordination) for c, own in open_cycles.items()]

        def step(size: tuple[int, int], before: Mapping[int, Design], borrows: bool) -> Designs:
            def starts(cycle: int) -> tuple[list[Design], list[Design]]:
                if not before:
                    return [], self._standing()
                return [before[cycle]], list(neighbours_of(before, cycle)) if borrows else []

            return search.step(self._evaluators(rows), starts, effort * size[0], size[1])

        designs = step(_FIRST_STEP, {}, borrows=False)
        self._run(designs)
        self._correct_model()
        designs = step(_SECOND_STEP, designs, borrows=True)
        self._run({cycle: designs[cycle] for cycle in self._contenders()})
        designs = step(_LAST_STEP, designs, borrows=False)
        return {cycle: lawful(job, plan_of(design)) for cycle, design in designs.items()}
