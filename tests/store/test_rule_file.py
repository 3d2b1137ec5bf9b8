import json

import pytest

import tlsumo
from tests.showing import invoke
from tests.support import ROOT
from tlsumo.store.rule_file import load_rule_set, recorded_rule_set, rule_record

pytestmark = pytest.mark.usefixtures("each_sumo_run_once")

TOWN = ROOT / "tests" / "release" / "stored" / "1"


@pytest.fixture(scope="module")
def town():
    return tlsumo.load_scenario(TOWN / "town")


def load(town, folder, text, encoding="utf-8"):
    (folder / "mine.toml").write_text(text, encoding=encoding)
    return load_rule_set(str(folder / "mine.toml"), town.network)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_changes_figures_for_all_signals_or_named_ones(town, tmp_path, encoding):
    signal = next(iter(town.network.signals.values()))
    text = f"""extends = "US"
    Min-Cycle = 70
    [signal."{" and ".join(signal.site.streets[::-1]).upper()}"]
    walking_speed = 0.9
    no_crossing = ["{signal.site.undrawn[0].side.compass}"]"""
    found = load(town, tmp_path, text, encoding)
    assert (found.figures.min_cycle, found.figures.walking_speed) == (70, 1.07)
    own = found.at(signal.id)
    assert (own.min_cycle, own.walking_speed) == (70, 0.9)
    assert own.no_crossing == signal.site.undrawn[0].side.edges
    assert recorded_rule_set(json.loads(json.dumps(rule_record(found)))) == found


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("walk = ", "not valid TOML"),
        ("walking_sped = 1", "Try 'walking_speed'"),
        ("walking_speed = 0", "from 0.3 to 3"),
        ("walk = nan", "from 0 to 60"),
        ("min_green = 5.5", "a whole number"),
        ("min_cycle = 130", "above max_cycle"),
        ('extends = "mars"', "Start from one of"),
        ("format_version = 2", "upgrade tlsumo"),
        ("", "is empty"),
        ('protect = ["north"]', "for one signal"),
        ("signal = 3", "a table of their own"),
        ('[signal."Nowhere Lane"]', "no signal 'Nowhere Lane'"),
        ('[signal."High Street"]', "fits several signals"),
        ('[signal.22]\nno_crossing = ["up"]', "'up' is none of the places"),
    ],
)
def test_a_bad_file_is_refused_with_its_name_and_the_remedy(town, tmp_path, text, words):
    with pytest.raises(tlsumo.InputError, match=f"mine.toml: .*{words}"):
        load(town, tmp_path, text)


def test_an_old_plan_is_listed_by_check_and_fails_validate_only_when_asked(town, tmp_path):
    done = invoke("check", TOWN / "town", TOWN / "plan", "--json")
    listed = json.loads(done.stdout)["breaches"]
    assert done.exit_code == 1
    assert {"cycle", "crossing time"} <= {breach["rule"] for breach in listed}
    assert all(" at " in breach["junction"] for breach in listed)
    timed = (breach for breach in listed if breach["rule"] in ("cycle", "crossing time"))
    assert all(breach["found_seconds"] < breach["needed_seconds"] for breach in timed)
    assert len(tlsumo.check(town, TOWN / "plan")) == len(listed)
    assert tlsumo.check(town, TOWN / "plan", rules="simulation") == []
    assert tlsumo.check(town, TOWN / "schedule") != []
    command = "validate", TOWN / "town", TOWN / "plan", "--seeds", 1, "-o", tmp_path
    done = invoke(*command)
    assert (done.exit_code, listed[0]["junction"] in done.stderr) == (0, True)
    assert invoke(*command, "--rules", "street").exit_code == 1


def test_check_audits_the_given_programs():
    assert invoke("check", TOWN / "town").exit_code == 0
    done = invoke("check", TOWN / "town", "--rules", "us")
    assert (done.exit_code, "of yellow, and has 3 s" in done.stdout) == (1, True)


@pytest.mark.parametrize("rules", ["street", "us", "de"])
def test_an_imported_map_is_judged_against_the_textbook_plan(town, tmp_path, rules):
    done = invoke(
        "run", TOWN / "town", "-o", tmp_path, "--rules", rules, "--effort", 0.05, "--no-report"
    )
    assert " against the textbook plan" in done.stdout
    validation = json.loads((tmp_path / "validation.json").read_text())
    assert (validation["baseline"], validation["rules"]["rules"]) == ("textbook", rules)
    # Fifty vehicles leave a search little to find, and days differ by more than two good plans.
    for runs in (validation, validation["other_days"]):
        delay = runs["measures"]["delay"]
        assert delay["plan"] <= 1.1 * runs["textbook"]["delay"] < delay["given"]
    assert tlsumo.check(town, tmp_path, rules=rules) == []
