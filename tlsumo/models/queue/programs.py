"""Signal programs as the kernel reads them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

import numpy as np

from tlsumo.core.network import Signal
from tlsumo.core.plan import Phase, Program
from tlsumo.models.queue.control import gap, responsive, rings
from tlsumo.models.queue.control.records import FIXED_TIME, Added, ControlTable, Rows
from tlsumo.models.queue.records import AMBER, GIVE_WAY, GO, PROGRAM, RED, STOP, Programs
from tlsumo.signals.control.controller import Controller
from tlsumo.signals.control.detectors import Detectors
from tlsumo.signals.control.dual_ring import RingControl
from tlsumo.signals.control.gap import DelayControl, GapControl
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.control.responsive import ResponsiveControl
from tlsumo.signals.control.rings import shown

_ASPECTS = {"G": GO, "O": GO, "g": GIVE_WAY, "s": STOP, "o": GIVE_WAY, "y": AMBER, "Y": AMBER}
_ROW_WRITERS: dict[type, Callable[[ControlTable, Any, Detectors], Added | None]] = {
    GapControl: gap.add_rows,
    DelayControl: gap.add_rows,
    RingControl: rings.add_rows,
    ResponsiveControl: responsive.add_rows,
}
"""Delay-based control is modelled as gap control, and logic that we do not know as fixed time."""


def states_shown(controller: Controller, greens: np.ndarray) -> Iterator[tuple[str, float, float]]:
    """Each state with its start and end, from one signal's row of a run's `greens`.

    Under dual-ring control each ring has states of its own, which overlap the other's.
    """
    rings = controller.rings
    phases = [rings.phases[own] for own in rings.ring(0) + rings.ring(1)] if rings else []
    for place, row in enumerate(greens[: len(phases or controller.phases)]):
        times = row[2:].reshape(-1, 2)[: int(row[0]) + 1].tolist()
        spans = [(start, end) for start, end in times if end > start]
        yield from (((phases or controller.phases)[place].state, *span) for span in spans)
        if phases:
            yellow, seconds = shown([(phases[place], "yellow")]), phases[place].yellow
            yield from ((yellow, end, end + seconds) for _, end in spans)


class ProgramTable:
    """Grows as programs are added. Timings of one phase sequence share its states."""

    def __init__(self) -> None:
        self._programs = Rows(PROGRAM)
        self._phase_ends, self._states = Rows(np.dtype(float)), Rows(np.dtype(np.uint8))
        self.controls = ControlTable()
        self._sequences: dict[tuple[str, ...], int] = {}
        self._detectors: dict[str, Detectors] = {}
        self._known: dict[object, int] = {}
        self.has_controllers = False

    @property
    def arrays(self) -> Programs:
        return Programs(self._programs.array, self._phase_ends.array, self._states.array)

    def add_fixed(self, phases: Sequence[Phase], durations: Sequence[float]) -> int:
        """The index of the program that shows these phases for `durations` seconds each."""
        first_state = self._sequence(tuple(phase.state for phase in phases))
        if (key := (first_state, tuple(durations))) not in self._known:
            ends = list(accumulate(durations))
            row = ends[-1], self._phase_ends.add(ends), first_state, 0, len(ends), FIXED_TIME
            self._known[key] = self._programs.add([row])
        return self._known[key]

    def add(self, signal: Signal, program: Program) -> int:
        """The index of a program of any kind, whatever its offset."""
        if (key := (signal.id, replace(program, offset=0.0))) not in self._known:
            self._known[key] = self._add_new(signal, parse(program))
        return self._known[key]

    def _add_new(self, signal: Signal, controller: Controller) -> int:
        if signal.id not in self._detectors:
            self._detectors[signal.id] = Detectors(signal)
        write = _ROW_WRITERS.get(type(controller))
        if write and (added := write(self.controls, controller, self._detectors[signal.id])):
            logic, control, states = added
            self.has_controllers = True
            row = controller.cycle, 0, self._sequence(states), control, len(states), logic
            return self._programs.add([row])
        phases = controller.in_turn.phases if controller.has_recalls else controller.phases
        return self.add_fixed(phases, [phase.duration for phase in phases])

    def _sequence(self, states: tuple[str, ...]) -> int:
        """Where a sequence of SUMO's state strings starts in the table of states."""
        if states not in self._sequences:
            letters = (letter for link in zip(*states, strict=True) for letter in link)
            self._sequences[states] = self._states.add([_ASPECTS.get(c, RED) for c in letters])
        return self._sequences[states]
