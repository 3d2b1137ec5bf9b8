"""What one signal may be given: zones on its lanes, push buttons, and changes of stage."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from tlsumo.core.demand import TRANSIT_CLASSES, Traffic
from tlsumo.core.network import Network, Signal
from tlsumo.core.plan import GOING
from tlsumo.core.site import Movement
from tlsumo.signals.capacity import SATURATION_FLOW, MovementDemand
from tlsumo.signals.control.detectors import Lane, lanes_of
from tlsumo.signals.control.zones import LONGEST_ZONE, LaneChains, Stretch, Zone
from tlsumo.signals.responding.stage_graphs import StageGraphs
from tlsumo.signals.rules import Rules

CAR_SPACING = 7.5  # m, standing
_LEAST_FLOW = 1.0  # vehicles an hour, for a turn that nobody made in the run
_LEAST_RATE = 0.25  # of the saturation flow, for a turn that gives way
_QUEUE = 3  # vehicles, any of which holds up its lane if its own turn has red
_EXIT_LENGTHS = 22.5, 40.0  # m. On a shorter exit, moving traffic looks like a queue.
_BLOCKING_ROOM = 150.0  # m to the next signal, within which its queue may reach back
_ONE_JUNCTION = 25.0  # m of road between two signals, which hold no more than three cars
_LEAST_WARNING = 10.0  # m between a stop and the stop line, below which a bus cannot be favoured
_CLEAR_OF_STOP = 2.0  # m


class WatchedLane(NamedTuple):
    """A lane at a stop line."""

    lane: Lane
    chain: tuple[Stretch, ...]
    flows: tuple[float, ...]
    """Vehicles an hour for each of its movements."""
    exit: tuple[int, Zone] | None
    """The link of its main movement and a zone just beyond the junction, if that may fill up."""
    transit_link: int | None = None
    """The link that most of its buses and trams take, if they are to be favoured."""
    transit_trips: int = 0
    warning: float = 0.0
    """Metres from the stop line within which none of them has a stop."""


@dataclass(frozen=True, eq=False)
class Equipment:
    signal: Signal
    control: str
    """The most that the user allows, as in `--control`."""
    lanes: tuple[WatchedLane, ...]
    transit_types: tuple[str, ...]
    graphs: StageGraphs
    _service: dict[str, tuple[float, ...]] = field(default_factory=dict)

    @cached_property
    def transit_lanes(self) -> tuple[int, ...]:
        return tuple(place for place, own in enumerate(self.lanes) if own.transit_link is not None)

    @cached_property
    def _demand(self) -> MovementDemand:
        return MovementDemand(self.signal, self.graphs.rules.turn_flows, 1.0)

    def _lane_service(self, watched: WatchedLane, state: str) -> float:
        ways = zip(watched.lane.movements, watched.flows, strict=True)
        going = {own.link: flow for own, flow in ways if state[own.link] in GOING}
        if not going:
            return 0.0
        headways = (
            flow / max(self._demand.rate(link, state) / SATURATION_FLOW, _LEAST_RATE)
            for link, flow in going.items()
        )
        served = sum(going.values())
        return min(served / sum(watched.flows), 1.0) ** _QUEUE * served / sum(headways)

    def service(self, state: str) -> tuple[float, ...]:
        """How well each lane flows under a state, from 0 to 1."""
        if state not in self._service:
            self._service[state] = tuple(self._lane_service(own, state) for own in self.lanes)
        return self._service[state]


class _Transit(NamedTuple):
    """The buses and trams that make one turn."""

    trips: Counter[str]
    """By vehicle class."""
    stops: set[tuple[int, float]]
    """Each stop on their way: its edge, and the metres from its front to the end of that."""


def _transit_by_turn(network: Network, traffic: Traffic) -> dict[tuple[int, int], _Transit]:
    found: dict[tuple[int, int], _Transit] = defaultdict(lambda: _Transit(Counter(), set()))
    for vehicle in traffic.vehicles:
        if vehicle.type.vehicle_class in TRANSIT_CLASSES:
            stops = set()
            for stop in vehicle.stops:
                edge = vehicle.route[stop.step]
                length = network.edges[edge].length
                stops.add((edge, length / 2 if stop.position is None else length - stop.position))
            for turn in pairwise(vehicle.route):
                found[turn].trips[vehicle.type.vehicle_class] += 1
                found[turn].stops.update(stops)
    return dict(found)


class Outfitter:
    """Works out the equipment of a network's signals, for its mean day."""

    def __init__(
        self, network: Network, traffic: Traffic, rules: Rules, transit_types: Collection[str]
    ) -> None:
        """Buses and trams are favoured only if the ids of their types are given."""
        self._network, self._rules, self._chains = network, rules, LaneChains(network)
        self._flows, self._types = traffic.turn_flows(), tuple(sorted(transit_types))
        self._transit = _transit_by_turn(network, traffic) if transit_types else {}
        self._target_lanes = {
            (way.signal, way.link, way.source, way.source_lane, way.target): way.target_lane
            for way in network.connections
        }

    def back_to_back(self) -> set[str]:
        """The signals that are so near another that they lock each other unless they keep time."""
        found = set()
        for way in (own for own in self._network.connections if own.signal is not None):
            other, metres = self._chains.next_signal(way.target, way.target_lane)
            if other not in (None, way.signal) and metres < _ONE_JUNCTION:
                found |= {str(way.signal), str(other)}
        return found

    def _exit(self, signal: Signal, main: Movement) -> tuple[int, Zone] | None:
        source, target = main.turn
        lane = self._target_lanes[signal.id, main.link, source, main.lane, target]
        edge = self._network.edges[target]
        length = round(min(edge.lanes[lane].length, _EXIT_LENGTHS[1]), 2)
        if length < _EXIT_LENGTHS[0] or self._chains.next_signal(target, lane)[1] > _BLOCKING_ROOM:
            return None
        return main.link, Zone((f"{edge.id}_{lane}",), 0.0, length, length)

    def _with_transit(self, watched: WatchedLane) -> WatchedLane:
        lane, trips, warning = watched.lane, Counter[int](), LONGEST_ZONE
        permits = self._network.edges[lane.edge].lanes[lane.number].permits
        beyond = {own.edge: own.beyond for own in watched.chain}
        for movement in lane.movements:
            if transit := self._transit.get(movement.turn):
                trips[movement.link] += sum(n for own, n in transit.trips.items() if permits(own))
                stops = (beyond[edge] + rest for edge, rest in transit.stops if edge in beyond)
                warning = min([warning, *(metres - _CLEAR_OF_STOP for metres in stops)])
        if not trips.total() or warning < _LEAST_WARNING:
            return watched
        return watched._replace(
            transit_link=trips.most_common(1)[0][0], transit_trips=trips.total(), warning=warning
        )

    def _watched(self, signal: Signal, lane: Lane, ways: Mapping[object, int]) -> WatchedLane:
        flows = [
            max(self._flows.get(m.turn, 0.0), _LEAST_FLOW) / ways[m.turn] for m in lane.movements
        ]
        main = lane.movements[flows.index(max(flows))]
        chain = self._chains.before(lane.edge, lane.number)
        return self._with_transit(WatchedLane(lane, chain, tuple(flows), self._exit(signal, main)))

    def equipment(self, signal: Signal, control: str) -> Equipment:
        ways = Counter[object](movement.turn for movement in signal.site.movements)
        lanes = tuple(self._watched(signal, lane, ways) for lane in lanes_of(signal))
        # It travels to a cluster's workers, so it takes only its own part of the rules along.
        flows = {turn: flow for turn, flow in self._flows.items() if turn in ways}
        waived = {signal.id: self._rules.waived.get(signal.id, frozenset())}
        rules = replace(self._rules, turn_flows=flows, waived=waived, tied=())
        return Equipment(signal, control, lanes, self._types, StageGraphs(signal, rules))
