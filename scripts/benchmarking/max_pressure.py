"""Max-pressure control (Varaiya, 2013) through TraCI: the adaptive peer.

Each signal keeps its given stages, their minimum greens and its clearances. At intervals it takes
the stage with the highest pressure: over the links that a stage serves, the vehicles near the stop
line less those queued on the lanes beyond. A maximum green keeps a blocked lane from holding it.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from functools import cache
from statistics import fmean

from traci import constants as tc
from traci.connection import Connection

from tlsumo.core.network import Network, Signal
from tlsumo.core.options import OptimizeOptions
from tlsumo.core.plan import GREEN, Plan
from tlsumo.core.scenario import Measures, Scenario
from tlsumo.signals.rules import Rules
from tlsumo.signals.safety import Requirements
from tlsumo.signals.timeline import all_red_time, split_stages
from tlsumo.signals.transitions import build_transition
from tlsumo.sumo.control import connected
from tlsumo.sumo.live import goes_on
from tlsumo.sumo.measure import Closing, read_measures
from tlsumo.sumo.process import in_parallel
from tlsumo.sumo.runs import common_arguments, prepared

_RANGE = 100.0  # m before a stop line in which vehicles count, on whichever edge they are
_MAX_GREEN = 50.0  # s
_INTERVALS = (5.0, 10.0, 20.0, 30.0)  # s


class _Controller:
    def __init__(self, network: Network, signal: Signal, interval: float) -> None:
        self._name, self._interval = signal.id, interval
        needs, stages = Requirements(signal, Rules()), split_stages(signal.program.phases)
        self._states = [stage.state for stage in stages]
        least = (sum(p.min_duration or 0.0 for p in stage.phases) for stage in stages)
        self._min_greens = [max(needs.figures.min_green, seconds) for seconds in least]
        self._transition = cache(
            lambda i, j: build_transition(
                needs, stages[i].state, stages[j].state, all_red_time(stages[i].transition)
            )
        )
        self.beyond: dict[int, list[str]] = defaultdict(list)
        for way in (c for c in network.connections if c.signal == signal.id):
            self.beyond[way.link].append(f"{network.edges[way.target].id}_{way.target_lane}")
        self._since = -math.inf
        self._stage, self._until, self._coming = 0, 0.0, [(self._states[0], self._min_greens[0])]

    def _pressures(self, waiting: Counter[int], queued: dict[str, int]) -> list[float]:
        """A turn that must give way counts half."""
        own = {
            link: max(0.0, count - fmean(queued[lane] for lane in self.beyond[link]))
            for link, count in waiting.items()
            if link in self.beyond
        }
        return [
            sum(p * (state[k] in GREEN) * (1.0 if state[k] == "G" else 0.5) for k, p in own.items())
            for state in self._states
        ]

    def step(
        self, connection: Connection, now: float, waiting: Counter[int], queued: dict[str, int]
    ) -> None:
        if now < self._until:
            return
        if not self._coming:
            pressures = self._pressures(waiting, queued)
            if now - self._since >= _MAX_GREEN:
                pressures[self._stage] = 0.0
            best = max(range(len(pressures)), key=pressures.__getitem__)
            if pressures[best] <= pressures[self._stage]:
                self._until = now + self._interval * (pressures[best] > 0)
                return
            self._coming = [(p.state, p.duration) for p in self._transition(self._stage, best)]
            self._stage, self._since = best, now + sum(seconds for _, seconds in self._coming)
            self._coming.append((self._states[best], max(self._min_greens[best], self._interval)))
        state, seconds = self._coming.pop(0)
        connection.trafficlight.setRedYellowGreenState(self._name, state)
        self._until = now + seconds


def max_pressure(scenario: Scenario, seed: int, interval: float) -> Measures:
    """A stage that is chosen, or chosen again, holds for at least `interval` seconds."""
    network = scenario.network
    controllers = {
        name: _Controller(network, signal, interval)
        for name, signal in network.signals.items()
        if len(split_stages(signal.program.phases)) > 1 and not signal.untouchable
    }
    lanes = {lane for own in controllers.values() for way in own.beyond.values() for lane in way}
    with prepared(scenario, Plan(), seed) as folder:
        with connected("sumo", [*common_arguments(seed), "--no-step-log"], folder) as connection:
            simulation, now = connection.simulation, scenario.run_begin
            simulation.subscribe([tc.VAR_DEPARTED_VEHICLES_IDS, tc.VAR_MIN_EXPECTED_VEHICLES])
            for lane in lanes:
                connection.lane.subscribe(lane, [tc.LAST_STEP_VEHICLE_HALTING_NUMBER])
            while goes_on(connection, scenario.run_end):
                waiting: dict[str, Counter[int]] = defaultdict(Counter)
                for seen in connection.vehicle.getAllSubscriptionResults().values():
                    for name, link, distance, _ in seen[tc.VAR_NEXT_TLS][:1]:
                        waiting[name][link] += distance <= _RANGE
                queued = {
                    lane: seen[tc.LAST_STEP_VEHICLE_HALTING_NUMBER]
                    for lane, seen in connection.lane.getAllSubscriptionResults().items()
                }
                for name, controller in controllers.items():
                    controller.step(connection, now, waiting[name], queued)
                connection.simulationStep(now := now + 1)
                for vehicle in simulation.getSubscriptionResults()[tc.VAR_DEPARTED_VEHICLES_IDS]:
                    connection.vehicle.subscribe(vehicle, [tc.VAR_NEXT_TLS])
        return read_measures(folder, scenario, Closing(folder))


def best_interval(scenario: Scenario) -> float:
    """The peer is tuned too, on a seed that is not scored."""
    seed = OptimizeOptions().sumo_seed(0)
    delays = in_parallel(lambda own: max_pressure(scenario, seed, own).delay, _INTERVALS)
    return _INTERVALS[delays.index(min(delays))]
