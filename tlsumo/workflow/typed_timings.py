"""Make a timing table the given programs of an import, and write the template for one."""

import json
import logging
import os
from collections.abc import Iterable, Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from urllib.parse import quote

from lxml import etree

from tlsumo.core.errors import InputError
from tlsumo.core.import_options import ImportOptions
from tlsumo.core.network import Network
from tlsumo.core.plan import Plan, Switch
from tlsumo.core.scenario import Scenario
from tlsumo.core.wording import first_lines, listed
from tlsumo.demand.routefile import Period
from tlsumo.files import xml
from tlsumo.files.atomic import write_together
from tlsumo.signals.designing import designed_under
from tlsumo.signals.names import junction_name
from tlsumo.signals.timetables import spans
from tlsumo.store import folder_parts as parts
from tlsumo.store.folder import OutputFolder, reason_to_keep
from tlsumo.store.folder_parts import known_files
from tlsumo.store.import_files import CONFIG, COUNTS, NET, PROGRAMS, ImportSummary, describe_signals
from tlsumo.store.timings_file import references_in
from tlsumo.store.utdf_files import SOURCE, is_from_utdf
from tlsumo.sumo import includes
from tlsumo.sumo.netfile import read_network
from tlsumo.sumo.planfile import add_program, add_schedule
from tlsumo.sumo.reader import listed_files
from tlsumo.sumo.scratch import scratch_folder
from tlsumo.sumo.staging import FILE_OPTIONS
from tlsumo.timings.days import clock_text
from tlsumo.timings.offsets import Reference
from tlsumo.timings.reading import Timetables, read_timings
from tlsumo.timings.writing import timings_csv
from tlsumo.utdf.rereading import read_as_imported
from tlsumo.utdf.writing import plan_utdf, unwritten

TEMPLATE = parts.TIMINGS_TEMPLATE.patterns[0]
_MOST_NAMED, _MOST_NOTES = 12, 20
_log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Typed:
    """What a table has made of a network. Without a table, nothing."""

    network: Network
    timetables: Timetables
    notes: tuple[str, ...] = ()

    def programs_after(self, root: xml.Element) -> bytes:
        """A file of programs, with the typed ones last, so that they are the ones that run."""
        for name, timetable in self.timetables.items():
            taken = self.network.signals[name].program_ids
            stems = (f"timings{number if number > 1 else ''}" for number in count(1))
            stem = next(own for own in stems if not any(used.startswith(own) for used in taken))
            if timetable[1:]:
                add_schedule(root, name, stem, timetable, f"{stem}-{name}")
            else:
                add_program(root, name, stem, timetable[0].program)
        return xml.serialise(root)

    def lines(self, begin: float, end: float | None) -> tuple[str, ...]:
        """Its notes, and which of a day's plans run between two times."""
        days = [spans(own) for own in self.timetables.values() if own[1:]]
        if not days:
            return self.notes
        last = end or float("inf")
        switches = any(begin < start < last for own in days for _, start, _ in own)
        note = (
            "The plans of the day go by SUMO's clock, on which the period begins at "
            f"{clock_text(begin)}. {'They switch' if switches else 'None switches'} within it. "
            "With counts, --peak or --hours keeps their time of day."
        )
        return (*self.notes, note)


def _as_the_street_runs(switch: Switch) -> Switch:
    """An edited row of the template still says under which rules its program was made up."""
    pairs = switch.program.parameters
    kept = (p for p in pairs if not designed_under(replace(switch.program, parameters=(p,))))
    return replace(switch, program=replace(switch.program, parameters=tuple(kept)))


def _summary(table: Path, network: Network, typed: Timetables) -> Iterator[str]:
    left = [signal for name, signal in network.signals.items() if name not in typed]
    share = f"{len(typed)} of {len(network.signals)}"
    yield f"Timings: {table.name} gives new programs to {share} signals."
    invented = [junction_name(own) for own in left if designed_under(own.program)]
    own = [junction_name(own) for own in left if not designed_under(own.program)]
    if invented:
        names = listed(invented, _MOST_NAMED)
        yield f"  Left out, and so on programs that the import made up: {names}."
    if own:
        yield f"  Left as they were: {listed(own, _MOST_NAMED)}."
    if typed:
        yield "  Timings are imported as typed: `tlsumo check` lists what is unsafe in them."


