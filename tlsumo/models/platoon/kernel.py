"""Step platoons along their links and through the stop lines.

Once every period repeats the one before, apart from queues that grow or shrink steadily, the
periods up to the next change (a link that fills, a queue that clears) are added in closed form.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from tlsumo.core.problem import Floats
from tlsumo.models.timing.layout import Ints
from tlsumo.models.timing.streams import DISPERSION, LEAD, before_red, random_delay, spread_service

STEP = 3.0
"""The longest step, in seconds. A period is cut into equal steps."""
LONGEST_FEED = 120.0
"""Seconds of driving after which a platoon counts as dispersed."""
TOLERANCE = 0.05
"""Vehicles a period by which two periods may differ and still count as repeating."""
_LONGEST_PERIOD = 3600  # s
_LONGEST_WARM_UP = 600  # s; a period no longer than this is run once before it is measured
_STANDING_STRICTNESS = 50  # divides the tolerance for a queue that never clears
_LEAST_CAPACITY = 1e-6  # vehicles a second, of a stream that never has green
_BLOCKING_ROOM = 2.0
"""With room for fewer vehicles than this, a link may already hold back those that feed it."""
_MEMORY = 64
"""Steps for which departures are kept: more than the longest feed takes."""

STREAM = np.dtype(
    [("signal", np.int64), ("end_feed", np.uint64)]
    + [(name, np.float64) for name in ("flow", "entering", "cruise", "storage")]
)
FEED = np.dtype(
    [("source", np.uint32), ("target", np.uint32), ("share", np.float32), ("cruise", np.float64)]
)
Records = NDArray[Any]
Singles = NDArray[np.float32]
_ZERO, _ONE = np.float32(0), np.uint64(1)


class PlatoonNetwork(NamedTuple):
    """The streams and feeds that every plan shares, as STREAM and FEED records.

    A stream is one queue at a stop line. A feed carries a share of one stream's departures to
    another.
    """

    streams: Records
    """`entering` is the part of `flow` that comes from no signal nearby, in vehicles a second.
    A stream's feeds follow those of the stream before it, up to `end_feed`."""
    feeds: Records
    """`share` of the departures from `source` reach `target` after `cruise` seconds."""
    rates: Floats
    """Saturation flows of shape (streams, most phases); `losses` are the seconds lost."""
    losses: Floats
    first_phase: Ints
    """Signal s has the durations from first_phase[s] up to first_phase[s + 1]."""
    horizon: float
    """Seconds over which delay is summed."""
    random: bool
    """Whether to add the delay of random arrivals."""
    tolerance: float


class _Links(NamedTuple):
    """Vehicles, by stream. Separate arrays of singles let one instruction step eight streams."""

    queue: Singles
    room: Singles
    arriving: Singles
    """The arrivals in one step, after dispersion."""
    due: Singles
    """The arrivals in one step, before dispersion."""
    allowed: Singles
    entering: Singles
    smoothing: Singles
    departed: Singles
    """A ring of what had just left at each step's start, of shape (`_MEMORY`, streams)."""
    lags: NDArray[np.uint32]
    """The steps that each feed's vehicles take to arrive."""


class _Service(NamedTuple):
    """What the stop lines can pass, of shape (steps of the period, streams)."""

    vehicles: Singles
    in_time: Singles
    """The fraction of the step's arrivals that come before the red."""


class _Period(NamedTuple):
    """What one period showed, by stream."""

    area: Singles
    """The sum of the queue over the steps."""
    growth: Singles
    least_queue: Singles
    least_room: Singles


@njit(cache=True, nogil=True, error_model="numpy")
def stream_delays(network: PlatoonNetwork, durations: Floats, offsets: Floats) -> Floats:
    """Vehicle-seconds of delay over the horizon, of shape (plans, streams).

    `durations` has shape (plans, phases of all signals) and `offsets` (plans, signals), in seconds.
    """
    delays = np.zeros((len(durations), len(network.streams)))
    for plan in range(len(durations)):
        period = _period(network, durations[plan])
        service = _service(network, durations[plan], offsets[plan], period)
        _simulate(network, service, period, delays[plan])
    return delays


