"""The limits by movement steer the search, and no plan that breaks them is returned."""

import re
from dataclasses import replace
from types import SimpleNamespace

import pytest

from tests.support import phases, scenario_with, scripted_sumo
from tlsumo.analysis.movements import pockets
from tlsumo.core.options import OptimizeOptions
from tlsumo.core.plan import Plan, Program
from tlsumo.methods.default.loop import SearchLoop, StoppingRule
from tlsumo.methods.default.movement_limits import MovementLimits
from tlsumo.methods.default.repairs import repaired
from tlsumo.methods.default.replications import Finalist, Replications
from tlsumo.methods.default.rounds import Round, Rounds
from tlsumo.methods.default.selection import Selection
from tlsumo.methods.default.sparing import Sparing
from tlsumo.search.retiming.city import CityRetiming
from tlsumo.signals.design import Timing, plan_of
from tlsumo.signals.rules import Rules
from tlsumo.store.rounds import Findings
from tlsumo.store.rule_file import built_in
from tlsumo.sumo.process import run_program
from tlsumo.sumo.reader import read_scenario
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
    """The last signal is no master, so that its offset tells the plans apart."""
    return {n: Timing(t, t.greens, offset if n == "c" else 0) for n, t in job.templates.items()}


def scripted(job, outcomes, *rounds, reruns=1, extra_rounds=3, on_round=lambda index: None):
    """A search whose n-th round finds the plan of offset n, which runs as `outcomes` say.

    The given programs cost 1,000 s. `weights` are those that each round was given.
    """

    def outcome(run):
        offset = max((program.offset for program in run.plan.programs.values()), default=None)
        return costing(*outcomes.get(offset, (job.given[0], 1000.0)), run.seed)

    executor = scripted_sumo(outcome)
    given = [costing(run, 1000.0, run.seed) for run in job.given]
    replications, played = (
        Replications(replace(job, given=given, executor=executor), lambda: None),
        [],
    )

    def search(step, index, *_):
        played.append(dict(replications.safeguards.movements.weights))
        unjudged = [None] * (len(replications.finalists) + 1)
        return Findings(designs=[design_of(job, index)], predicted=unjudged, costs=unjudged)

    selection = Selection(replications, reruns, lambda: True)
    stop = StoppingRule(rounds or (STEP, STEP), extra_rounds=extra_rounds)
    best = SearchLoop(search, selection, stop, lambda _: on_round(len(played) - 1)).run()
    return SimpleNamespace(
        selection=selection, best=best, winner=replications.finalists.index(best), weights=played
    )


@pytest.mark.parametrize(("sparing_cost", "winner"), [(900.0, 1), (999.0, 0), (1010.0, 0)])
def test_a_plan_that_spares_every_movement_wins_only_if_it_gains(
    job, starved, sparing_cost, winner
):
    outcomes = {0: (starved, 100.0), 1: (job.given[0], sparing_cost)}
    found = scripted(job, outcomes, *[replace(STEP, runs=2)] * 2, reruns=2, extra_rounds=0)
    assert found.winner == winner
    assert found.selection.is_fair(found.best) == (winner == 1)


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


def test_the_formula_keeps_the_search_from_starving_a_movement(job):
    limits = Replications(job, lambda: None).safeguards.movements.for_the_model()["a"]
    template = job.templates["a"]
    shares = [0.0, *[1.0] * (len(template.greens) - 1)]
    assert limits.cost(Timing(template, template.greens, 0)) == 0
    assert limits.cost(Timing(template, template.split(120, shares), 0)) > 0


def test_a_harmed_movement_is_named_and_is_allowed_less_next_time(job, starved):
    limits = Replications(job, lambda: None).safeguards.movements
    harms = limits.harms([starved])
    assert limits.harms(job.given[1:]) == []
    assert all(harm.load.delay > 80 for harm in harms)
    assert re.search(r"from the \w+: its delay goes from \d+ to \d+ s", limits.described(harms)[0])
    limits.tighten([starved])
    assert limits.weights.keys() >= {harm.turn for harm in harms}


def test_a_plan_that_starves_a_side_street_gets_its_given_splits_back(job):
    replications = Replications(job, lambda: None)
    design = {n: Timing(t, t.stretched_greens(120), 0) for n, t in job.templates.items()}
    template = job.templates["b"]
    shares = [0.0, *[1.0] * (len(template.greens) - 1)]
    design["b"] = Timing(template, template.split(120, shares), 0)
    best = replications.enter(plan_of(design), design)
    replications.run([best] * 2)
    limits = replications.safeguards.movements
    assert "b" in {limits.signal_of(harm.turn) for harm in limits.harms(best.runs)}
    mended = repaired(job, replications, best, lambda own: own.design, lambda: True)
    assert limits.harms(mended.runs) == []
    assert mended.design["b"].greens[0] > design["b"].greens[0] + 10


def test_a_new_search_spares_a_starved_street_and_leaves_the_far_signal_alone(job):
    job = replace(job, options=replace(job.options, effort=0.5))
    replications = Replications(job, lambda: None)
    rounds = Rounds(job, replications, lambda _: None)
    found = rounds.search(STEP, 0, Findings(), None)
    design = {
        n: Timing(own[0], own[0].stretched_greens(120), 0) for n, own in rounds.choices.items()
    }
    template = design["a"].template
    shares = [0.0, *[1.0] * (len(template.greens) - 1)]
    design["a"] = Timing(template, template.split(120, shares), 0)
    best = replications.enter(plan_of(design), design)
    replications.run([best] * 2)
    limits = replications.safeguards.movements
    harms = limits.harms(best.runs)
    assert {limits.signal_of(harm.turn) for harm in harms} == {"a"}

    spared = Sparing(job, rounds, replications, found).design_for(best)
    mended = replications.enter(plan_of(spared), spared)
    replications.run([mended] * 2)
    assert limits.harms(mended.runs) == []
    assert spared["c"] == design["c"]


