"""What a release promised stays. Adding is free; pin what is added in surface.txt."""

import shutil
import signal
import subprocess
from pathlib import Path
from pkgutil import resolve_name

import pytest
from typer.main import get_command

from tests.release import surface as surfaces
from tests.release.outputs import RELEASES, SECOND, keys_of, only
from tests.showing import invoke
from tests.support import ROOT, TLSUMO, tlsumo
from tlsumo.cli.main import app

pytestmark = pytest.mark.usefixtures("each_sumo_run_once")

PINNED = set(Path(__file__).with_name("surface.txt").read_text().splitlines())


def broken(lines):
    """Pinned lines that are gone, and new demands on callers of what was pinned."""
    relaxed = {line.removesuffix("optional") + "required" for line in lines}
    subjects = {line.partition("(")[0] for line in PINNED}

    def is_on_pinned(line):
        subject = line.partition("(")[0] if "(" in line else " ".join(line.split()[:2])
        return subject in subjects

    demands = {line for line in lines - PINNED if line.endswith("required") and is_on_pinned(line)}
    return sorted((PINNED - lines - relaxed) | demands)


def test_every_released_name_argument_and_flag_is_there():
    assert broken(surfaces.surface()) == []


@pytest.mark.parametrize(
    "name", ["graph.path_graph", "graph_exchange.to_networkx", "graph_exchange.from_networkx"]
)
def test_a_graph_function_is_still_where_a_released_manual_showed_it(name):
    assert resolve_name(f"tlsumo.core.{name}") is resolve_name(f"tlsumo:{name.split('.')[1]}")


def test_a_removed_flag_and_a_new_required_argument_are_noticed(monkeypatch):
    group = get_command(app)
    optimize = group.commands["optimize"]
    optimize.params = [p for p in optimize.params if "--keep-stages" not in p.opts]
    monkeypatch.setattr(surfaces, "get_command", lambda app: group)
    lines = surfaces.surface() | {"python optimize(city=) required", "python new(0: a) required"}
    assert broken(lines) == [
        "command optimize --keep-stages takes nothing optional",
        "python optimize(city=) required",
    ]


def _is_written_again(name):
    """The other files have the formats of these, or are compared where they are opened."""
    if name.parts[0] in ("counted", "cedar"):
        return name.name in ("import.json", "counts-fit.csv")
    return name.parts[0] not in ("stopped", "actuated")


def test_outputs_keep_their_keys_and_columns(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    inputs = (SECOND / name for name in ("study.toml", "counts.csv", "rules.toml"))
    for path in (*inputs, ROOT / "osm/sample-town.osm", ROOT / "scenarios/cedar-avenue.csv"):
        shutil.copy(path, tmp_path)
    for command in (
        "import sample-town.osm -o town --duration 200 --vehicles-per-hour 900",
        "optimize town -o plan --effort 0.02 --time-limit 0.001",
        "validate town plan --seeds 1-2 --report",
        "graph town -o graph.json",
        "compare town -o ranked --methods webster,tls --seeds 1-2 --no-report",
        "optimize town -o schedule --method webster --period 0-100 --period 100-200",
        "study study.toml -o study",
        "import sample-town.osm -o counted --counts counts.csv --duration 200",
        "import cedar-avenue.csv -o cedar --duration 120",
        "optimize town -o ruled --method webster --rules rules.toml",
        "reproduce he-hou --quick -o he-hou",
    ):
        assert invoke(*command.split()).exit_code == 0
    Path("check.json").write_text(invoke("check", "town", "--rules", "us", "--json").stdout)
    for release in RELEASES:
        for old in release.rglob("*"):
            name = old.relative_to(release)
            if old.suffix in (".json", ".geojson", ".csv") and _is_written_again(name):
                assert keys_of(old) - keys_of(tmp_path / name) == set(), old


@only(SECOND)
@pytest.mark.parametrize(
    ("command", "status"),
    [
        ("validate town plan --seeds 1 --min-gain 10", 0),
        ("validate town plan --seeds 1 --min-gain 99", 1),
        ("validate town missing.xml", 2),
        ("validate town plan --no-such-flag", 2),
        ("--sumo-home town validate town plan", 3),
    ],
)
def test_exit_statuses(stored, command, status):
    assert tlsumo(*command.split()).returncode == status


@only(SECOND)
def test_an_interrupt_exits_with_130(stored):
    command = [*TLSUMO, "optimize", "town", "-o", "out", "--effort", "100"]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as job:
        job.stderr.readline()
        job.send_signal(signal.SIGTERM)
        job.stderr.read()
    assert job.returncode == 130
