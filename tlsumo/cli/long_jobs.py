"""What `run` and `optimize` share: a checkpoint, and a word on it when they are stopped."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

if TYPE_CHECKING:
    from tlsumo.workers.team import Team


@contextmanager
def long_job(team: Team, folder: Path, request: Mapping[str, Any], resume: bool) -> Iterator[Team]:
    from tlsumo.workflow.checkpoint import CHECKPOINT, checkpointed, has_checkpoint

    if resume and not has_checkpoint(folder):
        typer.echo(f"{folder} holds no checkpoint, so the job starts from the beginning.", err=True)
    try:
        with checkpointed(team, folder, request, resume=resume) as remembering:
            yield remembering
    except KeyboardInterrupt:
        if has_checkpoint(folder):
            kept = folder / CHECKPOINT
            typer.echo(f"Stopped. The work so far is in {kept}: add --resume to go on.", err=True)
        raise
