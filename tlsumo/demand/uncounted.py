"""Find the turns at signals whose traffic no count vouches for."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping

from tlsumo.demand.roads import CarRoads, Route
from tlsumo.demand.routefile import Flow

_MOST_LOST = 0.5  # of the traffic that a count sends down a road, before it is taken for chance


def uncounted_turns(
    roads: CarRoads, counted: Mapping[Route, float], flows: Iterable[Flow], hours: float
) -> list[tuple[str, str]]:
    """The ids of each turn's edges. `counted` is in vehicles an hour, and a 0 is a count.

    Traffic that comes straight from a count, past no other signal, is taken to go straight on.
    """
    edges, links, fitted = roads.network.edges, roads.links, Counter[int]()
    into, out_of = roads.graph.in_edges, roads.graph.out_edges
    for flow in flows:
        fitted.update(dict.fromkeys(flow.route, round(flow.vehicles)))

    def main(turns: Collection[Route]) -> list[Route]:
        return [turn for turn in turns if links[turn].direction == "s"] or list(turns)

    def is_counted(edge: int) -> bool:
        return (edge,) in counted or bool(into(edge) and counted.keys() >= {*main(into(edge))})

    def is_fed(approach: int) -> bool:
        edge, seen = approach, set()
        while not is_counted(edge):
            before = main(into(edge))
            if len(before) != 1 or edge in seen:
                return False
            seen.add(edge)
            edge = before[0][0]
            if links[before[0]].signal and (edge,) not in counted:
                return False
        sent = counted.get((edge,), sum(counted.get(turn, 0.0) for turn in into(edge)))
        return fitted[approach] >= _MOST_LOST * sent * hours

    missed = []
    for turn in (turn for turn, link in links.items() if link.signal and turn not in counted):
        is_empty = counted.get(turn[:1]) == 0
        has_turns = any(own in counted for own in out_of(turn[0])) and turn[:1] not in counted
        if not is_empty and (has_turns or turn not in main(out_of(turn[0])) or not is_fed(turn[0])):
            missed.append((edges[turn[0]].id, edges[turn[1]].id))
    return missed
