"""How a platoon passes a light in the cell model. The model and its exact search share this.

The rules are those of Chen, Yang and Peng, section 2.1: green lasts half of the cycle, and one
vehicle passes in each unit of time.

A platoon is the ascending list of the time units of a green in which a vehicle passes. All of it
reaches the next light within half a cycle, so no queue outlives the following green, and one pass
over the vehicles gives the periodic steady state.
"""

from __future__ import annotations

import numpy as np
from numba import njit

from tlsumo.core.graph import Ints
from tlsumo.core.kernel_cache import ensure_kernel_cache

ensure_kernel_cache()


@njit(cache=True, inline="always")
def discharge(arriving: Ints, leaving: Ints, count: int, lateness: int, cycle: int) -> int:
    """Fill `leaving` from the first `count` of `arriving`, and return the time they all wait.

    `arriving` is the platoon as it passed the light before, and `leaving` as it passes this one.
    `lateness`, from 0 up to the cycle, is how long after the start of green a vehicle that passed
    the light before in time unit 0 arrives. `count` is at most half of `cycle`.
    """
    half, waited = cycle // 2, 0
    if lateness >= half:
        free = 0
        for vehicle in range(count):
            arrival = arriving[vehicle] + lateness - cycle
            leaving[vehicle] = max(arrival, free)
            free = leaving[vehicle] + 1
            waited += leaving[vehicle] - arrival
        return waited
    through = count
    while through and arriving[through - 1] + lateness >= half:
        through -= 1
    # The tail that meets red leads the next green, and has left before the next head comes.
    caught = count - through
    for place in range(caught):
        leaving[place] = place
        waited += cycle + place - arriving[through + place] - lateness
    for vehicle in range(through):
        leaving[caught + vehicle] = arriving[vehicle] + lateness
    return waited


def compact_wait(count: int, cycle: int) -> Ints:
    """The total wait of `count` vehicles that left nose to tail at the start of green.

    Of shape (cycle,), by lateness.
    """
    lateness = np.arange(cycle)
    caught = np.clip(lateness + count - cycle // 2, 0, count)
    return np.where(lateness >= cycle // 2, count * (cycle - lateness), caught * (cycle // 2))


def least_wait(count: int, cycle: int) -> Ints:
    """The least total wait of any platoon of `count` vehicles, of shape (cycle,), by lateness.

    Those that cannot all arrive on green do best to come last, nose to tail.
    """
    lateness, half = np.arange(cycle), cycle // 2
    caught = np.where(lateness >= half, count, np.maximum(lateness + count - half, 0))
    return caught * np.maximum(half + caught - lateness, 0)
