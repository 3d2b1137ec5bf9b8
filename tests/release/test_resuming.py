"""A job or a study that a release began goes on under today's defaults, and loses nothing."""

import json
import shutil
from dataclasses import asdict
from pathlib import Path

import pytest

import tlsumo
from tests.folders import TOWN
from tests.release.outputs import SECOND, STORED, only, read
from tests.showing import invoke
from tlsumo.core.options import OptimizeOptions
from tlsumo.core.schedule import Schedule
from tlsumo.store import rounds
from tlsumo.store.checkpoint import checkpointed
from tlsumo.sumo.archive import fingerprint
from tlsumo.workers.executor import LOCAL
from tlsumo.workers.pool import LocalPool

pytestmark = pytest.mark.usefixtures("each_sumo_run_once")

MANIFEST = Path("stopped/checkpoint/checkpoint.json")
PLAN_FILES = "plan.add.xml", "plan.json"
WEBSTER = "plans/town/webster"
STUDY = "study", "study.toml", "-o", "study"
# As `runs_made` lists them. Every release stored these. Its second run replayed the list again,
# where today's is on another day, so that one does not apply.
FIRST_RUNS = {("observe", "given", 1_000_000)}
STUDY_RUNS = {("witness", side, seed) for side in ("given", "mine") for seed in (1, 2)}


@pytest.fixture
def runs_made(release, stored, monkeypatch):
    """The SUMO runs made on the stored town. Steps are named by SUMO's version: the release's."""
    version = read(release / "plan/plan.json")["versions"]["sumo"]
    monkeypatch.setattr("tlsumo.store.steps.sumo_version", lambda: version)
    town, made, simulate = fingerprint(tlsumo.load_scenario("town")), set(), LocalPool.simulate

    def side(plan):
        if isinstance(plan, Schedule):
            mine = (stored / "plan/plan.add.xml").resolve()
            return "mine" if plan.file.resolve() == mine else "other"
        return "other" if plan.programs else "given"

    def noting(pool, runs, on_result):
        on_town = [run for run in runs if fingerprint(run.scenario) == town]
        made.update((run.measure.__name__, side(run.plan), run.seed) for run in on_town)
        return simulate(pool, runs, on_result)

    monkeypatch.setattr(LocalPool, "simulate", noting)
    return made


def kept_in(folder):
    return sorted(path.name for path in Path(folder).glob("kept-*"))


def differing(original, copy, names):
    return [n for n in names if Path(copy, n).read_bytes() != Path(original, n).read_bytes()]


def resume(**options):
    """Take up the stopped job, and stop it again before any work."""
    scenario, asked = tlsumo.load_scenario("town"), OptimizeOptions(**options)
    job = checkpointed(LOCAL, Path("stopped"), scenario, asked, resume=True)
    with pytest.raises(KeyboardInterrupt), job:
        raise KeyboardInterrupt


def change_default(path, name, value):
    """Make it as if the release had had this default, and the job had relied on it."""
    document = read(path)
    for part in document.keys() & {"request", "defaults"}:
        document[part][name] = value
    path.write_text(json.dumps(document))


@only(SECOND)
def test_without_their_steps_the_stored_runs_are_made(stored, runs_made):
    shutil.rmtree("study/finished")
    invoke(*STUDY)
    assert runs_made >= FIRST_RUNS | STUDY_RUNS
    assert kept_in("study") == []


def test_a_stopped_search_goes_on_with_its_runs_and_todays_defaults(
    release, stored, runs_made, caplog
):
    invoke("optimize", "town", "-o", "stopped", "--effort", 0.02, "--resume")
    after, today = read("stopped/plan.json"), asdict(OptimizeOptions(effort=0.02))
    assert after["finished"]
    assert all(after["options"][name] == today[name] for name in ("effort", "walk_weight"))
    assert after["rule_set"]["name"] == "street"
    assert not FIRST_RUNS & runs_made
    assert kept_in("stopped") == ["kept-1"]
    assert differing(release / "stopped", "stopped/kept-1", PLAN_FILES) == []
    assert str(Path("stopped/kept-1")) in caplog.text


def test_an_option_that_is_given_another_value_is_refused(release, stored):
    with pytest.raises(tlsumo.InputError, match=r"had effort 0\.02, not 0\.5"):
        resume(effort=0.5)
    with pytest.raises(tlsumo.InputError, match=r"had max_cycle \w+, not 90"):
        resume(effort=0.02, max_cycle=90)
    assert kept_in("stopped") == []
    assert differing(release, stored, [MANIFEST]) == []


