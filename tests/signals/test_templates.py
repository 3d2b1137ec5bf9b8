import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.signals.strategies import actuations
from tests.support import limited, phases, signal
from tlsumo.core.errors import InputError
from tlsumo.core.network import Network
from tlsumo.core.plan import Phase, Plan, Program
from tlsumo.signals.checking import plan_breaches
from tlsumo.signals.design import Timing
from tlsumo.signals.retimable import given_templates
from tlsumo.signals.rules import Rules
from tlsumo.signals.safety import Requirements
from tlsumo.signals.schedules import switches
from tlsumo.signals.sequences import alternatives
from tlsumo.signals.transitions import build_transition

# Links: oncoming through, own through, own left turn, side street.
LAGGING_LEFT = signal("30 GGgr, 3 yygr, 6 rGGr, 3 ryyr, 25 rrrG, 3 rrry", yields=[(2, 0)])
SIGNALS = [
    LAGGING_LEFT,
    signal("29 Ggrr, 5 ygrr, 6 rGrr, 5 ryrr, 29 rrGg, 5 rryg, 6 rrrG, 5 rrry", [(1, 0), (3, 2)]),
    signal("2 urs, 30 Grs, 3 yrs, 2 rrr, 2 rus, 20 rGG, 3 ryy, 2 rrr, 2 rru, 8 rrG, 3 rry"),
    signal("20 gGr, 5 grr, 3 yrr, 1 rrr, 8 Grr, 3 yrr, 20 rrG, 3 rry, 1 rrr", crossings={1: 14}),
    signal("30 Grr 10 50, 4 Grr 4 4, 3.5 yrr, 12 rGr 12 12, 3 ryr, 1.5 rrr, 9 rrG, 3 rry"),
    signal("38 GGr, 3 yGr, 20 rGr, 3 ryr, 20 rrG, 3 rry"),
]


def network_of(own):
    return Network((), (), {"x": own})


def template_of(own, **rules):
    return given_templates(network_of(own), limited(**rules))[0]["x"]


def sequences(own, **rules):
    return alternatives(own, template_of(own, **rules), limited(**rules))


def shown(template):
    return [(int(phase.duration), phase.state) for phase in template.phases]


@st.composite
def timings(draw, own):
    template = draw(st.sampled_from(sequences(own)))
    shares = [draw(st.floats(0, 1)) for _ in template.stages]
    cycle = draw(st.integers(template.min_cycle, 120))
    return Timing(template, template.split(cycle, shares), draw(st.integers(0, 119))), cycle


@settings(max_examples=40)
@pytest.mark.parametrize("own", SIGNALS)
@given(data=st.data())
def test_every_filling_of_every_sequence_is_safe_and_whole(own, data):
    timing, cycle = data.draw(timings(own))
    program = timing.template.program(timing.greens, timing.offset)
    assert program.cycle == cycle
    assert all(phase.duration == int(phase.duration) > 0 for phase in program.phases)
    fixed = [(p.duration, p.state) for p in own.program.phases if p.fixed]
    assert [(p.duration, p.state) for p in program.phases if p.fixed] in (fixed, fixed[::-1])
    actuated = timing._replace(control=data.draw(actuations)).program()
    for made in (program, actuated):
        assert plan_breaches(network_of(own), Plan({"x": made}), Rules()) == []


