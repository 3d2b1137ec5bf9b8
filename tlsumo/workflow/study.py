"""Run a study. Each search and each SUMO run is stored as it ends, under a digest of its inputs.

So a study that was killed goes on where it stopped, and one that was edited redoes only what
the edit touches.
"""

import logging
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from pathlib import Path

from tlsumo.core.errors import InputError
from tlsumo.core.options import OptimizeOptions
from tlsumo.core.plan import Plan
from tlsumo.core.problem import Progress, no_progress, part_of
from tlsumo.core.scenario import Scenario, scaled
from tlsumo.core.schedule import Replayable, Schedule
from tlsumo.methods.registry import check_parameters, options_for
from tlsumo.store.rounds import plan_key
from tlsumo.store.rule_file import rules_of
from tlsumo.store.schedule_file import replayable
from tlsumo.store.steps import Store, StoringExecutor
from tlsumo.store.study_file import Study, StudyScenario
from tlsumo.store.study_folder import Cell, StudyFolder
from tlsumo.sumo.evidence import Witnessed
from tlsumo.sumo.runs import witness
from tlsumo.workers.executor import LOCAL, Executor
from tlsumo.workers.pool import SumoRun
from tlsumo.workflow import guards
from tlsumo.workflow.check import audit, rules_for_plan
from tlsumo.workflow.guards import Sides
from tlsumo.workflow.optimize import optimize, require_control_fits

_log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class StudyOutcome:
    cells: tuple[Cell, ...]
    path: Path
    made: int
    reused: int


def _searched_plan(
    site: StudyScenario,
    label: str,
    options: OptimizeOptions,
    folder: StudyFolder,
    progress: Progress,
    executor: Executor,
) -> Replayable:
    def search() -> str:
        if (path := folder.plan_path(site, label)).exists():
            _log.warning("%s: no stored step stands for it now, so it is searched again.", path)
        result = optimize(site.scenario, options, progress, executor)
        for warning in result.warnings:
            _log.warning("%s, %s: %s", site.name, label, warning)
        return folder.save_plan(site, label, result)

    key = plan_key(site.name, site.scenario, options, rules_of(options, site.scenario.network))
    executor.once(lambda: key, search, str, partial(folder.find_plan, site, label))
    return replayable(site.scenario, folder.plan_path(site, label))


def _run_site(
    study: Study, site: StudyScenario, folder: StudyFolder, progress: Progress, executor: Executor
) -> tuple[list[Cell], int, int]:
    """Run a study on one scenario. Returns its cells, and the numbers of runs made and reused."""
    plans, searching = dict(site.plans), 0.6 if study.methods else 0.0
    for place, (label, choice) in enumerate(study.methods.items()):
        options = options_for(choice, OptimizeOptions(**study.optimize))
        share = searching / len(study.methods)
        own = part_of(progress, place * share, (place + 1) * share)
        plans[label] = _searched_plan(site, label, options, folder, own, executor)
    audits = {}
    for label, plan in plans.items():
        source = plan.file if isinstance(plan, Schedule) else None
        audits[label] = audit(site.scenario, plan, rules_for_plan(site.scenario, source, None))
    sides: dict[str | None, Replayable] = dict([(None, Plan()), *plans.items()])
    demands = {
        scale: guards.demands_to_judge(scaled(site.scenario, scale), study.same_arrivals)
        for scale in study.scales
    }
    runs = {
        (label, scale, demand.arrivals, seed): SumoRun(witness, demand, sides[label], seed)
        for scale, seed, label in product(study.scales, study.seeds, sides)
        for demand in demands[scale]
    }
    validating, made = part_of(progress, searching, 1.0), 0

    def count(done: int) -> None:
        nonlocal made
        made = done
        validating(f"Validating on {site.name}", done / len(runs))

    count(0)
    measured = dict(zip(runs, executor.simulate(list(runs.values()), count), strict=True))

    def runs_of(label: str | None, scale: float, demand: Scenario) -> list[Witnessed]:
        return [measured[label, scale, demand.arrivals, seed] for seed in study.seeds]

    cells = []
    for label, scale in product(plans, study.scales):
        own_demand, seed = demands[scale][0], study.seeds[0]
        pairs = [
            Sides(runs_of(None, scale, demand), runs_of(label, scale, demand))
            for demand in demands[scale]
        ]
        try:
            validation = guards.judged(
                plans[label], audits[label], study.seeds, demands[scale], pairs
            )
            guards.prove_live(own_demand, plans[label], seed, validation.plan[0], executor)
        except guards.NoVerdict as error:
            raise InputError(f"{site.name}, {label}, scale {scale:g}: {error}") from error
        validation = replace(validation, scenario=site.scenario, scale=scale)
        passed = validation.failure(study.min_gain) is None
        cells.append(Cell(site.name, label, validation, passed))
    for note in dict.fromkeys(note for cell in cells for note in cell.validation.notes):
        _log.warning("%s: %s", site.name, note)
    return cells, made, len(runs) - made


def run_study(
    study: Study, folder: Path, progress: Progress = no_progress, executor: Executor = LOCAL
) -> StudyOutcome:
    shared = OptimizeOptions(**study.optimize)
    check_parameters(shared.parameters, study.methods.values())
    for site, choice in product(study.sites, study.methods.values()):
        require_control_fits(site.scenario, options_for(choice, shared))
    output = StudyFolder(study, folder)
    executor = StoringExecutor(executor.pool, Store(output.steps))
    share = 1 / len(study.sites)
    cells, made, reused = [], 0, 0
    for place, site in enumerate(study.sites):
        own = part_of(progress, place * share, (place + 1) * share)
        found, new, old = _run_site(study, site, output, own, executor)
        cells += found
        made, reused = made + new, reused + old
    return StudyOutcome(tuple(cells), output.commit(cells), made, reused)
