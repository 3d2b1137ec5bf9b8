"""The public API. Import it from `tlsumo`; its names and parameters are kept stable."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from tlsumo.core.declaration import options_of
from tlsumo.core.errors import DownloadError as DownloadError
from tlsumo.core.errors import InputError as InputError
from tlsumo.core.errors import SumoError as SumoError
from tlsumo.core.errors import TlsumoError as TlsumoError
from tlsumo.core.errors import WorkerError as WorkerError
from tlsumo.core.import_options import ImportOptions
from tlsumo.core.method_choice import Algorithm, name_of
from tlsumo.core.options import OptimizeOptions
from tlsumo.core.plan import Phase as Phase
from tlsumo.core.plan import Plan as Plan
from tlsumo.core.plan import Program as Program
from tlsumo.core.scenario import Scenario as Scenario
from tlsumo.core.scenario import on_a_mean_day
from tlsumo.signals.breach import SignalBreach as SignalBreach
from tlsumo.signals.breach import unexamined_breach
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.signal_timing import SignalTiming as SignalTiming
from tlsumo.store import checkpoint, folder_parts, plan_files
from tlsumo.store.first_page import Judged, yearly_rows
from tlsumo.store.folder import OutputFolder, save_file
from tlsumo.store.folder_use import in_use, rule_file
from tlsumo.store.plan_forms import add_plan_forms
from tlsumo.sumo import gui, live, planfile, reader, runs
from tlsumo.workers.executor import executor_at
from tlsumo.workflow import check as checking
from tlsumo.workflow import reporting
from tlsumo.workflow import validate as validating
from tlsumo.workflow.python_plans import as_replayable, check_programs, fitting

if TYPE_CHECKING:
    from networkx import MultiDiGraph

StrPath = str | os.PathLike[str]
Options = TypeVar("Options")
_log = logging.getLogger(__name__)


def _optional(path: StrPath | None) -> Path | None:
    return None if path is None else Path(path)


def _gathered(holder: type[Options], arguments: Mapping[str, Any]) -> Options:
    """The declared options among a function's arguments, checked."""
    kind: Any = holder
    return holder(**{own.name: arguments[own.name] for own in options_of(kind)})


def _warned_of(result: plan_files.Result) -> Plan:
    for warning in result.warnings:
        _log.warning("%s", warning)
    return result.plan


