"""What calibration may adjust in the queue model."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from tlsumo.core.problem import Floats
from tlsumo.models.queue.layout import Layout
from tlsumo.models.queue.parts import Kept
from tlsumo.models.queue.records import NONE, Roads

_INDIRECT = 0.6  # weight of errors in traffic that a queue blocks or takes gaps from
_QUEUE_REACH = 250.0  # m
_JAMMED_DISCOUNT = 0.15  # of a link's length that counts towards the reach if a queue fills it
_FARTHEST = 0.3  # least weight of errors on a turn that a queue reaches

Key = tuple[str, int, int]
"""A kind of correction, and the network's edges that it applies to."""
Corrections = Mapping[Key, float]

# How far each kind is expected to stray. All but "extra", in seconds, are logs of factors.
SPREADS = {
    "headway": 0.15,
    "gap": 0.3,
    "extra": 1.0,
    "storage": 0.3,
    "insertion": 0.25,
    "lanes": 0.7,
}
_AFTER_GAP = 0.5  # weight of errors on the link after a turn that waits for gaps
_SHORT_STORAGE = 3.0  # root of the vehicles stored, beyond which storage is corrected less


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


@dataclass(frozen=True)
class Parameters:
    """The corrections that some roads have, as one vector in units of their spreads."""

    uncorrected: Roads
    places: Mapping[str, np.ndarray]
    """By kind, the element that corrects each move, choice or lane of a street."""
    links: np.ndarray
    """(corrections,): the link that each is on."""
    influence: sparse.csr_array
    """(corrections, turns): the weight of the errors that each can cause."""

    def within(self, roads: Roads, kept: Kept) -> tuple[Parameters, np.ndarray]:
        """Those of roads that were cut out, and their places in this vector."""
        streets = kept.lanes[kept.lanes < len(self.places["storage"])]
        records = {"headway": kept.moves, "gap": kept.moves, "extra": kept.choices}
        places = {kind: own[records.get(kind, streets)] for kind, own in self.places.items()}
        used = np.unique(np.concatenate(list(places.values())))
        places = {kind: np.searchsorted(used, own) for kind, own in places.items()}
        return Parameters(
            roads, places, self.links[used], self.influence[used][:, kept.turns]
        ), used

    def roads(self, vector: Floats) -> Roads:
        """The roads with a vector of corrections applied. Zeros leave them as they are."""
        values = {kind: SPREADS[kind] * vector[own] for kind, own in self.places.items()}
        moves, lanes = self.uncorrected.moves.copy(), self.uncorrected.lanes.copy()
        moves["headway"] *= np.exp(values["headway"])
        moves["gap"] *= np.exp(values["gap"])
        moves["caution"] *= np.exp(values["gap"])
        choices = self.uncorrected.choices.copy()
        choices["extra"] += values["extra"]
        street = lanes[: len(values["storage"])]
        street["insertion"] *= np.exp(values["insertion"])
        keeping = np.exp(values["lanes"])
        street["change_cost"] *= keeping
        options = self.uncorrected.options.copy()
        options["reluctance"] *= keeping[options["lane"]]
        # Less room on a short link means fewer vehicles stored, and room that returns later.
        stored = street["slots"].astype(float) - street["spare"]
        room = np.exp(values["storage"] * np.minimum(1.0, _SHORT_STORAGE / np.sqrt(stored)))
        kept = np.maximum(1, np.round(stored * room))
        street["wave"] = np.maximum(0.0, street["wave"] + 2.0 * kept - stored * (1.0 + room))
        # Less room stands for slower traffic. It must not make queues reach into junctions.
        street["clear"] = street["clear"] + np.maximum(kept - stored, 0)
        street["slots"] = kept + street["spare"]
        lanes["first_slot"] = np.cumsum(lanes["slots"]) - lanes["slots"]
        return self.uncorrected._replace(
            lanes=lanes,
            moves=moves,
            choices=choices,
            options=options,
            slot_count=int(lanes["slots"].sum()),
        )


def parameters_of(layout: Layout, felt: Influence) -> tuple[Parameters, list[Key]]:
    """A layout's corrections, and the key of each."""
    roads, turns = layout.roads, np.array(list(layout.turns))
    of_moves = layout.link_of(np.column_stack([roads.moves["lane"], roads.moves["target_lane"]]))
    pairs, of_move = np.unique(of_moves, axis=0, return_inverse=True)
    driven, of_choice = np.unique(roads.choices["turn"], return_inverse=True)
    of_lane = layout.link_of(np.arange(layout.first_lane[-1]))
    alone = np.column_stack([turns[: roads.source_count, 1], np.full(roads.source_count, NONE)])
    single = sparse.eye_array(len(turns), format="csr")
    queues = felt.behind[pairs[:, 0]]
    kinds = {
        "headway": (pairs, of_move, queues),
        # SUMO counts a wait inside the junction towards the edge after it.
        "gap": (pairs, of_move, queues.maximum(_AFTER_GAP * felt.own[pairs[:, 1]])),
        "extra": (turns[driven], of_choice, single[driven]),
        "storage": (alone, of_lane, felt.behind),
        "insertion": (alone, of_lane, single[: len(alone)] + felt.own),
        "lanes": (alone, of_lane, felt.behind),
    }
    edges = np.array([*(link.edges[-1] for link in layout.links.links), NONE])
    keys, places = list[Key](), {}
    for kind, (links, of_record, _) in kinds.items():
        places[kind] = len(keys) + of_record.ravel()
        keys += [(kind, edge, onward) for edge, onward in edges[links].tolist()]
    on_links = np.concatenate([links[:, 0] for links, _, _ in kinds.values()])
    influence = sparse.vstack([rows for _, _, rows in kinds.values()], format="csr")
    return Parameters(roads, places, on_links, influence), keys
