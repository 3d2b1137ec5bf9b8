"""All that the sheet of each signal says: its facts, its tables and what the check has found.

No SUMO run is needed. The old program is the scenario's, and the new one the plan's.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from tlsumo.analysis.intergreens import Intergreen, free_times, intergreen_matrix
from tlsumo.analysis.signal_times import signal_groups
from tlsumo.core.network import Signal
from tlsumo.core.plan import Plan, Program
from tlsumo.core.problem import Spread, one_by_one
from tlsumo.core.scenario import Scenario
from tlsumo.report import sheet_tables as tables
from tlsumo.report.junction_drawing import JunctionDrawing, junction_drawing
from tlsumo.report.logic_tables import Logic, controller_needed, logic_of
from tlsumo.report.phase_sheets import PhaseSheet, file_sheets, order_changes, phase_sheet
from tlsumo.report.sheet_tables import Table
from tlsumo.report.sheets import Sheets, TimingSheet, controlled_ways
from tlsumo.signals.breach import SignalBreach
from tlsumo.signals.changes import program_changes
from tlsumo.signals.checking import breaches_at, never_served, running_signals, unexamined
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.coordination import groups_in
from tlsumo.signals.names import junction_name, movement_name
from tlsumo.signals.rules import NOT_FOR_A_STREET, SIMULATION, Figures, Rules, RuleSet
from tlsumo.signals.safety import Requirements
from tlsumo.utdf.model import Model

US = "us"
_MOST_FINDINGS, _MOST_CHANGES, _LONGEST_ID = 5, 4, 30


@dataclass(frozen=True, slots=True)
class SheetRequest:
    """A plan, and what its sheets say of where it comes from."""

    scenario: Scenario
    plan: Plan
    plan_name: str
    rule_set: RuleSet
    left_running: Mapping[str, str] = field(default_factory=dict)
    period: str = ""
    """Its place in a schedule, such as "Period 2, 10:00 to 15:00"."""

    @property
    def is_by_phase(self) -> bool:
        return self.rule_set.base == US


class Matrix(NamedTuple):
    groups: Sequence[str]
    cells: Mapping[tuple[str, str], Intergreen]
    """By the ending group and the starting one."""
    note: str
    """Where the needed times come from or, if there are no groups, why nothing was examined."""


class Verdict(NamedTuple):
    headline: str
    lines: Sequence[str]
    is_clean: bool


@dataclass(frozen=True, slots=True, kw_only=True)
class SignalPage:
    number: int
    name: str
    period: str
    facts: Mapping[str, str]
    verdict: Verdict
    summary: Table
    drawing: JunctionDrawing
    timings: tuple[TimingSheet, TimingSheet]
    by_phase: Sequence[PhaseSheet]
    """Old and new. With the table of phases, only under the `us` rules."""
    phases: Table | None
    groups: Table | None
    stages: Table | None
    matrix: Matrix | None
    crossings: Table | None
    logic: Logic | None
    """How a responsive controller decides. It has pages of its own."""


def scenario_title(scenario: Scenario) -> str:
    config = scenario.config
    return config.parent.name if config.stem == "scenario" else config.name.partition(".")[0]


def _title(signal: Signal) -> str:
    """A signal without streets is named by its id, which may run over several lines."""
    name = junction_name(signal)
    if len(signal.id) > _LONGEST_ID:
        return name.replace(signal.id, f"{signal.id[:_LONGEST_ID]}…")
    return name


def _some(lines: Sequence[str], most: int, rest: str) -> list[str]:
    if len(lines) <= most:
        return list(lines)
    return [*lines[: most - 1], f"And {len(lines) - most + 1} more: {rest}."]


def _verdict(
    signal: Signal, new: TimingSheet, breaches: Sequence[SignalBreach], doubt: str, rules: RuleSet
) -> Verdict:
    lines = [
        f"{'UNSAFE: ' if own.unsafe else ''}{own.movement} needs {own.needed}, and has {own.found}."
        for own in sorted(breaches, key=lambda own: not own.unsafe)
    ]
    unserved = never_served(signal, new.controller.program())
    lines += [f"{movement_name(own)} never gets green." for own in unserved]
    lines = [own[0].upper() + own[1:] for own in lines]
    lines = _some(lines, _MOST_FINDINGS, "tlsumo check lists them")
    if rules.base == SIMULATION:
        lines.append(NOT_FOR_A_STREET)
    count = "1 breach" if len(breaches) == 1 else f"{len(breaches)} breaches"
    headline = f"{count if breaches else 'No breach'} of the {rules.name} rules."
    if exception := rules.exceptions.get(signal.id):
        headline += f" Here {exception}."
    if doubt:
        headline = f"NOT EXAMINED, as {doubt}."
    return Verdict(headline, lines, not (lines or doubt))


def _basis(signal: Signal, new: TimingSheet, figures: Figures) -> str:
    words = (
        "These rules have no formula for vehicles: they ask only that the old program's "
        "clearances are kept, and do not show that those are long enough."
    )
    if figures.red_clearance or figures.min_red_clearance:
        words = "Needed is by the rules' formula, from speed and path"
        words += "." if new.controller.rings else ", or the old program's clearance if longer."
    if not signal.site.conflicts and not signal.site.crossing:
        words += " The network shows no conflicts of vehicles, so any two groups are listed."
    return words


class _Subject(NamedTuple):
    """One signal, and what its page must know of the rest of the plan."""

    number: int
    sheets: Sheets
    program: Program
    facts: Mapping[str, str]
    breaches: Sequence[SignalBreach]
    doubt: str


@dataclass(frozen=True)
class _Writer:
    """Makes each page from its subject alone."""

    rules: Rules
    period: str
    is_by_phase: bool
    model: Model | None

    def sides(
        self, sheets: Sheets, program: Program
    ) -> tuple[tuple[TimingSheet, TimingSheet], Sequence[PhaseSheet]]:
        """A signal's old and new timings, also by phase."""
        signal, model = sheets.signal, self.model
        timings = sheets.timing(signal.whole_program, program), sheets.timing(program, program)
        filed = file_sheets(model, sheets, *timings) if model and self.is_by_phase else ()
        figures = self.rules.at(signal.id)
        return timings, filed or [phase_sheet(sheets, own, figures) for own in timings]

    def _matrix(self, subject: _Subject, old: TimingSheet, new: TimingSheet) -> Matrix:
        if subject.doubt:
            return Matrix((), {}, f"Not examined, as {subject.doubt}.")
        signal, is_sound = subject.sheets.signal, not subject.breaches
        groups = signal_groups(signal, [old.controller, new.controller])
        cells = intergreen_matrix(signal, new.controller, groups, self.rules, is_sound=is_sound)
        if not cells:
            return Matrix((), {}, "Nothing was examined: no two of its groups conflict and change.")
        basis = _basis(signal, new, self.rules.at(signal.id))
        return Matrix([group.name for group in groups], cells, basis)

    def _logic(self, sheets: Sheets, new: TimingSheet) -> Logic | None:
        given = sheets.signal.running(parse(sheets.signal.program).rounds[0])
        return logic_of(sheets, new.controller, Requirements(given, self.rules))

    def page(self, subject: _Subject) -> SignalPage:
        number, sheets, program, facts, breaches, doubt = subject
        signal, is_us = sheets.signal, self.is_by_phase
        (old, new), by_phase = self.sides(sheets, program)
        changes = list(program_changes(signal, program))
        if by_phase[1].is_filed:  # SUMO may number the file's phases anew.
            others = (own for own in program.changes if "comes after" not in own)
            changes = [*order_changes(*by_phase), *(f"{c[0].upper()}{c[1:]}." for c in others)]
        if changes:
            words = " ".join(_some(changes, _MOST_CHANGES, "the report lists them"))
            facts = {**facts, "Changes": words}
        if needed := controller_needed(sheets, new.controller):
            facts = {**facts, "Controller": needed}
        crossings = [] if doubt else free_times(signal, new.controller, self.rules)
        has_phases = is_us and any(own.phases for own in by_phase)
        # Phases cannot tell of heads that end at different times within a change of stage.
        overlaps = (line.overlap for own in by_phase for line in own.phases.values())
        is_told = has_phases and not (
            by_phase[1].has_stages and (signal.crossings or any(overlaps))
        )
        return SignalPage(
            number=number,
            name=_title(signal),
            period=self.period,
            facts=facts,
            verdict=_verdict(signal, new, breaches, doubt, self.rules.rule_set),
            summary=tables.summary_table(*by_phase),
            drawing=junction_drawing(sheets),
            timings=(old, new),
            by_phase=by_phase if has_phases else (),
            phases=tables.phase_table(*by_phase) if has_phases else None,
            groups=None if is_told else tables.group_table(sheets, (old, new)),
            stages=None if is_us else tables.stage_table(sheets, old, new),
            matrix=None if is_us else self._matrix(subject, old, new),
            crossings=tables.crossing_table(crossings) if crossings else None,
            logic=self._logic(sheets, new) if new.controller.has_recalls else None,
        )


