"""The two entries to a single lane stay apart by the time that it takes to clear."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate

import numpy as np

from tlsumo.core.network import Entry, Network, Signal, SingleLane
from tlsumo.core.plan import GOING, YELLOW, Phase, Program
from tlsumo.signals.breach import SINGLE_LANE, SLACK, Breach, SignalBreach, placed
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.display import Trace, is_red
from tlsumo.signals.names import junction_name
from tlsumo.signals.timetables import spans, unrolled

SLOW_PACE = 0.75
"""The share of the speed limit at which a slow driver goes."""
_LONGEST_FOLLOWED = 6 * 3600.0  # s, for cycles that take long to come back into step


def clockwork_traces(signals: Sequence[Signal]) -> dict[str, Trace] | None:
    """What signals on fixed time show until they repeat together; None if one is not on it."""
    switches = [switch for signal in signals for switch in signal.timetable]
    is_clockwork = all(parse(switch.program).is_clockwork for switch in switches)
    if any(own.opaque for own in signals) or not is_clockwork:
        return None
    tenths = math.lcm(*(max(round(10 * own.timetable[-1].program.cycle), 1) for own in signals))
    end = max(switch.time for switch in switches) + min(3 * tenths / 10, _LONGEST_FOLLOWED)
    traces = {}
    for signal in signals:
        phases = [
            phase
            for program, first, last in spans(signal.timetable)
            for phase in unrolled(program, first, min(last, end))
        ]
        times = [0.0, *accumulate(phase.duration for phase in phases[:-1])]
        traces[signal.id] = Trace(times, [phase.state for phase in phases], end)
    return traces


def _least_red(traces: Mapping[str, Trace], entry: Entry, other: Entry) -> float:
    """From one entry's red until the other's green; below 0 if the two are open together."""
    opened, closed = traces[entry.signal].spans(
        lambda state: any(state[link] in GOING + YELLOW + "s" for link in entry.links)
    )
    starts, ends = traces[other.signal].spans(lambda state: not is_red(other.links, state))
    following = np.append(starts, math.inf)[np.searchsorted(ends, opened, "right")]
    return round(float((following - closed).min(initial=math.inf)), 3)


def given_reds(network: Network, lane: SingleLane) -> list[float]:
    """The given seconds of red after each entry, with every phase as long as it is written."""
    signals = (network.signals[name] for name in lane.signals)
    traces = clockwork_traces([own.running(_as_written(own.program)) for own in signals]) or {}
    return [_least_red(traces, *pair) for pair in (lane.entries, lane.entries[::-1])]


def _as_written(program: Program) -> Program:
    fixed = parse(program).in_turn
    return Program(tuple(Phase(own.duration, own.state) for own in fixed.phases), fixed.offset)


def slow_seconds(entry: Entry) -> float:
    """The time that a slow driver takes from an entry to the far end."""
    return round(entry.seconds / SLOW_PACE, 1)


def needed_reds(network: Network, lane: SingleLane) -> list[float]:
    """The red after each entry: a slow driver's time, or the given one if it serves others."""
    reds = given_reds(network, lane)
    return [
        min(red if red >= entry.seconds else math.inf, slow_seconds(entry))
        for entry, red in zip(lane.entries, reds, strict=True)
    ]


def lane_hazards(
    network: Network, lane: SingleLane, traces: Mapping[str, Trace], step: float = 0.0
) -> Iterator[SignalBreach]:
    """`network` has the given programs, and `traces` are what the lane's signals show."""
    pairs = lane.entries, lane.entries[::-1]
    for (entry, other), needed in zip(pairs, needed_reds(network, lane), strict=True):
        if (red := _least_red(traces, entry, other)) < needed - step - SLACK:
            far_end = junction_name(network.signals[other.signal])
            breach = Breach(
                SINGLE_LANE,
                entry.links,
                f"traffic into the single lane of {lane.name}",
                f"of red before {far_end} lets traffic in from the other end",
                needed,
                red if red >= 0 else "both ends open at once",
                unsafe=True,
            )
            yield placed(network.signals[entry.signal], breach)
