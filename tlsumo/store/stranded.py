"""Vehicles that never get in or never arrive, with a plan or without, and the others' delay."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from tlsumo.core.scenario import Measures, Scenario
from tlsumo.sumo.evidence import Unfinished, Witnessed

LONG_WAIT = 300.0
"""Seconds lost by a stranded vehicle, or half of a shorter period. A trip cut off loses less."""
_EXAMPLES = 3


@dataclass(frozen=True, slots=True)
class StrandedGroup:
    """Stranded vehicles of one type at one place, as in the runs of the given programs."""

    type: str
    edge: str
    street: str
    entered: bool
    vehicles: float
    """The number of vehicles in a run, as a mean over the seeds."""
    delay: float
    """Their mean delay, in seconds a vehicle."""
    examples: tuple[str, ...]

    @property
    def words(self) -> str:
        place = f"{self.street} (edge {self.edge})" if self.street else f"edge {self.edge}"
        fate = "never arriving, on" if self.entered else "never getting in, at"
        where = f"{fate} {place}" if self.edge else fate.partition(",")[0]
        return f"{about(self.vehicles)} of type {self.type} {where}, such as {self.examples[0]}"


@dataclass(frozen=True, slots=True)
class Stranded:
    groups: tuple[StrandedGroup, ...]
    """The groups, those that lose most time first."""
    share: float
    """The fraction of the given programs' delay that falls on these vehicles."""
    given: tuple[float, ...]
    """The mean delay of all other vehicles in seconds, seed by seed."""
    plan: tuple[float, ...]

    @property
    def vehicles(self) -> float:
        return sum(group.vehicles for group in self.groups)


def about(mean: float) -> str:
    return f"{mean:,.1f}".removesuffix(".0")


def _in_both(given: Witnessed, plan: Witnessed, long_wait: float) -> dict[str, Unfinished]:
    """The vehicles that have waited long in both runs, and their like in the queue with them."""
    if given.evidence is None or plan.evidence is None:
        return {}
    after = plan.evidence.unfinished
    both = {name: own for name, own in given.evidence.unfinished.items() if name in after}
    places = {
        (own.type, own.edge)
        for name, own in both.items()
        if min(own.delay, after[name].delay) >= long_wait
    }
    return {name: own for name, own in both.items() if (own.type, own.edge) in places}


def _total(measures: Measures) -> float:
    return measures.delay * measures.vehicles


def _delay_without(run: Witnessed, names: dict[str, Unfinished]) -> float:
    unfinished = run.evidence.unfinished if run.evidence else {}
    lost = _total(run.measures) - sum(unfinished[name].delay for name in names)
    return max(lost, 0.0) / max(run.measures.vehicles - len(names), 1)


def stranded_in(
    scenario: Scenario, given: Sequence[Witnessed], plan: Sequence[Witnessed]
) -> Stranded | None:
    """Find the vehicles that are stranded in both runs of a pair; None if there are none."""
    period = 2 * LONG_WAIT if scenario.end is None else scenario.end - scenario.begin
    found = [_in_both(*pair, min(LONG_WAIT, period / 2)) for pair in zip(given, plan, strict=True)]
    members: dict[tuple[str, str, bool], list[tuple[str, float]]] = defaultdict(list)
    for vehicles in found:
        for name, own in vehicles.items():
            members[own.type, own.edge, own.entered].append((name, own.delay))
    if not members:
        return None
    streets = {edge.id: edge.name for edge in scenario.network.edges}
    groups = [
        StrandedGroup(
            kind,
            edge,
            streets.get(edge, ""),
            entered,
            len(own) / len(found),
            sum(delay for _, delay in own) / len(own),
            tuple(dict(own))[:_EXAMPLES],
        )
        for (kind, edge, entered), own in members.items()
    ]
    lost = sum(own.delay for vehicles in found for own in vehicles.values())
    return Stranded(
        tuple(sorted(groups, key=lambda group: -group.vehicles * group.delay)),
        lost / sum(_total(run.measures) for run in given),
        tuple(map(_delay_without, given, found)),
        tuple(map(_delay_without, plan, found)),
    )
