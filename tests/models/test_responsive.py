"""Responsive control in plain SUMO, with detectors that work and that fail, and in the kernel."""

from dataclasses import replace
from itertools import pairwise
from statistics import fmean

import numpy as np
import pytest

from tests.responding import (
    equipped,
    greens,
    longest_red,
    played,
    program_of,
    with_stuck_detectors,
)
from tests.rings import loaded, wide_crossroads
from tests.support import build_crossroads, plain_states, plain_trips, scenario_with
from tlsumo.core.demand import Mode
from tlsumo.core.plan import Plan
from tlsumo.models.queue.fleet import jittered
from tlsumo.models.queue.model import QueueModel
from tlsumo.signals.display import Trace
from tlsumo.signals.hazards import hazards
from tlsumo.signals.responding.response import Response
from tlsumo.signals.rules import Rules
from tlsumo.store.rule_file import built_in
from tlsumo.sumo.planfile import plan_xml
from tlsumo.sumo.reader import read_scenario
from tlsumo.sumo.runs import observe

STREET = Rules(built_in("street"))
RESPONSES = {
    "calls": Response("calls", free=True, by_direction=True),
    "pressure": Response("pressure", free=True),
    "calls in a cycle": Response("calls"),
}


def outfitted(scenario, transit_types=()):
    traffic = observe(scenario, Plan(), 1).traffic
    return scenario, equipped(scenario.network, STREET, traffic, transit_types)[0]


@pytest.fixture(scope="module")
def turning(tmp_path_factory):
    folder = tmp_path_factory.mktemp("turning")
    return outfitted(loaded(folder, wide_crossroads(folder), 0.8, 1200))


def written(scenario, program, folder):
    (file := folder / "plan.add.xml").write_bytes(plan_xml(scenario.network, Plan({"c": program})))
    return file


def shown_in_sumo(scenario, program, folder, *extra):
    file = written(scenario, program, folder)
    return list(plain_states(scenario.config, file, folder, *extra)["c"].values())


def modelled(scenario, program):
    """SUMO's run, and the uncalibrated model's delays by mode on the same travellers."""
    run = observe(scenario, plan := Plan({"c": program}), 1)
    model, rng = QueueModel.of(scenario, [run.traffic]), np.random.default_rng(0)
    model.samples = [jittered(model.samples[0], rng) for _ in range(6)]
    return run.measures, {mode: own[0] for mode, own in model.mode_delays([plan]).items()}


@pytest.mark.parametrize("name", RESPONSES)
def test_it_beats_the_clock_and_the_model_knows_by_how_much(turning, name):
    scenario, template = turning
    measures, delays = modelled(scenario, program_of(template, RESPONSES[name], 70))
    fixed = observe(scenario, Plan({"c": program_of(template, None, 70)}), 1).measures
    assert measures.delay < 0.92 * fixed.delay
    assert delays[Mode.TRAFFIC] == pytest.approx(measures.delay, rel=0.15)


@pytest.mark.parametrize("name", RESPONSES)
@pytest.mark.parametrize("fault", ["off", "on", "some on"])
def test_stuck_detectors_leave_a_safe_signal_that_serves_everybody(turning, name, fault, tmp_path):
    scenario, template = turning

    def reading(detector):
        return {"off": 0, "on": 9, "some on": 9 * (detector[-1] in "01")}[fault]

    program = program_of(template, RESPONSES[name], 110)
    shown = shown_in_sumo(scenario, with_stuck_detectors(program, reading), tmp_path, "-e", 420)
    changes = [0, *(time for time in range(1, 420) if shown[time] != shown[time - 1])]
    trace = Trace(changes, [shown[time] for time in changes], 420)
    assert hazards(scenario.network.signals["c"], trace, 5) == []
    assert max(longest_red(shown, link) for link in range(program.link_count)) <= 120
    if RESPONSES[name].free:  # So the tests' own player reads the conditions as SUMO does.
        assert shown == played(program, lambda name, _: reading(name), 420)


@pytest.fixture(scope="module")
def walked_net(tmp_path_factory):
    options = "--sidewalks.guess", "--crossings.guess", "--tls.left-green.time", 0
    return build_crossroads(tmp_path_factory.mktemp("walked"), *options)


@pytest.mark.parametrize(("start", "end"), [("cn", "cs"), ("cs", "cn")])
def test_a_green_rests_until_somebody_presses_a_button(walked_net, start, end, tmp_path):
    walk = f'<walk from="{start}" to="{end}" arrivalPos="10"/>'
    routes = f'<personFlow id="p" begin="20" end="1200" period="exp(0.02)" departPos="10">{walk}'
    routes = f'<flow id="m" from="wc" to="ce" end="1200" period="9"/>{routes}</personFlow>'
    scenario, template = outfitted(
        read_scenario(scenario_with(tmp_path, walked_net, routes, end=1200))
    )
    program = program_of(template, Response("calls", free=True, near=1.0), 100)
    broken = with_stuck_detectors(program, lambda name: 0 if name.startswith("p:") else None)

    def lost_on_foot(own):
        trips = plain_trips(scenario.config, tmp_path, "-a", written(scenario, own, tmp_path))
        return fmean(float(walk.get("timeLoss")) for row in trips for walk in row.iter("walk"))

    assert lost_on_foot(program) < lost_on_foot(broken) - 8
    called, timed = (modelled(scenario, own)[1] for own in (program, program_of(template, None)))
    assert called[Mode.ON_FOOT] < timed[Mode.ON_FOOT] - 8


def test_priority_speeds_buses_up_within_the_cycle(tmp_path):
    net = build_crossroads(tmp_path, "--tls.left-green.time", 0)
    routes = '<vType id="coach" vClass="bus"/>' + "".join(
        f'<flow id="{name}" from="{start}" to="{end}" end="1500" departSpeed="max" {more}/>'
        for name, start, end, more in (
            ("main", "wc", "ce", 'period="exp(0.08)"'),
            ("side", "nc", "cs", 'period="exp(0.08)"'),
            ("line", "wc", "ce", 'period="97" type="coach"'),
        )
    )
    given = read_scenario(scenario_with(tmp_path, net, routes, end=1500))
    scenario, template = outfitted(given, given.contents.transit_types)
    favouring = Response("clock", favoured=template.equipment.transit_lanes, warning=130.0)
    program = program_of(template, replace(favouring, extension=12, early_green=12), 70, 13)
    (before, _), (after, delays) = (
        modelled(scenario, own) for own in (program_of(template, None, 70, 13), program)
    )
    assert after.transit_trip_delay < 0.6 * before.transit_trip_delay
    assert after.delay < 1.1 * before.delay
    assert delays[Mode.BUSES] == pytest.approx(after.transit_trip_delay, abs=3)
    side = next(
        m.link for m in scenario.network.signals["c"].site.movements if m.side.edges == ("nc",)
    )
    shown = greens(shown_in_sumo(scenario, program, tmp_path), side)[2:-1]
    planned = greens(played(program, lambda *_: 0, 400), side)[2]
    assert all(abs((start - planned[0] + 35) % 70 - 35) <= 12 for start, _ in shown)
    assert all(later - earlier < 95 for (earlier, _), (later, _) in pairwise(shown))
    assert fmean(length for _, length in shown) >= planned[1] - 1
