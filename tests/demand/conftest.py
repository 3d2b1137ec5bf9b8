import pytest

from tests.osm.maps import TOWN, network_of
from tlsumo.demand.roads import read_roads
from tlsumo.osm.building import MapOptions, build_map
from tlsumo.osm.extract import read_extract


@pytest.fixture(scope="session")
def town_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("town")


@pytest.fixture(scope="session")
def roads(town_folder):
    """The sample town, with Mill Road renamed so that encodings matter."""
    streets = read_extract(TOWN)
    streets.ways[103].tags["name"] = "Młyńska"
    network = network_of(build_map(streets, None, MapOptions()), town_folder)
    return read_roads(town_folder / "built.net.xml", network)
