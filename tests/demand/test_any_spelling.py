"""One set of counts, written in random layouts, times and units, gives its flows or a refusal."""

import csv
import io
from random import Random

import pytest

from tests.demand.sheets import MOVES, xls, xlsx
from tlsumo.core.errors import InputError

TABLES = 500
DAY = 86_400
BOUNDS = {"N": "North", "S": "South", "E": "East", "W": "West"}
ORIGINS = {"N": "South", "S": "North", "E": "West", "W": "East"}
TURNS = {"L": ("L", "Left", "LT"), "T": ("T", "Thru", "Ahead"), "R": ("R", "Right", "Right turn")}
SITES = ("High Street & Station Road", "STATION RD AT HIGH ST", "High St / Station Rd")


def twelve_hour(t):
    return f"{(t // 3600 - 1) % 12 + 1}:{t // 60 % 60:02} {'AM' if t % DAY < DAY / 2 else 'PM'}"


CLOCKS = (
    lambda t: f"{t // 3600 % 24:02}:{t // 60 % 60:02}",
    lambda t: f"{t // 3600}:{t // 60 % 60:02}:00",
    lambda t: f"{t // 3600 % 24:02}{t // 60 % 60:02}",
    lambda t: f"{t // 3600 % 24 * 100 + t // 60 % 60}",
    lambda t: f"{t // 3600 % 24}.{t // 60 % 60:02}",
    lambda t: f"{t // 3600 % 24}h{t // 60 % 60:02}",
    twelve_hour,
    lambda t: twelve_hour(t).lower().replace(" ", ""),
    lambda t: f"2024-05-{14 + t // DAY} {t // 3600 % 24:02}:{t // 60 % 60:02}:00",
    lambda t: f"5/{14 + t // DAY}/2024 {twelve_hour(t)}",
    lambda t: f"{t}",
    lambda t: f"{t / 3600:.6g}",
    lambda t: f"{t % DAY / DAY:.8f}",
    lambda t: f"{45426 + t / DAY:.8f}",
)


def time_columns(random, length):
    """Headings, and a function from an interval's start to its cells."""
    clock, start = random.choice(CLOCKS), random.choice(("Start", "Begin Time", "time_start"))
    duration, size = random.choice(
        (
            ("minutes", length // 60),
            ("Duration", length // 60),
            ("Duration", length),
            ("Duration (s)", length),
            ("Interval", f"{length // 60} min"),
            ("Duration", f"{length // 3600}:{length // 60 % 60:02}"),
        )
    )
    return random.choice(
        (
            ([start, "End"], lambda t: [clock(t), clock(t + length)]),
            ([random.choice((start, "Time"))], lambda t: [clock(t)]),
            (["Period ending"], lambda t: [clock(t + length)]),
            ([start, duration], lambda t: [clock(t), size]),
            (
                [random.choice(("Time", "Interval"))],
                lambda t: [f"{clock(t)} - {clock(t + length)}"],
            ),
        )
    )


def written(random, counts, starts, length):
    """Rows of cells. `counts` has the vehicles of each movement in each interval."""
    (names, cells), site = time_columns(random, length), random.choice(SITES)
    unit = random.choice(("", "", " (veh/h)", " vph"))
    figures = {
        code: [n * 3600 // length if unit else n for n in own] for code, own in counts.items()
    }
    style, is_origin = random.randrange(3), random.random() < 0.5

    def approach(code):
        if is_origin:
            return ("From {}", "{} leg", "{} approach")[style].format(ORIGINS[code[0]])
        return (f"{code[0]}B", f"{BOUNDS[code[0]]}bound", f"{code[0]}/B")[style]

    def turn(code):
        return TURNS[code[2]][style]

    lines = list(zip(map(cells, starts), zip(*figures.values(), strict=True), strict=True))
    layout = random.randrange(4)
    if layout == 0:
        rows = [
            [site, approach(code), turn(code), *time, figure]
            for time, own in lines
            for code, figure in zip(counts, own, strict=True)
        ]
        random.shuffle(rows)
        return [["Intersection", "Approach", "Movement", *names, f"Volume{unit}"], *rows]
    body = [[*time, *own] for time, own in lines]
    if layout == 1:
        header = [f"{approach(code)} {turn(code)}{unit}" for code in counts]
        return [["Junction", *names, *header], *([site, *row] for row in body)]
    titles = [["Location:", site], *[["All flows in veh/h"]] * bool(unit), []]
    total = ["Total", *[""] * len(names[1:]), *map(sum, figures.values())]
    if layout == 2:
        return [*titles, [*names, *counts], *body, total]
    codes = list(counts)
    upper = [approach(c) * (i == 0 or c[0] != codes[i - 1][0]) for i, c in enumerate(codes)]
    return [*titles, [*[""] * len(names), *upper], [*names, *map(turn, codes)], *body, total]


def saved(random, rows):
    text, kind = io.StringIO(), random.choice((",", ",", ",", ";", ";", "\t", xls, xlsx))
    csv.writer(text, delimiter=kind if isinstance(kind, str) else ",").writerows(rows)
    return text.getvalue() if isinstance(kind, str) else kind({"Sheet1": text.getvalue()})


def test_every_table_gives_the_same_flows_or_is_refused(understand):
    refused = 0
    for seed in range(TABLES):
        random = Random(seed)
        length, number = random.choice((300, 900, 900, 1800, 3600)), random.choice((1, 2, 4, 8))
        first = 3600 * random.choice((0, 1, 7, 7, 11, 12, 16, 23)) + length * random.randrange(2)
        starts = range(first, first + number * length, length)
        codes = sorted(random.sample(sorted(MOVES), random.randint(4, 12)))
        counts = {code: [random.randint(1, length // 5) for _ in starts] for code in codes}
        rows = written(random, counts, starts, length)
        try:
            read = understand(saved(random, rows), gives_back=not seed % 10, mean=True)
        except InputError:
            refused += 1
            continue
        hours = number * length / 3600
        expected = {MOVES[code]: sum(own) / hours for code, own in counts.items()}
        assert read.flows == pytest.approx(expected), (seed, rows[:6], read.words)
        if number > 1 and starts[-1] != DAY:  # Times that stop at 24:00 may be read as ends.
            assert f"{first // 3600 % 24:02}:{first // 60 % 60:02} to" in read.words, seed
    assert refused < 0.2 * TABLES