def typed_for(network: Network, options: ImportOptions) -> Typed:
    if options.timings is None:
        return Typed(network, {})
    timings = read_timings(options.timings, network, options.encoding)
    timetables = {n: tuple(map(_as_the_street_runs, own)) for n, own in timings.changed.items()}
    assumed = (f"  {note}" for note in first_lines(timings.notes, _MOST_NOTES))
    return Typed(network, timetables, (*_summary(options.timings, network, timetables), *assumed))


def _network_in(folder: Path, files: Mapping[str, bytes]) -> Network:
    return read_network(folder / NET, [folder / PROGRAMS] if PROGRAMS in files else [])


def with_timings(
    files: dict[str, bytes], folder: Path, network: Network, options: ImportOptions
) -> Typed:
    """Add a table's programs to an import's `files`, and to their copies in a scratch folder."""
    typed = typed_for(network, options)
    if not typed.timetables:
        return typed
    root = xml.read_tree(folder / PROGRAMS) if PROGRAMS in files else etree.Element("additional")
    files[PROGRAMS] = typed.programs_after(root)
    write_together({folder / PROGRAMS: files[PROGRAMS]})
    return replace(typed, network=_network_in(folder, files))


def add_timings_template(
    output: OutputFolder, network: Network, references: Mapping[str, Reference] | None = None
) -> None:
    """Add a table of every signal as it stands, unless the one that is there is somebody's work."""
    path = output.path / TEMPLATE
    if not network.signals or (os.path.lexists(path) and path in output.inputs):
        return
    if os.path.lexists(path) and reason_to_keep(path, known_files(output.path).get(TEMPLATE)):
        _log.warning("%s has been edited, and stays. Rename it to get a new one.", path)
    else:
        table = timings_csv(network, {}, references=references)
        output.add(parts.TIMINGS_TEMPLATE, {TEMPLATE: table})


def _utdf_with(path: Path, given: Network, typed: Timetables) -> bytes | None:
    """A UTDF file with the typed timings in it; None if it cannot hold them."""
    records, model = read_as_imported(path, given)
    plan = Plan({name: timetable[0].program for name, timetable in typed.items()})
    if any(own[1:] for own in typed.values()) or unwritten(records, model, given, plan):
        return None
    return plan_utdf(records, model, given, plan)


def timed_utdf(
    files: dict[str, bytes], summary: ImportSummary, output: OutputFolder, options: ImportOptions
) -> ImportSummary:
    """Give the `files` of a scenario from UTDF a table's programs, and add their template."""
    with scratch_folder() as scratch:
        write_together({scratch / name: files[name] for name in (NET, PROGRAMS, SOURCE)})
        given = _network_in(scratch, files)
        _, model = read_as_imported(scratch / SOURCE, given)
        typed = with_timings(files, scratch, given, options)
        notes = typed.lines(summary.period.begin, summary.period.end)
        if typed.timetables:
            del files[SOURCE]
            if content := _utdf_with(scratch / SOURCE, given, typed.timetables):
                files[SOURCE] = content
            else:
                notes += (
                    "The UTDF file cannot hold these timings, so no plan will be written into it.",
                )
    add_timings_template(output, typed.network, references_in(model))
    return replace(summary, notes=(*notes, *summary.notes))


class _OwnTraffic(ImportSummary):
    """The summary of a scenario whose traffic was kept, and so not counted."""

    def lines(self) -> list[str]:
        return [*self._signal_lines(), "Demand: the scenario's own.", *self.notes]

    def to_json(self) -> bytes:
        document = json.loads(super().to_json()) | {"demand": {"source": self.demand}}
        return json.dumps(document, indent=2, ensure_ascii=False).encode(errors="replace") + b"\n"


