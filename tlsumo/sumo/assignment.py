"""Iterated assignment: simulate, let some drivers take the route that was faster, repeat."""

import random
import shutil
from dataclasses import replace
from pathlib import Path

from lxml import etree

from tlsumo.core.demand import TRANSIT_CLASSES
from tlsumo.core.scenario import Arrivals, Scenario, on_a_mean_day
from tlsumo.core.schedule import Replayable
from tlsumo.files import xml
from tlsumo.sumo.failures import retried
from tlsumo.sumo.process import run_program
from tlsumo.sumo.programs import additional_elements
from tlsumo.sumo.runs import prepared, run_to_end
from tlsumo.sumo.staging import CONFIG, also_loading, staged

INTERVAL = 900
"""Seconds over which travel times are averaged."""
_TYPES = {"vType", "vTypeDistribution"}
_NEEDED_FOR_ROUTING = _TYPES | {
    *("route", "routeDistribution", "taz"),
    *("busStop", "trainStop", "containerStop", "parkingArea", "chargingStation"),
}
_ROUTES, _CONTEXT, _TIMES = "settled.rou.xml", "context.add.xml", "times.xml"


class Drivers:
    """A scenario's vehicles, each with one route of its own, kept in a scratch folder."""

    def __init__(self, scenario: Scenario, folder: Path) -> None:
        self._folder = folder
        contents = replace(scenario.contents, has_list=True, has_rates=False)
        self.scenario = replace(
            scenario, route_files=(folder / _ROUTES,), contents=contents, arrivals=Arrivals.OWN
        )
        """The scenario on the routes as they stand. Random flows have become a mean day's list."""
        context = etree.Element("additional")
        for path in scenario.additional_files:
            for _, element in additional_elements(path):
                if element.tag in _NEEDED_FOR_ROUTING:
                    context.append(etree.fromstring(etree.tostring(element)))
        (folder / _CONTEXT).write_bytes(xml.serialise(context))
        self._root = self._route(on_a_mean_day(scenario), "--skip-new-routes")
        classes = {
            kind.get("id"): kind.get("vClass")
            for root in (context, self._root)
            for kind in root.iter("vType")
        }
        # The router repeats the types of the additional files, and SUMO refuses them twice.
        known = {element.get("id") for element in context.iter(*_TYPES)}
        for element in list(self._root):
            if element.tag in _TYPES and element.get("id") in known:
                self._root.remove(element)
        self._free = {
            vehicle.get("id"): vehicle.find("route")
            for vehicle in self._root.iterfind("vehicle[route]")
            if vehicle.get("line") is None
            and classes.get(vehicle.get("type")) not in TRANSIT_CLASSES
            and vehicle.find(".//stop") is None
        }
        self._save()

    def _save(self) -> None:
        (self._folder / _ROUTES).write_bytes(xml.serialise(self._root))

    def _route(self, scenario: Scenario, *arguments: object, read: str = "out.xml") -> xml.Element:
        with staged(
            replace(scenario, additional_files=(self._folder / _CONTEXT,)), seed=0
        ) as stage:
            if _TIMES in arguments:
                # By a plain name: SUMO would split a whole path at its commas.
                shutil.copyfile(self._folder / _TIMES, stage / _TIMES)
            config = xml.read_tree(stage / CONFIG)
            inputs = [
                word
                for name in ("net-file", "route-files", "additional-files", "begin", "end")
                for option in config.iterfind(name)
                for word in (f"--{name}", option.get("value"))
            ]
            inputs += [f"--{n}={v}" for n, v in scenario.options if n == "junction-taz"]
            outputs = "-o", "out.xml", "--alternatives-output", "choices.xml"
            quiet = "--no-warnings", "--no-step-log", "--ignore-errors", "--xml-validation=never"
            run_program("duarouter", [*inputs, *outputs, *quiet, *arguments], stage)
            root = xml.read_tree(stage / read)
        root.attrib.clear()
        return root

    def faster_routes(self, plan: Replayable, seed: int) -> tuple[dict[str, str], float]:
        """Run the routes under a plan. Returns each driver's faster route, if there is one, and
        the relative gap: the fraction of their time that all would save on the fastest."""
        _measure_times(self.scenario, plan, seed, self._folder / _TIMES)
        weights = "--weight-files", _TIMES, "--weights.expand", "--gawron.beta", 1
        choices = self._route(self.scenario, *weights, "--keep-all-routes", read="choices.xml")
        faster, spent, saved = {}, 0.0, 0.0
        for vehicle in choices.iterfind("vehicle"):
            costs = {r.get("edges"): float(r.get("cost")) for r in vehicle.iter("route")}
            route = self._free.get(vehicle.get("id"))
            if route is None or route.get("edges") not in costs:
                continue
            own, best = costs[route.get("edges")], min(costs, key=costs.__getitem__)
            spent, saved = spent + own, saved + own - costs[best]
            if costs[best] < own:
                faster[vehicle.get("id")] = best
        return faster, saved / spent if spent else 0.0

    def switch(self, faster: dict[str, str], share: float, seed: int) -> None:
        """Put a random share of these drivers on their faster routes."""
        for name in random.Random(seed).sample(list(faster), round(share * len(faster))):
            self._free[name].set("edges", faster[name])
        self._save()


@retried
def _measure_times(scenario: Scenario, plan: Replayable, seed: int, output: Path) -> None:
    with prepared(scenario, plan, seed) as folder:
        request = etree.Element("additional")
        wanted = {"period": str(INTERVAL), "withInternal": "true", "excludeEmpty": "true"}
        etree.SubElement(request, "edgeData", wanted, id="tlsumo-times", file=_TIMES)
        run_to_end(scenario, plan, seed, folder, also_loading(folder, request))
        shutil.copyfile(folder / _TIMES, output)
