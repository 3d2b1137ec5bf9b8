"""Fit the model to SUMO runs of the user's own scenario, turn by turn.

Each turn has a saturation headway, a critical gap and an extra approach time; each link has a
storage and an insertion headway. They are fitted together by an evolution strategy in which each
one is judged only by the errors that it can cause: on its own link and in the queue behind it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
from scipy import sparse

from tlsumo.core.problem import Budget, Floats
from tlsumo.core.scenario import Observation
from tlsumo.models.queue.fleet import Fleets, jittered
from tlsumo.models.queue.layout import Layout
from tlsumo.models.queue.model import QueueModel
from tlsumo.models.queue.records import NONE, Roads

Key = tuple[str, int, int]
"""A kind of correction, and the network's edges that it applies to."""
Corrections = Mapping[Key, float]

# How far each kind is expected to stray. All but "extra", in seconds, are logs of factors.
SPREADS = {"headway": 0.15, "gap": 0.3, "extra": 1.0, "storage": 0.3, "insertion": 0.25}
SAMPLES = 20
_QUEUE_REACH = 300.0  # m
_PRIOR = 12.0  # weight of staying near the uncorrected model, in units of the error
_LIMIT = 5.0  # spreads
_NOISE = 6.0  # s a vehicle below which errors count as absolute, above as relative


def measured_times(
    layout: Layout, observation: Observation, horizon: float
) -> tuple[Floats, Floats]:
    """Vehicle-seconds spent before each turn in a SUMO run, and the vehicles that make it."""
    spent, counts = np.zeros(len(layout.turns)), np.zeros(len(layout.turns))
    links, end = layout.links, observation.traffic.begin + horizon
    for vehicle, times in zip(observation.traffic.vehicles, observation.passages, strict=True):
        route = links.route(vehicle.route)
        ends = [
            t
            for edge, t in zip(vehicle.route, times[1:], strict=False)
            if edge not in links.inner_edges
        ]
        clock = vehicle.depart
        turns = zip([NONE, *route], [*route, NONE], strict=True)
        for turn, time in zip(turns, [*times[:1], *ends, end], strict=False):
            spent[layout.turns[turn]] += time - clock
            counts[layout.turns[turn]] += 1
            clock = time
    return spent, counts


class _Knobs:
    """The corrections that a layout has, as one vector in units of their spreads."""

    def __init__(self, layout: Layout) -> None:
        self._roads, self.keys = layout.roads, list[Key]()
        self._layout, self._places = layout, dict[Key, int]()
        self._before: dict[int, list[int]] = defaultdict(list)
        self._after: dict[int, list[int]] = defaultdict(list)
        for (link, following), number in layout.turns.items():
            self._after[link].append(number)
            self._before[following].append(number)
        self._turns = list(layout.turns)
        self._felt: list[dict[int, float]] = []
        self._behind = [self._queue_behind(link) for link in range(len(layout.links.links))]
        connections = [layout.network.connections[index] for index in layout.connections]
        self._of_moves = {
            kind: np.array(
                [self._turn_knob(kind, *layout.turn_of(c)) for c in connections], np.intp
            )
            for kind in ("headway", "gap")
        }
        turns = layout.roads.choices["turn"].tolist()
        self._of_choices = np.array([self._extra_knob(turn) for turn in turns], np.intp)
        widths = np.diff(layout.first_lane)
        self._of_lanes = {
            kind: np.repeat([self._link_knob(kind, link) for link in range(len(widths))], widths)
            for kind in ("storage", "insertion")
        }
        self.spreads = np.array([SPREADS[key[0]] for key in self.keys])
        cells = [(k, turn, w) for k, felt in enumerate(self._felt) for turn, w in felt.items()]
        rows, columns, weights = zip(*cells, strict=True)
        self.influence = sparse.csr_array(
            (weights, (rows, columns)), (len(self.keys), len(self._turns))
        )

    def _queue_behind(self, link: int) -> dict[int, float]:
        """The turns that a queue on a link reaches, weighted by nearness."""
        felt: dict[int, float] = {}
        frontier = [(link, self._layout.links.links[link].length)]
        for current, distance in frontier:
            for number in self._before[current]:
                earlier = self._turns[number][0]
                if number not in felt and (distance < _QUEUE_REACH or current == link):
                    felt[number] = max(0.3, 1 - distance / _QUEUE_REACH)
                    if earlier != NONE:
                        frontier.append(
                            (earlier, distance + self._layout.links.links[earlier].length)
                        )
        return felt

    def _add(self, key: Key, felt: dict[int, float]) -> int:
        if key not in self._places:
            self._places[key] = len(self.keys)
            self.keys.append(key)
            self._felt.append(felt)
        return self._places[key]

    def _turn_knob(self, kind: str, link: int, following: int) -> int:
        links = self._layout.links.links
        felt = {**self._behind[link], **dict.fromkeys(self._after[link], 1.0)}
        if kind == "gap":
            # SUMO counts a wait inside the junction towards the edge after it.
            felt |= dict.fromkeys(self._after[following], 0.5)
        return self._add((kind, links[link].edges[-1], links[following].edges[0]), felt)

    def _extra_knob(self, turn: int) -> int:
        links, (link, following) = self._layout.links.links, self._turns[turn]
        onward = NONE if following == NONE else links[following].edges[0]
        return self._add(("extra", links[link].edges[-1], onward), {turn: 1.0})

    def _link_knob(self, kind: str, link: int) -> int:
        felt = {link: 1.0} if kind == "insertion" else self._behind[link]
        key = kind, self._layout.links.links[link].edges[0], NONE
        return self._add(key, felt | dict.fromkeys(self._after[link], 1.0))

    def roads(self, vector: Floats) -> Roads:
        values = vector * self.spreads
        moves, lanes = self._roads.moves.copy(), self._roads.lanes.copy()
        moves["headway"] *= np.exp(values[self._of_moves["headway"]])
        moves["gap"] *= np.exp(values[self._of_moves["gap"]])
        choices = self._roads.choices.copy()
        choices["extra"] += values[self._of_choices]
        street = lanes[: self._layout.first_lane[-1]]
        street["insertion"] *= np.exp(values[self._of_lanes["insertion"]])
        # Less room on a short link means fewer vehicles stored, and room that returns later.
        room = np.exp(
            values[self._of_lanes["storage"]] * np.minimum(1.0, 3.0 / np.sqrt(street["slots"]))
        )
        slots = np.maximum(1, np.round(street["slots"] * room))
        street["wave"] = np.maximum(
            0.0, street["wave"] + 2.0 * slots - street["slots"] * (1.0 + room)
        )
        street["slots"] = slots
        lanes["first_slot"] = np.cumsum(lanes["slots"]) - lanes["slots"]
        return self._roads._replace(
            lanes=lanes, moves=moves, choices=choices, slot_count=int(lanes["slots"].sum())
        )


