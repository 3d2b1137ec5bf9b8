"""Second rounds and overlaps, on a crossroads whose figures can be worked out on paper."""

from dataclasses import replace
from itertools import combinations, product
from random import Random

import pytest

from tests.safety import faults
from tests.signals.test_practice import EW, EW_ENDS, LEFTS, NS, rules, running
from tests.support import build_crossroads, phases, plain_delay, scenario_with
from tlsumo import save_plan
from tlsumo.core.plan import Plan
from tlsumo.models.queue.evaluator import QueueEvaluator
from tlsumo.models.queue.model import QueueModel
from tlsumo.search.retiming.isolated import catalogue_signals
from tlsumo.signals.grouping import Coordination, CycleGroup
from tlsumo.signals.overlaps import overlap_stages
from tlsumo.signals.retimable import open_signals
from tlsumo.signals.rules import Limits
from tlsumo.signals.safety import Requirements
from tlsumo.signals.second_rounds import second_rounds
from tlsumo.signals.sequences import alternatives
from tlsumo.signals.timeline import green_links, split_stages
from tlsumo.signals.transitions import build_transition
from tlsumo.sumo.netfile import read_network
from tlsumo.sumo.reader import read_scenario
from tlsumo.sumo.runs import observe

# Right, straight and left from the north, east, south and west. Each left turn has its own lane.
NS_LEFTS, EW_LEFTS = "rrGrrrrrGrrr", "rrrrrGrrrrrG"
NORTH, SOUTH = "GGGrrrrrrrrr", "rrrrrrGGGrrr"
BOTH_LEFTS = LEFTS.replace(EW_ENDS, f"3 rrryygrrryyg, 6 {EW_LEFTS}, 3 rrrrryrrrrry")
ALL_RED = "2 rrrrrrrrrrrr"
ONLY_PROTECTED = (
    f"15 {NS_LEFTS}, 3 rryrrrrryrrr, {ALL_RED}, 25 GGrrrrGGrrrr, 3 yyrrrryyrrrr, {ALL_RED}, "
    f"20 {EW}, {EW_ENDS}, {ALL_RED}"
)
WALKS = (
    "20 gGgrrrgGgrrrrGrG, 5 gGgrrrgGgrrrrrrr, 3 yygrrryygrrrrrrr, 6 rrGrrrrrGrrrrrrr, "
    "3 rryrrrrryrrrrrrr, 20 rrrgGgrrrgGgGrGr, 5 rrrgGgrrrgGgrrrr, 3 rrryyyrrryyyrrrr"
)
TIDAL = {0: 50, 1: 650, 2: 450, 4: 150, 7: 150, 8: 30, 10: 150}
"""Vehicles an hour by link: most come from the north."""


def with_pockets(folder, *options):
    first = int("--sidewalks.guess" in options)
    ways = "".join(
        f'<connection from="{arm}c" to="c{"nesw"[(place + turn) % 4]}" '
        f'fromLane="{first + lane}" toLane="{first + lane}"/>'
        for place, arm in enumerate("nesw")
        for turn, lane in ((3, 0), (2, 0), (1, 1))
    )
    (folder / "x.con.xml").write_text(f"<connections>{ways}</connections>")
    return build_crossroads(folder, "--default.lanenumber", 2, "-x", "x.con.xml", *options)


@pytest.fixture(scope="module")
def net_file(tmp_path_factory):
    return with_pockets(tmp_path_factory.mktemp("x"))


@pytest.fixture(scope="module")
def crossroads(net_file):
    return read_network(net_file)


def needs_of(network, text, under=None):
    return Requirements(running(network, text).signals["c"], under or rules())


def offered(network, text, by_link, under=None):
    network = running(network, text)
    signal, (templates, _, used) = network.signals["c"], open_signals(network, under or rules())
    flows = {m.turn: by_link[m.link] for m in signal.site.movements if m.link in by_link}
    return alternatives(signal, templates["c"], used, flows)


def regrouped(*arguments):
    return [own for own in offered(*arguments) if own.must_pay]


def states(template):
    return [template.phases[index].state for index in template.stages]


def test_second_rounds_are_all_those_that_brute_force_finds(crossroads):
    def listed_from_least(order):
        return min(order[i:] + order[:i] for i in range(len(order)))

    every = {
        listed_from_least(order)
        for order in product(range(4), repeat=6)
        if [i for i in order if i in (0, 2)] == [0, 2, 0, 2] and {1, 3} <= set(order)
    }
    found = second_rounds(needs_of(crossroads, BOTH_LEFTS), split_stages(phases(BOTH_LEFTS)))
    assert sorted(map(listed_from_least, found)) == sorted(every)
    assert len(every) == 10


def test_people_can_cross_in_either_round_and_the_change_is_told(crossroads):
    lagging, leading = regrouped(crossroads, LEFTS, {1: 100, 2: 10})
    assert states(lagging) == [NS, NS_LEFTS, EW, NS, EW]
    assert states(leading) == [NS, EW, NS, EW, NS_LEFTS]
    # 5 s and 12.8 m at 1.2 m/s are 15.7 s, of which the yellow gives 3.
    assert lagging.min_greens == (13, 5, 13, 13, 13)
    assert lagging.changes[:3] == (
        "traffic from the north and the south gets green twice a cycle",
        "traffic from the east and the west gets green twice a cycle",
        "the stage for the left turn from the north and the south comes only once in those two "
        "rounds",
    )


def test_no_second_round_is_offered_where_the_arrow_may_be_dropped(crossroads):
    assert regrouped(crossroads, LEFTS, {1: 100}, rules(allow_permissive=True)) == []


