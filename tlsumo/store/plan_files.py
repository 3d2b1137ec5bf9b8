"""Write a result as plan.add.xml, plan.json and timings.csv, and read any file of a plan."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from statistics import fmean
from typing import Any, Self

from pydantic import Field, model_validator

from tlsumo.core.errors import InputError
from tlsumo.core.options import OptimizeOptions
from tlsumo.core.plan import LETTERS, Phase, Plan, Program
from tlsumo.core.problem import Spread, one_by_one
from tlsumo.core.proposal import Proposal
from tlsumo.core.scenario import Scenario
from tlsumo.core.schedule import Replayable, Schedule
from tlsumo.files.documents import Shape, json_bytes, read_document
from tlsumo.files.names import public_method
from tlsumo.files.watching import watch
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.coordination import CoordinatedGroup, groups_in, master_of
from tlsumo.signals.rules import Limits, Rules
from tlsumo.store import folder_parts as parts
from tlsumo.store.folder import OutputFolder, writing
from tlsumo.store.folder_parts import UNFINISHED, digest_of, file_digest, known_files
from tlsumo.store.folder_use import rule_file
from tlsumo.store.options import recorded
from tlsumo.store.rule_file import recorded_rule_set, rule_record
from tlsumo.store.sheet_files import add_sheets
from tlsumo.store.timings_file import (
    TIMINGS,
    is_table,
    is_timed_by_day,
    plan_timetables,
    table_plan,
    timings_contents,
)
from tlsumo.store.utdf_files import source_of, utdf_contents
from tlsumo.sumo.gui import PLAN_CONFIG, VIEWS, view_files
from tlsumo.sumo.netfile import read_network
from tlsumo.sumo.planfile import plan_xml, read_plan_xml, require_fit, require_signals_exist
from tlsumo.sumo.process import versions
from tlsumo.sumo.programs import additional_elements

PLAN_XML, PLAN_JSON = "plan.add.xml", "plan.json"
FORMAT, SCHEDULE_FORMAT, FORMAT_VERSION = "tlsumo-plan", "tlsumo-schedule", 1


def program_json(program: Program) -> dict[str, object]:
    return {
        "type": parse(program).sumo_type,
        "cycle": program.cycle,
        "offset": program.offset,
        "parameters": dict(program.parameters),
        "changes": list(program.changes),
        "phases": [{**asdict(p), "attributes": dict(p.attributes)} for p in program.phases],
    }


def _document(result: Result) -> dict[str, object]:
    proposal = result.proposal
    options = replace(result.options, method=public_method(result.options.method))
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "scenario": result.scenario.config.name,
        "period": [result.scenario.begin, result.scenario.end],
        "synthetic_demand": result.scenario.synthetic,
        "method": options.method,
        "model": proposal.model,
        "seed": result.options.seed,
        "options": recorded(options, result.rules),
        "parameters": dict(proposal.parameters),
        "rule_set": rule_record(result.rules.rule_set),
        "waived_rules": {name: sorted(own) for name, own in result.rules.waived.items()},
        "warnings": result.warnings,
        "finished": result.finished,
        "versions": versions(),
        "search": {
            "objective_name": proposal.objective_name,
            "objective": proposal.objective,
            "evaluations": proposal.evaluations,
            "history": proposal.history,
            "sumo_runs": proposal.sumo_runs,
            "given_delay": result.given_delay,
            "measured_delay": result.delay,
            "predicted_delay": proposal.predicted_delay,
        }
        if proposal.measured  # A plan from the editor has had no search.
        else None,
        "notes": proposal.notes,
        "left_running": result.left_running,
        "groups": list(map(asdict, result.groups)),
        # A signal that was timed by hand may keep step with others, and name no master.
        "isolated": result.isolated if proposal.measured else [],
        "signals": {name: program_json(p) for name, p in result.plan.programs.items()},
    }


def period_place(number: int) -> str:
    return f"period-{number}"


def _is_own_view(scenario: Scenario, folder: Path) -> bool:
    """Whether the scenario is itself one of the folder's views, which must then not change."""
    return scenario.config.parent.resolve() == (folder / VIEWS).resolve()


def prepare_folder(scenario: Scenario, output: OutputFolder, places: Sequence[str] = ("",)) -> None:
    """Fail before a search, not after it, if its plans could not be written."""
    output.inputs.add(scenario)
    source_of(scenario)
    for place in places:
        views = [] if _is_own_view(scenario, output.path / place) else [parts.VIEWS]
        output.claim(parts.PLAN, parts.SHEETS, *views, place=place)


