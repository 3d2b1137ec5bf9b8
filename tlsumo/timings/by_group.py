"""A table by signal group: the second of the cycle at which each green starts and ends."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

from tlsumo.core.plan import GREEN, RED_AMBER, Phase, Program
from tlsumo.files.text import fold
from tlsumo.signals.timeline import CLEARANCE
from tlsumo.timings.blocks import FIXED, SLACK, Block, Cells, Line, cells_of, control_of
from tlsumo.timings.extras import Built, Told
from tlsumo.timings.movements import Movements, Served, Wording
from tlsumo.timings.offsets import Green, marked_time, reference_of

_PRECEDENCE = "Ggyu"
"""Among the letters that two groups show one link, such as a full green and a turn's arrow."""


class _Window(NamedTuple):
    """One green of a group. Times are in seconds."""

    start: float
    length: float
    yellow: float = 0.0
    red_amber: float = 0.0

    def light(self, time: float, cycle: float) -> str:
        """Which of "G", "y", "u" and "r" shows."""
        since = round(time - self.start, 3) % cycle
        if since < self.length:
            return "G"
        if since < round(self.length + self.yellow, 3):
            return "y"
        return RED_AMBER if since >= round(cycle - self.red_amber, 3) else "r"

    def moments(self, cycle: float) -> set[float]:
        times = -self.red_amber, 0, self.length, self.length + self.yellow
        return {round(round(self.start + time, 3) % cycle, 3) for time in times}

    def meets(self, other: "_Window", cycle: float) -> bool:
        return "G" in (self.light(other.start, cycle), other.light(self.start, cycle))


def _windows(block: Block, line: Line, cycle: float, is_driven: bool) -> Iterator[_Window]:
    yellow = block.time(line, "yellow") or 0.0
    red_amber = block.beside_yellow(line, "red_amber") if is_driven else 0.0
    for first, last in (("start", "end"), ("start_2", "end_2")):
        if first == "start_2" and not (line[first] or line[last]):
            continue
        start, end = block.time(line, first), block.time(line, last)
        green = block.time(line, "green") or block.time(line, "walk") if first == "start" else None
        if start is not None and green is not None and not line[last]:
            end = (start + green) % cycle if green < cycle else start + green
        if start is None or end is None:
            if not line[first] or not line[last]:
                block.fault(
                    line,
                    f"give the seconds at which the green starts and ends: {first} and {last}.",
                )
            continue
        length = round(end - start if end > start else end - start + cycle, 3)
        if max(start, end) > cycle or start == end:
            block.fault(
                line, f"{first} and {last} must be two seconds from 0 to {cycle:g}. Mend one."
            )
        elif green is not None and abs(green - length) > SLACK and not line["start_2"]:
            block.fault(
                line, f"start and end make a green of {length:g} s, not {green:g} s. Mend one."
            )
        elif length < cycle and length + yellow + red_amber > cycle + SLACK:
            block.fault(
                line, "the green, yellow and red_amber are longer than the cycle. Mend one."
            )
        elif length < cycle and is_driven and not line["yellow"]:
            block.fault(line, "traffic stops after this green. Give its yellow.")
        yield _Window(start % cycle, length, yellow, red_amber)


def _with_movements(lines: Sequence[Line], rows: Sequence[Served]) -> Iterator[tuple[Line, Served]]:
    """A group's second row need not name its movements again."""
    known: dict[str, Served] = {}
    for line, served in zip(lines, rows, strict=True):
        name = fold(line["group"])
        if served.letters or name not in known:
            known[name] = served
        yield line, known[name]