def correct(model: QueueModel, corrections: Corrections) -> None:
    """Apply corrections that were fitted earlier, perhaps on other days of traffic."""
    knobs = _Knobs(model.layout)
    model.roads = knobs.roads(np.array([corrections.get(key, 0.0) for key in knobs.keys]))


def calibrate(
    model: QueueModel,
    runs: Mapping[int, Observation],
    start: Corrections,
    budget: Budget,
    rng: np.random.Generator,
    generations: int = 16,
) -> Corrections:
    """Correct the model so that it matches SUMO. `runs` are keyed by their day in the model."""
    knobs = _Knobs(model.layout)
    vector = np.array([start.get(key, 0.0) for key in knobs.keys])
    measured = [measured_times(model.layout, run, model.settings.horizon) for run in runs.values()]
    spent, counts = (np.array(column) for column in zip(*measured, strict=True))
    counts = np.maximum(counts, 1.0)
    target = np.sqrt(np.maximum(spent, 0.0) / counts + _NOISE)
    timings, rows = model.timings([run.plan for run in runs.values()]), np.arange(len(runs))
    weights = np.maximum(0.0, np.log(SAMPLES / 2 + 0.5) - np.log(np.arange(1, SAMPLES + 1)))
    weights /= weights.sum()
    for generation in range(generations):
        if budget.late:
            break
        fleets = Fleets.of([jittered(model.days[day], rng, jitter=0.5) for day in runs])
        steps = (
            rng.normal(size=(SAMPLES // 2, len(vector))) * 0.6 * 0.4 ** (generation / generations)
        )
        samples = np.clip(vector + np.concatenate([steps, -steps]), -_LIMIT, _LIMIT)
        errors = np.empty((SAMPLES, spent.shape[1]))
        for index, sample in enumerate(samples):
            model.roads = knobs.roads(sample)
            predicted = model.run(timings, fleets, rows, rows).spent
            miss = np.sqrt(np.maximum(predicted, 0.0) / counts + _NOISE) - target
            # Far misses count linearly: one run's gridlock must not bend the whole model.
            errors[index] = (counts * 2.0 * (np.sqrt(1.0 + miss**2) - 1.0)).mean(axis=0)
        budget.spend(SAMPLES * len(runs))
        blame = (knobs.influence @ errors.T).T + _PRIOR / len(runs) ** 0.5 * 0.1 * samples**2
        vector = weights @ np.take_along_axis(samples, np.argsort(blame, axis=0), axis=0)
    model.roads = knobs.roads(vector)
    return {**start, **dict(zip(knobs.keys, vector.tolist(), strict=True))}
