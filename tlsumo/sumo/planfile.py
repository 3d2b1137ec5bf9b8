"""Plans as SUMO additional files."""

from collections.abc import Mapping, Sequence
from itertools import count
from pathlib import Path

from lxml import etree

from tlsumo.core.errors import InputError
from tlsumo.core.network import Network, Signal
from tlsumo.core.plan import Plan, Program, Switch
from tlsumo.files import xml
from tlsumo.signals.control.parsing import parse
from tlsumo.sumo.programs import REPLACING, ProgramStore, additional_elements
from tlsumo.sumo.zones import zone_elements


def seconds(value: float) -> str:
    return f"{value:.3f}".rstrip("0").rstrip(".")


def unused_program_id(signal: Signal) -> str:
    """SUMO refuses a second program of the same name, as when a plan is optimised again."""
    names = (f"tlsumo{number if number > 1 else ''}" for number in count(1))
    return next(name for name in names if name not in signal.program_ids)


def add_program(root: xml.Element, signal: str, name: str, program: Program) -> None:
    sumo_type = parse(program).sumo_type
    root.extend(zone_elements(signal, name, program))
    logic = etree.SubElement(root, "tlLogic", id=signal, type=sumo_type, programID=name)
    logic.set("offset", seconds(program.offset))
    for key, value in program.parameters:
        etree.SubElement(logic, "param", key=key, value=value)
    for phase in program.phases:
        element = etree.SubElement(logic, "phase", duration=seconds(phase.duration))
        element.set("state", phase.state)
        for key, limit in (("minDur", phase.min_duration), ("maxDur", phase.max_duration)):
            if limit is not None:
                element.set(key, seconds(limit))
        element.attrib.update(phase.attributes)


def plan_xml(network: Network, plan: Plan) -> bytes:
    root = etree.Element("additional")
    for signal, program in plan.programs.items():
        add_program(root, signal, unused_program_id(network.signals[signal]), program)
    return xml.serialise(root)


def add_schedule(
    root: xml.Element, signal: str, stem: str, switches: Sequence[Switch], waut_id: str
) -> None:
    """Add a signal's programs, with names that start with `stem`, and the WAUT that runs them."""
    names, number = [], 1
    for switch in switches:
        names.append(f"{stem}-{'bridge' if switch.is_bridge else 'plan'}-{number}")
        add_program(root, signal, names[-1], switch.program)
        number += not switch.is_bridge
    waut = etree.SubElement(root, "WAUT", id=waut_id, startProg=names[0], refTime="0")
    for name, switch in zip(names[1:], switches[1:], strict=True):
        etree.SubElement(waut, "wautSwitch", time=seconds(switch.time), to=name)
    etree.SubElement(root, "wautJunction", wautID=waut_id, junctionID=signal)


def schedule_xml(
    network: Network, schedule: Mapping[str, Sequence[Switch]], *, replacing: bool = False
) -> bytes:
    """Programs, and for each signal the WAUT that switches between them.

    With `replacing`, tlsumo runs them in the place of any schedule that the scenario has there.
    """
    root = etree.Element("additional")
    for signal, switches in schedule.items():
        stem = unused_program_id(network.signals[signal])
        add_schedule(root, signal, stem, switches, f"{REPLACING if replacing else stem}-{signal}")
    return xml.serialise(root)


def read_plan_xml(path: Path, begin: float = 0.0) -> Plan:
    """The programs that a file of `tlLogic` elements starts."""
    store = ProgramStore(begin)
    store.read_file(path)
    return Plan({signal: store.whole(signal) for signal in store.signals()})


def require_signals_exist(network: Network, path: Path) -> None:
    """Refuse a file that is no plan, or that names a signal of another network."""
    tags = set()
    for source, element in additional_elements(path):
        tags.add(element.tag)
        if element.tag == "tlLogic":
            _require_signal(network, xml.text(source, element, "id"), source)
    if tags and "tlLogic" not in tags:
        raise InputError(f"{path}: holds no <tlLogic>. Give a plan such as plan.add.xml.")


def _require_signal(network: Network, name: str, path: Path) -> None:
    if name not in network.signals:
        raise InputError(
            f"{path}: the scenario has no signal {name!r}, so this plan was made for another "
            "network. Give the scenario that it was made for."
        )


def require_fit(network: Network, plan: Plan, path: Path) -> None:
    for name, program in plan.programs.items():
        _require_signal(network, name, path)
        links = network.signals[name].program.link_count
        if program.link_count != links:
            raise InputError(
                f"{path}: signal {name!r} has {links} links but the plan gives it "
                f"{program.link_count}, so it was made for another network. Give the scenario "
                "that it was made for."
            )
