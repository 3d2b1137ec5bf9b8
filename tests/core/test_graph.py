from dataclasses import replace

import networkx as nx
import pytest

from tlsumo.core.errors import InputError
from tlsumo.core.graph import Road, SignalGraph, Stream, path_graph, two_way_graph
from tlsumo.core.graph_exchange import from_networkx

STREET = two_way_graph(10, 3, {(0, 1): 5, (1, 2): 7})
BACK = Stream((2, 1, 0), 2)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cycle": 9}, "even cycle"),
        ({"cycle": 0}, "even cycle"),
        ({"names": ("v",) * 5001}, "1 to 5000 junctions"),
        ({"streams": (Stream((0, 1, 2), 2), Stream((1, 2), 1), BACK)}, "overlaps .* v2 -> v3"),
        ({"streams": (Stream((0, 1, 2), 6), BACK)}, "flow of 6, but one green passes from 0 to 5"),
        ({"streams": (Stream((0, 1, 2), -1), BACK)}, "flow of -1"),
        ({"streams": (Stream((0, 2), 1),)}, "needs a road v1 -> v3"),
        ({"streams": (Stream((0,), 1),)}, "has no road"),
        ({"streams": (BACK,)}, "v1 -> v2 is in no path"),
        ({"roads": (Road(0, 3, 1),)}, "ends at no junction"),
        ({"roads": (Road(0, 0, 1),)}, "ends where it starts"),
        ({"roads": (Road(0, 1, 1), Road(0, 1, 2))}, "given twice"),
        ({"roads": (Road(0, 1, -1),)}, "needs a length"),
        ({"roads": (Road(0, 1, 1, weight=-1),)}, "needs a weight"),
        ({"roads": (Road(0, 1, 1, arrives=10),)}, "start from 0 to 9"),
        ({"roads": (Road(0, 1, 1, left=2),)}, "turns into no road"),
        (
            {
                "roads": (Road(0, 1, 1, arrives=5), Road(1, 2, 1)),
                "streams": (Stream((0, 1, 2), 1),),
            },
            "two different greens at v2",
        ),
    ],
)
def test_a_graph_that_breaks_the_model_is_refused_with_the_reason(change, message):
    with pytest.raises(InputError, match=message):
        replace(STREET, **change)


def test_chens_colours_become_starts_of_green():
    distances, flows = [[0, 4, 0], [4, 0, 3], [0, 3, 0]], [[0, 3, 0], [0, 0, 0], [0, 0, 0]]
    colours = [[0, 0, 0], [1, 0, 1], [0, 0, 0]]
    graph = path_graph(6, distances, flows, colours, [[0, 1, 2]])
    assert graph.roads == (Road(0, 1, 4, 3, leaves=0, arrives=3), Road(1, 2, 3, 3, 3, 0))
    assert graph.streams == (Stream((0, 1, 2), 3),)


def test_an_undirected_networkx_edge_is_two_roads():
    network = nx.Graph([("a", "b", {"length": 6.0})], cycle=20)
    assert from_networkx(network) == SignalGraph(20, ("a", "b"), (Road(0, 1, 6), Road(1, 0, 6)))
