"""Time the signals at the ends of single lanes. No search may move one without the other."""

from collections.abc import Iterator, Sequence

from tlsumo.core.plan import Plan, Program
from tlsumo.methods.job import Job
from tlsumo.models.queue.evaluator import QueueEvaluator
from tlsumo.models.queue.model import QueueModel
from tlsumo.signals.checking import plan_breaches
from tlsumo.signals.retimable import LANE_LEFT
from tlsumo.signals.shuttles import Shuttle, shuttles

_STEPS = 8, 4, 2  # s
_DAYS = 16
_WORTH_CHANGING = 0.98  # of the given cost

Greens = tuple[float, ...]


def _neighbours(job: Job, greens: Greens, step: int) -> Iterator[Greens]:
    """With one green or all of them longer or shorter, or with time moved to the next."""
    limits, count = job.rules.limits, len(greens)
    changes = [[float(i == stage) for i in range(count)] for stage in range(count)]
    changes += [[a - b for a, b in zip(own, own[-1:] + own[:-1], strict=True)] for own in changes]
    for change in [*changes, [1.0] * count]:
        for sign in (step, -step):
            own = tuple(green + sign * part for green, part in zip(greens, change, strict=True))
            fits = min(own) >= 1 and max(own) <= max(limits.max_green or max(own), *greens)
            if fits and not (limits.keep_cycle and sum(change) != 0):
                yield own


def _keeps_rules(job: Job, plan: Plan) -> bool:
    return not plan_breaches(job.scenario.network, plan, job.rules)


def _best_greens(job: Job, shuttle: Shuttle, days: QueueEvaluator) -> Greens:
    greens = shuttle.greens
    for step in _STEPS:
        while True:
            near = _neighbours(job, greens, step)
            tried = [greens, *(own for own in near if _keeps_rules(job, shuttle.plan(own)))]
            costs = days.plan_costs([shuttle.plan(own) for own in tried])
            if min(costs) == costs[0]:
                break
            greens = tried[costs.index(min(costs))]
    return greens


def _timed(job: Job, ways: Sequence[Shuttle], days: QueueEvaluator) -> Plan:
    """Empty if the given programs are to stay."""
    shuttle = next((own for own in ways if _keeps_rules(job, own.plan(own.greens))), None)
    if shuttle is None or any(job.left_running[name] != LANE_LEFT for name in shuttle.signals):
        return Plan()
    signals = job.scenario.network.signals
    given = Plan({name: signals[name].program for name in shuttle.signals})
    must_change = not _keeps_rules(job, given)
    if job.is_period:  # Both ends would have to change plan in step, so they run one all day.
        return shuttle.plan(shuttle.greens) if must_change else Plan()
    plan = shuttle.plan(_best_greens(job, shuttle, days))
    before, after = days.plan_costs([given, plan])
    return plan if must_change or after < _WORTH_CHANGING * before else Plan()


def lane_programs(job: Job) -> dict[str, Program]:
    """Their greens follow the traffic, and the time to clear each lane stays."""
    scenario = job.scenario
    if not (systems := shuttles(scenario.network)):
        return {}
    model = QueueModel.of(scenario, [job.given[0].traffic])
    days = QueueEvaluator.of(model, job.options.seed)
    days.draw_samples(_DAYS)
    plans = (_timed(job, ways, days) for ways in systems)
    return {name: program for plan in plans for name, program in plan.programs.items()}
