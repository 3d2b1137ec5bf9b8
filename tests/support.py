"""Scenarios and plain SUMO runs for tests. Nothing here goes through tlsumo's own measuring."""

import subprocess
import sys
import xml.etree.ElementTree as ET
from dataclasses import replace
from pathlib import Path
from statistics import fmean

from tlsumo.core.network import Signal
from tlsumo.core.plan import Phase, Program
from tlsumo.signals.rules import Limits, Rules
from tlsumo.sumo.process import run_program
from tlsumo.workers.executor import Executor
from tlsumo.workers.pool import LocalPool

ROOT = Path(__file__).parent.parent
CORRIDOR = ROOT / "scenarios" / "corridor" / "corridor.sumocfg"
TLSUMO = [sys.executable, "-m", "tlsumo"]


def tlsumo(*arguments, **options):
    return subprocess.run(
        [*TLSUMO, *map(str, arguments)], capture_output=True, text=True, **options
    )


def scripted_sumo(outcome):
    """An executor that starts no SUMO: `outcome` gives the result of each run."""

    class Scripted(LocalPool):
        def simulate(self, runs, on_result):
            return list(map(outcome, runs))

    return Executor(Scripted())


def phases(text):
    """Phases from "30 Gr, 3 yr"; a third and fourth word are minDur and maxDur."""
    rows = (row.split() for row in text.split(","))
    return tuple(Phase(float(row[0]), row[1], *map(float, row[2:])) for row in rows)


def resting(program):
    """Gap control whose greens go on until a vehicle calls another."""
    count = len(program.phases)
    own = (
        replace(phase, attributes=(*phase.attributes, ("next", f"{index} {(index + 1) % count}")))
        if phase.min_duration is not None and not phase.fixed
        else phase
        for index, phase in enumerate(program.phases)
    )
    return replace(program, phases=tuple(own))


def signal(text, yields=(), crossings=None):
    return Signal("x", Program(phases(text)), yields=frozenset(yields), crossings=crossings or {})


def write_config(path, **options):
    lines = "".join(f'<{k.replace("_", "-")} value="{v}"/>' for k, v in options.items())
    path.write_text(f"<configuration>{lines}</configuration>", encoding="utf-8")
    return path


def plain_trips(config, folder, *extra):
    """The record of each vehicle and each person, from sumo on the command line."""
    trips = folder / "plain-trips.xml"
    unfinished = ["--tripinfo-output.write-unfinished", "--tripinfo-output.write-undeparted"]
    run_program("sumo", ["-c", config, "--tripinfo-output", trips, *unfinished, *extra])
    return list(ET.parse(trips).getroot())


def plain_delay(config, folder, *extra):
    """Mean time loss plus insertion delay, and the number of vehicles, but for a warm-up's."""
    trips = [row for row in plain_trips(config, folder, *extra) if row.tag == "tripinfo"]
    rows = [row.attrib for row in trips if not row.get("id").startswith("warm-up-")]
    return fmean(float(row["timeLoss"]) + float(row["departDelay"]) for row in rows), len(rows)


def plain_states(config, plan_file, folder, *extra):
    """What each signal shows in each step of plain `sumo -a`: {signal: {time: state}}."""
    probe, states = folder / "probe.add.xml", folder / "states.xml"
    probe.write_text(f'<additional><timedEvent type="SaveTLSStates" dest="{states}"/></additional>')
    run_program("sumo", ["-c", config, "-a", f"{plan_file},{probe}", *extra])
    shown = {}
    for row in ET.parse(states).iter("tlsState"):
        shown.setdefault(row.get("id"), {})[float(row.get("time"))] = row.get("state")
    return shown


def build_crossroads(folder, *options):
    """Four single-lane arms of 150 m round the signal "c"; edges are named like "wc" and "ce"."""
    arms = {"w": (-150, 0), "e": (150, 0), "n": (0, 150), "s": (0, -150)}
    nodes = "".join(f'<node id="{arm}" x="{x}" y="{y}"/>' for arm, (x, y) in arms.items())
    edges = "".join(
        f'<edge id="{a}{b}" from="{a}" to="{b}" speed="13.89"/>'
        for arm in arms
        for a, b in ((arm, "c"), ("c", arm))
    )
    centre = '<node id="c" x="0" y="0" type="traffic_light" radius="8"/>'
    (folder / "x.nod.xml").write_text(f"<nodes>{centre}{nodes}</nodes>")
    (folder / "x.edg.xml").write_text(f"<edges>{edges}</edges>")
    files = ["-n", "x.nod.xml", "-e", "x.edg.xml", "-o", "x.net.xml"]
    run_program("netconvert", [*files, "--no-turnarounds", *options], folder)
    return folder / "x.net.xml"


def scenario_with(folder, net, routes, additional="", **options):
    (folder / "x.rou.xml").write_text(f"<routes>{routes}</routes>", encoding="utf-8")
    if additional:
        (folder / "x.add.xml").write_text(
            f"<additional>{additional}</additional>", encoding="utf-8"
        )
        options["additional_files"] = "x.add.xml"
    return write_config(folder / "x.sumocfg", net_file=net, route_files="x.rou.xml", **options)


def limited(**limits):
    """The simulation rules, under a caller's limits."""
    return Rules(limits=Limits(**limits))


def extra_costs(costs, times):
    """Each edge's cost above the least that it can have."""
    return costs.by_edge(times) - costs.tables.min(axis=1)
