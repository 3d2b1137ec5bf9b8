"""timings.csv: write a plan as a timing table, and read a table or a UTDF file as a plan."""

import atexit
import logging
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from functools import cache
from pathlib import Path

from tlsumo.core.network import Network
from tlsumo.core.plan import Plan, Switch
from tlsumo.core.problem import Spread, one_by_one
from tlsumo.core.scenario import Scenario
from tlsumo.files.atomic import write_together
from tlsumo.files.watching import watch
from tlsumo.store.folder_parts import digest_of, file_digest
from tlsumo.store.utdf_files import read_utdf_plan, source_of
from tlsumo.sumo.planfile import schedule_xml
from tlsumo.sumo.scratch import scratch_folder
from tlsumo.timings import offsets
from tlsumo.timings.offsets import Reference
from tlsumo.timings.reading import Timetables, Timings, has_several_plans, read_timings
from tlsumo.timings.writing import timings_csv
from tlsumo.utdf import model as utdf
from tlsumo.utdf.model import Model
from tlsumo.utdf.records import is_utdf

TIMINGS = "timings.csv"
_ENDINGS = ".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls"
_POINTS = {
    utdf.LATER_GREEN: offsets.LATER_GREEN,
    utdf.FIRST_YELLOW: offsets.YELLOW,
    utdf.END_OF_RED: offsets.END,
    utdf.EARLIER_GREEN: offsets.GREEN,
}
_log = logging.getLogger(__name__)
_last_read: dict[str, tuple[Network, Timings]] = {}
"""By the file's digest. A command asks for its plan several times, and is to be told once."""


def references_in(model: Model) -> dict[str, Reference]:
    """The points from which a UTDF file counts its offsets, so that a table shows the same."""
    return {
        str(node): Reference(_POINTS[own.referenced_to], tuple(map(str, own.reference)))
        for node, own in model.controllers.items()
        if own.referenced_to in _POINTS
    }


def plan_timetables(plan: Plan) -> Timetables:
    return {name: (Switch(0.0, program),) for name, program in plan.programs.items()}


def timings_contents(
    scenario: Scenario,
    planned: Mapping[str, Sequence[Switch]],
    rules: str = "",
    begins: Sequence[float] = (),
    spread: Spread = one_by_one,
) -> dict[str, bytes]:
    """`rules` names the plan's rule set, and `begins` are the starts of a schedule's periods."""
    references = references_in(source.model) if (source := source_of(scenario)) else {}
    table = timings_csv(
        scenario.network, planned, rules=rules, begins=begins, references=references, spread=spread
    )
    return {TIMINGS: table}


def is_table(path: Path) -> bool:
    """Whether a plan's file is a timing table or a UTDF file."""
    return path.suffix.lower() in _ENDINGS


def is_timed_by_day(path: Path) -> bool:
    return not is_utdf(path) and has_several_plans(path)


def table_timings(scenario: Scenario, path: Path) -> Timings:
    """What a timing table or a UTDF file changes in a scenario."""
    watch(path)
    digest, network = file_digest(path), scenario.network
    if digest in _last_read and _last_read[digest][0] is network:
        return _last_read[digest][1]
    if is_utdf(path):
        timings = Timings(plan_timetables(read_utdf_plan(scenario, path)), (), (), (0.0,))
    else:
        timings = read_timings(path, network)
    for note in timings.notes:
        _log.warning("%s", note)
    _last_read.clear()
    _last_read[digest] = network, timings
    return timings


def table_plan(scenario: Scenario, path: Path) -> Plan:
    """The programs that a table runs as the measured period begins."""
    programs = {}
    for name, timetable in table_timings(scenario, path).changed.items():
        plans = (own for own in timetable if not own.is_bridge and own.time <= scenario.begin)
        programs[name] = [*plans][-1].program
    return Plan(programs)


@cache
def _kept_folder() -> Path:
    """A schedule may be run at any time after it was read, so its file stays until the exit."""
    stack = ExitStack()
    atexit.register(stack.close)
    return stack.enter_context(scratch_folder())


def schedule_file(scenario: Scenario, timetables: Timetables) -> Path:
    """A file of programs for SUMO, which cannot read a table."""
    content = schedule_xml(scenario.network, timetables, replacing=True)
    path = _kept_folder() / digest_of(content) / "timings.add.xml"
    path.parent.mkdir(parents=True, exist_ok=True)
    write_together({path: content})
    return path
