"""Made-up tables in the shapes that firms and cities deliver, with the text that surrounds them."""

# A table reads best on one line.
# ruff: noqa: E501

import re

import pytest

from tests.demand.sheets import flows, xlsx
from tests.support import ROOT
from tlsumo.core.errors import InputError
from tlsumo.demand.od import read_od
from tlsumo.demand.zones import Zones

SITE = "High Street & Station Road"
FOUR, AHEAD = flows(SBL=40, SBT=200, EBL=60, EBT=600), flows(EBT=600)
CHURCH = {("101", "102#0"): 680}
STARTS, ENDS = ("7:00", "7:15", "7:30", "7:45"), ("7:15", "7:30", "7:45", "8:00")
AFTERNOON = "4:00", "4:15", "4:30", "4:45"


def quarters(cells, times=STARTS):
    return "".join(f"{time},{cells}\n" for time in times)


CODES, BODY = "Time,SBL,SBT,EBL,EBT\n", quarters("10,50,15,150")
PLAIN, RATES = f"{SITE}\n{CODES}{BODY}", CODES + quarters("40,200,60,600")
TURNS = "Time,Left,Thru,Left,Thru\n"
FEW = "Time,NB,SB\n" + quarters("5,5")
LEGEND = "Arm A: Station Road (N)\nArm B: High Street (E)\nC,Station Road (S)\nD,High Street (W)\n"

SAME = {
    "lanes within the header": f"{SITE}\n,SOUTHBOUND,,EASTBOUND\nAM,1,1,1,2\n,SL,ST,EL,ET\n{BODY}",
    "lanes below it": f"{SITE}\n{CODES}LANES:,1,1,1,2\n{BODY}",
    "factors of 1": f"{SITE}\n{CODES}Factor,1.0,1.0,1.0,1.0\n{BODY}",
    "numbered columns": f"{SITE}\n,SB,,EB\n,Left,Thru,Left,Thru\nMovement no,1,2,3,4\n{BODY}",
    "a rolling hour beside": f"{SITE}\nStart,SB,,EB,,Rolling One Hour\n,LT,TH,LT,TH\n"
    + quarters("10,50,15,150,0"),
    "hours below": f"{PLAIN}H/TOT,40,200,60,600\n",
    "an hour like a time": f"{PLAIN}1 Hr,40,200,60,600\n",
    "rolling hours below": f"{PLAIN}Hourly totals\n{RATES}",
    "lettered arms": f"{SITE}\n{LEGEND}Time,A-B,A to C,D>A,Arm D to Arm B\n{BODY}",
    "rows of arms": f"{SITE}\nFrom,North,,West\nTo,East,South,North,East\n{BODY}",
    "a matrix of turns": f"{SITE}\nFrom \\ To,North,East,South\nNorth,,40,200\nWest,60,600,\n",
    "its transpose": f"{SITE}\nTo \\ From,North,West\nNorth,,60\nEast,40,600\nSouth,200,\n",
    "a table for each approach": f"{SITE}\nSouthbound\nTime,L,T\n{quarters('10,50')}"
    f"Approach: High Street (from west)\nTime,L,T\n{quarters('15,150')}",
    "a sheet for each approach": xlsx(
        {"SB": f"{SITE}\nLeft,Thru\n40,200\n", "EB": f"{SITE}\nLeft,Thru\n60,600\n"}
    ),
    "where they go": f"{SITE}\n,Towards south,,Heading east\n{TURNS}{BODY}",
    "S for straight": f"{SITE}\n,SB,,EB\nTime,L,S,L,S\n{BODY}",
    "blank headings from pandas": f"{SITE}\nUnnamed: 0,SB,Unnamed: 2,EB,Unnamed: 4\n{TURNS}{BODY}",
    "the junction in the corner": f"{SITE},SBL,SBT,EBL,EBT\n{BODY}",
    "a time for several classes": f"{SITE}\nTime,Class,SBL,SBT,EBL,EBT\n"
    + quarters("Cars,9,45,15,140\n,Trucks,1,5,0,10"),
    "a unit at the foot": f"{SITE}\n{RATES}Note: all figures in vehicles per hour\n",
    "a unit in the corner": f"{SITE}\nveh/h,SB,,EB\n{TURNS}{quarters('40,200,60,600')}",
    "a unit in the sheet's name": xlsx({"Flows vph": f"{SITE}\n{RATES}"}),
    "a cover sheet": xlsx({"Cover": f"Location,{SITE}\nUnits,veh/h\n", "Data": RATES}),
    "sheets of other things": xlsx(
        {
            "Counts": PLAIN,
            "Peds & Bikes": f"{SITE}\n{FEW}",
            "Queues": f"{SITE}\nMax queue length (vehicles)\n{FEW}",
            "PCU": f"{SITE}\n{CODES}{quarters('11,55,16,165')}",
        }
    ),
    "a sheet that adds up days": xlsx(
        {
            day: f"{SITE}\n{CODES}{quarters(cells)}"
            for day, cells in (
                ("Tue", "10,50,15,100"), ("Wed", "10,50,15,200"), ("Total", "20,100,30,300")
            )
        }
    ),
    "titles that give no class": f"Heavy traffic\nSpeed,30\nPedestrians,45\n{PLAIN}",
    "people among the vehicles": f"Turning movement count with pedestrians\n{PLAIN}",
    "a point as text": "geom,SBL,SBT,EBL,EBT\nPOINT (10.0031 50.0),40,200,60,600\n",
    "a pair in one cell": 'Location,SBL,SBT,EBL,EBT\n"(50.0, 10.0031)",40,200,60,600\n',
    "x and y": "X,Y,SBL,SBT,EBL,EBT\n10.0031,50.0,40,200,60,600\n",
}  # fmt: skip


