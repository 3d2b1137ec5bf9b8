"""Rules and limits reach a Synchro file's controllers, and the file that comes back."""

import re
from dataclasses import replace

import pytest

import tlsumo
from tests.showing import invoke
from tests.synchro import CEDAR, Sheet, imported, model_of
from tlsumo.core.options import OptimizeOptions
from tlsumo.signals.checking import plan_breaches
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.ring_templates import ring_templates
from tlsumo.store.rule_file import rules_of
from tlsumo.store.utdf_files import utdf_contents

OWN_RULES = """extends = "street"
absolute = true
min_yellow = 5
min_green = 12

[signal."{}"]
protect_only = ["{}"]
"""


def every_phase(value):
    return {f"D{number}": value for number in range(1, 9)}


@pytest.fixture(scope="module")
def cedar(tmp_path_factory):
    return imported(Sheet(), tmp_path_factory.mktemp("cedar"))


@pytest.fixture(scope="module")
def weak(tmp_path_factory):
    """Node 1 has 2 s of yellow, no red and 2 s minimum greens on a 40 mph road."""
    sheet, greens = Sheet(), dict(zip(every_phase(0), (16, 36, 12, 28) * 2, strict=True))
    for name, value in (("MinGreen", 2), ("Yellow", 2), ("AllRed", 0)):
        sheet.set("Phases", name, 1, **every_phase(value))
    return imported(sheet.set("Phases", "MaxGreen", 1, **greens), tmp_path_factory.mktemp("weak"))


def rule_file(folder, node, approach):
    (path := folder / "own.toml").write_text(OWN_RULES.format(node, approach))
    return str(path)


def shortest_plan(scenario, **options):
    rules = rules_of(OptimizeOptions(**options), scenario.network)
    templates = ring_templates(scenario.network, rules)
    return tlsumo.Plan({n: own.program(own.stretched_greens(1)) for n, own in templates.items()})


def returned(scenario, plan, folder):
    (path := folder / "plan.csv").write_bytes(utdf_contents(scenario, plan)["plan.utdf.csv"])
    return path


def test_check_holds_a_file_to_the_rules_that_are_asked_for(weak, tmp_path):
    german = invoke("check", weak.config, "--rules", "de")
    assert german.exit_code == 1
    for words in ("phase 2 needs 4.4 s of yellow, and has 2 s", "[intergreen]", "[red-amber]"):
        assert words in german.stdout
    own = invoke("check", weak.config, "--rules", rule_file(tmp_path, 2, "west"))
    assert own.exit_code == 1
    assert "First Street: phase 1 needs 12 s of green, and has 2 s" in own.stdout
    assert "First Street: phase 1 needs 5 s of yellow, and has 2 s" in own.stdout
    assert re.search(r"Second Street: the left turn from the west .*\[protected turn\]", own.stdout)


def test_auto_trusts_the_file_and_advises_what_us_would_ask(cedar):
    done = invoke("check", cedar.config)
    assert done.exit_code == 0
    assert "phase 2 needs 4.4 s of yellow, and has 4.3 s" in done.stdout
    assert not any(own.changes for own in shortest_plan(cedar).programs.values())


def test_a_turn_without_a_phase_of_its_own_is_refused(weak, tmp_path):
    with pytest.raises(tlsumo.InputError, match=r'signal 2 .*"protected turn".*--lock 2'):
        tlsumo.optimize(weak, output=tmp_path / "out", rules=rule_file(tmp_path, 2, "west"))


def test_what_the_rules_change_is_listed_and_written(weak, tmp_path):
    rules = rule_file(tmp_path, 1, "north")
    plan = shortest_plan(weak, rules=rules)
    assert {
        "the yellow of phase 1 grows from 2 to 5 s",
        "the minimum green of phase 1 grows to 12 s",
        "the left turn from the north no longer goes in phase 4",
    } <= set(plan.programs["1"].changes)
    sheet = Sheet(path := returned(weak, plan, tmp_path))
    assert [sheet.cells("Lanes", "PermPhase1", 1)[own] for own in ("SBL", "NBL")] == ["", "8"]
    assert sheet.cells("Phases", "MinSplit", 1)["D2"] == "30"  # 27 s, and 3 s more of yellow
    again = tlsumo.import_area(path, tmp_path / "again", duration=60)
    assert not model_of(path).notes
    assert tlsumo.check(again, rules=rules) == []