def save_views(
    scenario: Scenario, plan_file: Path, folder: Path | OutputFolder, place: str = ""
) -> Path:
    """Write the configurations for plain sumo-gui, and return the plan's."""
    with writing(folder, scenario) as output:
        home = output.path / place
        if not _is_own_view(scenario, home):
            committed = replace(
                scenario,
                net_file=output.destination(scenario.net_file),
                route_files=tuple(map(output.destination, scenario.route_files)),
                additional_files=tuple(map(output.destination, scenario.additional_files)),
            )
            files = view_files(committed, plan_file, home / VIEWS)
            output.add(parts.VIEWS, {f"{VIEWS}/{p.name}": c for p, c in files.items()}, place)
    return home / VIEWS / PLAN_CONFIG


def _scheduled_places(folder: Path) -> list[str]:
    try:
        periods = read_document(folder / PLAN_JSON, {SCHEDULE_FORMAT: FORMAT_VERSION}, "")[
            "periods"
        ]
        return [period_place(number + 1) for number in range(len(periods))]
    except (InputError, KeyError, TypeError):
        return []


def add_plan(
    output: OutputFolder, files: Mapping[str, bytes], place: str = "", *, finished: bool = True
) -> None:
    """Add a plan's files. A schedule that it replaces goes, with the plans of its periods."""
    if not place:
        for period in _scheduled_places(output.path):
            output.drop(parts.PLAN, parts.SHEETS, parts.VIEWS, place=period)
    output.add(parts.PLAN, files, place, "" if finished else UNFINISHED)


def plan_contents(result: Result, spread: Spread = one_by_one) -> dict[str, bytes]:
    programs = plan_xml(result.scenario.network, result.plan)
    rules = result.rules.rule_set.name
    return {
        PLAN_XML: programs,
        PLAN_JSON: json_bytes(_document(result)),
        **timings_contents(result.scenario, plan_timetables(result.plan), rules, spread=spread),
        **utdf_contents(result.scenario, result.plan),
    }


def save_result(
    result: Result,
    folder: Path | OutputFolder,
    place: str = "",
    *,
    with_sheets: bool = True,
    spread: Spread = one_by_one,
) -> Path:
    with writing(folder, result.scenario) as output:
        path = output.path / place / PLAN_XML
        add_plan(output, plan_contents(result, spread), place, finished=result.finished)
        save_views(result.scenario, path, output, place)
        if with_sheets:
            add_sheets(output, result, plan_digest(result.scenario, result.plan), place, spread)
    return path


def plan_digest(scenario: Scenario, plan: Replayable) -> str:
    """The digest by which a folder's record says what plan a validation or a report is about."""
    if isinstance(plan, Schedule):
        return file_digest(plan.file)
    return digest_of(plan_xml(scenario.network, plan))


def plan_inputs(path: Path | None) -> list[Path]:
    """The file of a plan, and the record of its search that is read with it."""
    if path is None:
        return []
    path = find_plan(path)
    return [path, path.with_name(PLAN_JSON)] if path.name in parts.PLAN.patterns else [path]


def search_inputs(options: OptimizeOptions) -> list[Path | None]:
    """The files that a search's options name, which its results must not replace."""
    return [rule_file(options.rules), *plan_inputs(Path(options.start) if options.start else None)]


def _pairs(mapping: Mapping[str, object]) -> tuple[tuple[str, str], ...]:
    return tuple((key, str(value)) for key, value in mapping.items())


class _StoredPhase(Shape):
    duration: float = Field(gt=0)
    state: str = Field(pattern=f"^[{LETTERS}]+$")
    min_duration: float | None = None
    max_duration: float | None = None
    attributes: dict[str, object] = Field(default_factory=dict)

    def phase(self) -> Phase:
        limits = self.min_duration, self.max_duration
        return Phase(self.duration, self.state, *limits, _pairs(self.attributes))


class StoredProgram(Shape):
    type: str
    cycle: float | None = None
    offset: float
    parameters: dict[str, object] = Field(default_factory=dict)
    changes: list[str] = Field(default_factory=list)
    phases: list[_StoredPhase]

    def program(self) -> Program:
        phases = tuple(stored.phase() for stored in self.phases)
        return Program(phases, self.offset, self.type, _pairs(self.parameters), tuple(self.changes))

    @model_validator(mode="after")
    def _can_run(self) -> Self:
        if len({len(phase.state) for phase in self.phases}) != 1:
            raise ValueError("a signal needs phases, with states of one length")
        length = self.program().cycle
        if self.cycle is not None and not math.isclose(self.cycle, length):
            raise ValueError(f"a cycle of {self.cycle:g} s has phases that last {length:g} s")
        return self


class _StoredPlan(Shape):
    signals: dict[str, StoredProgram]


def read_plan_document(path: Path) -> dict[str, Any]:
    remedy = f"Give the {PLAN_JSON} or the {PLAN_XML} that `tlsumo optimize` wrote."
    document = read_document(path, dict.fromkeys((FORMAT, SCHEDULE_FORMAT), FORMAT_VERSION), remedy)
    if document["format"] == SCHEDULE_FORMAT:
        raise InputError(f"{path}: lists a schedule's periods. Give the {PLAN_XML} beside it.")
    return document


