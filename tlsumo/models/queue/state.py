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
from tlsumo.models.queue.control.records import Controllers, Controls
from tlsumo.models.queue.records import Settings

NEVER = 1e9  # s, later than any horizon

inlined: Any = njit(fastmath=True, forceinline=True, **NO_ALLOCATION, **INTERNAL)

# A lane, a waiting place inside a junction, or the vehicles waiting to start on a link.
QUEUE = np.dtype(
    [
        ("due", "f8"),  # when the head next tries to leave
        ("speed", "f4"),  # and how fast
        ("since", "f4"),  # when it could first have left
        ("last_exit", "f4"),  # the time, speed and jam spacing of the last one to leave
        ("last_speed", "f4"),
        ("last_spacing", "f4"),
        ("acceleration", "f4"),  # of the slowest starter in the platoon of its head
        ("next_entry", "f4"),  # when a trip may next start on it
        ("head", "u4"),  # a vehicle's number, or 0
        ("tail", "u4"),
        ("later", "u4"),  # the next queue in its bucket, plus 1
        ("overhang", "u4"),  # the waiting place whose last vehicle may stand in its way
        ("count", "u4"),
        ("slot_in", "u2"),  # the places in its ring that are next taken and next freed
        ("slot_out", "u2"),
        ("new_head", "u1"),  # 1 until the head has been timed behind its leader
        ("stalled", "u1"),  # 1 if the head is held up, so that nobody gives way to it
        ("gives_way", "u1"),
        ("undecided", "u1"),  # 1 if the head must look at its signal again when it is due
    ],
    align=True,
)
# A vehicle's progress along its route.
DRIVER = np.dtype(
    [
        ("entered", "f4"),  # when it came onto this link
        ("ideal", "f4"),  # time on this link that is no loss
        ("ready", "f4"),  # when it would reach the line alone
        ("speed", "f4"),
        ("step", "i4"),  # NONE once it has left the network
        ("move", "i4"),  # by which it will leave the link; NONE if its trip ends there
        ("behind", "u4"),  # the next vehicle in its queue, or 0
        ("turn", "u4"),
        ("next_choice", "u4"),
        ("favour", "f4"),  # what its delay on this link counts for, beyond its own weight
        ("holds", "u4"),  # a vehicle behind it that it keeps from a stop, or 0
        ("came_by", "u4"),  # the move that brought it into a full lane, plus 1
        ("squeezes", "u1"),  # 1 if it must change lanes as soon as it is there
        ("extra_slots", "u1"),  # that it has taken in its lane
        ("passable", "u1"),  # as in its choice
        ("halts", "u1"),  # the number of its stops on this link
    ],
    align=True,
)
# A vehicle's call at a stop on its link.
CALL = np.dtype(
    [
        ("arrives", "f4"),
        ("leaves", "f4"),
        ("dwell", "f4"),  # s at least
        ("berth", "f4"),  # m of the stop that vehicles ahead of it take up
        ("beyond", "f4"),  # m from where it stands to the line
        ("lag", "f4"),  # s from when the vehicle that holds it up leaves until it arrives, or 0
        ("also_held", "u4"),  # the next vehicle that the same one holds up, or 0
    ],
    align=True,
)
# A move, or the people on a crossing.
USE = np.dtype(
    [
        ("passed", "f4"),  # when it was last made, or the last person stepped off the kerb
        ("held_until", "f4"),  # at its line, by a vehicle in the junction
        ("barred_until", "f4"),  # also in its bay, by a queue that reaches into the junction
        ("next_walker", "f4"),  # when the next person gets to the kerb
    ],
    align=True,
)

# One element of an array of the dtype named.
QueueRecord = Any  # QUEUE
DriverRecord = Any  # DRIVER


class Run(NamedTuple):
    """One plan on one demand sample. The fields up to `vehicles` are only read."""

    lanes: np.ndarray
    moves: np.ndarray
    foes: np.ndarray
    choices: np.ndarray
    options: np.ndarray
    steps: np.ndarray
    programs: np.ndarray
    phase_ends: np.ndarray
    states: np.ndarray
    controls: Controls
    detectors: np.ndarray
    running: np.ndarray
    offsets: np.ndarray
    vehicles: np.ndarray
    drivers: np.ndarray
    calls: np.ndarray
    """One for each driver; empty unless the traffic is mixed."""
    queues: np.ndarray
    """One for each lane, then two for each link: of the vehicles that wait to start on it, and
    of those that start apart from them."""
    uses: np.ndarray
    slots: np.ndarray
    """When each place on each lane is free again."""
    buckets: np.ndarray
    """For each second, the first queue that is due in it, plus 1."""
    control: Controllers
    totals: np.ndarray
    spent: np.ndarray
    marks: np.ndarray
    settings: Settings
    is_mixed: bool
    is_driven: bool
    """False if every signal is on fixed time. The compiler knows it, and drops the rest."""


@inlined
def at(array: np.ndarray, index: int) -> Any:
    """`array[index]` without numba's test for a negative index, which costs as much as the load."""
    return array[np.uintp(index)]


@inlined
def as_index(field: int) -> Any:
    """A record's field as a signed integer: numba makes a float of a signed and an unsigned one."""
    return np.int64(field)


@intrinsic
def prefetch(typing_context: Any, record: Any) -> Any:
    """Ask the processor to fetch a record that will be read soon."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address, word = builder.bitcast(arguments[0], ir.IntType(8).as_pointer()), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
        function = get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, word(0), word(3), word(1)])  # read, keep, data

    return types.void(record), emit


@intrinsic
def rarely(typing_context: Any, condition: Any) -> Any:
    """The condition, marked as seldom true, so that the compiler moves its branch aside."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bit = ir.IntType(1)
        kind = ir.FunctionType(bit, [bit, bit])
        function = get_or_insert_function(builder.module, kind, "llvm.expect.i1")
        return builder.call(function, [context.is_true(builder, condition, arguments[0]), bit(0)])

    return types.boolean(condition), emit
