import shutil
from functools import partial

import pytest

from tests.showing import SHORT_CYCLE, invoke, virtual_screen
from tests.support import CORRIDOR, plain_delay, plain_states
from tlsumo.store.plan_files import save_views
from tlsumo.store.schedule_file import read_schedule
from tlsumo.sumo import gui
from tlsumo.sumo.reader import read_scenario
from tlsumo.sumo.runs import replay

COMMAND = "validate", CORRIDOR, SHORT_CYCLE, "--seeds", 1, "--end", 145, "--gui-delay", 0


@pytest.fixture
def screen(monkeypatch):
    with virtual_screen(monkeypatch):
        yield


@pytest.fixture
def windows(monkeypatch):
    """The connection and the process of each sumo-gui that is opened."""
    from tlsumo.sumo import control

    opened, connect = [], control._connect

    def noting(child, port):
        connection = connect(child, port)
        if child.name == "sumo-gui":
            opened.append((connection, child.process))
        return connection

    monkeypatch.setattr(control, "_connect", noting)
    return opened


def test_gui_shows_the_plan_beside_the_given_programs(screen, windows, monkeypatch, tmp_path):
    shown = [{}, {}]

    def note_states(_):
        for (connection, _), states in zip(windows, shown, strict=True):
            for name in "abc":
                # The clock has already moved on from the step whose state shows.
                state = connection.trafficlight.getRedYellowGreenState(name)
                states.setdefault(name, {})[connection.simulation.getTime() - 1] = state

    monkeypatch.setattr(gui, "watch", partial(gui.watch, on_step=note_states))
    assert invoke(*COMMAND, "--gui", "--gui-baseline").exit_code == 0
    (nothing := tmp_path / "nothing.add.xml").write_text("<additional/>")
    given, plan = (plain_states(CORRIDOR, f, tmp_path, "-e", 145) for f in (nothing, SHORT_CYCLE))
    assert shown == [given, plan]
    assert given != plan


def test_a_window_that_goes_away_is_no_error(screen, windows, monkeypatch):
    steps = []

    def close(connection):
        steps.append(connection.trafficlight.getProgram("a"))
        windows[0][1].kill()
        windows[0][1].wait()

    monkeypatch.setattr(gui, "watch", partial(gui.watch, on_step=close))
    assert invoke(*COMMAND, "--gui").exit_code == 0
    assert (steps, len(windows)) == (["short"], 1)


def test_the_saved_view_runs_the_plan_wherever_it_is_moved(tmp_path):
    folder = shutil.copytree(CORRIDOR.parent, tmp_path / "before" / "my city")
    plan = shutil.copy(SHORT_CYCLE, folder / "plan.add.xml")
    scenario = read_scenario(folder, end=200)
    save_views(scenario, plan, folder)
    assert read_scenario(folder).config == scenario.config
    expected = replay(scenario, read_schedule(scenario, plan), 3)
    (tmp_path / "before").rename(tmp_path / "after")
    config = tmp_path / "after" / "my city" / "gui" / "plan.sumocfg"
    assert plain_delay(config, tmp_path, "--seed", 3)[0] == pytest.approx(expected.delay)
