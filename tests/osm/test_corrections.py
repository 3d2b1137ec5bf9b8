"""Corrections change the network as they say, and faulty ones are all told at once."""

import re
from pathlib import Path

import pytest

from tests.osm.maps import SIGNAL, TOWN, Drawing, dual_carriageway, network_of, turns_of
from tlsumo.core.correction_lines import unsignalled_notes
from tlsumo.core.errors import InputError
from tlsumo.core.import_options import ImportOptions
from tlsumo.demand.counts import read_counts
from tlsumo.demand.roads import read_roads
from tlsumo.osm.building import MapOptions
from tlsumo.osm.correcting import build_corrected
from tlsumo.osm.other_names import with_other_names
from tlsumo.store.corrections_file import read_corrections
from tlsumo.workflow.importing import import_area

OAK, ELM = '"Main Street at Oak Avenue"', '"Main St & Elm Rd"'
AT_OAK, AT_ELM = "2", "3"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def main_street(signal=True, **tags):
    """One way runs east through nodes 1 to 4. Oak Avenue crosses at 2, and Elm Road at 3."""
    drawing = Drawing().nodes({1: (-300, 0), 2: (0, 0), 3: (300, 0), 4: (600, 0)})
    drawing.nodes({5: (0, -200), 6: (0, 200), 7: (300, -200), 8: (300, 200)})
    drawing.nodes({9: (-15, 0), 10: (0, -15)}, SIGNAL if signal else None)
    drawing.way(1, [1, 9, 2, 3, 4], "Main Street", **{"lanes": "2", "maxspeed": "50", **tags})
    return drawing.way(2, [5, 10, 2, 6], "Oak Avenue").way(3, [7, 3, 8], "Elm Road")


def corrected(drawing, *lines, **options):
    Path("fixes.toml").write_text("\n".join(["format_version = 1", *lines]))
    fixes = read_corrections(Path("fixes.toml"))
    return build_corrected(drawing.streets, None, MapOptions(**options), fixes)


def edge_between(network, start=None, end=None):
    edges = enumerate(network.edges)
    (found,) = ((i, e) for i, e in edges if start in (None, e.start) and end in (None, e.end))
    return found


def arrows(network, edge):
    """SUMO's letters for the turns from each lane, from the kerb."""
    links = [own for own in network.connections if own.source == edge]
    places = range(len(network.edges[edge].lanes))
    return ["".join(sorted({c.direction for c in links if c.source_lane == i})) for i in places]


def eastbound_into(network, junction):
    into = (e for e in enumerate(network.edges) if e[1].end == junction)
    return min(into, key=lambda own: own[1].shape[-1][0])


def line_in(message):
    return str(message).splitlines()[-1].strip()


def test_a_signal_is_put_at_one_junction_and_taken_from_another_with_its_stop_lines():
    built = corrected(main_street(), f"{OAK}.signal = false", f"{ELM}.signal = true")
    assert list(network_of(built, Path()).signals) == [AT_ELM]
    assert f"{ELM}.signal = true" in built.notes[0]


def test_no_signal_is_guessed_where_the_user_knows_of_none():
    built = corrected(main_street(False), '"node 2".signal = false', guess_signals=True)
    assert list(network_of(built, Path()).signals) == [AT_ELM]


def test_lanes_and_pockets_are_built_at_both_ends_of_one_block():
    drawing = main_street().restrict("no_left_turn", 3, 3, 1)
    built = corrected(
        drawing,
        f'{ELM}.eastbound.lanes = ["left", "through", "right"]',
        f'{ELM}.eastbound.left_pocket = "200 ft"',
        f'{ELM}.EB.right_pocket = "30 m"',
        f'{OAK}.westbound.lanes = ["left", "through right"]',
        f'{OAK}.westbound.left_pocket = "80 m"',
    )
    network = network_of(built, Path())
    last, short = eastbound_into(network, AT_ELM)
    _, middle = eastbound_into(network, short.start)
    _, behind = eastbound_into(network, middle.start)
    assert arrows(network, last) == ["r", "s", "l"]
    assert (len(middle.lanes), len(behind.lanes)) == (2, 1)
    assert short.length == pytest.approx(30, abs=2)
    assert short.shape[-1][0] - middle.shape[0][0] == pytest.approx(61, abs=2)
    (pocket,) = (e for e in network.edges if e.end == AT_OAK and len(e.lanes) == 2)
    assert pocket.length == pytest.approx(80, abs=2)
    # The map's restriction names a way that is now in pieces.
    sides = (edge_between(network, end, AT_ELM)[0] for end in "78")
    assert sum("l" in arrows(network, edge)[0] for edge in sides) == 1


