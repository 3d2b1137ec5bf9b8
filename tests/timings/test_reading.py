"""A timing table as people type it, and what is said of its faults."""

from dataclasses import replace

import openpyxl
import pytest

from tests.support import ROOT
from tlsumo.core.errors import InputError
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.control.rings import green_end, limits_in
from tlsumo.signals.labels import link_labels
from tlsumo.signals.rules import Rules
from tlsumo.store.rule_file import load_rule_set
from tlsumo.timings import lines
from tlsumo.timings.days import clock_times
from tlsumo.timings.reading import read_timings

CASES = ROOT / "tests" / "cases" / "timings"
PHASES = (CASES / "by-phase" / "timings.csv").read_text()


@pytest.fixture
def read(tmp_path, town):
    def programs(text, network=town.network):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        changed = read_timings(tmp_path / "t.csv", network).changed
        return {name: timetable[0].program for name, timetable in changed.items()}

    return programs


def column(signal, program, label):
    link = next(link for link, own in link_labels(signal).items() if own == label)
    return " ".join(f"{own.state[link]}{own.duration:g}" for own in program.phases)


@pytest.mark.parametrize(
    "text",
    [
        "Signal timings, May\n\nIntersection;Cycle Length (s);Offset [s];Stage No.;Movements;"
        "Green (sec);Amber;All-Red;Notes\n"
        "STATION RD & HIGH ST;80;14;1;EB left, WB left;8,0;3;2;new\n"
        ";;;2;eastbound + westbound;34 s;3;2\n;;;3;NB/SB;23;3;2\nTotal;;;;;65\n",
        "junction,offset,reference,stage,movements,permitted,split,intergreen,yellow\n"
        "23,61,end of green of stage B,A,EB-L WB LT,,13,5,3\n"
        ",,,B,EBTR WB thru & right,EBL WBL,39,5,3\n"
        ",,,C,NB SB,,28,5,3\n",
        "High Street / Station Road\nCycle: 80 s, offset: 14 s\nphase,movements,green,yellow,red\n"
        "1,EBL WBL,8,3,2\n2,EB WB,34,3,2\n3,NB SB,23,3,2\n",
    ],
)
def test_the_same_stages_typed_otherwise(text, read):
    assert read(text)["23"] == read((CASES / "by-stage" / "timings.csv").read_text())["23"]


def test_a_workbook_with_merged_cells_and_a_sheet_for_each_shape(read, town, tmp_path):
    book = openpyxl.Workbook()
    stages = (CASES / "by-stage" / "timings.csv").read_text().splitlines()[:3]
    for sheet, rows in ((book.active, stages), (book.create_sheet("NEMA"), PHASES.splitlines())):
        for row in rows:
            sheet.append([float(c) if c[0].isdigit() else c for c in row.split(",")])
        for letter in "ABC":
            sheet.merge_cells(f"{letter}2:{letter}{len(rows)}")
    book.save(tmp_path / "t.xlsx")
    changed = read_timings(tmp_path / "t.xlsx", town.network).changed
    assert {name: own[0].program for name, own in changed.items()} == read(
        "\n".join([*stages, PHASES])
    )


def test_all_faults_come_at_once_with_their_rows(read):
    with pytest.raises(InputError) as error:
        read(
            "junction,cycle,stage,phase,movements,green,split,yellow\n"
            "High Street at Church Lane,80,1,,EB WB XBL,40,,3\n,,2,,NB SB,30,,3\n"
            "High Street at Orchard Way,,1,,EB WB,forty,,3\n,,2,,NB SB,30,,\n"
            "Mill Road at Station Road,,1,,EB WBT,40,,3\n,,2,,NB SB,30,,3\n"
            "High Street at Station Road,90,,2,EB,,50,3\n,,,6,WB,,48,3\n"
            ",,,4,SB,,40,3\n,,,8,NB,,40,3\n"
            "High Street at Staton Road,,1,,EB,9,,3\n"
        )
    faults = [line.strip() for line in str(error.value).splitlines()]
    expected = [
        ("t.csv: has 7 faults", ""),
        ('row 2: High Street at Church Lane has no movement "XBL"', "WBL"),
        ("row 2: the stages add up to 76 s", "the cycle is 80 s"),
        ('row 4: green is "forty"', "Give seconds"),
        ("row 5: traffic stops", "Give its yellow"),
        ("row 6: Mill Road at Station Road never serves WBR and WBL", "WBR:closed"),
        ("row 9: the rings do not meet at the barrier", "phase 6 takes 48 s"),
        ("row 12: the network has no junction", "High Street & Station Road"),
    ]
    for fault, words in zip(faults, expected, strict=True):
        assert all(own in fault for own in words), fault


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("EBT EBR", "EBLT", "could be the left turn, or left and through"),
        ("WBL,", "EB/WB left,", "does not say which approaches"),
        ("90,20,8", "90,25,8", "offset is 25, but 20 in row 2"),
        (",90,", ",100,", "add up to 90 s, and the cycle is 100 s"),
        ("3.5,1.5,none\nHigh", "3,5,1,5,none\nHigh", "beyond the last column"),
        ("14,5,3,1", "14,5,3,", "all_red is blank"),
        ("14,5", "14,15", "min_green is above"),
        ("none", "soft", "The choices are none, min"),
        ("junction,", "format_version,", "Upgrade tlsumo"),
        ("at Station Road", "", "fits the signals 22, 23 and 24"),
        ("offset", "offest", "is no column. Head it offset"),
        ("movements", "who", "no header row"),
    ],
)
def test_what_could_be_misread_is_refused(old, new, words, read):
    with pytest.raises(InputError, match=words):
        read(PHASES.replace(old, new))


