"""`tlsumo validate`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from tlsumo.cli import options as opt
from tlsumo.cli.proof import proof_among, prove, show_and_gate
from tlsumo.core.errors import InputError


def validate_command(
    scenario: opt.ScenarioPath,
    plan: Annotated[
        Path,
        typer.Argument(
            metavar="PLAN", help="A file of tlLogic programs, a plan.json, or a folder."
        ),
    ],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="DIR",
            help="Where the results go, if not beside the plan.",
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print validation.json.")] = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print validation.csv.")] = False,
    scale: Annotated[float, typer.Option(metavar="FACTOR", help="Multiply the demand.")] = 1.0,
    seeds: opt.Seeds = "1-5",
    min_gain: opt.MinGain = None,
    same_arrivals: opt.SameArrivals = False,
    required_rules: opt.RequiredRules = None,
    report: opt.Report = False,
    corridor: opt.Corridors = None,
    gui: opt.Gui = False,
    gui_baseline: opt.GuiBaseline = False,
    gui_delay: opt.GuiDelay = 100,
    reroute: opt.Reroute = False,
    begin: opt.Begin = None,
    end: opt.End = None,
    routes: opt.Routes = None,
    scheduler: opt.Scheduler = None,
) -> None:
    """Replay a plan and the given programs in SUMO on the same seeds, and compare them.

    Example: tlsumo validate city.sumocfg retimed/plan.add.xml --seeds 1-10 --min-gain 15
    """
    proof = proof_among(locals())
    from tlsumo.store.folder import OutputFolder
    from tlsumo.store.folder_use import in_use
    from tlsumo.store.inputs import rule_file
    from tlsumo.store.plan_files import plan_inputs, results_folder
    from tlsumo.store.schedule_file import replayable
    from tlsumo.sumo.reader import read_scenario
    from tlsumo.workers.executor import executor_at
    from tlsumo.workflow.reporting import check_request

    path, folder = output or results_folder(plan), None
    with in_use(path):
        city = read_scenario(scenario, routes=routes or (), begin=begin, end=end)
        programs = replayable(city, plan)
        if report:
            check_request(city, proof.corridors, plan)
            if path is None:
                raise InputError(
                    "--report needs a folder for this plan's results. Give one with -o."
                )
        if path is not None:
            folder = OutputFolder(path, city, rule_file(required_rules), *plan_inputs(plan))
            folder.claim(*proof.written_parts())
        with executor_at(scheduler) as executor:
            validation = prove(city, programs, plan, folder, proof, executor)
    show_and_gate(validation, programs, proof)
