"""Independent work on a Dask cluster whose workers share no files with the client."""

from __future__ import annotations

import logging
import pickle
import re
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, cast

import dask
import numba
from distributed import Client, Future, KilledWorker, Worker, WorkerPlugin, get_worker

from tlsumo.core.errors import InputError, SumoError, WorkerError
from tlsumo.core.plan import Plan
from tlsumo.core.problem import Task
from tlsumo.core.scenario import Scenario
from tlsumo.core.schedule import Schedule
from tlsumo.sumo import archive
from tlsumo.sumo.process import ProcessGroup, versions
from tlsumo.sumo.scratch import scratch_folder
from tlsumo.workers.pool import OnResult, SumoRun, guarding_inputs

_own_versions = cache(versions)
CONNECT_SECONDS = 10
FETCH_SECONDS = 20.0
NO_WORKER_SECONDS = 600.0
"""How long to wait for a worker. A batch system can take minutes to start or replace one."""
SUMO, AHEAD, WORK = "sumo", "ahead", "work"
"""The kinds of task, as Dask's status page and scripts/benchmark-cities see them."""
_LOOK_SECONDS = 2
_ADDRESS = re.compile(r"((tcp|tls)://)?([\w.-]+|\[[\da-fA-F:]+\]):(\d{1,5})")
_log = logging.getLogger(__name__)


class Delivery(WorkerPlugin):
    """A scenario, which lies in each worker's own folder for as long as the client needs it."""

    def __init__(self, packed: archive.Archive) -> None:
        self._packed = packed

    def setup(self, worker: Worker) -> None:
        with ExitStack() as stack:
            folder = stack.enter_context(scratch_folder(Path(worker.local_directory)))
            self.scenario, self.group = archive.unpack(self._packed, folder), ProcessGroup()
            self._folder = stack.pop_all()
        del self._packed

    def teardown(self, worker: Worker) -> None:
        self.group.stop()
        self._folder.close()


def _simulate_on_worker(
    name: str,
    settings: archive.RunSettings,
    measure: Callable[..., Any],
    plan: Plan | archive.PackedSchedule,
    seed: int,
) -> Any:
    worker = get_worker()
    delivery = cast(Delivery, worker.plugins[name])
    scenario = archive.with_settings(delivery.scenario, settings)
    with scratch_folder() as scratch, delivery.group.collecting():
        programs = plan if isinstance(plan, Plan) else archive.unpack_schedule(plan, scratch)
        try:
            return measure(scenario, programs, seed)
        except SumoError as error:
            raise SumoError(f"On the worker {worker.address}: {error}") from error


def _do_on_worker(expected: Mapping[str, str], task: bytes) -> bytes:
    for name, own in _own_versions().items():
        if own != expected[name]:
            raise WorkerError(
                f"The worker {get_worker().address} has {name} {own}, and this machine "
                f"{expected[name]}. Install the same version on both."
            )
    # Each of a worker's threads stands for one core.
    numba.set_num_threads(1)
    return pickle.dumps(pickle.loads(task)())


