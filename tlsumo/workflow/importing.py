"""From a map, a SUMO network or a Synchro UTDF file to a scenario that plain SUMO runs."""

import gzip
from copy import deepcopy
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from statistics import fmean

import numpy as np
from lxml import etree

from tlsumo.core.correction_lines import unsignalled_notes
from tlsumo.core.corrections import Corrections
from tlsumo.core.declaration import options_of
from tlsumo.core.errors import InputError
from tlsumo.core.import_options import ImportOptions
from tlsumo.core.network import Network
from tlsumo.core.plan import Plan
from tlsumo.core.problem import Progress, no_progress
from tlsumo.core.scenario import Scenario, on_a_mean_day
from tlsumo.demand import making
from tlsumo.demand.counts import template
from tlsumo.demand.flows.days import parse_days
from tlsumo.demand.flows.timetable import parse_hours
from tlsumo.demand.geh import FittedCount, simulated_flows
from tlsumo.demand.layouts.sources import Reading
from tlsumo.demand.reading.sheets import table_files
from tlsumo.demand.roads import CarRoads, read_roads
from tlsumo.demand.routefile import config_xml, free_trips, period_for, routes_xml
from tlsumo.demand.uncounted import uncounted_turns
from tlsumo.files import xml
from tlsumo.files.atomic import write_together
from tlsumo.files.names import public_network
from tlsumo.files.text import read_opening
from tlsumo.osm.building import MapOptions
from tlsumo.osm.correcting import build_corrected
from tlsumo.osm.demo import demo_source
from tlsumo.osm.other_names import with_other_names
from tlsumo.osm.programs import with_designed_programs
from tlsumo.osm.source import Extent, Source, load_streets, local_path
from tlsumo.signals.uncounted import uncounted_notes, with_uncounted
from tlsumo.store import folder_parts as parts
from tlsumo.store.corrections_file import read_corrections
from tlsumo.store.folder import OutputFolder, writing
from tlsumo.store.folder_parts import SCENARIO, file_digest
from tlsumo.store.folder_use import Input
from tlsumo.store.import_files import (
    COUNTS,
    ImportedSignal,
    ImportSummary,
    add_template,
    counts_xml,
    describe_signals,
)
from tlsumo.store.reading_file import add_reading, load_reading
from tlsumo.store.rule_file import built_in
from tlsumo.store.sheet_files import add_drawings
from tlsumo.store.steps import digest
from tlsumo.store.utdf_files import SOURCE
from tlsumo.sumo.geography import read_geography
from tlsumo.sumo.netfile import read_network
from tlsumo.sumo.programs import additional_elements
from tlsumo.sumo.reader import read_scenario
from tlsumo.sumo.routefiles import UNCOUNTED_KEY
from tlsumo.sumo.runs import observe
from tlsumo.sumo.scratch import scratch_folder
from tlsumo.utdf.building import Built, build
from tlsumo.utdf.records import is_utdf, read_records
from tlsumo.workflow import typed_timings
from tlsumo.workflow.counts_alone import as_counts, is_table, junction_from

_HOUR = 3600
_APPLYING = "nodes", "duration", "seed", "encoding", "left_hand", "timings"
__all__ = ["DEMO_OPTIONS", "ImportOptions", "ImportSummary", "demo_source", "import_area"]

CONFIG, NET, PROGRAMS, ROUTES = (
    f"scenario.{ending}" for ending in ("sumocfg", "net.xml", "add.xml", "rou.xml")
)
FIT, FIT_PLOT, SUMMARY = "counts-fit.csv", "counts-fit.svg", "import.json"
MOST_SIMULATED = 15_000
"""The most vehicles for which an import judges the fit in SUMO. With more, the report does."""


