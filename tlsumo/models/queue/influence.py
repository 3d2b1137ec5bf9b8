"""On which turns a change to a link is felt."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence

import numpy as np
from scipy import sparse

from tlsumo.models.queue.layout import Layout
from tlsumo.models.queue.records import NONE

_INDIRECT = 0.6  # weight of errors in traffic that a queue blocks or takes gaps from
_QUEUE_REACH = 250.0  # m
_JAMMED_DISCOUNT = 0.15  # of a link's length that counts towards the reach if a queue fills it
_FARTHEST = 0.3  # least weight of errors on a turn that a queue reaches


class Influence:
    """Weights of shape (links, turns). Errors reach further through the `jammed` links."""

    def __init__(self, layout: Layout, jammed: Collection[int] = ()) -> None:
        self._layout, self._turns = layout, list(layout.turns)
        self._lengths = [
            link.length * (_JAMMED_DISCOUNT if index in jammed else 1.0)
            for index, link in enumerate(layout.links.links)
        ]
        self._before: dict[int, list[int]] = defaultdict(list)
        self._after: dict[int, list[int]] = defaultdict(list)
        for (link, following), number in layout.turns.items():
            self._after[link].append(number)
            self._before[following].append(number)
        links = range(len(self._lengths))
        queues = [self._queue_behind(link) for link in links]
        behind = [dict(queue) for queue in queues]
        for link, yielding in self._yielding_links():
            for turn, weight in queues[yielding].items():
                behind[link].setdefault(turn, _INDIRECT * weight)
        self.behind = self._matrix(behind)
        """The turns in the queue on a link, and in the traffic that yields to it."""
        self.own = self._matrix([dict.fromkeys(self._after[link], 1.0) for link in links])
        """The turns at a link's end."""

    def _matrix(self, rows: Sequence[dict[int, float]]) -> sparse.csr_array:
        weights = [weight for row in rows for weight in row.values()]
        turns = [turn for row in rows for turn in row]
        bounds = np.cumsum([0, *map(len, rows)])
        return sparse.csr_array((weights, turns, bounds), (len(rows), len(self._turns)))

    def _yielding_links(self) -> list[tuple[int, int]]:
        """Pairs of a link and one whose drivers wait for gaps in its traffic."""
        moves, foes = self._layout.roads.moves, self._layout.roads.foes.tolist()
        link_of = self._layout.link_of(moves["lane"]).tolist()
        spans = zip(link_of, moves["first_foe"], moves["first_crossed"], strict=True)
        return sorted(
            {(link_of[foe], link) for link, first, end in spans for foe in foes[first:end]}
        )

    def _queue_behind(self, link: int) -> dict[int, float]:
        """The turns that a queue on a link reaches, weighted by nearness."""
        felt = dict.fromkeys(self._after[link], 1.0)
        frontier = [(link, self._lengths[link])]
        for current, distance in frontier:
            for number in self._before[current]:
                earlier = self._turns[number][0]
                if number not in felt and (distance < _QUEUE_REACH or current == link):
                    felt[number] = max(_FARTHEST, 1 - distance / _QUEUE_REACH)
                    if earlier != NONE:
                        frontier.append((earlier, distance + self._lengths[earlier]))
        blocked = (turn for earlier, _ in frontier for turn in self._after[earlier])
        return dict.fromkeys(blocked, _INDIRECT) | felt
