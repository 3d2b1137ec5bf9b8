"""`tlsumo optimize`."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import typer

from tlsumo.cli import options as opt
from tlsumo.cli.declared import with_options
from tlsumo.cli.long_jobs import long_job
from tlsumo.cli.progress import progress_bar
from tlsumo.cli.schedule import scheduled
from tlsumo.cli.summaries import result_lines
from tlsumo.core.options import OptimizeOptions

if TYPE_CHECKING:
    from tlsumo.core.scenario import Scenario
    from tlsumo.store.folder import OutputFolder
    from tlsumo.store.plan_files import Result
    from tlsumo.workers.executor import Executor


def search(
    scenario: Scenario, options: OptimizeOptions, output: OutputFolder, executor: Executor
) -> Result:
    from tlsumo.store.checkpoint import save_so_far
    from tlsumo.store.plan_files import prepare_folder
    from tlsumo.workflow.optimize import optimize

    prepare_folder(scenario, output)
    with progress_bar() as progress:
        return optimize(scenario, options, progress, executor, partial(save_so_far, output))


def print_result(result: Result, output: OutputFolder) -> None:
    from tlsumo.store.plan_files import PLAN_XML
    from tlsumo.store.utdf_files import PLAN_UTDF, is_from_utdf
    from tlsumo.sumo.gui import PLAN_CONFIG, VIEWS

    view = f"For sumo-gui: {output.path / VIEWS / PLAN_CONFIG}"
    synchro = [f"For Synchro: {output.path / PLAN_UTDF}"] * is_from_utdf(result.scenario)
    typer.echo(
        "\n".join([*result_lines(result), f"Plan: {output.path / PLAN_XML}", *synchro, view])
    )


def _plan_into(
    scenario: Scenario, options: OptimizeOptions, output: OutputFolder, executor: Executor
) -> None:
    from tlsumo.store.plan_files import save_result

    result = search(scenario, options, output, executor)
    save_result(result, output)
    output.commit()
    print_result(result, output)


@with_options("options", OptimizeOptions)
def optimize_command(
    scenario: opt.ScenarioPath,
    output: opt.Output,
    options: OptimizeOptions,
    begin: opt.Begin = None,
    end: opt.End = None,
    period: opt.Periods = None,
    plans: opt.Plans = None,
    routes: opt.Routes = None,
    resume: opt.Resume = False,
    scheduler: opt.Scheduler = None,
) -> None:
    """Search for a signal plan, and write it as plan.add.xml and plan.json.

    Example: tlsumo optimize city.sumocfg -o retimed --keep-stages --max-cycle 90
    """
    from tlsumo.store.folder import OutputFolder
    from tlsumo.store.folder_use import in_use
    from tlsumo.store.inputs import rule_file
    from tlsumo.sumo.reader import read_scenario
    from tlsumo.workers.executor import executor_at
    from tlsumo.workflow.schedule import parse_wish

    wish = parse_wish(period, plans)
    with in_use(output):
        city = read_scenario(scenario, routes=routes or (), begin=begin, end=end)
        folder = OutputFolder(output, rule_file(options.rules))
        with (
            executor_at(scheduler) as workers,
            long_job(workers, folder, city, options, resume, wish and wish.record) as executor,
        ):
            if wish:
                with scheduled(city, wish, options, folder, executor):
                    folder.commit()
            else:
                _plan_into(city, options, folder, executor)