DEMO_OPTIONS = ImportOptions(duration=900, vehicles_per_hour=4500)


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
    records, seconds = read_records(path, options.encoding), options.duration or _HOUR
    progress("Building the network", 0.2)
    built = build(records, options.nodes, seconds, options.seed, options.left_hand)
    config, net, programs, routes = SCENARIO.patterns[:4]
    inputs = {"net-file": net, "additional-files": programs, "route-files": routes}
    files = {
        config: config_xml(inputs, built.period),
        net: built.net,
        programs: built.programs,
        routes: built.routes,
        SOURCE: records.content,
    }
    notes = built.notes
    if UNCOUNTED_KEY.encode() in built.routes:
        with scratch_folder() as scratch:
            write_together({scratch / name: content for name, content in files.items()})
            notes = (*uncounted_notes(read_scenario(scratch / config).network), *notes)
    summary = ImportSummary(
        folder / config, _signals(built), {}, "utdf", built.vehicles, built.period, (), notes
    )
    return files, summary


@dataclass(slots=True)
class _Streets:
    """The network half of a scenario."""

    files: dict[str, bytes]
    notes: list[str] = field(default_factory=list)
    signal_nodes: dict[str, list[int]] | None = None
    dropped: dict[int, str] = field(default_factory=dict)
    read_from: Input = None
    network: Network | None = None
    """What the files hold, if they have been read already."""
    name: str = "The area"
    only_junction: str = ""

    def options(self) -> dict[str, str]:
        names = {"net-file": NET, "additional-files": PROGRAMS}
        return {option: name for option, name in names.items() if name in self.files}


def _extent(options: ImportOptions) -> Extent:
    return Extent(options.bbox, options.polygon, options.radius, options.refresh)


def _map_options(options: ImportOptions) -> MapOptions:
    return MapOptions(options.left_hand, options.guess_signals, options.crossings)


def _is_sumo_source(path: Path) -> bool:
    return path.is_dir() or path.name.lower().endswith((".sumocfg", ".net.xml", ".net.xml.gz"))


def _from_sumo(path: Path, options: ImportOptions) -> _Streets:
    if _extent(options) != Extent() or _map_options(options) != MapOptions():
        raise InputError(
            f"{path}: is a SUMO network, which is used as it is. Drop the map options."
        )
    if options.corrections is not None:
        raise InputError(
            f"{path}: is a SUMO network, and --corrections is for a map. Import the map with it, "
            "or edit the network in netedit."
        )
    notes, programs = [], etree.Element("additional")
    if path.is_dir() or path.suffix.lower() == ".sumocfg":
        scenario = read_scenario(path)
        net_file = scenario.net_file
        read_from: Input = scenario
        for file in scenario.additional_files:
            found = (element for _, element in additional_elements(file))
            programs.extend([deepcopy(element) for element in found if element.tag == "tlLogic"])
        notes.append(f"Only the network and signal programs of {scenario.config.name} were kept.")
    else:
        read_network(path)  # so that a fault is reported under the user's name for the file
        net_file, read_from = path, path
    content = net_file.read_bytes()
    content = gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content
    files = {NET: public_network(content)}
    if len(programs):
        files[PROGRAMS] = xml.serialise(programs)
    return _Streets(files, notes, read_from=read_from)


def _from_map(source: Source, options: ImportOptions, progress: Progress) -> _Streets:
    corrections = read_corrections(options.corrections) if options.corrections else Corrections()
    if options.counts is not None and is_table(local_path(source)):
        progress("Drawing the junction", 0.0)
        drawn = junction_from(options.counts, options, corrections)
        return _Streets({NET: drawn.net_xml}, drawn.notes, only_junction=drawn.node)
    progress("Reading the map", 0.0)
    streets, area = load_streets(source, _extent(options))
    progress("Building the network", 0.1)
    built = build_corrected(streets, area, _map_options(options), corrections)
    progress("Designing the signals' programs", 0.2)
    net_xml, network, notes = with_designed_programs(built.net_xml, built_in)
    net_xml, notes = with_other_names(net_xml, streets), notes + built.notes
    return _Streets(
        {NET: net_xml}, notes, built.signal_nodes, built.dropped, None, network, streets.name
    )


