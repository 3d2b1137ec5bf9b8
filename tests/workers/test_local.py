import pickle
import threading
from dataclasses import replace
from functools import partial
from random import Random
from types import SimpleNamespace

from tlsumo.core.plan import Plan
from tlsumo.core.problem import in_turn
from tlsumo.models.queue.evaluator import QueueEvaluator
from tlsumo.models.queue.model import QueueModel
from tlsumo.search.retiming.search import Retiming
from tlsumo.signals.grouping import Coordination
from tlsumo.signals.retimable import given_templates
from tlsumo.signals.rules import Rules
from tlsumo.sumo.runs import observe
from tlsumo.workers.executor import Executor
from tlsumo.workers.pool import LocalPool


def test_large_tasks_run_side_by_side(monkeypatch):
    monkeypatch.setattr("tlsumo.workers.pool.core_count", lambda: 2)
    meet = partial(threading.Barrier(2).wait, 20)
    assert sorted(LocalPool().compute([meet, meet], many=False)) == [0, 1]


def test_a_sweep_in_threads_finds_what_it_finds_in_turn(corridor, monkeypatch):
    monkeypatch.setattr("tlsumo.workers.pool.core_count", lambda: 3)
    model = QueueModel(corridor.network, [observe(corridor, Plan(), 1).traffic])
    choices = {name: [t] for name, t in given_templates(corridor.network, Rules())[0].items()}
    apart = Coordination.apart(choices)
    alone, together = (
        Retiming(QueueEvaluator.of(model, 0), choices, apart, Random(0), None, compute).sweep(200)
        for compute in (in_turn, partial(LocalPool().compute, many=False))
    )
    assert alone == together


def test_the_signals_of_a_city_go_out_in_batches_and_come_back_in_order():
    sent = []

    def backwards(tasks, many):
        sent.append(len(tasks))
        return [pickle.loads(pickle.dumps(task))() for task in reversed(tasks)][::-1]

    executor = Executor(SimpleNamespace(compute=backwards))
    assert executor.spread(pow, range(5), [2] * 5) == [0, 1, 4, 9, 16]
    assert sent == []
    assert executor.spread(pow, range(70), [2] * 70) == [number**2 for number in range(70)]
    assert sent == [5]


def test_a_template_that_was_sent_once_is_not_mistaken_for_its_changed_copy(corridor):
    template = next(iter(given_templates(corridor.network, Rules())[0].values()))
    sent = pickle.loads(pickle.dumps(template))
    assert (sent, sent.lanes, sent.min_cycle) == (template, template.lanes, template.min_cycle)
    longer = replace(sent, cycles=(100, 110))
    assert pickle.loads(pickle.dumps(longer)).min_cycle == 100 != template.min_cycle