@njit(cache=True)
def _period(network: PlatoonNetwork, durations: Floats) -> float:
    """The time after which all signals repeat, or an hour if that is sooner."""
    period, first_phase = 1, network.first_phase
    for stream in network.streams:
        cycle = 0.0
        for phase in range(first_phase[stream.signal], first_phase[stream.signal + 1]):
            cycle += durations[phase]
        if period % cycle:
            period *= int(cycle) // math.gcd(period, max(int(cycle), 1))
        if cycle % 1 or period > _LONGEST_PERIOD:
            return float(_LONGEST_PERIOD)
    return float(period)


@njit(cache=True)
def _service(
    network: PlatoonNetwork, durations: Floats, offsets: Floats, period: float
) -> _Service:
    """How many vehicles each stop line can pass in each step of a `period` of seconds."""
    streams, _, rates, losses, first_phase = network[:5]
    steps = math.ceil(period / STEP)
    profile, vehicles = np.empty(steps), np.empty((steps, len(streams)), np.float32)
    in_time = np.empty_like(vehicles)
    for index in range(len(streams)):
        signal = streams[index].signal
        own = durations[first_phase[signal] : first_phase[signal + 1]]
        spread_service(profile, period, rates[index], losses[index], own, offsets[signal])
        previous, following = profile[-1], profile[0]
        for step in range(steps):
            now, following = following, profile[step + 1 if step + 1 < steps else 0]
            vehicles[step, index] = now * (period / steps)
            in_time[step, index], previous = before_red(previous, now, following), now
    return _Service(vehicles, in_time)


@njit(cache=True, error_model="numpy")
def _simulate(network: PlatoonNetwork, service: _Service, period: float, delays: Floats) -> None:
    """Add each stream's vehicle-seconds in the queue, and its random delay, to `delays`."""
    steps, count = service.vehicles.shape
    capacity = np.zeros(count, np.float32)
    for step in range(steps):
        for index in range(count):
            capacity[index] += service.vehicles[step, index]
    links = _filled_links(network, capacity, steps, period / steps)
    periods = max(round(network.horizon / period), 1)
    scale = network.horizon / (periods * steps)
    last, now = _new_period(count), _new_period(count)
    clock, done = 0, -1 if period <= _LONGEST_WARM_UP else 0
    while done < periods:
        last, now = now, last
        _run_period(links, network, service, np.uint64(clock), now)
        clock += steps
        done += 1
        if done == 0:
            continue
        repeats = _repeats(last, now, steps, network.tolerance, periods - done)
        done += repeats
        for index in range(count):
            drift = now.growth[index] * repeats if _drifts(now, index, network.tolerance) else 0.0
            delays[index] += (1 + repeats) * (now.area[index] + drift * steps / 2) * scale
            links.queue[index] += drift
            links.room[index] -= drift
            now.area[index] += drift * steps
    for index in range(count if network.random else 0):
        flow, rate = network.streams[index].flow, max(capacity[index] / period, _LEAST_CAPACITY)
        delays[index] += random_delay(flow / rate, rate, network.horizon) * flow * network.horizon


@njit(cache=True)
def _new_period(count: int) -> _Period:
    rows = np.full((4, count), np.inf, np.float32)
    return _Period(rows[0], rows[1], rows[2], rows[3])


@njit(cache=True, error_model="numpy")
def _filled_links(
    network: PlatoonNetwork, capacity: Singles, steps: int, step_time: float
) -> _Links:
    """The start: no queues, and the mean flow on every link."""
    streams, feeds = network.streams, network.feeds
    rows, lags = np.zeros((7, len(streams)), np.float32), np.empty(len(feeds), np.uint32)
    departed = np.empty((_MEMORY, len(streams)), np.float32)
    links = _Links(rows[0], rows[1], rows[2], rows[3], rows[4], rows[5], rows[6], departed, lags)
    _, room, arriving, _, _, entering, smoothing, _, _ = links
    for index, stream in enumerate(streams):
        departed[:, index] = min(stream.flow * step_time, capacity[index] / steps)
        entering[index], room[index] = stream.entering * step_time, stream.storage
        smoothing[index] = 1 / (1 + DISPERSION * LEAD * stream.cruise / step_time)
    for index, feed in enumerate(feeds):
        # Vehicles join a link in the step after they leave, which is one step of their way.
        lags[index] = min(max(round(LEAD * feed.cruise / step_time) - 1, 0), _MEMORY - 1)
        rate = feed.share * departed[0, feed.source]
        arriving[feed.target] += rate
        room[feed.target] -= rate * (lags[index] + 1 / smoothing[feed.target] - 1)
    return links


