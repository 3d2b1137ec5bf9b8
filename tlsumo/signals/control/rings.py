"""The phases of a NEMA program: two rings, and two barriers.

Each ring shows one phase at a time. The barriers cut the cycle into two sides, usually the main
street and the side street, and both rings change sides together.
"""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise, product

from tlsumo.core.network import Network
from tlsumo.core.plan import GREEN, SHORTEST_GREEN, Phase, Program
from tlsumo.signals.control.parameters import duration_range, flag, number, written

SIDES = RINGS = (0, 1)
_SLOTS = 4  # of a ring, two on each side
_PRECEDENCE = "GgyuOsr"  # among the letters of two phases for a link that neither has as its own
_STEP_LOSS = 0.9  # s by which SUMO's steps can delay a change that is timed in tenths

Group = tuple[int, ...]
"""The numbers of one ring's phases on one side, in order."""

KEPT = "tlsumo.kept"
"""A program of any kind with this parameter is not retimed. Its value says why."""
LOCKED = "tlsumo.locked"
"""It is "true" if the engineer's file locks the signal's timings."""
OUTSIDE = "tlsumo.outside"
"""The neighbours outside the scenario that the signal keeps time with, such as "7:140 9:70".

Each is a node of the engineer's file, and its cycle in seconds.
"""
MASTER = "tlsumo.master"
"""The id of the signal from which this one's offset counts. A master names itself."""
_SPLITS, _LEAD_LAG = "tlsumo.min-splits", "tlsumo.lead-lag"
_GREENS = "tlsumo.min-greens"


@dataclass(frozen=True, slots=True)
class RingPhase:
    """Times are in seconds."""

    state: str
    min_green: float
    max_green: float
    passage: float
    """For which a green goes on after its detectors fall empty."""
    yellow: float
    red: float

    @property
    def clearance(self) -> float:
        return self.yellow + self.red

    @property
    def split(self) -> float:
        return self.max_green + self.clearance


@dataclass(frozen=True, slots=True)
class DualRing:
    phases: dict[int, RingPhase]
    """By number."""
    groups: tuple[tuple[Group, Group], tuple[Group, Group]]
    """By ring, then by side."""
    main: tuple[int, int]
    """Each ring's phase that coordination holds."""
    minor: tuple[int, int]
    """Each ring's phase at the other barrier."""
    min_recall: frozenset[int]
    max_recall: frozenset[int]
    coordinated: bool
    cycle: float
    """Seconds. A controller that runs free has its cycle with every phase at its maximum."""
    fixed_force_offs: bool
    """Whether a phase may use time that the one before left."""
    is_type_170: bool

    def ring(self, ring: int) -> Group:
        return self.groups[ring][0] + self.groups[ring][1]

    def side_of(self, phase: int) -> int:
        return int(any(phase in groups[1] for groups in self.groups))

    def side_length(self, side: int) -> float:
        return max(sum(self.phases[p].split for p in groups[side]) for groups in self.groups)

    def green_starts(self, ring: int) -> dict[int, float]:
        """From the start of side 0, with every phase at its maximum."""
        starts = {}
        for side in SIDES:
            clock = side * self.side_length(0)
            for phase in self.groups[ring][side]:
                starts[phase] = clock
                clock += self.phases[phase].split
        return starts

    @property
    def reference(self) -> float:
        """Seconds from the start of side 0 to the moment that the offset marks."""
        starts = [self.green_starts(ring)[self.main[ring]] for ring in RINGS]
        if self.is_type_170:
            return min(s + self.phases[p].split for s, p in zip(starts, self.main, strict=True))
        return min(starts)

    def together(self) -> Iterator[tuple[int, int]]:
        """The pairs of phases that can have green at one time."""
        for side in SIDES:
            first, second = (groups[side] for groups in self.groups)
            # Rings that list the same phases on a side go through them in step.
            yield from (
                zip(first, second, strict=True) if first == second else product(first, second)
            )

    def followers(self, number: int) -> list[int]:
        """The phases that cannot run beside one. Any may follow it, since phases are skipped."""
        beside = {own for pair in self.together() if number in pair for own in pair}
        return [other for other in self.phases if other != number and other not in beside]

    def changes_at_end(self, ring: int, number: int) -> Iterator[tuple[str, str]]:
        """The changes of state if a phase ends while the other ring stays on that side."""
        phase = self.phases[number]
        for other in self.groups[1 - ring][self.side_of(number)]:
            if other != number:
                staying = self.phases[other], "green"
                yield shown([(phase, "green"), staying]), shown([(phase, "yellow"), staying])

    def changes_within_sides(self) -> list[tuple[str, str]]:
        """The changes of state in every cycle as a ring goes on to its second phase on a side."""
        return [
            change
            for ring, side in product(RINGS, SIDES)
            if self.groups[ring][side] != self.groups[1 - ring][side]
            for phase, _ in pairwise(self.groups[ring][side])
            for change in self.changes_at_end(ring, phase)
        ]


