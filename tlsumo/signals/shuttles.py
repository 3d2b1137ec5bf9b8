"""The signals at the ends of single lanes as one controller, with a stage for each entry."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, groupby, pairwise

import networkx as nx

from tlsumo.core.network import Network, Signal, SingleLane
from tlsumo.core.plan import GREEN, Phase, Plan, Program
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.mending import mended, yellow_for
from tlsumo.signals.single_lanes import needed_reds
from tlsumo.signals.timeline import has_yellow

_FIRST_GREEN = 20.0
_PAUSES = 0, 5, 10, 15, 20  # s of red for all, of which the rules may ask one for people to cross

Step = tuple[float, tuple[str, ...]]
"""Seconds, and the state of each signal."""


@dataclass(frozen=True, slots=True)
class Shuttle:
    signals: tuple[str, ...]
    steps: tuple[Step, ...]
    stages: tuple[int, ...]
    """The steps in which an entry has green, and no head is changing. Only they vary."""

    @property
    def greens(self) -> tuple[float, ...]:
        return tuple(self.steps[stage][0] for stage in self.stages)

    def plan(self, greens: Sequence[float]) -> Plan:
        chosen, programs = dict(zip(self.stages, greens, strict=True)), {}
        for place, name in enumerate(self.signals):
            own = ((chosen.get(i, step[0]), step[1][place]) for i, step in enumerate(self.steps))
            runs = groupby(own, key=lambda pair: pair[1])
            phases = (Phase(sum(seconds for seconds, _ in run), state) for state, run in runs)
            programs[name] = Program(tuple(phases))
        return Plan(programs)


def _given_steps(network: Network, names: Sequence[str]) -> list[Step]:
    """Empty unless all run on fixed time, on one cycle."""
    programs = [mended(network.signals[name]).program for name in names]
    cycle = programs[0].cycle
    if not all(parse(own).is_clockwork and own.cycle == cycle for own in programs):
        return []
    times = {
        round(own.offset + end, 3) % cycle
        for own in programs
        for end in accumulate(phase.duration for phase in own.phases)
    }
    return [
        (round(end - time, 3), tuple(own.phases[own.locate(time)[0]].state for own in programs))
        for time, end in pairwise([*sorted(times), min(times) + cycle])
    ]


def _steps_in_turn(network: Network, lane: SingleLane, pause: int) -> list[Step]:
    """For signals that do nothing else. Traffic out of the lane stops only for the `pause`."""
    signals = [network.signals[name] for name in lane.signals]
    if any(signal.site.crossing or signal.crossings for signal in signals):
        return []
    # A permissive green leaves any merge to the junction's own right of way.
    green = "g" if any(signal.site.conflicts for signal in signals) else "G"
    places = {(own.signal, link): i for i, own in enumerate(lane.entries) for link in own.links}

    def state(signal: Signal, letters: str) -> str:
        """`letters` are those of the first entry, of the second, and of all other links."""
        links = range(signal.program.link_count)
        return "".join(letters[places.get((signal.id, i), 2)] for i in links).replace("G", green)

    yellow = max(yellow_for(movement) for own in signals for movement in own.site.movements)
    first, second = map(math.ceil, needed_reds(network, lane))
    steps = [(_FIRST_GREEN, "GrG"), (yellow, "yrG"), (first, "rrG")]
    if pause:
        steps += [(yellow, "rry"), (pause, "rrr")]
    steps += [(_FIRST_GREEN, "rGG"), (yellow, "ryG"), (second, "rrG")]
    return [(time, tuple(state(own, letters) for own in signals)) for time, letters in steps]


def _shuttle(names: Sequence[str], lanes: Sequence[SingleLane], steps: Sequence[Step]) -> Shuttle:
    def is_stage(states: Sequence[str]) -> bool:
        shown = dict(zip(names, states, strict=True))
        entries = (entry for lane in lanes for entry in lane.entries)
        enters = any(shown[own.signal][link] in GREEN for own in entries for link in own.links)
        return enters and not any(map(has_yellow, states))

    stages = tuple(index for index, (_, states) in enumerate(steps) if is_stage(states))
    return Shuttle(tuple(names), tuple(steps), stages)


def shuttles(network: Network) -> list[list[Shuttle]]:
    """For each system of signals that single lanes join: as given, then as it could be built."""
    graph = nx.Graph([(lane.signals[0], lane.signals[-1]) for lane in network.single_lanes])
    found = []
    for members in nx.connected_components(graph):
        lanes = [lane for lane in network.single_lanes if lane.signals[0] in members]
        names = lanes[0].signals if len(lanes) == 1 else sorted(members)
        ways = [_given_steps(network, names)]
        if len(lanes) == 1:
            ways += (_steps_in_turn(network, lanes[0], pause) for pause in _PAUSES)
        found.append([_shuttle(names, lanes, steps) for steps in ways if steps])
    return found
