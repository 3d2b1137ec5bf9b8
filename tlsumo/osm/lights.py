"""Weigh the lights on the arms of a junction that has no signal on its own node.

A light beside a junction may be one of its stop lines, or no more than a crossing for people. Its
own tags seldom tell which, but the lights and signs on the other arms do.
"""

import cmath
import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations
from typing import NamedTuple

from tlsumo.osm.streets import (
    NodePath,
    for_walkers_only,
    is_priority_sign,
    is_signal,
    is_signalled_crossing,
)
from tlsumo.osm.walking import GAP, Lead, Walker

STOP_LINE_REACH = 40.0
"""The furthest that a light stands from its junction with nothing more to show it, in metres."""
FAR_REACH = 80.0
"""The furthest for a stop line, if others face the same junction."""
_CROSSING_REACH = 25.0  # m from a junction, within which a crossing may be one of its own
_AT_THE_MOUTH = 15.0  # m, within which it stands on the junction's corners
_BEFORE_CROSSING = 15.0  # m from a stop line to the crossing that it guards
_BEND = math.radians(35)  # within which two arms are one road


class _Light(NamedTuple):
    """A signal node on an arm of a junction."""

    lead: Lead
    is_stop_line: bool
    is_aimed: bool
    """Whether it can only be for traffic towards the junction."""
    crossing: float | None
    """The metres from the junction to the crossing that it is, or guards."""

    @property
    def is_close(self) -> bool:
        if self.crossing is None:
            return self.lead.metres <= STOP_LINE_REACH
        return self.crossing <= _CROSSING_REACH

    @property
    def is_for_junction(self) -> bool:
        """Whether it is close, or can stand so far out for nothing else."""
        return self.is_close or (self.is_aimed and self.crossing is None)


def _light(walker: Walker, ref: int) -> _Light | None:
    """A signal node as the junction that it faces sees it; None if it faces none."""
    nodes = walker.streets.nodes
    is_stop_line = not for_walkers_only(nodes[ref].tags)
    if not (leads := walker.leads(ref, FAR_REACH, ahead=is_stop_line)):
        return None
    lead = leads[0]
    crossings = (
        nodes[own].metres_to(nodes[lead.junction])
        for own in lead.nodes[:-1]
        if is_signalled_crossing(tags := nodes[own].tags)
        or (is_signal(tags) and for_walkers_only(tags))
        if nodes[ref].metres_to(nodes[own]) <= _BEFORE_CROSSING
    )
    is_aimed = bool(walker.direction(ref)) or not walker.links.has_edge(lead.nodes[1], ref)
    return _Light(lead, is_stop_line, is_aimed, next(crossings, None))


