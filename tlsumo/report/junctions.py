"""Each signal as an engineer knows it: by its streets, its stages and its approaches."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from tlsumo.analysis.approaches import Load, load_of
from tlsumo.analysis.lane_groups import MovementPlace
from tlsumo.analysis.movement_figures import MovementFigures, PlanFigures
from tlsumo.analysis.worse_off import MovementChange
from tlsumo.core.network import Signal
from tlsumo.report.findings import ReportFindings
from tlsumo.report.junction_drawing import JunctionDrawing, junction_drawing
from tlsumo.report.logic_tables import Logic, logic_of
from tlsumo.report.phase_sheets import PhaseSheet, file_sheets, order_changes
from tlsumo.report.sheet_tables import Table, group_table
from tlsumo.report.sheets import Sheets, TimingSheet, controlled_ways, edge_bound
from tlsumo.signals.changes import program_changes
from tlsumo.signals.coordination import groups_in
from tlsumo.signals.names import junction_name
from tlsumo.utdf.model import Model


@dataclass(frozen=True, slots=True)
class MovementRow:
    """One movement under the baseline and under the plan."""

    before: MovementFigures
    after: MovementFigures
    change: MovementChange | None

    @property
    def is_worse(self) -> bool:
        return self.change is not None and self.change.is_worse


@dataclass(frozen=True, slots=True)
class LaneGroup:
    place: MovementPlace
    """That of its first movement."""
    loads: tuple[Load, Load]


@dataclass(frozen=True, slots=True)
class Approach:
    edge: str
    street: str
    bound: str
    loads: tuple[Load, ...]
    """One for each side of the findings, as are a junction's timings."""
    is_worse: bool
    """Whether one of its movements is worse off."""

    @property
    def label(self) -> str:
        if self.street:
            return f"{self.street}, {self.bound}"
        return f"{self.bound.capitalize()} on {self.edge}"

    @property
    def is_used(self) -> bool:
        return any(load.vehicles for load in self.loads[:2])


@dataclass(frozen=True, slots=True)
class Junction:
    number: int
    signal: Signal
    name: str
    sheets: Sheets
    approaches: tuple[Approach, ...]
    timings: tuple[TimingSheet, ...]
    changes: tuple[str, ...]
    """How the plan differs from the given program in more than its times."""
    left_running: str
    coordination: str
    """A sentence on its group and master; empty if the plan does not say."""
    movements: tuple[MovementRow, ...]
    by_phase: tuple[PhaseSheet, ...] = ()
    """As given and as planned. Only a signal from a UTDF file has these."""

    @property
    def drawing(self) -> JunctionDrawing:
        return junction_drawing(self.sheets)

    @property
    def logic(self) -> Logic | None:
        """How the plan's controller decides, if it is responsive."""
        return logic_of(self.sheets, self.timings[1].controller)

    def group_table(self, headings: Sequence[str]) -> Table:
        """Its signal groups under the baseline and the plan."""
        return group_table(self.sheets, self.timings[:2], headings)

    @property
    def lane_groups(self) -> list[LaneGroup]:
        members = defaultdict(list)
        for row in self.movements:
            members[row.after.place.ways[0].turn[0], row.after.place.group].append(row)
        return [
            LaneGroup(
                rows[0].after.place,
                (load_of([row.before for row in rows]), load_of([row.after for row in rows])),
            )
            for rows in members.values()
        ]

    @property
    def has_several_nodes(self) -> bool:
        places = (row.after.place for row in self.movements)
        return len({place.in_file.node for place in places if place.in_file}) > 1

    @property
    def overflows(self) -> bool:
        """Whether a queue is longer than its pocket, under the plan."""
        return any(row.after.overflows for row in self.movements)

    def vehicles(self, side: int) -> float:
        return sum(approach.loads[side].vehicles for approach in self.approaches)

    def delay(self, side: int) -> float | None:
        """Seconds for each crossing of one of its stop lines."""
        total = sum(a.loads[side].delay * a.loads[side].vehicles for a in self.approaches)
        return total / self.vehicles(side) if self.vehicles(side) else None

    @property
    def change(self) -> float | None:
        baseline, plan = self.delay(0), self.delay(1)
        return None if baseline is None or plan is None else plan - baseline


