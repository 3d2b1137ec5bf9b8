"""What tlsumo takes a vehicle type to be is what SUMO itself reports."""

import pytest
from sumolib.net.lane import SUMO_VEHICLE_CLASSES

from tests.support import build_crossroads, scenario_with
from tlsumo.sumo.control import connected
from tlsumo.sumo.reader import read_scenario
from tlsumo.sumo.routefiles import BUILT_IN

TYPES = {
    **{name: f'vClass="{name}">' for name in sorted(SUMO_VEHICLE_CLASSES)},
    "plain": ">",
    "own": 'vClass="bus" length="18" minGap="3" accel="1" decel="3" tau="1.4" sigma="0.2">',
    "copy": 'refId="own" maxSpeed="11">',
    "eager": 'vClass="bicycle" desiredMaxSpeed="8">',
    "idm": 'carFollowModel="IDM">',
    "nested": '><carFollowing-Krauss accel="0.8" sigma="0.9"/>',
}
QUESTIONS = {
    "vehicle_class": "getVehicleClass",
    "length": "getLength",
    "min_gap": "getMinGap",
    "acceleration": "getAccel",
    "deceleration": "getDecel",
    "max_speed": "getMaxSpeed",
    "reaction_time": "getTau",
}


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    """By type: what tlsumo read, and what SUMO says."""
    folder = tmp_path_factory.mktemp("types")
    types = "".join(f'<vType id="{name}" speedDev="0" {own}</vType>' for name, own in TYPES.items())
    trips = "".join(
        f'<trip id="{name}" type="{name}" from="wc" to="wc" depart="0" insertionChecks="none"/>'
        for name in TYPES
    )
    net = build_crossroads(folder, "--speed.minimum", 100)
    config = scenario_with(folder, net, types + trips)
    answers = {}
    with connected("sumo", ["-c", config, "-W", "--collision.action", "none"], folder) as sumo:
        sumo.simulationStep()
        for name in (*TYPES, *BUILT_IN):
            answers[name] = {
                field: getattr(sumo.vehicletype, ask)(name) for field, ask in QUESTIONS.items()
            }
            # A model that does not dawdle answers -1.
            answers[name]["imperfection"] = max(sumo.vehicletype.getImperfection(name), 0)
        speeds = {name: sumo.vehicle.getAllowedSpeed(name) for name in TYPES}
    return read_scenario(config).contents.types, answers, speeds


def test_each_class_and_type_has_sumos_sizes_and_habits(both):
    types, answers, _ = both
    for name, expected in answers.items():
        ours = {field: getattr(types[name], field) for field in expected}
        assert ours == pytest.approx(expected, abs=0.01), name


def test_each_class_and_type_wants_to_drive_as_fast_as_in_sumo(both):
    types, _, speeds = both
    ours = {name: min(types[name].max_speed, types[name].desired_speed) for name in speeds}
    assert ours == pytest.approx(speeds, abs=0.01)