def _numbers(text: str) -> tuple[int, ...]:
    return tuple(int(letter) for letter in text if letter in "0123456789")


def _ring_phase(phase: Phase) -> RingPhase:
    attributes = dict(phase.attributes)
    times = (max(number(attributes, key, 0.0), 0.0) for key in ("vehext", "yellow", "red"))
    return RingPhase(phase.state, *duration_range(phase), *times)


def phase_number(phase: Phase) -> int:
    return int(number(dict(phase.attributes), "name", 0))


def with_max_green(phase: Phase, greens: Mapping[int, float]) -> Phase:
    """A ring's phase with its entry of `greens`, if any. SUMO reads only the longest duration."""
    if (green := greens.get(phase_number(phase))) is None:
        return phase
    shortest = min(duration_range(phase)[0], green) if phase.min_duration is None else None
    return replace(
        phase, duration=green, min_duration=shortest or phase.min_duration, max_duration=green
    )


def read_rings(program: Program) -> DualRing | None:
    """The rings of a NEMA program, or None if SUMO could not run them."""
    given = dict(program.parameters)
    phases = {phase_number(phase): _ring_phase(phase) for phase in reversed(program.phases)}
    slots = [_numbers(given.get(key, "")) for key in ("ring1", "ring2")]
    first, second = ((tuple(filter(None, own[:2])), tuple(filter(None, own[2:]))) for own in slots)
    main = _numbers(given.get("coordinatePhases", given.get("barrier2Phases", "")))
    minor = _numbers(given.get("barrierPhases", ""))
    if max(map(len, slots)) > _SLOTS or min(len(main), len(minor)) < len(RINGS):
        return None
    for ring, (one, other) in enumerate((first, second)):
        on_each_side = {main[ring], minor[ring]} & {*one} and {main[ring], minor[ring]} & {*other}
        if not on_each_side or not phases.keys() >= {*one, *other}:
            return None
    rings = DualRing(
        {own: phases[own] for own in sorted({*slots[0], *slots[1]} - {0})},
        (first, second),
        (main[0], main[1]),
        (minor[0], minor[1]),
        frozenset(_numbers(given.get("minRecall", "12345678"))),
        frozenset(_numbers(given.get("maxRecall", ""))),
        flag(given, "coordinate-mode"),
        0.0,
        flag(given, "fixForceOff"),
        "170" in given.get("controllerType", ""),
    )
    longest = sum(map(rings.side_length, SIDES))
    return replace(rings, cycle=program.cycle if rings.coordinated else longest)


def green_end(offset: float, rings: DualRing, phase: int) -> float:
    """A time on the simulation's clock at which a coordinated program forces a phase off."""
    start = next(rings.green_starts(ring)[phase] for ring in RINGS if phase in rings.ring(ring))
    return round(offset - rings.reference + start + rings.phases[phase].max_green, 3)


