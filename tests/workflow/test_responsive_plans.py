"""Responsive control in a plan's files, its sheets, the check, a schedule and the editor."""

import csv
import io
import json
from dataclasses import replace
from itertools import groupby
from random import Random

import pytest
from openpyxl import load_workbook

from tests.editor.desks import desk_in
from tests.responding import NOBODY
from tests.rings import LEFT, THROUGH, loaded, wide_crossroads
from tests.showing import invoke
from tests.support import plain_states, scenario_with
from tests.synchro import Sheet, imported
from tlsumo import given_plan
from tlsumo.core.errors import InputError
from tlsumo.core.options import OptimizeOptions
from tlsumo.core.plan import Phase, Plan, Program
from tlsumo.core.proposal import Proposal
from tlsumo.demand.breakpoints import DayPeriod
from tlsumo.report.printed_sheets import sheets_html
from tlsumo.report.sheet_layout import A4
from tlsumo.report.sheet_workbook import sheets_xlsx
from tlsumo.report.signal_pages import SheetRequest, signal_pages
from tlsumo.report.street_words import Retiming, what_changes
from tlsumo.signals.actuation import Actuation
from tlsumo.signals.checking import plan_breaches
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.design import Timing
from tlsumo.signals.responding.equipment import Outfitter
from tlsumo.signals.responding.response import Response
from tlsumo.signals.responding.settings import CALLS, CLOCK, PRESSURE
from tlsumo.signals.retimable import open_signals
from tlsumo.signals.signal_timing import SignalTiming
from tlsumo.store.plan_files import load_plan, plan_contents
from tlsumo.store.rule_file import rules_of
from tlsumo.store.schedule_file import replayable
from tlsumo.store.utdf_files import utdf_contents
from tlsumo.sumo.planfile import plan_xml
from tlsumo.sumo.reader import read_scenario
from tlsumo.sumo.runs import witness
from tlsumo.timings.programs import as_stored
from tlsumo.workflow.check import audit
from tlsumo.workflow.editing import edits
from tlsumo.workflow.editing.edits_applying import Editing
from tlsumo.workflow.editing.signal_viewing import signal_view
from tlsumo.workflow.optimize import job_result, prepare
from tlsumo.workflow.schedule import schedule_files
from tlsumo.workflow.starting import started

STYLES = {
    "adaptive": Response(PRESSURE, free=True, by_direction=True),
    "calls": Response(CALLS, free=True),
    "coordinated": Response(CALLS, extension=3),
    "priority": Response(CLOCK, extension=6, early_green=8),
}
GREENS, END = (10, 36, 24), 1500
BUSES = (
    '<vType id="bus" vClass="bus"/>'
    f'<flow id="line" type="bus" end="{END}" period="70" from="wc" to="ce"/>'
)


def three_stages(signal):
    """The main street's left turns lead, and may then give way. Each stage has 5 s after it."""
    movements = sorted(signal.site.movements, key=lambda own: own.link)

    def letter(movement, lefts, throughs):
        edge = movement.side.edges[0]
        if movement.direction == "left":
            return "G" if edge in lefts else "g" if edge in throughs else "r"
        return "G" if edge in throughs else "r"

    main, side = (THROUGH[2], THROUGH[6]), (THROUGH[4], THROUGH[8])
    phases = []
    for green, going in zip(
        GREENS, (((LEFT[1], LEFT[5]), ()), ((), main), ((), side)), strict=True
    ):
        state = "".join(letter(own, *going) for own in movements)
        yellow = state.replace("G", "y").replace("g", "y")
        phases += [Phase(green, state), Phase(3, yellow), Phase(2, "r" * len(state))]
    return Program(tuple(phases))


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    folder = tmp_path_factory.mktemp("responsive")
    net = wide_crossroads(folder)
    network = loaded(folder, net, load=0.6, end=END).network
    routes = (folder / "x.rou.xml").read_text().removeprefix("<routes>").removesuffix("</routes>")
    given = plan_xml(network, Plan({"c": three_stages(network.signals["c"])})).decode()
    logic = given[given.index("<tlLogic") : given.index("</additional>")]
    config = scenario_with(folder, net, BUSES + routes, logic.replace("tlsumo", "given"), end=END)
    return prepare(read_scenario(config, end=300), OptimizeOptions())


