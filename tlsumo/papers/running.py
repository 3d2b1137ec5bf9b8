"""Run a paper's experiment by name, and write its page, findings, tables and figures.

Each paper's module has `measure`, `present` and `findings`, and names its parameters' `OWNERS`.
"""

import math
from dataclasses import asdict, replace
from importlib import import_module
from pathlib import Path

from tlsumo.core.paper_parameters import GROUPS
from tlsumo.core.parameters import named_values, read_group, require_used
from tlsumo.core.problem import Progress, no_progress
from tlsumo.files.documents import json_bytes
from tlsumo.files.sheets import csv_bytes
from tlsumo.files.watching import require_unchanged
from tlsumo.papers import charts
from tlsumo.papers.experiment import HOW_JUDGED, NOT_JUDGED, ExperimentOptions, Reproduction
from tlsumo.papers.verdicts import ClaimEvidence
from tlsumo.report.templating import environment
from tlsumo.store.folder import OutputFolder
from tlsumo.store.folder_parts import Part
from tlsumo.store.folder_use import in_use
from tlsumo.sumo.process import versions
from tlsumo.sumo.reader import read_scenario

FORMAT, FORMAT_VERSION = "tlsumo-reproduction", 1

_QUICK = "This is a quick run, with fewer cases or seeds and shorter searches than a full one."


def part_for(paper: str) -> Part:
    """Name a paper's files. Each starts with the paper's name, so all five can share a folder."""
    patterns = ".html", ".json", "-table-*.csv", "-figure-*.csv", "-figure-*.svg"
    return Part(f"reproduction-{paper}", tuple(paper + pattern for pattern in patterns))


def _evidence_json(piece: ClaimEvidence) -> dict[str, object]:
    allowed = {k: None if abs(v) == math.inf else v for k, v in asdict(piece.allowed).items()}
    return {
        "quantity": piece.quantity,
        "estimate": piece.estimate,
        "interval": piece.interval,
        "seeds": piece.seeds,
        "allowed": allowed,
        "verdict": piece.verdict,
    }


def reproduction_files(
    paper: str, result: Reproduction, options: ExperimentOptions, parameters: object, command: str
) -> dict[str, bytes]:
    files = {}
    for sheet in result.tables:
        files[f"{paper}-table-{sheet.name}.csv"] = csv_bytes(sheet.records(), FORMAT_VERSION)
    for figure in result.figures:
        name = f"{paper}-figure-{figure.name}"
        files[f"{name}.svg"] = charts.svg(figure)
        files[f"{name}.csv"] = csv_bytes(charts.records(figure), FORMAT_VERSION)
    document = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "paper": paper,
        "quick": options.quick,
        "seed": options.seed,
        "parameters": parameters,
        "versions": versions(),
        "notes": result.notes,
        "findings": [
            {
                "claim": finding.claim,
                "verdict": finding.verdict,
                "evidence": list(map(_evidence_json, finding.evidence)),
                "remark": finding.remark,
            }
            for finding in result.findings
        ],
    }
    page = environment().get_template("reproduction.html.j2")
    text = page.render(
        paper=paper,
        result=result,
        files=files,
        record=document,
        judging=HOW_JUDGED if result.findings else NOT_JUDGED,
        command=command,
    )
    return {
        **files,
        f"{paper}.json": json_bytes(document),
        f"{paper}.html": text.encode(errors="replace"),
    }


def reproduce(
    paper: str,
    options: ExperimentOptions,
    output: Path | None = None,
    progress: Progress = no_progress,
    command: str = "",
) -> Reproduction:
    """Run a paper's experiment, and write its files to any `output`. The page shows `command`."""
    experiment = import_module(f"tlsumo.papers.{paper.replace('-', '_')}")
    require_used(options.parameters, experiment.OWNERS, f"the experiment {paper}")
    with in_use(output):
        folder = None if output is None else OutputFolder(output)
        if folder is not None:
            if options.scenario is not None:
                folder.inputs.add(read_scenario(options.scenario))
            folder.claim(part_for(paper))
        measured = experiment.measure(options, progress)
        require_unchanged()
        result: Reproduction = experiment.present(measured)
        if options.quick:
            result = replace(result, notes=(*result.notes, _QUICK))
        else:
            result = replace(result, findings=experiment.findings(measured))
        if folder is not None:
            used = named_values(
                *(read_group(GROUPS[name], options.parameters) for name in experiment.OWNERS)
            )
            used |= options.parameters or {}
            folder.add(part_for(paper), reproduction_files(paper, result, options, used, command))
            folder.commit()
    return result
