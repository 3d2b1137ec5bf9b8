"""Lay a scenario out in a scratch folder, so that running it writes nothing beside it.

The programs of a plan's file get programIDs there that the scenario does not use.
"""

import math
import shutil
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import replace
from itertools import chain
from pathlib import Path

from lxml import etree

from tlsumo.core.errors import SumoError
from tlsumo.core.network import Network
from tlsumo.core.scenario import Scenario
from tlsumo.core.wording import listed
from tlsumo.files import xml
from tlsumo.sumo import includes
from tlsumo.sumo.days import Day, needs_rewriting
from tlsumo.sumo.programs import REPLACING, UNNAMED
from tlsumo.sumo.reader import listed_files
from tlsumo.sumo.scratch import scratch_folder
from tlsumo.sumo.zones import TAG, zone_prefix

Renames = dict[tuple[str, str], str]
"""New programIDs, by signal and old programID."""
CONFIG = "staged.sumocfg"
FILE_OPTIONS = {
    "weight-files",
    "gui-settings-file",
    "astar.landmark-distances",
    "device.fcd-replay.files",
    "edgedata-files",
    "alternative-net-file",
    "selection-file",
}
_PROBES = "probes.add.xml"
_PURE_OUTPUTS = {"edgeData", "laneData", "timedEvent", "vTypeProbe"}
_READ_THEIR_FILE = {"rerouter", "variableSpeedSign", "calibrator"}


def _logics(path: Path) -> list[tuple[str, str, bool]]:
    """Each tlLogic's signal, its programID, and whether it is whole, as against an offset."""
    return [
        (logic.get("id"), logic.get("programID", UNNAMED), logic.find("phase") is not None)
        for _, logic in includes.elements(path)
        if logic.tag == "tlLogic"
    ]


def _replaces(element: xml.Element) -> bool:
    return element.tag == "wautJunction" and element.get("wautID", "").startswith(REPLACING)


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
            old = zone_prefix(logic.get("id"), logic.get("programID", UNNAMED))
            for zone in (own for own in root.iterfind(TAG) if own.get("id", "").startswith(old)):
                zone.set("id", zone_prefix(logic.get("id"), new) + zone.get("id").removeprefix(old))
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


class StagingFolder:
    """A folder in which inputs get plain names, because SUMO splits its file lists at commas."""

    def __init__(self, folder: Path, day: Day | None = None) -> None:
        """Lay files out in `folder`. With a `day`, the travellers are rewritten for it."""
        self.folder, self._day = folder, day
        self.originals: dict[str, Path] = {}
        self.rescheduled: set[str] = set()
        """The signals whose given schedules are left out, since a plan replaces them."""

    def _name_for(self, path: Path, suffix: str) -> str:
        name = f"input{len(self.originals)}{suffix}"
        self.originals[name] = path
        return name

    def link(self, path: Path, depth: int = 0) -> str:
        """A file as it is or, if it includes others, a copy that finds them here."""
        if includes.may_include(path):
            return self._with_includes(path, depth)
        name = self._name_for(path, ".xml.gz" if path.suffix == ".gz" else ".xml")
        try:
            (self.folder / name).symlink_to(path.absolute())
        except OSError:  # Windows allows links only to some users.
            shutil.copyfile(path, self.folder / name)
        return name

    def _with_includes(self, path: Path, depth: int) -> str:
        includes.require_shallow(path, depth)
        name, children = self._name_for(path, ".xml"), xml.children(path)
        first = next(children, None)
        root = xml.read_tree(path) if first is None else first.getparent()
        with (
            (self.folder / name).open("wb") as file,
            etree.xmlfile(file, encoding="UTF-8") as copy,
            copy.element(root.tag, dict(root.attrib), root.nsmap),
        ):
            for child in () if first is None else chain([first], children):
                for element in child.iter("include"):
                    element.set("href", self.link(includes.included_file(path, element), depth + 1))
                copy.write(child, "\n", with_tail=False)
        return name

    def silenced(self, path: Path, renames: Renames | None = None) -> str:
        """A copy of an additional file whose detectors write nowhere."""
        root = etree.Element("additional")
        for source, element in includes.elements(path):
            is_replaced = element.get("junctionID") in self.rescheduled and not _replaces(element)
            if element.tag in _PURE_OUTPUTS or is_replaced:
                continue
            for _, own in self._day.of(element) if self._day else [(None, element)]:
                root.append(deepcopy(own))
                self._redirect(source, root[-1])
        rename(root, renames or {})
        name = self._name_for(path, ".add.xml")
        (self.folder / name).write_bytes(xml.serialise(root))
        return name

    def _routes(self, path: Path) -> str:
        if self._day is None:
            return self.link(path)
        name, elements = self._name_for(path, ".xml"), (own for _, own in includes.elements(path))
        (self.folder / name).write_bytes(self._day.route_file(elements))
        return name

    def take(self, scenario: Scenario) -> Scenario:
        """Lay a scenario out here, and return it with the plain names as its paths."""
        return replace(
            scenario,
            config=Path(scenario.config.name),
            options=tuple(
                (name, ",".join(map(self.link, listed_files(scenario.config, value))))
                if name in FILE_OPTIONS
                else (name, value)
                for name, value in scenario.options
            ),
            net_file=Path(self.link(scenario.net_file)),
            route_files=tuple(Path(self._routes(file)) for file in scenario.route_files),
            additional_files=tuple(Path(self.silenced(file)) for file in scenario.additional_files),
        )

    def _redirect(self, source: Path, top: xml.Element) -> None:
        for element in top.iter():
            if element.tag == "include":
                element.set("href", self.link(includes.included_file(source, element)))
            elif element.get("file") and element.tag in _READ_THEIR_FILE:
                element.set("file", self.link(includes.included_file(source, element, "file")))
            elif element.get("file"):
                element.set("file", "NUL")
            elif element.tag == "param" and element.get("key") == "file":
                element.set("value", "NUL")
            if element.tag == "calibrator":
                element.attrib.pop("output", None)


