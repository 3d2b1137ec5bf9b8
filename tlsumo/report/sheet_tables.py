"""The tables of a signal's sheet. The printed page and the workbook both set these out."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import NamedTuple

from tlsumo.analysis.intergreens import FreeTime
from tlsumo.analysis.signal_times import (
    Band,
    GreenTime,
    SignalGroup,
    bands,
    green_times,
    round_length,
    signal_groups,
)
from tlsumo.report.phase_sheets import PhaseLine, PhaseSheet
from tlsumo.report.sheets import SheetLine, Sheets, TimingSheet
from tlsumo.signals.breach import SLACK
from tlsumo.signals.names import arm_name

Value = str | float | None
HEAD, NAME, OLD, NEW, CHANGED, SHORT = "head", "name", "old", "new", "changed", "short"
SIDES = "Old", "New"
_LIGHTS = {
    "G": "green",
    "g": "yields",
    "y": "yellow",
    "u": "red-amber",
    "r": "red",
    "s": "stop-and-go",
}


class Cell(NamedTuple):
    value: Value
    style: str = NAME
    span: int = 1


class Bars(NamedTuple):
    """A group's line in the diagram: the bands of the old program and of the new, by light."""

    old: Mapping[str, Sequence[Band]]
    new: Mapping[str, Sequence[Band]]
    rows: int


@dataclass(frozen=True, slots=True)
class Table:
    title: str
    heads: Sequence[Sequence[Cell]]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    bars: Mapping[int, Bars] = field(default_factory=dict)
    """Of the signal groups, by their first rows."""
    seconds: float = 0.0
    """The length of the diagram that they make."""


def _rounded(value: Value) -> Value:
    return value if value is None or isinstance(value, str) else round(value, 2)


def _pair(old: Value, new: Value) -> list[Cell]:
    old, new = _rounded(old), _rounded(new)
    return [Cell(old, OLD), Cell(new, NEW if old == new else CHANGED)]


def _heads(*names: Value, span: int = 1) -> list[Cell]:
    return [Cell(name, HEAD, span) for name in names]


def summary_table(old: PhaseSheet, new: PhaseSheet) -> Table:
    def settings(own: PhaseSheet) -> dict[str, Value]:
        is_free = own.offset is None
        return {
            "Control": own.control,
            "Cycle, s": "not fixed" if is_free else own.cycle,
            "Offset, s": "none" if is_free else own.offset,
            "Offset marks the": None if is_free else own.reference,
            "Force-offs": own.force_offs or None,
        }

    before, after = settings(old), settings(new)
    names = (name for name in before if (before[name], after[name]) != (None, None))
    rows = [[Cell(name), *_pair(before[name], after[name])] for name in names]
    return Table("", [_heads(None, *SIDES)], rows)


_SETTINGS: dict[str, Callable[[PhaseLine], Value]] = {
    "Split": lambda own: own.split,
    "Force-off": lambda own: own.force_off,
    "Minimum green": lambda own: own.min_green,
    "Maximum green": lambda own: own.max_green,
    "Passage": lambda own: own.passage,
    "Yellow": lambda own: own.yellow,
    "Red clearance": lambda own: own.red,
    "Walk": lambda own: own.walk.walk if own.walk else None,
    "Ped. clearance": lambda own: own.walk.clearance if own.walk else None,
    "Recall": lambda own: own.recall or None,
}
_WHERE_SET: dict[str, Callable[[PhaseLine], Value]] = {
    "Overlap †": lambda own: own.overlap or None,
    "Lead or lag": lambda own: own.order or None,
    "Minimum split": lambda own: own.min_split,
    "Walk needed *": lambda own: round(own.walk_asked.walk, 1) if own.walk_asked else None,
    "Clearance needed *": lambda own: (
        round(own.walk_asked.clearance or 0, 1) if own.walk_asked else None
    ),
}


