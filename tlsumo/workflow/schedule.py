"""Optimise several periods of a day, and join their plans into one schedule."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from tlsumo.core.errors import InputError
from tlsumo.core.options import OptimizeOptions
from tlsumo.core.plan import Plan, Switch
from tlsumo.core.problem import Progress, no_progress, part_of
from tlsumo.core.scenario import Scenario, for_period, on_a_mean_day
from tlsumo.core.schedule import PeriodPlan, Schedule
from tlsumo.demand.breakpoints import DayPeriod, choose_periods
from tlsumo.demand.reading.clock import clock_range, clock_text
from tlsumo.files.atomic import write_together
from tlsumo.files.documents import json_bytes
from tlsumo.signals.checking import require_safe_schedule
from tlsumo.signals.mending import mended
from tlsumo.signals.rules import Rules
from tlsumo.signals.safety import Requirements
from tlsumo.signals.schedules import can_be_joined, switches
from tlsumo.store import plan_files
from tlsumo.store.checkpoint import save_so_far
from tlsumo.store.folder import OutputFolder
from tlsumo.store.plan_files import PLAN_JSON, PLAN_XML, Result, period_place
from tlsumo.store.schedule_file import read_periods, read_schedule
from tlsumo.store.timings_file import schedule_file, timings_contents
from tlsumo.sumo.planfile import schedule_xml
from tlsumo.sumo.runs import observe
from tlsumo.sumo.scratch import scratch_folder
from tlsumo.sumo.times import parse_time
from tlsumo.workers.executor import LOCAL, Executor
from tlsumo.workers.pool import SumoRun
from tlsumo.workflow.optimize import optimize
from tlsumo.workflow.reporting import save_schedule_sheets

MAX_PERIODS = 48
AUTO = "auto"

_log = logging.getLogger(__name__)


class Wish(NamedTuple):
    """What --period and --plans ask for."""

    texts: Sequence[str]
    periods: Sequence[DayPeriod]
    """The periods that the user gave; empty if they are to be chosen."""
    plans: int | None = None

    @property
    def record(self) -> list[str]:
        """The words by which a checkpoint knows the job."""
        return [*self.texts] if self.plans is None else [*self.texts, f"{self.plans} plans"]

    @property
    def hours(self) -> str:
        """The hours of a table of counts that the periods need, as --hours takes them."""
        if not self.periods:
            return "all"
        return f"{clock_text(self.periods[0].begin)}-{clock_text(self.periods[-1].end)}"


def _parse(text: str) -> DayPeriod:
    try:
        begin, end = map(parse_time, text.split("-"))
    except ValueError:
        if (span := clock_range(text)) is None or (
            span[1] - span[0] > 12 * 3600 and span[1] > 86_400
        ):
            raise InputError(
                f'--period is "{text}". Give BEGIN-END, such as 7:00-9:00 or 0-3600, or {AUTO}.'
            ) from None
        begin, end = span
    if end <= begin:
        raise InputError(f'--period "{text}" ends before it begins. Swap the times.')
    return DayPeriod(begin, end, (begin, end))


def parse_wish(texts: Sequence[str] | None, plans: int | None) -> Wish | None:
    """Read --period and --plans; None if one plan is wanted."""
    if plans is not None and list(texts or ()) != [AUTO]:
        raise InputError(f"--plans says how many periods to choose. Add --period {AUTO}, alone.")
    if not texts:
        return None
    if plans is not None and not 1 <= plans <= MAX_PERIODS:
        raise InputError(f"--plans is {plans}. Give a value that is from 1 to {MAX_PERIODS}.")
    if AUTO in texts and texts[1:]:
        raise InputError(f"--period {AUTO} chooses all the periods. Give no other beside it.")
    periods = [] if AUTO in texts else sorted(map(_parse, texts))
    if len(periods) > MAX_PERIODS or any(a.end > b.begin for a, b in pairwise(periods)):
        raise InputError(f"Give at most {MAX_PERIODS} periods, and none that overlap.")
    return Wish(texts, periods, plans)


def _within_demand(scenario: Scenario, period: DayPeriod) -> DayPeriod:
    """Time a period only for the measured traffic, without an import's warm-up and finish."""
    if not scenario.finish or scenario.end is None:
        return period
    begin, end = max(period.begin, scenario.begin), min(period.end, scenario.end)
    return period._replace(timed_for=(begin, end)) if begin < end else period


def _past_the_warm_up(scenario: Scenario, periods: Sequence[DayPeriod]) -> Sequence[DayPeriod]:
    """Move periods that count from 0 past the warm-up of an import that has no time of day."""
    shift, end = scenario.warm_up, scenario.end
    if scenario.run_begin or end is None or periods[0].begin >= shift:
        return periods
    if periods[-1].end > end - shift:
        return periods  # They allow for the warm-up already.
    _log.warning(
        "%s warms up for %g s, so each --period is counted from then.", scenario.config, shift
    )
    spans = ((period.begin + shift, period.end + shift) for period in periods)
    return [DayPeriod(*span, span) for span in spans]


def periods_of(
    scenario: Scenario, wish: Wish, options: OptimizeOptions, executor: Executor = LOCAL
) -> Sequence[DayPeriod]:
    """The schedule's periods. They are chosen from the demand of one SUMO run of the whole day."""
    if wish.periods:
        return [_within_demand(scenario, own) for own in _past_the_warm_up(scenario, wish.periods)]
    (run,) = executor.simulate(
        [SumoRun(observe, on_a_mean_day(scenario), Plan(), options.sumo_seed(0))]
    )
    try:
        return choose_periods(scenario.network, run.traffic, wish.plans)
    except InputError as error:
        raise InputError(f"{scenario.config}: {error}") from None


