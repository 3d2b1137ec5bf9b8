"""Junction delays from cyclic flow profiles, as in TRANSYT and SATURN.

A profile is the flow in each of `STEPS` equal parts of a cycle, scaled to a mean of 1. Where
the cycle changes from one edge to the next, the profile is flat.
"""

from __future__ import annotations

import math
from collections import defaultdict, deque
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numba import njit

from tlsumo.core.network import Network
from tlsumo.core.problem import Floats
from tlsumo.models.equilibrium.assignment import CurveRecord, Records, bpr_curves
from tlsumo.models.timing.layout import Ints, Layout, starts
from tlsumo.models.timing.streams import (
    DISPERSION,
    GAP_TIME,
    LANE_FLOW,
    LEAD,
    LEAST_GAPS,
    Turns,
    before_red,
    right_of_way,
    spread_service,
    start_losses,
    unblocked,
)

EDGE = np.dtype([("cruise", np.float64), ("clock", np.int64)])
"""`clock` is the signal whose cycle the edge's profiles span, or -1 if no signal is upstream."""
TURN = np.dtype(
    [(name, np.float64) for name in ("saturation", "time")]
    + [(name, np.int64) for name in ("source", "signal", "row")]
)
"""`row` is a signalised turn's place in `StreetArrays.protected`, `permitted` and `losses`."""

STEPS = 32
_CYCLE_WITHOUT_SIGNALS = 60.0  # s
_LEAST_CAPACITY = 1e-3
"""Cars a second, of a turn that never gets green, which stays passable at a prohibitive delay."""
_UNHINDERED = 0.999  # of its saturation flow, above which a turn without a signal has no queue
_LEAST_LOAD, _MOST_LOAD = 1e-6, 0.999  # degrees of saturation at which a profile is found
_LANE_ROUNDS = 4
_LINEAR_UP_TO = 0.9
"""The degree of saturation at which the linear form of Webster's delay meets the full one."""


class Lists(NamedTuple):
    """List i is `items[first[i]:first[i + 1]]`."""

    first: Ints
    items: Ints


class StreetArrays(NamedTuple):
    """A network as the junction simulation reads it. Links are the edges, and then the turns."""

    edges: Records
    turns: Records
    order: Ints
    """The edges, each after those between it and the signal upstream."""
    first_turn: Ints
    """Edge e is left by the turns from `first_turn[e]` to `first_turn[e + 1]`."""
    entering: Lists
    """For each edge, the turns into it."""
    lanes: Lists
    """For each turn, its lanes, numbered through the network; `foes` are those it yields to."""
    foes: Lists
    lane_count: int
    protected: Floats
    permitted: Floats
    losses: Floats
    first_phase: Ints
    curves: Records
    """BPR curves for the edges; those of the turns are to be filled in."""
    horizon: float


def _lists(rows: list[list[int]]) -> Lists:
    items = np.array([item for row in rows for item in row], np.int64)
    return Lists(starts([len(row) for row in rows]), items)


def build_streets(
    network: Network, turns: Turns, layout: Layout, flows: Floats, horizon: float
) -> StreetArrays:
    """The arrays for a network whose signals run a layout's phases, over `horizon` seconds.

    The turns' `flows` only say how far turns that share a lane hold each other up.
    """
    edges = network.edges
    signals = [layout.index.get(turn.signal or "", -1) for turn in turns.all]
    signalised = [index for index, signal in enumerate(signals) if signal >= 0]
    rows = {turn: row for row, turn in enumerate(signalised)}
    protected, permitted, losses = np.zeros((3, len(rows), layout.most_phases))
    greens = {index: right_of_way(turns.all[index], layout) for index in signalised}
    usable = _usable_greens(turns, greens, flows)
    for index, row in rows.items():
        free, yielding = (part * usable[index] for part in greens[index])
        protected[row, : len(free)], permitted[row, : len(free)] = free, yielding
        losses[row, : len(free)] = start_losses(free + yielding)
    entering: list[list[int]] = [[] for _ in edges]
    for index, turn in enumerate(turns.all):
        entering[turn.target].append(index)
    first_lane = starts([len(edge.lanes) for edge in edges])
    cruise = [edge.length / edge.speed for edge in edges]
    capacity = [LANE_FLOW * len(edge.lanes) for edge in edges]
    clocks = _clocks(len(edges), turns, signals)
    return StreetArrays(
        np.array([(time, clocks[edge]) for edge, time in enumerate(cruise)], EDGE),
        np.array(
            [
                (turn.saturation, turn.time, turn.source, signals[index], rows.get(index, -1))
                for index, turn in enumerate(turns.all)
            ],
            TURN,
        ),
        np.array(list(clocks), np.int64),
        np.searchsorted([turn.source for turn in turns.all], np.arange(len(edges) + 1)),
        _lists(entering),
        _lists([[first_lane[turn.source] + lane for lane in turn.lanes] for turn in turns.all]),
        _lists([list(turn.yields_to) for turn in turns.all]),
        int(first_lane[-1]),
        protected,
        permitted,
        losses,
        layout.first_phase,
        bpr_curves(cruise + [0.0] * len(signals), capacity + [1.0] * len(signals)),
        horizon,
    )


