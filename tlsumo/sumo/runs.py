"""One SUMO run of a scenario under a plan."""

import math
import os
import pickle
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from tlsumo.core.errors import InputError, ProgramFailed
from tlsumo.core.network import Network
from tlsumo.core.plan import Plan
from tlsumo.core.scenario import Measures, Observation, Scenario
from tlsumo.core.schedule import Replayable, Schedule
from tlsumo.signals.checking import running_signals
from tlsumo.signals.control.parsing import parse
from tlsumo.sumo import live, measure, recording
from tlsumo.sumo.evidence import Witness, Witnessed
from tlsumo.sumo.failures import retried
from tlsumo.sumo.measure import Closing, StateWatch, read_measures
from tlsumo.sumo.netfile import read_network
from tlsumo.sumo.planfile import plan_xml
from tlsumo.sumo.process import patience_for, started, wait_for
from tlsumo.sumo.programs import within_period
from tlsumo.sumo.scratch import scratch_folder
from tlsumo.sumo.staging import CONFIG, staged

_ORDER = "order.pickle"
# Huge pages and more cached blocks save SUMO 3 to 9% of its time. Only Linux's glibc reads this.
_TUNABLES = "GLIBC_TUNABLES"
_QUICK_MEMORY = (
    "glibc.malloc.tcache_count=4096:glibc.malloc.hugetlb=1:glibc.malloc.top_pad=16777216"
)


def goes_through_traci(scenario: Scenario, plan: Plan) -> bool:
    """TraCI can set only fixed-time programs, and too late for SUMO to route by their greens."""
    is_fixed = not any(parse(program).decides for program in plan.programs.values())
    return is_fixed and "weights.tls-penalty" not in dict(scenario.options)


@contextmanager
def prepared(
    scenario: Scenario, plan: Replayable, seed: int | None, until: float = math.inf
) -> Iterator[Path]:
    """A staged folder whose configuration loads the plan as a file, as `sumo -a` would."""
    if not isinstance(plan, Replayable):  # It would otherwise run the given programs.
        raise TypeError(f"{plan!r} is neither a Plan nor a Schedule. Read it with `replayable`.")
    with ExitStack() as stack:
        files = [plan.file] if isinstance(plan, Schedule) else []
        if isinstance(plan, Plan) and plan.programs:
            files.append(stack.enter_context(scratch_folder()) / "plan.add.xml")
            files[0].write_bytes(plan_xml(scenario.network, plan))
        yield stack.enter_context(staged(scenario, files, seed, until))


def run_sumo(
    arguments: Sequence[object],
    folder: Path,
    look: Callable[[], None] = lambda: None,
    variables: Mapping[str, str] | None = None,
) -> None:
    """Run plain sumo, with no TraCI. Its log of steps shows that it has not hung."""
    with started(
        "sumo", [*arguments, "--step-log.period", 60], folder, variables=variables
    ) as child:
        wait_for(child, folder, patience_for(folder), look)


def running_network(scenario: Scenario, plan: Replayable) -> Network:
    """The network with each signal as it runs under a plan."""
    if isinstance(plan, Schedule):
        files = [*scenario.additional_files, plan.file]
        network = read_network(scenario.net_file, files, scenario.run_begin)
        signals = {
            name: within_period(own, scenario.run_begin, scenario.run_end)
            if scenario.network.signals[name].has_schedule
            else own
            for name, own in network.signals.items()
        }
        return replace(network, signals=signals)
    return replace(scenario.network, signals=running_signals(scenario.network, plan))


def _load(scenario: Scenario, plan: Replayable) -> None:
    with prepared(replace(scenario, route_files=()), plan, None) as folder:
        run_sumo(["-c", CONFIG, "--end", scenario.run_begin + 1, "--no-warnings"], folder)


