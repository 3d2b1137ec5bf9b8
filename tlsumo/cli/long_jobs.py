"""What `run` and `optimize` share: a checkpoint, and a word on it when they are stopped."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

import typer

if TYPE_CHECKING:
    from tlsumo.core.options import OptimizeOptions
    from tlsumo.core.scenario import Scenario
    from tlsumo.store.folder import OutputFolder
    from tlsumo.workers.executor import Executor


@contextmanager
def long_job(
    executor: Executor,
    output: OutputFolder,
    scenario: Scenario,
    options: OptimizeOptions,
    resume: bool,
    periods: Sequence[str] | None = None,
) -> Iterator[Executor]:
    from tlsumo.store.checkpoint import CHECKPOINT, checkpointed, has_checkpoint

    folder = output.path
    if resume and not has_checkpoint(folder):
        typer.echo(f"{folder} holds no checkpoint, so the job starts from the beginning.", err=True)
    try:
        with checkpointed(
            executor, output, scenario, options, resume=resume, periods=periods
        ) as job:
            yield job
    except KeyboardInterrupt:
        if has_checkpoint(folder):
            kept = folder / CHECKPOINT
            typer.echo(f"Stopped. The work so far is in {kept}: add --resume to go on.", err=True)
        raise
