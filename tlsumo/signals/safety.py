"""What a signal's programs must give, and the check that they do.

Right of way, greens, yellows and intergreens are held under every rule set. The rules of
practice come on top.
"""

import math
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import combinations

from tlsumo.core.network import Signal
from tlsumo.core.plan import DARK, GREEN, Phase
from tlsumo.signals import breach as rule
from tlsumo.signals.breach import SLACK, Breach
from tlsumo.signals.conflicts import collisions, yellow_traps
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.hazards import WALKING_SPEED
from tlsumo.signals.mending import mended
from tlsumo.signals.names import link_name
from tlsumo.signals.practice import aspects, clearances, crossing_time, head_starts, protection
from tlsumo.signals.rules import Rules
from tlsumo.signals.timeline import Gap, Timeline, gives_no_more, rank

DEFAULT_YELLOW = 3.0
"""For a link whose given program never takes it from green to red."""


class Requirements:
    """The figures of one signal, from its given program once mended, its site and the rules."""

    def __init__(self, signal: Signal, rules: Rules) -> None:
        self.as_given = signal
        self.signal = signal = mended(signal)
        self.rules = rules
        self.figures = figures = rules.at(signal.id)
        self.waived = rules.waived.get(signal.id, frozenset())
        self.given = given = Timeline(signal.program.phases)
        self.served = [link for link in given.links if given.greens(link)]
        self.yellow = {
            link: min(given.yellows(link), default=DEFAULT_YELLOW) for link in self.served
        }
        self.green = {link: self._shortest_green(link) for link in self.served}
        self.clearing = {link: given.time_to_next_stage(link) for link in self.served}
        self.intergreen = {
            (ending, starting): min(given.intergreen(ending, starting), self.clearing[ending])
            for ending in self.served
            for starting in self.served
            if not given.green_together(ending, starting)
        }
        self.red: dict[tuple[int, int], float] = {}
        """Seconds of red between one link's yellow and another's green."""
        self._before_arrow: dict[tuple[int, int], float] = {}
        self._lengthen_clearances()
        vehicles = {movement.link for movement in signal.site.movements}
        red_amber = 0 if rule.RED_AMBER_TIME in self.waived else figures.red_amber
        self._red_amber = {link: red_amber for link in sorted(vehicles) if red_amber}
        self.ending_together = aspects.ending_together(signal, given, figures)
        changes = [*parse(signal.program).course.changes, *_changes(given.phases)]
        self._given_traps = yellow_traps(signal, changes)
        self._rivals = signal.site.conflicts | signal.site.crossing_pairs
        self._practice = (
            aspects.red_after_yellow(signal, given, figures),
            aspects.keeps_changing(signal, given, figures),
            aspects.shared_lanes(signal, given, figures),
            protection.protection(signal, given, figures, rules.turn_flows),
            crossing_time.crossing_time(signal, given, figures, rules.turn_flows),
            head_starts.head_starts(signal, given, figures),
            head_starts.walks_after_head_starts(signal, figures),
            head_starts.all_walk_stages(signal, given, figures),
        )
        self.may_lengthen = bool(
            figures.absolute
            or figures.red_clearance
            or figures.min_red_clearance
            or figures.red_amber
            or figures.walk_after_head_start
            or figures.min_yellow
            or figures.yellow_per_kmh
        )
        """Whether the rules can ask for more than the given transitions give."""

    def _shortest_green(self, link: int) -> float:
        figures, had = self.figures, self.given.shortest_green(link)
        walk = self.signal.crossings.get(link, 0.0) / WALKING_SPEED
        own = [m for m in self.signal.site.movements if m.link == link]
        is_straight = any((m.direction, m.users) == ("straight", "cars") for m in own)
        figure = max(figures.min_green, figures.min_straight_green if is_straight else 0)
        if not own or rule.MIN_GREEN in self.waived:
            return min(max(figures.min_green, walk), had)
        return figures.asked(figure, had)

    def _lengthen_clearances(self) -> None:
        if rule.YELLOW_TIME not in self.waived:
            for link, seconds in clearances.yellows(self.signal, self.figures).items():
                if link in self.yellow:
                    self.yellow[link] = max(self.yellow[link], seconds)
        if rule.INTERGREEN not in self.waived:
            for pair, seconds in clearances.intergreens(self.signal, self.figures).items():
                if self.yellow.keys() >= set(pair):
                    self.intergreen[pair] = max(self.intergreen.get(pair, 0.0), seconds)
                    if self.figures.min_red_clearance and pair[::-1] in self.signal.yields:
                        self._before_arrow[pair] = seconds
            reds = clearances.reds(self.signal, self.figures)
            self.red = {pair: red for pair, red in reds.items() if pair in self.intergreen}

    def red_amber(self, link: int) -> int:
        """Whole seconds of red-amber before a link's green: the rule's, or more if it is given."""
        had = max(self.given.red_ambers(link), default=0.0)
        return max(math.ceil(had), self._red_amber.get(link, 0))

    def lead(self, ending: int, starting: int, is_running: bool) -> int:
        """Whole seconds from the end of one link's green until another may have right of way.

        `is_running` says that the other has green already, and only stops giving way.
        """
        pair = ending, starting
        if is_running and pair not in self._before_arrow:
            return 0
        seconds = self._before_arrow[pair] if is_running else self.intergreen.get(pair, 0.0)
        return math.ceil(max(seconds, math.ceil(self.yellow[ending]) + self.red.get(pair, 0.0)))

    def breaches(self, phases: tuple[Phase, ...]) -> Iterator[Breach]:
        """Every way in which these phases fall short, whatever their cycle."""
        links, found = len(self.given.links), {len(phase.state) for phase in phases}
        if found != {links}:
            words = f"states of {links} letters", "states of another length"
            yield Breach(rule.RIGHT_OF_WAY, (), "the signal", "", *words)
            return
        yield from self.state_breaches(phase.state for phase in phases)
        yield from self.trap_breaches(_changes(phases))
        yield from self.timing_breaches(phases)

    def are_rivals(self, link: int, other: int) -> bool:
        """Whether two links cross or join. Where the network shows none to, any two may."""
        return not self._rivals or (link, other) in self._rivals

    def _new_meetings(self, state: str) -> Iterator[tuple[int, int]]:
        """Rivals that a state lets go together with more right of way than any given phase."""
        going = [link for link, letter in enumerate(state) if rank(letter)]
        for pair in (pair for pair in combinations(going, 2) if self.are_rivals(*pair)):
            # Without a signal, the junction lets all go that its own right of way allows.
            shown = (p.state.replace("o", "G").replace("O", "G") for p in self.given.phases)
            if not any(all(rank(state[i]) <= rank(known[i]) for i in pair) for known in shown):
                yield pair

    def state_breaches(self, states: Iterable[str]) -> Iterator[Breach]:
        known = dict.fromkeys(phase.state for phase in self.given.phases)
        for state in dict.fromkeys(state for state in states if state not in known):
            is_new = not any(gives_no_more(state, other) for other in known)
            is_hazard = any(collisions(self.signal, state))  # which is told as that
            if is_new and not is_hazard and (pair := next(self._new_meetings(state), None)):
                need = f"no more right of way beside {self._name(pair[1])} than it is given"
                words = need, f"more, in the phase {state}"
                yield Breach(rule.RIGHT_OF_WAY, pair, self._name(pair[0]), "", *words)
            for link in [link for link, letter in enumerate(state) if letter in DARK][:1]:
                words = "a signal head that is on", f"one that is off, in the phase {state}"
                yield Breach(rule.RIGHT_OF_WAY, (link,), self._name(link), "", *words)

    def trap_breaches(self, changes: Iterable[tuple[str, str]]) -> Iterator[Breach]:
        return trap_breaches(self.signal, yellow_traps(self.signal, changes) - self._given_traps)

    def _name(self, link: int) -> str:
        return link_name(self.signal, link)

    def _practice_breaches(self, new: Timeline) -> Iterator[Breach]:
        return (b for check in self._practice for b in check(new) if b.rule not in self.waived)

    def practice_breaches(self, phases: tuple[Phase, ...]) -> Iterator[Breach]:
        return self._practice_breaches(Timeline(phases))

    def timing_breaches(self, phases: tuple[Phase, ...]) -> Iterator[Breach]:
        new = Timeline(phases)
        yield from self.link_breaches(new)
        yield from self._clearance_breaches(new)

    def link_breaches(self, new: Timeline) -> Iterator[Breach]:
        """The breaches of timing, but for the intergreens, which take longest to check."""
        yield from self._practice_breaches(new)
        for link in self.served:
            for name, need, needed, found in (
                (rule.MIN_GREEN, "of green", self.green[link], new.shortest_green(link)),
                (rule.YELLOW_TIME, "of yellow", self.yellow[link], new.shortest_yellow(link)),
            ):
                if found < needed - SLACK:
                    yield Breach(name, (link,), self._name(link), need, needed, found)
        for link, needed in self._red_amber.items():
            if (found := min(new.red_ambers(link), default=math.inf)) < needed - SLACK:
                name = self._name(link)
                yield Breach(rule.RED_AMBER_TIME, (link,), name, "of red-amber", needed, found)

    def _clearance_breaches(self, new: Timeline) -> Iterator[Breach]:
        @cache  # Most links show the same as some other.
        def gaps(ending: str, starting: str, letters: str) -> list[Gap]:
            starts = new.gains(new.columns.index(starting), letters)
            return list(new.gaps(new.columns.index(ending), starts))

        def short(pair: tuple[int, int], least: float, letters: str, what: str) -> Iterator[Breach]:
            for gap in gaps(new.columns[pair[0]], new.columns[pair[1]], letters):
                needed = max(least, gap.yellow + self.red[pair]) if pair in self.red else least
                if gap.seconds < needed - SLACK:
                    words = self._name(pair[0]), f"before {self._name(pair[1])} {what}"
                    yield Breach(
                        rule.INTERGREEN, pair, *words, needed, gap.seconds, phase=gap.phase
                    )

        yellows = [
            max((s.length for s in own if s.colour == "yellow"), default=0) for own in new.spans
        ]
        for pair, needed in self.intergreen.items():
            with_red = yellows[pair[0]] + self.red[pair] if pair in self.red else 0.0
            if new.intergreen(*pair) < max(needed, with_red) - SLACK:
                yield from short(pair, needed, GREEN, "starts")
        for pair, needed in self._before_arrow.items():
            for found in short(pair, needed, "G", "gets its arrow"):
                if found.phase not in new.gains(pair[1]):
                    yield found


def _changes(phases: tuple[Phase, ...]) -> Iterator[tuple[str, str]]:
    for before, after in zip(phases, phases[1:] + phases[:1], strict=True):
        yield before.state, after.state


def trap_breaches(signal: Signal, traps: Iterable[tuple[int, int]]) -> Iterator[Breach]:
    for pair in sorted(traps):
        name, foe = (link_name(signal, link) for link in pair)
        need = f"to end no earlier than {foe}, which it gives way to"
        yield Breach(rule.YELLOW_TRAP, pair, name, "", need, "an earlier yellow", unsafe=True)
