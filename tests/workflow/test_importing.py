import json
import re
import shutil
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

from tlsumo.cli.commands import import_command
from tlsumo.core.errors import InputError
from tlsumo.core.import_options import ImportOptions
from tlsumo.osm import demo
from tlsumo.sumo.process import run_program
from tlsumo.sumo.reader import read_scenario
from tlsumo.workflow.importing import demo_source, import_area

TOWN = Path(__file__).parents[2] / "osm" / "sample-town.osm"
COUNTS = TOWN.with_name("sample-town-counts.csv")
SHORT = ImportOptions(duration=300)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def run_sumo(config):
    """SUMO's closing statistics."""
    log = run_program("sumo", ["-c", config.name, "--duration-log.statistics"], config.parent)
    return {name: int(value) for name, value in re.findall(r"(\w+): (\d+)", log)}


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return import_area(TOWN, tmp_path_factory.mktemp("town"), SHORT)


def test_the_scenario_runs_in_plain_sumo_wherever_it_is_moved(town, tmp_path):
    moved = shutil.copytree(town.config.parent, tmp_path / "moved")
    statistics = run_sumo(moved / "scenario.sumocfg")
    assert statistics["Inserted"] >= 0.95 * town.vehicles > 100
    assert "Teleports" not in statistics
    scenario = read_scenario(moved)
    assert (scenario.end - scenario.begin, len(scenario.network.signals)) == (300, 4)
    assert scenario.begin == scenario.warm_up >= 120
    assert b'key="tlsumo.demand" value="synthetic"' in (moved / "scenario.rou.xml").read_bytes()


def test_the_summary_names_streets_and_calls_the_demand_synthetic(town):
    text = "\n".join(town.lines())
    assert "High Street / Station Road (23)" in text
    assert "synthetic" in text
    assert "OpenStreetMap" in text
    stored = json.loads(town.config.with_name("import.json").read_text())
    assert stored["format"] == 1
    assert sorted(node for s in stored["signals"] for node in s["osm_nodes"]) == [22, 23, 24, 33]


def test_odd_folders_give_the_very_same_files_and_inputs_are_left_alone(town, tmp_path):
    inputs = tmp_path / "mäps, old"
    inputs.mkdir()
    source = shutil.copy(TOWN, inputs / "my town, v2.osm")
    inputs.chmod(0o555)
    import_area(str(source), tmp_path / "結果, new", SHORT)
    assert contents(tmp_path / "結果, new") == contents(town.config.parent)
    assert contents(inputs) == {"my town, v2.osm": TOWN.read_bytes()}


def test_counts_are_fitted_to_an_existing_scenario(town, tmp_path):
    summary = import_area(town.config, tmp_path, ImportOptions(counts=COUNTS, duration=900))
    assert "GEH below 5 on 9 of 9" in "\n".join(summary.lines())
    assert len((tmp_path / "counts-fit.csv").read_text().splitlines()) == 10
    assert b'value="counts"' in (tmp_path / "scenario.rou.xml").read_bytes()
    assert run_sumo(summary.config)["Inserted"] >= 0.95 * summary.vehicles
    with pytest.raises(InputError, match="would be overwritten"):
        import_area(tmp_path, tmp_path, ImportOptions(counts=COUNTS))


def test_a_template_that_was_filled_in_is_never_replaced(town, tmp_path):
    blank = town.config.with_name("counts-template.csv").read_bytes()
    filled = tmp_path / "counts-template.csv"
    filled.write_bytes(blank.replace(b",,60", b",40,60"))
    summary = import_area(TOWN, tmp_path, ImportOptions(counts=filled))
    assert len(summary.fits) == 47
    assert filled.read_bytes() == blank.replace(b",,60", b",40,60")


def test_the_command_prints_results_and_progress_apart(tmp_path):
    app = typer.Typer()
    app.command()(import_command)
    od, zones = (TOWN.with_name(f"sample-town-{name}") for name in ("od.csv", "zones.geojson"))
    arguments = [TOWN, "-o", tmp_path, "--od", od, "--zones", zones]
    result = CliRunner().invoke(app, list(map(str, arguments)))
    assert "1,550 vehicles in 3600 s" in result.stdout
    assert "Building the network" in result.stderr
    assert "Building the network" not in result.stdout


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"bbox": (10.1, 50, 10, 50.1)}, "no box"),
        ({"bbox": (49.9, 9.9, 50.1, 10.1)}, "longitude comes first"),
        ({"radius": 300}, "--radius needs a place"),
        ({"vehicles_per_hour": 0}, "no vehicle"),
        ({"vehicles_per_hour": 1e9}, "the limit is"),
        ({"vehicles_per_hour": float("nan")}, "Give a number"),
        ({"vehicles_per_hour": 100, "counts": COUNTS}, "Give one"),
        ({"counts": Path("missing.csv")}, "no such file"),
        ({"zones": COUNTS}, "--od"),
        ({"duration": 0}, "--duration"),
        ({"peak": "am"}, "Give --counts or --od"),
        ({"counts": COUNTS, "peak": "noon"}, "day, am, pm"),
        ({"counts": COUNTS, "hours": "soon"}, "such as 7:00-9:00"),
    ],
)
def test_bad_options_are_refused_and_nothing_is_written(tmp_path, options, words):
    with pytest.raises(InputError, match=words):
        import_area(TOWN, tmp_path / "out", ImportOptions(**options))
    assert not (tmp_path / "out").exists()


def test_the_demo_names_the_extra_that_brings_its_map(monkeypatch):
    monkeypatch.setattr(demo.importlib.util, "find_spec", lambda name: None)
    with pytest.raises(InputError, match="`demo` extra"):
        demo_source()
