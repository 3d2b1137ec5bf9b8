"""When each stage and each signal group has green, in seconds of the cycle.

Second 0 is the moment that the program's offset marks.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from itertools import groupby, takewhile
from typing import NamedTuple

from tlsumo.core.network import Signal
from tlsumo.core.plan import GREEN, RED_AMBER, YELLOW, Phase
from tlsumo.signals.control.controller import Controller, TimedStage
from tlsumo.signals.timeline import Timeline, green_links, has_yellow, split_stages


class StageTime(NamedTuple):
    """A stage as drivers see it. Their green may begin before a crossing's, and outlast it."""

    timed: TimedStage
    """As the controller has it: the part in which no head at all changes."""
    green: float
    intergreen: float
    """From the end of that green to the start of the next stage's."""
    yellow: float
    red: float
    """The part of the intergreen in which all has ended, and nothing has yet started."""
    start: float | None = None
    """None for a ring's phase, and where the phases do not run in the order of their list."""
    run_on: float = 0.0
    """Seconds for which the green outlasts the controller's own stage."""

    @property
    def added(self) -> float:
        """Seconds of the green that lie outside the controller's own stage, and never vary."""
        return self.green - self.timed.green


class SignalGroup(NamedTuple):
    """Links of one approach, or of one crossing, that always show the same colour."""

    name: str
    links: tuple[int, ...]
    is_crossing: bool


class Band(NamedTuple):
    """An unbroken time for which a group shows one of SUMO's letters."""

    letter: str
    start: float
    seconds: float


class GreenTime(NamedTuple):
    start: float
    end: float
    """Less than `start` if the green runs over the end of the cycle."""
    seconds: float
    yellow: float
    red_amber: float


def _length(phases: Iterable[Phase]) -> float:
    return sum(phase.duration for phase in phases)


def _still_green(links: Collection[int], phases: Sequence[Phase]) -> list[Phase]:
    """The first phases of a change in which all these links have green, if that then ends."""
    kept = list(takewhile(lambda phase: green_links(phase.state).issuperset(links), phases))
    return kept if links and len(kept) < len(phases) else []


def _yellow(links: Iterable[int], phases: Sequence[Phase]) -> float:
    return max((_length(p for p in phases if p.state[i] in YELLOW) for i in links), default=0.0)


def _red(links: set[int], phases: Sequence[Phase]) -> float:
    staying = links.intersection(*(green_links(phase.state) for phase in phases))
    return _length(p for p in phases if green_links(p.state) == staying and not has_yellow(p.state))


def intergreen_of(signal: Signal, before: str, change: Sequence[Phase], after: str) -> float:
    """The part of a change between two states in which neither's vehicles all have green."""
    ending, starting = (green_links(own) - signal.crossings.keys() for own in (before, after))
    rest = change[len(_still_green(ending, change)) :]
    return _length(rest) - _length(_still_green(starting, rest[::-1]))


def runs_as_listed(controller: Controller) -> bool:
    """Whether its phases run in the order of their list, at least when all are called."""
    shown = controller.rounds[0].phases
    return [phase.state for phase in shown] == [phase.state for phase in controller.in_turn.phases]


def stage_times(signal: Signal, controller: Controller) -> list[StageTime]:
    """Each stage, or each phase of the rings. Greens and intergreens of stages fill the cycle."""
    timed = list(controller.stages())
    if rings := controller.rings:
        phases = ((own, rings.phases[own.number or 0]) for own in timed)
        return [StageTime(own, own.green, own.intergreen, p.yellow, p.red) for own, p in phases]
    listed = controller.in_turn.phases
    if not (stages := split_stages(listed)):
        return []
    driven = [stage.greens - signal.crossings.keys() for stage in stages]
    later = [_still_green(own, s.transition) for own, s in zip(driven, stages, strict=True)]
    changes = [s.transition[len(own) :] for own, s in zip(later, stages, strict=True)]
    earlier = [_length(_still_green(own, changes[i - 1][::-1])) for i, own in enumerate(driven)]
    order = tuple(phase for stage in stages for phase in (*stage.phases, *stage.transition))
    first = next(i for i in range(len(listed)) if listed[i:] + listed[:i] == order)
    found, clock = [], _length(listed[:first])
    for index, own in enumerate(timed):
        start = round(clock - earlier[index], 3) % round(_length(listed), 3)
        found.append(
            StageTime(
                own,
                earlier[index] + own.green + _length(later[index]),
                _length(changes[index]) - earlier[(index + 1) % len(timed)],
                _yellow(driven[index], changes[index]),
                _red(stages[index].greens, changes[index]),
                start if runs_as_listed(controller) else None,
                _length(later[index]),
            )
        )
        clock += own.green + own.intergreen
    return found


