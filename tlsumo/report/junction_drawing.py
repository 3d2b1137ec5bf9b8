"""A junction in its true shape, with its movements, crossings and streets named. North is up.

Points are complex numbers, in a square round 0. The lettering has one size in those units, so a
junction with many names gets a larger square.
"""

import cmath
import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import shapely

from tlsumo.core.network import Connection, Edge
from tlsumo.core.plan import GREEN
from tlsumo.report.sheets import Sheets
from tlsumo.signals.labels import approach_labels, movement_label

SIZE, _PLAIN_NAMES = 320, 16  # the square of a junction with up to so many names
_CORES = 150, 220  # the span of the stop lines: at a plain junction, and at most
_LEAST_SCALE = 3.5  # units a metre, as far as that allows
_SMALLEST = 22.0  # m across; a junction of two lanes is not blown up further
_TAIL, _NECK, _HEAD = 16, 7, 9
_LINE = 12.0  # the height of the lettering
_LONGEST_NAME = 22
_NORTH = 26, 44  # the room that its arrow takes, in the upper right corner


class Arrow(NamedTuple):
    """A turn or a crossing, as SVG paths."""

    links: tuple[int, ...]
    line: str
    head: str
    is_crossing: bool
    is_track: bool = False
    """Whether it is for trams alone."""

    def light(self, state: str) -> str:
        """Its best green in a state, or nothing."""
        return next((own for own in GREEN if any(state[i] == own for i in self.links)), "")


class Lettering(NamedTuple):
    text: str
    x: int
    y: int
    degrees: int
    """Clockwise, as in SVG, and never upside down."""
    style: str
    """Movement, crossing or street."""
    leader: str = ""
    """A path to what it names, if there was no room beside that."""


@dataclass(frozen=True, slots=True)
class JunctionDrawing:
    roads: Mapping[int, str]
    """Paths, by their width."""
    surface: str
    arrows: tuple[Arrow, ...]
    lettering: tuple[Lettering, ...]
    size: int = SIZE
    reach: int = SIZE // 2
    """From the centre to the ends of the arrows."""


class _Wish(NamedTuple):
    """A name that would best run outwards from a point."""

    text: str
    style: str
    point: complex
    outward: complex


def _path(*points: complex) -> str:
    return " ".join(f"{round(point.real)},{round(-point.imag)}" for point in points)


def _unit(step: complex) -> complex:
    return step / abs(step) if step else 1


def _head(base: complex, heading: complex) -> str:
    return f"M{_path(base + 4j * heading, base + _HEAD * heading, base - 4j * heading)}Z"


def _length(text: str) -> float:
    """Of lettering. East Asian letters are square."""
    return sum(11 if ord(own) > 0x2E7F else 8.2 if own.isupper() else 5.9 for own in text)


def _outline(centre: complex, heading: complex, half: float) -> shapely.Polygon:
    along, across = heading * (half + 1), 1j * heading * (_LINE - 1) / 2
    corners = along + across, along - across, -along - across, across - along
    return shapely.Polygon([((centre + own).real, (centre + own).imag) for own in corners])


