"""Run the controllers alongside the vehicles."""

from __future__ import annotations

from numba import njit

from tlsumo.core.kernels import INTERNAL, NO_ALLOCATION
from tlsumo.models.queue.control.gap import look_at_gaps, start_gap_control
from tlsumo.models.queue.control.records import GAP, RESPONSIVE, RINGS
from tlsumo.models.queue.control.responsive import look_at_conditions, start_responsive
from tlsumo.models.queue.control.rings import look_at_rings, start_rings
from tlsumo.models.queue.records import STOP_LINE
from tlsumo.models.queue.state import NEVER, Run, at


@njit(**NO_ALLOCATION, **INTERNAL)
def start_controllers(run: Run) -> None:
    """Give each controller its detectors, which come in order of signal, and its first phase."""
    for index in range(len(run.detectors)):
        detector = at(run.detectors, index)
        controller = at(run.control.controllers, detector.signal)
        if not controller.end_watched:
            controller.first_detector = controller.end_detector = index
        controller.end_watched = index + 1
        if detector.use == STOP_LINE:
            controller.end_detector = index + 1
    for signal in range(len(run.running)):
        logic = at(run.programs, at(run.running, signal)).logic
        if logic in (GAP, RESPONSIVE):
            start_gap_control(run, signal)
            if logic == RESPONSIVE:
                start_responsive(run, signal)
        elif logic == RINGS:
            start_rings(run, signal)
        else:
            at(run.control.controllers, signal).next_look = NEVER


@njit(**NO_ALLOCATION, **INTERNAL)
def run_controllers(run: Run, until: float) -> float:
    """Make every look that is due before `until`, and return when the next one is."""
    due = NEVER
    for signal in range(len(run.running)):
        controller = at(run.control.controllers, signal)
        while controller.next_look < until:
            logic = at(run.programs, at(run.running, signal)).logic
            if logic == RESPONSIVE:
                look_at_conditions(run, signal)
            elif logic == GAP:
                look_at_gaps(run, signal)
            else:
                look_at_rings(run, signal)
        due = min(due, controller.next_look)
    return due
