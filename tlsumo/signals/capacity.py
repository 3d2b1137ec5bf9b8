"""What a lane can carry under a signal's greens: a capacity-manual estimate, without simulation."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from statistics import fmean

import numpy as np

from tlsumo.core.network import Signal
from tlsumo.core.plan import GOING, Phase, Program
from tlsumo.core.problem import Floats
from tlsumo.core.site import Movement
from tlsumo.signals.control.parsing import parse

SATURATION_FLOW = 1700.0
"""Vehicles an hour of green, from one lane of SUMO's default cars."""
_YIELDING_FLOW = 1000.0  # vehicles an hour from a lane that gives way to an empty road
_CRITICAL_GAP = 6.0  # s
LEAST_CAPACITY = 30.0
"""Vehicles an hour, which get through as the green ends."""

Turn = tuple[int, int]
"""A movement, by the indices of the edges that it leaves and enters."""


def time_share(phases: Sequence[Phase], links: Collection[int], letters: str) -> float:
    """The share of the phases' time in which any of these links shows one of these letters."""
    showing = (p for p in phases if any(p.state[link] in letters for link in links))
    return sum(p.duration for p in showing) / (sum(p.duration for p in phases) or 1.0)


def yielding_flow(opposing: Floats) -> Floats:
    """Vehicles an hour from a lane that gives way to so many an hour."""
    return _YIELDING_FLOW * np.exp(-opposing * _CRITICAL_GAP / 3600)


def formula_delay(
    load: Floats, capacity: Floats, green: Floats, cycle: Floats | float, hours: float
) -> Floats:
    """Seconds a vehicle by the HCM, from volume over capacity and the green's share of a cycle."""
    uniform = 0.5 * cycle * (1 - green) ** 2 / np.maximum(1 - np.minimum(load, 1) * green, 0.01)
    random = 4 * load / (capacity * hours)
    return uniform + 900 * hours * (load - 1 + np.sqrt((load - 1) ** 2 + random))


class MovementDemand:
    """The movements of one signal under steady flows, in the order of `turns`.

    A movement's traffic spreads evenly over its lanes, and shares them with any other's.
    """

    def __init__(self, signal: Signal, flows: Mapping[Turn, float], hours: float) -> None:
        self._signal, self._hours = signal, min(hours, 1.0)
        self._ways: dict[Turn, list[Movement]] = defaultdict(list)
        for movement in signal.site.movements:
            if flows.get(movement.turn):
                self._ways[movement.turn].append(movement)
        self.turns = list(self._ways)
        # Only its own, since it goes to a worker with each area of a city.
        self._flows = {turn: flows[turn] for turn in self.turns}
        lanes = {turn: {(turn[0], m.lane) for m in own} for turn, own in self._ways.items()}
        on_lane: dict[tuple[int, int], float] = defaultdict(float)
        for turn, own in lanes.items():
            for lane in own:
                on_lane[lane] += flows[turn] / len(own)
        self.lane_flows = np.array([fmean(map(on_lane.__getitem__, own)) for own in lanes.values()])
        self._lanes = lanes
        self._rates: dict[str, Floats] = {}

    @cached_property
    def sharing(self) -> Floats:
        """The vehicles an hour that each movement (a row) brings to a lane of each (a column)."""
        lanes = self._lanes.values()
        shared = np.array([[len(a & b) / (len(a) * len(b)) for b in lanes] for a in lanes])
        return shared * np.array([[self._flows[turn]] for turn in self.turns])

    def rate(self, link: int, state: str) -> float:
        """Vehicles an hour that a queue sends over a link."""
        if state[link] not in GOING + "s":
            return 0.0
        foes = {foe for own, foe in self._signal.yields if own == link and state[foe] in GOING}
        crossed = {m.turn for m in self._signal.site.movements if m.link in foes}
        opposing = sum(self._flows.get(turn, 0.0) for turn in crossed)
        if state[link] in "GO" or (state[link] == "g" and not opposing):
            return SATURATION_FLOW
        # The opposing traffic has green for about half of the time, and so is twice as dense.
        return float(yielding_flow(np.array(2 * opposing)))

    def rates_in(self, state: str) -> Floats:
        """Vehicles an hour from a lane of each movement, while the signal shows a state."""
        if state not in self._rates:
            rates = [max(self.rate(m.link, state) for m in own) for own in self._ways.values()]
            self._rates[state] = np.array(rates)
        return self._rates[state]

    def figures(self, phases: Sequence[Phase], durations: Sequence[float]) -> tuple[Floats, Floats]:
        """Each movement's volume over capacity, and its seconds of delay by the HCM's formula."""
        rates, cycle = np.array([self.rates_in(p.state) for p in phases]), sum(durations)
        shares = np.array(durations) / cycle
        capacity, green = np.maximum(shares @ rates, LEAST_CAPACITY), shares @ (rates > 0)
        load = self.lane_flows / capacity
        return load, formula_delay(load, capacity, green, cycle, self._hours)

    def figures_under(self, program: Program) -> tuple[Floats, Floats]:
        """The same for any program, with its greens as long as they are written."""
        phases = parse(program).in_turn.phases
        return self.figures(phases, [phase.duration for phase in phases])
