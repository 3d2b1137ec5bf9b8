"""Find the road or turn that a count describes."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import shapely

from tlsumo.core.compass import angle_between, arriving_bearing, leaving_bearing
from tlsumo.core.correction_lines import allowing_line
from tlsumo.core.network import Edge, Network, Point
from tlsumo.demand.junctions import NEAR, CountSite, Junctions, Nodes, NotFoundError
from tlsumo.demand.reading.labels import (
    COMPASS,
    LEFT,
    RIGHT,
    SHARP,
    THROUGH,
    U_TURN,
    CountLabel,
    label_of,
    opposite,
)
from tlsumo.demand.reading.sheets import nearest
from tlsumo.demand.roads import CarRoads, Route

_WIDEST_DEVIATION, _AS_GOOD = 60, 10  # degrees
_TURNS = {"s": THROUGH, "l": LEFT, "L": LEFT, "r": RIGHT, "R": RIGHT, "t": U_TURN}
_WITHIN_JUNCTION, _SLIP_WITHIN, _LONGEST_BLOCK = 40.0, 150.0, 3000.0  # m
_BETWEEN = re.compile(r"(?i)^(.*?)\b(?:between|btwn?\.?) (.+?) (?:and|&) (.+)")
_SIDE_OF = re.compile(r"(?i)\b(north|south|east|west|[nsew])(?: of|/o) (.+)")


class NoSuchMovementError(NotFoundError):
    """The names are known, but they single out no movement that cars can make."""


class Description(NamedTuple):
    """The words that say what was counted. Any that single out one movement will do."""

    source: str
    target: str = ""
    site: CountSite = CountSite(is_optional=True)
    heading: str = ""
    turn: str = ""
    exit: str = ""
    """The direction of travel on leaving."""
    street: str = ""
    """The approach's name in a header. It is only a check, since a map may lack it."""
    between: tuple[str, ...] = ()
    """The cross streets at the ends of a counted block."""
    part: str = ""
    """A part of the movement, such as a lane. The parts of a movement add up."""


def heading_of(edge: Edge) -> str:
    """Name the direction of travel at an edge's end, such as "NE"."""
    return COMPASS[round(arriving_bearing(edge.shape) / 45) % 8]


def movement_label(network: Network, movement: Route) -> str:
    edges = [network.edges[index] for index in movement]
    words = [f"{edge.name} ({edge.id})" if edge.name else edge.id for edge in edges]
    return " into ".join([f"{words[0]} heading {heading_of(edges[0])}", *words[1:]])


