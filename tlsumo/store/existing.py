"""Existing conditions: the given programs alone, beside what was counted and measured."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from statistics import fmean

from tlsumo.analysis import calibration
from tlsumo.analysis.corridor_times import driven, travel_times
from tlsumo.analysis.corridors import way_between
from tlsumo.analysis.estimates import estimate
from tlsumo.analysis.lane_groups import movement_places
from tlsumo.analysis.movement_figures import MovementFigures
from tlsumo.core.scenario import Scenario
from tlsumo.demand.geh import geh
from tlsumo.report.street_words import made_up
from tlsumo.report.study_pages import timing_records
from tlsumo.signals.names import junction_name
from tlsumo.signals.rules import Rules
from tlsumo.store import study_records as records
from tlsumo.store.import_files import counts_beside
from tlsumo.store.measured_file import FEET, VEHICLES, Measurements
from tlsumo.store.movements import COLUMNS
from tlsumo.store.study_records import GIVEN, Findings, Record, movements_of, with_interval
from tlsumo.store.travellers import travellers_record
from tlsumo.store.validation import Validation, about
from tlsumo.sumo.tally import signal_movements
from tlsumo.utdf.model import FOOT, Model

FORMAT, FORMAT_VERSION = "tlsumo-existing", 1
_WORST, _HOUR = 10, 3600
_OF_PLANS = "plan", "baseline", "delay_change", "worse_off"
_SPACING = 7.5  # m of queue for each vehicle


def _counted(scenario: Scenario) -> dict[tuple[int, ...], float]:
    """Vehicles an hour on each road and turn, over the hours in which it was counted."""
    hours = defaultdict(list)
    for hour in counts_beside(scenario):
        for edges, flow in hour.flows.items():
            hours[edges].append((flow, hour.end - hour.begin))
    return {edges: fmean(*zip(*own, strict=True)) for edges, own in hours.items()}


def _volumes(given: Validation, model: Model | None) -> tuple[list[Record], int]:
    """Each count at a signal beside the flow served, and how many counts lie elsewhere."""
    study = movements_of(given)
    network, figures = study.scenario.network, study.plans[GIVEN].movements
    counts, served = _counted(study.scenario), defaultdict[tuple[int, ...], float](float)
    signals, names = {}, dict[tuple[int, ...], str]()
    places = movement_places(network, model, signal_movements(network).keys())
    for key, place in places.items():
        if key[2] != "cars":
            continue
        own = figures.get(key)
        names[key[:1]], names[key[:2]] = f"all from {place.ways[0].side.label}", place.name
        for edges in (key[:1], key[:2]):
            signals[edges] = place.signal
            served[edges] += (own and own.mean("served")) or 0.0
        if own and own.volume is not None:
            counts[key[:2]] = own.volume
    rows = [
        {
            "signal": signals[edges],
            "junction": junction_name(network.signals[signals[edges]]),
            "movement": names[edges],
            "counted": counted,
            "served": served[edges],
            "geh": geh(served[edges], counted),
        }
        for edges, counted in counts.items()
        if edges in signals and (counted or served[edges])
    ]
    return sorted(rows, key=lambda row: -row["geh"]), len(counts.keys() - signals.keys())


def _times(given: Validation, measured: Measurements) -> Iterator[Record]:
    network, routes = given.scenario.network, driven(given.tallies)
    tallies = dict(zip(given.seeds, given.tallies, strict=True))
    for trip, seconds in measured.times.items():
        way = way_between(network, routes, *trip)
        found = estimate(travel_times(network, way.edges, tallies).values()) if way else None
        start, end = (junction_name(network.signals[name]) for name in trip[:2])
        yield {
            "measure": "travel time",
            "place": f"{start} to {end}",
            "unit": "s",
            "measured": seconds,
            **with_interval("simulated", found),
            "fits": calibration.time_fits(found.mean, seconds) if found else None,
        }


def _queue_by_day(own: MovementFigures, unit: str) -> list[float]:
    if unit == VEHICLES:
        lanes = max(own.place.lanes, 1)
        return [max(count / lanes, min(count, 1)) for count in own.by_day["queued"].values()]
    return [metres / (FOOT if unit == FEET else 1) for metres in own.by_day["queue"].values()]


def _queues(given: Validation, measured: Measurements) -> Iterator[Record]:
    network, figures = given.scenario.network, movements_of(given).plans[GIVEN].movements
    for (key, unit), length in measured.queues.items():
        place = measured.places[key]
        in_lanes = (
            own
            for other, own in figures.items()
            if other == key or (other[0], own.place.group) == (key[0], place.group)
        )
        own = figures.get(key) or next(in_lanes, None)
        found = estimate(_queue_by_day(own, unit)) if own else None
        vehicle = {VEHICLES: 1.0, FEET: _SPACING / FOOT}.get(unit, _SPACING)
        yield {
            "measure": "queue",
            "place": f"{junction_name(network.signals[place.signal])}, {place.name}",
            "unit": unit,
            "measured": length,
            **with_interval("simulated", found),
            "fits": calibration.queue_fits(found.mean, length, vehicle) if found else None,
        }


def _worst(movements: Sequence[Record]) -> list[Record]:
    """Failing movements and overflowing pockets first, and then by delay.

    Those that share lanes stand in one queue, so the busiest speaks for them.
    """
    by_demand = sorted(movements, key=lambda row: (row["level"] == "F", row["demand"]))
    used = {
        (row["period"], row["from_edge"], row["lane_group"]): row
        for row in by_demand
        if row["delay"] is not None
    }.values()
    ranked = sorted(used, key=lambda r: (not (r["level"] == "F" or r["overflows"]), -r["delay"]))
    shown = [name for name in COLUMNS if not name.startswith(_OF_PLANS)]
    return [{name: row[name] for name in shown} for row in ranked[:_WORST]]


def _notes(given: Validation, has_volumes: bool, elsewhere: int) -> Iterator[str]:
    scenario, days = given.scenario, given.other_days or given
    if scenario.invented_programs:
        yield (
            "The import made these timings up, so they are not the street's. Give the real ones "
            "with `tlsumo import --timings`."
        )
    if days.stranded:
        yield (
            f"{days.stranded.share:.0%} of the delay falls on vehicles that never get in or never "
            f"arrive ({about(days.stranded.vehicles)} a run): {days.stranded.groups[0].words}."
        )
    if has_volumes and not scenario.warm_up:
        yield "The streets start empty, so the flows served fall a little short of the demand."
    if has_volumes and scenario.end and (scenario.end - scenario.begin) * len(given.seeds) < _HOUR:
        yield "Under an hour was simulated in all, so flows may miss their counts by chance."
    if given.scale != 1:
        yield f"The demand, and any volume, is multiplied by {given.scale:g}."
    if elsewhere:
        yield f"Counts that are not at a signal, and were not examined: {elsewhere:,}."
    if any(own.timetable[1:] for own in scenario.network.signals.values()):
        yield "Some signals change programs. The timings listed are those that run at the start."
    yield from given.notes


def existing_findings(
    given: Validation, model: Model | None, measured: Measurements, corridors: Sequence[str]
) -> Findings:
    """`given` is from `validate_given`. All figures are of the other days, if there are any."""
    assert given.audit is not None and given.monitored is not None
    network, days, study = given.scenario.network, given.other_days or given, movements_of(given)
    (volumes, elsewhere), movements = _volumes(given, model), study.rows()
    times, queues = list(_times(given, measured)), list(_queues(given, measured))
    criteria = calibration.criteria(
        [(row["served"], row["counted"]) for row in volumes],
        [row["fits"] for row in times],
        [row["fits"] for row in queues],
    )
    names = (*days.measures, "vehicles")
    runs = [
        {"seed": seed} | {name: getattr(run, name) for name in names}
        for seed, run in zip(days.seeds, days.given, strict=True)
    ]
    programs = {name: own.whole_program for name, own in network.signals.items()}
    timings = timing_records(network, programs, Rules(given.audit.rule_set), model)
    ways = list(records.corridor_rows({GIVEN: given}, GIVEN, corridors))
    record = records.head_record(FORMAT, FORMAT_VERSION, given) | {
        "notes": [*_notes(given, bool(volumes), elsewhere), *records.missing_days(ways, len(runs))],
        "measures": {n: with_interval("mean", estimate(run[n] for run in runs)) for n in names},
        "runs": runs,
        "rules": given.audit.to_dict(),
        "monitor": {
            "runs": given.monitored.runs,
            "hazards": list(map(asdict, given.monitored.breaches)),
        },
        "breaches": list(map(asdict, given.breaches)),
        "movements": {
            "total": len(movements),
            "failing": sum(row["level"] == "F" for row in movements),
            "overflowing": sum(row["overflows"] for row in movements),
            "worst": _worst(movements),
        },
        "corridors": [
            {name: cell for name, cell in row.items() if not name.startswith(("plan", "change"))}
            for row in ways
        ],
        **travellers_record(study),
        "volumes": volumes,
        "measured": times + queues,
        "calibration": {
            "headline": calibration.headline(criteria),
            "source": calibration.SOURCE,
            "criteria": [own._asdict() for own in criteria],
        },
        "timings": [{k: cell for k, cell in own.items() if k != GIVEN} for own in timings],
    }
    about_runs = {name: record[name] for name in ("scenario", "synthetic_demand", "scale")}
    rows, shown = [about_runs | run for run in runs], {"made_up": made_up(network.signals.values())}
    return Findings(record, rows, study, "existing.html.j2", shown)
