"""Find the one-lane bridges, tunnels and narrows whose two directions a signal lets in by turns."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from tlsumo.osm.streets import ALTERNATING, NARROW, NodePath, StreetMap, counted, for_walkers_only
from tlsumo.osm.walking import Walker

_LONGEST = 2000.0  # m between the two signals
_LONGEST_LEAD = 100.0  # m of that which is not tagged as narrow


@dataclass(frozen=True, slots=True)
class Narrow:
    nodes: NodePath
    """From one signal to the other."""
    steps: frozenset[frozenset[int]]
    """The pairs of nodes between which there is one lane."""

    @property
    def ends(self) -> tuple[int, int]:
        return self.nodes[0], self.nodes[-1]


def _is_for_cars(walker: Walker, ref: int) -> bool:
    return not for_walkers_only(walker.streets.nodes[ref].tags)


def _facing_pairs(walker: Walker) -> Iterator[NodePath]:
    """The two-way roads between two signals that face each other, with no junction between."""
    beside, links = walker.beside, walker.links
    for start in sorted(ref for ref in beside if len(beside[ref]) == 2):
        if not _is_for_cars(walker, start):
            continue
        for first in sorted(ref for ref in beside[start] if walker.faces(start, ref)):
            path = [start, first]
            while len(beside[path[-1]]) == 2 and not _is_for_cars(walker, path[-1]):
                path += beside[path[-1]] - {path[-2]}
            end = path[-1]
            is_two_way = all(
                links.has_edge(*s) and links.has_edge(*s[::-1]) for s in pairwise(path)
            )
            if start < end and len(beside[end]) == 2 and is_two_way and walker.faces(end, path[-2]):
                yield tuple(path)


def signalled_narrows(walker: Walker) -> list[Narrow]:
    def mark(a: int, b: int) -> str:
        arc = walker.links.get_edge_data(a, b) or walker.links[b][a]
        return walker.streets.ways[arc["way"]].tags.get(NARROW, "")

    found: list[Narrow] = []
    for path in _facing_pairs(walker):
        marks = {step: mark(*step) for step in pairwise(path)}
        metres = {step: abs(walker.heading(step)) for step in marks}
        lead = sum(metres[step] for step in marks if not marks[step])
        # On a street that is narrow throughout, the lights may be those of its two junctions.
        ends = path[0], path[-1]
        widens = not any(mark(end, n) for end in ends for n in walker.beside[end] - set(path))
        is_worked = ALTERNATING in marks.values() or widens or all(map(walker.direction, ends))
        is_taken = any(set(ends) & set(other.ends) for other in found)
        fits = lead <= _LONGEST_LEAD and sum(metres.values()) <= _LONGEST
        if any(marks.values()) and is_worked and fits and not is_taken:
            found.append(Narrow(path, frozenset(frozenset(step) for step in marks if marks[step])))
    return found


def narrow_notes(streets: StreetMap, narrows: list[Narrow]) -> list[str]:
    steps = {step for narrow in narrows for step in narrow.steps}
    worked, unworked = [], []
    for number, way in streets.ways.items():
        if steps.intersection(map(frozenset, pairwise(way.nodes))):
            worked.append(number)
        elif way.tags.get(NARROW) == ALTERNATING:
            unworked.append(number)
    return [
        *counted("One-lane roads whose two ends take turns under one signal", "way", worked),
        *counted(
            "One-lane roads with no signal of their own at each end, on which opposing cars "
            "pass each other",
            "way",
            unworked,
        ),
    ]
