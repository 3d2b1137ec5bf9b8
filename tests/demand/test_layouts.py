"""Each table here holds the same hour at one junction, or is refused with its cause."""

# A table reads best on one line.
# ruff: noqa: E501

import pytest

from tests.demand.sheets import flows, xls, xlsx
from tlsumo.core.errors import InputError

EXPECTED = flows(SBL=40, SBT=200, EBL=60, EBT=600)
SITE = "High Street & Station Road"
HALVES = "7:00,15,90,25,250\n7:30,25,110,35,350\n"
CODES = f"Time,SBL,SBT,EBL,EBT\n{HALVES}"
STACKED = ",Station Road,,High Street,\n,Southbound,,Eastbound,\nStart Time,Left,Thru,Left,Thru\n"
WITH_TOTALS = (
    "Groups Printed- Cars - Trucks\n,STATION RD,,,,HIGH ST,,,,\n,From North,,,,From West,,,,\n"
    "Start Time,Left,Thru,Peds,App. Total,Left,Thru,Peds,App. Total,Int. Total\n"
    "07:00 AM,15,90,3,108,25,250,1,276,384\n07:30 AM,25,110,2,137,35,350,0,385,522\n"
    "Total,40,200,5,245,60,600,1,661,906\nApprch %,16.3,81.6,2,,9.1,90.8,0.2,,\n"
    "Cars,38,190,5,233,57,570,1,628,861\n% Cars,95,95,100,95,95,95,100,95,95\n"
)
PEAK = (
    "Peak Hour Analysis From 07:00 AM to 07:30 AM - Peak 1 of 1\n"
    "Peak Hour for Entire Intersection Begins at 07:00 AM\n"
    "07:00 AM,15,90,3,108,25,250,1,276,384\n07:30 AM,25,110,2,137,35,350,0,385,522\n"
    "Total Volume,40,200,5,245,60,600,1,661,906\nPHF,.800,.909,.8,.9,.857,.857,.5,.858,.868\n"
)
LIGHTS, HEAVY = "7:00,14,85,25,240\n7:30,25,105,30,330\n", "7:00,1,5,0,10\n7:30,0,5,5,20\n"
ROWS = "Left,40\n{0}Thru,200\n{1}Left,60\n{1}Thru,600\n"


def by_row(header, south, east):
    return f"{header},turn,count\n{south}{ROWS.format(south, east)}"


