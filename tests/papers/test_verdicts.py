"""Every claim that rests on seeds gets each of the three verdicts, on made-up measurements."""

from itertools import count

import numpy as np
import pytest
from scipy import stats

from tlsumo.core.paper_parameters import HeHouModel
from tlsumo.papers import adacher, chen, he_hou, teklu, yang_yeh
from tlsumo.papers.adacher import EVALUATIONS, SearchCourse
from tlsumo.papers.verdicts import LOWER, Allowed, ClaimVerdict, Finding, about, change, mean_of
from tlsumo.papers.yang_yeh import PUBLISHED, Penalties

YES, NO, UNSURE = ClaimVerdict


def test_the_interval_is_that_of_the_paired_t_test():
    ours, theirs = np.random.default_rng(0).normal(10, 1, (2, 8))
    expected = np.array(stats.ttest_rel(ours, theirs).confidence_interval()) / theirs.mean()
    assert change("", ours, theirs, LOWER).interval == pytest.approx(expected)


@pytest.mark.parametrize(
    ("values", "allowed", "verdict"),
    [
        ([-0.29, -0.31, -0.30], about(-0.3), YES),
        ([-0.62, -0.63, -0.64], about(-0.3), NO),
        ([-0.15, -0.16, -0.17], about(-0.3), NO),
        ([-0.18, -0.21, -0.24], about(-0.3), UNSURE),
        ([-1, 2, 1, 0.5], LOWER, UNSURE),
        ([0, 0, 0], LOWER, NO),
        ([0, 0, 0], Allowed(high=0), YES),
    ],
)
def test_a_verdict_follows_from_the_whole_interval(values, allowed, verdict):
    assert mean_of("", values, allowed).verdict == verdict


def test_a_claim_needs_all_of_its_evidence():
    yes, no, unsure = (mean_of("", values, LOWER) for values in ([-1, -1], [1, 1], [-1, 1]))
    pairs = (yes, yes), (yes, unsure), (unsure, no)
    assert [Finding("", pair).verdict for pair in pairs] == [YES, UNSURE, NO]


class World:
    """Makes a measurement: the first value if the paper is right, else the second.

    In a noisy world the paper is right on average, but the seeds scatter widely.
    """

    def __init__(self, verdict):
        self._verdict, self._draws = verdict, count()

    def __call__(self, right, wrong=None, seeds=8):
        value = wrong if self._verdict == NO and wrong is not None else right
        noise = np.random.default_rng(next(self._draws)).permutation(np.resize([-1, 1], seeds))
        return value * (1 + noise * (0.6 if self._verdict == UNSURE and wrong else 1e-4))


def made_up_yang_yeh(world):
    def row(bound, tls, tree, random):
        return Penalties(
            world(bound), world(tls, 2 * tls), world(tree), world(random), *np.ones((2, 8))
        )

    return {family: {10: row(*rows[10])} for family, rows in PUBLISHED.items()}


def made_up_chen(world):
    def runs(penalties):
        return chen.CaseRuns(penalties, np.ones(8), np.zeros(0))

    def case(*means):
        found = {m: runs(p) for m, p in zip(("ga", "pso", "aco"), means, strict=True)}
        return {chen.EXACT: runs(np.ones(1)), **found}

    small = {name: case(world(1, 2), world(1), world(1)) for name in "1234"}
    large = {name: case(world(1, 2), world(1.1), world(1.2)) for name in ("5", "6", "7", "real")}
    return chen.ChenMeasures({}, "", small | large, large, {})


def made_up_he_hou(world):
    def runs(steps, end, population):
        best = np.where(np.arange(21) < np.rint(steps)[:, None], 2.0, end[:, None])
        return he_hou.SearchRuns(None, best, population * np.arange(1, 22))

    ants = runs(world(8, 15), 1 + world(0.004, 0.009), 100)
    genetic = runs(world(9), 1 + world(0.005), 100)
    found = np.column_stack([world(0.9, 1.2), world(0.9), world(0.9), world(1.1)])
    totals = {"Webster": np.ones((1, 4)), "ant colony": found}
    return he_hou.HeHouMeasures(
        HeHouModel(), np.ones(3), {"GA": genetic, "ant colony": ants}, {}, totals
    )


def made_up_teklu(world):
    def level(control):
        times = world(80, 120), world(*control), world(95, 110), world(85), np.ones(8), np.ones(0)
        return teklu.Level(120, 100, *times)

    def trial(is_best, variance):
        return teklu.Trial((world(80, 90) if is_best else world(82))[:, None], variance[:, None])

    levels = {1.0: level((81, None)), 1.25: level((82, None)), 1.5: level((84, 70))}
    trials = {
        figure: {
            name: trial(name in ("50 x 90", "P_c = 0.6", "P_m = 0.25"), variance)
            for name in names
            for variance in [world(1, 2) if name == "30 x 150" else world(1.1)]
        }
        for figure, names in teklu.TRIALS.items()
    }
    return teklu.TekluMeasures("", None, levels, trials)


def made_up_adacher(world):
    def descent(end, at_600, at_1220):
        curve = np.where(np.array(EVALUATIONS) <= 600, at_600[:, None], at_1220[:, None])
        return SearchCourse(*(field[:, None, None] for field in (end, end, curve, curve)))

    def settled(end):
        return adacher.Settled(np.arange(40), end, end)

    genetic = descent(*[world(0.82)] * 3)
    arteries = {
        "surrogate": descent(world(0.7, 0.95), world(0.71, 1.5), world(0.7)),
        "GA of 25": genetic,
        "GA": genetic,
        "PSO": descent(world(0.7), world(0.8), world(0.71, 0.79)),
    }
    ends = world(98, 110, seeds=40), world(100, seeds=40), world(104, seeds=40)
    names = "surrogate", "GA of 25", "PSO"
    return adacher.AdacherMeasures(
        "", arteries, {}, dict(zip(names, map(settled, ends), strict=True))
    )


@pytest.mark.parametrize("verdict", ClaimVerdict)
@pytest.mark.parametrize(
    ("paper", "made_up"),
    [
        (yang_yeh, made_up_yang_yeh),
        (chen, made_up_chen),
        (he_hou, made_up_he_hou),
        (teklu, made_up_teklu),
        (adacher, made_up_adacher),
    ],
    ids=["yang-yeh", "chen", "he-hou", "teklu", "adacher"],
)
def test_every_claim_can_get_every_verdict(paper, made_up, verdict):
    found = [f for f in paper.findings(made_up(World(verdict))) if f.evidence[0].seeds]
    assert len(found) >= 4
    assert [(f.claim, f.verdict) for f in found if f.verdict != verdict] == []
