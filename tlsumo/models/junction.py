"""One isolated junction: Webster's timing, the indexes of any timing, and He and Hou's problem.

That problem chooses each junction's cycle and one degree of saturation.

Flows are in vehicles a second.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from tlsumo.core.demand import Traffic
from tlsumo.core.network import Network
from tlsumo.core.paper_parameters import HeHouModel
from tlsumo.core.plan import Plan
from tlsumo.core.problem import Floats, Variables
from tlsumo.models.timing.layout import Layout
from tlsumo.models.timing.streams import (
    LOST_TIME,
    StopLineStream,
    Turns,
    signal_streams,
    start_losses,
)
from tlsumo.signals.templates import Template

_NEARLY_FULL = 0.95
"""Webster's formulas have a pole at saturation, so they are followed only this far."""

_LEAST_RATIO = 1e-3


class Indexes(NamedTuple):
    """He and Hou's performance indexes, each of shape (plans, streams)."""

    delay: Floats
    """Vehicle-seconds a second."""
    stops: Floats
    """Stops for each vehicle."""
    capacity: Floats
    """Vehicles an hour."""


@dataclass(frozen=True)
class IsolatedJunction:
    template: Template
    flows: Floats
    """Vehicles a second, of shape (streams,)."""
    rates: Floats
    """Saturation flows of shape (streams, phases); 0 on red."""
    lost_time: float = LOST_TIME

    @cached_property
    def saturation_flows(self) -> Floats:
        return self.rates.max(axis=1)

    @cached_property
    def stage_ratios(self) -> Floats:
        """Each stage's critical flow ratio: the least parts of a cycle that serve all streams.

        A linear programme, because a stream may move in several stages.
        """
        rates = self.rates[:, list(self.template.stages)]
        served = rates.any(axis=1)
        if not served.any():
            return np.zeros(rates.shape[1])
        return linprog(np.ones(rates.shape[1]), -rates[served], -self.flows[served]).x.clip(0)

    @property
    def flow_ratio(self) -> float:
        """Webster's Y: the sum of the stages' critical flow ratios, held below saturation."""
        return min(float(self.stage_ratios.sum()), _NEARLY_FULL)

    @property
    def lost_in_cycle(self) -> float:
        """Webster's L: the seconds of a cycle in which no critical stream moves."""
        return self.template.fixed_time + self.lost_time * len(self.template.stages)

    def webster(self, cycle: int | None = None) -> tuple[int, ...]:
        """Greens in proportion to the flow ratios, on a cycle or else on (1.5 L + 5) / (1 - Y).

        A stage whose share is below its minimum green is held at that. Its green then counts
        towards L and its ratio leaves Y, until no further stage falls short.
        """
        template, least = self.template, np.array(self.template.min_greens, float)
        held = self.stage_ratios <= 0
        while True:
            ratios = np.where(held, 0.0, self.stage_ratios)
            lost = template.fixed_time + np.where(held, least, self.lost_time).sum()
            optimum = (1.5 * lost + 5) / (1 - min(ratios.sum(), _NEARLY_FULL))
            length = template.nearest_cycle(cycle or math.ceil(optimum))
            greens = ratios / (ratios.sum() or 1.0) * (length - lost) + self.lost_time
            short = ~held & (greens < least)
            if not short.any():
                return template.split(length, np.where(held, 0.0, greens - least).tolist())
            held |= short

    @cached_property
    def _lost_vehicles(self) -> Floats:
        return np.array([rates @ start_losses(rates, self.lost_time) for rates in self.rates])

    def indexes(self, durations: Floats, cycles: Floats | None = None) -> Indexes:
        """Rate phase durations of shape (plans, phases), in `cycles` if they leave time unused.

        With green ratio g, flow ratio y and x = y / g, the delay is Webster's (He and Hou's
        equations 1 and 2), the stops are 0.9 (1 - g) / (1 - y), and the capacity is s g.
        """
        cycle = (durations.sum(axis=1) if cycles is None else cycles)[:, np.newaxis]
        capacity = (durations @ self.rates.T - self._lost_vehicles).clip(1e-3) / cycle
        green = capacity / self.saturation_flows
        saturation = self.flows / capacity
        held = saturation.clip(max=_NEARLY_FULL)
        stopped = (1 - green) / (1 - green * held)
        tangent = held * (2 - held) / (2 * (1 - held) ** 2)
        random = held**2 / (2 * (1 - held)) + tangent * (saturation - held)
        uniform = self.flows * cycle * (1 - green) * stopped / 2
        return Indexes(uniform + random, 0.9 * stopped, capacity * 3600)


