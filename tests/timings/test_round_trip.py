"""Any plan goes to a table and back to the same program, and an edit of the table counts."""

import csv
import random
from dataclasses import replace

import pytest

from tests.support import resting
from tlsumo.core.plan import Phase, Program, Switch
from tlsumo.signals.actuation import Actuation
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.control.ring_programs import nema_phase, ring_parameters
from tlsumo.signals.control.rings import RingPhase
from tlsumo.signals.labels import link_labels
from tlsumo.signals.rules import Rules
from tlsumo.signals.safety import Requirements
from tlsumo.signals.schedules import switches
from tlsumo.signals.templates import Template
from tlsumo.timings.days import plain_timetable
from tlsumo.timings.reading import read_timings
from tlsumo.timings.writing import timings_csv

ODD_PARAMETERS = ("a key", "=SUM(A1) & more"), ("tlsumo.master", "-c"), ("empty", "")


def letters(signal, chance, choices):
    return "".join(chance.choices(choices, k=signal.program.link_count))


def fixed_time(signal, chance):
    phases = tuple(
        replace(own, duration=own.duration + chance.choice((0, 1, 7, 0.5)))
        for own in signal.program.phases
    )
    first = chance.choice((0, 0, chance.randrange(len(phases))))
    parameters = ODD_PARAMETERS[: chance.randrange(4)]
    return Program(
        phases[first:] + phases[:first], chance.randint(-200, 200), parameters=parameters
    )


def gap_control(signal, chance):
    phases = signal.program.phases
    stages = tuple(stage.places[0] for stage in parse(signal.program).stages())
    template = Template("c", phases, stages, (5,) * len(stages), (60,) * len(stages))
    actuation, rests = Actuation(free=chance.random() < 0.5), chance.random() < 0.5
    greens = tuple(chance.randint(10, 40) for _ in stages)
    program = actuation.program(template, greens, chance.randrange(60))
    return resting(program) if rests and actuation.free else program


def dual_ring(signal, chance):
    layouts = [((1, 2), (5, 6)), ((2, 1), (5, 6)), ((2,), (6,)), ((1, 2), (1, 2))]
    minor = [((3, 4), (7, 8)), ((4,), (8,)), ((4,), (4,)), ((4,), (8, 7))]
    sides, phases, cycle = (chance.choice(layouts), chance.choice(minor)), {}, 0.0
    for side in sides:
        cycle += (length := chance.choice((30, 41, 52.5)))
        for group in side:
            for number, split in zip(
                group, (14, length - 14) if group[1:] else [length], strict=True
            ):
                times = chance.choice((4, 7)), split - 5, chance.choice((0, 2.5)), 3.5, 1.5
                phases[number] = RingPhase(letters(signal, chance, "Ggrrs"), *times)
    parameters = ring_parameters(
        sides,
        [chance.sample(sorted(phases), chance.randrange(3)) for _ in range(2)],
        cycle,
        coordinated=chance.random() < 0.6,
        fixed_force_offs=chance.random() < 0.5,
        main_side=chance.randrange(2),
    )
    pairs = [*parameters.items(), ("controllerType", chance.choice(("TS2", "Type 170")))]
    if chance.random() < 0.5:
        chance.shuffle(pairs)
    nema = tuple(nema_phase(number, phases[number]) for number in sorted(phases))
    return Program(nema, chance.randrange(1000) / 10, "NEMA", tuple(pairs))


def unknown_logic(signal, chance):
    phases = tuple(
        Phase(
            chance.randrange(1, 300) / 10,
            letters(signal, chance, "GgyYurrsoO"),
            chance.choice((None, 0, 5)),
            chance.choice((None, 40)),
            chance.choice(((), (("next", "0 1"), ("name", "+x y")), (("type", "target"),))),
        )
        for _ in range(chance.randint(2, 6))
    )
    kind = chance.choice(("static", "actuated", "delay_based", "sotl_phase", "NEMA"))
    return Program(phases, chance.randint(-9, 9), kind, ODD_PARAMETERS)


