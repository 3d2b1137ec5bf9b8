"""Which cycles a table has, and which row it recommends. Neither needs SUMO's runs of a plan."""

from dataclasses import replace

import pytest

from tlsumo.core.cycle_range import CycleRange
from tlsumo.core.cycle_row import CycleRow, Harms
from tlsumo.core.errors import InputError
from tlsumo.core.options import OptimizeOptions
from tlsumo.core.scenario import Measures, for_period
from tlsumo.methods.cycles.choosing import Cycles
from tlsumo.methods.cycles.recommending import is_clearly_better, recommendation
from tlsumo.methods.cycles.searching import RowSearch
from tlsumo.workflow.optimize import prepare

HARMS = Harms(movements=("A left turn waits",))


def cycles_under(corridor, **options):
    job = prepare(for_period(corridor, corridor.begin, 200), OptimizeOptions(**options))
    search = RowSearch(job)
    return Cycles(job, search.choices, search.coordination)


@pytest.fixture(scope="module")
def cycles(corridor):
    """The corridor runs 90 s, and its rules allow 30 to 120 s in steps of 5."""
    return cycles_under(corridor)


@pytest.mark.parametrize(
    ("asked", "rows"),
    [
        ({}, [30, 45, 60, 75, 90, 105, 120]),
        ({"step": 25}, [40, 65, 90, 115]),
        ({"min_cycle": 60, "max_cycle": 120}, [60, 70, 80, 90, 100, 110, 120]),
        ({"min_cycle": 60, "max_cycle": 100, "step": 20}, [60, 80, 90, 100]),
        ({"min_cycle": 20, "max_cycle": 40}, [20, 30, 35, 40]),
        ({"min_cycle": 60, "max_cycle": 60}, [60]),
    ],
)
def test_the_rows_cover_the_range_and_have_todays_cycle(cycles, asked, rows):
    assert cycles.rows(CycleRange(**asked)) == rows


def test_a_signal_may_run_half_only_where_the_rules_allow_that_cycle(cycles):
    assert [cycles.open_in(c)["a"] for c in (50, 60, 75)] == [(50,), (60, 30), (75,)]
    assert not cycles.can_run(160), "all on 80 s would be another row"


@pytest.mark.parametrize(
    ("cycle", "words"), [(25, "at least 30 s"), (72, "multiple of 5 s"), (125, "at most 120 s")]
)
def test_a_cycle_that_cannot_run_says_why(cycles, cycle, words):
    assert not cycles.can_run(cycle)
    assert words in cycles.why_not(cycle)


def test_a_locked_signal_holds_its_group_and_the_rows_say_so(corridor):
    locked = cycles_under(corridor, lock=("b",))
    assert [cycle for cycle in range(1, 200) if locked.can_run(cycle)] == [45, 90]
    assert "Birch Road, not retimed, holds its group to 90 s" in locked.why_not(100)


def test_unusable_ranges_are_refused(cycles):
    with pytest.raises(InputError, match=r"At 20 s: .* at least 30 s"):
        cycles.rows(CycleRange(max_cycle=20))
    with pytest.raises(InputError, match=r"None of these cycles can run.* 65"):
        cycles.rows(CycleRange(min_cycle=61, max_cycle=69, step=7))
    with pytest.raises(InputError, match="91 rows"):
        cycles.rows(CycleRange(step=1))
    with pytest.raises(InputError, match="Swap them"):
        CycleRange(min_cycle=90, max_cycle=60)


def row(cycle, *costs, harms=None):
    runs = tuple(Measures(cost, 0, 0, 1, 1, 0) for cost in costs)
    return CycleRow(cycle, runs, costs, harms=harms or Harms())


GIVEN = row(90, 50, 60, 55)


def advice(*rows, must_change=False):
    return recommendation(GIVEN, rows, "the given programs", must_change, "delay")


def test_the_best_of_many_rows_needs_a_clearer_lead_than_one_alone():
    """Gains of 4, 5 and 6 s are 8.7 standard errors. Student asks 4.3 of one, and 11.8 of seven."""
    gaining = row(60, 46, 55, 49)
    assert is_clearly_better(gaining, GIVEN, 1)
    assert not is_clearly_better(gaining, GIVEN, 7)


def test_a_row_that_harms_is_passed_over_and_a_near_tie_is_called_one():
    best, close, behind = row(70, 40, 50, 45), row(80, 39, 52, 46), row(100, 45, 55, 50)
    unable = CycleRow(50, why_not="Too short.")
    cycle, reason = advice(unable, row(60, 30, 40, 35, harms=HARMS), best, close, behind)
    assert cycle == 70
    assert "18% below" in reason
    assert "At 60 s the delay is lower, but some are harmed" in reason
    assert "do not prove it better than 80 s," in reason
    assert "clearly better than 100 s" in advice(best, behind)[1]


def test_a_slower_corridor_is_accepted_only_if_no_gaining_row_spares_it():
    slowing = row(60, 30, 40, 35, harms=Harms(corridors=("Eastbound is slower",)))
    assert advice(slowing, row(70, 40, 50, 45))[0] == 70
    cycle, reason = advice(slowing, row(70, 50, 60, 55))
    assert (cycle, "slows the corridor" in reason) == (60, True)


@pytest.mark.parametrize(
    ("only", "words"),
    [
        (row(60, 30, 40, 35, harms=HARMS), "each harms"),
        (row(60, 30, 40, 35, harms=Harms(on_foot=("They wait",))), "each harms"),
        (row(60, 40, 62, 54), "within the luck"),
        (row(60, 51, 61, 56), "none beats"),
    ],
)
def test_nothing_is_recommended_without_a_fair_and_clear_gain(only, words):
    cycle, reason = advice(only)
    assert cycle is None
    assert words in reason


def test_one_day_proves_nothing():
    given = replace(GIVEN, costs=(50,))
    assert recommendation(given, [row(60, 10)], "them", False, "delay")[0] is None


def test_programs_that_break_the_rules_give_way_to_the_best_fair_row():
    cycle, reason = advice(row(60, 51, 61, 56), row(70, 55, 65, 60), must_change=True)
    assert cycle == 60
    assert "not shown to beat" in reason
