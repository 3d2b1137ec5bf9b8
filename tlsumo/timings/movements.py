"""From the movements that a row names to SUMO's letter for each link, and back."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

from tlsumo.core.network import Signal
from tlsumo.core.plan import GREEN, RED_AMBER
from tlsumo.core.wording import listed
from tlsumo.files.text import fold
from tlsumo.signals.labels import (
    CROSSING,
    approach_labels,
    crossing_label,
    labels_of,
    movement_label,
)
from tlsumo.signals.names import junction_name
from tlsumo.timings.blocks import Block, Line
from tlsumo.timings.columns import MOVEMENT_COLUMNS

BY_THE_SITE = "?"
"""Stands for a green that is protected or gives way as the site's conflicts say."""
Letters = dict[int, str]
"""SUMO's letter for each link that a row names."""

_ASPECTS = {
    "y": "yellow",
    "u": "redamber",
    "s": "stop",
    "o": "flashing",
    "O": "dark",
    "Y": "priorityyellow",
    "r": "closed",
}
_QUALIFIERS = {word: letter for letter, word in _ASPECTS.items()} | {
    **dict.fromkeys(("permitted", "permissive", "perm", "yields", "yielding"), "g"),
    **dict.fromkeys(("protected", "prot", "arrow"), "G"),
    "amber": "y",
}
_TURNS = {
    word: turn
    for turn, own in {
        "l": "l lt left lefts links",
        "t": "t th thru through straight ahead geradeaus",
        "r": "r rt right rights rechts",
        "u": "u uturn",
    }.items()
    for word in own.split()
}
_USERS = {
    **dict.fromkeys(("bike", "bikes", "bicycle", "bicycles", "cycle", "cycles", "rad"), "-bike"),
    **dict.fromkeys(("tram", "trams", "rail"), "-tram"),
}
_FILLER = frozenset({"and", "turn", "turns", "on", "only", "traffic", "all", "red", "none"})
_POINT = r"(?:[ns][ew]?|[ew])"
_WALKERS = r"(?:ped(?:estrian)?s?(?: crossing)?|crossings?|crosswalks?|xwalk)"
_ARM = r"(?: (?:arm|leg|side))?"
_ON_FOOT = "onfoot"
"""Starts the name of a crossing as one word, which "ped" cannot: "peds" are not in the south."""
_SPELLINGS: tuple[tuple[str, str | Callable[[re.Match[str]], str]], ...] = (
    (r"\b(north|south)[- ]?(east|west)", lambda found: found[1][0] + found[2][0]),
    (r"\b(north|south|east|west)(?=bound|\b)", lambda found: found[1][0]),
    (rf"\b({_POINT})[- ]?bound", r"\1b"),
    (
        rf"\b(?:{_WALKERS}[-_ ]({_POINT}|x){_ARM}|({_POINT}){_ARM} {_WALKERS}|{_WALKERS})\b",
        lambda found: _ON_FOOT + (found[1] or found[2] or ""),
    ),
    (r"\bu[- ]turns?", "uturn"),
    (r"\b(red|priority)[-_](amber|yellow)", r"\1\2"),
    (r"\b([ns][ew])(\d*[ltru]+)\b", r"\1b\2"),  # as Synchro names a diagonal: NEL
    (r"[(\[](perm\w*|prot\w*)\.?[)\]]", r" \1 "),
)
_APPROACH = re.compile(rf"({_POINT}b\d*)([ltru]*)(\.\d+)?")
_LONGEST_CELL = 5000
_MOST_OFFERED = 40


@dataclass
class _Mention:
    """One thing that a cell names."""

    stem: str
    letter: str
    turns: str = ""
    users: str = ""
    lane: str = ""
    follows_bare_approach: bool = False

    def names(self) -> list[str]:
        return [self.stem + turn + self.users + self.lane for turn in self.turns or [""]]


def _key(name: str) -> str:
    return fold(name.replace(f"{CROSSING}-", _ON_FOOT))


class _UnreadableError(Exception):
    pass