@pytest.mark.parametrize(("bad_days", "is_harmful"), [({1}, False), ({1, 3, 4, 5, 6}, True)])
def test_a_harm_must_hold_on_more_days_before_a_gain_is_given_up(job, bad_days, is_harmful):
    replications = Replications(job, lambda: None)
    finalist, day = Finalist(Plan(), runs=[job.given[1]]), job.given[1]
    replications.run = lambda finalists: [own.runs.append(day) for own in finalists]
    replications.safeguards.movements.harms = lambda runs: ["a turn"] * (len(runs) in bad_days)
    assert replications.needs_repair(finalist, lambda: True) is is_harmful
    assert len(finalist.runs) == len(replications.given.runs) == 6


@pytest.fixture(scope="module")
def pocketed(tmp_path_factory):
    """A left turn of 250 vehicles an hour has a pocket of about 40 m."""
    folder = tmp_path_factory.mktemp("pocket")
    places = {"w": (-400, 0), "p": (-52, 0), "e": (200, 0), "n": (0, 200), "s": (0, -200)}
    nodes = "".join(f'<node id="{name}" x="{x}" y="{y}"/>' for name, (x, y) in places.items())
    lanes = {"wp": 1, "pc": 2, "ce": 1, "cn": 1, "sc": 1}
    edges = "".join(
        f'<edge id="{e}" from="{e[0]}" to="{e[1]}" numLanes="{n}"/>' for e, n in lanes.items()
    )
    ways = ("wp", "pc", 0), ("pc", "ce", 0), ("pc", "cn", 1), ("sc", "cn", 0)
    links = "".join(
        f'<connection from="{a}" to="{b}" fromLane="{n}" toLane="0"/>' for a, b, n in ways
    )
    links += '<connection from="wp" to="pc" fromLane="0" toLane="1"/>'
    nodes += '<node id="c" x="0" y="0" type="traffic_light"/>'
    for name, text in (("nodes", nodes), ("edges", edges), ("connections", links)):
        (folder / f"{name}.xml").write_text(f"<{name}>{text}</{name}>")
    files = "-n", "nodes.xml", "-e", "edges.xml", "-x", "connections.xml", "-o", "x.net.xml"
    run_program("netconvert", files, folder)
    flows = '<flow id="l" from="wp" to="cn" end="1800" period="exp(0.07)"/>'
    given = Program(phases("15 rGG, 3 ryy, 15 Grr, 3 yrr"))
    scenario = read_scenario(scenario_with(folder, folder / "x.net.xml", flows, end=1800))
    signal = scenario.network.signals["c"].running(given)
    return replace(scenario, network=replace(scenario.network, signals={"c": signal})), given


def test_a_queue_that_leaves_its_pocket_is_a_harm_even_under_80_s(pocketed):
    scenario, given = pocketed
    ((turn, metres),) = pockets(scenario.network).items()
    assert [scenario.network.edges[edge].id for edge in turn] == ["pc", "cn"]
    assert metres == pytest.approx(42, abs=6)
    long_red = Program(phases("50 rGG, 3 ryy, 80 Grr, 3 yrr"))
    had, has = (
        [observe(scenario, Plan({"c": own}), seed) for seed in (1, 2)] for own in (given, long_red)
    )
    job = SimpleNamespace(scenario=scenario, rules=Rules(built_in("street")), given=had)
    (harm,) = MovementLimits(job, had).harms(has)
    assert harm.load.delay < 80
    assert "in a pocket of" in harm.words


@pytest.mark.parametrize(
    ("vehicles", "days", "saturation", "is_harmed"),
    [(10, 1, 0.5, False), (10, 4, 0.5, True), (10, 1, 1.2, True), (30, 1, 0.5, True)],
)
def test_a_movement_that_most_drivers_left_is_judged_once_enough_are_seen(
    job, vehicles, days, saturation, is_harmed
):
    limits = MovementLimits(job, job.given)
    turn, had = next(iter(limits.loads(job.given).items()))
    had = replace(had, days=days, vehicles=50, delay=20.0, scatter=10.0, cycle=60, queue=0.0)
    own = replace(had, vehicles=vehicles, delay=150.0, saturation=saturation)
    limits.loads = lambda runs: {turn: own if runs[0] is planned else had}
    planned = replace(job.given[0])
    assert bool(limits.harms([planned])) is is_harmed


@pytest.mark.parametrize(("weight", "step"), [(1.0, "refine"), (3.0, "sweep")])
def test_a_city_starts_afresh_once_the_weights_of_the_modes_have_changed(
    job, monkeypatch, weight, step
):
    monkeypatch.setattr("tlsumo.methods.default.rounds.LARGEST_TOWN", 1)
    replications, taken = Replications(job, lambda: None), []
    rounds = Rounds(job, replications, lambda _: None)
    leader = design_of(job, 0)
    replications.finalists.append(Finalist(plan_of(leader), leader, [job.given[1]]))
    for name in ("sweep", "refine"):
        monkeypatch.setattr(CityRetiming, name, lambda *_, own=name: taken.append(own) or [leader])
    replications.safeguards.weigh_transit(weight)
    rounds.search(rounds.steps[1], 1, Findings(), None)
    assert taken == [step]
