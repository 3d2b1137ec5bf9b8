"""Compile the kernel, or load it from numba's cache, before there is a model to run."""

from __future__ import annotations

import numpy as np
from numba.core import event

from tlsumo.models.queue import kernel
from tlsumo.models.queue.programs import ProgramTable
from tlsumo.models.queue.records import (
    CHOICE,
    DETECTOR,
    LANE,
    MARK,
    MOVE,
    OPTION,
    VEHICLE,
    Roads,
    Settings,
)
from tlsumo.models.queue.routing import FIXED_ROUTES


class _NotCachedError(Exception):
    pass


class _RefuseToCompile(event.Listener):
    def on_start(self, started: event.Event) -> None:
        if started.data["dispatcher"] is kernel.simulate:
            raise _NotCachedError

    def on_end(self, ended: event.Event) -> None:
        pass


def load_kernel(with_controllers: bool) -> None:
    """Make no runs, on arrays of the types that real runs have."""
    table, numbers, floats = ProgramTable(), np.zeros(0, np.uint32), np.zeros((0, 0))
    lanes, moves, choices, options = (np.zeros((1, 0), own) for own in (LANE, MOVE, CHOICE, OPTION))
    detectors = np.zeros(0, DETECTOR)
    kernel.simulate(
        Roads(lanes, moves, numbers, choices, options, numbers, detectors, 0, 0, 0, False),
        table.arrays,
        table.controls.arrays,
        np.zeros(0, VEHICLE),
        Settings(*[0.0] * len(Settings._fields)),
        FIXED_ROUTES,
        kernel.Batch(
            running=np.zeros((0, 0), np.int32),
            offsets=floats,
            variants=np.zeros(0, np.intp),
            fleets=np.zeros((0, 2), np.intp),
            limits=floats,
            curves=floats,
            totals=floats,
            spent=floats,
            marks=np.zeros(0, MARK),
            greens=np.zeros((0, 0, 2)),
            chosen=np.zeros(0, VEHICLE),
        ),
        with_controllers or None,
        False,
    )


def is_cached(with_controllers: bool) -> bool:
    try:
        with event.install_listener("numba:compile", _RefuseToCompile()):
            load_kernel(with_controllers)
    except _NotCachedError:
        return False
    return True