def _mentions(cell: str, letter: str) -> list[_Mention]:
    text = fold(re.sub(r"\bPed([NESW]{1,2})\b", r"Ped-\1", cell))
    for pattern, plain in _SPELLINGS:
        text = re.sub(pattern, plain, text)
    found: list[_Mention] = []
    within, is_joined = letter, False
    for word in re.findall(r"[^\W_]+(?:\.\d+)?|[()\[\],;]", text):
        stem, dot, number = word.partition(".")
        if word in "()[],;":
            within = {"(": "g", "[": "G", ")": letter, "]": letter}.get(word, within)
            is_joined = False
        elif approach := _APPROACH.fullmatch(word):
            if approach[2] == "lt":
                raise _UnreadableError(
                    f'"{word.upper()}" could be the left turn, or left and through. Write '
                    f"{approach[1].upper()}L, and {approach[1].upper()}T if that goes too."
                )
            before = found[-1] if found and is_joined else None
            found.append(_Mention(approach[1], within, approach[2], lane=approach[3] or ""))
            found[-1].follows_bare_approach = bool(
                before and not before.turns and before.stem != word
            )
            is_joined = True
        elif found and stem in _TURNS and _APPROACH.fullmatch(found[-1].stem):
            if found[-1].follows_bare_approach and not found[-1].turns:
                raise _UnreadableError(
                    f'"{cell[:60]}" does not say which approaches "{word}" is meant for. Write '
                    "each movement in full, such as EBL WBL, or put a comma between them."
                )
            found[-1].turns += _TURNS[stem]
        elif found and stem in _USERS:
            found[-1].users, found[-1].lane = _USERS[stem], dot + number
        elif found and word in _QUALIFIERS:
            found[-1].letter = _QUALIFIERS[word]
        elif word not in _FILLER:
            found.append(_Mention(word, within))
    return found


@dataclass
class Served:
    """What a row lets go."""

    letters: Letters = field(default_factory=dict)
    undrawn: list[str] = field(default_factory=list)
    """The crossings that it names, and that the network does not have."""

    @property
    def going(self) -> set[int]:
        return {link for link, letter in self.letters.items() if letter in GREEN + BY_THE_SITE}