def import_area(
    source: StrPath | MultiDiGraph,
    output: StrPath,
    *,
    bbox: tuple[float, float, float, float] | None = None,
    polygon: StrPath | None = None,
    radius: float | None = None,
    refresh: bool = False,
    left_hand: bool | None = None,
    guess_signals: bool = False,
    crossings: bool = False,
    corrections: StrPath | None = None,
    nodes: Iterable[int] | str | None = None,
    vehicles_per_hour: float | None = None,
    counts: StrPath | None = None,
    od: StrPath | None = None,
    zones: StrPath | None = None,
    duration: int | None = None,
    seed: int = 1,
    peak: str | None = None,
    hours: str | None = None,
    encoding: str | None = None,
    reading: StrPath | None = None,
    days: str | None = None,
    mean: bool = False,
    timings: StrPath | None = None,
    walkers: bool = False,
    walks_per_hour: float | None = None,
    transit: bool = False,
    headway: float | str | None = None,
    gtfs: StrPath | None = None,
    date: str | None = None,
    time: str | None = None,
    riders: float | str | None = None,
) -> Scenario:
    """Write a SUMO scenario of a place, a map file or an osmnx graph, as `tlsumo import` does.

    Args:
        source: A place name, "LAT,LON", "W,S,E,N", a map, SUMO or UTDF file, or an osmnx graph.
        output: The folder for scenario.sumocfg and its files.
        bbox: West, south, east and north in degrees; only this is kept.
        polygon: A GeoJSON file; only its area is kept.
        radius: Metres round a place or a point.
        refresh: Download the area again, even if the cache holds it.
        left_hand: Whether traffic keeps to the left. None reads that from the map.
        guess_signals: Add signals where main roads meet.
        crossings: Add pavements and crossings.
        corrections: A TOML file of signals, lanes, speeds and turns that the map has wrong.
        nodes: The node numbers of a UTDF file to keep. None keeps all.
        vehicles_per_hour: The level of synthetic demand. None keeps the network busy.
        counts: A table of turning and link counts, to fit the demand to.
        od: An origin-destination table, to take the demand from.
        zones: Where the zones of `od` lie.
        duration: The simulated period in seconds.
        seed: The same seed gives the same demand.
        peak: "day", "am" or "pm": simulate that peak hour of `counts` or `od`.
        hours: Such as "7:00-9:00", or "all": simulate these hours of `counts` or `od`.
        encoding: That of the tables or the UTDF file, such as "cp1250". None guesses it.
        reading: A file that says how to read `counts` or `od`. None recognises the layout.
        days: Such as "2025-06-06", "tue-thu", "weekend" or "all". None takes the weekdays.
        mean: Simulate the mean of all the hours of `counts` or `od`, and not the peak hour.
        timings: A timing table of what the signals run today, to be the given programs.
        walkers: Add pavements, crossings and cycle lanes, and the people and cyclists on them.
        walks_per_hour: The synthetic walks of `walkers`. By default, 30 for each signal.
        transit: Run the map's bus and tram lines.
        headway: Minutes between trips where the map has none, such as 15 or "bus=20,tram=10".
        gtfs: A GTFS feed, as a zip file or a folder, whose lines run by its timetable.
        date: The feed's day, such as "2025-06-06" or "saturday". None takes a typical weekday.
        time: When the period begins in the feed, such as "16:00". None follows the counts.
        riders: Persons in each of the lines' vehicles, such as 30 or "bus=20,tram=50".
    """
    polygon, counts, od, zones = map(_optional, (polygon, counts, od, zones))
    reading, corrections, timings, gtfs = map(_optional, (reading, corrections, timings, gtfs))
    headway, riders, date, time = (
        None if own is None else str(own) for own in (headway, riders, date, time)
    )
    nodes = nodes if nodes is None or isinstance(nodes, str) else ",".join(map(str, nodes))
    options = _gathered(ImportOptions, locals())
    from tlsumo.workflow import importing

    area = Path(source) if isinstance(source, os.PathLike) else source
    with in_use(Path(output)):
        return load_scenario(importing.import_area(area, Path(output), options).config)


def load_scenario(
    path: StrPath,
    *,
    routes: Iterable[StrPath] = (),
    begin: float | None = None,
    end: float | None = None,
    riders: str | float | None = None,
) -> Scenario:
    """Read a `.sumocfg`, a `.net.xml` with `routes`, or a folder with either.

    `routes`, and `begin` and `end` in seconds, replace the configuration's own. `riders` are the
    persons in each bus and tram where the files do not say: a figure, or "bus=20,tram=50".
    """
    files = [routes] if isinstance(routes, str | os.PathLike) else routes
    return reader.read_scenario(
        Path(path), routes=list(map(Path, files)), begin=begin, end=end, riders=riders
    )


def given_plan(scenario: Scenario) -> Plan:
    """The program that each signal runs without a plan: a start for one of your own."""
    return Plan({name: own.whole_program for name, own in scenario.network.signals.items()})


def load_plan(scenario: Scenario, path: StrPath) -> Plan:
    """Read a timing table, a UTDF file, `tlLogic` programs, a plan.json or an output folder."""
    if plan_files.is_schedule(Path(path)):
        raise InputError(f"{path}: is a schedule. Load one period's plan, or validate it by path.")
    return plan_files.load_plan(scenario, Path(path))


def save_plan(scenario: Scenario, plan: Plan, path: StrPath) -> None:
    """Write a file of `tlLogic` programs for `sumo -a`."""
    save_file(Path(path), planfile.plan_xml(scenario.network, fitting(scenario, plan)), scenario)