@pytest.fixture(scope="module")
def template(job):
    network = job.scenario.network
    outfitter = Outfitter(network, job.given[0].traffic, job.rules, ["bus"])
    equipment = outfitter.equipment(network.signals["c"], "adaptive")
    return replace(job.templates["c"], equipment=equipment)


def program_of(template, style, greens=GREENS, offset=20):
    control = replace(STYLES[style], favoured=template.equipment.transit_lanes)
    return Timing(template, greens, offset, control).program()


def result_of(job, program):
    return job_result(job, Proposal(Plan({"c": program}), "queue", "delay", 0.0, 0), False)


def written(job, program, folder):
    for name, content in plan_contents(result_of(job, program)).items():
        (folder / name).write_bytes(content)
    return folder


@pytest.mark.parametrize("style", STYLES)
def test_every_file_of_a_plan_gives_the_same_program(job, template, style, tmp_path):
    program = program_of(template, style)
    for name in ("plan.add.xml", "plan.json", "timings.csv"):
        found = load_plan(job.scenario, written(job, program, tmp_path) / name)
        assert as_stored(found.programs["c"]) == as_stored(program)
    stored = json.loads((tmp_path / "plan.json").read_text())["signals"]["c"]
    assert stored["cycle"] == parse(program).cycle
    is_called = any("protected stage only when called" in own for own in stored["changes"])
    assert is_called == (style != "priority")


def test_a_synchro_file_is_left_out_with_a_word(template, tmp_path, caplog):
    scenario = imported(Sheet(), tmp_path, nodes=[1])
    assert utdf_contents(scenario, Plan({"1": program_of(template, "calls")})) == {}
    assert "cannot hold the plan at node 1" in caplog.text


def with_cell(path, stage, column, value):
    rows = list(csv.DictReader(io.StringIO(path.read_text("utf-8-sig"))))
    rows[stage - 1][column] = value
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    return path


def test_a_table_takes_another_maximum_and_refuses_a_green_that_would_not_run(
    job, template, tmp_path
):
    table = written(job, program_of(template, "calls"), tmp_path) / "timings.csv"
    found = parse(load_plan(job.scenario, with_cell(table, 4, "max_green", 44)).programs["c"])
    assert [stage.limits[1] for stage in found.stages()] == [10, 44, 24] and found.ways.recalls
    table = written(job, program_of(template, "priority"), tmp_path) / "timings.csv"
    with pytest.raises(InputError, match=r"conditions on the clock.*tlsumo edit"):
        load_plan(job.scenario, with_cell(table, 4, "step", 40))


def test_the_check_reads_numbers_changed_by_hand_and_no_other_conditions(job, template, tmp_path):
    program, path = program_of(template, "calls"), tmp_path / "edited.add.xml"
    text = plan_xml(job.scenario.network, Plan({"c": program})).decode()

    def checked(old, new):
        assert old in text
        path.write_text(text.replace(old, new))
        return audit(job.scenario, replayable(job.scenario, path), job.rules.rule_set)

    assert not checked('maxDur="36"', 'maxDur="40"').breaches
    least = f'minDur="{program.phases[0].min_duration:g}"'
    assert "minimum green" in {own.rule for own in checked(least, 'minDur="2"').breaches}
    link, seconds = next(iter(parse(program).ways.recalls.items()))
    late = checked(f"r:{link} &gt; {seconds - 1} ", f"r:{link} &gt; 400 ")
    assert "longest wait" in {own.rule for own in late.breaches}
    other = checked(f"r:{link} &gt;", f"r:{link} &gt;=")
    assert "not in tlsumo's form" in other.unchecked["c"]


def page_of(job, program):
    request = SheetRequest(job.scenario, Plan({"c": program}), "plan", job.rules.rule_set)
    (page,) = signal_pages(request)
    tables = {
        own.title: [
            {head.value: cell.value for head, cell in zip(own.heads[0], row, strict=True)}
            for row in own.rows
        ]
        for own in page.logic.tables
    }
    return page, tables


def column(rows, name):
    return [row[name] for row in rows]


