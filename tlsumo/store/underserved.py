"""A validation's delay without the approaches that SUMO serves worse than a UTDF file foresees."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from tlsumo.analysis.underserved import Service, UnderservedApproach, delay_without
from tlsumo.core.scenario import Scenario
from tlsumo.store.utdf_files import source_of
from tlsumo.sumo.evidence import Witnessed
from tlsumo.sumo.tally import Tally


@dataclass(frozen=True, slots=True)
class Underserved:
    approaches: tuple[UnderservedApproach, ...]
    share: float
    """The fraction of the given timings' delay that falls on the vehicles that use them."""
    given: tuple[float, ...]
    """The mean delay of all other vehicles in seconds, seed by seed."""
    plan: tuple[float, ...]

    def record(self) -> dict[str, Any]:
        approaches = [
            asdict(own)
            | {"volume": own.volume, "capacity": own.capacity, "served": own.served}
            | {"words": own.words}
            for own in self.approaches
        ]
        return {"approaches": approaches, "share_of_given_delay": self.share}


def _tallies(runs: Sequence[Witnessed]) -> list[Tally]:
    return [run.evidence.tally for run in runs if run.evidence and run.evidence.tally]


def underserved_in(
    scenario: Scenario, given: Sequence[Witnessed], plan: Sequence[Witnessed]
) -> Underserved | None:
    """Find the approaches in the runs of the given timings. None if there are none, or no file."""
    before, after = _tallies(given), _tallies(plan)
    if not any(run.routes for run in before) or len(before + after) < len(given) + len(plan):
        return None
    service = Service(scenario, before)
    source = source_of(scenario) if service.suspects else None
    if source is None or not (approaches := service.underserved(source.model)):
        return None
    old, new = (
        [delay_without(scenario.network, run, approaches) for run in runs]
        for runs in (before, after)
    )
    total = sum(own.delay for run in before for _, own in run.routes)
    return Underserved(
        tuple(approaches),
        1 - sum(seconds for seconds, _ in old) / total,
        tuple(seconds / max(vehicles, 1) for seconds, vehicles in old),
        tuple(seconds / max(vehicles, 1) for seconds, vehicles in new),
    )
