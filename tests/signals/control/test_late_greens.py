"""With clearances in tenths SUMO starts a phase late and ends it on time, so it needs room."""

from dataclasses import replace
from itertools import groupby

import pytest

import tlsumo
from tests.rings import eight_phases, loaded, wide_crossroads, with_longer_red
from tests.support import plain_states
from tlsumo import Plan, SignalTiming
from tlsumo.signals.checking import plan_breaches
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.ring_templates import Splits, ring_template
from tlsumo.signals.rules import Rules, RuleSet

RULES = Rules(RuleSet())


@pytest.fixture(scope="module")
def crossroads(tmp_path_factory):
    folder = tmp_path_factory.mktemp("crossroads")
    scenario = loaded(folder, wide_crossroads(folder), load=0.1, end=500)
    signal = scenario.network.signals["c"]
    given = eight_phases(signal, maxRecall="1,2,3,4,5,6,7,8", controllerType="Type 170")
    signal = signal.running(replace(given, phases=tuple(map(with_longer_red, given.phases))))
    return replace(scenario, network=replace(scenario.network, signals={"c": signal}))


def tightest(crossroads, lags):
    """The program of the search with the least that it can give phases 1 and 5."""
    template = ring_template(crossroads.network.signals["c"], RULES)
    swapped = tuple(lags and pair[0] in (1, 5) for pair in template.pairs)
    return template.timed(template.greens, 0, Splits(False, (0.0,) * 4, swapped))


def turn_greens(crossroads, program, folder):
    tlsumo.save_plan(crossroads, Plan({"c": program}), folder / "plan.add.xml")
    states = plain_states(crossroads.config, folder / "plan.add.xml", folder)["c"].values()
    link = parse(program).rings.phases[1].state.index("G")
    runs = groupby(states, lambda state: state[link] == "G")
    return [len(list(run)) for is_green, run in runs if is_green]


def shortest_turn(crossroads, program, folder):
    return min(turn_greens(crossroads, program, folder)[1:-1])


@pytest.mark.parametrize("lags", [False, True])
def test_the_search_leaves_a_turn_its_five_seconds_which_a_bare_minimum_does_not(
    crossroads, tmp_path, lags
):
    searched = tightest(crossroads, lags)
    assert (parse(searched).rings.main == (1, 5)) == lags
    assert shortest_turn(crossroads, searched, tmp_path) >= 5
    assert plan_breaches(crossroads.network, Plan({"c": searched}), RULES) == []

    splits = SignalTiming(searched).splits | {1: 10, 2: 50, 5: 10, 6: 50}
    typed = SignalTiming(searched).changed(splits=splits).program
    assert shortest_turn(crossroads, typed, tmp_path) == 4


def test_a_leading_turn_has_room_after_a_side_street_that_runs_to_its_force_off(tmp_path):
    """Phase 3 is never called, so the long red of phase 4 follows the force-off of phase 7."""
    scenario = loaded(tmp_path, wide_crossroads(tmp_path), load=0.0001, end=600)
    signal = scenario.network.signals["c"]
    order = {"ring1": "1,2,4,3", "ring2": "5,6,8,7", "barrierPhases": "3,7"}
    given = eight_phases(signal, maxRecall="1,2,4,5,6,7,8", controllerType="Type 170", **order)
    phases = list(given.phases)
    attributes = tuple((dict(phases[3].attributes) | {"red": "5"}).items())
    phases[3] = replace(phases[3], max_duration=19, attributes=attributes)
    signal = signal.running(replace(given, phases=tuple(phases)))
    scenario = replace(scenario, network=replace(scenario.network, signals={"c": signal}))

    searched = tightest(scenario, lags=False)
    assert len(turn_greens(scenario, searched, tmp_path)) >= 5
    splits = SignalTiming(searched).splits | {1: 10, 2: 50}
    typed = SignalTiming(searched).changed(splits=splits).program
    assert len(turn_greens(scenario, typed, tmp_path)) <= 1
