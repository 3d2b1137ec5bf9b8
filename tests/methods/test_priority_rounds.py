"""When priority wins against the same timings without it, and how often it is searched."""

from dataclasses import replace

import pytest

from tlsumo.core.options import OptimizeOptions
from tlsumo.core.plan import Plan
from tlsumo.methods.default.method import _Search
from tlsumo.methods.default.replications import Finalist, Replications
from tlsumo.methods.default.selection import Selection
from tlsumo.methods.default.transit_limit import paired_delays
from tlsumo.signals.design import Timing
from tlsumo.workflow.optimize import prepare


@pytest.fixture(scope="module")
def job(corridor):
    return prepare(replace(corridor, end=600.0), OptimizeOptions())


def day(job, transit, others, buses=50):
    """A run of 100 vehicles, with the mean delay of a bus and of another vehicle."""
    measures = replace(
        job.given[0].measures,
        vehicles=100,
        persons=100,
        transit_vehicles=buses,
        delay=(buses * transit + (100 - buses) * others) / 100,
        transit_delay=buses * transit / 100,
        teleports=0,
    )
    return replace(job.given[0], measures=measures)


def with_detectors(job, runs):
    template = job.templates["a"]
    return Finalist(Plan(), {"a": Timing(template, template.greens, 0, object())}, runs=runs)


def test_a_day_without_a_bus_does_not_count_as_one_without_delay(job):
    own = [day(job, 30, 100), day(job, 0, 110, buses=0), day(job, 99, 99)]
    other = [day(job, 60, 90), day(job, 0, 100, buses=0)]
    transit, others = paired_delays(own, other)
    assert transit == pytest.approx((30, 60))
    assert others == pytest.approx((105, 95))
    assert paired_delays(own[1:], other[1:])[0] == (0, 0)


@pytest.mark.parametrize(
    ("transit", "others", "pays"), [(30, 104, True), (30, 106, False), (61, 90, False)]
)
def test_priority_must_help_buses_and_cost_the_others_little(job, transit, others, pays):
    favoured = with_detectors(job, [day(job, transit, others)])
    fixed = Finalist(Plan(), runs=[day(job, 60, 100)])
    selection = Selection(Replications(job, lambda: None), 0, lambda: False)
    assert selection._pays_for_priority(favoured, fixed) is pays


@pytest.mark.parametrize(
    ("gains", "wins"), [((0, 9, 8, -6, 2, -4, 5, -7), False), ((6,) * 8, True)]
)
def test_priority_must_gain_by_more_than_chance(job, gains, wins):
    replications = Replications(job, lambda: None)
    favoured, fixed = with_detectors(job, []), Finalist(Plan())

    def run(finalists):
        for own in finalists:
            own.runs.append(day(job, 100 - 2 * gains[len(own.runs)] * (own is favoured), 100))

    replications.run, replications.finalists = run, [favoured, fixed]
    run([favoured, fixed] * 3)
    selection = Selection(replications, 0, lambda: True)
    assert (selection.best_favoured([favoured], fixed) is favoured) is wins


@pytest.mark.parametrize(
    ("outcomes", "weights", "wins"),
    [
        ([(30, 100)], [3], True),
        ([(30, 120), (40, 103)], [3, 1], True),
        ([(30, 120), (35, 115), (40, 110)], [3, 1, 0.3], False),
        ([(59, 120)], [3], False),
    ],
)
def test_priority_is_searched_at_lower_weights_while_it_costs_others_too_much(
    job, outcomes, weights, wins
):
    search, tried = _Search(job), []
    replications, fixed = search.replications, Finalist(Plan(), runs=[day(job, 60, 100)] * 8)

    def play(*_):
        favoured = with_detectors(job, [day(job, *outcomes[len(tried)])] * 8)
        tried.append(replications.safeguards.transit.weight)
        replications.finalists.append(favoured)
        return [favoured]

    search._loop.play = play
    replications.finalists.append(fixed)
    assert (search.with_priority(fixed) is not fixed) is wins
    assert tried == weights
