"""`tlsumo optimize`."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from tlsumo.cli import options as opt
from tlsumo.cli.long_jobs import long_job
from tlsumo.cli.progress import progress_bar
from tlsumo.cli.summaries import result_lines

if TYPE_CHECKING:
    from tlsumo.core.scenario import Scenario
    from tlsumo.workers.team import Team
    from tlsumo.workflow.job import OptimizeOptions
    from tlsumo.workflow.optimize import Result


def optimize_into(scenario: Scenario, options: OptimizeOptions, folder: Path, team: Team) -> Result:
    from tlsumo.sumo.gui import PLAN_CONFIG, VIEWS
    from tlsumo.workflow.checkpoint import save_so_far
    from tlsumo.workflow.optimize import optimize
    from tlsumo.workflow.plan_store import prepare_folder, save_result

    prepare_folder(scenario, folder)
    with progress_bar() as progress:
        result = optimize(scenario, options, progress, team, partial(save_so_far, folder))
    path = save_result(result, folder)
    view = f"For sumo-gui: {folder / VIEWS / PLAN_CONFIG}"
    typer.echo("\n".join([*result_lines(result), f"Plan: {path}", view]))
    return result


def _schedule_into(
    scenario: Scenario, texts: list[str], options: OptimizeOptions, folder: Path, team: Team
) -> None:
    from tlsumo.workflow.plan_store import PLAN_XML, prepare_folder, save_views
    from tlsumo.workflow.schedule import optimize_periods, parse_periods, save_schedule

    periods = parse_periods(texts)
    prepare_folder(scenario, folder)
    with progress_bar() as progress:
        results = optimize_periods(scenario, periods, options, progress, team, folder)
    notes = save_schedule(results, folder)
    save_views(scenario, folder / PLAN_XML, folder)
    for (begin, end), result in zip(periods, results, strict=True):
        typer.echo("\n".join([f"From {begin:g} to {end:g} s:", *result_lines(result), ""]))
    typer.echo("\n".join([*notes, f"Schedule: {folder / PLAN_XML}"]))


def optimize_command(
    scenario: opt.ScenarioPath,
    output: opt.Output,
    method: opt.MethodName = "default",
    model: opt.ModelName = None,
    control: opt.Control = "fixed",
    seed: opt.Seed = 0,
    effort: opt.Effort = 1.0,
    time_limit: opt.TimeLimit = None,
    stop_weight: opt.StopWeight = 0.0,
    bus_weight: opt.BusWeight = 1.0,
    reroute: opt.Reroute = False,
    keep_stages: opt.KeepStages = False,
    lock: opt.Lock = None,
    min_green: opt.MinGreen = 5,
    max_green: opt.MaxGreen = None,
    min_cycle: opt.MinCycle = 16,
    max_cycle: opt.MaxCycle = 120,
    begin: opt.Begin = None,
    end: opt.End = None,
    period: opt.Periods = None,
    routes: opt.Routes = None,
    resume: opt.Resume = False,
    scheduler: opt.Scheduler = None,
) -> None:
    """Search for a signal plan, and write it as plan.add.xml and plan.json.

    Example: tlsumo optimize city.sumocfg -o retimed --keep-stages --max-cycle 90
    """
    options = opt.optimize_options(locals())
    from tlsumo.sumo.reader import read_scenario
    from tlsumo.workers.team import team_at
    from tlsumo.workflow.checkpoint import request_of

    city = read_scenario(scenario, routes=routes or (), begin=begin, end=end)
    request = request_of(city, options, periods=period)
    with team_at(scheduler) as workers, long_job(workers, output, request, resume) as team:
        if period:
            _schedule_into(city, period, options, output, team)
        else:
            optimize_into(city, options, output, team)
