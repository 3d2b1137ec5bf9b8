"""The arrays that the kernel reads. Each record keeps together what one event touches.

A link is a chain of edges, and a move is a connection between two links' lanes. Times count from
the start of the period.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

NONE = -1

# What a signal head shows.
RED, AMBER, GIVE_WAY, GO = 0, 1, 2, 3

LANE = np.dtype(
    [
        ("length", "f4"),
        ("speed", "f4"),
        ("wave", "f4"),  # until room made at the stop line is felt at the entry
        ("insertion", "f4"),  # headway between vehicles that start here
        ("change_cost", "f4"),  # in queued vehicles, of changing into it
        ("free_time", "f4"),
        ("first_slot", "u4"),
        ("slots", "u2"),  # vehicles that fit on it and in the junction before it, when moving
        ("spare", "u1"),  # of those, the ones that do not fit behind a standing queue
        ("is_bay", "u1"),  # 1 for a waiting place inside a junction
    ],
    align=True,
)

MOVE = np.dtype(
    [
        ("length", "f4"),
        ("speed", "f4"),
        ("yield_speed", "f4"),  # at which a driver who must give way reaches the line
        ("headway", "f4"),  # a factor on the time between following vehicles
        ("gap", "f4"),  # needed before the next vehicle with right of way
        ("caution", "f4"),  # a factor on the shadows of its foes
        ("shadow", "f4"),  # for which a passing vehicle blocks those who yield to it
        ("lane", "u4"),
        ("target_lane", "u4"),
        ("bay", "i4"),  # its waiting place inside the junction
        ("signal", "i4"),
        ("link", "u4"),
        ("first_foe", "u4"),
        ("first_crossed", "u4"),  # foes[first_foe:first_crossed] have right of way
        ("end_crossed", "u4"),  # foes[first_crossed:end_crossed] are blocked from its bay
        ("minor", "i4"),
    ],
    align=True,
)

# One link of a route: which lanes lead on, and by which moves.
CHOICE = np.dtype(
    [
        ("first_option", "u4"),
        ("end_option", "u4"),
        ("link", "i4"),
        ("turn", "u4"),
        ("dwell", "f4"),
        ("extra", "f4"),  # time on the link that nothing else explains
        ("skipped", "f4"),  # of the link, by those who join it from a side street
    ],
    align=True,
)
# A lane that must be left soon is taken only if its queue is shorter by `reluctance` vehicles.
OPTION = np.dtype(
    [("lane", "u4"), ("move", "i4"), ("reluctance", "f4"), ("exit_speed", "f4")], align=True
)

VEHICLE = np.dtype(
    [
        ("depart", "f4"),
        ("factor", "f4"),
        ("top_speed", "f4"),
        ("dawdle", "f4"),  # mean speed given away by imperfect driving
        ("acceleration", "f4"),
        ("deceleration", "f4"),
        ("spacing", "f4"),
        ("reaction", "f4"),
        ("weight", "f4"),
        ("start_position", "f4"),
        ("start_speed", "f4"),
        ("undriven", "f4"),  # of its last link
        ("first_step", "u4"),
        ("last_step", "u4"),
        ("source", "u4"),
        ("start_lane", "i4"),
        ("passing", "i4"),  # 1 if it drives in from outside an area, 0 if its trip starts
        ("first_mark", "i4"),  # where its passages go in a trace
    ],
    align=True,
)

PROGRAM = np.dtype(
    [("cycle", "f8"), ("first_end", "u4"), ("phases", "u4"), ("first_state", "u4")],
    align=True,
)

MARK = np.dtype([("time", "f4"), ("speed", "f4"), ("lane", "i4")], align=True)

# Columns of a run's totals.
COST, DELAY, STOPS, STUCK, WORK, ABORTED = range(6)


class Roads(NamedTuple):
    lanes: np.ndarray
    moves: np.ndarray
    foes: np.ndarray
    choices: np.ndarray
    options: np.ndarray
    steps: np.ndarray
    """The choice at each step of each distinct route, one route after another."""
    source_count: int
    turn_count: int
    slot_count: int


class Programs(NamedTuple):
    programs: np.ndarray
    phase_ends: np.ndarray
    states: np.ndarray


class Settings(NamedTuple):
    horizon: float
    teleport_after: float
    stop_weight: float
    stuck_cost: float
