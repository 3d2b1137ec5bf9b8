"""One direction of a corridor in time and distance: its signals, green bands and vehicles."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import Final

import numpy as np

from tlsumo.analysis.alongside import Placed, alongside
from tlsumo.analysis.progression import lines_along
from tlsumo.core.network import Network
from tlsumo.core.plan import GREEN, YELLOW, Program
from tlsumo.core.problem import Floats
from tlsumo.signals.control.controller import Controller
from tlsumo.sumo.survey import Film

LEAD_IN, _LEAD_OUT = 120.0, 40.0  # m shown before the first stop line and after the last
_LONGEST_GAP = 8.0  # s unseen, after which a vehicle has left the corridor

Line = list[tuple[float, float]]
"""Points of seconds and metres."""
Span = tuple[str, float, float]
"""A state of a signal, and from when until when it showed."""
LIGHTS: Final = "red", "yellow", "maybe", "green"
"""What a stop line shows. A "green" is sure, and "maybe" is one that detectors give or take."""


@dataclass(frozen=True, slots=True)
class StopLine:
    signal: str
    distance: float
    reached: float
    """Seconds from the first stop line at the speed limit."""
    colours: tuple[str, ...]
    """What SUMO showed to the corridor's movement in each second."""


@dataclass(frozen=True, slots=True)
class TransitTrack:
    """A bus or a tram, on the corridor's road or beside it."""

    mode: str
    line: Line
    dwells: tuple[Line, ...]
    """The two ends of each stay at a stop."""


@dataclass(frozen=True, slots=True)
class TimeSpace:
    lines: tuple[StopLine, ...]
    tracks: tuple[Line, ...]
    """Of all vehicles but the `transit`."""
    transit: tuple[TransitTrack, ...] = ()

    @property
    def seconds(self) -> int:
        return len(self.lines[0].colours)

    @property
    def extent(self) -> tuple[float, float]:
        return -LEAD_IN, self.lines[-1].distance + _LEAD_OUT


def runs(values: Sequence[object]) -> Iterator[tuple[object, int, int]]:
    """Each stretch of equal values, with its start and its end."""
    start = 0
    for value, same in groupby(values):
        end = start + sum(1 for _ in same)
        yield value, start, end
        start = end


def stretches(values: np.ndarray) -> Iterator[tuple[int, int, int]]:
    """As `runs`, for a long array of whole numbers or truth values."""
    starts = np.flatnonzero(np.diff(values.astype(int), prepend=-1)).tolist()
    return zip(values[starts].tolist(), starts, [*starts[1:], len(values)], strict=True)


def band_outlines(greens: Sequence[np.ndarray], edge: Line, per_second: int = 1) -> Iterator[Line]:
    """The outlines within which a driver meets green at every line.

    `greens` tell for each line whether it has green in each step of time, and `edge` has when the
    driver reaches each line, and its metres. A band that would end after the last step is cut.
    """
    edge = [(time - edge[0][0], metres) for time, metres in edge]
    is_open = np.ones(len(greens[0]), bool)
    for green, (lag, _) in zip(greens, edge, strict=True):
        later = green[round(lag * per_second) :]
        is_open[: len(later)] &= later
        is_open[len(later) :] = False
    for passes, first, last in stretches(is_open):
        if passes:
            start, end = first / per_second, last / per_second
            yield [(start + t, y) for t, y in edge] + [(end + t, y) for t, y in edge[::-1]]


def bands(lines: Sequence[StopLine]) -> Iterator[Line]:
    """The bands of a driver at the speed limit, through all these lines, as they were filmed."""
    greens = [np.array([colour == "green" for colour in line.colours], bool) for line in lines]
    return band_outlines(greens, [(line.reached, line.distance) for line in lines])


def _colour(letters: Sequence[str]) -> str:
    if any(letter in GREEN + "oOs" for letter in letters):
        return "green"
    return "yellow" if any(letter in YELLOW for letter in letters) else "red"


def _light(state: str, links: Sequence[int], green: str = "green") -> int:
    colour = _colour([state[link] for link in links])
    return LIGHTS.index(green if colour == "green" else colour)


def _planned(program: Program, links: Sequence[int], clock: Floats, green: str) -> np.ndarray:
    ends = np.cumsum([phase.duration for phase in program.phases])
    shown = np.searchsorted(ends, (clock - program.offset) % ends[-1]).clip(max=len(ends) - 1)
    return np.array([_light(phase.state, links, green) for phase in program.phases])[shown]


