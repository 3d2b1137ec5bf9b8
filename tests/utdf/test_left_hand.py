"""Left-hand traffic is the mirror image of right-hand traffic, and the scenario remembers it."""

import json
import re
import xml.etree.ElementTree as ET

import pytest

import tlsumo
from tests.synchro import CASES, CEDAR, Sheet, imported
from tlsumo.report.signal_pages import SheetRequest
from tlsumo.store.rule_file import built_in
from tlsumo.store.sheet_files import PAGE, sheet_files
from tlsumo.store.utdf_files import source_of, utdf_contents
from tlsumo.utdf.reading import read_model
from tlsumo.utdf.records import read_records
from tlsumo.utdf.streets import lanes_of

MIRROR = str.maketrans("NSLR", "SNRL")


def with_u_turn():
    """The sample, with a U-turn from the left-turn pocket of the first junction."""
    sheet, values = Sheet(), {"Up Node": 10, "Dest Node": 10, "Volume": 25}
    records = list(sheet.records("Lanes"))
    for header in {id(own[3]): own[3] for own in records}.values():
        header.append("EBU")
    for name, node, row, header in records:
        row += [""] * (len(header) - len(row))
        row[-1] = str(values.get(name, "")) if node == 1 else ""
    return sheet.set("Lanes", "Shared", 1, EBL=1)


def mirrored(sheet):
    """With north and south exchanged, and so left and right."""
    for name, _, row, _ in sheet.records("Lanes"):
        if name == "Shared":
            row[2:] = [{"1": "2", "2": "1"}.get(cell, cell) for cell in row[2:]]
    for _, _, row, header in sheet.records("Nodes"):
        row[header.index("Y")] = str(-float(row[header.index("Y")]))
    for row in sheet.rows:
        row[:] = [c.translate(MIRROR) if re.fullmatch("[NSEW]B[LTRU]?", c) else c for c in row]
    return sheet


def notes_of(scenario):
    return json.loads(scenario.config.with_name("import.json").read_text())["notes"]


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    right = imported(with_u_turn(), tmp_path_factory.mktemp("right"))
    return right, imported(mirrored(with_u_turn()), tmp_path_factory.mktemp("left"), left_hand=True)


def test_a_mirrored_file_has_the_same_lanes_turns_and_right_of_way(pair):
    def layout(scenario):
        net = ET.parse(scenario.net_file)
        kept = "from", "to", "fromLane", "toLane", "linkIndex", "speed", "state"
        turns = {tuple(map(own.get, kept)) for own in net.iter("connection")}
        yields = [(own.get("response"), own.get("foes")) for own in net.iter("request")]
        return turns, yields

    assert layout(pair[0]) == layout(pair[1])
    assert any(turn[:2] == ("10_1", "1_10") for turn in layout(pair[1])[0])
    routes = [own.config.with_name("scenario.rou.xml").read_bytes() for own in pair]
    assert routes[0] == routes[1]


def test_a_mirrored_file_has_the_same_programs(pair):
    for right, left in zip(*(own.network.signals.values() for own in pair), strict=True):
        assert left.program.phases == right.program.phases
        assert dict(left.program.parameters) == {
            **dict(right.program.parameters),
            "tlsumo.left-hand": "true",
        }
        across = [[turn.crosses_oncoming for turn in own.site.movements] for own in (right, left)]
        assert across[0] == across[1]


def test_the_summary_says_the_side_and_otherwise_the_same(pair):
    right, left = map(notes_of, pair)
    assert right[0].startswith("Traffic is taken to keep right")
    assert left == ["Traffic keeps left.", *right[1:]]


def test_the_stored_file_is_read_on_the_side_that_was_built(pair):
    def orders(scenario):
        request = SheetRequest(scenario, tlsumo.Plan(), "", built_in("us"), {})
        return re.findall(r">(lead|lag)\b", sheet_files([request])[PAGE].decode())

    assert [source_of(own).model.left_hand for own in pair] == [False, True]
    assert orders(pair[0]) == orders(pair[1])
    assert "lead" in orders(pair[1])
    given = pair[1].config.with_name("scenario.utdf.csv").read_bytes()
    assert utdf_contents(pair[1], tlsumo.Plan()) == {"plan.utdf.csv": given}


def test_right_turners_give_way_to_oncoming_traffic_from_their_pocket(tmp_path):
    scenario = tlsumo.import_area(CASES / "left-hand.csv", tmp_path, left_hand=True, duration=60)
    edges, signal = scenario.network.edges, scenario.network.signals["1"]
    eastbound = {
        edges[m.turn[1]].id: m for m in signal.site.movements if edges[m.turn[0]].id == "5_1"
    }
    left, through, right = eastbound["1_2"], eastbound["1_4"], eastbound["1_3"]
    assert [own.crosses_oncoming for own in (left, through, right)] == [False, False, True]
    assert [own.lane for own in (left, through, right)] == [0, 0, 1]
    assert edges[right.turn[0]].length == 40
    assert {phase.state[right.link] for phase in signal.program.phases} == {"g", "r"}


def test_a_turn_on_red_must_be_asked_for_on_the_left(tmp_path):
    records = read_records(Sheet().drop("Lanes", "Allow RTOR").save(tmp_path / "x.csv"))
    assert any(own.turns_on_red for own in read_model(records).movements)
    assert not any(own.turns_on_red for own in read_model(records, left_hand=True).movements)


def test_shared_names_the_drivers_left_and_right_on_either_side():
    model = read_model(read_records(CEDAR), left_hand=True)
    lanes = lanes_of(model.approaches[2, 1])
    assert [{own.turn for own in lane.movements} for lane in lanes] == [{"T", "R"}, {"T"}, {"L"}]


def test_the_stored_file_is_read_in_the_encoding_that_was_named(tmp_path):
    path = tmp_path / "named.csv"
    path.write_text(CEDAR.read_text("utf-8").replace("Cedar", "Młyńska"), "mac-latin2")
    assert read_model(read_records(path)).links[1, 2].name != "Młyńska Avenue"
    scenario = tlsumo.import_area(path, tmp_path / "out", encoding="mac-latin2", duration=60)
    assert source_of(scenario).model.links[1, 2].name == "Młyńska Avenue"
