"""An area of a model: the traffic that a run of the whole brings to it, and arrays of its own."""

from typing import NamedTuple

import numpy as np

from tlsumo.models.queue.fleet import Fleets, picked
from tlsumo.models.queue.records import MARK, NONE, STOP_LINE, Roads
from tlsumo.models.queue.simulator import Simulator

_LONGER_THAN_ANY_PERIOD = 1e7  # s
_JUNCTION_LENGTH = 12.0  # m, typical, from where a vehicle was last seen to the start of an area


class Trace:
    """When each vehicle entered each link in a run, indexed by link."""

    def __init__(self, roads: Roads, fleets: Fleets) -> None:
        self._fleets = fleets
        self.marks = np.zeros(0, MARK)
        """Filled by the run."""
        vehicles = fleets.vehicles
        counts = vehicles["last_step"] - vehicles["first_step"] + 1
        self._owner = np.repeat(np.arange(len(vehicles), dtype=np.int32), counts)
        shift = np.repeat(vehicles["first_step"].astype(np.int32) - vehicles["first_mark"], counts)
        self._step = np.arange(len(shift), dtype=np.int32) + shift
        # The narrowest type, because numpy sorts 16-bit numbers in linear time.
        narrow = np.min_scalar_type(roads.source_count)
        self._link = roads.choices["link"].astype(narrow)[roads.steps[self._step]]
        self._by_link = np.argsort(self._link, kind="stable")
        per_link = np.bincount(self._link, minlength=roads.source_count)
        self._bounds = np.concatenate([[0], np.cumsum(per_link)])

    def share(self, links: list[int]) -> float:
        """The part of the whole run's work that falls on these links."""
        work = self._bounds[1:][links].sum() - self._bounds[links].sum()
        return float(work / max(1, len(self._link)))

    def within(self, links: list[int]) -> Fleets:
        """Each stretch that a vehicle drives on these links, as a trip of its own.

        It starts at the time and speed, and on the lane, at which the traced run brought it there.
        """
        parts = [self._by_link[self._bounds[link] : self._bounds[link + 1]] for link in links]
        inside = np.sort(np.concatenate([self._by_link[:0], *parts]))
        broken = (np.diff(inside) > 1) | (np.diff(self._owner[inside]) > 0)
        first = inside[np.concatenate([[True], broken])[: len(inside)]]
        last = inside[np.concatenate([broken, [True]])[: len(inside)]]
        vehicles, owner = self._fleets.vehicles, self._owner[first]
        passing = self._step[first] != vehicles["first_step"][owner]
        times = np.where(passing, self.marks["time"][first], vehicles["depart"][owner])
        fleet = np.searchsorted(self._fleets.ranges[:, 1], owner, side="right")
        reached = np.flatnonzero(~passing | (times > 0))
        order = reached[
            np.argsort((fleet * _LONGER_THAN_ANY_PERIOD + times)[reached], kind="stable")
        ]
        first, passing, trips = first[order], passing[order], picked(vehicles, owner[order])
        trips["first_step"], trips["last_step"] = self._step[first], self._step[last[order]]
        trips["source"], trips["depart"] = self._link[first], times[order]
        trips["passing"] |= passing
        for name, at_border in (
            ("start_speed", self.marks["speed"][first]),
            ("start_lane", self.marks["lane"][first]),
            ("start_position", -_JUNCTION_LENGTH),
        ):
            trips[name] = np.where(passing, at_border, trips[name])
        bounds = np.searchsorted(fleet[order], np.arange(len(self._fleets) + 1))
        return Fleets(trips, np.column_stack([bounds[:-1], bounds[1:]]), self._fleets.sizes)


class Kept(NamedTuple):
    """The whole's number for each of a part's records."""

    lanes: np.ndarray
    moves: np.ndarray
    choices: np.ndarray
    turns: np.ndarray