class Movements:
    """The names at one signal, and who gives way to whom there."""

    def __init__(self, signal: Signal) -> None:
        self.signal, self.labels = signal, labels_of(signal)
        self.links = range(signal.program.link_count)
        self.crossings = frozenset({*signal.crossings, *signal.site.drawn})
        self._approaches = approach_labels(signal)
        self._undrawn = {crossing_label(arm.side) for arm in signal.site.undrawn}

    @cached_property
    def _by_name(self) -> dict[str, tuple[int, ...]]:
        labels, found = self.labels, defaultdict[str, tuple[int, ...]](tuple)
        streets = defaultdict(set)
        for side, name in self._approaches.items():
            streets[name.rstrip("0123456789")].add(side.street)
        for own in self.signal.site.movements:
            approach, name = self._approaches[own.side], movement_label(self._approaches, own)
            users, bound = name.partition("-")[1:], approach.rstrip("0123456789")
            if own.users != "cars":
                found[fold(approach + "".join(users))] += (own.link,)
            # EB1 and EB2 on one street are the stop lines of joined junctions.
            if bound != approach and len(streets[bound]) == 1 and own.side.street:
                found[fold(bound)] += (own.link,)
                found[fold(name.replace(approach, bound, 1))] += (own.link,)
        if self.crossings:
            found[_ON_FOOT] = tuple(self.crossings)
        named = {**labels.approaches, **labels.movements, **labels.lanes}
        return {**found, **{_key(name): links for name, links in named.items()}}

    @cached_property
    def _foes(self) -> dict[int, set[int]]:
        """To whom each link gives way on a green. Traffic straight on only merges with its own."""
        site, found = self.signal.site, defaultdict(set)
        own = {movement.link: movement for movement in site.movements}
        pairs = {*self.signal.yields}
        for conflict in site.crossing:
            pairs |= {(a, b) for a in conflict.giving_way for b in conflict.links if a != b}
        for link, foe in pairs:
            if (movement := own.get(link)) is None:
                continue
            is_beside = foe in own and own[foe].side == movement.side
            # Of two turns into one road, the one across oncoming traffic waits.
            goes_first = (foe, link) in pairs and foe in own and own[foe].crosses_oncoming
            if goes_first and not movement.crosses_oncoming and movement.direction != "back":
                continue
            if movement.direction != "straight" or is_beside:
                found[link].add(foe)
        return found

    def green(self, link: int, beside: Collection[int]) -> str:
        """Protected, unless the link gives way to one of those that may have green beside it."""
        return "G" if self._foes[link].isdisjoint(beside) else "g"

    def settled(self, letters: Letters, beside: Collection[int]) -> Letters:
        return {
            link: self.green(link, beside) if letter == BY_THE_SITE else letter
            for link, letter in letters.items()
        }

    def state(self, letters: Letters, on_red: Collection[int]) -> str:
        return "".join(letters.get(link, "s" if link in on_red else "r") for link in self.links)

    def _offer(self) -> str:
        streets = {name: side.street for side, name in self._approaches.items()}
        approaches = (f"{name} ({own})" if own else name for name, own in streets.items())
        names = [name for name in self.labels.movements if not name.startswith("link")]
        return (
            f"Its approaches are {listed(approaches, _MOST_OFFERED)}, and its movements "
            f"{listed([*names, *sorted(self._undrawn)], _MOST_OFFERED)}."
        )

    def _named(
        self, block: Block, line: Line, column: str, served: Served
    ) -> Iterator[tuple[tuple[int, ...], str]]:
        letter = {"protected": "G", "permitted": "g"}.get(column, BY_THE_SITE)
        try:
            if len(line[column]) > _LONGEST_CELL:
                raise _UnreadableError(f"{column} has over {_LONGEST_CELL:,} letters. Shorten it.")
            mentions = _mentions(line[column], letter)
        except _UnreadableError as error:
            block.fault(line, str(error))
            return
        undrawn = {_key(name): name for name in self._undrawn}
        for mention in mentions:
            if column == "crossings" and re.fullmatch(_POINT, mention.stem):
                mention.stem = _ON_FOOT + mention.stem
            for name in mention.names():
                if name in self._by_name:
                    yield self._by_name[name], mention.letter
                elif name in undrawn or name == _ON_FOOT:
                    served.undrawn.append(undrawn.get(name, CROSSING))
                else:
                    shown = name[:40].replace(_ON_FOOT, f"{CROSSING}-").upper()
                    junction = junction_name(self.signal)
                    block.fault(line, f'{junction} has no movement "{shown}". {self._offer()}')

    def served_in(self, block: Block, line: Line, columns: Iterable[str]) -> Served:
        served = Served()
        named = [pair for column in columns for pair in self._named(block, line, column, served)]
        # The narrowest name has the last word: "EB (EBL)".
        for links, letter in sorted(
            named, key=lambda pair: (pair[1] != BY_THE_SITE, -len(pair[0]))
        ):
            served.letters |= dict.fromkeys(links, letter)
        return served

    def served(self, block: Block) -> list[Served]:
        """What each row of a block lets go. Every movement must be in some row."""
        rows = [self.served_in(block, line, MOVEMENT_COLUMNS) for line in block.lines]
        named = {link for row in rows for link in row.letters}
        for link, leader in self._followers(named):
            for row in (own for own in rows if leader in own.going):
                row.letters[link] = BY_THE_SITE
        used = {own.link for own in self.signal.site.movements} | self.crossings
        missing = used.difference(*(row.letters for row in rows), self.on_red(block))
        if missing and not block.is_faulty:
            names = self.labels.shortest(missing)
            block.fault(
                block.first,
                f"{junction_name(self.signal)} never serves {listed(names)}. Add each to a row, "
                f"or write {names[0]}:closed in one if it is never to have green.",
            )
        if undrawn := [name for row in rows for name in row.undrawn]:
            block.note(
                f"the network has no crossing at {listed(undrawn)}, so nobody is simulated there. "
                "Import a map with --crossings to add it."
            )
        return rows

    def _followers(self, named: Collection[int]) -> Iterator[tuple[int, int]]:
        """Each U-turn or cycle lane that no row names, and a link whose head it obeys."""
        movements = self.signal.site.movements
        for own in (movement for movement in movements if movement.link not in named):
            hosts = [
                other
                for other in movements
                if other.link in named
                and other.users == "cars"
                and self._approaches[other.side] == self._approaches[own.side]
            ]
            if own.direction == "back":
                hosts.sort(key=lambda host: (not host.crosses_oncoming, -host.lane))
                yield from ((own.link, host.link) for host in hosts[:1])
            elif own.users == "cycles":
                alike = [host for host in hosts if host.direction == own.direction]
                yield from ((own.link, host.link) for host in alike[:1])

    def on_red(self, block: Block) -> frozenset[int]:
        """The links that may turn on red, after stopping."""
        rows = (self.served_in(block, line, ["turn_on_red"]) for line in block.lines)
        links = {link for row in rows for link in row.letters}
        straight = {m.link for m in self.signal.site.movements if m.direction == "straight"}
        for line in block.having("turn_on_red")[:1] if links & straight else ():
            block.fault(line, "turn_on_red names traffic straight on. Name turns, such as NBR.")
        return frozenset(links)

    def words(self, letters: Letters, beside: Collection[int]) -> str:
        """The cell that names these links, with these letters."""
        shortest = self.labels.shortest
        by_letter = defaultdict(set)
        for link, letter in letters.items():
            by_letter[letter].add(link)
        arrows = {link for link in by_letter["G"] if self.green(link, beside) == "g"}
        plain = by_letter["G"] - arrows
        # "EB (EBL)" is plainer than each of the other movements by name.
        for links in self.labels.approaches.values():
            if not plain.isdisjoint(links) and all(letters.get(i, "r") in GREEN for i in links):
                plain.update(links if len(self.labels.shortest(plain & {*links})) > 1 else ())
        return " ".join(
            [
                *shortest(plain),
                *(f"[{name}]" for name in shortest(arrows, whole_approaches=False)),
                *(f"({name})" for name in shortest(by_letter["g"], whole_approaches=False)),
                *(
                    f"{n}:{word}"
                    for own, word in _ASPECTS.items()
                    for n in shortest(by_letter[own])
                ),
            ]
        )


