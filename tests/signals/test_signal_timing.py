"""Cycle, splits and offset mean the same under every controller, and SUMO runs what they say."""

from itertools import groupby

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tlsumo
from tests.rings import eight_phases, loaded, wide_crossroads
from tests.support import phases, plain_states
from tlsumo import InputError, Program, SignalTiming
from tlsumo.signals.actuation import Actuation
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.templates import Template

STAGES = phases("40 Grr, 3 yrr, 2 rrr, 20 rGr, 3 ryr, 2 rrr, 15 rrG, 3 rry, 2 rrr")
FIXED = Program(STAGES, offset=12)
TEMPLATE = Template("c", STAGES, (0, 3, 6), (8, 8, 8), (90, 90, 90))
COORDINATED = Actuation().program(TEMPLATE, TEMPLATE.greens, 12)
FREE = Actuation(free=True).program(TEMPLATE, TEMPLATE.greens, 0)


@pytest.fixture(scope="module")
def crossroads(tmp_path_factory):
    folder = tmp_path_factory.mktemp("crossroads")
    return loaded(folder, wide_crossroads(folder), load=0.1, end=400)


@pytest.fixture(scope="module")
def rings(crossroads):
    (signal,) = crossroads.network.signals.values()
    return eight_phases(signal, maxRecall="1,2,3,4,5,6,7,8")


def test_a_split_is_a_green_with_its_clearance():
    timing = SignalTiming(FIXED)
    assert (timing.cycle, timing.offset, timing.splits) == (90, 12, {1: 45, 2: 25, 3: 20})
    assert SignalTiming(FREE).splits == timing.splits
    assert SignalTiming(FREE).offset is None


def test_the_other_splits_give_way_by_their_spare_green():
    # They have 15 and 10 s above a green of 5 s.
    assert SignalTiming(FIXED).changed(splits={1: 55}).splits == {1: 55, 2: 19, 3: 16}
    assert SignalTiming(FIXED).changed(splits={1: 30, 2: 20, 3: 20}).cycle == 70


def test_force_offs_move_with_the_splits():
    changed = SignalTiming(COORDINATED).changed(cycle=100, splits={1: 35, 2: 20})
    assert changed.splits == {1: 35, 2: 20, 3: 45}
    ends = [own.force_off - changed.program.offset for own in parse(changed.program).stages()]
    assert ends == [30, 50, 95]
    assert parse(changed.program).held_greens


@settings(max_examples=60, derandomize=True, deadline=None)
@given(kind=st.integers(0, 3), cycle=st.integers(100, 180), more=st.integers(0, 9))
def test_what_is_set_reads_back(rings, kind, cycle, more):
    timing = SignalTiming([FIXED, COORDINATED, FREE, rings][kind])
    offset = None if timing.offset is None else 7 * more
    changed = timing.changed(cycle=cycle, splits={2: timing.splits[2] + more}, offset=offset)
    assert (changed.cycle, changed.offset) == (cycle, offset)
    assert changed.splits[2] == timing.splits[2] + more
    back = changed.changed(splits=timing.splits, offset=timing.offset)
    assert (back.cycle, back.splits, back.offset) == (timing.cycle, timing.splits, timing.offset)


def test_sumo_runs_the_changed_splits_of_a_nema_signal(crossroads, rings, tmp_path):
    changed = SignalTiming(rings).changed(cycle=110, splits={3: 14, 4: 36}, offset=20)
    (name,) = crossroads.network.signals
    tlsumo.save_plan(crossroads, tlsumo.Plan({name: changed.program}), tmp_path / "plan.add.xml")
    states = plain_states(crossroads.config, tmp_path / "plan.add.xml", tmp_path)[name]
    for number, phase in parse(changed.program).rings.phases.items():
        link = phase.state.index("G")
        runs = groupby(states.items(), lambda second, link=link: second[1][link] == "G")
        *_, last_whole, _ = [list(run) for is_green, run in runs if is_green]
        assert len(last_whole) == changed.splits[number] - phase.clearance
        assert number not in (2, 6) or last_whole[0][0] % 110 == 20


@pytest.mark.parametrize(
    ("program", "changes", "words"),
    [
        (FIXED, {"splits": {4: 20}}, "no split 4. Its splits are 1, 2, 3"),
        (FIXED, {"splits": {1: 6}}, "Give 10 to 600 s"),
        (FIXED, {"splits": {1: 80}}, "must fill 90 s, and they take at least 100 s"),
        (FREE, {"offset": 3}, "only to a signal with a fixed cycle"),
    ],
)
def test_a_timing_that_cannot_be_is_refused(program, changes, words):
    with pytest.raises(InputError, match=words):
        SignalTiming(program).changed(**changes)


def test_rings_must_meet_at_the_barrier(rings):
    timing = SignalTiming(rings)
    with pytest.raises(InputError, match="must fill"):
        timing.changed(splits={**timing.splits, 1: timing.splits[1] + 5})