def _usable_greens(
    turns: Turns, greens: Mapping[int, tuple[Floats, Floats]], flows: Floats
) -> dict[int, Floats]:
    """How much of each phase a turn can use, against its best, if others in its lane face red."""
    lanes = {
        index: [
            (turns.all[index].signal, turns.all[index].source, lane)
            for lane in turns.all[index].lanes
        ]
        for index in greens
    }
    moving: dict[object, Floats] = defaultdict(lambda: np.zeros(1))
    total: dict[object, float] = defaultdict(float)
    for index, own in lanes.items():
        share = flows[index] / len(own) + 1e-9
        for lane in own:
            moving[lane] = moving[lane] + share * (np.add(*greens[index]) > 0)
            total[lane] += share
    usable = {}
    for index, own in lanes.items():
        parts = sum(unblocked(moving[lane] / total[lane]) for lane in own) * (
            np.add(*greens[index]) > 0
        )
        usable[index] = parts / (parts.max() or 1.0)
    return usable


def _clocks(edge_count: int, turns: Turns, signals: list[int]) -> dict[int, int]:
    """Each edge's own signal, or else the nearest upstream, in order of distance from one."""
    clocks = {t.source: signal for t, signal in zip(turns.all, signals, strict=True) if signal >= 0}
    onward: list[list[int]] = [[] for _ in range(edge_count)]
    for turn in turns.all:
        onward[turn.source].append(turn.target)
    waiting = deque(clocks)
    while waiting:
        edge = waiting.popleft()
        for target in onward[edge]:
            if target not in clocks:
                clocks[target] = clocks[edge]
                waiting.append(target)
    return clocks | {edge: -1 for edge in range(edge_count) if edge not in clocks}


class Profiles(NamedTuple):
    """The simulation's state under one plan. Profiles are of shape (turns or edges, STEPS)."""

    cycles: Floats
    """The seconds of the cycle that each edge's profile spans."""
    protected: Floats
    permitted: Floats
    arrivals: Floats
    departures: Floats
    service: Floats
    """The rate at which one lane of a turn can discharge, given the gaps in opposing flows."""
    lane_capacity: Floats
    """The mean of `service`."""
    loads: Floats
    """The degree of saturation of each turn's lanes, with the other turns that share them."""
    waits: Floats
    """Each turn's uniform delay, in seconds a vehicle."""


@njit(cache=True, nogil=True, error_model="numpy")
def new_profiles(streets: StreetArrays, durations: Floats, offsets: Floats) -> Profiles:
    """The greens of a plan, and flat flows.

    `durations` has shape (phases of all signals,) and `offsets` (signals,), in seconds.
    """
    turns, first_phase = streets.turns, streets.first_phase
    cycles = np.full(len(streets.edges), _CYCLE_WITHOUT_SIGNALS)
    for index, edge in enumerate(streets.edges):
        if edge.clock >= 0:
            cycles[index] = durations[first_phase[edge.clock] : first_phase[edge.clock + 1]].sum()
    protected, permitted = np.zeros((len(turns), STEPS)), np.zeros((len(turns), STEPS))
    for index, turn in enumerate(turns):
        if turn.signal >= 0:
            own = durations[first_phase[turn.signal] : first_phase[turn.signal + 1]]
            cycle, losses, offset = own.sum(), streets.losses[turn.row], offsets[turn.signal]
            spread_service(
                protected[index], cycle, streets.protected[turn.row], losses, own, offset
            )
            spread_service(
                permitted[index], cycle, streets.permitted[turn.row], losses, own, offset
            )
        else:
            permitted[index] = 1.0
    return Profiles(
        cycles,
        protected,
        permitted,
        np.ones((len(cycles), STEPS)),
        np.ones((len(turns), STEPS)),
        np.zeros((len(turns), STEPS)),
        np.zeros(len(turns)),
        np.zeros(len(turns)),
        np.zeros(len(turns)),
    )


