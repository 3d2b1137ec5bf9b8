"""Keep the forms of a plan in step: beside its results lie only files that describe it."""

from pathlib import Path

from tlsumo.core.plan import Plan
from tlsumo.core.scenario import Scenario
from tlsumo.core.schedule import Replayable, Schedule
from tlsumo.store import folder_parts as parts
from tlsumo.store.folder import OutputFolder
from tlsumo.store.folder_parts import digest_of, file_digest, known_files
from tlsumo.store.plan_files import PLAN_XML, find_plan, recorded_rules
from tlsumo.store.timings_file import is_table, plan_timetables, timings_contents
from tlsumo.store.utdf_files import utdf_contents
from tlsumo.sumo.planfile import plan_xml
from tlsumo.sumo.runs import running_network
from tlsumo.sumo.staging import planned_programs


def _forms(scenario: Scenario, plan: Replayable, source: Path) -> dict[str, bytes]:
    network = scenario.network
    if isinstance(plan, Schedule):
        running = running_network(scenario, plan).signals
        timetables = {n: running[n].timetable for n in planned_programs(network, plan.file)[0]}
        begins, programs = [period.begin for period in plan.periods], plan.file.read_bytes()
    else:
        timetables, begins, programs = dict(plan_timetables(plan)), [], plan_xml(network, plan)
    rules = recorded_rules(source)
    files = timings_contents(scenario, timetables, rules.rule_set.name if rules else "", begins)
    if not any(own[1:] for own in timetables.values()):
        files |= utdf_contents(scenario, Plan({n: own[0].program for n, own in timetables.items()}))
    return {**files, PLAN_XML: programs} if is_table(source) else files


def add_plan_forms(
    output: OutputFolder, scenario: Scenario, plan: Replayable, source: Path, *, has_report: bool
) -> None:
    """Add the timing table and the UTDF file of a plan that was given, and SUMO's file of a table.

    The files of a search stay as they are, unless it is their own plan.add.xml that was edited.
    """
    source, known, own_plan = find_plan(source), known_files(output.path), output.path / PLAN_XML
    searched = [name for name, entry in known.items() if entry.part == parts.PLAN.name]
    if PLAN_XML in searched:
        is_own = own_plan.is_file() and own_plan.samefile(source)
        if not is_own or file_digest(own_plan) == known[PLAN_XML].sha256:
            return
    elif searched or not (
        has_report or is_table(source) or parts.PLAN_FORMS.name in (e.part for e in known.values())
    ):
        return
    files = {
        name: content
        for name, content in _forms(scenario, plan, source).items()
        if output.path / name not in output.inputs
        and not (name in searched and file_digest(output.path / name) == digest_of(content))
    }
    output.add(parts.PLAN_FORMS, files)
