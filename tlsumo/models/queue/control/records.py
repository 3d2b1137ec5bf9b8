"""The arrays of the controllers: their settings, and their state during a run.

Units are metres and seconds, and times count from the start of the period.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

# What runs a program.
FIXED_TIME, GAP, RINGS, RESPONSIVE = range(4)
UNSET = -1.0
# What a term of a condition reads.
COUNT, FULL, RED_TIME, GREEN_TIME, CLOCK = range(5)
MOST_LINKS = 128
"""Of a responsive signal, and the most lanes too. A larger one is modelled on fixed time."""
ZONES_A_PLACE = 3

# The settings of a program that detectors drive.
CONTROL = np.dtype(
    [
        ("first_phase", "u4"),  # in the gap phases or the ring phases
        ("first_loop", "u4"),  # in the loops or, under responsive control, the reaches
        ("extension", "f4"),  # for which a vehicle on a loop puts off the next look
        ("patience", "f4"),  # without green, after which a call outranks all others
        ("first_ring", "u1"),  # how many of its phases are the first ring's
        ("coordinated", "u1"),
        ("fixed_force_offs", "u1"),
        ("is_type_170", "u1"),
        ("links", "u1"),  # how many a responsive signal has
    ],
    align=True,
)
# The fields of `signals.control.detectors.Loop`.
LOOP = np.dtype(
    [
        ("setback", "f4"),
        ("length", "f4"),
        ("max_gap", "f4"),
        ("jam_threshold", "f4"),
        ("serves", "i8"),
    ],
    align=True,
)
GAP_PHASE = np.dtype(
    [
        ("duration", "f4"),
        ("shortest", "f4"),
        ("longest", "f4"),
        ("earliest_end", "f4"),  # in the cycle, or UNSET
        ("latest_end", "f4"),
        ("following", "u1"),  # the phase that is next unless a branch has demand
        ("is_green", "u1"),
        ("branches", "u2"),  # 0 if there is no choice
        ("first_branch", "u4"),
    ],
    align=True,
)
# A phase that may follow another.
BRANCH = np.dtype(
    [
        ("stages", "i8"),  # under gap control, a bit for each stage that it leads to
        ("phase", "i8"),
        ("first_early", "u4"),  # under responsive control, the comparisons of its conditions
        ("end_early", "u4"),
        ("first_final", "u4"),
        ("end_final", "u4"),
    ],
    align=True,
)
# `rest` is the number of comparisons in its clause that follow it.
COMPARISON = np.dtype(
    [("first_term", "u4"), ("end_term", "u4"), ("bound", "f4"), ("rest", "u4")], align=True
)
# `subject` is a place among the counts, a link, or the seconds that are added to the clock.
TERM = np.dtype(
    [("factor", "f4"), ("subject", "u2"), ("source", "u1"), ("above", "u1")], align=True
)
# The lengths of the zones at one lane, or 0. That of an exit is its `near`.
REACH = np.dtype([("near", "f4"), ("far", "f4"), ("transit", "f4")], align=True)
# Phases are numbered from 0 within their program, ring by ring.
RING_PHASE = np.dtype(
    [
        ("min_green", "f8"),
        ("max_green", "f8"),
        ("passage", "f8"),
        ("yellow", "f8"),
        ("clearance", "f8"),  # the yellow and the red
        ("force_off", "f8"),  # in the cycle
        ("number", "u1"),  # its name
        ("side", "u1"),
        ("after", "u1"),  # the next phase in its ring
        ("before", "u1"),
        ("last_on_side", "u1"),  # the phase named for the barrier of its side, and of the other
        ("last_across", "u1"),
        ("coordinated", "u1"),
        ("recall", "u1"),
        ("max_recall", "u1"),
        ("rests", "u1"),  # 1 if its maximum counts only from the first call of another phase
    ],
    align=True,
)

CONTROLLER = np.dtype(
    [
        ("next_look", "f8"),  # nothing changes before
        ("last_look", "f8"),
        ("start", "f8"),  # of a gap controller's phase
        ("cycle_start", "f8"),
        ("started", "i8"),  # a bit for each phase that has begun since
        ("first_detector", "u4"),
        ("end_detector", "u4"),  # of those at its stop lines
        ("end_watched", "u4"),  # of all
        ("phase", "u1"),
        ("before", "u1"),
    ],
    align=True,
)
# A ring's light. From GREEN on its phase has green: as timed, while it waits for the other ring,
# or while nobody else calls. WAITING_RED waits at the barrier for the other ring.
WAITING_RED, CLEARING_RED, YELLOW, GREEN, WAITING_GREEN, RESTING_GREEN = range(6)
RING = np.dtype(
    [
        ("green_start", "f8"),
        ("timed_from", "f8"),  # moves on while the green rests
        ("planned", "f8"),  # length of the green so far
        ("longest", "f8"),
        ("rest_left", "f8"),
        ("green_end", "f8"),
        ("phase", "i4"),
        ("chosen", "i4"),  # the phase that it is changing to, or NONE
        ("light", "u1"),
        ("ready", "u1"),  # to end its phase
    ],
    align=True,
)

# One element of an array of the dtype named.
LoopRecord = Any  # LOOP
GapPhaseRecord = Any  # GAP_PHASE
ControllerRecord = Any  # CONTROLLER
RingRecord = Any  # RING


class Controls(NamedTuple):
    """The settings of every program that detectors drive."""

    controls: np.ndarray
    loops: np.ndarray
    gap_phases: np.ndarray
    branches: np.ndarray
    ring_phases: np.ndarray
    comparisons: np.ndarray
    terms: np.ndarray
    reaches: np.ndarray


class Controllers(NamedTuple):
    """What changes during a run. The arrays are empty if every signal is on fixed time."""

    controllers: np.ndarray
    """One for each signal."""
    rings: np.ndarray
    """Two for each signal."""
    last_green: np.ndarray
    """For each detector, when a phase that it serves last began or went on. For a push button,
    when somebody next comes to it."""
    changed: np.ndarray
    """MOST_LINKS for each signal: under responsive control, when a link last changed colour."""
    counts: np.ndarray
    """ZONES_A_PLACE for each lane and then each link, of the signal that is being looked at."""
    greens: np.ndarray
    """(signals, phases, 2 + 2n): how often each green ended, its seconds in all, and then the start
    and the end of its first n; empty if not wanted."""


class Rows:
    """An array that grows at its end."""

    def __init__(self, dtype: np.dtype) -> None:
        self.array, self._count = np.zeros(16, dtype), 0

    def add(self, rows: Sequence[object]) -> int:
        """Where the rows start."""
        first, self._count = self._count, self._count + len(rows)
        if self._count > len(self.array):
            self.array = np.resize(self.array, 2 * self._count)
        self.array[first : self._count] = rows
        return first


class ControlTable:
    """The rows of `Controls`, which grow as programs are added."""

    def __init__(self) -> None:
        self.controls, self.loops = Rows(CONTROL), Rows(LOOP)
        self.gap_phases, self.branches = Rows(GAP_PHASE), Rows(BRANCH)
        self.ring_phases = Rows(RING_PHASE)
        self.comparisons, self.terms, self.reaches = Rows(COMPARISON), Rows(TERM), Rows(REACH)
        self.conditions: dict[object, tuple[int, int]] = {}
        """Where the comparisons are of each that has been added."""

    @property
    def arrays(self) -> Controls:
        parts = self.controls, self.loops, self.gap_phases, self.branches, self.ring_phases
        conditions = self.comparisons, self.terms, self.reaches
        return Controls(*(part.array for part in parts + conditions))


class Added(NamedTuple):
    """Where a controller's settings are in a `ControlTable`."""

    logic: int
    control: int
    states: tuple[str, ...]
    """The states of its phases, in the kernel's order."""