def test_the_sheet_of_priority_has_its_windows_and_its_one_detector(job, template):
    page, tables = page_of(job, program_of(template, "priority"))
    stages = tables["Stages"]
    assert column(stages, "Planned end") == [10, 51, 80]
    assert column(stages, "Extension") == [None, 6, None]
    assert column(stages, "Latest end")[1] == 57 and column(stages, "Cut")[2] == 8
    (detector,) = tables["Detectors and push buttons"]
    assert [detector[own] for own in ("Lane", "From, m", "To, m")] == [1, 0, 100]
    assert "EBT" in detector["Approach"] and detector["For"].startswith("buses and trams: holds")
    assert page.facts["Controller"].startswith("An ordinary actuated controller can run it")
    assert page.timings[1].control == "fixed time, with priority"


def test_the_sheet_of_adaptive_control_has_every_stage_and_change(job, template):
    program = program_of(template, "adaptive")
    page, tables = page_of(job, program)
    assert [line.limits[1] for line in page.timings[1].stages] == list(GREENS)
    assert column(tables["Stages"], "Stage") == ["1", "1a", "1b", "2", "3"]
    assert column(tables["Stages"], "Comes")[1] == "when called, for 1"
    changes = {(row["From"], row["To"]): row for row in tables["Changes of stage"]}
    assert len(changes) == sum(map(len, parse(program).followers.values()))
    assert changes["3", "2"]["Intergreen"] == 5
    assert len(tables["Detectors and push buttons"]) == len(parse(program).zones)
    assert "programmable logic" in page.facts["Controller"]
    assert "Changes of stage" in sheets_html([page], "", A4).decode()
    (sheet,) = load_workbook(io.BytesIO(sheets_xlsx([page], A4)))
    assert "Detectors and push buttons" in [row[0].value for row in sheet.rows]
    told = " ".join(what_changes([Retiming("", job.scenario.network, {"c": program})]))
    assert "programmable controller" in told and "detection of buses and trams" in told


def test_the_sheet_of_gap_control_says_where_its_loops_lie(job, template):
    program = Timing(template, GREENS, 0, Actuation(free=True, detector_gap=1.0)).program()
    (page,) = signal_pages(SheetRequest(job.scenario, Plan({"c": program}), "", job.rules.rule_set))
    assert page.facts["Controller"].endswith("with a loop on 8 of its lanes, from 14 m back.")
    assert page.logic is None


def test_no_wait_in_sumo_is_longer_than_the_sheet_says(job, template, tmp_path):
    """Nobody comes but the buses, so only the recalls serve the others."""
    program, plan = program_of(template, "calls"), tmp_path / "plan.add.xml"
    plan.write_bytes(plan_xml(job.scenario.network, Plan({"c": program})))
    config = scenario_with(tmp_path, job.scenario.net_file, BUSES, end=900)
    shown = plain_states(config, plan, tmp_path)["c"].values()
    waits = page_of(job, program)[1]["Longest waits"]
    (said,) = (row["At most"] for row in waits if "NBT" in row["Movements and crossings"])
    movements = job.scenario.network.signals["c"].site.movements
    link = next(m.link for m in movements if m.side.edges == ("sc",) and m.direction == "straight")
    runs = groupby(state[link] in "Gg" for state in shown)
    assert said / 2 < max(len(list(own)) for is_green, own in runs if not is_green) <= said


@pytest.mark.parametrize("style", ["coordinated", "priority"])
def test_other_splits_move_the_windows_as_a_search_would(job, template, style):
    random = Random(0)
    for _ in range(10):
        greens = random.randint(8, 14), random.randint(34, 50), random.randint(22, 30)
        splits = {number: green + 5 for number, green in enumerate(greens, start=1)}
        moved = SignalTiming(program_of(template, style)).changed(splits=splits, offset=20).program
        own, searched = parse(moved), parse(program_of(template, style, greens))
        assert (own.cycle, own.offset) == (searched.cycle, searched.offset)
        for stage, window in searched.windows.items():
            latest = own.windows[stage].opens + own.windows[stage].latest_end
            assert (latest - window.opens - window.latest_end) % own.cycle == 0
        assert not any(found.unsafe for found in breaches(job, moved))


