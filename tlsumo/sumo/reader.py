"""Read a SUMO scenario from its configuration."""

from __future__ import annotations

import math
import os
import re
from itertools import islice
from pathlib import Path
from urllib.parse import unquote

from tlsumo.core.errors import InputError
from tlsumo.core.scenario import Scenario
from tlsumo.files import xml
from tlsumo.sumo.netfile import read_network
from tlsumo.sumo.times import parse_time

_SYNONYMS = {
    "n": "net-file",
    "net": "net-file",
    "r": "route-files",
    "routes": "route-files",
    "a": "additional-files",
    "additional": "additional-files",
    "b": "begin",
    "e": "end",
    "w": "weight-files",
    "weights": "weight-files",
    "g": "gui-settings-file",
}
# Options that write files, or that would take the seed or the connection out of our hands.
_DROPPED = re.compile(
    r"(.*[-.])?(output|log)([-.].*)?|.*-dump.*|save-.*|device\..*\.file|l|v|verbose|summary"
    r"|tripinfo|vehroutes?(\..*)?|netstate.*|ndump|statistics-output|human-readable-time|H"
    r"|precision.*|seed|srand|random|abs-rand|remote-port|num-clients|start|S|quit-on-end|Q"
    r"|no-warnings|W|language|help|version|print-options"
)


def is_scenario(path: Path) -> bool:
    """Whether a source names a SUMO scenario, as against a map or a place."""
    return path.suffix.lower() == ".sumocfg" or os.path.isdir(path)  # noqa: PTH112 (never raises)


def find_config(path: Path) -> Path:
    """The configuration itself, or the one in a folder."""
    if not path.is_dir():
        return path
    found = sorted(file for file in path.iterdir() if file.suffix.lower() == ".sumocfg")
    if path / "scenario.sumocfg" in found:
        return path / "scenario.sumocfg"
    if len(found) == 1:
        return found[0]
    if not found:
        raise InputError(f"{path}: holds no .sumocfg file. Make one with `tlsumo import`.")
    names = ", ".join(file.name for file in found)
    raise InputError(f"{path}: holds several scenarios ({names}). Name one of them.")


def _read_options(config: Path) -> dict[str, str]:
    options = {}
    for child in xml.children(config):
        if child.tag in ("edge", "location", "node", "tlLogic", "vehicle", "trip"):
            raise InputError(f"{config}: not a SUMO configuration. Give the .sumocfg file.")
        for element in child.iter():
            value = element.get("value", element.get("v", (element.text or "").strip()))
            if value:
                expanded = re.sub(r"\$\{(\w+)\}", lambda m: os.environ.get(m[1], m[0]), value)
                options[_SYNONYMS.get(element.tag, element.tag)] = expanded
    return options


def listed_files(config: Path, value: str) -> tuple[Path, ...]:
    """The files of a list option. SUMO writes spaces in names as %20."""
    files: list[Path] = []
    for entry in filter(None, map(str.strip, value.split(","))):
        readings = [entry], [unquote(entry)], [entry.replace("\\", "/")], entry.split()
        paths = ([config.parent / name for name in names] for names in readings)
        found = next((group for group in paths if all(path.is_file() for path in group)), None)
        if found is None:
            raise InputError(f"{config}: names {entry}, which does not exist. Mend the path.")
        files += found
    return tuple(files)


def _time(config: Path, options: dict[str, str], name: str, default: float) -> float:
    try:
        return parse_time(options[name]) if name in options else default
    except ValueError:
        raise InputError(
            f'{config}: {name} is "{options[name]}". Give seconds or hours:minutes:seconds.'
        ) from None


def _is_synthetic(route_file: Path) -> bool:
    marks = (
        parameter.get("value")
        for element in islice(xml.children(route_file), 5)
        for parameter in element.iterfind("param[@key='tlsumo.demand']")
    )
    return "synthetic" in marks


def read_scenario(
    path: Path, *, begin: float | str | None = None, end: float | str | None = None
) -> Scenario:
    """Read a `.sumocfg`, or a folder with one. Demand is left to SUMO: see `runs.observe`.

    `begin` and `end` replace the configuration's period.
    """
    config = find_config(path).absolute()
    options = _read_options(config)
    options |= {name: str(t) for name, t in (("begin", begin), ("end", end)) if t is not None}
    begin, end = _time(config, options, "begin", 0.0), _time(config, options, "end", -1.0)
    if 0 <= end <= begin:
        raise InputError(f"{config}: ends at {end:g} s but begins at {begin:g} s. Mend the period.")
    teleport = _time(config, options, "time-to-teleport", 300.0)
    nets, routes, additionals = (
        listed_files(config, options.pop(name, ""))
        for name in ("net-file", "route-files", "additional-files")
    )
    if len(nets) != 1:
        raise InputError(f'{config}: names no network. Add one <net-file value="..."/>.')
    return Scenario(
        config,
        read_network(nets[0], additionals, begin),
        nets[0],
        routes,
        additionals,
        tuple(
            item
            for item in options.items()
            if item[0] not in ("begin", "end") and not _DROPPED.fullmatch(item[0])
        ),
        begin,
        end if end >= 0 else None,
        teleport if teleport > 0 else math.inf,
        any(map(_is_synthetic, routes)),
    )
