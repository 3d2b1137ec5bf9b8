"""Each guard catches a fault that the table of options cannot, and lets ordinary scenarios pass."""

import gzip
import json
from dataclasses import replace

import pytest

from tests.showing import invoke
from tests.support import build_crossroads, phases, plain_delay, scenario_with
from tlsumo.cli.summaries import validation_lines
from tlsumo.core.errors import InputError
from tlsumo.core.options import OptimizeOptions
from tlsumo.core.plan import Plan, Program
from tlsumo.store.audit import Monitored
from tlsumo.store.schedule_file import read_schedule
from tlsumo.store.steps import Store, StoringExecutor
from tlsumo.sumo import runs
from tlsumo.sumo.planfile import plan_xml
from tlsumo.sumo.reader import read_scenario
from tlsumo.workers.executor import LOCAL
from tlsumo.workflow.guards import NoVerdict
from tlsumo.workflow.optimize import optimize
from tlsumo.workflow.validate import validate

STAGES = "{} rrrGGgrrrGGg, 3 rrryyyrrryyy, {} GGgrrrGGgrrr, 3 yyyrrryyyrrr"
STARVING = Plan({"c": Program(phases(STAGES.format(80, 5)))})
BRISK = Plan({"c": Program(phases(STAGES.format(14, 11)), offset=7.5)})
FLOWS = (
    '<flow id="we" from="wc" to="ce" begin="0" end="200" period="8"/>'
    '<flow id="ns" from="nc" to="cs" begin="0" end="200" period="4"/>'
)
BACK_TO_GIVEN = (
    '<WAUT id="day" startProg="0" refTime="0"><wautSwitch time="70" to="0"/></WAUT>'
    '<wautJunction wautID="day" junctionID="c"/>'
)
LORRY_PARKED = (
    '<vType id="lorry" vClass="truck"/><vehicle id="parked" depart="0" departPos="6" '
    'departSpeed="0"><route edges="sc"/><stop lane="sc_0" endPos="7" duration="9999"/></vehicle>'
    '<flow id="late" type="lorry" from="sc" to="cn" begin="0" end="200" period="20"/>'
)


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    return build_crossroads(tmp_path_factory.mktemp("net"))


@pytest.fixture
def town(net, tmp_path):
    def read(routes=FLOWS, additional="", **options):
        return read_scenario(scenario_with(tmp_path, net, routes, additional, end=200, **options))

    return read


def written(folder, content):
    (path := folder / "mine.add.xml").write_text(f"<additional>{content}</additional>")
    return path


def logic(name, first=14, kind="static"):
    rows = "".join(
        f'<phase duration="{p.duration}" state="{p.state}"/>'
        for p in phases(STAGES.format(first, 11))
    )
    return f'<tlLogic id="c" programID="{name}" type="{kind}" offset="0">{rows}</tlLogic>'


def test_vehicles_dropped_by_an_option_that_slipped_through_are_missed(town):
    scenario = replace(town(), options=(("max-depart-delay", "10"),))
    with pytest.raises(NoVerdict, match=r"no verdict.*accounts for \d+ vehicles as given, but"):
        validate(scenario, STARVING, [1])


def test_vehicles_that_a_calibrator_takes_off_the_road_are_missed(town):
    emptying = (
        '<route id="r" edges="cs"/><calibrator id="k" edge="cs" pos="50">'
        '<flow begin="0" end="200" route="r" vehsPerHour="0"/></calibrator>'
    )
    with pytest.raises(NoVerdict, match=r"took \d+ vehicles off the road.*calibrator"):
        validate(town(additional=emptying), STARVING, [1])


def calibrator(flow, settings=""):
    return (
        f'<route id="r" edges="ec cw"/><calibrator id="k" edge="ec" pos="10" {settings}>'
        f'<flow begin="0" end="200" route="r" {flow}/></calibrator>'
    )


