"""From a scenario to a safe plan, by any method."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

from tlsumo.analysis.corridors import check_names
from tlsumo.core.errors import InputError
from tlsumo.core.method_choice import Algorithm, MethodChoice
from tlsumo.core.network import Network
from tlsumo.core.options import DEFAULT_METHOD, LOCKED_OFFSET, OptimizeOptions
from tlsumo.core.plan import Plan, Program
from tlsumo.core.problem import Progress, no_progress, part_of
from tlsumo.core.proposal import Proposal
from tlsumo.core.scenario import Scenario, on_a_mean_day, on_other_days, refuse_calibrators
from tlsumo.methods.job import Job
from tlsumo.methods.lawful import lawful, lawful_proposal
from tlsumo.methods.registry import RETIMING_RINGS, check_parameters, find_method
from tlsumo.methods.single_lanes import lane_programs
from tlsumo.methods.textbook import textbook_plan
from tlsumo.models.queue.model import QueueModel
from tlsumo.signals.breach import placed
from tlsumo.signals.changes import response_changes
from tlsumo.signals.checking import breaches_at, defects, plan_breaches, with_lane_partners
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.grouping import coordination_of
from tlsumo.signals.limit_breaches import limit_breaches
from tlsumo.signals.locks import OffsetReader, with_locks
from tlsumo.signals.retimable import (
    LANE_LEFT,
    RINGS_LEFT,
    open_signals,
    require_lockable,
    waiver_warnings,
)
from tlsumo.signals.ring_templates import ring_templates
from tlsumo.signals.rules import NOT_FOR_A_STREET, SIMULATION, Rules
from tlsumo.signals.uncounted import uncounted_notes
from tlsumo.store.plan_files import Result
from tlsumo.store.rule_file import rules_of
from tlsumo.store.utdf_files import offset_reader
from tlsumo.sumo.runs import observe, replay
from tlsumo.workers.compiling import compiled_meanwhile
from tlsumo.workers.executor import LOCAL, Executor
from tlsumo.workers.pool import SumoRun
from tlsumo.workflow.model_error import model_error_warnings
from tlsumo.workflow.starting import Start, read_start, started

_COMPILING = "Compiling the model, which only the first search does"
_HOLDING_OFFSETS = DEFAULT_METHOD, "textbook"
_START_STAYS = "In SUMO this method's plan is no better than the start, so the plan is the start."


def _first_runs(
    measure: Callable[..., object], scenario: Scenario, plan: Plan, options: OptimizeOptions
) -> list[SumoRun]:
    """A plan's runs on the mean day, which shows the demand, and the search's first other day."""
    return [
        SumoRun(measure, on_a_mean_day(scenario), plan, options.sumo_seed(0)),
        SumoRun(measure, on_other_days(scenario), plan, options.sumo_seed(1)),
    ]


def _with_schedules_kept(network: Network) -> Network:
    why = "it has a WAUT schedule, and SUMO cannot run a second"
    signals = {
        name: replace(own, untouchable=why) if own.has_schedule else own
        for name, own in network.signals.items()
    }
    return replace(network, signals=signals)


def _require_lanes_within_limits(job: Job, left_running: Mapping[str, str]) -> None:
    for name in (name for name, why in left_running.items() if why == LANE_LEFT):
        signal = job.scenario.network.signals[name]
        for breach in limit_breaches(signal, parse(signal.program), job.rules):
            raise InputError(
                f"{placed(signal, breach)}. It cannot be timed to your limits, as {LANE_LEFT}. "
                f"Loosen them, or give --lock {name}."
            )


def _partial_locks(network: Network, options: OptimizeOptions) -> dict[str, frozenset[str]]:
    locks = options.partial_locks
    require_lockable(network, locks)
    for name in (name for lane in network.single_lanes for name in lane.signals if name in locks):
        raise InputError(f"Signal {name} can only be locked as a whole, as {LANE_LEFT}.")
    if options.method not in _HOLDING_OFFSETS:
        for name in (name for name, parts in locks.items() if LOCKED_OFFSET in parts):
            raise InputError(
                f"--method {options.method} cannot keep an offset. Use the default method or "
                f"textbook, or lock the whole signal with --lock {name}."
            )
    return locks


def prepare(
    scenario: Scenario,
    options: OptimizeOptions,
    progress: Progress = no_progress,
    executor: Executor = LOCAL,
    rules: Rules | None = None,
    is_period: bool = False,
    offset_of: OffsetReader | None = None,
) -> Job:
    """Open the signals' programs, and run the given ones in SUMO to learn the demand.

    `rules` stand in for those that the options name, and `offset_of` for the scenario's own.
    """
    began = time.monotonic()
    if not scenario.network.signals:
        raise InputError(
            f"{scenario.config}: the network has no traffic signals. Import another area, or "
            "add some with `tlsumo import --guess-signals`."
        )
    refuse_calibrators(scenario)
    network = scenario.network
    if is_period:
        network = _with_schedules_kept(network)
    check_names(network, options.progression, "--progression")
    rules = rules or rules_of(options, network)
    templates, left_running, rules = open_signals(network, rules, executor.spread)
    opened = ring_templates(network, rules) if options.method in RETIMING_RINGS else {}
    opened = {name: own for name, own in opened.items() if left_running[name] == RINGS_LEFT}
    offset_of, locks = offset_of or offset_reader(scenario), _partial_locks(network, options)
    rings = with_locks(network, opened, locks, rules, offset_of)
    templates = with_locks(network, templates, locks, rules, offset_of)
    times_lanes = options.method == DEFAULT_METHOD and LANE_LEFT in left_running.values()
    if not templates and not rings and not times_lanes:
        name, reason = next(iter(left_running.items()))
        raise InputError(
            f"{scenario.config}: no signal can be retimed ({name}: {reason}). Unlock a signal, "
            "use the default method, choose a period with --begin and --end, or give it another "
            "program."
        )
    progress("Running the given programs in SUMO", 0.0)
    given = tuple(executor.simulate(_first_runs(observe, scenario, Plan(), options)))
    if any(
        own.protect_turn_flow or own.protect_cross_product for own in rules.rule_set.all_figures
    ):
        flows = given[0].traffic.turn_flows()
        rules = replace(rules, turn_flows=flows, waived={})
        templates, left_running, rules = open_signals(network, rules, executor.spread)
        templates = with_locks(network, templates, locks, rules, offset_of)
    coordination, rules = coordination_of(network, templates | rings, given[0].traffic, rules)
    job = Job(
        scenario,
        options,
        rules,
        templates,
        given,
        deadline=None if options.time_limit is None else began + options.time_limit,
        progress=part_of(progress, 0.05, 1.0),
        run_seconds=time.monotonic() - began,
        executor=executor,
        left_running={name: why for name, why in left_running.items() if name not in rings},
        rings=rings,
        coordination=coordination,
        offset_of=offset_of,
        is_period=is_period,
    )
    timed = lane_programs(job)
    left_running = {name: why for name, why in job.left_running.items() if name not in timed}
    _require_lanes_within_limits(job, left_running)
    found = breaches_at(
        network, network.signals, [*templates, *rings, *timed], rules, executor.spread
    )
    in_breach = frozenset(with_lane_partners(network, {own.signal for own in found}))
    return replace(job, lane_programs=timed, left_running=left_running, in_breach=in_breach)


def _hazards_left(job: Job) -> Iterator[str]:
    """A warning for each signal that keeps a given program which is unsafe."""
    network = job.scenario.network
    found = breaches_at(network, network.signals, job.left_running, job.rules)
    for hazard in {own.signal: own for own in reversed(found) if own.unsafe}.values():
        yield f"A signal that is left running is unsafe as given. {hazard}"


def warnings_of(job: Job, plan: Plan) -> tuple[str, ...]:
    network, rules = job.scenario.network, job.rules
    unfit = [NOT_FOR_A_STREET] if rules.rule_set.base == SIMULATION else []
    return (
        *unfit,
        *rules.overruled(),
        *uncounted_notes(network),
        *waiver_warnings(network, rules),
        *_hazards_left(job),
        *defects(network, plan, job.given[0].traffic.turn_flows()),
    )


def textbook_for(job: Job) -> Plan:
    return lawful(job, textbook_plan(job))


def _confirmed(job: Job, proposal: Proposal) -> Proposal:
    """Add SUMO's word, and the queue model's, to a plan whose method asked for neither."""
    scenario, plan = job.scenario, proposal.plan
    job.progress("Running the plan in SUMO", 0.95)
    measured = tuple(job.executor.simulate(_first_runs(replay, scenario, plan, job.options)))
    given = tuple(run.measures for run in job.given)
    predicted = proposal.predicted_delay
    if predicted is None:
        traffics = [run.traffic for run in job.given]
        model = QueueModel.of(scenario, traffics)
        predicted = float(model.delays([plan])[0])
    notes = proposal.notes
    if sum(m.delay for m in measured) >= sum(m.delay for m in given):
        if job.options.start and not job.in_breach:
            runs = len(given) + len(measured)
            unbeaten = replace(proposal, plan=Plan(), notes=(_START_STAYS,), predicted_delay=None)
            return replace(unbeaten, measured=given, given_measured=given, sumo_runs=runs)
        given_plan = Plan({name: scenario.network.signals[name].program for name in plan.programs})
        is_needed = any(
            own.unsafe for own in plan_breaches(scenario.network, given_plan, job.rules)
        )
        advice = ", but those are unsafe" if is_needed else ": do not use it"
        if job.in_breach and not is_needed:
            advice = ", but those break the rules or your limits"
        notes += (f"In SUMO this method's plan is no better than {job.standing}{advice}.",)
    if job.options.progression and job.options.method not in RETIMING_RINGS:
        notes += ("This method ignores --progression. The default method and maxband follow it.",)
    if sum(m.walk_delay for m in measured) > sum(m.walk_delay for m in given):
        notes += ("This method's plan raises the delay on foot. The default method would not.",)
    if sum(m.transit_trip_delay for m in measured) > sum(m.transit_trip_delay for m in given):
        notes += ("This method's plan delays buses and trams. The default method spares them.",)
    if given[0].has_riders:
        notes += ("This method keeps its own objective. Only the default method counts riders.",)
    return replace(
        proposal,
        notes=notes,
        predicted_delay=predicted,
        measured=measured,
        given_measured=given,
        sumo_runs=len(given) + len(measured),
    )


def _described(network: Network, plan: Plan) -> Plan:
    """A template knows only of its stages, and not of what a controller then does with them."""

    def described(name: str, program: Program) -> Program:
        more = response_changes(network.signals[name], program)
        return replace(program, changes=tuple(dict.fromkeys((*program.changes, *more))))

    responsive = {name: own for name, own in plan.programs.items() if parse(own).has_recalls}
    return Plan({**plan.programs, **{n: described(n, own) for n, own in responsive.items()}})


def job_result(job: Job, proposal: Proposal, finished: bool) -> Result:
    left_running = dict(job.left_running)
    if proposal.plan.programs:
        unplanned = (name for name in job.retimable if name not in proposal.plan.programs)
        left_running |= dict.fromkeys(unplanned, "the demand gives nothing to time it by")
        left_running |= proposal.kept
    left_running |= job.scenario.network.rail_controls
    warnings = warnings_of(job, proposal.plan)
    if finished:
        warnings = model_error_warnings(job, proposal) + warnings
    textbook = (proposal.textbook or textbook_for(job)) if finished and job.templates else None
    return Result(
        job.scenario,
        job.options,
        job.rules,
        replace(proposal, plan=_described(job.scenario.network, proposal.plan)),
        left_running,
        finished,
        warnings,
        textbook,
        job.given[0].measures.vehicles,
    )


def from_start(start: Start, job: Job, result: Result, warnings: Sequence[str]) -> Result:
    """The result as a plan for the scenario itself, which does not have the start's programs."""
    plan = start.completed(job, result.plan)
    return replace(
        result,
        scenario=start.given,
        proposal=replace(result.proposal, plan=plan),
        warnings=(*warnings, *result.warnings),
        textbook=result.textbook and start.completed(job, result.textbook),
    )


