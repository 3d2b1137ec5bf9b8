"""The limit on an approach's delay steers the search, and never costs it all its gain."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from tlsumo.core.options import OptimizeOptions
from tlsumo.core.plan import Plan
from tlsumo.methods.default.loop import SearchLoop, StoppingRule
from tlsumo.methods.default.replications import Finalist, Replications
from tlsumo.methods.default.rounds import Round, Rounds
from tlsumo.methods.default.selection import Selection
from tlsumo.signals.design import Timing, plan_of
from tlsumo.store.rounds import Findings
from tlsumo.sumo.runs import observe
from tlsumo.workflow.optimize import prepare

STEP = Round(30, 1, 1, sweeps=True)


@pytest.fixture(scope="module")
def job(corridor):
    return prepare(replace(corridor, end=600.0), OptimizeOptions())


@pytest.fixture(scope="module")
def starved(job):
    """A run in which one stage of each signal holds the others up."""
    programs = {
        name: replace(own, phases=(replace(own.phases[0], duration=250), *own.phases[1:]))
        for name, own in plan_of(design_of(job, 0)).programs.items()
    }
    return observe(job.scenario, Plan(programs), 1)


def costing(run, delay, seed):
    return replace(run, seed=seed, measures=replace(run.measures, delay=delay, teleports=0))


def design_of(job, offset):
    return {name: Timing(t, t.greens, offset) for name, t in job.templates.items()}


def scripted(job, outcomes, *rounds, reruns=1, extra_rounds=3, on_round=lambda index: None):
    """A search whose n-th round finds the plan of offset n, which runs as `outcomes` say.

    The given programs cost 1,000 s. `weights` are those that each round was given.
    """

    def outcome(run):
        offset = max((program.offset for program in run.plan.programs.values()), default=None)
        return costing(*outcomes.get(offset, (job.given[0], 1000.0)), run.seed)

    executor = SimpleNamespace(simulate=lambda runs, _: list(map(outcome, runs)))
    given = [costing(run, 1000.0, run.seed) for run in job.given]
    replications, played = (
        Replications(replace(job, given=given, executor=executor), lambda: None),
        [],
    )

    def search(step, index, *_):
        played.append(dict(replications.safeguards.protected.weights))
        unjudged = [None] * (len(replications.finalists) + 1)
        return Findings(designs=[design_of(job, index)], predicted=unjudged, costs=unjudged)

    selection = Selection(replications, reruns, lambda: True)
    stop = StoppingRule(rounds or (STEP, STEP), extra_rounds=extra_rounds)
    best = SearchLoop(search, selection, stop, lambda _: on_round(len(played) - 1)).run()
    return SimpleNamespace(
        selection=selection, best=best, winner=replications.finalists.index(best), weights=played
    )


@pytest.mark.parametrize(("sparing_cost", "winner"), [(900.0, 1), (999.0, 0), (1010.0, 0)])
def test_a_plan_that_spares_every_approach_wins_only_if_it_gains(
    job, starved, sparing_cost, winner
):
    outcomes = {0: (starved, 100.0), 1: (job.given[0], sparing_cost)}
    found = scripted(job, outcomes, *[replace(STEP, runs=2)] * 2, reruns=2, extra_rounds=0)
    assert found.winner == winner
    warnings = [note for note in found.selection.notes(found.best) if note.startswith("Warning")]
    assert len(warnings) == (winner == 0)


def test_no_round_is_added_once_the_latest_plan_gains_within_the_limit(job, starved):
    found = scripted(job, {0: (starved, 10.0), 1: (job.given[0], 800.0)})
    assert (found.winner, len(found.weights)) == (1, 2)
    leader, winner = found.selection.replications.ranking()
    assert (len(leader.runs), len(winner.runs)) == (1, 2)


def test_rounds_are_added_while_no_plan_gains_within_the_limit(job, starved):
    found = scripted(job, {0: (starved, 10.0), 1: (starved, 20.0), 3: (job.given[0], 800.0)})
    assert (found.winner, len(found.weights)) == (3, 4)


def test_a_round_is_added_if_the_winners_second_run_breaks_the_limit(job, starved):
    outcomes = {0: (starved, 900.0), 1: (job.given[0], 700.0), 2: (job.given[0], 800.0)}

    def starve_from_now(index):
        if index == 1:
            outcomes[1] = starved, 700.0

    found = scripted(job, outcomes, on_round=starve_from_now)
    assert (found.winner, len(found.weights)) == (2, 3)


@pytest.mark.parametrize(("walk_delay", "is_harmful"), [(5.0, False), (9.0, True)])
def test_a_gain_that_only_people_on_foot_pay_for_is_named_so(job, walk_delay, is_harmful):
    def walked(run, seconds):
        return replace(run, measures=replace(run.measures, walks=1, walk_delay=seconds))

    job = replace(job, given=[walked(run, 6.0) for run in job.given])
    found = scripted(job, {0: (walked(job.given[0], walk_delay), 100.0)}, STEP, extra_rounds=0)
    assert found.selection.has_harmful_gain() == is_harmful


def test_a_weight_stops_rising_once_the_latest_plan_keeps_the_limit(job, starved):
    found = scripted(job, {0: (starved, 100.0)}, *[STEP] * 4, extra_rounds=0)
    assert found.winner == 0
    assert found.weights[0] == {} != found.weights[1] == found.weights[2] == found.weights[3]


def test_raised_weights_steer_the_search_but_do_not_rank_the_finalists(job, starved):
    def cost_of_given_design(weight):
        replications, design = Replications(job, lambda: None), design_of(job, 0)
        protected = replications.safeguards.protected
        protected.raise_weights([starved])
        protected.weights = dict.fromkeys(protected.weights, weight)
        replications.finalists.append(Finalist(plan_of(design), design))
        found = Rounds(job, replications, lambda _: None).search(STEP, 0, Findings(), None)
        return found.costs[0], found.predicted[-1]

    (plain, free), (weighted, steered) = map(cost_of_given_design, (1.0, 50.0))
    assert weighted == pytest.approx(plain, rel=0.1)
    assert steered > 1.2 * free