def optimize(
    scenario: Scenario,
    *,
    output: StrPath | None = None,
    method: str | Algorithm = "default",
    model: str | None = None,
    control: str = "fixed",
    priority: bool = False,
    start: Plan | StrPath | None = None,
    seed: int = 0,
    effort: float = 1.0,
    time_limit: float | None = None,
    stop_weight: float = 0.0,
    bus_weight: float = 1.0,
    walk_weight: float = 1.0,
    progression: Iterable[str] = (),
    progression_weight: float = 3.0,
    reroute: bool = False,
    parameters: Mapping[str, float] | None = None,
    rules: StrPath = "auto",
    cycle: int | None = None,
    group: Iterable[str] = (),
    allow_permissive: bool = False,
    keep_stages: bool = False,
    keep_cycle: bool = False,
    lock: Iterable[str] = (),
    unlock: Iterable[str] = (),
    min_green: int | None = None,
    max_green: int | None = None,
    min_cycle: int | None = None,
    max_cycle: int | None = None,
    resume: bool = False,
    scheduler: str | None = None,
) -> Plan:
    """Search for a plan that keeps the rules, as `tlsumo optimize` does.

    Args:
        scenario: From `load_scenario` or `import_area`.
        output: A folder for plan.add.xml, plan.json and a checkpoint. None writes nothing.
        method: "default", "textbook" or a paper's; docs/reference/methods.md lists them. Or your
            own function of a `Problem` and a random generator; see docs/guides/own-algorithm.md.
        model: What the method searches. None takes its own.
        control: "fixed"; "actuated", for greens that detectors extend and call; or "adaptive",
            with which a signal may also choose its next stage by the queues.
        priority: Extend greens for buses and trams, and start them early.
        start: A plan, as for `validate`, to search onward from. The result is no worse in SUMO,
            unless the start breaks the rules. Locks then keep the start's timings.
        seed: The same seed gives the same plan, on any number of cores.
        effort: Multiplies the number of model evaluations.
        time_limit: Seconds after which the search ends. The plan then varies by machine.
        stop_weight: Seconds of delay that one stop is worth.
        bus_weight: How many cars a bus or tram counts as.
        walk_weight: How many cars a person on foot counts as.
        progression: Corridors to favour, each a street or ids of signals such as "1,9,7".
        progression_weight: How many cars one that drives along such a corridor counts as there.
        reroute: Expect drivers to change their routes to suit the plan.
        parameters: A paper's, such as {"ga.population": 200}; docs/papers/parameters.md lists them.
        rules: "street", "us", "de", "simulation", or the path of a rule file. "auto" is
            "street", "us" on a scenario from UTDF, and on a map the rules that it was designed to.
        cycle: Seconds that every signal must run, whatever that costs.
        group: Coordination groups, each a street, or ids such as "1,9,7" with the master first.
        allow_permissive: Let a turn lose its protected stage, and give way instead.
        keep_stages: Change only times, never the stages or their order.
        keep_cycle: Change only splits and offsets.
        lock: Ids of signals that keep their programs. With an ending such as "a:offset",
            "a:splits" or "a:cycle", a signal keeps only that, and its cycle.
        unlock: Ids of signals that are retimed although their UTDF file has `Lock Timings`.
        min_green: Seconds a stage. Like the next three it overrules the rule set, with a
            warning; None leaves the matter to the rules.
        max_green: Seconds a stage.
        min_cycle: Seconds.
        max_cycle: Seconds.
        resume: Carry on from the checkpoint in `output`.
        scheduler: The address of a Dask scheduler. None uses this machine's cores.

    Returns:
        The new programs. There are none if nothing beat the given ones in SUMO. Only `validate`
        proves a gain.
    """
    rules = os.fspath(rules)
    progression, group, lock, unlock = (
        (own,) if isinstance(own, str) else tuple(own) for own in (progression, group, lock, unlock)
    )
    from tlsumo.methods.registry import METHODS
    from tlsumo.workflow import optimize as optimizing

    algorithm = method if callable(method) else None
    method = name_of(method, METHODS) if callable(method) else method
    first_plan = fitting(scenario, start) if isinstance(start, Plan) else None
    start = "a plan from Python" if isinstance(start, Plan) else start and os.fspath(start)
    options = _gathered(OptimizeOptions, locals())
    search = partial(optimizing.optimize, algorithm=algorithm, first_plan=first_plan)
    if output is None:
        if resume:
            raise InputError("resume=True reads a checkpoint. Give its folder as output=.")
        with in_use(None, scenario), executor_at(scheduler) as executor:
            return _warned_of(search(scenario, options, executor=executor))
    folder = OutputFolder(Path(output), *plan_files.search_inputs(options))
    with in_use(folder.path, scenario):
        plan_files.prepare_folder(scenario, folder)
        with (
            executor_at(scheduler) as workers,
            checkpoint.checkpointed(workers, folder, scenario, options, resume=resume) as executor,
        ):
            keep = partial(checkpoint.save_so_far, folder, spread=executor.spread)
            result = search(scenario, options, executor=executor, on_leader=keep)
            plan_files.save_result(result, folder, spread=executor.spread)
            folder.commit()
    return _warned_of(result)


