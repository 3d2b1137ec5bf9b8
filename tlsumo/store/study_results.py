"""A study's results, as study.json, summary.csv and runs.csv."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from tlsumo.files.documents import json_bytes
from tlsumo.files.sheets import csv_bytes
from tlsumo.store import folder_parts as parts
from tlsumo.store.folder import OutputFolder
from tlsumo.store.study_file import Study
from tlsumo.store.validation import Validation

RESULTS, SUMMARY, RUNS = "study.json", "summary.csv", "runs.csv"
FORMAT, FORMAT_VERSION = "tlsumo-study", 1


@dataclass(frozen=True, slots=True)
class Cell:
    """One plan on one scenario at one level of demand."""

    scenario: str
    plan: str
    validation: Validation
    passed: bool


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
        "other_days_gain_percent": validation.other_days and validation.other_days.gain,
        "unsafe": bool(validation.hazards),
    }


def save_results(study: Study, cells: list[Cell], output: OutputFolder) -> Path:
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
        "min_gain": study.min_gain,
        "results": results,
    }
    runs = (
        {"plan": cell.plan, **row, "scenario": cell.scenario}
        for cell in cells
        for row in cell.validation.rows()
    )
    files = {
        RESULTS: json_bytes(document),
        SUMMARY: csv_bytes(map(_summary_row, cells), FORMAT_VERSION),
        RUNS: csv_bytes(runs, FORMAT_VERSION),
    }
    output.add(parts.STUDY, files)
    return output.path / RESULTS
