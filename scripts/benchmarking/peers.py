"""What tlsumo is compared with: SUMO's tuning scripts, its actuated control, and CMA-ES."""

from __future__ import annotations

import subprocess
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from lxml import etree

from tlsumo.core.options import OptimizeOptions
from tlsumo.core.plan import Phase, Plan
from tlsumo.core.scenario import Scenario, on_a_mean_day, on_other_days
from tlsumo.files import xml
from tlsumo.methods.lawful import timing_like
from tlsumo.signals.opening import open_templates
from tlsumo.signals.retimable import given_templates
from tlsumo.signals.rules import Rules
from tlsumo.signals.safety import Requirements
from tlsumo.signals.timeline import shows_steady_green
from tlsumo.store.rule_file import rules_of
from tlsumo.sumo.install import environment, sumo_home
from tlsumo.sumo.planfile import plan_xml, read_plan_xml
from tlsumo.sumo.process import in_parallel, run_program
from tlsumo.sumo.runs import replay
from tlsumo.sumo.staging import CONFIG, staged

RULES = Rules()
_MIN_GREEN, _YELLOW = 5, 3


def _tool(name: str, scenario: Scenario, folder: Path, *arguments: object) -> None:
    """Run one of SUMO's scripts on the routes that vehicles drove under the given programs."""
    routes = folder / "driven.rou.xml"
    if not routes.exists():
        details = (
            f"--vehroute-output.{flag}" for flag in ("last-route", "write-unfinished", "sorted")
        )
        with staged(on_a_mean_day(scenario), seed=0) as stage:
            run_program("sumo", ["-c", CONFIG, "--vehroute-output", routes, *details], stage)
    command = [sys.executable, sumo_home() / "tools" / name, "-n", scenario.net_file, "-r", routes]
    subprocess.run(
        list(map(str, [*command, *arguments])), env=environment(), check=True, capture_output=True
    )


def _adapted(scenario: Scenario, folder: Path, path: Path, *extra: str) -> Path:
    limits = ["-b", int(scenario.begin), "-g", _MIN_GREEN, "-y", _YELLOW]
    _tool("tlsCycleAdaptation.py", scenario, folder, *limits, *extra, "-p", path.stem, "-o", path)
    return path


def _with_offsets(scenario: Scenario, folder: Path, programs: Path) -> Path:
    offsets = programs.with_name(f"offsets-{programs.name}")
    _tool("tlsCoordinator.py", scenario, folder, "-a", programs, "-o", offsets)
    root = etree.Element("additional")
    for part in (programs, offsets):
        etree.SubElement(root, "include", href=part.name)
    joined = programs.with_name(f"coordinated-{programs.name}")
    joined.write_bytes(xml.serialise(root))
    return joined


def _written(scenario: Scenario, plan: Plan, path: Path) -> Path:
    path.write_bytes(plan_xml(scenario.network, plan))
    return path


def cycle_adaptation(scenario: Scenario, folder: Path) -> Path:
    return _adapted(scenario, folder, folder / "webster.add.xml")


def coordinator(scenario: Scenario, folder: Path) -> Path:
    given = Plan({name: signal.program for name, signal in scenario.network.signals.items()})
    return _with_offsets(scenario, folder, _written(scenario, given, folder / "given.add.xml"))


def both_scripts(scenario: Scenario, folder: Path) -> Path:
    return _with_offsets(
        scenario, folder, _adapted(scenario, folder, folder / "unified.add.xml", "-u")
    )


def actuated(scenario: Scenario, folder: Path) -> Path:
    """The given programs under gap control, with netconvert's range where a stage has none."""

    def opened(phase: Phase) -> Phase:
        if phase.min_duration is not None or phase.duration < 5 or not shows_steady_green(phase):
            return phase
        return replace(phase, min_duration=5, max_duration=max(50, phase.duration))

    programs = {
        name: replace(
            signal.program, kind="actuated", phases=tuple(map(opened, signal.program.phases))
        )
        for name, signal in scenario.network.signals.items()
    }
    return _written(scenario, Plan(programs), folder / "actuated.add.xml")


def _evolved(
    scenario: Scenario,
    start: list[float],
    step: float,
    decode: Callable[[np.ndarray], Plan],
    runs: int,
) -> Plan:
    """Each generation runs on another day, so that it cannot learn one list of departures."""
    import cma

    settings = {"bounds": [0, 1], "seed": 1, "verbose": -9, "verb_log": 0}
    strategy = cma.CMAEvolutionStrategy(start, step, settings)

    def delay(vector: np.ndarray) -> float:
        seed = OptimizeOptions().sumo_seed(strategy.countiter)
        return replay(on_other_days(scenario), decode(vector), seed).delay

    while strategy.countevals < runs:
        vectors = strategy.ask()
        strategy.tell(vectors, in_parallel(delay, vectors))
    # The best single run only had the lightest day, so the answer is the distribution's mean.
    return decode(strategy.result.xfavorite)


def cma_es(runs: int) -> Callable[[Scenario, Path], Path]:
    """CMA-ES over a common cycle, splits and offsets, from the given timing, on SUMO itself."""

    def search(scenario: Scenario, folder: Path) -> Path:
        templates = list(given_templates(scenario.network, RULES)[0].values())
        shortest = min(template.min_cycle for template in templates)
        given = [scenario.network.signals[template.signal].program for template in templates]
        start = [min(1.0, (np.median([p.cycle for p in given]) - shortest) / (120 - shortest))]
        for template, program in zip(templates, given, strict=True):
            spare = np.maximum(np.subtract(template.greens, template.min_greens), 0.1)
            start += [(program.offset / program.cycle + 0.5) % 1, *(spare / spare.sum())]

        def decode(vector: np.ndarray) -> Plan:
            cycle, values = round(shortest + vector[0] * (120 - shortest)), iter(vector[1:])
            programs = {}
            for template in templates:
                offset = round((next(values) - 0.5) * cycle)
                greens = template.split(cycle, [next(values) for _ in template.stages])
                programs[template.signal] = template.program(greens, offset)
            return Plan(programs)

        return _written(
            scenario, _evolved(scenario, start, 0.2, decode, runs), folder / "cma.add.xml"
        )

    return search


def cma_es_onward(runs: int) -> Callable[[Scenario, Path], Path]:
    """The same from the default plan, over its splits and offsets, within the `street` rules."""

    def search(scenario: Scenario, folder: Path) -> Path:
        ours = read_plan_xml(folder / "default" / "plan.add.xml").programs
        rules = rules_of(OptimizeOptions(), scenario.network)
        timings, start = [], []
        for name, program in ours.items():
            needs = Requirements(scenario.network.signals[name], rules)
            options = (timing_like(own, program) for own in open_templates(needs, program.phases))
            timings.append(timing := next(t for t in options if t.greens == t.template.greens))
            spare = np.maximum(np.subtract(timing.greens, timing.template.min_greens), 0.1)
            start += [0.5, *(spare / spare.sum())]

        def decode(vector: np.ndarray) -> Plan:
            values, programs = iter(vector), {}
            for template, _, offset, _ in timings:
                cycle = round(ours[template.signal].cycle)
                shift = round((next(values) - 0.5) * cycle)
                greens = template.split(cycle, [next(values) for _ in template.stages])
                programs[template.signal] = template.program(greens, offset + shift)
            return Plan(programs)

        plan = _evolved(scenario, start, 0.04, decode, runs)
        return _written(scenario, plan, folder / "cma-onward.add.xml")

    return search
