"""Gap control: a green goes on while its loops see vehicles, between a minimum and a maximum."""

from __future__ import annotations

import math
from typing import Any

from numba import njit

from tlsumo.core.kernels import INTERNAL, NO_ALLOCATION
from tlsumo.models.queue.control.detection import last_covered
from tlsumo.models.queue.control.heads import note_green
from tlsumo.models.queue.control.records import (
    GAP,
    UNSET,
    Added,
    ControllerRecord,
    ControlTable,
    GapPhaseRecord,
)
from tlsumo.models.queue.state import NEVER, Run, as_index, at, inlined
from tlsumo.signals.control.controller import Controller
from tlsumo.signals.control.detectors import DETECTOR_GAP, Detectors
from tlsumo.signals.control.gap import (
    MOST_PHASES,
    callable_stages,
    is_actuated,
    is_green,
    stages_reached,
)
from tlsumo.signals.control.parameters import duration_range, number, successors

_PATIENCE = 180.0  # s, SUMO's inactive-threshold
_SERVED_PRIORITY = 10.0  # of a loop that extends the present green; one that calls another has 1


@inlined
def _has_bit(bits: int, place: int) -> bool:
    return bool(bits >> place & 1)


@inlined
def _time_in_cycle(run: Run, signal: int, controller: ControllerRecord, now: float) -> float:
    """Without coordination a cycle counts from the start of phase 0."""
    program = at(run.programs, at(run.running, signal))
    is_coordinated = at(run.controls.controls, program.control).coordinated
    zero = at(run.offsets, signal) if is_coordinated else controller.cycle_start
    return float((now - zero) % program.cycle)


@inlined
def _until_latest_end(phase: GapPhaseRecord, lasted: float, clock: float, cycle: float) -> float:
    """`clock` is the time in the cycle. A window may run over the end of the cycle."""
    if phase.latest_end == UNSET or (phase.latest_end < phase.earliest_end and lasted < clock):
        return NEVER
    return 0.0 if phase.latest_end == cycle and clock == 0.0 else max(0.0, phase.latest_end - clock)


@inlined
def _until_earliest_end(phase: GapPhaseRecord, is_again: bool, clock: float, cycle: float) -> float:
    """From the start of a phase. One that has already run in this cycle waits for the next."""
    if phase.earliest_end == UNSET:
        return 0.0
    earliest, latest = 1.0 * phase.earliest_end, 1.0 * phase.latest_end
    if is_again or earliest < latest < clock + phase.shortest:
        earliest += cycle
    elif clock + phase.shortest <= latest < earliest:
        earliest -= cycle
    return float(min(earliest - clock, phase.longest))


@inlined
def begin_phase(
    run: Run, signal: int, controller: ControllerRecord, index: int, now: float
) -> None:
    program = at(run.programs, at(run.running, signal))
    control = at(run.controls.controls, program.control)
    phase = at(run.controls.gap_phases, control.first_phase + index)
    if index == 0 and not control.coordinated:
        controller.cycle_start, controller.started = now, 0
    clock = _time_in_cycle(run, signal, controller, now)
    if now - clock > controller.cycle_start + 0.5 * program.cycle:
        controller.cycle_start, controller.started = now - clock, 0
    held = _until_earliest_end(phase, _has_bit(controller.started, index), clock, program.cycle)
    controller.started |= 1 << index
    controller.before, controller.phase, controller.start = controller.phase, index, now
    controller.next_look = now + max(phase.shortest, held, run.settings.step)


@inlined
def start_gap_control(run: Run, signal: int) -> None:
    """As SUMO does, in the phase that the offset gives at the nominal durations."""
    program = at(run.programs, at(run.running, signal))
    controller = at(run.control.controllers, signal)
    first = at(run.controls.controls, program.control).first_phase
    clock, index = -at(run.offsets, signal) % program.cycle, 0
    controller.cycle_start = -clock
    while index + 1 < program.phases and clock >= run.controls.gap_phases[first + index].duration:
        clock -= run.controls.gap_phases[first + index].duration
        index += 1
    begin_phase(run, signal, controller, index, 0.0)


@inlined
def _sense(run: Run, detector: int, loop: Any, now: float) -> tuple[float, bool]:
    """Seconds since a loop was last covered, and whether that extends a green."""
    left, stood = last_covered(run, at(run.detectors, detector).lane, loop, now)
    gap = max(0.0, now - left)
    return gap, gap < loop.max_gap and not 0.0 < loop.jam_threshold <= stood


