"""Responsive programs keep the rules whatever their detectors say, and `check` sees when not."""

from dataclasses import replace
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.responding import NOBODY, equipped, greens, longest_red, played, program_of, spans
from tests.rings import loaded, wide_crossroads
from tests.support import build_crossroads, phases
from tlsumo.core.network import Connection, Edge, Lane, Network
from tlsumo.core.plan import Plan, Program
from tlsumo.signals.checking import plan_breaches, running_signals, unexamined
from tlsumo.signals.control.conditions import Comparison, Term, condition_text, read_condition
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.control.zones import LaneChains, zone_before
from tlsumo.signals.responding.equipment import Outfitter
from tlsumo.signals.responding.response import Response
from tlsumo.signals.rules import Limits, Rules
from tlsumo.store.rule_file import built_in
from tlsumo.sumo.netfile import read_network
from tlsumo.sumo.planfile import plan_xml, read_plan_xml

RULES = {
    "street": Rules(built_in("street")),
    "us": Rules(built_in("us")),
    "de": Rules(built_in("de")),
    "simulation": Rules(),
    "short greens": Rules(built_in("street"), Limits(max_green=25)),
    "short cycles": Rules(built_in("street"), Limits(max_cycle=80, keep_stages=True)),
}
RESPONSES = st.builds(
    Response,
    law=st.sampled_from(["calls", "pressure", "clock"]),
    free=st.booleans(),
    skips=st.sampled_from([True, True, True, False]),
    by_direction=st.booleans(),
    guaranteed=st.lists(st.sampled_from([0.0, 0.0, 0.35, 1.0]), max_size=4).map(tuple),
    yielded=st.sampled_from([0.0, 0.5, 1.0]),
    favoured=st.sampled_from([(), (0,), (0, 2, 3)]),
    extension=st.sampled_from([0, 6, 30]),
    early_green=st.sampled_from([0, 6, 30]),
).filter(lambda own: own.law != "clock" or not own.free)


@pytest.fixture(scope="module")
def networks(tmp_path_factory):
    folder = tmp_path_factory.mktemp("turns")
    walked = build_crossroads(
        tmp_path_factory.mktemp("walked"), "--sidewalks.guess", "--crossings.guess"
    )
    return {
        "turns": loaded(folder, wide_crossroads(folder)).network,
        "walked": read_network(walked),
        "plain": read_network(build_crossroads(tmp_path_factory.mktemp("plain"))),
    }


@pytest.fixture(scope="module")
def templates(networks):
    """Buses come on every lane."""
    found = {}
    for site, network in networks.items():
        for name, rules in RULES.items():
            template, rules = equipped(network, rules)
            lanes = tuple(
                own._replace(transit_link=own.lane.movements[0].link, warning=100.0)
                for own in template.equipment.lanes
            )
            equipment = replace(template.equipment, lanes=lanes, transit_types=("bus",))
            found[site, name] = replace(template, equipment=equipment), rules
    return found


