"""A city's search gives one result: here, on a cluster, with a worker lost, and after a kill."""

import json
import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil
import pytest
from distributed import Client

from tests.safety import faults
from tests.showing import SHORT_CYCLE, invoke
from tests.support import CORRIDOR, TLSUMO, tlsumo
from tlsumo.core.errors import InputError, WorkerError
from tlsumo.signals.rules import Rules
from tlsumo.store.plan_files import load_plan
from tlsumo.sumo.process import versions
from tlsumo.sumo.reader import read_scenario

RESULTS = "plan.add.xml", "plan.json", "validation.json", "validation.csv"
DASK = [sys.executable, "-m", "dask"]
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def results(folder):
    return {name: (folder / name).read_bytes() for name in RESULTS}


def wait_for(condition, process=None):
    deadline = time.monotonic() + 200
    while not condition():
        assert time.monotonic() < deadline
        assert process is None or process.poll() is None
        time.sleep(0.02)


def runs_sumo(process):
    with suppress(psutil.Error):
        return any(child.name() == "sumo" for child in psutil.Process(process.pid).children())


def steps_in(folder):
    return list((folder / "checkpoint").glob("[!.]*.step.json.gz"))


def test_a_city_gets_a_safe_plan_that_wins(city):
    command, out = city
    scenario = read_scenario(Path(command[1]))
    plan = load_plan(scenario, out)
    assert len(plan.programs) == 25
    assert faults(scenario.network, plan, Rules()) == []
    assert json.loads((out / "validation.json").read_text())["gain_percent"] > 25
    assert not (out / "checkpoint").exists()


def test_a_killed_run_resumes_to_the_plan_of_an_unbroken_one(city, tmp_path):
    command, unbroken = city
    out = tmp_path / "out"
    with psutil.Popen(
        [*TLSUMO, *command, "-o", out], env={**os.environ, "TMPDIR": tmp_path}
    ) as job:
        wait_for(lambda: (out / "plan.add.xml").exists(), job)
        wait_for(lambda: "<tlLogic" in (out / "plan.add.xml").read_text(), job)
        wait_for(lambda: len(steps_in(out)) >= 6, job)
        children = job.children(recursive=True)
        job.kill()
    wait_for(lambda: not any(c.is_running() and c.status() != "zombie" for c in children))
    so_far = json.loads((out / "plan.json").read_text())
    assert not so_far["finished"]
    assert so_far["search"]["measured_delay"] < so_far["search"]["given_delay"]

    with pytest.raises(InputError, match="the stopped job had seed 0, not 1"):
        invoke(*command, "-o", out, "--resume", "--seed", 1)
    damaged, *kept = sorted(steps_in(out))
    damaged.write_bytes(damaged.read_bytes()[:50])
    for file in kept:
        os.link(file, tmp_path / file.name)
    with subprocess.Popen([*TLSUMO, *command, "-o", out, "--resume"]) as job:
        wait_for(lambda: len(steps_in(out)) >= 10, job)
        assert all(file.samefile(tmp_path / file.name) for file in kept), "done again"
    assert results(out) == results(unbroken)
    assert not (out / "checkpoint").exists()


@pytest.fixture
def cluster(tmp_path):
    """A scheduler's address, its process, and its two workers with their folders."""

    def start(name, *arguments):
        (folder := tmp_path / name).mkdir()
        environment = {**os.environ, "TMPDIR": str(folder)}
        process = subprocess.Popen([*DASK, *arguments, *LOOPBACK], cwd=folder, env=environment)
        stack.enter_context(process)
        stack.callback(process.kill)
        return process, folder

    with ExitStack() as stack:
        scheduler, folder = start("scheduler", "scheduler", "--port", "0", "--scheduler-file", "at")
        wait_for(lambda: (folder / "at").exists() and (folder / "at").stat().st_size, scheduler)
        address = json.loads((folder / "at").read_text())["address"]
        workers = [start(name, "worker", address, "--nthreads", "1", "--no-nanny") for name in "ab"]
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=100)
        yield address, scheduler, workers