def keeps_traffic(scenario: Scenario, options: ImportOptions) -> bool:
    """Whether an import is only to give a SUMO scenario other timings."""
    asked = ImportOptions(timings=options.timings, encoding=options.encoding, seed=options.seed)
    return options.timings is not None and options == asked and bool(scenario.route_files)


def _without_schedules(scenario: Scenario, typed: Typed) -> tuple[tuple[Path, ...], xml.Element]:
    """The additional files that can stay, and what the others hold but for the typed signals'
    schedules, which would go on switching them."""

    def is_replaced(element: xml.Element) -> bool:
        return element.tag == "wautJunction" and element.get("junctionID") in typed.timetables

    files, root = scenario.additional_files, etree.Element("additional")
    holding = (any(is_replaced(own) for _, own in includes.elements(file)) for file in files)
    first = next((place for place, holds in enumerate(holding) if holds), len(files))
    for source, element in (pair for file in files[first:] for pair in includes.elements(file)):
        if not is_replaced(element):
            root.append(deepcopy(element))
            if element.tag in ("rerouter", "variableSpeedSign", "calibrator") and element.get(
                "file"
            ):
                root[-1].set("file", str(includes.included_file(source, element, "file")))
    return files[:first], root


def _config_xml(scenario: Scenario) -> bytes:
    """Other people's files keep their whole paths, as `run` first reads this from elsewhere."""

    def named(files: Iterable[Path]) -> str:
        whole = (own.parent.resolve() / own.name if own.is_absolute() else own for own in files)
        names = [file.as_posix() for file in whole]
        if comma := next((name for name in names if "," in name), None):
            raise InputError(f"{comma}: SUMO cannot list a path with a comma. Rename or move it.")
        return ",".join("".join(quote(c) if c in "% ;" else c for c in name) for name in names)

    options = {
        name: named(listed_files(scenario.config, value)) if name in FILE_OPTIONS else value
        for name, value in scenario.options
    }
    options |= {
        "net-file": named([scenario.net_file]),
        "route-files": named(scenario.route_files),
        "additional-files": named(scenario.additional_files),
        "begin": f"{scenario.run_begin:.10g}",
        "end": "" if scenario.run_end is None else f"{scenario.run_end:.10g}",
    }
    root = etree.Element("configuration")
    for name, value in options.items():
        if value:
            etree.SubElement(root, name, value=value)
    return xml.serialise(root)


def retimed_scenario(
    scenario: Scenario, output: OutputFolder, options: ImportOptions
) -> tuple[dict[str, bytes], ImportSummary]:
    """A scenario that runs another's own files, where they lie, under a table's programs."""
    typed = typed_for(read_network(scenario.net_file, scenario.additional_files), options)
    staying, root = _without_schedules(scenario, typed)
    files, net_file = {PROGRAMS: typed.programs_after(root)}, scenario.net_file
    notes = [*typed.lines(scenario.begin, scenario.end)]
    if is_from_utdf(scenario):
        # The UTDF file is looked for beside the network, and must have the given timings.
        files[NET], net_file = scenario.net_file.read_bytes(), Path(NET)
        source = scenario.net_file.with_name(SOURCE)
        if content := _utdf_with(source, typed.network, typed.timetables):
            files[SOURCE] = content
    if (counts := scenario.config.with_name(COUNTS)).is_file():
        files[COUNTS] = counts.read_bytes()
    additional = (*staying, Path(PROGRAMS))
    own = replace(scenario, net_file=net_file, additional_files=additional)
    files[CONFIG] = _config_xml(own)
    with scratch_folder() as scratch:
        write_together({scratch / PROGRAMS: files[PROGRAMS]})
        network = read_network(scenario.net_file, [*staying, scratch / PROGRAMS])
    add_timings_template(output, network)
    notes.append(f"It runs the files of {scenario.config.name} where they lie, so keep them there.")
    period = Period(round(scenario.begin), round(scenario.end or scenario.begin), 0, 0, 0)
    signals = describe_signals(network, None)
    return files, _OwnTraffic(output.path / CONFIG, signals, {}, "own", 0, period, (), (*notes,))
