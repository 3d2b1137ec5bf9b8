import csv
import io
from collections import Counter
from itertools import pairwise

import numpy as np
import openpyxl
import pytest

from tlsumo.core.errors import InputError
from tlsumo.demand import tables
from tlsumo.demand.counts import csv_bytes, read_counts, template
from tlsumo.demand.fitting import fit_counts
from tlsumo.demand.synthetic import busy_hour

CLEAN = (
    "junction,from,heading,turn,count\n"
    "Station Road,High Street,E,through,1200\n"
    "Station Road,Młyńska,W,left,45\n"
)
EXPECTED = {("102#0", "102#1"): 1200, ("-103#2", "-106#1"): 45}


@pytest.fixture
def read(roads, tmp_path):
    def read(content):
        path = tmp_path / "counts.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        counts, _ = read_counts(path, roads)
        return {tuple(roads.network.edges[e].id for e in c.movement): c.flow for c in counts}

    return read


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
    "code page": CLEAN.encode("cp1250"),
    "stray byte": b"Survey \x96 Tuesday\n" + CLEAN.encode(),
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
        (workbook(CLEAN, CLEAN), "each hold a table"),
        (workbook(CLEAN.replace("45", "=40+5")), "row 3.*not a number"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_doubtful_table_is_refused_with_its_row(read, content, words):
    with pytest.raises(InputError, match=rf"counts\.csv.*{words}"):
        read(content)


def test_a_table_past_the_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr(tables, "MAX_ROWS", 2)
    with pytest.raises(InputError, match="over 2 rows"):
        read(CLEAN)


def test_names_are_never_written_as_formulas():
    written = csv_bytes([["=1+1", "-gneE0", "-12#3", 4]]).decode("utf-8-sig")
    assert written == "'=1+1,'-gneE0,-12#3,4\r\n"


def filled_template(roads, flows, drop=()):
    index = roads.network.edge_indices()
    rows = list(csv.DictReader(io.StringIO(template(roads).decode("utf-8-sig"))))
    for row in rows:
        row["count"] = flows[index[row["from_edge"]], index[row["to_edge"]]]
    keys = [key for key in rows[0] if key not in drop]
    return csv_bytes([keys, *([row[key] for key in keys] for row in rows)])


@pytest.mark.parametrize("nearest_edges", [3000, 25])
def test_counts_of_real_routes_are_reproduced_from_the_template(
    roads, read, tmp_path, monkeypatch, nearest_edges
):
    monkeypatch.setattr("tlsumo.demand.fitting._NEAREST_EDGES", nearest_edges)
    truth = Counter(t for r in busy_hour(roads, np.random.default_rng(7)) for t in pairwise(r))
    by_names = read(filled_template(roads, truth, drop=("from_edge", "to_edge")))
    assert read(filled_template(roads, truth)) == by_names
    counts, _ = read_counts(tmp_path / "counts.csv", roads)
    assert len(counts) == 47
    routes, fits = fit_counts(roads, counts, 0.5, np.random.default_rng(1))
    made = Counter(turn for route in routes for turn in pairwise(route))
    assert made.keys() <= roads.turns.keys()
    assert all(fit.flow == 2 * made[fit.count.movement] for fit in fits)
    assert max(fit.geh for fit in fits) < 2.5
    assert 2 * len(routes) < 0.7 * sum(count.flow for count in counts)


def test_counts_that_contradict_each_other_show_in_geh(roads, read, tmp_path):
    read("from,to,count\n101,,100\n101,102#0,900\n")
    counts, _ = read_counts(tmp_path / "counts.csv", roads)
    _, (link, turn) = fit_counts(roads, counts, 1.0, np.random.default_rng(1))
    assert 100 < link.flow == turn.flow < 900
    assert link.geh == pytest.approx((2 * (link.flow - 100) ** 2 / (link.flow + 100)) ** 0.5)
    assert min(link.geh, turn.geh) > 5
