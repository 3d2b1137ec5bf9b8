"""The platoon model of a scenario, and the weighted delay of Adacher and Gemma's equation 9.

The weights depend on the artery: the chain of signals that the heaviest traffic runs along.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tlsumo.core.demand import Traffic
from tlsumo.core.network import Network
from tlsumo.core.problem import Floats
from tlsumo.models.platoon import kernel
from tlsumo.models.timing.encodings import on_all_cores
from tlsumo.models.timing.layout import Layout, Timings
from tlsumo.models.timing.streams import (
    CAR_SPACE,
    LOST_TIME,
    StopLineStream,
    Turns,
    duration,
    route_flows,
    signal_streams,
    start_losses,
)

Approach = tuple[str, int]
"""A signal, and an edge that ends at one of its stop lines."""
Flows = Mapping[tuple[Approach, Approach], float]

_PLANS_A_THREAD = 32
_CRUISE_MARGIN = 1.1  # on the cruise time, for the vehicles that a link holds in motion


class Artery(NamedTuple):
    """Approaches in driving order. All others are side streets."""

    main: tuple[Approach, ...]
    opposite: frozenset[Approach]


def find_artery(loads: Mapping[Approach, float], between: Flows) -> Artery:
    """Grow a chain both ways from the busiest approach that is joined to another.

    `loads` is the flow on each approach, and `between` that from one approach to the next.
    """
    if not loads:
        return Artery((), frozenset())
    chain = list(max(between, key=between.__getitem__, default=[max(loads, key=loads.__getitem__)]))
    backwards = {(after, before): flow for (before, after), flow in between.items()}
    chain = _extended(_extended(chain, between)[::-1], backwards)[::-1]
    signals = list(dict.fromkeys(signal for signal, _ in chain))
    opposite: set[Approach] = set()
    for index in range(1, len(signals)):
        returning = [
            pair
            for pair in between
            if (pair[0][0], pair[1][0]) == (signals[index], signals[index - 1])
        ]
        opposite.update(max(returning, key=between.__getitem__, default=()))
    return Artery(tuple(chain), frozenset(opposite - set(chain)))


def _extended(chain: list[Approach], between: Flows) -> list[Approach]:
    """One signal may have several stop lines in a row, but the chain never returns to a signal."""
    while True:
        passed = {signal for signal, _ in chain} - {chain[-1][0]}
        onward = {
            after: flow
            for (before, after), flow in between.items()
            if before == chain[-1] and after[0] not in passed and after not in chain
        }
        if not onward:
            return chain
        chain = [*chain, max(onward, key=onward.__getitem__)]


@dataclass(frozen=True, slots=True, kw_only=True)
class PlatoonSettings:
    main_weight: float = 0.6
    """The paper's w_a: the main direction against the opposite one."""
    side_weight: float = 0.4
    """The paper's w_t: the side streets against the artery."""
    signal_weights: Mapping[str, float] = field(default_factory=dict)
    """The paper's omega; 1 for a signal that is not named."""
    lost_time: float = LOST_TIME
    """Seconds of each green that go unused."""
    random_delay: bool = True
    """Whether arrivals are random. If they are even, a search runs every stream at capacity."""
    skip_repeats: bool = True
    """Add periods that repeat in closed form, and do not step through them."""