def _make_demand(
    roads: CarRoads,
    streets: _Streets,
    options: ImportOptions,
    scratch: Path,
    progress: Progress,
    reading: Reading,
) -> making.Demand:
    progress("Making demand", 0.3)
    random = np.random.default_rng(options.seed)
    if options.counts is not None:
        return making.from_counts(roads, options.counts, options, random, reading)
    if options.od is not None:
        return making.from_od(roads, options.od, options, random, reading)
    if options.vehicles_per_hour is not None:
        return making.synthetic_at(roads, options.vehicles_per_hour, options.seconds, random)
    return making.synthetic_busy(
        roads,
        options.seconds,
        random,
        [f"--{option}={name}" for option, name in streets.options().items()],
        scratch,
        lambda activity, fraction: progress(activity, 0.4 + 0.6 * fraction),
    )


def request_digest(source: Source, options: ImportOptions) -> str:
    """A digest of what an import is asked for: the source, the options set, and their files."""

    def described(value: object) -> str:
        if not isinstance(value, Path):
            return str(value)
        files = sorted(value.iterdir()) if value.is_dir() else [value]
        return " ".join(map(file_digest, files))

    options = as_counts(local_path(source), options)
    # A stopped job resumes on the roads that it has, with --refresh or without.
    defaults = asdict(ImportOptions(refresh=options.refresh))
    chosen = {k: described(v) for k, v in asdict(options).items() if v != defaults[k]}
    return digest(described(local_path(source) or source), chosen)


def import_area(
    source: Source,
    folder: Path | OutputFolder,
    options: ImportOptions,
    progress: Progress = no_progress,
) -> ImportSummary:
    """Write `folder`/scenario.sumocfg and the files that go with it.

    The source is a file, a place name, "LAT,LON", "W,S,E,N", an osmnx graph, or None to download
    the area that the options give. A `Path` is never taken for a place.
    """
    with writing(folder) as output:
        summary = _import_into(source, output, options, progress)
    progress("Imported", 1.0)
    return summary


def _import_utdf(
    path: Path, output: OutputFolder, options: ImportOptions, progress: Progress
) -> ImportSummary:
    output.inputs.add(path, options.timings)
    output.claim(parts.SCENARIO, parts.IMPORT_SUMMARY, parts.DRAWINGS)
    files, summary = utdf_scenario(path, output.path, options, progress)
    summary = typed_timings.timed_utdf(files, summary, output, options)
    output.add(parts.SCENARIO, files, about=request_digest(path, options))
    output.add(parts.IMPORT_SUMMARY, {SUMMARY: summary.to_json()})
    with scratch_folder() as scratch:
        write_together({scratch / file: files[file] for file in (NET, PROGRAMS)})
        add_drawings(output, read_network(scratch / NET, [scratch / PROGRAMS]))
    return summary


