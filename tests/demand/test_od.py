from dataclasses import replace

import numpy as np
import pytest

from tests.demand.flows import by_ends
from tests.osm.maps import TOWN
from tlsumo.core.errors import InputError
from tlsumo.core.import_options import ImportOptions
from tlsumo.demand.layouts.sources import Reading
from tlsumo.demand.making import from_od
from tlsumo.demand.zones import Zones
from tlsumo.store.reading_file import load_reading, reading_bytes

ZONES = TOWN.with_name("sample-town-zones.geojson").read_text()
MATRIX = ",West,East\nWest,0,120\nEast,60,\n"
EXPECTED = {("101", "102#2"): 120, ("-102#2", "-101"): 60}


@pytest.fixture
def make(roads, tmp_path):
    def make(table, zones=ZONES, **more):
        (tmp_path / "od.csv").write_text(table)
        (tmp_path / "zones").write_text(zones or "")
        files = {"od": tmp_path / "od.csv", "zones": tmp_path / "zones" if zones else None}
        options = ImportOptions(**files, **more)
        demand = from_od(roads, options.od, options, np.random.default_rng(1), found := Reading())
        if found.tables:  # Given back, the saved reading makes the same trips.
            (saved := tmp_path / "reading.toml").write_bytes(reading_bytes(found))
            given = load_reading(replace(options, reading=saved))
            assert (
                from_od(roads, options.od, options, np.random.default_rng(1), given).flows
                == demand.flows
            )
        return by_ends(demand, roads), demand.notes

    return make


@pytest.mark.parametrize(
    "table",
    [
        MATRIX,
        "East,zone,remark,West\n120,West,by camera,\n,East,,60\n",
        "Morning peak\nfrom/to;East;West;Total\nEast;0;60,0;60\nWest;120;0;120\nTotal;120;60;180\n",
        "origin,destination,trips\nWest,East,120\neast,WEST,60\n",
        "To,From,Vehicles,Minutes\nEast,West,30,15\nWest,East,15,15\n",
        "from,to,trips,begin,end\nWest,East,50,7:00,7:30\nWest,East,70,7:30,8:00\n"
        "East,West,60,7:30,8:00\n",
        "to \\ from,West,East\nWest,0,60\nEast,120,0\n",
        ",Origin,\nDestination,West,East\nWest,0,60\nEast,120,0\n",
        "Columns are origins\nzone,West,East\nWest,0,60\nEast,120,0\n",
        "Total trips 07:00-09:00\n,West,East\nWest,0,240\nEast,120,0\n",
        "Cars\n,West,East\nWest,0,100\nEast,55,0\nHGV\n,West,East\nWest,0,20\nEast,5,0\n",
        "0700-0800\n,West,East\nWest,0,240\nEast,0,0\n0800-0900\n,West,East\nWest,0,0\nEast,120,0\n",
        "origin,destination,start,end,veh/h\nWest,East,0700,0715,120\nEast,West,0700,0715,60\n",
        "o,d,date,trips\nWest,East,2024-05-14,240\nEast,West,2024-05-15,120\n",
        "o,d,date,trips\nWest,East,2024-05-17,120\nEast,West,2024-05-17,60\nEast,West,2024-05-18,9\n",
        "Quelle;Ziel;Fahrten\nWest;East;120\nEast;West;60\n",
        "von \\ nach;West;East\nWest;0;120\nEast;60;0\n",
        "origin,destination,mode,trips\nWest,East,car,120\nEast,West,bus,60\nWest,East,on foot,9\n",
        "$OR;D2\n* From-Time To-Time\n7.30 8.00\n* Factor\n0.5\nWest East 120\nEast West 60\n",
    ],
)
def test_a_matrix_and_rows_give_the_same_trips(make, table):
    assert make(table, mean=True)[0] == EXPECTED


@pytest.mark.parametrize(
    "zones",
    [
        "zone,lat,lon\nWest,50.0,9.997\nEast,50.0,10.0097\n",
        "zone;lon;lat\nWest;9,997;50,0\nEast;10,0097;50,0\n",
        '<additional><taz id="West"><tazSource id="101" weight="1"/><tazSink id="-101"/></taz>'
        '<taz id="East"><tazSource id="-102#2"/><tazSink id="102#2"/></taz></additional>',
        "zone,edges\nWest,101 -101\nEast,102#2\nEast,-102#2\n",
    ],
)
def test_zones_as_points_or_edges(make, zones):
    assert make(MATRIX, zones)[0] == EXPECTED


