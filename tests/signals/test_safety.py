import pytest

from tests.support import phases, signal
from tlsumo.core.errors import InputError
from tlsumo.core.network import Network
from tlsumo.core.plan import Plan, Program
from tlsumo.signals.checking import plan_breaches, require_safe
from tlsumo.signals.rules import Rules
from tlsumo.signals.safety import Requirements

TWO_STAGES = "30 Gr, 4 yr, 2 rr, 20 rG, 3 ry, 1 rr"


def breaches(given, new, **extra):
    found = Requirements(signal(given, **extra), Rules()).breaches(phases(new))
    return ["{} needs {}, and has {}".format(breach.movement, *breach.words()) for breach in found]


def test_figures_are_read_from_the_given_program():
    needs = Requirements(signal(TWO_STAGES), Rules())
    assert needs.yellow == {0: 4, 1: 3}
    assert needs.intergreen == {(0, 1): 6, (1, 0): 4}
    assert needs.green == {0: 5, 1: 5}


@pytest.mark.parametrize(
    ("new", "breach"),
    [
        ("30 GG, 4 yy, 2 rr", "no more right of way beside link 1 than it is given"),
        ("30 Gr, 3 yr, 3 rr, 20 rG, 3 ry, 1 rr", "link 0 needs 4 s of yellow, and has 3 s"),
        (
            "30 Gr, 4 yr, 1 rr, 20 rG, 3 ry, 1 rr",
            "link 0 needs 6 s before link 1 starts, and has 5",
        ),
        ("4 Gr, 4 yr, 2 rr, 20 rG, 3 ry, 1 rr", "link 0 needs 5 s of green, and has 4 s"),
        ("30 Gr, 4 yr, 2 rr", "link 1 needs 5 s of green, and has 0 s"),
        ("30 Go, 4 yr, 2 rr, 20 rG, 3 ry, 1 rr", "has one that is off"),
        ("30 Grr", "another length"),
    ],
)
def test_each_breach_is_found(new, breach):
    assert any(breach in found for found in breaches(TWO_STAGES, new))


def test_other_times_are_no_breach():
    assert breaches(TWO_STAGES, "5 Gr, 4 yr, 2 rr, 70 rG, 3 ry, 1 rr") == []


def test_a_new_yellow_trap_is_a_breach():
    given = "30 gGr, 3 yyr, 20 rrG, 3 rry"
    trap = "30 gGr, 3 yGr, 3 ryr, 20 rrG, 3 rry"
    assert breaches(given, trap) == []
    assert breaches(given, trap, yields=[(0, 1)]) == [
        "link 0 needs to end no earlier than link 1, which it gives way to, "
        "and has an earlier yellow"
    ]


def test_a_crossing_keeps_its_walking_time():
    given = "30 Gr, 3 yr, 20 rG, 5 rr"
    assert breaches(given, "30 Gr, 3 yr, 10 rG, 5 rr", crossings={1: 12.0}) == []
    assert breaches(given, "30 Gr, 3 yr, 9 rG, 5 rr", crossings={1: 12.0}) != []


def test_an_actuated_program_is_judged_at_its_extremes():
    network = Network((), (), {"x": signal(TWO_STAGES)})
    rest = "4 yr, 2 rr, 20 rG, 3 ry, 1 rr"
    short, long = (
        Plan({"x": Program(phases(f"30 Gr {limits}, {rest}"), kind="actuated")})
        for limits in ("2 50", "10 100")
    )
    assert list(map(str, plan_breaches(network, short, Rules()))) == [
        "Signal x: link 0 needs 5 s of green, and has 2 s [minimum green]"
    ]
    with pytest.raises(InputError, match="needs 120 s or less, and has 130 s"):
        require_safe(network, long, Rules())