def _step_loss(rings: DualRing) -> float:
    times = [time for phase in rings.phases.values() for time in (phase.split, phase.clearance)]
    return _STEP_LOSS if any(round(time, 3) % 1 for time in times) else 0.0


def _late_on_the_main_side(rings: DualRing) -> dict[int, float]:
    """The seconds by which SUMO may start each phase of a pair on the coordinated side late.

    A phase before it that has no time to spare passes its own late start on.
    """
    step, found = _step_loss(rings), {}
    for ring, main in enumerate(rings.main if step else ()):
        for first, last in pairwise(rings.groups[ring][rings.side_of(main)]):
            found[first] = max(-round(rings.phases[own].clearance, 3) % 1 for own in rings.minor)
            before = rings.phases[first]
            passed_on = max(step - before.max_green + math.ceil(before.min_green), 0.0)
            found[last] = passed_on + -round(before.clearance, 3) % 1
    return found


def latest_on_the_main_side(rings: DualRing) -> dict[int, float]:
    """The latest that each such phase may start, in any order and with any splits."""
    phases = {n: replace(own, max_green=own.min_green) for n, own in rings.phases.items()}
    first, second = (tuple(pair[::-1] for pair in own) for own in rings.groups)
    orders = rings.groups, ((first[0], first[1]), (second[0], second[1]))
    found = [_late_on_the_main_side(replace(rings, phases=phases, groups=own)) for own in orders]
    return {number: round(max(own[number] for own in found), 3) for number in found[0]}


def seconds_short(rings: DualRing) -> dict[int, float]:
    """By phase, the green that is lacking for SUMO to show the shortest safe one.

    It starts a phase late if times have tenths, and forces it off on time, even in its minimum.
    """
    found = {}
    for name, late in _late_on_the_main_side(rings).items():
        phase = rings.phases[name]
        found[name] = round(min(phase.min_green, SHORTEST_GREEN) + late - phase.max_green, 3)
    return {name: lack for name, lack in found.items() if lack > 0 and rings.coordinated}


def late_starts(rings: DualRing, *, is_on_the_second: bool) -> dict[int, float]:
    """The seconds by which SUMO may start each phase across from the coordinated ones late.

    It ends the coordinated phases together, and each clearance on a whole second. A phase whose
    minimum green then no longer fits before its force-off is skipped, in every cycle.
    """
    step = _step_loss(rings)
    ending = [round(rings.phases[phase].clearance, 3) for phase in rings.main]
    is_exact = is_on_the_second and not round(rings.cycle, 3) % 1
    late = {}
    for groups in rings.groups:
        first, *second = groups[1 - rings.side_of(rings.main[0])]
        late[first] = round(math.ceil(max(ending)) - min(ending) + (0.0 if is_exact else step), 3)
        for phase in second:
            late[phase] = round(step + -round(rings.phases[first].clearance, 3) % 1, 3)
    return late


def late_leads(rings: DualRing) -> dict[int, float]:
    """The seconds by which SUMO may start each turn beside a coordinated phase late, if it leads.

    A ring that has skipped its last phase on the side street clears from the other's force-off,
    however long its own clearance. A turn whose minimum green then no longer fits is skipped.
    """
    side = rings.side_of(rings.main[0])
    across = [rings.phases[n].clearance for groups in rings.groups for n in groups[1 - side]]
    late = round(max(across) - min(across) + _step_loss(rings), 3)
    return {n: late for groups in rings.groups for n in groups[side] if n not in rings.main}


def _letter(own: str, light: str) -> str:
    return {"green": own, "yellow": "y" if own in GREEN else own, "red": "r"}[light]


def shown(lights: list[tuple[RingPhase, str]]) -> str:
    """The state of the signal while each ring's phase is "green", "yellow" or "red"."""
    return _shown(tuple((phase.state, light) for phase, light in lights))


