"""Delay, volume over capacity and queue in each lane group of a UTDF file, from a SUMO run."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tlsumo.analysis.approaches import level_of_service
from tlsumo.analysis.as_run import phases_as_run
from tlsumo.analysis.movements import back_of_queue
from tlsumo.analysis.stop_lines import Turn, signalled_turns, stop_line_times
from tlsumo.core.network import Connection, Network
from tlsumo.core.plan import Phase, Plan
from tlsumo.signals.capacity import time_share
from tlsumo.sumo.survey import Survey
from tlsumo.utdf.model import HEADINGS, TURNS, Model, UtdfMovement
from tlsumo.utdf.streets import lanes_of, way_of

_BOUNDS = ("EB", "WB", "NB", "SB", *HEADINGS)  # in the order of Synchro's own reports


@dataclass(frozen=True, slots=True)
class GroupLoad:
    """One lane group in one run."""

    flow: float
    """Vehicles an hour."""
    delay: float
    saturation: float | None
    queue: float
    """Metres in each lane, that the back of the queue exceeds in 5% of the cycles."""

    @property
    def level(self) -> str:
        return "F" if (self.saturation or 0) > 1 else level_of_service(self.delay)


@dataclass(frozen=True, slots=True)
class LaneGroup:
    owner: UtdfMovement
    label: str
    """With the turns that share its lanes, such as "EBTR"."""
    loads: tuple[GroupLoad | None, GroupLoad | None]

    @property
    def storage(self) -> float | None:
        return self.owner.storage if self.owner.storage_lanes else None

    @property
    def is_worse(self) -> bool:
        """Whether the plan takes it into failure or out of its pocket, or further into either."""
        old, new = self.loads
        if old is None or new is None:
            return False
        is_slower = new.level == "F" and new.delay > 1.1 * old.delay
        return is_slower or (self.overruns(1) and new.queue > 1.1 * old.queue)

    def overruns(self, side: int) -> bool:
        load = self.loads[side]
        return load is not None and self.storage is not None and load.queue > self.storage


def _capacity(owner: UtdfMovement, link: int, phases: Sequence[Phase]) -> float:
    """Vehicles an hour, from the file's saturation flows and the seconds that each state showed."""
    green = owner.saturation_flow if owner.protected else owner.permitted_flow
    flows = {"G": green, "g": owner.permitted_flow, "s": owner.flow_on_red}
    return sum(flow * time_share(phases, [link], letter) for letter, flow in flows.items())


def _owners(model: Model) -> dict[tuple[int, int, int], UtdfMovement]:
    """The movement that owns each movement's lane, by the three nodes of the latter."""
    found = {}
    for approach in model.approaches.values():
        for lane in lanes_of(approach):
            for own in lane.movements:
                found[own.source, own.node, own.target] = own if own.lanes else lane.owner
    return found


def _turns_by_group(network: Network, model: Model) -> dict[UtdfMovement, dict[Turn, Connection]]:
    """The turns of each lane group, with the group's own movement first."""
    owners, found = _owners(model), defaultdict[UtdfMovement, dict[Turn, Connection]](dict)
    for turn, ways in signalled_turns(network).items():
        way_in, way_out = (way_of(network.edges[edge].id) for edge in turn)
        if way_in and way_out and (owner := owners.get((*way_in, way_out[1]))):
            own = {turn: ways[0]}
            found[owner] = own | found[owner] if way_out == owner.way_out else found[owner] | own
    return found


def _loads(
    network: Network,
    model: Model,
    groups: Mapping[UtdfMovement, Mapping[Turn, Connection]],
    plan: Plan,
    survey: Survey,
    cycles: Mapping[str, float],
) -> Iterator[GroupLoad | None]:
    traffic, crossings = survey.traffic, defaultdict(list)
    for turn, *span in stop_line_times(network, traffic, survey.passages, survey.closed_at):
        crossings[turn].append(span)
    shown = {name: phases_as_run(own, plan, survey) for name, own in network.signals.items()}
    for owner, turns in groups.items():
        if not len(spans := np.array([span for turn in turns for span in crossings[turn]])):
            yield None
            continue
        way, heavy = next(iter(turns.values())), owner.heavy_share
        flow = len(spans) * 3600 / traffic.measured_seconds
        capacity = _capacity(owner, way.link, shown[str(way.signal)])
        queue = back_of_queue(spans, cycles[str(way.signal)], traffic.measured_from, traffic.end)
        spacing = (1 - heavy) * model.car_spacing + heavy * model.heavy_spacing
        yield GroupLoad(
            flow,
            float(np.mean(spans[:, 1] - spans[:, 0])),
            flow / capacity if capacity else None,
            queue * spacing / max(owner.lanes, 1),
        )


def _label(model: Model, owner: UtdfMovement) -> str:
    approach = model.approaches[owner.way_in]
    used = {m for lane in lanes_of(approach) if lane.owner == owner for m in lane.movements}
    turns = (m.turn for m in approach if m == owner or (m in used and not m.lanes and m.volume))
    return owner.label[:2] + "".join(sorted(turns, key=TURNS.index))


def lane_groups(
    network: Network,
    model: Model,
    plan: Plan,
    surveys: Sequence[Survey],
    cycles: Sequence[Mapping[str, float]],
) -> dict[str, list[LaneGroup]]:
    """The groups that some vehicle used, by signal. `cycles` are the given and the planned ones."""
    groups, found = _turns_by_group(network, model), defaultdict(list)
    given, planned = (
        _loads(network, model, groups, *side)
        for side in zip((Plan(), plan), surveys, cycles, strict=True)
    )
    for (owner, turns), old, new in zip(groups.items(), given, planned, strict=True):
        if old or new:
            signal = str(next(iter(turns.values())).signal)
            found[signal].append(LaneGroup(owner, _label(model, owner), (old, new)))

    def place(group: LaneGroup) -> tuple[int, int, int]:
        own = group.owner
        return own.node, _BOUNDS.index(own.label[:2]), model.approaches[own.way_in].index(own)

    return {signal: sorted(own, key=place) for signal, own in found.items()}
