"""A virtual screen, and the command line run inside the test's own process."""

import os
import shutil
import subprocess
from contextlib import contextmanager

import pytest
from typer.testing import CliRunner

from tests.support import ROOT
from tlsumo.cli.main import app

SHORT_CYCLE = ROOT / "scenarios" / "plans" / "corridor-short-cycle.add.xml"


@contextmanager
def virtual_screen(monkeypatch):
    if shutil.which("Xvfb") is None:
        pytest.skip("needs Xvfb")
    read, write = os.pipe()
    command = ["Xvfb", "-displayfd", str(write), "-nolisten", "tcp", "-screen", "0", "640x480x24"]
    with subprocess.Popen(command, pass_fds=[write]) as server, os.fdopen(read) as pipe:
        os.close(write)
        monkeypatch.setenv("DISPLAY", f":{pipe.readline().strip()}")
        try:
            yield
        finally:
            server.terminate()


def invoke(*arguments):
    """Saves the seconds that a new process spends on imports. Errors are raised, not printed."""
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
