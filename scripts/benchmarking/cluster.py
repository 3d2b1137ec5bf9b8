"""A Dask cluster on this machine that times each task, and how long more workers would need."""

from __future__ import annotations

import heapq
import os
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from distributed import Client, LocalCluster, Worker, WorkerPlugin

from tlsumo.workers.cluster import AHEAD, SUMO

_TOPIC = "timed-tasks"


class Timed(NamedTuple):
    kind: str
    step: int
    """The client waits for all tasks of a step, but for those that run ahead."""
    number: int
    """Its place in the order in which the workers began."""
    seconds: float
    """Of processor time, with that of the SUMO that it ran."""


def _used() -> float:
    return sum(os.times()[:4])


class _Stopwatch(WorkerPlugin):
    """Each worker has one thread, so all that it uses meanwhile is the task's."""

    def setup(self, worker: Worker) -> None:
        self._worker, self._began = worker, dict[str, tuple[int, float]]()

    def transition(self, key: Any, start: str, finish: str, **_: Any) -> None:
        if start in ("ready", "constrained") and finish == "executing":
            self._began[key] = time.time_ns(), _used()
        elif key in self._began and finish in ("memory", "error", "released", "forgotten"):
            (number, before), (_, kind, step, _) = self._began.pop(key), key.split("-")
            self._worker.log_event(_TOPIC, [kind, int(step), number, _used() - before])


def makespan(seconds: Iterable[float], workers: int) -> float:
    """When the last task ends, if each in turn goes to the worker that is free first."""
    free = [0.0] * workers
    for own in seconds:
        heapq.heapreplace(free, free[0] + own)
    return max(free)


def waiting(tasks: Sequence[Timed], workers: int) -> dict[str, list[float]]:
    """By their kind, the seconds of each step on so many workers with a core each."""
    steps, found = defaultdict(list), defaultdict(list)
    for task in sorted(tasks, key=lambda own: own.number):
        if task.kind != AHEAD:
            steps[task.kind, task.step].append(task.seconds)
    for (kind, _), seconds in steps.items():
        found[kind].append(makespan(seconds, workers))
    return found


class TimedCluster:
    def __init__(self, client: Client) -> None:
        self._client, self.address = client, client.scheduler.address
        self.workers = len(client.nthreads())
        self._tasks: list[Timed] = []
        client.register_plugin(_Stopwatch())
        client.subscribe_topic(_TOPIC, lambda event: self._tasks.append(Timed(*event[1])))
        self.reset()

    def reset(self) -> None:
        self._tasks.clear()
        self._before = time.process_time() - time.thread_time()

    def figures(self, client: float, paper: Sequence[int]) -> dict[str, object]:
        """Of the job since `reset`, whose client took so long, and on `paper` workers."""
        # The scheduler runs in the other threads of this process.
        scheduler = time.process_time() - time.thread_time() - self._before
        tasks, chains = list(self._tasks), {}
        for workers in sorted({self.workers, *paper}):
            steps = waiting(tasks, workers)
            chains[workers] = {kind: round(sum(own)) for kind, own in steps.items()}
            chains[workers]["whole"] = round(client + sum(map(sum, steps.values())))
        return {
            "scheduler_cpu": round(scheduler),
            "runs": {kind: sum(own.kind == kind for own in tasks) for kind in (SUMO, AHEAD)},
            "sumo_steps": [round(own, 1) for own in waiting(tasks, len(tasks))[SUMO]],
            "chains": chains,
        }


@contextmanager
def timed_cluster(workers: int) -> Iterator[TimedCluster]:
    place = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=workers, threads_per_worker=1, memory_limit=0, **place) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield TimedCluster(client)
