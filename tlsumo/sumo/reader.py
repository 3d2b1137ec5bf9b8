"""Read a SUMO scenario from its configuration."""

import math
import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote

from tlsumo.core.errors import InputError
from tlsumo.core.network import Network
from tlsumo.core.riders import parse_riders
from tlsumo.core.scenario import LEAST_FINISH, Scenario, for_period
from tlsumo.core.wording import listed
from tlsumo.files import xml
from tlsumo.files.watching import watch
from tlsumo.signals.designing import designed_under
from tlsumo.signals.names import junction_name
from tlsumo.signals.uncounted import with_uncounted
from tlsumo.sumo.carriers import people_notes
from tlsumo.sumo.netfile import DRAWN_FROM_COUNTS, OSM_CREDIT, read_network
from tlsumo.sumo.option_table import screened
from tlsumo.sumo.programs import within_period
from tlsumo.sumo.routefiles import survey
from tlsumo.sumo.times import parse_time

_ENDINGS = (".net.xml",), (".rou.xml", ".trips.xml"), (".add.xml",)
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
UNSTAGED_PATHS = "astar.all-distances", "phemlight-path"


def is_scenario(path: Path) -> bool:
    """Whether a source names a SUMO scenario, as against a map or a place."""
    return path.suffix.lower() == ".sumocfg" or os.path.isdir(path)  # noqa: PTH112 (never raises)


def _named(folder: Path, endings: tuple[str, ...]) -> list[Path]:
    names = ((file.name.lower().removesuffix(".gz"), file) for file in sorted(folder.iterdir()))
    return [file for name, file in names if name.endswith(endings) and name != "plan.add.xml"]


def _find_config(folder: Path) -> Path | None:
    found = _named(folder, (".sumocfg",))
    if folder / "scenario.sumocfg" in found:
        return folder / "scenario.sumocfg"
    if len(found) > 1:
        names = ", ".join(file.name for file in found)
        raise InputError(f"{folder}: holds several scenarios ({names}). Name one of them.")
    return found[0] if found else None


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


def _anchored(config: Path, name: str, value: str) -> str:
    """An option's value with an unstaged path made absolute, since SUMO runs in another folder."""
    path = config.parent / value
    is_relative = name in UNSTAGED_PATHS and not Path(value).is_absolute() and path.exists()
    return str(path) if is_relative else value


def _time(config: Path, options: dict[str, str], name: str, default: float) -> float:
    try:
        return parse_time(options[name]) if name in options else default
    except ValueError:
        raise InputError(
            f'{config}: {name} is "{options[name]}". Give seconds or hours:minutes:seconds.'
        ) from None


def _inputs(path: Path) -> tuple[Path, dict[str, str], list[Sequence[Path]]]:
    """What names the scenario, its options, and its network, route and additional files."""
    if path.name.lower().removesuffix(".gz").endswith(".net.xml"):
        return path, {}, [[path], [], []]
    config = _find_config(path) if path.is_dir() else path
    if config is None:
        files: list[Sequence[Path]] = [_named(path, endings) for endings in _ENDINGS]
        if len(files[0]) != 1:
            raise InputError(
                f"{path}: holds no .sumocfg file, nor one .net.xml file with its routes. "
                "Make a scenario with `tlsumo import`."
            )
        return files[0][0], {}, files
    options = _read_options(config)
    names = ("net-file", "route-files", "additional-files")
    return config, options, [listed_files(config, options.pop(name, "")) for name in names]


def _is_imported_map(net_file: Path, network: Network) -> bool:
    """Whether the network is as imported: it has our credit at its head, which netedit drops."""
    with net_file.open("rb") as file:
        head = file.read(2048)
    is_ours = any(f"<!-- {own} -->".encode() in head for own in (OSM_CREDIT, DRAWN_FROM_COUNTS))
    return is_ours and all(len(signal.program_ids) == 1 for signal in network.signals.values())


def _period(config: Path, options: dict[str, str]) -> tuple[float, float | None]:
    first, last = _time(config, options, "begin", 0.0), _time(config, options, "end", -1.0)
    if first < 0 or 0 <= last <= first:
        raise InputError(f"{config}: cannot run from {first:g} s to {last:g} s. Mend the period.")
    return first, last if last >= 0 else None


def _with_margins(
    scenario: Scenario, measured: tuple[float, float], whole: tuple[float, float | None]
) -> Scenario:
    """An imported scenario, whose configuration runs the `whole` round the `measured` period."""
    begin, end = max(measured[0], whole[0]), min(measured[1], whole[1] or math.inf)
    if end <= begin:
        return scenario  # The configuration was edited to leave the measured period out.
    finish = LEAST_FINISH if whole[1] is None else whole[1] - end
    return replace(scenario, begin=begin, end=end, warm_up=begin - whole[0], finish=finish)


