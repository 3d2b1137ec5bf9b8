"""Fit a signal's sheet on one page.

Lengths on a sheet are multiples of its type size, called em. The type is the largest at which the
sheet fits, by an estimate of its lines that errs on the long side. sheets.css has the same lengths.
"""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from tlsumo.report.sheet_tables import Table, numbered_stages
from tlsumo.report.signal_pages import Matrix, SignalPage


class Paper(NamedTuple):
    name: str
    width: float
    height: float
    """In millimetres within the margins, as is `width`."""


class Layout(NamedTuple):
    type_size: float
    """In millimetres. The other lengths are widths in em."""
    drawing: float
    figure: float
    """Of the drawing of a stage."""
    matrix: float
    beside: str
    """What stands beside the matrix: "crossings", "both" those and the stages, or nothing."""


A4, LETTER = Paper("A4", 190, 276), Paper("letter", 195, 258)
_LARGEST_TYPE, _SHRINKING, _DRAWING_UNIT = 3.1, 0.97, 0.165  # mm, a ratio, mm at least
_LARGEST_DRAWING = 78.0  # mm
_ROW, _LINE, _HEADING, _HEAD, _SIGNATURES = 1.52, 1.3, 2.6, 2.2, 9.0
_DRAWING, _FIGURES = 24.0, (13.0, 11.0, 9.0, 7.4)
_LEAST_BESIDE, _LEAST_MATRIX = 22.0, 26.0
_MOVEMENTS = 0.18  # of the page's width
_MATRIX_KEY = 85.0


@lru_cache(maxsize=4096)
def _length(text: str) -> float:
    """Allowing for the ragged ends of lines, and for scripts whose letters are square."""
    return sum(1.0 if ord(own) > 0x2E7F else 0.74 if own.isupper() else 0.53 for own in text)


def _lines(text: str, width: float) -> int:
    return max(math.ceil(_length(text) / max(width, 1.0)), 1)


def _table_height(table: Table | None, width: float, widths: Sequence[float]) -> float:
    """`widths` are those of the first columns. The last of them holds for the others."""
    if table is None:
        return 0.0
    height = _HEADING * bool(table.title) + _ROW * len(table.heads)
    for row in table.rows:
        lines = (
            _lines(cell.value, cell.span * widths[min(place, len(widths) - 1)])
            for place, cell in enumerate(row)
            if isinstance(cell.value, str)
        )
        height += _ROW + _LINE * (max(lines, default=1) - 1)
    return height + (_LINE * _lines(table.note, width / 0.9) if table.note else 0.0)


def _matrix_width(matrix: Matrix | None) -> float:
    if matrix is None:
        return 0.0
    letters = (
        len(f"{round(own.needed or 0, 1):g}/{round(own.given or 0, 2):g}") + own.is_short
        for own in matrix.cells.values()
    )
    return max(3 + len(matrix.groups) * (0.56 * max(letters, default=0) + 0.5), _LEAST_MATRIX)


def _figures_height(counts: Sequence[int], width: float, figure: float) -> float:
    """The drawings of old and new stages share a row if they can."""
    in_a_row = max((width - 2.7) // (figure + 0.4), 1)
    rows = sum(max(math.ceil(count / in_a_row), 1) for count in counts)
    if all(counts) and sum(counts) * (figure + 0.4) + 6.4 <= width:
        rows = 1
    return rows * (figure + 3.1)


def _top_height(page: SignalPage, width: float, drawing: float) -> float:
    beside = width - drawing - 1.5
    height = sum(0.2 + _LINE * _lines(text, beside - 7.5) for text in page.facts.values())
    height += 0.6 + _table_height(page.summary, beside, (9.0, (beside - 10) / 2))
    verdict = page.verdict.headline, *page.verdict.lines
    height += 1.6 + _LINE * sum(_lines(text, beside - 2.5) for text in verdict)
    return _HEAD + 1.9 * _lines(page.name, (width - 14) / 1.7) + max(height, drawing) + 0.6


def _tables_height(page: SignalPage, width: float) -> float:
    """Of all that takes the page's whole width; infinite if that is too narrow."""
    height = least = 0.0
    if page.phases:
        count = len(page.phases.heads[0]) - 1
        least = 10 + 6.0 * count
        height += _table_height(page.phases, width, (width, (width - 10) / count / 2 - 0.2))
        rings = (len({own.ring for own in side.phases.values()}) for side in page.by_phase)
        height += _HEADING + sum(3.0 * own + 1.9 for own in rings) + 2 * _LINE
    if page.groups:
        least = max(least, 36 + 3.2 * len(page.groups.heads[1][2:]))
        widths = [width, _MOVEMENTS * width - 0.6, width]
        height += _table_height(page.groups, width, widths) + _ROW + _LINE
    if page.stages and any(line.limits for own in page.timings for line in own.stages):
        columns = len(page.stages.heads[1]) - 1
        least = max(least, 3.4 * columns + 12)
        widths = [*[width] * columns, width - 3.6 * columns - 2]
        height += _table_height(page.stages, width, widths) - _HEADING + 0.6
    return height if least <= width else math.inf


def _lower_height(page: SignalPage, width: float, layout: Layout) -> float:
    """Of the matrix, the crossings and the drawings of stages."""
    rest = width - layout.matrix - 2
    if layout.matrix > width or (layout.beside and rest < _LEAST_BESIDE):
        return math.inf
    room = min(rest if layout.beside else width, 42.0)
    crossings, stages, matrix = _table_height(page.crossings, room, (room - 12, room)), 0.0, 0.0
    if page.phases:
        drawn = sum(bool(own.state) for own in page.by_phase[1].phases.values())
        stages = _figures_height([drawn], width, layout.figure)
    if page.stages:
        counts = [len(numbered_stages(own)) for own in page.timings]
        room = rest if layout.beside == "both" else width
        stages = _HEADING + _figures_height(counts, room, layout.figure)
    if page.matrix:
        note = math.ceil((_length(page.matrix.note) + _MATRIX_KEY) * 0.9 / layout.matrix)
        matrix = _HEADING + _ROW * (len(page.matrix.groups) + 1) + _LINE * note
    if layout.beside == "both":
        return max(matrix, crossings + stages)
    return (max(matrix, crossings) if layout.beside else matrix + crossings) + stages


def _layouts(size: float, drawing: float, matrix: float) -> Iterator[Layout]:
    for figure in _FIGURES:
        for beside in ("crossings", "both", "") if matrix else ("",):
            yield Layout(size, drawing, figure, matrix, beside)


def layout_of(page: SignalPage, paper: Paper) -> Layout:
    """The largest type that fits, and with that the largest drawings of stages."""
    size, matrix = _LARGEST_TYPE, _matrix_width(page.matrix)
    drawn = min(_DRAWING_UNIT * page.drawing.size, _LARGEST_DRAWING)
    while True:
        width, drawing = paper.width / size, max(_DRAWING, drawn / size)
        taken = _top_height(page, width, drawing) + _tables_height(page, width) + _SIGNATURES
        for layout in _layouts(round(size, 3), drawing, matrix):
            if taken + _lower_height(page, width, layout) <= paper.height / size:
                return layout
        size *= _SHRINKING
