from pathlib import Path

import pytest
from typer.testing import CliRunner

from tests.methods.one_way_street import write_street
from tlsumo.cli.main import app
from tlsumo.core.errors import InputError
from tlsumo.papers.chen import SIZES, instance
from tlsumo.store.graph_file import save_graph

GRAPHS = Path(__file__).parents[2] / "scenarios" / "graphs"


def tlsumo(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stdout


def test_graph_solves_the_papers_path():
    shown = tlsumo("graph", GRAPHS / "yang-yeh-path.json", "--method", "exact")
    assert "): 26\nProved optimal" in shown


def test_an_exact_method_that_is_stopped_gives_its_setting_and_its_gap(tmp_path):
    save_graph(instance("5", 0), tmp_path / "grid.json")
    limit = "--time-limit", "1e-9"
    shown = tlsumo("graph", tmp_path / "grid.json", "--method", "branch-and-bound", *limit)
    assert shown.count("t(r") == 9
    assert "Stopped with a gap of" in shown


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["graph", GRAPHS / "missing.json"], "missing.json: cannot be read"),
        (["graph", GRAPHS / "yang-yeh-path.json", "--method", "ga"], "need the paths"),
        (["graph", GRAPHS / "yang-yeh-path.json", "--method", "webster"], "no method for graphs"),
        (["graph", GRAPHS / "missing.json", "-o", GRAPHS / "missing.json"], "is the input"),
        (["reproduce", "nobody"], "no experiment 'nobody'"),
        (["reproduce", "chen", "--seed", "-1"], "--seed is from 0"),
        (["reproduce", "chen", "--set", "he-hou.ants=5"], "no effect on the experiment chen"),
        (
            ["graph", GRAPHS / "a.json", "--method", "ga", "--set", "pso.inertia=1"],
            "no effect on ga",
        ),
    ],
)
def test_bad_input_is_refused_with_the_reason(arguments, message):
    with pytest.raises(InputError, match=message):
        tlsumo(*arguments)


def test_reproduce_yang_yeh_prints_the_papers_rows_beside_ours():
    shown = tlsumo("reproduce", "yang-yeh", "--quick")
    assert shown.count("| paper ") == shown.count("| ours ") == 6
    assert "| 135.8       | 143.9% | 166.6% " in shown
    assert "gives no verdicts" in shown


def test_reproduce_says_which_options_have_no_effect(tmp_path):
    unused = ["--scenario", str(tmp_path)]
    done = CliRunner().invoke(app, ["reproduce", "he-hou", "--quick", *unused])
    assert (done.exit_code, done.stderr.count("has no effect")) == (0, 1)


def test_chens_cases_have_the_papers_sizes():
    graphs = [instance(case, 0) for case in SIZES]
    assert [graph.size for graph in graphs] == [4, 4, 4, 9, 9, 24, 24]
    flows = [sum(stream.flow for stream in graph.streams) for graph in graphs]
    assert flows == [28, 110, 220, 42, 134, 52, 181]


def test_reproduce_chen_runs_both_tables_and_a_real_area(tmp_path):
    shown = tlsumo(
        "reproduce", "chen", "--quick", "--scenario", write_street(tmp_path), "-o", tmp_path
    )
    assert len(list(tmp_path.glob("chen-table-*.csv"))) == 3
    assert (shown.count("| BB"), shown.count("| GA"), shown.count("| real ")) == (6, 15, 8)
    assert "only the ranking of methods can be compared" in shown
    assert "3 signals of the scenario street.sumocfg" in shown
