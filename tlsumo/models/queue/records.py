"""The arrays that the kernel reads. Each record keeps together what one event touches.

A link is a chain of edges, and a move is a connection between two links' lanes. A bay is the place
inside a junction where a turning vehicle waits for a gap. A move's foes are the moves that it gives
way to. A step is one link of one route.

After the connections' moves come further MOVE records, each a copy of the move that it belongs to:
the second stage of a turn, and the people on a crossing that a move gives way to.

Units are metres and seconds, and times count from the start of the period.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

NONE = -1

# How others get past a vehicle that halts or is slow.
BLOCKS, BY_OTHER_LANE, IN_LAYBY = range(3)

# What a signal head shows. STOP lets a driver go after stopping, as in a turn on red.
RED, AMBER, STOP, GIVE_WAY, GO = range(5)
UNKNOWN = -1
"""Until a controller has decided."""

LANE = np.dtype(
    [
        ("length", "f4"),
        ("speed", "f4"),
        ("wave", "f4"),  # s until room made at the stop line is felt at the entry
        ("insertion", "f4"),  # s between vehicles that start here
        ("change_cost", "f4"),  # in queued vehicles, of changing into it
        ("free_time", "f4"),  # s to drive it at the speed limit
        ("first_slot", "u4"),  # where its ring starts in `Run.slots`
        ("slots", "u2"),  # vehicles that fit on it and in the junction before it, when moving
        ("spare", "u1"),  # of those, the ones that do not fit behind a standing queue
        ("tight", "u1"),  # 1 if its last place is not open to one who must change lanes
        ("clear", "u2"),  # vehicles on it that surely bar no path through that junction
        ("is_bay", "u1"),  # 1 for a waiting place inside a junction
        ("has_stop_line", "u1"),  # 0 for a waiting place, unless a second stage starts there
    ],
    align=True,
)

MOVE = np.dtype(
    [
        ("length", "f4"),
        ("speed", "f4"),
        ("yield_speed", "f4"),  # at which a driver who must give way reaches the line
        ("headway", "f4"),  # a factor on the time between following vehicles
        ("gap", "f4"),  # critical gap: s needed before the next vehicle with right of way
        ("caution", "f4"),  # a factor on the blocking times of its foes
        ("blocking", "f4"),  # s for which a passing vehicle blocks those who yield to it
        ("lane", "u4"),
        ("target_lane", "u4"),
        ("bay", "i4"),  # its waiting place inside the junction
        ("signal", "i4"),
        ("first_foe", "u4"),
        ("first_crossed", "u4"),  # foes[first_foe:first_crossed] have right of way
        ("end_crossed", "u4"),  # foes[first_crossed:end_crossed] are blocked from its bay
        ("link", "u2"),  # SUMO's link index: its place in the signal's states
        ("minor", "u1"),  # 1 if it gives way where no signal decides
        ("crossing", "u1"),  # of people: a number that tells their stream from others nearby,
        ("walker_headway", "f4"),  # and the mean s between two of them
        ("end_walked", "u4"),  # foes[end_crossed:end_walked] are the people that it waits for
        ("end_barred", "u4"),  # foes[end_walked:end_barred] are blocked by a queue at its exit
        ("second_stage", "i4"),  # the move from its bay, if a signal of its own holds that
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
        ("extra", "f4"),  # s that calibration adds to the link
        ("skipped", "f4"),  # m of the link, by those who join it from a side street
        ("favour", "f4"),  # added to the weight of delay on the link, along a favoured corridor
        ("dwell", "f4"),  # s at least at its stops, which are all taken to be at the last one
        ("until", "f4"),  # when the timetable lets it leave that
        ("beyond", "f4"),  # m from the front of that stop to the line
        ("platform", "f4"),  # m, the length of that stop
        ("halts", "u1"),  # the number of its stops
        ("passable", "u1"),  # from BLOCKS to IN_LAYBY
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
        ("factor", "f4"),  # on the speed limit
        ("top_speed", "f4"),
        ("dawdle", "f4"),  # mean speed given away by imperfect driving
        ("acceleration", "f4"),
        ("deceleration", "f4"),
        ("start_up", "f4"),  # s from green until it is over the line, if it is the first,
        ("line_speed", "f4"),  # and its speed there
        ("spacing", "f4"),  # jam spacing: its length plus its gap when standing
        ("reaction", "f4"),
        ("slowness", "f4"),  # a factor on the gap that it needs; 1 for a car
        ("weight", "f4"),  # of its delay in the cost; 1 for a car
        ("start_position", "f4"),
        ("start_speed", "f4"),
        ("undriven", "f4"),  # m of its last link
        ("lateness", "f4"),  # s, the mean of the random part of a timetabled departure
        ("first_step", "u4"),
        ("last_step", "u4"),
        ("source", "u4"),  # the link on which it starts
        ("start_lane", "i4"),
        ("trip", "u4"),  # among whose routes it may choose, or 0
        ("passing", "u1"),  # 1 if it drives in from outside an area, 0 if its trip starts
        ("timetabled", "u1"),  # 1 if it sets out at the same time on every day
        ("continues", "u1"),  # 1 if it has parked, so that it is no new traveller
        ("measured", "u1"),  # 0 in the warm-up, whose delay is in a run's COST but not its DELAY
        ("extra_slots", "u1"),  # that a bus or tram fills in a lane, beyond a car's one
        ("starts_apart", "u1"),  # 1 if it starts on a lane that is closed to cars
        ("is_transit", "u1"),  # 1 for a bus or tram
        ("first_mark", "i4"),  # where its passages go in a trace
    ],
    align=True,
)

PROGRAM = np.dtype(
    [
        ("cycle", "f8"),
        ("first_end", "u4"),
        ("first_state", "u4"),
        ("control", "u4"),  # its settings, unless it is on fixed time
        ("phases", "u2"),
        ("logic", "u2"),  # what runs it: FIXED_TIME, GAP, RINGS or RESPONSIVE
    ],
    align=True,
)
# What a DETECTOR watches: a lane at a stop line, one that feeds it, one beyond it, or a crossing.
STOP_LINE, UPSTREAM, EXIT, BUTTON = range(4)
DETECTOR = np.dtype(
    [
        ("lane", "i4"),  # NONE for a button
        ("signal", "u4"),
        ("place", "u2"),  # the number of its lane at the stop line or, after those, of its link
        ("link", "u2"),  # of a button
        (
            "amount",
            "f4",
        ),  # upstream, m from the lane's end to the line; at a button, people a second
        ("use", "u1"),
    ],
    align=True,
)

# One vehicle on one link of a traced run. All is 0 if it never came that far.
MARK = np.dtype(
    [
        ("time", "f4"),  # when it entered,
        ("speed", "f4"),  # how fast,
        ("lane", "i4"),  # and on which lane
        ("left", "f4"),  # when it crossed the line, arrived or was taken out; else the horizon
        ("lost", "f4"),  # s, with the wait to enter the network
    ],
    align=True,
)

# One element of an array of the dtype named. mypy cannot see a record's fields.
LaneRecord = Any  # LANE
MoveRecord = Any  # MOVE
ChoiceRecord = Any  # CHOICE
OptionRecord = Any  # OPTION
VehicleRecord = Any  # VEHICLE

# Columns of a run's totals. COST and DELAY are in vehicle-seconds, STOPS and STUCK are counts,
# WORK counts the links left, WAITED is the person-seconds at the buttons of signals that run free,
# and ABORTED is 1 for a run that passed its limit.
COST, DELAY, STOPS, STUCK, WORK, WAITED, ABORTED = range(7)


class Roads(NamedTuple):
    """The network and its routes, as arrays of LANE, MOVE, CHOICE and OPTION.

    In a call of the kernel those four have a first axis more, for calibration's variants.
    """

    lanes: np.ndarray
    moves: np.ndarray
    foes: np.ndarray
    choices: np.ndarray
    options: np.ndarray
    steps: np.ndarray
    """The choice at each step of each distinct route, one route after another."""
    detectors: np.ndarray
    """In order of signal, with those at its stop lines first."""
    source_count: int
    turn_count: int
    slot_count: int
    is_mixed: bool
    """False for cars alone, with no stops and nobody on foot to wait for. Runs are quicker then."""


class Programs(NamedTuple):
    """Every program that a run may use: PROGRAM records, and the two arrays they point into."""

    programs: np.ndarray
    phase_ends: np.ndarray
    """Seconds from the start of the cycle."""
    states: np.ndarray
    """From RED to GO. A program has one run of phases for each of its signal's links."""


class Settings(NamedTuple):
    """What all runs of a model share, in seconds."""

    horizon: float
    """When a run ends."""
    teleport_after: float
    """The wait at the head of a lane after which a vehicle is taken out."""
    stop_weight: float
    """The cost of a stop."""
    stuck_cost: float
    """The cost of a vehicle that is taken out."""
    step: float
    """SUMO's, at whose multiples a dual-ring controller acts."""
    walk_weight: float
    """The cost of a second that is WAITED."""
    edge_past_after: float
    """The time for which a vehicle stands in a junction before others squeeze past it."""
