"""Where a job sends its SUMO runs and its searches."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import chain, count
from typing import Any, TypeVar

from tlsumo.core.errors import InputError
from tlsumo.core.problem import one_by_one
from tlsumo.workers.pool import LocalPool, Pool, SumoRun

Result = TypeVar("Result")
FEWEST_SPREAD = 64
"""Signals. The work on fewer is done before other processes have started."""
_BATCH = 16  # signals


@dataclass(frozen=True)
class Executor:
    """Hands work to a pool, and does all of it. `store.steps` has one that skips finished work."""

    pool: Pool

    def simulate(
        self, runs: Sequence[SumoRun], on_done: Callable[[int], None] = lambda count: None
    ) -> list[Any]:
        """Each run's result. `on_done` is told how many runs have been made so far."""
        made = count(1)
        return self.pool.simulate(runs, lambda place, result: on_done(next(made)))

    def spread(
        self, work: Callable[..., Result], /, *columns: Iterable[Any], signals: int = 1
    ) -> list[Result]:
        """A `Spread` that sends a city's rows to the pool, in batches."""
        lists, batch = list(map(list, columns)), max(_BATCH // signals, 1)
        if (rows := len(lists[0])) * signals < FEWEST_SPREAD:
            return one_by_one(work, *lists)
        batches = [
            partial(one_by_one, work, *(own[first : first + batch] for own in lists))
            for first in range(0, rows, batch)
        ]
        return list(chain.from_iterable(self.pool.compute(batches, many=True)))

    def once(
        self,
        key: Callable[[], str],
        work: Callable[[], Result],
        encode: Callable[[Result], object],
        decode: Callable[[Any], Result],
    ) -> Result:
        """The result of `work`, which may be stored as plain data under a digest of its inputs."""
        return work()


LOCAL = Executor(LocalPool())


@contextmanager
def executor_at(scheduler: str | None) -> Iterator[Executor]:
    """The workers of a Dask scheduler or, for None, this machine's cores."""
    if scheduler is None:
        yield LOCAL
        return
    try:
        from tlsumo.workers.cluster import connected_to
    except ImportError as error:
        raise InputError(
            f"--scheduler needs {error.name}. Install tlsumo with its `cluster` extra."
        ) from error
    with connected_to(scheduler) as pool:
        yield Executor(pool)
