"""Corridors that a plan should favour, and along which it may not slow traffic down."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import fmean

from tlsumo.analysis.corridors import corridors_of, main_corridor
from tlsumo.analysis.progression import Travel, line_delays, travel_along
from tlsumo.core.errors import InputError
from tlsumo.core.scenario import Observation
from tlsumo.methods.job import Job
from tlsumo.signals.control.rings import has_own_limits

_MARGIN = 0.02  # of the given travel time, for seeds that the search does not see
_GROWTH = (1.3, 2.5)  # the least and the most by which a round raises a direction's weight
_GROWTH_A_SHARE = 10.0  # for each share of the given time that it is too slow
_HEAVIEST = 50.0
_STEEPNESS = 2.0  # seconds of cost for each second too slow

Runs = Sequence[Observation]


class Progression:
    """Spares the named corridors or, where engineers made the given timings, the main one."""

    def __init__(self, job: Job, given: Runs) -> None:
        self._network, self._given = job.scenario.network, given
        names, traffic = job.options.progression, job.given[0].traffic
        corridors = corridors_of(self._network, traffic, names) if names else []
        if unused := [own.name for own in corridors if not own.directions]:
            raise InputError(
                f'--progression "{unused[0]}": no vehicle drives from one of its signals to the '
                "next. Name signals that are neighbours along a street."
            )
        if not names and has_own_limits(self._network):
            corridors = [main_corridor(self._network, traffic)]
        self._directions = [(own.name, way) for own in corridors for way in own.directions]
        self._asked = job.options.progression_weight if names else 1.0
        self._stop_weight = job.options.stop_weight
        self._weights = [self._asked] * len(self._directions)
        self._known: dict[int, list[Travel]] = {}
        self.asked_favours = self.favours

    @property
    def favours(self) -> dict[tuple[int, int], float]:
        """What the model adds to a vehicle's weight before each turn along a corridor."""
        weighted = zip(self._directions, self._weights, strict=True)
        return {turn: weight - 1 for (_, way), weight in weighted for turn in pairwise(way.edges)}

    def _travels(self, run: Observation) -> list[Travel]:
        if self._directions and (key := id(run)) not in self._known:
            network, traffic = self._network, run.traffic
            delays = line_delays(network, traffic, run.passages, traffic.closed_at)
            self._known[key] = [
                travel_along(network, way.edges, traffic, run.passages, delays)
                for _, way in self._directions
            ]
        return self._known.get(id(run), [])

    def cost(self, run: Observation) -> float:
        """What the asked weight adds to a run's cost, in seconds a vehicle."""
        lost = (t.delay + self._stop_weight * t.stops * t.vehicles for t in self._travels(run))
        vehicles = max(run.measures.vehicles, 1)
        return (self._asked - 1) * sum(lost) / vehicles if self._asked > 1 else 0.0

    def _times(self, runs: Runs, place: int, days: int) -> tuple[float, float]:
        travels = [self._travels(run)[place] for run in runs[:days]]
        return fmean(own.through for own in travels), fmean(own.everyone for own in travels)

    def _slower(self, runs: Runs, margin: float) -> Iterator[tuple[int, float, float]]:
        """Each direction that is slower, with its limit and its time by the worse measure."""
        days = min(len(runs), len(self._given))
        for place in range(len(self._directions)):
            times = (self._times(side, place, days) for side in (self._given, runs))
            pairs = zip(*times, strict=True)
            given, own = max(pairs, key=lambda pair: pair[1] - pair[0])
            if own > given * (1 - margin):
                yield place, given * (1 - margin), own

    def penalty(self, runs: Runs) -> float:
        """The cost of the time by which the corridors are too slow, in seconds a vehicle."""
        excess = sum(
            (own - limit) * self._travels(runs[0])[place].vehicles
            for place, limit, own in self._slower(runs, _MARGIN)
        )
        return _STEEPNESS * excess / max(runs[0].measures.vehicles, 1) if excess else 0.0

    def holds(self, runs: Runs) -> bool:
        return not any(self._slower(runs, 0.0))

    def harms(self, runs: Runs) -> Iterator[str]:
        """Words for each direction that is slower."""
        for place, given, own in self._slower(runs, 0.0):
            name, way = self._directions[place]
            yield (
                f"{name or 'The main corridor'}, {way.bound}: "
                f"travel time goes from {given:.1f} to {own:.1f} s"
            )

    def raise_weights(self, runs: Runs) -> None:
        for place, limit, own in self._slower(runs, _MARGIN):
            growth = min(_GROWTH[0] + _GROWTH_A_SHARE * (own / limit - 1), _GROWTH[1])
            self._weights[place] = min(self._weights[place] * growth, _HEAVIEST)

    def notes(self, runs: Runs) -> Iterator[str]:
        slower = {place for place, _, _ in self._slower(runs, 0.0)}
        days = min(len(runs), len(self._given))
        for place, (name, way) in enumerate(self._directions if runs is not self._given else ()):
            given, own = (self._times(side, place, days)[0] for side in (self._given, runs))
            warning = ""
            if place in slower:
                warning = "Warning: no plan was found that spares all who drive this way. "
            yield (
                f"{warning}{name or 'The main corridor'}, {way.bound}: "
                f"travel time goes from {given:.0f} to {own:.0f} s."
            )
