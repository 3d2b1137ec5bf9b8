"""The sheets that are printed and signed, on one crossroads with every kind of controller."""

import io
import pickle
import re
import shutil
from dataclasses import replace
from itertools import combinations, pairwise
from xml.sax.saxutils import quoteattr

import pytest
from lxml import html
from openpyxl import load_workbook

import tlsumo
from tests.report.test_page import QUIET_BROWSER, STREET
from tests.support import ROOT, build_crossroads, phases, plain_states, scenario_with
from tlsumo.analysis.signal_times import stage_times
from tlsumo.core.plan import Phase, Plan, Program
from tlsumo.core.problem import one_by_one
from tlsumo.report.printed_sheets import junctions_html
from tlsumo.report.sheet_layout import A4
from tlsumo.report.sheet_workbook import sheets_xlsx
from tlsumo.report.signal_pages import SheetRequest, signal_pages
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.labels import labels_of
from tlsumo.store.rule_file import built_in
from tlsumo.store.sheet_files import sheet_files
from tlsumo.store.utdf_files import source_of

NAME = STREET + " " + "Long " * 30


@pytest.fixture(scope="module")
def crossroads(tmp_path_factory):
    """It has pavements and four crossings, and its main street has a troublesome name."""
    folder = tmp_path_factory.mktemp("crossroads")
    net = build_crossroads(folder, "--sidewalks.guess", "--crossings.guess")
    for edge, name in (("wc", NAME), ("ce", NAME), ("nc", "Mill Lane"), ("cs", "Mill Lane")):
        named = f'<edge id="{edge}" name={quoteattr(name)}'
        net.write_text(net.read_text().replace(f'<edge id="{edge}"', named))
    return tlsumo.load_scenario(scenario_with(folder, net, "", end=200))


def staged(scenario, text):
    """Phases from "11 EB WB Ped-N, 3 EB:y WB:y, 2". A turn that has green gives way."""
    signal = scenario.network.signals["c"]
    labels, found = labels_of(signal), []
    turns = {own.link for own in signal.site.movements if own.direction != "straight"}
    for seconds, *names in map(str.split, text.split(",")):
        state = ["r"] * signal.program.link_count
        for name, _, letter in (own.partition(":") for own in names):
            for link in {**labels.approaches, **labels.movements}[name]:
                state[link] = letter or ("g" if link in turns else "G")
        found.append(Phase(float(seconds), "".join(state)))
    return tuple(found)


def german(scenario, red=7):
    """Cars from the east and west have 16 s of green, of which the crossings share 11 s."""
    text = (
        f"11 EB WB Ped-N Ped-S, 5 EB WB, 3 EB:y WB:y, {red}, 1 NB:u SB:u,"
        "12 NB SB Ped-E Ped-W, 8 NB SB, 3 NB:y SB:y, 9, 1 EB:u WB:u"
    )
    return Program(staged(scenario, text), 17)


def rings(scenario):
    def phase(number, names, green):
        times = ("name", str(number)), ("vehext", "2.5"), ("yellow", "4"), ("red", "2")
        return Phase(green, staged(scenario, f"1 {names}")[0].state, 7, green, times)

    own = [phase(2, "EB", 34), phase(4, "SB", 24), phase(6, "WB", 34), phase(8, "NB", 24)]
    settings = {"ring1": "0,2,0,4", "ring2": "0,6,0,8"}
    settings |= {"barrierPhases": "4,8", "barrier2Phases": "2,6", "maxRecall": "2,4,6,8"}
    settings |= {"total-cycle-length": "70", "coordinate-mode": "true", "controllerType": "TS2"}
    return Program(tuple(own), 20, "NEMA", tuple(settings.items()))


def actuated(scenario, kind="actuated"):
    own = list(german(scenario).phases)
    own[0] = replace(own[0], min_duration=6, max_duration=40)
    return Program(tuple(own), 0, kind, (("max-gap", "2.4"),))


def many_stages(scenario):
    """Eight stages, and sixteen groups of which no two show the same."""
    signal = scenario.network.signals["c"]
    names = list(labels_of(signal).movements)
    steps = (
        f"{9.5 + n} {one} {other}, 1.5 {one}, 3.5 {one}:y, 1.2"
        for n, (one, other) in enumerate(zip(names[:8], names[8:], strict=True))
    )
    return Program(staged(scenario, ",".join(steps)))


