"""The textbook plan: Webster's splits, a common cycle, and offsets for the main flows.

It is what an engineer would work out by hand, and the baseline that a search has to beat.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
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
from tlsumo.signals.design import Design, Timing, plan_of

_FARTHEST = 800.0  # m between signals that are worth coordinating
_LEAST_FLOW = 60.0  # vehicles an hour between them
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
                if last is not None and last[0] != way.signal and metres <= _FARTHEST:
                    found[_Platoon(*last, way.signal, way.link, round(seconds / _PACE))] += count
                last, metres, seconds = (way.signal, way.link), 0.0, 0.0
            seconds += way.length / way.speed
    return found


def _on_a_common_cycle(junctions: Sequence[IsolatedJunction]) -> tuple[dict[str, Timing], set[str]]:
    """On the cycle of least delay by Webster's formula, and the signals that share it.

    A light signal may run it twice, and one that it does not suit keeps its own.
    """

    def timed(
        junction: IsolatedJunction, cycle: int | None, factor: float = 1.0
    ) -> tuple[float, Timing]:
        greens = junction.webster(cycle)
        return factor * webster_delay(junction, greens), Timing(junction.template, greens, 0)

    alone = [timed(junction, None, _ALONE) for junction in junctions]

    def choices(cycle: int) -> list[tuple[float, Timing]]:
        found = []
        for junction, own in zip(junctions, alone, strict=True):
            fitting = (
                c for c in (cycle, cycle / 2) if junction.template.nearest_cycle(int(c)) == c
            )
            found.append(
                min([*(timed(junction, int(c)) for c in fitting), own], key=lambda o: o[0])
            )
        return found

    cycles = sorted({timing.cycle for _, timing in alone})
    cycles = sorted(cycles[:: -math.ceil(len(cycles) / _MOST_CYCLES)])
    cycle = min(cycles, key=lambda c: sum(cost for cost, _ in choices(c)))
    design = {timing.template.signal: timing for _, timing in choices(cycle)}
    return design, {name for name, timing in design.items() if cycle % timing.cycle == 0}


def _green(timing: Timing, link: int, period: int) -> np.ndarray:
    template = timing.template
    shown = [phase.state[link] in GREEN for phase in template.phases]
    seconds = np.roll(np.repeat(shown, template.durations(timing.greens)), timing.offset)
    return np.resize(seconds, period)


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


def textbook_design(job: Job) -> Design:
    junctions = {junction.template.signal: junction for junction in peak_junctions(job)}
    traffic = job.given[0].traffic
    between: dict[frozenset[str], dict[_Platoon, int]] = defaultdict(dict)
    for platoon, count in _platoons(job.scenario.network, traffic).items():
        if platoon.start in junctions and platoon.end in junctions:
            between[frozenset((platoon.start, platoon.end))][platoon] = count
    streets = nx.Graph()
    streets.add_nodes_from(junctions)
    for pair, own in between.items():
        if sum(own.values()) * 3600 >= _LEAST_FLOW * (traffic.end - traffic.begin):
            streets.add_edge(*sorted(pair), weight=sum(own.values()))
    design: dict[str, Timing] = {}
    for group in nx.connected_components(streets):
        timings, sharing = _on_a_common_cycle([junctions[name] for name in sorted(group)])
        design |= timings
        coordinated = nx.Graph()
        coordinated.add_edges_from(
            edge for edge in streets.edges(sorted(sharing), data=True) if edge[1] in sharing
        )
        tree, timed = nx.maximum_spanning_tree(coordinated), set()
        for first, name in nx.dfs_edges(tree):
            timed |= {first, name}
            known = (frozenset((name, other)) for other in coordinated[name] if other in timed)
            platoons = {p: count for pair in known for p, count in between[pair].items()}
            design[name] = design[name]._replace(offset=_best_offset(design, name, platoons))
    return {name: design[name] for name in junctions}


def textbook_plan(job: Job) -> Plan:
    return plan_of(textbook_design(job))


def textbook(job: Job) -> Proposal:
    chosen_model(job, ["junction"], "Webster's formula times each junction from its own flows")
    return webster_proposal(job, textbook_design(job))
