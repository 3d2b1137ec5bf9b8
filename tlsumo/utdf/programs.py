"""The program in SUMO that is nearest to each of a file's controllers."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import median

from tlsumo.core.plan import RING_CONTROL, Phase, Program
from tlsumo.signals.control.parameters import written
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.control.ring_programs import (
    CONTROLLER_TYPE,
    SHORTEST_GREEN,
    nema_phase,
    phase_list,
    ring_parameters,
    with_room,
)
from tlsumo.signals.control.rings import (
    KEPT,
    RingLimits,
    RingPhase,
    green_end,
    late_starts,
    on_the_second,
    phase_number,
    shown,
)
from tlsumo.utdf import model as utdf
from tlsumo.utdf.aspects import Head, states_of
from tlsumo.utdf.controllers import clock_starts, green_starts
from tlsumo.utdf.model import Model, UtdfController
from tlsumo.utdf.rings import (
    USUAL_CYCLE,
    Rings,
    call_chance,
    is_recalled,
    rings_of,
    serving_phases,
    walk_chance,
)

_START_UP, _YIELDING_HEADWAY = 2.0, 2.5  # s, for a queue that no detector sees
_DETECTORS = 6.0, 15.0, 40.0  # m: the shortest, the usual and the longest
_NO_FIT = "its phases do not fit SUMO's two rings and two barriers"


def fixed_time(controller: UtdfController, states: Mapping[int, str]) -> Program:
    """With every phase at its full split."""
    starts = green_starts(controller)
    lights = [
        (round(starts[number] + begin, 2), round(starts[number] + end, 2), ring_phase, light)
        for number, own in controller.phases.items()
        for ring_phase in [RingPhase(states[number], 0, 0, 0, 0, 0)]
        for light, (begin, end) in zip(
            ("green", "yellow", "red"),
            pairwise((0, own.max_green, own.max_green + own.yellow, own.split)),
            strict=True,
        )
    ]
    phases = (
        Phase(round(end - start, 2), shown([row[2:] for row in lights if row[0] <= start < row[1]]))
        for start, end in pairwise(sorted({time for row in lights for time in row[:2]}))
    )
    first = min(starts, key=starts.__getitem__)
    return Program(tuple(phases), round(clock_starts(controller)[first] % controller.cycle, 2))


class Signal:
    """One controller in SUMO. `differences` says where that is not as the file has it."""

    def __init__(self, model: Model, controller: UtdfController, heads: Sequence[Head]) -> None:
        self.controller, self.heads = controller, heads
        self.states = states_of(model, controller, heads)
        self.differences: list[str] = []
        self._is_pretimed = controller.control == utdf.PRETIMED
        if (rings := rings_of(controller, serving_phases(model, controller))) is None:
            own = fixed_time(controller, self.states)
            self.program = Program(own.phases, own.offset, parameters=((KEPT, _NO_FIT),))
            self.differences.append(f"{_NO_FIT}, so it runs on fixed time and is not retimed")
        else:
            self.program = self._on_rings(rings)
            self.differences += self._lost_structure(rings)

    def _unseen(self, phase: int) -> tuple[float, float]:
        """The hourly flow of the busiest lane that SUMO's detectors miss, and of all it sees."""
        letters = [*zip(self.heads, self.states[phase], strict=True)]
        seen = {head.path.owner for head, letter in letters if letter == "G"}
        called = {
            h.path.owner
            for own in self.states.values()
            for h, c in zip(self.heads, own, strict=True)
            if c == "G"
        }
        missed = [
            head.movement.volume / max(head.movement.lanes, 1)
            for head, letter in letters
            if letter == "g" and head.path.owner not in called
        ]
        movements = {head.movement for head, _ in letters if head.path.owner in seen}
        return max(missed, default=0.0), sum(own.volume for own in movements)

    def _actuation(self, number: int, is_held: bool) -> tuple[float, bool]:
        """The minimum green and the recall, which also stand in for calls that SUMO lacks."""
        own = self.controller.phases[number]
        least, recall = own.min_green, is_recalled(self.controller, own)
        if is_held:
            return min(max(least, SHORTEST_GREEN), own.max_green), True
        lacking, (missed, seen) = [], self._unseen(number)
        if own.walk_green > least and (chance := walk_chance(own)):
            least += chance * (own.walk_green - least)
            lacking.append("pedestrian calls")
        queue = _START_UP + _YIELDING_HEADWAY * missed * USUAL_CYCLE / 3600
        must_recall = call_chance(missed + seen) >= 0.5 or seen < missed
        if missed and (queue > least or (must_recall and not recall)):
            least, recall = max(least, queue), recall or must_recall
            lacking.append("calls from lanes that only give way")
        least = min(round(max(least, SHORTEST_GREEN), 1), own.max_green)
        if lacking:
            self.differences.append(
                f"phase {number} gets at least {least:g} s{' in every cycle' * recall}, in place "
                f"of {' and '.join(lacking)}"
            )
        return least, recall

    def _with_room(self, phase: Phase, late: Mapping[int, float]) -> Phase:
        """With a minimum green that SUMO can fit in. Greens last whole seconds, so few change."""
        fitting, number = with_room(phase, late), phase_number(phase)
        room = fitting.min_duration or 0.0
        if math.ceil(room) < math.ceil(phase.min_duration or 0.0):
            self.differences.append(
                f"phase {number} may start {late[number]:g} s late, so its minimum is {room:g} s"
            )
        return fitting

    def _detector(self, is_left: bool) -> str:
        """SUMO has one length for left turns' lanes, on either side of the road, and one other."""
        shortest, usual, longest = _DETECTORS
        groups = {head.movement for head in self.heads if head.movement.detector}
        lengths = [own.detector for own in groups if own.turn == ("L" if is_left else "T")]
        return written(round(min(max(median(lengths or [usual]), shortest), longest), 1))

    def _lead_or_lag(self, rings: Rings) -> list[int]:
        """The phases for turns across traffic that may change places with their through phase."""
        if len(self.controller.nodes) > 1:
            return []
        turns = {
            phase: {head.movement.role for head in self.heads if head.phases.get(phase)}
            for phase in rings.numbers
        }
        return [
            turn
            for one, other in rings.sides
            for group in (one, other)
            if one != other and len(group) == 2 and not any(map(rings.added, group))
            for turn, through in (group, group[::-1])
            if utdf.ACROSS in turns[turn] and utdf.THROUGH in turns[through] - turns[turn]
        ]

    def _on_rings(self, rings: Rings) -> Program:
        controller, number = self.controller, rings.numbers.__getitem__
        main = [group[-1] for group in rings.sides[0]]
        held = {p for p in rings.numbers if controller.phases[p].recall == utdf.MAX_RECALL}
        if controller.control != utdf.ACTUATED:
            held |= set(rings.numbers if self._is_pretimed else controller.reference)
        always = held | set(main * controller.keeps_time)
        phases, recalled, least = [], [], {}
        for own in rings.numbers:
            timing = controller.phases[own]
            min_green, recall = self._actuation(own, own in always)
            green = round(timing.max_green + rings.more_green.get(own, 0), 2)
            red = timing.red + rings.more_red.get(own, 0)
            times = min_green, green, timing.passage, timing.yellow, red
            phases.append(nema_phase(number(own), RingPhase(self.states[own], *times)))
            recalled += [own] * (own not in held and (recall or own in always))
            least[number(own)] = min(timing.least_split, timing.split) + rings.added(own)
        # Time that is left over must reach the coordinated phase, even if a left turn follows it.
        lags = controller.keeps_time and not set(controller.reference) <= set(main)
        inherits = any(controller.phases[p].inhibits_max for p in rings.numbers if p not in main)
        greens = {number(own): controller.phases[own].min_green for own in rings.numbers}
        limits = RingLimits(least, frozenset(map(number, self._lead_or_lag(rings))), greens)
        first, second = ((tuple(map(number, a)), tuple(map(number, b))) for a, b in rings.sides)
        parameters = {
            **ring_parameters(
                (first, second),
                ([*map(number, recalled)], [*map(number, held)]),
                controller.cycle,
                coordinated=controller.keeps_time,
                fixed_force_offs=lags or inherits,
            ),
            **dict([CONTROLLER_TYPE]),
            "detector-length": self._detector(is_left=False),
            "detector-length-leftTurnLane": self._detector(is_left=True),
            **limits.parameters(),
        }
        program = Program(tuple(phases), 0.0, RING_CONTROL, tuple(parameters.items()))
        if not controller.keeps_time or (built := parse(program).rings) is None:
            return program
        offset = yield_point(controller, main[0]) - green_end(
            program.offset, built, number(main[0])
        )
        late = late_starts(built, is_on_the_second=True)
        fitting = tuple(self._with_room(phase, late) for phase in phases)
        return on_the_second(replace(program, phases=fitting, offset=offset))

    def _lost_structure(self, rings: Rings) -> Iterator[str]:
        controller = self.controller
        if left_out := sorted(controller.phases.keys() - rings.numbers.keys()):
            use = "all-red" if rings.more_red else "never called, and the next phases may use it"
            yield f"SUMO has two barriers, so the time of phase {phase_list(left_out)} is {use}"
        for own, number in rings.numbers.items():
            if own != number:
                yield f"phase {own} has the number {number} in SUMO"
        for group in (
            dict.fromkeys(rings.sides[0]) if controller.control == utdf.COORDINATED else ()
        ):
            if group[-1] not in controller.reference:
                yield f"SUMO holds phase {group[-1]} to the barrier in every cycle, called or not"
        groups = {group for side in rings.sides for group in side if len(group) > 1}
        for group in sorted(groups):
            if any(all(head.phases.get(phase) for phase in group) for head in self.heads):
                yield f"an overlap shows yellow and red between phases {group[0]} and {group[1]}"


def yield_point(controller: UtdfController, phase: int) -> float:
    """On the system's clock, at the phase's full split."""
    return clock_starts(controller)[phase] + controller.phases[phase].max_green
