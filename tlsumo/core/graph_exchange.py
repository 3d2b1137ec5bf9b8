"""The abstract graph as a networkx graph, and back."""

from collections.abc import Hashable, Mapping
from numbers import Integral, Real
from typing import Any

import networkx as nx

from tlsumo.core.errors import InputError
from tlsumo.core.graph import Road, SignalGraph, Stream

_DEFAULTS = {"length": None, "weight": 1, "leaves": 0, "arrives": 0}


def to_networkx(graph: SignalGraph) -> nx.DiGraph:
    """Convert a graph.

    Nodes are the junctions' names, and it has `cycle` and `paths` attributes.
    """
    names = graph.names
    paths = [
        {"junctions": [names[junction] for junction in stream.junctions], "flow": stream.flow}
        for stream in graph.streams
    ]
    network = nx.DiGraph(cycle=graph.cycle, paths=paths)
    network.add_nodes_from(names)
    for road in graph.roads:
        sides = {"left": road.left, "right": road.right}
        network.add_edge(
            names[road.source],
            names[road.target],
            **{name: getattr(road, name) for name in _DEFAULTS},
            **{side: names[end] for side, end in sides.items() if end is not None},
            **({"turn_shares": list(road.turn_shares)} if road.turn_shares else {}),
        )
    return network


def _whole(owner: str, attributes: Mapping[str, Any], name: str, default: int | None = None) -> int:
    value = attributes.get(name, default)
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if isinstance(value, bool) or not isinstance(value, Integral):
        found = f'no "{name}"' if value is None else f'"{name}" set to {value!r}'
        raise InputError(f"{owner} has {found}. Give a whole number.")
    return int(value)


def _turn_shares(owner: str, shares: Any) -> tuple[float, float] | None:
    if shares is None:
        return None
    is_pair = isinstance(shares, list | tuple) and len(shares) == 2
    if not is_pair or any(
        isinstance(share, bool) or not isinstance(share, Real) for share in shares
    ):
        raise InputError(f'{owner} has "turn_shares" set to {shares!r}. Give [left, right].')
    return shares[0], shares[1]


def from_networkx(network: nx.Graph) -> SignalGraph:
    """Convert a networkx graph.

    An undirected edge stands for two roads with the same attributes.
    """
    if network.is_multigraph():
        raise InputError("The graph is a multigraph. Keep one road for each direction.")
    index = {node: place for place, node in enumerate(network)}

    def junction(owner: str, node: object) -> int:
        if not isinstance(node, Hashable) or node not in network:
            raise InputError(f"{owner} names {node!r}, which is no junction. Mend the name.")
        return index[node]

    roads = []
    for u, v, edge in network.to_directed(as_view=True).edges(data=True):
        owner = f"The road {u} -> {v}"
        length, weight, leaves, arrives = (_whole(owner, edge, *d) for d in _DEFAULTS.items())
        left, right = (
            None if edge.get(side) is None else junction(owner, edge[side])
            for side in ("left", "right")
        )
        shares = _turn_shares(owner, edge.get("turn_shares"))
        roads.append(Road(index[u], index[v], length, weight, leaves, arrives, left, right, shares))
    paths = network.graph.get("paths", [])
    if not isinstance(paths, list) or not all(
        isinstance(path, dict) and isinstance(path.get("junctions"), list) for path in paths
    ):
        raise InputError('Give "paths" as a list of {"junctions": [...], "flow": N}.')
    streams = tuple(
        Stream(
            tuple(junction(f"Path {number}", node) for node in path["junctions"]),
            _whole(f"Path {number}", path, "flow"),
        )
        for number, path in enumerate(paths, start=1)
    )
    cycle = _whole("The graph", network.graph, "cycle")
    return SignalGraph(cycle, tuple(map(str, network)), tuple(roads), streams)
