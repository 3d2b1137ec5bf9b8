"""Encodings, service profiles and streams: what the three timing models share."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.safety import faults
from tests.support import limited
from tlsumo.models.timing.encodings import CommonCycle, FixedCycles
from tlsumo.models.timing.layout import Layout, with_min_green
from tlsumo.models.timing.streams import Turns, random_delay, signal_streams, spread_service
from tlsumo.papers.towns import grid, traffic_along
from tlsumo.search.general.encoding import sample
from tlsumo.search.general.genetic import splices
from tlsumo.signals.retimable import given_templates
from tlsumo.signals.rules import Rules

NETWORK = grid([200, 300])
seeded = settings(max_examples=20, deadline=None, derandomize=True)


def layout_under(rules):
    return Layout(NETWORK, given_templates(NETWORK, rules)[0])


@seeded
@given(st.integers(0, 999), st.none() | st.integers(10, 60), st.booleans())
def test_every_vector_of_every_encoding_is_a_safe_plan_with_the_timings_evaluated(
    seed, max_green, lock
):
    rules = limited(max_green=max_green, lock=("2.1",) * lock)
    layout, rng = layout_under(rules), np.random.default_rng(seed)
    for encoding in (
        CommonCycle(layout, rules),
        FixedCycles(layout, rng.integers(20, 121)),
    ):
        bounds = encoding.variables
        found = encoding.settings(np.vstack([sample(bounds, 1, rng), bounds.lower, bounds.upper]))
        for row, durations in enumerate(layout.timings(found).durations):
            plan = layout.plan(found, row)
            assert faults(NETWORK, plan, rules) == []
            assert ("2.1" in plan.programs) != lock
            planned = [phase.duration for p in plan.programs.values() for phase in p.phases]
            assert planned == durations[: len(planned)].tolist()


def test_a_plan_on_a_common_cycle_is_encoded_exactly():
    encoding = CommonCycle(layout_under(Rules()), Rules())
    for vector in sample(encoding.variables, 20, np.random.default_rng(0)):
        plan = encoding.settings(vector[np.newaxis])
        again = encoding.settings(encoding.encode(plan)[np.newaxis])
        assert np.hstack(again).tolist() == np.hstack(plan).tolist()


def test_a_chromosome_decodes_as_in_teklus_equations_12_to_14():
    templates = given_templates(NETWORK, Rules())[0]
    layout = Layout(NETWORK, {"1.1": with_min_green(templates["1.1"], 7)})
    encoding = CommonCycle(layout, Rules())
    bits = np.unpackbits(np.array([[153, 51, 30, 90]], np.uint8), axis=1).astype(float)
    found = encoding.settings(splices(8)(encoding.variables).decode(bits))
    # C_min = 2 x 7 + 8 = 22 and C = 22 + 0.6 x 98 = 81; the 59 s spare are shared 1 to 3.
    assert found.greens.tolist() == [[7 + 15, 7 + 44]]
    assert found.offsets.tolist() == [[round(0.2 * 81)]]


def test_a_longer_minimum_green_is_dropped_if_no_cycle_holds_it():
    template = given_templates(NETWORK, limited(max_cycle=20))[0]["1.1"]
    assert with_min_green(template, 7).min_greens == (5, 5)


@seeded
@given(st.integers(0, 999))
def test_fixed_cycles_encode_what_they_decode(seed):
    encoding = FixedCycles(layout_under(Rules()), [40, 77, 120])
    vector = sample(encoding.variables, 1, np.random.default_rng(seed))
    assert encoding.encode(encoding.settings(vector)).tolist() == vector[0].tolist()


@seeded
@given(
    st.lists(st.integers(2, 30), min_size=4, max_size=4), st.integers(-200, 200), st.integers(1, 9)
)
def test_service_equals_a_count_second_by_second(durations, offset, steps):
    rates, losses = np.array([0.5, 0.0, 0.2, 0.0]), np.array([1.0, 0.0, 1.0, 0.0])
    seconds = np.repeat(rates, durations)
    seconds[[0, sum(durations[:2])]] = 0
    expected = seconds[(np.arange(steps * 17) - offset) % len(seconds)].reshape(steps, 17)
    profile = np.empty(steps)
    spread_service(profile, steps * 17.0, rates, losses, np.array(durations, float), float(offset))
    assert profile == pytest.approx(expected.mean(axis=1), abs=1e-9)


def test_random_delay_is_websters_second_term_well_below_capacity():
    assert random_delay(0.5, 0.25, 3600.0) == pytest.approx(0.5 / (2 * 0.25 * 0.5), rel=0.01)


def streams_of(flows, lanes):
    network = grid([], lanes=(lanes, 1))
    turns = Turns(network)
    return signal_streams(turns, turns.flows(traffic_along(network, flows)), Layout(network, {}))


def test_two_straight_lanes_are_one_stream_with_twice_the_saturation_flow():
    (stream,) = streams_of({((0, 1), (1, 1), (2, 1)): 720}, lanes=2)
    assert stream.flow == pytest.approx(0.2)
    assert stream.rates == pytest.approx([1, 0, 0, 0, 0, 0])


def test_opposing_traffic_slows_a_permissive_left_turn():
    left = {((0, 1), (1, 1), (1, 2)): 100}
    alone = streams_of(left, lanes=1)[0]
    opposed = min(streams_of(left | {((2, 1), (1, 1), (0, 1)): 450}, 1), key=lambda s: s.flow)
    assert opposed.rates[0] / alone.rates[0] == pytest.approx(np.exp(-4 * 2 * 450 / 3600))
