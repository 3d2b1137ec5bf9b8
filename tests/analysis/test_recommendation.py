"""The recommendation and the criteria for a calibrated model, on cases worked on paper."""

import pytest

from tlsumo.analysis import calibration
from tlsumo.analysis.recommendation import Contender, recommend


def contender(name, *delays, proven=True, **more):
    return Contender(name, dict(enumerate(delays)), proven, **more)


GIVEN = contender("given", 30, 32, 31, proven=False)


def test_the_quickest_safe_plan_is_named_with_those_that_it_cannot_be_told_from():
    others = [
        contender("wild", 5, 6, 5, objection="is unsafe"),
        contender("near", 19, 24, 21),
        contender("best", 20, 22, 21),
        contender("slow", 25, 27.1, 26),
    ]
    found = recommend(GIVEN, others)
    assert (found.name, found.ties) == ("best", ["near"])
    assert "32.3%" in found.headline  # 10 s of 31
    assert 'It has less delay than "slow", by more than chance.' in found.reasons


def test_a_plan_that_keeps_the_rules_comes_before_a_quicker_one_that_does_not():
    quick = contender("quick", 10, 12, 11, new_breaches=2)
    assert recommend(GIVEN, [quick, contender("lawful", 20, 22, 21)]).name == "lawful"
    assert "does not yet keep the rules" in recommend(GIVEN, [quick]).headline


def test_one_narrow_win_among_many_plans_is_not_enough():
    lucky = contender("lucky", 28, 29, 27)  # Gains of 2, 3 and 4 s: t = 5.2, and p = 0.035.
    losers = [contender(f"loser {n}", 31 + n, 33, 32, proven=False) for n in range(3)]
    assert recommend(GIVEN, [lucky]).name == "lucky"
    assert recommend(GIVEN, [lucky, *losers]).name is None


@pytest.mark.parametrize(
    ("counted", "tolerance"), [(50, 100), (699, 100), (1000, 150), (2700, 405), (3000, 400)]
)
def test_the_tolerance_of_a_flow_depends_on_its_count(counted, tolerance):
    assert calibration.flow_fits(counted + tolerance, counted)
    assert not calibration.flow_fits(counted + tolerance + 1, counted)


def test_a_criterion_is_met_only_by_what_was_examined():
    def results(*cases):
        return [own.result for own in calibration.criteria(*cases)]

    assert results([], [], []) == ["not examined"] * 6
    # 17 of 20 is 85%, and not over it. The sums are 2,600 and 2,000.
    flows = [(100, 100)] * 17 + [(300, 100)] * 3
    assert results(flows, [True, None], [False, None]) == ["missed"] * 4 + [
        "not examined",
        "missed",
    ]
    assert results([(104, 100)], [True], [True]) == ["met"] * 6
    assert [calibration.time_fits(own, 600) for own in (690, 691)] == [True, False]
    assert [calibration.time_fits(own, 100) for own in (160, 161)] == [True, False]
