"""`tlsumo study`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tlsumo.cli.console import GATE_FAILED, progress_bar
from tlsumo.cli.options import JobOptions, Output, with_options
from tlsumo.cli.summaries import SYNTHETIC

if TYPE_CHECKING:
    from tlsumo.store.study_folder import Cell

_COLUMNS = (
    *("scenario", "plan", "demand", "given, s", "plan, s", "change", "95% interval, s"),
    "on other days",
)


def _row(cell: Cell) -> tuple[str, ...]:
    validation, delay = cell.validation, cell.validation.compare()
    days = validation.other_days
    return (
        f"{cell.scenario} (synthetic)" if validation.scenario.synthetic else cell.scenario,
        cell.plan,
        f"{validation.scale:.0%}",
        f"{delay.given:.1f}",
        f"{delay.plan:.1f}",
        f"{0 - validation.gain:+.1f}%",
        "-" if delay.interval is None else "{:+.1f} to {:+.1f}".format(*delay.interval),
        "-"
        if validation.arrivals == "same" and not days
        else f"{0 - (days or validation).gain:+.1f}%",
    )


@with_options("job", JobOptions, only=["scheduler"])
def study_command(
    file: Annotated[Path, typer.Argument(metavar="STUDY", help="A study, written in TOML.")],
    output: Output,
    job: JobOptions,
) -> None:
    """Validate many plans, scenarios and demand levels from one file. Run it again to resume.

    Example: tlsumo study scripts/nightly.toml -o nightly
    """
    from tlsumo.methods.registry import METHODS
    from tlsumo.report.markdown import Table
    from tlsumo.store.folder_use import in_use
    from tlsumo.store.study_file import read_study
    from tlsumo.workers.executor import executor_at
    from tlsumo.workflow.study import run_study

    with in_use(output):
        study = read_study(file, METHODS)
        with executor_at(job.scheduler) as executor, progress_bar() as progress:
            outcome = run_study(study, output, progress, executor)
    note = f"Validation runs: {outcome.made} made, {outcome.reused} kept from before."
    paragraphs = [Table(file.name, _COLUMNS, tuple(map(_row, outcome.cells)), note).markdown()]
    if any(cell.validation.scenario.synthetic for cell in outcome.cells):
        paragraphs.append(SYNTHETIC)
    typer.echo("\n\n".join([*paragraphs, f"Figures: {outcome.path}"]))
    failed = [cell for cell in outcome.cells if not cell.passed]
    for cell in failed:
        place = f"{cell.scenario}, {cell.plan}, demand {cell.validation.scale:.0%}"
        typer.echo(f"{place}: the {cell.validation.failure(study.min_gain)}.", err=True)
    if failed:
        raise typer.Exit(GATE_FAILED)
