"""Write a program as the rows of a table by stage."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate
from string import ascii_lowercase

from tlsumo.core.plan import RED_AMBER, Phase, Program
from tlsumo.signals.control.gap import GapControl, is_actuated
from tlsumo.signals.control.parameters import number, successors
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.timeline import green_links, has_yellow
from tlsumo.timings.blocks import AS_IN_SUMO, COORDINATED, FIXED, Cells, cells_of
from tlsumo.timings.by_stage import UNLIMITED, Changes
from tlsumo.timings.movements import Movements, Wording

_PARTS_OF_A_CHANGE = 4  # the clearance on foot, the yellow, the all-red and the red-amber


def _clearance_times(change: Sequence[Phase]) -> list[float]:
    """Its yellow, its all-red and its red-amber."""
    times = [0.0, 0.0, 0.0]
    for phase in change:
        times[0 if has_yellow(phase.state) else 2 if RED_AMBER in phase.state else 1] = (
            phase.duration
        )
    return times


class _StageWriter:
    def __init__(self, program: Program, movements: Movements) -> None:
        self.program, self.phases, self.controller = program, program.phases, parse(program)
        self.wording = Wording(movements, tuple(phase.state for phase in self.phases))
        self.changes = Changes(movements.crossings, self.wording.on_red)
        self.decides = self.controller.decides
        self.stages = {place for stage in self.controller.stages() for place in stage.places}
        self.ends = list(accumulate(phase.duration for phase in self.phases))

    def _is_plain(self, place: int) -> bool:
        """Whether a phase can be part of the row before it."""
        phase = self.phases[place]
        has_logic = any(key != "name" for key, _ in phase.attributes)
        return not (place in self.stages or has_logic or (self.decides and is_actuated(phase)))

    def _change_cells(self, place: int, count: int) -> tuple[float, Cells] | None:
        """The columns that give so many phases after a stage, and the seconds of its green that
        follow the walk. None if no columns do."""
        phases, state = self.phases, self.phases[place].state
        tail = list(phases[place + 1 : place + 1 + count])
        after = phases[(place + 1 + count) % len(phases)].state
        stopped = {i for own in tail for i in green_links(state) - green_links(own.state)}
        also_stops = stopped.difference(self.changes.ending(state, after))
        changes = replace(self.changes, also_stops=also_stops)
        walkers = [own for own in changes.ending(state, after) if own in changes.crossings]
        cleared = changes.without_crossings(state, walkers)
        clearing = tail.pop(0).duration if walkers and tail and tail[0].state == cleared else 0.0
        times = _clearance_times(tail)
        change = changes.phases(cleared if clearing else state, after, times)
        if [(own.duration, own.state) for own in change] != [(p.duration, p.state) for p in tail]:
            return None
        cells = cells_of(
            ped_clearance=clearing if walkers else None,
            also_stops=" ".join(self.wording.movements.labels.shortest(also_stops)),
        )
        if count or (place + 1) % len(phases) in self.stages:
            cells |= cells_of(yellow=times[0], all_red=times[1])
            cells |= cells_of(red_amber=times[2] if self.wording.has_red_amber else None)
        return clearing, cells

    def _change(self, place: int) -> tuple[int, float, Cells]:
        """As many of the phases after a stage as its own row can say, and how it says them."""
        later = range(place + 1, len(self.phases))
        end = next((other for other in later if not self._is_plain(other)), len(self.phases))
        counts = range(min(end - place - 1, _PARTS_OF_A_CHANGE), -1, -1)
        return next(
            (count, *said) for count in counts if (said := self._change_cells(place, count))
        )

    def _times(self, place: int, clearing: float) -> Cells:
        phase, column = self.phases[place], "green" if place in self.stages else "step"
        cells = cells_of(**{column: phase.duration + clearing})
        if not self.decides or phase.min_duration is None or not is_actuated(phase):
            return cells
        longest = UNLIMITED if phase.max_duration is None else phase.max_duration + clearing
        limits = cells_of(min_green=phase.min_duration + clearing, max_green=longest)
        if not self.controller.keeps_time:
            return limits if column == "green" and longest != UNLIMITED else cells | limits
        return cells | limits

    def _coordination(self, place: int, clearing: float) -> Cells:
        attributes = dict(self.phases[place].attributes)
        latest = number(attributes, "latestEnd", self.ends[place])
        cells = cells_of(force_off=None if latest == self.ends[place] else latest + clearing)
        if "earliestEnd" in attributes:
            window = latest - number(attributes, "earliestEnd", latest)
            cells |= cells_of(recall=COORDINATED, window=window)
        return cells

    def _rows(self) -> Iterator[tuple[int, Cells]]:
        """Each row, with the place of its first phase."""
        place = stage = step = 0
        while place < len(self.phases):
            count, clearing, cells = 0, 0.0, Cells()
            if place in self.stages:
                stage, step, name = stage + 1, 0, str(stage + 1)
                count, clearing, cells = self._change(place)
            else:
                rounds, letter = divmod(step, len(ascii_lowercase))
                step, name = step + 1, f"{stage}{ascii_lowercase[letter] * (rounds + 1)}"
            named = self.wording.of(self.phases[place].state, is_first=not place)
            cells |= cells_of(stage=name, movements=named) | self._times(place, clearing)
            if self.decides and self.controller.keeps_time:
                cells |= self._coordination(place, clearing)
            yield place, cells
            place += count + 1

    def _shared(self) -> Cells:
        controller, offset = self.controller, self.program.offset
        cycle = round(self.ends[-1], 3)
        passage = number(controller.settings, "max-gap", -1.0)
        cells = cells_of(passage=passage if self.decides and passage >= 0 else None)
        if not controller.keeps_time:
            return cells | cells_of(control="actuated free", offset=offset or None)
        control = COORDINATED if self.decides else FIXED
        return cells | cells_of(control=control, cycle=cycle, offset=round(offset, 3) % cycle)

    def rows(self) -> list[Cells]:
        rows, following, shared = dict(self._rows()), successors(self.phases), self._shared()
        starts = list(rows)
        for (place, cells), after in zip(rows.items(), [*starts[1:], 0], strict=True):
            if "next" in dict(self.phases[place].attributes):
                targets = (after if own == place + 1 else own for own in following[place])
                cells["next"] = " ".join(rows[own]["stage"] for own in targets if own in rows)
        rows[0] |= cells_of(turn_on_red=self.wording.turn_on_red)
        return [cells | shared for cells in rows.values()]


def stage_rows(program: Program, movements: Movements) -> list[Cells] | None:
    """None unless the program is on fixed time or under gap control."""
    controller = parse(program)
    if controller.decides and not isinstance(controller, GapControl):
        return None
    return _StageWriter(program, movements).rows()


def step_rows(program: Program, movements: Movements) -> list[Cells]:
    """A row for each of SUMO's phases, which says all of any program."""
    wording = Wording(movements, tuple(phase.state for phase in program.phases))
    return [
        cells_of(
            control=AS_IN_SUMO + parse(program).sumo_type,
            offset=program.offset,
            stage=place + 1,
            movements=wording.of(phase.state, is_first=not place),
            step=phase.duration,
            min_green=phase.min_duration,
            max_green=phase.max_duration,
            turn_on_red=None if place else wording.turn_on_red,
        )
        for place, phase in enumerate(program.phases)
    ]