def breaches(job, program):
    return plan_breaches(job.scenario.network, Plan({"c": program}), job.rules)


def test_a_schedule_changes_safely_between_any_two_kinds(job, template, tmp_path):
    scheduled = template.for_schedule()
    programs = [
        program_of(scheduled, "coordinated"),
        program_of(scheduled, "priority", (8, 46, 26), 61),
        scheduled.program(GREENS, 3),
        SignalTiming(program_of(scheduled, "coordinated", offset=44)).changed(cycle=100).program,
    ]
    assert [parse(own).has_recalls for own in programs] == [True, True, False, True]
    spans = (0, 60), (60, 600), (600, 900), (900, END)
    periods = [DayPeriod(*span, span) for span in spans]
    files, notes = schedule_files(periods, [result_of(job, own) for own in programs])
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    scenario = replace(job.scenario, end=END)
    schedule, table = (
        replayable(scenario, tmp_path / own) for own in ("plan.add.xml", "timings.csv")
    )
    assert not notes and len(schedule.switches["c"]) == 7
    assert [own.program for own in table.switches["c"]] == [
        own.program for own in schedule.switches["c"]
    ]
    # SUMO starts the first program out of step, so the first change waits for it.
    assert schedule.switches["c"][1].time >= parse(programs[0]).time_to_get_in_step > 60
    found = audit(scenario, schedule, job.rules.rule_set)
    assert not found.hazards and not found.unchecked
    assert not witness(scenario, schedule, 1).evidence.reading.hazards


def test_a_schedule_gets_no_program_that_might_stay_out_of_step(template):
    """It gains 9 s a round on a cycle of 85 s."""
    tight = Timing(template, GREENS, 0, Response(CALLS, guaranteed=(0.8, 0.8, 0.8)))
    assert parse(tight.program()).time_to_get_in_step == 85 + 10 * 76
    assert not parse(tight._replace(template=template.for_schedule()).program()).decides


def test_the_editor_changes_limits_within_the_rules(job, template):
    editing, plan = Editing(job.scenario, job.rules), Plan({"c": program_of(template, "adaptive")})
    view = signal_view(editing, plan, "c")
    assert view.timing.control == "adaptive, free, with priority" and not view.controls.orders
    assert {own.setting for own in view.controls.settings} == {"min_green", "max_green"}
    for setting, bar, seconds in (("max_green", 1, 16), ("min_green", 2, 30)):
        edited = editing.apply(plan, edits.SetSetting("c", bar, setting, seconds))
        assert edited.stop is None
        plan = edited.plan
    own = parse(plan.programs["c"])
    assert [stage.limits[i] for stage, i in zip(own.stages(), (1, 0), strict=False)] == [16, 30]
    assert {own.phases[stage].max_duration for stage in own.stand_ins} == {16}
    assert own.is_adaptive and not breaches(job, plan.programs["c"])
    assert editing.apply(plan, edits.SetSetting("c", 3, "min_green", 1)).stop
    assert "fixed time first" in editing.apply(plan, edits.SetOrder("c", (1, 3, 2))).stop.words


def test_the_editor_moves_a_signal_that_keeps_time(job, template):
    editing, plan = Editing(job.scenario, job.rules), Plan({"c": program_of(template, "priority")})
    for edit in (
        edits.SetOffset("c", 33),
        edits.SetCycle("c", 100),
        edits.SetSplit("c", 2, 52),
        edits.SetSetting("c", 2, "min_green", 30),
    ):
        edited = editing.apply(plan, edit)
        assert edited.changed and edited.stop is None
        plan = edited.plan
    timing = SignalTiming(plan.programs["c"])
    assert (timing.offset, timing.cycle, timing.splits[2]) == (33, 100, 52)
    assert parse(timing.program).has_priority and not editing.why_unsavable(plan)


def test_stages_of_fixed_length_stay_so_under_priority(job, template):
    one_open = replace(template, stages=(3,), min_greens=(9,), max_greens=(120,))
    program = program_of(one_open, "priority", (36,))
    (change,) = page_of(job, program)[1]["Changes of stage"]
    assert change["Lasts"] == 49 and "Intergreen" not in change
    edited = Editing(job.scenario, job.rules).apply(Plan({"c": program}), edits.SetCycle("c", 95))
    assert SignalTiming(edited.plan.programs["c"]).splits == {1: 51, 2: 29, 3: 15}


