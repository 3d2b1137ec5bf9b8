"""What a file says of a signal system survives the import, and returns with the plan."""

from dataclasses import replace

import pytest

import tlsumo
from tests.synchro import Sheet, imported, model_of
from tests.utdf.test_writing import random_plan
from tlsumo.signals.control.rings import LOCKED, MASTER, OUTSIDE
from tlsumo.store.utdf_files import offset_reader, utdf_contents
from tlsumo.utdf.system import system_parameters


def with_master(program, master):
    parameters = {key: value for key, value in program.parameters if key != MASTER}
    if master:
        parameters[MASTER] = master
    return replace(program, parameters=tuple(parameters.items()))


def written(scenario, plan, folder):
    (path := folder / "plan.csv").write_bytes(utdf_contents(scenario, plan)["plan.utdf.csv"])
    return model_of(path).controllers


def test_the_lock_the_master_and_outside_neighbours_reach_the_plan(tmp_path):
    sheet = Sheet().set("Timeplans", "Lock Timings", 3, DATA=1)
    scenario = imported(sheet.set("Timeplans", "Master", 3, DATA=1), tmp_path, nodes=[2, 3])
    given = {name: own.program for name, own in scenario.network.signals.items()}
    for programs in given, {**given, **random_plan(scenario, 0).programs}:
        found = {
            name: {key: value for key, value in own.parameters if key in (LOCKED, MASTER, OUTSIDE)}
            for name, own in programs.items()
        }
        assert found["2"] == {OUTSIDE: "1:100"}
        assert found["3"] == {LOCKED: "true", MASTER: "3"}


@pytest.mark.parametrize(
    ("change", "outside"),
    [
        ({"cycle": 200.0}, "1:200 3:100"),
        ({"cycle": 50.0}, "1:50 3:100"),
        ({"cycle": 90.0}, "3:100"),
        ({"control": 1}, "3:100"),
    ],
)
def test_only_a_neighbour_in_step_binds(change, outside, tmp_path):
    model = model_of(Sheet().save(tmp_path / "x.csv"))
    controllers = {**model.controllers, 1: replace(model.controllers[1], **change)}
    second = replace(controllers[2], cycle=100.0)
    model = replace(model, controllers={**controllers, 2: second})
    assert system_parameters(model, [2]) == {2: {OUTSIDE: outside}}
    far = {way: replace(link, length=1700.0) for way, link in model.links.items()}
    assert system_parameters(replace(model, links=far), [2]) == {2: {}}


@pytest.mark.parametrize(
    ("nodes", "named", "masters"),
    [(None, "2", [2]), (None, None, []), (None, "1", [1]), ([2, 3], "2", [1]), ([2, 3], "1", [1])],
)
def test_the_file_gets_the_plans_master_and_offsets(nodes, named, masters, tmp_path):
    scenario = imported(Sheet().set("Timeplans", "Master", 1, DATA=1), tmp_path, nodes=nodes)
    programs = {n: with_master(p, named) for n, p in random_plan(scenario, 2).programs.items()}
    controllers = written(scenario, tlsumo.Plan(programs), tmp_path)
    assert [node for node, own in controllers.items() if own.is_master] == masters
    offset_of = offset_reader(scenario)
    for name, program in programs.items():
        assert offset_of(name, program) == pytest.approx(controllers[int(name)].offset)
