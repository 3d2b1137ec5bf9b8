"""Typed timings against the times that plain SUMO records, and tables as plans."""

import csv
import shutil
from itertools import groupby, takewhile

import pytest

import tlsumo
from tests.showing import invoke
from tests.support import ROOT, plain_states
from tlsumo.core.errors import InputError
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.labels import approach_labels, link_labels
from tlsumo.signals.retimable import RINGS_LEFT, given_templates
from tlsumo.signals.rules import Rules
from tlsumo.store.folder import writing
from tlsumo.store.plan_files import add_plan, load_plan
from tlsumo.store.timings_file import plan_timetables, timings_contents
from tlsumo.store.utdf_files import utdf_contents
from tlsumo.sumo.planfile import plan_xml

CASES = ROOT / "tests" / "cases" / "timings"
CHURCH_LANE, STATION_ROAD = "22", "23"
LEFT = CASES / "new-left-phase" / "left.csv"


def recorded(scenario, folder, end, *more):
    files = ",".join(map(str, [*scenario.additional_files, *more]))
    return plain_states(scenario.config, files, folder, "--end", end)


def lights(scenario, shown, signal, label, begin, end):
    """Such as "r14 G8 y3": each letter that a movement showed, with its seconds."""
    labels = link_labels(scenario.network.signals[signal])
    link = next(link for link in labels if labels[link] == label)
    letters = (shown[signal][time][link] for time in range(begin, end))
    return " ".join(f"{letter}{len(list(run))}" for letter, run in groupby(letters))


def edited(source, target, signal, **cells):
    rows = list(csv.DictReader(source.read_text(encoding="utf-8").splitlines()))
    with target.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(row | cells if row["signal"] == signal else row for row in rows)
    return target


def test_a_table_by_stage_gives_a_map_its_programs(tmp_path):
    table, out = CASES / "by-stage" / "timings.csv", tmp_path / "out"
    source = ROOT / "osm" / "sample-town.osm"
    demand = "--vehicles-per-hour", 900, "--duration", 60
    summary = invoke("import", source, "-o", out, "--timings", table, *demand).stdout
    assert "made up: High Street at Orchard Way and Mill Road at Station Road." in summary
    scenario = tlsumo.load_scenario(out)
    shown = recorded(scenario, tmp_path, 160)
    assert lights(scenario, shown, STATION_ROAD, "EBL", 80, 160) == "r14 G8 y3 r2 g34 y3 r16"
    assert lights(scenario, shown, STATION_ROAD, "WBT.1", 80, 160) == "r27 G34 y3 r16"
    assert lights(scenario, shown, CHURCH_LANE, "NBT", 80, 160) == "r49 G26 y3 r2"
    assert not scenario.invented_programs
    assert "High Street at Orchard Way and Mill Road" in scenario.notes[0]


def test_a_table_by_phase_is_a_nema_controller(town, tmp_path):
    table = CASES / "by-phase" / "timings.csv"
    scenario = tlsumo.import_area(town.config, tmp_path / "out", timings=table)
    assert scenario.route_files == town.route_files
    assert (scenario.begin, scenario.end) == (town.begin, town.end)
    program = scenario.network.signals[STATION_ROAD].program
    assert parse(program).rings.groups == (((1, 2), (4,)), ((5, 6), (8,)))

    # With every phase called, SUMO runs the splits.
    called = tmp_path / "called.add.xml"
    text = (tmp_path / "out" / "scenario.add.xml").read_text()
    called.write_text(
        text.replace('"timings"', '"called"').replace(
            '"maxRecall" value="2,6"', '"maxRecall" value="1,2,4,5,6,8"'
        )
    )
    shown = recorded(scenario, tmp_path, 280, called)
    assert lights(scenario, shown, STATION_ROAD, "EBT.1", 180, 270) == "r20 G37 y4 r29"
    assert lights(scenario, shown, STATION_ROAD, "WBT.1", 180, 270) == "r22 G35 y4 r29"
    assert lights(scenario, shown, STATION_ROAD, "WBL", 180, 270) == "r6 G10 y3 r71"
    assert lights(scenario, shown, STATION_ROAD, "EBL", 180, 270) == "r6 G12 y3 r69"

    assert given_templates(scenario.network, Rules())[1] == {STATION_ROAD: RINGS_LEFT}
    plan = tlsumo.optimize(scenario, method="textbook", output=tmp_path / "plan")
    assert plan.programs
    forms = (
        tlsumo.load_plan(scenario, tmp_path / "plan" / n) for n in ("timings.csv", "plan.add.xml")
    )
    assert next(forms) == next(forms)
    edited(tmp_path / "plan" / "timings.csv", tmp_path / "plan" / "timings.csv", "22", offset="7")
    with pytest.raises(InputError, match="was edited, so it holds two plans"):
        tlsumo.load_plan(scenario, tmp_path / "plan")


