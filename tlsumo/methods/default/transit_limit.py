"""Buses and trams do not pay for the others' gain."""

import math
from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean, stdev

from tlsumo.core.demand import TRANSIT_CLASSES
from tlsumo.core.scenario import Observation
from tlsumo.methods.job import Job
from tlsumo.sumo.stop_lines import signalled_turns, vehicle_crossings

_MARGIN = 0.02  # of their delay, for days that the search does not see
_TRIP_SCATTER = 0.5  # of the mean delay, in what two plans make of one trip
_FEWEST_DAYS = 3  # that tell their own scatter
_LEAST_NOISE = 0.01  # of their delay
_STEEPNESS = 5.0  # seconds of cost for each second over the limit, and each person who loses it
_GROWTH = (1.5, 3.0)  # the least and the most by which a round raises their weight
_GROWTH_A_SHARE = 5.0  # for each share of their delay that they lose too much
_HEAVIEST = 50.0
_LIGHTEST = 0.25  # of their riders. With less they stall, and hold up the traffic behind them.

Runs = Sequence[Observation]


def _paired(runs: Runs, others: Runs) -> list[tuple[float, float]]:
    """A bus's or tram's mean delay under two plans, on each day that both have run with some."""
    pairs = ((own.measures, other.measures) for own, other in zip(runs, others, strict=False))
    return [
        (own.transit_trip_delay, other.transit_trip_delay)
        for own, other in pairs
        if own.transit_vehicles and other.transit_vehicles
    ]


def _means(pairs: Sequence[tuple[float, float]]) -> tuple[float, float]:
    return fmean(own for own, _ in pairs), fmean(other for _, other in pairs)


def paired_delays(runs: Runs, others: Runs) -> tuple[tuple[float, float], tuple[float, float]]:
    """A bus's or tram's mean delay under two plans, then another vehicle's, on the same days."""
    days = zip(runs, others, strict=False)
    rest = [(own.measures.other_delay, other.measures.other_delay) for own, other in days]
    return _means(_paired(runs, others) or [(0.0, 0.0)]), _means(rest)


class TransitLimit:
    def __init__(self, job: Job, given: Runs, textbook: Runs) -> None:
        """Both are growing lists of runs, in order of days. The textbook plan's are only an aim."""
        self._network, self._given, self._textbook = job.scenario.network, given, textbook
        has_transit = job.given[0].measures.transit_vehicles > 0
        self.applies = job.rules.rule_set.figures.spare_transit and has_transit
        self.weight = 1.0
        """The factor on what the model counts a bus or a tram as."""
        self._first = first = job.given[0].measures
        others = first.vehicles - first.transit_vehicles
        self._riders = max((first.persons - others) / max(first.transit_vehicles, 1), 1.0)

    @property
    def load(self) -> float:
        """What the model counts a mean vehicle as."""
        share = self._first.transit_vehicles / max(self._first.vehicles, 1)
        return 1 + share * (self._riders * self.weight - 1)

    def is_harmed(self, runs: Runs) -> bool:
        """Whether they lose more than as given, by over a standard error."""
        if not self.applies or not (pairs := _paired(runs, self._given)):
            return False
        own, given = _means(pairs)
        scatter = given * _TRIP_SCATTER / math.sqrt(max(runs[0].measures.transit_vehicles, 1))
        if len(pairs) >= _FEWEST_DAYS:
            scatter = stdev(new - old for new, old in pairs)
        return own - given > max(scatter / math.sqrt(len(pairs)), _LEAST_NOISE * given)

    def trails_textbook(self, runs: Runs) -> bool:
        pairs = _paired(runs, self._textbook) if self.applies else []
        return sum(own - other for own, other in pairs) > 0

    def _shortfall(self, runs: Runs) -> tuple[float, float]:
        """Seconds a trip over the stricter of the limit and the aim, and what that allows."""
        found = [(0.0, 1.0)]
        for others in (self._given, self._textbook) if self.applies else ():
            if others is not runs and (pairs := _paired(runs, others)):
                own, other = _means(pairs)
                found.append((own - other * (1 - _MARGIN), max(other, 1.0)))
        return max(found)

    def penalty(self, runs: Runs) -> float:
        """The cost of the time by which they lose too much, in seconds a vehicle."""
        if not (excess := self._shortfall(runs)[0]):
            return 0.0
        run = runs[0].measures
        persons = run.carried_transit_delay / run.transit_delay if run.transit_delay else 1.0
        return _STEEPNESS * excess * max(persons, 1.0) * run.transit_vehicles / run.vehicles

    def tighten(self, runs: Runs) -> None:
        excess, allowed = self._shortfall(runs)
        if excess:
            growth = min(_GROWTH[0] + _GROWTH_A_SHARE * excess / allowed, _GROWTH[1])
            self.weight = min(self.weight * growth, _HEAVIEST)

    def relax(self, runs: Runs) -> None:
        """Where they have time to spare, count their riders less, but each vehicle as one."""
        if not self._shortfall(runs)[0]:
            self.weight = max(self.weight * _LIGHTEST, _LIGHTEST, 1 / self._riders)

    def _lost_by_signal(self, runs: Runs) -> dict[str, float]:
        turns, lost = signalled_turns(self._network), defaultdict[str, float](float)
        for run in runs:
            traffic = run.traffic
            crossings = vehicle_crossings(self._network, traffic, run.passages, traffic.closed_at)
            for car, turn, due, crossed in crossings:
                if car.type.vehicle_class in TRANSIT_CLASSES:
                    lost[str(turns[turn][0].signal)] += crossed - due
        return lost

    def blamed_signals(self, runs: Runs) -> set[str]:
        """The signals at which a plan that harms them costs them more than as given."""
        if not self.is_harmed(runs):
            return set()
        days = min(len(runs), len(self._given))
        given, own = (self._lost_by_signal(side[:days]) for side in (self._given, runs))
        return {name for name, seconds in own.items() if seconds > given[name]}

    def words(self, runs: Runs) -> str:
        own, given = _means(_paired(runs, self._given))
        return f"Buses and trams: their delay goes from {given:.1f} to {own:.1f} s"
