import pytest

import tlsumo
from tests.support import ROOT, build_crossroads
from tlsumo.sumo.netfile import read_network


@pytest.fixture(scope="package")
def town(tmp_path_factory):
    """The sample town on the programs that an import makes up."""
    folder = tmp_path_factory.mktemp("town")
    source = ROOT / "osm" / "sample-town.osm"
    return tlsumo.import_area(source, folder, vehicles_per_hour=900, duration=60)


@pytest.fixture(scope="package")
def cedar(tmp_path_factory):
    source = ROOT / "scenarios" / "cedar-avenue.csv"
    return tlsumo.import_area(source, tmp_path_factory.mktemp("cedar"), duration=60)


@pytest.fixture(scope="package")
def walked(tmp_path_factory):
    """The network of one crossroads, "c", with two lanes each way and four crossings."""
    options = "--default.lanenumber", 2, "--sidewalks.guess", "--crossings.guess"
    return read_network(build_crossroads(tmp_path_factory.mktemp("walked"), *options))
