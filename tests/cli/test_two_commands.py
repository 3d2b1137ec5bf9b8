"""Commands at the same time: one writer a folder, and no result about files that changed."""

import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

import tlsumo
from tests.folders import QUICK, TOWN, contents
from tests.showing import SHORT_CYCLE, invoke
from tests.support import CORRIDOR, ROOT, TLSUMO
from tlsumo.core.errors import InputError
from tlsumo.files.locking import locked
from tlsumo.workers.pool import SumoRun

IN_USE, CHANGED = "another tlsumo command is using this folder", "was changed while"
SHORT, DEMAND = ("--end", 180), ("--duration", 60, "--vehicles-per-hour")
GRAPH = ROOT / "scenarios" / "graphs" / "crossing-streets.json"
STUDY = 'format_version = 1\nseeds = "1"\n[[scenario]]\npath = "{}"\nend = 180\nplans.mine = "{}"'


def study_of(folder, scenario=CORRIDOR, plan=SHORT_CYCLE):
    (folder / "study.toml").write_text(STUDY.format(scenario.as_posix(), plan.as_posix()))
    return folder / "study.toml"


WRITERS = {
    "import": lambda out, _: invoke("import", TOWN, "-o", out),
    "optimize": lambda out, _: invoke("optimize", CORRIDOR, "-o", out),
    "validate": lambda out, _: invoke("validate", CORRIDOR, SHORT_CYCLE, "-o", out),
    "run": lambda out, _: invoke("run", TOWN, "-o", out),
    "demo": lambda out, _: invoke("demo", "-o", out),
    "compare": lambda out, _: invoke("compare", CORRIDOR, "-o", out),
    "study": lambda out, _: invoke("study", out.parent / "study.toml", "-o", out),
    "graph": lambda out, _: invoke("graph", GRAPH, "-o", out / "graph.json"),
    "reproduce": lambda out, _: invoke("reproduce", "he-hou", "--quick", "-o", out),
    "import_area()": lambda out, _: tlsumo.import_area(TOWN, out),
    "optimize()": lambda out, city: tlsumo.optimize(city, output=out),
    "validate()": lambda out, city: tlsumo.validate(city, SHORT_CYCLE, output=out),
    "compare()": lambda out, city: tlsumo.compare(city, ["textbook"], output=out),
    "save_plan()": lambda out, city: tlsumo.save_plan(city, tlsumo.Plan(), out / "p.add.xml"),
}


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr("tlsumo.files.locking._TRIES", 1)


@pytest.fixture
def no_work(monkeypatch):
    monkeypatch.setattr("tlsumo.sumo.process.binary", lambda name: pytest.fail(f"{name} was run"))


@pytest.fixture
def meanwhile(monkeypatch):
    """Has an action done, in another thread, just before the next command's first SUMO run."""
    make, actions = SumoRun.make, []

    def interrupted(run):
        if actions:
            actions.pop()()
        return make(run)

    monkeypatch.setattr("tlsumo.sumo.process.core_count", lambda: 1)
    monkeypatch.setattr(SumoRun, "make", interrupted)
    yield actions.append
    assert not actions


@pytest.mark.parametrize("name", WRITERS)
def test_a_folder_in_use_is_refused_before_any_work(name, tmp_path, corridor, no_work):
    (out := tmp_path / "out").mkdir()
    (tmp_path / "link").symlink_to(out)
    study_of(tmp_path)
    with locked(tmp_path / "link"), pytest.raises(InputError, match=IN_USE):
        WRITERS[name](out, corridor)
    assert list(out.iterdir()) == []


@pytest.mark.parametrize("name", WRITERS)
def test_a_folder_that_cannot_be_made_is_refused_before_any_work(name, tmp_path, corridor, no_work):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot create this folder"):
        WRITERS[name](tmp_path / "file" / "out", corridor)


def test_an_import_cannot_replace_the_scenario_of_a_run(tmp_path, meanwhile):
    def second():
        with pytest.raises(InputError, match=IN_USE):
            tlsumo.import_area(TOWN, out, vehicles_per_hour=900, duration=60)
        tlsumo.import_area(TOWN, out / "inner", vehicles_per_hour=900, duration=60)

    out = tmp_path / "out"
    meanwhile(second)
    done = invoke("run", TOWN, "-o", out, *DEMAND, 600, *QUICK, "--seeds", 1, "--no-report")
    assert done.exit_code == 0
    rates = re.findall(
        r'<flow id="\d+".*(?:exp\(|probability=")([\d.e-]+)', (out / "scenario.rou.xml").read_text()
    )
    assert 3600 * sum(map(float, rates)) == pytest.approx(600)
    assert not list(out.rglob(".*"))


