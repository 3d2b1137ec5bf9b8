"""What the editor works on: a scenario, its rules, and the periods of the plan that was given."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from functools import lru_cache
from pathlib import Path

from lxml import etree

from tlsumo.analysis.corridors import check_names
from tlsumo.core.errors import InputError
from tlsumo.core.options import OptimizeOptions
from tlsumo.core.plan import Plan, Program
from tlsumo.core.scenario import Scenario, for_period, refuse_calibrators
from tlsumo.core.schedule import PeriodPlan
from tlsumo.files import xml
from tlsumo.signals.checking import running_signals
from tlsumo.signals.retimable import require_lockable
from tlsumo.signals.rules import Rules
from tlsumo.store.draft import Plans, Setting
from tlsumo.store.folder_parts import digest_of
from tlsumo.store.folder_use import rule_file
from tlsumo.store.plan_files import find_plan, is_schedule, load_plan, plan_digest, plan_inputs
from tlsumo.store.rule_file import rule_record, rules_of
from tlsumo.store.schedule_file import read_periods
from tlsumo.store.steps import digest
from tlsumo.store.timings_file import is_table, table_timings
from tlsumo.sumo.archive import fingerprint
from tlsumo.sumo.planfile import add_program
from tlsumo.sumo.programs import ProgramStore, additional_elements
from tlsumo.workflow.starting import differing

_PLAN_TAGS = "tlLogic", "WAUT", "wautJunction"


@lru_cache(maxsize=20_000)
def _program_digest(program: Program) -> str:
    """Of its text for SUMO, in which 20 and 20.0 are the same."""
    add_program(root := etree.Element("additional"), "", "", program)
    return digest_of(xml.serialise(root))


@dataclass(frozen=True, slots=True)
class Day:
    scenario: Scenario
    options: OptimizeOptions
    rules: Rules
    periods: tuple[PeriodPlan, ...]
    """All those of a schedule, also outside the scenario's time. Empty for a single plan."""
    start: Plans
    source: Path | None
    """The file or the folder of the start."""
    folder: Path
    """The editor's own, which holds the draft, SUMO's runs and all that is saved."""
    setting: Setting
    command: str = ""
    """As a report shows it."""

    @property
    def inputs(self) -> list[Path | Scenario | None]:
        return [self.scenario, rule_file(self.options.rules), *plan_inputs(self.source)]

    def span(self, period: int) -> tuple[float, float] | None:
        """The times whose traffic a schedule's period is judged by; None if it has none."""
        own, scenario = self.periods[period], self.scenario
        for begin, end in (own.timed_for, (own.begin, own.end)):
            begin, end = max(begin, scenario.begin), min(end, scenario.end or end)
            if begin < end:
                return begin, end
        return None

    @property
    def open_periods(self) -> list[int]:
        """Those that can be edited. The others are saved as they came."""
        return [place for place in range(len(self.start)) if not self.periods or self.span(place)]

    def scenario_of(self, period: int) -> Scenario:
        if period not in self.open_periods:
            raise InputError("The scenario has no traffic in that period. Choose another.")
        span = self.span(period) if self.periods else None
        return for_period(self.scenario, *span) if span else self.scenario

    def digest(self, plans: Plans) -> str:
        """Equal for plans that SUMO would be given as the same files."""
        return digest([{n: _program_digest(p) for n, p in own.programs.items()} for own in plans])

    def require_unchanged(self) -> None:
        if fingerprint(self.scenario) != self.setting.scenario:
            raise InputError(
                f"{self.scenario.config}: its files have changed since the editor was started. "
                "Start it again; your edits are kept."
            )


def tidied(scenario: Scenario, plan: Plan) -> Plan:
    """Only the programs that differ from the given ones, in the network's order."""
    programs = differing(scenario.network, plan.programs)
    return Plan({name: programs[name] for name in scenario.network.signals if name in programs})


def _require_nothing_lost(scenario: Scenario, path: Path) -> None:
    """Refuse a plan that holds more than a draft can, since a save would leave that out."""
    if is_table(path):
        switched = list(table_timings(scenario, path).changed)
    elif path.suffix.lower() == ".json":
        switched = list(load_plan(scenario, path).programs)
    else:
        store = ProgramStore()
        store.read_file(path)
        switched = list(store.signals())
        others = (own for _, own in additional_elements(path) if not store.is_zone(own))
        tags = {element.tag for element in others}.difference(_PLAN_TAGS)
        faults = [f"it has a <{tag}>" for tag in sorted(tags)]
        faults += [f"at signal {n} {why}" for n in switched if (why := store.timetable(n)[1])]
        if faults:
            raise InputError(
                f"{path}: cannot be edited without loss, as {faults[0]}. Move that to the "
                "scenario's own additional files."
            )
    for name in (own for own in switched if scenario.network.signals[own].has_schedule):
        raise InputError(
            f"{path}: the scenario switches the programs of signal {name} by the time of day, so "
            "another plan for it cannot be edited. Leave that signal out of the plan."
        )


def _periods(scenario: Scenario, source: Path) -> tuple[PeriodPlan, ...]:
    if not is_schedule(source):
        return ()
    try:
        return read_periods(for_period(scenario, 0.0, None), source)
    except InputError as error:
        raise InputError(
            f"{source}: is a schedule whose periods cannot be told. Give the folder that "
            "`tlsumo optimize --period` wrote, or a timing table."
        ) from error


def _signals_digest(scenario: Scenario, periods: tuple[PeriodPlan, ...]) -> str:
    network = scenario.network
    given = Plan({name: own.program for name, own in network.signals.items()})
    links = [
        sorted((m.link, *(network.edges[edge].id for edge in m.turn)) for m in own.site.movements)
        for own in network.signals.values()
    ]
    return digest(plan_digest(scenario, given), links, [own.begin for own in periods])


def read_day(
    scenario: Scenario,
    source: Path | None,
    options: OptimizeOptions,
    seeds: tuple[int, ...],
    folder: Path,
) -> Day:
    """Read and check all that the editor is given. No traffic is simulated."""
    network = scenario.network
    if not network.signals:
        raise InputError(f"{scenario.config}: the network has no traffic signals to edit.")
    refuse_calibrators(scenario)
    check_names(network, options.progression, "--progression")
    require_lockable(network, [*options.whole_locks, *options.partial_locks])
    plans, periods = [Plan()], tuple[PeriodPlan, ...]()
    if source is not None:
        plans, periods = [load_plan(scenario, source)], _periods(scenario, source)
        _require_nothing_lost(scenario, find_plan(source))
    start = tuple(tidied(scenario, plan) for plan in [own.plan for own in periods] or plans)
    if options.keep_cycle and periods:
        raise InputError(
            f"{source}: is a schedule, whose periods have cycles of their own. Drop --keep-cycle, "
            "and lock the cycles on the page."
        )
    rules = rules_of(options, network, replace(network, signals=running_signals(network, start[0])))
    setting = Setting(
        _signals_digest(scenario, periods),
        fingerprint(scenario),
        digest(rule_record(rules.rule_set), asdict(replace(rules.limits, lock=()))),
        seeds,
    )
    day = Day(scenario, options, rules, periods, start, source, folder, setting)
    if not day.open_periods:
        raise InputError(f"{source}: has no period within the scenario's time. Give another.")
    return day
