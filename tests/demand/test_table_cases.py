"""Tables that were once misread or refused."""

import numpy as np
import pytest

from tests.demand.flows import by_ends
from tests.demand.sheets import flows
from tests.support import ROOT
from tlsumo.core.errors import InputError
from tlsumo.core.import_options import ImportOptions
from tlsumo.demand.making import from_counts, from_od

CASES = ROOT / "tests" / "cases" / "tables"
ZONES = ROOT / "osm" / "sample-town-zones.geojson"
JUNCTION = flows(NBL=30, NBT=210, NBR=40, SBL=35, SBT=190, SBR=35) | flows(
    EBL=70, EBT=620, EBR=90, WBL=50, WBT=480, WBR=45
)
COUNTS = {
    "class-rows/counts.csv": (flows(EBT=612), "buses and lights as car"),
    "class-rows/class-columns.csv": (flows(EBT=600), "trucks as lorry"),
    "filtered-xlsx/counts.xlsx": (flows(EBT=800), "only the visible rows"),
    "hhmm-times/counts.csv": (flows(EBL=70, EBR=90), "0800 is 08:00"),
    "pedestrian-rows/counts.csv": (flows(EBT=600), "pedestrians"),
    "period-column-ignored/counts.csv": (flows(EBT=600), "150 in 15 minutes, which is 600"),
    "period-column-ignored/time-start.csv": (flows(EBT=600), "07:00 to 07:15"),
    "standard-count-layouts/counts.csv": (JUNCTION, "17:00 to 18:00"),
    "standard-count-layouts/edge-data.xml": ({("102#0",): 780}, "edgeData"),
    "standard-count-layouts/edge-relations.xml": (flows(EBT=620), "edgeRelation"),
    "standard-count-layouts/miovision-style.csv": (
        flows(SBR=34, SBT=196, SBL=34, WBR=46, WBT=490, WBL=50),
        "header of several rows",
    ),
    "standard-count-layouts/no-street-column.csv": (flows(EBT=400), "taken to last 60 minutes"),
    "standard-count-layouts/nyc-style.csv": ({("102#0",): 600}, "New York"),
    "standard-count-layouts/synchro-lanes.csv": (JUNCTION, "Synchro"),
    "standard-count-layouts/toronto-style.csv": (flows(SBR=36, SBT=192, SBL=32), "pedestrian"),
    "start-time-only/counts.csv": (flows(EBT=600), "the start of 15 minutes"),
    "street-spellings/counts.csv": (flows(EBT=400), "High Street"),
    "street-spellings/movement-nbl.csv": (flows(NBL=40), "Station Road"),
    "street-spellings/with-and.csv": (flows(EBT=400), "High Street"),
    "two-days/counts.csv": (flows(EBT=620), "2 days (2024-05-14 and 2024-05-15) were"),
    "vph-with-periods/counts.csv": (flows(EBT=600), "vehicles an hour"),
    "vph-with-periods/two-hours.csv": (flows(EBT=600), "vehicles an hour"),
    "whole-day-averaged/counts.csv": (flows(EBT=323.3333), "peak hour is 08:00 to 09:00, with 800"),
    "whole-day-averaged/am-pm.csv": (flows(EBT=600, WBT=600), "07:00 to 08:00 and 17:00"),
    "zero-rows-omitted/counts.csv": (flows(EBT=600, EBL=8), "Rows taken to be 0: 3"),
    "zero-uturn-or-banned/counts.csv": (flows(EBT=600), "Zeros skipped"),
    "zero-uturn-or-banned/banned-left.csv": ({("101", "102#0"): 600}, "EB left in row 3"),
}
EAST, WEST = ("101", "102#2"), ("-102#2", "-101")
TRIPS = {
    "od-to-from-corner/od.csv": ({EAST: 900, WEST: 100}, "destinations down the side"),
    "od-whole-day/od.csv": ({EAST: 323}, "averaged over 24 hours"),
    "standard-od-layouts/od.csv": ({EAST: 500}, "a row for each pair"),
    "standard-od-layouts/o-format.fma": ({EAST: 520, WEST: 430}, "O format"),
    "standard-od-layouts/taz-relations.xml": ({EAST: 520}, "tazRelation"),
    "standard-od-layouts/v-format.mtx": ({EAST: 520, WEST: 430}, "V format"),
    "zones-row-index/od.csv": ({EAST: 500}, 'named by "taz_id"'),
}
DISAGREEING = "template-minutes-beat-times/counts.csv"


def test_every_case_is_tried():
    files = {path.relative_to(CASES).as_posix() for path in CASES.glob("*/*")}
    assert files == {*COUNTS, *TRIPS, DISAGREEING, "zones-row-index/zones.geojson"}


@pytest.mark.parametrize("name", COUNTS)
def test_counts(understand, name):
    read, (expected, words) = understand(CASES / name, mean=True), COUNTS[name]
    assert read.flows == expected
    assert words in read.words


def test_minutes_that_disagree_with_the_times_are_refused(understand):
    with pytest.raises(InputError, match=r"row 2.*15 minutes by its begin and end but 60"):
        understand(CASES / DISAGREEING)


def test_the_peaks_of_a_whole_day_can_be_chosen(understand):
    day, both = (CASES / "whole-day-averaged" / name for name in ("counts.csv", "am-pm.csv"))
    assert "--peak" in understand(day).words
    assert understand(day).flows == understand(day, peak="day").flows == flows(EBT=800)
    assert understand(both, peak="am").flows == flows(EBT=900, WBT=300)
    assert understand(both, peak="pm").flows == flows(EBT=300, WBT=900)


def test_people_never_become_cars(roads):
    path = CASES / "pedestrian-rows" / "counts.csv"
    demand = from_counts(roads, path, ImportOptions(counts=path), np.random.default_rng(1))
    assert demand.by_kind() == {"car": 600}
    assert "Pedestrians left out" in "".join(demand.notes)


@pytest.mark.parametrize("name", TRIPS)
def test_trips(roads, name):
    path, (expected, words) = CASES / name, TRIPS[name]
    options = ImportOptions(od=path, zones=next(path.parent.glob("*.geojson"), ZONES), mean=True)
    demand = from_od(roads, path, options, np.random.default_rng(1))
    assert by_ends(demand, roads) == expected
    assert words in "\n".join(demand.understood)
