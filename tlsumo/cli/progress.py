"""Progress on standard error: a bar in a terminal, a few lines in a log."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tlsumo.core.problem import Progress

_LOG_STEP = 0.1


@contextmanager
def progress_bar() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield _logger()
        return
    from rich import progress as rich
    from rich.console import Console

    columns = (
        rich.TextColumn("{task.description:<38}", markup=False),
        rich.BarColumn(),
        rich.TaskProgressColumn(),
        rich.TimeElapsedColumn(),
    )
    with rich.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Starting", total=1.0)
        yield lambda activity, fraction: bar.update(task, description=activity, completed=fraction)


def _logger() -> Progress:
    seen: set[str] = set()
    last = 0.0

    def log(activity: str, fraction: float) -> None:
        nonlocal last
        if activity not in seen or fraction >= last + _LOG_STEP:
            seen.add(activity)
            last = fraction
            print(f"{fraction:4.0%} {activity}", file=sys.stderr, flush=True)

    return log