@dataclass(frozen=True)
class Wording:
    """Puts the states of one program into words."""

    movements: Movements
    states: tuple[str, ...]

    def _letters_of(self, link: int) -> set[str]:
        return {state[link] for state in self.states}

    @cached_property
    def on_red(self) -> frozenset[int]:
        turns = self.movements.signal.site.movements
        straight = {own.link for own in turns if own.direction == "straight"}
        links = (own.link for own in turns if own.link not in straight)
        return frozenset(link for link in links if self._letters_of(link) & set("rs") == {"s"})

    @property
    def has_red_amber(self) -> bool:
        return any(RED_AMBER in state for state in self.states)

    @property
    def turn_on_red(self) -> str:
        return " ".join(self.movements.labels.shortest(self.on_red, whole_approaches=False))

    @cached_property
    def closed(self) -> Letters:
        movements = self.movements
        used = {own.link for own in movements.signal.site.movements} | movements.crossings
        return {link: "r" for link in used if self._letters_of(link) == {"r"}}

    def of(self, state: str, beside: Collection[int] = (), *, is_first: bool = False) -> str:
        """The first row of a signal also names the movements that never go."""
        letters = {
            link: letter
            for link, letter in enumerate(state)
            if letter != ("s" if link in self.on_red else "r")
        }
        going = {link for link, letter in letters.items() if letter in GREEN}
        return self.movements.words(letters | (self.closed if is_first else {}), {*going, *beside})
