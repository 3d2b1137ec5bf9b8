"""Word the line of a corrections file that would mend what is wrong with a network."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable

from tlsumo.core.compass import arriving_bearing, bound, leaving_bearing
from tlsumo.core.corrections import (
    ALLOWED,
    BUS,
    LANES,
    LEFT,
    RIGHT,
    SIGNAL,
    THROUGH,
    TURNS,
    LaneUses,
    lane_words,
    line_of,
    turn_between,
)
from tlsumo.core.network import Network

MOST_LANES = 8
"""Of one approach, in a correction."""
_TURNS = {"s": THROUGH, "l": LEFT, "L": LEFT, "r": RIGHT, "R": RIGHT}


def offer(line: str, condition: str = "If the map is wrong") -> str:
    """The end of a message: a sentence, and the line to paste below it. Empty without a line."""
    return line and f" {condition}, put this line in a file for --corrections:\n  {line}"


def _place(network: Network, junction: str, street: str) -> str:
    """A junction by two streets that meet nowhere else, else by its node; empty if it has none."""
    names: dict[str, set[str]] = defaultdict(set)
    for edge in network.edges:
        names[edge.start].add(edge.name)
        names[edge.end].add(edge.name)
    here = sorted(names[junction] - {""}, key=lambda name: (name != street, name))
    for other in here[1:]:
        if sum({here[0], other} <= own for own in names.values()) == 1:
            return f"{here[0]} at {other}"
    node = re.match(r"(?:cluster_?)*(-?\d+)", junction)
    return f"node {node[1]}" if node else ""


def _approach_line(network: Network, source: int, key: str, value: object) -> str:
    edge = network.edges[source]
    place = _place(network, edge.end, edge.name)
    return place and line_of(place, bound(arriving_bearing(edge.shape)), key, value)


def lane_uses(
    network: Network, source: int, left_hand: bool, *, slight_is_ahead: bool = False
) -> LaneUses:
    """The turns from each of an edge's lanes for cars or buses, from the driver's left."""
    lanes = network.edges[source].lanes
    turns = _TURNS | (dict.fromkeys("LR", THROUGH) if slight_is_ahead else {})
    uses = {
        place: set[str]() if lane.permits("passenger") else {BUS}
        for place, lane in enumerate(lanes)
        if lane.permits("passenger") or lane.permits("bus")
    }
    for link in network.connections:
        if link.source == source and link.source_lane in uses and link.direction in turns:
            uses[link.source_lane].add(turns[link.direction])
    from_kerb = [frozenset(own) for own in uses.values()]
    return tuple(from_kerb if left_hand else from_kerb[::-1])


def _keeps_left(network: Network) -> bool:
    movements = (own for signal in network.signals.values() for own in signal.site.movements)
    return any(own.crosses_oncoming and own.direction == RIGHT for own in movements)


def allowing_line(network: Network, source: int, exits: Iterable[int], turn: str) -> str:
    """Offer to allow the turn into one of these edges. `turn` chooses among them, if given."""
    arriving = arriving_bearing(network.edges[source].shape)
    turns = Counter(turn_between(arriving, leaving_bearing(network.edges[e].shape)) for e in exits)
    fitting = [own for own in TURNS if turns[own] and turn in ("", own)]
    if len(fitting) != 1:
        return ""
    return offer(_approach_line(network, source, fitting[0], ALLOWED))


def widening_line(network: Network, movement: tuple[int, ...], lanes: float) -> str:
    """Offer to give the approach of an edge or a turn so many lanes for cars."""
    source, uses = movement[0], list(lane_uses(network, movement[0], _keeps_left(network)))
    links = (link for link in network.connections if (link.source, link.target) == movement)
    turn = next((_TURNS.get(link.direction) for link in links), THROUGH)
    serving = [place for place, lane in enumerate(uses) if turn in lane and BUS not in lane]
    if not serving or not turn or not all(uses):
        return ""
    # One of its lanes is widened, and leaves its other turns to the outer ones.
    place, rank = serving[0], TURNS.index(turn)
    more = math.ceil(min(lanes, MOST_LANES + 1)) - sum(BUS not in lane for lane in uses)
    left, right = uses[place] - {*TURNS[rank + 1 :]}, uses[place] - {*TURNS[:rank]}
    uses[place : place + 1] = [left, *[frozenset({turn})] * (more - 1), right]
    if len(uses) > MOST_LANES:
        return ""
    line = _approach_line(network, source, LANES, lane_words(tuple(uses)))
    return offer(line, "If the map has too few lanes")


def unsignalled_notes(network: Network, counted: Iterable[tuple[int, ...]]) -> list[str]:
    """A note on the junctions whose turns were counted from several sides, but have no signal."""
    signalled = {network.edges[own.source].end for own in network.connections if own.signal}
    approaches = {movement[0] for movement in counted if movement[1:]}
    sides = Counter(network.edges[edge].end for edge in sorted(approaches))
    junctions = [name for name, count in sides.items() if count > 1 and name not in signalled]
    places = filter(None, (_place(network, name, "") for name in junctions[:10]))
    lines = "".join(f"\n  {line_of(place, '', SIGNAL, True)}" for place in places)
    if not lines:
        return []
    return [
        f"Counted junctions with no signal on the map: {len(junctions)}. Where the street has one, "
        f"put its line in a file for --corrections:{lines}"
    ]