def test_a_calibrator_that_adds_vehicles_gets_a_verdict_that_counts_them(town, tmp_path):
    scenario = town(additional=calibrator('vehsPerHour="180"'))
    (given,) = validate(scenario, BRISK, [1]).given
    expected = plain_delay(scenario.config, tmp_path, "--seed", 1)
    assert (given.delay, given.vehicles) == pytest.approx(expected)
    assert given.vehicles == 25 + 50 + 10


@pytest.mark.parametrize(
    "additional",
    [
        calibrator('vehsPerHour="180"'),
        calibrator('speed="8"'),
        '<vaporizer id="ec" begin="0" end="99"/>',
    ],
    ids=["adds", "clears jams", "vaporizer"],
)
@pytest.mark.parametrize("command", ["optimize", "run", "compare"])
def test_calibrators_are_refused_before_a_search(town, tmp_path, monkeypatch, additional, command):
    config = town(additional=additional).config
    monkeypatch.setattr(runs, "started", lambda *_, **__: pytest.fail("SUMO was started"))
    with pytest.raises(InputError, match=r'"(k|ec)" in x\.add\.xml adds or removes vehicles'):
        invoke(command, config, "-o", tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_calibrator_that_only_sets_a_speed_may_be_searched_with(town):
    scenario = town(additional=calibrator('speed="8"', 'jamThreshold="0"'))
    assert optimize(scenario, OptimizeOptions(method="textbook")).plan.programs


def test_a_scenario_with_a_calibrator_gets_its_report(town, tmp_path):
    config, plan = (
        town(additional=calibrator('vehsPerHour="180"')).config,
        written(tmp_path, logic("1")),
    )
    done = invoke("validate", config, plan, "--seeds", 1, "--report", "-o", tmp_path / "out")
    assert done.exit_code == 0
    assert "85 vehicles on seed 1" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_vehicles_without_a_trip_record_are_missed(town):
    hidden = '<vType id="t"><param key="has.tripinfo.device" value="false"/></vType>'
    with pytest.raises(NoVerdict, match=r"no record of \d+ of the vehicles"):
        validate(town(hidden + FLOWS.replace('id="ns"', 'id="ns" type="t"')), STARVING, [1])


def test_people_without_a_record_are_missed(town):
    scenario = town(FLOWS + '<person id="p" depart="0"><walk edges="ec"/></person>')
    with pytest.raises(NoVerdict, match="no record of its 1 people"):
        validate(replace(scenario, options=(("personinfo", "elsewhere.xml"),)), Plan(), [1])


def test_a_signal_that_is_switched_away_from_the_plan_is_caught(town, tmp_path):
    scenario = town(additional=BACK_TO_GIVEN)
    for plan in (BRISK, read_schedule(scenario, written(tmp_path, logic("mine")))):
        with pytest.raises(NoVerdict, match=r'Signal c ran program "0" from 70 s.*WAUT'):
            validate(scenario, plan, [1])


def test_an_offset_for_a_program_that_never_runs_is_caught(town, tmp_path):
    plan = written(tmp_path, '<tlLogic id="c" programID="0" offset="9"/>')
    scenario = town(additional=logic("later"))
    with pytest.raises(NoVerdict, match='ran program "later" from 0 s'):
        validate(scenario, read_schedule(scenario, plan), [1])


def test_a_file_that_differs_from_the_replay_is_caught(town, monkeypatch):
    def without_offsets(network, plan):
        return plan_xml(network, plan).replace(b'offset="7.5"', b'offset="0"')

    monkeypatch.setattr(runs, "plan_xml", without_offsets)
    with pytest.raises(NoVerdict, match=r"through TraCI, but .* loaded as plan\.add\.xml"):
        validate(town(), BRISK, [1])


def test_a_study_gives_no_verdict_either_also_from_its_stored_runs(town, tmp_path):
    town(additional=BACK_TO_GIVEN)
    written(tmp_path, logic("mine"))
    (study := tmp_path / "study.toml").write_text(
        'format_version = 1\nseeds = "1"\n[[scenario]]\npath = "x.sumocfg"\n'
        'plans = { mine = "mine.add.xml" }'
    )
    for _ in range(2):
        with pytest.raises(InputError, match=r"mine, scale 1: .*no verdict"):
            invoke("study", study, "-o", tmp_path / "out")
    assert not (tmp_path / "out" / "summary.csv").exists()


BUSY = (
    '<vType id="bus" vClass="bus"/><vehicle id="lift" depart="triggered"><route edges="cs"/>'
    '</vehicle><flow id="line" type="bus" line="1" from="wc" to="ce" begin="0" end="200" '
    'period="50"><stop busStop="halt" duration="9"/></flow>'
    '<flow id="a" from="nc" to="cs" begin="0" end="200" probability="0.4"/>'
    '<flow id="b" from="ec" to="cs" begin="0" end="200" period="exp(0.1)"/>'
    '<person id="rider" depart="0"><walk from="nc" to="cs" arrivalPos="5"/>'
    '<ride from="cs" to="cs" lines="lift"/></person>'
)
HALT = '<busStop id="halt" lane="ce_0" startPos="40" endPos="60"/>'


@pytest.mark.parametrize(
    "options",
    [
        {"end": 200, "scale": 0.7, "random-depart-offset": 20, "step-length": 0.5},
        {"time-to-teleport": 60, "device.rerouting.probability": 0.5},
    ],
)
def test_an_ordinary_scenario_raises_no_alarm_and_keeps_its_measures(net, tmp_path, options):
    config = scenario_with(tmp_path, net, BUSY, HALT, **options)
    scenario = read_scenario(config)
    (path := tmp_path / "plan.add.xml").write_bytes(plan_xml(scenario.network, STARVING))
    (measures,) = validate(scenario, STARVING, [1]).plan
    files = f"{tmp_path / 'x.add.xml'},{path}"
    expected = plain_delay(config, tmp_path, "-a", files, "--seed", 1)
    assert (measures.delay, measures.vehicles) == pytest.approx(expected)
    assert measures.teleports or "time-to-teleport" not in options


@pytest.mark.parametrize(
    ("additional", "plan"),
    [
        ("", logic("mine", kind="actuated")),
        (BACK_TO_GIVEN, '<tlLogic id="c" programID="0" offset="30"/>'),
        ("", logic("mine") + BACK_TO_GIVEN.replace('startProg="0"', 'startProg="mine"')),
    ],
    ids=["actuated", "offset", "schedule"],
)
def test_an_ordinary_plan_file_raises_no_alarm(town, tmp_path, additional, plan):
    scenario = town(additional=additional)
    validation = validate(scenario, read_schedule(scenario, written(tmp_path, plan)), [1])
    assert validation.gain != 0


def test_people_who_reach_their_cars_later_raise_no_alarm(tmp_path):
    net = build_crossroads(tmp_path, "--sidewalks.guess", "--crossings.guess")
    drivers = (
        '<personFlow id="d" begin="0" end="200" period="7" departPos="135">'
        '<walk from="nc" to="sc" arrivalPos="130"/>'
        '<personTrip to="cn" arrivalPos="140" modes="car"/></personFlow>'
    )
    scenario = read_scenario(scenario_with(tmp_path, net, drivers, end=200))
    shifted = replace(scenario.network.signals["c"].program, offset=45)
    validation = validate(scenario, Plan({"c": shifted}), [1])
    assert validation.given[0].vehicles != validation.plan[0].vehicles


def test_a_gain_that_rests_on_teleports_is_noted(town):
    jumping = (
        '<vType id="t" timeToTeleport="2"/>'
        '<flow id="we" from="wc" to="ce" begin="0" end="200" period="3"/>'
        '<flow id="ns" type="t" from="nc" to="cs" begin="0" end="200" period="15"/>'
    )
    notes = validate(town(jumping), STARVING, [1]).notes
    assert notes
    assert all("the gain may be flattered" in note for note in notes)


def test_a_schedule_may_reuse_a_program_id(town, tmp_path):
    def measured(name):
        schedule = logic(name, 40) + logic("night") + BACK_TO_GIVEN
        schedule = schedule.replace('startProg="0"', 'startProg="night"')
        path = written(tmp_path, schedule.replace('to="0"', f'to="{name}"'))
        scenario = town()
        return runs.witness(scenario, read_schedule(scenario, path), 1)

    assert measured("0") == measured("new")


def test_stranded_vehicles_are_named_and_the_gain_is_given_without_them(town, tmp_path):
    scenario = town(LORRY_PARKED + FLOWS)
    executor = StoringExecutor(LOCAL.pool, Store(tmp_path / "steps"))
    validation = validate(scenario, BRISK, [1], executor=executor)
    record = validation.to_dict()["stranded"]
    (group,) = record["groups"]
    assert [group[key] for key in ("type", "edge", "entered", "vehicles")] == [
        "lorry",
        "sc",
        False,
        10,
    ]
    # Due every 20 s from 0, each lorry waits until the end at 200 s.
    lost = sum(range(20, 201, 20))
    for side, (run,) in (("given", validation.given), ("plan", validation.plan)):
        others = (run.delay * run.vehicles - lost) / (run.vehicles - 10)
        assert record["without"][side] == pytest.approx(others)
    text = "\n".join(validation_lines(validation))
    assert "10 of type lorry never getting in, at edge sc, such as late.0" in text
    assert f"a gain of {record['without']['gain_percent']:.1f}%" in text
    assert validate(scenario, BRISK, [1], executor=executor) == validation
    for step in (tmp_path / "steps").iterdir():
        document = json.loads(gzip.decompress(step.read_bytes()))
        del document["result"]["evidence"]
        step.write_bytes(gzip.compress(json.dumps(document).encode()))
    unseen = {"stranded": None, "monitored": Monitored(0, 3, (), ())}
    unexplained = replace(validation, **unseen, other_days=replace(validation.other_days, **unseen))
    again = validate(scenario, BRISK, [1], executor=executor)
    assert replace(again, movements=validation.movements) == unexplained
    assert (again.movements.rows(), again.to_dict()["worse_off"]) == ([], None)
    assert "no figures by movement" in again.notes[-1]


def test_trips_that_the_end_cuts_off_are_not_stranded(town):
    validation = validate(town(), BRISK, [1])
    assert validation.plan[0].arrived < validation.plan[0].vehicles
    assert validation.stranded is None


def test_the_report_names_the_stranded(town, tmp_path):
    config, plan = town(LORRY_PARKED + FLOWS).config, written(tmp_path, logic("0"))
    invoke("validate", config, plan, "--seeds", 1, "--report", "-o", tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "10 of type lorry never getting in" in page
    assert "reuses a programID" in page


def test_a_large_model_error_is_a_warning_that_says_where(town):
    def warnings(scenario):
        result = optimize(scenario, OptimizeOptions(method="textbook"))
        return [warning for warning in result.warnings if "model's delay is off" in warning]

    # The model knows nothing of speed signs, and this one all but closes the lorries' street.
    lorries = '<vType id="t" vClass="truck"/><flow id="l" type="t" from="sc" to="cn" period="10"/>'
    crawl = (
        '<variableSpeedSign id="v" lanes="sc_0"><step time="0" speed="0.05"/></variableSpeedSign>'
    )
    (warning,) = warnings(town(lorries + FLOWS, crawl))
    assert "above all waiting to enter edge sc, mostly for vehicles of class truck" in warning
    assert warnings(town(LORRY_PARKED + FLOWS)) == []
    assert warnings(town(FLOWS.replace('"4"', '"9"'))) == []
