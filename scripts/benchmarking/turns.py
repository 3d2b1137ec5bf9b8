"""Time commands against each other on a machine whose speed drifts."""

from __future__ import annotations

import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil


class Timed(NamedTuple):
    command: Sequence[str | Path]
    folder: Path
    turn: float
    """Seconds for which it runs at a time. In proportion to their lengths, all end together."""


def _family(process: psutil.Popen, action: str) -> None:
    """The parent comes first, so that a halted one starts no child unseen."""
    with suppress(psutil.NoSuchProcess):
        getattr(process, action)()
        for child in process.children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                getattr(child, action)()


def in_turns(jobs: Sequence[Timed]) -> list[float]:
    """The seconds that each takes with the machine to itself, while the others are halted."""
    seconds, processes, left = [0.0] * len(jobs), dict[int, psutil.Popen](), dict(enumerate(jobs))
    try:
        while left:
            for place, job in list(left.items()):
                begun = time.perf_counter()
                if place not in processes:
                    processes[place] = psutil.Popen(job.command, cwd=job.folder, stdout=sys.stderr)
                _family(process := processes[place], "resume")
                try:
                    if status := process.wait(job.turn):
                        raise subprocess.CalledProcessError(status, job.command)
                    del left[place]
                except psutil.TimeoutExpired:
                    _family(process, "suspend")
                seconds[place] += time.perf_counter() - begun
    finally:
        for place in left.keys() & processes.keys():
            _family(processes[place], "resume")
            _family(processes[place], "terminate")
    return seconds
