"""Try synthetic demand in SUMO, and thin it where it jams.

Capacity formulas miss what locks a network up: queues that reach back into the junction
before, and cars that block each other while changing lanes.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from tlsumo.core.network import Network
from tlsumo.core.problem import Floats
from tlsumo.demand.routefile import Flow, free_trips, period_for, routes_xml
from tlsumo.files import xml
from tlsumo.sumo.failures import retried
from tlsumo.sumo.runs import run_sumo

MOST_TRIALS = 6
_MARGIN = 1.15
"""Trials run this much more traffic, so that what passes also flows on other seeds."""
_TOLERATED_STUCK = 0.02
_TOLERATED_TELEPORTS = 0.002
_MOST_THINNING = 0.35
_OVERSHOOT = 1.5
"""A flow is thinned by this times the share of stuck cars on the worst edge of its route."""


@retried
def _trial(
    network: Network, flows: Sequence[Flow], inputs: Sequence[object], folder: Path
) -> tuple[Floats, Floats, int]:
    """Each flow's cars, those that stood far longer than signals explain, and all teleports."""
    cycle = max([90.0, *(signal.program.cycle for signal in network.signals.values())])
    period = period_for((flows[0].begin, flows[0].end), free_trips(network, flows))
    heavier = [flow._replace(vehicles=_MARGIN * flow.vehicles) for flow in flows]
    (folder / "trial.rou.xml").write_bytes(routes_xml(network, heavier, period, "synthetic"))
    options = [
        *("--route-files=trial.rou.xml", f"--time-to-teleport={2 * cycle}"),
        *("--tripinfo-output=trial.xml", f"--end={period.end}", "--xml-validation=never"),
        *("--tripinfo-output.write-unfinished", "--tripinfo-output.write-undeparted"),
    ]
    run_sumo([*inputs, *options, "--error-log=trial.log"], folder)
    log = (folder / "trial.log").read_text(errors="replace")
    teleported = re.findall(r"Teleporting vehicle '([^']+)'", log)
    cars, stuck = np.zeros((2, len(flows)))
    signalled = {link.source for link in network.connections if link.signal}
    jumped = set(teleported)
    for trip in xml.children(folder / "trial.xml"):
        number = int(trip.get("id").partition(".")[0].rpartition("-")[2])
        signals = len(signalled.intersection(flows[number].route))
        stood = float(trip.get("waitingTime")) + float(trip.get("departDelay"))
        cars[number] += 1
        stuck[number] += stood > cycle * (2 + signals / 2) or trip.get("id") in jumped
    return cars, stuck, len(teleported)


def thin_until_flowing(
    network: Network,
    flows: Sequence[Flow],
    inputs: Sequence[object],
    folder: Path,
    on_trial: Callable[[int], None],
) -> tuple[list[Flow], bool]:
    """The flows at the rates that are left, and whether they passed a trial.

    `inputs` are SUMO's options for the network, relative to `folder`.
    """
    kept = list(flows)
    for trial in range(MOST_TRIALS):
        on_trial(trial)
        cars, stuck, teleports = _trial(network, kept, inputs, folder)
        total = cars.sum()
        if stuck.sum() <= _TOLERATED_STUCK * total and teleports <= _TOLERATED_TELEPORTS * total:
            return kept, True
        users, victims = np.zeros((2, len(network.edges)))
        for flow, own, own_stuck in zip(kept, cars, stuck, strict=True):
            users[list(flow.route)] += own
            victims[list(flow.route)] += own_stuck
        jam = np.minimum(_OVERSHOOT * victims / (users + 1), _MOST_THINNING)
        kept = [f._replace(vehicles=f.vehicles * (1 - jam[list(f.route)].max())) for f in kept]
    return kept, False
