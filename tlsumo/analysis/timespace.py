"""One direction of a corridor in time and distance: its signals, green bands and vehicles."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

from tlsumo.analysis.progression import lines_along
from tlsumo.core.network import Network
from tlsumo.core.plan import GREEN, YELLOW
from tlsumo.sumo.survey import Film

_LEAD_IN, _LEAD_OUT = 120.0, 40.0  # m shown before the first stop line and after the last
_LONGEST_GAP = 8.0  # s unseen, after which a vehicle has left the corridor

Line = list[tuple[float, float]]
"""Points of seconds and metres."""


@dataclass(frozen=True, slots=True)
class StopLine:
    signal: str
    distance: float
    reached: float
    """Seconds from the first stop line at the speed limit."""
    colours: tuple[str, ...]
    """What SUMO showed to the corridor's movement in each second."""


@dataclass(frozen=True, slots=True)
class TimeSpace:
    lines: tuple[StopLine, ...]
    tracks: tuple[Line, ...]

    @property
    def seconds(self) -> int:
        return len(self.lines[0].colours)

    @property
    def extent(self) -> tuple[float, float]:
        return -_LEAD_IN, self.lines[-1].distance + _LEAD_OUT


def runs(values: Sequence[object]) -> Iterator[tuple[object, int, int]]:
    """Each stretch of equal values, with its start and its end."""
    start = 0
    for value, same in groupby(values):
        end = start + sum(1 for _ in same)
        yield value, start, end
        start = end


def bands(lines: Sequence[StopLine]) -> Iterator[Line]:
    """The outlines within which a driver at the speed limit meets green at all these lines.

    Only what was filmed counts, so a band that would end after the film is cut short.
    """
    seconds = len(lines[0].colours)
    lags = [line.reached - lines[0].reached for line in lines]
    is_open = np.ones(seconds, bool)
    for line, lag in zip(lines, lags, strict=True):
        later = [colour == "green" for colour in line.colours[round(lag) :]]
        is_open &= np.array(later + [False] * (seconds - len(later)), bool)
    edge = [(lag, line.distance) for lag, line in zip(lags, lines, strict=True)]
    for passes, start, end in runs(is_open.tolist()):
        if passes:
            yield [(start + t, y) for t, y in edge] + [(end + t, y) for t, y in edge[::-1]]


def _colour(letters: Sequence[str]) -> str:
    if any(letter in GREEN + "oOs" for letter in letters):
        return "green"
    return "yellow" if any(letter in YELLOW for letter in letters) else "red"


def _tracks(film: Film, starts: dict[str, float]) -> Iterator[Line]:
    for track in film.tracks.values():
        line: Line = []
        for time, edge, metres in track:
            if edge not in starts:
                continue
            if line and time - line[-1][0] > _LONGEST_GAP:
                yield line
                line = []
            line.append((time, starts[edge] + metres))
        yield line


def time_space(network: Network, edges: Sequence[int], film: Film) -> TimeSpace:
    lines = []
    for line in lines_along(network, edges):
        colours = (_colour([state[k] for k in line.links]) for state in film.states[line.signal])
        lines.append(StopLine(line.signal, line.metres, line.seconds, tuple(colours)))
    through = {(way.source, way.target): way.length for way in reversed(network.connections)}
    first = network.edges[edges[0]]
    starts, distance = {first.id: -first.length}, 0.0
    for turn in pairwise(edges):
        edge = network.edges[turn[1]]
        starts[edge.id] = distance + through[turn]
        distance += through[turn] + edge.length
    return TimeSpace(tuple(lines), tuple(line for line in _tracks(film, starts) if len(line) > 1))
