"""A plan goes back into the user's file, and nothing else there changes."""

import shutil
from dataclasses import replace
from random import Random

import pytest

import tlsumo
from tests.synchro import CEDAR, SAVED, Sheet, imported, model_of
from tlsumo.core.options import OptimizeOptions
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.ring_templates import Splits, ring_templates
from tlsumo.store.rule_file import rules_of
from tlsumo.store.utdf_files import utdf_contents
from tlsumo.utdf.building import signals_of
from tlsumo.utdf.reading import read_model
from tlsumo.utdf.records import read_records
from tlsumo.utdf.streets import UtdfStreets
from tlsumo.utdf.writing import plan_utdf

TIMING_RECORDS = {
    *("Cycle Length", "Offset", "BRP", "MaxGreen", "End"),
    *(local + name for local in ("", "Local") for name in ("Start", "Yield", "Yield170")),
}


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    return imported(Sheet(), tmp_path_factory.mktemp("cedar"))


def random_plan(scenario, seed):
    random, programs = Random(seed), {}
    rules = rules_of(OptimizeOptions(), scenario.network)
    for name, own in ring_templates(scenario.network, rules).items():
        cycle = random.randint(own.min_cycle, own.max_cycle)
        splits = Splits(
            random.random() < 0.2,
            tuple(random.random() for _ in own.pairs),
            tuple(random.random() < 0.5 for _ in own.pairs),
        )
        greens = own.split(cycle, [random.random() + 0.01 for _ in own.stages])
        programs[name] = own.timed(greens, random.randrange(cycle), splits)
    return tlsumo.Plan(programs)


def written(scenario, plan, source, target):
    records = read_records(source)
    target.write_bytes(plan_utdf(records, read_model(records), scenario.network, plan))
    return target


@pytest.mark.parametrize("way", SAVED)
def test_a_plan_is_written_as_the_file_was_saved(way, scenario, tmp_path):
    source, target = Sheet().save(tmp_path / "x.csv", **SAVED[way]), tmp_path / "y.csv"
    for unchanged in tlsumo.Plan(), tlsumo.given_plan(scenario):
        assert written(scenario, unchanged, source, target).read_bytes() == source.read_bytes()
    plan = random_plan(scenario, 1)
    plain = written(scenario, plan, CEDAR, tmp_path / "plain.csv")
    assert model_of(written(scenario, plan, source, target)) == model_of(plain) != model_of(CEDAR)
    encoding = SAVED[way].get("encoding", "utf-8")
    lines = (path.read_bytes().decode(encoding).splitlines(True) for path in (source, target))
    for old, new in zip(*lines, strict=True):
        assert old == new or new.lstrip(' "').startswith(tuple(TIMING_RECORDS))


@pytest.mark.parametrize("seed", range(20))
def test_a_written_plan_is_consistent_and_reads_back_as_itself(seed, scenario, tmp_path):
    plan = random_plan(scenario, seed)
    sheet = Sheet(path := written(scenario, plan, CEDAR, tmp_path / "x.csv"))
    model = model_of(path)
    assert not model.notes
    for node, signal in signals_of(model, UtdfStreets(model).paths()).items():
        planned = plan.programs[str(node)]
        old, new = parse(planned).rings, parse(signal.program).rings
        assert (new.groups, new.coordinated, new.cycle) == (old.groups, old.coordinated, old.cycle)
        assert new.max_recall == old.max_recall
        assert signal.program.offset == pytest.approx(planned.offset, abs=0.01)
        offset = float(sheet.cells("Timeplans", "Offset", node)["DATA"])
        for number, phase in old.phases.items():

            def cell(name, node=node, number=number):
                return float(sheet.cells("Phases", name, node)[f"D{number}"])

            assert cell("MaxGreen") == pytest.approx(phase.max_green)
            assert phase.split >= cell("MinSplit")
            for apart in (
                cell("Yield") - cell("Start") - cell("MaxGreen"),
                cell("End") - cell("Yield") - cell("Yellow") - cell("AllRed"),
                cell("Yield") - cell("Yield170") - (cell("DontWalk") if number in (2, 6) else 0),
                *(cell(n) - cell(f"Local{n}") - offset for n in ("Start", "Yield", "Yield170")),
            ):
                assert round(apart, 2) % old.cycle == 0


@pytest.mark.parametrize("lacking", ["cells", "records"])
def test_a_setting_that_the_file_lacked_is_added(lacking, scenario, tmp_path):
    sheet = Sheet().drop("Phases", "Start")
    if lacking == "records":
        sheet.drop("Timeplans", "Offset", node=1).drop("Phases", "BRP", node=3)
    else:
        sheet.set("Timeplans", "Offset", 1, DATA="").set("Phases", "BRP", 3, D1="", D2="")
    source, swapped = sheet.save(tmp_path / "x.csv", quoting=1), False

    def timings(path):
        return [
            (own.offset, [replace(phase, start=None) for phase in own.phases.values()])
            for own in model_of(path).controllers.values()
        ]

    for plan in (random_plan(scenario, seed) for seed in range(4)):
        whole = written(scenario, plan, CEDAR, tmp_path / "whole.csv")
        assert timings(written(scenario, plan, source, tmp_path / "y.csv")) == timings(whole)
        swapped |= model_of(whole).controllers[3].phases[1].position == 2
    assert swapped


def test_the_nodes_that_were_cut_away_keep_their_timings(tmp_path):
    scenario = imported(Sheet(), tmp_path, nodes=[2, 3])
    content = utdf_contents(scenario, random_plan(scenario, 1))["plan.utdf.csv"]
    changed = set(content.splitlines()) - set(CEDAR.read_bytes().splitlines())
    assert {line.split(b",")[1] for line in changed} == {b"2", b"3"}


def test_a_copy_that_no_longer_matches_its_scenario_is_refused(scenario, tmp_path):
    folder = shutil.copytree(scenario.config.parent, tmp_path / "copy")
    Sheet().set("Phases", "MaxGreen", 3, D1=10, D2=43).save(folder / "scenario.utdf.csv")
    with pytest.raises(tlsumo.InputError, match="signal 3, so one of them was edited"):
        tlsumo.optimize(tlsumo.load_scenario(folder), output=tmp_path / "out")


def test_a_named_encoding_overrules_the_guess_and_is_kept_in_the_plan(scenario, tmp_path):
    path, street = tmp_path / "named.csv", "Młyńska"
    text = CEDAR.read_text(encoding="utf-8").replace("Cedar", street)
    path.write_text(text, encoding="mac-latin2")
    model = read_model(records := read_records(path, "mac-latin2"))
    assert any(street in link.name for link in model.links.values())
    written = plan_utdf(records, model, scenario.network, random_plan(scenario, 0))
    assert written != records.content
    assert written.decode("mac-latin2").count(street) == text.count(street)
