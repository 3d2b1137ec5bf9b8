"""The kernel's controllers against SUMO's, on one junction from light to overloaded."""

from dataclasses import replace
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest

from tests.rings import eight_phases, loaded, running, wide_crossroads
from tests.support import build_crossroads, phases, resting, scenario_with
from tlsumo.analysis.as_run import stage_greens
from tlsumo.core.plan import Plan, Program
from tlsumo.models.queue.control.heads import showing
from tlsumo.models.queue.fleet import jittered
from tlsumo.models.queue.model import QueueModel
from tlsumo.models.queue.records import GO, NONE
from tlsumo.signals.actuation import Actuation
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.design import Timing
from tlsumo.signals.retimable import given_templates
from tlsumo.signals.rules import Rules
from tlsumo.sumo.reader import read_scenario
from tlsumo.sumo.survey import survey

LOADS = 0.3, 1.0, 1.8


@pytest.fixture(scope="module")
def scenarios(tmp_path_factory):
    net = wide_crossroads(tmp_path_factory.mktemp("net"))
    return {load: loaded(tmp_path_factory.mktemp("demand"), net, load, 3600) for load in LOADS}


def both(scenario, program):
    """SUMO's switches, and the uncalibrated model's mean greens on the same vehicles."""
    plan = Plan({"c": program})
    run = survey(scenario, plan, 1)
    model = QueueModel(running(scenario, program), [run.traffic])
    rng = np.random.default_rng(0)
    model.samples = [jittered(model.samples[0], rng, jitter=0.5) for _ in range(4)]
    return run.switches["c"], model.mean_greens(plan)[0]


def greens_by_place(log, program):
    controller = parse(program)
    driven = (stage for stage in controller.stages() if stage.limits)
    return {stage.places[0]: stage_greens(log, controller, stage) for stage in driven}


def close_to(greens):
    return pytest.approx({key: own.mean for key, own in greens.items()}, rel=0.1, abs=2.0)


def in_style(scenario, style):
    template = given_templates(scenario.network, Rules())[0]["c"]
    return Timing(template, template.stretched_greens(90), 20, style).program()


def skipping(scenario):
    """The main street rests in green, and its left turns are served only on a call."""
    main, lefts, side = (
        "".join(letters[(m.side.edges[0] in ("wc", "ec"), m.direction == "left")] for m in own)
        for own in [sorted(scenario.network.signals["c"].site.movements, key=lambda m: m.link)]
        for letters in (
            {(True, False): "G", (True, True): "r", (False, False): "r", (False, True): "r"},
            {(True, False): "r", (True, True): "G", (False, False): "r", (False, True): "r"},
            {(True, False): "r", (True, True): "r", (False, False): "G", (False, True): "g"},
        )
    )
    yellow = [state.replace("G", "y").replace("g", "y") for state in (main, lefts, side)]
    own = phases(
        f"9 {main} 8 40, 3 {yellow[0]}, 9 {lefts} 5 15, 3 {yellow[1]}, 9 {side} 6 30, "
        f"3 {yellow[2]}, 3 {yellow[0]}"
    )
    following = {0: "0 1 6", 5: "0", 6: "4"}
    linked = [
        replace(phase, attributes=(("next", following[i]),)) if i in following else phase
        for i, phase in enumerate(own)
    ]
    return Program(tuple(linked), kind="actuated", parameters=(("detector-gap", "1"),))


GAP_PROGRAMS = {
    "loops": lambda s: in_style(s, Actuation(free=True, max_gap=3.0, detector_gap=2.0)),
    "sumo's lanes": lambda s: in_style(s, Actuation(free=True, shared_lanes=False)),
    "coordinated": lambda s: in_style(s, Actuation()),
    "resting": lambda s: resting(in_style(s, Actuation(free=True, presence=True, max_gap=0.5))),
    "skipping": skipping,
}


@pytest.mark.parametrize("load", LOADS)
@pytest.mark.parametrize("name", GAP_PROGRAMS)
def test_gap_control_gives_sumos_mean_greens(scenarios, name, load):
    program = GAP_PROGRAMS[name](scenarios[load])
    log, modelled = both(scenarios[load], program)
    ran = greens_by_place(log, program)
    assert len(ran) >= 2
    assert {index: modelled[index] for index in ran} == close_to(ran)


