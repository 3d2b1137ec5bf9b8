import networkx as nx
import osmnx
import pytest

from tests.osm.maps import TOWN, crossroads, network_of
from tlsumo.core.errors import InputError
from tlsumo.osm.building import MapOptions, build_map
from tlsumo.osm.extract import from_graph
from tlsumo.osm.source import Extent, load_streets
from tlsumo.osm.streets import to_xml
from tlsumo.osm.tags import normalise


def steps(streets):
    """Each step that cars may take, by its coordinates."""
    place = {ref: (round(n.lon, 5), round(n.lat, 5)) for ref, n in streets.nodes.items()}
    return sorted((place[a], place[b]) for a, b in normalise(streets).links().edges)


@pytest.mark.parametrize("simplify", [False, True])
@pytest.mark.parametrize("project", [False, True])
def test_a_graph_keeps_its_bends_and_one_way_streets(tmp_path, simplify, project):
    drawing = crossroads().nodes({6: (-100, 30), 7: (100, -30)})
    drawing.way(1, [1, 6, 5], oneway="-1").way(2, [2, 7, 5])
    (tmp_path / "map.osm").write_bytes(to_xml(drawing.streets))
    graph = osmnx.graph_from_xml(tmp_path / "map.osm", simplify=simplify)
    graph = osmnx.project_graph(graph) if project else graph
    osmnx.save_graphml(graph, tmp_path / "map.graphml")
    for source in (graph, tmp_path / "map.graphml"):
        streets, _ = load_streets(source, Extent())
        assert steps(streets) == steps(drawing.streets)
        assert "turn restrictions" in streets.notes[0]
        assert ("stop lines" in streets.notes[0]) is simplify


def test_a_graph_builds_with_its_signals_and_lanes(tmp_path):
    built = build_map(from_graph(osmnx.graph_from_xml(TOWN)), None, MapOptions())
    network = network_of(built, tmp_path)
    assert len(network.signals) == 4
    assert {len(edge.lanes) for edge in network.edges if edge.name == "High Street"} == {2}


def test_other_graphs_are_refused(tmp_path):
    with pytest.raises(InputError, match="not an osmnx street graph"):
        from_graph(nx.MultiDiGraph([(1, 2)]))
    (tmp_path / "cut.graphml").write_text("<graphml><graph>")
    with pytest.raises(InputError, match="not well-formed"):
        load_streets(tmp_path / "cut.graphml", Extent())