def schedule(signal, chance):
    programs = [replace(fixed_time(signal, chance), parameters=()) for _ in range(3)]
    due = list(zip((0, 1800, 4000), programs, strict=True))
    if chance.random() < 0.3:
        return [Switch(*own) for own in due]
    return switches(Requirements(signal, Rules()), due)


def table_of(network, planned, path, **options):
    path.write_bytes(timings_csv(network, planned, **options))
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


@pytest.mark.parametrize("make", [fixed_time, gap_control, dual_ring, unknown_logic, schedule])
def test_a_plan_of_any_controller_comes_back_the_same(make, walked, town, tmp_path):
    path = tmp_path / "timings.csv"
    for seed in range(30):
        chance = random.Random(seed)
        network, name = (walked, "c") if seed % 2 else (town.network, "23")
        made = make(network.signals[name], chance)
        timetable = [Switch(0.0, made)] if isinstance(made, Program) else made
        options = {"rules": chance.choice(("de", "street")), "begins": (0, 1800, 4000)}
        rows = table_of(network, {name: timetable}, path, **options)
        [read] = read_timings(path, network).changed.values()
        assert plain_timetable(read) == plain_timetable(timetable), seed
        assert not any(cell.startswith(tuple("=+-@")) for row in rows for cell in row.values())
        if make is not unknown_logic:
            assert not any(row["control"].startswith("sumo:") for row in rows), seed


def saved(rows, path):
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    return path


def test_the_sumo_cell_never_overrules_an_edited_column(town, tmp_path):
    signal, path = town.network.signals["23"], tmp_path / "t.csv"
    program = dual_ring(signal, random.Random(1))
    spelt = {
        **dict(program.parameters),
        "minRecall": "4, 2",
        "maxRecall": "",
        "coordinate-mode": "x",
    }
    program = replace(program, parameters=tuple(spelt.items()))
    rows = table_of(town.network, {"23": [Switch(0, program)]}, path)
    assert any("minRecall=4,%202" in row["sumo"] for row in rows)
    rows = [row | {"recall": "none"} if row["phase"] == "4" else row for row in rows]
    [read] = read_timings(saved(rows, path), town.network).changed["23"]
    assert parse(read.program).rings.min_recall == {2}


def test_a_longer_green_moves_the_force_offs_of_gap_control(town, tmp_path):
    signal, path = town.network.signals["23"], tmp_path / "t.csv"
    template = Template("23", signal.program.phases, (0, 4), (5, 5), (60, 60))
    program = Actuation().program(template, (40, 20), 0)
    rows = table_of(town.network, {"23": [Switch(0, program)]}, path)
    rows = [row | {"cycle": "77"} for row in rows if row["signal"] == "23"]
    rows[0] |= {"green": "25", "max_green": "60"}
    [read] = read_timings(saved(rows, path), town.network).changed["23"]
    ends = [dict(phase.attributes).get("latestEnd") for phase in read.program.phases]
    assert ([*filter(None, ends)], parse(read.program).cycle) == (["25", "71"], 77)


def test_every_link_has_a_name_of_its_own(walked, cedar):
    named = set(link_labels(walked.signals["c"]).values())
    assert named >= {"EBL", "EBR", "EBT.1", "EBT.2", "Ped-N", "Ped-S"}
    signal = cedar.network.signals["2"]
    movements = sorted(signal.site.movements, key=lambda own: own.link)
    alike = replace(movements[8].side, compass="west", heading="")
    diagonal = replace(movements[11].side, compass="south-west", heading="")
    movements[8:11] = [replace(own, side=alike) for own in movements[8:11]]
    movements[11:] = [replace(own, side=diagonal) for own in movements[11:]]
    movements[7] = replace(movements[7], users="cycles")
    movements[13] = replace(movements[13], link=12)
    labels = link_labels(replace(signal, site=replace(signal.site, movements=tuple(movements))))
    assert [labels[link] for link in (0, 7, 8, 12, 13)] == [
        "EB1L",
        "WBR-bike",
        "EB2L",
        "NEBT+NEBR",
        "link13",
    ]
    assert len(set(labels.values())) == signal.program.link_count