def _places(wish: _Wish, size: int) -> Iterator[tuple[complex, complex, bool]]:
    """Centres and headings for a name, the best first, and whether each needs a leader."""
    half = _length(wish.text) / 2 + 3
    if wish.style == "street":
        for aside in (0, 1, -1, 2, -2, 3, -3, 4, -4):
            for away in range(size // 3, -50, -10):
                shift = half + away + aside * 1j * _LINE
                yield wish.point + wish.outward * shift, wish.outward, False
        for away in range(size // 2, 0, -6):
            yield wish.point + wish.outward * away, 1j * wish.outward, False
    else:
        yield wish.point + wish.outward * half, wish.outward, False
        for step in range(1, 5):
            yield wish.point + wish.outward * (half + 10 * step), wish.outward, True
    for radius in range(20, size, 12):
        for turn in range(16):
            heading = wish.outward * cmath.exp(1j * math.pi / 8 * ((turn + 1) // 2) * (-1) ** turn)
            yield wish.point + radius * heading, 1, True


def _leader(outline: shapely.Polygon, point: complex) -> str:
    nearest = shapely.shortest_line(outline, shapely.Point(point.real, point.imag)).coords[0]
    return f"M{_path(complex(*nearest), point)}"


def _lettering(
    wishes: Iterable[_Wish], lines: Sequence[shapely.Geometry], size: int
) -> Iterator[Lettering]:
    """Each name in the best place in which it hides no other name and no arrow."""
    taken = [shapely.box(size / 2 - _NORTH[0], size / 2 - _NORTH[1], size / 2, size / 2)]
    arrows = shapely.MultiLineString(list(lines))
    shapely.prepare(arrows)
    for wish in wishes:
        half = _length(wish.text) / 2
        for centre, heading, is_led in _places(wish, size):
            reach = abs(heading.real), abs(heading.imag)
            ends = abs(centre.real) + half * reach[0], abs(centre.imag) + half * reach[1]
            if max(ends) > (size - _LINE) / 2:
                continue
            outline = _outline(centre, heading, half)
            if not arrows.intersects(outline) and not shapely.intersects(outline, taken).any():
                taken.append(outline)
                degrees = (90 - round(math.degrees(cmath.phase(heading)))) % 180 - 90
                leader = _leader(outline, wish.point) if is_led else ""
                place = round(centre.real), round(-centre.imag)
                yield Lettering(wish.text, *place, degrees, wish.style, leader)
                break


def _line(*points: complex) -> shapely.Geometry:
    return shapely.LineString([(point.real, point.imag) for point in points])


class _Draughtsman:
    def __init__(self, edges: Mapping[int, Edge], ways: Sequence[Connection], size: int) -> None:
        self.edges, self.ways, self.size = edges, ways, size
        self.sources = list(dict.fromkeys(way.source for way in ways))
        self.targets = list(dict.fromkeys(way.target for way in ways))
        ends = [self.edges[own].shape[-1] for own in self.sources]
        ends += [self.edges[own].shape[0] for own in self.targets]
        xs, ys = zip(*ends, strict=True)
        self.centre = complex(max(xs) + min(xs), max(ys) + min(ys)) / 2
        metres = max(max(xs) - min(xs), max(ys) - min(ys), _SMALLEST)
        self.core = min(max(_CORES[0], _LEAST_SCALE * metres), _CORES[1]) * size / SIZE
        self.scale = self.core / metres
        self.arrows: list[Arrow] = []
        self.wishes: list[_Wish] = []
        self.lines: list[shapely.Geometry] = []

    def shape(self, edge: Edge) -> list[complex]:
        return [(complex(*point) - self.centre) * self.scale for point in edge.shape]

    def end(self, index: int, *, is_source: bool) -> tuple[complex, complex]:
        """Where an edge meets the junction, and the direction from there along the edge."""
        points = self.shape(self.edges[index])[:: -1 if is_source else 1]
        far = next((own for own in points if abs(own - points[0]) > self.core / 2), points[-1])
        return points[0], _unit(far - points[0])

    def roads(self) -> dict[int, str]:
        found: dict[int, str] = defaultdict(str)
        for index in dict.fromkeys([*self.sources, *self.targets]):
            edge = self.edges[index]
            start, outward = self.end(index, is_source=index in self.sources)
            points = [start, start + 1.3 * self.size * outward]
            if index in self.sources and index in self.targets:
                points = self.shape(edge)
            found[max(round(edge.width * self.scale), 4)] += f"M{_path(*points)}"
        return dict(found)

    def surface(self) -> str:
        """The area within the kerbs of each of the signal's junctions."""
        corners = defaultdict(list)
        for indices, is_source in ((self.sources, True), (self.targets, False)):
            for index in indices:
                edge, (point, outward) = self.edges[index], self.end(index, is_source=is_source)
                half = 1j * outward * max(edge.width * self.scale, 4) / 2
                for own in (point + outward + half, point + outward - half):
                    corners[edge.end if is_source else edge.start].append((own.real, own.imag))
        hulls = (shapely.MultiPoint(own).convex_hull for own in corners.values())
        outlines = ((complex(*point) for point in shapely.get_coordinates(own)) for own in hulls)
        return "".join(f"M{_path(*own)}Z" for own in outlines)

    def add_turns(
        self, source: int, labels: Mapping[tuple[int, int], str], on_rails: Collection[int]
    ) -> None:
        """The arrows of an approach lie side by side, from left to right, each with its name.

        The `labels` are by link, and by the edge that the turn enters. `on_rails` are links.
        """
        start, outward = self.end(source, is_source=True)
        turns = defaultdict(list)
        for way in (own for own in self.ways if own.source == source):
            turns[way.target, labels.get((way.link, way.target), "")].append(way.link)

        def leftness(turn: tuple[int, str]) -> float:
            end, onward = self.end(turn[0], is_source=False)
            return cmath.phase((end + 4 * onward - start) / -outward)

        for place, turn in enumerate(sorted(turns, key=leftness)):
            end, onward = self.end(turn[0], is_source=False)
            begin = start - 1j * outward * _LINE * (place - (len(turns) - 1) / 2)
            pull, tail = 0.45 * abs(end - begin), begin + _TAIL * outward
            bend, neck = (begin - pull * outward, end - pull * onward), end + _NECK * onward
            line = f"M{_path(tail, begin)}C{_path(*bend, end)}L{_path(neck)}"
            is_track = all(link in on_rails for link in turns[turn])
            self.arrows.append(
                Arrow(tuple(turns[turn]), line, _head(neck, onward), False, is_track)
            )
            middle = (begin + end + 3 * sum(bend)) / 8
            self.lines.append(_line(tail, begin, middle, end, neck + _HEAD * onward))
            self.lines.append(_line(neck + 5j * onward, neck - 5j * onward))
            if turn[1]:
                self.wishes.append(_Wish(turn[1], "movement", tail, outward))

    def add_crossing(
        self, edges: Sequence[str], node: str, links: Sequence[int], name: str
    ) -> None:
        """Across the ends of the edges at a node or, if that is not known, where most meet."""
        ends = defaultdict(list)
        for indices, is_source in ((self.sources, True), (self.targets, False)):
            for index in (own for own in indices if self.edges[own].id in edges):
                edge = self.edges[index]
                point, outward = self.end(index, is_source=is_source)
                ends[edge.end if is_source else edge.start].append((point, outward, edge.width))
        if not ends:
            return
        own = ends.get(node) or max(ends.values(), key=len)
        outward = _unit(sum(heading for _, heading, _ in own))
        middle, along = sum(point for point, _, _ in own) / len(own) - 7 * outward, 1j * outward
        reaches = [
            ((point - middle) / along).real + side * (width * self.scale / 2 + 2)
            for point, _, width in own
            for side in (1, -1)
        ]
        one, other = middle + min(reaches) * along, middle + max(reaches) * along
        self.arrows.append(Arrow(tuple(links), f"M{_path(one, other)}", "", True))
        self.lines.append(_line(one, other))
        tip = max(one, other, key=abs)
        self.wishes.append(_Wish(name, "crossing", tip + 5 * outward, _unit(tip - middle)))

    def add_streets(self) -> None:
        """Each street once, along a road that leaves if there is one, since that has no names."""
        named = set()
        for indices, is_source in ((self.targets, False), (self.sources, True)):
            for index in indices:
                name = self.edges[index].name
                is_inner = index in self.sources and index in self.targets
                if name and name not in named and not is_inner:
                    named.add(name)
                    text = name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"
                    self.wishes.append(_Wish(text, "street", *self.end(index, is_source=is_source)))


def _turn_names(sheets: Sheets) -> dict[tuple[int, int], str]:
    """By link and by the edge that it enters. A movement that forks is named by its lanes."""
    approaches, turns = approach_labels(sheets.signal), defaultdict(list)
    for movement in sheets.signal.site.movements:
        turns[movement_label(approaches, movement), movement.turn[1]].append(movement.link)
    forks = Counter(name for name, _ in turns)
    return {
        (link, target): " ".join(sheets.labels.shortest(links, False)) if forks[name] > 1 else name
        for (name, target), links in turns.items()
        for link in links
    }


def junction_drawing(sheets: Sheets) -> JunctionDrawing:
    """All the junctions of one signal. It is empty if the network has no shapes."""
    edges, signal = sheets.edges, sheets.signal
    ways = [w for w in sheets.ways if edges[w.source].shape[1:] and edges[w.target].shape[1:]]
    if not ways:
        return JunctionDrawing({}, "", (), ())
    labels = _turn_names(sheets)
    names = len({(name, target) for (_, target), name in labels.items()}) + len(signal.site.drawn)
    size = 2 * round(SIZE / 2 * math.sqrt(max(names / _PLAIN_NAMES, 1)))
    draughtsman = _Draughtsman(edges, ways, size)
    on_rails = {own.link for own in signal.site.movements if own.users == "rail"}
    on_rails -= {own.link for own in signal.site.movements if own.users != "rail"}
    for source in draughtsman.sources:
        draughtsman.add_turns(source, labels, on_rails)
    crossings = defaultdict(list)
    nodes = {way.link: edges[way.source].end for way in ways}
    # A short road between two of a signal's junctions may have a crossing at each end.
    places = {walk: nodes.get(link, "") for (link, walk), _, _ in signal.site.crossing}
    for link, arm in signal.site.drawn.items():
        crossings[arm.side.edges, places.get(link, "")].append(link)
    for (crossed, node), links in crossings.items():
        name = " ".join(sheets.labels.shortest(links))
        draughtsman.add_crossing(crossed, node, links, name)
    draughtsman.add_streets()
    lettering = tuple(_lettering(draughtsman.wishes, draughtsman.lines, size))
    arrows = tuple(draughtsman.arrows)
    reach = round(float(abs(shapely.total_bounds(draughtsman.lines)).max())) + 4
    return JunctionDrawing(
        draughtsman.roads(), draughtsman.surface(), arrows, lettering, size, reach
    )
