"""A corridor's time-space diagram under a plan, with both directions on one scale of metres."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import pairwise, takewhile
from statistics import fmean
from typing import Any

import numpy as np

from tlsumo.analysis import timespace
from tlsumo.analysis.corridor_routes import approaches_of
from tlsumo.analysis.corridors import Corridor, Direction
from tlsumo.analysis.progression import Line, bandwidth, green_times, lines_along
from tlsumo.core.plan import Plan
from tlsumo.core.problem import Floats
from tlsumo.core.scenario import Scenario
from tlsumo.core.transit import BUS, TRAM
from tlsumo.models.queue.programs import states_shown
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.names import junction_name
from tlsumo.workflow.editing.corridor_transit import transit_lines
from tlsumo.workflow.editing.corridor_vehicles import vehicle_lines
from tlsumo.workflow.editing.corridor_view import (
    Diagram,
    DiagramDirection,
    DiagramLine,
    DiagramSignal,
    Light,
    Points,
)
from tlsumo.workflow.editing.estimate import Estimator, Traced

CYCLES = 3
_SHORTEST, _LONGEST = 180.0, 600.0  # s that a diagram shows
_SETTLING = 600.0  # s after the start of a run, by which its streets have filled
_RUN_ON = 300.0  # s after the diagram, in which its last greens end and its last vehicles cross
_PER_SECOND = 10
_NARROWEST_BAND = 0.5  # s
_FAR = 1e5  # m
_DWELLS = "dwells"

Scale = Callable[[Any], Floats]
"""From metres along one direction to those of the diagram."""


def _scale_back(there: Sequence[Line], back: Sequence[Line], across: dict[str, float]) -> Scale:
    """The way back is stretched between the signals that both directions pass.

    `across` has the metres at which the first direction has crossed each of its junctions.
    """
    anchors: list[tuple[float, float]] = []
    for line in back:
        is_next = not anchors or (line.metres > anchors[-1][0])
        if is_next and across.get(line.signal, math.inf) < (anchors[-1][1] if anchors else _FAR):
            anchors.append((line.metres, across[line.signal]))
    anchors = anchors or [(0.0, there[-1].metres)]
    (first, top), (last, bottom) = anchors[0], anchors[-1]
    own, shown = zip(
        (first - _FAR, top + _FAR), *anchors, (last + _FAR, bottom - _FAR), strict=True
    )
    return lambda metres: np.interp(metres, own, shown)


def _points(line: Any, scale: Scale, since: float = 0.0) -> Points:
    times, metres = np.asarray(line, float).T
    return tuple(
        zip((times - since).round(1).tolist(), scale(metres).round(1).tolist(), strict=True)
    )


class _Drawing:
    def __init__(
        self, scenario: Scenario, programs: Plan, begin: float, seconds: float, run: Traced | None
    ) -> None:
        self._network, self._programs = scenario.network, programs
        self._begin, self._seconds, self._run = begin, seconds, run
        self._greens = cache(
            lambda line: green_times(programs.programs[line.signal], line, _PER_SECOND)
        )

    def _as_run(self, signal: str) -> list[timespace.Span]:
        if (run := self._run) is None:
            return []
        greens, zero = run.greens[run.model.layout.signals[signal]], run.model.begin
        shown = states_shown(parse(self._programs.programs[signal]), greens)
        spans = [(state, zero + start, zero + end) for state, start, end in shown]
        return [
            own for own in spans if own[1] < self._begin + self._seconds < own[2] + self._seconds
        ]

    def _lights(self, line: Line) -> tuple[Light, ...]:
        clock = self._begin + (np.arange(round(self._seconds * _PER_SECOND)) + 0.5) / _PER_SECOND
        controller = parse(self._programs.programs[line.signal])
        lights = timespace.lights_at(controller, line.links, clock, self._as_run(line.signal))
        return tuple(
            Light(timespace.LIGHTS[light], start / _PER_SECOND, end / _PER_SECOND)
            for light, start, end in timespace.stretches(lights)
        )

    def _bands(self, lines: Sequence[Line], scale: Scale) -> Iterator[Points]:
        """At the full splits, and so only through signals that keep time."""
        if not all(parse(self._programs.programs[line.signal]).keeps_time for line in lines):
            return
        # Those that began before the diagram, or end after it, are whole within it.
        lead = math.ceil(lines[-1].seconds - lines[0].seconds) + 1
        first = round((self._begin - lead) * _PER_SECOND)
        steps = first + np.arange(round((self._seconds + 2 * lead) * _PER_SECOND))
        cycles = map(self._greens, lines)
        edge = [(line.seconds, line.metres) for line in lines]
        for band in timespace.band_outlines([c[steps % len(c)] for c in cycles], edge, _PER_SECOND):
            if band[-1][0] - band[0][0] >= _NARROWEST_BAND:
                yield _points(band, scale, lead)

    def _starts(self, edges: Sequence[int], first: Line) -> dict[int, float]:
        """The metres at which each edge starts, from those of the first line's queue on."""
        approach = approaches_of(self._network, [first.signal]).get(edges[0])
        behind = takewhile(lambda edge: edge not in edges, approach.edges[1:] if approach else ())
        starts = timespace.edge_starts(self._network, [*reversed(list(behind)), *edges])
        line = starts[edges[0]] + self._network.edges[edges[0]].length
        return {edge: metres - line for edge, metres in starts.items()}

    def _vehicles(self, direction: Direction, first: Line, scale: Scale) -> Iterator[Points]:
        if (run := self._run) is not None:
            starts = self._starts(direction.edges, first)
            begin = self._begin - run.model.begin
            points, lines = vehicle_lines(run, starts, begin, begin + self._seconds)
            yield from map(_points(points, scale, begin).__getitem__, lines)

    def _transit(self, direction: Direction, first: Line, scale: Scale) -> dict[str, list[Points]]:
        """The lines of each mode, and of the stays at stops."""
        found: dict[str, list[Points]] = {BUS: [], TRAM: [], _DWELLS: []}
        if (run := self._run) is not None:
            starts, begin = self._starts(direction.edges, first), self._begin - run.model.begin
            for own in transit_lines(run, starts, begin, begin + self._seconds):
                found[own.mode].append(_points(own.line, scale, begin))
                found[_DWELLS] += (_points(dwell, scale, begin) for dwell in own.dwells)
        return found

    def direction(self, own: Direction, lines: Sequence[Line], scale: Scale) -> DiagramDirection:
        transit = self._transit(own, lines[0], scale)
        return DiagramDirection(
            own.bound,
            tuple(
                DiagramLine(line.signal, round(float(scale(line.metres)), 1), self._lights(line))
                for line in lines
            ),
            bandwidth(lines, self._programs),
            tuple(self._bands(lines, scale)),
            tuple(band for pair in pairwise(lines) for band in self._bands(pair, scale)),
            tuple(self._vehicles(own, lines[0], scale)),
            *(tuple(transit[name]) for name in (BUS, TRAM, _DWELLS)),
        )


