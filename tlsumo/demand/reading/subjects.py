"""A figure's junction, movement and class, from what its reading says."""

import re
from collections.abc import Hashable

from tlsumo.demand.junctions import CountSite
from tlsumo.demand.movements import Description
from tlsumo.demand.reading.classes import KNOWN_CLASSES, PEDESTRIAN, UNCLASSED, Mode, mode_of
from tlsumo.demand.reading.labels import THROUGH, CountLabel, label_of, merged, opposite, pointed
from tlsumo.demand.reading.periods import unit_in
from tlsumo.demand.reading.sheets import heading
from tlsumo.demand.reading.tables import DIRECTIONS, ENDS, Facts, Misfit, Table, last

Subject = tuple[Hashable, Mode] | None
"""What a figure counts, and its class. None if it only repeats others."""

DEGREES = r"(-?\d{1,3}\.\d+)"
POINT = re.compile(rf"(?i)(point ?)?\(?{DEGREES},? ?(?<!\d){DEGREES}\)?")
SIDE_OF = re.compile(r"(?i)(.+?) ([nsew]|[ns][ew]) of (.+)")
ANY_VEHICLE = {"vehicle", "vehicles", "motorvehicle", "motorvehicles", "all", "total"}


def _mode(facts: Facts, labelled: Mode | None = None) -> Mode:
    modes = [labelled or UNCLASSED]
    for cell in facts.get("class", ()):
        if (mode := UNCLASSED if heading(cell) in ANY_VEHICLE else mode_of(cell)) is None:
            raise Misfit(f'"{cell}" is no known class. Use {KNOWN_CLASSES}.')
        modes.insert(1, mode)
    mode = next((own for own in modes if own.label), UNCLASSED)
    return mode.as_cars() if unit_in(facts).in_car_units else mode


def _label(role: str, cell: str) -> CountLabel:
    if role == "turn" and heading(cell) == "s":
        return CountLabel(turn=THROUGH)
    if heading(cell) in ("o", "no", "so"):
        raise Misfit(f'"{cell}" could be east (Ost) or west (Ouest, Oeste). Write it in full.')
    own = label_of(cell)
    if own is None and role in ("approach", "exit"):
        return CountLabel(street=cell) if role == "approach" else CountLabel(target=cell)
    if own is None or (role == "turn" and own.point):
        examples = "left, through, right or NBL" if role == "turn" else "NB or from north"
        raise Misfit(f'"{cell}" is no {role}. Give one such as {examples}.')
    if role == "exit":
        way = own.heading if re.search(r"(?i)bound|b$", cell) else opposite(own.heading)
        return CountLabel(exit=own.point or own.exit or way, target=own.street)
    return pointed(own, comes_from=role == "approach")


def _place(facts: Facts) -> tuple[float, float] | None:
    if found := POINT.fullmatch(last(facts, "point")):
        # Well-known text starts with the longitude, and a plain pair with the latitude.
        first, second = float(found[2]), float(found[3])
        return (first, second) if found[1] else (second, first)
    cells = [last(facts, own).replace("\N{MINUS SIGN}", "-") for own in ("longitude", "latitude")]
    if not all(cells):
        return None
    for cell in (own for own in cells if not re.fullmatch(r"[-+]?\d{1,3}([.,]\d+)?", own)):
        raise Misfit(f'"{cell}" is no coordinate. Give degrees, as 50.0031.')
    return float(cells[0].replace(",", ".")), float(cells[1].replace(",", "."))


def counted(facts: Facts, table: Table) -> Subject:
    """Describe the movement that a figure counts."""
    label, names = CountLabel(), tuple(facts.get("junction", ()))
    for role, cell in ((name, own) for name in DIRECTIONS for own in facts.get(name, ())):
        if role == "approach" and (side := SIDE_OF.fullmatch(cell.replace("_", " "))):
            names += (f"{side[1]} & {side[3]}",)
            label = merged(label, CountLabel(opposite(side[2].upper()), street=side[1]))
        elif label_of(cell) or not {"from_edge", "to_edge"} <= facts.keys():
            label = merged(label, _label(role, cell))
    if label.is_sum:
        return None
    street, start, end = (last(facts, name) for name in ("street", "from", "to"))
    between = (start, end) if street and start and end else ()
    source = last(facts, "from_edge") or street or start or label.street
    site = CountSite(names, _place(facts), (tuple(facts.get("site", ())),), bool(source))
    if not (names or "site" in facts or (site.place and "latitude" not in table.facts)):
        site = site._replace(titles=(tuple(table.titles), tuple(table.other_titles)))
    mode = _mode(facts, label.mode)
    target = last(facts, "to_edge") or ("" if between else end) or label.target
    turn = "" if mode.kind == PEDESTRIAN else label.turn
    part, arm = " ".join([*facts.get("part", ()), label.part]).strip(), last(facts, "arm_name")
    return Description(
        source, target, site, label.heading, turn, label.exit, arm, between, part
    ), mode


def travelled(facts: Facts, table: Table) -> Subject:
    """Name the two zones that a figure's trips run between."""
    return tuple(last(facts, name) for name in ENDS), _mode(facts)
