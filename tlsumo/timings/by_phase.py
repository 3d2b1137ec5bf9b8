"""A table by NEMA phase: two rings and two barriers, which run as SUMO's dual-ring controller."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product

from tlsumo.core.plan import RING_CONTROL, Program
from tlsumo.files.text import fold
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.control.ring_programs import (
    CONTROLLER_TYPE,
    Side,
    lone_ring,
    nema_phase,
    phase_list,
    ring_parameters,
    with_room,
)
from tlsumo.signals.control.rings import (
    RINGS,
    DualRing,
    Group,
    RingLimits,
    RingPhase,
    late_starts,
    limits_in,
    on_the_second,
    phase_number,
)
from tlsumo.timings import blocks
from tlsumo.timings.blocks import COORDINATED, FIXED, SLACK, Block, Line
from tlsumo.timings.extras import Built, Extras, Told
from tlsumo.timings.movements import Movements, Served
from tlsumo.timings.offsets import Green, marked_time, reference_of

EXACT_OFFSET, HELD = "exact", "held"
"""Marks of the `sumo` cell: the offset is not moved to yield on a whole second; and the phases
that SUMO holds at the barriers, if they are not the last on their sides."""

_MAIN_STREET = 2, 6
_USUAL_MIN_GREEN, _USUAL_PASSAGE = 5.0, 3.0  # s
_DETECTORS = ("detector-length", "15"), ("detector-length-leftTurnLane", "15")  # m
_POSITIONS = {"lead": 0.0, "leads": 0.0, "1": 1.0, "": 1.5, "2": 2.0, "lag": 3.0, "lags": 3.0}
_FORCE_OFFS = {"fixed": "fixed", "floating": "floating float"}


def _meaning(program: Program) -> object:
    if (rings := parse(program).rings) is None:
        return None
    recalls = (own.intersection(rings.phases) for own in (rings.min_recall, rings.max_recall))
    return replace(rings, min_recall=next(recalls), max_recall=next(recalls)), limits_in(program)


_TOLD = Told(
    (
        *("ring1", "ring2", "barrierPhases", "barrier2Phases", "coordinatePhases", "minRecall"),
        *("maxRecall", "total-cycle-length", "cycle-length", "cycleTime", "coordinate-mode"),
        *("fixForceOff", "tlsumo.min-splits", "tlsumo.min-greens"),
    ),
    ("name", "vehext", "yellow", "red"),
    _meaning,
    durations=False,
)


def _greens(rings: DualRing) -> dict[int, Green]:
    found = {}
    for ring in RINGS:
        for number, start in rings.green_starts(ring).items():
            own = rings.phases[number]
            yellow = start + own.max_green
            found[number] = Green(start, yellow, yellow + own.yellow, start + own.split)
    return found


def reference_shift(rings: DualRing, point: str, phases: Group) -> float:
    """Seconds from the moment that SUMO's offset marks to the one that the table's does."""
    greens = _greens(rings)
    return marked_time(point, [greens[number] for number in phases]) - rings.reference


@dataclass
class _Row:
    line: Line
    served: Served
    recalls: set[str]
    yellow: float
    red: float

    @property
    def clearance(self) -> float:
        return self.yellow + self.red


class _Phases:
    def __init__(self, block: Block, movements: Movements, extras: Extras) -> None:
        self.block, self.movements, self.extras = block, movements, extras
        self.rows: dict[int, _Row] = {}
        overlaps = []
        for (name, line), served in zip(block.named("phase"), movements.served(block), strict=True):
            numbers = [int(own) for own in re.findall(r"\d{1,4}", name)]
            if numbers[1:] and not (line["split"] or line["green"] or line["max_green"]):
                overlaps.append((line, numbers, served))
            elif len(numbers) != 1 or not 0 < numbers[0] < 10 or numbers[0] in self.rows:
                block.fault(
                    line,
                    f'phase is "{line["phase"][:40]}". Give each phase its own number from 1 to 9, '
                    "and an overlap the numbers of its phases, such as 1+8.",
                )
            else:
                if not line["yellow"]:
                    block.lacks_time(line, "the phase has no yellow. Give it in seconds.")
                times = block.time(line, "yellow") or 0.0, block.beside_yellow(line, "all_red")
                self.rows[numbers[0]] = _Row(line, served, blocks.recalls_of(block, line), *times)
        for line, numbers, served in overlaps:
            for number in numbers:
                if number in self.rows:
                    self.rows[number].served.letters |= served.letters
                else:
                    block.fault(
                        line, f"the overlap names phase {number}, which has no row. Add it."
                    )
        said = blocks.control_of(block)
        is_free = "free" in fold(block.shared_text("control") + block.first["cycle"])
        named = [n for n, row in self.rows.items() if COORDINATED in row.recalls]
        self.keeps_time = not is_free and bool(block.cycle or named or said in (FIXED, COORDINATED))
        self.is_pretimed = said == FIXED or not (
            said or block.having("min_green", "max_green", "recall", "passage")
        )
        self.keeps_time |= self.is_pretimed and not is_free
        self.reference = reference_of(block, list(map(str, self.rows)))
        usual = [n for n in _MAIN_STREET if n in self.rows] or [*self.rows][:1]
        self.coordinated = tuple(named or [*map(int, self.reference.of)] or usual)

    def _place(self, number: int, column: str, standard: int) -> list[int]:
        line = self.rows[number].line
        typed = re.findall(r"\w+", fold(line[column]).translate(str.maketrans("ab", "12")))
        if (
            set(typed) - {"1", "2"}
            or (column == "barrier" and typed[1:])
            or not (typed or number < 9)
        ):
            self.block.fault(line, f"give phase {number} its {column}: 1 or 2, as SUMO has two.")
            return [0]
        return [int(own) - 1 for own in typed] or [standard]

    def _position(self, number: int) -> tuple[float, int]:
        line = self.rows[number].line
        if (cell := fold(line["position"])) not in _POSITIONS:
            self.block.fault(line, f'position is "{cell[:40]}". Give lead or lag, or 1 or 2.')
        return _POSITIONS.get(cell, 0.0), number

    def _sides(self) -> tuple[Side, Side] | None:
        groups: list[list[Group]] = [[(), ()], [(), ()]]
        for number in sorted(self.rows, key=self._position):
            ring, place = divmod(number - 1, 4)
            sides = self._place(number, "barrier", place // 2)
            for side, own in product(sides, self._place(number, "ring", ring)):
                groups[side][own] += (number,)
        first, second = ((one or other, other or one) for one, other in groups)
        if first[0] and second[0] and all(len(own) <= 2 for own in (*first, *second)):
            return first, second
        is_lone = first[0] == first[1] and second[0] == second[1]
        if is_lone and (sides_of_one := lone_ring(first[0] + second[0], self.coordinated[0])):
            return sides_of_one
        self.block.fault(
            self.block.first,
            "the phases do not fit SUMO's rings, with one or two on each side of the barrier. "
            "Mend ring and barrier or, if the rows run one after another, head the column stage.",
        )
        return None

    def _forced_splits(self, sides: tuple[Side, Side]) -> dict[int, float]:
        """The splits that a force-off for each phase gives."""
        block, cycle = self.block, self.block.cycle
        timed = {n: row for n, row in self.rows.items() if re.search(r"\d", row.line["force_off"])}
        if timed and (not cycle or len(timed) < len(self.rows)):
            line = next(iter(timed.values())).line
            if all(row.line["split"] for row in self.rows.values()):
                block.note("not all phases have a force-off, so the splits alone were read.")
            else:
                block.fault(line, "force-offs need the cycle, and one for every phase. Add them.")
        if not cycle or len(timed) < len(self.rows):
            return {}
        ends = {n: (block.time(r.line, "force_off") or 0) + r.clearance for n, r in timed.items()}
        orders = (sides[0][ring] + sides[1][ring] for ring in RINGS)
        return {
            number: round((ends[number] - ends[order[place - 1]]) % cycle, 3)
            for order in orders
            for place, number in enumerate(order)
        }

    def _green(self, row: _Row, forced: float | None) -> float:
        block, line = self.block, row.line
        splits = [own for own in (block.time(line, "split"), forced) if own is not None]
        greens = [round(split - row.clearance, 3) for split in splits]
        greens += [own for own in [block.time(line, "green")] if own is not None]
        if greens and max(greens) - min(greens) > SLACK:
            block.fault(line, "its split, green and force_off do not agree. Mend or empty one.")
        longest = block.time(line, "max_green")
        if longest is not None and greens and abs(longest - greens[0]) > SLACK:
            used = "splits, as under coordination" if self.keeps_time else "maximum greens"
            block.note(f"splits and maximum greens differ. It runs its {used}.")
        green = greens[0] if greens and (self.keeps_time or longest is None) else longest
        if green is None or green <= 0:
            block.lacks_time(line, "the phase has no green. Give a split above its clearances.")
        return green or 1.0

    def _on_foot(self, row: _Row) -> float:
        return sum(self.block.time(row.line, own) or 0.0 for own in ("walk", "ped_clearance"))

    def _min_greens(self, number: int, green: float) -> tuple[float, float]:
        """In the street, and in SUMO, which has no push buttons."""
        block, row = self.block, self.rows[number]
        if (least := block.time(row.line, "min_green")) is None:
            least = min(_USUAL_MIN_GREEN, green)
            block.note(f"a phase without a min_green has {_USUAL_MIN_GREEN:g} s.")
        if (simulated := block.time(row.line, "simulated_min_green")) is not None:
            return least, simulated
        if least > green + SLACK:
            block.fault(row.line, f"min_green is above its {green:g} s of green. Mend one.")
        if (on_foot := self._on_foot(row)) > green + SLACK:
            block.note(f"phase {number} is too short for its walk and ped_clearance.")
        is_walked = blocks.WALK_RECALL in row.recalls or row.served.going & self.movements.crossings
        if is_walked and on_foot > least:
            block.note(
                "SUMO has no push buttons, so a phase with a crossing always times its walk."
            )
            return least, min(on_foot, green)
        return least, least

    def _require_fit(self, sides: tuple[Side, Side], splits: Mapping[int, float]) -> float:
        """Return the cycle, in which the rings of a coordinated controller must meet twice."""
        block = self.block
        lengths = [[round(sum(map(splits.__getitem__, own)), 3) for own in side] for side in sides]
        cycle, meet = round(sum(map(max, lengths)), 3), True
        for (one, other), (first, second) in zip(sides, lengths, strict=True):
            if self.keeps_time and abs(first - second) > SLACK:
                meet = False
                block.fault(
                    self.rows[other[-1]].line,
                    f"the rings do not meet at the barrier: phase {phase_list(one)} takes "
                    f"{first:g} s, and phase {phase_list(other)} takes {second:g} s. Mend a split.",
                )
        if self.keeps_time and meet and block.cycle and abs(block.cycle - cycle) > SLACK:
            block.fault(
                block.first,
                f"the splits of a ring add up to {cycle:g} s, and the cycle is {block.cycle:g} s. "
                "Mend a split, or the cycle.",
            )
        return cycle

    def _state(self, number: int, sides: tuple[Side, Side]) -> str:
        beside = {number}.union(
            *(
                side[1 - r]
                for side in sides
                for r in RINGS
                if number in side[r] and side[0] != side[1]
            )
        )
        going = set[int]().union(*(self.rows[other].served.going for other in beside))
        letters = self.movements.settled(self.rows[number].served.letters, going)
        return self.movements.state(letters, self.movements.on_red(self.block))

    def _parameters(self, sides: tuple[Side, Side], cycle: float) -> dict[str, str]:
        block, rows = self.block, self.rows
        main_side = int(self.coordinated[0] in sides[1][0] + sides[1][1])
        if not set(self.coordinated) <= {*sides[main_side][0], *sides[main_side][1]}:
            block.fault(
                block.first, "the coordinated phases lie across the barrier. Choose one side."
            )
        last = {group[-1] for group in sides[main_side]}
        held = {n for n, row in rows.items() if row.recalls & {blocks.MAX_RECALL, COORDINATED}}
        recalled = {
            n for n, r in rows.items() if r.recalls & {blocks.MIN_RECALL, blocks.WALK_RECALL}
        }
        if self.is_pretimed:
            held = set(rows)
        elif self.keeps_time and self.extras.is_blank:
            held |= {number for number in self.coordinated if not rows[number].recalls}
            recalled |= last - held
        modes = [
            line for line in block.having("force_off") if not re.search(r"\d", line["force_off"])
        ]
        said = set[str]().union(*(block.choices(own, "force_off", _FORCE_OFFS) for own in modes))
        if len(said) > 1:
            block.fault(
                modes[-1], "force-offs are fixed or floating for a whole signal. Choose one."
            )
        # Time that is left over must reach the coordinated phase, even if a left turn follows it.
        lags = self.keeps_time and not last.issuperset(self.coordinated)
        parameters = ring_parameters(
            sides,
            (recalled, held),
            cycle,
            coordinated=self.keeps_time,
            fixed_force_offs="fixed" in said if said else lags,
            main_side=main_side,
        )
        if re.fullmatch(r"\d,\d/\d,\d", marked := self.extras.marks.get(HELD, "")):
            parameters["barrier2Phases"], parameters["barrierPhases"] = marked.split("/")
        return parameters

    def _limits(self, phases: Mapping[int, RingPhase], least: dict[int, float]) -> dict[str, str]:
        block, splits = self.block, {}
        is_inherited = self.extras.is_blank and limits_in(block.signal.program)
        if not (is_inherited or block.having("min_split", "walk", "simulated_min_green")):
            return {}
        for number, row in self.rows.items():
            typed, on_foot = block.time(row.line, "min_split"), self._on_foot(row)
            green = max(on_foot, least[number]) if typed is None else on_foot
            needed = min(green + row.clearance, phases[number].split) if green else 0.0
            splits[number] = max(typed or 0.0, needed)
        parameters = RingLimits(splits, frozenset(), least).parameters()
        return {key: value for key, value in parameters.items() if key in _TOLD.parameters}

    def _placed(self, program: Program) -> Program:
        offset, rings = self.block.shared_time("offset") or 0.0, parse(program).rings
        if rings is None or not rings.coordinated:
            return replace(program, offset=offset)
        phases = tuple(map(int, self.reference.of)) or self.coordinated
        offset -= reference_shift(rings, self.reference.point, phases)
        program = replace(program, offset=round(round(offset, 3) % rings.cycle, 3))
        return program if EXACT_OFFSET in self.extras.marks else on_the_second(program)

    def built(self) -> Built:
        block, given = self.block, self.block.signal.program
        if not self.rows or (sides := self._sides()) is None:
            return Built(given, _TOLD)
        forced, phases, least = self._forced_splits(sides), {}, {}
        for number, row in self.rows.items():
            green = self._green(row, forced.get(number))
            least[number], simulated = self._min_greens(number, green)
            if (passage := block.time(row.line, "passage")) is None and not self.is_pretimed:
                block.note(f"a phase without a passage has {_USUAL_PASSAGE:g} s.")
            times = simulated, green, _USUAL_PASSAGE if passage is None else passage, row.yellow
            phases[number] = RingPhase(self._state(number, sides), *times, row.red)
        splits = {number: own.split for number, own in phases.items()}
        cycle = self._require_fit(sides, splits) if block.has_its_times else 0.0
        parameters = self._parameters(sides, cycle) | self._limits(phases, least)
        nema = [nema_phase(number, own) for number, own in phases.items()]
        program = Program(tuple(nema), 0.0, RING_CONTROL, tuple(parameters.items()))
        if (rings := parse(program).rings) and rings.coordinated and not self.is_pretimed:
            late = late_starts(rings, is_on_the_second=True)
            exact = {n for n, row in self.rows.items() if row.line["simulated_min_green"]}
            fitting = (p if phase_number(p) in exact else with_room(p, late) for p in nema)
            program = replace(program, phases=tuple(fitting))
        inherited = given.parameters if parse(given).rings else ()
        usual = dict([CONTROLLER_TYPE, *_DETECTORS, *inherited, CONTROLLER_TYPE])
        return Built(program, _TOLD, tuple(usual.items()), self._placed)


def by_phase(block: Block, movements: Movements, extras: Extras) -> Built:
    block.refuse("phase", "step", "red_amber", "intergreen", "next", "window", "start_2", "end_2")
    return _Phases(block, movements, extras).built()