@pytest.mark.parametrize("form", SAME)
def test_each_delivery_gives_the_same_flows(understand, form):
    assert understand(SAME[form]).flows == FOUR


ONE = "junction,movement,{}\n23,EBT,{}\n"
AHEAD_ONLY = (
    ONE.format("Observation minutes,count", "15,150"),
    ONE.format("von,bis,count", "7:00,7:15,150"),
    ONE.format("from,to,count", "0700,0715,150"),
    ONE.format("time,count", "2024-05-14T07:00/2024-05-14T07:15,150"),
    ONE.format("start,end,Volume [1/h]", "7:00,7:15,600"),
    ONE.format("Car,LGV,OGV1,OGV2,HGV", "500,70,20,10,30"),
    ONE.format("Heavy Vehicle,Volume", "false,570\n23,EBT,true,30"),
    ONE.format("Lane Type,Volume", "Vehicle,600\n23,EBT,Bike,30"),
    ONE.format("day,count", "Tue,500\n23,EBT,Wed,700\n23,EBT,All days,1200"),
    f"{SITE}\nDuration,2 hours\nEBT,EBT Buses\n1200,0\n",
    f"{SITE}\n,Eastbound Ahead\nTime,Car,HGV,Total,PCU\n{quarters('140,10,150,163')}",
)


@pytest.mark.parametrize("table", AHEAD_ONLY)
def test_a_column_or_title_that_changes_the_meaning_is_applied(understand, table):
    assert understand(table).flows == AHEAD


@pytest.mark.parametrize(
    ("table", "period"),
    [
        (f"{SITE}\n15 minute period ending\n{CODES}" + quarters("1,1,1,1", ENDS), "07:00 to 08:00"),
        (f"{SITE}\nEnd,SB,,EB\n{TURNS}" + quarters("1,1,1,1", ENDS), "07:00 to 08:00"),
        (f"{SITE}\nPM Peak\n{CODES}" + quarters("1,1,1,1", AFTERNOON), "16:00 to 17:00"),
        (f"{SITE}\n{CODES}" + quarters("1,1,1,1", ("12:30", "12:45", "1:00")), "12:30 to 13:15"),
        (f"{SITE}\n{CODES}" + quarters("1,1,1,1", [f"2024-05-14T0{t}:00Z" for t in ENDS]), "UTC"),
    ],
)
def test_the_time_of_day_is_the_table_s(understand, table, period):
    assert period in understand(table).words


def test_the_way_ahead_may_be_headed_with_its_direction(understand):
    table = f"{SITE}\n,North approach\nTime,R,SB,L\n{quarters('5,50,10')}"
    assert understand(table).flows == flows(SBR=20, SBT=200, SBL=40)


def test_a_new_site_does_not_take_the_class_that_the_last_one_ended_with(understand):
    table = f"{PLAIN}Pedestrians\n{FEW}High St & Church Ln\nTime,EBT\n{quarters('170')}"
    assert understand(table).flows == FOUR | CHURCH


