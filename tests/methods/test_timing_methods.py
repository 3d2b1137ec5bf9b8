"""Each paper's method on each model, on a made-up artery and without SUMO."""

import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.safety import faults
from tlsumo.core.errors import InputError
from tlsumo.core.options import OptimizeOptions
from tlsumo.core.plan import Plan
from tlsumo.core.scenario import Measures, Observation, Scenario
from tlsumo.methods.graph_solving import SOLVERS
from tlsumo.methods.job import Job
from tlsumo.methods.problems import PROBLEMS
from tlsumo.methods.registry import METHODS
from tlsumo.papers.towns import artery
from tlsumo.search.general.encoding import sample
from tlsumo.signals.breach import COORDINATION, CYCLE_STEP
from tlsumo.signals.retimable import given_templates
from tlsumo.signals.rules import Rules
from tlsumo.store.rule_file import rules_of

NETWORK, TRAFFIC = artery([250, 400], (1, 1), 600, 400, 300)
PAIRINGS = [
    *((method, None) for method in METHODS if method not in ("default", "maxband", *SOLVERS)),
    ("he-hou", "platoon"),
    ("he-hou-ga", "bpr"),
    ("ga-fitsum", "platoon"),
    ("surrogate", "bpr"),
    ("surrogate", "equilibrium"),
    ("adacher-pso", "bpr"),
]


def job_for(method, model=None, traffic=TRAFFIC, effort=0.15, **options):
    chosen = OptimizeOptions(method=method, model=model, effort=effort, **options)
    scenario = Scenario(Path("artery.sumocfg"), NETWORK, Path("artery.net.xml"), (), ())
    given = Observation(Plan(), 1, Measures(0, 0, 0, 0, 0, 0), traffic, ())
    rules = rules_of(chosen, NETWORK)
    return Job(scenario, chosen, rules, given_templates(NETWORK, rules)[0], (given,))


@pytest.mark.parametrize(("method", "model"), PAIRINGS)
def test_a_plan_is_safe_keeps_the_rules_and_repeats_with_its_seed(method, model):
    job = job_for(method, model, min_green=8, min_cycle=50, max_cycle=80, lock=["2.1"])
    first, second = (METHODS[method](job) for _ in range(2))
    assert first == second
    assert set(first.plan.programs) == {"1.1", "3.1"}
    # `methods.lawful` puts the cycles in step afterwards.
    assert {own.rule for own in faults(NETWORK, first.plan, job.rules)} <= {
        CYCLE_STEP,
        COORDINATION,
    }
    assert all(50 <= program.cycle <= 80 for program in first.plan.programs.values())
    assert 0 < first.objective < np.inf


@pytest.mark.parametrize(("method", "model"), PAIRINGS)
def test_a_deadline_that_has_passed_still_gives_a_plan(method, model):
    job = replace(job_for(method, model, effort=100), deadline=time.monotonic())
    proposal = METHODS[method](job)
    assert len(proposal.plan.programs) == 3
    assert proposal.evaluations < 200


@pytest.mark.parametrize(("method", "model"), PAIRINGS)
def test_traffic_that_meets_no_signal_does_no_harm(method, model):
    parked = replace(TRAFFIC, vehicles=(replace(TRAFFIC.vehicles[0], route=(0,)),))
    proposal = METHODS[method](job_for(method, model, parked))
    assert faults(NETWORK, proposal.plan, Rules()) == []


@pytest.mark.parametrize(
    ("method", "model", "reroute", "reason"),
    [
        ("webster", "platoon", False, "one junction"),
        ("ga-fitsum", "junction", False, "common cycle"),
        ("satopt", "queue", False, "reassigns"),
        ("surrogate", "junction", False, "offsets"),
        ("he-hou", "cell", False, "cycles and greens"),
        ("surrogate", "platoon", True, "keeps every route"),
        ("satopt", None, True, "ignores rerouting"),
    ],
)
def test_a_pairing_that_makes_no_sense_is_refused_with_the_reason(method, model, reroute, reason):
    with pytest.raises(InputError, match=reason):
        METHODS[method](job_for(method, model, reroute=reroute))


def test_fitsum_keeps_a_common_cycle_and_seven_seconds_of_green():
    programs = METHODS["ga-fitsum"](job_for("ga-fitsum")).plan.programs.values()
    assert len({program.cycle for program in programs}) == 1
    assert min(p.duration for program in programs for p in program.phases if "G" in p.state) >= 7


def test_satopt_keeps_each_signals_cycle():
    programs = METHODS["satopt"](job_for("satopt")).plan.programs.values()
    assert {program.cycle for program in programs} == {90}


@pytest.mark.parametrize("model", sorted(set(PROBLEMS) - {"queue"}))
def test_every_problem_tells_plans_apart(model):
    problem = PROBLEMS[model](job_for("ga", model))
    costs = problem.evaluate(sample(problem.variables, 5, np.random.default_rng(0)))
    assert np.isfinite(costs).all()
    assert len(set(costs)) == 5
