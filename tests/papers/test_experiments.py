"""The papers' experiments and their files, with a made-up town in place of the map."""

import csv
import json
import xml.etree.ElementTree as ET
from dataclasses import replace

import numpy as np
import pytest

from tlsumo.core.paper_parameters import AdacherGenetic, AdacherSwarm, Surrogate
from tlsumo.papers import adacher, he_hou, teklu
from tlsumo.papers.adacher import ARTERIES, LoadedArtery
from tlsumo.papers.experiment import ExperimentOptions
from tlsumo.papers.running import reproduce
from tlsumo.papers.stand_ins import Town, scaled
from tlsumo.papers.towns import artery
from tlsumo.signals.retimable import given_templates
from tlsumo.signals.rules import Rules

QUICK = ExperimentOptions(quick=True)


@pytest.fixture
def town(monkeypatch):
    network, traffic = artery([300], (1, 1), 500, 300, 400)
    edges = [replace(e, name="=A1", shape=((0, i), (99, i))) for i, e in enumerate(network.edges)]
    network = replace(network, edges=tuple(edges))
    made = Town("<b>Twin</b> Lights", network, traffic, given_templates(network, Rules())[0])
    for experiment in (teklu, adacher):
        monkeypatch.setattr(experiment, "stand_in", lambda *_: made)
    return made


def rows(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def figures(folder, paper):
    drawn = sorted(folder.glob(f"{paper}-figure-*.svg"))
    assert all(ET.parse(path).getroot().tag.endswith("svg") for path in drawn)
    assert all(rows(path.with_suffix(".csv")) for path in drawn)
    assert (folder / f"{paper}.html").read_text(encoding="utf-8").count("<img ") == len(drawn)
    return {path.stem.split("-")[len(paper.split("-")) + 1] for path in drawn}


def test_he_hou_gives_opposite_verdicts_by_iterations_and_by_evaluations(tmp_path, monkeypatch):
    monkeypatch.setattr(he_hou, "RUNS", 30)
    reproduce("he-hou", ExperimentOptions(parameters={"he-hou.velocity": 0.31}), tmp_path)
    record = json.loads((tmp_path / "he-hou.json").read_text())
    assert [finding["verdict"] for finding in record["findings"]] == [
        *("reproduced", "not reproduced", "not reproduced"),
        *("not reproduced", "reproduced", "not reproduced"),
    ]
    assert (record["parameters"]["he-hou.velocity"], record["parameters"]["he-hou.ants"]) == (
        0.31,
        20,
    )
    assert figures(tmp_path, "he-hou") == {"2", "3"}
    paper, ours = rows(tmp_path / "he-hou-table-2.csv")[:2]
    assert (paper["capacity"], round(float(ours["capacity"]))) == ("2895", 2895)
    assert all(float(r["objective"]) < 0 for r in rows(tmp_path / "he-hou-table-as-printed.csv"))


def test_teklu_has_its_control_and_five_figures_and_keeps_text_as_text(town, tmp_path):
    result = reproduce("teklu", QUICK, tmp_path)
    table = rows(tmp_path / "teklu-table-figure-9.csv")
    times = {(row["demand"], row["method"]): float(row["mean"]) for row in table}
    for demand in ("1.0", "1.25", "1.5"):
        assert max(times[demand, m] for m in ("GA-FITSUM", "SATOPT")) < times[demand, "given"]
        # With one route for every trip there is nothing to anticipate.
        control = times[demand, "the GA on fixed flows"]
        assert control == pytest.approx(times[demand, "GA-FITSUM"], rel=0.01)
    assert figures(tmp_path, "teklu") == {"6", "7", "8", "9", "10"}
    assert "&lt;b&gt;Twin" in (tmp_path / "teklu.html").read_text(encoding="utf-8")
    assert rows(tmp_path / "teklu-figure-10.csv")[0]["street"] == "'=A1"
    assert result.findings == ()
    assert "eproduced" not in result.markdown()


def test_adacher_starts_all_methods_alike_and_shares_a_folder(town, tmp_path):
    (tmp_path / "adacher.html").write_text("mine")
    reproduce("he-hou", QUICK, tmp_path)
    reproduce("adacher", QUICK, tmp_path)
    assert figures(tmp_path, "adacher") == {"2", "5", "8", "9"}
    assert figures(tmp_path, "he-hou") == {"2", "3"}
    assert (tmp_path / "kept-1" / "adacher.html").read_text() == "mine"
    settled = rows(tmp_path / "adacher-table-equilibrium.csv")
    assert len({row["start"] for row in settled}) == 1
    assert all(float(row["mean"]) < float(row["start"]) for row in settled)
    for row in rows(tmp_path / "adacher-table-arteries.csv"):
        assert float(row["after 600"]) >= float(row["after 1,220"]) >= float(row["at the end"])


def test_adachers_searches_end_by_the_stopping_rule_near_the_textbook_plan():
    road = LoadedArtery(ARTERIES[0], 1.0, None)
    for own in (AdacherGenetic(population=25), AdacherSwarm()):
        found, endless = (road.search(replace(own, patience=n), 0) for n in (10, 300))
        assert found.evaluations < endless.evaluations / 2 > 3000
        assert found.by_iterations[0] == endless.by_iterations[0]
    assert 0.7 < road.search(Surrogate(), 0).end < 1.1


def test_two_values_of_the_seed_share_no_run():
    first, second = (ExperimentOptions(seed=seed).seeds(10, 2) for seed in (0, 1))
    assert (len(first), np.intersect1d(first, second).size) == (10, 0)


def test_scaling_multiplies_every_flow(town):
    before, after = town.traffic.turn_flows(), scaled(town.traffic, 1.25).turn_flows()
    assert after == pytest.approx({turn: 1.25 * flow for turn, flow in before.items()})