CONTROLLERS = {
    "fixed time": german,
    "gap control, free": actuated,
    "delay-based, free": lambda scenario: actuated(scenario, "delay_based"),
    "dual ring, coordinated": rings,
    "unknown logic (sotl_phase)": lambda scenario: actuated(scenario, "sotl_phase"),
    "unknown logic (NEMA)": lambda scenario: replace(rings(scenario), parameters=()),
    "switched off": lambda scenario: Program(phases(f"1 {'O' * 16}"), kind="off"),
}


def request(scenario, program, rules):
    return SheetRequest(scenario, Plan({"c": program}), "mine.add.xml", built_in(rules))


def page_of(scenario, program, rules):
    return signal_pages(request(scenario, program, rules))[0]


def with_given(scenario, program):
    signals = {"c": scenario.network.signals["c"].running(program)}
    return replace(scenario, network=replace(scenario.network, signals=signals))


def new_side(table):
    """The new values of a table of phases, by the names of its rows."""
    return {row[0].value: [cell.value for cell in row[2::2]] for row in table.rows}


def group_of(page, movement):
    return next(row for row in page.groups.rows if movement in (row[1].value or ""))


@pytest.mark.parametrize("control", CONTROLLERS)
def test_a_page_that_was_made_in_another_process_is_the_same(crossroads, control):
    def sent_away(*arguments, signals=1):
        return pickle.loads(pickle.dumps(one_by_one(*pickle.loads(pickle.dumps(arguments)))))

    rules = "us" if "ring" in control else "de"
    asked = [request(crossroads, CONTROLLERS[control](crossroads), rules)]
    assert sheet_files(asked, sent_away) == sheet_files(asked)


def test_worksheets_that_were_written_apart_keep_their_styles(crossroads, monkeypatch):
    pages = [page_of(crossroads, own(crossroads), "de") for own in (german, many_stages, rings)]
    together = sheets_xlsx(pages, A4)
    monkeypatch.setattr("tlsumo.report.sheet_workbook._BATCH", 2)
    assert sheets_xlsx(pages, A4) == together
    for sheet in load_workbook(io.BytesIO(together)).worksheets:
        assert (sheet["A1"].font.size, sheet["A2"].value, sheet["A2"].font.size) == (
            14,
            "Signal",
            9,
        )


def test_a_stage_has_the_green_that_cars_get(crossroads):
    signal = crossroads.network.signals["c"]
    first, second = stage_times(signal, parse(german(crossroads)))
    assert (first.start, first.green, first.intergreen, first.yellow, first.red) == (
        0,
        16,
        11,
        3,
        8,
    )
    assert (second.start, second.green, second.intergreen) == (27, 20, 13)
    # Cars that start before the crossing beside them have that time too.
    text = "2 EB, 20 EB Ped-N, 3 EB:y, 4 Ped-E, 20 NB Ped-E, 3 NB:y, 1"
    stages = stage_times(signal, parse(Program(staged(crossroads, text))))
    assert [(own.start, own.green, own.intergreen) for own in stages] == [(0, 22, 7), (29, 20, 4)]


@pytest.mark.parametrize("make", [german, rings])
def test_greens_start_and_end_when_sumo_switches_them(crossroads, tmp_path, make):
    program = make(crossroads)
    if make is german:  # Greens then run over the end of the cycle.
        program = replace(program, phases=program.phases[1:] + program.phases[:1])
    tlsumo.save_plan(crossroads, Plan({"c": program}), tmp_path / "plan.add.xml")
    shown = sorted(
        plain_states(crossroads.config, tmp_path / "plan.add.xml", tmp_path)["c"].items()
    )
    page, compared = page_of(crossroads, program, "de"), 0
    cycle, offset = (row[2].value for row in page.summary.rows[1:3])
    for name, (link, *_) in labels_of(crossroads.network.signals["c"]).movements.items():
        row = group_of(page, name)
        start, *others = (cell.value for cell in row[2:] if cell.style != "old")
        switches = [
            (now[link] in "Gg", (time - offset) % cycle)
            for (_, before), (time, now) in pairwise(shown)
            if time > cycle and (before[link] in "Gg") != (now[link] in "Gg")
        ]
        if start == "never green":
            assert switches == []
        else:
            assert set(switches) == {(True, start), (False, others[0] % cycle)}
            compared += 1
    assert compared >= 12


