"""The detectors that SUMO lays for a program, and the phases that each of them serves."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from tlsumo.core.network import Signal
from tlsumo.core.plan import GREEN, Program
from tlsumo.core.site import Movement
from tlsumo.signals.control import gap
from tlsumo.signals.control.parameters import duration_range, number

# SUMO's defaults and constants, in seconds and metres.
MAX_GAP, DETECTOR_GAP = 3.0, 2.0
_PASSING_TIME = 1.9
_CAR_SPACING, _CYCLE_SPACING = 7.5, 1.9
_CYCLE_SPEED = 20 / 3.6
_ZONE = 20.0
_STEADY_GREEN = 2.0  # the minimum green that is taken for a stage without a range
_NO_DETECTOR = "NO_DETECTOR"


class Loop(NamedTuple):
    """The detector of one lane. Lengths are in metres and times in seconds."""

    setback: float
    """From the stop line back to where it starts."""
    length: float
    max_gap: float
    jam_threshold: float
    """After being covered for so long it is ignored; at 0 it never is."""
    serves: int
    """A bit for each phase of the program that it extends or calls."""


class Lane(NamedTuple):
    """A lane at one of a signal's stop lines."""

    edge: int
    number: int
    movements: tuple[Movement, ...]

    @property
    def id(self) -> str:
        return f"{self.movements[0].side.edges[0]}_{self.number}"


def lanes_of(signal: Signal) -> list[Lane]:
    grouped = defaultdict(list)
    for movement in signal.site.movements:
        grouped[movement.turn[0], movement.lane].append(movement)
    return [Lane(*key, tuple(own)) for key, own in grouped.items()]


def setback(lane: Lane, detector_gap: float, min_green: float = math.inf) -> float:
    """`detector_gap` seconds at the speed limit, but no more queue than a minimum green clears."""
    first = lane.movements[0]
    is_for_cycles = first.users == "cycles"
    spacing = _CYCLE_SPACING if is_for_cycles else _CAR_SPACING
    speed = _CYCLE_SPEED if is_for_cycles else first.speed
    return min(detector_gap * speed, (min_green + 0.5 * _PASSING_TIME) / _PASSING_TIME * spacing)


def queue_clearance(lane: Lane, detector_gap: float) -> int:
    """Seconds of green for those who wait ahead of a short loop, and so cannot extend it.

    It is 3 + 2 n for n vehicles (FHWA, Traffic Signal Timing Manual, 2008, chapter 5).
    """
    return 3 + 2 * math.ceil(setback(lane, detector_gap) / _CAR_SPACING)


class Detectors:
    """One signal's lanes, with what has been worked out for them so far."""

    def __init__(self, signal: Signal) -> None:
        self._signal, self.lanes = signal, lanes_of(signal)
        self._known: dict[tuple[str, ...], list[tuple[int, int, int]]] = {}

    def _is_only_lane(self, lane: Lane) -> bool:
        beside = (own for own in self.lanes if own.edge == lane.edge)
        return sum(own.movements[0].users != "cycles" for own in beside) == 1

    def _meets_no_car(self, turn: Movement, state: str) -> bool:
        site = self._signal.site
        return not any(
            state[other.link] in GREEN and other.users != "cycles" and other.side != turn.side
            for other in site.movements
            if (turn.link, other.link) in site.conflicts
        )

    def _flows_freely(self, lane: Lane, state: str, states: Sequence[str]) -> list[bool]:
        """For each movement of a lane, whether SUMO expects it not to hold the lane up."""
        has_priority = any(state[m.link] == "G" for m in lane.movements)
        return [
            state[m.link] == "G"
            or (
                state[m.link] == "g"
                and (
                    self._is_only_lane(lane)
                    or self._meets_no_car(m, state)
                    or (
                        has_priority
                        and (m.direction == "back" or all(s[m.link] != "G" for s in states))
                    )
                )
            )
            for m in lane.movements
        ]

    def _phases_by_lane(self, states: tuple[str, ...]) -> list[tuple[int, int, int]]:
        """For each lane, bits for the phases in which it has any green, in which its detector
        is used by default, and in which it is used given a jam threshold.
        """
        if states not in self._known:
            found = [[0, 0, 0] for _ in self.lanes]
            for bit, state in enumerate(states):
                free = [self._flows_freely(lane, state, states) for lane in self.lanes]
                held = {
                    lane.edge for lane, own in zip(self.lanes, free, strict=True) if not all(own)
                }
                for lane, own, bits in zip(self.lanes, free, found, strict=True):
                    greens = [state[m.link] in GREEN for m in lane.movements]
                    onward = {m.turn[1] for m in lane.movements if m.direction != "back"}
                    bits[0] |= any(greens) << bit
                    bits[1] |= (all(own) and held.isdisjoint(onward)) << bit
                    bits[2] |= (any(own) or all(greens)) << bit
            self._known[states] = [(green, usual, lenient) for green, usual, lenient in found]
        return self._known[states]

    def loops(self, program: Program) -> list[Loop]:
        """The loops of a gap-based program, lane by lane.

        A detector of the user's own is taken to lie where SUMO would have laid one.
        """
        given, phases = dict(program.parameters), program.phases
        called = gap.callable_stages(phases)
        min_greens = {
            index: duration_range(phase)[0] if gap.is_actuated(phase) else _STEADY_GREEN
            for index, phase in enumerate(phases)
            if gap.is_actuated(phase) or index in called
        }
        detecting = sum(1 << index for index in min_greens)
        detector_gap = number(given, "detector-gap", DETECTOR_GAP)
        pace = _PASSING_TIME / max(number(given, "passing-time", _PASSING_TIME), 0.01)
        usual = {
            key: number(given, key, default)
            for key, default in (("detector-length", 0), ("max-gap", MAX_GAP), ("jam-threshold", 0))
        }
        found, by_lane = [], self._phases_by_lane(tuple(phase.state for phase in phases))
        for lane, (green, strict, lenient) in zip(self.lanes, by_lane, strict=True):
            name = lane.id
            length, max_gap, jam = (number(given, f"{k}:{name}", v) for k, v in usual.items())
            least = min((time for i, time in min_greens.items() if green >> i & 1), default=0.0)
            serves = (lenient if jam > 0 else strict) & detecting
            back = setback(lane, detector_gap, least * pace)
            if given.get(name) == _NO_DETECTOR:
                serves = 0
            found.append(Loop(back, length, max_gap, max(jam, 0.0), serves))
        return found

    def zones(self, program: Program, states: Collection[str]) -> list[Loop]:
        """The zones of a NEMA program with phases of these states. Each ends at the stop line."""
        given, found = dict(program.parameters), []
        for lane in self.lanes:
            is_left = [m.direction for m in lane.movements] == ["left"]
            key = "detector-length-leftTurnLane" if is_left else "detector-length"
            length = number(given, key, _ZONE)
            owners = (any(state[m.link] == "G" for m in lane.movements) for state in states)
            serves = sum(owns << bit for bit, owns in enumerate(owners))
            found.append(Loop(length, length, 0.0, 0.0, serves))
        return found
