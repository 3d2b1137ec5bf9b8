import json
from dataclasses import replace

import pytest

from tests.rings import eight_phases, loaded, wide_crossroads
from tests.safety import faults
from tests.support import build_crossroads, scenario_with, scripted_sumo, write_config
from tlsumo.core.errors import InputError
from tlsumo.core.options import OptimizeOptions
from tlsumo.core.plan import Plan
from tlsumo.core.scenario import Measures
from tlsumo.core.seeds import is_search_seed, parse_seeds
from tlsumo.methods.default.loop import SearchLoop, StoppingRule
from tlsumo.methods.default.replications import Finalist, Replications
from tlsumo.methods.default.rounds import Rounds
from tlsumo.methods.default.selection import Selection
from tlsumo.signals.actuation import Actuation
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.design import Timing, plan_of
from tlsumo.signals.rules import Rules
from tlsumo.store import plan_files
from tlsumo.store.rounds import Findings
from tlsumo.store.schedule_file import read_schedule
from tlsumo.store.validation import paired
from tlsumo.sumo.planfile import plan_xml
from tlsumo.sumo.reader import read_scenario
from tlsumo.workers.executor import LOCAL, Executor
from tlsumo.workflow.optimize import optimize, prepare
from tlsumo.workflow.schedule import optimize_periods, parse_wish, schedule_files
from tlsumo.workflow.validate import validate

pytestmark = pytest.mark.usefixtures("each_sumo_run_once")

LIMITS = {
    "min_green": 7,
    "max_green": 25,
    "min_cycle": 40,
    "max_cycle": 60,
    "keep_stages": True,
    "lock": ["c"],
}


@pytest.fixture(scope="module")
def short(corridor):
    return replace(corridor, end=400.0)


@pytest.fixture(scope="module")
def result(short):
    return optimize(short, OptimizeOptions(**LIMITS, effort=0.05))


def test_the_users_limits_hold(short, result):
    assert result.left_running == {"c": "locked"}
    assert set(result.plan.programs) == {"a", "b"}
    for name, program in result.plan.programs.items():
        given = short.network.signals[name].program
        assert [phase.state for phase in program.phases] == [phase.state for phase in given.phases]
        assert 40 <= program.cycle <= 60
        assert all(7 <= p.duration <= 25 for p in program.phases if "y" not in p.state)


def test_the_gain_holds_on_other_seeds(short, result):
    assert validate(short, result.plan, range(1, 5)).proven


def test_actuated_control_is_safe_and_wins_under_random_arrivals(tmp_path):
    scenario = loaded(tmp_path, wide_crossroads(tmp_path), 0.6, end=900)
    options = OptimizeOptions(control="actuated", effort=0.05, rules="simulation")
    found = optimize(scenario, options)
    assert found.plan.programs["c"].kind == "actuated"
    assert faults(scenario.network, found.plan, Rules()) == []
    assert validate(scenario, found.plan, (1, 2, 3)).proven


def test_a_schedule_of_nema_plans_stays_coordinated_and_gains(tmp_path):
    given = loaded(tmp_path, wide_crossroads(tmp_path), 0.4, end=600)
    rings = Plan({"c": eight_phases(given.network.signals["c"])})
    (added := tmp_path / "rings.add.xml").write_bytes(plan_xml(given.network, rings))
    files = {"net_file": given.net_file, "route_files": "x.rou.xml", "additional_files": added}
    scenario = read_scenario(write_config(tmp_path / "rings.sumocfg", **files, end=600))
    options = OptimizeOptions(effort=0.02)
    periods = parse_wish(["0-300", "300-600"], None).periods
    results = optimize_periods(scenario, periods, options)
    programs = [result.plan.programs["c"] for result in results]
    assert [dict(own.parameters)["coordinate-mode"] for own in programs] == ["true", "true"]
    written, notes = schedule_files(periods, results)
    (schedule := tmp_path / "schedule.add.xml").write_bytes(written["plan.add.xml"])
    assert notes == []
    assert validate(scenario, read_schedule(scenario, schedule), (1, 2, 3, 4, 5, 6)).proven