@only(SECOND)
def test_an_option_that_is_left_out_is_refused(stored):
    with pytest.raises(tlsumo.InputError, match=r"had effort 0\.02, not 1\.0"):
        resume()


@only(STORED)
def test_without_recorded_defaults_an_option_that_is_left_out_takes_todays(stored, caplog):
    resume()
    assert "effort is now 1.0, not 0.02" in caplog.text


@only(STORED)
def test_an_option_that_is_newer_than_the_job_may_be_given(stored):
    resume(effort=0.02, rules="simulation")
    with pytest.raises(tlsumo.InputError, match='had rules "simulation", not "auto"'):
        resume(effort=0.02)


@only(SECOND)
def test_a_changed_default_is_named_and_the_plan_is_kept_aside_once(stored, caplog):
    change_default(MANIFEST, "stop_weight", 5.0)
    MANIFEST.with_name("tlsumo-files.json").unlink()  # It would tell of that edit.
    resume(effort=0.02)
    assert "stop_weight is now 0.0, not 5.0" in caplog.text
    assert differing("stopped", "stopped/kept-1", PLAN_FILES) == []
    caplog.clear()
    resume(effort=0.02)
    assert kept_in("stopped") == ["kept-1"]
    assert caplog.text == ""


@only(SECOND)
def test_plans_that_wait_in_a_checkpoint_are_kept_aside_too(stored):
    places = "period-1", "checkpoint/period-2"
    for place in places:
        shutil.copytree("schedule/period-1", f"stopped/{place}")
    resume(effort=0.02)
    for place in places:
        assert differing("schedule/period-1", f"stopped/kept-1/{place}", PLAN_FILES) == []


@pytest.mark.usefixtures("one_round")
def test_a_stopped_run_keeps_the_scenario_that_an_earlier_importer_made(release, stored, runs_made):
    if release == STORED:  # Its stopped job is an `optimize`.
        shutil.copytree("town", "stopped", dirs_exist_ok=True)
    demand = "--duration", 200, "--vehicles-per-hour", 900
    options = "--effort", 0.02, "--seeds", 1, "--no-report"
    result = invoke("run", TOWN, "-o", "stopped", *demand, *options, "--resume")
    assert "as the stopped job imported it" in result.stdout
    assert differing("town", "stopped", ["scenario.net.xml", "scenario.rou.xml"]) == []
    assert not FIRST_RUNS & runs_made
    assert read("stopped/plan.json")["finished"]


def test_a_study_goes_on_with_its_runs_and_its_results_are_kept_aside_once(
    release, stored, runs_made, caplog
):
    invoke(*STUDY)
    assert not (FIRST_RUNS | STUDY_RUNS) & runs_made
    assert read(f"study/{WEBSTER}/plan.json")["rule_set"]["name"] == "street"
    earlier = "study.json", "summary.csv", "runs.csv", *(f"{WEBSTER}/{n}" for n in PLAN_FILES)
    assert differing(release / "study", "study/kept-1", earlier) == []
    assert "another version began this work" in caplog.text
    assert str(Path("study/kept-1")) in caplog.text
    runs_made.clear()
    assert " 0 made" in invoke(*STUDY).stdout
    assert runs_made == set()
    assert kept_in("study") == ["kept-1"]


@only(SECOND)
def test_a_study_names_a_changed_default_and_keeps_a_plan_that_was_waiting(stored, caplog):
    change_default(Path("study/finished/defaults.json"), "stop_weight", 5.0)
    shutil.copytree("ruled", f"study/finished/{WEBSTER}")
    invoke(*STUDY)
    assert "stop_weight is now 0.0, not 5.0" in caplog.text
    assert read(f"study/{WEBSTER}/plan.json")["options"]["stop_weight"] == 0
    assert differing("ruled", f"study/kept-1/finished/{WEBSTER}", PLAN_FILES) == []


@only(SECOND)
def test_a_study_searches_again_under_another_version_of_the_search(stored, monkeypatch, caplog):
    invoke(*STUDY)
    shutil.copytree("study", "before")
    caplog.clear()
    monkeypatch.setattr(rounds, "SEARCH_VERSION", rounds.SEARCH_VERSION + 1)
    invoke(*STUDY)
    assert "searched again" in caplog.text
    assert differing(f"before/{WEBSTER}", f"study/kept-2/{WEBSTER}", PLAN_FILES) == []


@only(SECOND)
def test_a_study_whose_defaults_are_damaged_counts_as_another_versions(release, stored):
    Path("study/finished/defaults.json").write_text("{")
    assert invoke(*STUDY).exit_code == 0
    assert differing(release / "study", "study/kept-1", ["study.json"]) == []
