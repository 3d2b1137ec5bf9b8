"""A program round its cycle: each link's greens, yellows and intergreens, and its stages."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby, takewhile
from typing import NamedTuple

from tlsumo.core.plan import GREEN, RED_AMBER, YELLOW, Phase

SHORTEST_STAGE = 5.0
"""A shorter phase of a given program is read as a step in a transition, not as a stage."""

_RANK = {"G": 3, "g": 2, "s": 1}


def rank(letter: str) -> int:
    """How much right of way a state letter gives."""
    return _RANK.get(letter, 0)


def gives_no_more(state: str, known: str) -> bool:
    return all(rank(a) <= rank(b) for a, b in zip(state, known, strict=True))


def has_yellow(state: str) -> bool:
    return any(letter in YELLOW for letter in state)


class Span(NamedTuple):
    colour: str
    start: float
    length: float


class Gap(NamedTuple):
    """The time from the end of a green to the start of a phase."""

    phase: int
    seconds: float
    yellow: float
    """Seconds of yellow after that green."""


def _colour(letter: str) -> str:
    return "green" if letter in GREEN else "yellow" if letter in YELLOW else "red"


class Timeline:
    def __init__(self, phases: tuple[Phase, ...]) -> None:
        self.phases = phases
        self.cycle = sum(phase.duration for phase in phases)
        self.links = range(len(phases[0].state))
        self._intergreens: dict[tuple[str, str], float] = {}

    @cached_property
    def columns(self) -> list[str]:
        """For each link, its letter in each phase."""
        return list(map("".join, zip(*(phase.state for phase in self.phases), strict=False)))

    @cached_property
    def spans(self) -> list[list[Span]]:
        by_column = {column: self._spans(column) for column in set(self.columns)}
        return [by_column[column] for column in self.columns]

    def _spans(self, column: str) -> list[Span]:
        spans, clock = [], 0.0
        timed = zip(column, self.phases, strict=True)
        for colour, run in groupby(timed, lambda pair: _colour(pair[0])):
            length = sum(phase.duration for _, phase in run)
            spans.append(Span(colour, clock, length))
            clock += length
        if len(spans) > 1 and spans[0].colour == spans[-1].colour:
            last = spans.pop()
            spans[0] = last._replace(length=last.length + spans[0].length)
        return spans

    def greens(self, link: int) -> list[Span]:
        return [span for span in self.spans[link] if span.colour == "green"]

    def shortest_green(self, link: int) -> float:
        return min((span.length for span in self.greens(link)), default=0.0)

    def yellows(self, link: int) -> list[float]:
        """The yellow after each green that ends in red; 0 where it has none."""
        ring = self.spans[link]
        found = []
        for index, span in enumerate(ring):
            second, third = ring[(index + 1) % len(ring)], ring[(index + 2) % len(ring)]
            if span.colour == "green" and second.colour == "red":
                found.append(0.0)
            elif span.colour == "green" and second.colour == "yellow" and third.colour == "red":
                found.append(second.length)
        return found

    def shortest_yellow(self, link: int) -> float:
        return min(self.yellows(link), default=math.inf)

    def red_ambers(self, link: int) -> list[float]:
        """The red-amber before each green that follows a red; 0 where it has none."""
        column, found = self.columns[link], []
        for index, letter in enumerate(column):
            if letter in GREEN and column[index - 1] in "r" + RED_AMBER:
                before = reversed(self.phases[index:] + self.phases[:index])
                shown = takewhile(lambda phase: phase.state[link] == RED_AMBER, before)
                found.append(sum(phase.duration for phase in shown))
        return found

    def endings(self, link: int) -> list[int]:
        """The phases at whose start a link's green ends."""
        column = self.columns[link]
        return [i for i, now in enumerate(column) if column[i - 1] in GREEN and now not in GREEN]

    def rings(self) -> Iterator[tuple[Phase, ...]]:
        """The whole cycle, from each phase in turn."""
        return (self.phases[i:] + self.phases[:i] for i in range(len(self.phases)))

    def longest(self, holds: Callable[[str], bool]) -> float:
        """The longest unbroken time for which something holds of the states."""
        return self.longest_of([holds(phase.state) for phase in self.phases])

    def longest_of(self, chosen: Sequence[bool]) -> float:
        """The longest unbroken time within the chosen phases."""
        longest = run = 0.0
        for phase, is_chosen in [*zip(self.phases, chosen, strict=True)] * 2:
            run = run + phase.duration if is_chosen else 0.0
            longest = max(longest, run)
        return min(longest, self.cycle)

    def seconds(self, first: int, last: int) -> float:
        """From the start of one phase until the next start of another; 0 if they are the same."""
        if last < first:
            return self.cycle - self.seconds(last, first)
        return sum(phase.duration for phase in self.phases[first:last])

    def gaps(self, ending: int, starts: Sequence[int]) -> Iterator[Gap]:
        """From each end of a link's green to the next of some phases."""
        count, column = len(self.phases), self.columns[ending]
        for end in self.endings(ending) if starts else ():
            start = min((index - end) % count for index in starts) + end
            red = next(i for i in range(end, end + count) if column[i % count] not in YELLOW)
            yellow = self.seconds(end, red % count)
            yield Gap(start % count, self.seconds(end, start % count), yellow)

    def gains(self, link: int, letters: str = GREEN) -> list[int]:
        """The phases at whose start a link comes to show one of these letters."""
        column = self.columns[link]
        return [
            i for i, now in enumerate(column) if now in letters and column[i - 1] not in letters
        ]

    def intergreen(self, ending: int, starting: int) -> float:
        """The shortest time from the end of one link's green to the start of the other's."""
        # Links that always show the same letter share their intergreens.
        if (pair := (self.columns[ending], self.columns[starting])) not in self._intergreens:
            self._intergreens[pair] = self._intergreen(ending, starting)
        return self._intergreens[pair]

    def _intergreen(self, ending: int, starting: int) -> float:
        if any(len(self.spans[link]) == 1 for link in (ending, starting)):
            return math.inf  # A link that is always green neither ends nor starts.
        gaps = (
            round(later.start - earlier.start - earlier.length, 6) % self.cycle
            for earlier in self.greens(ending)
            for later in self.greens(starting)
        )
        return min(gaps, default=math.inf)

    def green_together(self, first: int, second: int) -> bool:
        return not self._green_phases[first].isdisjoint(self._green_phases[second])

    @cached_property
    def _green_phases(self) -> list[set[int]]:
        return [{i for i, letter in enumerate(own) if letter in GREEN} for own in self.columns]

    def time_to_next_stage(self, link: int) -> float:
        """The shortest time from the end of a link's green until a stage gives new right of way."""
        times = []
        for index, last in enumerate(self.phases):
            following = self.phases[index + 1 :] + self.phases[: index + 1]
            if last.state[link] not in GREEN or following[0].state[link] in GREEN:
                continue
            time = 0.0
            for phase in following:
                is_stage = phase.duration >= SHORTEST_STAGE and not has_yellow(phase.state)
                if is_stage and not gives_no_more(phase.state, last.state):
                    break
                time += phase.duration
            times.append(time)
        return min(times, default=0.0)


