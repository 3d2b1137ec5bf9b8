"""Idle workers start the runs that a search foresees, and nothing else comes of that."""

import threading
from dataclasses import replace

import pytest
from distributed import Client, LocalCluster, wait

from tests.support import scripted_sumo
from tlsumo.core.errors import SumoError
from tlsumo.core.options import OptimizeOptions
from tlsumo.core.plan import Plan
from tlsumo.methods.default.replications import Finalist, Replications
from tlsumo.workers.cluster import ClusterPool
from tlsumo.workers.pool import SumoRun
from tlsumo.workflow.optimize import prepare

MADE = []
FAILING = 13
HELD = threading.Event()


def noted(scenario, plan, seed):
    """Stands for SUMO. The workers are threads of this process, so the test sees what they did."""
    HELD.wait(20)
    MADE.append(seed)
    if seed == FAILING:
        raise SumoError("it crashed")
    return 10 * seed


@pytest.fixture(scope="module")
def client():
    place = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=1, threads_per_worker=4, processes=False, **place) as cluster,
        Client(cluster, set_as_default=False) as own,
        own.as_current(),
    ):
        yield own


@pytest.fixture
def ask(client, corridor, monkeypatch):
    """Gives the results of some seeds, once the runs that began beside them have ended too."""
    pool = ClusterPool(client, "here")
    gather = pool._gather
    monkeypatch.setattr(pool, "_gather", lambda *own: HELD.set() or gather(*own))
    MADE.clear()

    def results(seeds, likely=()):
        HELD.clear()
        pool.foresee(SumoRun(noted, replace(corridor), Plan(), seed) for seed in likely)
        runs = [SumoRun(noted, replace(corridor), Plan(), seed) for seed in seeds]
        found = pool.simulate(runs, lambda place, result: None)
        wait([future for _, future in pool._ahead])
        return found

    yield results
    pool.recall_deliveries()


def test_idle_workers_take_the_likeliest_runs_and_none_is_made_twice(ask):
    assert ask([1], likely=[2, 3, 4, 5, 6]) == [10]
    assert sorted(MADE) == [1, 2, 3, 4]
    assert ask([3, 2], likely=[4, 5, 6]) == [30, 20]
    assert len(MADE) == 4, "with nothing to wait for, the search needs its workers again at once"
    assert ask([7, 4, 8, 9, 10], likely=[5, 6]) == [70, 40, 80, 90, 100]
    assert sorted(MADE) == [1, 2, 3, 4, 7, 8, 9, 10]


def test_a_run_that_is_no_longer_foreseen_is_forgotten(ask):
    ask([1], likely=[2])
    ask([3])
    assert ask([2]) == [20]
    assert MADE.count(2) == 2


def test_a_foreseen_run_that_fails_matters_only_if_it_is_needed(ask):
    assert ask([1], likely=[FAILING]) == [10]
    assert FAILING in MADE
    with pytest.raises(SumoError, match="it crashed"):
        ask([FAILING])


def test_a_search_foresees_the_days_on_which_it_then_proves_its_winner(corridor):
    job, asked, foreseen = prepare(replace(corridor, end=120.0), OptimizeOptions()), [], []
    executor = scripted_sumo(lambda run: asked.append(run) or job.given[1])
    executor.pool.foresee = lambda runs: foreseen.append(list(runs))
    replications = Replications(replace(job, executor=executor), lambda: None)
    name, signal = next(iter(corridor.network.signals.items()))
    finalist = Finalist(Plan({name: replace(signal.program, offset=7.0)}))
    replications.run([finalist])
    assert not replications.beats(finalist, replications.given, lambda: True)
    assert len(asked) == 15, "a tie is run on eight days, and the given programs had had the first"
    assert all(run in foreseen[0] for run in asked[1:]) and len(foreseen[0]) == 14
    assert [(run.plan, run.seed) for run in foreseen[0][:2]] == [
        (Plan(), job.options.sumo_seed(day)) for day in (2, 3)
    ]
