"""What `optimize` and `run` do with --period: a plan for each period, joined into a schedule."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import typer

from tlsumo.cli.progress import progress_bar
from tlsumo.cli.summaries import result_lines

if TYPE_CHECKING:
    from tlsumo.core.options import OptimizeOptions
    from tlsumo.core.plan import Plan
    from tlsumo.core.scenario import Scenario
    from tlsumo.core.schedule import Schedule
    from tlsumo.demand.breakpoints import Period
    from tlsumo.store.folder import OutputFolder
    from tlsumo.workers.executor import Executor
    from tlsumo.workflow.schedule import Wish


def _heading(period: Period) -> str:
    from tlsumo.demand.reading.clock import range_text

    words = f"From {period.begin:g} to {period.end:g} s ({range_text(period.begin, period.end)})"
    is_part = period.timed_for != (period.begin, period.end)
    return words + f", timed for {range_text(*period.timed_for)}" * is_part + ":"


@contextmanager
def scheduled(
    scenario: Scenario,
    wish: Wish,
    options: OptimizeOptions,
    output: OutputFolder,
    executor: Executor,
) -> Iterator[tuple[Schedule, Plan | None]]:
    """Adds the schedule to `output`, and leaves it to the caller to commit.

    Gives a copy that can be read until then, and the textbook plan of the busiest period.
    """
    from tlsumo.files.atomic import write_together
    from tlsumo.store import plan_files
    from tlsumo.store.plan_files import PLAN_XML, period_place
    from tlsumo.store.schedule_file import read_periods, read_schedule
    from tlsumo.sumo.scratch import scratch_folder
    from tlsumo.workflow import schedule

    plan_files.prepare_folder(scenario, output)
    with progress_bar() as progress:
        if not wish.periods:
            progress("Running the day in SUMO, to choose its periods", 0.0)
        periods = schedule.periods_of(scenario, wish, options, executor)
        places = [period_place(number) for number in range(1, len(periods) + 1)]
        plan_files.prepare_folder(scenario, output, places)
        results = schedule.optimize_periods(scenario, periods, options, progress, executor, output)
    files, notes = schedule.schedule_files(periods, results)
    schedule.save_schedule(files, results, output)
    plan_files.save_views(scenario, output.path / PLAN_XML, output)
    copies = dict(files)
    for period, place, result in zip(periods, places, results, strict=True):
        typer.echo("\n".join([_heading(period), *result_lines(result), ""]))
        copies |= {f"{place}/{name}": own for name, own in plan_files.plan_contents(result).items()}
    typer.echo("\n".join([*notes, f"Schedule: {output.path / PLAN_XML}"]))
    with scratch_folder() as scratch:
        write_together({scratch / name: content for name, content in copies.items()})
        read_periods(scenario, scratch)  # which refuses periods outside the scenario's time
        copy = read_schedule(scenario, scratch / PLAN_XML)
        yield copy, results[places.index(copy.busiest.folder.name)].textbook
