"""A table by stage: each row is a green, with the change from it to the next row.

A row with a time under `step` shows just what it lists for that long, so any change can be written.
"""

import math
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

from tlsumo.core.plan import FIXED_TIME, GREEN, RED_AMBER, Phase, Program
from tlsumo.files.text import fold
from tlsumo.signals.control.gap import GAP_CONTROL
from tlsumo.signals.control.parameters import number, written
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.timeline import CLEARANCE, SHORTEST_STAGE, rank
from tlsumo.timings import blocks
from tlsumo.timings.blocks import ACTUATED, AS_IN_SUMO, COORDINATED, FIXED, SLACK, Block, Line
from tlsumo.timings.extras import Built, Told
from tlsumo.timings.movements import Movements, Served
from tlsumo.timings.offsets import Green, marked_time, reference_of

UNLIMITED = "unlimited"
_WALKING_SPEED = 1.2  # m/s
_USUAL_AMBER = 3.0  # s, where a table gives only intergreens, as British ones do
_DETECTION = (("jam-threshold", "1000"),)
"""SUMO uses the detector of a shared lane only if it has some jam threshold."""


def _gap_meaning(program: Program) -> object:
    controller = parse(program)
    cycle = number(controller.settings, "cycleTime", 0.0) if controller.keeps_time else None
    return cycle, number(controller.settings, "max-gap", -1.0)


_GAP_TOLD = Told(
    ("max-gap", "coordinated", "cycleTime"), ("latestEnd", "earliestEnd", "next"), _gap_meaning
)
_TOLD = {
    FIXED: Told(attributes=("next",), limits=False),
    ACTUATED: _GAP_TOLD,
    COORDINATED: _GAP_TOLD,
}


@dataclass(frozen=True)
class Changes:
    """How a signal goes from one stage to the next."""

    crossings: Collection[int]
    on_red: Collection[int]
    also_stops: Collection[int] = ()
    """The links that stop in between, although both stages give them green."""

    def without_crossings(self, state: str, links: Collection[int]) -> str:
        return "".join("r" if link in links else letter for link, letter in enumerate(state))

    def ending(self, before: str, after: str) -> list[int]:
        """A protected turn that must next give way ends too. Any other green of both goes on."""
        pairs = enumerate(zip(before, after, strict=True))
        return [
            link
            for link, (old, new) in pairs
            if old in GREEN and (rank(new) < rank(old) or link in self.also_stops)
        ]

    def phases(self, before: str, after: str, times: Sequence[float]) -> list[Phase]:
        """`times` are those of the yellow, the all-red and the red-amber."""
        ending = self.ending(before, after)
        yellow, red, red_amber = [], [], []
        for link, (old, new) in enumerate(zip(before, after, strict=True)):
            stays = link not in ending and (old in GREEN or old == new)
            waiting = old if stays else "s" if link in self.on_red else "r"
            is_driven = link not in self.crossings
            yellow.append("y" if link in ending and is_driven else waiting)
            red.append(waiting)
            red_amber.append(RED_AMBER if is_driven and new in GREEN and not stays else waiting)
        parts = zip(times, (yellow, red, red_amber), ((), CLEARANCE, CLEARANCE), strict=True)
        return [Phase(time, "".join(state), attributes=name) for time, state, name in parts if time]


@dataclass
class _Row:
    name: str
    line: Line
    served: Served
    state: str
    changes: Changes
    greens: tuple[Phase, ...] = ()
    change: tuple[Phase, ...] = ()
    varying: int = 0
    """The place among `greens` of the one that detectors extend."""

    @property
    def phases(self) -> tuple[Phase, ...]:
        return self.greens + self.change


def _control(block: Block) -> str:
    if said := blocks.control_of(block):
        is_in_step = said == ACTUATED and block.cycle and block.having("offset")
        is_free = "free" in fold(block.shared_text("control"))
        return COORDINATED if is_in_step and not is_free and block.having("green") else said
    if not block.having("max_green", "passage", "force_off"):
        return FIXED
    return COORDINATED if block.cycle and block.having("green", "split") else ACTUATED


