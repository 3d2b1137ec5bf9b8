import pytest
from lxml import etree

from tests.osm.maps import SIGNAL, crossroads, note

GIVE_WAY = {"highway": "give_way"}


def with_slip(tags=None, size=28, left_hand=False, signal=True, side_street="secondary"):
    """Way 9 cuts the corner from the west arm to the arm on its kerb side."""
    north, (arm, end) = (1, (4, 4)) if left_hand else (-1, (3, 3))
    drawing = crossroads(signal).nodes({6: (-size, 0), 8: (0, north * size)})
    drawing.nodes({7: (-size / 3, north * size / 3)}, tags)
    drawing.way(1, [1, 6, 5], "West").way(arm, [end, 8, 5], "Side", highway=side_street)
    return drawing.way(9, [6, 7, 8], highway="primary_link", oneway="yes")


def slip_links(built):
    """For each turn into or out of the slip lane, its signal and its right of way."""
    links = etree.fromstring(built.net_xml).iterfind("connection[@via]")
    return [
        (c.get("from"), c.get("tl"), c.get("state"))
        for c in links
        if "9" in (c.get("from"), c.get("to"))
    ]


@pytest.mark.parametrize(
    "options",
    [{"tags": GIVE_WAY}, {}, {"left_hand": True}, {"side_street": "residential"}],
)
def test_a_slip_lane_passes_the_signal_and_gives_way(options):
    built = with_slip(**options).build(left_hand=options.get("left_hand", False))
    links = slip_links(built)
    assert {signal for _, signal, _ in links} == {None}
    assert {state for source, _, state in links if source == "9"} == {"m"}
    assert built.signal_nodes == {"5": [5]}
    assert "1 (way 9)" in note(built, "pass their signal")


def test_a_stop_line_before_the_merge_belongs_to_the_junction_beyond():
    drawing = with_slip(GIVE_WAY, signal=False)
    drawing.nodes({11: (0, -35)}, {**SIGNAL, "traffic_signals:direction": "forward"})
    built = drawing.way(3, [3, 11, 8, 5], "Side").build()
    assert built.signal_nodes == {"5": [11]}
    assert {signal for _, signal, _ in slip_links(built)} == {None}


def test_a_stop_line_before_the_fork_holds_the_turn_too():
    drawing = with_slip().nodes({11: (-35, 0)}, SIGNAL)
    built = drawing.way(1, [1, 11, 6, 5], "West").build()
    assert "1 (way 9)" in note(built, "absorbed")


@pytest.mark.parametrize("options", [{"tags": SIGNAL}, {"tags": GIVE_WAY, "size": 7}])
def test_one_with_a_signal_or_too_short_to_stand_alone_is_reported(options):
    built = with_slip(**options).build()
    assert not slip_links(built)
    assert "1 (way 9)" in note(built, "absorbed")
