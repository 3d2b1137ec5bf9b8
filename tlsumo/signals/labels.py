"""Short names for a signal's movements and crossings, as timing tables and sheets use them.

An approach is named by its direction of travel: EB, or NEB on a diagonal. An engineer's file has
its own word for that, whatever the compass says. Approaches that lie alike are numbered, EB1 and
EB2. A movement adds its turn, L, T, R or U, and "-bike" or "-tram" if its lane is not for cars. A
crossing is named by its arm, Ped-N. Where a name stands for several of the signal's links, they are
numbered from the kerb: EBT.1 and EBT.2.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from tlsumo.core.compass import POINTS
from tlsumo.core.network import Signal
from tlsumo.core.site import Movement, Side

TURN_LETTERS = {"left": "L", "straight": "T", "right": "R", "back": "U"}
USER_ENDINGS = {"cars": "", "cycles": "-bike", "rail": "-tram"}
CROSSING = "Ped"

Named = Mapping[str, tuple[int, ...]]
"""The links that each name stands for."""


def _initials(point: str) -> str:
    return "".join(word[0] for word in point.split("-")).upper()


def _bound(side: Side) -> str:
    if side.heading:
        return f"{side.heading.removesuffix('B')}B"
    opposite = POINTS[(POINTS.index(side.compass) + len(POINTS) // 2) % len(POINTS)]
    return f"{_initials(opposite)}B"


def crossing_label(side: Side) -> str:
    """The name of the crossing over an arm, whether or not the network has one there."""
    return f"{CROSSING}-{_initials(side.compass)}"


def approach_labels(signal: Signal) -> dict[Side, str]:
    """A cycle track or a tramway takes the name of the road beside it."""
    users: dict[Side, set[str]] = defaultdict(set)
    for movement in sorted(signal.site.movements, key=lambda own: own.link):
        users[movement.side].add(movement.users)
    alike: dict[tuple[str, str], list[Side]] = defaultdict(list)
    for side, own in users.items():
        alike[_bound(side), "cars" if "cars" in own else min(own)].append(side)
    return {
        side: f"{bound}{number}" if sides[1:] else bound
        for (bound, _), sides in alike.items()
        for number, side in enumerate(sides, start=1)
    }


def movement_label(approaches: Mapping[Side, str], movement: Movement) -> str:
    """Such as "EBL". `approaches` are the signal's `approach_labels`."""
    turn = TURN_LETTERS[movement.direction]
    return approaches[movement.side] + turn + USER_ENDINGS[movement.users]


@dataclass(frozen=True, slots=True)
class Labels:
    """All the names at one signal, from the widest to the narrowest."""

    approaches: Named
    movements: Named
    """Crossings too, and "link7" for a link that controls nothing."""
    lanes: Named
    """One link each, of the movements that have several."""

    def shortest(self, links: Collection[int], whole_approaches: bool = True) -> list[str]:
        """The fewest names that stand for exactly these links."""
        wanted, left, found = set(links), set(links), []
        for named in (self.approaches if whole_approaches else {}, self.movements, self.lanes):
            for name, own in named.items():
                is_one_turn = named is self.approaches and own in self.movements.values()
                if wanted.issuperset(own) and left.intersection(own) and not is_one_turn:
                    found.append((min(own), name))
                    left.difference_update(own)
        return [name for _, name in sorted(found)]


def _named(pairs: Iterable[tuple[str, int]]) -> dict[str, tuple[int, ...]]:
    found: dict[str, dict[int, None]] = defaultdict(dict)
    for name, link in pairs:
        found[name][link] = None
    return {name: tuple(links) for name, links in found.items()}


def labels_of(signal: Signal) -> Labels:
    site, approaches = signal.site, approach_labels(signal)
    from_the_kerb = sorted(site.movements, key=lambda own: (own.lane, own.link))
    pairs = [(movement_label(approaches, own), own.link) for own in from_the_kerb]
    for link in sorted({*signal.crossings, *site.drawn}):
        arm = site.drawn.get(link)
        pairs.append((crossing_label(arm.side) if arm else f"{CROSSING}-X", link))
    unused = set(range(signal.program.link_count)) - {link for _, link in pairs}
    movements = _named([*pairs, *((f"link{link}", link) for link in sorted(unused))])
    return Labels(
        _named((approaches[own.side], own.link) for own in from_the_kerb),
        movements,
        {
            f"{name}.{number}": (link,)
            for name, links in movements.items()
            if links[1:]
            for number, link in enumerate(links, start=1)
        },
    )


def _by_link(named: Named) -> dict[int, str]:
    found: dict[int, list[str]] = defaultdict(list)
    for name, links in named.items():
        for link in links:
            found[link].append(name)
    return {link: "+".join(found[link]) for link in sorted(found)}


def movement_labels(signal: Signal) -> dict[int, str]:
    """The name of each link's movement or crossing, which the lanes of a movement share."""
    return _by_link(labels_of(signal).movements)


def link_labels(signal: Signal) -> dict[int, str]:
    """A name of its own for each link. One that controls two movements is "EBT+EBR"."""
    labels = labels_of(signal)
    single = {name: links for name, links in labels.movements.items() if not links[1:]}
    return _by_link({**single, **labels.lanes})
