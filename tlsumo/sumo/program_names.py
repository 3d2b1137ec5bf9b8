"""The programIDs under which SUMO is given the programs of a plan file."""

from __future__ import annotations

from collections import defaultdict
from copy import deepcopy
from pathlib import Path

from tlsumo.core.network import Network
from tlsumo.core.wording import listed
from tlsumo.files import xml
from tlsumo.sumo import includes
from tlsumo.sumo.programs import UNNAMED

Renames = dict[tuple[str, str], str]
"""New programIDs, by signal and old programID."""


def _logics(path: Path) -> list[tuple[str, str, bool]]:
    """Each tlLogic's signal, its programID, and whether it is whole, as against an offset."""
    return [
        (logic.get("id"), logic.get("programID", UNNAMED), logic.find("phase") is not None)
        for _, logic in includes.elements(path)
        if logic.tag == "tlLogic"
    ]


def renames_for(network: Network, path: Path) -> Renames:
    """New names for the plan's programs whose names the scenario has, which SUMO would refuse."""
    logics, renames = _logics(path), {}
    used = {(signal, name) for signal, name, _ in logics}
    for signal, name, is_whole in logics:
        taken = network.signals[signal].program_ids if signal in network.signals else frozenset()
        if is_whole and name in taken:
            new = f"{name}-plan"
            while new in taken or (signal, new) in used:
                new += "+"
            renames[signal, name] = new
    return renames


def rename(root: xml.Element, renames: Renames) -> None:
    """Rename the programs of a plan, there and in its WAUTs."""
    for logic in root.iterfind("tlLogic"):
        if new := renames.get((logic.get("id"), logic.get("programID", UNNAMED))):
            logic.set("programID", new)
    wauts, renamed = {w.get("id"): w for w in root.iterfind("WAUT")}, {s for s, _ in renames}
    for junction in root.findall("wautJunction"):
        signal = junction.get("junctionID")
        if signal in renamed and junction.get("wautID") in wauts:
            # A WAUT may also switch signals that keep the old name.
            own = deepcopy(wauts[junction.get("wautID")])
            for element, key in [(own, "startProg"), *((s, "to") for s in own.iter("wautSwitch"))]:
                if new := renames.get((signal, element.get(key))):
                    element.set(key, new)
            own.set("id", f"{own.get('id')}-plan-{signal}")
            junction.set("wautID", own.get("id"))
            junction.addprevious(own)


def planned_programs(network: Network, path: Path) -> tuple[dict[str, set[str]], set[str]]:
    """By signal, the programs that are the plan's, and the signals that it only shifts."""
    renames, logics = renames_for(network, path), _logics(path)
    names, wauts = defaultdict(set), {}
    for signal, name, _ in logics:
        names[signal].add(name)
    for _, element in includes.elements(path):
        if element.tag == "WAUT":
            switches = (switch.get("to") for switch in element.iter("wautSwitch"))
            wauts[element.get("id")] = {element.get("startProg"), *switches}
        elif element.tag == "wautJunction":
            names[element.get("junctionID")] |= wauts.get(element.get("wautID"), set())
    planned = {s: {renames.get((s, name), name) for name in own} for s, own in names.items() if own}
    return planned, planned.keys() - {signal for signal, _, is_whole in logics if is_whole}


def rename_notes(network: Network, path: Path) -> tuple[str, ...]:
    if not (renames := renames_for(network, path)):
        return ()
    names = listed((f'"{old}" at signal {signal}' for signal, old in renames), 1)
    new = next(iter(renames.values()))
    return (
        f"{path.name} reuses a programID of the scenario ({names}), "
        f'so its program ran as "{new}". Rename it likewise for plain sumo -a, which refuses a '
        "name twice, or put it in the place of the old one.",
    )