def test_a_zone_is_a_street_by_any_of_its_names(roads, tmp_path):
    (path := tmp_path / "zones.csv").write_text("zone,street\nWest,Old Turnpike\n")
    zones = Zones(replace(roads, other_names={"101": "A 40; Old Turnpike"}), path)
    assert zones["West"].sources == {roads.network.edge_indices()["101"]: 1.0}


def test_a_peak_is_chosen_from_trips_as_from_counts(make):
    table = "origin,destination,hour,trips\nWest,East,7,50\nWest,East,8,120\nEast,West,8,60\n"
    assert make(table)[0] == make(table, peak="am")[0] == EXPECTED
    assert make(table, hours="all")[0].total() == 230


def test_without_zones_the_names_are_edges(make):
    assert make("from,to,count\n101,102#2,120\n-102#2,-101,60\n", None)[0] == EXPECTED


def test_numbered_zones_in_a_matrix_with_a_numeric_corner(make):
    assert (
        make("0,1,2\n1,0,120\n2,60,0\n", "zone,edges\n001,101 -101\n2,102#2 -102#2")[0] == EXPECTED
    )


def test_a_polygon_spreads_trips_over_the_streets_it_covers(make):
    trips, _ = make("origin,destination,trips\nWest,Centre,300\n")
    ends = {end.lstrip("-").partition("#")[0] for _, end in trips}
    assert trips.total() == 300
    assert ends == {"103", "105", "106", "107"}


def test_fractions_of_trips_add_up(make):
    zones = ("West", "East", "North", "Centre")
    rows = "".join(f"{a},{b},0.25\n" for a in zones for b in zones if a != b)
    assert make(f"origin,destination,trips\n{rows}")[0].total() == 3


def test_trips_that_no_road_serves_are_reported(make):
    trips, notes = make("from,to,count\n101,102#2,20\n102#2,101,7\n", None)
    assert trips.total() == 20
    assert notes == ["Trips left out because no road joins their zones: 7 (102#2 to 101)."]


@pytest.mark.parametrize(
    ("table", "zones", "words"),
    [
        (MATRIX.replace("East,60", "Eats,60"), ZONES, 'row 3.*"Eats". Nearest matches: "East"'),
        (MATRIX.replace(",East\n", ",Eats\n"), ZONES, 'row 1.*"Eats". Nearest matches: "East"'),
        ("o,d,n\nWest,East,120\nEast,West,60\n", ZONES, "no header row"),
        ("West,East,120\nEast,West,60\n", ZONES, "no header row"),
        (MATRIX, None, "--zones"),
        (MATRIX + "West,0,5\n", ZONES, "same pair of zones as row 2"),
        ("To/From" + MATRIX, ZONES, "origins or destinations"),
        ("Destination" + MATRIX, ZONES, "origins or destinations"),
        ("Rows are destinations\nFrom \\ To" + MATRIX, ZONES, "origins or destinations"),
        ("Trips 7:00-9:00\n" + MATRIX, ZONES, "totals for that time or hourly flows"),
        ("from,to,trips\nWset,East,1\nWest,Eats,1\n", ZONES, "(?s)row 2.*Wset.*row 3.*Eats"),
        ("$V\n7.00 8.00\n1\n2\nWest East\n0 120 60\n", ZONES, "ends where a number"),
        ("$O\n7.5 8.00\n1\nWest East 120\n", ZONES, "no time"),
        (MATRIX.replace("120", "12000000"), ZONES, "the limit is 200,000"),
        (MATRIX, "zone,lon,lat\nWest,50,9.997\nEast,50,10.01\n", "longitude comes before"),
        (MATRIX, "zone,edges\nWest,101 1011\n", 'row 2.*"1011". Nearest matches: "101"'),
        (MATRIX, ZONES[:200], "not JSON"),
        (MATRIX, ZONES.replace("9.9970", "571000"), "WGS 84"),
    ],
    ids=lambda value: value if value and "\n" not in value else "",
)
def test_faults_are_named(make, table, zones, words):
    with pytest.raises(InputError, match=words):
        make(table, zones)
