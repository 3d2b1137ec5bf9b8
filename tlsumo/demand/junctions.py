"""Find the streets and the junction that a count names.

Streets are matched as people write them: HIGH ST is High Street, and 5 Av is Fifth Avenue. A
junction is found by its streets, its id, its coordinates or a title.
"""

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from functools import cache, cached_property, lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pyproj

from tlsumo.core.network import Point
from tlsumo.demand.reading.sheets import nearest
from tlsumo.demand.roads import CarRoads
from tlsumo.files.text import fold

_KINDS = {
    "st": "street str saint strasse",
    "rd": "road",
    "ave": "avenue av avn avenida avda",
    "blvd": "boulevard bd blv boul",
    "dr": "drive drv",
    "ln": "lane la",
    "pl": "place platz",
    "ct": "court crt",
    "hwy": "highway",
    "pkwy": "parkway pky",
    "expy": "expressway expwy",
    "fwy": "freeway",
    "sq": "square",
    "ter": "terrace terr tce",
    "cres": "crescent",
    "cir": "circle crcl",
    "trl": "trail",
    "cl": "close",
    "gdns": "gardens",
    "pde": "parade",
    "br": "bridge brg",
    "way": "wy",
}
_SIDES = {
    **{word[0]: word for word in ("north", "south", "east", "west")},
    **{a[0] + b[0]: a + b for a in ("north", "south") for b in ("east", "west")},
}
_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth"
_OTHERS = {"mt": "mount", "ft": "fort", "jr": "junior"}
_SHORT = {
    **{word: str(number) for number, word in enumerate(_ORDINALS.split(), start=1)},
    **{w: short for short, words in (_KINDS | _SIDES | _OTHERS).items() for w in words.split()},
}
_LONGEST_NAME = 6  # words

Words = tuple[str, ...]

NEAR = 60.0
"""Metres from a junction, within which coordinates mean it."""
_AS_NEAR, _ELSEWHERE, _BEYOND_THE_MAP = 20.0, 300.0, 100.0  # m
_JOINING = re.compile(r"(?i)\s*[&/\\@+,;|]\s*|\s(?:and|at|x|und|with|et|y|-)\s|_")
_LABELLED_ID = re.compile(r"(?:(?:junction|intersection|int|node|signal) ?(?:id|no)?\W+)?(\S+)")

Nodes = frozenset[str]


@lru_cache(maxsize=2**14)
def _words(name: str) -> Words:
    letters = unicodedata.normalize("NFKD", fold(name).replace("ł", "l").replace("'", ""))
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    plain = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", plain.replace("_", " "))
    plain = re.sub(r"(?<=\w\w)(strasse|str)\b", " st", plain)
    return tuple(_SHORT.get(word, word) for word in re.findall(r"[^\W\d]+|\d+", plain))


def _core(words: Words) -> str:
    return "".join(word for word in words if word not in _KINDS and word not in _SIDES)


class StreetNames:
    def __init__(self, names: Iterable[str]) -> None:
        self._exact: dict[str, set[str]] = defaultdict(set)
        self._spelt: dict[str, set[str]] = defaultdict(set)
        self._cores: dict[str, set[str]] = defaultdict(set)
        for name in filter(None, set(names)):
            self._exact[fold(name)].add(name)
            self._spelt["".join(_words(name))].add(name)
            self._cores[_core(_words(name))].add(name)

    def called(self, written: str) -> set[str]:
        """Find the map's names for a street. "High" could be High Street; High Road could not."""
        words = _words(written)
        if found := self._exact.get(fold(written)) or (words and self._spelt.get("".join(words))):
            return found
        alike = self._cores.get(_core(words), set()) if _core(words) else set()
        if fuller := {name for name in alike if set(words) <= set(_words(name))}:
            return fuller
        # A count may say N Main St where the map has only Main Street.
        kept = set(words) - _SIDES.keys()
        return {n for n in alike if kept <= set(_words(n)) and _SIDES.keys().isdisjoint(_words(n))}

    def within(self, text: str) -> list[set[str]]:
        """The streets that a title mentions, each as the names that it could mean."""
        found: list[set[str]] = []
        for part in re.split(r"[&/@:;,()|+]|\s-\s", text[:400]):
            words, start = _words(part), 0
            while start < len(words):
                for size in range(min(_LONGEST_NAME, len(words) - start), 0, -1):
                    run, after = words[start : start + size], words[start + size :]
                    is_cut = after and after[0] in _KINDS and run[-1] not in _KINDS
                    if not is_cut and (names := self.called(" ".join(run))):
                        if names not in found:
                            found.append(names)
                        break
                start += size
        return found


