"""The event loop. Only the head vehicle of each lane has an event, kept in one-second buckets."""

from __future__ import annotations

import inspect
import math
import zlib
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba import njit, prange

from tlsumo.core.kernels import INTERNAL
from tlsumo.models.queue import (
    driving,
    events,
    halting,
    junctions,
    records,
    routing,
    state,
    yielding,
)
from tlsumo.models.queue.control import clock, counting, detection, gap, heads, responsive, rings
from tlsumo.models.queue.control import records as control_records
from tlsumo.models.queue.control.clock import run_controllers, start_controllers
from tlsumo.models.queue.control.records import (
    CONTROLLER,
    MOST_LINKS,
    RING,
    ZONES_A_PLACE,
    Controllers,
    Controls,
)
from tlsumo.models.queue.events import advance, book, count_delay, insert, schedule, start_time
from tlsumo.models.queue.records import (
    ABORTED,
    COST,
    NONE,
    VEHICLE,
    Programs,
    Roads,
    Settings,
)
from tlsumo.models.queue.routing import LOOK_EVERY, SPEEDS, Routing, choose_routes
from tlsumo.models.queue.state import (
    CALL,
    DRIVER,
    NEVER,
    QUEUE,
    USE,
    Run,
    at,
    inlined,
    prefetch,
    rarely,
)

CHECKPOINT = 240
"""Seconds between the looks at a run's cost that may abort it."""
_PADDED_TOTALS = 16  # numbers, which fill two cache lines


@inlined
def _line_up(run: Run) -> None:
    """Queue every vehicle at its source. They come in order of departure."""
    for number in range(1, len(run.vehicles) + 1):
        driver, vehicle = run.drivers[number], run.vehicles[number - 1]
        driver.entered, driver.step = vehicle.depart, vehicle.first_step
        driver.turn = vehicle.source
        source = len(run.lanes) + 2 * np.int64(vehicle.source) + vehicle.starts_apart
        waiting = run.queues[source]
        if waiting.tail:
            run.drivers[waiting.tail].behind = number
        else:
            waiting.head = number
            book(run, source, waiting, start_time(vehicle))
        waiting.tail = number


@inlined
def _count_unfinished(run: Run) -> None:
    """Count the delay up to the horizon of vehicles that still drive or wait to enter."""
    horizon = run.settings.horizon
    for number in range(1, len(run.vehicles) + 1):
        driver = run.drivers[number]
        if driver.step != NONE and driver.entered < horizon:
            driver.ideal = min(driver.ideal, horizon - driver.entered)
            count_delay(run, driver, run.vehicles[number - 1], horizon)


@inlined
def _look_ahead(run: Run, index: int) -> None:
    """An event is a chain of dependent loads, so start the next one's while this one runs."""
    number = at(run.queues, index).head
    driver = run.drivers[number]
    prefetch(at(run.vehicles, number - 1))
    prefetch(at(run.lanes, index))
    prefetch(at(run.moves, driver.move))
    prefetch(run.drivers[driver.behind])
    lane = run.options[run.choices[driver.next_choice].first_option].lane
    prefetch(run.lanes[lane])
    prefetch(run.queues[lane])


@inlined
def _simulate(
    run: Run,
    ways: Routing,
    speeds: np.ndarray,
    limits: np.ndarray,
    curve: np.ndarray,
    driven: bool | None,
) -> None:
    """Make one run, second by second. Events within one second are in no order of time.

    `limits` and `curve` have shape (checkpoints,). At each checkpoint the cost so far goes into
    `curve`, and the run is aborted if it is above the limit. `driven` is None if every signal is on
    fixed time: numba then leaves the controllers out, which halves the time to compile.
    """
    _line_up(run)
    next_look = NEVER
    if driven is not None:
        start_controllers(run)
        next_look = 0.0
    looks, routed, next_routing = 0, 0, 0 if len(ways.ways) else NONE
    for checkpoint in range(len(curve)):
        first = checkpoint * CHECKPOINT
        for bucket in range(first, min(first + CHECKPOINT, len(run.buckets))):
            if rarely(bucket == next_routing):
                routed = choose_routes(
                    ways, run.lanes, run.queues, run.drivers, run.vehicles, speeds, looks, routed
                )
                looks += 1
                next_routing = math.ceil(looks * LOOK_EVERY) if routed < len(run.vehicles) else NONE
            if driven is not None and next_look < bucket + 1:
                next_look = run_controllers(run, bucket + 1.0)
            while at(run.buckets, bucket):
                index: Any = np.int64(at(run.buckets, bucket)) - 1
                queue = at(run.queues, index)
                run.buckets[np.uintp(bucket)], now = queue.later, queue.due
                if queue.later:
                    _look_ahead(run, queue.later - 1)
                if index >= len(run.lanes):
                    index, woken = insert(run, index, now), NONE
                else:
                    woken = advance(run, index, now)
                    if woken == index or not queue.head:
                        index, woken = woken, NONE
                while index != NONE:
                    schedule(run, index, now)
                    index, woken = woken, NONE
        curve[checkpoint] = run.totals[COST]
        if run.totals[COST] > limits[checkpoint]:
            run.totals[ABORTED] = 1.0
            return
    _count_unfinished(run)