def test_the_us_clearances_come_back_in_the_file(weak, tmp_path):
    plan = shortest_plan(weak, rules="us", lock=("2", "3"))
    written = model_of(returned(weak, plan, tmp_path)).controllers[1]
    for number, phase in parse(plan.programs["1"]).rings.phases.items():
        own = written.phases[number]
        assert (own.yellow, own.red, own.max_green) == (phase.yellow, phase.red, phase.max_green)
        assert own.yellow >= 3
        assert own.red >= 1
        assert own.split >= own.least_split


@pytest.mark.usefixtures("one_round")
def test_green_limits_hold_in_both_plan_files(tmp_path):
    quick = "--duration", 120, "--effort", 0.01, "--seeds", 1, "--no-report"
    done = invoke("run", CEDAR, "-o", tmp_path, *quick, "--min-green", 12, "--max-green", 30)
    assert done.exit_code == 0, done.output
    greens = re.findall(r'minDur="(.*?)" maxDur="(.*?)"', (tmp_path / "plan.add.xml").read_text())
    assert len(greens) == 18
    assert all(12 <= float(low) <= float(high) <= 30 for low, high in greens)
    for controller in model_of(tmp_path / "plan.utdf.csv").controllers.values():
        for phase in controller.phases.values():
            assert 12 <= phase.min_green <= phase.max_green <= 30
            assert phase.min_green + phase.clearance <= phase.min_split <= phase.split


@pytest.mark.parametrize("is_older", [False, True])
def test_a_limit_raises_the_files_minimum_where_sumos_is_above_it(is_older, cedar, tmp_path):
    """Phase 4 of node 3 has 7 s in the file, and 8.9 s in SUMO for its pedestrian calls."""
    signals = dict(cedar.network.signals)
    for name, signal in signals.items() if is_older else ():
        kept = tuple(own for own in signal.program.parameters if own[0] != "tlsumo.min-greens")
        signals[name] = signal.running(replace(signal.program, parameters=kept))
    scenario = replace(cedar, network=replace(cedar.network, signals=signals))
    plan = shortest_plan(scenario, min_green=8)
    phases = model_of(returned(scenario, plan, tmp_path)).controllers[3].phases
    assert [phases[number].min_green for number in (1, 2, 4)] == [8, 10, 8]
    lower, plain = (shortest_plan(scenario, min_green=own) for own in (2, None))
    assert utdf_contents(scenario, lower) == utdf_contents(scenario, plain)


@pytest.mark.parametrize(
    ("limits", "words", "nearest"),
    [
        ({"max_cycle": 40}, "signal 1 .* a cycle of at least 78 s", {"max_cycle": 78}),
        ({"max_green": 15}, "--max-green of at least 23 s", {"max_green": 23}),
        (
            {"min_green": 30},
            "at least 14. s .* or a --min-green of at most 2. s",
            {"min_green": 23},
        ),
    ],
)
def test_a_limit_that_cannot_be_met_gives_the_nearest_that_can(limits, words, nearest, cedar):
    with pytest.raises(tlsumo.InputError, match=words):
        shortest_plan(cedar, **limits)
    assert len(shortest_plan(cedar, **nearest).programs) == 3


def test_one_cycle_for_all_leaves_a_free_signal_free(tmp_path):
    scenario = imported(Sheet().set("Timeplans", "Control Type", 2, DATA=1), tmp_path)
    options = OptimizeOptions(min_cycle=110, max_cycle=110)
    network, rules = scenario.network, rules_of(options, scenario.network)
    assert {own.signal for own in plan_breaches(network, tlsumo.given_plan(scenario), rules)} == {
        "1",
        "3",
    }
    assert not parse(shortest_plan(scenario, min_cycle=110, max_cycle=110).programs["2"]).keeps_time
