"""Travel times and queues, as people type them."""

import pytest

from tlsumo.core.errors import InputError
from tlsumo.store.measured_file import read_measurements


@pytest.fixture
def read(corridor, tmp_path):
    def reading(text):
        (path := tmp_path / "measured.csv").write_text(text)
        found = read_measurements(path, corridor.network, None)
        queues = {
            (found.places[key].signal, found.places[key].name, unit): length
            for (key, unit), length in found.queues.items()
        }
        return {trip[:2]: seconds for trip, seconds in found.times.items()}, queues

    return reading


@pytest.mark.parametrize(
    "text",
    [
        "corridor,direction,seconds\nMain Street,WB,90\n",
        "Survey\n\nSTREET;Dir;Travel time (min)\nMAIN ST;westbound;1,5\n;;\n",
        "route\tdirection of travel\ttravel time\nMain Street\twest\t1:30\n",
        "from,to,time (s)\nc,a,80\nMain Street at Cedar Road,Main St & Alder Rd,100\n",
        'corridor,direction,travel time,unit\n"a,b,c",W,90,sec\n',
    ],
)
def test_a_travel_time_is_read_however_it_is_spelt(read, text):
    assert read(text) == ({("c", "a"): 90}, {})


def test_queues_may_follow_in_a_table_of_their_own(read):
    text = (
        "from,to,seconds\na,b,30\n\nIntersection,Approach,Movement,Max queue\n"
        "a,,ebl,40 m\nb,Westbound,Through,6 veh\nc,,northbound right,90ft\n"
    )
    queues = {("a", "EBL", "m"): 40, ("b", "WBT", "vehicles"): 6, ("c", "NBR", "ft"): 90}
    assert read(text) == ({("a", "b"): 30}, queues)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("corridor,direction,seconds\nMain Street,NB,90", "row 2: the way runs eastbound and west"),
        ("corridor,direction,seconds\nMain Street,,90", "row 2: a travel time needs"),
        ("corridor,direction,seconds\nMian Street,EB,90", 'Nearest matches: "Main Street"'),
        ("from,to,direction,seconds\na,c,WB,90", "row 2: the way runs eastbound"),
        ("from,to,seconds\na,c,-4\na,a,5", "(?s)row 2: .* not a number.*row 3: .* same signal"),
        ("junction,movement,queue\na,EBL,12", "row 2: .* needs one unit"),
        ("junction,movement,queue (m)\na,EBL,12 ft", "row 2: .* needs one unit"),
        ("junction,movement,mean queue (m)\na,EBL,12", "row 1: .* 95th percentile"),
        ("junction,movement,queue (m)\na,left,12", "row 2: .* not one movement there. It has EBL"),
        ("junction,movement,queue (m)\nElm Road,EBL,12", "row 2: .*Elm Road"),
        ("from,to,AM seconds,PM seconds\na,c,60,90", "row 1: both .* give a travel time"),
        ("period,from,to,seconds\nAM,a,c,60\nPM,a,c,90", "has the periods am and pm"),
        ("what,ever\n1,2", "holds no travel time and no queue"),
    ],
)
def test_what_is_in_doubt_is_refused_by_row(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)
