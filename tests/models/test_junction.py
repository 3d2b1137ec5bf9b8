from dataclasses import replace

import numpy as np
import pytest

from tlsumo.core.paper_parameters import HeHouModel
from tlsumo.models.junction import PrintedObjective, SaturationProblem, junctions_of
from tlsumo.models.timing.layout import Layout
from tlsumo.papers.he_hou import table_1
from tlsumo.papers.towns import grid, traffic_along
from tlsumo.signals.retimable import given_templates
from tlsumo.signals.rules import Rules


def durations(*greens):
    return np.array([table_1().template.durations(greens)], float)


def test_webster_gives_the_papers_cycle_and_capacity():
    junction = table_1()
    assert junction.flow_ratio == pytest.approx(0.73)
    timing = durations(*junction.webster())
    assert timing.sum() == 97
    assert round(junction.indexes(timing).capacity.sum()) == 2895


def test_delay_is_equation_1():
    cycle, green, flow, ratio = 97, 42 / 97, 370 / 3600, 0.37
    uniform = cycle * (1 - green) ** 2 / (2 * (1 - ratio))
    random = ratio**2 / (2 * flow * green * (green - ratio))
    assert table_1().indexes(durations(42, 41)).delay[0, 0] / flow == pytest.approx(
        uniform + random
    )


def test_the_sound_form_is_physical_and_punishes_overload():
    junction = table_1()
    timings = np.vstack([durations(green, 83 - green) for green in range(5, 79)])
    found = junction.indexes(timings)
    assert (found.stops > 0).all()
    assert (found.stops <= 0.9).all()
    assert (found.capacity < 3600 * junction.saturation_flows).all()
    assert (np.diff(found.delay[:, 0]) < 0).all()


def test_the_printed_form_turns_unphysical_beyond_its_poles():
    found = PrintedObjective(table_1(), HeHouModel()).indexes(
        np.array([[63, 0.6082], [63, 0.6084], [63, 0.7]])
    )
    assert found.stops[0, 0] > 100
    assert found.stops[1, 0] < -100
    assert (found.stops[2] < 0).all()
    assert found.capacity[2].sum() > 6800


def test_a_stream_that_moves_in_both_stages_needs_no_green_of_its_own():
    junction = table_1()
    overlapping = replace(
        junction,
        flows=np.append(junction.flows, 0.3),
        rates=np.vstack([junction.rates, [0.5, 0, 0, 0.5, 0, 0]]),
    )
    assert overlapping.stage_ratios == pytest.approx([0.37, 0.36])


def light_junction():
    """With flow ratios of 0.1 and 0.3."""
    junction = table_1()
    return replace(junction, flows=junction.saturation_flows * [0.1, 0.1, 0.3, 0.3])


def test_he_and_hou_search_the_papers_two_ranges_however_light_the_traffic():
    variables = SaturationProblem([light_junction()], HeHouModel()).variables
    assert (variables.lower.tolist(), variables.upper.tolist()) == ([40, 0.6], [120, 0.8])


def test_their_cost_is_equations_2_and_5_to_8_at_that_saturation():
    junction, c, x = light_junction(), 100, 0.7
    s, y = np.array([1000, 1000, 2400, 2400]), np.array([0.1, 0.1, 0.3, 0.3])
    delay = c * junction.flows * (x - y) ** 2 / (2 * x**2 * (1 - y)) + x**2 / (2 * (1 - x))
    stops, capacity = 0.9 * (1 - y / x) / (1 - y), s * y / x
    weighted = 2 * 0.6 * s ** (1 / 7) * delay + s ** (1 / 3) * 0.6 / 0.9 * stops
    found = SaturationProblem([junction], HeHouModel()).evaluate(np.array([[c, x]]))
    assert found == pytest.approx([weighted.sum() / (2 * 0.4 * c / 3600 * capacity.sum())])


def test_their_plan_fills_the_cycle_at_equal_saturation():
    problem = SaturationProblem([light_junction()], HeHouModel())
    phases = problem.decode(np.array([94, 0.7])).programs["table 1"].phases
    assert [phase.duration for phase in phases] == [20, 3, 4, 60, 3, 4]


def test_the_cycle_in_equation_8_is_what_favours_long_cycles():
    plans = np.array([[40, 0.6], [120, 0.6]])
    printed, without = (
        SaturationProblem([light_junction()], HeHouModel(cycle_power=power)).evaluate(plans)
        for power in (1, 0)
    )
    assert (printed.argmin(), without.argmin()) == (1, 0)


def test_an_overloaded_junction_gets_the_longest_cycle_allowed():
    template = replace(table_1().template, cycles=(30, 120))
    junction = replace(table_1(), template=template, flows=table_1().flows * 2)
    assert durations(*junction.webster()).sum() == 120


def test_a_stage_at_its_minimum_green_counts_as_lost_time():
    """L = 14 + 20 and Y = 0.36 give C = 56 / 0.64 = 88 s. Ignoring the minimum gave 45 s, on which
    the main road's 11 s could not carry its flow."""
    junction = table_1()
    template = replace(junction.template, min_greens=(20, 5))
    junction = replace(junction, template=template, flows=junction.flows * [0.1, 0.1, 1, 1])
    assert junction.webster() == (20, 54)


def test_a_junction_of_a_network_is_timed_from_its_routes():
    network = grid([])
    traffic = traffic_along(network, {((0, 1), (1, 1), (2, 1)): 900, ((1, 0), (1, 1), (1, 2)): 450})
    (junction,) = junctions_of(
        network, traffic, Layout(network, given_templates(network, Rules())[0])
    )
    # Y = 0.75 and L = 10, so the cycle is 80 s, with 70 s of effective green shared 2 to 1.
    assert junction.webster() == (48, 24)
