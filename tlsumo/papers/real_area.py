"""A real area of 24 signals, in place of the map of Kaohsiung that Chen et al. do not publish."""

from __future__ import annotations

from pathlib import Path

import networkx as nx

from tlsumo.core.errors import InputError
from tlsumo.core.graph import SignalGraph
from tlsumo.core.graph_exchange import to_networkx
from tlsumo.core.options import OptimizeOptions
from tlsumo.methods.on_graph import abstraction_of
from tlsumo.models.graph.abstraction import abstract
from tlsumo.sumo.reader import read_scenario
from tlsumo.sumo.scratch import scratch_folder
from tlsumo.workflow.importing import DEMO_OPTIONS, demo_source, import_area
from tlsumo.workflow.optimize import prepare

SIGNALS = 24


def _busiest_part(graph: SignalGraph, size: int) -> list[str]:
    """From the busiest signal on, always the one that shares most traffic with those taken."""
    network, taken = to_networkx(graph), list[str]()

    def traffic(name: str) -> tuple[int, int]:
        shared = nx.cut_size(network, [name], taken, weight="weight")
        return shared, network.degree(name, weight="weight")

    while len(taken) < min(size, graph.size):
        taken.append(max((name for name in network if name not in taken), key=traffic))
    return taken


def _graph_of(config: Path) -> SignalGraph:
    job = prepare(read_scenario(config), OptimizeOptions(rules="simulation"))
    templates = {n: job.templates[n] for n in _busiest_part(abstraction_of(job).graph, SIGNALS)}
    graph = abstract(job.scenario.network, job.given[0].traffic, templates, job.rules).graph
    if not graph.roads:
        raise InputError(f"{config}: no traffic runs between two signals. Give a larger scenario.")
    return graph


def real_area(scenario: Path | None) -> tuple[SignalGraph, str]:
    """The graph and what it shows: the given scenario, or else the demo's map of Helsinki."""
    if scenario is not None:
        return _graph_of(scenario), f"the scenario {scenario.name}"
    with scratch_folder() as folder:
        config = import_area(demo_source(), folder, DEMO_OPTIONS).config
        return _graph_of(config), "central Helsinki (OpenStreetMap, synthetic demand)"
