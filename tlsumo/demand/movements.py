"""Find the road or turn that a row of counts describes."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from dataclasses import dataclass

from tlsumo.core.network import Edge
from tlsumo.demand.roads import Roads, Route
from tlsumo.demand.tables import heading, nearest
from tlsumo.files.text import fold

COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
_COMPASS_WORDS = {"north": "n", "south": "s", "east": "e", "west": "w", "bound": ""}
_WIDEST_DEVIATION = 60
TURNS = {"s": "through", "l": "left", "L": "left", "r": "right", "R": "right", "t": "u-turn"}
_TURN_WORDS = {
    **dict.fromkeys(("left", "l", "lt", "leftturn"), "left"),
    **dict.fromkeys(("right", "r", "rt", "rightturn"), "right"),
    **dict.fromkeys(("through", "thru", "straight", "ahead", "t", "th", "s"), "through"),
    **dict.fromkeys(("uturn", "u"), "u-turn"),
}


class NotFoundError(Exception):
    """Why a description fits no movement, or several."""


@dataclass(frozen=True, slots=True)
class Description:
    """A row's words. Only `source` is needed, if it leaves no doubt."""

    source: str
    target: str = ""
    junction: str = ""
    heading: str = ""
    turn: str = ""


def bearing(edge: Edge) -> float:
    """The direction of travel at an edge's end, in degrees clockwise from north."""
    if len(edge.shape) < 2:
        return 0.0
    end = edge.shape[-1]
    before = next((p for p in edge.shape[::-1] if math.dist(p, end) >= 15), edge.shape[0])
    return math.degrees(math.atan2(end[0] - before[0], end[1] - before[1])) % 360


def compass(edge: Edge) -> str:
    return COMPASS[round(bearing(edge) / 45) % 8]


def _degrees(word: str) -> float:
    short = re.sub("|".join(_COMPASS_WORDS), lambda m: _COMPASS_WORDS[m[0]], heading(word))
    if (point := short.removesuffix("b").upper()) not in COMPASS:
        raise NotFoundError(f'"{word}" is no heading. Give one of {", ".join(COMPASS)}.')
    return 45.0 * COMPASS.index(point)


class Movements:
    def __init__(self, roads: Roads) -> None:
        self._roads, self._edges = roads, roads.network.edges
        self._ids = roads.network.edge_indices()
        self._named: dict[str, list[int]] = defaultdict(list)
        self._words_at: dict[str, set[str]] = defaultdict(set)
        for index, edge in enumerate(self._edges):
            if roads.car_lanes[index]:
                self._named[fold(edge.name)].append(index)
            for junction in (edge.start, edge.end):
                self._words_at[junction] |= {junction, edge.name}
        for link in roads.network.connections:
            self._words_at[self._edges[link.source].end].add(link.signal or "")
        self._onward: dict[int, list[int]] = defaultdict(list)
        for source, target in roads.turns:
            self._onward[source].append(target)

    def turn_word(self, turn: Route) -> str:
        members = self._roads.turn_connections[self._roads.turns[turn[0], turn[1]]]
        return TURNS.get(self._roads.network.connections[members[0]].direction, "through")

    def label(self, movement: Route) -> str:
        edges = [self._edges[index] for index in movement]
        words = [f"{edge.name} ({edge.id})" if edge.name else edge.id for edge in edges]
        return " into ".join([f"{words[0]} heading {compass(edges[0])}", *words[1:]])

    def _edges_called(self, word: str) -> list[int]:
        if word in self._ids:
            if not self._roads.car_lanes[self._ids[word]]:
                raise NotFoundError(f'edge "{word}" is closed to cars. Remove the row.')
            return [self._ids[word]]
        if fold(word) in self._named:
            return self._named[fold(word)]
        known = {*self._ids, *(edge.name for edge in self._edges)}
        raise NotFoundError(f'the network has no street or edge "{word}". {nearest(word, known)}')

    def _leading_to(self, sources: list[int], junction: str) -> list[int]:
        def meets(words: set[str]) -> bool:
            folded = set(map(fold, words))
            parts = re.split(r"\s*[&/@]\s*", fold(junction))
            return fold(junction) in folded or folded.issuperset(parts)

        if found := [s for s in sources if meets(self._words_at[self._edges[s].end])]:
            return found
        known = set[str]().union(*(self._words_at[self._edges[s].end] for s in sources))
        raise NotFoundError(
            f'that road reaches no junction "{junction}". {nearest(junction, known)}'
        )

    def _heading(self, options: list[Route], word: str) -> list[Route]:
        """Those that run the given way; at each junction, the approach that fits best."""
        wanted = _degrees(word)
        off = {m[0]: abs((bearing(self._edges[m[0]]) - wanted + 180) % 360 - 180) for m in options}
        best: dict[str, float] = defaultdict(lambda: _WIDEST_DEVIATION)
        for edge, degrees in off.items():
            best[self._edges[edge].end] = min(best[self._edges[edge].end], degrees + 10)
        return [m for m in options if off[m[0]] <= best[self._edges[m[0]].end]]

    def find(self, given: Description) -> Route:
        """One edge for a link count, or two for a turning count."""
        sources = self._edges_called(given.source)
        by_id = given.source in self._ids
        if given.junction and not by_id:
            sources = self._leading_to(sources, given.junction)
        possible: list[Route] = [(source,) for source in sources]
        if given.target or given.turn:
            possible = [(source, target) for source in sources for target in self._onward[source]]
        options = possible
        if given.target:
            targets = set(self._edges_called(given.target))
            options = [turn for turn in options if turn[1] in targets]
        if given.heading and not by_id:
            options = self._heading(options, given.heading)
        if given.turn and not (by_id and given.target in self._ids):
            if heading(given.turn) not in _TURN_WORDS:
                raise NotFoundError(f'"{given.turn}" is no turn. Give left, through or right.')
            options = [m for m in options if self.turn_word(m) == _TURN_WORDS[heading(given.turn)]]
        if len(options) == 1:
            return options[0]
        listed = "; ".join(map(self.label, (options or possible)[:4])) or "none"
        if options:
            raise NotFoundError(
                f"this fits {len(options)} movements ({listed}). Say which, with a junction, "
                "heading or turn column, or with edge ids."
            )
        raise NotFoundError(
            f"cars cannot make this movement in the network. Nearest matches: {listed}."
        )
