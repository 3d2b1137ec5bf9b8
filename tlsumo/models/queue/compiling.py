"""Compile the kernel in a process of its own, so that SUMO's first runs need not wait for it.

A thread would not do: Python can crash if it ends while LLVM is at work.
"""

from __future__ import annotations

import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
from numba.core import event

from tlsumo.core.network import Network
from tlsumo.models.queue import kernel
from tlsumo.models.queue.control.table import is_driven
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

_WITH_CONTROLLERS = "--with-controllers"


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
    kernel.simulate(
        Roads(lanes, moves, numbers, choices, options, numbers, np.zeros(0, DETECTOR), 0, 0, 0),
        table.arrays,
        table.controls.arrays,
        np.zeros(0, VEHICLE),
        Settings(0.0, 0.0, 0.0, 0.0, 0.0),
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
        ),
        with_controllers or None,
        False,
    )


def _is_cached(with_controllers: bool) -> bool:
    try:
        with event.install_listener("numba:compile", _RefuseToCompile()):
            load_kernel(with_controllers)
    except _NotCachedError:
        return False
    return True


@contextmanager
def compiled_meanwhile(network: Network, on_wait: Callable[[], None]) -> Iterator[None]:
    """On leaving, numba's cache has the kernel for this network's given programs.

    If the other process fails, the first run compiles the kernel as usual.
    """
    with_controllers = any(is_driven(signal.program) for signal in network.signals.values())
    if _is_cached(with_controllers):
        yield
        return
    # -P keeps the user's folder off the path of imports.
    command = [sys.executable, "-P", "-m", __name__, *[_WITH_CONTROLLERS] * with_controllers]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as other:
        try:
            yield
            on_wait()
            other.wait()
        finally:
            other.kill()


if __name__ == "__main__":
    load_kernel(_WITH_CONTROLLERS in sys.argv)
