"""Surveys that once gave a wrong result under default settings, each on its own map."""

from functools import cache

import pytest

from tests.osm.maps import TOWN, network_of
from tests.support import ROOT
from tlsumo.core.errors import InputError
from tlsumo.demand.movements import heading_of
from tlsumo.demand.roads import read_roads
from tlsumo.osm.building import MapOptions, build_map
from tlsumo.osm.extract import read_extract

CASES = ROOT / "tests" / "cases" / "surveys"
ALDER = {"N": 340, "E": 660, "S": 280, "W": 540}
RIGHT = {
    "bad-figures-blame-header/exponent.csv": ("town", {"E": 670}, ""),
    "day-mean/counts.csv": ("elm", {"N": 650, "E": 700, "S": 300, "W": 500}, "peak hour"),
    "detector-export/counts.csv": ("detectors", {"S": 600, "W": 360, "N": 480, "E": 280}, ""),
    "excel-empty-formula/blank.xlsx": ("town", {"E": 620, "W": 480}, ""),
    "excel-empty-formula/formula.xlsx": ("town", {"E": 620, "W": 480}, ""),
    "false-left-out-note/counts.xlsx": ("alder", 1820 + 172, "(Total Vehicles) left out"),
    "peak-hour-title-rescaled/15-minute.csv": ("town", {"E": 670}, ""),
    "peak-hour-title-rescaled/24-hour.csv": ("town", {"E": 670}, ""),
    "peak-hour-title-rescaled/duration.csv": ("town", {"E": 670}, ""),
    "summary-above-intervals/counts.csv": ("alder", ALDER, "07:00 to 08:00"),
    "unassigned-columns/counts.csv": ("alder", ALDER, "Unassigned columns of counts.csv (N-P)"),
    "weekend-in-peak/counts.csv": ("elm", 2150, "Days left out: 2025-06-07 and 2025-06-08"),
}


@pytest.fixture(scope="module")
def survey(understand, tmp_path_factory):
    """Reads a case, and gives the hourly turns and whole approaches by their heading."""

    @cache
    def roads_of(name):
        streets = read_extract(TOWN if name == "town" else CASES / f"{name}.osm")
        folder = tmp_path_factory.mktemp(name)
        network = network_of(build_map(streets, None, MapOptions()), folder)
        return read_roads(folder / "built.net.xml", network)

    def survey(table, place, edges=None, **options):
        roads = roads_of(place)
        read = understand(CASES / table if "\n" not in table else table, roads, **options)
        headings = {edge.id: heading_of(edge) for edge in roads.network.edges}
        sums = {}
        for movement, flow in read.flows.items():
            if edges in (None, len(movement)):
                sums[headings[movement[0]]] = sums.get(headings[movement[0]], 0) + flow
        return sums, read

    return survey


@pytest.mark.parametrize("name", RIGHT)
def test_each_survey_gives_its_flows_by_default(survey, name):
    place, expected, words = RIGHT[name]
    sums, read = survey(name, place)
    assert (sums if isinstance(expected, dict) else sum(sums.values())) == expected
    assert words in read.words


def test_two_figures_in_a_cell_are_blamed_and_not_the_header(survey):
    with pytest.raises(InputError, match=r'row 2: "600 \(800\)" is not a number'):
        survey("bad-figures-blame-header/am-pm.csv", "town")


def test_a_sheet_that_was_read_is_not_called_left_out(survey):
    _, read = survey("false-left-out-note/counts.xlsx", "alder")
    assert sum(read.by_kind["lorry"].values()) == 172
    assert "(Heavy Vehicles) left out" not in read.words


def test_the_morning_peak_is_in_the_morning(survey):
    sums, read = survey("morning-peak-past-noon/counts.csv", "alder", peak="am")
    assert (sum(sums.values()), sums["E"]) == (1600, 1000)
    assert "08:00 to 09:00" in read.words


def test_a_survey_s_totals_are_for_its_whole_time(survey):
    name = "survey-total-as-hourly/counts.csv"
    assert survey(name, "alder", edges=1)[0] == survey(name, "alder", edges=2)[0] == ALDER
    text = (CASES / name).read_text()
    peaked = text.replace("07:00,85,70,165,135", "07:00,0,0,0,0")
    peaked = peaked.replace("09:45,85,70,165,135", "09:45,170,140,330,270")
    assert survey(peaked, "alder", edges=2)[0] == {way: 1.25 * n for way, n in ALDER.items()}
    with pytest.raises(InputError, match="for an hour, or for the 3 hours"):
        survey(text.replace("07:00,85,70,165,135", "07:00,0,0,0,0"), "alder")