def spans(firsts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The indices of all these ranges in a row, and where each range starts in that row."""
    counts = ends.astype(np.int64) - firsts
    starts = np.cumsum(counts) - counts
    return np.arange(counts.sum()) + np.repeat(firsts - starts, counts), starts


def _kept(*numbers: np.ndarray) -> np.ndarray:
    """The distinct numbers in these arrays, sorted and without NONE."""
    # Ticking them off is many times faster than `np.unique`. NONE falls on the spare last place.
    joined = np.concatenate([np.asarray(own, np.int64) for own in numbers])
    is_kept = np.zeros(joined.max(initial=0) + 2, bool)
    is_kept[joined] = True
    return np.flatnonzero(is_kept[:-1])


def _renumbered(numbers: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """Each number's place in `kept`, or NONE."""
    # The last entry answers for NONE, and for every number beyond those kept.
    places = np.full(kept[-1] + 2 if len(kept) else 1, NONE)
    places[kept] = np.arange(len(kept))
    return places[np.minimum(numbers.astype(np.int64), len(places) - 1)]


def _own_steps(roads: Roads, vehicles: np.ndarray) -> np.ndarray:
    """The steps that these vehicles drive, which then point into them.

    A vehicle that leaves looks at the step after its last one, so that is kept too.
    """
    ends = np.minimum(vehicles["last_step"] + 2, len(roads.steps))
    kept = _kept(spans(vehicles["first_step"], ends)[0])
    for name in ("first_step", "last_step"):
        vehicles[name] = _renumbered(vehicles[name], kept)
    return kept


def _with_further_moves(roads: Roads, kept: np.ndarray) -> np.ndarray:
    """These moves, with their second stages and the people that they wait for."""
    kept = _kept(kept, roads.moves["second_stage"][kept])
    walked, _ = spans(roads.moves["end_crossed"][kept], roads.moves["end_walked"][kept])
    return _kept(kept, roads.foes[walked])


def _with_own_foes(roads: Roads, kept: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """These moves, and their foes among them."""
    moves = roads.moves[kept]
    places, starts = spans(moves["first_foe"], moves["end_barred"])
    foes = _renumbered(roads.foes[places], kept)
    kept_before = np.concatenate([[0], np.cumsum(foes != NONE)])
    shift = starts - moves["first_foe"]
    for name in ("first_foe", "first_crossed", "end_crossed", "end_walked", "end_barred"):
        moves[name] = kept_before[moves[name] + shift]
    return moves, foes[foes != NONE].astype(np.uint32)


def cut(whole: Simulator, trips: Fleets, links: list[int]) -> tuple[Simulator, Kept]:
    """A simulator for trips that stay on these links. Link i of it is `links[i]`, which is sorted.

    Its runs give the totals that the whole gives for those trips.
    """
    roads, vehicles, kept_links = whole.roads, trips.vehicles.copy(), np.array(links, np.int64)
    kept_steps = _own_steps(roads, vehicles)
    kept_choices = _kept(roads.steps[kept_steps])
    choices = roads.choices[kept_choices]
    places, starts = spans(choices["first_option"], choices["end_option"])
    options = roads.options[places]
    choices["end_option"] = starts + (choices["end_option"] - choices["first_option"])
    choices["first_option"], choices["link"] = starts, _renumbered(choices["link"], kept_links)
    kept_turns = _kept(kept_links, choices["turn"][choices["link"] != NONE])
    choices["turn"] = np.maximum(_renumbered(choices["turn"], kept_turns), 0)
    is_inside = np.repeat(choices["link"] != NONE, choices["end_option"] - starts)
    kept_moves = _with_further_moves(roads, _kept(options["move"][is_inside]))
    moves, foes = _with_own_foes(roads, kept_moves)
    kept_lanes = _kept(options["lane"], moves["lane"], moves["target_lane"], moves["bay"])
    lanes = roads.lanes[kept_lanes]
    lanes["first_slot"] = np.cumsum(lanes["slots"]) - lanes["slots"]
    kept_signals = _kept(moves["signal"])
    detectors = roads.detectors[np.isin(roads.detectors["signal"], kept_signals)]
    is_kept = np.where(
        detectors["use"] == STOP_LINE,
        np.isin(detectors["lane"], moves["lane"]),
        np.isin(detectors["lane"], kept_lanes) | (detectors["lane"] == NONE),
    )
    detectors = detectors[is_kept]
    for records, name, kept in (
        (detectors, "lane", kept_lanes),
        (detectors, "signal", kept_signals),
        (options, "lane", kept_lanes),
        (options, "move", kept_moves),
        (moves, "lane", kept_lanes),
        (moves, "target_lane", kept_lanes),
        (moves, "bay", kept_lanes),
        (moves, "signal", kept_signals),
        (moves, "second_stage", kept_moves),
        (vehicles, "start_lane", kept_lanes),
        (vehicles, "source", kept_links),
    ):
        records[name] = _renumbered(records[name], kept)
    steps = _renumbered(roads.steps[kept_steps], kept_choices).astype(np.uint32)
    sizes = len(links), len(kept_turns), int(lanes["slots"].sum())
    names = [whole.signals[column] for column in kept_signals]
    part = Simulator(
        Roads(lanes, moves, foes, choices, options, steps, detectors, *sizes, roads.is_mixed),
        {name: whole.given[name] for name in names},
        [vehicles[first:end] for first, end in trips.ranges],
        whole.begin,
        whole.settings,
    )
    return part, Kept(kept_lanes, kept_moves, kept_choices, kept_turns)
