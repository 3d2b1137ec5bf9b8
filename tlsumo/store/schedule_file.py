"""Read a schedule back from plan.add.xml and plan.json, or from a timing table."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from pydantic import Field

from tlsumo.core.errors import InputError
from tlsumo.core.plan import Plan, Program, Switch
from tlsumo.core.scenario import Scenario
from tlsumo.core.schedule import PeriodPlan, Replayable, Schedule
from tlsumo.files.documents import Shape, read_document
from tlsumo.store.plan_files import (
    FORMAT_VERSION,
    PLAN_JSON,
    SCHEDULE_FORMAT,
    find_plan,
    is_schedule,
    load_plan,
    period_place,
)
from tlsumo.store.timings_file import is_table, schedule_file, table_timings
from tlsumo.sumo.programs import ProgramStore, additional_elements, read_program
from tlsumo.sumo.times import time_attribute

_REMEDY = "Give the folder that `--period` wrote, or drop --report."
_DAY = 86_400  # s


class _StoredPeriod(Shape):
    begin: float
    end: float
    timed_for: tuple[float, float] | None = Field(None, strict=False)  # JSON has only lists.
    vehicles_per_hour: float = 0.0


class _StoredSchedule(Shape):
    periods: list[_StoredPeriod]


def _timetables(path: Path, begin: float) -> Iterator[tuple[str, list[tuple[float, Program]]]]:
    """For each signal, when each program is due. One after a bridge is due with the bridge."""
    programs, switches = {}, {}
    for file, element in additional_elements(path):
        if element.tag == "tlLogic":
            programs[element.get("id"), element.get("programID")] = read_program(
                file, element, begin
            )
        elif element.tag == "WAUT":
            later = [(time_attribute(file, own, "time"), own.get("to")) for own in element]
            switches[element.get("id")] = [(0.0, element.get("startProg")), *later]
        elif element.tag == "wautJunction":
            signal, due = element.get("junctionID"), list[tuple[float, Program]]()
            bridged = None
            for time, name in switches[element.get("wautID")]:
                if "-bridge-" in name:
                    bridged = time
                else:
                    due.append((time if bridged is None else bridged, programs[signal, name]))
                    bridged = None
            yield signal, due


def _recorded_periods(path: Path) -> list[_StoredPeriod]:
    try:
        record = read_document(path.with_name(PLAN_JSON), {SCHEDULE_FORMAT: FORMAT_VERSION}, "")
        return _StoredSchedule.checked(record).periods
    except InputError:
        return []


def _due_before(timetable: Sequence[Switch], end: float) -> Program:
    """The program that runs by a time, or that a bridge leads to by then."""
    last = max(place for place, switch in enumerate(timetable) if switch.time < end or not place)
    return timetable[last + timetable[last].is_bridge].program


def _table_periods(scenario: Scenario, path: Path) -> Iterator[PeriodPlan]:
    """A table knows nothing of the traffic in its periods, unless they are those of plan.json."""
    timings, last = table_timings(scenario, path), scenario.end or scenario.begin + _DAY
    recorded = {(own.begin, own.end): own for own in _recorded_periods(path)}
    spans = zip(timings.begins, [*timings.begins[1:], last], strict=True)
    for number, (begin, end) in enumerate(spans, start=1):
        span = max(begin, scenario.begin), min(end, last)
        if span[0] < span[1]:
            own = recorded.get(span) or _StoredPeriod(begin=span[0], end=span[1], timed_for=span)
            plan = Plan({name: _due_before(due, span[1]) for name, due in timings.changed.items()})
            folder = path.with_name(period_place(number))
            yield PeriodPlan(*span, own.timed_for or span, own.vehicles_per_hour, plan, folder)


def read_periods(scenario: Scenario, source: Path) -> tuple[PeriodPlan, ...]:
    """The periods of a schedule that the scenario's time reaches into."""
    path, periods = find_plan(source), []
    if is_table(path):
        return tuple(_table_periods(scenario, path))
    record = path.with_name(PLAN_JSON)
    if not record.is_file():
        raise InputError(
            f"{path}: is a schedule with no {PLAN_JSON} to list its periods. {_REMEDY}"
        )
    document = read_document(record, {SCHEDULE_FORMAT: FORMAT_VERSION}, _REMEDY)
    try:
        timetables = dict(_timetables(path, scenario.begin))
        for number, own in enumerate(_StoredSchedule.checked(document).periods, start=1):
            running = {
                name: [program for time, program in due if time < own.end][-1]
                for name, due in timetables.items()
            }
            timed_for, plan = own.timed_for or (own.begin, own.end), Plan(running)
            folder = path.with_name(period_place(number))
            periods.append(
                PeriodPlan(own.begin, own.end, timed_for, own.vehicles_per_hour, plan, folder)
            )
    except (InputError, LookupError, TypeError) as error:
        raise InputError(
            f"{record}: does not describe the schedule beside it. {_REMEDY}"
        ) from error
    periods = [p for p in periods if p.end > scenario.begin and p.begin < (scenario.end or p.end)]
    if not periods:
        raise InputError(
            f"{path}: has no period within the scenario's time. Mend --begin and --end."
        )
    return tuple(periods)


def read_schedule(scenario: Scenario, path: Path) -> Schedule:
    """Read a file of `tlLogic` programs. Whether they fit the scenario is not checked."""
    store, periods = ProgramStore(), tuple[PeriodPlan, ...]()
    store.read_file(path)
    if is_schedule(path):
        with suppress(InputError):  # Only a report needs the periods, and it asks for them.
            periods = read_periods(scenario, path)
    return Schedule(path, {name: store.timetable(name)[0] for name in store.signals()}, periods)


def _from_table(scenario: Scenario, path: Path, starting: Plan) -> Replayable:
    """A `Plan` will do, unless the table or the scenario switches one of its signals."""
    timetables, signals = table_timings(scenario, path).changed, scenario.network.signals
    if not any(own[1:] or signals[name].timetable[1:] for name, own in timetables.items()):
        return starting
    return Schedule(schedule_file(scenario, timetables), timetables, read_periods(scenario, path))


def replayable(scenario: Scenario, path: Path) -> Replayable:
    """Read any file of a plan, or an output folder, for SUMO, and check that it fits."""
    plan, path = load_plan(scenario, path), find_plan(path)
    if is_table(path):
        return _from_table(scenario, path, plan)
    return plan if path.suffix.lower() == ".json" else read_schedule(scenario, path)