def test_lanes_count_from_the_drivers_left_where_traffic_keeps_left():
    line = f'{OAK}.eastbound.lanes = ["left", "through", "right"]'
    network = network_of(corrected(main_street(), line, left_hand=True), Path())
    assert arrows(network, eastbound_into(network, AT_OAK)[0]) == ["l", "s", "r"]


def test_a_bus_lane_is_added_and_the_other_direction_keeps_its_own():
    drawing = main_street(lanes="3", lanes_forward="1", bus_lanes_backward="|designated")
    built = corrected(drawing, f'{OAK}.eastbound.lanes = ["left through right", "bus"]')
    network = network_of(built, Path())
    for ends in (("1", "2"), ("2", "1")):
        lanes = edge_between(network, *ends)[1].lanes
        assert [lane.permits("passenger") for lane in lanes] == [False, True]


def test_a_speed_for_one_approach_overrules_that_of_its_street():
    built = corrected(
        main_street(),
        f'{ELM}.eastbound.speed = "30 km/h"',
        '"main st".speed = "40 mph"',
        '"way 2".southbound.speed = "20 km/h"',
    )
    kmh = {e.start + e.end: round(3.6 * e.speed) for e in network_of(built, Path()).edges}
    assert [kmh[ends] for ends in ("12", "23", "32", "34")] == [64, 30, 64, 64]
    assert [kmh[ends] for ends in ("62", "25", "52")] == [20, 20, 50]


def test_a_turn_is_banned_across_a_divided_road():
    drawing = dual_carriageway(14)
    before = turns_of(drawing.build())
    after = turns_of(corrected(drawing, '"Cross at Avenue".northbound.left = "banned"'))
    assert (before - after, after - before) == ({("5", "4")}, set())


def test_a_banned_turn_cannot_be_made_by_its_slip_lane():
    drawing = main_street().nodes({11: (-60, 0), 12: (0, -60), 13: (-18, -18)})
    drawing.way(1, [1, 11, 9, 2, 3, 4], "Main Street").way(2, [5, 12, 10, 2, 6], "Oak Avenue")
    drawing.way(4, [11, 13, 12], highway="secondary_link", oneway="yes")
    assert any(target == "4" for _, target in turns_of(drawing.build()))
    built = corrected(drawing, f'{OAK}.eastbound.right = "banned"')
    assert not any(target == "4" for _, target in turns_of(built))


def test_all_faults_are_told_at_once():
    drawing = main_street().nodes({11: (150, 200)}).way(4, [8, 11, 6], "Main Street")
    faults = {
        '"Mian Street".speed = "30 mph"': 'no such street. Nearest names: "Main Street"',
        '"Main Street at Ok Avenue".signal = true': 'Nearest names: "Main Street at Oak Avenue"',
        '"Oak Avenue at Elm Road".signal = true': "do not meet",
        '"Elm Road".speed = 30': "with its unit",
        '"node 99".signal = true': "Check its id",
        '"node 2".signal = true': "has it so already",
        '"node 11".signal = true': "no two streams",
        '"node 2".north.left = "banned"': "such as northbound",
        '"node 2".nb.lanes = ["right", "left"]': "cross",
        '"node 2".nb.left = "allowed"': "has it so already",
        '"node 2".sb.left_pocket = "50 m"': "Give its lanes too",
        '"node 2".eb.lanes = ["left", "through right"]': None,
        '"node 2".eastbound.lanes = ["left through right"]': "corrects the same",
        '"node 2".eb.left_pocket = "400 m"': "only 300 m",
        '"node 2".wb.lanes = ["through"]': None,
        '"node 3".eb.lane = ["through"]': "Try lanes",
        '"Main Street".eb.left = "banned"': 'fits 2 approaches. Name one of "Elm Road at Main',
    }
    with pytest.raises(InputError) as error:
        corrected(drawing, *faults)
    told = str(error.value).splitlines()
    assert len(told) == len(list(filter(None, faults.values())))
    for line, words in faults.items():
        place = line[: line.rindex('"', 0, line.index(" = ")) + 1]
        assert not words or any(f"fixes.toml: {place}" in own and words in own for own in told), (
            line
        )


def test_streets_that_meet_twice_are_refused_with_their_nodes():
    drawing = main_street().way(3, [7, 3, 8], "Oak Avenue")
    with pytest.raises(InputError, match=r'meet 2 times.*Name one of "node 2" and "node 3"'):
        corrected(drawing, f"{OAK}.signal = true")


