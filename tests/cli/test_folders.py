"""Commands keep their inputs, the user's files and, if they fail, the earlier results."""

import json
import shutil
from pathlib import Path

import pytest

import tlsumo
from tests.folders import QUICK, TOWN, contents, hold_open
from tests.release.outputs import STORED
from tests.showing import invoke
from tests.support import CORRIDOR, ROOT
from tlsumo.core.errors import InputError, SumoError
from tlsumo.workers.pool import LocalPool

pytestmark = pytest.mark.usefixtures("each_sumo_run_once")

CASES = ROOT / "tests" / "cases" / "folders"
SMALL = "--vehicles-per-hour", 600, "--duration", 60
SHORT = *QUICK, "--end", 150
OUT = Path("out")


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def whole_job(tmp_path_factory):
    folder = tmp_path_factory.mktemp("job") / "Łódź, 東 side"
    invoke("run", TOWN, "-o", folder, *SMALL, *QUICK, "--seeds", 1)
    return folder


@pytest.fixture
def earlier(whole_job):
    """The files of a finished job, which now lie in `OUT`."""
    return contents(shutil.copytree(whole_job, OUT))


def case(name):
    return contents(shutil.copytree(CASES / name, OUT, dirs_exist_ok=True))


def fail(*arguments, **options):
    raise SumoError("sumo failed")


def test_an_import_keeps_a_project_of_the_same_names(caplog):
    mine = case("import-overwrites-project")
    invoke("import", TOWN, "-o", OUT, *SMALL)
    assert contents(OUT / "kept-1") == mine
    assert str(OUT / "kept-1" / "scenario.rou.xml") in caplog.text
    assert tlsumo.load_scenario(OUT).synthetic


def test_a_search_keeps_a_plan_that_was_written_by_hand():
    shutil.copytree(CORRIDOR.parent, OUT)
    mine = case("optimize-overwrites-plan")["plan.add.xml"]
    invoke("optimize", OUT, "-o", OUT, *SHORT)
    assert contents(OUT / "kept-1") == {"plan.add.xml": mine}


def test_a_refused_run_leaves_the_earlier_scenario():
    counts = TOWN.with_name("sample-town-counts.csv")
    invoke("import", TOWN, "-o", OUT, "--counts", counts, "--duration", 60)
    before = contents(OUT)
    with pytest.raises(InputError, match="zz"):
        invoke("run", TOWN, "-o", OUT, *SMALL, "--lock", "zz")
    assert contents(OUT) == before


def test_a_run_refuses_to_replace_its_routes():
    mine = case("run-overwrites-routes")
    with pytest.raises(InputError, match=r"scenario\.rou\.xml: is an input"):
        invoke("run", TOWN, "-o", OUT, "--routes", OUT / "scenario.rou.xml", *SMALL, *QUICK)
    assert contents(OUT) == mine


def test_a_new_plan_does_not_sit_beside_the_old_report(earlier):
    invoke("optimize", CORRIDOR, "-o", OUT, *SHORT)
    gone = earlier.keys() - contents(OUT).keys()
    assert {"report.html", "timing-sheets.csv", "validation.json", "figures/map.png"} <= gone
    assert not [name for name in gone if name.startswith(("scenario", "gui", "import"))]
    assert not (OUT / "kept-1").exists()


@pytest.mark.parametrize("start", [None, STORED / "town"])
def test_a_template_with_added_columns_stays(start):
    if start:
        shutil.copytree(start, OUT)
    mine = case("template-extra-columns-lost")["counts-template.csv"]
    invoke("import", TOWN, "-o", OUT, *SMALL)
    assert (OUT / "counts-template.csv").read_bytes() == mine


def test_a_stopped_run_is_resumed_only_for_the_import_that_it_asked_for(monkeypatch):
    command = "run", TOWN, "-o", OUT, *QUICK, "--duration", 60, "--seeds", 1, "--no-report"
    with monkeypatch.context() as patch, pytest.raises(SumoError):
        patch.setattr("tlsumo.workflow.validate.validate", fail)
        invoke(*command, "--vehicles-per-hour", 900)
    with pytest.raises(InputError, match="had another scenario"):
        invoke(*command, "--vehicles-per-hour", 600, "--resume")
    resumed = invoke(*command, "--vehicles-per-hour", 900, "--resume")
    assert "as the stopped job imported it" in resumed.stdout