SAME = {
    "codes under a title": f"Intersection:,{SITE}\n{CODES}",
    "streets in two titles": f"N/S Street:,Station Rd\nE/W Street:,High St\n{CODES}",
    "a firm's address": f"Counts Ltd\n12 Church Lane\nHigh St @ Station Rd\n{CODES}",
    "coordinates in a title": f"Study,Site 7\nLatitude and Longitude,\"50.0001,10.0031\"\n{CODES}",
    "a row for each junction": f"Junction,SBL,SBT,EBL,EBT,Total\n{SITE},40,200,60,600,900\n",
    "two street columns": "Street,Cross Street,SBL,SBT,EBL,EBT\nHigh St,Station Rd,40,200,60,600\n",
    "coordinates": "site,lat,lng,SBL,SBT,EBL,EBT\n22,50.00005,10.0030,40,200,60,600\n",
    "a city's file": "location_id,location,lat,lng,SB Left,SB Thru,EB Left,EB Thru\n"
    "22,STATION RD AT HIGH ST (PX 4),50.0,10.0031,40,200,60,600\n9,A ST AT B ST,50.2,10.3,1,2,3,4\n",
    "legs": "location_name,n_appr_cars_l,n_appr_cars_t,w_appr_cars_l,w_appr_cars_t,n_appr_bike\n"
    "High St / Station Rd,40,200,60,600,4\n",
    "leg to leg": f"{SITE}\nN to E,N to S,W to N,W to E\n40,200,60,600\n",
    "rates": f"{SITE}\nFrom,To,SBL (veh/h),SBT (veh/h),EBL (veh/h),EBT (veh/h)\n7:00,7:15,40,200,60,600\n",
    "a row for each approach": f"Junction,Approach,L,T,Total\n{SITE},SB,40,200,240\n,EB,60,600,660\n",
    "approaches by origin": by_row("junction,approach", f"{SITE},North,", f"{SITE},West,"),
    "from a point": by_row("junction,from", f"{SITE},N,", f"{SITE},W,"),
    "arms with streets": by_row("junction,from", f"{SITE},Station Rd (N),", f"{SITE},High St (W),"),
    "any heading for a direction": by_row("junction,flow dir", f"{SITE},SB,", f"{SITE},EB,"),
    "entry and exit": "junction,entry,exit,count\n23,N,E,40\n23,N,S,200\n23,W,N,60\n23,W,E,600\n",
    "lanes": "node,movement,lane,count\n23,SBL,1,40\n23,SBT,1,200\n23,EBL,1,60\n23,EBT,1,250\n23,EBT,2,350\n",
    "a row for the approach's total": by_row("junction,dir", "23,SB,", "23,EB,") + "23,EB,Total,660\n",
    "intervals across": "junction,movement,7:00-7:30 AM,7:30-8:00 AM,Total\n"
    "23,SBL,15,25,40\n23,SBT,90,110,200\n23,EBL,25,35,60\n23,EBT,250,350,600\n",
    "three rows": STACKED + HALVES,
    "labels in the middle": f"{SITE}\n,,SB,,,EB,\nTime,L,T,U,L,T,U\n7:00,15,90,0,25,250,0\n7:30,25,110,0,35,350,0\n",
    "bare codes under their bounds": f"{SITE}\n,SOUTHBOUND,,EASTBOUND\n,SL,ST,EL,ET\n{HALVES}",
    "a row of legs": f"{SITE}\nLeg,North,,West,\nStart,Left,Thru,Left,Thru\n{HALVES}",
    "totals and people": WITH_TOTALS,
    "a peak hour below": WITH_TOTALS + PEAK,
    "an unlabelled total": f"{STACKED}{HALVES},40,200,60,600\n",
    "an hour among its halves": f"{SITE}\nTime,SBL,SBT,EBL,EBT\n"
    "7:00-7:30,15,90,25,250\n7:30-8:00,25,110,35,350\n7:00-8:00,40,200,60,600\n",
    "classes under turns": f"{SITE}\n,From North,,,,From West\n,Left,,Ahead,,Left,,Ahead\n"
    "Time,Car,HGV,Car,HGV,Car,HGV,Car,HGV\n0700-0800,39,1,190,10,55,5,570,30\n",
    "classes above approaches": f"{SITE}\n,Cars,,,,Trucks\n,SB,,EB,,SB,,EB\n"
    "Time,L,T,L,T,L,T,L,T\n0700-0800,39,190,55,570,1,10,5,30\n",
    "turns with their streets": ",Arm A - Station Road (North),,Arm D - High Street (West)\n"
    ",Left to High Street (E),Ahead to Station Road (S),Left to Station Road (N),Ahead to High Street (E)\n"
    f"Time,Total,Total,Total,Total\n{HALVES}",
    "a table for each class": f"Cars\n{STACKED}{LIGHTS}\nHeavy Trucks\n{STACKED}{HEAVY}",
    "a title for each class": f"{STACKED}Lights\n{LIGHTS}Buses\n{HEAVY}All vehicles\n{HALVES}",
    "a sheet for each class": xlsx(
        {"Notes": "Dry all day", "Lights": STACKED + LIGHTS, "Buses": STACKED + HEAVY, "Totals": STACKED + HALVES}
    ),
    "a sheet with a summary": xlsx({"Data": STACKED + HALVES, "Summary": f"{STACKED}7:00,40,200,60,600\n"}),
    "a sheet for each day": xlsx({"Tuesday": STACKED + HALVES.replace("250", "200"), "Wednesday": STACKED + HALVES.replace("250", "300")}),
    "a sheet named for the junction": xlsx({"High St & Station Rd": CODES}),
    "xls": xls({"Site 1": WITH_TOTALS + PEAK}),
    "xls with times": xls({"High St_Station Rd": CODES}),
    "Synchro's volumes": "Turning Movement Count,\n30 Minute Counts,\nDATE,TIME,INTID,SBL,SBT,SBR,EBL,EBT\n"
    '5/14/2024,="0700",23,15,90,*,25,250,\n5/14/2024,="0730",23,25,110,*,35,350,\n',
    "Synchro's whole file": "[Links]\nLink Data\nRECORDNAME,INTID,NB,SB,EB,WB\n"
    "Name,22,Station Rd,Station Rd,High St,High St\n\n[Lanes]\nLane Group Data\n"
    "RECORDNAME,INTID,SBL,SBT,EBL,EBT,PED\nLanes,22,1,1,1,2,\nVolume,22,40,200,60,600,\n",
}  # fmt: skip