def require_control_fits(scenario: Scenario, options: OptimizeOptions) -> None:
    if options.needs_detectors and options.method != DEFAULT_METHOD:
        asked = "--priority" if options.priority else "--control"
        raise InputError(f"--method {options.method} makes fixed-time plans. Drop it or {asked}.")
    if options.priority and options.reroute and options.control == "fixed":
        raise InputError(
            "--priority is added to a finished plan, which --reroute cannot judge again. Drop one, "
            "or give --control actuated too."
        )
    if options.priority and not scenario.contents.transit_types:
        raise InputError(
            f"{scenario.config}: has no buses or trams, so nobody can get priority. Drop "
            "--priority, or import their lines with --transit or --gtfs."
        )


def optimize(
    scenario: Scenario,
    options: OptimizeOptions,
    progress: Progress = no_progress,
    executor: Executor = LOCAL,
    on_leader: Callable[[Result], None] = lambda result: None,
    algorithm: Algorithm | None = None,
    is_period: bool = False,
    first_plan: Plan | None = None,
) -> Result:
    """Search for a safe plan. `on_leader` gets the best so far, each time that SUMO judges some.

    `algorithm` is the function that `options.method` names, if it is none of ours, and
    `first_plan` the plan that `options.start` names, if that is no file.
    """
    method = find_method(options.method, algorithm)
    check_parameters(options.parameters, [MethodChoice(options.method, options.model)])
    require_control_fits(scenario, options)
    if options.start and first_plan is None:
        first_plan = read_start(scenario, Path(options.start))
    with started(scenario, options, first_plan) if first_plan else nullcontext() as start:
        standing, rules = (start.scenario, start.rules) if start else (scenario, None)
        with compiled_meanwhile(standing.network, lambda: progress(_COMPILING, 0.05)):
            offset_of = offset_reader(scenario)
            job = prepare(standing, options, progress, executor, rules, is_period, offset_of)
        job, warnings = (start.binding(job), start.warnings(job)) if start else (job, [])

        def result_of(proposal: Proposal, finished: bool) -> Result:
            result = job_result(job, proposal, finished)
            return from_start(start, job, result, warnings) if start else result

        def keep(best: Proposal) -> None:
            on_leader(result_of(best, False))

        proposal = lawful_proposal(replace(job, on_leader=keep), method)
        return result_of(proposal if proposal.measured else _confirmed(job, proposal), True)
