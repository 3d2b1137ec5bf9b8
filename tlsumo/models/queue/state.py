"""What changes during one run of the kernel.

Vehicles are numbered from 1 here, so that zeroed memory is an empty network.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic

from tlsumo.core.kernels import INTERNAL, NO_ALLOCATION
from tlsumo.models.queue.records import Settings

NEVER = 1e9

inlined: Any = njit(fastmath=True, forceinline=True, **NO_ALLOCATION, **INTERNAL)

# A lane, a waiting place inside a junction, or the vehicles waiting to start on a link.
QUEUE = np.dtype(
    [
        ("due", "f8"),  # when the head next tries to leave
        ("speed", "f4"),  # and how fast
        ("since", "f4"),  # when it could first have left
        ("last_exit", "f4"),
        ("last_speed", "f4"),
        ("last_spacing", "f4"),
        ("next_entry", "f4"),
        ("head", "u4"),
        ("tail", "u4"),
        ("later", "u4"),  # the next queue in its bucket, plus 1
        ("overhang", "u4"),  # the waiting place whose last vehicle may stand in its way
        ("count", "u4"),
        ("slot_in", "u4"),
        ("slot_out", "u4"),
        ("new_head", "u1"),
        ("stalled", "u1"),
        ("gives_way", "u1"),
    ],
    align=True,
)
DRIVER = np.dtype(
    [
        ("entered", "f4"),
        ("ideal", "f4"),  # time on this link that is no loss
        ("ready", "f4"),  # when it would reach the line alone
        ("speed", "f4"),
        ("step", "i4"),
        ("move", "i4"),
        ("behind", "u4"),
        ("turn", "u4"),
        ("next_choice", "u4"),
    ],
    align=True,
)
USE = np.dtype([("passed", "f4"), ("held_until", "f4")], align=True)


class Run(NamedTuple):
    lanes: np.ndarray
    moves: np.ndarray
    foes: np.ndarray
    choices: np.ndarray
    options: np.ndarray
    steps: np.ndarray
    programs: np.ndarray
    phase_ends: np.ndarray
    states: np.ndarray
    running: np.ndarray
    offsets: np.ndarray
    vehicles: np.ndarray
    drivers: np.ndarray
    queues: np.ndarray
    uses: np.ndarray
    slots: np.ndarray
    """When each place on each lane is free again."""
    buckets: np.ndarray
    totals: np.ndarray
    spent: np.ndarray
    marks: np.ndarray
    settings: Settings


@inlined
def at(array: np.ndarray, index: int) -> Any:
    """`array[index]` without numba's test for a negative index, which costs as much as the load."""
    return array[np.uintp(index)]


@intrinsic
def prefetch(typing_context: Any, record: Any) -> Any:
    """Ask the processor to fetch a record that will be read soon."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address, word = builder.bitcast(arguments[0], ir.IntType(8).as_pointer()), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
        function = get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, word(0), word(3), word(1)])  # read, keep, data

    return types.void(record), emit