@njit(cache=True, error_model="numpy")
def sweep(streets: StreetArrays, profiles: Profiles, flows: Floats, platoons: bool) -> None:
    """Carry the profiles at least one signal further. Without `platoons`, arrivals stay flat.

    `flows` are car units a second on each edge, then on each turn.
    """
    turn_flows, work = flows[len(streets.edges) :], np.empty(STEPS)
    _find_gaps(streets, profiles, turn_flows, work)
    _share_lanes(streets, profiles, turn_flows)
    edges, turns, first_turn = streets.edges, streets.turns, streets.first_turn
    first, entering = streets.entering
    cycles, _, _, arrivals, departures, service, capacity, loads, waits = profiles
    for edge in streets.order:
        step_time = cycles[edge] / STEPS
        if platoons and flows[edge] > 0:
            work[:] = 1.0
            for place in range(first[edge], first[edge + 1]):
                turn = entering[place]
                if cycles[turns[turn].source] == cycles[edge]:
                    _mix_in(work, departures, turn, turn_flows[turn] / flows[edge])
            crossing = turns[entering[first[edge]]].time if first[edge] < first[edge + 1] else 0.0
            _disperse(work, arrivals, edge, LEAD * (crossing + edges[edge].cruise) / step_time)
        for turn in range(first_turn[edge], first_turn[edge + 1]):
            if turns[turn].signal < 0 and capacity[turn] > _UNHINDERED * turns[turn].saturation:
                for step in range(STEPS):
                    departures[turn, step] = arrivals[edge, step]
                waits[turn] = 0.0
                continue
            # The queue beyond capacity is the curve's to count, not the profile's.
            arriving = min(max(loads[turn], _LEAST_LOAD), _MOST_LOAD) * capacity[turn]
            queued = _discharge(arrivals, edge, arriving, service, departures, turn)
            waits[turn] = queued * step_time / STEPS


@njit(cache=True, inline="always")
def _mix_in(profile: Floats, departures: Floats, turn: int, share: float) -> None:
    """Replace a share of a flat profile by a turn's departures."""
    for step in range(STEPS):
        profile[step] += share * (departures[turn, step] - 1)


@njit(cache=True, error_model="numpy")
def _disperse(entering: Floats, arrivals: Floats, edge: int, lead: float) -> None:
    """Set an edge's arrivals from the profile that enters it, `lead` steps of driving earlier.

    This is the periodic solution of Robertson's recurrence, with F = 1 / (1 + DISPERSION lead):

        arrivals[i + lead] = F entering[i] + (1 - F) arrivals[i + lead - 1]
    """
    whole = int(lead)
    part, keep = lead - whole, 1 - 1 / (1 + DISPERSION * lead)
    level = 0.0
    for step in range(STEPS):
        level = keep * level + (1 - keep) * entering[step]
    level /= 1 - keep**STEPS
    for step in range(STEPS):
        before, level = level, keep * level + (1 - keep) * entering[step]
        arrivals[edge, (step + whole) % STEPS] = (1 - part) * level + part * before


@njit(cache=True, error_model="numpy")
def _discharge(
    arrivals: Floats, edge: int, flow: float, service: Floats, departures: Floats, turn: int
) -> float:
    """Set a turn's departures, and return the sum of its queues for a unit of flow.

    Below capacity the queue clears once a cycle, so the second cycle is the periodic one.
    """
    queue = total = 0.0
    scale = 1 / flow
    for _ in range(2):
        total = 0.0
        for step in range(STEPS):
            rate, coming, before = service[turn, step], arrivals[edge, step], queue
            previous = service[turn, (step - 1) % STEPS]
            following = service[turn, (step + 1) % STEPS]
            late = coming * (1 - before_red(previous, rate, following))
            queue = max(queue + (coming - rate * scale), late)
            departures[turn, step] = before + coming - queue
            total += queue
    return total


