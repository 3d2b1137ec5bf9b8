"""An encoding that the user names overrules the guess. These are ones that nothing would guess."""

import numpy as np
import pytest

from tlsumo.core.errors import InputError
from tlsumo.core.import_options import ImportOptions
from tlsumo.demand.making import from_counts, from_od

ENCODING = "mac-latin2"
TRIPS = {
    "od.csv": "origin,destination,trips\nŁąka,Wschód,60\n",
    "od.fma": "$O\n7.00 8.00\n1\nŁąka Wschód 60\n",
}


def test_counts(roads, tmp_path):
    path = tmp_path / "counts.csv"
    path.write_text("from,at,heading,count\nMłyńska,Station Road,WB,45\n", encoding=ENCODING)
    options = ImportOptions(counts=path, encoding=ENCODING)
    demand = from_counts(roads, path, options, np.random.default_rng(1))
    assert [(fit.label.split()[0], fit.counted) for fit in demand.fits] == [("Młyńska", 45)]


def test_a_name_that_the_guess_garbles_points_to_the_option(understand):
    table = "from,at,heading,count\nMłyńska,Station Road,WB,45\n"
    with pytest.raises(InputError, match="--encoding"):
        understand(table.encode(ENCODING))


def test_a_stray_byte_does_not_refuse_a_file_whose_encoding_is_named(understand):
    table = "from,at,heading,count\nMłyńska,Station Road,WB,45\n"
    read = understand(b"Survey \x96 Tuesday\n" + table.encode(), encoding="utf-8")
    assert list(read.flows.values()) == [45]


@pytest.mark.parametrize("name", TRIPS)
def test_trips_and_their_zones(roads, tmp_path, name):
    path, zones = tmp_path / name, tmp_path / "zones.csv"
    path.write_text(TRIPS[name], encoding=ENCODING)
    zones.write_text("zone,edges\nŁąka,Młyńska\nWschód,102#2\n", encoding=ENCODING)
    options = ImportOptions(od=path, zones=zones, encoding=ENCODING)
    demand = from_od(roads, path, options, np.random.default_rng(1))
    assert demand.vehicles == 60
    assert "Łąka to Wschód" in "\n".join(demand.understood)
