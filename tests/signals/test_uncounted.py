"""Traffic that nobody counted keeps its share of green, under every controller."""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from random import Random

import numpy as np
import pytest

import tlsumo
from tests.osm.maps import SIGNAL, Drawing, network_of
from tests.support import limited
from tests.synchro import Sheet, imported
from tlsumo.core.import_options import ImportOptions
from tlsumo.core.options import OptimizeOptions
from tlsumo.core.plan import Plan
from tlsumo.demand.making import from_counts
from tlsumo.demand.roads import read_roads
from tlsumo.demand.uncounted import uncounted_turns
from tlsumo.search.retiming.control.styles import GAP_STYLES
from tlsumo.signals.checking import plan_breaches
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.retimable import open_signals
from tlsumo.signals.ring_templates import ring_templates
from tlsumo.signals.sequences import alternatives
from tlsumo.signals.uncounted import SHARES_LEFT, UNCOUNTED, uncounted_notes
from tlsumo.store.rule_file import rules_of
from tlsumo.sumo.reader import read_scenario
from tlsumo.workflow.importing import import_area
from tlsumo.workflow.optimize import optimize

CASE = Path(__file__).with_name("uncounted-arm")
ELM_STREET = "Elm Street from the north and Elm Street from the south"


@pytest.fixture(scope="module")
def summary(tmp_path_factory):
    options = ImportOptions(counts=CASE / "counts.csv", duration=120)
    return import_area(CASE / "map.osm", tmp_path_factory.mktemp("arm"), options)


@pytest.fixture(scope="module")
def arm(summary):
    return read_scenario(summary.config)


def elm_share(signal, program):
    """Elm Street's shortest green over the longest cycle."""
    link = next(m.link for m in signal.site.movements if m.side.street == "Elm Street")
    green = sum(p.min_duration or p.duration for p in program.phases if p.state[link] in "Gg")
    longest = sum(p.max_duration or p.duration for p in program.phases)
    return green / float(dict(program.parameters).get("cycleTime", longest))


def any_greens(template, random):
    cycle = random.randint(template.min_cycle, template.max_cycle)
    return template.split(cycle, [random.random() ** 4 for _ in template.stages])


def test_an_uncounted_street_is_named_and_keeps_its_share(summary, arm):
    assert any(ELM_STREET in line for line in summary.lines())
    result, signal = optimize(arm, OptimizeOptions(method="satopt")), arm.network.signals["1"]
    assert any(ELM_STREET in warning for warning in result.warnings)
    for plan in (result.plan, result.textbook):
        assert elm_share(signal, plan.programs["1"]) >= elm_share(signal, signal.program) > 0.3


@pytest.mark.parametrize("limits", [{}, {"cycle": 120}, {"max_cycle": 60}, {"max_green": 30}])
def test_no_template_can_give_less_on_fixed_time_or_under_gap_control(arm, limits):
    signal, random = arm.network.signals["1"], Random(1)
    templates, _, rules = open_signals(
        arm.network, rules_of(OptimizeOptions(**limits), arm.network)
    )
    for template in alternatives(signal, templates["1"], rules):
        for style in (None, *GAP_STYLES):
            greens = any_greens(template, random)
            program = style.program(template, greens, 0) if style else template.program(greens)
            assert elm_share(signal, program) >= elm_share(signal, signal.program)
            breaches = plan_breaches(arm.network, Plan({"1": program}), rules)
            assert UNCOUNTED not in {own.rule for own in breaches}


def test_check_fails_a_plan_that_takes_the_share_unless_the_demand_is_the_users_own(arm, tmp_path):
    given = arm.network.signals["1"].program
    link = next(m.link for m in arm.network.signals["1"].site.movements if m.side.compass == "east")
    longer = [replace(p, duration=p.duration + 10 * (p.state[link] in "Gg")) for p in given.phases]
    plan = Plan({"1": replace(given, phases=tuple(longer))})
    assert {own.rule for own in tlsumo.check(arm, plan)} == {UNCOUNTED}
    (own := tmp_path / "own.rou.xml").write_text('<routes><trip id="a" depart="0"/></routes>')
    assert not tlsumo.check(read_scenario(arm.config, routes=[own]), plan)