@pytest.mark.parametrize("style", STYLES)
def test_the_editor_puts_a_signal_back_on_fixed_time(job, template, style):
    editing = Editing(job.scenario, job.rules)
    plan = Plan({"c": program_of(template, style, (12, 44, 29))})
    assert editing.apply(plan, edits.SetFixedTime("c"), ["c:splits"]).stop.rule == "lock"
    program = editing.apply(plan, edits.SetFixedTime("c")).plan.programs["c"]
    assert parse(program).is_clockwork and not breaches(job, program)
    assert STYLES[style].free or (program.cycle, program.offset) == (100, 20)


def test_a_group_that_runs_free_goes_on_fixed_time_together(corridor):
    rules = rules_of(OptimizeOptions(), corridor.network)
    outfitter, programs = Outfitter(corridor.network, NOBODY, rules, ()), {}
    for more, (name, own) in enumerate(open_signals(corridor.network, rules)[0].items()):
        own = replace(
            own, equipment=outfitter.equipment(corridor.network.signals[name], "actuated")
        )
        programs[name] = Timing(own, (40 + 8 * more, 30), 0, STYLES["calls"]).program()
    editing = Editing(corridor, rules)
    edited = editing.apply(Plan(programs), edits.SetFixedTime("b"))
    assert edited.changed == ("a", "b", "c") and not editing.why_unsavable(edited.plan)
    assert len({own.cycle for own in edited.plan.programs.values()}) == 1


def test_the_editor_opens_a_plan_and_offers_to_search_for_its_control(job, template, tmp_path):
    plan = written(job, program_of(template, "adaptive"), tmp_path)
    desk = desk_in(tmp_path / "edit", plan, job.scenario.config)
    (period,) = desk.state().periods
    assert (period.control, period.priority) == ("adaptive", True)


def test_a_scenario_keeps_the_responsive_program_that_it_is_given(job, template, tmp_path):
    program = program_of(template, "adaptive")
    table, folder = written(job, program, tmp_path) / "timings.csv", tmp_path / "given"
    assert invoke("import", job.scenario.config, "-o", folder, "--timings", table).exit_code == 0
    scenario = read_scenario(folder)
    assert scenario.network.signals["c"].whole_program == as_stored(program)
    assert given_plan(scenario).programs["c"] == as_stored(program)
    assert not audit(scenario, None, job.rules.rule_set).breaches


@pytest.mark.parametrize(
    ("style", "lock", "cause"),
    [("adaptive", "c:offset", "runs free"), ("priority", "c:splits", "greens are not fixed")],
)
def test_a_start_keeps_its_conditions_and_refuses_a_lock_without_meaning(
    job, template, style, lock, cause
):
    program, options = program_of(template, style), OptimizeOptions(start="it", lock=(lock,))
    with started(job.scenario, options, Plan({"c": program})) as start:
        assert start.scenario.network.signals["c"].whole_program == as_stored(program)
        kept = start.completed(job, Plan()).programs["c"]
        assert kept.phases == program.phases and "buses and trams now have priority" in kept.changes
        with pytest.raises(InputError, match=f"cannot be locked: .*{cause}.*--lock c"):
            prepare(start.scenario, options, rules=start.rules)


def test_a_study_with_priority_refuses_a_method_that_has_none(job, tmp_path):
    study = tmp_path / "study.toml"
    study.write_text(
        'format_version = 1\nmethods = ["default", "webster"]\n[optimize]\npriority = true\n'
        f"[[scenario]]\npath = '{job.scenario.config}'\n"
    )
    with pytest.raises(InputError, match=r"webster makes fixed-time plans.*--priority"):
        invoke("study", study, "-o", tmp_path / "study")
    assert not list(tmp_path.rglob("plan.*"))


@pytest.mark.parametrize("command", ["compare", "cycles"])
def test_commands_that_make_fixed_time_plans_take_no_priority(job, command, tmp_path):
    done = invoke(command, job.scenario.config, "-o", tmp_path, "--priority")
    assert done.exit_code == 2 and "--priority" in done.output