class NotFoundError(Exception):
    """Why a description fits no movement, or several."""


class OffTheMapError(NotFoundError):
    """A count's coordinates lie beyond the network, as most do in the file of a whole city."""


class CountSite(NamedTuple):
    """What a table says of where it was counted."""

    names: tuple[str, ...] = ()
    """Each name is an id, a cross street, or several streets."""
    place: Point | None = None
    """Longitude and latitude."""
    titles: tuple[tuple[str, ...], ...] = ()
    """Free text that may mention the streets, in groups. The file's name is the last resort."""
    is_optional: bool = False
    """Whether the row names its road too."""


class Junctions:
    def __init__(self, roads: CarRoads, streets: StreetNames) -> None:
        self._roads, self._streets = roads, streets
        self._on: dict[str, set[str]] = defaultdict(set)
        self._ids: dict[str, set[str]] = defaultdict(set)
        self._neighbours: dict[str, set[str]] = defaultdict(set)
        edges = roads.network.edges
        for edge in edges:
            for node, other in ((edge.start, edge.end), (edge.end, edge.start)):
                self._on[edge.name].add(node)
                self._ids[fold(node)].add(node)
                self._neighbours[node].add(other)
        self._signalled: set[str] = set()
        for link in (own for own in roads.network.connections if own.signal):
            self._ids[fold(str(link.signal))].add(edges[link.source].end)
            self._signalled.add(edges[link.source].end)
        self.find = cache(self._find)

    def _along(self, names: set[str]) -> set[str]:
        return set[str]().union(*(self._on[name] for name in names))

    def _named(self, text: str) -> Nodes:
        by_id = self._ids.get(fold(text)) or self._ids.get(text.removesuffix(".0"))
        if nodes := by_id or self._along(self._streets.called(text)):
            return frozenset(nodes)
        plain = re.sub(r"\s*\([^)]*\)", "", text[:300])
        parts = [part for part in _JOINING.split(plain) if part]
        halves = ([plain[: m.start()], plain[m.end() :]] for m in _JOINING.finditer(plain))
        for split in (parts, *halves):
            if split and all(names := [self._streets.called(part) for part in split]):
                if nodes := set.intersection(*map(self._along, names)):
                    return frozenset(nodes)
                raise NotFoundError(f'the streets of "{text}" do not meet. {self._like(text)}')
        if mentioned := self._mentioned(text):
            return mentioned
        unknown = next((part for part in parts if not self._streets.called(part)), text)
        offer = self._like(text) if parts[1:] else nearest(unknown, {*self._on, *self._signalled})
        raise NotFoundError(f'the network has no junction "{text}". {offer}')

    @cached_property
    def _crossroads(self) -> list[str]:
        at: dict[str, list[str]] = defaultdict(list)
        for name in sorted(filter(None, self._on)):
            for node in self._on[name]:
                at[node].append(name)
        pairs = {pair for names in at.values() for pair in combinations(names, 2)}
        return [" & ".join(order) for pair in pairs for order in (pair, pair[::-1])]

    def _like(self, text: str) -> str:
        return nearest(_JOINING.sub(" & ", text), self._crossroads)

    def _mentioned(self, text: str) -> Nodes:
        """Find the nodes where two or more of the streets in a text meet."""
        found = [self._along(names) for names in self._streets.within(text)]
        if len(found) > 1 and (nodes := set.intersection(*found)):
            return frozenset(nodes)
        return frozenset(node for a, b in combinations(found, 2) for node in a & b)

    def _titled(self, titles: tuple[tuple[str, ...], ...]) -> Nodes:
        found: dict[Nodes, str] = {}
        for index, lines in enumerate(titles):
            if found and index == len(titles) - 1:
                break
            own = {nodes: line for line in lines if (nodes := self._mentioned(line))}
            if not own and (nodes := self._mentioned(whole := " ; ".join(lines))):
                own = {nodes: whole}
            found |= own
        if found and not (nodes := frozenset.intersection(*found)):
            first, second, *_ = found.values()
            raise NotFoundError(f'"{first}" and "{second}" are different junctions. Mend one.')
        for line in (line for lines in titles[:-1] for line in lines if found):
            if (names := self._streets.called(line)) and nodes.isdisjoint(self._along(names)):
                known = next(iter(found.values()))
                raise NotFoundError(f'"{line}" is no street of "{known}". Name both its streets.')
        return nodes if found else frozenset()

    def _titled_by_id(self, titles: tuple[tuple[str, ...], ...]) -> Nodes:
        for line in (fold(line) for lines in titles for line in lines):
            if (found := _LABELLED_ID.fullmatch(line)) and found[1] in self._ids:
                return frozenset(self._ids[found[1]])
        return frozenset()

    @cached_property
    def _positions(self) -> dict[str, Point]:
        ends: dict[str, list[Point]] = defaultdict(list)
        for edge in (own for own in self._roads.network.edges if own.shape):
            ends[edge.start].append(edge.shape[0])
            ends[edge.end].append(edge.shape[-1])
        return {node: tuple(np.mean(points, axis=0)) for node, points in ends.items()}

    @cached_property
    def _projection(self) -> pyproj.Proj:
        if not self._roads.projection:
            raise NotFoundError("the network has no place on Earth. Name the junction instead.")
        return pyproj.Proj(self._roads.projection)

    def in_metres(self, place: Point) -> Point:
        x, y = self._projection(*place)
        return x + self._roads.offset[0], y + self._roads.offset[1]

    def _distances(self, place: Point) -> dict[str, float]:
        point = self.in_metres(place)
        return {node: math.dist(point, own) for node, own in self._positions.items()}

    def _is_off_the_map(self, place: Point) -> bool:
        points, point = np.array(list(self._positions.values())), self.in_metres(place)
        low, high = points.min(axis=0) - _BEYOND_THE_MAP, points.max(axis=0) + _BEYOND_THE_MAP
        return not ((low <= point) & (point <= high)).all()

    def _near(self, place: Point, named: Nodes, is_optional: bool) -> Nodes:
        distances = self._distances(place)
        junctions = (n for n in distances if len(self._neighbours[n]) > 2 or n in self._signalled)
        among = named or frozenset(junctions)
        least = min((distances.get(node, math.inf) for node in among), default=math.inf)
        if least <= (_ELSEWHERE if named else _AS_NEAR if is_optional else NEAR):
            reach = least + (NEAR if named else _AS_NEAR)
            return frozenset(node for node in among if distances.get(node, math.inf) <= reach)
        if not named and self._is_off_the_map(place):
            raise OffTheMapError(
                f"latitude {place[1]:g}, longitude {place[0]:g} is off the map. Check their order."
            )
        if is_optional and not named:
            return frozenset()
        which = "the junction that it names" if named else "the nearest junction"
        raise NotFoundError(
            f"its coordinates lie {least:,.0f} m from {which}. Mend or remove them."
        )

    def _find(self, site: CountSite) -> Nodes:
        """Find a site's nodes. There are none if it names no junction and need not."""
        try:
            claims = {self._named(name): name for name in site.names}
        except NotFoundError:
            if site.place is None and not self._titled(site.titles):
                raise
            claims = {}
        if nodes := self._titled(site.titles):
            claims[nodes] = next(line for lines in site.titles for line in lines)
        nodes = frozenset.intersection(*claims) if claims else frozenset()
        if claims and not nodes:
            listed = " and ".join(f'"{name}"' for name in claims.values())
            raise NotFoundError(f"{listed} are different junctions. Mend one.")
        if site.place is not None and not (nodes and not self._roads.projection):
            return self._near(site.place, nodes, site.is_optional)
        texts = [line for lines in site.titles for line in lines if line]
        if not nodes and len(site.titles) == 1 and texts:  # A column holds the site's name.
            return self._named(texts[0])
        if nodes or site.is_optional or (nodes := self._titled_by_id(site.titles)):
            return nodes
        likely = max(texts, key=lambda line: len(self._streets.within(line)), default="")
        raise NotFoundError(
            "nothing says which junction of the network this is. Name its streets in a junction "
            f"column, a title or the sheet's name. {self._like(likely)}"
        )