def lights_at(
    controller: Controller, links: Sequence[int], clock: Floats, as_run: Sequence[Span] = ()
) -> np.ndarray:
    """The place among `LIGHTS` of what some links show at each of these rising times.

    Under detectors, a green may come at its full split, and wherever it came `as_run`. A signal
    that runs free has no place in time for its splits, so it is shown as it ran, if that is known.
    """
    has_limits = controller.decides and any(stage.limits for stage in controller.stages())
    varies = has_limits or controller.has_recalls
    is_sure = controller.is_predictable and not varies
    lights = _planned(controller.in_turn, links, clock, "green" if is_sure else "maybe")
    if as_run:
        lights *= (lights > LIGHTS.index("yellow")) & controller.keeps_time
    shown = {state: _light(state, links, "maybe") for state in {own[0] for own in as_run}}
    for state, *times in (own for own in as_run if shown[own[0]]):
        span = lights[slice(*clock.searchsorted(times))]
        np.maximum(span, shown[state], out=span)
    for held in controller.held_greens if varies else ():
        if LIGHTS[light := _light(held.state, links)] == "green":
            since = (clock - controller.offset - held.start) % controller.cycle
            lights[since < held.end - held.start] = light
    return lights


def edge_starts(network: Network, edges: Sequence[int]) -> dict[int, float]:
    """The metres from a direction's first stop line to the start of each of its edges."""
    driven = set(edges)
    ways = (way for way in reversed(network.connections) if way.source in driven)
    through = {(way.source, way.target): way.length for way in ways}
    starts, distance = {edges[0]: -network.edges[edges[0]].length}, 0.0
    for turn in pairwise(edges):
        starts[turn[1]] = distance + through[turn]
        distance += through[turn] + network.edges[turn[1]].length
    return starts


def _pieces(track: Sequence[tuple[float, str, float]], places: Mapping[str, Placed]) -> list[Line]:
    """The parts of a vehicle's track that lie along the corridor. In a junction it is unseen."""
    pieces: list[Line] = []
    unseen = math.inf
    for (before, _, _), (time, edge, metres) in pairwise([*track[:1], *track]):
        place = places.get(edge)
        if place is None or not place.low <= place.start + metres <= place.high:
            unseen += 0.0 if edge.startswith(":") else time - before
            continue
        if unseen > _LONGEST_GAP or place.start + metres < pieces[-1][-1][1] - LEAD_IN:
            pieces.append([])
        pieces[-1].append((time, place.start + metres))
        unseen = 0.0
    return [own for own in pieces if own[1:]]


def _dwells(line: Line, stays: Sequence[tuple[float, float]]) -> Iterator[Line]:
    times, metres = zip(*line, strict=True)
    for start, end in stays:
        if (start := max(start, times[0])) < (end := min(end, times[-1])):
            place = float(np.interp((start + end) / 2, times, metres))
            yield [(start, place), (end, place)]


def transit_tracks(
    mode: str,
    track: Sequence[tuple[float, str, float]],
    stays: Sequence[tuple[float, float]],
    ways: Mapping[str, Placed],
) -> Iterator[TransitTrack]:
    """One bus or tram, from its track as in a film, and from when until when it is at stops."""
    for line in _pieces(track, ways):
        yield TransitTrack(mode, line, tuple(_dwells(line, stays)))


def time_space(network: Network, edges: Sequence[int], film: Film) -> TimeSpace:
    lines = []
    for line in lines_along(network, edges):
        colours = (_colour([state[k] for k in line.links]) for state in film.states[line.signal])
        lines.append(StopLine(line.signal, line.metres, line.seconds, tuple(colours)))
    starts = edge_starts(network, edges)
    road = {network.edges[edge].id: Placed(own) for edge, own in starts.items()}
    beside = alongside(network, starts) if film.modes else {}
    ways = road | {network.edges[edge].id: own for edge, own in beside.items()}
    others = (track for name, track in film.tracks.items() if name not in film.modes)
    transit = (
        own
        for name, mode in film.modes.items()
        for own in transit_tracks(mode, film.tracks[name], film.dwells.get(name, ()), ways)
    )
    tracks = tuple(line for track in others for line in _pieces(track, road))
    return TimeSpace(tuple(lines), tracks, tuple(transit))
