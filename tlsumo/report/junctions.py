"""Each signal as an engineer knows it: by its streets, its stages and its approaches."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from tlsumo.analysis.approaches import Load, loads
from tlsumo.analysis.lane_groups import LaneGroup, lane_groups
from tlsumo.analysis.stop_lines import FEWEST_VEHICLES
from tlsumo.core.network import Signal
from tlsumo.report.findings import ReportFindings
from tlsumo.report.junction_drawing import JunctionDrawing, junction_drawing
from tlsumo.report.phase_sheets import PhaseSheet, file_sheets, order_changes
from tlsumo.report.sheet_tables import Table, group_table
from tlsumo.report.sheets import Sheets, TimingSheet, controlled_ways, edge_bound
from tlsumo.signals.changes import program_changes
from tlsumo.signals.coordination import groups_in
from tlsumo.signals.names import junction_name
from tlsumo.utdf.model import Model

_NOTICEABLE = 5.0  # s a vehicle; one seed's noise is of this order on a quiet approach


@dataclass(frozen=True, slots=True)
class Approach:
    edge: str
    street: str
    bound: str
    loads: tuple[Load, ...]
    """One for each side of the findings, as are a junction's timings."""

    @property
    def label(self) -> str:
        if self.street:
            return f"{self.street}, {self.bound}"
        return f"{self.bound.capitalize()} on {self.edge}"

    @property
    def is_used(self) -> bool:
        return any(load.vehicles for load in self.loads[:2])

    @property
    def change(self) -> float:
        return self.loads[1].delay - self.loads[0].delay

    @property
    def is_worse(self) -> bool:
        is_busy = min(load.vehicles for load in self.loads[:2]) >= FEWEST_VEHICLES
        return is_busy and self.change > _NOTICEABLE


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
    by_phase: tuple[PhaseSheet, ...] = ()
    """As given and as planned. Only a signal from a UTDF file has these, and lane groups."""
    lane_groups: tuple[LaneGroup, ...] = ()

    @property
    def drawing(self) -> JunctionDrawing:
        return junction_drawing(self.sheets)

    def group_table(self, headings: Sequence[str]) -> Table:
        """Its signal groups under the baseline and the plan."""
        return group_table(self.sheets, self.timings[:2], headings)

    def overruns(self, side: int) -> list[LaneGroup]:
        return [group for group in self.lane_groups if group.overruns(side)]

    def vehicles(self, side: int) -> int:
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
    network, plan = findings.scenario.network, findings.plan
    cycles = [{j.signal.id: j.timings[side].cycle for j in junctions} for side in (0, 1)]
    groups = lane_groups(network, model, plan, findings.surveys, cycles)
    for junction in sorted(junctions, key=lambda own: int(own.signal.id)):
        node = int(junction.signal.id)
        junction = replace(
            junction, number=node, lane_groups=tuple(groups.get(junction.signal.id, ()))
        )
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


def junctions_of(findings: ReportFindings) -> list[Junction]:
    network, plan = findings.scenario.network, findings.plan
    runs = list(zip(findings.plans, findings.surveys, strict=True))
    by_side = [loads(network, *run) for run in runs]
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
            )
            for index in dict.fromkeys(way.source for way in ways)
        )
        sheets, program = Sheets(network, signal, ways), plan.programs.get(name, signal.program)
        timings = tuple(
            sheets.timing(
                own.programs.get(name, signal.program), program, run.switches.get(name, ())
            )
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
            )
        )
    return list(_in_terms_of(findings.utdf, findings, found)) if findings.utdf else found
