"""Disks that are full or read-only. Real mounts are used, since permissions do not stop root."""

import errno
import os
import shutil
import subprocess
import tempfile

import pytest

from tests.folders import QUICK, TOWN
from tests.showing import SHORT_CYCLE
from tests.support import CORRIDOR, ROOT, TLSUMO, tlsumo
from tlsumo.core.errors import InputError
from tlsumo.files import xml
from tlsumo.osm.service import Servers, keep, recall
from tlsumo.sumo.scratch import scratch_folder

IMPORT = "import", TOWN, "--vehicles-per-hour", 900, "--duration", 60


def with_mount(options, folder, *arguments, **environment):
    """Run tlsumo with a mount that only it can see."""
    if not shutil.which("unshare") or subprocess.run(["unshare", "-rm", "true"]).returncode:
        pytest.skip("needs unshare")
    script = f'mount {options} "$0" && exec "$@"'
    command = ["unshare", "-rm", "sh", "-c", script, folder, *TLSUMO, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)


@pytest.mark.parametrize(
    ("size", "arguments"),
    [
        ("24k", IMPORT),
        ("24k", ("import", ROOT / "scenarios" / "cedar-avenue.csv")),
        ("24k", ("validate", CORRIDOR, SHORT_CYCLE)),
        ("1100k", ("validate", CORRIDOR, SHORT_CYCLE, "--scale", 5, "--seeds", 1, "--report")),
    ],
)
def test_a_full_temporary_disk_is_named(size, arguments, tmp_path):
    (small := tmp_path / "small").mkdir()
    mount = f"-t tmpfs -o size={size} none"
    done = with_mount(mount, small, *arguments, "-o", tmp_path / "out", TMPDIR=str(small))
    assert done.returncode == 2
    assert f"Error: {small}: the disk is full" in done.stderr
    assert "TMPDIR" in done.stderr


def test_a_disk_that_has_room_again_is_still_blamed():
    with pytest.raises(InputError, match="the disk is full"), scratch_folder() as folder:
        (folder / "trips.xml").write_text("<tripinfos><trip")
        xml.read_tree(folder / "trips.xml")
    with pytest.raises(InputError, match="the disk is full"), scratch_folder() as folder:
        raise OSError(errno.ENOSPC, "No space left on device", str(folder / "trips.xml"))


def test_a_fault_in_the_users_file_is_not_blamed_on_the_disk(tmp_path):
    (tmp_path / "mine.xml").write_text("<routes><trip")
    with pytest.raises(InputError, match="not well-formed"), scratch_folder():
        xml.read_tree(tmp_path / "mine.xml")


def test_a_temporary_folder_that_cannot_be_made_names_tmpdir(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "gone"))
    with pytest.raises(InputError, match="TMPDIR"), scratch_folder():
        pytest.fail("a folder was made")


@pytest.mark.parametrize(
    ("options", "cause"), [("ro", "is read-only"), ("nr_inodes=1", "cannot write to this folder")]
)
def test_an_output_disk_that_takes_no_file_is_refused_at_once(options, cause, tmp_path):
    done = with_mount(f"-t tmpfs -o {options} none", tmp_path, *IMPORT, "-o", tmp_path)
    assert done.returncode == 2
    assert done.stderr.startswith("Error: ")
    assert cause in done.stderr


def test_a_scenario_may_be_read_only(corridor_copy, tmp_path):
    arguments = "validate", corridor_copy, SHORT_CYCLE, "--seeds", 1, "--end", 180
    done = with_mount('--bind -o ro "$0"', corridor_copy.parent, *arguments, "-o", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "out" / "validation.json").exists()


def test_a_read_only_install_with_no_home_gives_a_plan_and_a_report(tmp_path):
    install, scratch = tmp_path / "install", tmp_path / "scratch"
    shutil.copytree(ROOT / "tlsumo", install / "tlsumo", ignore=shutil.ignore_patterns("__pyc*"))
    for folder in list(install.rglob("*/")):
        (folder / "__pycache__").touch()  # A file in the way stops root too.
    (tmp_path / "home").touch()
    scratch.mkdir()
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("XDG_", "NUMBA_CA", "MPL"))}
    places = {"HOME": tmp_path / "home", "PYTHONPATH": install, "TMPDIR": scratch}
    arguments = "run", CORRIDOR, "-o", "out", *QUICK, "--seeds", 1, "--end", 180
    done = tlsumo(*arguments, env=kept | places, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("Set NUMBA_CACHE_DIR") == 1
    assert (tmp_path / "out" / "report.html").exists()
    assert list(scratch.iterdir()) == []


def test_a_download_needs_no_home(monkeypatch):
    for name in ("TLSUMO_CACHE", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(os.path, "expanduser", lambda path: path)  # as for an unknown user
    keep(Servers(), "no address", "a question", ["an answer"])
    assert recall(Servers(), "no address", "a question") is None
