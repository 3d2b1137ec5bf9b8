"""What is read from a UTDF file, however it was saved, and what is refused."""

import math
from dataclasses import replace

import pytest

from tests.synchro import CASES, CEDAR, SAVED, Sheet, model_of
from tlsumo import InputError
from tlsumo.utdf import reading
from tlsumo.utdf.controllers import clock_starts
from tlsumo.utdf.reading import cut, placed
from tlsumo.utdf.records import is_utdf
from tlsumo.utdf.streets import lanes_of

MODEL = model_of(CEDAR)


def test_feet_and_miles_become_metres():
    assert MODEL.links[1, 2].length == pytest.approx(335.28)
    assert MODEL.links[1, 2].speed == pytest.approx(17.88, abs=0.01)
    assert MODEL.approaches[10, 1][0].storage == pytest.approx(60.96)


def test_a_metric_file_is_taken_as_it_is(tmp_path):
    model = model_of(Sheet().set("Network", "Metric", 0, DATA=1).save(tmp_path / "x.csv"))
    assert model.links[1, 2].length == 1100
    assert model.links[1, 2].speed == pytest.approx(40 / 3.6)


def test_lanes_are_shared_and_pockets_end():
    def lanes(way):
        own = lanes_of(MODEL.approaches[way])
        return [({m.turn for m in lane.movements}, lane.storage < math.inf) for lane in own]

    assert lanes((2, 1)) == [({"L"}, True), ({"T"}, False), ({"T", "R"}, False)]
    assert lanes((15, 2)) == [({"L", "T", "R"}, False)]


@pytest.mark.parametrize(
    ("referenced_to", "start"), [(0, -18), (1, -32), (2, -38), (3, 0), (4, -18)]
)
def test_the_offset_marks_each_reference_point(referenced_to, start):
    """Phase 2 leads its ring with 32 s of green, 14 of them flashing. Phase 6 starts 18 s later."""
    controller = replace(MODEL.controllers[1], referenced_to=referenced_to, offset=0)
    assert clock_starts(controller)[2] == start


def test_the_starts_overrule_an_offset_that_disagrees(tmp_path):
    model = model_of(Sheet().set("Timeplans", "Offset", 3, DATA=50).save(tmp_path / "x.csv"))
    assert model.controllers[3].offset == 20
    assert "Node 3: Offset is 50 s" in model.notes[0]


@pytest.mark.parametrize("way", SAVED)
def test_however_it_was_saved(way, tmp_path):
    path = Sheet().save(tmp_path / "x.txt", **SAVED[way])
    assert is_utdf(path)
    assert model_of(path) == MODEL


def test_a_column_of_remarks_is_passed_over(tmp_path):
    sheet = Sheet()
    for row in filter(None, sheet.rows):
        row += [""] * (30 - len(row)) + ["checked"]
    assert model_of(sheet.save(tmp_path / "x.csv")) == MODEL


def test_sections_may_come_in_any_order_and_case(tmp_path):
    sections = CEDAR.read_text().split("\n\n")
    (tmp_path / "x.csv").write_text("\n,,,\n".join(reversed(sections)).upper())
    model = model_of(tmp_path / "x.csv")
    assert (model.movements, model.controllers) == (MODEL.movements, MODEL.controllers)


def test_a_file_without_coordinates_is_laid_out_from_its_distances(tmp_path):
    sheet = Sheet()
    for node in MODEL.nodes:
        sheet.set("Nodes", "", node, X="", Y="")
    model = placed(model_of(sheet.save(tmp_path / "x.csv")))
    (x, y), east, north = model.point(1), model.point(3), model.point(12)
    assert (east[0] - x, east[1] - y) == pytest.approx((2400 * 0.3048, 0), abs=0.01)
    assert (north[0] - x, north[1] - y) == pytest.approx((0, 800 * 0.3048), abs=0.01)
    assert "no usable coordinates" in model.notes[-1]


def test_a_cut_keeps_the_junctions_between_its_nodes():
    part = cut(MODEL, "2, 3")
    assert list(part.controllers) == [2, 3]
    assert {movement.node for movement in part.movements} == {2, 3, 4}
    assert (1, 2) in part.links
    assert (10, 1) not in part.links


@pytest.mark.parametrize(("nodes", "words"), [("2,99", "no junction 99"), ("a", "node numbers")])
def test_a_cut_names_what_it_cannot_find(nodes, words):
    with pytest.raises(InputError, match=words):
        cut(MODEL, nodes)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda s: s.set("Lanes", "Volume", 1, EBT="8x0"), r'line \d+: Volume of EBT is "8x0"'),
        (lambda s: s.set("Lanes", "Volume", 1, EBT=-5), "Give a number of 0 or more"),
        (lambda s: s.set("Lanes", "Lanes", 1, EBT=9), "Give a number from 0 to 8"),
        (lambda s: s.set("Lanes", "Dest Node", 1, EBT=1), "Give another node"),
        (lambda s: s.set("Timeplans", "Cycle Length", 1, DATA=601), "from 0 to 600"),
        (lambda s: s.set("Phases", "Yellow", 1, D2=""), "give its yellow"),
        (lambda s: s.set("Lanes", "Volume", 1, EBL="0,5", EBT="1.820"), "points and commas"),
        (lambda s: s.drop("Lanes"), r"no \[Lanes\] section"),
        (lambda s: s.drop("Lanes", "Up Node", node=2), "record of node 2"),
        (lambda s: s.set("Phases", "Recall", 1, RECORDNAME="Yellow"), "of node 1 again"),
        (lambda s: s.set("Lanes", "Volume", 1, RECORDNAME=""), "has no RECORDNAME"),
    ],
)
def test_a_fault_is_named_with_its_file(change, words, tmp_path):
    with pytest.raises(InputError, match=rf"x\.csv.*{words}"):
        model_of(change(Sheet()).save(tmp_path / "x.csv"))


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text,
        lambda text: text + b"[Notes]\r\n" + b"a remark\r\n" * 20000,
        lambda text: text.replace(b"Distance,1,800", b'Distance,1,800"', 1),
        lambda text: text.replace(b"\r\n", b"\r").replace(b",", b";"),
    ],
    ids=["small", "large", "closed a line later", "saved otherwise"],
)
def test_an_open_quote_is_refused_with_its_line(change, tmp_path):
    (tmp_path / "x.csv").write_bytes(change((CASES / "open-quote.csv").read_bytes()))
    with pytest.raises(InputError, match=r"x\.csv, line 32: .*'First Street' is not closed"):
        model_of(tmp_path / "x.csv")


@pytest.mark.parametrize("name", ['"A", B', 'A 12" B', "A,\nB"])
def test_a_name_may_hold_quotes_and_separators(name, tmp_path):
    path = Sheet().set("Links", "Name", 1, NB=name).save(tmp_path / "x.csv")
    assert model_of(path).links[13, 1].name == name


def test_half_of_a_taper_holds_cars():
    left, *others = MODEL.approaches[10, 1]
    assert lanes_of([replace(left, taper=30), *others])[0].storage == pytest.approx(60.96 + 15)


def test_too_many_nodes_are_refused(monkeypatch):
    monkeypatch.setattr(reading, "MAX_NODES", 10)
    with pytest.raises(InputError, match="Export at most 10"):
        model_of(CEDAR)
