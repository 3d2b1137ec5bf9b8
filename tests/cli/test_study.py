import csv
import json
import shutil
from functools import wraps
from importlib import import_module

import pytest

from tests.showing import SHORT_CYCLE, invoke
from tlsumo.core.errors import InputError
from tlsumo.methods.registry import METHODS
from tlsumo.store.study_file import read_study

SITE = '[[scenario]]\npath = "corridor"\nend = 220\nplans = { "=mine" = "mine.add.xml" }\n'


@pytest.fixture
def study(corridor_copy, tmp_path):
    shutil.copy(SHORT_CYCLE, tmp_path / "mine.add.xml")

    def write(text):
        (tmp_path / "study.toml").write_text(text)
        return tmp_path / "study.toml"

    return write


def test_a_study_resumes_and_redoes_only_what_changed(study, tmp_path, monkeypatch):
    file, out = study(f"format_version = 1\nseeds = [4, 5]\nmin_gain = 99\n{SITE}"), tmp_path / "o"
    workflow = import_module("tlsumo.workflow.study")
    witness = workflow.witness

    @wraps(witness)
    def dies_on_the_last_run(scenario, plan, seed):
        if seed == 5 and getattr(plan, "file", None) == tmp_path / "mine.add.xml":
            raise SystemExit(137)
        return witness(scenario, plan, seed)

    with monkeypatch.context() as patch:
        patch.setattr(workflow, "witness", dies_on_the_last_run)
        patch.setattr("tlsumo.sumo.process.core_count", lambda: 1)
        assert invoke("study", file, "-o", out).exit_code == 137
    assert not (out / "study.json").exists()
    done = invoke("study", file, "-o", out)
    assert done.exit_code == 1
    assert "1 made, 3 kept" in done.stdout
    assert "demand is synthetic" in done.stdout

    direct = invoke(
        "validate", tmp_path / "corridor", SHORT_CYCLE, "--end", 220, "--seeds", 5, "--csv"
    )
    (expected,) = csv.DictReader(direct.stdout.splitlines())
    row = list(csv.DictReader((out / "runs.csv").read_text().splitlines()))[1]
    assert row == {**expected, "scenario": "corridor", "plan": "'=mine"}
    (result,) = json.loads((out / "study.json").read_text())["results"]
    assert result["validation"]["runs"][1]["plan"]["delay"] == float(expected["plan_delay"])

    (tmp_path / "mine.add.xml").write_text(SHORT_CYCLE.read_text().replace('"18"', '"20"'))
    assert "2 made, 2 kept" in invoke("study", file, "-o", out).stdout


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("seeds = ", "not valid TOML"),
        (SITE, "format_version = 1"),
        ("format_version = 1", "nothing to run"),
        (f"format_version = 1\nseed = 3\n{SITE}", "'seed' is no key"),
        (f"format_version = 1\nscales = ['high']\n{SITE}", "scales has the wrong kind"),
        (f"format_version = 1\nscales = [0]\n{SITE}", "above 0"),
        (f"format_version = 1\nmin_gain = nan\n{SITE}", "min_gain has the wrong kind"),
        (f"format_version = 1\nmethods = ['magic']\n{SITE}", "no method 'magic'"),
        (f"format_version = 1\n{SITE}name = '../up'", "cannot name a folder"),
        (f"format_version = 1\n{SITE}{SITE}", "one name"),
        (f"format_version = 1\n{SITE.replace('mine.add', 'gone')}", "no such file"),
        (f"format_version = 1\nseeds = '1-10000'\nscales = [1,2,3,4,5,6]\n{SITE}", "120,000 SUMO"),
    ],
)
def test_a_bad_study_is_refused_before_any_run(study, text, words):
    with pytest.raises(InputError, match=f"study.toml: .*{words}"):
        read_study(study(text), METHODS)


def test_an_option_that_may_be_repeated_is_a_list(study):
    text = f"format_version = 1\n[optimize]\ngroup = %s\n{SITE}"
    assert read_study(study(text % '["a,b"]'), METHODS).optimize == {"group": ["a,b"]}
    with pytest.raises(InputError, match=r'group.*\["a,b,c"\]'):
        read_study(study(text % '"a,b"'), METHODS)
