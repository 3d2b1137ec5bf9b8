"""Spell out the arms of a junction in a header, so that the layouts find their usual words.

British firms letter the arms in a legend and head a column "A to B". Others give the two arms
in a row each, or down the side and along the top of a matrix.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from tlsumo.demand.layouts.headers import column_labels
from tlsumo.demand.reading.labels import label_of, opposite
from tlsumo.demand.reading.sheets import Sheet, heading, is_number
from tlsumo.files.sheets import Row

_LEGEND = re.compile(r"(?:(?i:arm|leg) )?([A-H])\b[-:=\u2013 ]+(.+)")
_ARM = r"(?i:arm )?([A-H])"
_PAIR = re.compile(rf"(?i:movement |from )?{_ARM} ?(?:-|>|->|\u2013|\u2192|(?i:to)) ?{_ARM}")
_LETTER = re.compile(rf"(?i:(from|(?:\w+ )?to) )?{_ARM}")
_EXITS = {"to", "toarm", "toleg", "exit", "destination"}
_MOST_LANES = 6


def _leg(text: str) -> str:
    """Spell an arm as "high street W leg"; empty if the text gives no point of the compass."""
    label = label_of(text)
    if label is None or label.turn or label.mode or re.search(r"(?i)bound|\b[nsew]b\b", text):
        return ""
    point = label.point or opposite(label.heading)
    return f"{label.street} {point} leg".strip() if point else ""


def _legend(row: Row) -> dict[str, str]:
    cells = [*filter(None, row.cells)]
    texts = (*map(" ".join, pairwise(cells)), *cells)
    entries = (found for text in texts if (found := _LEGEND.fullmatch(text)))
    return {own[1]: leg for own in entries if (leg := _leg(own[2]))}


def _lettered(cell: str, arms: Mapping[str, str]) -> str:
    if (pair := _PAIR.fullmatch(cell)) and {*pair.groups()} <= arms.keys():
        return f"{arms[pair[1]]} to {arms[pair[2]]}"
    if (letter := _LETTER.fullmatch(cell)) and letter[2] in arms:
        return f"{letter[1] or ''} {arms[letter[2]]}".strip()
    return cell


def _with_sides(cells: Sequence[str]) -> Sequence[str]:
    """Spell out the arms in a row that starts with From, To or a matrix's corner."""
    first = next(place for place, cell in enumerate(cells) if cell)
    name, rest = heading(cells[first]), cells[first + 1 :]
    if not any(rest) or not all(_leg(cell) or heading(cell) == "total" for cell in rest if cell):
        return cells
    spell: Callable[[str], str]
    if name in _EXITS or name == "fromto":
        corner, spell = "Approach" if name == "fromto" else "", "to {}".format
    elif name == "tofrom":
        corner, spell = "Exit", str
    else:
        return cells
    return [*cells[:first], corner, *(spell(_leg(own)) if _leg(own) else own for own in rest)]


def _gives_lanes(above: Row, row: Row, below: Row) -> bool:
    """Whether a row gives numbers of lanes, between the approaches and the turns of a header."""
    lanes = [cell for cell in row.cells[1:] if cell]
    if not lanes or not all(re.fullmatch(rf"[0-{_MOST_LANES}](\.\d+)?", own) for own in lanes):
        return False
    approaches, turns = (column_labels(own).values() for own in (above, below))
    return (
        any(own.heading for own in approaches)
        and not any(own.turn for own in approaches)
        and sum(bool(own.turn) for own in turns) > 1
    )


def spelt_out(sheet: Sheet) -> Sheet:
    rows, arms, is_text = sheet.rows, dict[str, str](), False
    kept: list[Row] = []
    for index, row in enumerate(rows):
        follows_text, is_text = is_text, not any(map(is_number, row.cells))
        is_within = follows_text and not is_text and index + 1 < len(rows)
        if is_within and _gives_lanes(*rows[index - 1 : index + 2]):
            continue
        if is_text and (legend := _legend(row)):
            arms |= legend
            if len(legend) == 1 and sum(map(bool, row.cells)) == 2:  # So that it is no header.
                row = Row(row.number, (" ".join(filter(None, row.cells)),))
        elif is_text or arms:
            cells = [_lettered(cell, arms) for cell in row.cells]
            spelt = tuple(_with_sides(cells) if is_text else cells)
            row = row if spelt == row.cells else Row(row.number, spelt)
        kept.append(row)
    return replace(sheet, rows=kept)