def erratic(random):
    """Each detector is stuck off, stuck on, or changes its mind every few seconds."""
    faults = {}

    def detector(name, time):
        period = faults.setdefault(name, random.choice([0, 0, 1, 7, 23, 61]))
        return 9 * period if period < 2 else time // period % 2 * 9

    return detector


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.sampled_from(["turns", "walked", "plain"]),
    st.sampled_from(list(RULES)),
    RESPONSES,
    st.integers(),
)
def test_any_settings_and_any_detectors_keep_the_rules(networks, templates, site, name, own, seed):
    (template, rules), network, random = templates[site, name], networks[site], Random(seed)
    cycle = random.randrange(-template.min_cycle // 5 * -5, template.max_cycle + 1, 5)
    shares = [random.random() for _ in template.stages]
    program = own.program(template, template.split(cycle, shares), random.randrange(cycle))
    plan, controller = Plan({"c": program}), parse(program)
    assert plan_breaches(network, plan, rules) == []
    assert unexamined(network, running_signals(network, plan)) == {}
    assert controller.keeps_time != own.free
    if not controller.has_recalls:
        return
    shown = played(program, erratic(random), 700)
    for link in range(program.link_count):
        assert longest_red(shown, link) <= max(controller.longest_red([link]), 180 * (not own.free))
        assert longest_red(shown, link) <= 180
    for arm in network.signals["c"].site.undrawn if name == "street" else ():
        chances = [own for own in spans(shown, arm.is_free) if own[1] >= 5 + arm.width / 1.2]
        ends = [0, *(start + length - arm.width / 1.2 for start, length in chances)]
        assert max(start - end for (start, _), end in zip(chances, ends, strict=False)) <= 120
        assert ends[-1] >= 700 - 120 - arm.width / 1.2 - 5


def by_hand(recall="( r:1 > 59 ) or "):
    """Link 0 rests in green, and link 1 is called by its zone or by its red time."""
    main, ending, side, last = phases("20 Gr 10 40, 4 yr, 9 rG 5 15, 3 ry")
    call = f"{recall}( a:far1 > 0 )"
    listed = (
        replace(main, attributes=(("next", "1 0"),)),
        replace(ending, attributes=(("earlyTarget", call), ("finalTarget", call))),
        replace(side, attributes=(("next", "3"),)),
        replace(last, attributes=(("earlyTarget", "( 1 > a:far1 )"), ("next", "0"))),
    )
    zone = "tlsumo.zone.far1", "nc_0|80.00|140.00|60.00|"
    return Program(listed, 0, "actuated", (("tlsumo.responsive", "1"), zone))


def test_the_longest_waits_are_those_worked_on_paper():
    controller = parse(by_hand())
    # Its yellow and 60 s of red, and then at worst that yellow, a minimum green and a change.
    assert controller.longest_red([1]) == 3 + 60 + (3 + 10 + 4)
    assert controller.longest_red([0]) == 4 + 15 + 3
    assert longest_red(played(by_hand(), lambda *_: 0, 400), 1) == 3 + 60 + 4
    assert parse(by_hand(recall="")).longest_red([1]) == float("inf")


def edited(program, old, new):
    def changed(phase):
        pairs = ((key, text.replace(old, new)) for key, text in phase.attributes)
        return replace(phase, attributes=tuple(pairs))

    return replace(program, phases=tuple(map(changed, program.phases)))


def test_a_recall_that_is_put_off_or_hangs_on_a_detector_is_a_breach(networks, templates):
    template, rules = templates["turns", "street"]
    program = program_of(template, Response("calls", free=True), 120)
    link, seconds = next(iter(parse(program).ways.recalls.items()))
    recall, zone = f"( r:{link} > {seconds - 1} )", next(iter(parse(program).zones))
    later = edited(program, recall, f"( r:{link} > {seconds + 30} )")
    never = edited(program, recall, f"{recall} and ( a:{zone} > 0 )")
    found = [plan_breaches(networks["turns"], Plan({"c": own}), rules) for own in (later, never)]
    assert {own.rule for own in found[0]} == {"longest wait"}
    assert {own.rule for own in found[1]} == {"longest wait", "endless red"}


def test_a_green_that_rests_is_no_time_to_cross_although_the_next_is(networks, templates):
    """With two stages, each is the other's neighbour. The west arm is free in only one."""
    program = program_of(templates["plain", "street"][0], Response("calls", free=True), 120)
    shown = played(program, lambda *_: 0, 600)
    assert parse(program).may_rest
    for arm in networks["plain"].signals["c"].site.undrawn:
        waits = spans(shown, lambda state, arm=arm: not arm.is_free(state))
        assert 80 < max(length for _, length in waits) + arm.width / 1.2 <= 120


def test_a_skipped_stage_does_not_excuse_a_short_time_to_cross(networks, templates):
    template, rules = templates["turns", "street"]
    program = program_of(template, Response("calls", free=True), 120)
    hurried = (replace(own, min_duration=own.min_duration and 5) for own in program.phases)
    plan = Plan({"c": replace(program, phases=tuple(hurried))})
    assert "crossing time" in {own.rule for own in plan_breaches(networks["turns"], plan, rules)}


@pytest.mark.parametrize(
    "text", ["z:far1 > 3", "( a:far1 - 2 > 0 )", "( a:far9 > 0 )", "( r:7 > 1 )"]
)
def test_conditions_of_another_form_are_not_examined(text):
    assert "not in tlsumo's form" in parse(edited(by_hand(), "( a:far1 > 0 )", text)).unknown


TERMS = st.builds(
    Term,
    st.just("a"),
    st.sampled_from(["near0", "far12", "exit3"]),
    st.integers(-40, 40).filter(bool),
    st.none() | st.integers(0, 5),
) | st.sampled_from([Term(source, link) for source in "prgc" for link in ("0", "17")])
COMPARISONS = st.builds(Comparison, st.lists(TERMS, max_size=4).map(tuple), st.integers(-9, 9))


@settings(max_examples=40, derandomize=True)
@given(st.lists(st.lists(COMPARISONS, min_size=1, max_size=2).map(tuple), max_size=3).map(tuple))
def test_a_condition_is_read_as_it_was_written(condition):
    def weighed(own):
        return [[(sorted(map(repr, part.terms)), part.bound) for part in clause] for clause in own]

    assert weighed(read_condition(condition_text(condition, 90), 90)) == weighed(condition)


def test_a_plan_file_holds_the_program_and_its_detectors(networks, templates, tmp_path):
    program = program_of(templates["turns", "street"][0], Response("pressure", free=True), 120)
    text = plan_xml(networks["turns"], Plan({"c": program})).decode()
    (file := tmp_path / "plan.add.xml").write_text(text)
    assert text.count("<laneAreaDetector") == len(parse(program).zones) > 0
    assert read_plan_xml(file).programs["c"] == replace(program, changes=())
    file.write_text(text.replace(' pos="', ' pos="1', 1))
    with pytest.raises(Exception, match=r"plan\.add\.xml.*elsewhere.*tlsumo\.zone"):
        read_plan_xml(file)


def test_a_turn_gets_its_arrow_only_when_it_calls(networks, templates):
    template, _ = templates["turns", "street"]
    program = program_of(template, Response("calls", free=True, by_direction=True), 120)
    lanes = [own.lane for own in template.equipment.lanes]
    place = next(i for i, own in enumerate(lanes) if own.id == "wc_1")
    left, opposite = (
        next(m.link for m in networks["turns"].signals["c"].site.movements
             if m.side.edges == (edge,) and m.direction == "left")
        for edge in ("wc", "ec")
    )  # fmt: skip
    quiet = played(program, lambda *_: 0, 400)
    called = played(program, lambda name, _: 4 * (name[-1] == str(place)), 400)
    assert not any(state[link] == "G" for state in quiet for link in (left, opposite))
    assert any(state[left] == "G" for state in called)
    assert not any(state[opposite] == "G" for state in called)


@pytest.mark.parametrize("bus_at", range(90, 180, 6))
def test_priority_keeps_the_cycle_and_pays_the_side_street_back(templates, bus_at):
    template, _ = templates["walked", "street"]
    bus, side = (template.equipment.lanes[place].transit_link for place in (0, 1))
    program = program_of(template, Response("clock", favoured=(0,), extension=8, early_green=8))
    usual = played(program, lambda *_: 0, 450)
    shown = played(program, lambda _, time: int(bus_at <= time < bus_at + 12), 450)
    fixed = program_of(template, None).phases
    assert shown[360:] == usual[360:] == [p.state for p in fixed for _ in range(int(p.duration))]
    green = [sum(n for _, n in greens(own, side)) for own in (shown, usual)]
    assert green[0] >= green[1]
    waited = [sum(s[bus] not in "Gg" for s in own[bus_at : bus_at + 12]) for own in (shown, usual)]
    assert waited[0] <= waited[1]


def test_a_signal_with_one_open_stage_ends_it_early_for_a_bus_and_then_gets_the_time_back(
    templates,
):
    template, _ = templates["walked", "street"]
    one = {name: getattr(template, name)[:1] for name in ("stages", "min_greens", "max_greens")}
    template = replace(template, **one)
    state = template.phases[template.stages[0]].state
    links = [own.transit_link for own in template.equipment.lanes]
    waiting = next(place for place, link in enumerate(links) if state[link] == "r")
    program = program_of(template, Response("clock", favoured=(waiting,), early_green=10))
    usual, shown = (
        played(program, lambda _, t, at=at: int(at < t < at + 45), 360) for at in (999, 90)
    )
    starts = [[start for start, _ in greens(own, links[waiting])] for own in (usual, shown)]
    assert [early - late for late, early in zip(*starts, strict=True)] == [0, -10, 0, 0]
    assert sorted(shown) == sorted(usual)


def test_a_zone_goes_back_over_a_junction_but_not_past_a_signal(corridor):
    network = corridor.network
    between = next(
        way
        for way in network.connections
        if way.signal
        and any(own.signal and own.target == way.source for own in network.connections)
    )
    chain = LaneChains(network).before(between.source, between.source_lane)
    assert [own.edge for own in chain] == [between.source]
    longer = (
        chain[0]._replace(length=20.0),
        chain[0]._replace(id="up_0", length=90.0, beyond=28.0),
    )
    assert zone_before(longer, 60.0)[:4] == (("up_0", chain[0].id), 58.0, 20.0, 60.0)
    assert zone_before(longer, 25.0)[:4] == ((chain[0].id,), 0.0, 20.0, 20.0)


@pytest.mark.parametrize(("pocket", "lanes"), [(30.0, ["b_1"]), (0.8, ["b_1", "a_0"])])
def test_a_pocket_that_holds_no_car_is_watched_from_before_the_fork(pocket, lanes):
    edges = (
        Edge("a", "x", "y", (Lane(90.0, 13.9),)),
        Edge("b", "y", "z", (Lane(pocket, 13.9),) * 2),
        Edge("c", "z", "w", (Lane(90.0, 13.9),)),
    )
    ways = [Connection(0, 0, 1, lane) for lane in (0, 1)]
    ways += [Connection(1, lane, 2, 0, direction=to, signal="z") for lane, to in enumerate("sl")]
    chains = LaneChains(Network(edges, tuple(ways), {}))
    assert [own.id for own in chains.before(1, 0)] == ["b_0", "a_0"]
    assert [own.id for own in chains.before(1, 1)] == lanes


@pytest.mark.parametrize(("metres", "bound"), [(12.0, {"y", "z"}), (40.0, set())])
def test_signals_that_stand_back_to_back_keep_time(metres, bound):
    lengths = {"a": 90.0, "b": metres, "c": 90.0}
    edges = tuple(Edge(name, "", "", (Lane(length, 13.9),)) for name, length in lengths.items())
    ways = Connection(0, 0, 1, 0, signal="y"), Connection(1, 0, 2, 0, signal="z")
    assert Outfitter(Network(edges, ways, {}), NOBODY, Rules(), ()).back_to_back() == bound
