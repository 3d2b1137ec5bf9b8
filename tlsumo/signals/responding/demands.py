"""What the detectors say for and against one change of stage."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import cache, lru_cache
from itertools import product

from tlsumo.core.plan import GREEN
from tlsumo.signals.control.conditions import PEOPLE, VEHICLES, Comparison, Condition, Term
from tlsumo.signals.control.zones import EXIT, FAR, NEAR, TRANSIT, Zone, zone_before
from tlsumo.signals.responding.equipment import CAR_SPACING, Equipment
from tlsumo.signals.responding.graph import Change, StageGraph
from tlsumo.signals.responding.settings import Detection, Weighing
from tlsumo.signals.timeline import green_links

ALWAYS: Condition = ((),)
_TELLING = 0.3  # of a lane's best flow: a smaller change neither holds nor calls a stage
_UNIT = 10  # of pressure for one vehicle, since SUMO rounds what it works out
_SHORTEST_ZONE = 10.0  # m, which cover the first vehicle that waits
_CYCLE_SPEED = 20 / 3.6


def both(*conditions: Condition) -> Condition:
    """The condition that holds when all of these do."""
    return tuple(sum(clauses, ()) for clauses in product(*conditions))


def _more_than(count: int, terms: Iterable[Term]) -> Condition:
    terms = tuple(terms)
    return ((Comparison(terms, count),),) if terms else ()


def _none_of(terms: Iterable[Term]) -> Condition:
    terms = tuple(term._replace(factor=-1) for term in terms)
    return ((Comparison(terms, -1),),) if terms else ALWAYS


class Demands:
    """For one graph and one layout of zones. It remembers what it has worked out."""

    def __init__(self, equipment: Equipment, graph: StageGraph, detection: Detection) -> None:
        self._equipment, self._graph, self._detection = equipment, graph, detection
        self._lanes = range(len(equipment.lanes))
        rates = [equipment.service(node.state) for node in graph.nodes]
        best = [max(own) or 1.0 for own in zip(*rates, strict=True)]
        power = detection.sharpness
        self._service = [
            [rate and (rate / top) ** power for rate, top in zip(own, best, strict=True)]
            for own in rates
        ]
        self.zones: dict[str, Zone] = {}
        """Each that has been asked for, by its name."""
        self._count, self.gap, self.call = (
            cache(self._new_count),
            cache(self._gap),
            cache(self._call),
        )
        self.pressure, self.only_protects = cache(self._pressure), cache(self._only_protects)
        self.no_transit_coming = cache(self._no_transit_coming)
        self.transit_waiting = cache(self._transit_waiting)

    def _new_zone(self, use: str, place: int) -> tuple[str, Zone]:
        watched, settings = self._equipment.lanes[place], self._detection
        if use == EXIT and watched.exit:
            return f"{EXIT}{watched.exit[0]}", watched.exit[1]
        if use == TRANSIT:
            metres, types = min(settings.warning, watched.warning), self._equipment.transit_types
            return f"{TRANSIT}{place}", zone_before(watched.chain, metres, types)
        first = watched.lane.movements[0]
        speed = _CYCLE_SPEED if first.users == "cycles" else first.speed
        near = zone_before(watched.chain, max(round(settings.near * speed), _SHORTEST_ZONE))
        far = zone_before(watched.chain, settings.far)
        return (f"{NEAR}{place}", near) if use == NEAR or far == near else (f"{FAR}{place}", far)

    def _new_count(self, use: str, place: int) -> Term:
        name, self.zones[name] = self._new_zone(use, place)
        is_full_above = int(self.zones[name].length / CAR_SPACING) - 1 if use == EXIT else None
        return Term(VEHICLES, name, 1, is_full_above)

    def _gains(self, stage: int, targets: Iterable[int]) -> list[float]:
        """By how much each lane flows better in the best of some stages."""
        flows = zip(self._service[stage], *(self._service[own] for own in targets), strict=True)
        return [max(own) - own[0] for own in flows]

    def _newly_green(self, links: Iterable[int], change: Change) -> Iterator[int]:
        nodes, reached = self._graph.nodes, self._graph.reached(*change)
        for link in links:
            is_served = any(nodes[stage].state[link] in GREEN for stage in reached)
            if is_served and nodes[change[0]].state[link] not in GREEN:
                yield link

    def _buttons(self, change: Change) -> list[Term]:
        links = self._newly_green(sorted(self._equipment.signal.crossings), change)
        return [Term(PEOPLE, str(link)) for link in links]

    def _gap(self, change: Change) -> Condition:
        """Nobody is near the line who would lose a green."""
        losses = self._gains(change[1], [change[0]])
        return _none_of(self._count(NEAR, own) for own in self._lanes if losses[own] >= _TELLING)

    def _gaining_an_arrow(self, change: Change, place: int) -> set[int]:
        before, after = (self._graph.nodes[own].state for own in change)
        turns = (m.link for m in self._equipment.lanes[place].lane.movements if m.crosses_oncoming)
        return {link for link in turns if after[link] == "G" != before[link]}

    def _only_protects(self, change: Change) -> bool:
        """Whether it leads to an arrow, in a stage that no movement needs for its green."""
        graph = self._graph
        links = green_links(graph.nodes[change[1]].state)
        others = set(graph.ring) - {change[1]}
        has_arrow = any(self._gaining_an_arrow(change, place) for place in self._lanes)
        return has_arrow and all(graph.serving(link) & others for link in links)

    def _called_by(self, change: Change, places: Iterable[int]) -> Condition:
        stage, required = change[0], self._equipment.graphs.required_turns
        gains = self._gains(stage, self._graph.reached(*change))
        calling, queueing = list[Term](), list[Term]()
        for place in places:
            arrows = self._gaining_an_arrow(change, place)
            if gains[place] or arrows:
                count = self._count(NEAR if self._service[stage][place] else FAR, place)
                is_telling = gains[place] >= _TELLING or arrows & required
                (calling if is_telling else queueing).append(count)
        stored = (
            min((self.zones[term.subject].length for term in queueing), default=0) / CAR_SPACING
        )
        queue = min(self._detection.turn_queue, max(int(stored), 1))
        buttons = [] if self._graph.nodes[change[1]].turns else self._buttons(change)
        return _more_than(0, calling + buttons) + _more_than(queue - 1, queueing)

    def _turn_call(self, change: Change, turns: frozenset[int]) -> Condition:
        lanes = enumerate(self._equipment.lanes)
        places = [place for place, own in lanes if any(m.link in turns for m in own.lane.movements)]
        return self._called_by(change, places)

    def directions(self, change: Change) -> Condition:
        """A stand-in needs a call of its turn, and the stage that it is for needs those of both."""
        nodes, target = self._graph.nodes, self._graph.nodes[change[1]]
        if target.turns:
            return self._turn_call(change, target.turns)
        others = (nodes[own] for own in self._graph.targets[change[0]])
        turns = [own.turns for own in others if own.turns and own.place == target.place]
        return both(*(self._turn_call(change, own) for own in turns))

    def _call(self, change: Change) -> Condition:
        """Somebody waits for the stages that the change leads to."""
        directions = self.directions(change)
        return self._called_by(change, self._lanes) if directions == ALWAYS else directions

    def _pressure(self, change: Change, weighing: Weighing) -> Condition:
        """Those who would gain outweigh those who would lose, and those who wait for later ones."""
        (stage, target), graph = change, self._graph
        gains, losses = self._gains(stage, graph.reached(*change)), self._gains(target, [stage])
        later = graph.targets[stage][graph.targets[stage].index(target) + 1 :]
        rivals = self._gains(stage, later)
        factors = Counter[Term]()
        for place in self._lanes:
            waiting = weighing.weight * gains[place] - weighing.rivalry * max(
                rivals[place] - gains[place], 0
            )
            for use, factor in ((FAR, waiting), (NEAR, -weighing.hold * losses[place])):
                if units := round(_UNIT * factor):
                    factors[self._count(use, place)] += units
                    if weighing.blocked and self._equipment.lanes[place].exit:
                        factors[self._count(EXIT, place)] -= round(units * weighing.blocked)
        for button in self._buttons(change):
            factors[button] += round(_UNIT * weighing.on_foot)
        terms = [term._replace(factor=factor) for term, factor in factors.items() if factor]
        if all(term.factor < 0 for term in terms):
            return ()
        return both(_more_than(round(_UNIT * weighing.threshold), terms), self.directions(change))

    def _favoured(self, is_wanted: Callable[[int], bool]) -> list[Term]:
        """The zones of the favoured lanes whose buses and trams take some links."""
        links = ((own, self._equipment.lanes[own].transit_link) for own in self._detection.favoured)
        wanted = (place for place, link in links if link is not None and is_wanted(link))
        return [self._count(TRANSIT, place) for place in wanted]

    def _no_transit_coming(self, change: Change) -> Condition:
        """No favoured bus or tram would lose its green."""
        before, after = (self._graph.nodes[stage].state for stage in change)
        states = [after, *(phase.state for phase in self._graph.transitions[change])]
        stopped = {link for own in states for link in green_links(before) - green_links(own)}
        return _none_of(self._favoured(stopped.__contains__))

    def _transit_waiting(self, change: Change) -> Condition:
        """A favoured bus or tram waits for a green to which the change is the way."""
        graph = self._graph
        reached = graph.reached(*change)
        onward = (own for own in graph.ring_changes if own[0] in reached[:-1])
        states = [graph.nodes[stage].state for stage in reached]
        states += (phase.state for own in (change, *onward) for phase in graph.transitions[own])
        started = set().union(*map(green_links, states)) - green_links(graph.nodes[change[0]].state)
        return _more_than(0, self._favoured(started.__contains__))


demands_of = lru_cache(maxsize=1024)(Demands)
"""Most moves of a search leave the graph and the zones as they are."""
