"""Compare today's output files with those of a release."""

import csv
import json
from pathlib import Path

import pytest

RELEASES = STORED, SECOND = [Path(__file__).parent / "stored" / name for name in ("1", "510afb6")]
# Their keys are the names of a scenario's signals, or of files.
BY_NAME = "signals", "left_running", "switch_times", "refused", "dropped", "files"


def only(release):
    """Marks a test that needs what only this release wrote."""
    return pytest.mark.parametrize("release", [release], ids=[release.name])


def read(name):
    return json.loads(Path(name).read_text(encoding="utf-8"))


def rows_of(name):
    return list(csv.DictReader(Path(name).read_text(encoding="utf-8-sig").splitlines()))


def _paths(value, path=""):
    yield path
    if isinstance(value, dict):
        for key, member in value.items():
            yield from _paths(member, f"{path}.{'*' if path.endswith(BY_NAME) else key}")
    elif isinstance(value, list):
        for member in value:
            yield from _paths(member, f"{path}[]")


def keys_of(path):
    text = path.read_text(encoding="utf-8-sig")
    if path.suffix == ".csv":
        return set(next(csv.reader(text.splitlines())))
    return {found for found in _paths(json.loads(text)) if not found.endswith("[]")}