def test_a_folder_of_one_of_its_plans_belongs_to_the_command(tmp_path, corridor, meanwhile):
    def second():
        with pytest.raises(InputError, match=IN_USE):
            tlsumo.save_plan(corridor, tlsumo.Plan(), inner / "plan.add.xml")

    (inner := tmp_path / "textbook").mkdir()
    options = "--methods", "textbook", "--seeds", 1, "--no-report", *SHORT
    with locked(inner), pytest.raises(InputError, match=IN_USE):
        invoke("compare", CORRIDOR, "-o", tmp_path, *options)
    meanwhile(second)
    assert invoke("compare", CORRIDOR, "-o", tmp_path, *options).exit_code == 0


READERS = {
    "optimize": lambda city, plan, out: invoke("optimize", city, "-o", out, *QUICK, *SHORT),
    "validate": lambda city, plan, out: invoke("validate", city, plan, "--seeds", 1, *SHORT),
    "study": lambda city, plan, out: invoke("study", study_of(out.parent, city, plan), "-o", out),
    "validate()": lambda city, plan, out: tlsumo.validate(
        tlsumo.load_scenario(city, end=180), plan, seeds=[1]
    ),
    "optimize()": lambda city, plan, out: tlsumo.optimize(
        tlsumo.load_scenario(city, end=180), method="textbook"
    ),
}


@pytest.mark.parametrize("name", READERS)
def test_no_result_once_an_import_has_replaced_the_scenario(name, tmp_path, meanwhile):
    def import_at(level):
        return tlsumo.import_area(CORRIDOR, tmp_path / "a", vehicles_per_hour=level, duration=60)

    config = import_at(600).config
    meanwhile(lambda: import_at(1200))
    with pytest.raises(InputError, match=rf"scenario\.rou\.xml: {CHANGED}"):
        READERS[name](config, SHORT_CYCLE, tmp_path / "out")
    # Not even a stored step, which a later command would take for a run of the first demand.
    assert not [name for name in contents(tmp_path / "out") if name.endswith(".gz")]
    assert not (tmp_path / "out" / "plan.add.xml").exists()


@pytest.mark.parametrize("name", ["validate", "study", "validate()"])
@pytest.mark.parametrize("changed", ["plan.add.xml", "included.xml"])
def test_no_verdict_once_the_plan_or_an_include_changed(name, changed, corridor_copy, meanwhile):
    folder = corridor_copy.parent
    shutil.copy(SHORT_CYCLE, folder / "plan.add.xml")
    (folder / "corridor.rou.xml").rename(folder / "included.xml")
    (folder / "corridor.rou.xml").write_text('<routes><include href="included.xml"/></routes>')
    meanwhile(lambda: (folder / changed).write_text((folder / changed).read_text() + "\n"))
    with pytest.raises(InputError, match=f"{changed}: {CHANGED}"):
        READERS[name](corridor_copy, folder / "plan.add.xml", folder / "out")


def test_two_readers_of_one_scenario_work_at_once(corridor_copy, tmp_path):
    city = tlsumo.load_scenario(corridor_copy, end=180)

    def gain(name):
        return tlsumo.validate(city, SHORT_CYCLE, seeds=[1], output=tmp_path / name).gain_percent

    with locked(corridor_copy.parent), ThreadPoolExecutor() as threads:
        first, second = threads.map(gain, "ab")
    assert first == second != 0


STUCK = """
import os, sys
def search(problem, rng):
    if os.fork():
        print("searching", flush=True)
    sys.stdin.read()
    os._exit(0)
"""


@contextmanager
def stuck_search(folder, out):
    """A command whose forked worker lives until the block ends."""
    (folder / "stuck.py").write_text(STUCK)
    method = "--method", f"{folder}/stuck.py:search", "--model", "junction", "--end", "180"
    command = [*TLSUMO, "optimize", CORRIDOR, "-o", out, *method]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"searching\n"
        yield process


@pytest.mark.skipif(sys.platform == "win32", reason="forks")
def test_a_killed_command_leaves_no_lock_though_its_worker_lives(tmp_path, corridor):
    out = tmp_path / "out"
    with stuck_search(tmp_path, out) as process:
        with pytest.raises(InputError, match=IN_USE):
            WRITERS["save_plan()"](out, corridor)
        process.kill()
        process.wait()
        assert list(out.iterdir()) == [out / "checkpoint"]
        WRITERS["save_plan()"](out, corridor)
    assert (out / "p.add.xml").exists()
