from itertools import product
from random import Random

from hypothesis import given
from hypothesis import strategies as st

from tests.support import build_crossroads, limited, scenario_with, signal
from tlsumo.core.network import Network
from tlsumo.core.plan import Plan
from tlsumo.models.queue.evaluator import QueueEvaluator
from tlsumo.models.queue.model import QueueModel
from tlsumo.search.retiming import moves
from tlsumo.search.retiming.search import Retiming
from tlsumo.signals.design import Timing
from tlsumo.signals.grouping import Coordination
from tlsumo.signals.retimable import given_templates
from tlsumo.sumo.reader import read_scenario
from tlsumo.sumo.runs import observe

THREE_STAGES = signal("30 Grr, 3 yrr, 6 rGr, 3 ryr, 25 rrG, 3 rry")
TEMPLATE = given_templates(Network((), (), {"x": THREE_STAGES}), limited(max_green=50))[0]["x"]


@given(st.integers(24, 120), st.integers(0, 119), st.permutations(range(3)), st.integers(1, 60))
def test_a_transfer_keeps_the_cycle_the_bounds_and_its_anchor(cycle, offset, stages, seconds):
    timing = Timing(TEMPLATE, TEMPLATE.split(cycle, [3, 1, 2]), offset)
    giver, taker, anchor = stages
    moved = moves.with_greens(timing, moves.transfer(timing, giver, taker, seconds), anchor)
    assert moved.cycle == cycle
    assert all(5 <= green <= 50 for green in moved.greens)
    assert (moves.stage_start(moved, anchor) - moves.stage_start(timing, anchor)) % cycle == 0


def test_the_search_comes_close_to_brute_force_on_one_junction(tmp_path):
    flows = {("wc", "ce"): 0.22, ("nc", "cs"): 0.1}
    routes = "".join(
        f'<flow id="{a}" from="{a}" to="{b}" end="900" probability="{p}"/>'
        for (a, b), p in flows.items()
    )
    scenario = read_scenario(scenario_with(tmp_path, build_crossroads(tmp_path), routes, end=900))
    rules = limited(max_cycle=70)
    template = given_templates(scenario.network, rules)[0]["c"]
    model = QueueModel(scenario.network, [observe(scenario, Plan(), 1).traffic])
    evaluator = QueueEvaluator.of(model, 0)
    choices, apart = {"c": [template]}, Coordination.apart("c")
    searches = (Retiming(evaluator, choices, apart, Random(seed)) for seed in range(3))
    found = [search.refine(search.sweep(1500)[:1], 1500)[0] for search in searches]
    grid = [
        {"c": Timing(template, greens, 0)}
        for greens in product(range(5, 50), repeat=2)
        if 14 <= sum(greens) <= 64
    ]
    evaluator.draw_samples(40)  # On a few days, the best of so many plans is only the luckiest.
    _, middle, worst = sorted(evaluator.costs(found))
    best = min(evaluator.costs(grid))
    assert middle <= 1.03 * best and worst <= 1.05 * best