def rivals(scenario, so_far, later):
    """An actuated plan has cost `so_far` twice, and a fixed-time plan always costs 31 s."""
    job = prepare(scenario, OptimizeOptions(control="actuated"))

    def run(delay, seed):
        return replace(job.given[0], seed=seed, measures=Measures(delay, 0.0, 0.0, 1, 1, 0))

    def outcome(asked):
        return run(later if asked.plan == actuated.plan else 31.0, asked.seed)

    trials = Replications(replace(job, executor=scripted_sumo(outcome)), lambda: None)
    designs = [
        {name: Timing(t, t.greens, 0, control) for name, t in job.templates.items()}
        for control in (None, Actuation())
    ]
    fixed, actuated = (trials.enter(plan_of(design), design) for design in designs)
    fixed.runs += [run(30.5, 1), run(31.5, 2)]
    actuated.runs += [run(so_far - 0.5, 3), run(so_far + 0.5, 4)]
    return Selection(trials, 2, lambda: True), fixed, actuated


@pytest.mark.parametrize(("later", "is_kept"), [(33.0, False), (29.0, True)])
def test_lucky_runs_do_not_put_actuation_before_fixed_time(short, later, is_kept):
    selection, fixed, actuated = rivals(short, 30.0, later)
    assert not selection.has_clear_lead(actuated, fixed)
    chosen = selection.actuated_or_fixed(actuated, fixed)
    assert chosen is (actuated if is_kept else fixed)


@pytest.mark.parametrize(("second", "reruns"), [(31.3, 4), (34.0, 2)])
def test_a_finalist_that_has_clearly_lost_is_not_run_again(short, second, reruns):
    selection, leader, other = rivals(short, second, second)
    assert selection.winner() is leader
    assert (len(leader.runs), len(other.runs)) == (reruns, reruns)


@pytest.mark.parametrize(("gain", "rounds"), [(0.0, 3), (0.05, 5)])
def test_rounds_go_on_while_they_pay(short, gain, rounds):
    job, played = prepare(short, OptimizeOptions()), []

    def search(step, index, before, deadline):
        played.append(index)
        design = {
            n: Timing(t, t.greens, index if n == "c" else 0) for n, t in job.templates.items()
        }
        judged = [30 * (1 - gain) ** own for own in range(index + 1)]
        return Findings(designs=[design], predicted=judged, costs=judged)

    def outcome(run):
        index = max((own.offset for own in run.plan.programs.values()), default=0)
        return replace(job.given[0], measures=Measures(30 * (1 - gain) ** index, 0.0, 0.0, 1, 1, 0))

    trials = Replications(replace(job, executor=scripted_sumo(outcome)), lambda: None)
    stop = StoppingRule(Rounds(job, trials, lambda _: None).steps)
    SearchLoop(search, Selection(trials, 2, stop.has_time), stop).run()
    assert len(played) == rounds


def test_actuation_with_a_clear_lead_wins_without_further_runs(short):
    selection, fixed, actuated = rivals(short, 24.0, 40.0)
    assert selection.actuated_or_fixed(actuated, fixed) is actuated
    assert len(actuated.runs) == 2


class UselessDetectors(Executor):
    """SUMO's runs, with twice the delay wherever detectors decide."""

    def simulate(self, runs, *arguments):
        found = super().simulate(runs, *arguments)
        for place, run in enumerate(runs):
            if any(parse(program).decides for program in run.plan.programs.values()):
                measures = found[place].measures
                doubled = replace(measures, delay=2 * measures.delay)
                found[place] = replace(found[place], measures=doubled)
        return found


def test_actuation_that_does_not_pay_gives_the_plan_that_fixed_time_gets(short):
    fixed, actuated = (
        optimize(
            short, OptimizeOptions(effort=0.02, control=own), executor=UselessDetectors(LOCAL.pool)
        )
        for own in ("fixed", "actuated")
    )
    assert actuated.plan == fixed.plan != Plan()


def test_given_programs_that_cannot_be_beaten_are_kept(tmp_path):
    """Side traffic is so rare that detectors beat any cycle of at most 30 s."""
    net = build_crossroads(tmp_path, "--tls.default-type", "delay_based", "--tls.max-dur", "300")
    routes = '<flow id="m" from="wc" to="ce" end="300" period="3"/>'
    routes += '<trip id="s" depart="280" from="nc" to="cs"/>'
    scenario = read_scenario(scenario_with(tmp_path, net, routes, end=300))
    (rules := tmp_path / "short.toml").write_text("max_cycle = 30")
    found = optimize(scenario, OptimizeOptions(rules=str(rules), effort=0.02))
    assert found.plan == Plan()
    assert "No plan beat the given programs" in found.proposal.notes[0]