@settings(max_examples=25)
@pytest.mark.parametrize("own", SIGNALS)
@given(data=st.data(), due=st.integers(400, 600))
def test_a_change_of_plan_cuts_nothing_short(own, data, due):
    old, new = (
        t.template.program(t.greens, t.offset) for t, _ in (data.draw(timings(own)) for _ in "ab")
    )
    needs = Requirements(own, Rules())
    found = switches(needs, [(0, old), (due, new)])
    assert all(due <= switch.time < due + 400 for switch in found[1:])
    # Out and back again, so that the seconds form a ring that can be judged like a program.
    found = switches(needs, [(0, old), (due, new), (due + 600, old)])
    seconds = []
    for time in range(int(old.cycle) * (2000 // int(old.cycle))):
        program = [switch.program for switch in found if switch.time <= time][-1]
        seconds.append(Phase(1, program.phases[program.locate(time)[0]].state))
    assert list(needs.breaches(tuple(seconds))) == []


def test_minimum_greens_come_from_the_option_or_the_phase():
    assert template_of(SIGNALS[4]).min_greens == (10, 5)
    assert template_of(SIGNALS[4], min_green=12).min_greens == (10, 12)
    assert template_of(LAGGING_LEFT, min_green=8).min_greens == (8, 8, 8)


def test_sub_phases_share_one_minimum_green():
    template = template_of(signal("6 Gr, 1 Gr, 6 Gr, 3 yr, 9 rG, 3 ry"))
    assert (shown(template)[0], template.min_greens) == ((13, "Gr"), (5, 5))


def test_fractional_clearances_are_rounded_up():
    assert [duration for duration, _ in shown(template_of(SIGNALS[4]))] == [
        30,
        4,
        4,
        12,
        3,
        2,
        9,
        3,
    ]


def test_pedestrian_clearance_is_no_stage_and_walking_time_is_a_minimum():
    template = template_of(SIGNALS[3])
    assert template.stages == (0, 4, 6)
    assert template.min_greens[0] == 12  # 14 m at 1.2 m/s


def test_a_phase_that_only_clears_is_never_shortened():
    assert template_of(SIGNALS[5]).min_greens == (5, 20, 5)


def test_a_spare_stage_is_skipped_with_the_given_yellow():
    (skipping,) = [t for t in sequences(LAGGING_LEFT) if len(t.stages) == 2]
    assert shown(skipping) == [(30, "GGgr"), (3, "yyyr"), (25, "rrrG"), (3, "rrry")]
    assert skipping.changes == ("the stage for rGGr is dropped",)


def test_a_leading_turn_ends_its_protection_with_a_yellow():
    (leading,) = [
        t
        for t in sequences(LAGGING_LEFT)
        if "the order is now GGgr, then rrrG, then rGGr" in t.changes
    ]
    assert shown(leading)[-2:] == [(6, "rGGr"), (3, "rGyr")]


def test_a_link_that_crosses_no_ending_one_starts_during_the_yellow():
    # Link 2 has priority together with link 1, but only ever yields beside link 0.
    own = signal("20 GGg, 3 yyy, 10 rGG, 3 ryy")
    needs = Requirements(own, Rules())
    assert build_transition(needs, "rGr", "rrG", 0) == phases("3 ryG")
    assert build_transition(needs, "Grr", "rrG", 0) == phases("3 yrr")


def test_an_all_red_survives_the_skipping_of_its_stage():
    own = signal("30 Gg, 3 yg, 6 rG, 3 ry, 4 rr", yields=[(1, 0)])
    assert [shown(t) for t in sequences(own)][-1] == [(30, "Gg"), (3, "yy"), (4, "rr")]


def test_keep_stages_and_dark_heads_allow_one_sequence():
    assert len(sequences(LAGGING_LEFT, keep_stages=True)) == 1
    assert len(sequences(signal("30 Ggo, 3 ygo, 6 rGO, 3 ryO"))) == 1


def test_maximum_greens_bound_the_split():
    assert template_of(LAGGING_LEFT, max_green=30).split(90, [1, 0, 0]) == (30, 26, 25)


def test_signals_that_cannot_be_timed_are_named():
    network = network_of(LAGGING_LEFT)
    assert given_templates(network, limited(lock=("x",))) == ({}, {"x": "locked"})
    with pytest.raises(InputError, match="Signal x needs a cycle of at least 24 s"):
        given_templates(network, limited(max_cycle=22, keep_stages=True))
    with pytest.raises(InputError, match="no signal 'y' to lock"):
        given_templates(network, limited(lock=("y",)))


def test_a_positive_offset_delays_a_program():
    program = Program(phases("30 G, 3 y, 27 r"), offset=10)
    assert [program.locate(time) for time in (10, 39, 40, 9, 70)] == [
        (0, 30),
        (0, 1),
        (1, 3),
        (2, 1),
        (0, 30),
    ]