def test_times_of_day():
    assert clock_times("7:00 am; 4:30 PM") == [25_200, 59_400]
    assert clock_times("06:30:15-09:00") == [23_415]
    assert [clock_times(own) for own in ("700", "7.30", "4:00-6:00 pm")] == [None] * 3


def test_too_long_a_table_is_refused(read, monkeypatch):
    monkeypatch.setattr(lines, "MAX_LINES", 5)
    with pytest.raises(InputError, match="has over 5 rows"):
        read(PHASES)


def test_crossings_have_their_walk_and_turns_give_way_to_them(read, walked):
    program = read(
        "stage,movements,crossings,green,walk,ped clearance,yellow,all red,turn on red\n"
        "1,EB WB,north S,30,12,10,3,2,NBR\n2,NB SB,,20,,,3,2\n3,all peds,,,7,9,0,0\n",
        walked,
    )["c"]
    signal = walked.signals["c"]
    assert column(signal, program, "Ped-N") == "G12 r18 r3 r2 r20 r3 r2 G7 r9"
    assert column(signal, program, "Ped-E") == "r12 r18 r3 r2 r20 r3 r2 G7 r9"
    assert column(signal, program, "EBR") == "g12 g18 y3 r2 r20 r3 r2 r7 r9"
    assert column(signal, program, "NBR") == "s12 s18 s3 s2 G20 y3 s2 s7 s9"


def test_an_overlap_keeps_its_green_unless_it_also_stops(read, town):
    table = "junction,stage,movements,green,yellow,also stops\n23,1,EB WB,30,3\n"
    table += ",2,NB SB,20,3,{}\n,3,EBL WBL NBR,9,3\n"
    signal = town.network.signals["23"]
    assert column(signal, read(table.format(""))["23"], "NBR") == "r30 r3 G20 G3 G9 y3"
    assert column(signal, read(table.format("NBR"))["23"], "NBR") == "r30 r3 G20 y3 G9 y3"


def test_coordinated_stages_end_by_their_force_offs(read):
    program = read(
        "junction,cycle,offset,stage,movements,green,min,max,passage,recall,yellow\n"
        "23,60,10,1,EB WB,34,10,,2.5,coordinated,3\n,,,2,NB SB,20,6,,2.5,min,3\n"
    )["23"]
    side, main = parse(program).stages()
    assert (side.limits, side.force_off % 60, main.force_off % 60) == ((6, 20), 7, 44)
    assert parse(program).held_greens
    assert not parse(program).may_stay_out_of_step


def test_phases_by_force_off_with_a_lagging_left_an_overlap_and_walks(read, town):
    program = read(
        "junction,cycle,offset,reference,phase,position,movements,force off,min,yellow,"
        "walk,fdw,recall\n"
        "23,90,10,start of yellow,1,lag,WBL,15,5,4\n,,,,2,,EBT EBR,0,10,4\n"
        ",,,,4,,SB,49,7,4,7,13,ped\n"
        ",,,,5,,EBL,65,5,4\n,,,,6,,WBT WBR,15,10,4\n,,,,8,,NB,49,7,4\n,,,,1+8,,NBR\n"
    )["23"]
    rings = parse(program).rings
    assert {n: own.split for n, own in rings.phases.items()} == {
        1: 15,
        2: 41,
        4: 34,
        5: 16,
        6: 40,
        8: 34,
    }
    assert (rings.main, green_end(program.offset, rings, 2) % 90) == ((1, 6), 10)
    assert (rings.phases[4].min_green, limits_in(program).min_splits[4]) == (20, 24)
    signals = {**town.network.signals, "23": town.network.signals["23"].running(program)}
    rules = Rules(load_rule_set("auto", replace(town.network, signals=signals)))
    assert (rules.at("22").red_amber, rules.at("23").red_amber) == (1, 0)
    assert column(town.network.signals["23"], program, "NBR") == "G11 r37 r30 r12 r36 G30"