def phase_table(old: PhaseSheet, new: PhaseSheet) -> Table:
    """A pair of columns for each phase. Stages are numbered in the order in which they run."""
    numbers = sorted({*old.phases, *new.phases})
    pairs = [(old.phases.get(number), new.phases.get(number)) for number in numbers]
    before = [own.movements if own else None for own, _ in pairs]
    after = [own.movements if own else None for _, own in pairs]
    rows = [[Cell("Movements"), *(Cell(own, NEW, 2) for own in after)]]
    if before != after:
        changed = (_pair(*own)[1]._replace(span=2) for own in zip(before, after, strict=True))
        rows = [
            [Cell("Old movements"), *(Cell(own, OLD, 2) for own in before)],
            [Cell("New movements"), *changed],
        ]
    for name, setting in (_SETTINGS | _WHERE_SET).items():
        cells = [
            c for pair in pairs for c in _pair(*(setting(own) if own else None for own in pair))
        ]
        if name in _SETTINGS or any(cell.value is not None for cell in cells):
            rows.append([Cell(name), *cells])
    note = (
        "Seconds. A force-off ends the green, and counts from the moment that the offset marks. "
        "A movement in brackets is permitted, and gives way."
    )
    if any(own.walk_asked for side in (old, new) for own in side.phases.values()):
        note += " * By the rules, for the widest arm that people cross without a signal."
    if not new.is_filed and any(own.walk for own in new.phases.values()):
        note += " A crossing's clearance is the time until traffic next starts over it."
    if old.has_stages != new.has_stages:
        note += (
            f" The {'old' if old.has_stages else 'new'} program's numbers are those of its stages."
        )
    if any(own.overlap for side in (old, new) for own in side.phases.values()):
        note += " † The rest of the split: some of the signal groups below end late or start early."
    heads = [
        [Cell("Stage" if new.has_stages else "Phase"), *_heads(*numbers, span=2)],
        [Cell(None), *_heads(*SIDES * len(numbers))],
    ]
    return Table(
        "Stages, as the phases of one ring" if new.has_stages else "Phases", heads, rows, note
    )


def _stage_values(timing: TimingSheet, line: SheetLine | None) -> dict[str, Value]:
    if line is None:
        return {}
    shortest, longest = line.limits or (None, None)
    gap = timing.gaps[-1] if timing.gaps and line.limits else None
    if rings := timing.controller.rings:
        gap = rings.phases[line.number or 0].passage
    return {
        "Start": line.start,
        "Green": line.green,
        "Intergreen": line.intergreen,
        "Minimum": shortest,
        "Maximum": longest,
        "Gap": gap,
        "Latest end": line.force_off,
    }


def numbered_stages(timing: TimingSheet) -> dict[int, SheetLine]:
    """Stages by their places from 1, and the phases of rings by their own numbers."""
    places = enumerate(timing.stages, start=1)
    return {(line.number or 0) if line.ring else place: line for place, line in places}


def stage_table(sheets: Sheets, old: TimingSheet, new: TimingSheet) -> Table:
    """A row for each stage, with the limits and the gap of those that detectors extend."""
    before, after = numbered_stages(old), numbered_stages(new)
    values = {
        number: (_stage_values(old, before.get(number)), _stage_values(new, after.get(number)))
        for number in sorted({*before, *after})
    }
    sides = [side for pair in values.values() for side in pair]
    names = [n for n in max(sides, key=len, default={}) if any(s.get(n) is not None for s in sides)]
    rows = []
    for number, (was, now) in values.items():
        going = sheets.going(after[number].state) if number in after else None
        cells = (cell for name in names for cell in _pair(was.get(name), now.get(name)))
        rows.append([Cell(number), *cells, Cell(going)])
    heads = [
        [Cell("Phase" if new.controller.rings else "Stage"), *_heads(*names, span=2), Cell(None)],
        [Cell(None), *_heads(*SIDES * len(names)), Cell("New movements")],
    ]
    note = ""
    if len(new.gaps) > 1:
        note = f"The gap differs by lane, from {new.gaps[0]:g} to {new.gaps[-1]:g} s."
    return Table("Phases" if new.controller.rings else "Stages", heads, rows, note)


