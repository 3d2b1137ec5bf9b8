"""Run a study. Each search and each SUMO run is stored as it ends, under a digest of its inputs.

So a study that was killed goes on where it stopped, and one that was edited redoes only what
the edit touches.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

from tlsumo.core.plan import Plan
from tlsumo.core.problem import Progress, no_progress, part_of
from tlsumo.files.atomic import make_folder, write_together
from tlsumo.files.documents import json_bytes
from tlsumo.files.sheets import csv_bytes
from tlsumo.sumo.parcel import fingerprint
from tlsumo.sumo.process import versions
from tlsumo.sumo.runs import replay
from tlsumo.workers.pool import Run
from tlsumo.workers.store import Store, digest
from tlsumo.workers.team import LOCAL, Team
from tlsumo.workflow.batch_file import Batch, Site
from tlsumo.workflow.job import OptimizeOptions
from tlsumo.workflow.optimize import optimize
from tlsumo.workflow.plan_store import PLAN_XML, save_result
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


def _searched_plan(
    site: Site, label: str, options: OptimizeOptions, folder: Path, progress: Progress, team: Team
) -> Path:
    # Windows allows no colon in a name.
    path = folder / _PLANS / site.name / label.replace(":", "-on-") / PLAN_XML

    def search() -> str:
        save_result(optimize(site.scenario, options, progress, team), path.parent)
        return digest(path.read_text(encoding="utf-8"))

    def unless_edited(written: str) -> str:
        if written != digest(path.read_text(encoding="utf-8")):
            raise ValueError(f"{path} is not the plan that was found")
        return written

    inputs = versions(), fingerprint(site.scenario), site.name, options.as_plain()
    team.once(lambda: digest("plan", *inputs), search, str, unless_edited)
    return path


def _run_site(
    batch: Batch, site: Site, folder: Path, progress: Progress, team: Team
) -> tuple[list[Cell], int, int]:
    """Its cells, and how many runs were made and how many reused."""
    plans, searching = dict(site.plans), 0.6 if batch.methods else 0.0
    for place, (label, options) in enumerate(batch.methods.items()):
        share = searching / len(batch.methods)
        own = part_of(progress, place * share, (place + 1) * share)
        plans[label] = _searched_plan(site, label, options, folder, own, team)
    sides: dict[str | None, Plan | Path] = dict([(None, Plan()), *plans.items()])
    demands = {scale: scaled(site.scenario, scale) for scale in batch.scales}
    runs = {
        (label, scale, seed): Run(replay, demands[scale], sides[label], seed)
        for scale, seed, label in product(batch.scales, batch.seeds, sides)
    }
    validating, made = part_of(progress, searching, 1.0), 0

    def count(done: int) -> None:
        nonlocal made
        made = done
        validating(f"Validating on {site.name}", done / len(runs))

    count(0)
    measured = dict(zip(runs, team.simulate(list(runs.values()), count), strict=True))
    cells = []
    for label, scale in product(plans, batch.scales):
        given, planned = (
            tuple(measured[side, scale, seed] for seed in batch.seeds) for side in (None, label)
        )
        validation = Validation(site.scenario, batch.seeds, given, planned, scale)
        passed = batch.min_gain is None or validation.gain >= batch.min_gain
        cells.append(Cell(site.name, label, validation, passed))
    return cells, made, len(runs) - made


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


def run_batch(
    batch: Batch, folder: Path, progress: Progress = no_progress, team: Team = LOCAL
) -> Outcome:
    make_folder(folder / _FINISHED)
    team, share = replace(team, store=Store(folder / _FINISHED)), 1 / len(batch.sites)
    cells, made, reused = [], 0, 0
    for place, site in enumerate(batch.sites):
        own = part_of(progress, place * share, (place + 1) * share)
        found, new, old = _run_site(batch, site, folder, own, team)
        cells += found
        made, reused = made + new, reused + old
    return Outcome(tuple(cells), _save(batch, cells, folder), made, reused)
