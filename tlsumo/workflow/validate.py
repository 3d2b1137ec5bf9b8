"""Replay a plan in SUMO beside the given programs, seed by seed."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from statistics import fmean, stdev
from typing import Any

from scipy.special import stdtrit

from tlsumo.core.errors import InputError
from tlsumo.core.plan import Plan
from tlsumo.core.problem import Progress, no_progress, part_of
from tlsumo.core.scenario import Measures, Scenario
from tlsumo.files.atomic import make_folder, write_together
from tlsumo.files.documents import json_bytes
from tlsumo.files.sheets import csv_bytes
from tlsumo.sumo.process import versions
from tlsumo.sumo.runs import replay
from tlsumo.sumo.survey import Survey, survey
from tlsumo.workers.pool import Run
from tlsumo.workers.team import LOCAL, Team
from tlsumo.workflow.job import is_search_seed

VALIDATION, VALIDATION_CSV = "validation.json", "validation.csv"
FORMAT, FORMAT_VERSION = "tlsumo-validation", 1
DEFAULT_SEEDS = (1, 2, 3, 4, 5)
MAX_SEEDS = 10_000
MEASURES = ("delay", "travel_time", "stops", "arrived", "teleports")
OTHER_DEMANDS = (0.85, 1.15)


@dataclass(frozen=True, slots=True)
class Comparison:
    """One measure's means, and the 95% interval of plan minus given; None for a single seed."""

    given: float
    plan: float
    interval: tuple[float, float] | None

    @property
    def difference(self) -> float:
        return self.plan - self.given


def paired(given: Sequence[float], plan: Sequence[float]) -> Comparison:
    """Student's interval on the differences between runs of the same seed."""
    differences = [after - before for before, after in zip(given, plan, strict=True)]
    interval = None
    if (count := len(differences)) > 1:
        margin = float(stdtrit(count - 1, 0.975)) * stdev(differences) / math.sqrt(count)
        interval = fmean(differences) - margin, fmean(differences) + margin
    return Comparison(fmean(given), fmean(plan), interval)


@dataclass(frozen=True, slots=True)
class Detail:
    """What a report adds, all on the first seed. Pairs are the given programs, then the plan."""

    surveys: tuple[Survey, Survey]
    other_demands: Mapping[float, tuple[Measures, Measures]]


@dataclass(frozen=True, slots=True)
class Validation:
    scenario: Scenario
    seeds: tuple[int, ...]
    given: tuple[Measures, ...]
    plan: tuple[Measures, ...]
    scale: float = 1.0
    rerouted: bool = False
    detail: Detail | None = None

    def compare(self, measure: str = "delay") -> Comparison:
        return paired(
            *([getattr(run, measure) for run in runs] for runs in (self.given, self.plan))
        )

    @property
    def gain(self) -> float:
        """The cut in mean delay, in percent."""
        delay = self.compare()
        return -100 * delay.difference / delay.given if delay.given else 0.0

    @property
    def proven(self) -> bool:
        """Whether the whole interval of the change in delay lies below zero."""
        interval = self.compare().interval
        return interval is not None and interval[1] < 0

    def to_dict(self) -> dict[str, Any]:
        comparisons = {measure: self.compare(measure) for measure in MEASURES}
        return {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "scenario": self.scenario.config.name,
            "period": [self.scenario.begin, self.scenario.end],
            "synthetic_demand": self.scenario.synthetic,
            "scale": self.scale,
            "rerouted": self.rerouted,
            "versions": versions(),
            "seeds": list(self.seeds),
            "gain_percent": self.gain,
            "proven": self.proven,
            "measures": {
                measure: {**asdict(comparison), "difference": comparison.difference}
                for measure, comparison in comparisons.items()
            },
            "runs": [
                {
                    "seed": seed,
                    "given": asdict(given),
                    "plan": asdict(plan),
                    "difference": {m: getattr(plan, m) - getattr(given, m) for m in MEASURES},
                }
                for seed, given, plan in zip(self.seeds, self.given, self.plan, strict=True)
            ],
        }

    def to_json(self) -> bytes:
        return json_bytes(self.to_dict())

    def rows(self) -> Iterator[dict[str, object]]:
        """A flat row for each seed."""
        for seed, given, plan in zip(self.seeds, self.given, self.plan, strict=True):
            yield {
                "scenario": self.scenario.config.name,
                "synthetic_demand": self.scenario.synthetic,
                "scale": self.scale,
                "seed": seed,
                **{
                    f"{side}_{measure}": getattr(run, measure)
                    for measure in (*MEASURES, "vehicles")
                    for side, run in (("given", given), ("plan", plan))
                },
            }

    def to_csv(self) -> bytes:
        return csv_bytes(self.rows(), FORMAT_VERSION)

    def save(self, folder: Path) -> Path:
        make_folder(folder)
        write_together(
            {folder / VALIDATION: self.to_json(), folder / VALIDATION_CSV: self.to_csv()}
        )
        return folder / VALIDATION