def _import_into(
    source: Source, output: OutputFolder, options: ImportOptions, progress: Progress
) -> ImportSummary:
    if options.vehicles_per_hour is not None:
        vehicles = options.vehicles_per_hour * options.seconds / 3600
        making.check_vehicles("--vehicles-per-hour", vehicles)
    path = local_path(source)
    if path is not None and is_utdf(path):
        return _import_utdf(path, output, options, progress)
    options = as_counts(path, options)
    options.require_table()
    if options.nodes is not None:
        raise InputError("--nodes chooses from a Synchro UTDF file. Give one, or drop --nodes.")
    # Neither a missing table nor a mistyped range should wait for a download.
    given = filter(None, (options.counts, options.od, options.zones, options.timings))
    tables = [file for own in given for file in table_files(own)[0]]
    for table in tables:
        read_opening(table)
    if options.hours is not None:
        parse_hours(options.hours)
    parse_days(options.days)
    reading = load_reading(options)
    ready = _from_sumo(path, options) if path is not None and _is_sumo_source(path) else None
    output.inputs.add(*tables, options.polygon, options.reading, ready.read_from if ready else path)
    output.inputs.add(options.corrections)
    output.claim(parts.SCENARIO, parts.IMPORT_SUMMARY, parts.DRAWINGS)
    if (
        ready
        and isinstance(own := ready.read_from, Scenario)
        and typed_timings.keeps_traffic(own, options)
    ):
        files, summary = typed_timings.retimed_scenario(own, output, options)
        output.add(parts.SCENARIO, files, about=request_digest(source, options))
        output.add(parts.IMPORT_SUMMARY, {SUMMARY: summary.to_json()})
        add_drawings(output, own.network, read_geography(own.net_file).credit)
        return summary
    streets = ready or _from_map(source, options, progress)
    with scratch_folder() as scratch:
        write_together({scratch / file: content for file, content in streets.files.items()})
        programs = [scratch / PROGRAMS] if PROGRAMS in streets.files else []
        network = streets.network or read_network(scratch / NET, programs)
        typed = typed_timings.with_timings(streets.files, scratch, network, options)
        network = typed.network
        roads = replace(read_roads(scratch / NET, network), only_junction=streets.only_junction)
        credit = read_geography(scratch / NET).credit
        if not roads.turns:
            raise InputError(
                f"{path or streets.name}: has no junction for cars. Take a larger area."
            )
        demand = _make_demand(roads, streets, options, scratch, progress, reading)
        if not ready:
            demand.notes += unsignalled_notes(network, (fit.movement for fit in demand.fits))
        period = period_for(demand.span, free_trips(network, demand.flows), demand.keeps_clock)
        demand.counted = [
            hour._replace(begin=hour.begin + period.shift, end=hour.end + period.shift)
            for hour in demand.counted
        ]
        uncounted = _uncounted(roads, demand)
        demand.notes[:0] = uncounted_notes(with_uncounted(network, set(uncounted)))
        made = {
            CONFIG: config_xml({**streets.options(), "route-files": ROUTES}, period),
            ROUTES: routes_xml(
                network, demand.flows, period, demand.origin, demand.walks, uncounted
            ),
        }
        if demand.fits and demand.vehicles <= MOST_SIMULATED:
            progress("Checking the fit in SUMO", 0.7)
            write_together({scratch / file: content for file, content in made.items()})
            demand.fits = _simulated(demand, scratch / CONFIG)
    summary = ImportSummary(
        output.path / CONFIG,
        describe_signals(network, streets.signal_nodes),
        streets.dropped,
        demand.origin,
        demand.vehicles,
        period,
        tuple(demand.fits),
        (*demand.notes, *streets.notes, *typed.lines(period.begin, period.end)),
        tuple(demand.understood),
        demand.by_kind(),
        round(sum(walk.travellers for walk in demand.walks)),
    )
    if demand.counted:
        made[COUNTS] = counts_xml(network, demand.counted, made[ROUTES])
    output.add(parts.SCENARIO, made | streets.files, about=request_digest(source, options))
    output.add(parts.IMPORT_SUMMARY, {SUMMARY: summary.to_json(), **_fit_files(summary)})
    add_template(output, template(roads))
    add_reading(output, reading)
    add_drawings(output, network, credit)
    typed_timings.add_timings_template(output, network)
    return summary


def _uncounted(roads: CarRoads, demand: making.Demand) -> list[tuple[str, str]]:
    counted = {fit.movement: fit.counted for fit in demand.fits}
    hours = (demand.span[1] - demand.span[0]) / _HOUR
    return uncounted_turns(roads, counted, demand.flows, hours) if counted else []


def _simulated(demand: making.Demand, config: Path) -> list[FittedCount]:
    run = observe(on_a_mean_day(read_scenario(config)), Plan(), seed=1)
    flows = simulated_flows(demand.counted, run.traffic, run.passages)
    seconds = [hour.end - hour.begin for hour in demand.counted]
    return [
        replace(fit, simulated=fmean([own[fit.movement] for own in flows], seconds))
        for fit in demand.fits
    ]


def _fit_files(summary: ImportSummary) -> dict[str, bytes]:
    files = {FIT: summary.fit_table()} if summary.fits else {}
    if points := [(f.counted, f.simulated) for f in summary.fits if f.simulated is not None]:
        from tlsumo.report.figures import fit_chart  # matplotlib is slow to load

        files[FIT_PLOT] = fit_chart({"given": points})
    return files
