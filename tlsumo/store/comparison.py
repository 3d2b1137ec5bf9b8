"""Write a ranking as comparison.json, with each method's plan in a folder of its own."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from tlsumo.core.method_choice import MethodChoice
from tlsumo.core.options import OptimizeOptions
from tlsumo.core.plan import Plan
from tlsumo.core.proposal import Proposal
from tlsumo.core.scenario import Scenario
from tlsumo.files.documents import json_bytes
from tlsumo.files.names import public_method
from tlsumo.signals.breach import SignalBreach
from tlsumo.signals.rules import Rules
from tlsumo.store import folder_parts as parts
from tlsumo.store.folder import OutputFolder
from tlsumo.store.options import recorded
from tlsumo.store.plan_files import PLAN_XML, add_plan
from tlsumo.store.timings_file import plan_timetables, timings_contents
from tlsumo.store.validation import Comparison, Validation, paired
from tlsumo.sumo.planfile import plan_xml
from tlsumo.sumo.process import versions

COMPARISON = "comparison.json"
FORMAT, FORMAT_VERSION = "tlsumo-comparison", 1


def _plan_path(choice: MethodChoice) -> Path:
    # Windows allows no colon in a name.
    return Path(choice.label.replace(":", "-on-")) / PLAN_XML


def check_folder(choices: Iterable[MethodChoice], output: OutputFolder) -> None:
    """Fail before the searches, not after them, if their plans could not be written."""
    output.claim(parts.COMPARISON)
    for choice in choices:
        output.claim(parts.PLAN, place=_plan_path(choice).parent.name)


def _ranked_json(ranked: RankedPlan) -> dict[str, object]:
    _, proposal, seconds, validation = ranked.first
    return {
        "method": public_method(ranked.choice.method),
        "model": proposal.model,
        "plan": _plan_path(ranked.choice).as_posix(),
        "delay": asdict(validation.compare()),
        "gain_percent": validation.gain,
        "proven": validation.proven,
        "hazards": list(map(asdict, ranked.hazards)),
        "objective_name": proposal.objective_name,
        "objective": proposal.objective,
        "evaluations": proposal.evaluations,
        "seconds": seconds,
        "history": proposal.history,
        "notes": proposal.notes,
        "runs": [asdict(run) for run in validation.plan],
        "parameters": dict(proposal.parameters),
        "mean_delay": asdict(ranked.delay),
        "other_days_delay": ranked.other_days and asdict(ranked.other_days),
        "searches": [
            {
                "seed": own.seed,
                "delay": delay,
                "objective": own.proposal.objective,
                "seconds": own.seconds,
            }
            for own, delay in zip(ranked.searches, ranked.delays, strict=True)
        ],
    }


def save_ranking(ranking: Ranking, output: OutputFolder) -> Path:
    scenario, first = ranking.scenario, ranking.plans[0].first.validation
    document = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "scenario": scenario.config.name,
        "synthetic_demand": scenario.synthetic,
        "versions": versions(),
        "seed": ranking.options.seed,
        "effort": ranking.options.effort,
        "time_limit": ranking.options.time_limit,
        "options": recorded(ranking.options, ranking.rules),
        "warnings": ranking.warnings,
        "seeds": first.seeds,
        "textbook": [asdict(run) for run in first.textbook],
        "given": [asdict(run) for run in first.given],
        "ranking": [_ranked_json(ranked) for ranked in ranking.plans],
        "refused": ranking.refused,
    }
    output.add(parts.COMPARISON, {COMPARISON: json_bytes(document)})
    for ranked in ranking.plans:
        programs = plan_xml(scenario.network, ranked.first.proposal.plan)
        timetables = plan_timetables(ranked.first.proposal.plan)
        table = timings_contents(scenario, timetables, ranking.rules.rule_set.name)
        add_plan(output, {PLAN_XML: programs, **table}, _plan_path(ranked.choice).parent.name)
    return output.path / COMPARISON


def _mean_of(validations: Sequence[Validation]) -> Comparison:
    by_seed = zip(*(validation.plan for validation in validations), strict=True)
    means = [fmean(run.delay for run in runs) for runs in by_seed]
    return paired([run.delay for run in validations[0].given], means)


class MethodSearch(NamedTuple):
    """One method on one seed."""

    seed: int
    proposal: Proposal
    seconds: float
    """The seconds that the method alone took, on the wall clock."""
    validation: Validation


@dataclass(frozen=True, slots=True)
class RankedPlan:
    choice: MethodChoice
    searches: tuple[MethodSearch, ...]

    @property
    def first(self) -> MethodSearch:
        """The search whose plan is written. The best would owe part of its lead to the seeds."""
        return self.searches[0]

    @property
    def hazards(self) -> tuple[SignalBreach, ...]:
        return tuple(own for search in self.searches for own in search.validation.hazards)

    @property
    def delays(self) -> tuple[float, ...]:
        return tuple(search.validation.compare().plan for search in self.searches)

    @property
    def delay(self) -> Comparison:
        """The searches' mean delay in seconds a vehicle, with its interval over SUMO's seeds."""
        return _mean_of([search.validation for search in self.searches])

    @property
    def over_baseline(self) -> Comparison:
        """The mean delay, compared with the baseline of a report's gains."""
        return _mean_of([search.validation.over_baseline for search in self.searches])

    @property
    def other_days(self) -> Comparison | None:
        """The mean delay on days drawn from the list of departures; None if none were run."""
        days = list(filter(None, (search.validation.other_days for search in self.searches)))
        return _mean_of(days) if days else None

    @property
    def seconds(self) -> float:
        return fmean(search.seconds for search in self.searches)


@dataclass(frozen=True, slots=True)
class Ranking:
    scenario: Scenario
    options: OptimizeOptions
    rules: Rules
    plans: tuple[RankedPlan, ...]
    """The plans by rising delay, on other days if those were run, with unsafe plans last."""
    refused: Mapping[str, str]
    """Why each other method could not run on this scenario."""
    warnings: tuple[str, ...]
    textbook: Plan
