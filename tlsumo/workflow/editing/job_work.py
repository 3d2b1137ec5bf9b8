"""What the editor's jobs do in their child processes: the work of the commands, on a draft."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from tlsumo.analysis.corridors import Corridor
from tlsumo.core.errors import InputError
from tlsumo.core.options import OptimizeOptions
from tlsumo.core.plan import Plan
from tlsumo.core.problem import Progress, part_of
from tlsumo.core.scenario import Scenario
from tlsumo.core.wording import listed
from tlsumo.models.queue.compiling import load_kernel
from tlsumo.signals.checking import running_signals
from tlsumo.signals.control.parsing import parse
from tlsumo.store.draft import Plans
from tlsumo.store.folder import OutputFolder
from tlsumo.store.folder_parts import proof_parts
from tlsumo.store.folder_use import in_use
from tlsumo.store.movements import in_periods
from tlsumo.store.plan_files import load_plan, plan_digest
from tlsumo.store.schedule_file import replayable
from tlsumo.store.steps import keeping_runs
from tlsumo.store.study_records import GIVEN, Record
from tlsumo.store.validation import Validation
from tlsumo.sumo import gui
from tlsumo.workers.executor import LOCAL, Executor
from tlsumo.workflow import appraisal
from tlsumo.workflow.check import audit, rules_for_plan
from tlsumo.workflow.editing import answer
from tlsumo.workflow.editing.day import Day
from tlsumo.workflow.editing.desk_view import ComparedPlan, ComparisonView, ProofView
from tlsumo.workflow.editing.estimate import Preparation, corrected, prepare_model
from tlsumo.workflow.editing.saving import add_plans, as_files
from tlsumo.workflow.optimize import optimize
from tlsumo.workflow.reporting import save_report
from tlsumo.workflow.validate import textbook_beside, validate, validate_given

_SEEDS_NAMED = 6


@contextmanager
def command_on(day: Day, output: Path | None = None) -> Iterator[Executor]:
    """The span of a job, whose runs are kept. The scenario must be as the editor first read it."""
    with in_use(output, day.scenario), keeping_runs(LOCAL, day.folder) as executor:
        day.require_unchanged()
        yield executor


def prepare(day: Day, period: int, plans: Sequence[Plan], progress: Progress) -> Preparation:
    """Learn a period's traffic. The kernels for `plans` are cached, so the server compiles none."""
    with command_on(day) as executor:
        found = prepare_model(day.scenario_of(period), day.start[period], executor, progress)
    progress("Loading the model, or compiling it if this is the first time", 0.9)
    running = (running_signals(day.scenario.network, plan).values() for plan in plans)
    for with_controllers in {any(parse(own.program).decides for own in one) for one in running}:
        load_kernel(with_controllers)
    return found


def correct(
    day: Day, period: int, preparation: Preparation, plan: Plan, progress: Progress
) -> Preparation:
    with command_on(day) as executor:
        return corrected(day.scenario_of(period), preparation, plan, executor, progress)


def search(
    day: Day, period: int, plan: Plan, options: OptimizeOptions, progress: Progress
) -> tuple[Plan, str, tuple[str, ...]]:
    """The plan that a search from this one ends at, a sentence on it, and its notes."""
    with command_on(day):
        scenario, is_period = day.scenario_of(period), bool(day.periods)
        result = optimize(scenario, options, progress, is_period=is_period, first_plan=plan)
    words = (
        f"On the search's own days, delay in SUMO goes from {result.given_delay:.1f} s to "
        f"{result.delay:.1f} s a vehicle."
    )
    return result.plan, words, (*result.proposal.notes, *result.warnings)


def _validated(
    day: Day, scenario: Scenario, source: Path, progress: Progress, executor: Executor
) -> Validation:
    programs = replayable(scenario, source)
    findings = audit(scenario, programs, rules_for_plan(scenario, source, None))
    seeds = day.setting.seeds
    return validate(scenario, programs, seeds, progress, findings=findings, executor=executor)


