"""Random commands, some failing, go into one folder in which a user also writes and edits.

The commands, their SUMO runs and their files are real. To save time, a run, a map or a demand made
before is recalled, and a report or a plan's sheets are a few bytes.
"""

import random
import shutil
from itertools import count
from pathlib import Path

import pytest

import tlsumo
from tests.folders import QUICK, TOWN, contents, hold_open
from tests.release.outputs import STORED
from tests.showing import invoke
from tlsumo.core.errors import SumoError, TlsumoError
from tlsumo.store import folder_parts
from tlsumo.store.folder_parts import RECORD
from tlsumo.sumo.planfile import plan_xml
from tlsumo.workers.pool import LocalPool
from tlsumo.workflow import importing

pytestmark = pytest.mark.usefixtures("each_sumo_run_once")

OUT = Path("out")
NAMES = [
    *(name for part in folder_parts.PARTS for name in part.patterns if "*" not in name),
    *("period-1/plan.add.xml", "textbook/plan.add.xml", "plans/town/textbook/plan.json"),
    *("checkpoint/plan.add.xml", "kept-1/plan.add.xml", "graph.json", "notes.txt", RECORD),
]
STUDY = 'format_version=1\nseeds="1"\nmethods=["textbook"]\n[[scenario]]\npath="town"\nend=30'
GENERATOR = b'<meta name="generator" content="tlsumo 1">'  # tells a report once the record is lost
_MAPS, _DEMANDS = [], {}


@pytest.fixture(autouse=True)
def quick(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(STORED / "town", "town")
    Path("study.toml").write_text(STUDY)
    from_map, make_demand = importing.from_map, importing._make_demand

    def one_map(*arguments):
        _MAPS.extend([] if _MAPS else [from_map(*arguments)])
        return _MAPS[0]

    def demand(roads, streets, options, *others):
        if options not in _DEMANDS:
            _DEMANDS[options] = make_demand(roads, streets, options, *others)
        return _DEMANDS[options]

    def report_files(findings):
        plan = GENERATOR + plan_xml(findings.scenario.network, findings.plan)
        return {"report.html": plan, "timing-sheets.csv": b"sheets", "figures/map.png": b"map"}

    def sheet_files(requests, *_):
        plans = b"".join(plan_xml(own.scenario.network, own.plan) for own in requests)
        return {"sheets.html": GENERATOR + plans, "sheets.xlsx": plans}

    for module in ("store.sheet_files", "workflow.reporting"):
        monkeypatch.setattr(f"tlsumo.{module}.sheet_files", sheet_files)
    monkeypatch.setattr(importing, "from_map", one_map)
    monkeypatch.setattr(importing, "_make_demand", demand)
    monkeypatch.setattr("tlsumo.report.page.report_files", report_files)


def some_command(dice):
    search = *QUICK, "--min-cycle", dice.choice([60, 90])
    demand = "--duration", 60, "--vehicles-per-hour", dice.choice([600, 900])
    report = "--seeds", 1, dice.choice(["--report", "--no-report"])
    town = "town", "--end", 30
    commands = [
        ("import", TOWN, *demand),
        ("run", TOWN, *demand, *search, *report),
        ("run", TOWN, *demand, *search, "--lock", "zz"),
        ("run", TOWN, *demand, *search, *report, "--routes", OUT / "scenario.rou.xml"),
        ("optimize", *town, *search),
        ("optimize", *town, *search, "--resume"),
        ("optimize", "town", *search, "--period", "0-30", "--period", "30-60"),
        ("validate", *town, OUT, *report),
        ("compare", *town, "--methods", "textbook", *report),
        ("study", "study.toml"),
        ("graph", STORED / "graph.json"),
        ("save_plan",),
    ]
    return dice.choice(commands)


def give(command):
    if command[0] == "save_plan":
        tlsumo.save_plan(tlsumo.load_scenario("town"), tlsumo.Plan(), OUT / "plan.add.xml")
    elif invoke(*command, "-o", OUT / "graph.json" if command[0] == "graph" else OUT).exit_code:
        raise KeyboardInterrupt  # which the command line has turned into a status


def arrange_trouble(dice, patch):
    def failing(owner, name, error, when):
        usual, calls = getattr(owner, name), count()

        def wrapped(*arguments):
            if next(calls) == when:
                raise error
            return usual(*arguments)

        patch.setattr(owner, name, wrapped)

    kind = dice.randrange(8)
    if kind == 0:
        failing(LocalPool, "simulate", SumoError("sumo failed"), dice.randrange(3))
    elif kind == 1:
        failing(Path, "replace", KeyboardInterrupt(), dice.randrange(12))
    elif kind == 2:
        failing(Path, "replace", OSError(28, "No space left"), dice.randrange(12))
    elif kind == 3 and (tables := sorted(OUT.glob("*.csv"))):
        hold_open(patch, dice.choice(tables))


def write_as_a_user(dice, mark):
    """Returns the file's bytes before and after."""
    there = [name for name in NAMES if (OUT / name).exists()]
    path = OUT / dice.choice(dice.choice([NAMES, there or NAMES]))
    path.parent.mkdir(parents=True, exist_ok=True)
    before = path.read_bytes() if path.exists() else b""
    path.write_bytes(before + f"<!-- {mark} -->\n".encode())
    return before, path.read_bytes()


@pytest.mark.parametrize(("seed", "start"), [(1, None), (2, None), (3, "plan"), (4, "town")])
def test_no_byte_that_a_user_wrote_is_lost(seed, start):
    dice, written, failures = random.Random(seed), set(), 0
    shutil.copytree(STORED / start, OUT) if start else OUT.mkdir()
    for step in range(20):
        if dice.random() < 0.7:
            old, new = write_as_a_user(dice, step)
            written = written - {old} | {new}
        before, command = contents(OUT), some_command(dice)
        with pytest.MonkeyPatch.context() as patch:
            arrange_trouble(dice, patch)
            try:
                give(command)
                has_failed = False
            except (TlsumoError, OSError, KeyboardInterrupt):
                has_failed = True
        after, where = contents(OUT), (step, command)
        assert written <= set(after.values()), where
        if has_failed:
            failures += 1
            working = "checkpoint/", "finished/"
            results = {n for n in before if not n.startswith(working) and not n.endswith(RECORD)}
            assert [name for name in results if after.get(name) != before[name]] == [], where
        elif after.get("plan.add.xml") != before.get("plan.add.xml"):
            report = after.get("report.html")
            assert report in (None, GENERATOR + after["plan.add.xml"], *written), where
    assert 0 < failures < 15
    assert any(name.startswith("kept-") for name in after)