@lru_cache(maxsize=4096)
def _shown(lights: tuple[tuple[str, str], ...]) -> str:
    letters = []
    for link in range(len(lights[0][0])):
        each = [(state[link], _letter(state[link], light)) for state, light in lights]
        owners = [letter for own, letter in each if own == "G"]
        offered = {letter for _, letter in each} | {"r"}
        letters.append(owners[-1] if owners else next(c for c in _PRECEDENCE if c in offered))
    return "".join(letters)


def cut_short_by_rest(rings: DualRing) -> list[int]:
    """The phases whose minimum green SUMO may cut in a controller that runs free.

    A phase rests in green if it is its ring's only one on recall, or if no phase is. SUMO ends
    it, however new it is, when a resting phase beside it has run to its maximum, or when one that
    cannot rest waits at the barrier.
    """
    if rings.coordinated:
        return []
    recalls, found = (rings.min_recall | rings.max_recall).intersection(rings.phases), set()
    by_ring = [recalls.intersection(rings.ring(ring)) for ring in RINGS]
    resting = {p for own in by_ring if len(own) == 1 for p in own} if recalls else set(rings.phases)
    for pair in rings.together():
        for ring, (own, other) in enumerate((pair, pair[::-1])):
            group = rings.groups[ring][rings.side_of(own)]
            # A ring with two phases on a side goes to and fro until a call crosses the barrier.
            is_early = len(group) > 1 or rings.phases[other].max_green < rings.phases[own].min_green
            is_last = other == rings.groups[1 - ring][rings.side_of(own)][-1]
            if own != other and own in resting and (is_early if other in resting else is_last):
                found.add(own)
    return sorted(found)


def on_the_second(program: Program) -> Program:
    """A NEMA program moved by up to half a second, so that it yields on one of SUMO's steps."""
    if (rings := read_rings(program)) is None or not rings.coordinated:
        return program
    end = max(green_end(program.offset, rings, phase) for phase in rings.main)
    offset = round(program.offset + math.floor(end + 0.5) - end, 3)
    return replace(program, offset=round(offset % rings.cycle, 3))


def _by_phase(seconds: Mapping[int, float]) -> str:
    return " ".join(f"{phase}:{written(own)}" for phase, own in seconds.items())


def _read_by_phase(text: str) -> dict[int, float]:
    pairs = re.findall(r"(\d):(\d{1,4}(?:\.\d+)?)", text)
    return {int(phase): float(seconds) for phase, seconds in pairs}


@dataclass(frozen=True, slots=True)
class RingLimits:
    """What an engineer's file says of a controller, and SUMO has no place for."""

    min_splits: Mapping[int, float]
    """By phase. They hold the time to cross on foot."""
    lead_or_lag: frozenset[int]
    """The left turns that may do either."""
    min_greens: Mapping[int, float]
    """By phase. Those in SUMO may be longer, to stand in for calls that it lacks."""

    def parameters(self) -> dict[str, str]:
        return {
            _SPLITS: _by_phase(self.min_splits),
            _LEAD_LAG: ",".join(map(str, sorted(self.lead_or_lag))),
            _GREENS: _by_phase(self.min_greens),
        }


def limits_in(program: Program) -> RingLimits | None:
    given = dict(program.parameters)
    if _SPLITS not in given:
        return None
    return RingLimits(
        _read_by_phase(given[_SPLITS]),
        frozenset(map(int, re.findall(r"\d", given.get(_LEAD_LAG, "")))),
        _read_by_phase(given.get(_GREENS, "")),
    )


def set_min_greens(program: Program, rings: DualRing) -> dict[int, float]:
    """The minimum greens of a program with these rings that hold in SUMO and in the street."""
    own = limits.min_greens if (limits := limits_in(program)) else {}
    return {
        number: min(own[number], math.ceil(phase.min_green)) if number in own else phase.min_green
        for number, phase in rings.phases.items()
    }


def has_own_limits(network: Network) -> bool:
    """Whether its timings come from an engineer's file."""
    return any(limits_in(signal.program) for signal in network.signals.values())