def shows_steady_green(phase: Phase) -> bool:
    state = phase.state
    if phase.attributes == CLEARANCE:
        return False
    return not has_yellow(state) and RED_AMBER not in state and any(c in GREEN for c in state)


def _has_range(phase: Phase) -> bool:
    return phase.min_duration is not None and not phase.fixed


def only_clears(phases: Sequence[Phase], index: int) -> bool:
    """True if a phase shows only what is left of the stage before it."""
    state = phases[index].state
    earlier = (phases[(index - back) % len(phases)] for back in range(1, len(phases)))
    before = next((p for p in earlier if p.state != state and shows_steady_green(p)), None)
    if before is None or not gives_no_more(state, before.state):
        return False
    step = index - 1
    while phases[step].state == state or not shows_steady_green(phases[step]):
        if not any(letter in GREEN for letter in phases[step].state):
            return False
        step -= 1
    return True


def is_open(phases: Sequence[Phase], index: int) -> bool:
    phase = phases[index]
    if phase.fixed or not shows_steady_green(phase):
        return False
    if _has_range(phase):
        return True
    # Crossings go red without a yellow, and the phase that follows is their clearance.
    clears_crossing = only_clears(phases, index) and shows_steady_green(phases[index - 1])
    return phase.duration >= SHORTEST_STAGE and not clears_crossing


@dataclass(frozen=True)
class Stage:
    phases: tuple[Phase, ...]
    transition: tuple[Phase, ...]
    """The given phases up to the next stage."""
    is_new: bool = False
    """True if the given program lacks it, so that no given transition leads to it or from it."""

    @property
    def state(self) -> str:
        return self.phases[0].state

    @property
    def greens(self) -> set[int]:
        return green_links(self.state)


def green_links(state: str) -> set[int]:
    return {link for link, letter in enumerate(state) if letter in GREEN}


def split_stages(phases: Sequence[Phase]) -> list[Stage]:
    count = len(phases)
    start = next((i for i in range(count) if phases[i].state != phases[i - 1].state), 0)
    order = [(start + step) % count for step in range(count)]
    runs = [list(run) for _, run in groupby(order, lambda index: phases[index].state)]

    def is_stage(run: list[int]) -> bool:
        lasts = sum(phases[index].duration for index in run) >= SHORTEST_STAGE
        steady = lasts and shows_steady_green(phases[run[0]]) and not only_clears(phases, run[0])
        return steady or any(is_open(phases, index) for index in run)

    places = [place for place, run in enumerate(runs) if is_stage(run)]
    ring = [tuple(phases[index] for index in run) for run in runs] * 2
    return [
        Stage(ring[place], sum(ring[place + 1 : following], ()))
        for place, following in zip(
            places, [*places[1:], *(p + len(runs) for p in places[:1])], strict=True
        )
    ]


def all_red_time(transition: Sequence[Phase]) -> float:
    return sum(p.duration for p in transition if not set(p.state) & set(GREEN + YELLOW))


CLEARANCE = (("name", "clearance"),)
"""Marks an added phase, which is never a stage however long it is."""


def lasting(phase: Phase, duration: float) -> Phase:
    if phase.fixed:
        return replace(phase, duration=duration, min_duration=duration, max_duration=duration)
    longest = None if phase.max_duration is None else max(phase.max_duration, duration)
    return replace(phase, duration=duration, max_duration=longest)


def between(before: str, after: str, ended: str) -> str:
    """A state in which nothing starts, and in which links that lose their green show `ended`."""

    def letter(old: str, new: str) -> str:
        if old in GREEN and new in GREEN:
            return min(old, new, key=rank)
        if old in GREEN:
            return old if new in YELLOW else ended
        return old if old == new or (old == "s" and new in GREEN) else "r"

    return "".join(map(letter, before, after))
