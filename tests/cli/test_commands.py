import json
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

from tests.showing import invoke
from tests.support import (
    CORRIDOR,
    ROOT,
    TLSUMO,
    build_crossroads,
    plain_delay,
    scenario_with,
    tlsumo,
)
from tlsumo.core.errors import InputError

QUICK = ["--effort", "0.03", "--end", "350"]


@pytest.fixture(scope="module")
def retimed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("retimed")
    done = tlsumo("optimize", CORRIDOR, "-o", folder, *QUICK)
    assert done.returncode == 0, done.stderr
    return folder, done


def test_run_takes_a_map_to_a_proven_plan(tmp_path):
    town = ROOT / "osm" / "sample-town.osm"
    quick = "--duration", 300, "--effort", 0.03, "--no-report"
    done = tlsumo("run", town, "-o", "out", *quick, "--min-gain", 15, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    figures = json.loads((tmp_path / "out" / "validation.json").read_text())
    assert figures["proven"] and figures["synthetic_demand"]
    assert "The demand is synthetic" in done.stdout
    plan = ["-a", tmp_path / "out" / "plan.add.xml", "--seed", 1]
    delay, _ = plain_delay(tmp_path / "out" / "scenario.sumocfg", tmp_path, *plan)
    assert figures["runs"][0]["plan"]["delay"] == pytest.approx(delay)


def test_results_and_progress_go_to_different_streams(retimed):
    _, done = retimed
    assert "Fidelity: the model predicted" in done.stdout
    assert "Searching the model" in done.stderr
    assert "Searching" not in done.stdout


def test_one_seed_gives_one_plan_on_any_number_of_cores(retimed, tmp_path):
    environment = {**os.environ, "NUMBA_NUM_THREADS": "1", "PYTHONHASHSEED": "7"}
    assert tlsumo("optimize", CORRIDOR, "-o", tmp_path, *QUICK, env=environment).returncode == 0
    for name in ("plan.add.xml", "plan.json"):
        assert (tmp_path / name).read_bytes() == (retimed[0] / name).read_bytes()


def test_validate_prints_json_and_gates(retimed):
    folder, _ = retimed
    done = tlsumo(
        "validate", CORRIDOR, folder / "plan.json", "--seeds", "4-5", "--json", "--min-gain", 99
    )
    assert done.returncode == 1
    assert json.loads(done.stdout) == json.loads((folder / "validation.json").read_text())
    assert json.loads(done.stdout)["seeds"] == [4, 5]


def test_periods_give_a_schedule_that_validates(tmp_path):
    periods = ["--period", "107-330", "--period", "0:05:30-0:09:00"]
    assert invoke("optimize", CORRIDOR, "-o", tmp_path, "--effort", 0.02, *periods).exit_code == 0
    assert "wautSwitch" in (tmp_path / "plan.add.xml").read_text()
    assert invoke("validate", CORRIDOR, tmp_path, "--seeds", "1-2", "--min-gain", 10).exit_code == 0


def assert_refused(done, status, words):
    assert (done.returncode, done.stdout) == (status, "")
    assert words in done.stderr
    assert "Traceback" not in done.stderr


def test_bad_input_exits_with_2(retimed, tmp_path, monkeypatch):
    out, plan = ["-o", tmp_path / "out"], retimed[0] / "plan.add.xml"
    trip = '<trip id="t" depart="0" from="wc" to="ce"/>'
    unsignalled = scenario_with(tmp_path, build_crossroads(tmp_path, "--tls.unset", "c"), trip)
    done = tlsumo("optimize", tmp_path / "gone.sumocfg", *out)
    assert_refused(done, 2, "gone.sumocfg: no such file")
    # Every InputError ends the process in that way, so the others need no process of their own.
    refusals = [
        (["optimize", unsignalled, *out], "no traffic signals"),
        (["optimize", CORRIDOR, *out, "--begin", 5000, "--end", 5100], "no vehicle departs"),
        (["optimize", CORRIDOR, *out, "--method", "magic"], "no method 'magic'"),
        (["optimize", CORRIDOR, "-o", plan], "cannot create this folder"),
        (["validate", unsignalled, plan], "another network"),
        (["validate", CORRIDOR, CORRIDOR], "holds no <tlLogic>"),
    ]
    if sys.platform == "linux":
        monkeypatch.delenv("DISPLAY", raising=False)
        refusals.append((["validate", CORRIDOR, plan, "--gui"], "needs a screen"))
    for arguments, words in refusals:
        with pytest.raises(InputError, match=words):
            invoke(*arguments)
    assert not (tmp_path / "out").exists()


def test_a_sumo_that_is_not_there_exits_with_3(tmp_path):
    done = tlsumo("--sumo-home", tmp_path, "optimize", CORRIDOR, "-o", tmp_path / "out")
    assert_refused(done, 3, "has no program sumo")


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_no_sumo_and_no_file(tmp_path, number):
    (scratch := tmp_path / "scratch").mkdir()
    command = [*TLSUMO, "optimize", CORRIDOR, "-o", tmp_path / "out", "--end", "500000"]
    with subprocess.Popen(
        command,
        env={**os.environ, "TMPDIR": str(scratch)},
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert "Running the given programs" in process.stderr.readline()
        while not (running := psutil.Process(process.pid).children()):
            time.sleep(0.02)
        process.send_signal(number)
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == 130
    # One that was caught as it started is killed by the system, and reaped a moment later.
    assert not psutil.wait_procs(running, timeout=5)[1]
    assert list(tmp_path.rglob("*")) == [scratch]


def test_help_loads_nothing_heavy():
    heavy = {"chardet", "numpy", "osmnx", "pydantic", "traci"}
    code = f"import sys, tlsumo.cli.main; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