def _chosen_part(scenario: Scenario, begin: float | None, end: float | None) -> Scenario:
    """The part of an imported scenario that --begin and --end choose."""
    if begin is None:
        is_in_warm_up = end is not None and end <= scenario.begin
        begin = scenario.run_begin if is_in_warm_up else scenario.begin
    if begin < scenario.begin:
        note = (
            f"The scenario warms up until {scenario.begin:g} s, so this period is measured in a "
            "network that is still filling."
        )
        scenario = replace(scenario, notes=(*scenario.notes, note))
    if scenario.end is not None and begin < scenario.end:
        end = min(end or math.inf, scenario.end)
    return for_period(scenario, begin, end)


def _with_standing_programs(scenario: Scenario) -> Scenario:
    """A signal whose schedule runs one program for the whole period can have that retimed."""
    signals = {
        name: within_period(signal, scenario.run_begin, scenario.run_end)
        for name, signal in scenario.network.signals.items()
    }
    if not (standing := [name for name, signal in signals.items() if signal.has_schedule]):
        return scenario
    note = (
        f"The schedule at signal {listed(standing, 5)} does not switch within the period. Only "
        "the program that runs then is examined and retimed, and not the changes to and from it."
    )
    network = replace(scenario.network, signals=signals)
    return replace(scenario, network=network, notes=(*scenario.notes, note))


def _made_up_notes(network: Network) -> list[str]:
    """Where a map has the street's own timings at some signals, name those that it lacks."""
    signals = network.signals.values()
    made_up = [junction_name(own) for own in signals if designed_under(own.program)]
    if len(made_up) in (0, len(signals)):
        return []
    return [
        f"The given programs at {listed(made_up, 5)} were made up by the import, so no gain there "
        "is a gain over the street. Type their timings too, or --lock them."
    ]


def read_scenario(
    path: Path,
    *,
    routes: Sequence[Path] = (),
    begin: float | str | None = None,
    end: float | str | None = None,
    riders: str | float | None = None,
) -> Scenario:
    """Read a `.sumocfg`, a `.net.xml` with `routes`, or a folder with either.

    `routes`, `begin` and `end` replace the configuration's own. The vehicles themselves are left
    to SUMO: see `runs.observe`. `riders` is as `--riders`.
    """
    assumed = parse_riders(riders)
    config, own, (nets, own_routes, additionals) = _inputs(path.absolute())
    watch(config, *nets, *(routes or own_routes), *additionals)
    if len(nets) != 1:
        raise InputError(f'{config}: names no network. Add one <net-file value="..."/>.')
    chosen = {name: str(t) for name, t in (("begin", begin), ("end", end)) if t is not None}
    first, last = _period(config, own | chosen)
    options, notes = screened(config, own | chosen)
    teleport = _time(config, options, "time-to-teleport", 300.0)
    blocked = _time(config, options, "ignore-junction-blocker", -1.0)
    network = read_network(nets[0], additionals, first)
    route_files = tuple(file.absolute() for file in routes or own_routes)
    if not route_files and not additionals:
        raise InputError(f"{config}: comes with no vehicles. Give a route file with --routes.")
    facts = survey(route_files, additionals, options, first, last, assumed)
    notes += people_notes(facts.contents)
    if max(assumed.values(), default=1) > 1 and not facts.contents.assumed_riders:
        notes.append("--riders changes nothing: no such bus or tram runs without stated persons.")
    if facts.unsorted is not None:
        options["route-steps"] = "0"
        notes.append(
            f"{facts.unsorted.name} is not sorted by departure. All its vehicles are run; plain "
            "sumo skips some unless it is given --route-steps 0."
        )
    is_invented = _is_imported_map(nets[0], network)
    notes += [] if is_invented else _made_up_notes(network)
    kept = (name for name in options if name not in ("begin", "end"))
    scenario = Scenario(
        config,
        network,
        nets[0],
        route_files,
        tuple(additionals),
        tuple((name, _anchored(config, name, options[name])) for name in kept),
        first,
        last,
        teleport if teleport > 0 else math.inf,
        facts.synthetic,
        tuple(notes),
        facts.has_people,
        is_invented,
        riders=tuple(sorted(assumed.items())),
        edge_past_after=blocked if blocked >= 0 else math.inf,
        contents=facts.contents,
    )
    if facts.period is not None:
        scenario = _with_margins(scenario, facts.period, _period(config, own))
        chosen_times = None if begin is None else first, None if end is None else last
        scenario = _chosen_part(scenario, *chosen_times)
    scenario = _with_standing_programs(scenario)
    return replace(scenario, network=with_uncounted(scenario.network, facts.uncounted))
