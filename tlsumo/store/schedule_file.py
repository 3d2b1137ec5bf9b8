"""Read a schedule back: its programs from plan.add.xml, and its periods from plan.json."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from pydantic import Field

from tlsumo.core.errors import InputError
from tlsumo.core.plan import Plan, Program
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
from tlsumo.sumo.programs import ProgramStore, additional_elements, read_program
from tlsumo.sumo.times import time_attribute

_REMEDY = "Give the folder that `--period` wrote, or drop --report."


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


def read_periods(scenario: Scenario, source: Path) -> tuple[PeriodPlan, ...]:
    """The periods of a schedule that the scenario's time reaches into."""
    path, periods = find_plan(source), []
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


def replayable(scenario: Scenario, path: Path) -> Replayable:
    """Read a plan.json, a `tlLogic` file or an output folder for SUMO, and check that it fits."""
    plan, path = load_plan(scenario, path), find_plan(path)
    return plan if path.suffix.lower() == ".json" else read_schedule(scenario, path)
