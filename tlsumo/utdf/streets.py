"""The lanes of each approach, and SUMO's edges: a link is cut wherever a pocket starts."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from tlsumo.utdf.model import ACROSS, BEND, END, U_TURN, Model, UtdfMovement, Way

LANE_WIDTH = 3.5
KERB_RADIUS = 4.0
_SHORTEST = 10.0  # m of an edge; pockets that differ by less start together
_TAPER_USED = 0.5  # of a taper: where it is half a lane wide, a car in it can be passed
_MERGE = 90.0  # m after a junction in which a lane that ends can be left


@dataclass(slots=True)
class ApproachLane:
    owner: UtdfMovement
    """The lane group that the file counts it under."""
    storage: float
    """The metres that it reaches back from the stop line; infinite unless it is a pocket."""
    movements: list[UtdfMovement] = field(default_factory=list)


def _sharers(beside: Sequence[UtdfMovement]) -> Iterator[UtdfMovement]:
    """Yield the movements that use a shared lane, from those to one side of it, nearest first."""
    is_taken = False
    for movement in beside:
        if movement.lanes:
            if not is_taken:
                yield movement
            return
        if movement.volume or movement.role != U_TURN:
            is_taken |= movement.volume > 0
            yield movement


def lanes_of(approach: Sequence[UtdfMovement]) -> list[ApproachLane]:
    """Lay out an approach's lanes, from the middle of the road to the kerb.

    Every movement with a volume gets one. A short through lane lies on its group's kerb side.
    """
    lanes: list[ApproachLane] = []
    for place, group in enumerate(approach):
        pockets = [group.storage + _TAPER_USED * group.taper] * group.storage_lanes
        full = [math.inf] * (group.lanes - group.storage_lanes)
        reaches = pockets + full if group.role in (U_TURN, ACROSS) else full + pockets
        own = [ApproachLane(group, storage, [group]) for storage in reaches]
        if own and group.shares_offside:
            own[0].movements += _sharers(approach[:place][::-1])
        if own and group.shares_kerbside:
            own[-1].movements += _sharers(approach[place + 1 :])
        lanes += own
    lanes = lanes or [ApproachLane(max(approach, key=lambda movement: movement.volume), math.inf)]
    for place, movement in enumerate(approach):
        if movement.volume and not any(movement in lane.movements for lane in lanes):
            offside = sum(other.lanes for other in approach[:place])
            lanes[max(offside - 1, 0)].movements.append(movement)
    if all(lane.storage < math.inf for lane in lanes):
        max(lanes, key=lambda lane: lane.owner.volume).storage = math.inf
    return lanes


@dataclass(frozen=True, slots=True)
class LinkEdge:
    """One edge. Its lanes are named by their places at the stop line, the kerb's last."""

    id: str
    length: float
    lanes: tuple[int, ...]

    def index(self, lane: int) -> int:
        """Return SUMO's index of a lane, which counts from the kerb."""
        return len(self.lanes) - 1 - self.lanes.index(lane)


@dataclass(frozen=True, slots=True)
class Path:
    """A connection from one lane to another, by SUMO's edges and indices."""

    source: str
    source_lane: int
    target: str
    target_lane: int
    movement: UtdfMovement | None = None
    owner: UtdfMovement | None = None
    """The lane group of the lane that it leaves."""


def edge_id(way: Way) -> str:
    """Name the last edge of a link."""
    return f"{way[0]}_{way[1]}"


def way_of(edge: str) -> Way | None:
    """The link that an edge is part of; None for one that was added by hand."""
    found = re.fullmatch(r"(\d+)_(\d+)(\.\d+)?", edge)
    return (int(found[1]), int(found[2])) if found else None


