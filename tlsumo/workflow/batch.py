"""Run a study. Each search and each SUMO run is stored as it ends, under a digest of its inputs.

So a study that was killed goes on where it stopped, and one that was edited redoes only what
the edit touches.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass
from itertools import product
from pathlib import Path

from tlsumo.core.plan import Plan
from tlsumo.core.problem import Progress, no_progress, part_of
from tlsumo.core.scenario import Measures, Scenario
from tlsumo.files.atomic import make_folder, write_together
from tlsumo.files.sheets import csv_bytes
from tlsumo.sumo.planfile import plan_xml
from tlsumo.sumo.process import in_parallel
from tlsumo.sumo.programs import additional_elements
from tlsumo.sumo.runs import replay
from tlsumo.workflow.batch_file import Batch, Site
from tlsumo.workflow.job import OptimizeOptions
from tlsumo.workflow.optimize import optimize
from tlsumo.workflow.plan_store import PLAN_XML, json_bytes, save_result, versions
from tlsumo.workflow.validate import Validation, scaled

RESULTS, SUMMARY, RUNS = "study.json", "summary.csv", "runs.csv"
FORMAT, FORMAT_VERSION = "tlsumo-study", 1
_FINISHED, _PLANS = "finished", "plans"


@dataclass(frozen=True, slots=True)
class Cell:
    """One plan on one scenario at one level of demand."""

    scenario: str
    plan: str
    validation: Validation
    passed: bool


@dataclass(frozen=True, slots=True)
class Outcome:
    cells: tuple[Cell, ...]
    path: Path
    made: int
    reused: int


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr((FORMAT_VERSION, parts)).encode()).hexdigest()[:32]


def _contents(files: Iterable[Path]) -> Iterator[str]:
    for path in files:
        with path.open("rb") as file:
            yield hashlib.file_digest(file, "sha256").hexdigest()


def _with_includes(files: Iterable[Path]) -> Iterable[Path]:
    return dict.fromkeys(source for file in files for source, _ in additional_elements(file))


def _scenario_digest(scenario: Scenario) -> str:
    files = scenario.net_file, *scenario.route_files, *_with_includes(scenario.additional_files)
    return _digest(versions(), scenario.options, scenario.begin, scenario.end, *_contents(files))


def _plan_digest(scenario: Scenario, plan: Plan | Path) -> str:
    if isinstance(plan, Plan):
        return _digest(plan_xml(scenario.network, plan))
    return _digest(*_contents(_with_includes([plan])))


class _Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        make_folder(folder / _FINISHED)

    def _path(self, key: str) -> Path:
        return self.folder / _FINISHED / f"{key}.json"

    def _read(self, key: str) -> dict | None:
        try:
            return dict(json.loads(self._path(key).read_bytes())["result"])
        except (OSError, ValueError, KeyError, TypeError):
            return None  # Missing or damaged, it is done again.

    def write(self, key: str, result: dict) -> None:
        document = {"format_version": FORMAT_VERSION, "result": result}
        write_together({self._path(key): json_bytes(document)})

    def measures(self, key: str) -> Measures | None:
        try:
            return Measures(**{name: 0 + value for name, value in (self._read(key) or {}).items()})
        except TypeError:
            return None

    def plan(
        self, site: Site, digest: str, label: str, options: OptimizeOptions, progress: Progress
    ) -> Path:
        # Windows allows no colon in a name.
        path = self.folder / _PLANS / site.name / label.replace(":", "-on-") / PLAN_XML
        key = _digest(digest, site.name, options)
        if not path.is_file() or self._read(key) != {"plan": next(_contents([path]))}:
            save_result(optimize(site.scenario, options, progress), path.parent)
            self.write(key, {"plan": next(_contents([path]))})
        return path


def _run_site(
    batch: Batch, site: Site, store: _Store, progress: Progress
) -> tuple[list[Cell], int, int]:
    """Its cells, and how many runs were made and how many reused."""
    digest, plans = _scenario_digest(site.scenario), dict(site.plans)
    searching = 0.6 if batch.methods else 0.0
    for place, (label, options) in enumerate(batch.methods.items()):
        share = searching / len(batch.methods)
        own = part_of(progress, place * share, (place + 1) * share)
        plans[label] = store.plan(site, digest, label, options, own)
    sides: dict[str | None, Plan | Path] = dict([(None, Plan()), *plans.items()])
    digests = {label: _plan_digest(site.scenario, plan) for label, plan in sides.items()}
    keys = {
        (label, scale, seed): _digest(digest, digests[label], scale, seed)
        for scale, seed, label in product(batch.scales, batch.seeds, sides)
    }
    known = {key: found for key in keys.values() if (found := store.measures(key))}
    missing, reused = {key: run for run, key in keys.items() if key not in known}, len(known)

    def run(key: str) -> None:
        label, scale, seed = missing[key]
        known[key] = replay(scaled(site.scenario, scale), sides[label], seed)
        store.write(key, asdict(known[key]))

    validating, activity = part_of(progress, searching, 1.0), f"Validating on {site.name}"
    validating(activity, 0.0)
    in_parallel(run, missing, lambda done: validating(activity, done / len(missing)))
    cells = []
    for label, scale in product(plans, batch.scales):
        given, planned = (
            tuple(known[keys[side, scale, seed]] for seed in batch.seeds) for side in (None, label)
        )
        validation = Validation(site.scenario, batch.seeds, given, planned, scale)
        passed = batch.min_gain is None or validation.gain >= batch.min_gain
        cells.append(Cell(site.name, label, validation, passed))
    return cells, len(missing), reused


def _summary_row(cell: Cell) -> dict[str, object]:
    validation, delay = cell.validation, cell.validation.compare()
    low, high = delay.interval or (None, None)
    return {
        "scenario": cell.scenario,
        "plan": cell.plan,
        "synthetic_demand": validation.scenario.synthetic,
        "scale": validation.scale,
        "seeds": len(validation.seeds),
        "given_delay": delay.given,
        "plan_delay": delay.plan,
        "interval_low": low,
        "interval_high": high,
        "gain_percent": validation.gain,
        "proven": validation.proven,
        "passed": cell.passed,
    }


def _save(batch: Batch, cells: list[Cell], folder: Path) -> Path:
    results = [
        {
            "scenario": c.scenario,
            "plan": c.plan,
            "passed": c.passed,
            "validation": c.validation.to_dict(),
        }
        for c in cells
    ]
    document = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "min_gain": batch.min_gain,
        "results": results,
    }
    runs = (
        {"plan": cell.plan, **row, "scenario": cell.scenario}
        for cell in cells
        for row in cell.validation.rows()
    )
    write_together(
        {
            folder / RESULTS: json_bytes(document),
            folder / SUMMARY: csv_bytes(map(_summary_row, cells), FORMAT_VERSION),
            folder / RUNS: csv_bytes(runs, FORMAT_VERSION),
        }
    )
    return folder / RESULTS


def run_batch(batch: Batch, folder: Path, progress: Progress = no_progress) -> Outcome:
    store, share = _Store(folder), 1 / len(batch.sites)
    cells, made, reused = [], 0, 0
    for place, site in enumerate(batch.sites):
        own = part_of(progress, place * share, (place + 1) * share)
        found, new, old = _run_site(batch, site, store, own)
        cells += found
        made, reused = made + new, reused + old
    return Outcome(tuple(cells), _save(batch, cells, folder), made, reused)
