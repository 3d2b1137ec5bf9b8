"""A conflict monitor: it judges what the heads showed in a run, whatever drove them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from tlsumo.core.network import Network, Signal
from tlsumo.core.plan import LONGEST_CYCLE
from tlsumo.core.site import Arm
from tlsumo.signals.breach import CROSSING_TIME, Breach, SignalBreach, placed, worst_of
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.display import Trace, is_red
from tlsumo.signals.hazards import endless_red, hazards, needs_of, own_green
from tlsumo.signals.mending import mended
from tlsumo.signals.names import arm_name
from tlsumo.signals.practice.crossing_time import free_times_asked
from tlsumo.signals.rules import Rules
from tlsumo.signals.single_lanes import lane_hazards
from tlsumo.signals.timeline import Timeline

LONGEST_WAIT = 240.0
"""Seconds for which a queue may stand at a red. SUMO takes its first vehicle away at 300."""
_WAIT_TO_CROSS = 180.0

Standstills = Mapping[tuple[int, int], Sequence[tuple[float, float]]]
"""By edge and lane: the times from and until which a queue stood there, and nobody left."""


@dataclass(frozen=True, slots=True)
class Reading:
    """What the monitor saw in one run."""

    hazards: tuple[SignalBreach, ...]
    free_times: Mapping[str, Sequence[float | None]]
    """By signal and arm without a drawn crossing: the seconds that people could count on. None
    where the run was too short to tell, or people would press a button."""


def decides(running: Signal) -> bool:
    return any(parse(switch.program).decides for switch in running.timetable)


def _longest_cycle(running: Signal) -> float:
    return max(parse(switch.program).longest_wait for switch in running.timetable)


def _hazards(signal: Signal, running: Signal, trace: Trace, step: float) -> list[Breach]:
    """All but the short greens that are faults of SUMO's controller, and not of a plan."""
    min_green = own_green(switch.program for switch in running.timetable)
    first = parse(running.timetable[0].program)
    if first.may_cut_greens and parse(signal.program).may_cut_greens:
        return hazards(signal, trace, 0, step)
    if not first.settling_time:
        return hazards(signal, trace, min_green, step)
    settled = trace.since(trace.begin + first.settling_time)
    return hazards(signal, trace, 0, step) + hazards(signal, settled, min_green, step)


def _endless_reds(
    signal: Signal, running: Signal, trace: Trace, standstills: Standstills
) -> Iterator[Breach]:
    """A controller that decides may keep a red for as long as nobody waits at it."""
    limit = max(LONGEST_WAIT, min(_longest_cycle(running), LONGEST_CYCLE))
    if trace.end - trace.begin <= limit:
        return
    lanes = {movement.link: (movement.turn[0], movement.lane) for movement in signal.site.movements}
    longest: dict[tuple[str, ...], list[tuple[float, float]]] = {}
    for links in needs_of(signal).turns:
        key = tuple(sorted({trace.columns[link] for link in links}))
        if key not in longest:
            starts, ends = trace.spans(partial(is_red, links))
            longest[key] = [(starts[i], ends[i]) for i in np.flatnonzero(ends - starts > limit)]
        queues = [
            own for link in links if link in lanes for own in standstills.get(lanes[link], ())
        ]
        for start, end in longest[key]:
            waits = (min(end, last) - max(start, first) for first, last in queues)
            if not decides(running) or max(waits, default=0.0) >= LONGEST_WAIT:
                yield endless_red(signal, links, float(end - start))
                break


def _free_time(trace: Trace, arm: Arm, wait: float) -> float:
    """The longest time free of traffic that comes again within every `wait` seconds."""
    starts, ends = trace.spans(arm.is_free)
    for seconds in sorted(set((ends - starts).tolist()), reverse=True):
        chosen = ends - starts >= seconds
        waits = np.append(starts[chosen], trace.end) - np.append(trace.begin, ends[chosen])
        if waits.max() <= wait:
            return round(float(seconds), 3)
    return 0.0


def _free_times(signal: Signal, running: Signal, trace: Trace) -> list[float | None]:
    cycle = _longest_cycle(running)
    has_buttons = any(parse(switch.program).has_push_buttons for switch in running.timetable)
    if has_buttons or trace.end - trace.begin < 2 * cycle:
        return [None] * len(signal.site.undrawn)
    # The end of the run may cut the last gap short, so that the wait for a whole one is longer.
    return [_free_time(trace, arm, max(_WAIT_TO_CROSS, 2 * cycle)) for arm in signal.site.undrawn]


def read(
    network: Network,
    running: Mapping[str, Signal],
    traces: Mapping[str, Trace],
    standstills: Standstills,
    step: float,
) -> Reading:
    """Judge one run. `network` has the given programs, and `running` those that the run loaded."""
    found, free_times = list[SignalBreach](), {}
    for name, trace in traces.items():
        signal, own = network.signals[name], running[name]
        seen = [
            *_hazards(signal, own, trace, step),
            *_endless_reds(signal, own, trace, standstills),
        ]
        found += (placed(signal, breach) for breach in worst_of(seen))
        free_times[name] = _free_times(signal, own, trace)
    for lane in network.single_lanes:
        found += lane_hazards(network, lane, traces, step)
    return Reading(tuple(found), free_times)


def short_crossings(
    signal: Signal, rules: Rules, planned: Sequence[Reading], given: Sequence[Reading], step: float
) -> Iterator[SignalBreach]:
    """Arms at which people had less time than a rule set asks, in the worst of some runs."""

    def least(readings: Sequence[Reading], arm: Arm) -> float:
        place = signal.site.undrawn.index(arm)
        seen = (own.free_times[signal.id][place] for own in readings if signal.id in own.free_times)
        return min((seconds for seconds in seen if seconds is not None), default=math.inf)

    figures, phases = rules.at(signal.id), parse(mended(signal).program).in_turn.phases
    for arm, asked in free_times_asked(signal, Timeline(phases), figures):
        needed, found = figures.asked(asked, least(given, arm)), least(planned, arm)
        if found <= needed - step:
            breach = Breach(CROSSING_TIME, (), arm_name(arm), "free of traffic", needed, found)
            yield placed(signal, breach)
