import inspect
import re
import subprocess
import sys
import tomllib
from dataclasses import fields, replace

import pytest

import tlsumo
from tests.showing import SHORT_CYCLE
from tests.support import CORRIDOR, ROOT, plain_states
from tlsumo.cli.commands import optimize_command
from tlsumo.sumo.control import connected

# Users' scripts depend on every word of this. Add to it; never change or remove.
PROMISED = {
    "import_area": "source, output, *, bbox=None, polygon=None, radius=None, left_hand=None, "
    "guess_signals=False, crossings=False, vehicles_per_hour=None, counts=None, od=None, "
    "zones=None, duration=None, seed=1, peak=None, hours=None",
    "load_scenario": "path, *, routes=(), begin=None, end=None",
    "optimize": "scenario, *, output=None, method='default', model=None, control='fixed', seed=0, "
    "effort=1.0, time_limit=None, stop_weight=0.0, bus_weight=1.0, reroute=False, "
    "keep_stages=False, lock=(), min_green=None, max_green=None, min_cycle=None, max_cycle=None, "
    "resume=False, scheduler=None",
    "validate": "scenario, plan, *, seeds=(1, 2, 3, 4, 5), scale=1.0, reroute=False, output=None, "
    "report=False, scheduler=None",
    "watch": "scenario, plan, *, seed=1, baseline=False",
    "given_plan": "scenario",
    "load_plan": "scenario, path",
    "save_plan": "scenario, plan, path",
    "apply_plan": "connection, plan",
    "FastModel": "scenario, *, seed=0",
}
FIELDS = {
    "Plan": "programs",
    "Program": "phases offset kind",
    "Phase": "duration state min_duration max_duration",
    "Verdict": "given_delay plan_delay interval gain_percent proven synthetic_demand details",
}
ERRORS = "TlsumoError", "InputError", "SumoError", "DownloadError", "WorkerError"


def test_the_api_is_what_was_promised():
    assert set(tlsumo.__all__) >= {*PROMISED, *FIELDS, *ERRORS, "Scenario"}
    for name, promised in PROMISED.items():
        parameters = inspect.signature(getattr(tlsumo, name)).parameters.values()
        named = re.findall(r"(?:^|, )([a-z_]+)", promised)
        bare = inspect.Signature(
            [p.replace(annotation=p.empty) for p in parameters if p.name in named]
        )
        assert str(bare) == f"({promised})"
    for name, promised in FIELDS.items():
        assert " ".join(field.name for field in fields(getattr(tlsumo, name))).startswith(promised)
    assert {"config", "begin", "end", "synthetic"} <= {f.name for f in fields(tlsumo.Scenario)}
    assert all(issubclass(getattr(tlsumo, name), tlsumo.TlsumoError) for name in ERRORS)


def test_its_defaults_are_those_of_the_command_line():
    command = inspect.signature(optimize_command).parameters
    for name, parameter in inspect.signature(tlsumo.optimize).parameters.items():
        if name not in ("scenario", "output"):
            # On the command line, a repeatable option that is not given is None.
            assert (None if parameter.default == () else parameter.default) == command[name].default


def test_importing_the_package_loads_nothing():
    code = (
        "import sys, tlsumo; print([m for m in sys.modules if m.startswith(('tlsumo.', 'numpy'))])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_types_and_templates_are_declared_as_package_data():
    data = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"][
        "package-data"
    ]
    shipped = {
        file
        for package, patterns in data.items()
        for pattern in patterns
        for file in (ROOT / package.replace(".", "/")).glob(pattern)
    }
    assert {ROOT / "tlsumo" / "py.typed", *ROOT.glob("tlsumo/report/templates/**/*.*")} <= shipped


def test_a_plan_goes_on_a_running_simulation_whole_or_not_at_all(corridor, tmp_path):
    plan = tlsumo.load_plan(corridor, SHORT_CYCLE)
    expected = plain_states(CORRIDOR, SHORT_CYCLE, tmp_path, "-e", 180)["b"]
    with connected("sumo", ["-c", CORRIDOR], tmp_path) as connection:
        connection.simulationStep(130.0)
        program = plan.programs["a"]
        for other in ({"z": program}, {"b": replace(program, kind="actuated")}):
            with pytest.raises(tlsumo.InputError):
                tlsumo.apply_plan(connection, tlsumo.Plan({"a": program, **other}))
        assert connection.trafficlight.getProgram("a") == "0"
        tlsumo.apply_plan(connection, plan)
        for time in range(130, 180):
            connection.simulationStep()
            assert connection.trafficlight.getRedYellowGreenState("b") == expected[time]


def test_the_fast_model_ranks_plans_as_sumo_does():
    scenario = tlsumo.load_scenario(CORRIDOR, end=400)
    plan = tlsumo.load_plan(scenario, SHORT_CYCLE)
    given, short, unnamed = tlsumo.FastModel(scenario).delays(
        [tlsumo.given_plan(scenario), plan, tlsumo.Plan()]
    )
    verdict = tlsumo.validate(scenario, plan, seeds=[1])
    assert given == unnamed
    assert short < 0.7 * given
    assert verdict.plan_delay < 0.7 * verdict.given_delay
    assert (verdict.interval, verdict.proven, verdict.synthetic_demand) == (None, False, True)


def test_bad_plans_and_places_are_refused(corridor_copy, tmp_path):
    scenario = tlsumo.load_scenario(corridor_copy)
    for phases in (
        [],
        [tlsumo.Phase(0, "G" * 14)],
        [tlsumo.Phase(9, "x" * 14)],
        [tlsumo.Phase(9, "G")],
    ):
        with pytest.raises(tlsumo.InputError):
            tlsumo.validate(scenario, tlsumo.Plan({"a": tlsumo.Program(tuple(phases))}))
    with pytest.raises(tlsumo.InputError, match="part of the scenario"):
        tlsumo.save_plan(scenario, tlsumo.Plan(), corridor_copy)
    with pytest.raises(tlsumo.InputError, match="output="):
        tlsumo.validate(scenario, tlsumo.Plan(), report=True)
