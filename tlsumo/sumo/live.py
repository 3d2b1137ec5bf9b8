"""Set a plan on a running simulation through TraCI.

As a program, this makes one such run in libsumo, which is TraCI without a port. libsumo holds one
simulation a process and takes that process down if it crashes, so each run has its own.
"""

import pickle
import sys
from pathlib import Path
from typing import Any, NamedTuple

import traci

from tlsumo.core.plan import Plan
from tlsumo.signals.control.parsing import parse

PROGRAM_ID = "tlsumo-live"
_CHUNK = 60.0  # simulated seconds between signs of life


class Order(NamedTuple):
    """What the program is to run."""

    arguments: list[str]
    plan: Plan
    end: float | None


def apply_plan(connection: Any, plan: Plan) -> None:
    """Put fixed-time programs on a running simulation, in step with their offsets.

    TraCI's programs have no offset, so each starts in the phase it has reached by now.
    """
    now = connection.simulation.getTime()
    lights = connection.trafficlight
    for signal, program in plan.programs.items():
        if parse(program).decides:
            raise ValueError(f"TraCI cannot set the program of {signal}, which is not fixed-time")
        index, remaining = program.locate(now)
        phases = [lights.Phase(p.duration, p.state) for p in program.phases]
        lights.setProgramLogic(signal, lights.Logic(PROGRAM_ID, 0, index, phases))
        lights.setProgram(signal, PROGRAM_ID)
        lights.setPhase(signal, index)
        lights.setPhaseDuration(signal, remaining)


def goes_on(connection: Any, end: float | None) -> bool:
    """Under TraCI the client decides when to stop, so this says where plain sumo would."""
    if end is None:
        return bool(connection.simulation.getMinExpectedNumber() > 0)
    return bool(connection.simulation.getTime() < end)


def _run(order: Order) -> None:
    if not traci.isLibsumo():  # traci would fall back on its socket.
        sys.exit("Error: libsumo cannot be loaded. Install tlsumo again.")
    traci.start(["sumo", *order.arguments])
    apply_plan(traci, order.plan)
    while goes_on(traci, order.end):
        until = traci.simulation.getTime() + _CHUNK
        traci.simulationStep(until if order.end is None else min(until, order.end))
        print(f"Step #{until:.2f}", flush=True)
    traci.close()


if __name__ == "__main__":
    _run(pickle.loads(Path(sys.argv[1]).read_bytes()))