class ClusterPool:
    def __init__(self, client: Client, address: str) -> None:
        self._client, self._address = client, address
        self._deliveries: dict[object, str] = {}
        self._versions = versions()
        self._step = 0
        """How many times the job has handed out work, and waited for it."""
        self._foreseen: Iterable[SumoRun] = ()
        self._ahead: list[tuple[SumoRun, Future]] = []
        """Foreseen runs that were started. A result or a failure stays there until it is needed."""

    def simulate(self, runs: Sequence[SumoRun], on_result: OnResult) -> list[Any]:
        with self._explaining():
            futures = [
                self._taken(run) or self._submit(SUMO, self._for_a_worker(run)) for run in runs
            ]
            self._work_ahead(futures)
            return self._gather(futures, guarding_inputs(on_result))

    def foresee(self, runs: Iterable[SumoRun]) -> None:
        self._foreseen = runs

    def compute(self, tasks: Sequence[Task], *, many: bool) -> list[Any]:
        with self._explaining():
            return self._gather(
                [self._submit(WORK, task) for task in tasks], lambda place, result: None
            )

    def recall_deliveries(self) -> None:
        """Have the workers stop our SUMO runs and delete our files, if the scheduler is there."""
        for name in self._deliveries.values() if self._client.status == "running" else ():
            with suppress(OSError, ValueError):
                self._client.unregister_worker_plugin(name)

    def _delivery(self, scenario: Scenario) -> str:
        """The name of the plugin that brings a scenario to each worker once, whenever it joins."""
        key = archive.inputs_of(scenario)
        if key not in self._deliveries:
            name = self._deliveries[key] = f"tlsumo-{uuid.uuid4().hex}"
            self._client.register_plugin(Delivery(archive.pack(scenario)), name=name)
        return self._deliveries[key]

    def _for_a_worker(self, run: SumoRun) -> Task:
        plan = archive.pack_schedule(run.plan) if isinstance(run.plan, Schedule) else run.plan
        name, settings = self._delivery(run.scenario), archive.settings_of(run.scenario)
        return partial(_simulate_on_worker, name, settings, run.measure, plan, run.seed)

    def _submit(self, kind: str, task: Task) -> Future:
        key, priority = f"tlsumo-{kind}-{self._step}-{uuid.uuid4().hex}", -(kind == AHEAD)
        # As bytes, because Dask would search every nested value for futures.
        arguments = self._versions, pickle.dumps(task)
        return self._client.submit(_do_on_worker, *arguments, key=key, priority=priority)

    def _taken(self, run: SumoRun) -> Future | None:
        """The future of a run that was started ahead, if it was."""
        place = next((place for place, (own, _) in enumerate(self._ahead) if own == run), None)
        return None if place is None else self._ahead.pop(place)[1]

    def _work_ahead(self, needed: Sequence[Future]) -> None:
        """Start foreseen runs on the workers that would idle while we wait for the needed ones.

        Dask interrupts no task, so a run that started at another time would hold up the search.
        """
        foreseen, self._foreseen = list(self._foreseen), ()
        busy = sum(not future.done() for _, future in self._ahead)
        awaited = sum(not future.done() for future in needed)
        threads = sum(self._client.nthreads().values()) if awaited and foreseen else 0
        idle = -awaited % threads - busy if threads else 0
        kept = []
        for run in foreseen:
            future = self._taken(run)
            if future is None and idle > 0:
                future, idle = self._submit(AHEAD, self._for_a_worker(run)), idle - 1
            if future is not None:
                kept.append((run, future))
        for _, future in self._ahead:
            future.release()
        self._ahead = kept

    def _gather(self, futures: Sequence[Future], on_result: OnResult) -> list[Any]:
        self._step += 1
        waiting = {future: place for place, future in enumerate(futures)}
        results: list[Any] = [None] * len(futures)
        done: SimpleQueue[Future] = SimpleQueue()
        patience = FETCH_SECONDS
        try:
            for future in waiting:
                future.add_done_callback(done.put)
            while waiting:
                future = self._next_of(done)
                try:
                    result = future.result(patience)
                except TimeoutError:
                    # It died with its worker and is being made again, or the link is slow.
                    patience *= 2 if future.status == "finished" else 1
                    future.add_done_callback(done.put)
                    continue
                place = waiting.pop(future)
                results[place] = pickle.loads(result)
                on_result(place, results[place])
        finally:
            for future in waiting:
                future.release()
        return results

    def _next_of(self, done: SimpleQueue[Future]) -> Future:
        alone_since = None
        while True:
            with suppress(Empty):
                return done.get(timeout=_LOOK_SECONDS)
            if self._client.status != "running":
                raise CancelledError
            if self._client.nthreads():
                alone_since = None
            elif alone_since is None:
                alone_since = time.monotonic()
                _log.warning("Waiting for a worker to join %s", self._address)
            elif time.monotonic() - alone_since > NO_WORKER_SECONDS:
                raise WorkerError(
                    f"The scheduler at {self._address} has had no worker for "
                    f"{NO_WORKER_SECONDS:g} s. Start one with `dask worker {self._address}`."
                )

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except KilledWorker as error:
            raise WorkerError(
                f"One task killed several workers of {self._address}, perhaps for lack of memory. "
                "Raise their --memory-limit."
            ) from error
        except ImportError as error:
            raise WorkerError(
                f"The cluster at {self._address} lacks {error.name}. Install tlsumo[cluster] for "
                "its scheduler and each worker."
            ) from error
        except (CancelledError, OSError, RuntimeError) as error:
            # A cancellation names every task.
            cause = "the scheduler is gone" if isinstance(error, CancelledError) else error
            raise WorkerError(
                f"The work on {self._address} broke off ({cause}). Check the scheduler and its "
                "workers, and start again; --resume keeps what a search has done."
            ) from error


@contextmanager
def _without_dasks_log() -> Iterator[None]:
    """Silence Dask, which logs a traceback for each failure that our errors put in one sentence."""
    names = (name for name in logging.root.manager.loggerDict if name.startswith("distributed"))
    logs = [log for log in map(logging.getLogger, list(names)) if not log.disabled]
    try:
        for log in logs:
            log.disabled = True
        yield
    finally:
        for log in logs:
            log.disabled = False


class _Client(Client):
    def start(self, **options: Any) -> None:
        """Start the client, or close it. Half started, as by bad TLS settings, it hangs at exit."""
        try:
            super().start(**options)
        except BaseException:
            self.close()
            raise


def _client_of(address: str) -> Client:
    if not (found := _ADDRESS.fullmatch(address)) or not 0 < int(found[4]) < 2**16:
        raise InputError(f'--scheduler is "{address}". Give an address such as tls://head:8786.')
    try:
        return _Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, RuntimeError, TypeError) as error:
        raise WorkerError(
            f"The Dask scheduler at {address} cannot be reached ({error}). Check the address, that "
            "`dask scheduler` runs there and, for tls://, the certificates."
        ) from error


@contextmanager
def connected_to(address: str) -> Iterator[ClusterPool]:
    with (
        _without_dasks_log(),
        # A city's whole model is large on purpose, and the user can do nothing about Dask's advice.
        dask.config.set({"distributed.admin.large-graph-warning-threshold": "10GB"}),
        closing(_client_of(address)) as client,
        client.as_current(),
    ):
        pool = ClusterPool(client, address)
        try:
            yield pool
        finally:
            pool.recall_deliveries()