class PlatoonModel:
    """The delay at every signal's stop lines under a traffic, for the timings of a layout."""

    def __init__(
        self,
        network: Network,
        traffic: Traffic,
        layout: Layout,
        settings: PlatoonSettings | None = None,
    ) -> None:
        settings = settings or PlatoonSettings()
        turns = Turns(network)
        self.streams = signal_streams(turns, turns.flows(traffic), layout)
        links = _links(network, traffic, turns, self.streams)
        rates = np.zeros((len(self.streams), layout.most_phases))
        losses = np.zeros_like(rates)
        for index, stream in enumerate(self.streams):
            rates[index, : len(stream.rates)] = stream.rates
            losses[index, : len(stream.rates)] = start_losses(stream.rates, settings.lost_time)
        feeds = [(i, j, q / self.streams[i].flow, t / q) for (i, j), (q, t, _) in links.items()]
        self._network = kernel.PlatoonNetwork(
            _stream_records(self.streams, links, layout),
            np.array(sorted(feeds, key=lambda feed: feed[1]), kernel.FEED),
            rates,
            losses,
            layout.first_phase,
            duration(traffic),
            settings.random_delay,
            kernel.TOLERANCE if settings.skip_repeats else 0.0,
        )
        self.vehicles = max(len(traffic.vehicles), 1)
        approaches = [(stream.signal, stream.edge) for stream in self.streams]
        loads: dict[Approach, float] = defaultdict(float)
        between: dict[tuple[Approach, Approach], float] = defaultdict(float)
        for approach, stream in zip(approaches, self.streams, strict=True):
            loads[approach] += stream.flow
        for (source, target), (flow, _, _) in links.items():
            between[approaches[source], approaches[target]] += flow
        self.artery = find_artery(loads, between)
        self.weights = np.array([self._weight(approach, settings) for approach in approaches])

    def _weight(self, approach: Approach, settings: PlatoonSettings) -> float:
        weight = settings.side_weight
        if approach in self.artery.main:
            weight = (1 - settings.side_weight) * settings.main_weight
        elif approach in self.artery.opposite:
            weight = (1 - settings.side_weight) * (1 - settings.main_weight)
        return weight * settings.signal_weights.get(approach[0], 1.0)

    def delays(self, timings: Timings) -> Floats:
        """Vehicle-seconds over the traffic's period, of shape (plans, streams)."""
        return on_all_cores(
            lambda part: kernel.stream_delays(self._network, *part), timings, _PLANS_A_THREAD
        )

    def costs(self, timings: Timings) -> Floats:
        """Adacher and Gemma's equation 9, in seconds a vehicle, of shape (plans,).

        With the delays at each signal weighted by its omega and summed by direction:

            J = (1 - w_t) (w_a D_main + (1 - w_a) D_opposite) + w_t D_side
        """
        return self.delays(timings) @ self.weights / self.vehicles


def _links(
    network: Network, traffic: Traffic, turns: Turns, streams: list[StopLineStream]
) -> dict[tuple[int, int], Floats]:
    """Sum for each stream and the next: the flow, and the flow times cruise time and distance."""
    queues: dict[int, dict[int, float]] = defaultdict(dict)
    for index, stream in enumerate(streams):
        for turn, flow in stream.turn_flows.items():
            queues[turn][index] = flow
    hops: dict[tuple[int, int], Floats] = defaultdict(lambda: np.zeros(3))
    for route, flow in route_flows(traffic).items():
        previous, cruise, distance = None, 0.0, 0.0
        for turn in turns.along(route):
            edge = network.edges[turns.all[turn].source]
            cruise += edge.length / edge.speed
            distance += edge.length
            if turn in queues:
                if previous is not None and cruise <= kernel.LONGEST_FEED:
                    hops[previous, turn] += flow * np.array([1, cruise, distance])
                previous, cruise, distance = turn, 0.0, 0.0
            cruise += turns.all[turn].time
    links: dict[tuple[int, int], Floats] = defaultdict(lambda: np.zeros(3))
    for (before, after), sums in hops.items():
        total = sum(queues[before].values()) * sum(queues[after].values())
        for source, leaving in queues[before].items():
            for target, joining in queues[after].items():
                links[source, target] += sums * leaving * joining / total
    return links


def _stream_records(
    streams: list[StopLineStream], links: Mapping[tuple[int, int], Floats], layout: Layout
) -> kernel.Records:
    """A STREAM record for each. One that no signal feeds has unlimited storage."""
    fed = np.zeros((len(streams), 3))
    for (_, target), sums in links.items():
        fed[target] += sums
    ends = np.cumsum(np.bincount([target for _, target in links], minlength=len(streams)))
    records = []
    for stream, end, (flow, timed, travelled) in zip(streams, ends, fed, strict=True):
        cruise, storage = 0.0, np.inf
        if flow:
            cruise = timed / flow
            # However short a link is, it holds the vehicles that are moving through it.
            moving = stream.rates.max() * (_CRUISE_MARGIN * cruise + 2 * kernel.STEP)
            storage = max(stream.lanes * travelled / flow / CAR_SPACE, moving)
        entering = max(stream.flow - flow, 0.0)
        records.append((layout.index[stream.signal], end, stream.flow, entering, cruise, storage))
    return np.array(records, kernel.STREAM)