def test_an_intergreen_matrix_worked_on_paper(crossroads):
    """RiLSA as de.toml has it, with the path lengths of the network.

    Cyclists ride with the cars, and are slowest: 1 s to pass, then the path at 4 m/s, less 1 s for
    the next to enter. People walk the 6.4 m of a crossing at 1.2 m/s.
    """
    tight = german(crossroads, red=0.5)
    tight = replace(tight, phases=tight.phases[:1] + tight.phases[2:])
    scenario = with_given(crossroads, tight)
    path = max(own.length for own in scenario.network.signals["c"].site.movements)
    assert path == pytest.approx(26.4)
    page = page_of(scenario, tight, "de")
    east, west, north, walk = (group_of(page, n)[0].value for n in ("EBT", "WBT", "NBT", "Ped-N"))
    cells = page.matrix.cells
    assert cells[east, north][:2] == (pytest.approx(1 + 26.4 / 4 - 1), 3 + 0.5 + 1)
    assert cells[walk, north][:2] == (pytest.approx(6.4 / 1.2, abs=1e-3), 4.5)
    assert cells[north, east].given == 3 + 9 + 1
    assert cells[east, west] == (None, None, False)
    assert [own.is_short for own in (cells[east, north], cells[walk, north])] == [True, True]
    assert not cells[north, east].is_short
    assert (walk, group_of(page, "Ped-E")[0].value) not in cells
    files = sheet_files([request(scenario, tight, "de")])
    assert "! 6.6/4.5" in html.fromstring(files["sheets.html"]).xpath("//td[@class='short']/text()")
    sheet = load_workbook(io.BytesIO(files["sheets.xlsx"])).active
    assert {c.value for row in sheet.rows for c in row if "!" in c.number_format} == {4.5}
    # The same program with time to clear has no mark, and no breach of an intergreen.
    page = page_of(scenario, german(crossroads), "de")
    assert not any(own.is_short for own in page.matrix.cells.values())


def test_greens_that_collide_are_marked_in_the_matrix(crossroads):
    program = Program(staged(crossroads, "20 EBT NBT, 3 EBT:y NBT:y, 5, 20 WB, 3 WB:y, 5"))
    page = page_of(crossroads, program, "street")
    assert page.matrix.cells[
        group_of(page, "EBT")[0].value, group_of(page, "NBT")[0].value
    ].is_short
    assert page.verdict.lines[0].startswith("UNSAFE")


@pytest.mark.parametrize("rules", ["us", "de"])
@pytest.mark.parametrize("control", CONTROLLERS)
def test_every_controller_has_a_sheet_in_both_layouts(crossroads, control, rules):
    program = CONTROLLERS[control](crossroads)
    page = page_of(crossroads, program, rules)
    assert page.summary.rows[0][2].value == control
    is_known = not parse(program).unknown
    assert page.verdict.headline.startswith("NOT EXAMINED") != is_known
    if rules == "de":
        assert bool(page.matrix.cells) == is_known
        assert page.matrix.note.startswith("Not examined") != is_known
    elif is_known:
        assert sum(filter(None, new_side(page.phases)["Split"])) in (60, 2 * 70)
    # It may be the old program as well.
    again = page_of(with_given(crossroads, program), german(crossroads), rules)
    assert [cell.value for cell in again.summary.rows[0]] == ["Control", control, "fixed time"]


def test_stages_read_as_phases_under_us(crossroads):
    page = page_of(crossroads, german(crossroads), "us")
    wanted = {"Split": [27, 33], "Force-off": [16, 47], "Minimum green": [16, 20]}
    wanted |= {"Yellow": [3, 3], "Red clearance": [8, 10], "Recall": ["max", "max"]}
    wanted |= {"Walk": [11, 12], "Ped. clearance": [16, 21]}
    assert wanted.items() <= new_side(page.phases).items()
    assert page.summary.rows[3][2].value == "start of the green of stage 1"


def test_gap_control_shows_its_limits_and_its_gap(crossroads):
    table = page_of(crossroads, actuated(crossroads), "de").stages
    names = [cell.value for cell in table.heads[0][1:-1]]
    first = dict(zip(names, (cell.value for cell in table.rows[0][2::2]), strict=True))
    assert (first["Minimum"], first["Maximum"], first["Gap"]) == (6 + 5, 40 + 5, 2.4)
    by_phase = new_side(page_of(crossroads, actuated(crossroads), "us").phases)
    assert (by_phase["Passage"], by_phase["Recall"]) == ([2.4, None], ["min", "max"])


