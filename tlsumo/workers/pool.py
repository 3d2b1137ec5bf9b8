"""The one way to run independent work, and the pool of this machine's cores."""

from __future__ import annotations

import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor, wait
from typing import Any, NamedTuple, Protocol

import numba
from loky import get_reusable_executor

from tlsumo.core.errors import WorkerError
from tlsumo.core.problem import Task, in_turn
from tlsumo.core.scenario import Scenario
from tlsumo.core.schedule import Replayable
from tlsumo.files.watching import require_unchanged
from tlsumo.sumo.process import core_count, in_parallel

OnResult = Callable[[int, Any], None]
"""A function that is told the place of a piece of work and its result, as soon as that is known."""
_IDLE_SECONDS = 300
_ONE_THREAD = dict.fromkeys(("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")


def guarding_inputs(on_result: OnResult) -> OnResult:
    """Wrap `on_result` so that a run whose files were replaced is neither counted nor stored."""

    def guarded(place: int, result: Any) -> None:
        require_unchanged()
        on_result(place, result)

    return guarded


class SumoRun(NamedTuple):
    """One SUMO run."""

    measure: Callable[[Scenario, Any, int], Any]
    """The function that makes the run, such as `replay`, `observe` or `survey`."""
    scenario: Scenario
    plan: Replayable
    seed: int

    def make(self) -> Any:
        return self.measure(self.scenario, self.plan, self.seed)


class Pool(Protocol):
    """A place to run work. Results come in the order given, and never depend on the place."""

    def simulate(self, runs: Sequence[SumoRun], on_result: OnResult) -> list[Any]: ...

    def foresee(self, runs: Iterable[SumoRun]) -> None:
        """Name runs that may be asked for later, the likeliest first.

        Workers that the next `simulate` leaves idle may start them. Nothing else comes of it.
        """

    def compute(self, tasks: Sequence[Task], *, many: bool) -> list[Any]:
        """Run a search's tasks. `many` says that they are a city's areas: numerous and small."""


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

    def simulate(self, runs: Sequence[SumoRun], on_result: OnResult) -> list[Any]:
        return in_parallel(SumoRun.make, runs, guarding_inputs(on_result))

    def foresee(self, runs: Iterable[SumoRun]) -> None:
        """Start none: this machine's cores share its memory, and slow each other down."""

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
