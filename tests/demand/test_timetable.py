"""Choosing the period. The figures can be worked out on paper."""

import pytest

from tests.demand.sheets import flows
from tlsumo.core.errors import InputError

AT_CHURCH_LANE = ("101", "102#0")


def quarters(junction, first, figures):
    times = (60 * first + 15 * index for index in range(len(figures)))
    rows = zip(times, figures, strict=True)
    return "".join(f"{junction},EBT,{t // 60 % 24}:{t % 60:02},{n}\n" for t, n in rows)


HEADER = "junction,movement,time,count\n"
EARLY = quarters(23, 7, [100, 100, 100, 100, 90, 90, 10, 10])
LATE = quarters(22, 7, [10, 10, 100, 100, 100, 150, 120, 120])


def test_the_peak_is_the_network_s_and_no_junction_s_own(understand):
    read = understand(HEADER + EARLY + LATE, peak="day")
    assert read.flows == flows(EBT=380) | {AT_CHURCH_LANE: 450}
    assert "07:30 to 08:30, with 830 vehicles" in read.words
    assert f"peak hour factor of {830 / (4 * 240):.2f}" in read.words
    assert read.timetable.flows["all"][0].tolist() == [400, 400, 360, 360]


def test_a_range_or_a_peak_within_it(understand):
    assert understand(HEADER + EARLY, hours="8-9").flows == flows(EBT=200)
    assert understand(HEADER + EARLY, hours="0745-0815").flows == flows(EBT=380)
    within = understand(HEADER + EARLY, hours="7:45am-9am", peak="day")
    assert within.flows == flows(EBT=290)


def test_a_duration_runs_the_period_s_mean(understand):
    read = understand(HEADER + EARLY, hours="8-9", duration=600)
    assert (read.flows, read.timetable.slices) == (flows(EBT=200), [(28_800, 29_400)])


def test_a_count_runs_through_midnight(understand):
    read = understand(HEADER + quarters(23, 23, [1, 1, 50, 50, 50, 50, 1, 1]), peak="day")
    assert read.flows == flows(EBT=200)
    assert (read.timetable.slices[0][0], read.timetable.slices[-1][1]) == (84_600, 88_200)


def test_a_gap_at_one_junction_follows_the_other(understand):
    table = HEADER + quarters(23, 7, [50, 50, 100, 100]) + quarters(22, 7, [100, 100])
    assert understand(table, hours="7-8").flows[AT_CHURCH_LANE] == pytest.approx(600, rel=0.01)


def test_a_junction_that_was_counted_at_another_time_is_left_out(understand):
    read = understand(HEADER + EARLY + quarters(22, 17, [50] * 4), peak="am")
    assert read.flows == flows(EBT=400)
    assert "not counted then: 1" in read.words


def test_no_traffic_is_invented_between_two_counts(understand):
    read = understand(HEADER + EARLY + quarters(23, 17, [50] * 4), hours="all")
    assert read.timetable.hours.sum() == 3
    assert "07:00 to 09:00 and 17:00 to 18:00" in read.words


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        (HEADER + EARLY, {"peak": "pm"}, "covers 07:00 to 09:00, which holds no whole hour"),
        (HEADER + EARLY, {"hours": "6-8"}, "covers 07:00 to 09:00, but 06:00 to 08:00"),
        ("junction,movement,count\n23,EBT,5\n", {"peak": "day"}, "no times of day"),
    ],
)
def test_a_period_that_was_not_counted_is_refused(understand, table, options, words):
    with pytest.raises(InputError, match=words):
        understand(table, **options)


def test_by_default_the_peak_is_taken_and_nobody_is_dropped(understand):
    table = HEADER + EARLY + quarters(22, 17, [10, 50, 50, 50, 50])
    assert understand(table).flows == flows(EBT=400) | {AT_CHURCH_LANE: 200}
    assert understand(table, mean=True).flows == flows(EBT=300) | {AT_CHURCH_LANE: 168}


def on_days(*days):
    rows = (f"23,EBT,{day},{100 * 2**index}\n" for index, day in enumerate(days))
    return "junction,movement,date,count\n" + "".join(rows)


THURSDAY_TO_SUNDAY = [f"2025-06-0{day}" for day in (5, 6, 7, 8)]


@pytest.mark.parametrize(
    ("days", "wish", "flow"),
    [
        (THURSDAY_TO_SUNDAY, None, 150),
        (THURSDAY_TO_SUNDAY, "weekend", 600),
        (THURSDAY_TO_SUNDAY, "all", 375),
        (THURSDAY_TO_SUNDAY, "Fri-Sat", 300),
        (THURSDAY_TO_SUNDAY, "2025-06-05,sunday", 450),
        (THURSDAY_TO_SUNDAY[2:], None, 150),
        (["Freitag", "Samstag"], None, 100),
        (["06.06.2025", "07.06.2025"], None, 100),
        (["6/7/2025", "6/13/2025"], None, 200),
        (["06/06/2025", "07/06/2025", "08/06/2025"], None, 100),
        (["06/06/2025", "08/06/2025"], "08/06/2025", 200),
        (["Fr", "Sa", "So"], None, 100),
    ],
)
def test_weekdays_are_not_averaged_with_weekends(understand, days, wish, flow):
    assert understand(on_days(*days), days=wish).flows == flows(EBT=flow)


@pytest.mark.parametrize(
    ("days", "wish", "words"),
    [
        (["06/06/2025", "08/06/2025"], None, "Sunday 08 June 2025 or Wednesday 06 August 2025"),
        (THURSDAY_TO_SUNDAY, "mon", "has 2025-06-05, .* Choose among its days"),
        (THURSDAY_TO_SUNDAY, "fri,2025-06-09", "has 2025-06-05, .* Choose among its days"),
        (THURSDAY_TO_SUNDAY, "fried", "Give dates such as"),
        ([""], "weekend", "names no days"),
    ],
)
def test_days_that_are_unclear_or_were_not_counted_are_refused(understand, days, wish, words):
    with pytest.raises(InputError, match=words):
        understand(on_days(*days), days=wish)