def by_group(block: Block, movements: Movements) -> Built:
    block.refuse("signal group", "split", "step", "max_green", "passage", "force_off", "next")
    if control_of(block) not in (None, FIXED):
        block.fault(block.first, "a table by signal group is on fixed time. Give stages or phases.")
    if not (cycle := block.cycle or 0.0) and not block.is_faulty:
        block.fault(block.first, "a table by signal group needs its cycle. Give that in seconds.")
    rows = _with_movements(block.lines, movements.served(block))
    timed = [
        (line, served, window)
        for line, served in rows
        if cycle and (served.going or not served.letters)
        for window in _windows(block, line, cycle, bool(served.going - movements.crossings))
    ]
    if block.is_faulty:
        return Built(block.signal.program, Told())
    lit = []
    for _, served, window in timed:
        beside = [own.going for _, own, other in timed if window.meets(other, cycle)]
        going = {link: served.letters[link] for link in served.going}
        lit.append((window, movements.settled(going, set[int]().union(*beside))))
    on_red, phases = movements.on_red(block), list[Phase]()
    for start, end in pairwise(sorted({0.0, cycle}.union(*(own.moments(cycle) for own, _ in lit)))):
        offered = defaultdict(set)
        for window, letters in lit:
            light = window.light(start, cycle)
            for link, letter in letters.items() if light != "r" else ():
                if light == "G" or link not in movements.crossings:
                    offered[link].add(letter if light == "G" else light)
        shown = {link: min(own, key=_PRECEDENCE.index) for link, own in offered.items()}
        state = movements.state(shown, on_red)
        before = phases.pop().duration if phases and phases[-1].state == state else 0.0
        name = () if set(state) & set(GREEN + "y") else CLEARANCE
        phases.append(Phase(round(before + end - start, 3), state, attributes=name))
    reference = reference_of(block, list(dict.fromkeys(fold(line["group"]) for line, *_ in timed)))
    marked = [
        Green(own.start, own.start + own.length, *[own.start + own.length + own.yellow] * 2)
        for line, _, own in timed
        if fold(line["group"]) in reference.of
    ]
    if not marked and reference != type(reference)():
        block.fault(block.having("reference")[0], "the reference names no signal group. Add one.")
    offset = (block.shared_time("offset") or 0.0) - (
        marked_time(reference.point, marked) if marked else 0
    )
    return Built(Program(tuple(phases), round(offset % cycle, 3)), Told(limits=False))


def _windows_of(column: str, phases: Sequence[Phase]) -> Iterator[tuple[_Window, str]]:
    """Each green of one link, with its letter."""
    starts, runs = [0.0, *accumulate(phase.duration for phase in phases)], []
    for letter, run in groupby(range(len(phases)), column.__getitem__):
        places = list(run)
        runs.append((letter, starts[places[0]], starts[places[-1] + 1] - starts[places[0]]))
    if runs[1:] and runs[0][0] == runs[-1][0]:
        letter, start, length = runs.pop()
        runs[0] = letter, start, length + runs[0][2]
    for place, (letter, start, length) in enumerate(runs):
        if letter in GREEN:
            before, after = runs[place - 1], runs[(place + 1) % len(runs)]
            times = after[2] if after[0] == "y" else 0, before[2] if before[0] == RED_AMBER else 0
            yield _Window(*(round(time, 3) for time in (start, length, *times))), letter


def _initial(movements: Movements, link: int) -> str:
    """The letter with which German plans name a group: for cars, on foot, cycles or trams."""
    users = next((own.users for own in movements.signal.site.movements if own.link == link), "")
    return "F" if link in movements.crossings else {"cycles": "R", "rail": "T"}.get(users, "K")


def group_rows(program: Program, movements: Movements) -> list[Cells]:
    """A row for each green. Links of one kind that share all their times are one group."""
    phases, cycle = program.phases, round(program.cycle, 3)
    wording = Wording(movements, tuple(phase.state for phase in phases))
    columns = map("".join, zip(*wording.states, strict=True))
    greens = {link: dict(_windows_of(column, phases)) for link, column in enumerate(columns)}
    groups = defaultdict(list)
    for link, own in greens.items():
        if own:
            groups[_initial(movements, link), tuple(own)].append(link)
    rows, counts = list[Cells](), defaultdict[str, int](int)
    for (initial, windows), links in sorted(
        groups.items(), key=lambda pair: (pair[0][0] != "K", pair)
    ):
        counts[initial] += 1
        for window in windows:
            beside = [i for i, own in greens.items() if any(window.meets(o, cycle) for o in own)]
            letters = {link: greens[link][window] for link in links}
            end = round(window.start + window.length, 3)
            rows.append(
                cells_of(
                    group=f"{initial}{counts[initial]}",
                    movements=movements.words(letters | ({} if rows else wording.closed), beside),
                    start=window.start,
                    end=end - cycle if end > cycle else end,
                    yellow=None if initial == "F" else window.yellow,
                    red_amber=window.red_amber
                    if wording.has_red_amber and initial != "F"
                    else None,
                    turn_on_red=None if rows else wording.turn_on_red,
                )
            )
    return [
        row | cells_of(control=FIXED, cycle=cycle, offset=program.offset % cycle) for row in rows
    ]