@dataclass(frozen=True, slots=True, kw_only=True)
class CycleTable:
    """The best plan on each cycle of a range, and what SUMO says of each."""

    rows: list[dict[str, Any]]
    """As in cycle-table.csv, with the given programs first. `pandas.DataFrame(rows)` takes them."""
    plans: dict[int, Plan] = field(repr=False)
    """The plan of each cycle that can run."""
    recommended: int | None
    """The cycle to take; None if no row gains beyond doubt and without harm."""
    reason: str


def cycle_table(
    scenario: Scenario,
    *,
    output: StrPath | None = None,
    min_cycle: int | None = None,
    max_cycle: int | None = None,
    step: int | None = None,
    corridor: str | None = None,
    seeds: Iterable[int] = (1, 2, 3, 4, 5),
    start: Plan | StrPath | None = None,
    seed: int = 0,
    effort: float = 1.0,
    stop_weight: float = 0.0,
    bus_weight: float = 1.0,
    walk_weight: float = 1.0,
    progression: Iterable[str] = (),
    progression_weight: float = 3.0,
    rules: StrPath = "auto",
    group: Iterable[str] = (),
    allow_permissive: bool = False,
    keep_stages: bool = False,
    lock: Iterable[str] = (),
    unlock: Iterable[str] = (),
    min_green: int | None = None,
    max_green: int | None = None,
    scheduler: str | None = None,
) -> CycleTable:
    """Find the best plan on each cycle of a range, as `tlsumo cycles` does.

    The arguments from `start` on are those of `optimize`.

    Args:
        scenario: From `load_scenario` or `import_area`.
        output: A folder for the table, its page and a plan folder a row. None writes nothing.
        min_cycle: Seconds of the first row. None takes the shortest cycle that can run.
        max_cycle: Seconds of the last row. It overrules the rules' longest cycle, with a warning.
        step: Seconds from one row to the next. None makes about seven rows.
        corridor: The street, or signals such as "1,9,7", whose band is given. None is the busiest.
        seeds: SUMO's, on which every row is measured.
    """
    rules = os.fspath(rules)
    progression, group, lock, unlock = (
        (own,) if isinstance(own, str) else tuple(own) for own in (progression, group, lock, unlock)
    )
    from tlsumo.core.cycle_range import SEARCH_OPTIONS, CycleRange
    from tlsumo.store.cycle_table import check_folder
    from tlsumo.workflow.cycles import cycle_study, save_study

    first_plan = fitting(scenario, start) if isinstance(start, Plan) else None
    start = "a plan from Python" if isinstance(start, Plan) else start and os.fspath(start)
    arguments = dict(locals())
    options = OptimizeOptions(**{name: arguments[name] for name in SEARCH_OPTIONS})
    asked, days = _gathered(CycleRange, arguments), tuple(map(int, seeds))
    make = partial(cycle_study, scenario, options, asked, days, corridor, first_plan=first_plan)
    with in_use(_optional(output), scenario), executor_at(scheduler) as executor:
        if output is None:
            study = make(executor=executor)
        else:
            folder = OutputFolder(Path(output), *plan_files.search_inputs(options))
            check_folder(scenario, folder)
            study = make(executor=executor, on_cycles=partial(check_folder, scenario, folder))
            save_study(study, folder)
            folder.commit()
    for warning in study.warnings:
        _log.warning("%s", warning)
    return CycleTable(
        rows=study.records(),
        plans={cycle: result.plan for cycle, result in study.results.items()},
        recommended=study.recommended,
        reason=study.reason,
    )


