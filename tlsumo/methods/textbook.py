"""The textbook plan: Webster's splits, a common cycle, and offsets for the main flows.

It is what an engineer would work out by hand, and the baseline that a search has to beat.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache, partial
from itertools import pairwise
from operator import itemgetter
from typing import NamedTuple

import networkx as nx
import numpy as np

from tlsumo.core.demand import Traffic
from tlsumo.core.network import Network
from tlsumo.core.plan import GREEN, Plan
from tlsumo.core.proposal import Proposal
from tlsumo.methods.job import Job
from tlsumo.methods.timing_search import chosen_model
from tlsumo.methods.webster import peak_junctions, webster_delay, webster_proposal
from tlsumo.models.junction import IsolatedJunction
from tlsumo.search.retiming.isolated import nearest_of
from tlsumo.signals.coordination import PLATOON_RANGE
from tlsumo.signals.design import Design, Timing, plan_of
from tlsumo.signals.grouping import LEAST_FLOW, CycleGroup, with_half

_PACE = 0.85  # of the speed limit, at which a platoon travels
_MOST_CYCLES = 16  # that a group tries
_ALONE = 1.25  # times its own delay, at which a signal is better off on a cycle of its own


class _Platoon(NamedTuple):
    """Traffic from one signal's link to the next signal's."""

    start: str
    start_link: int
    end: str
    end_link: int
    seconds: int


def _platoons(network: Network, traffic: Traffic) -> Counter[_Platoon]:
    ways = {(way.source, way.target): way for way in network.connections}
    found = Counter[_Platoon]()
    for route, count in Counter(vehicle.route for vehicle in traffic.vehicles).items():
        last, metres, seconds = None, 0.0, 0.0
        for way in map(ways.__getitem__, pairwise(route)):
            edge = network.edges[way.source]
            metres, seconds = metres + edge.length, seconds + edge.length / edge.speed
            if way.signal is not None:
                if last is not None and last[0] != way.signal and metres <= PLATOON_RANGE:
                    found[_Platoon(*last, way.signal, way.link, round(seconds / _PACE))] += count
                last, metres, seconds = (way.signal, way.link), 0.0, 0.0
            seconds += way.length / way.speed
    return found


class _GroupTimer:
    """Webster's splits for the junctions of one coordination group, on the cycles open to it."""

    def __init__(
        self, job: Job, group: CycleGroup, junctions: Mapping[str, IsolatedJunction]
    ) -> None:
        self._junctions = [junctions[name] for name in group.signals if name in junctions]
        templates = job.retimable
        self.cycles = group.runnable(lambda name, cycle: templates[name].can_run(cycle))
        wanted = (own.template.fixed_time + sum(own.webster()) for own in self._junctions)
        self.wanted = {nearest_of(self.cycles, cycle) for cycle in wanted}
        """The nearest to each junction's own best cycle."""
        self.on = cache(self._on)

    def _on(self, cycle: int) -> tuple[float, dict[str, Timing]]:
        """The delay and the timings on a cycle. A light signal may run it twice."""
        total, design = 0.0, {}
        for junction in self._junctions:
            timed = (junction.webster(c) for c in with_half(cycle) if junction.template.can_run(c))
            greens = min(timed, key=partial(webster_delay, junction))
            total += webster_delay(junction, greens)
            lock = junction.template.locked_offset
            offset = round(lock.seconds) if lock else 0
            design[junction.template.signal] = Timing(junction.template, greens, offset)
        return total, design


def _on_a_common_cycle(timers: Sequence[_GroupTimer]) -> tuple[dict[str, Timing], set[str]]:
    """Timings on the cycle of least delay by Webster's formula, and the signals that share it.

    A group that it does not suit keeps its own best.
    """
    alone = [min(map(own.on, _some(own.wanted)), key=itemgetter(0)) for own in timers]

    def choices(cycle: int) -> Iterator[tuple[float, dict[str, Timing]]]:
        for timer, (delay, design) in zip(timers, alone, strict=True):
            sharing = [timer.on(own) for own in with_half(cycle) if own in timer.cycles]
            yield min([*sharing, (_ALONE * delay, design)], key=itemgetter(0))

    cycles = _some({cycle for timer in timers for cycle in timer.wanted})
    cycle = min(cycles, key=lambda own: sum(delay for delay, _ in choices(own)))
    design = {name: timing for _, own in choices(cycle) for name, timing in own.items()}
    return design, {name for name, timing in design.items() if timing.cycle in with_half(cycle)}