def test_a_time_limit_that_has_passed_still_gives_a_plan_with_less_work(short, result):
    found = optimize(short, OptimizeOptions(time_limit=1e-3, effort=1000))
    assert found.proposal.evaluations < result.proposal.evaluations
    assert faults(short.network, found.plan, Rules()) == []


def test_both_stored_forms_read_back_as_the_plan(short, result, tmp_path):
    plan_files.save_result(result, tmp_path)
    for name in (plan_files.PLAN_XML, plan_files.PLAN_JSON, "."):
        assert plan_files.load_plan(short, tmp_path / name) == result.plan


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda d: d.update(format_version=99), "format version 99"),
        (lambda d: d["signals"]["a"].pop("offset"), "signals.a.offset is missing"),
        (
            lambda d: d["signals"]["a"]["phases"][0].update(duration="9"),
            "phases.0.duration: .* valid number",
        ),
        (lambda d: d["signals"]["a"].update(cycle=500), "cycle of 500"),
        (lambda d: d["signals"].update(z=d["signals"]["a"]), "another network"),
    ],
)
def test_a_spoilt_plan_is_refused(short, result, tmp_path, spoil, message):
    path = plan_files.save_result(result, tmp_path).with_name(plan_files.PLAN_JSON)
    document = json.loads(path.read_text())
    spoil(document)
    path.write_text(json.dumps(document))
    with pytest.raises(InputError, match=message):
        plan_files.load_plan(short, path)


def test_the_interval_is_students_on_paired_differences():
    # Differences -2, -4, -6: mean -4, standard error 2 / sqrt(3), t(0.975, 2) = 4.3027.
    assert paired([10, 20, 30], [8, 16, 24]).interval == pytest.approx((-8.968, 0.968), abs=1e-3)
    assert paired([10], [8]).interval is None


def test_validation_and_search_share_no_seed():
    assert parse_seeds("3, 7-9") == (3, 7, 8, 9)
    assert is_search_seed(OptimizeOptions().sumo_seed(0))
    for text in ("1000000", "5-1", "1,1", "x", "", "1-999999999"):
        with pytest.raises(InputError):
            parse_seeds(text)


def test_a_lucky_run_loses_to_the_model_but_a_clear_lead_in_sumo_does_not(short):
    job = prepare(short, OptimizeOptions())

    def run(delay):
        return replace(job.given[0], measures=Measures(delay, 0.0, 0.0, 1, 1, 0))

    replications = Replications(job, lambda: None)
    steady, lucky, usual = replications.finalists = [
        Finalist(Plan(), runs=[run(delay)], modelled=modelled)
        for delay, modelled in ((24, 12.0), (23.5, 12.5), (26, 13.0))
    ]
    # The model runs at half of SUMO's level: (23.5 + 2 * 25) / 3 = 24.5 against 24.
    assert replications.ranking() == [steady, lucky, usual]
    lucky.runs = [run(20)]
    assert replications.ranking()[0] is lucky


def test_priority_is_added_to_the_timings_that_the_search_found(tmp_path):
    net = build_crossroads(tmp_path, "--tls.left-green.time", 0)
    routes = (
        '<vType id="bus" vClass="bus"/>'
        '<flow id="main" from="wc" to="ce" end="900" period="exp(0.1)"/>'
        '<flow id="side" from="nc" to="cs" end="900" period="exp(0.1)"/>'
        '<flow id="line" from="wc" to="ce" end="900" period="exp(0.02)" type="bus"/>'
    )
    scenario = read_scenario(scenario_with(tmp_path, net, routes, end=900))
    options = OptimizeOptions(effort=0.05, min_cycle=60)
    plain = optimize(scenario, replace(options, bus_weight=20.0))
    favouring = optimize(scenario, replace(options, priority=True))
    controller = parse(favouring.plan.programs["c"])
    assert controller.has_priority and not controller.has_vehicle_zones
    greens = [[p.duration for p in own.phases] for own in (controller, plain.plan.programs["c"])]
    assert sorted(greens[0]) == sorted(greens[1])
    days = zip(plain.proposal.measured, favouring.proposal.measured, strict=False)
    assert sum(after.transit_trip_delay - before.transit_trip_delay for before, after in days) < 0
    assert any("counts as 20 vehicles" in note for note in favouring.proposal.notes)


def test_priority_without_a_bus_is_refused(short):
    with pytest.raises(InputError, match=r"no buses or trams.*--transit"):
        optimize(short, OptimizeOptions(priority=True))
