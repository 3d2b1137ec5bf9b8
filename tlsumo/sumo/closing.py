"""Who is still on the way when a run ends. Only a saved state of SUMO says where they are."""

from __future__ import annotations

import math
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from tlsumo.core.errors import SumoError
from tlsumo.core.network import Network
from tlsumo.core.scenario import Scenario
from tlsumo.files import xml
from tlsumo.signals.names import junction_name, link_name

STATISTICS = "statistics.xml"
LONGEST_RUN = 7 * 86400
"""Simulated seconds after which a scenario without an end time is taken to be stuck."""
_FIRST_LOOK = 1800  # simulated seconds, before the first look for a vehicle that can never go on
_LAST_STATE = "state.xml"


class RoutePlace(NamedTuple):
    """A vehicle's route, and which of its edges it is on or waits to enter."""

    edges: list[str]
    step: int


def _places(path: Path) -> dict[str, RoutePlace]:
    routes, found = {}, {}
    for element in xml.children(path):
        if element.tag == "route":
            routes[element.get("id")] = element.get("edges")
        elif element.tag == "vehicle" and element.get("route") in routes:
            # Its state begins with its flags, its time of entry and its place in the route.
            step = int(element.get("state").split()[2])
            found[element.get("id")] = RoutePlace(routes[element.get("route")].split(), step)
    return found


class Closing:
    """The end of a finished run, in its staged folder."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.statistics = xml.read_tree(folder / STATISTICS)
        self.time = float(self.statistics.find("performance").get("end"))

    @cached_property
    def unfinished(self) -> dict[str, RoutePlace]:
        """The vehicles on the way by id, but for those of a flow that fell due in the last step."""
        path = self._folder / _LAST_STATE
        return _places(path) if path.exists() else {}


def _closed_turns(network: Network) -> dict[tuple[str, ...], str]:
    """The turns from edge to edge that never get green, each with the cause and the remedy."""
    closed, served = dict[tuple[str, ...], str](), set()
    for way in network.connections:
        turn = network.edges[way.source].id, network.edges[way.target].id
        signal = network.signals.get(way.signal or "")
        if (
            signal is None
            or signal.untouchable
            or any(phase.state[way.link] not in "ruyY" for phase in signal.program.phases)
        ):
            served.add(turn)
            continue
        closed[turn] = (
            f"{junction_name(signal)}: {link_name(signal, way.link)} never gets green, so "
            f"{{vehicle}} waits for ever and the run cannot end. Give link {way.link} of signal "
            f"{signal.id} a green, or the scenario an end time."
        )
    return {turn: words for turn, words in closed.items() if turn not in served}


class StateWatch:
    """Has SUMO save its last state or, without an end time, states that show it to be stuck."""

    def __init__(self, scenario: Scenario, folder: Path, running: Network | None = None) -> None:
        """Watch a run. `running` has the run's programs, if an endless red would matter."""
        self._folder, self._closed = folder, _closed_turns(running) if running else {}
        begin, step = scenario.run_begin, scenario.step_length
        if scenario.run_end is not None:
            last = math.ceil(round((scenario.run_end - begin) / step, 6)) - 1
            self._times = {_LAST_STATE: begin + last * step}
            return
        looks = [_FIRST_LOOK * 2**doubling for doubling in range(8)] if self._closed else []
        self._times = {
            f"state-{seconds}.xml": begin + round(seconds / step) * step
            for seconds in (*looks, LONGEST_RUN)
        }

    def arguments(self) -> list[str]:
        times = ",".join(f"{time:.3f}" for time in self._times.values())
        return ["--save-state.times", times, "--save-state.files", ",".join(self._times)]

    def look(self) -> None:
        """Raises if a run without an end time can never end."""
        is_too_long = (self._folder / f"state-{LONGEST_RUN}.xml").exists()
        if self._closed:
            self._refuse_endless_red()
        if is_too_long:
            raise SumoError(
                "vehicles are still driving after a week. Give the scenario an end time."
            )

    def _refuse_endless_red(self) -> None:
        for path in sorted(self._folder.glob("state-*.xml")):
            if not path.read_bytes().rstrip().endswith(b"</snapshot>"):
                continue  # SUMO is still writing it.
            for vehicle, (edges, step) in _places(path).items():
                if words := self._closed.get(tuple(edges[step : step + 2])):
                    raise SumoError(words.replace("{vehicle}", vehicle))
            path.unlink()
