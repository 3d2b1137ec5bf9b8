"""Build a centre turn lane, which both directions share, as a turn lane before signals."""

import cmath
import math
from dataclasses import replace
from itertools import count, pairwise

from tlsumo.osm.lanes import BACKWARD, FORWARD, with_turn_lane
from tlsumo.osm.streets import CENTRE_LANE, NodePath, StreetMap, Way, counted
from tlsumo.osm.walking import Walker

_SHORTEST = 50.0
"""Metres before a signal in which the lane is built even beyond a side street."""
_LEAST_TURN, _MOST_TURN = math.radians(30), math.radians(150)


def _turns_across(walker: Walker, step: NodePath, left_hand: bool) -> bool:
    """Whether cars that come by a step may turn across the oncoming lanes at its end."""
    arriving = walker.heading(step).conjugate()
    return any(
        _LEAST_TURN
        < cmath.phase(arriving * walker.heading((step[1], after))) * (-1 if left_hand else 1)
        < _MOST_TURN
        for after in walker.links.succ[step[1]]
        if (*step, after) not in walker.streets.bans
    )


def _approach(walker: Walker, last: NodePath, controlled: set[int]) -> set[NodePath]:
    """The steps with a centre turn lane that lead up to a signal, from the junction before it."""

    def has_lane(step: NodePath) -> bool:
        return CENTRE_LANE in walker.streets.ways[walker.links.edges[step]["way"]].tags

    steps: set[NodePath] = set()
    step, metres = last, 0.0
    while step not in steps and has_lane(step):
        steps.add(step)
        metres += abs(walker.heading(step))
        behind = [(ref, step[0]) for ref in walker.links.pred[step[0]] if ref != step[1]]
        is_junction = len(walker.beside[step[0]]) > 2
        if not behind or step[0] in controlled or (is_junction and metres >= _SHORTEST):
            break
        onward = walker.heading(step).conjugate()
        step = min(behind, key=lambda own: abs(cmath.phase(walker.heading(own) * onward)))
    return steps


def with_centre_lanes(streets: StreetMap, controlled: set[int], left_hand: bool) -> StreetMap:
    """The map with a lane for turns across the road on each approach that has a centre lane."""
    marked = {number: way for number, way in streets.car_ways().items() if CENTRE_LANE in way.tags}
    if not marked:
        return streets
    walker = Walker(streets)
    arriving = (step for step in walker.links.edges if step[1] in controlled)
    turning = (step for step in arriving if _turns_across(walker, step, left_hand))
    widened = set[NodePath]().union(*(_approach(walker, step, controlled) for step in turning))
    ways, spare, built = dict(streets.ways), count(max(streets.ways) + 1), []
    for number, way in marked.items():
        sides = [(step in widened, step[::-1] in widened) for step in pairwise(way.nodes)]
        if way.one_way or not any(map(any, sides)):
            continue
        built.append(number)
        starts = [i for i, own in enumerate(sides) if i == 0 or own != sides[i - 1]]
        pieces = sorted(pairwise([*starts, len(sides)]), key=lambda own: not any(sides[own[0]]))
        for place, (start, end) in enumerate(pieces):
            tags = way.tags
            for direction, is_widened in zip((FORWARD, BACKWARD), sides[start], strict=True):
                tags = with_turn_lane(tags, direction, left_hand) if is_widened else tags
            ways[next(spare) if place else number] = Way(way.nodes[start : end + 1], tags)
    notes = counted("Centre turn lanes, built as turn lanes before signals only", "way", built)
    return replace(streets, ways=ways, notes=[*streets.notes, *notes])