class Evidence:
    """The lights and signs round each junction, and whether they show it to have a signal."""

    def __init__(self, walker: Walker, signals: list[int], tagged: set[int]) -> None:
        self.walker, self.tagged = walker, tagged
        found = {ref: _light(walker, ref) for ref in signals if not walker.is_junction(ref)}
        self.lights = {ref: light for ref, light in found.items() if light}
        self.around: dict[int, list[_Light]] = defaultdict(list)
        for light in self.lights.values():
            if not self._is_spoken_for(light):
                self.around[light.lead.junction].append(light)
        self.signed: dict[int, set[NodePath]] = defaultdict(set)
        """The arms of each junction that have a stop or give-way sign."""
        for ref in walker.beside:
            if is_priority_sign(walker.streets.nodes[ref].tags):
                if walker.is_junction(ref):
                    self.signed[ref].add((ref,))
                elif leads := walker.leads(ref, _CROSSING_REACH, ahead=True):
                    self.signed[leads[0].junction].add(leads[0].arm)
        self.one_way = [
            ref
            for ref in signals
            if len(walker.links.succ[ref]) == len(walker.links.pred[ref]) == 1
            and len(walker.beside[ref]) == 2
        ]

    def _is_spoken_for(self, light: _Light) -> bool:
        """Whether it lies nearer to a junction behind it that has a signal on its own node."""
        ref, reach = light.lead.nodes[0], min(light.lead.metres, STOP_LINE_REACH)
        if light.is_stop_line and self.walker.direction(ref):
            return False
        nearer = {lead.junction for lead in self.walker.leads(ref, reach, ahead=False)}
        return bool(nearer & self.tagged - {light.lead.junction})

    def _on_two_roads(self, lights: list[_Light]) -> bool:
        headings = (self.walker.heading(light.lead.arm) for light in lights)
        angles = (abs(cmath.phase(a * b.conjugate())) for a, b in combinations(headings, 2))
        return any(_BEND < angle < math.pi - _BEND for angle in angles)

    def _is_on_roundabout(self, junction: int) -> bool:
        return any(self.walker.streets.ways[n].is_roundabout for n in self.walker.ways_at(junction))

    def _has_twin(self, lead: Lead) -> bool:
        """Whether a light stands abreast on the other carriageway, as at a crossing over both."""
        walker, nodes = self.walker, self.walker.streets.nodes
        along = walker.heading(lead.nodes[:2]).conjugate()
        along /= abs(along) or 1
        for other in self.one_way:
            offset = nodes[lead.nodes[0]].offset_to(nodes[other]) * along
            is_abreast = abs(offset.real) < min(lead.metres, _BEFORE_CROSSING)
            if is_abreast and abs(offset.imag) < STOP_LINE_REACH:
                heading = walker.heading((other, *walker.links.succ[other]))
                if abs(cmath.phase(heading * along)) > math.pi - _BEND:
                    return True
        return False

    def _is_missed_beyond(self, lead: Lead) -> bool:
        """Whether the next junction ahead has stop lines on other arms, and lacks this one."""
        for onward in self.walker.leads(lead.junction, FAR_REACH - lead.metres, ahead=True):
            arms = {light.lead.arm for light in self._stop_lines([onward.junction])}
            bend = self.walker.heading(onward.arm) * self.walker.heading(lead.arm).conjugate()
            if len(arms) > 1 and onward.arm not in arms and abs(cmath.phase(bend)) < _BEND:
                return True
        return False

    def _stands_alone(self, light: _Light) -> bool:
        """Whether one stop line is enough. Mappers often leave out those of the other arms."""
        walker, nodes = self.walker, light.lead.nodes
        is_on_fork = len(walker.beside[nodes[0]]) > 2
        if is_on_fork or is_signalled_crossing(walker.streets.nodes[nodes[0]].tags):
            return False
        if self._has_twin(light.lead) or self._is_missed_beyond(light.lead):
            return False
        if light.crossing is None:
            return light.lead.metres <= (STOP_LINE_REACH if light.is_aimed else _CROSSING_REACH)
        # A second stop line, for the other direction, makes it a crossing with lights of its own.
        is_paired = any(
            is_signal(tags := walker.streets.nodes[ref].tags) and not for_walkers_only(tags)
            for ref in nodes[1:-1]
        )
        return light.crossing <= _AT_THE_MOUTH and not is_paired

    def owners(self, ref: int, controlled: set[int]) -> list[int]:
        """The junctions that a light may belong to, the likeliest first."""
        if self.walker.is_junction(ref):
            return [ref]
        near = [lead.junction for lead in self.walker.leads(ref, STOP_LINE_REACH, ahead=False)]
        if not (light := self.lights.get(ref)):
            return near
        faced = light.lead.junction
        is_plain = light.is_stop_line and (light.is_close or light.crossing is None)
        if is_plain and light.is_aimed:
            return [faced, *near]
        # A far crossing is a signal of its own, unless the junction has no nearer lights.
        has_own = faced in self.tagged or any(own.is_close for own in self.around.get(faced, ()))
        return [*near, faced] if is_plain or not has_own else near

    def _stop_lines(self, junctions: Iterable[int]) -> list[_Light]:
        lights = (light for junction in junctions for light in self.around.get(junction, ()))
        return [light for light in lights if light.is_stop_line]

    def _holds_every_approach(self, junction: int) -> bool:
        lines = self._stop_lines([junction])
        approaches = {(before, junction) for before in self.walker.links.pred[junction]}
        if not approaches <= {light.lead.arm for light in lines}:
            return False
        # Crossings on two one-way streets, far from where they meet, look the same.
        plain = {light.lead.arm for light in lines if light.crossing is None or light.is_aimed}
        are_near = all(light.is_aimed and light.lead.metres <= STOP_LINE_REACH for light in lines)
        return len(plain) >= 3 or are_near or any(light.is_for_junction for light in lines)

    def shows_signal(self, junction: int) -> bool:
        own = self.around[junction]
        near = {light.lead.arm for light in own if light.lead.metres <= STOP_LINE_REACH}
        if len(near) >= 3 or self._on_two_roads([light for light in own if light.is_close]):
            return True
        if self._holds_every_approach(junction):
            return True
        lines = self._stop_lines([junction])
        if not any(light.is_for_junction for light in lines):
            return False
        # The nodes where dual carriageways meet each have only some of the junction's arms.
        peers = {lead.junction for lead in self.walker.leads(junction, GAP, ahead=False)}
        if self._is_on_roundabout(junction):
            peers = set()
        facing = [light for light in self._stop_lines({junction, *peers}) if light.is_for_junction]
        if self._on_two_roads(facing):
            return True
        if peers & self.tagged and any(light.is_close for light in lines):
            return True
        # A sign on an arm with a light is for when the light is off.
        if self.signed[junction] - {light.lead.arm for light in lines}:
            return False
        return len({light.lead.arm for light in facing}) > 1 or any(map(self._stands_alone, lines))
