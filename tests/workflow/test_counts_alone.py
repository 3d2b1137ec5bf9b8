"""A table of counts makes a single junction, with no map."""

from pathlib import Path

import pytest

from tlsumo.core.correction_lines import lane_uses
from tlsumo.core.corrections import lane_words
from tlsumo.core.errors import InputError
from tlsumo.core.import_options import ImportOptions
from tlsumo.core.options import OptimizeOptions
from tlsumo.osm.single_junction import assumed_lines
from tlsumo.sumo.geography import read_geography
from tlsumo.sumo.reader import read_scenario
from tlsumo.workflow.counts_alone import counted_arms
from tlsumo.workflow.importing import import_area
from tlsumo.workflow.optimize import optimize

CASE = Path(__file__).with_name("counts-alone") / "counts.csv"


def table(folder, *rows):
    (path := folder / "counts.csv").write_text("\n".join(rows))
    return path


def lanes_from(scenario, side, left_hand=False):
    (signal,) = scenario.network.signals.values()
    (edge,) = {own.turn[0] for own in signal.site.movements if own.side.compass == side}
    return lane_words(lane_uses(scenario.network, edge, left_hand))


@pytest.fixture(scope="module")
def summary(tmp_path_factory):
    return import_area(CASE, tmp_path_factory.mktemp("alone"), ImportOptions(duration=360))


def test_counts_alone_make_a_crossroads_that_can_be_timed(summary):
    scenario = read_scenario(summary.config)
    assert summary.vehicles == pytest.approx(317, abs=2)
    assert [own.streets for own in summary.signals] == [("Main St", "Oak Ave")]
    assert lanes_from(scenario, "west") == ["left", "through", "through right"]
    assert lanes_from(scenario, "south") == ["left", "through right"]
    assert scenario.invented_programs
    assert optimize(scenario, OptimizeOptions(method="textbook")).plan.programs


def test_it_lies_nowhere_and_credits_no_map(summary):
    geography = read_geography(summary.config.with_name("scenario.net.xml"))
    assert (geography.projection, geography.credit) == (None, "")
    assert not any(b"OpenStreetMap" in own.read_bytes() for own in summary.config.parent.iterdir())


def test_the_summarys_lines_are_a_corrections_file_that_changes_the_junction(summary, tmp_path):
    lines = [line for line in "\n".join(summary.lines()).splitlines() if " = " in line]
    text = "\n".join(lines).replace('"Main St".speed = "50 km/h"', '"Main St".speed = "40 mph"')
    text = text.replace(
        'northbound.lanes = ["left", "through ', 'northbound.lanes = ["left through", "'
    )
    (path := tmp_path / "fixes.toml").write_text(text)
    options = ImportOptions(corrections=path, duration=60)
    scenario = read_scenario(import_area(CASE, tmp_path / "out", options).config)
    assert len(lines) == 6
    assert lanes_from(scenario, "south") == ["left through", "right"]
    speeds = {(edge.name, round(3.6 * edge.speed)) for edge in scenario.network.edges}
    assert speeds == {("Main St", 64), ("Oak Ave", 50)}


def test_three_arms_on_the_left_with_people_on_foot_at_a_site_without_street_names(tmp_path):
    header = "Intersection,NBL,NBT,NBR,SBT,EBT,EBR,WBL,WBT,NB Peds"
    path = table(tmp_path, header, "Site 12,80,0,150,,400,120,60,450,120")
    options = ImportOptions(left_hand=True, crossings=True, duration=120)
    summary = import_area(path, tmp_path / "out", options)
    scenario = read_scenario(summary.config)
    assert (summary.walks, len(scenario.network.edges)) == (4, 6)
    assert lanes_from(scenario, "west", left_hand=True) == ["through", "right"]
    assert lanes_from(scenario, "south", left_hand=True) == ["left", "right"]


def test_lanes_are_sized_for_the_busiest_hour_and_a_blank_approach_is_kept(tmp_path):
    quarters = [(7, m, 300) for m in (0, 15, 30, 45)] + [(8, m, 20) for m in (0, 15, 30, 45)]
    rows = (f"A St & B St,{hour}:{minute:02},{n // 3},{n},50,40," for hour, minute, n in quarters)
    arms, _ = counted_arms(
        table(tmp_path, "Intersection,Time,EBL,EBT,WBT,NBT,SBT", *rows), ImportOptions()
    )
    lanes = dict(line.split(".lanes = ") for line in assumed_lines(arms, False, "J") if "[" in line)
    assert lanes['"J".eastbound'] == '["left", "left", "through", "through", "through right"]'
    assert lanes['"J".southbound'] == '["left through right"]'


@pytest.mark.parametrize(
    ("rows", "options", "words"),
    [
        (["A St & B St,1,2,300", "A St & C St,4,5,600"], {}, "counts 2 junctions.*with --counts"),
        (["A St & B St,100,200,0"], {}, "on 2 arms"),
        (["A St & B St,100,200,300"], {"guess_signals": True}, "Drop --guess-signals"),
    ],
)
def test_what_is_no_single_junction_is_refused(tmp_path, rows, options, words):
    path = table(tmp_path, "Intersection,EBT,WBT,NBT", *rows)
    with pytest.raises(InputError, match=words):
        import_area(path, tmp_path / "out", ImportOptions(**options))
