"""When a stop line discharges, and how long chance makes vehicles wait at it."""

from __future__ import annotations

import math

import numpy as np
from numba import njit

from tlsumo.core.problem import Floats

LOST_TIME = 1.0
"""Seconds of each green that go unused: the start-up loss, less the part of the yellow used."""
LEAD = 0.8
DISPERSION = 0.35
"""Robertson's platoon: its head takes LEAD of the cruise time, and the rest trails behind it
by DISPERSION of that on average."""


def start_losses(rates: Floats, lost_time: float = LOST_TIME) -> Floats:
    """The seconds lost at the start of each phase, given a stop line's rate in each."""
    return lost_time * ((rates > 0) & (np.roll(rates, 1) == 0))


@njit(cache=True, error_model="numpy")
def spread_service(
    profile: Floats, period: float, rates: Floats, losses: Floats, durations: Floats, offset: float
) -> None:
    """Set `profile` to the mean rate in each equal step of the time from 0 to `period`."""
    steps = len(profile)
    scale = steps / period
    cycle = 0.0
    for duration in durations:
        cycle += duration
    for step in range(steps):
        profile[step] = 0.0
    clock = offset % cycle - cycle
    while clock < period:
        for phase in range(len(durations)):
            begin = max(clock + losses[phase], 0.0) * scale
            clock += durations[phase]
            end = min(clock * scale, steps)
            if rates[phase] > 0 and begin < end:
                for step in range(int(begin), math.ceil(end)):
                    profile[step] += rates[phase] * (min(end, step + 1) - max(begin, step))


@njit(cache=True, error_model="numpy")
def before_red(previous: float, service: float, following: float) -> float:
    """The fraction of a step's arrivals that are in time to pass, from three steps' service.

    Without it, a green that ends within a step would serve vehicles that arrive after it.
    """
    return 1.0 if following > 0 or service >= previous else service / previous


@njit(cache=True, error_model="numpy")
def random_delay(saturation: float, capacity: float, horizon: float) -> float:
    """Seconds a vehicle from random arrivals, beyond the steady growth of an overloaded queue.

    It is Webster's second term at a low degree of saturation, and stays finite at and above 1.
    """
    excess = saturation - 1
    root = math.sqrt(excess * excess + 4 * saturation / (capacity * horizon))
    return horizon / 4 * (root - abs(excess))