@inlined
def _choose_branch(
    run: Run, signal: int, phase: GapPhaseRecord, may_go_on: bool, now: float
) -> int:
    """The present phase or the branch with the highest priority, summed over loops and stages.

    A loop has one while it extends a green, or has been covered since its last green.
    """
    controller = at(run.control.controllers, signal)
    program = at(run.programs, at(run.running, signal))
    control = at(run.controls.controls, program.control)
    chosen, highest = as_index(phase.following), 0.0
    for option in range(-1 if may_go_on else 0, phase.branches):
        branch = at(run.controls.branches, phase.first_branch + max(option, 0))
        stages = branch.stages if option >= 0 else 1 << as_index(controller.phase)
        total = 0.0
        for detector in range(controller.first_detector, controller.end_detector):
            loop = at(run.controls.loops, control.first_loop + at(run.detectors, detector).place)
            shared = loop.serves & stages
            if shared == 0:
                continue
            gap, extends = _sense(run, detector, loop, now)
            priority = now - at(run.control.last_green, detector)
            if not extends and gap >= priority:
                continue
            if priority <= control.patience:
                is_served = _has_bit(loop.serves, controller.phase)
                priority = _SERVED_PRIORITY * may_go_on if is_served else 1.0
            while shared:
                total += priority
                shared &= shared - 1
        if total > highest:
            chosen, highest = as_index(branch.phase if option >= 0 else controller.phase), total
    return chosen


@njit(fastmath=True, **NO_ALLOCATION, **INTERNAL)
def look_at_gaps(run: Run, signal: int) -> None:
    """Extend a signal's phase or end it, at the time of its next look, and set the one after."""
    controller = at(run.control.controllers, signal)
    program = at(run.programs, at(run.running, signal))
    control = at(run.controls.controls, program.control)
    phase = at(run.controls.gap_phases, control.first_phase + controller.phase)
    now, following = controller.next_look, as_index(phase.following)
    lasted, clock = now - controller.start, _time_in_cycle(run, signal, controller, now)
    room = min(phase.longest - lasted, _until_latest_end(phase, lasted, clock, program.cycle))
    detectors = range(controller.first_detector, controller.end_detector)
    note_green(run, signal, controller.phase, controller.start, now, False)
    if phase.branches:
        following = _choose_branch(run, signal, phase, room > 0.0, now)
    elif phase.is_green and room > 0.0:
        least = NEVER
        for detector in detectors:
            loop = at(run.controls.loops, control.first_loop + at(run.detectors, detector).place)
            if _has_bit(loop.serves, controller.phase):
                gap, extends = _sense(run, detector, loop, now)
                least = min(least, gap) if extends else least
        if least < NEVER:
            controller.next_look += min(room, max(1.0, math.ceil(control.extension - least)))
            return
    if following == controller.phase:
        controller.next_look += 1.0
    else:
        note_green(run, signal, controller.phase, controller.start, now, True)
        begin_phase(run, signal, controller, following, now)
    for detector in detectors:
        loop = at(run.controls.loops, control.first_loop + at(run.detectors, detector).place)
        if _has_bit(loop.serves, following):
            run.control.last_green[detector] = now


def add_rows(table: ControlTable, controller: Controller, detectors: Detectors) -> Added | None:
    """Write a controller's settings for the kernel. None if it runs as on fixed time."""
    phases, settings, rows = controller.phases, controller.settings, []
    has_range = any(map(is_actuated, phases)) or callable_stages(phases)
    if not has_range or len(phases) > MOST_PHASES:
        return None
    for index, following in enumerate(successors(phases)):
        phase = phases[index]
        reached = stages_reached(phases, index) if len(following) > 1 else {}
        branches = [(sum(1 << s for s in own), way, 0, 0, 0, 0) for way, own in reached.items()]
        ends = (number(dict(phase.attributes), k, UNSET) for k in ("earliestEnd", "latestEnd"))
        choice = following[0], is_green(phase), len(branches), table.branches.add(branches)
        rows.append((phase.duration, *duration_range(phase), *ends, *choice))
    control = (
        table.gap_phases.add(rows),
        table.loops.add(detectors.loops(controller.program())),
        number(settings, "detector-gap", DETECTOR_GAP),
        number(settings, "inactive-threshold", _PATIENCE),
        *(0, controller.keeps_time, 0, 0, 0),
    )
    return Added(GAP, table.controls.add([control]), tuple(phase.state for phase in phases))
