"""Lay a scenario out in a scratch folder, so that running it writes nothing beside it."""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import replace
from pathlib import Path

from lxml import etree

from tlsumo.core.errors import InputError, SumoError, TlsumoError
from tlsumo.core.scenario import Scenario
from tlsumo.files import xml
from tlsumo.sumo.programs import additional_elements
from tlsumo.sumo.reader import listed_files

CONFIG = "staged.sumocfg"
FILE_OPTIONS = {
    "weight-files",
    "load-state",
    "gui-settings-file",
    "astar.landmark-distances",
    "device.fcd-replay.files",
    "edgedata-files",
    "alternative-net-file",
    "selection-file",
}
_LEAST_ROOM = 2**20
_PURE_OUTPUTS = {"edgeData", "laneData", "timedEvent", "vTypeProbe"}
_READ_THEIR_FILE = {"rerouter", "variableSpeedSign", "calibrator"}


class Stage:
    """Inputs get plain names here, because SUMO splits its file lists at commas."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.originals: dict[str, Path] = {}

    def _name_for(self, path: Path, suffix: str) -> str:
        name = f"input{len(self.originals)}{suffix}"
        self.originals[name] = path
        return name

    def link(self, path: Path) -> str:
        name = self._name_for(path, ".xml.gz" if path.suffix == ".gz" else ".xml")
        try:
            (self.folder / name).symlink_to(path.absolute())
        except OSError:
            shutil.copyfile(path, self.folder / name)
        return name

    def silenced(self, path: Path) -> str:
        """A copy of an additional file whose detectors write nowhere."""
        root = etree.Element("additional")
        for source, element in additional_elements(path):
            if element.tag not in _PURE_OUTPUTS:
                root.append(deepcopy(element))
                self._redirect(source, root[-1])
        name = self._name_for(path, ".add.xml")
        (self.folder / name).write_bytes(xml.serialise(root))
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
            route_files=tuple(Path(self.link(file)) for file in scenario.route_files),
            additional_files=tuple(Path(self.silenced(file)) for file in scenario.additional_files),
        )

    def _redirect(self, source: Path, top: xml.Element) -> None:
        for element in top.iter():
            if element.tag == "include":
                element.set("href", self.link(source.parent / element.get("href", "")))
            elif element.get("file") and element.tag in _READ_THEIR_FILE:
                element.set("file", self.link(source.parent / element.get("file")))
            elif element.get("file"):
                element.set("file", "NUL")
            elif element.tag == "param" and element.get("key") == "file":
                element.set("value", "NUL")
            if element.tag == "calibrator":
                element.attrib.pop("output", None)


def _write_config(scenario: Scenario, plan_files: Sequence[Path], stage: Stage) -> None:
    laid_out = stage.take(scenario)
    options = dict(laid_out.options)
    options["net-file"] = str(laid_out.net_file)
    options["route-files"] = ",".join(map(str, laid_out.route_files))
    additional = [*map(str, laid_out.additional_files), *map(stage.silenced, plan_files)]
    options["additional-files"] = ",".join(additional)
    options["begin"] = f"{scenario.begin:.3f}"
    options["end"] = "" if scenario.end is None else f"{scenario.end:.3f}"
    root = etree.Element("configuration")
    for name, value in options.items():
        if value:
            etree.SubElement(root, name, value=value)
    (stage.folder / CONFIG).write_bytes(xml.serialise(root))


def _require_room(folder: Path) -> None:
    """SUMO does not notice a full disk, and leaves its outputs cut short."""
    if shutil.disk_usage(folder).free < _LEAST_ROOM:
        raise InputError(
            f"{folder.parent}: the disk is full, so SUMO cannot write its output. Free some "
            "space, or set TMPDIR to a folder on another disk."
        )


@contextmanager
def staged(scenario: Scenario, plan_files: Sequence[Path] = ()) -> Iterator[Path]:
    """A scratch folder with the scenario as `CONFIG`, the plan files loaded last."""
    with tempfile.TemporaryDirectory(prefix="tlsumo-") as scratch:
        stage = Stage(Path(scratch))
        _write_config(scenario, plan_files, stage)
        try:
            yield stage.folder
        except TlsumoError as error:
            _require_room(stage.folder)
            if not isinstance(error, SumoError):
                raise
            message = str(error)
            for name, original in stage.originals.items():
                message = message.replace(name, str(original))
            raise type(error)(f"{scenario.config}: {message}") from error