def parse_seeds(text: str) -> tuple[int, ...]:
    """Seeds from a list of numbers and ranges, such as "1-10" or "3,7,20-22"."""
    seeds: list[int] = []
    for part in text.split(","):
        found = re.fullmatch(r"\s*(\d{1,9})\s*(?:-\s*(\d{1,9})\s*)?", part)
        span = range(int(found[1]), int(found[2] or found[1]) + 1) if found else range(0)
        if not 0 < len(span) <= MAX_SEEDS:
            raise InputError(f'--seeds is "{text}". Give up to {MAX_SEEDS}, as in 1-10 or 3,7,9.')
        seeds += span
    return check_seeds(seeds)


def check_seeds(seeds: Sequence[int]) -> tuple[int, ...]:
    if not 0 < len(seeds) <= MAX_SEEDS or len(set(seeds)) < len(seeds):
        raise InputError(f"Give from 1 to {MAX_SEEDS} seeds, each of them once.")
    if min(seeds) < 0 or any(map(is_search_seed, seeds)):
        raise InputError("Give seeds from 0 to 999999. Higher ones are kept for the search.")
    return tuple(seeds)


def scaled(scenario: Scenario, scale: float) -> Scenario:
    """The scenario with its demand multiplied, on top of any `scale` of its own."""
    if not 0 < scale <= 100:
        raise InputError(
            f"--scale is {scale:g}. Give a factor above 0 and up to 100, such as 1.15."
        )
    if scale == 1:
        return scenario
    options = dict(scenario.options)
    options["scale"] = f"{float(options.get('scale', 1)) * scale:.10g}"
    return replace(scenario, options=tuple(options.items()))


def validate(
    scenario: Scenario,
    plan: Plan | Path,
    seeds: Sequence[int] = DEFAULT_SEEDS,
    progress: Progress = no_progress,
    *,
    scale: float = 1.0,
    reroute: bool = False,
    in_detail: bool = False,
    team: Team = LOCAL,
) -> Validation:
    """`in_detail` surveys the first seed's runs, and adds a pair at each of `OTHER_DEMANDS`."""
    seeds, plans = check_seeds(seeds), (Plan(), plan)
    scenarios = [scaled(scenario, scale)] * 2
    with ExitStack() as stack:
        if reroute:
            from tlsumo.workflow.rerouting import settled

            for side, own in enumerate(plans):
                settling = part_of(progress, 0.3 * side, 0.3 * side + 0.3)
                scenarios[side] = stack.enter_context(settled(scenarios[side], own, settling))
            progress = part_of(progress, 0.6, 1.0)
        pairs = [
            (survey if in_detail and seed == seeds[0] else replay, 1.0, seed) for seed in seeds
        ]
        pairs += [(replay, factor, seeds[0]) for factor in OTHER_DEMANDS if in_detail]
        jobs = [
            Run(run, scaled(scenarios[side], factor), plans[side], seed)
            for run, factor, seed in pairs
            for side in (0, 1)
        ]
        progress("Validating in SUMO", 0.0)
        runs = team.simulate(jobs, lambda done: progress("Validating in SUMO", done / len(jobs)))
    detail, count = None, 2 * len(seeds)
    if in_detail:
        others = zip(runs[count::2], runs[count + 1 :: 2], strict=True)
        detail = Detail((runs[0], runs[1]), dict(zip(OTHER_DEMANDS, others, strict=True)))
        runs[:2] = runs[0].measures, runs[1].measures
    given, planned = tuple(runs[:count:2]), tuple(runs[1:count:2])
    return Validation(scenario, seeds, given, planned, scale, reroute, detail)