def _write_config(scenario: Scenario, plan_files: Sequence[Path], stage: StagingFolder) -> None:
    planned = (element for file in plan_files for _, element in includes.elements(file))
    stage.rescheduled = {element.get("junctionID") for element in planned if _replaces(element)}
    laid_out = stage.take(scenario)
    options = dict(laid_out.options)
    options["net-file"] = str(laid_out.net_file)
    options["route-files"] = ",".join(map(str, laid_out.route_files))
    plans = [stage.silenced(file, renames_for(scenario.network, file)) for file in plan_files]
    additional = [*map(str, laid_out.additional_files), *plans]
    options["additional-files"] = ",".join(additional)
    options["begin"] = f"{scenario.run_begin:.3f}"
    options["end"] = "" if scenario.run_end is None else f"{scenario.run_end:.3f}"
    root = etree.Element("configuration")
    for name, value in options.items():
        if value:
            etree.SubElement(root, name, value=value)
    (stage.folder / CONFIG).write_bytes(xml.serialise(root))


def also_loading(folder: Path, additional: xml.Element) -> list[str]:
    """The arguments for sumo to load these elements after all the files of a staged folder."""
    (folder / _PROBES).write_bytes(xml.serialise(additional))
    listed = xml.read_tree(folder / CONFIG).iterfind("additional-files")
    return ["-a", ",".join([*(option.get("value") for option in listed), _PROBES])]


@contextmanager
def staged(
    scenario: Scenario,
    plan_files: Sequence[Path] = (),
    seed: int | None = None,
    until: float = math.inf,
) -> Iterator[Path]:
    """A scratch folder with the scenario as `CONFIG`, the plan files loaded last.

    With a `seed` it holds the travellers of that run, and without one the files as they are.
    `until` is when the run will be cut short.
    """
    day = None
    if seed is not None and needs_rewriting(scenario, until):
        day = Day(scenario, seed, until)
    with scratch_folder() as scratch:
        stage = StagingFolder(scratch, day)
        _write_config(scenario, plan_files, stage)
        try:
            yield stage.folder
        except SumoError as error:
            message = str(error)
            for name, original in stage.originals.items():
                message = message.replace(name, str(original))
            raise type(error)(f"{scenario.config}: {message}") from error
