"""Counts of people at a crossing become walks from one of its kerbs to the other."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple
from xml.sax.saxutils import quoteattr

import numpy as np

from tlsumo.core.problem import Floats
from tlsumo.demand.flows.timetable import Span
from tlsumo.demand.roads import Roads, Route
from tlsumo.demand.routefile import Stream

_FROM_THE_KERB = 10.0  # m


class Spot(NamedTuple):
    """A place on a pavement."""

    edge: str
    position: float


def _kerbs(roads: Roads) -> dict[int, tuple[Spot, Spot]]:
    """For each approach that has a crossing, a spot near each end of it."""
    edges, index = roads.network.edges, roads.network.edge_indices()
    pavements = defaultdict(list)
    for name, corners in roads.network.footways.corners.items():
        for corner in corners if name in index else ():
            pavements[corner].append(index[name])
    found: dict[int, tuple[Spot, Spot]] = {}
    for crossed, corners in roads.crossings:
        node = corners[0][1:].rpartition("_")[0]
        spots = []
        for corner in (own for own in corners if pavements[own]):
            edge = edges[min(pavements[corner], key=lambda own: own not in crossed)]
            back = min(_FROM_THE_KERB, edge.length / 4)
            spots.append(Spot(edge.id, round(edge.length - back if edge.end == node else back, 1)))
        if len(spots) == 2 and spots[0].edge != spots[1].edge:
            found |= {own: (spots[0], spots[1]) for own in crossed if edges[own].end == node}
    return found


def _stream(start: Spot, end: Spot, span: Span, people: float) -> Stream:
    walk = (
        f'<walk from={quoteattr(start.edge)} to={quoteattr(end.edge)} arrivalPos="{end.position}"/>'
    )
    return Stream(*span, people, "personFlow", f'departPos="{start.position}"', walk)


def walks_from(
    roads: Roads, movements: Sequence[Route], people: Floats, slices: Sequence[Span]
) -> tuple[list[Stream], float]:
    """Flows of people, half each way, and how many have no crossing.

    `people` is of shape (movements, slices).
    """
    kerbs, walks, left_out = _kerbs(roads), [], 0.0
    for movement, counted in zip(movements, np.nan_to_num(people).tolist(), strict=True):
        if movement[0] not in kerbs:
            left_out += sum(counted)
            continue
        near, far = kerbs[movement[0]]
        for span, number in zip(slices, counted, strict=True):
            if number > 0:
                walks += [_stream(*way, span, number / 2) for way in ((near, far), (far, near))]
    return walks, left_out