def prove(
    day: Day, plans: Plans, baseline: Plans, corridors: Sequence[Corridor], progress: Progress
) -> ProofView:
    """Validate the files that a save would write, as `tlsumo validate` does."""
    seeds, is_given = day.setting.seeds, not any(plan.programs for plan in baseline)
    with command_on(day) as executor, as_files(day, plans) as source:
        scenario = in_periods(day.scenario, replayable(day.scenario, source))
        share = 1.0 if is_given else 0.7
        own = _validated(day, scenario, source, part_of(progress, 0.0, share), executor)
        if is_given:
            before = validate_given(scenario, seeds, day.rules.rule_set, executor=executor)
        else:
            with as_files(day, baseline) as other:
                before = _validated(day, scenario, other, part_of(progress, share, 1.0), executor)
    delay, failure = own.compare(), own.failure(None)
    whole = ", through the whole schedule" if day.periods else ""
    return ProofView(
        delay.given,
        delay.plan,
        own.gain,
        own.proven,
        failure and f"The {failure}.",
        f"SUMO, on seeds that no search has seen: {listed(seeds, _SEEDS_NAMED)}{whole}",
        answer.proof(before, own, corridors),
    )


def _compared(row: Record) -> ComparedPlan:
    low, high = row["delay_change_low"], row["delay_change_high"]
    return ComparedPlan(
        row["plan"],
        row["delay"],
        row["delay_change"],
        None if low is None else (low, high),
        row["other_days_delay_change"],
        row["stops"],
        row["movements_worse_off"],
        row["breaches"],
        row["proven"],
        row["unsafe"],
        row["recommended"],
    )


def compare(
    day: Day, plans: Mapping[str, Plans], baseline: str, output: Path, progress: Progress
) -> ComparisonView:
    """Set plans side by side, and write the tables and the report of that to `output`."""
    request = appraisal.Request(
        seeds=day.setting.seeds,
        scale=1.0,
        same_arrivals=False,
        rules=None,
        corridors=(),
        output=output,
        report=True,
        scheduler=None,
        command=day.command,
        runs=day.folder,
    )
    with command_on(day, output), ExitStack() as stack:
        entries: list[appraisal.Entry] = [
            (name, stack.enter_context(as_files(day, own)))
            for name, own in plans.items()
            if name != GIVEN
        ]
        found = appraisal.alternatives(day.scenario, entries, request, progress, baseline=baseline)
    choice = found.record["recommendation"]
    return ComparisonView(
        baseline,
        choice["headline"],
        tuple(choice["reasons"]),
        tuple(map(_compared, found.rows)),
        tuple(found.record["notes"]),
    )


def watch(day: Day, period: int, plan: Plan, with_given: bool, progress: Progress) -> None:
    with command_on(day):
        progress("Showing the plan in sumo-gui", 0.0)
        gui.watch(day.scenario_of(period), plan, day.setting.seeds[0], baseline=with_given)


def save(day: Day, plans: Plans, path: Path, with_report: bool, progress: Progress) -> None:
    """Write all at the end, so that a plan which SUMO's monitor finds unsafe is not saved."""
    scenario = day.scenario
    progress("Checking the plan", 0.0)
    with command_on(day, path) as executor, as_files(day, plans) as source:
        output, programs = OutputFolder(path, *day.inputs), replayable(scenario, source)
        rule_set = rules_for_plan(scenario, source, None)
        findings = audit(scenario, programs, rule_set)
        for hazard in findings.hazards:
            raise InputError(f"The plan is unsafe, and was not saved. {hazard}.")
        if findings.unsettled and not with_report:
            raise InputError(
                f"The text of signal {findings.unsettled[0]} does not show it to be safe. Save "
                "with a report, for which SUMO's monitor watches it."
            )
        add_plans(day, plans, source, output)
        if with_report:
            output.claim(*proof_parts(with_report))
            progress("Making the textbook plan, for the report", 0.05)
            validation = validate(
                scenario,
                programs,
                day.setting.seeds,
                part_of(progress, 0.15, 0.85),
                in_detail=True,
                textbook=textbook_beside(scenario, programs, source, rule_set, executor),
                findings=findings,
                executor=executor,
            )
            if failure := validation.failure(None):
                raise InputError(f"Nothing was saved, as the {failure}.")
            progress("Writing the report", 0.85)
            about, plan = plan_digest(scenario, programs), load_plan(scenario, source)
            validation.save(output, about)
            save_report(validation, plan, output, about, source=source, command=day.command)
        output.commit()


def search_options(
    day: Day, locks: Sequence[str], effort: float | None, control: str, priority: bool
) -> OptimizeOptions:
    """The command's options with a draft's locks, which may be at signals that it unlocks."""
    options = day.options
    return replace(
        options,
        start="The draft",
        lock=(*options.lock, *locks),
        unlock=tuple(name for name in options.unlock if name not in locks),
        effort=effort or options.effort,
        control=control,
        priority=priority,
    )
