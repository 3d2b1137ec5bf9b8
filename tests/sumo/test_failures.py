import os
import shutil
from dataclasses import replace
from types import SimpleNamespace

import pytest

from tlsumo.core.errors import InputError, SumoError
from tlsumo.core.plan import Plan
from tlsumo.sumo.install import HOME_VARIABLE, binary
from tlsumo.sumo.runs import replay
from tlsumo.workflow.validate import validate

pytestmark = pytest.mark.skipif(os.name != "posix", reason="wraps sumo in a shell script")


@pytest.fixture
def short(corridor):
    return replace(corridor, end=200.0)


@pytest.fixture
def faulty(tmp_path, monkeypatch):
    """Makes the first starts of sumo on seed 2 misbehave, and returns a count of its starts."""
    real, starts = binary("sumo"), tmp_path / "starts"

    def install(times, fault):
        (tmp_path / "bin").mkdir()
        (tmp_path / "bin" / "sumo").write_text(
            f'#!/bin/sh\ncase "$*" in *"--seed 2 "*)\n echo >> "{starts}"\n'
            f' if [ $(wc -l < "{starts}") -le {times} ]; then {fault}; fi;;\nesac\n'
            f'exec "{real}" "$@"\n'
        )
        (tmp_path / "bin" / "sumo").chmod(0o755)
        monkeypatch.setenv(HOME_VARIABLE, str(tmp_path))
        monkeypatch.setenv("TLSUMO_SUMO_PATIENCE", "3")
        return lambda: len(starts.read_text())

    return install


@pytest.mark.parametrize("fault", ["kill -SEGV $$", "exec sleep 100"])
def test_a_run_that_fails_once_gives_its_usual_result(short, faulty, fault, caplog):
    expected = replay(short, Plan(), 2)
    starts = faulty(1, fault)
    assert replay(short, Plan(), 2) == expected
    assert starts() == 2
    assert "succeeded at attempt 2" in caplog.text


def test_a_run_that_stops_answering_midway_is_reported(short, faulty, monkeypatch):
    starts = faulty(9, "echo last gasp; (sleep 0.4; kill -STOP $$) & true")
    monkeypatch.setenv("TLSUMO_SUMO_PATIENCE", "1")
    monkeypatch.setattr("tlsumo.sumo.process._SLOWDOWN", 0)
    with pytest.raises(SumoError, match=r"sumo hung.*last gasp.*tried 3 times"):
        replay(replace(short, end=1e7), Plan(), 2)
    assert starts() == 3


def test_a_seed_that_keeps_failing_fails_the_validation(short, faulty):
    faulty(99, "echo 'Error: out of wits.'; exit 1")
    with pytest.raises(SumoError, match=r"corridor\.sumocfg: .*Error: out of wits.*tried 2 times"):
        validate(short, Plan(), (1, 2, 3))


def test_a_full_scratch_disk_is_named(short, faulty, monkeypatch):
    faulty(9, "exit 1")
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: SimpleNamespace(free=0))
    with pytest.raises(InputError, match=r"the disk is full.*TMPDIR"):
        replay(short, Plan(), 2)