class UtdfStreets:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.lanes: dict[Way, list[ApproachLane]] = {
            way: lanes_of(approach) for way, approach in model.approaches.items()
        }
        self._feeding: dict[Way, int] = defaultdict(int)
        for movement in model.movements:
            count = len(self._used_by(movement))
            self._feeding[movement.way_out] = max(self._feeding[movement.way_out], count)
        self.stretches = {way: self._stretches(way) for way in model.links}
        """The edges of each link, in driving order."""

    def _used_by(self, movement: UtdfMovement) -> list[int]:
        lanes = self.lanes[movement.way_in]
        return [place for place, lane in enumerate(lanes) if movement in lane.movements]

    def setback(self, node: int, towards: int) -> float:
        """Estimate how many metres from a node's centre the street to a neighbour starts."""
        model = self.model
        if model.nodes[node].kind in (END, BEND):
            return 0.0
        others = (other for other in model.neighbours[node] if other != towards)
        onward = model.straight_on((towards, node)) or (node, node)
        crossed = [model.links.get((other, node)) for other in others if other != onward[1]]
        return KERB_RADIUS + LANE_WIDTH * max((link.lanes for link in crossed if link), default=0)

    def _stretches(self, way: Way) -> list[LinkEdge]:
        link = self.model.links[way]
        length = max(link.length - self.setback(*way) - self.setback(*way[::-1]), _SHORTEST)
        reaches = [lane.storage for lane in self.lanes.get(way, ())]
        reaches = reaches or [math.inf] * max(link.lanes, self._feeding[way])
        starts = [length]
        for reach in sorted({max(reach, _SHORTEST) for reach in reaches}, reverse=True):
            if reach <= starts[-1] - _SHORTEST:
                starts.append(reach)
        pieces = [
            (
                start - end,
                tuple(i for i, reach in enumerate(reaches) if max(reach, _SHORTEST) > end),
            )
            for start, end in pairwise([*starts, 0.0])
        ]
        (first, lanes), lacking = pieces[0], self._feeding[way] - len(pieces[0][1])
        if lacking > 0 and first >= 4 * _SHORTEST:
            # Side by side into fewer lanes, drivers would have to merge inside the junction.
            merge, more = min(_MERGE, first / 2), range(len(reaches), len(reaches) + lacking)
            pieces[:1] = [(merge, (*lanes, *more)), (first - merge, lanes)]
        return [
            LinkEdge(f"{edge_id(way)}.{place}" if place < len(pieces) else edge_id(way), *piece)
            for place, piece in enumerate(pieces, start=1)
        ]

    def _along(self, way: Way) -> Iterator[Path]:
        for before, after in pairwise(self.stretches[way]):
            going_on = [lane for lane in before.lanes if lane in after.lanes]
            for lane in after.lanes:
                source = min(going_on, key=lambda other: abs(other - lane))
                yield Path(before.id, before.index(source), after.id, after.index(lane))

    def _round_bend(self, way: Way, onward: Way) -> Iterator[Path]:
        before, after = self.stretches[way][-1], self.stretches[onward][0]
        for place, lane in enumerate(after.lanes):
            source = before.lanes[min(place, len(before.lanes) - 1)]
            yield Path(before.id, before.index(source), after.id, after.index(lane))

    def _across(self, movement: UtdfMovement) -> Iterator[Path]:
        before, after = self.stretches[movement.way_in][-1], self.stretches[movement.way_out][0]
        used, widest = self._used_by(movement), len(after.lanes) - 1
        for place, lane in enumerate(used):
            target = widest - place if movement.role == ACROSS else len(used) - 1 - place
            owner = self.lanes[movement.way_in][lane].owner
            target = min(max(target, 0), widest)
            yield Path(before.id, before.index(lane), after.id, target, movement, owner)

    def paths(self) -> list[Path]:
        found: dict[tuple[str, int, str], Path] = {}
        others: list[Path] = []
        for way in self.model.links:
            others += self._along(way)
            for movement in self.model.approaches.get(way, ()):
                for path in self._across(movement):
                    found.setdefault((path.source, path.source_lane, path.target), path)
            is_bend = self.model.nodes[way[1]].kind == BEND and way not in self.model.approaches
            if is_bend and (onward := self.model.straight_on(way)):
                others += self._round_bend(way, onward)
        return [*found.values(), *others]