def test_a_signal_whose_shares_fit_no_allowed_cycle_is_left_as_it_is(arm):
    assert open_signals(arm.network, limited(max_cycle=24))[:2] == ({}, {"1": SHARES_LEFT})


def uncounted_in(tmp_path, *rows):
    """The uncounted approaches and through movements of three signals along Main Street."""
    drawing = Drawing().nodes({1: (-300, 0), 5: (900, 0)})
    for ref, name in ((2, "A"), (3, "B"), (4, "C")):
        x = 300 * (ref - 2)
        drawing.nodes({ref: (x, 0)}, SIGNAL).nodes({10 + ref: (x, -200), 20 + ref: (x, 200)})
        drawing.way(ref, [10 + ref, ref, 20 + ref], f"{name} Road", highway="residential")
    network = network_of(drawing.way(1, [1, 2, 3, 4, 5], "Main Street").build(), tmp_path)
    roads = read_roads(tmp_path / "built.net.xml", network)
    (table := tmp_path / "counts.csv").write_text(
        "\n".join(["Intersection,EBT,WBT,NBT,NBR,SBT", *rows])
    )
    demand = from_counts(roads, table, ImportOptions(counts=table), np.random.default_rng(1))
    counted = {fit.movement: fit.counted for fit in demand.fits}
    missed, edges = uncounted_turns(roads, counted, demand.flows, 1.0), network.edges
    straight = (
        (edges[c.source], edges[c.target]) for c in network.connections if c.direction == "s"
    )
    return {(int(a.start), int(a.end)) for a, b in straight if (a.id, b.id) in missed}


def test_a_zero_is_a_count_and_a_blank_is_none_and_counts_reach_the_next_signal(tmp_path):
    rows = "Main St & A Rd,600,500,0,0,", "Main St & C Rd,600,500,,40,70"
    assert uncounted_in(tmp_path, *rows) == {(22, 2), (13, 3), (23, 3), (14, 4)}
    beyond = uncounted_in(tmp_path, "Main St & A Rd,600,500,50,0,50")
    assert {step for step in pairwise((1, 2, 3, 4)) if step in beyond} == {(3, 4)}


@pytest.fixture(scope="module")
def synchro(tmp_path_factory):
    sheet = Sheet().set("Lanes", "Volume", 1, NBL=0, NBT=0, NBR=0)
    return imported(sheet, tmp_path_factory.mktemp("synchro"))


@pytest.mark.parametrize("limits", [{}, {"cycle": 130}, {"keep_cycle": True}])
def test_a_synchro_approach_without_volumes_keeps_its_splits_share(synchro, limits):
    network, random = synchro.network, Random(1)
    (note,) = uncounted_notes(network)
    assert note.endswith("First Street from the south.")
    assert note in (synchro.config.parent / "import.json").read_text()
    rules, signal = rules_of(OptimizeOptions(**limits), network), network.signals["1"]
    template, given = ring_templates(network, rules)["1"], parse(signal.program).rings
    links = [m.link for m in signal.site.movements if m.side.compass == "south"]
    held = [n for n, phase in given.phases.items() if any(phase.state[i] == "G" for i in links)]
    for _ in range(4):
        splits = replace(
            template.given_splits, shares=tuple(random.random() for _ in template.pairs)
        )
        program = template.timed(any_greens(template, random), 0, splits)
        rings = parse(program).rings
        for n in held:
            assert (
                rings.phases[n].max_green / rings.cycle
                >= given.phases[n].max_green / given.cycle - 1e-9
            )
        breaches = plan_breaches(network, Plan({"1": program}), rules)
        assert UNCOUNTED not in {own.rule for own in breaches}