def _by_light(timing: TimingSheet, group: SignalGroup) -> dict[str, list[Band]]:
    found = defaultdict(list)
    for band in bands(timing.controller, group.links):
        found[_LIGHTS.get(band.letter, "dark")].append(band)
    return dict(found)


def _group_rows(
    label: Sequence[Cell], greens: Sequence[Sequence[GreenTime]], count: int, is_crossing: bool
) -> Iterator[list[Cell]]:
    """A row for each green of a group, with the first `count` of its times."""
    for index, both in enumerate(list(zip_longest(*greens)) or [(None, None)]):
        old, new = (
            [*(own[:3] if is_crossing else own), None, None][:count] if own else [None] * count
            for own in both
        )
        pairs = [_pair(*own) for own in zip(old, new, strict=True)]
        cells = [own[side] for side in (0, 1) for own in pairs]
        if index == 0 and not greens[1]:
            cells[count:] = [Cell("never green", CHANGED if greens[0] else NEW, count)]
        yield [*(label if index == 0 else [Cell(None)] * len(label)), *cells]


def _diagram_note(timing: TimingSheet) -> str:
    controller = timing.controller
    if controller.unknown:
        return "The times are only those that the program lists: its logic may show others."
    if controller.rings:
        return "Every phase is shown at its full split; detectors may end or skip it."
    if controller.has_recalls:
        greens = "its planned green" if controller.keeps_time else "a green midway in its limits"
        return f"Detectors vary this. Each stage is shown once, with {greens}."
    if controller.rounds[1:]:
        return "Stages may be skipped or change their order. The longest round is shown."
    if any(stage.limits for stage in timing.stages):
        return "Detectors vary these greens, within the limits of the stages."
    return ""


def group_table(
    sheets: Sheets, timings: Sequence[TimingSheet], headings: Sequence[str] = SIDES
) -> Table:
    """The second at which each green starts and ends, under the old program and the new."""
    controllers = [timing.controller for timing in timings]
    groups = signal_groups(sheets.signal, controllers)
    greens = [[green_times(own, group.links) for own in controllers] for group in groups]
    names = ["Start", "End", "Green", "Yellow"]
    if any(green.red_amber for both in greens for own in both for green in own):
        names.append("Red-amber")
    states = [phase.state for phase in controllers[1].green_states]
    rows: list[list[Cell]] = []
    bars = {}
    for group, both in zip(groups, greens, strict=True):
        label = Cell(group.name), Cell(sheets.names(group.links, states))
        own = list(_group_rows(label, both, len(names), group.is_crossing))
        bars[len(rows)] = Bars(_by_light(timings[0], group), _by_light(timings[1], group), len(own))
        rows += own
    heads = [
        [Cell(None, NAME, 2), *_heads(*headings, span=len(names))],
        [Cell("Group"), Cell("Movements"), *_heads(*names * 2)],
    ]
    note = "Second 0 is the moment that the offset marks. A movement in brackets gives way."
    note = f"{note} {_diagram_note(timings[1])}".strip()
    return Table("Signal groups", heads, rows, note, bars, max(map(round_length, controllers)))


def crossing_table(times: Sequence[FreeTime]) -> Table:
    rows = []
    for own in times:
        old, new = _pair(round(own.old, 1), round(own.new, 1))
        if own.new < own.needed - SLACK:
            new = new._replace(style=SHORT)
        name = arm_name(own.arm).removeprefix("the crossing ").removeprefix("of ")
        rows.append([Cell(name[0].upper() + name[1:]), Cell(round(own.needed, 1), NEW), old, new])
    heads = [[Cell("Seconds free of traffic"), *_heads("Needed", *SIDES)]]
    return Table("Crossings without a signal", heads, rows)
