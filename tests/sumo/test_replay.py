from dataclasses import replace

import pytest

from tests.showing import virtual_screen
from tests.support import CORRIDOR, plain_delay, plain_states
from tlsumo.core.errors import SumoError
from tlsumo.core.plan import Plan
from tlsumo.signals.actuation import Actuation
from tlsumo.signals.design import Timing, plan_of
from tlsumo.signals.retimable import given_templates
from tlsumo.signals.rules import Rules
from tlsumo.signals.safety import Requirements
from tlsumo.signals.schedules import switches
from tlsumo.store.schedule_file import read_schedule
from tlsumo.sumo.control import connected
from tlsumo.sumo.gui import watch
from tlsumo.sumo.install import HOME_VARIABLE
from tlsumo.sumo.live import apply_plan
from tlsumo.sumo.planfile import plan_xml, schedule_xml
from tlsumo.sumo.runs import common_arguments, prepared, replay, witness_live


@pytest.fixture(scope="module")
def design(corridor):
    templates, _ = given_templates(corridor.network, Rules())
    cycles_and_offsets = {"a": (47, 13), "b": (60, 59), "c": (71, 36)}
    return {
        name: Timing(templates[name], templates[name].split(cycle, templates[name].greens), offset)
        for name, (cycle, offset) in cycles_and_offsets.items()
    }


@pytest.fixture
def plan_file(corridor, design, tmp_path):
    path = tmp_path / "plan.add.xml"
    path.write_bytes(plan_xml(corridor.network, plan_of(design)))
    return path


def note_states(connection, shown):
    # The clock has already moved on from the step whose state shows.
    for name in "abc":
        time = connection.simulation.getTime() - 1
        shown.setdefault(name, {})[time] = connection.trafficlight.getRedYellowGreenState(name)


def test_traci_shows_the_states_of_plain_sumo_every_second(corridor, design, plan_file, tmp_path):
    assert all(corridor.begin % timing.cycle and timing.offset for timing in design.values())
    shown = {}
    with (
        prepared(corridor, Plan(), 1) as folder,
        connected("sumo", common_arguments(1), folder) as connection,
    ):
        apply_plan(connection, plan_of(design))
        for _ in range(500):
            connection.simulationStep()
            note_states(connection, shown)
    assert shown == plain_states(CORRIDOR, plan_file, tmp_path)


@pytest.mark.parametrize("scale", [1, 5])
def test_delay_is_that_of_plain_sumo(corridor, design, plan_file, tmp_path, scale):
    scenario = replace(corridor, options=(("scale", str(scale)),), end=400.0)
    expected = plain_delay(
        CORRIDOR, tmp_path, "-a", plan_file, "--seed", 7, "--scale", scale, "-e", 400
    )
    plans = plan_of(design), read_schedule(scenario, plan_file)
    by_file = [replay(scenario, plan, 7) for plan in plans]
    for measures in (*by_file, witness_live(scenario, plan_of(design), 7).measures):
        assert (measures.delay, measures.vehicles) == pytest.approx(expected, abs=1e-9)


def test_a_coordinated_program_ends_its_main_stage_on_time(corridor, design, tmp_path):
    timing = design["c"]
    main = timing.greens.index(max(timing.greens))
    guaranteed = tuple(float(stage == main) for stage in range(len(timing.greens)))
    program = timing._replace(control=Actuation(guaranteed=guaranteed)).program()
    path = tmp_path / "actuated.add.xml"
    path.write_bytes(plan_xml(corridor.network, Plan({"c": program})))
    shown = plain_states(CORRIDOR, path, tmp_path)["c"]
    fixed = plan_of(design).programs["c"]
    main = timing.template.stages[main]
    state, planned_end = fixed.phases[main].state, sum(p.duration for p in fixed.phases[: main + 1])
    settled = [time for time in shown if time > corridor.begin + 2 * timing.cycle]
    ends = [t for t in settled if shown[t - 1] == state != shown[t]]
    starts = [t for t in settled if shown[t - 1] != state == shown[t]]
    assert len(ends) >= 4
    assert {(t - timing.offset) % timing.cycle for t in ends} == {planned_end}
    assert len({t % timing.cycle for t in starts}) > 1, "the detectors changed nothing"


def test_sumo_switches_a_schedule_when_we_say(corridor, design, tmp_path):
    signal, timing = corridor.network.signals["b"], design["b"]
    timetable = [
        (107, signal.program),
        (250, plan_of(design).programs["b"]),
        (450, timing.template.program(timing.template.min_greens, 5)),
    ]
    found = switches(Requirements(signal, Rules()), timetable)
    path = tmp_path / "schedule.add.xml"
    path.write_bytes(schedule_xml(corridor.network, {"b": found}))
    assert len(found) == 5
    for time, state in plain_states(CORRIDOR, path, tmp_path)["b"].items():
        program = [switch.program for switch in found if switch.time <= time][-1]
        assert state == program.phases[program.locate(time)[0]].state, time


@pytest.fixture
def screen(monkeypatch):
    with virtual_screen(monkeypatch):
        yield


def test_sumo_gui_shows_the_plan(corridor, design, plan_file, tmp_path, screen):
    shown = {}
    watch(replace(corridor, end=170.0), plan_of(design), 1, 0, lambda c: note_states(c, shown))
    assert shown == plain_states(CORRIDOR, plan_file, tmp_path, "-e", 170)


def test_missing_system_libraries_are_named(corridor, tmp_path, monkeypatch):
    program = tmp_path / "bin" / "sumo"
    program.parent.mkdir()
    words = "sumo: error while loading shared libraries: libGL.so.1: cannot open shared object file"
    program.write_text(f"#!/bin/sh\necho '{words}' >&2\nexit 127\n")
    program.chmod(0o755)
    monkeypatch.setenv(HOME_VARIABLE, str(tmp_path))
    with pytest.raises(SumoError, match=r"libGL\.so\.1 is missing.*apt-get install.*libgl1"):
        replay(corridor, Plan(), 1)


def test_a_path_is_refused_and_not_taken_for_the_given_programs(corridor, plan_file):
    with pytest.raises(TypeError, match="neither a Plan nor a Schedule"):
        replay(corridor, plan_file, 1)
