"""Graphs of the sizes that the two graph papers report. Neither publishes its own."""

from collections.abc import Iterable
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
from numpy.random import Generator
from scipy.spatial import Delaunay

from tlsumo.core.graph import Road, SignalGraph, Stream, two_way_graph


def _with_lengths(
    cycle: int, size: int, edges: Iterable[tuple[int, int]], rng: Generator
) -> SignalGraph:
    return two_way_graph(cycle, size, {edge: int(rng.integers(cycle)) for edge in edges})


def general_graph(size: int, edges: int, cycle: int, rng: Generator) -> SignalGraph:
    """A random tree and further random edges, with lengths from 0 to T - 1."""
    network = nx.from_prufer_sequence(rng.integers(size, size=size - 2).tolist())
    for _ in range(min(edges, size * (size - 1) // 2) - (size - 1)):
        while (ends := rng.integers(size, size=2).tolist())[0] == ends[1] or ends in network.edges:
            pass
        network.add_edge(*ends)
    return _with_lengths(cycle, size, network.edges, rng)


def planar_graph(size: int, edges: int, cycle: int, rng: Generator) -> SignalGraph:
    """A random spanning tree of a triangulation of random points, and further edges of it."""
    mesh = nx.Graph()
    for triangle in Delaunay(rng.random((size, 2))).simplices.tolist():
        mesh.add_weighted_edges_from((u, v, rng.random()) for u, v in combinations(triangle, 2))
    tree = nx.minimum_spanning_tree(mesh)
    others = [edge for edge in mesh.edges if edge not in tree.edges]
    extra = [others[index] for index in rng.permutation(len(others))[: edges - (size - 1)]]
    return _with_lengths(cycle, size, [*tree.edges, *extra], rng)


def grid_graph(rows: int, columns: int, cycle: int, vehicles: int, rng: Generator) -> SignalGraph:
    """Two-way streets that cross, each direction a path, sharing `vehicles` a cycle at random.

    Lengths run from T/2 up to 3T/2, so that all are long enough and every phase is as likely.
    """
    half = cycle // 2
    cells = np.arange(rows * columns).reshape(rows, columns)
    streets = [line for line in (*cells.tolist(), *cells.T.tolist()) if len(line) > 1]
    paths = [tuple(way) for street in streets for way in (street, street[::-1])]
    flows = 1 + rng.multivariate_hypergeometric([half - 1] * len(paths), vehicles - len(paths))
    lengths = {
        frozenset(ends): int(rng.integers(half, half + cycle))
        for street in streets
        for ends in pairwise(street)
    }

    def at(row: int, column: int) -> int | None:
        return row * columns + column if 0 <= row < rows and 0 <= column < columns else None

    roads = []
    for path, flow in zip(paths, flows.tolist(), strict=True):
        for u, v in pairwise(path):
            row, column = divmod(v, columns)
            south, east = row - u // columns, column - u % columns
            green = 0 if east else half
            left, right = at(row - east, column + south), at(row + east, column - south)
            roads.append(Road(u, v, lengths[frozenset((u, v))], flow, green, green, left, right))
    names = tuple(f"r{row}c{column}" for row in range(rows) for column in range(columns))
    return SignalGraph(cycle, names, tuple(roads), tuple(map(Stream, paths, flows.tolist())))
