"""From a UTDF file to a better one, and its report."""

import csv

import pytest
from lxml import html

import tlsumo
from tests.showing import invoke
from tests.support import plain_delay
from tests.synchro import CEDAR, Sheet, model_of

STREET = "<b>Cedar</b> & Co"
QUICK = "--duration", 400, "--effort", 0.02, "--seeds", 1


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cedar")
    # Third Street has outgrown its split, so that a short search gains more than days differ.
    sheet = Sheet().set("Lanes", "Volume", 3, NBT=560)
    source = sheet.save(folder / "x.csv", lambda text: text.replace("Cedar Avenue", STREET))
    done = invoke("run", source, "-o", folder, "--nodes", "2,3", "--keep-cycle", *QUICK)
    assert done.exit_code == 0, done.output
    assert f"For Synchro: {folder / 'plan.utdf.csv'}" in done.stdout
    return folder


def test_a_kept_cycle_changes_only_splits_and_offsets(folder):
    old, new = Sheet(folder / "x.csv").rows, Sheet(folder / "plan.utdf.csv").rows
    changed = {one[0] for one, other in zip(old, new, strict=True) if one != other}
    assert {"Start", "MaxGreen"} <= changed
    assert changed.isdisjoint({"Cycle Length", "Control Type", "BRP", "Recall", "Yellow", "AllRed"})
    for controller in model_of(folder / "plan.utdf.csv").controllers.values():
        assert all(phase.split >= phase.least_split for phase in controller.phases.values())


def test_the_written_file_has_the_plans_delay(folder, tmp_path):
    programs = f"{folder / 'scenario.add.xml'},{folder / 'plan.add.xml'}"
    planned, _ = plain_delay(folder / "scenario.sumocfg", tmp_path, "-a", programs)
    again = tlsumo.import_area(folder / "plan.utdf.csv", tmp_path, nodes=[2, 3], duration=400)
    assert plain_delay(again.config, tmp_path)[0] == pytest.approx(planned, rel=0.03)
    assert planned < plain_delay(folder / "scenario.sumocfg", tmp_path)[0]


def test_the_report_speaks_in_the_files_terms(folder):
    page = html.parse(folder / "report.html").getroot()

    def text(path):
        return " ".join(" ".join(own.text_content() for own in page.xpath(path)).split())

    new = model_of(folder / "plan.utdf.csv").controllers[3]
    sheet = text("//*[@id='junction-3']")
    assert "cycle 100 s, offset 20 s" in sheet
    assert f"cycle 100 s, offset {new.offset:g} s" in sheet
    assert f"2 EBT EBR 44.0 → {new.phases[2].split:.1f}" in sheet
    assert not page.xpath("//*[@id='junction-1']")
    assert text("//*[@id='corridors']/h3") == STREET
    assert "Westbound, 1,320 ft" in text("//*[contains(@class, 'progression')]")
    assert "Fuel, gallons" in text("//*[@id='effects']")
    assert f"A cycle of 100 s (as today) at 1 signal: {STREET} at Third" in text("//*[@id='first']")


def test_each_lane_group_has_its_row(folder):
    rows = list(csv.DictReader((folder / "lane-groups.csv").read_text().splitlines()))
    groups = {row["lane_group"]: row for row in rows if row["node"] == "3"}
    assert list(groups) == ["EBL", "EBTR", "WBL", "WBTR", "NBL", "NBT", "NBR", "SBL", "SBTR"]
    assert (groups["EBL"]["storage"], groups["EBL"]["length_unit"]) == ("180", "ft")
    # 670 an hour, at 3,469 in an hour of green, with 38 s of green in 100. One short day is rough.
    assert float(groups["WBTR"]["given_flow"]) == pytest.approx(670, rel=0.25)
    assert float(groups["WBTR"]["given_saturation"]) == round(670 / 0.92 / (3469 * 0.38), 2)


def test_the_engineers_plan_is_no_breach_of_its_own_limits(tmp_path):
    assert tlsumo.check(tlsumo.import_area(CEDAR, tmp_path, duration=60)) == []
