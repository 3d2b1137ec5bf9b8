"""The kernel's lanes and crossings that each signal's detectors can watch."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from tlsumo.core.demand import Traffic
from tlsumo.core.network import Connection, Signal
from tlsumo.models.queue.records import BUTTON, DETECTOR, EXIT, NONE, STOP_LINE, UPSTREAM
from tlsumo.signals.control.detectors import lanes_of
from tlsumo.signals.control.zones import LaneChains

if TYPE_CHECKING:
    from tlsumo.models.queue.layout import Layout

_Row = tuple[int, int, int, float, int]
"""The fields of a DETECTOR, but for its signal."""


def _lane_rows(
    layout: Layout, chains: LaneChains, signal: Signal, used: Sequence[Connection]
) -> Iterator[_Row]:
    links, lanes = layout.links, lanes_of(signal)
    in_use = {(way.source, way.source_lane) for way in used}
    for place, lane in enumerate(lanes):
        if (lane.edge, lane.number) in in_use:
            for own in chains.before(lane.edge, lane.number):
                link = links.covering.get(own.edge)
                if link is not None and links.links[link].edges[-1] == own.edge:
                    use = STOP_LINE if own.edge == lane.edge else UPSTREAM
                    yield layout.first_lane[link] + own.number, place, 0, own.beyond, use
    for link, way in {way.link: way for way in used}.items():
        beyond = layout.lane_number(links.covering[way.target], way.target, way.target_lane)
        yield beyond, len(lanes) + link, 0, 0.0, EXIT


def detector_rows(layout: Layout, traffics: Sequence[Traffic]) -> np.ndarray:
    network, chains = layout.network, LaneChains(layout.network)
    used: dict[str | None, list[Connection]] = {name: [] for name in (None, *network.signals)}
    for index in layout.connections:
        used[network.connections[index].signal].append(network.connections[index])
    rates: dict[str, Counter[int]] = {name: Counter() for name in network.signals}
    for passage, count in traffics[0].on_foot:
        rates[passage.signal].update({link: count for link, _ in passage.crossings})
    seconds, rows = max(traffics[0].end - traffics[0].begin, 1.0), []
    for column, (name, signal) in enumerate(network.signals.items()):
        own, first = list(_lane_rows(layout, chains, signal, used[name])), len(lanes_of(signal))
        own += [(NONE, first + k, k, count / seconds, BUTTON) for k, count in rates[name].items()]
        rows += [(lane, column, *rest) for lane, *rest in sorted(own, key=lambda row: row[-1])]
    return np.array(rows, DETECTOR)
