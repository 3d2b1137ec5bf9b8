"""Independent work on this machine's cores."""

from __future__ import annotations

import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor, wait
from typing import Any

import numba
from loky import get_reusable_executor

from tlsumo.core.errors import WorkerError
from tlsumo.core.problem import Task, in_turn
from tlsumo.sumo.process import core_count, in_parallel
from tlsumo.workers.pool import OnResult, Run, guarding_inputs

_IDLE_SECONDS = 300
_ONE_THREAD = dict.fromkeys(("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")


def _outlast(parent: int) -> None:
    """Return once the parent has ended."""
    if sys.platform == "win32":
        # There an orphan keeps its parent's number.
        import _winapi

        handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
        _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
    else:
        while os.getppid() == parent:
            time.sleep(0.5)


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        _outlast(parent)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _result_of(future: Future[Any]) -> Any:
    """Wait for a result in short spells, since on Windows Ctrl-C cannot break an endless wait."""
    while not wait([future], 0.5).done:
        pass
    return future.result()


def _unpickled(task: bytes) -> Any:
    return pickle.loads(task)()


def _in_threads(tasks: Sequence[Task]) -> list[Any]:
    threads = ThreadPoolExecutor(core_count(), initializer=numba.set_num_threads, initargs=(1,))
    try:
        return list(map(_result_of, [threads.submit(task) for task in tasks]))
    finally:
        threads.shutdown(wait=False, cancel_futures=True)


class LocalPool:
    def __init__(self) -> None:
        self._processes = 0

    def simulate(self, runs: Sequence[Run], on_result: OnResult) -> list[Any]:
        return in_parallel(Run.make, runs, guarding_inputs(on_result))

    def compute(self, tasks: Sequence[Task], *, many: bool) -> list[Any]:
        """Run a search's tasks in processes, in threads or in turn.

        Small tasks mostly run Python, so they get a process each. Large ones mostly run the
        kernel, so a thread each will do; if they are few, each kernel fills the cores itself."""
        if min(len(tasks), core_count()) < 2:
            return in_turn(tasks)
        if not many:
            return _in_threads(tasks) if 2 * len(tasks) >= core_count() else in_turn(tasks)
        # Processes take seconds to start, so their number never falls.
        self._processes = max(self._processes, min(len(tasks), core_count()))
        processes = get_reusable_executor(
            self._processes,
            timeout=_IDLE_SECONDS,
            initializer=_serve,
            initargs=(os.getpid(),),
            env=_ONE_THREAD,
        )
        try:
            # As bytes, because loky's own pickler calls back into Python for every object.
            futures = [processes.submit(_unpickled, pickle.dumps(task)) for task in tasks]
            return list(map(_result_of, futures))
        except BaseException as error:
            processes.shutdown(kill_workers=True)
            if isinstance(error, BrokenExecutor):
                raise WorkerError(
                    "A process of the search was killed, perhaps for lack of memory. Free some, "
                    "and carry on with --resume."
                ) from error
            raise
