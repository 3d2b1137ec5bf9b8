"""Includes, awkward paths, and as much of Windows as can be played on another system."""

import gzip
import os
import pickle
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.support import plain_delay, scenario_with, write_config
from tlsumo.core.errors import InputError, SumoError
from tlsumo.core.plan import Plan
from tlsumo.sumo import archive, gui, process
from tlsumo.sumo.assignment import Drivers
from tlsumo.sumo.install import HOME_VARIABLE
from tlsumo.sumo.reader import read_scenario
from tlsumo.sumo.runs import replay
from tlsumo.workers import pool

FLOW = '<flow id="f" type="van" from="wc" to="ce" begin="0" end="60" period="6"/>'
VAN = '<vType id="van" length="7"/>'
AWKWARD = "Köln, Süd 東"


@pytest.fixture
def nested(crossroads, tmp_path):
    """Its network, routes and additional file all include others, from other folders."""
    parts = tmp_path / AWKWARD / "parts"
    parts.mkdir(parents=True)
    (parts / "streets.xml").write_bytes(crossroads.read_bytes())
    (parts / "van.xml").write_text(f"<routes>{VAN}</routes>")
    (parts / "demand.xml.gz").write_bytes(
        gzip.compress(
            f'<routes><include href="van.xml"/>{FLOW}'
            '<person id="p" depart="1"><walk from="nc" to="cs"/></person></routes>'.encode()
        )
    )
    (parts / "slow.xml").write_text('<steps><include href="step.xml"/></steps>')
    (parts / "step.xml").write_text('<steps><step time="0" speed="3"/></steps>')
    (net := parts.parent / "x.net.xml").write_text(
        '<net version="1.20"><include href="parts/streets.xml"/></net>'
    )
    sign = '<variableSpeedSign id="s" lanes="ce_1"><include href="parts/slow.xml"/>'
    routes = '<include href="parts/demand.xml.gz"/>'
    return scenario_with(parts.parent, net.name, routes, f"{sign}</variableSpeedSign>", end=150)


def as_plain_sumo(config, monkeypatch, folder):
    monkeypatch.chdir(config.parent)  # Plain sumo cannot be given a path with a comma.
    return pytest.approx(plain_delay(config.name, folder, "--seed", 1))


def test_includes_are_found_from_any_file_also_without_links_and_on_a_worker(
    nested, tmp_path, monkeypatch
):
    def refuse(*arguments):
        raise OSError(1314, "A required privilege is not held by the client")

    monkeypatch.setattr(Path, "symlink_to", refuse)
    scenario = read_scenario(nested)
    measures = replay(scenario, Plan(), 1)
    assert (measures.delay, measures.vehicles) == as_plain_sumo(nested, monkeypatch, tmp_path)
    assert scenario.has_people
    sent = pickle.dumps(archive.pack(scenario))
    assert not re.search(rb"(?<!Pure)(Posix|Windows)Path", sent), "another system cannot load it"
    (worker := tmp_path / "worker").mkdir()
    assert replay(archive.unpack(pickle.loads(sent), worker), Plan(), 1) == measures


def test_an_edit_of_an_included_file_changes_the_fingerprint(nested):
    before = archive.fingerprint(read_scenario(nested))
    (nested.parent / "parts" / "van.xml").write_text('<routes><vType id="van"/></routes>')
    assert archive.fingerprint(read_scenario(nested)) != before


@pytest.mark.parametrize(
    ("href", "message"),
    [("gone.xml", r"van\.xml, line 1: <include> names gone\.xml"), ("van.xml", "Break the loop")],
)
def test_a_bad_include_is_named(nested, href, message):
    (nested.parent / "parts" / "van.xml").write_text(f'<routes><include href="{href}"/></routes>')
    with pytest.raises(InputError, match=message):
        read_scenario(nested)


def test_an_include_may_be_written_with_backslashes(nested):
    (nested.parent / "x.rou.xml").write_text(r'<r><include href="parts\demand.xml.gz"/></r>')
    assert read_scenario(nested).has_people


def test_the_views_open_a_scenario_whose_path_has_a_comma(nested, tmp_path, monkeypatch):
    (views := tmp_path / "views").mkdir()
    (plan := tmp_path / "plan.add.xml").write_text("<additional/>")
    for path, content in gui.view_files(read_scenario(nested), plan, views).items():
        path.write_bytes(content)
    expected = as_plain_sumo(nested, monkeypatch, tmp_path)
    assert plain_delay(views / gui.PLAN_CONFIG, tmp_path, "--seed", 1) == expected


def test_drivers_settle_in_a_scratch_folder_with_an_awkward_name(crossroads, tmp_path, monkeypatch):
    (scratch := tmp_path / f"C: {AWKWARD}".replace(":", ":" * (os.name == "posix"))).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    scenario = read_scenario(scenario_with(tmp_path, crossroads, VAN + FLOW, end=100))
    assert Drivers(scenario, scratch).faster_routes(Plan(), 1) == ({}, 0.0)


def test_a_table_of_distances_is_found_from_the_scratch_folder(crossroads, tmp_path):
    (tmp_path / "far.txt").touch()
    files = {"net_file": crossroads, "route_files": crossroads, "astar.all-distances": "far.txt"}
    options = read_scenario(write_config(tmp_path / "x.sumocfg", **files)).options
    assert options == (("astar.all-distances", str(tmp_path / "far.txt")),)


def test_on_windows_programs_start_without_a_posix_process_group(monkeypatch):
    asked, start = {}, subprocess.Popen

    def as_on_windows(command, *, creationflags=0, **options):
        asked.update(options, creationflags=creationflags)
        return start(command, **options)

    monkeypatch.setattr(process, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(subprocess, "Popen", as_on_windows)
    assert "SUMO" in process.run_program("sumo", ["--version"])
    assert (asked["creationflags"], asked.get("process_group")) == (0x200, None)


def test_on_windows_a_search_process_waits_on_its_parents_handle(monkeypatch):
    waited = []
    system = SimpleNamespace(
        SYNCHRONIZE=1,
        INFINITE=-1,
        OpenProcess=lambda access, inherit, number: f"handle of {number}",
        WaitForSingleObject=lambda *arguments: waited.append(arguments),
    )
    monkeypatch.setitem(sys.modules, "_winapi", system)
    monkeypatch.setattr(pool, "sys", SimpleNamespace(platform="win32"))
    pool._outlast(-7)
    assert waited == [("handle of -7", -1)]


@pytest.mark.skipif(os.name != "posix", reason="stands a shell script in for the program")
@pytest.mark.parametrize("name", ["netconvert", "duarouter"])
def test_a_program_is_ended_once_it_has_stopped_writing(name, tmp_path, monkeypatch):
    (program := tmp_path / "bin" / name).parent.mkdir()
    steps = 6 if name == "duarouter" else 0
    program.write_text(
        f"#!/bin/sh\nfor i in $(seq {steps}); do echo >> out.xml; sleep 0.3; done\n"
        "echo last gasp\nexec sleep 20\n"
    )
    program.chmod(0o755)
    monkeypatch.setenv(HOME_VARIABLE, str(tmp_path))
    monkeypatch.setenv(process.PATIENCE_VARIABLE, "0.4")
    monkeypatch.setattr(process, "_SLOWDOWN", 2)
    with pytest.raises(SumoError, match=f"{name} hung.*last gasp.*{process.PATIENCE_VARIABLE}"):
        process.run_program(name, [], tmp_path)
