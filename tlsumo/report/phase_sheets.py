"""A controller by phase, as engineers in the United States set it.

One that came from a UTDF file is told in that file's own terms. Stages are the phases of one ring.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from tlsumo.analysis.signal_times import green_times, round_length
from tlsumo.core.plan import GREEN
from tlsumo.core.site import Arm
from tlsumo.core.wording import listed
from tlsumo.report.sheets import SheetLine, Sheets, TimingSheet
from tlsumo.signals.control.rings import DualRing, limits_in
from tlsumo.signals.practice.crossing_time import clearing_time, undrawn_crossings, walk_time
from tlsumo.signals.rules import Figures
from tlsumo.signals.timeline import green_links
from tlsumo.utdf import model as utdf
from tlsumo.utdf.controllers import barriers, green_starts, reference_point
from tlsumo.utdf.model import Model, UtdfController
from tlsumo.utdf.writing import can_hold, phase_numbers, retimed

_CONTROLS = "pretimed", "actuated, free", "semi-actuated, free", "actuated, coordinated"
_RECALLS = "none", "min", "ped", "max", "rest in walk"
_REFERENCES = {
    utdf.LATER_GREEN: "start of the later green",
    utdf.FIRST_YELLOW: "start of the first yellow",
    utdf.END_OF_RED: "end of the first all-red",
    utdf.EARLIER_GREEN: "start of the first green",
    utdf.FLASHING: "start of flashing don't walk",
}


class Walk(NamedTuple):
    walk: float
    clearance: float | None
    """None if no traffic ever starts over the crossing."""


@dataclass(frozen=True, slots=True, kw_only=True)
class PhaseLine:
    """Times are in seconds, and None where the controller has no such setting."""

    number: int
    movements: str
    state: str
    """What it shows in SUMO; empty if SUMO does not run it as a phase."""
    ring: int
    barrier: int
    start: float
    """Of its green, from the start of the first barrier, with every phase at its full split."""
    green: float
    yellow: float
    red: float
    min_green: float
    max_green: float
    recall: str
    overlap: float = 0.0
    """The rest of a change of stage, in which some still have green or already have it."""
    passage: float | None = None
    force_off: float | None = None
    """Counted from the moment that the offset marks."""
    min_split: float | None = None
    order: str = ""
    """Whether it leads or lags, if it is a left turn's and shares its side of a ring."""
    walk: Walk | None = None
    walk_asked: Walk | None = None
    """What the rules ask for the widest arm that people cross beside it without a signal."""
    mean_green: float | None = None
    """In SUMO, when it was served."""

    @property
    def split(self) -> float:
        return self.green + self.yellow + self.red + self.overlap


@dataclass(frozen=True, slots=True)
class PhaseSheet:
    control: str
    cycle: float
    offset: float | None
    """None if it runs free."""
    reference: str
    """The moment that the offset marks, in words."""
    reference_time: float
    """That moment, from the start of the first barrier."""
    phases: Mapping[int, PhaseLine]
    force_offs: str = ""
    """Whether they are fixed or floating, in coordinated rings."""
    has_stages: bool = False
    """Whether its phases are stages."""
    is_filed: bool = False
    """Whether it is in the terms of a UTDF file."""

    @property
    def length(self) -> float:
        """Of one round at the full splits."""
        return max((own.start + own.split for own in self.phases.values()), default=self.cycle)


def _of_phases(moment: str, numbers: Sequence[int]) -> str:
    own = list(dict.fromkeys(numbers))
    return f"{moment} of {'phases' if own[1:] else 'phase'} {listed(own)}"


def _order(is_left_turn: bool, phase: int, group: Sequence[int]) -> str:
    if not is_left_turn or len(group) < 2:
        return ""
    return "lead" if phase == group[0] else "lag"


def _signalled_walk(sheets: Sheets, timing: TimingSheet, state: str) -> Walk | None:
    """The shortest green of a state's crossings, and the least time until traffic follows one."""
    shown, drawn = timing.controller.course, sheets.signal.site.drawn
    links = green_links(state) & sheets.signal.crossings.keys()
    greens = [own.seconds for link in links for own in green_times(timing.controller, [link])]
    clearances = [
        shown.intergreen(link, other)
        for link in links & drawn.keys()
        for other in drawn[link].links
        if shown.serves(other) and not shown.go_together(link, other)
    ]
    return Walk(min(greens), min(clearances, default=None)) if greens else None