def test_a_line_pasted_below_a_table_keeps_its_meaning():
    Path("a.toml").write_text(f'[{OAK}]\nNB.Left = "Banned"\n{ELM}.signal = true\n')
    lines = list(map(str, read_corrections(Path("a.toml")).entries))
    assert lines == [f'{OAK}.northbound.left = "Banned"', f"{ELM}.signal = true"]


def test_a_later_format_and_a_source_that_is_no_map_are_refused():
    Path("a.toml").write_text("format_version = 2")
    with pytest.raises(InputError, match="upgrade tlsumo"):
        import_area(TOWN, Path("out"), ImportOptions(corrections=Path("a.toml")))
    network_of(main_street().build(), Path())
    with pytest.raises(InputError, match="--corrections is for a map"):
        import_area(Path("built.net.xml"), Path("out"), ImportOptions(corrections=Path("a.toml")))


def counted(built, table):
    Path("counts.csv").write_text(table)
    roads = read_roads(Path("built.net.xml"), network_of(built, Path()))
    return roads.network, read_counts(Path("counts.csv"), roads)


@pytest.mark.parametrize(
    ("drawing", "table", "line"),
    [
        (
            main_street().restrict("no_left_turn", 1, 2, 2),
            "EBL,EBT,WBL\nMain St & Oak Ave,90,500,70",
            r"\.[ew]\w+bound\.left = \"allowed\"",
        ),
        (
            main_street()
            .way(4, [2, 3, 4], "Main Street", lanes="4")
            .way(
                1, [1, 9, 2], "Main Street", lanes="4", turn_lanes_forward="through|through;right"
            ),
            "EBL,EBT,EBR\nMain St & Oak Ave,90,500,20",
            r"\.eastbound\.left = \"allowed\"",
        ),
        (
            main_street(),
            "EBL,EBT,EBR\nMain St & Oak Ave,90,3200,20",
            r"\.eastbound\.lanes = ",
        ),
    ],
)
def test_the_line_in_an_error_about_counts_mends_it(drawing, table, line):
    table = f"Intersection,{table}"
    with pytest.raises(InputError, match=re.escape(OAK) + line) as error:
        counted(drawing.build(), table)
    assert len(counted(corrected(drawing, line_in(error.value)), table)[1].profile.keys) == 3


def test_the_lines_for_missing_signals_mend_them():
    drawing, table = main_street(False), "Intersection,EBT,NBT,SBT\nMain St & Elm Rd,500,90,80"
    with pytest.raises(InputError, match="no traffic signals") as error:
        corrected(drawing)
    network, counts = counted(corrected(drawing, line_in(error.value)), table)
    (note,) = unsignalled_notes(network, counts.profile.keys)
    network, counts = counted(corrected(drawing, line_in(error.value), line_in(note)), table)
    assert set(network.signals) == {AT_OAK, AT_ELM}
    assert not unsignalled_notes(network, counts.profile.keys)


def test_a_street_goes_by_any_of_its_names():
    drawing = main_street(ref="B 27;E 40")
    others = {"name:fr": "Rue d'A & B", "old_name": "Mill Lane;Elm Road", "loc_name": "The Drag"}
    drawing.streets.ways[2].tags.update(others, name="Oak Avenue; Eichenallee")
    built = corrected(drawing, '"E40 at Mill Lane".northbound.speed = "30 km/h"')
    Path("built.net.xml").write_bytes(with_other_names(built.net_xml, drawing.streets))
    import_area(Path("built.net.xml"), Path("out"), ImportOptions(vehicles_per_hour=100))
    built = type(built)(Path("out/scenario.net.xml").read_bytes(), {}, {}, [])
    for name in ("B27 & Eichenallee", "Main St / Rue d'A & B", "The Drag at E 40"):
        network, counts = counted(built, f"Intersection,EBT,NBT,SBT\n{name},500,90,80")
        assert {network.edges[turn[0]].end for turn in counts.profile.keys} == {AT_OAK}
    # Oak Avenue was once called so, but another street is today.
    network, counts = counted(built, "Intersection,EBT,NBT,SBT\nMain St & Elm Road,500,90,80")
    assert {network.edges[turn[0]].end for turn in counts.profile.keys} == {AT_ELM}


def test_streets_that_share_no_node_name_the_signal_that_joins_them():
    drawing = main_street().nodes({2: (0, 0), 3: (25, 0)}, SIGNAL).nodes({8: (25, 200)})
    drawing.way(2, [5, 10, 2], "Oak Avenue").way(3, [3, 8], "Elm Road")
    before = turns_of(drawing.build())
    after = turns_of(corrected(drawing, '"Oak Avenue at Elm Road".northbound.through = "banned"'))
    assert (before - after, after - before) == ({("2", "3")}, set())