@njit(cache=True, error_model="numpy")
def _find_gaps(streets: StreetArrays, profiles: Profiles, flows: Floats, opposing: Floats) -> None:
    """Set each turn's service and lane capacity. `opposing` is scratch space of shape (STEPS,).

    Against q cars a second with right of way, the rate in a step is

        saturation (protected + permitted max(exp(-GAP_TIME q), LEAST_GAPS))
    """
    turns, (first, foes) = streets.turns, streets.foes
    cycles, protected, permitted, _, departures, service, capacity, _, _ = profiles
    for index, turn in enumerate(turns):
        opposing[:] = 0.0
        for place in range(first[index], first[index + 1]):
            foe = foes[place]
            in_step = cycles[turns[foe].source] == cycles[turn.source]
            for step in range(STEPS if flows[foe] > 0 else 0):
                opposing[step] += flows[foe] * (departures[foe, step] if in_step else 1.0)
        total = 0.0
        for step in range(STEPS):
            gaps = permitted[index, step]
            if gaps > 0 and opposing[step] > 0:
                gaps *= max(math.exp(-GAP_TIME * opposing[step]), LEAST_GAPS)
            rate = turn.saturation * (protected[index, step] + gaps)
            service[index, step] = rate
            total += rate
        if total < _LEAST_CAPACITY * STEPS:
            service[index], total = _LEAST_CAPACITY, _LEAST_CAPACITY * STEPS
        capacity[index] = total / STEPS


@njit(cache=True, error_model="numpy")
def _share_lanes(streets: StreetArrays, profiles: Profiles, flows: Floats) -> None:
    """Find each turn's load when drivers who have the choice lean to the less loaded lane."""
    first, lanes = streets.lanes
    capacity, loads = profiles.lane_capacity, profiles.loads
    shares, lane_loads = np.ones(len(lanes)), np.ones(streets.lane_count)
    for _ in range(_LANE_ROUNDS):
        for turn in range(len(flows)):
            total = 0.0
            for place in range(first[turn], first[turn + 1]):
                shares[place] /= lane_loads[lanes[place]]
                total += shares[place]
            for place in range(first[turn], first[turn + 1]):
                shares[place] /= total
        lane_loads[:] = 1e-9
        for turn in range(len(flows)):
            for place in range(first[turn], first[turn + 1]):
                lane_loads[lanes[place]] += shares[place] * flows[turn] / capacity[turn]
    for turn in range(len(flows)):
        loads[turn] = 0.0
        for place in range(first[turn], first[turn + 1]):
            loads[turn] += shares[place] * lane_loads[lanes[place]]


@njit(cache=True, error_model="numpy")
def fit_curves(
    streets: StreetArrays, profiles: Profiles, flows: Floats, platoons: bool, curves: Records
) -> None:
    """Make each turn's time a function of its own flow, with all other flows as they are."""
    first, edges = streets.lanes.first, len(streets.edges)
    for index, turn in enumerate(streets.turns):
        curve, load = curves[edges + index], profiles.loads[index]
        curve.capacity = profiles.lane_capacity[index] * (first[index + 1] - first[index])
        curve.background = load * curve.capacity - flows[edges + index]
        curve.power, curve.free = 1, turn.time
        curve.queueing = streets.horizon / 4
        green = profiles.lane_capacity[index] / turn.saturation
        if platoons:
            # Uniform delay grows with the flow ratio; the slope only steadies the iteration.
            wait = profiles.waits[index]
            curve.scale = wait * green / max(green * load, 1.0)
            curve.free += wait - curve.scale * load
        elif turn.signal >= 0:
            _linear_webster(curve, profiles.cycles[turn.source], green)
        else:
            curve.scale = 0.0
        # A turn that never has to wait for anything has no random queue either.
        interrupted = (1.0 if turn.signal >= 0 else 1 - green) if platoons else 0.0
        curve.randomness = 4 * interrupted / (curve.capacity * streets.horizon)


@njit(cache=True, error_model="numpy")
def _linear_webster(curve: CurveRecord, cycle: float, green: float) -> None:
    """The chord of Webster's delay from no flow to `_LINEAR_UP_TO` of capacity.

    For a cycle of C seconds, a share g of green, a capacity c and a degree of saturation x:

        delay = C (1 - g)^2 / (2 (1 - g x)) + x / (2 c (1 - x))
    """
    x, empty = _LINEAR_UP_TO, cycle * (1 - green) ** 2 / 2
    loaded = empty / (1 - green * x) + x / (2 * curve.capacity * (1 - x))
    curve.free += empty
    curve.scale = (loaded - empty) / x
