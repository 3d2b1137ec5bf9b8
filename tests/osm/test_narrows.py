"""The signals at the two ends of a one-lane bridge are one, and let its directions in by turns."""

from collections import defaultdict

import pytest
from lxml import etree

from tests.osm.maps import SIGNAL, Drawing, case, note
from tlsumo.core.plan import Plan
from tlsumo.osm.narrows import signalled_narrows
from tlsumo.osm.programs import with_designed_programs
from tlsumo.osm.tags import normalise
from tlsumo.osm.walking import Walker
from tlsumo.signals.checking import plan_breaches
from tlsumo.signals.rules import Limits, Rules
from tlsumo.store.rule_file import built_in
from tlsumo.sumo.process import run_program

FORWARD = {**SIGNAL, "traffic_signals:direction": "forward"}
BACKWARD = {**SIGNAL, "traffic_signals:direction": "backward"}


def bridge(west=FORWARD, east=BACKWARD, lead=10, road=None, **tags):
    """Way 2 is 200 m long, with signals 2 and 5 before its ends, or on them."""
    drawing = Drawing().nodes({1: (-400, 0), 3: (-100, 0), 4: (100, 0), 6: (400, 0)})
    drawing.nodes({2: (-100 - lead, 0)}, west).nodes({5: (100 + lead, 0)}, east)
    ends = ([3], [4]) if lead else ([], [])
    drawing.way(1, [1, 2, *ends[0]], **road or {}).way(3, [*ends[1], 5, 6], **road or {})
    return drawing.way(2, [3, 4] if lead else [2, 5], **tags)


@pytest.mark.parametrize(
    ("options", "found"),
    [
        ({"oneway": "alternating"}, True),
        ({"lanes": "1"}, True),
        ({"narrow": "yes", "west": SIGNAL, "east": SIGNAL}, True),
        ({"lanes": "1", "road": {"lanes": "1"}}, True),
        ({"lanes": "1", "road": {"lanes": "1"}, "west": SIGNAL, "east": SIGNAL}, False),
        ({"lanes": "1", "west": BACKWARD, "east": FORWARD}, False),
        ({"lanes": "1", "oneway": "yes"}, False),
        ({"lanes": "2", "bridge": "yes"}, False),
        ({"lanes": "1", "lead": 200}, False),
        ({"oneway": "alternating", "east": None}, False),
    ],
)
def test_which_roads_are_worked_by_turns(options, found):
    narrows = signalled_narrows(Walker(normalise(bridge(**options).streets)))
    assert [own.ends for own in narrows] == [(2, 5)] * found


@pytest.mark.parametrize(
    ("rules", "drawn", "options"),
    [
        ("us", {"lead": 0, "oneway": "alternating"}, {}),
        ("street-in-full", {"narrow": "yes", "lanes": "2"}, {"left_hand": True}),
        ("de", {"lanes": "1"}, {"crossings": True}),
    ],
)
def test_the_red_lets_a_slow_driver_clear_the_bridge(rules, drawn, options):
    built = bridge(**drawn).build(**options)
    assert built.signal_nodes == {"2": [2, 5]}
    network = with_designed_programs(built.net_xml, lambda _: built_in(rules)).network
    (lane,), program = network.single_lanes, network.signals["2"].program
    shown = "".join(
        "".join(own.state[entry.links[0]] for entry in lane.entries).replace("u", "r") + " "
        for own in program.phases
        for _ in range(int(own.duration))
    ).split()
    assert {"Gr", "yr", "rr", "rG", "ry"} == set(shown)
    # 200 m at three quarters of 50 km/h take 19.2 s.
    for yellow in ("yr", "ry"):
        after = max(second for second, state in enumerate(shown) if state == yellow) + 1
        assert (shown * 2)[after : after + 20] == ["rr"] * 20
    assert not plan_breaches(network, Plan({"2": program}), Rules(built_in(rules), Limits()))


def test_opposing_cars_never_share_the_bridge_in_sumo(tmp_path):
    built = case("one-lane-bridge-map")
    assert built.signal_nodes == {"2": [2], "11": [11, 14]}
    assert "1 (way 102)" in note(built, "take turns")
    net = etree.fromstring(with_designed_programs(built.net_xml, built_in).net_xml)
    # Without the mark SUMO lets opposing cars pass, so only the signal keeps them apart.
    etree.strip_attributes(net, "bidi")
    (tmp_path / "net.xml").write_bytes(etree.tostring(net))
    (tmp_path / "rou.xml").write_text(
        '<routes><flow id="east" from="101#1" to="103#1" end="600" period="7"/>'
        '<flow id="west" from="-103#1" to="-101#1" end="600" period="7"/></routes>'
    )
    run_program("sumo", ["-n", "net.xml", "-r", "rou.xml", "--fcd-output", "fcd.xml"], tmp_path)
    seconds = defaultdict(set)
    for car in etree.parse(tmp_path / "fcd.xml").iter("vehicle"):
        seconds[car.get("lane")].add(car.getparent().get("time"))
    assert min(len(seconds["102_0"]), len(seconds["-102_0"])) > 150
    assert not seconds["102_0"] & seconds["-102_0"]


def test_an_alternating_road_without_its_two_signals_is_named():
    drawing = bridge(oneway="alternating", east=None).nodes({7: (-110, 200)}).way(7, [7, 2])
    assert "1 (way 2)" in note(drawing.build(), "opposing cars pass")
