"""The limit on an approach's delay steers the search, and never costs it all its gain."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from tlsumo.core.options import OptimizeOptions
from tlsumo.core.plan import Plan
from tlsumo.core.scenario import Measures
from tlsumo.methods.default.method import _Loop
from tlsumo.methods.default.replications import Finalist
from tlsumo.methods.default.rounds import Round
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
    return replace(run, seed=seed, measures=Measures(delay, 0.0, 0.0, run.measures.vehicles, 1, 0))


def design_of(job, offset):
    return {name: Timing(t, t.greens, offset) for name, t in job.templates.items()}


def scripted(job, outcomes):
    """A search in which the plan of each offset runs as `outcomes` say. The given costs 1,000 s."""

    def outcome(run):
        offset = max((program.offset for program in run.plan.programs.values()), default=None)
        return costing(*outcomes.get(offset, (job.given[0], 1000.0)), run.seed)

    executor = SimpleNamespace(
        simulate=lambda runs, _: list(map(outcome, runs)), once=lambda key, work, *_: work()
    )
    given = [costing(run, 1000.0, run.seed) for run in job.given]
    loop = _Loop(replace(job, given=given, executor=executor))

    def search(step, index, *_):
        unjudged = [None] * (len(loop.replications.finalists) + 1)
        return Findings(designs=[design_of(job, index)], predicted=unjudged, costs=unjudged)

    loop.rounds.search, loop.rounds.textbook = search, lambda: (Plan(), {})
    return loop


@pytest.mark.parametrize(("sparing_cost", "winner"), [(900.0, 1), (999.0, 0), (1010.0, 0)])
def test_a_plan_that_spares_every_approach_wins_only_if_it_gains(
    job, starved, sparing_cost, winner
):
    loop = scripted(job, {0: (starved, 100.0), 1: (job.given[0], sparing_cost)})
    for index in range(2):
        loop.play(replace(STEP, runs=2), index)
    best = loop.winner()
    assert best is loop.replications.finalists[winner]
    warnings = [note for note in loop.protection_notes(best) if note.startswith("Warning")]
    assert len(warnings) == (winner == 0)


def searched_in_two_rounds(loop):
    """The winner's offset, and the rounds played."""
    loop.rounds.steps, loop.rounds.reruns = (STEP, STEP), 1
    loop.replications.run_undiverted = lambda: None
    best = loop.search()
    return loop.replications.finalists.index(best), len(loop.history) - 1


def test_no_round_is_added_once_the_latest_plan_gains_within_the_limit(job, starved):
    loop = scripted(job, {0: (starved, 10.0), 1: (job.given[0], 800.0)})
    assert searched_in_two_rounds(loop) == (1, 2)
    leader, winner = loop.replications.ranking()
    assert (len(leader.runs), len(winner.runs)) == (1, 2)


def test_rounds_are_added_while_no_plan_gains_within_the_limit(job, starved):
    outcomes = {0: (starved, 10.0), 1: (starved, 20.0), 3: (job.given[0], 800.0)}
    assert searched_in_two_rounds(scripted(job, outcomes)) == (3, 4)


def test_a_round_is_added_if_the_winners_second_run_breaks_the_limit(job, starved):
    outcomes = {0: (starved, 900.0), 1: (job.given[0], 700.0), 2: (job.given[0], 800.0)}
    loop = scripted(job, outcomes)
    play = loop.play

    def play_then_starve(step, index):
        play(step, index)
        outcomes[index] = (starved, 700.0) if index == 1 else outcomes[index]

    loop.play = play_then_starve
    assert searched_in_two_rounds(loop) == (2, 3)


def test_a_gain_that_only_people_on_foot_pay_for_is_named_so(job):
    loop = scripted(job, {0: (job.given[0], 100.0)})
    loop.replications.protected.spares_walkers = True
    loop.play(STEP, 0)
    assert not loop.has_harmful_gain()
    runs = loop.replications.finalists[0].runs
    runs[0] = replace(runs[0], measures=replace(runs[0].measures, walks=1, walk_delay=9.0))
    assert loop.has_harmful_gain()


def test_a_weight_stops_rising_once_the_latest_plan_keeps_the_limit(job, starved):
    loop = scripted(job, {0: (starved, 100.0)})
    weights = []
    for index in range(4):
        loop.play(STEP, index)
        weights.append(dict(loop.replications.protected.weights))
    assert loop.replications.ranking()[0] is loop.replications.finalists[0]
    assert weights[0] == {} != weights[1] == weights[2] == weights[3]


def test_raised_weights_steer_the_search_but_do_not_rank_the_finalists(job, starved):
    def cost_of_given_design(weight):
        loop, design = _Loop(job), design_of(job, 0)
        protected = loop.replications.protected
        protected.raise_weights([starved])
        protected.weights = dict.fromkeys(protected.weights, weight)
        loop.replications.finalists.append(Finalist(plan_of(design), design))
        found = loop.rounds.search(STEP, 0, Findings(), None)
        return found.costs[0], found.predicted[-1]

    (plain, free), (weighted, steered) = map(cost_of_given_design, (1.0, 50.0))
    assert weighted == pytest.approx(plain, rel=0.1)
    assert steered > 1.2 * free
