"""A pool of workers, with the memory that lets a stopped job carry on."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from tlsumo.core.errors import InputError
from tlsumo.core.scenario import Measures, Observation
from tlsumo.sumo.parcel import fingerprint
from tlsumo.sumo.planfile import plan_xml
from tlsumo.sumo.process import sumo_version
from tlsumo.workers.local import LocalPool
from tlsumo.workers.pool import Pool, Run
from tlsumo.workers.store import Store, digest
from tlsumo.workers.stored_runs import decode_run, encode_run

Result = TypeVar("Result")


def _keys(runs: Sequence[Run]) -> list[str]:
    scenarios = {id(run.scenario): run.scenario for run in runs}
    prints = {key: fingerprint(scenario) for key, scenario in scenarios.items()}
    version, inputs, keys = sumo_version(), dict[object, str](), []
    for measure, scenario, plan, seed in runs:
        if (pair := (id(scenario), id(plan))) not in inputs:
            if isinstance(plan, Path):
                inputs[pair] = fingerprint(scenario, plan)
            else:
                inputs[pair] = prints[id(scenario)] + plan_xml(scenario.network, plan).decode()
        keys.append(digest(version, measure.__name__, inputs[pair], seed))
    return keys


@dataclass(frozen=True, slots=True)
class Team:
    pool: Pool
    store: Store | None = None

    def simulate(
        self, runs: Sequence[Run], on_done: Callable[[int], None] = lambda count: None
    ) -> list[Any]:
        """Each run's result. `on_done` is told how many have been made, not counting those kept."""
        store, made = self.store, 0
        keys = _keys(runs) if store else [str(place) for place in range(len(runs))]
        distinct = dict(zip(keys, runs, strict=True))
        known = {
            key: store and store.read(key, partial(decode_run, r)) for key, r in distinct.items()
        }
        missing = [key for key, result in known.items() if result is None]

        def keep(place: int, result: Any) -> None:
            nonlocal made
            known[missing[place]], made = result, made + 1
            if store and isinstance(result, Measures | Observation):
                store.write(missing[place], encode_run(result))
            on_done(made)

        self.pool.simulate([distinct[key] for key in missing], keep)
        return [known[key] for key in keys]

    def once(
        self,
        key: Callable[[], str],
        work: Callable[[], Result],
        encode: Callable[[Result], object],
        decode: Callable[[Any], Result],
    ) -> Result:
        """Do some work, unless the store has its result."""
        if self.store is None:
            return work()
        if (result := self.store.read(name := key(), decode)) is None:
            self.store.write(name, encode(result := work()))
        return result


LOCAL = Team(LocalPool())


@contextmanager
def team_at(scheduler: str | None) -> Iterator[Team]:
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
        yield Team(pool)