class Movements:
    def __init__(self, roads: CarRoads) -> None:
        self._roads, self._edges = roads, roads.network.edges
        self._ids = roads.network.edge_indices()
        self._arriving = [arriving_bearing(edge.shape) for edge in self._edges]
        self._leaving = [leaving_bearing(edge.shape) for edge in self._edges]
        self._streets, self._names = roads.street_names(), roads.names
        self._junctions = Junctions(roads, self._streets)
        self._named: dict[str, list[int]] = defaultdict(list)
        self._into: dict[str, list[int]] = defaultdict(list)
        for index, edge in enumerate(self._edges):
            if roads.car_lanes[index]:
                for name in self._names[index]:
                    self._named[name].append(index)
                self._into[edge.end].append(index)
        self._onward = roads.graph.succ

    def _letter(self, source: int, target: int) -> str:
        return self._roads.links[source, target].direction

    def turn_word(self, turn: Route) -> str:
        """Name a turn. At a skewed crossroads, the slighter of two to one side is the way ahead."""
        letter = self._letter(*turn)
        others = [self._letter(turn[0], target) for target in self._onward[turn[0]]]
        is_ahead = letter in "LR" and letter.lower() in others
        if is_ahead and "s" not in others and sum(own in "LR" for own in others) == 1:
            return THROUGH
        return _TURNS.get(letter, THROUGH)

    def label(self, movement: Route) -> str:
        return movement_label(self._roads.network, movement)

    def _edges_called(self, word: str) -> list[int]:
        if word in self._ids:
            if not self._roads.car_lanes[self._ids[word]]:
                raise NoSuchMovementError(f'edge "{word}" is closed to cars. Remove the row.')
            return [self._ids[word]]
        if names := self._streets.called(word):
            return sorted({edge for name in names for edge in self._named[name]})
        known = {*self._ids, *self._named}
        cause = f'the network has no street or edge "{word}". {nearest(word, known)}'
        if not word.isascii():
            cause += " If its letters are garbled, give --encoding."
        raise NotFoundError(cause)

    def _as_arm(self, word: str) -> CountLabel | None:
        """What a cell such as "North" or "High Street (W)" says, unless it is a street's name."""
        label = None if not word or word in self._ids else label_of(word)
        if label is None or label.turn or not (label.heading or label.point):
            return None
        is_name = label.point and self._streets.called(word)
        return None if is_name or word in self._named else label

    def _with_arms(self, given: Description) -> Description:
        if arm := self._as_arm(given.source):
            heading = arm.heading or opposite(arm.point)
            if given.heading not in ("", heading):
                raise NotFoundError(
                    f'traffic from "{given.source}" is not heading {given.heading}. Mend one.'
                )
            site = given.site._replace(is_optional=bool(arm.street))
            given = given._replace(source=arm.street, heading=heading, site=site)
        if arm := self._as_arm(given.target):
            is_bound = given.target.casefold().rstrip(")").endswith(("b", "bound"))
            way = arm.point or (arm.heading if is_bound else opposite(arm.heading))
            given = given._replace(target=arm.street, exit=way)
        return given

    def _heading(self, sources: list[int], point: str) -> list[int]:
        """Keep the edges that head towards `point`: at each junction, those that fit best."""
        off = {s: angle_between(self._arriving[s], 45 * COMPASS.index(point)) for s in sources}
        best: dict[str, float] = defaultdict(lambda: _WIDEST_DEVIATION)
        for edge, degrees in off.items():
            best[self._edges[edge].end] = min(best[self._edges[edge].end], degrees + _AS_GOOD)
        return [source for source in sources if off[source] <= best[self._edges[source].end]]

    def _upstream(self, edge: int, metres: float) -> Iterator[int]:
        """Yield the edges before this one on the same road, as far back as `metres`."""
        while (metres := metres - self._edges[edge].length) > 0:
            before = list(self._roads.graph.predecessors(edge))
            ahead = [e for e in before if self._letter(e, edge) == "s"]
            ahead = ahead or [
                e
                for e in before
                if self._edges[e].name == self._edges[edge].name and self._letter(e, edge) != "t"
            ]
            if len(ahead) != 1:
                return
            yield (edge := ahead[0])

    def _block(self, sources: list[int], given: Description) -> list[int]:
        """The last edge between two cross streets. A heading may reverse their order."""
        ends = [self._junctions.find(CountSite((name,))) for name in given.between]
        return [
            source
            for start, end in ([ends, ends[::-1]] if given.heading else [ends])
            for source in sources
            if self._edges[source].end in end
            and any(
                self._edges[e].start in start
                for e in (source, *self._upstream(source, _LONGEST_BLOCK))
            )
        ]

    def _beside(self, sources: list[int], place: Point) -> list[int]:
        point = shapely.Point(self._junctions.in_metres(place))
        away = {s: shapely.LineString(self._edges[s].shape).distance(point) for s in sources}
        reach = min(min(away.values(), default=NEAR) + 15, NEAR)
        return [source for source in sources if away[source] <= reach]

    def _on_street(self, sources: list[int], nodes: Nodes, given: Description) -> list[int]:
        """Check a header's street against its direction. A street may change its name here."""
        if not (names := self._streets.called(given.street)):
            return sources
        if named := [source for source in sources if self._names[source] & names]:
            return named
        street = [(i, edge) for i, edge in enumerate(self._edges) if self._names[i] & names]
        bearings = [self._arriving[i] for i, edge in street if edge.end in nodes]
        bearings += [self._leaving[i] for i, edge in street if edge.start in nodes]
        for source in sources:
            angles = (angle_between(own, self._arriving[source]) for own in bearings)
            if not any(min(angle, 180 - angle) < 45 for angle in angles):
                raise NotFoundError(
                    f'the header puts "{given.street}" where the map has {self.label((source,))}. '
                    "Mend the street or the direction."
                )
        return sources

    def _sources(self, given: Description) -> tuple[list[int], list[int]]:
        """Find the approaches that fit a count, and those that would but for their direction."""
        if given.source in self._ids:
            return (self._edges_called(given.source),) * 2
        nodes = frozenset() if given.between else self._junctions.find(given.site)
        if not given.source:
            possible = [edge for node in sorted(nodes) for edge in self._into[node]]
        elif given.between:
            possible = self._block(self._edges_called(given.source), given)
        else:
            possible = self._edges_called(given.source)
            possible = [s for s in possible if not nodes or self._edges[s].end in nodes]
            if not nodes and given.site.place:
                possible = self._beside(possible, given.site.place)
        if not possible:
            raise NoSuchMovementError(
                f'no traffic on "{given.source}" reaches that place on the map. Check the names.'
            )
        sources = self._heading(possible, given.heading) if given.heading else possible
        return (self._on_street(sources, nodes, given) if given.street else sources), possible

    def _turning(self, options: list[Route], wanted: str) -> list[Route]:
        degree, _, side = wanted.rpartition(" ")
        turns = [own for own in options if self.turn_word(own) == side]
        if not degree:
            return turns
        turns.sort(key=lambda t: angle_between(self._arriving[t[0]], self._leaving[t[1]]))
        # Where there is only one, it is the plain turn, which has a column of its own.
        return [turns[-1 if degree == SHARP else 0]] if turns[1:] else []

    def _slip_roads(self, sources: list[int], wanted: str) -> list[Route]:
        """Find the slip roads by which a turn leaves its approach before the junction."""
        return [
            (edge, target)
            for source in sources
            for edge in self._upstream(source, _SLIP_WITHIN)
            for target in self._onward[edge]
            if self._edges[target].kind.endswith("_link") and self._side(edge, target) == wanted
        ]

    def _side(self, source: int, target: int) -> str:
        change = (self._arriving[target] - self._arriving[source]) % 360
        return RIGHT if 20 < change < 160 else LEFT if 200 < change < 340 else ""

    def _turns(self, sources: list[int], given: Description) -> list[Route]:
        options: list[Route] = [(s, target) for s in sources for target in self._onward[s]]
        if given.target:
            targets = set(self._edges_called(given.target))
            options = [turn for turn in options if turn[1] in targets]
        if given.exit:
            off = {
                t: angle_between(self._leaving[t[1]], 45 * COMPASS.index(given.exit))
                for t in options
            }
            widest = min(min(off.values(), default=0) + _AS_GOOD, _WIDEST_DEVIATION)
            options = [turn for turn in options if off[turn] <= widest]
        if not given.turn or {given.source, given.target} <= self._ids.keys():
            return options
        turning = self._turning(options, given.turn)
        if not turning and given.target:
            return [turn for turn in options if _TURNS.get(self._letter(*turn)) == given.turn]
        slips = self._slip_roads(sources, given.turn)
        # A map often leaves the turn open at the junction too, though drivers take the slip road.
        names = {self._edges[target].name for _, target in turning} - {""}
        joining = [s for s in slips if names & {self._edges[e].name for e in self._onward[s[1]]}]
        if joining and len(turning) == 1 and not given.target:
            return joining
        return turning or slips

    def _outermost(self, options: list[Route]) -> list[Route]:
        """Drop the short edges inside a junction of divided roads: counts are taken before them."""
        ends = {self._edges[own[0]].end for own in options}
        inner = (self._edges[own[0]] for own in options)
        is_inner = [edge.start in ends and edge.length < _WITHIN_JUNCTION for edge in inner]
        return [own for own, skip in zip(options, is_inner, strict=True) if not skip] or options

    def _along_road(self, given: Description) -> list[int] | None:
        """Find the edges of a road that is counted "east of" a cross street, or "between" two."""
        site = given.site
        for text in (*site.names, *(line for lines in site.titles for line in lines)):
            if (block := _BETWEEN.search(text)) and all(
                map(self._streets.called, block.groups()[1:])
            ):
                names = self._streets.within(given.source or block[1])
                edges = {edge for own in names[-1:] for name in own for edge in self._named[name]}
                return self._block(sorted(edges), given._replace(between=block.groups()[1:]))
            if (side := _SIDE_OF.search(text)) and self._streets.within(side[2]):
                plain = " & ".join(filter(None, (given.source or text[: side.start()], side[2])))
                nodes, point = self._junctions.find(CountSite((plain,))), side[1][0].upper()
                if given.heading == opposite(point):
                    return [edge for node in sorted(nodes) for edge in self._into[node]]
                leaving = {t for node in nodes for s in self._into[node] for t in self._onward[s]}
                return sorted(leaving) if given.heading == point else []
        return None

    def find(self, given: Description) -> Route:
        """Find the one edge of a link count, or the two edges of a turning count."""
        given = self._with_arms(given)
        is_turn = bool(given.target or given.turn or given.exit)
        if is_turn or not given.heading or (possible := self._along_road(given)) is None:
            sources, possible = self._sources(given)
        else:
            sources = self._heading(possible, given.heading)
        roads: list[Route] = [(source,) for source in sources]
        options = self._turns(sources, given) if is_turn else roads
        if len(options := self._outermost(options)) == 1:
            return options[0]
        if options:
            raise NoSuchMovementError(
                f"this fits {len(options)} movements ({'; '.join(map(self.label, options[:4]))}). "
                "Say which, with a junction, heading or turn column, or with edge ids."
            )
        near: list[Route] = (
            [(s, t) for s in sources or possible for t in self._onward[s]] if is_turn else []
        )
        offered = "; ".join(map(self.label, (near or [(s,) for s in possible])[:4]))
        what = " ".join(filter(None, (given.heading and f"{given.heading}B", given.turn)))
        which = f" ({what})" if what else ""
        raise NoSuchMovementError(
            f"cars cannot make this movement{which} in the network. "
            f"Nearest matches: {offered or 'none'}.{self._mending(sources, given)}"
        )

    def _mending(self, sources: list[int], given: Description) -> str:
        """Offer the correction that allows a counted turn, if a road is there to turn into."""
        if len(approaches := self._outermost([(source,) for source in sources])) != 1:
            return ""
        source = approaches[0][0]
        exits = [i for i, edge in enumerate(self._edges) if edge.start == self._edges[source].end]
        exits = [i for i in exits if self._roads.car_lanes[i] and i not in self._onward[source]]
        if given.target:
            exits = [i for i in self._edges_called(given.target) if i in exits]
        if given.exit:
            point = 45 * COMPASS.index(given.exit)
            exits = [i for i in exits if angle_between(self._leaving[i], point) < _WIDEST_DEVIATION]
        return allowing_line(self._roads.network, source, exits, given.turn)