def junctions_of(network: Network, traffic: Traffic, layout: Layout) -> list[IsolatedJunction]:
    """Build a junction for each retimed signal, with the traffic's mean flows."""
    turns = Turns(network)
    streams: dict[str, list[StopLineStream]] = {name: [] for name in layout.index}
    for stream in signal_streams(turns, turns.flows(traffic), layout):
        streams[stream.signal].append(stream)
    return [
        IsolatedJunction(
            template,
            np.array([stream.flow for stream in streams[template.signal]]),
            np.reshape([s.rates for s in streams[template.signal]], (-1, len(template.phases))),
        )
        for template in layout.templates
    ]


def objective(
    junction: IsolatedJunction, cycle: Floats, indexes: Indexes, own: HeHouModel
) -> Floats:
    """Equation 5 with the weights of equations 6 to 8, for cycles of shape (plans,)."""
    hourly, ratio = 3600 * junction.saturation_flows, max(junction.flow_ratio, _LEAST_RATIO)
    delay = indexes.delay @ (own.delay_weight * 2 * (1 - ratio) * hourly ** (1 / 7))
    stops = indexes.stops @ (own.stop_weight * hourly ** (1 / 3) * (1 - ratio) / 0.9)
    capacity = 2 * ratio * cycle**own.cycle_power / 3600 * indexes.capacity.sum(axis=1)
    return (delay + stops) / capacity


class SaturationProblem:
    """Two variables a junction, c and x. A stage with flow ratio y needs a green of y c / x.

    Where the cycle cannot hold those greens, they shrink to the least saturation that it allows.
    Where it holds more, the cost counts the rest as unused, as equation 2 does, and the plan
    shares it out. So every plan has equal saturation, but for stages at their minimum green.
    """

    def __init__(self, junctions: Sequence[IsolatedJunction], own: HeHouModel) -> None:
        self._junctions, self._own = tuple(junctions), own
        self._filled: list[Floats] = []
        """For each junction, the greens that fill each of its cycles, from the shortest."""
        bounds = []
        for junction in junctions:
            shortest, longest = map(junction.template.nearest_cycle, (own.min_cycle, own.max_cycle))
            cycles = range(shortest, longest + 1)
            self._filled.append(np.array([junction.webster(cycle) for cycle in cycles], float))
            bounds += [(shortest, longest), (own.min_saturation, own.max_saturation)]
        lower, upper = np.array(bounds, float).reshape(-1, 2).T
        is_cycle = np.arange(len(lower)) % 2 == 0
        self.variables = Variables(lower, upper, np.zeros_like(is_cycle), is_cycle)

    def _costs(self, place: int, cycle: Floats, saturation: Floats) -> Floats:
        junction = self._junctions[place]
        template = junction.template
        needed = np.outer(cycle / saturation, junction.stage_ratios) + junction.lost_time
        filled = self._filled[place][(cycle - self.variables.lower[2 * place]).astype(np.int64)]
        durations = np.tile(np.array(template.durations(template.greens), float), (len(cycle), 1))
        durations[:, list(template.stages)] = needed.clip(template.min_greens, filled)
        return objective(junction, cycle, junction.indexes(durations, cycle), self._own)

    def evaluate(self, population: Floats) -> Floats:
        """Sum the objective over the junctions, for each vector."""
        within = population.clip(self.variables.lower, self.variables.upper)
        each = zip(np.rint(within[:, ::2].T), within[:, 1::2].T, strict=True)
        costs = (self._costs(place, *columns) for place, columns in enumerate(each))
        return sum(costs, np.zeros(len(population)))

    def decode(self, vector: Floats) -> Plan:
        cycles = vector.clip(self.variables.lower, self.variables.upper)[::2]
        return Plan(
            {
                junction.template.signal: junction.template.program(junction.webster(round(cycle)))
                for junction, cycle in zip(self._junctions, cycles, strict=True)
            }
        )


@dataclass(frozen=True, slots=True)
class PrintedObjective:
    """The paper's problem as printed, poles and all. Its points are no plans."""

    junction: IsolatedJunction
    own: HeHouModel

    @property
    def variables(self) -> Variables:
        lower = np.array([self.own.min_cycle, self.own.min_saturation])
        upper = np.array([self.own.max_cycle, self.own.max_saturation])
        return Variables(lower, upper, np.zeros(2, bool), np.zeros(2, bool))

    def indexes(self, population: Floats) -> Indexes:
        """Work out the delay, stops and capacity by the printed equations 2 to 4."""
        flows, rates = self.junction.flows, self.junction.saturation_flows
        cycle, x, y = population[:, :1], population[:, 1:], flows / rates
        delay = cycle * flows * (x - y) ** 2 / (2 * x**2 * (1 - y)) + x**2 / (2 * (1 - x))
        with np.errstate(divide="ignore"):
            shared = y * (x - y) / (x**2 * (y - x**2))
        return Indexes(delay, shared / 2, 3600 * rates * (1 - shared * (1 - y) / 1.8))

    def evaluate(self, population: Floats) -> Floats:
        with np.errstate(invalid="ignore"):
            costs = objective(self.junction, population[:, 0], self.indexes(population), self.own)
        return np.nan_to_num(costs, nan=0.0)