def test_a_cluster_gives_the_local_result_even_if_a_worker_dies(
    city, cluster, tmp_path, monkeypatch
):
    (command, local), (address, scheduler, workers) = city, cluster
    wishes = "--json", "--scale", 0.5, "--end", 250, "--seeds", "1-2"
    validate = "validate", CORRIDOR, SHORT_CYCLE, *wishes
    here, there = invoke(*validate), tlsumo(*validate, "--scheduler", address)
    assert (there.returncode, there.stdout) == (0, here.stdout), there.stderr
    monkeypatch.setattr("tlsumo.workers.cluster.versions", lambda: {**versions(), "sumo": "0.9"})
    with pytest.raises(WorkerError, match=r"has sumo .*, and this machine 0\.9"):
        invoke("validate", CORRIDOR, SHORT_CYCLE, "--scheduler", address)

    out, (victim, _), (_, survivor) = tmp_path / "out", *workers
    with psutil.Popen([*TLSUMO, *command, "-o", out, "--scheduler", address]) as job:
        wait_for(lambda: len(steps_in(out)) >= 5, job)
        for _, folder in workers:
            assert len(list(folder.glob("dask-scratch-space/*/tlsumo-*/input0.xml"))) == 1
        assert job.children() == []
        wait_for(lambda: runs_sumo(victim), job)
        victim.kill()
    assert job.returncode == 0
    assert results(out) == results(local)
    assert not list(survivor.glob("**/tlsumo-*"))

    before = results(out)
    arguments = [*TLSUMO, *command, "-o", out, "--scheduler", address]
    with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True) as job:
        wait_for((out / "checkpoint" / "plan.json").exists, job)
        scheduler.kill()
        message = job.stderr.read()
    assert job.returncode == 3
    assert "the scheduler is gone" in message and "Traceback" not in message
    assert results(out) == before


def test_a_scheduler_that_is_not_there_changes_nothing(city, tmp_path, monkeypatch):
    command, earlier = city
    out = shutil.copytree(earlier, tmp_path / "out")
    monkeypatch.setattr("tlsumo.workers.cluster.CONNECT_SECONDS", 0.3)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        with pytest.raises(WorkerError, match=f"{address} cannot be reached"):
            invoke(*command, "-o", out, "--scheduler", address)
        done = tlsumo(*command, "-o", out, "--scheduler", address.replace("tcp", "tls"))
        assert done.returncode == 3
        assert "the certificates" in done.stderr and "Traceback" not in done.stderr
    for address in ("", "127.0.0.1", "ftp://127.0.0.1:21", "127.0.0.1:99999"):
        with pytest.raises(InputError, match="Give an address"):
            invoke(*command, "-o", out, "--scheduler", address)
    assert results(out) == results(earlier)


@pytest.mark.usefixtures("one_round", "each_sumo_run_once")
def test_a_full_disk_leaves_earlier_results_whole(tmp_path, monkeypatch):
    command = "run", CORRIDOR, "--effort", 0.01, "--end", 180, "--seeds", 1, "--no-report"
    out, write_bytes = tmp_path / "out", Path.write_bytes
    invoke(*command, "-o", out)
    with (out / "plan.json").open("a") as file:  # A file that is up to date is not written again.
        file.write("\n")
    before = results(out)

    def fills_up(path, content):
        if out in path.parents and path.name.endswith("plan.json"):
            write_bytes(path, content[:10])
            raise OSError(28, "No space left on device")
        return write_bytes(path, content)

    monkeypatch.setattr(Path, "write_bytes", fills_up)
    with pytest.raises(InputError, match=r"plan\.json: .*No space left.*Free some space"):
        invoke(*command, "-o", out)
    assert results(out) == before
    assert not list(out.glob("**/.*"))
