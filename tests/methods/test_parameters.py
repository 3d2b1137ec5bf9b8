"""The papers' parameters: each has an effect, and each way in reaches plan.json."""

import json
import re

import pytest

import tlsumo
from tests.methods.one_way_street import write_street
from tests.methods.test_timing_methods import job_for
from tests.showing import invoke
from tests.support import ROOT
from tlsumo.core.declaration import options_of
from tlsumo.core.errors import InputError
from tlsumo.core.options import OptimizeOptions
from tlsumo.core.paper_parameters import GROUPS
from tlsumo.core.parameters import parse_parameters
from tlsumo.methods.problems import PROBLEMS
from tlsumo.methods.registry import find_method

DECLARED = {f"{owner}.{o.name}": o for owner, group in GROUPS.items() for o in options_of(group)}
READ_BY = {
    "cell-turns": ("ga", "cell-turns"),
    "junction": ("he-hou", None),
    "platoon": ("adacher-pso", None),
    "bpr": ("surrogate", "bpr"),
    "satopt": ("satopt", None),
    "aco": ("aco", "cell-turns"),
    **{name: (name, "platoon") for name in ("ga", "pso", "he-hou", "he-hou-ga", "ga-fitsum")},
}
SMALL = {
    **{
        f"{name}.{size}": 12
        for name in ("ga", "pso", "aco")
        for size in ("population", "generations")
    },
    **{f"{name}.population": 12 for name in ("he-hou-ga", "ga-fitsum", "adacher-ga")},
    "ga-fitsum.generations": 12,
    "cell-turns.left_chance": 0.1,
}
OTHER_VALUES = {
    "he-hou.deposit": 0.001,
    "adacher-ga.elite_rate": 0.5,
    "ga-fitsum.bias": 2,
    "ga-fitsum.elite": 5,
    "satopt.rounds": 1,
    "satopt.min_green": 35,
    "aco.deposit": 1e6,
    "bpr.patience": 1,
    **{f"{name}.iterations": 5 for name in ("surrogate", "adacher-ga", "adacher-pso")},
    **{f"{name}.tolerance": 0 for name in ("surrogate", "adacher-ga", "adacher-pso")},
    "adacher-ga.tolerance": 50,
    "surrogate.patience": 30,
}
SLACK_BOUNDS = {"junction.min_cycle": 50, "junction.max_saturation": 0.7}
"""The optimum lies at the other end of these two ranges."""


def search(name, more):
    owner = name.partition(".")[0]
    method, model = READ_BY.get(owner, (owner, None))
    small = {key: value for key, value in SMALL.items() if key.partition(".")[0] in (method, model)}
    job = job_for(method, model, effort=1.0, parameters=small | more)
    return find_method(method)(job)


@pytest.mark.parametrize("name", [*sorted(DECLARED.keys() - SLACK_BOUNDS), "platoon.omega.2.1"])
def test_every_parameter_changes_the_search_and_is_recorded(name):
    usual = search(name, {})
    value = usual.parameters.get(name) or 0.6
    other = OTHER_VALUES.get(name, value // 2 if isinstance(value, int) else value / 2)
    changed = search(name, {name: other})
    assert changed.parameters[name] == other
    found = [(own.plan, own.objective, own.evaluations, own.history) for own in (usual, changed)]
    assert found[0] != found[1]


def test_the_junctions_ranges_bound_its_variables():
    bounds = PROBLEMS["junction"](job_for("ga", parameters=SLACK_BOUNDS)).variables
    assert (bounds.lower[0], bounds.upper[1]) == (50, 0.7)


def test_the_page_lists_every_parameter_with_its_default():
    page = (ROOT / "docs" / "papers" / "parameters.md").read_text(encoding="utf-8")
    listed = dict(re.findall(r"^\| `([\w.-]+)` \| ([^|]*?) \|", page, re.MULTILINE))
    assert listed.keys() == {*DECLARED, "platoon.omega.SIGNAL"}
    for name, own in DECLARED.items():
        assert own.default is None or float(listed[name]) == own.default, name


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ga.population", "Give a name and a number"),
        ("ga.population=many", "Give a name and a number"),
        ("population=3", "Start its name with a method"),
        ("ga.size=3", "Those of ga: population"),
        ("ga.population=2.5", "whole"),
        ("ga.population=1", "from 2 to"),
        ("ga.mutation_rate=nan", "from 0 to 1"),
        ("ga.population=inf", "Give a number"),
        ("ga-fitsum.elite=50", "an elite smaller"),
        ("junction.min_cycle=130", "min_cycle of at most"),
    ],
)
def test_a_bad_parameter_is_refused_with_the_remedy(text, message):
    with pytest.raises(InputError, match=message):
        OptimizeOptions(parameters=parse_parameters([text]))


def test_a_weight_for_an_unknown_signal_is_refused():
    with pytest.raises(InputError, match="names no signal"):
        search("platoon", {"platoon.omega.nowhere": 2})


def test_the_command_line_a_study_and_the_api_give_one_plan_and_record(tmp_path):
    config, values = write_street(tmp_path), {"ga.population": 6, "cell-turns.left_chance": 0.3}
    flags = [word for name, value in values.items() for word in ("--set", f"{name}={value}")]
    chosen = "--method", "ga", "--model", "cell-turns"
    assert invoke("optimize", config, "-o", tmp_path / "cli", *chosen, *flags).exit_code == 0
    scenario = tlsumo.load_scenario(config)
    tlsumo.optimize(
        scenario, output=tmp_path / "api", method="ga", model="cell-turns", parameters=values
    )
    (tmp_path / "study.toml").write_text(
        'format_version = 1\nseeds = "1"\nmethods = ["ga:cell-turns", "he-hou"]\n'
        "[optimize.parameters]\nga.population = 6\ncell-turns.left_chance = 0.3\nhe-hou.ants = 4\n"
        f'[[scenario]]\npath = "{config.name}"\n'
    )
    assert invoke("study", tmp_path / "study.toml", "-o", tmp_path / "study").exit_code == 0
    records = [json.loads(path.read_text()) for path in tmp_path.rglob("plan.json")]
    first, *others = (record for record in records if record["method"] == "ga")
    assert len(others) == 2
    assert all(own[key] == first[key] for own in others for key in ("signals", "parameters"))
    assert first["options"]["parameters"] == values
    assert (first["parameters"]["ga.generations"], first["parameters"]["ga.mutation_rate"]) == (
        100,
        0.03,
    )
    with pytest.raises(InputError, match="has no effect on tls"):
        tlsumo.optimize(scenario, method="tls", parameters=values)
