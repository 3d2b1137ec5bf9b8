"""From a UTDF file to the files of a SUMO scenario."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from lxml import etree

from tlsumo.core.errors import InputError
from tlsumo.demand.making import check_vehicles
from tlsumo.demand.routefile import Period, period_for
from tlsumo.files import xml
from tlsumo.sumo.planfile import add_program
from tlsumo.utdf.aspects import heads_of
from tlsumo.utdf.cutting import cut
from tlsumo.utdf.discharge import discharge_of
from tlsumo.utdf.model import SIGNAL, Model
from tlsumo.utdf.network import net_xml
from tlsumo.utdf.oddities import oddities
from tlsumo.utdf.placing import placed
from tlsumo.utdf.programs import Signal
from tlsumo.utdf.reading import read_model
from tlsumo.utdf.records import Records
from tlsumo.utdf.streets import Path, Streets
from tlsumo.utdf.traffic import Traffic, free_trips, routes_xml


@dataclass(frozen=True, slots=True)
class Built:
    model: Model
    signals: tuple[int, ...]
    net: bytes
    programs: bytes
    routes: bytes
    vehicles: int
    """The mean number that set out in the measured period."""
    period: Period
    notes: tuple[str, ...]
    """What is odd in the file, then where SUMO's signals differ from it."""


def signals_of(model: Model, paths: list[Path]) -> dict[int, Signal]:
    by_node = defaultdict(list)
    for path in paths:
        if path.movement and model.nodes[path.movement.node].kind == SIGNAL:
            by_node[path.movement.node].append(path)
    return {
        node: Signal(model, controller, heads)
        for node, controller in model.controllers.items()
        if (heads := heads_of(model, controller, [p for n in controller.nodes for p in by_node[n]]))
    }


def build(records: Records, nodes: str | None, seconds: int, seed: int) -> Built:
    model = read_model(records)
    model = placed(model if nodes is None else cut(model, nodes))
    streets = Streets(model)
    if not (busiest := max((movement.volume for movement in model.movements), default=0)):
        raise InputError(
            f"{records.path}: has no volumes{' at these nodes' * (nodes is not None)}, so there is "
            "nothing to simulate. Enter the counts in Synchro, and export it again."
        )
    check_vehicles(records.path, busiest * max(seconds / 3600, 1))
    traffic = Traffic(streets, np.random.default_rng(seed))
    hourly = sum(traffic.sources.values())
    check_vehicles(records.path, hourly * max(seconds / 3600, 1))
    trips = traffic.trips()
    period = period_for((0, seconds), free_trips(model, trips))
    paths, discharge, programs = streets.paths(), discharge_of(model), etree.Element("additional")
    signals = signals_of(model, paths)
    for node, signal in signals.items():
        add_program(programs, str(node), "utdf", signal.program)
    differences = (
        f"Node {node} in SUMO: {'; '.join(signal.differences)}."
        for node, signal in signals.items()
        if signal.differences
    )
    return Built(
        model,
        tuple(signals),
        net_xml(streets, paths, signals, discharge),
        xml.serialise(programs),
        routes_xml(streets, trips, discharge, period),
        round(hourly * seconds / 3600),
        period,
        (*oddities(streets, signals, traffic), *differences),
    )
