from typing import NamedTuple

import numpy as np
import pytest

from tests.osm.maps import TOWN, network_of
from tlsumo.core.import_options import ImportOptions
from tlsumo.demand.counts import read_counts
from tlsumo.demand.flows.timetable import Timetable, timetable_of
from tlsumo.demand.roads import read_roads
from tlsumo.osm.building import MapOptions, build_map
from tlsumo.osm.extract import read_extract
from tlsumo.store.reading_file import load_reading, reading_bytes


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


class Read(NamedTuple):
    by_kind: dict
    """Mean hourly flows, by the edge ids of each movement."""
    words: str
    timetable: Timetable

    @property
    def flows(self):
        return self.by_kind["all"]


@pytest.fixture(scope="session")
def understand(roads, tmp_path_factory):
    """Reads a path, or the contents of a file, without fitting any routes.

    The reading that was proposed is saved and given back, and must give the same flows.
    """
    folder = tmp_path_factory.mktemp("tables")

    def understand(table, roads=roads, gives_back=True, **options):
        path = table
        if isinstance(table, str | bytes):
            path = folder / "counts.csv"
            path.write_bytes(table if isinstance(table, bytes) else table.encode())
        encoding, days = options.get("encoding"), options.get("days")
        saved = folder / "reading.toml"
        reading = load_reading(ImportOptions(counts=path, **options))
        counts = read_counts(path, roads, encoding, reading, days)
        if reading.tables and gives_back:
            saved.write_bytes(reading_bytes(reading))
            given = load_reading(ImportOptions(counts=path, reading=saved))
            again = read_counts(path, roads, encoding, given, days)
            assert again.profile.keys == counts.profile.keys
            np.testing.assert_equal(again.profile.flows, counts.profile.flows)
            np.testing.assert_equal(again.profile.edges, counts.profile.edges)
        timetable = timetable_of(path, counts.profile, ImportOptions(counts=path, **options))
        ids = [tuple(roads.network.edges[e].id for e in own) for own in counts.profile.keys]
        by_kind = {}
        for kind, flows in timetable.flows.items():
            means = flows @ timetable.hours / timetable.hours.sum()
            pairs = zip(ids, means.tolist(), strict=True)
            by_kind[kind] = {key: round(mean, 4) for key, mean in pairs if not np.isnan(mean)}
        words = "\n".join([*counts.understood, *timetable.lines, *counts.notes])
        return Read(by_kind, words, timetable)

    return understand
