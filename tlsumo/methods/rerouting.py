"""Drivers change their routes to suit a plan: foreseen on a model, and played out in SUMO."""

from collections.abc import Iterator
from contextlib import contextmanager

from tlsumo.core.demand import Traffic
from tlsumo.core.plan import Plan
from tlsumo.core.problem import Progress, no_progress
from tlsumo.core.scenario import Scenario, on_other_days
from tlsumo.core.schedule import Replayable
from tlsumo.core.seeds import search_seed
from tlsumo.models.equilibrium.model import EquilibriumModel
from tlsumo.models.timing.layout import Layout
from tlsumo.sumo.assignment import Drivers
from tlsumo.sumo.scratch import scratch_folder

MOST_ROUNDS = 15
SETTLED_GAP = 0.01
"""Drivers have settled once the fastest routes would save them this fraction of their time."""
_ZONES = 500


def anticipate(scenario: Scenario, traffic: Traffic, plan: Plan) -> Traffic:
    """The same vehicles, in the same order, on equilibrium routes under a plan."""
    layout = Layout(scenario.network, {}, plan)
    model = EquilibriumModel(scenario.network, traffic, layout, most_zones=_ZONES)
    return model.traffic_on(model.running.routes)


@contextmanager
def settled(
    scenario: Scenario, plan: Replayable, progress: Progress = no_progress
) -> Iterator[Scenario]:
    """The scenario with the routes that SUMO's drivers settle on under a plan.

    This is the method of successive averages: after round k, one in k + 1 of the drivers who
    had a faster route take it. The route file lasts as long as the block.
    """
    with scratch_folder() as scratch:
        progress("Letting drivers settle", 0.0)
        drivers = Drivers(scenario, scratch)
        for number in range(1, MOST_ROUNDS + 1):
            # A search's seeds, so that no route is chosen on the run that then measures it.
            seed = search_seed(0, number)
            faster, gap = drivers.faster_routes(plan, seed)
            progress(f"Letting drivers settle (gap {gap:.1%})", number / MOST_ROUNDS)
            if gap <= SETTLED_GAP:
                break
            drivers.switch(faster, 1 / (number + 1), seed)
        if scenario.contents.has_rates and not scenario.contents.has_list:
            yield on_other_days(drivers.scenario)  # Each seed stays another day.
        else:
            yield drivers.scenario
