"""Run a paper's experiment by name.

Each paper's package has `runs`, which measures, and `results`, which tabulates and judges.
"""

from __future__ import annotations

from dataclasses import replace
from importlib import import_module
from pathlib import Path

from tlsumo.core.paper_parameters import GROUPS
from tlsumo.core.parameters import named_values, read_group, require_used
from tlsumo.core.problem import Progress, no_progress
from tlsumo.files.watching import require_unchanged
from tlsumo.papers.experiment import ExperimentOptions
from tlsumo.papers.files import part_for, reproduction_files
from tlsumo.papers.reproduction import Reproduction
from tlsumo.store.folder import OutputFolder
from tlsumo.store.folder_use import in_use
from tlsumo.sumo.reader import read_scenario

_QUICK = "This is a quick run, with fewer cases or seeds and shorter searches than a full one."


def reproduce(
    paper: str,
    options: ExperimentOptions,
    output: Path | None = None,
    progress: Progress = no_progress,
    command: str = "",
) -> Reproduction:
    """With `output`, also write its files there. `command` is shown on the page."""
    package = f"tlsumo.papers.{paper.replace('-', '_')}"
    runs, results = import_module(f"{package}.runs"), import_module(f"{package}.results")
    require_used(options.parameters, runs.OWNERS, f"the experiment {paper}")
    with in_use(output):
        folder = None if output is None else OutputFolder(output)
        if folder is not None:
            if options.scenario is not None:
                folder.inputs.add(read_scenario(options.scenario))
            folder.claim(part_for(paper))
        measured = runs.measure(options, progress)
        require_unchanged()
        result: Reproduction = results.present(measured)
        if options.quick:
            result = replace(result, notes=(*result.notes, _QUICK))
        else:
            result = replace(result, findings=results.findings(measured))
        if folder is not None:
            used = named_values(
                *(read_group(GROUPS[name], options.parameters) for name in runs.OWNERS)
            )
            used |= options.parameters or {}
            folder.add(part_for(paper), reproduction_files(paper, result, options, used, command))
            folder.commit()
    return result
