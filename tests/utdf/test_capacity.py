"""A file's own capacity, and the gain without an approach that SUMO serves clearly worse."""

import json
from dataclasses import replace

import pytest
from lxml import html

import tlsumo
from tests.showing import invoke
from tests.synchro import CASES, Sheet, imported, model_of
from tlsumo.analysis.underserved import Service, delay_without
from tlsumo.store.steps import decode_run, encode_run
from tlsumo.sumo.runs import witness
from tlsumo.sumo.tally import MovementTally, Tally, Travellers
from tlsumo.utdf.capacity import group_capacities
from tlsumo.workers.pool import SumoRun


def add(sheet, section, name, **values):
    *_, (_, _, last, header) = sheet.records(section)
    row = [name, "1", *(str(values.get(column, "")) for column in header[2:])]
    place = next(place for place, own in enumerate(sheet.rows) if own is last)
    sheet.rows.insert(place + 1, row)
    return sheet


def crossroads():
    """Fixed time, 70 s. Each arm has a lane for left and through, and a pocket for right turns."""
    sheet = Sheet(CASES / "left-hand.csv")
    flows = {bound + turn: 1800 for bound in ("NB", "SB", "EB", "WB") for turn in "TR"}
    return add(sheet, "Lanes", "SatFlow", **flows)


def test_capacity_is_saturation_flow_over_the_effective_green(tmp_path):
    sheet = crossroads().set("Lanes", "Allow RTOR", 1, EBR=1)
    add(add(sheet, "Phases", "ActGreen", D2=40), "Lanes", "LostTime", EBT=3)
    add(add(sheet, "Lanes", "SatFlowPerm", EBR=1400), "Lanes", "SatFlowRTOR", EBR=140)
    model = model_of(sheet.save(tmp_path / "x.csv"))
    through, right = group_capacities(model.approaches[5, 1], model.controllers[1])
    assert (through.label, through.volume, right.label) == ("EBLT", 670, "EBR")
    assert through.capacity == pytest.approx(1800 * (40 + 5 - 3) / 70)
    assert right.capacity == pytest.approx((1400 * 41 + 140 * 29) / 70)
    side, _ = group_capacities(model.approaches[3, 1], model.controllers[1])
    assert side.capacity == pytest.approx(1800 * (25 + 5 - 4) / 70)


@pytest.fixture(scope="module")
def hour(tmp_path_factory):
    scenario = imported(crossroads(), tmp_path_factory.mktemp("hour"), 3600)
    return scenario, model_of(scenario.config.with_name("scenario.utdf.csv"))


def run(scenario, due=600, served=500, held=200.0):
    """Eastbound has a volume of 670 in its main lane, and a capacity of 926."""
    index = scenario.network.edge_indices()

    def movement(source, target, due, served, lost):
        key = index[source], index[target], "cars"
        return MovementTally(*key, due, 0, served, due, lost * due, 0, 0, 0, 0)

    movements = (
        movement("5_1", "1_4", due, served, held),
        movement("5_1", "1_2", 70, 70, held),
        movement("3_1", "1_2", 250, 250, 20.0),
    )
    routes = ((index["5_1"],), Travellers(due + 70, 1e5)), ((index["3_1"],), Travellers(250, 5e3))
    return Tally(3600.0, movements, {}, routes=routes)


def test_an_approach_is_named_with_its_figures_and_its_vehicles_are_left_out(hour):
    scenario, model = hour
    (found,) = Service(scenario, [run(scenario), run(scenario, served=520)]).underserved(model)
    assert found.words.startswith("Birch Avenue EB at node 1: SUMO serves 580 of 830 an hour")
    assert "EBLT 580 of 670, capacity 926" in found.words
    assert delay_without(scenario.network, run(scenario), [found]) == (5000, 250)


@pytest.mark.parametrize(
    ("use", "scale"),
    [
        pytest.param({"served": 580}, 1, id="the last cycle's queue"),
        pytest.param({"due": 505}, 1, id="a quiet day"),
        pytest.param({"held": 25.0}, 1, id="held before it"),
        pytest.param({"due": 900}, 1.5, id="over the file's capacity"),
    ],
)
def test_other_shortfalls_are_not_the_approachs(hour, use, scale):
    scenario = replace(hour[0], options=(("scale", str(scale)),))
    assert Service(scenario, [run(scenario, **use)]).underserved(hour[1]) == []


def test_a_run_accounts_for_every_vehicle_and_is_stored_whole(tmp_path):
    scenario = imported(crossroads().set("Lanes", "Volume", 1, NBT=6000), tmp_path, 200)
    made = witness(scenario, tlsumo.Plan(), 1)
    tally, measures = made.evidence.tally, made.measures
    for parts in (dict(tally.routes).values(), tally.modes.values()):
        assert sum(own.number for own in parts) == measures.vehicles > measures.arrived
        assert sum(own.delay for own in parts) == pytest.approx(measures.delay * measures.vehicles)
    assert sum(own.due for own in tally.movements) == measures.vehicles
    stored = json.loads(json.dumps(encode_run(made)))
    assert decode_run(SumoRun(witness, scenario, tlsumo.Plan(), 1), stored) == made


def test_the_gain_is_given_without_a_lane_that_its_left_turners_block(tmp_path):
    """The file's flow for the shared lane takes no account of the oncoming traffic."""
    sheet = crossroads().set("Lanes", "Volume", 1, EBL=450, EBT=400, WBT=750)
    scenario = imported(sheet, tmp_path, 600)
    plan = tmp_path / "plan.add.xml"
    given = scenario.config.with_name("scenario.add.xml").read_text()
    plan.write_text(
        given.replace('"utdf"', '"new"').replace('"35"', '"40"').replace('"25"', '"20"')
    )
    done = invoke("validate", scenario.config, plan, "--seeds", 1, "--report", "-o", tmp_path / "v")
    validation = json.loads((tmp_path / "v/validation.json").read_text())
    found = validation["underserved"]
    (approach,) = found["approaches"]
    assert (approach["node"], approach["from_node"], approach["volume"]) == (1, 5, 1010)
    assert approach["served"] < 800
    assert found["without"]["given"] < validation["measures"]["delay"]["given"] / 2
    assert found["without"]["plan"] != found["without"]["given"]
    page = html.parse(tmp_path / "v/report.html").getroot().text_content()
    for text in (done.stdout, " ".join(page.split())):
        assert approach["words"] in text
        assert f"delay goes from {found['without']['given']:.1f} s" in text
