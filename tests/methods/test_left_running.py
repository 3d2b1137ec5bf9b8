"""What the papers' models make of a signal with detectors that they may not retime."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import tlsumo
from tlsumo.core.options import OptimizeOptions
from tlsumo.core.plan import Plan
from tlsumo.methods.problems import PROBLEMS
from tlsumo.models.timing.layout import Layout
from tlsumo.signals.control.parsing import parse
from tlsumo.sumo.reader import read_scenario
from tlsumo.workflow.optimize import prepare

CASE = Path(__file__).parents[1] / "cases" / "plans" / "nema-neighbour" / "s.sumocfg"


@pytest.fixture(scope="module")
def job():
    return prepare(read_scenario(CASE), OptimizeOptions(method="surrogate"))


def with_a_running(job, program):
    network = job.scenario.network
    signals = {**network.signals, "A": replace(network.signals["A"], program=program)}
    return replace(job, scenario=replace(job.scenario, network=replace(network, signals=signals)))


@pytest.mark.parametrize("model", ["platoon", "equilibrium", "bpr"])
def test_a_nema_neighbour_costs_what_its_rings_do_at_their_maximums(job, model):
    rings = job.scenario.network.signals["A"].program
    programs = rings, parse(rings).in_turn, replace(rings, kind="static", parameters=())
    problems = [PROBLEMS[model](with_a_running(job, program)) for program in programs]
    vector = (problems[0].variables.lower + problems[0].variables.upper)[np.newaxis] / 2
    given, in_rings, in_turn = (problem.evaluate(vector)[0] for problem in problems)
    assert given == in_rings < in_turn / 1.5


def test_an_actuated_phase_is_held_to_its_limits_and_a_static_one_is_not(job):
    network = job.scenario.network
    green, *others = network.signals["B"].program.phases
    phases = replace(green, duration=99, min_duration=5, max_duration=30), *others
    for kind, seconds in (("actuated", 30), ("static", 99)):
        program = replace(network.signals["B"].program, phases=phases, kind=kind)
        layout = Layout(network, {}, Plan({"B": program}))
        assert [phase.duration for phase in layout.programs["B"].phases] == [seconds, 3, 42, 3]


def test_the_queue_model_takes_the_scenarios_step_length(job, monkeypatch):
    monkeypatch.setattr(type(job.scenario), "step_length", 0.5)
    models = PROBLEMS["queue"](job).model, tlsumo.FastModel(job.scenario)._model
    assert [model.settings.step for model in models] == [0.5, 0.5]