def _walks_asked(sheets: Sheets, lines: Sequence[PhaseLine], figures: Figures) -> dict[int, Walk]:
    """People cross an arm with the phase whose turns into it give way to them, or the longest."""
    edges, beside = sheets.edges, defaultdict[int, list[Arm]](list)
    for arm, _ in undrawn_crossings(sheets.signal, figures):
        into = [
            movement.link
            for movement in sheets.signal.site.movements
            if edges[movement.turn[1]].id in arm.side.edges and not movement.crosses_oncoming
        ]
        free = [
            (any(line.state[link] in GREEN for link in into), line.green, line.number)
            for line in lines
            if arm.is_free(line.state)
        ]
        if free:
            beside[max(free)[-1]].append(arm)
    widest = {phase: max(arms, key=lambda arm: arm.width) for phase, arms in beside.items()}
    return {
        phase: Walk(walk_time(figures, arm), clearing_time(figures, arm))
        for phase, arm in widest.items()
    }


def _common(sheets: Sheets, timing: TimingSheet, line: SheetLine, number: int) -> PhaseLine:
    shortest, longest = line.limits or (line.green, line.green)
    return PhaseLine(
        number=number,
        movements=sheets.going(line.state),
        state=line.state,
        ring=line.ring or 1,
        barrier=line.side,
        start=0.0,
        green=line.green,
        yellow=line.yellow,
        red=line.red,
        overlap=round(line.intergreen - line.yellow - line.red, 3),
        min_green=shortest,
        max_green=longest,
        recall="",
        force_off=line.force_off,
        walk=_signalled_walk(sheets, timing, line.state),
        mean_green=line.ran.mean if line.ran else None,
    )


def _stage_lines(sheets: Sheets, timing: TimingSheet) -> Iterator[PhaseLine]:
    controller, clock = timing.controller, 0.0
    rounds = [{phase.state for phase in own.phases} for own in controller.rounds]
    for number, stage in enumerate(timing.stages, start=1):
        line = replace(_common(sheets, timing, stage, number), start=clock)
        clock += line.split
        if stage.limits is None and stage.start is not None and not controller.decides:
            line = replace(line, force_off=round(stage.start + stage.green, 3) % timing.cycle)
        recall = "min" if stage.limits else "max"
        is_called = controller.has_recalls and controller.may_rest
        if is_called or not all(stage.state in states for states in rounds):
            recall = "none"
        passage = timing.gaps[-1] if timing.gaps and stage.limits else None
        yield replace(line, recall="" if controller.unknown else recall, passage=passage)


def _ring_lines(sheets: Sheets, timing: TimingSheet, rings: DualRing) -> Iterator[PhaseLine]:
    limits = limits_in(timing.controller.program())
    for stage in timing.stages:
        number, ring = stage.number or 0, (stage.ring or 1) - 1
        served = [m for m in sheets.signal.site.movements if stage.state[m.link] == "G"]
        is_left = any(m.crosses_oncoming for m in served)
        is_left = is_left and not any(m.direction == "straight" for m in served)
        recall = "min" if number in rings.min_recall else "none"
        if rings.coordinated and number in rings.main:
            recall = "coord"
        yield replace(
            _common(sheets, timing, stage, number),
            start=rings.green_starts(ring)[number],
            passage=rings.phases[number].passage,
            recall="max" if number in rings.max_recall else recall,
            min_split=limits.min_splits.get(number) if limits else None,
            order=_order(is_left, number, rings.groups[ring][stage.side]),
        )


def _stage_reference(timing: TimingSheet) -> tuple[str, float]:
    starts = [stage.start for stage in timing.stages if stage.start is not None]
    if not starts:
        return "start of SUMO's first phase", 0.0
    first, cycle = starts.index(min(starts)), round_length(timing.controller)
    words = f"start of the green of stage {first + 1}"
    if starts[first]:
        words = f"moment {starts[first]:g} s before the {words}"
    return words, -starts[0] % cycle