def _read_plan_json(path: Path) -> Plan:
    document = read_plan_document(path)
    try:
        signals = _StoredPlan.checked(document).signals
    except InputError as error:
        raise InputError(
            f"{path}: the plan is damaged: {error}. Mend it, or optimise again."
        ) from error
    return Plan({name: stored.program() for name, stored in signals.items()})


def _read_programs(scenario: Scenario, path: Path) -> Plan:
    plan = read_plan_xml(path, scenario.begin)
    logics = (element for _, element in additional_elements(path) if element.tag == "tlLogic")
    amended = [logic.get("id") for logic in logics if logic.find("phase") is None]
    if not amended:
        return plan
    # A tlLogic without phases shifts or switches off a given program, as tlsCoordinator's do.
    loaded = read_network(scenario.net_file, [*scenario.additional_files, path], scenario.begin)
    return Plan({**plan.programs, **{name: loaded.signals[name].whole_program for name in amended}})


def find_plan(path: Path) -> Path:
    return path / PLAN_XML if path.is_dir() else path


def is_schedule(path: Path) -> bool:
    """Whether a plan switches between programs, so that no one `Plan` stands for it."""
    if is_table(path := find_plan(path)):
        return is_timed_by_day(path)
    elements = () if path.suffix.lower() == ".json" else additional_elements(path)
    return any(element.tag == "wautJunction" for _, element in elements)


def results_folder(path: Path) -> Path | None:
    """The folder of a plan that tlsumo wrote, if further results can go there."""
    path = find_plan(path)
    is_ours = path.name in (PLAN_XML, PLAN_JSON) and (path.parent / PLAN_JSON).is_file()
    return path.parent if is_ours and os.access(path.parent, os.W_OK) else None


def load_plan(scenario: Scenario, path: Path) -> Plan:
    """The programs of any file of a plan, or of an output folder, checked to fit."""
    entry = known_files(path).get(TIMINGS) if path.is_dir() else None
    if entry and entry.sha256 and file_digest(path / TIMINGS) not in ("", entry.sha256):
        raise InputError(
            f"{path}: its {TIMINGS} was edited, so it holds two plans. Name the one to use: "
            f"{path / TIMINGS} or {path / PLAN_XML}."
        )
    path = find_plan(path)
    watch(path)
    if path.suffix.lower() == ".json":
        plan = _read_plan_json(path)
    elif is_table(path):
        plan = table_plan(scenario, path)
    else:
        require_signals_exist(scenario.network, path)
        plan = _read_programs(scenario, path)
    require_fit(scenario.network, plan, path)
    return plan


def recorded_rules(path: Path) -> Rules | None:
    """The rules in the plan.json of a plan that tlsumo wrote; None if there is no such record."""
    if (path := find_plan(path)).name not in parts.PLAN.patterns:
        return None
    if places := _scheduled_places(path.parent):
        return recorded_rules(path.parent / places[0] / PLAN_JSON)
    try:
        document = read_plan_document(path.with_name(PLAN_JSON))
        rule_set, limits = recorded_rule_set(document["rule_set"]), document["options"]["rules"]
        own = {k: v for k, v in limits.items() if v != getattr(rule_set.figures, k, None)}
        return Rules(rule_set, Limits(lock=tuple(own.pop("locked")), **own))
    except (InputError, KeyError, TypeError, AttributeError):
        return None


@dataclass(frozen=True, slots=True)
class Result:
    """A plan, and how it did on the search's own seeds. Only validation proves a gain."""

    scenario: Scenario
    options: OptimizeOptions
    rules: Rules
    proposal: Proposal
    left_running: Mapping[str, str]
    """Why each signal that is not in the plan keeps its given program."""
    finished: bool = True
    warnings: tuple[str, ...] = ()
    """Rules that were set aside, and faults of the given programs."""
    textbook: Plan | None = None
    """The textbook plan, made under the same rules and from the same runs."""
    vehicles: int = 0
    """The number of vehicles that set out in the period on a mean day."""

    @property
    def plan(self) -> Plan:
        return self.proposal.plan

    @property
    def groups(self) -> list[CoordinatedGroup]:
        return groups_in(self.scenario.network, self.plan.programs)

    @property
    def isolated(self) -> list[str]:
        """The retimed signals that are in no group, where the rules form groups."""
        programs = self.plan.programs.items()
        return [n for n, own in programs if self.rules.at(n).coordinate and not master_of(own)]

    @property
    def given_delay(self) -> float:
        return fmean(measures.delay for measures in self.proposal.given_measured)

    @property
    def delay(self) -> float:
        return fmean(measures.delay for measures in self.proposal.measured)
