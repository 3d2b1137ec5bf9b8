"""Write a ranking as comparison.json, with each method's plan in a folder of its own."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path

from tlsumo.core.scenario import Scenario
from tlsumo.files.atomic import make_folder, write_together
from tlsumo.files.documents import json_bytes
from tlsumo.sumo.planfile import plan_xml
from tlsumo.sumo.process import versions
from tlsumo.workflow.compare import Entrant, Ranking, Standing
from tlsumo.workflow.plan_store import PLAN_XML, prepare_folder

COMPARISON = "comparison.json"
FORMAT, FORMAT_VERSION = "tlsumo-comparison", 1


def _plan_path(entrant: Entrant) -> Path:
    # Windows allows no colon in a name.
    return Path(entrant.label.replace(":", "-on-")) / PLAN_XML


def check_folder(scenario: Scenario, entrants: Iterable[Entrant], folder: Path) -> None:
    """Fail before the searches, not after them, if their plans could not be written."""
    make_folder(folder)
    for own in (folder / _plan_path(entrant).parent for entrant in entrants):
        if own.exists():
            prepare_folder(scenario, own)


def _standing_json(standing: Standing) -> dict[str, object]:
    proposal, validation = standing.proposal, standing.validation
    return {
        "method": standing.entrant.method,
        "model": proposal.model,
        "plan": _plan_path(standing.entrant).as_posix(),
        "delay": asdict(validation.compare()),
        "gain_percent": validation.gain,
        "proven": validation.proven,
        "objective_name": proposal.objective_name,
        "objective": proposal.objective,
        "evaluations": proposal.evaluations,
        "seconds": standing.seconds,
        "history": proposal.history,
        "notes": proposal.notes,
        "runs": [asdict(run) for run in validation.plan],
    }


def save_ranking(ranking: Ranking, folder: Path) -> Path:
    scenario, first = ranking.scenario, ranking.standings[0].validation
    document = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "scenario": scenario.config.name,
        "synthetic_demand": scenario.synthetic,
        "versions": versions(),
        "seed": ranking.options.seed,
        "effort": ranking.options.effort,
        "time_limit": ranking.options.time_limit,
        "seeds": first.seeds,
        "given": [asdict(run) for run in first.given],
        "ranking": [_standing_json(standing) for standing in ranking.standings],
        "refused": ranking.refused,
    }
    contents = {folder / COMPARISON: json_bytes(document)}
    for standing in ranking.standings:
        path = folder / _plan_path(standing.entrant)
        prepare_folder(scenario, path.parent)
        contents[path] = plan_xml(scenario.network, standing.proposal.plan)
    write_together(contents)
    return folder / COMPARISON