class _Subjects:
    def __init__(self, request: SheetRequest, writer: _Writer, spread: Spread) -> None:
        self.request, self.writer = request, writer
        self.network = network = request.scenario.network
        running = running_signals(network, request.plan)
        self.programs = {name: own.whole_program for name, own in running.items()}
        self.doubts = unexamined(network, running)
        self.breaches = defaultdict(list)
        breaches = breaches_at(network, running, network.signals, writer.rules, spread)
        for found in dict.fromkeys(breaches):
            self.breaches[found.signal].append(found)
        self.ways = controlled_ways(network)
        self.coordination = dict(self._coordination())

    def _coordination(self) -> Iterator[tuple[str, str]]:
        for number, group in enumerate(groups_in(self.network, self.programs), start=1):
            master = f"node {group.master}, outside the scenario"
            if signal := self.network.signals.get(group.master):
                sheets = Sheets(self.network, signal, self.ways[signal.id])
                offset = self.writer.sides(sheets, self.programs[signal.id])[1][1].offset
                master = _title(signal) + (f", at offset {offset:g} s" if offset else "")
            count = len(group.signals)
            words = f"Group {number}: {count} signal{'s' if count > 1 else ''}, {group.cycle:g} s."
            for name in group.signals:
                yield name, f"{words} Master: {'this signal' if name == group.master else master}."

    def _facts(self, signal: Signal) -> dict[str, str]:
        request, scenario = self.request, scenario_title(self.request.scenario)
        if request.scenario.invented_programs:
            scenario += ". Its old programs were made up on import."
        rules = request.rule_set.name
        if signal.id in request.rule_set.signals:
            rules += ", with figures of this signal's own"
        facts = {
            "Signal": signal.id,
            "Scenario": scenario,
            "Plan": request.plan_name,
            "Rules": rules,
            "Coordination": self.coordination.get(signal.id, "The plan names no master for it."),
        }
        if signal.id not in request.plan.programs:
            reason = request.left_running.get(signal.id, "the plan does not name it")
            facts["Not retimed"] = f"It keeps its old program: {reason}."
        if signal.timetable[1:]:
            facts["Schedule"] = "The old program is the one that runs as the scenario begins."
        return facts

    def subject(self, number: int, signal: Signal) -> _Subject:
        name = signal.id
        return _Subject(
            number,
            Sheets(self.network, signal, self.ways[name]),
            self.programs[name],
            self._facts(signal),
            self.breaches[name],
            self.doubts.get(name, ""),
        )


def signal_pages(
    request: SheetRequest, model: Model | None = None, spread: Spread = one_by_one
) -> list[SignalPage]:
    """A page for each signal, numbered as in the report: by its place, or by its UTDF node.

    `model` is the UTDF file that the scenario came from.
    """
    writer = _Writer(Rules(request.rule_set), request.period, request.is_by_phase, model)
    subjects, signals = _Subjects(request, writer, spread), request.scenario.network.signals
    numbered = list(enumerate(signals.values(), start=1))
    if model:
        numbered = [(int(name), signals[name]) for name in sorted(signals, key=int)]
    return spread(writer.page, [subjects.subject(*own) for own in numbered])
