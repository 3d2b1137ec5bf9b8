"""A study's folder: study.json, summary.csv, runs.csv, and the plans.

New plans wait among the study's steps while they would disturb earlier results.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tlsumo.core.errors import InputError
from tlsumo.files.atomic import make_folder, write_together
from tlsumo.files.documents import json_bytes, read_document
from tlsumo.files.sheets import csv_bytes
from tlsumo.store import folder_parts as parts
from tlsumo.store import plan_files, upgrades
from tlsumo.store.folder import OutputFolder
from tlsumo.store.folder_use import rule_file
from tlsumo.store.plan_files import PLAN_XML, Result
from tlsumo.store.steps import ENDING, digest
from tlsumo.store.study_file import Study, StudyScenario
from tlsumo.store.validation import Validation

RESULTS, SUMMARY, RUNS = "study.json", "summary.csv", "runs.csv"
FORMAT, FORMAT_VERSION = "tlsumo-study", 1
FINISHED, DEFAULTS = "finished", "defaults.json"
DEFAULTS_FORMAT, DEFAULTS_VERSION = "tlsumo-study-defaults", 1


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


def _place(site: StudyScenario, label: str) -> str:
    # Windows allows no colon in a name.
    return f"plans/{site.name}/{label.replace(':', '-on-')}"


def _stamp(plan: Path) -> str:
    return digest(plan.read_text(encoding="utf-8", errors="replace")) if plan.is_file() else ""


def _read_version(path: Path) -> dict[str, Any]:
    """The version that last ran a study; empty without a usable file, which counts as another."""
    try:
        stored = read_document(path, {DEFAULTS_FORMAT: DEFAULTS_VERSION}, "")
    except InputError:
        return {}
    return stored if isinstance(stored.get("defaults"), dict) else {}


class StudyFolder:
    def __init__(self, study: Study, path: Path) -> None:
        """Refuses at once a folder in which the study would replace one of its inputs."""
        self._study, self.steps = study, path / FINISHED
        self._output = OutputFolder(path, study.path, rule_file(study.optimize.get("rules")))
        self._plans: dict[str, Path] = {}
        for site in study.sites:
            self._output.inputs.add(site.scenario, *site.plan_files)
        self._output.claim(parts.STUDY)
        for site in study.sites:
            places = [_place(site, label) for label in study.methods]
            plan_files.prepare_folder(site.scenario, self._output, places)
            for place in places:
                self._output.claim(parts.PLAN, place=f"{FINISHED}/{place}")
        make_folder(self.steps)
        self._take_over()

    def _take_over(self) -> None:
        """Record that this version runs the study, once the results of another are kept aside."""
        folder, path, today = self._output.path, self.steps / DEFAULTS, upgrades.version_record()
        if path.exists() or any(self.steps.glob(f"*{ENDING}")):
            if upgrades.is_this_version(stored := _read_version(path)):
                return
            unset = {k: v for k, v in today["defaults"].items() if k not in self._study.optimize}
            upgrades.warn_of_upgrade(folder, stored.get("defaults", {}), unset)
            plans = *folder.glob("plans/*/*/"), *self.steps.glob("plans/*/*/")
            upgrades.keep_results(folder, [folder, *plans])
        document = {"format": DEFAULTS_FORMAT, "format_version": DEFAULTS_VERSION, **today}
        write_together({path: json_bytes(document)})

    def plan_path(self, site: StudyScenario, label: str) -> Path:
        """Where a method's plan lies now."""
        place = _place(site, label)
        return self._plans.get(place, self._output.path / place / PLAN_XML)

    def save_plan(self, site: StudyScenario, label: str, result: Result) -> str:
        """Save a method's plan, and return a stamp by which `find_plan` knows it again."""
        place, direct = _place(site, label), self._output.separately()
        plan_files.save_result(result, direct, place, with_sheets=False)
        if (direct.path / RESULTS).exists() or not direct.commit_if_harmless():
            waiting = self._output.separately()
            plan_files.add_plan(waiting, plan_files.plan_contents(result), f"{FINISHED}/{place}")
            waiting.commit()
            self._take_waiting(site, place)
        return _stamp(self.plan_path(site, label))

    def find_plan(self, site: StudyScenario, label: str, stamp: str) -> str:
        """Find a saved plan again. Raises if it is gone or edited, as a step's reader must."""
        place = _place(site, label)
        if _stamp(self.steps / place / PLAN_XML) == stamp:
            self._take_waiting(site, place)
        elif not (path := self.plan_path(site, label)).exists():
            raise FileNotFoundError(path)
        elif _stamp(path) != stamp:
            raise ValueError(f"{path} is not the plan that was found")
        return stamp

    def _take_waiting(self, site: StudyScenario, place: str) -> None:
        waiting, output = self.steps / place, self._output
        files = {name: (waiting / name).read_bytes() for name in parts.PLAN.found_in(waiting)}
        plan_files.add_plan(output, files, place)
        plan_files.save_views(site.scenario, output.path / place / PLAN_XML, output, place)
        output.drop(parts.PLAN, place=f"{FINISHED}/{place}")
        self._plans[place] = waiting / PLAN_XML

    def commit(self, cells: list[Cell]) -> Path:
        path = save_results(self._study, cells, self._output)
        self._output.commit()
        return path
