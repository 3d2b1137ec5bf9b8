"""MAXBAND: the offsets that give an artery its widest green bands, in both directions.

It is Little's mixed-integer program, in whole seconds. Signal i has a period P, and in each
direction a green of length g that starts at s within it. A band of width b passes the signal w
after that green starts, so w + b <= g. The band takes t from its first signal to this one, and
leaves that at time 0 outbound and at time u inbound. With offset o and whole numbers m,

    o + s + w = t + m P   outbound,        o + s' + w' = u + t' + m' P   inbound.

The offset drops out of their difference, which is the loop equation of each signal. A choice of
leading or lagging left turns is a choice among several (s, g, s', g').
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

_WAYS = (0, 1)


class Green(NamedTuple):
    start: int
    """From the signal's offset."""
    length: int


@dataclass(frozen=True, slots=True)
class Light:
    """A signal of the artery. Each pair is outbound, then inbound."""

    period: int
    """The cycle, or a whole part of it."""
    reached: tuple[int, int]
    """Seconds from each direction's first signal."""
    sequences: tuple[tuple[Green, Green], ...]
    """To choose from, the preferred one first. A green as long as the period stops nobody."""


class Bands(NamedTuple):
    widths: tuple[int, int]
    offsets: tuple[int, ...]
    sequences: tuple[int, ...]
    is_exact: bool
    """False if the time ran out before the solver had proven it best."""


class _Program:
    """Whole-number variables and linear constraints, for scipy's solver."""

    def __init__(self) -> None:
        self._bounds: list[tuple[float, float]] = []
        self._rows: list[tuple[Mapping[int, float], float, float]] = []

    def variable(self, low: float, high: float) -> int:
        self._bounds.append((low, high))
        return len(self._bounds) - 1

    def require(self, terms: Mapping[int, float], low: float, high: float) -> None:
        self._rows.append((terms, low, high))

    def _vector(self, terms: Mapping[int, float]) -> np.ndarray:
        vector = np.zeros(len(self._bounds))
        vector[list(terms)] = list(terms.values())
        return vector

    def maximise(self, terms: Mapping[int, float], seconds: float) -> tuple[list[int], bool] | None:
        rows, low, high = zip(*self._rows, strict=True)
        found = milp(
            -self._vector(terms),
            constraints=LinearConstraint(np.array([*map(self._vector, rows)]), low, high),
            integrality=np.ones(len(self._bounds)),
            bounds=Bounds(*zip(*self._bounds, strict=True)),
            options={"mip_rel_gap": 0, "time_limit": seconds},
        )
        return None if found.x is None else ([round(x) for x in found.x], found.status == 0)


def _fits(light: Light, green: Green, offset: int, passes: int, width: int) -> bool:
    waited = (passes - offset - green.start) % light.period
    return not width or green.length >= light.period or waited + width <= green.length


def _middle_offset(
    light: Light, sequence: int, starts: Sequence[int], widths: Sequence[int]
) -> int:
    """Of the offsets that pass both bands, the one farthest from any that does not."""
    own = light.sequences[sequence]
    fitting = [
        all(_fits(light, own[w], offset, starts[w] + light.reached[w], widths[w]) for w in _WAYS)
        for offset in range(light.period)
    ]
    others = np.flatnonzero(~np.array(fitting))
    apart = np.abs(np.arange(light.period)[:, None] - others)
    return int(np.minimum(apart, light.period - apart).min(axis=1, initial=light.period).argmax())


def _one_way(lights: Sequence[Light], cycle: int, way: int, is_exact: bool) -> Bands:
    def room(light: Light, sequence: int) -> int:
        length = light.sequences[sequence][way].length
        return cycle if length >= light.period else length

    width = min(max(room(own, s) for s in range(len(own.sequences))) for own in lights)
    chosen = [next(s for s in range(len(own.sequences)) if room(own, s) >= width) for own in lights]
    widths = (0, width) if way else (width, 0)
    offsets = (_middle_offset(*own, (0, 0), widths) for own in zip(lights, chosen, strict=True))
    return Bands(widths, tuple(offsets), tuple(chosen), is_exact)


def widest_bands(
    lights: Sequence[Light], cycle: int, flows: tuple[float, float], seconds: float = 60.0
) -> Bands:
    """Maximise the bands' sum, each weighted by its direction's flow.

    As in Little's program, the lighter direction gets at least its share by flow. If no two such
    bands exist, the heavier direction gets the widest band alone.
    """
    heavy = int(flows[1] > flows[0])
    if not (ratio := flows[1 - heavy] / max(flows[heavy], 1e-9)):
        return _one_way(lights, cycle, heavy, True)
    program = _Program()
    bands, inbound_start = (
        [program.variable(1, cycle) for _ in _WAYS],
        program.variable(0, cycle - 1),
    )
    program.require({bands[1 - heavy]: 1, bands[heavy]: -ratio if ratio < 1 else 0}, -1e-9, np.inf)
    objective = {bands[heavy]: 1.0, bands[1 - heavy]: ratio}
    for light in lights:
        picks = [program.variable(0, 1) for _ in light.sequences]
        waits = [program.variable(0, light.period - 1) for _ in _WAYS]
        loops = program.variable(-4 - cycle // light.period, 4)
        program.require(dict.fromkeys(picks, 1), 1, 1)
        loop = {waits[0]: 1, waits[1]: -1, inbound_start: 1, loops: light.period}
        loop |= {
            p: (s[0].start - s[1].start) % light.period
            for p, s in zip(picks, light.sequences, strict=True)
        }
        lag = (light.reached[0] - light.reached[1]) % light.period
        program.require(loop, lag, lag)
        for way in _WAYS:
            lengths = (own[way].length for own in light.sequences)
            room = {
                p: -2 * cycle if g >= light.period else -g
                for p, g in zip(picks, lengths, strict=True)
            }
            program.require({waits[way]: 1, bands[way]: 1, **room}, -np.inf, 0)
    if (solved := program.maximise(objective, seconds)) is None:
        return _one_way(lights, cycle, heavy, True)
    values, is_exact = solved
    widths, starts = (values[bands[0]], values[bands[1]]), (0, values[inbound_start])
    offsets, chosen = [], []
    for light in lights:
        # The solver may have changed a sequence that did as well as it was.
        for sequence, own in enumerate(light.sequences):
            offset = _middle_offset(light, sequence, starts, widths)
            if all(
                _fits(light, own[w], offset, starts[w] + light.reached[w], widths[w]) for w in _WAYS
            ):
                break
        offsets.append(offset)
        chosen.append(sequence)
    return Bands(widths, tuple(offsets), tuple(chosen), is_exact)