@njit(cache=True, error_model="numpy", fastmath={"nnan", "nsz", "contract"})
def _run_period(
    links: _Links, network: PlatoonNetwork, service: _Service, clock: np.uint64, seen: _Period
) -> None:
    """Advance `links` by one period from step `clock`, and record in `seen` what it showed.

    Arrivals a follow Robertson's recurrence on the undispersed flow q, where t is the cruise time
    in steps, and the queue gains what arrives and loses what the green and the room ahead allow:

        a += F (q - a),    F = 1 / (1 + DISPERSION LEAD t)
    """
    queue, room, arriving, due, allowed, entering, smoothing, departed, lags = links
    streams, feeds = network.streams, network.feeds
    area, growth, least_queue, least_room = seen
    passable, in_time = service
    count, memory = len(queue), np.uint64(_MEMORY)
    for index in range(count):
        area[index], growth[index] = 0.0, -queue[index]
        least_queue[index] = least_room[index] = np.inf
    for step in range(len(passable)):
        time = clock + np.uint64(step)
        row, following = time % memory, (time + _ONE) % memory
        for index in range(count):
            allowed[index] = passable[step, index]
        feed = np.uint64(0)
        for index in range(count):
            free, inflow = room[index], _ZERO
            while feed < streams[index].end_feed:
                source, share = feeds[feed].source, feeds[feed].share
                inflow += share * departed[(time - lags[feed]) % memory, source]
                free -= share * departed[row, source]
                # Vehicles leave in order, so one full link holds back the whole stream.
                if free < share * allowed[source]:
                    allowed[source] = max(free, _ZERO) / share
                feed += _ONE
            room[index], due[index] = free, inflow
        for index in range(count):
            arriving[index] += smoothing[index] * (due[index] - arriving[index])
        for index in range(count):
            coming = arriving[index] + entering[index]
            left = min(queue[index] + coming * in_time[step, index], allowed[index])
            departed[following, index], queue[index] = left, queue[index] + coming - left
            room[index] += left - entering[index]
        for index in range(count):
            area[index] += queue[index]
            least_queue[index] = min(least_queue[index], queue[index])
            least_room[index] = min(least_room[index], room[index])
    for index in range(count):
        growth[index] += queue[index]


@njit(cache=True, inline="always")
def _drifts(period: _Period, index: int, tolerance: float) -> bool:
    """True if a queue's change will go on. That of one that never clears adds up, however slow."""
    standing = period.least_queue[index] > 0 and period.least_room[index] > _BLOCKING_ROOM
    return bool(
        abs(period.growth[index]) > (tolerance / _STANDING_STRICTNESS if standing else tolerance)
    )


@njit(cache=True, error_model="numpy")
def _repeats(last: _Period, now: _Period, steps: int, tolerance: float, left: int) -> int:
    """How many of the `left` periods go like this one, until a link fills or a queue clears."""
    repeats = float(left)
    for index, growth in enumerate(now.growth):
        if not abs((now.area[index] - last.area[index]) / steps - growth) < tolerance:
            return 0
        if _drifts(now, index, tolerance):
            spare = now.least_room[index] - _BLOCKING_ROOM
            if spare <= 0 or abs(growth - last.growth[index]) > tolerance:
                return 0
            repeats = min(
                repeats, spare / growth if growth > 0 else now.least_queue[index] / -growth
            )
    return int(repeats)
