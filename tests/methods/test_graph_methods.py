"""From a SUMO scenario to the graph, through each method, and back into SUMO."""

import json
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from tests.methods.one_way_street import write_street
from tests.safety import faults
from tlsumo.cli.main import app
from tlsumo.core.demand import Vehicle
from tlsumo.core.errors import InputError
from tlsumo.core.graph import Stream
from tlsumo.core.method_choice import MethodChoice, parse_methods
from tlsumo.core.options import OptimizeOptions
from tlsumo.methods.graph_solving import GRAPH_MODELS
from tlsumo.methods.lawful import lawful
from tlsumo.methods.on_graph import METHODS, abstraction_of
from tlsumo.models.graph.abstraction import abstract
from tlsumo.papers.towns import grid, traffic_along
from tlsumo.signals.retimable import given_templates
from tlsumo.signals.rules import Rules
from tlsumo.store.graph_file import load_graph
from tlsumo.store.rule_file import rules_of
from tlsumo.store.schedule_file import read_schedule
from tlsumo.sumo.reader import read_scenario
from tlsumo.sumo.runs import replay
from tlsumo.workflow.optimize import prepare


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    config = write_street(tmp_path_factory.mktemp("street"))
    return prepare(read_scenario(config), OptimizeOptions(effort=0.05))


def propose(job, method, **options):
    chosen = replace(job.options, method=method, **options)
    return METHODS[method](
        replace(job, options=chosen, rules=rules_of(chosen, job.scenario.network))
    )


def offsets(plan):
    """Of b and of c, after a's."""
    return [(plan.programs[name].offset - plan.programs["a"].offset) % 60 for name in "bc"]


def test_the_graph_has_the_streets_times_and_flows(job):
    graph = abstraction_of(job).graph
    assert (graph.cycle, graph.names) == (60, ("a", "b", "c"))
    assert [(road.source, road.target, road.length, road.weight) for road in graph.roads] == [
        (0, 1, round(200 / 8.5), 480),
        (1, 2, round(300 / 8.5), 480),
    ]
    assert graph.streams == (Stream((0, 1, 2), 16),)


def test_a_flow_is_capped_at_one_green_and_a_trickle_makes_no_road(job):
    network, traffic = job.scenario.network, job.given[0].traffic
    edge = network.edge_indices()
    first, second = (tuple(map(edge.get, r.split())) for r in ("wa ab bc", "ab bc ce"))
    vehicles = (Vehicle(0, first),) * 1000 + (Vehicle(0, second),) * 2
    graph = abstract(network, replace(traffic, vehicles=vehicles), job.templates, Rules()).graph
    assert graph.streams == (Stream((0, 1), 30),)
    assert graph.size == 3


def test_turns_are_measured_and_a_bend_in_a_path_is_no_side_turn():
    """Of 600 cars from the west, 400 follow the path round a left bend, and 100 turn right."""
    network = grid([300], [300])
    first = (0, 1), (1, 1), (2, 1)
    flows = {(*first, (2, 2), (2, 3)): 400, (*first, (2, 0)): 100, (*first, (3, 1)): 100}
    templates = given_templates(network, Rules())[0]
    graph = abstract(network, traffic_along(network, flows), templates, Rules()).graph
    assert [[graph.names[j] for j in s.junctions] for s in graph.streams] == [["1.1", "2.1", "2.2"]]
    road = graph.roads[0]
    assert (road.left, road.right) == (None, None)
    assert road.turn_shares == pytest.approx((0, 1 / 6), abs=0.001)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_gives_a_safe_plan(job, method):
    proposal = propose(job, method)
    assert [program.cycle for program in proposal.plan.programs.values()] == [60] * 3
    assert faults(job.scenario.network, proposal.plan, job.rules) == []
    assert method in ("random", "two-phase") or proposal.objective < 0.01


@pytest.mark.parametrize("method", ["tls", "wave", "polygon", "exact"])
def test_the_wave_allows_for_where_each_green_lies_in_its_program(job, method):
    assert offsets(propose(job, method).plan) == [(24 - 30) % 60, 24 + 35]


@pytest.mark.parametrize("model", [*GRAPH_MODELS, "junction"])
def test_a_general_method_runs_on_any_model(job, model):
    proposal = propose(job, "aco", model=model)
    assert proposal.model == model
    assert proposal.history[-1][0] == proposal.evaluations
    assert faults(job.scenario.network, lawful(job, proposal.plan), job.rules) == []


def test_a_signal_left_running_cuts_the_street_and_the_others_keep_their_timing(job):
    templates = {name: job.templates[name] for name in "ac"}
    proposal = propose(replace(job, templates=templates), "ga")
    given = job.scenario.network.signals
    assert proposal.plan.programs == {name: given[name].program for name in "ac"}
    assert "offsets can gain nothing" in proposal.notes[0]


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("tls", {"model": "cell"}, "needs a cost that is a sum over pairs"),
        ("branch-and-bound", {"model": "cell-turns"}, "needs a lower bound"),
        ("wave", {"model": "platoon"}, "needs a model on the graph"),
        ("pso", {"model": "nonsense"}, "no model 'nonsense'"),
        ("ga", {"reroute": True}, "--reroute has no effect"),
        ("tls", {"min_cycle": 61, "max_cycle": 61}, "61 s is odd"),
    ],
)
def test_what_makes_no_sense_is_refused_with_the_reason(job, method, options, message):
    with pytest.raises(InputError, match=message):
        propose(job, method, **options)


def test_a_passed_time_limit_still_gives_a_safe_plan(job):
    for method in METHODS:
        plan = propose(replace(job, deadline=0.0), method).plan
        assert len(plan.programs) == 3
        assert faults(job.scenario.network, plan, job.rules) == []


def test_methods_are_listed_with_or_without_a_model():
    assert parse_methods("tls, ga:cell,tls", METHODS) == (
        MethodChoice("tls"),
        MethodChoice("ga", "cell"),
    )
    for text in ("", "tls,,ga", "ga:../x", "nonsense"):
        with pytest.raises(InputError):
            parse_methods(text, METHODS)


def test_compare_ranks_by_sumo_and_writes_plans_that_replay(job, tmp_path):
    arguments = ["-o", str(tmp_path), "--seeds", "1-2", "--methods", "random,wave,tls:cell"]
    result = CliRunner().invoke(app, ["compare", str(job.scenario.config), *arguments])
    assert result.exit_code == 0, result.exception
    document = json.loads((tmp_path / "comparison.json").read_text())
    best, other = document["ranking"]
    assert (best["method"], other["method"]) == ("wave", "random")
    assert best["delay"]["plan"] < 0.7 * best["delay"]["given"]
    written = read_schedule(job.scenario, tmp_path / best["plan"])
    assert replay(job.scenario, written, 1).delay == best["runs"][0]["delay"]
    assert result.stdout.index("| wave") < result.stdout.index("| (given programs)")
    assert "tls:cell did not run" in result.stdout


def test_graph_saves_a_scenario_as_a_file_that_loads(job, tmp_path):
    path = tmp_path / "street.json"
    result = CliRunner().invoke(app, ["graph", str(job.scenario.config), "-o", str(path)])
    assert result.exit_code == 0, result.exception
    assert load_graph(path) == abstraction_of(job).graph