@pytest.mark.parametrize("form", SAME)
def test_each_layout_gives_the_same_flows(understand, form):
    assert understand(SAME[form]).flows == EXPECTED


def test_a_folder_has_a_file_for_each_junction(understand, tmp_path):
    (tmp_path / "High St at Station Rd.csv").write_text(CODES)
    (tmp_path / "site 2.xls").write_bytes(xls({"A": "Church Ln / High St\nEBT,EBR\n700,20\n"}))
    (tmp_path / "photo.jpg").write_bytes(b"")
    read = understand(tmp_path)
    assert read.flows == EXPECTED | {("101", "102#0"): 700, ("101", "-104"): 20}
    assert "photo.jpg" in read.words


def test_the_files_of_a_folder_share_a_note(understand, tmp_path):
    for name, junction in (("a", 22), ("b", 23)):
        (tmp_path / f"{name}.csv").write_text(f"junction,weather,EBT,WBT\n{junction},dry,5,5\n")
    assert "Columns of a.csv and b.csv not used: weather." in understand(tmp_path).words


ONE = "junction,movement,{}\n23,EBT,{}\n"
WORKED = {
    ("Interval,count", "15,150"): 600,
    ("Hours,count", "2,1200"): 600,
    ("Period (min),count", "30,300"): 600,
    ("Bin Duration (Seconds),count", "900,150"): 600,
    ("Begin Time,Stop Time,count", "11:45 PM,12:00 AM,150"): 600,
    ("Time,count", "7.00-7.15,150"): 600,
    ("start,end,count", "07:00,07:14:59,150"): 600,
    ("start,end,count", "0.291667,0.302083,150"): 600,
    ("begin,end,count", "0,900,150"): 600,
    ("Count (15 min)", "150"): 600,
    ("AADT", "14400"): 600,
    ("minutes,count,unit", "15,600,veh/h"): 600,
    ("minutes,count,vph", "15,150,600"): 600,
    ("count,PCU", "600,680"): 600,
    ("Total,Heavy", "600,30"): 600,
    ("count,% heavy,PHF", "600,5,0.9"): 600,
    ("Cars,Buses,Bicycles,Total", "590,10,20,620"): 600,
}


@pytest.mark.parametrize(("header", "cells"), WORKED)
def test_times_and_units_are_worked_through(understand, header, cells):
    assert understand(ONE.format(header, cells)).flows == flows(EBT=WORKED[header, cells])


def test_classes_are_kept_apart(understand):
    read = understand(ONE.format("Car,LGV,OGV1,OGV2,PSV,M/C,P/C", "500,50,20,10,15,5,8"))
    assert {kind: sum(own.values()) for kind, own in read.by_kind.items()} == {
        **{"all": 600, "van": 50, "lorry": 20, "articulated": 10},
        **{"bus": 15, "motorcycle": 5, "bicycle": 8},
    }
    assert understand(ONE.format("count,HV %", "600,5")).by_kind["lorry"] == flows(EBT=30)


