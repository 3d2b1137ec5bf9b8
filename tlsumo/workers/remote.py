"""What runs on a worker of a cluster."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import Any, cast

import numba
from distributed import Worker, WorkerPlugin, get_worker

from tlsumo.core.errors import SumoError, WorkerError
from tlsumo.core.plan import Plan
from tlsumo.sumo import archive
from tlsumo.sumo.process import ProcessGroup, versions
from tlsumo.sumo.scratch import scratch_folder

_own_versions = cache(versions)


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


def simulate(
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


def do(expected: Mapping[str, str], task: bytes) -> bytes:
    for name, own in _own_versions().items():
        if own != expected[name]:
            raise WorkerError(
                f"The worker {get_worker().address} has {name} {own}, and this machine "
                f"{expected[name]}. Install the same version on both."
            )
    # Each of a worker's threads stands for one core.
    numba.set_num_threads(1)
    return pickle.dumps(pickle.loads(task)())
