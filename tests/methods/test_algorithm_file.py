"""A researcher's file that was written as a script, and treats the process as its own."""

import sys
from pathlib import Path

import pytest

import tlsumo
from tests.showing import invoke
from tests.support import CORRIDOR
from tlsumo.core.errors import InputError

SEARCH = "def search(problem, rng):\n    problem.evaluate(problem.sample(3, rng))\n"
PICKLING = f"""from __future__ import annotations
import dataclasses, pickle
@dataclasses.dataclass
class State:
    size: int = 3
{SEARCH}    assert pickle.loads(pickle.dumps(State())) == State()
"""
SPAWNING = f"""import multiprocessing
def double(number):
    return 2 * number
{SEARCH}    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply_async(double, [2]).get(60) == 4
"""


def optimize_with(code, name="mine"):
    Path("code").mkdir()
    Path(f"code/{name}.py").write_text(code)
    method = "--method", f"code/{name}.py:search", "--model", "junction"
    return invoke("optimize", CORRIDOR, "-o", "out", "--end", 180, *method)


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("stop", f"import sys\n{SEARCH}    sys.exit(0)"),
        ("logs", f"import os\n{SEARCH}    os.chdir('code')"),
        ("home", f"import os\nos.chdir('code')\n{SEARCH}    assert os.path.isfile('home.py')"),
        ("quiet", f"import io, sys\n{SEARCH}    sys.stdout = io.StringIO()"),
        ("pickled", PICKLING),
        ("random", PICKLING),
        ("my.search", PICKLING),
        ("spawning", SPAWNING),
    ],
    ids=lambda text: text[:9],
)
def test_the_plan_is_written_where_it_was_asked_for(name, code, tmp_path):
    before = sys.modules.get(name), list(sys.path)
    done = optimize_with(code, name)
    assert done.exit_code == 0
    assert f"Plan: {Path('out/plan.add.xml')}" in done.stdout
    assert (tmp_path / "out" / "plan.add.xml").exists()
    assert (sys.modules.get(name), sys.path) == before


@pytest.mark.parametrize(
    ("code", "message"),
    [
        (f"import sys\n{SEARCH}    sys.exit('no licence')", r"gave up with sys.exit\('no licence'"),
        (f"import sys\n{SEARCH}sys.exit(0)", "as it is loaded"),
        ("import sys\ndef search(problem, rng): sys.exit()", "evaluated no vector"),
    ],
)
def test_any_other_exit_is_refused(code, message):
    with pytest.raises(InputError, match=message):
        optimize_with(code)


def test_a_function_that_is_handed_over_is_held_the_same(tmp_path, monkeypatch):
    def script(problem, rng):
        problem.evaluate(problem.sample(3, rng))
        monkeypatch.chdir(tmp_path / "logs")
        sys.exit()

    (tmp_path / "logs").mkdir()
    city = tlsumo.load_scenario(CORRIDOR, end=180)
    tlsumo.optimize(city, method=script, model="junction", output="out")
    assert (tmp_path / "out" / "plan.add.xml").exists()