def optimize_periods(
    scenario: Scenario,
    periods: Sequence[DayPeriod],
    options: OptimizeOptions,
    progress: Progress = no_progress,
    executor: Executor = LOCAL,
    folder: OutputFolder | None = None,
) -> list[Result]:
    """Search for each period's plan. With a folder, the best so far is kept in its checkpoint."""
    share = 1 / len(periods)
    return [
        optimize(
            for_period(scenario, *period.timed_for),
            options,
            part_of(progress, share * i, share * (i + 1)),
            executor,
            (lambda _: None) if folder is None else partial(save_so_far, folder, period=i + 1),
            is_period=True,
        )
        for i, period in enumerate(periods)
    ]


def _join(
    scenario: Scenario, rules: Rules, plans: Mapping[float, Plan]
) -> tuple[dict[str, list[Switch]], list[str]]:
    """Each signal's switches, and the signals that had to stay out of the schedule.

    `plans` are by the time at which each begins.
    """
    network, joined, left_out = scenario.network, {}, []
    for name, signal in network.signals.items():
        if not any(name in plan.programs for plan in plans.values()):
            continue
        timetable = [
            (at, plan.programs.get(name, signal.whole_program)) for at, plan in plans.items()
        ]
        if can_be_joined([program for _, program in timetable]):
            joined[name] = switches(Requirements(signal, rules), timetable, scenario.run_begin)
        elif mended(signal) != signal:
            joined[name] = [Switch(*timetable[0])]  # Its given program is unsafe.
        else:
            left_out.append(name)
    require_safe_schedule(network, joined)
    return joined, left_out


def textbook_schedule(scenario: Scenario, rules: Rules, periods: Sequence[PeriodPlan]) -> Schedule:
    """Join the textbook plans of some periods. One plan for all day would be too easy to beat."""
    joined, _ = _join(scenario, rules, {own.begin: own.plan for own in periods})
    timetables = {name: tuple(own) for name, own in joined.items()}
    return Schedule(schedule_file(scenario, timetables), timetables, tuple(periods))


def schedule_files(
    periods: Sequence[DayPeriod], results: Sequence[Result]
) -> tuple[dict[str, bytes], list[str]]:
    """The schedule's plan.add.xml and plan.json, and notes for the user."""
    plans = {own.begin: result.plan for own, result in zip(periods, results, strict=True)}
    joined, left_out = _join(results[0].scenario, results[0].rules, plans)
    notes = [
        f"{name} keeps its given program all day: it runs without a fixed cycle in one period, so "
        "no change of plan can be timed safely."
        for name in left_out
    ]
    listed = [
        {
            **period._asdict(),
            "folder": period_place(number),
            "vehicles_per_hour": result.vehicles
            * 3600
            / (period.timed_for[1] - period.timed_for[0]),
        }
        for number, (period, result) in enumerate(zip(periods, results, strict=True), start=1)
    ]
    document = {
        "format": plan_files.SCHEDULE_FORMAT,
        "format_version": plan_files.FORMAT_VERSION,
        "periods": listed,
        "notes": notes,
        "switch_times": {name: [switch.time for switch in own[1:]] for name, own in joined.items()},
    }
    programs = schedule_xml(results[0].scenario.network, joined)
    first, begins = results[0], [period.begin for period in periods]
    table = timings_contents(first.scenario, joined, first.rules.rule_set.name, begins)
    return {PLAN_XML: programs, PLAN_JSON: json_bytes(document), **table}, notes


def save_schedule(
    files: Mapping[str, bytes], results: Sequence[Result], output: OutputFolder
) -> None:
    """Add the schedule as the folder's plan, and each period's plan in a folder of its own."""
    plan_files.add_plan(output, files)
    for number, result in enumerate(results, start=1):
        plan_files.save_result(result, output, period_place(number))


class Searched(NamedTuple):
    """A schedule that has been added to its folder, but not yet committed."""

    periods: Sequence[DayPeriod]
    results: Sequence[Result]
    notes: Sequence[str]
    schedule: Schedule
    """Its file is a copy, which can be read before the commit."""
    textbook: Schedule | None
    """Each period's textbook plan."""


@contextmanager
def searched_schedule(
    scenario: Scenario,
    wish: Wish,
    options: OptimizeOptions,
    output: OutputFolder,
    executor: Executor,
    progress: Progress = no_progress,
) -> Iterator[Searched]:
    """Search for a schedule and add it to `output`, but leave it to the caller to commit."""
    plan_files.prepare_folder(scenario, output)
    if not wish.periods:
        progress("Running the day in SUMO, to choose its periods", 0.0)
    periods = periods_of(scenario, wish, options, executor)
    places = [period_place(number) for number in range(1, len(periods) + 1)]
    plan_files.prepare_folder(scenario, output, places)
    results = optimize_periods(scenario, periods, options, progress, executor, output)
    files, notes = schedule_files(periods, results)
    save_schedule(files, results, output)
    plan_files.save_views(scenario, output.path / PLAN_XML, output)
    for place, result in zip(places, results, strict=True):
        files |= {f"{place}/{name}": own for name, own in plan_files.plan_contents(result).items()}
    with scratch_folder() as scratch:
        write_together({scratch / name: content for name, content in files.items()})
        save_schedule_sheets(scenario, scratch, results[0].rules.rule_set, output)
        # A schedule that changes nothing has no switches, and so is read without its periods.
        by_the_book = [
            replace(own, plan=plan)
            for own in read_periods(scenario, scratch)
            if (plan := results[places.index(own.folder.name)].textbook)
        ]
        textbook = None
        if by_the_book:
            textbook = textbook_schedule(scenario, results[0].rules, by_the_book)
        schedule = read_schedule(scenario, scratch / PLAN_XML)
        yield Searched(periods, results, notes, schedule, textbook)
