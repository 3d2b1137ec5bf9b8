"""Follow a map's roads from a node to the junctions on either side of it."""

from typing import NamedTuple

from tlsumo.osm.streets import NodePath, StreetMap

GAP = 32.0
"""Signalled nodes closer than this along a road are one junction, in metres."""


class Lead(NamedTuple):
    """The road from a node to a junction."""

    metres: float
    nodes: NodePath

    @property
    def junction(self) -> int:
        return self.nodes[-1]

    @property
    def arm(self) -> NodePath:
        """Its last step, which is the same for all that stands on one arm of the junction."""
        return self.nodes[-2:]


class Walker:
    """Follows roads and tells junctions from forks."""

    def __init__(self, streets: StreetMap) -> None:
        self.streets, self.links, self.beside = streets, streets.links(), streets.neighbours()

    def is_junction(self, node: int) -> bool:
        """Whether streams cross or merge there. A fork needs no signal."""
        into, out = set(self.links.pred[node]), set(self.links.succ[node])
        streams = sum(bool(out - {source}) for source in into)
        is_median_tip = len(into) == len(out) == 2 and len(into & out) == 1 and self._one_name(node)
        return len(self.beside[node]) > 2 and streams > 1 and not is_median_tip

    def _one_name(self, node: int) -> bool:
        names = {self.streets.ways[n].tags.get("name") for n in self.ways_at(node)}
        return len(names) == 1 and None not in names

    def ways_at(self, node: int) -> set[int]:
        arcs = (*self.links.pred[node].values(), *self.links.succ[node].values())
        return {arc["way"] for arc in arcs}

    def direction(self, signal: int) -> str:
        """`forward` or `backward` if a signal or sign is for one direction of its way; or empty."""
        tags = self.streets.nodes[signal].tags
        direction = tags.get("traffic_signals:direction", tags.get("direction", ""))
        return direction if direction in ("forward", "backward") else ""

    def faces(self, signal: int, following: int) -> bool:
        """Whether a signal or sign is for traffic that goes on to a node beside it."""
        if not self.links.has_edge(signal, following):
            return False
        way = self.streets.ways[self.links[signal][following]["way"]]
        if way.one_way or not (direction := self.direction(signal)):
            return True
        return (way.nodes.index(following) > way.nodes.index(signal)) == (direction == "forward")

    def heading(self, step: NodePath) -> complex:
        return self.streets.nodes[step[0]].offset_to(self.streets.nodes[step[1]])

    def leads(self, start: int, reach: float, ahead: bool) -> list[Lead]:
        """To the first junction along each road, nearest first; `ahead` goes only with traffic."""
        found: list[Lead] = []
        seen, trail = {start}, [Lead(0.0, (start,))]
        while trail:
            metres, path = trail.pop()
            node = path[-1]
            for following in sorted(self.links.succ[node] if ahead else self.beside[node]):
                lead = Lead(metres + abs(self.heading((node, following))), (*path, following))
                behind = ahead and node == start and not self.faces(start, following)
                if following in seen or lead.metres > reach or behind:
                    continue
                seen.add(following)
                (found if self.is_junction(following) else trail).append(lead)
        return sorted(found)
