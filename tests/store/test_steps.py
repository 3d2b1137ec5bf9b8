import gzip
import shutil
from pathlib import Path

import pytest

from tests.showing import SHORT_CYCLE
from tests.support import build_crossroads, scenario_with
from tlsumo.core.errors import InputError
from tlsumo.core.options import OptimizeOptions
from tlsumo.core.plan import Plan
from tlsumo.core.scenario import scaled
from tlsumo.store.checkpoint import checkpointed
from tlsumo.store.schedule_file import read_schedule
from tlsumo.store.steps import Store, StoringExecutor
from tlsumo.sumo import archive
from tlsumo.sumo.reader import read_scenario
from tlsumo.sumo.runs import observe, replay
from tlsumo.workers.executor import LOCAL
from tlsumo.workers.pool import SumoRun

ROUTES = """<vType id="bus" vClass="bus"/>
<flow id="f" from="wc" to="ce" end="100" period="4"/>
<trip id="b" type="bus" depart="5" from="nc" to="cs"><stop lane="cs_0" duration="9"/></trip>"""


@pytest.fixture
def with_includes(tmp_path):
    """A scenario that names files in its options, and in files that its files name."""
    (folder := tmp_path / "client").mkdir()
    (folder / "slow.xml").write_text('<vss><step time="0" speed="5"/></vss>')
    (folder / "more.add.xml").write_text(
        '<additional><variableSpeedSign id="v" lanes="wc_0" file="slow.xml"/></additional>'
    )
    (folder / "weights.xml").write_text("<meandata/>")
    additional = '<include href="more.add.xml"/>'
    net = build_crossroads(folder)
    return read_scenario(
        scenario_with(folder, net, ROUTES, additional, end=150, weight_files="weights.xml")
    )


def test_an_archive_runs_without_the_files_that_it_came_from(with_includes, tmp_path):
    heavier = scaled(with_includes, 1.5)
    expected, packed = replay(heavier, Plan(), 1), archive.pack(with_includes)
    assert archive.inputs_of(heavier) == archive.inputs_of(with_includes)
    shutil.rmtree(tmp_path / "client")
    unpacked = archive.with_settings(archive.unpack(packed, tmp_path), archive.settings_of(heavier))
    assert replay(unpacked, Plan(), 1) == expected


def test_a_stored_run_is_the_run_until_any_input_changes(with_includes, tmp_path):
    executor, made = StoringExecutor(LOCAL.pool, Store(tmp_path / "store")), []
    runs = [SumoRun(observe, with_includes, Plan(), 1), SumoRun(replay, with_includes, Plan(), 1)]
    first = executor.simulate(runs, made.append)
    assert any(vehicle.stops for vehicle in first[0].traffic.vehicles)
    assert executor.simulate(runs, made.append) == first
    assert made == [1, 2]
    (tmp_path / "client" / "slow.xml").write_text('<vss><step time="0" speed="3"/></vss>')
    assert executor.simulate(runs[1:]) != first[1:]


def test_the_scenario_is_hashed_once_for_many_plan_files(corridor, tmp_path, monkeypatch):
    hashed = []
    monkeypatch.setattr(
        "tlsumo.store.steps.file_digest",
        lambda path: hashed.append(path) or archive.file_digest(path),
    )
    plans = [Path(shutil.copy(SHORT_CYCLE, tmp_path / f"{name}.add.xml")) for name in "abc"]
    runs = [SumoRun(replay, corridor, read_schedule(corridor, plan), 1) for plan in plans]
    StoringExecutor(LOCAL.pool, Store(tmp_path / "store")).simulate(runs)
    assert any(path.name.endswith(".net.xml") for path in hashed)
    assert len(hashed) == len(set(hashed))


def test_a_plan_file_counts_by_its_contents(corridor, tmp_path):
    copy = shutil.copy(SHORT_CYCLE, tmp_path)
    assert archive.fingerprint(corridor, tmp_path / copy) == archive.fingerprint(
        corridor, SHORT_CYCLE
    )
    assert archive.fingerprint(corridor) != archive.fingerprint(corridor, SHORT_CYCLE)


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"\x1f\x8b junk",
        *(
            gzip.compress(text, mtime=0)
            for text in (b"[]", b"{", b'{"format_version":2,"result":1}')
        ),
    ],
)
def test_a_damaged_or_unknown_step_counts_as_not_done(tmp_path, content):
    store = Store(tmp_path)
    store.write("key", 5)
    assert store.read("key", int) == 5
    (file,) = tmp_path.iterdir()
    file.write_bytes(content)
    assert store.read("key", int) is None


def test_a_job_is_not_resumed_on_files_that_have_changed(with_includes, tmp_path):
    def job(*, resume):
        return checkpointed(
            LOCAL, tmp_path / "out", with_includes, OptimizeOptions(), resume=resume
        )

    with pytest.raises(KeyboardInterrupt), job(resume=False) as executor:
        executor.store.write("step", 1)
        raise KeyboardInterrupt
    (tmp_path / "client" / "slow.xml").write_text('<vss><step time="0" speed="3"/></vss>')
    with pytest.raises(InputError, match="its files have changed"), job(resume=True):
        pass