@dataclass(frozen=True, slots=True, kw_only=True)
class Verdict:
    """What SUMO says of a plan. Delays are means over the seeds, in seconds a vehicle."""

    given_delay: float
    plan_delay: float
    interval: tuple[float, float] | None
    """The 95% interval of plan minus given; None for a single seed."""
    gain_percent: float
    proven: bool
    """Whether the plan is safe, and the whole interval lies below zero, on other days too."""
    synthetic_demand: bool
    details: dict[str, Any] = field(repr=False)
    """The contents of validation.json."""
    given_walk_delay: float | None = None
    """The given programs' delay in seconds a walk. Like `plan_walk_delay`, None if nobody walks."""
    plan_walk_delay: float | None = None
    breaches: tuple[SignalBreach, ...] = ()
    other_days_gain_percent: float | None = None
    """The gain on days drawn from the scenario's list of departures; None if none were run."""
    unsafe: bool = False
    """Whether `check` or the conflict monitor found a hazard at a signal that the plan sets."""
    movements: list[dict[str, Any]] = field(default_factory=list, repr=False)
    """The rows of movements.csv, which `pandas.DataFrame` takes as they are."""
    growth: list[dict[str, Any]] = field(default_factory=list, repr=False)
    """With `growth=True`, a row for each level of demand."""
    yearly: list[dict[str, Any]] = field(default_factory=list, repr=False)
    """A row each for the hours, stops and fuel saved in a year, as on the report's first page."""
    given_person_delay: float | None = None
    """In seconds a person. Like `plan_person_delay`, None unless riders are known or assumed."""
    plan_person_delay: float | None = None
    modes: list[dict[str, Any]] = field(default_factory=list, repr=False)
    """Each mode's delay under each plan, and that of all persons where there are riders."""
    lines: list[dict[str, Any]] = field(default_factory=list, repr=False)
    """The rows of lines.csv: each bus and tram line's running time and its spread."""


def validate(
    scenario: Scenario,
    plan: Plan | StrPath,
    *,
    seeds: Iterable[int] = (1, 2, 3, 4, 5),
    scale: float = 1.0,
    reroute: bool = False,
    same_arrivals: bool = False,
    growth: bool = False,
    output: StrPath | None = None,
    report: bool = False,
    rules: StrPath | None = None,
    scheduler: str | None = None,
) -> Verdict:
    """Replay a plan and the given programs in SUMO on the same seeds, as `tlsumo validate` does.

    Args:
        scenario: From `load_scenario` or `import_area`.
        plan: A `Plan`, or a path as for `load_plan`, which may also be a schedule.
        seeds: SUMO's, from 0 to 999,999. Each gives a pair of runs.
        scale: Multiplies the demand.
        reroute: First let drivers settle on the routes that suit each set of programs.
        same_arrivals: Judge a list of departures as it is, and not on other days as well.
        growth: Also run every day with 10% less, and 10% and 20% more traffic.
        output: A folder for validation.json and the tables. None writes nothing.
        report: Also write report.html there, with the textbook plan beside this one.
        rules: The rule set for `Verdict.breaches`. None takes the plan's own, or "auto".
        scheduler: The address of a Dask scheduler. None uses this machine's cores.
    """
    with in_use(_optional(output), scenario):
        programs, folder = as_replayable(scenario, plan), None
        source = None if isinstance(plan, Plan) else Path(plan)
        if report:
            if output is None:
                raise InputError("report=True writes files. Give their folder as output=.")
            reporting.check_request(scenario, (), source)
        rules = None if rules is None else os.fspath(rules)
        rule_set = checking.rules_for_plan(scenario, source, rules)
        findings = checking.audit(scenario, programs, rule_set)
        about = plan_files.plan_digest(scenario, programs)
        if output is not None:
            folder = OutputFolder(Path(output), scenario, rule_file(rules))
            folder.inputs.add(*plan_files.plan_inputs(source))
            folder.claim(*folder_parts.proof_parts(report))
        with executor_at(scheduler) as executor:
            validation = validating.validate(
                scenario,
                programs,
                tuple(map(int, seeds)),
                scale=scale,
                reroute=reroute,
                same_arrivals=same_arrivals,
                in_detail=report,
                growth=growth,
                textbook=validating.textbook_beside(scenario, programs, source, rule_set, executor)
                if report
                else None,
                findings=findings,
                executor=executor,
            )
        if folder is not None:
            validation.save(folder, about)
            if source is not None:
                add_plan_forms(folder, scenario, programs, source, has_report=report)
            if report:
                folder.commit_if_harmless()
                shown = (
                    plan if isinstance(plan, Plan) else plan_files.load_plan(scenario, Path(plan))
                )
                reporting.save_report(
                    validation, shown, folder, about, source=source or folder.path
                )
            folder.commit()
    delay = validation.compare()
    on_foot = validation.compare("walk_delay") if "walk_delay" in validation.measures else None
    persons = validation.compare(validation.aim) if validation.aim != "delay" else None
    details = validation.to_dict()
    return Verdict(
        given_delay=delay.given,
        plan_delay=delay.plan,
        interval=delay.interval,
        gain_percent=validation.gain,
        proven=validation.proven,
        synthetic_demand=scenario.synthetic,
        details=details,
        given_person_delay=persons.given if persons else None,
        plan_person_delay=persons.plan if persons else None,
        modes=details["modes"],
        lines=details["lines"],
        given_walk_delay=on_foot.given if on_foot else None,
        plan_walk_delay=on_foot.plan if on_foot else None,
        breaches=validation.breaches,
        unsafe=bool(validation.hazards),
        movements=validation.movements.rows() if validation.movements else [],
        growth=validation.growth_record(),
        yearly=yearly_rows([Judged(validation, programs)]),
        other_days_gain_percent=validation.other_days.gain if validation.other_days else None,
    )