@pytest.mark.parametrize(
    ("style", "seconds"),
    [
        (Actuation(free=True, detector_gap=1.5), 9),  # 20.8 m hold three cars
        (Actuation(free=True, detector_gap=3.0), 15),  # 41.7 m hold six
        (Actuation(free=True, detector_gap=3.0, presence=True), 5),
    ],
)
def test_a_minimum_green_clears_the_cars_ahead_of_a_short_loop(scenarios, style, seconds):
    template = given_templates(scenarios[1.0].network, Rules())[0]["c"]
    program = Timing(template, (20,) * len(template.stages), 0, style).program()
    assert {program.phases[index].min_duration for index in template.stages} == {seconds}


@pytest.mark.parametrize("offset", [0, 25, 50, 75])
def test_a_coordinated_signal_is_in_step_from_its_first_cycle(scenarios, offset):
    """SUMO once held the first main stage to its maximum, and then drifted for ten minutes."""
    scenario = replace(scenarios[1.8], end=400.0)
    template = given_templates(scenario.network, Rules())[0]["c"]
    timing = Timing(template, template.stretched_greens(90), offset, Actuation())
    program = timing.program()
    main, log = program.phases[-2], survey(scenario, Plan({"c": program}), 1).switches["c"]
    ends = [after[0] for shown, after in pairwise(log) if main.state in shown]
    window = [float(dict(main.attributes)[key]) for key in ("earliestEnd", "latestEnd")]
    assert len(ends) >= 4
    assert all(window[0] <= (end - program.offset) % 90 <= window[1] for end in ends)


LAGGING = {"ring1": "2,1,3,4", "barrier2Phases": "1,6", "maxRecall": "2", "fixForceOff": "true"}
RING_PROGRAMS = {
    "floating force-offs": {"offset": 30},
    "fixed force-offs": {"fixForceOff": "true", "controllerType": "Type 170", "permissive": True},
    "lagging": LAGGING,
    "free": {"coordinate_mode": "false"},
}


@pytest.mark.parametrize("load", LOADS)
@pytest.mark.parametrize("name", RING_PROGRAMS)
def test_dual_ring_control_gives_sumos_mean_greens(scenarios, name, load):
    program = eight_phases(scenarios[load].network.signals["c"], **RING_PROGRAMS[name])
    log, modelled = both(scenarios[load], program)
    controller = parse(program)
    ran = {stage.number: stage_greens(log, controller, stage) for stage in controller.stages()}
    assert dict(zip(ran, modelled, strict=False)) == close_to(ran)


def test_a_move_without_a_signal_reads_no_controller():
    """The kernel checks no bounds, so such a read crashes it only now and then."""
    assert showing.py_func(None, SimpleNamespace(signal=NONE))[0] == GO


def test_a_free_turn_may_share_a_lane_that_has_a_detector(tmp_path):
    ways = "".join(
        f'<connection from="wc" to="{to}" fromLane="0" toLane="0" uncontrolled="{to == "cs"}"/>'
        for to in ("cs", "ce", "cn")
    )
    (tmp_path / "x.con.xml").write_text(f"<connections>{ways}</connections>")
    net = build_crossroads(tmp_path, "-x", "x.con.xml")
    flows = "".join(
        f'<flow id="{a}{b}" from="{a}" to="{b}" end="1800" probability="{share}"/>'
        for a, b, share in (("wc", "cs", 0.15), ("wc", "ce", 0.01), ("nc", "cs", 0.05))
    )
    scenario = read_scenario(scenario_with(tmp_path, net, flows, end=1800))
    assert {c.signal for c in scenario.network.connections} == {"c", None}
    program = in_style(scenario, Actuation(free=True))
    log, modelled = both(scenario, program)
    ran = greens_by_place(log, program)
    assert ran.keys() == {0, 2}
    assert {index: modelled[index] for index in ran} == close_to(ran)