def _in_terms_of(
    model: Model, findings: ReportFindings, junctions: Sequence[Junction]
) -> Iterator[Junction]:
    """Numbered by their nodes, with the timings as plan.utdf.csv has them."""
    plan = findings.plan
    for junction in sorted(junctions, key=lambda own: int(own.signal.id)):
        junction = replace(junction, number=int(junction.signal.id))
        if by_phase := file_sheets(model, junction.sheets, *junction.timings[:2]):
            program = plan.programs.get(junction.signal.id)
            # The sheet tells of lead and lag in the file's own numbers.
            others = (
                own for own in (program.changes if program else ()) if "comes after" not in own
            )
            changes = (
                *order_changes(*by_phase),
                *(f"{own[0].upper()}{own[1:]}." for own in others),
            )
            junction = replace(junction, by_phase=by_phase, changes=changes)
        yield junction


def _coordination(findings: ReportFindings) -> dict[str, str]:
    network, programs = findings.scenario.network, findings.plan.programs
    groups = groups_in(network, programs)
    # Somebody else's plan names no masters, and so does not tell that a signal is isolated.
    is_told = groups or (findings.search and findings.search.has_groups)
    found = dict.fromkeys(programs if is_told else (), "It runs isolated.")
    for group in groups:
        master = f"node {group.master}, outside the cut"
        if group.master in network.signals:
            master = junction_name(network.signals[group.master])
        for name in group.signals:
            role = "It is their master." if name == group.master else f"Their master is {master}."
            found[name] = (
                f"It is coordinated with its group on a cycle of {group.cycle:g} s. {role}"
            )
    return found


def _movement_rows(findings: ReportFindings) -> dict[str, list[MovementRow]]:
    """By signal. A movement that was made under one plan only has no traffic under the other."""
    before, after = (own.movements for own in findings.figures[:2])
    changes, found = findings.changes.movements, defaultdict(list)
    for key, own in (after | before).items():
        old, new = (side.get(key) or own.unused() for side in (before, after))
        found[own.place.signal].append(MovementRow(old, new, changes.get(key)))
    return found


def _loads(figures: PlanFigures) -> dict[int, Load]:
    """By the index of each approach's edge."""
    by_edge = defaultdict(list)
    for (edge, _, _), own in figures.movements.items():
        by_edge[edge].append(own)
    return {edge: load_of(own) for edge, own in by_edge.items()}


def junctions_of(findings: ReportFindings) -> list[Junction]:
    network, plan = findings.scenario.network, findings.plan
    runs = list(zip(findings.plans, findings.surveys, strict=True))
    by_side, rows = list(map(_loads, findings.figures)), _movement_rows(findings)
    worse = {key[0] for key, own in findings.changes.movements.items() if own.is_worse}
    controlled = controlled_ways(network)
    found, coordination = [], _coordination(findings)
    for number, (name, signal) in enumerate(network.signals.items(), start=1):
        ways = controlled[name]
        approaches = (
            Approach(
                network.edges[index].id,
                network.edges[index].name,
                edge_bound(network.edges[index]),
                tuple(own.get(index, Load()) for own in by_side),
                index in worse,
            )
            for index in dict.fromkeys(way.source for way in ways)
        )
        sheets, given = Sheets(network, signal, ways), signal.whole_program
        program = plan.programs.get(name, given)
        timings = tuple(
            sheets.timing(own.programs.get(name, given), program, run.switches.get(name, ()))
            for own, run in runs
        )
        reason = findings.left_running.get(name, "the plan does not name it")
        found.append(
            Junction(
                number,
                signal,
                junction_name(signal),
                sheets,
                tuple(approaches),
                timings,
                tuple(program_changes(signal, program)),
                "" if name in plan.programs else reason,
                coordination.get(name, ""),
                tuple(rows.get(name, ())),
            )
        )
    return list(_in_terms_of(findings.utdf, findings, found)) if findings.utdf else found