def _colours(column: str) -> str:
    """A green that always gives way is the same lamp as one that never does."""
    return (column if "G" in column else column.replace("g", "G")).replace("Y", "y")


def signal_groups(signal: Signal, controllers: Sequence[Controller]) -> list[SignalGroup]:
    """The groups that suit all these controllers: V1 ... for vehicles, T1 for trams, P1 on foot."""
    states = [p.state for own in controllers for p in (*own.in_turn.phases, *own.green_states)]
    columns = Timeline(tuple(Phase(1.0, state) for state in states)).columns
    places: dict[int, object] = {m.link: (m.side, m.users) for m in signal.site.movements}
    places |= {link: link for link in signal.crossings if link not in places}
    places |= {link: arm.side for link, arm in signal.site.drawn.items()}
    vehicles = {movement.link for movement in signal.site.movements}
    members: dict[object, list[int]] = defaultdict(list)
    for link in sorted(places):
        members[link in vehicles, places[link], _colours(columns[link])].append(link)
    on_road = {movement.link for movement in signal.site.movements if movement.users != "rail"}
    driven = [own for own in members.values() if on_road.intersection(own)]
    on_rails = [own for own in members.values() if own[0] in vehicles and own not in driven]
    walked = [own for own in members.values() if own[0] not in vehicles]
    return [
        *(SignalGroup(f"V{n}", tuple(own), False) for n, own in enumerate(driven, start=1)),
        *(SignalGroup(f"T{n}", tuple(own), False) for n, own in enumerate(on_rails, start=1)),
        *(SignalGroup(f"P{n}", tuple(own), True) for n, own in enumerate(walked, start=1)),
    ]


def round_length(controller: Controller) -> float:
    """Seconds for the round that `bands` shows: every stage once, or the rings' full splits."""
    return round(_length(controller.rounds[0].phases), 3)


def bands(controller: Controller, links: Sequence[int]) -> list[Band]:
    """What a group shows from second 0 to the end of the cycle. It is "g" if all give way."""
    program, cycle = controller.rounds[0], round_length(controller)
    clock, pieces = round(program.offset - controller.offset, 3) % cycle, []
    for phase in program.phases:
        letter = min(phase.state[link] for link in links).replace("Y", "y")
        end = round(clock + phase.duration, 3)
        pieces.append(Band(letter, clock, min(end, cycle) - clock))
        if end > cycle:
            pieces.append(Band(letter, 0.0, end - cycle))
        clock = round(end % cycle, 3)
    in_order = sorted(pieces, key=lambda band: band.start)
    runs = (list(run) for _, run in groupby(in_order, lambda band: band.letter))
    return [run[0]._replace(seconds=round(sum(own.seconds for own in run), 3)) for run in runs]


def green_times(controller: Controller, links: Sequence[int]) -> list[GreenTime]:
    """Each green of a group, with the yellow after it and the red-amber before it."""
    shown, cycle = bands(controller, links), round_length(controller)
    if all(band.letter in GREEN for band in shown):
        return [GreenTime(0.0, cycle, cycle, 0.0, 0.0)]

    def run(ring: Sequence[Band], letters: str) -> list[Band]:
        return list(takewhile(lambda band: band.letter in letters, ring))

    found = []
    for index, first in enumerate(shown):
        if first.letter in GREEN and shown[index - 1].letter not in GREEN:
            ring = shown[index:] + shown[:index]
            green = run(ring, GREEN)
            parts = green, run(ring[len(green) :], YELLOW), run(ring[::-1], RED_AMBER)
            times = (round(sum(band.seconds for band in own), 3) for own in parts)
            found.append(
                GreenTime(first.start, round(green[-1].start + green[-1].seconds, 3), *times)
            )
    return found