def _window(scenario: Scenario, cycle: float) -> tuple[float, float]:
    """When the diagram begins, and its seconds. A short period is shown about its middle."""
    seconds = min(max(CYCLES, math.ceil(_SHORTEST / cycle)) * cycle, _LONGEST)
    end = scenario.contents.last_departure if scenario.end is None else scenario.end
    spare = max(end - scenario.run_begin - seconds, 0.0)
    settled = scenario.run_begin + min(_SETTLING, spare / 2)
    return math.ceil(settled / cycle) * cycle, seconds


def diagram(
    scenario: Scenario, corridor: Corridor, plan: Plan, estimator: Estimator | None = None
) -> Diagram:
    """Without an estimator it has no vehicles, and actuated greens are at their full splits."""
    network = scenario.network
    there, *others = lines = [lines_along(network, own.edges) for own in corridor.directions]
    names = dict.fromkeys(line.signal for own in lines for line in own)
    programs = {
        name: plan.programs.get(name, network.signals[name].whole_program) for name in names
    }
    controllers = {name: parse(program) for name, program in programs.items()}
    timed = [own for own in controllers.values() if own.keeps_time] or controllers.values()
    begin, seconds = _window(scenario, max(1.0, *(own.cycle for own in timed)))
    run = estimator.traced(plan, begin + seconds + _RUN_ON) if estimator else None
    starts = timespace.edge_starts(network, corridor.directions[0].edges)
    across = {line.signal: starts[line.turn[1]] for line in there}
    scales: list[Scale] = [np.asarray, *(_scale_back(there, back, across) for back in others)]
    drawing = _Drawing(scenario, Plan(programs), begin, seconds, run)
    directions = tuple(map(drawing.direction, corridor.directions, lines, scales))
    places = defaultdict(list)
    for line in (line for own in directions for line in own.lines):
        places[line.signal].append(line.metres)
    signals = [
        DiagramSignal(
            name,
            junction_name(network.signals[name]),
            round(fmean(places[name]), 1),
            own.cycle,
            own.keeps_time,
        )
        for name, own in controllers.items()
    ]
    metres = [own for each in places.values() for own in each]
    return Diagram(
        corridor.name,
        begin,
        seconds,
        min(metres) - timespace.LEAD_IN,
        max(metres) + timespace.LEAD_IN,
        tuple(sorted(signals, key=lambda own: own.metres)),
        directions,
    )