def require_loadable(scenario: Scenario, plan: Replayable) -> None:
    """Start SUMO on the plan with no traffic, since only SUMO knows all that it refuses."""
    try:
        _load(scenario, plan)
    except ProgramFailed as error:
        _load(scenario, Plan())  # The fault may be the scenario's own.
        words = str(error).removeprefix(f"{scenario.config}: ")
        name = plan.file if isinstance(plan, Schedule) else "The plan"
        raise InputError(f"{name}: SUMO does not load it. {words} Mend that program.") from error


def _watch(scenario: Scenario, plan: Replayable, folder: Path) -> StateWatch:
    """The watch on a run. Without teleports, a light that never turns green makes it endless."""
    if scenario.end is None and scenario.teleport_after == math.inf:
        return StateWatch(scenario, folder, running_network(scenario, plan))
    return StateWatch(scenario, folder)


def common_arguments(seed: int) -> list[object]:
    return ["-c", CONFIG, "--seed", seed, "--no-warnings", *measure.ARGUMENTS]


def run_to_end(
    scenario: Scenario,
    plan: Replayable,
    seed: int,
    folder: Path,
    extra: Sequence[object] = (),
    variables: Mapping[str, str] | None = None,
) -> Closing:
    """Run a folder that was prepared for this plan and seed."""
    watch = _watch(scenario, plan, folder)
    run_sumo([*common_arguments(seed), *watch.arguments(), *extra], folder, watch.look, variables)
    return Closing(folder)


@retried
def replay(scenario: Scenario, plan: Replayable, seed: int) -> Measures:
    """Measure a plan or a schedule. An empty plan measures the given programs."""
    with prepared(scenario, plan, seed) as folder:
        return read_measures(folder, scenario, run_to_end(scenario, plan, seed, folder))


@retried
def witness(scenario: Scenario, plan: Replayable, seed: int) -> Witnessed:
    """Measure a plan as `replay` does, with the guards' evidence and the sums by movement."""
    with prepared(scenario, plan, seed) as folder:
        watching = Witness(scenario, plan, folder)
        arguments = [*watching.arguments(), *recording.ARGUMENTS]
        closing = run_to_end(scenario, plan, seed, folder, arguments)
        measures = read_measures(folder, scenario, closing)
        recorded = recording.read_recording(folder, scenario, closing)
        return Witnessed(measures, watching.evidence(closing, measures, recorded))


@retried
def witness_live(scenario: Scenario, plan: Plan, seed: int) -> Witnessed:
    """Do as `witness` does, with the plan set through TraCI once SUMO is up."""
    with staged(scenario, seed=seed) as folder:
        watching, watch = Witness(scenario, plan, folder), _watch(scenario, plan, folder)
        arguments = [*common_arguments(seed), *watch.arguments(), *watching.arguments()]
        order = live.Order([*map(str, arguments), "--no-step-log"], plan, scenario.run_end)
        (folder / _ORDER).write_bytes(pickle.dumps(order))
        with started(
            "libsumo",
            ["-m", live.__name__, _ORDER],
            folder,
            program=Path(sys.executable),
            variables={
                "LIBSUMO_AS_TRACI": "quiet",
                # So that it imports the very packages that this process has.
                "PYTHONPATH": os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path),
            },
        ) as child:
            wait_for(child, folder, patience_for(folder), watch.look)
        closing = Closing(folder)
        measures = read_measures(folder, scenario, closing)
        return Witnessed(measures, watching.evidence(closing, measures))


@retried
def observe(scenario: Scenario, plan: Plan, seed: int) -> Observation:
    """Measure a plan, and record each vehicle's route and times for the models."""
    variables = {_TUNABLES: os.environ.get(_TUNABLES, _QUICK_MEMORY)}
    with prepared(scenario, plan, seed) as folder:
        closing = run_to_end(scenario, plan, seed, folder, recording.ARGUMENTS, variables)
        measures = read_measures(folder, scenario, closing)
        return Observation(plan, seed, measures, *recording.read_traffic(folder, scenario, closing))
