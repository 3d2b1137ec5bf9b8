"""From a Synchro UTDF file to the files of a scenario, and what to say of them."""

from __future__ import annotations

from pathlib import Path

from tlsumo.core.declaration import options_of
from tlsumo.core.errors import InputError
from tlsumo.core.import_options import ImportOptions
from tlsumo.core.problem import Progress
from tlsumo.demand.routefile import config_xml
from tlsumo.store.folder_parts import SCENARIO
from tlsumo.store.import_summary import ImportedSignal, ImportSummary
from tlsumo.store.utdf_files import SOURCE
from tlsumo.utdf.building import Built, build
from tlsumo.utdf.records import read_records

_HOUR = 3600
_APPLYING = "nodes", "duration", "seed", "encoding"


def _signals(built: Built) -> tuple[ImportedSignal, ...]:
    def streets(nodes: tuple[int, ...]) -> tuple[str, ...]:
        names = (link.name for way, link in built.model.links.items() if way[1] in nodes)
        return tuple(sorted(set(filter(None, names))))

    return tuple(
        ImportedSignal(str(node), streets(built.model.controllers[node].nodes), (), False)
        for node in built.signals
    )


def utdf_scenario(
    path: Path, folder: Path, options: ImportOptions, progress: Progress
) -> tuple[dict[str, bytes], ImportSummary]:
    """The files by their names, and the summary of a scenario that will lie in `folder`."""
    for own in options_of(ImportOptions):
        if own.name not in _APPLYING and getattr(options, own.name) != own.default:
            raise InputError(
                f"{path}: is a UTDF file, which has its own streets and volumes. Drop {own.flag}."
            )
    progress("Reading the UTDF file", 0.0)
    records, seconds = read_records(path), options.duration or _HOUR
    progress("Building the network", 0.2)
    built = build(records, options.nodes, seconds, options.seed)
    config, net, programs, routes = SCENARIO.patterns[:4]
    inputs = {"net-file": net, "additional-files": programs, "route-files": routes}
    files = {
        config: config_xml(inputs, built.period),
        net: built.net,
        programs: built.programs,
        routes: built.routes,
        SOURCE: records.content,
    }
    summary = ImportSummary(
        folder / config, _signals(built), {}, "utdf", built.vehicles, built.period, (), built.notes
    )
    return files, summary
