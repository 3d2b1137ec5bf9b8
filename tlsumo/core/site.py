"""What the rules need to know of a signal's junctions. Metres and m/s."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from tlsumo.core.pickling import PickledOnce, pickled_by_fields
from tlsumo.core.plan import GREEN, YELLOW


@pickled_by_fields
@dataclass(frozen=True, slots=True)
class Side:
    """One of the directions in which streets meet a junction."""

    compass: str
    """Such as "north-east"."""
    street: str
    edges: tuple[str, ...]
    label: str
    """Unique at its signal: "the north", or with more where two sides lie alike."""
    heading: str = ""
    """That of the edge on which its traffic arrives."""


@pickled_by_fields
@dataclass(frozen=True, slots=True)
class Movement:
    """The way from one lane through a junction, under one link of the signal."""

    link: int
    side: Side
    """Where it comes from."""
    turn: tuple[int, int]
    """The indices of the edges that it leaves and enters."""
    lane: int
    direction: str
    """Straight, left, right or back."""
    crosses_oncoming: bool
    speed: float
    """The limit on its approach."""
    length: float
    users: str
    """Cars, cycles or rail."""
    shared_with: tuple[str, ...] = ()
    """Who else uses a way for cars: cycles, rail, or both."""
    radius: float = math.inf
    oncoming: frozenset[int] = frozenset()
    """Of a turn across oncoming traffic: the links of that traffic that go straight on."""

    @property
    def has_trams(self) -> bool:
        return "rail" in (self.users, *self.shared_with)


@pickled_by_fields
@dataclass(frozen=True, slots=True)
class Arm:
    """A carriageway that people cross on foot."""

    side: Side
    width: float
    speed: float
    """The limit; infinite on a motorway."""
    links: frozenset[int]
    """Of a drawn crossing: all that drive over it. Of an undrawn one: those that enter the
    junction from this arm, or drive straight into it. Turning drivers give way to people."""
    arrows: frozenset[int] = frozenset()
    """Turns into it that face oncoming traffic. With priority they have a green arrow, which tells
    their drivers that nobody crosses."""

    def is_free(self, state: str) -> bool:
        """Whether people can cross while a signal shows this."""
        if any(state[link] == "G" for link in self.arrows):
            return False
        return not any(state[link] in GREEN + YELLOW for link in self.links)


class Conflict(NamedTuple):
    """Two links whose paths cross. The second may be a crossing for people on foot."""

    links: tuple[int, int]
    giving_way: tuple[int, ...]
    """Those of the two that the network makes give way on a permissive green, turns first."""
    is_customary: bool
    """Whether drivers expect that on a green: as they turn over people on foot, or across traffic
    on their own street."""


@dataclass(frozen=True)
class Site(PickledOnce):
    streets: tuple[str, ...] = ()
    """Their names, the one with the most lanes first."""
    movements: tuple[Movement, ...] = ()
    drawn: Mapping[int, Arm] = field(default_factory=dict, hash=False)
    """The crossings that the network has, by their links."""
    undrawn: tuple[Arm, ...] = ()
    """The arms without one. People cross there too."""
    conflicts: frozenset[tuple[int, int]] = frozenset()
    """Pairs of vehicle links whose paths cross or join, both ways round."""
    crossing: tuple[Conflict, ...] = ()
    """The streams that cross, as against those that only join."""
    tram_conflicts: Mapping[tuple[int, int], tuple[float, float]] = field(
        default_factory=dict, hash=False
    )
    """For a link with trams and a foe: the metres from the trams' stop line to the last point at
    which they are in its way, and from its own stop line to the first."""

    @property
    def crossing_pairs(self) -> set[tuple[int, int]]:
        """The links of each two streams that cross, both ways round."""
        return {pair for own in self.crossing for pair in (own.links, own.links[::-1])}
