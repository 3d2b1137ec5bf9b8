"""From the rows of one signal and plan to its program, and from a program to the plainest rows."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from tlsumo.core.plan import LONGEST_CYCLE, Phase, Program
from tlsumo.signals.control.parsing import parse
from tlsumo.sumo.programs import MAX_PHASES
from tlsumo.timings.blocks import AS_IN_SUMO, Block, Cells, Line
from tlsumo.timings.by_group import by_group, group_rows
from tlsumo.timings.by_phase import by_phase
from tlsumo.timings.by_stage import by_stage
from tlsumo.timings.extras import Built, Extras, checksum, extras_of
from tlsumo.timings.movements import Movements
from tlsumo.timings.offsets import Reference
from tlsumo.timings.phase_rows import phase_rows
from tlsumo.timings.stage_rows import stage_rows, step_rows

_CYCLES, _OWN_SETTINGS = "cycles", "settings"
"""Marks of the `sumo` cell: whole cycles to add to the offset; and that the cell is not blank."""
_PLANNED_TIMES = "times"
"""A mark with the planned times that the conditions of a responsive program were written for."""
_NEMA_PHASES = 8


def shape_of(line: Line) -> str:
    if line["start"] or line["end"] or line["group"]:
        return "group"
    return "phase" if line["phase"] and not line["stage"] else "stage"


def _counts_stages(block: Block) -> bool:
    """Whether "phase" is a word for stage here, as in most of the world: A, B, C or 1, 2, 3."""
    names = [line["phase"] for line in block.lines]
    if not any(re.search(r"\d", name) for name in names):
        return True
    in_turn = names == [str(number + 1) for number in range(len(names))]
    has_rings = block.having("split", "ring", "barrier", "position", "recall", "force_off")
    return in_turn and len(names) < _NEMA_PHASES and not has_rings


def _renamed(block: Block, shape: str) -> None:
    """Give each line its name in the shape's own column, or its number if no line has one."""
    is_named = bool(block.having("stage", "phase", "group"))
    for number, line in enumerate(block.lines, start=1):
        name = line[shape] or line["phase"] or line["stage"] or ("" if is_named else str(number))
        if not name and shape == "group":
            name = block.lines[number - 2]["group"]
        line.cells[shape] = name


def _built(block: Block, movements: Movements, extras: Extras) -> Built:
    shapes = {shape_of(line) for line in block.having("stage", "phase", "group", "start", "end")}
    if len(shapes) > 1:
        block.fault(
            block.first, "its rows are by " + " and by ".join(sorted(shapes)) + ". Keep to one."
        )
    shape = min(shapes, default="stage")
    if shape == "phase" and _counts_stages(block):
        shape = "stage"
        block.note("its phases are taken to run one after another, as stages.")
    _renamed(block, shape)
    if shape == "phase":
        return by_phase(block, movements, extras)
    return (by_group if shape == "group" else by_stage)(block, movements)


def _finished(block: Block, built: Built, extras: Extras) -> Program:
    whole = Extras(built.usual) if extras.is_blank else extras
    program = built.placed(built.told.applied(block, built.program, whole))
    if re.fullmatch(r"-?\d{1,7}", cycles := extras.marks.get(_CYCLES, "")):
        return replace(program, offset=round(program.offset + int(cycles) * program.cycle, 3))
    return program


def _times_mark(program: Program) -> str:
    phases = parse(program).in_turn.phases
    return checksum([round(float(phase.duration), 3) for phase in phases])


def program_of(block: Block, movements: Movements) -> Program | None:
    """None if the block has faults, which are then among its findings."""
    if len(block.lines) > MAX_PHASES:
        block.fault(block.first, f"the signal has over {MAX_PHASES} rows in one plan. Merge some.")
        return None
    extras = extras_of(block)
    built = _built(block, movements, extras)
    if block.is_faulty:
        return None
    program = _finished(block, built, extras)
    if _PLANNED_TIMES in extras.marks and extras.marks[_PLANNED_TIMES] != _times_mark(program):
        block.fault(
            block.first,
            "conditions on the clock end its stages, and they would not follow these times. Put "
            "the times back, and change them in `tlsumo edit`.",
        )
    if len(program.phases) > MAX_PHASES:
        block.fault(block.first, f"its heads change over {MAX_PHASES} times a cycle. Merge rows.")
    if program.cycle > LONGEST_CYCLE and not block.first["control"].startswith(AS_IN_SUMO):
        block.fault(block.first, f"its cycle is over {LONGEST_CYCLE} s. Give the times in seconds.")
    return None if block.is_faulty else program


def as_stored(program: Program) -> Program:
    """As a SUMO file holds it: to the millisecond, and without the words on what has changed."""

    def rounded(time: float | None) -> float | None:
        return None if time is None else round(time, 3) + 0.0

    phases = (
        Phase(
            round(own.duration, 3) + 0.0,
            own.state,
            rounded(own.min_duration),
            rounded(own.max_duration),
            own.attributes,
        )
        for own in program.phases
    )
    offset = round(program.offset, 3) + 0.0
    return replace(program, phases=tuple(phases), offset=offset, changes=())


class Written(NamedTuple):
    rows: list[Cells]
    extras: Extras


class Style(NamedTuple):
    """How the engineers of a signal are used to see it."""

    by_group: bool = False
    reference: Reference | None = None


def _ways(
    program: Program, movements: Movements, style: Style
) -> Iterator[tuple[list[Cells], Mapping[str, str]]]:
    controller = parse(program)
    if controller.rings:
        yield from phase_rows(program, controller.rings, movements, style.reference)
    elif stages := stage_rows(program, movements):
        steps = sum("step" in row for row in stages)
        if controller.is_clockwork and (style.by_group or 2 * steps > len(stages)):
            yield group_rows(program, movements), {}
        yield stages, {}


def _tried(
    rows: list[Cells], marks: Mapping[str, str], program: Program, movements: Movements
) -> tuple[Written, bool]:
    """The rows with the `sumo` cell that they need, and whether they then give the program."""
    signal = movements.signal
    block = Block(signal, [Line(dict(row)) for row in rows])
    built = _built(block, movements, Extras(marks={**marks, _OWN_SETTINGS: "own"}))
    if block.is_faulty:
        return Written(rows, Extras()), False
    extras = built.told.rest(built.program, program, signal.program)
    extras = replace(extras, marks={**extras.marks, **marks})
    if extras.is_blank and built.usual:
        extras = extras.marked(_OWN_SETTINGS, "own")
    if cycles := round((program.offset - _finished(block, built, extras).offset) / program.cycle):
        extras = extras.marked(_CYCLES, str(cycles))
    lines = [Line({**row, "sumo": extras.text()}) for row in rows]
    return Written(rows, extras), program_of(Block(signal, lines), movements) == program


def rows_of(program: Program, movements: Movements, style: Style) -> Written:
    """The plainest rows that are read back as this very program."""
    program = as_stored(program)
    if (controller := parse(program)).has_recalls:
        # Its conditions and its `next` name SUMO's phases, so each of those has a row.
        tied = {_PLANNED_TIMES: _times_mark(program)} if controller.keeps_time else {}
        return _tried(step_rows(program, movements), tied, program, movements)[0]
    for rows, marks in _ways(program, movements, style):
        if rows and (tried := _tried(rows, marks, program, movements))[1]:
            return tried[0]
    return _tried(step_rows(program, movements), {}, program, movements)[0]
