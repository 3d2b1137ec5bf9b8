"""Each file that a release stored opens whole."""

import csv
from pathlib import Path

import pytest

import tlsumo
from tests.release.outputs import SECOND, keys_of, only, read, rows_of
from tests.showing import invoke
from tlsumo import load_graph, save_graph
from tlsumo.core.graph_exchange import from_networkx, to_networkx
from tlsumo.signals.control.parsing import parse
from tlsumo.store.folder_parts import RECORD, file_digest, read_record
from tlsumo.store.plan_files import recorded_rules
from tlsumo.store.rule_file import load_rule_set


def within(old, new):
    """Whether all of an old document is in a new one, to the tolerance of another SUMO."""
    if isinstance(old, dict):
        return all(within(old[key], new[key]) for key in old.keys() - {"versions"})
    if isinstance(old, list):
        return len(old) == len(new) and all(map(within, old, new))
    return new == (pytest.approx(old, rel=0.05, abs=0.5) if isinstance(old, float) else old)


def test_an_imported_scenario_runs_and_its_counts_template_can_be_filled_in(stored):
    scenario = tlsumo.load_scenario("town")
    assert (scenario.begin, scenario.end, scenario.synthetic) == (0, 200, True)
    signals = {signal["id"] for signal in read("town/import.json")["signals"]}
    assert tlsumo.given_plan(scenario).programs.keys() == signals
    rows = rows_of("town/counts-template.csv")
    with Path("counts.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows({**row, "count": 20} for row in rows)
    tlsumo.import_area("town", "counted", counts="counts.csv", duration=200)
    assert len(Path("counted/counts-fit.csv").read_text().splitlines()) == 1 + len(rows)


@pytest.mark.parametrize("name", ["plan", "plan/plan.json", "plan/plan.add.xml"])
def test_a_plan_loads_and_is_saved_as_it_was(stored, name):
    scenario = tlsumo.load_scenario("town")
    tlsumo.save_plan(scenario, tlsumo.load_plan(scenario, name), "again.add.xml")
    assert Path("again.add.xml").read_bytes() == Path("plan/plan.add.xml").read_bytes()


def test_a_plan_validates_as_it_did_and_its_search_reaches_the_report(release, stored):
    assert invoke("validate", "town", "plan", "--seeds", "1-2", "--report").exit_code == 0
    old, new = read(release / "plan/validation.json"), read("plan/validation.json")
    # A release proved a plan on the list alone. Today's proof needs other days as well.
    assert new["proven"] == (old.pop("proven") and new["other_days"]["proven"])
    assert within(old, new)
    evaluations = read("plan/plan.json")["search"]["evaluations"]
    assert f"{evaluations:,}" in Path("plan/report.html").read_text(encoding="utf-8")


def test_a_schedule_validates(stored):
    assert tlsumo.validate(tlsumo.load_scenario("town"), "schedule", seeds=[1]).gain_percent > 20


def test_the_plans_of_a_comparison_and_of_a_study_load(stored):
    scenario = tlsumo.load_scenario("town")
    ranked = [Path("ranked", entry["plan"]) for entry in read("ranked/comparison.json")["ranking"]]
    plans = [tlsumo.load_plan(scenario, path) for path in (*ranked, "study/plans/town/webster")]
    assert [len(plan.programs) for plan in plans] == [4, 4, 4]


def test_a_graph_is_saved_as_it_was_through_the_documented_functions(stored):
    save_graph(from_networkx(to_networkx(load_graph(Path("graph.json")))), Path("again.json"))
    assert within(read("graph.json"), read("again.json"))


@only(SECOND)
def test_each_folder_record_still_vouches_for_its_files(release):
    records = list(release.rglob(RECORD))
    assert len(records) == 18
    for path in records:
        entries = read_record(path.parent)
        assert entries.keys() == read(path)["files"].keys()
        there = [name for name in entries if (path.parent / name).exists()]
        assert there
        assert all(entries[name].sha256 == file_digest(path.parent / name) for name in there)


@only(SECOND)
@pytest.mark.parametrize(
    ("site", "folder", "kind"), [("counted", "actuated", "actuated"), ("cedar", "cedar", "NEMA")]
)
@pytest.mark.parametrize("name", ["plan.json", "plan.add.xml"])
def test_a_plan_with_detectors_loads_and_is_saved_as_it_was(stored, site, folder, kind, name):
    scenario = tlsumo.load_scenario(site)
    plan = tlsumo.load_plan(scenario, Path(folder, name))
    assert kind in {program.kind for program in plan.programs.values()}
    tlsumo.save_plan(scenario, plan, "again.add.xml")
    assert Path("again.add.xml").read_bytes() == Path(folder, "plan.add.xml").read_bytes()


@only(SECOND)
def test_a_rule_file_means_what_the_plan_made_under_it_records(stored):
    network = tlsumo.load_scenario("town").network
    from_file = load_rule_set("rules.toml", network)
    for rule_set in from_file, recorded_rules(Path("ruled")).rule_set:
        school, other = rule_set.at("23"), rule_set.at("22")
        assert (school.absolute, school.walking_speed) == (True, 0.9)
        assert school.no_crossing == ("106#1", "-106#1")
        assert (other.min_cycle, other.no_crossing) == (40, ())


@only(SECOND)
@pytest.mark.parametrize(
    ("folder", "table", "columns"),
    [
        ("counted", "counts-simulated.csv", ("movement", "counted_per_hour")),
        ("cedar", "lane-groups.csv", ("node", "lane_group", "lanes", "storage")),
    ],
)
def test_what_an_import_kept_of_its_source_reaches_the_report(
    release, stored, folder, table, columns
):
    Path(folder, table).unlink()
    assert invoke("validate", folder, folder, "--seeds", "1-2", "--report").exit_code == 0
    old, new = (
        [[row[column] for column in columns] for row in rows_of(top / folder / table)]
        for top in (release, stored)
    )
    assert new == old
    assert within(*(read(top / folder / "validation.json")["runs"] for top in (release, stored)))
    assert keys_of(release / folder / table) <= keys_of(stored / folder / table)
    assert not list(Path(folder).glob("kept-*")), "its files were not known as tlsumo's"


@only(SECOND)
def test_a_plan_for_synchro_imports_with_its_cycles(stored):
    again = tlsumo.import_area("cedar/plan.utdf.csv", "again", duration=60)
    planned = tlsumo.load_plan(tlsumo.load_scenario("cedar"), "cedar")
    old, new = (
        {name: parse(program).rings.cycle for name, program in plan.programs.items()}
        for plan in (planned, tlsumo.given_plan(again))
    )
    assert new == pytest.approx(old)