def test_a_run_that_fails_in_its_validation_changes_no_result_and_resumes(earlier, monkeypatch):
    command = "run", TOWN, "-o", OUT, "--vehicles-per-hour", 900, "--duration", 60, *QUICK
    with monkeypatch.context() as patch, pytest.raises(SumoError):
        patch.setattr("tlsumo.workflow.validate.validate", fail)
        invoke(*command)
    after = contents(OUT)
    assert {k: v for k, v in after.items() if not k.startswith("checkpoint/")} == earlier

    invoke(*command, "--seeds", 1, "--resume")
    resumed = contents(OUT)
    assert resumed["plan.json"] == after["checkpoint/plan.json"] != earlier["plan.json"]
    assert resumed["scenario.rou.xml"] != earlier["scenario.rou.xml"]
    assert b"Signal retiming: out<" in resumed["report.html"]
    assert tlsumo.load_scenario(OUT / "gui/plan.sumocfg").net_file.samefile(
        OUT / "scenario.net.xml"
    )
    assert not [name for name in resumed if name.startswith(("checkpoint", "kept"))]


def test_a_table_that_excel_holds_stops_a_command_before_its_runs(earlier, monkeypatch):
    hold_open(monkeypatch, OUT / "validation.csv")
    monkeypatch.setattr(LocalPool, "simulate", fail)
    for command in (("validate", OUT, OUT), ("optimize", OUT, "-o", OUT), ("run", OUT, "-o", OUT)):
        with pytest.raises(InputError, match="Close it in Excel"):
            invoke(*command)
    assert contents(OUT) == earlier


def including(name):
    """A scenario that reads this file of `OUT` through an include."""
    (OUT / name).parent.mkdir(parents=True, exist_ok=True)
    (OUT / name).write_text("<additional/>")
    city = shutil.copytree(CORRIDOR.parent, Path("city"))
    (city / CORRIDOR.name).unlink()
    (city / "x.add.xml").write_text(f'<additional><include href="../out/{name}"/></additional>')
    return city


@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("plan.add.xml", "optimize city -o out"),
        ("gui/view.xml", "run city -o out"),
        ("checkpoint/plan.add.xml", "optimize city -o out"),
        ("period-2/plan.add.xml", "optimize city -o out --period 0-200 --period 200-400"),
        ("tls/plan.add.xml", "compare city -o out --methods tls"),
        ("scenario.add.xml", "import city -o out"),
        ("validation.json", "validate city city/x.add.xml -o out"),
        ("graph.json", "graph city -o out/graph.json"),
        ("plans/city/tls/plan.add.xml", "study study.toml -o out"),
    ],
)
def test_every_command_refuses_to_replace_an_input_before_any_run(name, command, monkeypatch):
    including(name)
    Path("study.toml").write_text('format_version=1\nmethods=["tls"]\n[[scenario]]\npath="city"')
    monkeypatch.setattr(LocalPool, "simulate", fail)
    with pytest.raises(InputError, match="is an input"):
        invoke(*command.split())
    assert contents(OUT) == {name: b"<additional/>"}


def test_the_api_refuses_and_keeps_as_the_commands_do(earlier):
    scenario = tlsumo.load_scenario(including("mine.add.xml"))
    with pytest.raises(InputError, match="is an input"):
        tlsumo.save_plan(scenario, tlsumo.Plan(), OUT / "mine.add.xml")
    tlsumo.save_plan(scenario, tlsumo.Plan(), OUT / "plan.add.xml")
    assert not {"plan.json", "report.html", "validation.json"} & contents(OUT).keys()


def test_a_plan_takes_the_place_of_a_schedule_and_of_its_periods():
    invoke("optimize", CORRIDOR, "-o", OUT, *QUICK, "--period", "107-150", "--period", "150-200")
    (OUT / "period-2/notes.txt").write_text("mine")
    invoke("optimize", CORRIDOR, "-o", OUT, *SHORT)
    assert [name for name in contents(OUT) if name.startswith("period")] == ["period-2/notes.txt"]


def test_a_study_that_fails_keeps_its_earlier_plans_beside_its_earlier_results(monkeypatch):
    def study(cycle):
        Path("study.toml").write_text(
            f'format_version = 1\nseeds = "1"\nmethods = ["textbook"]\n'
            f"optimize = {{ min_cycle = {cycle} }}\n"
            f"[[scenario]]\npath = {json.dumps(str(CORRIDOR))}\nend = 150"
        )
        invoke("study", "study.toml", "-o", OUT)

    def results():
        return {k: v for k, v in contents(OUT).items() if not k.startswith("finished/")}

    study(60)
    before, plan = results(), "plans/corridor/textbook/plan.add.xml"
    with monkeypatch.context() as patch, pytest.raises(SumoError):
        patch.setattr("tlsumo.store.study_folder.save_results", fail)
        study(90)
    assert results() == before
    found = (OUT / "finished" / plan).read_bytes()
    monkeypatch.setattr("tlsumo.workflow.study.optimize", fail)
    study(90)
    assert results()[plan] == found != before[plan]
    assert results().keys() == before.keys()
    assert not (OUT / "finished/plans").exists()