def test_kept_stages_and_a_maximum_green_bind(crossroads):
    assert (
        regrouped(crossroads, LEFTS, TIDAL, replace(rules(), limits=Limits(keep_stages=True))) == []
    )
    capped = offered(crossroads, LEFTS, TIDAL, replace(rules(), limits=Limits(max_green=14)))
    assert {green for own in capped for green in own.max_greens} == {14}


def test_a_turn_gets_an_arrow_only_where_it_has_one(crossroads):
    found = overlap_stages(needs_of(crossroads, LEFTS), split_stages(phases(LEFTS)))
    assert {stage.state for stage in found} == {NORTH, SOUTH, "rrrGGgrrrrrr", "rrrrrrrrrGGg"}


@pytest.mark.parametrize(("beside_the_turn", "is_offered"), [("G", True), ("r", False)])
def test_a_free_path_does_not_join_what_the_engineers_kept_apart(
    crossroads, beside_the_turn, is_offered
):
    # The right turn from the east meets no left turn from the north, and has a head of its own.
    text = LEFTS.replace(NS, f"GGg{beside_the_turn}rrGGgrrr").replace("yygr", "yygy")
    found = overlap_stages(needs_of(crossroads, text), split_stages(phases(text)))
    assert any(stage.state[2:4] == "GG" for stage in found) is is_offered


def test_an_overlap_keeps_the_clearance_and_lets_its_approach_run_on(crossroads):
    needs = needs_of(crossroads, ONLY_PROTECTED)
    built = build_transition(needs, NORTH, "GGrrrrGGrrrr", 0, overlaps=True)
    assert built == phases("3 GGyrrrrrrrrr, 2 GGrrrrrrrrrr")


def test_oncoming_traffic_never_starts_over_a_turn_that_had_the_road_to_itself(crossroads):
    built = build_transition(needs_of(crossroads, LEFTS), "rrrGGgrrrrrr", EW, 0, overlaps=True)
    assert built[0] == phases("3 rrrGGyrrrrrr")[0]


def test_overlaps_are_offered_only_where_the_flows_call_for_them(crossroads):
    def has_north_alone(by_link):
        return any(NORTH in states(own) for own in regrouped(crossroads, ONLY_PROTECTED, by_link))

    assert has_north_alone(TIDAL)
    assert not has_north_alone({1: 500, 7: 500, 2: 60, 8: 60, 4: 150, 10: 150})


@pytest.mark.parametrize("name", ["street", "us", "de"])
def test_every_offered_structure_is_safe_and_joins_nothing_new(crossroads, tmp_path, name):
    random, under, with_overlaps = Random(name), rules(name), 0
    walked = read_network(with_pockets(tmp_path, "--sidewalks.guess", "--crossings.guess"))
    for network, text in ((crossroads, LEFTS), (crossroads, ONLY_PROTECTED), (walked, WALKS)):
        heavy = random.choice((0, 6))
        flows = {
            i: random.uniform(*((450, 600) if 0 < i - heavy < 3 else (10, 90))) for i in range(12)
        }
        given = [green_links(phase.state) for phase in phases(text)]
        for template in regrouped(network, text, flows, under):
            with_overlaps += not {*states(template)} <= {p.state for p in phases(text)}
            shares = [random.random() ** 3 for _ in template.stages]
            program = template.program(template.split(random.randint(30, 120), shares))
            assert faults(running(network, text), Plan({"c": program}), under) == []
            for phase in template.phases:
                for a, b in combinations(sorted(green_links(phase.state)), 2):
                    is_one_approach = a // 3 == b // 3 < 4
                    assert is_one_approach or any({a, b} <= greens for greens in given)
    assert with_overlaps >= 2


def test_the_catalogue_keeps_an_overlap_that_pays_in_sumo(net_file, tmp_path):
    turns = {1: "cs", 2: "ce", 4: "cw", 7: "cn", 8: "cw", 10: "ce"}
    routes = "".join(
        f'<flow id="{link}" from="{"nesw"[link // 3]}c" to="{edge}" end="900" departLane="best" '
        f'probability="{TIDAL[link] / 3600}"/>'
        for link, edge in turns.items()
    )
    given = "".join(
        f'<phase duration="{p.duration}" state="{p.state}"/>' for p in phases(ONLY_PROTECTED)
    )
    logic = f'<tlLogic id="c" programID="given" type="static">{given}</tlLogic>'
    config = scenario_with(tmp_path, net_file, routes, logic, end=1200)
    scenario = read_scenario(config)
    model = QueueModel(scenario.network, [observe(scenario, Plan(), 1).traffic])
    choices = offered(scenario.network, ONLY_PROTECTED, TIDAL)
    coordination = Coordination((CycleGroup(("c",), (70, 90)),))
    (catalogue,) = catalogue_signals(
        QueueEvaluator.of(model, 0), {"c": choices}, coordination
    ).values()
    timings = [entry.timing for entry in catalogue.entries]
    best, plain = timings[0], next(own for own in timings if not own.template.must_pay)
    assert NORTH in states(best.template)
    assert len(catalogue.templates) < len(choices)

    def delay(timing):
        save_plan(scenario, Plan({"c": timing.program()}), tmp_path / "plan.add.xml")
        return plain_delay(config, tmp_path, "-a", f"{tmp_path}/x.add.xml,{tmp_path}/plan.add.xml")[
            0
        ]

    assert delay(best) < 0.85 * delay(plain)