def test_a_road_is_counted_on_the_side_of_the_junction_that_is_named(understand):
    west = understand("High Street west of Station Road\nEB,WB\n600,400\n")
    assert west.flows == {("102#0",): 600, ("-102#0",): 400}
    table = "Location,Direction,Volume\nHigh St between Station Rd and Orchard Way,EB,600\n"
    assert understand(table).flows == {("102#1",): 600}


def test_zeros_at_a_busy_junction_are_named(understand):
    assert "from 08:00 to 08:15. They were read as" in understand(f"{PLAIN}8:00,0,0,0,0\n").words


REFUSED = {
    f"{SITE}\nRolling hour totals\n{RATES}": "an hour or 15 minutes",
    f"{SITE}\n{RATES.replace('Time', 'Hour beginning')}": "an hour or 15 minutes",
    f"Cumulative counts\n{PLAIN}": "a running total, or for its own interval",
    f"Bicycle Turning Movement Count\n{PLAIN}": "counts only bicycle",
    f"{SITE}\nBIKES,SB,,EB\n{TURNS}{BODY}": "counts only bikes",
    f"{SITE}\nNumber of pedestrians crossing each approach\n{FEW}": "vehicles or not",
    f"{SITE}\nExiting traffic\n{FEW}": "not the vehicles that arrive",
    f"{SITE}\n{CODES}Factor,1.2,1.2,1.2,1.2\n{BODY}": '"Factor" is no time',
    f"{SITE}\n,To South,,To East\n{TURNS}{BODY}": "arrives heading S, or that leaves",
    f"{SITE}\nDirection,SB,,,WB\nL,T,R,L,T,Time\n0,1,2,3,4,7:00-8:00\n": "do not line up",
    f"{SITE}\nEBL,EBTR\n60,600\n": '"EBTR".*could count vehicles',
    f"{SITE}\nEBL,EBT,EB Rihgt\n60,600,80\n": "a total or a movement",
    f"{SITE}\nEBL,EBR,EB\n60,80,600\n": "a total or a movement",
    f"{SITE}\nStart Time,7:00\nEnd Time,9:00\nEBT,EBL\n1200,0\n": "totals for that time or hourly",
    f"{PLAIN}Church Lane\nTime,WBT\n{quarters('170')}": '"Church Lane" is no street of',
    "junction,approach direction,turn,count\n23,North,left,40\n": "comes from, or where it is bound",
    ONE.format("t0,t1,count", "0,900,150"): "could give the period",
    ONE.format("start,end,count,is_hourly", "7:00,7:15,600,yes"): "another unit",
    ONE.format("count,notes", "40,pedestrians"): "counts only pedestrians",
}


@pytest.mark.parametrize("table", REFUSED, ids=REFUSED.values())
def test_what_is_no_count_or_has_two_readings_is_refused(understand, table):
    with pytest.raises(InputError, match=REFUSED[table]):
        understand(table)


def test_figures_in_a_title_give_no_class(understand):
    assert understand(f"Heavy traffic\nTrucks,5\n{PLAIN}").by_kind == {"all": FOUR}


def test_the_manual_s_tables_are_read(understand):
    page = (ROOT / "docs" / "guides" / "counts.md").read_text(encoding="utf-8")
    tables = re.findall(r"```csv\n(.*?)```", page.replace("Mill Road", "Młyńska"), re.DOTALL)
    assert [sum(understand(own).flows.values()) for own in tables] == [295, 886, 886, 88]


TRANSPOSED = "West,East\nWest,0,100\nEast,900,0\n"


@pytest.mark.parametrize(
    "table",
    [
        f",{TRANSPOSED}Columns are origins\n",
        f"from \u2192 / to \u2193,{TRANSPOSED}",
        f"From (columns) / To (rows),{TRANSPOSED}",
        "From \u2192 To,West,East\nWest,0,900\nEast,100,0\n",
        "Two hour matrix\n,West,East\nWest,0,1800\nEast,200,0\n",
        "trips per 15 min,West,East\nWest,0,225\nEast,25,0\n",
    ],
)
def test_a_matrix_s_corner_titles_and_notes_are_read(roads, tmp_path, table):
    (path := tmp_path / "od.csv").write_text(table, encoding="utf-8")
    profile = read_od(path, Zones(roads, ROOT / "osm" / "sample-town-zones.geojson")).profile
    hourly = dict(zip(profile.keys, profile.flows["all"][:, 0], strict=True))
    assert hourly == {("West", "East"): 900, ("East", "West"): 100}