def test_turns_on_red_add_up_and_strays_are_left_out(understand):
    read = understand("High St & Church Ln\nEBL,EBT,EBR,EB Right on Red,EBU\n2,600,30,10,9\n")
    assert read.flows == {("101", "102#0"): 600, ("101", "-104"): 40}
    assert "EB left in row 3 of counts.csv (2.0 an hour)" in read.words
    assert "U-turns left out" in read.words


def test_a_gap_in_a_busy_movement_is_no_zero(understand):
    rows = [f"23,{own},7:{minute:02},150\n" for own in ("EBT", "WBT") for minute in (0, 15, 30, 45)]
    read = understand("junction,movement,time,count\n" + "".join(rows[:1] + rows[2:]))
    assert read.flows == flows(EBT=600, WBT=600)
    assert "cover different periods" in read.words


TIMED = "junction,movement,begin,end,count\n23,EBT,7:00,7:30,300\n"
REFUSED = {
    f"{SITE}\nNorth Left,North Thru\n40,200\n": "from the north, or northbound",
    f"{SITE}\n,North,,West,\nTime,Left,Thru,Left,Thru\n{HALVES}": "from the north, or northbound",
    CODES: "nothing says which junction",
    f"Site code,23\n{CODES}": "nothing says which junction",
    f"Hihg St & Station Rd\n{CODES}": 'Nearest matches: "High Street & Station Road"',
    f"High Road & Station Road\n{CODES}": "nothing says which junction",
    f"High St & Church Ln\n{STACKED}{HALVES}": "different junctions",
    STACKED.replace("Southbound,,Eastbound", "Eastbound,,Southbound") + HALVES: "header puts",
    f"{SITE}\n,SB\nTime,Left,Thru,Left,Thru\n{HALVES}": "same movement",
    f"{SITE}\nTime,SBL,SBT,EBL,EBT\n7:00,15,90,25,250\n": "15 minutes or an hour",
    f"{SITE}\n{CODES}7:4S,1,2,3,4\n": '"7:4S" is no time',
    f"{SITE}\n{CODES},1,2,3,4\n": "figures but no time",
    f"{SITE}\nSBL,Tractors,SBT\n1,2,3\n": "lies among the figures",
    f"junction,lat,lon,EBT,WBT\n{SITE},50.0,10.009,5,5\n": "m from the junction that it names",
    "lat,lon,EBT,WBT\n10.0031,50.0,5,5\n": "Check their order",
    "High St & Church Ln\nEBL,EBT\n40,600\n": r"cannot make this movement \(EB left\)",
    TIMED + "23,EBT,7:15,7:45,300\n": "row 3.*overlaps that of row 2",
    TIMED + "23,EBT,7:00,7:30,310\n": "same movement as row 2, for 07:00 to 07:30",
    TIMED + "23,EBT,8:00,7:30,300\n": "past midnight",
    ONE.format("Duration,count", "2,600"): "minutes or hours",
    ONE.format("count,vph", "150,600"): "columns disagree",
    ONE.format("Cars,Trucks,Total", "560,28,700"): "700 vehicles an hour by its total, but 588",
    ONE.format("Cars,Trucks,Tuk-tuks", "560,28,40"): "lies among the figures",
    ONE.format("class,count", "Tuk-tuk,40"): "no known class",
    ONE.format("count,growth factor", "600,1.1"): "before or after",
    ONE.format("count,unit", "600,axles"): "no known unit",
    ONE.format("period,count", "AM,600\n23,WBT,PM,300"): "names periods",
    "junction,movement,count\n23,EBT,600\n,\nStation Rd & Nowhere St,EBT,5\n23,EBL,1\n"
    "Hihg St & Station Rd,WBT,7\n": "(?s)row 4.*Nowhere.*row 6.*Hihg.*High Street & Station Road",
    '<data><interval begin="0" end="900"><edgeRelation from="101" to="102#0" probability="1"/>'
    "</interval></data>": 'has no "count"',
}


@pytest.mark.parametrize("table", REFUSED, ids=REFUSED.values())
def test_what_has_two_readings_is_refused(understand, table):
    with pytest.raises(InputError, match=REFUSED[table]):
        understand(table)