def test_a_synchro_signal_is_told_in_the_files_terms_unless_the_plan_outgrows_them(tmp_path):
    scenario = tlsumo.import_area(ROOT / "scenarios" / "cedar-avenue.csv", tmp_path, nodes=[3])
    model, given = source_of(scenario).model, scenario.network.signals["3"].program
    assert "EBL" in (tmp_path / "junctions.html").read_text(encoding="utf-8")

    def page(program):
        return signal_pages(
            SheetRequest(scenario, Plan({"3": program}), "", built_in("us")), model
        )[0]

    later, filed = page(parse(given).shifted(5).program()), model.controllers[3]
    assert [cell.value for cell in later.summary.rows[2][1:]] == [20, 25]
    own = [filed.phases[number] for number in sorted(filed.phases)]
    assert new_side(later.phases)["Split"] == pytest.approx([phase.split for phase in own])
    assert new_side(later.phases)["Walk"] == [p.walk if p.walk_green else None for p in own]
    # The file's controller, retimed, would still have the old passage times.
    slower = (
        replace(p, attributes=tuple({**dict(p.attributes), "vehext": "4.7"}.items()))
        for p in given.phases
    )
    assert set(new_side(page(replace(given, phases=tuple(slower))).phases)["Passage"]) == {4.7}


def test_the_workbook_has_numbers_and_no_formulas(crossroads):
    requests = [
        replace(request(crossroads, german(crossroads), "de"), period=f"Period {n}, 07:00 to 09:00")
        for n in (1, 2)
    ]
    content = sheet_files(requests)["sheets.xlsx"]
    book = load_workbook(io.BytesIO(content))
    assert [name[:4] for name in book.sheetnames] == ["P1 1", "P2 1"]
    sheet = book.active
    assert NAME.strip() in sheet["A1"].value
    assert {cell.data_type for row in sheet.rows for cell in row} == {"s", "n"}
    east = next(row for row in sheet.values if "EBT" in str(row[1]))
    assert east[8:13] == (0, 16, 16, 3, 1)
    assert sheet.sheet_properties.pageSetUpPr.fitToPage
    assert (sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight) == (1, 1)
    assert sheet_files(requests)["sheets.xlsx"] == content


_OVERFLOWING = """[...document.querySelectorAll('section')].filter(
    page => page.scrollHeight > page.clientHeight + 1 || page.scrollWidth > page.clientWidth + 1
).length"""


def test_each_signal_prints_on_one_page_and_no_names_overlap(crossroads):
    if (chromium := shutil.which("chromium")) is None:
        pytest.skip("needs Chromium")
    from playwright.sync_api import sync_playwright

    programs = [make(crossroads) for make in (*CONTROLLERS.values(), many_stages)]
    scenario = with_given(crossroads, programs[-1])
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=QUIET_BROWSER)
        page = browser.new_page()
        page.emulate_media(media="print")
        for rules, points in (("de", (595, 842)), ("us", (612, 792))):
            files = sheet_files([request(scenario, own, rules) for own in programs])
            page.set_content(files["sheets.html"].decode())
            printed = page.pdf(prefer_css_page_size=True)
            sizes = re.findall(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", printed)
            assert [(float(x), float(y)) for x, y in sizes] == [pytest.approx(points, abs=1)] * 8
            assert page.evaluate(_OVERFLOWING) == 0
            assert STREET in page.inner_text("h1")
            assert page.locator("script, img, [onerror]").count() == 0
        page.set_content(junctions_html(crossroads.network).decode())
        assert page.locator("script, img, [onerror]").count() == 0
        texts = {own.text_content(): own.bounding_box() for own in page.locator("svg text").all()}
        browser.close()
    assert {*labels_of(crossroads.network.signals["c"]).movements, "N", "Mill Lane"} <= texts.keys()
    assert any(STREET.startswith(text[:-1]) for text in texts if len(text) > 20)
    for one, other in combinations(texts.values(), 2):
        shared = (
            min(one[at] + one[size], other[at] + other[size]) - max(one[at], other[at])
            for at, size in (("x", "width"), ("y", "height"))
        )
        assert min(shared) < 3  # pixels; a line of type has some room above and below its letters
