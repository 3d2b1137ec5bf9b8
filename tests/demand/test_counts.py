import csv
import io
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np
import openpyxl
import pytest

from tests.demand.flows import summed
from tlsumo.core.errors import InputError
from tlsumo.core.import_options import ImportOptions
from tlsumo.demand.counts import template
from tlsumo.demand.making import from_counts
from tlsumo.demand.synthetic import busy_hour
from tlsumo.files import sheets
from tlsumo.files.sheets import spreadsheet_bytes

CLEAN = (
    "junction,from,heading,turn,count\n"
    "Station Road,High Street,E,through,1200\n"
    "Station Road,Młyńska,W,left,45\n"
)
EXPECTED = {("102#0", "102#1"): 1200, ("-103#2", "-106#1"): 45}


@pytest.fixture
def read(understand):
    return lambda content: understand(content).flows


@pytest.fixture
def make(roads, tmp_path):
    def make(content, network=roads, **options):
        path = tmp_path / "counts.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        wanted = ImportOptions(counts=path, **options)
        return from_counts(network, path, wanted, np.random.default_rng(1))

    return make


def workbook(*sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes on the survey"])
    for text in sheets:
        sheet = book.create_sheet()
        for row in csv.reader(io.StringIO(text)):
            sheet.append([int(cell) if cell.isdigit() else cell for cell in row])
    book.save(saved)
    return saved.getvalue()


SAVED = {
    "clean": CLEAN,
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16 tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "semicolons": "sep=;\n" + CLEAN.replace(",", ";").replace("45", "45,0"),
    "title and total": f"Survey, Tuesday\n\n{CLEAN}\n,,,,\nTotal,,,,1245\n",
    "typed": CLEAN.replace("High Street,E,through", " HIGH  street , Eastbound, Thru"),
    "thousands": CLEAN.replace("1200", '"1,200"'),
    "spaced thousands": CLEAN.replace("1200", "1\u00a0200"),
    "xlsx": workbook(CLEAN),
    "ids": "from_edge,to_edge,count\n102#0,102#1,1200\n'-103#2,-106#1,45\n101,102#0,\n",
    "minutes": "from,to,count,minutes\n102#0,102#1,300,15\n-103#2,-106#1,90,120\n",
    "periods": "from,to,begin,end,count\n102#0,102#1,7:00,7:15,250\n"
    "102#0,102#1,7:15,7:30,350\n-103#2,-106#1,23:30,0:30,45\n",
}


@pytest.mark.parametrize("form", SAVED)
def test_a_table_means_the_same_however_it_was_saved(read, form):
    assert read(SAVED[form]) == EXPECTED


def test_a_row_without_a_turn_counts_the_whole_road(read):
    assert read("street,at,direction,volume\nHigh Street,Church Lane,EB,700\n") == {("101",): 700}


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CLEAN.replace("High Street", "Hihg Street"), 'row 2.*Nearest matches: "High Street"'),
        ("from,count\n102#9,5\n", 'row 2.*"102#9".*Nearest matches: "102#'),
        (CLEAN.replace("Station Road,H", "Staton Rd,H"), 'Nearest matches: "Station Road"'),
        ("from,to,count\nHigh Street,Station Road,5\n", "fits 4 movements"),
        ("from,to,count\n101,105#0,5\n", "cannot make this movement"),
        (CLEAN.replace("45", "-45"), "row 3.*not a number"),
        (CLEAN.replace("45", "many"), "row 3.*not a number"),
        (CLEAN.replace("1200", "1.200"), "decimal or a number in the thousands"),
        (CLEAN.replace("1200", "1,200"), "beyond the last column"),
        (CLEAN.replace("1200", "24000"), "minutes column"),
        (CLEAN + "Station Road,High Street,E,through,7\n", "row 4.*same movement as row 2"),
        (CLEAN.replace("junction", "volume"), "could be the count column"),
        ("from,count\n101,\n", "counts no vehicles"),
        ("", "no header row"),
        (workbook(CLEAN)[:900], "not a readable xlsx"),
        (workbook(CLEAN, CLEAN), "same movement as row 2 of counts.csv"),
        (workbook(CLEAN.replace("45", "=40+5")), "row 3.*not a number"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_doubtful_table_is_refused_with_its_row(read, content, words):
    with pytest.raises(InputError, match=rf"counts\.csv.*{words}"):
        read(content)


def test_a_table_past_the_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr(sheets, "MAX_ROWS", 2)
    with pytest.raises(InputError, match="over 2 rows"):
        read(CLEAN)


def test_names_are_never_written_as_formulas():
    written = spreadsheet_bytes([["=1+1", "-gneE0", "-12#3", 4]]).decode("utf-8-sig")
    assert written == "'=1+1,'-gneE0,-12#3,4\r\n"


def filled_template(roads, flows, drop=()):
    index = roads.network.edge_indices()
    rows = list(csv.DictReader(io.StringIO(template(roads).decode("utf-8-sig"))))
    for row in rows:
        row["count"] = flows[index[row["from_edge"]], index[row["to_edge"]]]
    keys = [key for key in rows[0] if key not in drop]
    return spreadsheet_bytes([keys, *([row[key] for key in keys] for row in rows)])


@pytest.mark.parametrize("nearest_edges", [3000, 25])
def test_counts_of_real_routes_are_reproduced_from_the_template(
    roads, read, make, monkeypatch, nearest_edges
):
    monkeypatch.setattr("tlsumo.demand.fitting._NEAREST_EDGES", nearest_edges)
    truth = Counter(t for r in busy_hour(roads, np.random.default_rng(7)) for t in pairwise(r))
    by_names = read(filled_template(roads, truth, drop=("from_edge", "to_edge")))
    assert read(filled_template(roads, truth)) == by_names
    demand = make(filled_template(roads, truth), duration=1800)
    assert len(demand.fits) == 47
    made = summed(demand, lambda flow: pairwise(flow.route))
    assert made.keys() <= roads.turns.keys()
    assert all(fit.fitted == 2 * made[fit.movement] for fit in demand.fits)
    assert max(fit.geh for fit in demand.fits) < 2.5
    assert 2 * demand.vehicles < 0.7 * sum(fit.counted for fit in demand.fits)


def test_counts_that_contradict_each_other_show_in_geh(make):
    link, turn = make("from,to,count\n101,,100\n101,102#0,900\n").fits
    assert 100 < link.fitted == turn.fitted < 900
    assert link.geh == pytest.approx((2 * (link.fitted - 100) ** 2 / (link.fitted + 100)) ** 0.5)
    assert min(link.geh, turn.geh) > 5


def test_neighbours_that_disagree_are_named(make):
    table = "junction,EBT,NBR,SBL,EBL,EBR\n22,500,20,30,,\n23,{},,,50,50\n"
    assert "neighbours" not in "".join(make(table.format(470)).notes)
    assert (
        "  550 an hour leave Church Lane / High Street on High Street, but 900 reach "
        "High Street / Station Road."
    ) in make(table.format(800)).notes


def test_quarter_hours_and_classes_keep_their_counts(make):
    quarters = {"7:00": (40, 1), "7:15": (100, 0), "7:30": (200, 9), "7:45": (60, 2)}
    rows = "".join(f"23,EBT,{time},{cars},{buses}\n" for time, (cars, buses) in quarters.items())
    demand = make(f"junction,movement,time,cars,buses\n{rows}", peak="am")
    assert {flow.end - flow.begin for flow in demand.flows} == {900}
    made = summed(demand, lambda flow: [(flow.begin / 900 - 28, flow.kind)])
    assert [(made[i, "car"], made[i, "bus"]) for i in range(4)] == list(quarters.values())
    assert demand.span == (25_200, 28_800)


def test_lorries_counted_at_one_junction_are_part_of_the_next_one_s_total(make):
    demand = make("junction,movement,cars,trucks,total\n22,EBT,500,100,\n23,EBT,,,600\n")
    assert [fit.fitted for fit in demand.fits] == [600, 600]
    assert demand.by_kind()["lorry"] == 100


def test_classes_keep_off_roads_that_are_closed_to_them(make, roads):
    edges = list(roads.network.edges)
    index = roads.network.edge_indices()["102#1"]
    lanes = (replace(own, allow=frozenset({"passenger"})) for own in edges[index].lanes)
    edges[index] = replace(edges[index], lanes=tuple(lanes))
    closed = replace(roads, network=replace(roads.network, edges=tuple(edges)))
    demand = make("junction,movement,cars,trucks,bikes\n23,EBT,500,20,30\n23,EBL,50,5,7\n", closed)
    assert demand.by_kind() == {"car": 570, "lorry": 5, "bicycle": 7}
    assert "bicycle, 30 were left out" in "".join(demand.notes)
    assert "lorry, 20 became cars" in "".join(demand.notes)
