"""Replay a plan in sumo-gui."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from pathlib import Path

from lxml import etree
from traci.connection import Connection
from traci.exceptions import FatalTraCIError

from tlsumo.core.errors import InputError, SumoError
from tlsumo.core.network import Network
from tlsumo.core.plan import Plan
from tlsumo.core.scenario import Scenario
from tlsumo.files import xml
from tlsumo.sumo.control import apply_plan, connected
from tlsumo.sumo.runs import prepared
from tlsumo.sumo.staging import CONFIG

WATCHABLE_DELAY = 100
"""Milliseconds of waiting for each simulated second."""
_VIEW = "view.xml"
_MARGIN = 150.0  # m round the outermost signals


def require_display() -> None:
    if sys.platform.startswith("linux") and not os.environ.get("DISPLAY"):
        raise InputError(
            "--gui needs a screen, and DISPLAY is not set. Drop --gui, or run under xvfb-run."
        )


def view_xml(delay: int = WATCHABLE_DELAY) -> bytes:
    root = etree.Element("viewsettings")
    scheme = etree.SubElement(root, "scheme", name="real world")
    # Mode 5 is SUMO's colouring by speed: red when standing, through yellow, to green.
    etree.SubElement(scheme, "vehicles", vehicleMode="5", vehicle_minSize="6")
    etree.SubElement(root, "delay", value=str(delay))
    return xml.serialise(root)


def _zoom_to_signals(connection: Connection, network: Network) -> None:
    if network.signals:
        xs, ys = zip(*(signal.position for signal in network.signals.values()), strict=True)
        corners = min(xs) - _MARGIN, min(ys) - _MARGIN, max(xs) + _MARGIN, max(ys) + _MARGIN
        connection.gui.setBoundary("View #0", *corners)


def watch(
    scenario: Scenario,
    plan: Plan | Path,
    seed: int,
    delay: int = WATCHABLE_DELAY,
    on_step: Callable[[Connection], None] = lambda connection: None,
) -> None:
    """Show one run, until it ends or the user closes the window."""
    require_display()
    closed_by_user = False
    with prepared(scenario, plan) as (folder, live):
        (folder / _VIEW).write_bytes(view_xml(delay))
        arguments = ["-c", CONFIG, "--seed", seed, "-g", _VIEW, "--start", "--quit-on-end"]
        try:
            with connected("sumo-gui", [*arguments, "--no-warnings"], folder) as connection:
                apply_plan(connection, live)
                _zoom_to_signals(connection, scenario.network)
                simulation = connection.simulation
                try:
                    while (
                        simulation.getMinExpectedNumber() > 0
                        if scenario.end is None
                        else simulation.getTime() < scenario.end
                    ):
                        connection.simulationStep()
                        on_step(connection)
                except (FatalTraCIError, ConnectionError):
                    closed_by_user = True
                    raise
        except SumoError:
            if not closed_by_user:
                raise
