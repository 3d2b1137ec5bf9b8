"""The three timing papers' experiments, with a made-up town in place of the map."""

import numpy as np
import pytest

from tlsumo.core.rules import Rules
from tlsumo.core.template import given_templates
from tlsumo.search.crawl import CrawlSettings, crawl
from tlsumo.studies import adacher, he_hou, teklu
from tlsumo.studies.stand_ins import Town, scaled
from tlsumo.studies.study import StudyOptions
from tlsumo.studies.towns import artery

QUICK = StudyOptions(quick=True)


@pytest.fixture
def town(monkeypatch):
    network, traffic = artery([300], (1, 1), 500, 300, 400)
    made = Town("Twin Lights", network, traffic, given_templates(network, Rules())[0])
    for study in (teklu, adacher):
        monkeypatch.setattr(study, "stand_in", lambda *_: made)
    return made


def test_the_ant_colony_reaches_the_best_of_every_whole_second_plan():
    junction = he_hou.table_1()
    optimum, problem = (
        junction.costs(he_hou.every_timing(junction)).min(),
        he_hou.sound_problem(junction),
    )
    costs = [
        crawl(problem, CrawlSettings(), np.random.default_rng(seed)).cost for seed in range(20)
    ]
    assert costs == pytest.approx([optimum] * 20, rel=1e-12)


def test_he_hou_confirms_webster_but_not_the_rest_of_table_2():
    study = he_hou.reproduce(QUICK)
    assert [finding.agrees for finding in study.findings[:3]] == [True, False, False]
    assert all(float(row[-1]) < 0 for row in study.tables[2].rows)


def test_teklu_beats_the_given_programs_at_three_demands(town):
    study = teklu.reproduce(QUICK)
    rows = study.tables[0].rows
    assert [row[0] for row in rows] == ["x 1", "x 1.25", "x 1.5"]
    assert all(float(row[5]) < float(row[1]) and float(row[2]) < float(row[1]) for row in rows)
    assert "Chester" in study.notes[0]
    assert town.name in study.notes[0]


def test_adacher_compares_every_method_by_evaluations(town):
    study = adacher.reproduce(QUICK)
    rows = study.tables[0].rows
    assert {row[0] for row in rows} == {"-15%", "+0%", "+15%"}
    assert len(rows) == 3 * 4
    assert all(100 > float(row[2]) >= float(row[3]) >= float(row[4]) for row in rows)
    assert town.name in study.notes[0]


def test_scaling_multiplies_every_flow(town):
    before, after = town.traffic.turn_flows(), scaled(town.traffic, 1.25).turn_flows()
    assert after == pytest.approx({turn: 1.25 * flow for turn, flow in before.items()})