def test_a_table_by_signal_group_runs_to_the_second(town, tmp_path):
    table = CASES / "by-group" / "timings.csv"
    scenario = tlsumo.import_area(town.config, tmp_path / "out", timings=table)
    shown = recorded(scenario, tmp_path, 150)
    assert lights(scenario, shown, STATION_ROAD, "EBL", 80, 150) == "u1 g30 y3 r25 u1 G5 y3 r2"
    assert lights(scenario, shown, STATION_ROAD, "NBT", 80, 150) == "r37 u1 G15 y3 r14"
    second_green = "G15 y3 r16 u1 G10 y3 r16 u1 G5"
    assert lights(scenario, shown, CHURCH_LANE, "EBT.1", 70, 140) == second_green


def test_unsafe_timings_are_imported_and_check_lists_them(town, tmp_path):
    table = tmp_path / "t.csv"
    table.write_text("junction,stage,movements,green,yellow\n23,1,EB NB,30,3\n23,2,WB SB,30,3\n")
    scenario = tlsumo.import_area(town.config, tmp_path / "out", timings=table)
    assert {found.signal for found in tlsumo.check(scenario) if found.unsafe} == {STATION_ROAD}


DAY = """junction,plan,from,offset,stage,movements,green,yellow,all red
High Street at Church Lane,night,0:00,0,1,EB WB,20,3,2
,,,,2,NB SB,10,3,2
,day,0:05,{offset},1,EB WB,40,3,2
,,,,2,NB SB,20,3,2
"""


def test_plans_for_a_day_become_a_schedule_that_an_edited_table_replaces(town, tmp_path):
    (given := tmp_path / "given.csv").write_text(DAY.format(offset=0))
    scenario = tlsumo.import_area(town.config, tmp_path / "out", timings=given)
    shown = recorded(scenario, tmp_path, 560)
    assert lights(scenario, shown, CHURCH_LANE, "NBT", 240, 280) == "r25 G10 y3 r2"
    assert lights(scenario, shown, CHURCH_LANE, "NBT", 490, 560) == "r45 G20 y3 r2"
    assert not [found for found in tlsumo.check(scenario) if found.unsafe]

    (plan := tmp_path / "plan.csv").write_text(DAY.format(offset=25))
    verdict = tlsumo.validate(scenario, plan, seeds=[1], output=tmp_path / "proof")
    assert not verdict.unsafe
    assert verdict.plan_delay != verdict.given_delay
    assert tlsumo.check(scenario, plan) == tlsumo.check(
        scenario, tmp_path / "proof" / "timings.csv"
    )

    # Typed over it, one plan ends the schedule, which would otherwise switch it away.
    one = tlsumo.import_area(
        scenario.config, tmp_path / "one", timings=CASES / "by-stage" / "timings.csv"
    )
    shown = recorded(one, tmp_path, 560)
    assert lights(one, shown, CHURCH_LANE, "NBT", 480, 560) == "r49 G26 y3 r2"


def test_the_template_imports_as_it_stands_and_stays_once_edited(town, tmp_path):
    out = shutil.copytree(town.config.parent, tmp_path / "out")
    template = out / "timings-template.csv"
    assert tlsumo.load_plan(town, template).programs == {}
    edited(template, template, STATION_ROAD, offset="5")
    content = template.read_bytes()
    again = tlsumo.import_area(town.net_file, out, vehicles_per_hour=900, duration=60)
    assert template.read_bytes() == content
    [(name, program)] = tlsumo.load_plan(again, template).programs.items()
    assert (name, program.offset) == (STATION_ROAD, 5)
    assert program.phases == town.network.signals[name].program.phases