class _Stages:
    def __init__(self, block: Block, movements: Movements) -> None:
        self.block, self.movements = block, movements
        typed = block.shared_text("control")
        self.sumo_type = typed[len(AS_IN_SUMO) :] if fold(typed).startswith(AS_IN_SUMO) else ""
        if not re.fullmatch(r"[A-Za-z_]*", self.sumo_type):
            block.fault(block.first, f'SUMO has no type "{typed[:40]}". Mend the control.')
        self.control = "" if self.sumo_type else _control(block)
        on_red = movements.on_red(block)
        self.rows = []
        for (name, line), own in zip(block.named("stage"), movements.served(block), strict=True):
            state = movements.state(movements.settled(own.letters, own.going), on_red)
            stopping = movements.served_in(block, line, ["also_stops"]).letters
            changes = Changes(movements.crossings, on_red, frozenset(stopping))
            self.rows.append(_Row(name, line, own, state, changes))
        for row, following in zip(self.rows, [*self.rows[1:], self.rows[0]], strict=True):
            self._time(row, following)

    def _clearances(self, row: _Row, following: _Row) -> list[float]:
        block, line = self.block, row.line
        yellow, red_amber = block.time(line, "yellow"), block.beside_yellow(line, "red_amber")
        ending = set(row.changes.ending(row.state, following.state)) - self.movements.crossings
        if (intergreen := block.time(line, "intergreen")) is None:
            if ending and not (line["yellow"] or line["step"] or following.line["step"]):
                block.lacks_time(line, "traffic stops after this stage. Give its yellow.")
            return [yellow or 0.0, block.beside_yellow(line, "all_red"), red_amber]
        if yellow is None:
            yellow = min(_USUAL_AMBER, intergreen) if ending else 0.0
            block.note(f"{_USUAL_AMBER:g} s of each intergreen are taken to be yellow.")
        red = round(intergreen - yellow - red_amber, 3)
        if red < 0 or (line["all_red"] and abs((block.time(line, "all_red") or 0) - red) > SLACK):
            block.fault(line, "yellow, all_red and red_amber do not make the intergreen. Mend one.")
        return [yellow, max(red, 0.0), red_amber]

    def _green(self, line: Line, clearance: float) -> float | None:
        block = self.block
        green, split = (
            block.time(line, "step") or block.time(line, "green"),
            block.time(line, "split"),
        )
        if line["step"] and line["green"]:
            block.fault(line, "it has both a green and a step. Keep one.")
        if split is not None:
            if green is not None and abs(green + clearance - split) > SLACK:
                block.fault(line, "the green and its clearances do not make the split. Mend one.")
            return round(split - clearance, 3)
        if green is None and self.control == ACTUATED and line["max_green"] not in ("", UNLIMITED):
            shortest, longest = (
                block.time(line, "min_green") or 0,
                block.time(line, "max_green") or 0,
            )
            return (shortest + longest) // 2 or longest
        if green is None and line["walk"]:
            return (block.time(line, "walk") or 0) + (block.time(line, "ped_clearance") or 0)
        return green

    def _time(self, row: _Row, following: _Row) -> None:
        block, line = self.block, row.line
        times = self._clearances(row, following)
        green = self._green(line, sum(times))
        if green is None or green <= 0:
            block.lacks_time(line, "the stage has no green. Give it some seconds.")
            green = 1.0
        walkers = self.movements.crossings.intersection(row.served.going)
        if not line["walk"]:
            walkers = walkers.intersection(row.changes.ending(row.state, following.state))
        walk = min(self._walk(row, walkers, green, sum(times)), green) if walkers else green
        last = row.changes.without_crossings(row.state, walkers) if walk < green else row.state
        parts = (walk, row.state), (round(green - walk, 3), last)
        row.greens = tuple(Phase(time, state) for time, state in parts if time > 0)
        row.varying = len(row.greens) - 1 if line["walk"] else 0
        row.change = tuple(row.changes.phases(last, following.state, times))
        self._limit(row, green, sum(times))

    def _walk(self, row: _Row, walkers: Collection[int], green: float, change: float) -> float:
        block, line = self.block, row.line
        walk, clearance = block.time(line, "walk"), block.time(line, "ped_clearance")
        if walk is None and clearance is None and not line["step"]:
            width = max(self.movements.signal.crossings.get(link, 0.0) for link in walkers)
            needed = math.ceil(width / _WALKING_SPEED - change)
            clearance = max(min(needed, green - SHORTEST_STAGE), 0)
            block.note(
                f"stage {line['stage']} gives no walk, so its crossings have green for "
                f"{green - clearance:g} s of its {green:g} s."
            )
        if walk is None:
            walk = round(green - (clearance or 0), 3)
        if not 0 < walk <= green + SLACK or walk + (clearance or 0) > green + change + SLACK:
            block.fault(line, "walk and ped_clearance do not fit in the stage. Lengthen its green.")
        return walk

    def _limit(self, row: _Row, green: float, change: float) -> None:
        block, line = self.block, row.line
        shortest = block.time(line, "min_green")
        longest = None if line["max_green"] == UNLIMITED else block.time(line, "max_green")
        recalls = blocks.recalls_of(block, line)
        if line["walk"]:
            on_foot = (block.time(line, "walk") or 0) + (block.time(line, "ped_clearance") or 0)
            if row.served.undrawn and on_foot > green + change + SLACK:
                block.note(f"stage {line['stage']} is too short for its walk and ped_clearance.")
            shortest = max(shortest or 0, min(on_foot, green))
        if self.control == FIXED:
            shortest, longest = shortest and min(shortest, green), None
        elif self.control:
            if longest is not None and shortest is None:
                block.fault(line, "it has a max_green. Give its min_green too.")
            if shortest is not None and not line["max_green"]:
                longest = green
            if self.control == COORDINATED and not (shortest or 0) <= green <= (longest or green):
                block.fault(line, "green must lie between min_green and max_green. Mend one.")
            elif (shortest or 0) > (longest or math.inf):
                block.fault(line, "min_green is above max_green. Mend one.")
            if blocks.MAX_RECALL in recalls:
                shortest = longest = green = (
                    green if self.control == COORDINATED else longest or green
                )
            if blocks.NO_RECALL in recalls:
                block.note("by stage, every stage runs in every cycle. Only a phase is skipped.")
        greens, varying = list(row.greens), row.greens[row.varying]
        others = sum(phase.duration for phase in greens) - varying.duration
        low, high = (
            own and max(round(own - others, 3), 1.0) if others else own
            for own in (shortest, longest)
        )
        duration = max(round(green - others, 3), 0.001)
        greens[row.varying] = Phase(duration, varying.state, low, high)
        row.greens = tuple(greens)

    def _with_attributes(self, row: _Row, *attributes: tuple[str, str]) -> None:
        greens = list(row.greens)
        own = greens[row.varying]
        greens[row.varying] = replace(own, attributes=own.attributes + attributes)
        row.greens = tuple(greens)

    def _add_jumps(self) -> None:
        firsts = [0, *accumulate(len(row.phases) for row in self.rows)]
        places = {row.name: place for place, row in enumerate(self.rows)}
        for place, row in enumerate(self.rows):
            targets = []
            for name in fold(row.line["next"]).replace(",", " ").split():
                own, following = firsts[place] + row.varying, (place + 1) % len(self.rows)
                if places.get(name) in (place, following):
                    targets.append(own if places[name] == place else (own + 1) % firsts[-1])
                elif name in places and len(row.phases) == 1:
                    targets.append(firsts[places[name]])
                else:
                    self.block.fault(
                        row.line,
                        f'next is "{name[:40]}". Name this stage or the one below. Only a row '
                        "without clearances of its own may name any other row.",
                    )
            if targets:
                self._with_attributes(row, ("next", " ".join(map(str, targets))))

    def _greens(self) -> Iterator[tuple[_Row, Green]]:
        clock = 0.0
        for row in self.rows:
            yellow = clock + sum(phase.duration for phase in row.greens)
            red = yellow + (
                row.change[0].duration if row.change and not row.change[0].attributes else 0
            )
            end = clock + sum(phase.duration for phase in row.phases)
            yield row, Green(clock, yellow, red, end)
            clock = end

    def _coordinate(self, cycle: float) -> None:
        """Give each green that varies its force-off. SUMO's cycle must start after the main one."""
        block = self.block
        varying = [row for row in self.rows if row.greens[row.varying].min_duration is not None]
        named = [row for row in self.rows if COORDINATED in blocks.recalls_of(block, row.line)]
        if named[1:]:
            block.fault(named[1].line, "only one stage can be the coordinated one. Choose it.")
        main = named[0] if named else max(self.rows, key=lambda row: row.greens[0].duration)
        later = self.rows[self.rows.index(main) + 1 :]
        after = next((row for row in later if not row.line["step"]), self.rows[0])
        shift = next(times.start for row, times in self._greens() if row is after)
        self.rows = self.rows[self.rows.index(after) :] + self.rows[: self.rows.index(after)]
        for row, times in list(self._greens()):
            own = row.greens[row.varying]
            if row is not main and (row not in varying or own.fixed):
                continue
            tail = sum(phase.duration for phase in row.greens[row.varying + 1 :])
            end, typed = times.yellow - tail, block.time(row.line, "force_off")
            end = end if typed is None else (typed - shift - tail) % cycle
            window = [("latestEnd", written(end))]
            if row is main:
                window.append(("earliestEnd", written(end - (block.time(row.line, "window") or 0))))
                if not row.line["window"]:
                    # It gets in step at the start of a run only if it can wait for a whole cycle.
                    least = own.min_duration or own.duration
                    greens = list(row.greens)
                    greens[row.varying] = Phase(own.duration, own.state, least, cycle + least)
                    row.greens = tuple(greens)
            self._with_attributes(row, *window)

    def _detection(self) -> tuple[tuple[str, str], ...]:
        passages = {
            self.block.time(line, "passage") or 0.0 for line in self.block.having("passage")
        }
        if len(passages) > 1:
            self.block.note(f"by stage a signal has one passage, so all have {max(passages):g} s.")
        return (("max-gap", written(max(passages))),) if passages else ()

    def built(self) -> Built:
        block, first = self.block, self.rows[0]
        reference = reference_of(block, [row.name for row in self.rows])
        cycle = round(sum(phase.duration for row in self.rows for phase in row.phases), 3)
        keeps_cycle = self.control in (FIXED, COORDINATED)
        if keeps_cycle and block.cycle and abs(block.cycle - cycle) > SLACK and block.has_its_times:
            block.fault(
                block.first,
                f"the stages add up to {cycle:g} s with their clearances, and the cycle is "
                f"{block.cycle:g} s. Mend a green, or the cycle.",
            )
        if self.control == ACTUATED and block.having("force_off"):
            block.fault(block.having("force_off")[0], "a force-off needs a cycle. Give one.")
        parameters = self._detection() if self.control in (ACTUATED, COORDINATED) else ()
        if self.control == COORDINATED:
            self._coordinate(cycle)
            parameters += ("coordinated", "true"), ("cycleTime", written(cycle))
        self._add_jumps()
        marked = [own for row, own in self._greens() if row.name in (reference.of or [first.name])]
        offset = (block.shared_time("offset") or 0.0) - marked_time(reference.point, marked)
        if self.control == COORDINATED:
            offset = -(-offset % cycle)  # SUMO misreads the cycle's clock before the offset.
        elif self.control == FIXED:
            offset %= cycle
        kind = self.sumo_type or (FIXED_TIME if self.control == FIXED else GAP_CONTROL)
        phases = tuple(phase for row in self.rows for phase in row.phases)
        program = Program(phases, round(offset, 3) + 0.0, kind, parameters)
        usual = _DETECTION if self.control in (ACTUATED, COORDINATED) else ()
        return Built(program, _TOLD.get(self.control, Told()), usual)


def by_stage(block: Block, movements: Movements) -> Built:
    block.refuse("stage", "start_2", "end_2", "ring", "barrier", "position", "min_split")
    return _Stages(block, movements).built()
