"""Time commands against each other on a machine whose speed drifts."""

from __future__ import annotations

import os
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Self

import psutil

_POLL_SECONDS = 0.005


class InTurns:
    """A command that is halted, with its children, except during its turns."""

    def __init__(self, command: Sequence[str | Path], folder: Path, turn_seconds: float) -> None:
        self._command, self._folder, self._turn_seconds = command, folder, turn_seconds
        self._process: subprocess.Popen[bytes] | None = None
        self.has_ended = False
        self.seconds = self.processor_seconds = self.megabytes = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._to_family("resume")
        self._to_family("terminate")

    def take_turn(self) -> None:
        if self.has_ended:
            return
        begun = time.perf_counter()
        if self._process is None:
            self._process = subprocess.Popen(self._command, cwd=self._folder, stdout=sys.stderr)
        self._to_family("resume")
        while not self.has_ended and time.perf_counter() - begun < self._turn_seconds:
            time.sleep(_POLL_SECONDS)
            self._poll(self._process)
        self._to_family("suspend")
        self.seconds += time.perf_counter() - begun

    def _poll(self, process: subprocess.Popen[bytes]) -> None:
        """Only wait4 tells what one child has used."""
        ended, status, usage = os.wait4(process.pid, os.WNOHANG)
        if not ended:
            return
        self.has_ended, process.returncode = True, os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise SystemExit(f"failed: {' '.join(map(str, self._command))}")
        self.processor_seconds = usage.ru_utime + usage.ru_stime
        self.megabytes = usage.ru_maxrss / 1024

    def _to_family(self, action: str) -> None:
        """The parent comes first, so that a halted one starts no child unseen."""
        if self._process is None or self.has_ended:
            return
        with suppress(psutil.NoSuchProcess):
            parent = psutil.Process(self._process.pid)
            getattr(parent, action)()
            for child in parent.children(recursive=True):
                with suppress(psutil.NoSuchProcess):
                    getattr(child, action)()
