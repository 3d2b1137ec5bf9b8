"""Delay, queue and saturation at each stop line, from the passage times of a SUMO run."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from tlsumo.analysis.as_run import phases_as_run
from tlsumo.analysis.stop_lines import signalled_turns, stop_line_times
from tlsumo.core.network import Connection, Network
from tlsumo.core.plan import GOING, Phase, Plan
from tlsumo.signals.capacity import SATURATION_FLOW, time_share
from tlsumo.sumo.survey import Survey

_LEVELS, _LEVEL_LIMITS = "ABCDEF", (10, 20, 35, 55, 80)
QUEUED_AFTER = 4.0
"""Seconds lost. Less is only slowing down."""
_MOST_TURNS_COMBINED = 4


@dataclass(frozen=True, slots=True)
class Load:
    """One approach in one run."""

    vehicles: int = 0
    delay: float = 0.0
    queue: int = 0
    """Vehicles, exceeded in 5% of the period."""
    saturation: float | None = None


@dataclass
class _Tally:
    spans: list[tuple[float, float]] = field(default_factory=list)
    """For each vehicle, when it would have crossed the line unhindered, and when it did."""
    turns: Counter[int] = field(default_factory=Counter)


def level_of_service(delay: float) -> str:
    return _LEVELS[bisect_left(_LEVEL_LIMITS, delay)]


def _queue(spans: np.ndarray, begin: float, end: float) -> int:
    held = spans[spans[:, 1] - spans[:, 0] > QUEUED_AFTER]
    clock = np.arange(begin, end)
    joined, left = (np.searchsorted(np.sort(held[:, column]), clock) for column in (0, 1))
    return int(np.percentile(joined - left, 95, method="higher"))


def _saturation(
    flows: Mapping[int, float], ways: Mapping[int, list[Connection]], phases: Sequence[Phase]
) -> float | None:
    """Flow over capacity of the most loaded set of turns, each free to use any of its lanes."""
    worst = 0.0
    sizes = range(1, min(len(flows), _MOST_TURNS_COMBINED) + 1)
    for targets in (tuple(flows), *(c for size in sizes for c in combinations(flows, size))):
        lanes = defaultdict(list)
        for way in (way for target in targets for way in ways[target]):
            lanes[way.source_lane].append(way.link)
        green = sum(time_share(phases, links, GOING + "s") for links in lanes.values())
        if not green:
            return None
        capacity = SATURATION_FLOW * green
        worst = max(worst, sum(flows[target] for target in targets) / capacity)
    return worst


def loads(network: Network, plan: Plan, survey: Survey) -> dict[int, Load]:
    """The load of each approach in a run, by the index of the edge that ends at its stop line."""
    signalled, traffic = signalled_turns(network), survey.traffic
    tallies: dict[int, _Tally] = defaultdict(_Tally)
    for (edge, target), due, crossed in stop_line_times(
        network, traffic, survey.passages, survey.closed_at
    ):
        tallies[edge].spans.append((due, crossed))
        tallies[edge].turns[target] += 1
    hours, found = traffic.measured_seconds / 3600, {}
    for edge, tally in tallies.items():
        spans = np.array(tally.spans)
        ways = {target: signalled[edge, target] for target in tally.turns}
        name = str(next(iter(ways.values()))[0].signal)
        phases = phases_as_run(network.signals[name], plan, survey)
        found[edge] = Load(
            len(spans),
            float(np.mean(spans[:, 1] - spans[:, 0])),
            _queue(
                spans, traffic.measured_from, survey.closed_at if traffic.drains else traffic.end
            ),
            _saturation({t: n / hours for t, n in tally.turns.items()}, ways, phases),
        )
    return found
