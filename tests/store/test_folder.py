"""The owner of an output folder, on made-up contents."""

import json
import shutil
from itertools import count
from pathlib import Path

import pytest

from tests.folders import contents, hold_open
from tests.release.outputs import STORED
from tests.support import write_config
from tlsumo.core.errors import InputError
from tlsumo.store import folder_parts as parts
from tlsumo.store.folder import OutputFolder, save_file, writing
from tlsumo.store.folder_parts import RECORD, digest_of, known_files
from tlsumo.store.folder_use import Inputs
from tlsumo.sumo.reader import read_scenario


def write_plan(folder, text):
    with writing(folder) as output:
        output.add(parts.PLAN, {"plan.add.xml": text, "plan.json": b"of " + text})


def validate(folder, plan, *, report):
    with writing(folder) as output:
        output.add(parts.VALIDATION, {"validation.csv": b"of " + plan}, about=digest_of(plan))
        if report:
            files = dict.fromkeys(("report.html", "figures/map.png"), b"of " + plan)
            output.add(parts.REPORT, files, about=digest_of(plan))


@pytest.fixture
def proven(tmp_path):
    write_plan(tmp_path, b"old")
    validate(tmp_path, b"old", report=True)
    return tmp_path


def test_a_new_plan_takes_the_old_results_away_and_keeps_those_that_were_edited(proven, caplog):
    (proven / "validation.csv").write_bytes(b"my sums")
    write_plan(proven, b"new")
    after = contents(proven)
    assert after.keys() == {"plan.add.xml", "plan.json", RECORD, "kept-1/validation.csv"}
    assert after["kept-1/validation.csv"] == b"my sums"
    assert not (proven / "figures").exists()
    assert "report.html" in caplog.text and "kept-1" in caplog.text


def test_the_same_plan_and_its_next_validation_leave_the_report(proven, caplog):
    before = contents(proven)
    write_plan(proven, b"old")
    validate(proven, b"old", report=False)
    assert (contents(proven), caplog.text) == (before, "")


def test_the_validation_of_another_plan_moves_the_report_aside(proven, caplog):
    validate(proven, b"other", report=False)
    assert not (proven / "report.html").exists()
    assert (proven / "kept-1/report.html").read_bytes() == b"of old"
    assert "not about the plan.add.xml" in caplog.text


def test_a_new_scenario_keeps_the_plan_but_not_its_verdict(proven, caplog):
    with writing(proven) as output:
        output.add(parts.SCENARIO, {"scenario.rou.xml": b"counted"})
    assert (proven / "plan.add.xml").read_bytes() == b"old"
    assert contents(proven / "kept-1").keys() == {
        "validation.csv",
        "report.html",
        "figures/map.png",
    }
    assert "before this scenario" in caplog.text


def test_nothing_that_was_kept_is_replaced_later(tmp_path):
    for text in (b"first", b"second"):
        (tmp_path / "mine.xml").write_bytes(text)
        save_file(tmp_path / "mine.xml", b"saved")
    save_file(tmp_path / "mine.xml", b"saved again")
    kept = {name: text for name, text in contents(tmp_path).items() if "/" in name}
    assert kept == {"kept-1/mine.xml": b"first", "kept-2/mine.xml": b"second"}


def test_a_folder_in_a_files_place_and_a_file_in_a_folders_are_kept(tmp_path):
    (tmp_path / "report.html").mkdir()
    (tmp_path / "report.html/notes").write_bytes(b"notes")
    (tmp_path / "figures").write_bytes(b"figures")
    validate(tmp_path, b"plan", report=True)
    assert contents(tmp_path / "kept-1") == {"report.html/notes": b"notes", "figures": b"figures"}
    assert (tmp_path / "figures/map.png").read_bytes() == b"of plan"


@pytest.mark.parametrize("text", ["{", '{"format": "tlsumo-files", "format_version": 2}'])
def test_without_a_usable_record_nothing_is_deleted(proven, text):
    (proven / RECORD).write_text(text)
    before = contents(proven)
    write_plan(proven, b"new")
    assert set(before.values()) <= set(contents(proven).values())


def test_a_record_cannot_name_a_file_outside_its_folder(tmp_path):
    (tmp_path / "outside").write_bytes(b"old")
    write_plan(tmp_path / "out", b"old")
    record = json.loads((tmp_path / "out" / RECORD).read_text())
    record["files"]["../outside"] = record["files"]["plan.add.xml"]
    (tmp_path / "out" / RECORD).write_text(json.dumps(record))
    write_plan(tmp_path / "out", b"new")
    assert (tmp_path / "outside").exists()


@pytest.mark.parametrize("failure", [OSError(28, "No space left"), KeyboardInterrupt()])
def test_a_commit_that_fails_at_any_step_changes_nothing(proven, monkeypatch, failure):
    (proven / "plan.json").write_bytes(b"edited")
    before, replace = contents(proven), Path.replace
    for last in count():
        steps = count()

        def failing(source, target, steps=steps, last=last):
            if next(steps) == last:
                raise failure
            return replace(source, target)

        monkeypatch.setattr(Path, "replace", failing)
        try:
            write_plan(proven, b"new")
            break
        except (InputError, KeyboardInterrupt):
            assert contents(proven) == before
            assert not (proven / "kept-1").exists()
    assert last == 7  # One file is kept, three are removed, and three are written.


def test_a_file_that_excel_holds_is_named_before_the_work_and_after_it(proven, monkeypatch):
    before = contents(proven)
    hold_open(monkeypatch, proven / "validation.csv")
    for attempt in (
        lambda: OutputFolder(proven).claim(parts.PLAN),
        lambda: write_plan(proven, b"new"),
        lambda: validate(proven, b"other", report=True),
    ):
        with pytest.raises(InputError, match=r"validation\.csv: .*Close it in Excel"):
            attempt()
        assert contents(proven) == before


def test_the_inputs_of_a_scenario_are_found_through_includes_and_options(corridor_copy):
    folder = corridor_copy.parent
    (folder / "top.add.xml").write_text('<additional><include href="inner.xml"/></additional>')
    (folder / "inner.xml").write_text('<additional><rerouter id="r" file="deep.xml"/></additional>')
    for name in ("deep.xml", "weights.xml", "unused.xml"):
        (folder / name).write_text("<additional/>")
    files = {"additional_files": "top.add.xml", "weight_files": "weights.xml"}
    write_config(corridor_copy, net_file="corridor.net.xml", **files)
    inputs = Inputs(read_scenario(corridor_copy))
    (folder / "alias.xml").hardlink_to(folder / "deep.xml")
    assert all(folder / f"{name}.xml" in inputs for name in ("inner", "deep", "weights", "alias"))
    assert folder in inputs
    assert folder / "unused.xml" not in inputs


def test_every_result_of_the_first_release_is_recognised():
    results = [
        path
        for path in STORED.glob("*/**/*")
        if path.is_file() and path.suffix != ".gz" and path.parent.parent.name != "ranked"
    ]
    assert len(results) == 27
    assert [path for path in results if path.name not in known_files(path.parent)] == []


def test_a_new_plan_in_a_folder_of_the_first_release_loses_nothing(tmp_path):
    folder = shutil.copytree(STORED / "plan", tmp_path / "plan")
    write_plan(folder, b"new")
    assert contents(folder / "kept-1") == contents(STORED / "plan")
    assert not (folder / "validation.json").exists()