def test_a_new_left_phase_is_no_breach_and_reaches_the_synchro_file(cedar, tmp_path):
    left = tlsumo.import_area(LEFT, tmp_path / "left", duration=60)
    plan, out = tmp_path / "left" / "scenario.add.xml", tmp_path / "out"
    verdict = tlsumo.validate(cedar, plan, seeds=[1], report=True, output=out)
    assert (verdict.breaches, verdict.unsafe) == ((), False)
    for name in ("plan.utdf.csv", "timings.csv"):
        assert (
            tlsumo.load_plan(cedar, out / name).programs["2"] == left.network.signals["2"].program
        )
    assert tlsumo.load_plan(cedar, LEFT).programs.keys() == {"2"}
    sheet = csv.DictReader((out / "timings.csv").read_text().splitlines())
    phases = [(row["cycle"], row["phase"]) for row in sheet if row["signal"] == "2"]
    assert phases == [("100", phase) for phase in "124568"]

    # The other way round, the file loses those phases.
    back = tlsumo.import_area(
        LEFT, tmp_path / "back", duration=60, timings=cedar.config.with_name("timings-template.csv")
    )
    assert back.network.signals["2"].program == cedar.network.signals["2"].program
    assert load_plan(cedar, tmp_path / "back" / "scenario.utdf.csv").programs == {}


def test_an_added_phase_is_still_held_to_the_signals_yellow(cedar, tmp_path):
    (plan := tmp_path / "short.csv").write_text(
        LEFT.read_text()
        .replace("Yellow,2,3.5,4", "Yellow,2,3,4")
        .replace("AllRed,2,1.5,1,", "AllRed,2,2,1,")
    )
    assert [(own.rule, own.unsafe) for own in tlsumo.check(cedar, plan)] == [("yellow", True)]


def test_an_edited_plan_add_xml_renews_the_files_beside_it(cedar, tmp_path):
    plan = tlsumo.given_plan(cedar)
    files = timings_contents(cedar, plan_timetables(plan)) | utdf_contents(cedar, plan)
    with writing(tmp_path) as output:
        add_plan(output, {"plan.add.xml": plan_xml(cedar.network, plan), **files})
    moved = parse(plan.programs["3"]).shifted(5).program()
    tlsumo.save_plan(cedar, tlsumo.Plan({**plan.programs, "3": moved}), tmp_path / "moved.xml")
    (tmp_path / "moved.xml").replace(tmp_path / "plan.add.xml")
    tlsumo.validate(cedar, tmp_path, seeds=[1], output=tmp_path)
    for name in ("plan.utdf.csv", "timings.csv"):
        assert tlsumo.load_plan(cedar, tmp_path / name).programs["3"].offset == moved.offset


def test_no_synchro_file_is_written_for_a_plan_that_it_cannot_hold(cedar, tmp_path, caplog):
    (plan := tmp_path / "t.csv").write_text(
        "junction,stage,movements,green,yellow,all_red\n"
        "Second St & Cedar Ave,1,EB WB,60,4,2\n,2,NB SB,28,4,2\n"
    )
    tlsumo.validate(cedar, plan, seeds=[1], output=tmp_path / "out")
    assert not (tmp_path / "out" / "plan.utdf.csv").exists()
    assert "cannot hold the plan at node 2" in caplog.text
    assert tlsumo.load_plan(cedar, tmp_path / "out") == tlsumo.load_plan(cedar, plan)


def test_approaches_go_by_a_utdf_files_headings_whatever_the_compass_says(cedar, tmp_path):
    rows = [
        line.split(",")
        for line in (ROOT / "scenarios" / "cedar-avenue.csv").read_text().split("\n")
    ]
    nodes = rows[rows.index(["[Nodes]"]) + 3 :]
    for row in takewhile(lambda own: own[0].isdigit(), nodes):
        row[2:4] = row[3], str(-float(row[2]))  # a quarter turn
    (tmp_path / "turned.csv").write_text("\n".join(map(",".join, rows)))
    turned = tlsumo.import_area(tmp_path / "turned.csv", tmp_path / "out", duration=60)
    signals = [own.network.signals["2"] for own in (cedar, turned)]
    assert len({own.site.movements[0].side.compass for own in signals}) == 2
    named = [
        {side.edges[0]: name for side, name in approach_labels(own).items()} for own in signals
    ]
    assert named[0] == named[1]


def test_a_utdf_file_is_a_plan_only_for_its_own_streets(town, cedar, tmp_path):
    with pytest.raises(InputError, match="did not come from one"):
        tlsumo.load_plan(town, LEFT)
    (wider := tmp_path / "wider.csv").write_text(
        LEFT.read_text().replace("Lanes,2,0,1,0,0,1,0,1,2,0", "Lanes,2,0,1,0,0,1,0,1,3,0")
    )
    with pytest.raises(InputError, match="node 2 has other lanes"):
        tlsumo.load_plan(cedar, wider)