def phase_sheet(sheets: Sheets, timing: TimingSheet, figures: Figures) -> PhaseSheet:
    """A program of any controller, in SUMO's numbers for its phases."""
    controller, force_offs = timing.controller, ""
    if rings := controller.rings:
        # A phase that both rings list is one phase.
        lines = list(_ring_lines(sheets, timing, rings))[::-1]
        moment = _REFERENCES[utdf.END_OF_RED if rings.is_type_170 else utdf.EARLIER_GREEN]
        reference = _of_phases(moment, rings.main), rings.reference
        if rings.coordinated:
            force_offs = "fixed" if rings.fixed_force_offs else "floating"
    else:
        lines, reference = list(_stage_lines(sheets, timing)), _stage_reference(timing)
    asked = _walks_asked(sheets, lines, figures)
    phases = {own.number: replace(own, walk_asked=asked.get(own.number)) for own in lines}
    offset = timing.offset if controller.keeps_time or not controller.decides else None
    return PhaseSheet(
        timing.control,
        timing.cycle,
        offset,
        *reference,
        dict(sorted(phases.items())),
        force_offs,
        has_stages=not rings,
    )


def _file_lines(
    model: Model, controller: UtdfController, sheets: Sheets, in_sumo: Mapping[int, SheetLine]
) -> Iterator[PhaseLine]:
    starts, zero = green_starts(controller), reference_point(controller)
    movements = [own for own in model.movements if own.node in controller.nodes]
    for place, barrier in enumerate(barriers(controller)):
        for ring, number in ((ring, own) for ring, group in barrier.items() for own in group):
            phase, line = controller.phases[number], in_sumo.get(number)
            protected = [own for own in movements if number in own.protected]
            names = [own.label for own in protected]
            names += [f"({own.label})" for own in movements if number in own.permitted]
            turns = {own.role for own in protected}
            end = round(starts[number] + phase.max_green - zero, 2)
            yield PhaseLine(
                number=number,
                movements=sheets.going(line.state) if line else " ".join(names),
                state=line.state if line else "",
                ring=ring,
                barrier=place,
                start=starts[number],
                green=phase.max_green,
                yellow=phase.yellow,
                red=phase.red,
                min_green=phase.min_green,
                max_green=phase.max_green,
                recall=_RECALLS[phase.recall],
                passage=None if controller.control == utdf.PRETIMED else phase.passage,
                force_off=end % controller.cycle if controller.keeps_time else None,
                min_split=phase.least_split,
                order=_order(
                    utdf.ACROSS in turns and utdf.THROUGH not in turns, number, barrier[ring]
                ),
                walk=Walk(phase.walk, phase.dont_walk) if phase.walk_green else None,
                mean_green=line.ran.mean if line and line.ran else None,
            )


def file_sheets(
    model: Model, sheets: Sheets, old: TimingSheet, new: TimingSheet
) -> tuple[PhaseSheet, ...]:
    """The given program and the plan, as plan.utdf.csv has them.

    There are none if the plan changes more than that file's controller can tell.
    """
    given = model.controllers[int(sheets.signal.id)]
    programs = old.controller.program(), new.controller.program()
    if not can_hold(model, given, *programs):
        return ()
    planned, found = retimed(model, given, *programs), []
    for own, timing in ((given, old), (planned, new)):
        lines = {line.number: line for line in timing.stages if line.ring}
        rings = timing.controller.rings
        numbers = (rings and phase_numbers(model, given, rings)) or {}
        in_sumo = {phase: lines[own] for phase, own in numbers.items() if own in lines}
        phases = {line.number: line for line in _file_lines(model, own, sheets, in_sumo)}
        force_offs = ""
        if own.control == utdf.COORDINATED and timing.controller.rings:
            force_offs = "fixed" if timing.controller.rings.fixed_force_offs else "floating"
        found.append(
            PhaseSheet(
                _CONTROLS[own.control],
                own.cycle,
                own.offset if own.keeps_time else None,
                _of_phases(_REFERENCES[own.referenced_to], own.reference),
                reference_point(own),
                dict(sorted(phases.items())),
                force_offs,
                is_filed=True,
            )
        )
    return tuple(found)


def order_changes(old: PhaseSheet, new: PhaseSheet) -> list[str]:
    """A sentence for each left turn that has changed between leading and lagging."""
    return [
        f"Phase {number} now {line.order}s."
        for number, line in new.phases.items()
        if line.order and line.order != old.phases[number].order
    ]
