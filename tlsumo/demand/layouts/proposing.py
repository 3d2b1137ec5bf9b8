"""Propose the reading of a table whose header and rows have been found."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from tlsumo.core.wording import listed
from tlsumo.demand.layouts.blocks import Block, Figure
from tlsumo.demand.layouts.roles import SHARE, YES_OR_NO, is_flag, require_harmless, roles_of
from tlsumo.demand.layouts.timing import propose_times, settle_clocks
from tlsumo.demand.reading.classes import UNCLASSED, mode_of
from tlsumo.demand.reading.clock import length_text
from tlsumo.demand.reading.labels import LEFT, RIGHT, THROUGH, Unit
from tlsumo.demand.reading.reader import filled_down
from tlsumo.demand.reading.sheets import Sheet, SheetTable, is_number
from tlsumo.demand.reading.tables import (
    CLOCKS,
    LENGTHS,
    PERCENT,
    PLACES,
    SOURCES,
    TOTAL_OF,
    Misfit,
    Table,
    letter,
    runs,
)
from tlsumo.files.sheets import Row

_MOST_RANGES = 10


def _unit_text(unit: Unit) -> str:
    return ("pcu" if unit.in_car_units else "veh") + ("/h" if unit.is_rate else "")


def _figure_facts(figure: Figure, titled: Unit) -> dict[str, str]:
    label, unit = figure.label, figure.label.unit
    is_rate = unit.is_rate or (titled.is_rate and not unit.length)
    own = Unit(is_rate, None, unit.in_car_units or titled.in_car_units)
    facts = {
        "heading": label.heading,
        "turn": label.turn,
        "exit": label.exit,
        "approach": label.street,
        "to": label.target,
        "arm_name": figure.street,
        "part": label.part,
        "class": label.mode.label if label.mode else "",
        "unit": "" if own == titled else _unit_text(own),
        "minutes": f"{unit.length / 60:g}" if unit.length else "",
    }
    if TOTAL_OF in dict(figure.facts):
        facts = {"unit": facts["unit"]}
    return {name: text for name, text in facts.items() if text} | dict(figure.facts)


def drafted(block: Block, figures: Sequence[Figure], headings: dict[str, str]) -> Table:
    """Begin a reading with what the header and the titles say. Its `figures` are those to read."""
    source, titles, names = block.table, block.titles, block.table.header.cells
    source.require_width()
    if titles.is_cumulative:
        raise Misfit(
            "by its title, each figure could be a running total, or for its own interval. Give "
            'the vehicles of each interval, and take "cumulative" out of the title.'
        )
    unit, taken = Unit(titles.is_rate, None, titles.in_car_units), {f.place for f in block.figures}
    others = [place for place in range(len(names)) if place not in taken]
    facts = {"class": titles.mode.label, "date": titles.day}
    facts["unit"] = "" if unit == Unit() else _unit_text(unit)
    table = Table(
        roles=roles_of(source, others, headings),
        figures={own.place: _figure_facts(own, unit) for own in figures},
        facts={name: text for name, text in facts.items() if text},
        omits_zeros=block.header.is_long,
        is_summary=block.is_summary,
        how=[block.header.layout],
        headings=names,
    )
    for place in (own for own in others if SHARE.search(names[own].casefold())):
        mode, cells = mode_of(SHARE.sub("", names[place].casefold())), source.values(place)
        # A spreadsheet stores 5% as 0.05, so small figures could be either.
        if mode and mode.kind == "lorry" and any(re.match(r"0*[1-9]|.*%", own) for own in cells):
            table.figures[place] = {"class": mode.label, "unit": PERCENT}
    for place in (own for own in table.places(["class"]) if is_flag(source.values(own))):
        for cell in source.values(place):
            table.words[cell] = names[place] if YES_OR_NO[cell.casefold()] else "cars"
    is_classed = table.places(["class"]) or any("class" in own for own in table.figures.values())
    if titles.doubtful and not is_classed:
        raise Misfit(
            f'under "{titles.doubtful}", the figures could be vehicles or not. Put a line above '
            'them that says only "Vehicles", "Bicycles" or "Pedestrians".'
        )
    return table


def _to_fill(source: SheetTable, table: Table) -> list[int]:
    """Find the columns that are written only where they change, the most seldom first."""
    sources, filled = table.places(SOURCES), []
    groups = [table.places(PLACES), table.places(["heading", "approach"]), table.places(["date"])]
    if not table.omits_zeros and table.places(["class", "heading", "approach", "turn"]):
        groups.append(table.places(CLOCKS))
    for index, group in enumerate(groups):
        blank = [row for row in source.rows if not row.at(group[0])] if group else []
        telling = [*group, *(sources if index < 2 else ())]
        if blank and not any(row.at(place) for row in blank for place in telling):
            filled += group
    return sorted(filled, key=lambda place: sum(bool(row.at(place)) for row in source.rows))


def _unused_notes(block: Block, table: Table, ignored: Sequence[int]) -> Iterator[str]:
    source, last = block.table, block.figures[-1].label
    taken = {*table.roles, *table.figures, *ignored, *(own.place for own in block.figures)}
    unused = [p for p in range(len(source.header.cells)) if p not in taken and source.values(p)]
    places = [own.place for own in block.figures if not own.label.is_sum] or [-1]
    by_class = last.mode not in (None, UNCLASSED) and not last.is_directed
    has_period = any((block.titles.is_rate, block.titles.length, table.places((*CLOCKS, *LENGTHS))))
    # Beside left and right alone, it may be the way ahead in a word that we do not know.
    turns = {own.label.turn for own in block.figures}
    lacks_ahead = {LEFT, RIGHT} <= turns and THROUGH not in turns
    for place in unused:
        is_among = min(places) < place <= max(places) + (by_class or lacks_ahead)
        require_harmless(source, place, is_among, has_period or any(f.facts for f in block.figures))
    if names := [source.header.at(place) or f"column {letter(place)}" for place in unused]:
        yield f"Columns of {source.sheet.name} not used: {listed(names, 12)}."


def with_rows(table: Table, raw: Sheet, rows: Sequence[Row], totals: Sequence[Row] = ()) -> Table:
    """Give a reading its rows as few ranges, and the words that were put for `raw` ones."""
    own = [raw.index_of[row.number] for row in rows]
    words = dict(table.words)
    for index, row in zip(own, rows, strict=True):
        if (written := raw.rows[index]) is not row:
            pairs = ((written.at(place), row.at(place)) for place in table.roles)
            words |= {a: table.words.get(b, b) for a, b in pairs if a and a != b}
    marks: dict[str, list[str]] = {"totals": [], "skip": []}
    summing = {raw.index_of[row.number] for row in totals}
    gaps = {*range(own[0], own[-1])} - {*own} if len(runs(own)) > _MOST_RANGES else set()
    cells = {cell for index in own for cell in raw.rows[index].cells} if gaps or totals else set()
    for index in sorted(gaps | summing):
        telling = [c for c in raw.rows[index].cells if c and c not in cells and not is_number(c)]
        kind, other = ("totals", "skip") if index in summing else ("skip", "totals")
        if telling and {*marks[other]}.isdisjoint(telling):
            own.append(index)
            marks[kind] += telling[:1] if {*marks[kind]}.isdisjoint(telling) else ()
    ends = [(raw.rows[low].number, raw.rows[high].number) for low, high in runs(own)]
    ranges = ", ".join(str(low) if low == high else f"{low}-{high}" for low, high in ends)
    if ends[-1][0] < ends[-1][1] == raw.rows[-1].number:  # It then suits a longer table too.
        ranges = ranges.rstrip("0123456789")
    return replace(table, rows=ranges, words=words, totals=marks["totals"], skip=marks["skip"])


def finished(block: Block, table: Table, raw: Sheet) -> list[Table]:
    """Complete a reading with its times and rows. Rows of another interval get one of their own."""
    source, before, titles = block.table, [*table.roles], block.titles
    if not source.rows:
        return []
    may_end = settle_clocks(source, table)
    table.notes += _unused_notes(block, table, before)
    filled = _to_fill(source, table)
    table.fill_down = ", ".join(map(letter, filled))
    source.rows[:] = filled_down(source.rows, filled)
    read = [own for own in table.figures.values() if TOTAL_OF not in own]
    if len(lengths := {own.get("minutes") for own in read}) == 1 and (minutes := lengths.pop()):
        titles = replace(titles, length=round(60 * float(minutes)), peak="", is_total=False)
    if all("/h" in own.get("unit", "") for own in read):
        titles = replace(titles, is_rate=True)
    if block.totals and len(source.rows) > 8 and table.places(CLOCKS):
        # A camera that writes 1 but never 0 leaves its zeros blank.
        cells = {row.at(place) for row in source.rows for place in table.figures}
        table.blank_is_zero = "0" not in cells and {"", "1"} <= cells
    parts, tables = propose_times(source, table, titles, may_end), []
    for seconds, rows in parts.items():
        own = with_rows(table, raw, rows, block.totals if len(parts) == 1 else ())
        if seconds:
            which = "end" if table.places(["end"]) else "start"
            own.facts = table.facts | {"minutes": f"{seconds / 60:g}"}
            own.how = [*table.how, f"each time as the {which} of {length_text(seconds)}"]
        tables.append(own)
    return tables
