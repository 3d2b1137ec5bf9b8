"""A researcher's function as a method: its budget, its rules, and the guide as it is written."""

import json
import re
import runpy
import shlex
import sys
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import tlsumo
from tests.methods.one_way_street import write_street
from tests.methods.test_timing_methods import NETWORK, job_for
from tests.safety import faults
from tests.showing import invoke
from tests.support import ROOT
from tlsumo.core.errors import InputError
from tlsumo.core.method_choice import parse_methods
from tlsumo.methods.graph_solving import GRAPH_MODELS
from tlsumo.methods.problems import PROBLEMS
from tlsumo.methods.registry import METHODS, find_method


def wild(problem, rng, seen):
    """Never ends, ignores the bounds, widens them, and swallows errors."""
    problem.upper += 1000
    problem.budget = 1e9
    while True:
        try:
            seen += problem.evaluate(rng.normal(0, 100, (7, len(problem.lower)))).tolist()
        except Exception:
            return


@pytest.mark.parametrize("model", [*GRAPH_MODELS, *PROBLEMS])
def test_a_function_gets_the_rules_and_the_budget_of_ours_on_every_model(model):
    job, seen = job_for("wild", model, effort=0.01, max_cycle=80), []
    proposal = find_method("wild", partial(wild, seen=seen))(job)
    ours = METHODS["pso"](replace(job, options=replace(job.options, method="pso")))
    assert proposal.evaluations == ours.evaluations == proposal.history[-1][0]
    assert proposal.objective <= min(seen)
    assert faults(NETWORK, proposal.plan, job.rules) == []
    assert max(program.cycle for program in proposal.plan.programs.values()) <= 80


def test_a_time_limit_ends_a_function():
    job = replace(job_for("wild", "platoon", effort=100), deadline=0.0)
    assert 0 < find_method("wild", partial(wild, seen=[]))(job).evaluations <= 7


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("def other(): pass", "has no function 'search'"),
        ("def search(problem, rng)", "SyntaxError"),
        ("def search(problem): pass", "takes 1 positional argument"),
        ("def search(problem, rng): pass", "evaluated no vector"),
        ("def search(problem, rng):\n 1 / 0", "line 2: ZeroDivisionError"),
        ("def search(problem, rng):\n problem.evaluate([1, 2])", "line 2: The problem has 10"),
        ("def search(p, rng): p.evaluate(p.lower * float('nan'))", "Give finite numbers"),
    ],
)
def test_a_fault_in_the_users_file_is_told_plainly(code, message, tmp_path):
    (tmp_path / "mine.py").write_text(code)
    with pytest.raises(InputError, match=message):
        find_method(f"{tmp_path}/mine.py:search")(job_for("mine", "platoon"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("mine.py", "name the function too"),
        ("mine.py:ga", "Rename your function"),
        ("a.py:search,b.py:search", "Two methods are called"),
    ],
)
def test_a_function_needs_a_name_of_its_own(text, message):
    with pytest.raises(InputError, match=message):
        parse_methods(text, METHODS)


def test_a_study_runs_no_code(tmp_path):
    (tmp_path / "s.toml").write_text('format_version = 1\nmethods = ["mine.py:search"]')
    with pytest.raises(InputError, match="runs no code"):
        invoke("study", tmp_path / "s.toml", "-o", tmp_path)


def test_the_guide_runs_outside_the_checkout_and_is_ranked(tmp_path, monkeypatch, capsys):
    page = (ROOT / "docs" / "guides" / "own-algorithm.md").read_text(encoding="utf-8")
    samples = dict(re.findall(r"^```(\w+)\n(.*?)^```", page, re.MULTILINE | re.DOTALL))
    (tmp_path / "anneal.py").write_text(samples["python"])
    write_street(tmp_path).rename(tmp_path / "city.sumocfg")
    monkeypatch.chdir(tmp_path)
    script, comparing, optimizing = (shlex.split(line)[1:] for line in samples["sh"].splitlines())
    monkeypatch.setattr(sys, "argv", script)
    anneal = runpy.run_path(script[0], run_name="__main__")["anneal"]
    assert {"anneal on queue", "anneal on platoon"} < set(
        re.findall("(.*):", capsys.readouterr().out)
    )

    shown = invoke(*comparing, "--effort", 0.02, "--seeds", 1, "--no-report").stdout
    assert shown.index("| anneal ") < shown.index("| (given programs)")
    ranking = json.loads((tmp_path / "ranked" / "comparison.json").read_text())["ranking"]
    (entry,) = (entry for entry in ranking if entry["plan"] == "anneal/plan.add.xml")
    delays = [search["delay"] for search in entry["searches"]]
    assert len(set(delays)) == 3
    assert (entry["delay"]["plan"], entry["evaluations"]) == (delays[0], 100)
    assert entry["mean_delay"]["plan"] == pytest.approx(np.mean(delays))

    assert invoke(*optimizing, "--effort", 0.02).exit_code == 0
    scenario = tlsumo.load_scenario("city.sumocfg")
    plan = tlsumo.optimize(scenario, method=anneal, model="platoon", effort=0.02)
    assert plan == tlsumo.load_plan(scenario, "retimed/plan.json")
    problem = tlsumo.load_problem(scenario, "platoon")
    assert problem.budget == np.inf
    assert tlsumo.check(scenario, problem.decode(problem.upper)) == []
