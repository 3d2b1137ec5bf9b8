"""The geometry of the page's own SVG: the street map and the stage diagrams. North is up."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from tlsumo.core.network import Network, Point
from tlsumo.report.junctions import Junction

SCALE = (
    (-15.0, "#14609e", "#fff", "down over 15 s"),
    (-3.0, "#8fc1e3", "#111", "down 3 to 15 s"),
    (3.0, "#f4f4f0", "#111", "within 3 s"),
    (15.0, "#f7b672", "#111", "up 3 to 15 s"),
    (math.inf, "#b5400f", "#fff", "up over 15 s"),
)
"""Upper limit of the change in delay, fill, ink and words. Safe for red-green colour blindness."""
UNUSED = ("#a9adb3", "#111", "no vehicles")
_MAP_MARGIN, _NARROWEST = 90.0, 400.0  # m
_FLATTEST, _TALLEST = 0.4, 1.1  # the map's height over its width
_NUDGES = 20

Line = Sequence[Point]


def colours(change: float | None) -> tuple[str, str]:
    if change is None:
        return UNUSED[:2]
    return next((fill, ink) for limit, fill, ink, _ in SCALE if change < limit)


def map_box(network: Network) -> tuple[float, float, float, float]:
    """The left, bottom, width and height of a view that holds every signal."""
    places = [signal.position for signal in network.signals.values()]
    xs, ys = zip(*places or [point for edge in network.edges for point in edge.shape], strict=True)
    width, height = max(xs) - min(xs), max(ys) - min(ys)
    margin = 2 * max(_MAP_MARGIN, 0.06 * max(width, height))
    width, height = max(width + margin, _NARROWEST), height + margin
    width, height = max(width, height / _TALLEST), max(height, width * _FLATTEST)
    return (max(xs) + min(xs) - width) / 2, (max(ys) + min(ys) - height) / 2, width, height


def streets(network: Network) -> tuple[list[Line], list[Line]]:
    """The roads and tracks in and near the map's view: those of one lane, then the wider."""
    left, low, width, height = map_box(network)
    x, y, reach = left + width / 2, low + height / 2, 1.5 * max(width, height)
    lanes = {
        index: sum(any(map(lane.permits, ("passenger", "bus", "tram"))) for lane in edge.lanes)
        for index, edge in enumerate(network.edges)
        if any(abs(px - x) < reach and abs(py - y) < reach for px, py in edge.shape)
    }
    lines: list[tuple[int, Line]] = [(n, network.edges[i].shape) for i, n in lanes.items()]
    # Shapes stop short of a junction, which would leave a hole in the street.
    turns = dict.fromkeys((w.source, w.target) for w in network.connections if w.direction != "t")
    for source, target in turns:
        if count := min(lanes.get(source, 0), lanes.get(target, 0)):
            lines.append((count, (network.edges[source].shape[-1], network.edges[target].shape[0])))
    return [line for n, line in lines if n == 1], [line for n, line in lines if n > 1]


def nudges(junctions: Sequence[Junction], spacing: float) -> list[Point]:
    """How far to move each marker, in marker widths, so that none hides another."""
    true = np.array([junction.signal.position for junction in junctions]).reshape(-1, 2) / spacing
    # Markers in one place need a first direction to part in.
    places = true + 1e-3 * np.arange(len(true))[:, None] / max(len(true), 1)
    for _ in range(_NUDGES):
        first, second = KDTree(places).query_pairs(1.0, output_type="ndarray").T
        apart = places[second] - places[first]
        push = 0.3 * apart * (1 / np.linalg.norm(apart, axis=1, keepdims=True) - 1)
        np.add.at(places, second, push)
        np.add.at(places, first, -push)
    return [(float(x), float(y)) for x, y in np.clip(places - true, -1, 1)]


def path(lines: Sequence[Line]) -> str:
    return "".join("M" + " ".join(f"{x:.0f},{-y:.0f}" for x, y in line) for line in lines)


@dataclass(frozen=True, slots=True)
class Arrow:
    """One turn, in a square of 100 units."""

    links: tuple[int, ...]
    line: str
    head: str


def _heading(shape: Sequence[Point]) -> complex:
    step = complex(*shape[-1]) - complex(*shape[0])
    return step / abs(step) if step else 1


def arrows(network: Network, junction: Junction) -> list[Arrow]:
    """In the junction's true shape, so that skewed arms and left-hand traffic look right."""
    links = defaultdict(list)
    for way in junction.connections:
        if min(len(network.edges[way.source].shape), len(network.edges[way.target].shape)) > 1:
            links[way.source, way.target].append(way.link)
    curves = []
    for source, target in links:
        before, after = network.edges[source].shape[-2:], network.edges[target].shape[:2]
        curves.append((complex(*before[1]), _heading(before), complex(*after[0]), _heading(after)))
    if not curves:
        return []
    ends = [point for start, _, end, _ in curves for point in (start, end)]
    xs, ys = [point.real for point in ends], [point.imag for point in ends]
    centre = complex(max(xs) + min(xs), max(ys) + min(ys)) / 2
    scale = 58 / max(max(xs) - min(xs), max(ys) - min(ys), 8.0)

    def text(*points: complex) -> str:
        return " ".join(f"{50 + point.real:.0f},{50 - point.imag:.0f}" for point in points)

    found = []
    for own, (start, inward, end, outward) in zip(links.values(), curves, strict=True):
        start, end = (start - centre) * scale, (end - centre) * scale
        pull, neck = 0.45 * abs(end - start), end + 8 * outward
        bend = text(start + pull * inward, end - pull * outward, end)
        found.append(
            Arrow(
                tuple(own),
                f"M{text(start - 16 * inward, start)}C{bend}L{text(neck)}",
                f"M{text(neck + 4.5j * outward, neck + 9 * outward, neck - 4.5j * outward)}Z",
            )
        )
    return found