def check(
    scenario: Scenario, plan: Plan | StrPath | None = None, *, rules: StrPath = "auto"
) -> list[SignalBreach]:
    """List where the signals break a rule set, as `tlsumo check` does. No traffic is simulated.

    A signal that the plan changes, and that cannot be examined, is listed as "not examined".

    Args:
        scenario: From `load_scenario` or `import_area`.
        plan: As for `validate`. None audits the given programs.
        rules: As for `optimize`.
    """
    programs = None if plan is None else as_replayable(scenario, plan)
    rule_set = checking.rules_for_plan(scenario, None, os.fspath(rules))
    found = checking.audit(scenario, programs, rule_set)
    doubts = (
        unexamined_breach(scenario.network.signals[n], found.unchecked[n]) for n in found.unsettled
    )
    return [*found.breaches, *doubts]


def watch(
    scenario: Scenario, plan: Plan | StrPath, *, seed: int = 1, baseline: bool = False
) -> None:
    """Show a plan in sumo-gui until the period ends or the window is closed."""
    gui.watch(scenario, as_replayable(scenario, plan), seed, baseline=baseline)


def apply_plan(connection: Any, plan: Plan) -> None:
    """Put a fixed-time plan on a running simulation: `traci` itself, or one of its connections.

    Each signal jumps to where its offset puts it now. Nothing changes unless the whole plan fits.
    """
    check_programs(plan)
    lights = connection.trafficlight
    known = set(lights.getIDList())
    for name, program in plan.programs.items():
        if name not in known or len(lights.getRedYellowGreenState(name)) != program.link_count:
            raise InputError(
                f"The simulation has no signal {name!r} with {program.link_count} links. Give a "
                "plan that was made for its network."
            )
        if (controller := parse(program)).decides:
            raise InputError(
                f"TraCI cannot set the {controller.sumo_type} program of {name!r}. Start SUMO with "
                "-a plan.add.xml instead."
            )
    live.apply_plan(connection, plan)


class FastModel:
    """The queue simulator, on the vehicles of a mean day in SUMO under the given programs."""

    def __init__(self, scenario: Scenario, *, seed: int = 0) -> None:
        from tlsumo.models.queue.model import QueueModel

        sumo_seed = OptimizeOptions(seed=seed).sumo_seed(0)
        traffic = runs.observe(on_a_mean_day(scenario), Plan(), sumo_seed).traffic
        self._scenario = scenario
        self._model = QueueModel.of(scenario, [traffic])

    def delays(self, plans: Sequence[Plan]) -> list[float]:
        """Each plan's predicted delay in seconds a vehicle. One call uses all cores."""
        fit = [fitting(self._scenario, plan) for plan in plans]
        return [float(delay) for delay in self._model.delays(fit)] if fit else []