def _some(cycles: Collection[int]) -> list[int]:
    """As many of these as are worth trying, the longest among them."""
    return sorted(sorted(cycles)[:: -math.ceil(len(cycles) / _MOST_CYCLES)])


def _green(timing: Timing, link: int, period: int) -> np.ndarray:
    template = timing.template
    shown = [phase.state[link] in GREEN for phase in template.phases]
    seconds = np.repeat(shown, template.durations(timing.greens))
    return seconds[(np.arange(period) - timing.offset) % len(seconds)]


def _best_offset(design: Design, name: str, platoons: Mapping[_Platoon, int]) -> int:
    """The offset at which most of these platoons, spread over their greens, arrive on green."""
    cycle = design[name].cycle
    on_green = np.zeros(cycle)
    for platoon, count in platoons.items():
        period = max(design[platoon.start].cycle, design[platoon.end].cycle)
        arriving = np.roll(
            _green(design[platoon.start], platoon.start_link, period), platoon.seconds
        )
        open_ = _green(design[platoon.end], platoon.end_link, period)
        moved, still = (open_, arriving) if platoon.end == name else (arriving, open_)
        shifts = (np.arange(period) - np.arange(cycle)[:, None]) % period
        on_green += count * (moved[shifts] & still).sum(axis=1) / max(arriving.sum(), 1)
    # Of equally good offsets, one in the middle leaves room either way.
    return int(np.argmax(sum(np.roll(on_green, shift) for shift in range(-2, 3))))


def _solved(junction: IsolatedJunction) -> IsolatedJunction:
    """The junction with its linear programme done, which it remembers."""
    junction.webster()
    return junction


def textbook_design(job: Job) -> Design:
    solved = job.executor.spread(_solved, peak_junctions(job))
    junctions = {junction.template.signal: junction for junction in solved}
    traffic = job.given[0].traffic
    between: dict[frozenset[str], dict[_Platoon, int]] = defaultdict(dict)
    for platoon, count in _platoons(job.scenario.network, traffic).items():
        if platoon.start in junctions and platoon.end in junctions:
            between[frozenset((platoon.start, platoon.end))][platoon] = count
    streets = nx.Graph()
    streets.add_nodes_from(junctions)
    for pair, own in between.items():
        if sum(own.values()) * 3600 >= LEAST_FLOW * (traffic.end - traffic.begin):
            streets.add_edge(*sorted(pair), weight=sum(own.values()))
    groups = [own for own in job.coordination.groups if junctions.keys() & set(own.signals)]
    timers = {group: _GroupTimer(job, group, junctions) for group in groups}
    joined = nx.Graph(streets)
    for group in groups:
        nx.add_path(joined, [name for name in group.signals if name in junctions])
    design: dict[str, Timing] = {}
    for names in nx.connected_components(joined):
        own_groups = dict.fromkeys(job.coordination.group_of[name] for name in sorted(names))
        timings, sharing = _on_a_common_cycle([timers[group] for group in own_groups])
        design |= timings
        locked = [name for name in timings if design[name].template.locked_offset]
        coordinated = nx.Graph()
        coordinated.add_nodes_from(locked)  # Offsets are laid out from the first nodes.
        coordinated.add_edges_from(
            (one, other, data)
            for one, other, data in streets.edges(sorted(names), data=True)
            if {one, other} <= sharing or other in job.coordination.group_of[one].signals
        )
        tree, timed = nx.maximum_spanning_tree(coordinated), set()
        for first, name in nx.dfs_edges(tree):
            timed |= {first, name}
            if name in locked:
                continue
            known = (frozenset((name, other)) for other in coordinated[name] if other in timed)
            platoons = {p: count for pair in known for p, count in between[pair].items()}
            design[name] = design[name]._replace(offset=_best_offset(design, name, platoons))
    return {name: design[name] for name in junctions}


def textbook_plan(job: Job) -> Plan:
    return plan_of(textbook_design(job))


def textbook(job: Job) -> Proposal:
    chosen_model(job, ["junction"], "Webster's formula times each junction from its own flows")
    return webster_proposal(job, textbook_design(job))