class Batch(NamedTuple):
    """Runs to make, one a row, and room for what they give."""

    running: np.ndarray
    """(runs, signals): indices of programs."""
    offsets: np.ndarray
    """(runs, signals): seconds from the start of the period."""
    variants: np.ndarray
    """(runs,): the row of the lanes, moves, choices and options that each run drives on."""
    fleets: np.ndarray
    """(runs, 2): the range of vehicles that each run drives."""
    limits: np.ndarray
    """(runs, checkpoints): a run whose cost passes one is aborted."""
    curves: np.ndarray
    """(runs, checkpoints): the cost so far."""
    totals: np.ndarray
    """(runs, columns): `records` names the columns."""
    spent: np.ndarray
    """(runs, turns): vehicle-seconds waiting at each source and on the way to each turn."""
    marks: np.ndarray
    """A MARK for each vehicle on each link, zeroed; empty if they are not wanted."""
    greens: np.ndarray
    """As in `Controllers`, summed over the runs."""
    chosen: np.ndarray
    """Each VEHICLE, on the route that it chose; empty if they are not wanted."""


@njit(**INTERNAL)
def _simulate_row(
    roads: Roads,
    programs: Programs,
    controls: Controls,
    vehicles: np.ndarray,
    settings: Settings,
    ways: Routing,
    batch: Batch,
    driven: bool | None,
    row: int,
) -> None:
    """Allocate the state of run `row` of a batch, make the run, and store its totals."""
    first, end = batch.fleets[row, 0], batch.fleets[row, 1]
    fleet = vehicles[first:end]
    if len(ways.ways):
        # Drivers note their choices in their records, which other runs must not see.
        fleet = batch.chosen[first:end] if len(batch.chosen) else np.empty(end - first, VEHICLE)
        for number in range(end - first):
            fleet[number] = vehicles[first + number]
    variant = batch.variants[row]
    # Sums are kept apart until the end: neighbouring rows share a cache line between cores.
    totals = np.zeros(_PADDED_TOTALS)
    is_driven = driven is not None
    signals = batch.running.shape[1] * is_driven
    control = Controllers(
        np.zeros(signals, CONTROLLER),
        np.zeros(2 * signals, RING),
        np.zeros(len(roads.detectors) * is_driven),
        np.zeros(MOST_LINKS * signals, np.float32),
        np.zeros(2 * MOST_LINKS * ZONES_A_PLACE * is_driven, np.float32),
        batch.greens,
    )
    run = Run(
        roads.lanes[variant],
        roads.moves[variant],
        roads.foes,
        roads.choices[variant],
        roads.options[variant],
        roads.steps,
        programs.programs,
        programs.phase_ends,
        programs.states,
        controls,
        roads.detectors,
        batch.running[row],
        batch.offsets[row],
        fleet,
        np.zeros(len(fleet) + 1, DRIVER),
        np.zeros((len(fleet) + 1) * roads.is_mixed, CALL),
        np.zeros(roads.lanes.shape[1] + 2 * roads.source_count, QUEUE),
        np.zeros(roads.moves.shape[1], USE),
        np.zeros(roads.slot_count, np.float32),
        np.zeros(int(settings.horizon) + 1, np.uint32),
        control,
        totals,
        batch.spent[row],
        batch.marks,
        settings,
        roads.is_mixed,
        is_driven,
    )
    speeds = np.zeros(len(ways.streets), SPEEDS)
    _simulate(run, ways, speeds, batch.limits[row], batch.curves[row], driven)
    for column in range(batch.totals.shape[1]):
        batch.totals[row, column] = totals[column]


@njit(**INTERNAL)
def _simulate_in_turn(
    roads: Roads,
    programs: Programs,
    controls: Controls,
    vehicles: np.ndarray,
    settings: Settings,
    ways: Routing,
    batch: Batch,
    driven: bool | None,
) -> int:
    for row in range(len(batch.totals)):
        _simulate_row(roads, programs, controls, vehicles, settings, ways, batch, driven, row)
    return 0


def _compile(
    sources: int,
) -> Callable[
    [Roads, Programs, Controls, np.ndarray, Settings, Routing, Batch, bool | None, bool], int
]:
    """Numba's disk cache watches only this file, but is keyed on closure variables too."""

    @njit(cache=True, parallel=True, nogil=True)
    def simulate(
        roads: Roads,
        programs: Programs,
        controls: Controls,
        vehicles: np.ndarray,
        settings: Settings,
        ways: Routing,
        batch: Batch,
        driven: bool | None,
        on_all_cores: bool,
    ) -> int:
        if not on_all_cores:
            # Not every threading layer of numba may be entered from several threads.
            return _simulate_in_turn(
                roads, programs, controls, vehicles, settings, ways, batch, driven
            )
        for row in prange(len(batch.totals)):
            _simulate_row(
                roads, programs, controls, vehicles, settings, ways, batch, driven, np.int64(row)
            )
        return sources

    return simulate


_MODULES = (
    *(driving, events, halting, junctions, records, routing, state, yielding),
    *(clock, control_records, counting, detection, gap, heads, responsive, rings),
)
simulate = _compile(zlib.crc32("".join(map(inspect.getsource, _MODULES)).encode()))
"""Make every run of a batch, and fill in its curves, totals, spent and marks.

Every module of the queue model whose code or constants the kernel uses must be listed above.
"""
