"""Progression as a goal, on a scenario that did not come from UTDF."""

from dataclasses import replace

import pytest

import tlsumo
from tests.support import plain_states
from tlsumo.analysis.corridors import main_corridor
from tlsumo.analysis.progression import bandwidth, lines_along
from tlsumo.core.options import OptimizeOptions
from tlsumo.methods.default.progression import Progression
from tlsumo.methods.maxband import maxband
from tlsumo.models.queue.model import QueueModel
from tlsumo.sumo.runs import observe
from tlsumo.workflow.optimize import prepare


@pytest.fixture(scope="module")
def job(corridor):
    return prepare(corridor, OptimizeOptions(method="maxband", progression=("a,b,c",)))


@pytest.fixture(scope="module")
def banded(job):
    return maxband(job)


def test_sumo_shows_the_bands_that_maxband_promises(job, banded, tmp_path):
    scenario, widths = job.scenario, []
    tlsumo.save_plan(scenario, banded.plan, tmp_path / "plan.add.xml")
    shown = plain_states(scenario.config, tmp_path / "plan.add.xml", tmp_path)
    for way in main_corridor(scenario.network, job.given[0].traffic).directions:
        lines = lines_along(scenario.network, way.edges)
        drives = "".join(
            "x"
            if all(shown[n.signal][start + round(n.seconds)][n.links[0]] in "Gg" for n in lines)
            else " "
            for start in range(200, 400)
        )
        widths.append(max(map(len, drives.split()), default=0))
        assert bandwidth(lines, banded.plan) == pytest.approx(widths[-1], abs=1)
    assert sum(widths) >= banded.objective > 0


def test_maxband_leaves_a_locked_signal_out_unless_it_is_named(job):
    templates = {name: own for name, own in job.templates.items() if name != "c"}
    locked = replace(job, templates=templates, left_running={"c": "it is locked"})
    with pytest.raises(tlsumo.InputError, match="offset of signal c, which is not retimed"):
        maxband(locked)
    unnamed = replace(locked, options=OptimizeOptions(method="maxband"))
    assert maxband(unnamed).plan.programs.keys() == {"a", "b"}


def test_the_weight_counts_the_corridors_delay_again_in_the_model_as_in_sumo(job):
    goal, run = Progression(job, job.given), job.given[0]
    plain, weighted = (
        QueueModel(job.scenario.network, [run.traffic], favours=own).costs([tlsumo.Plan()])[0]
        for own in (None, goal.favours)
    )
    assert 0.3 * plain < weighted - plain < 2 * plain
    assert weighted - plain == pytest.approx(goal.cost(run), rel=0.35)


def test_a_plan_that_slows_the_corridor_is_penalised_until_it_is_spared(job, banded):
    programs = banded.plan.programs
    late = replace(programs["b"], offset=programs["b"].offset + programs["b"].cycle // 2)
    good, bad = (
        [observe(job.scenario, plan, 1)]
        for plan in (banded.plan, tlsumo.Plan({**programs, "b": late}))
    )
    goal = Progression(job, good)
    assert goal.holds(good)
    assert not goal.holds(bad)
    assert goal.penalty(bad) > goal.penalty(good)
    before = sum(goal.favours.values())
    goal.raise_weights(bad)
    assert sum(goal.favours.values()) > before
    assert any(note.startswith("Warning") for note in goal.notes(bad))


def test_a_kept_cycle_holds_at_fixed_time_signals_too(corridor):
    plan = tlsumo.optimize(corridor, method="webster", keep_cycle=True)
    given = tlsumo.given_plan(corridor).programs
    assert {n: p.cycle for n, p in plan.programs.items()} == {n: p.cycle for n, p in given.items()}
    assert any(own.phases != given[name].phases for name, own in plan.programs.items())


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"progression": "Nowhere Road"}, '--progression "Nowhere Road" does not name two'),
        ({"keep_cycle": True, "max_cycle": 90}, "--keep-cycle leaves each cycle"),
    ],
)
def test_bad_wishes_are_refused(corridor, options, words):
    with pytest.raises(tlsumo.InputError, match=words):
        tlsumo.optimize(corridor, **options)
