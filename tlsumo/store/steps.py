"""Finished pieces of work on disk, as plain data, each under a digest of all that it depends on."""

import gzip
import hashlib
import json
import logging
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, astuple, dataclass, fields, replace
from functools import cache, partial
from importlib import metadata
from itertools import count
from pathlib import Path
from typing import Any, TypeVar

from tlsumo.core.demand import FootPassage, Stop, Traffic, Vehicle, VehicleType, Walking
from tlsumo.core.plan import Plan
from tlsumo.core.scenario import Measures, Observation, Scenario
from tlsumo.core.schedule import Schedule
from tlsumo.files.atomic import make_folder, write_together
from tlsumo.signals.breach import SignalBreach
from tlsumo.signals.monitor import Reading
from tlsumo.sumo.archive import file_digest, fingerprint
from tlsumo.sumo.evidence import Evidence, Stray, Unfinished, Witnessed
from tlsumo.sumo.planfile import plan_xml
from tlsumo.sumo.process import sumo_version
from tlsumo.sumo.runs import witness, witness_live
from tlsumo.sumo.scratch import scratch_folder
from tlsumo.sumo.tally import stored_tally
from tlsumo.workers.executor import Executor
from tlsumo.workers.pool import SumoRun

FORMAT, FORMAT_VERSION = "tlsumo-step", 1
ENDING, STORED_RUNS = ".step.json.gz", "stored-runs"
Result = TypeVar("Result")
_log = logging.getLogger(__name__)


def _observed(seen: Observation) -> dict[str, Any]:
    traffic = seen.traffic
    # Vehicles mostly share the very same type, and hashing one is slow.
    shared, types = {id(v.type): v.type for v in traffic.vehicles}, dict[VehicleType, int]()
    places = {key: types.setdefault(kind, len(types)) for key, kind in shared.items()}
    return {
        "measures": asdict(seen.measures),
        "period": [traffic.begin, traffic.end, traffic.drains],
        "margins": [traffic.warm_up, traffic.finish],
        "on_foot": traffic.on_foot,
        "walking": traffic.walking,
        "types": list(map(asdict, types)),
        "vehicles": [
            [
                v.depart,
                v.route,
                places[id(v.type)],
                [v.speed_factor, v.depart_position, v.depart_speed],
                [v.depart_lane, v.arrival_position],
                list(map(astuple, v.stops)),
                v.timetabled,
                v.continues,
                v.lost_before,
                v.lateness,
                v.chooses,
            ]
            for v in traffic.vehicles
        ],
        "passages": seen.passages,
    }


def step_name(run: SumoRun) -> str:
    """The kind of a run in its key. A witnessed run counts as a replay, so older ones serve."""
    name = run.measure.__name__
    return "replay" if name == witness.__name__ else name


def encode_run(result: Measures | Observation | Witnessed) -> dict[str, Any]:
    if isinstance(result, Witnessed):
        evidence = result.evidence and asdict(result.evidence)
        return {"measures": asdict(result.measures), "evidence": evidence}
    return _observed(result) if isinstance(result, Observation) else {"measures": asdict(result)}


def _evidence(raw: dict[str, Any]) -> Evidence:
    unfinished = {name: Unfinished(*own) for name, own in dict(raw["unfinished"]).items()}
    strays = tuple(Stray(*own) for own in raw["strays"])
    reading = None
    if seen := raw.get("reading"):
        reading = Reading(tuple(SignalBreach(**own) for own in seen["hazards"]), seen["free_times"])
    raw = {name: own for name, own in raw.items() if name != "route_use"}  # A tally replaces it.
    if raw.get("tally"):
        raw["tally"] = stored_tally(raw["tally"])
    return replace(Evidence(**raw), unfinished=unfinished, strays=strays, reading=reading)


def _has_riders(scenario: Scenario) -> bool:
    contents = scenario.contents
    is_loaded = any(kind.persons > 1 for kind in contents.types.values())
    return is_loaded or contents.has_rides or bool(contents.carriers)


def decode_run(run: SumoRun, raw: dict[str, Any]) -> Measures | Observation | Witnessed:
    measures = Measures(**{name: 0 + value for name, value in raw["measures"].items()})
    if run.scenario.has_people and "walks" not in raw["measures"]:
        raise LookupError("the run is from a version that did not measure people on foot")
    if "persons" not in raw["measures"] and (measures.transit_delay or _has_riders(run.scenario)):
        raise LookupError("the run is from a version that did not count buses or their riders")
    if run.measure.__name__ in (witness.__name__, witness_live.__name__):
        evidence = _evidence(raw["evidence"]) if raw.get("evidence") else None
        if evidence and evidence.tally and evidence.tally.breakpoints != run.scenario.breakpoints:
            raise LookupError("the run was summed up for other periods")
        return Witnessed(measures, evidence)
    if "vehicles" not in raw:
        return measures
    if "margins" not in raw and run.scenario.contents.has_timetable:
        raise LookupError("the run is from a version that did not know timetables or parking")
    names, rows = {field.name for field in fields(VehicleType)}, raw["vehicles"]
    types = [VehicleType(**{n: kind[n] for n in names & kind.keys()}) for kind in raw["types"]]
    vehicles = tuple(
        Vehicle(
            depart,
            tuple(route),
            types[kind],
            factor,
            position,
            speed,
            lane,
            arrival,
            tuple(Stop(*stop) for stop in stops),
            *later,
        )
        for depart, route, kind, (factor, position, speed), (lane, arrival), stops, *later in rows
    )
    assert isinstance(run.plan, Plan)
    passages = tuple(map(tuple, raw["passages"]))
    begin, end, drains = raw["period"]
    on_foot = tuple(
        (FootPassage(signal, tuple(map(tuple, crossings))), count)
        for (signal, crossings), count in raw.get("on_foot", ())
    )
    traffic = Traffic(vehicles, begin, end, drains, on_foot, *raw.get("margins", ()))
    walks, dawdled, crossed = raw.get("walking", traffic.walking)
    traffic = replace(traffic, walking=Walking(walks, dawdled, tuple(crossed)))
    return Observation(run.plan, run.seed, measures, traffic, passages)


def digest(*parts: object) -> str:
    """A short digest of plain data, such as JSON holds."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]


class Store:
    """A folder of finished steps. It holds plain data, so one from elsewhere can run no code."""

    def __init__(
        self, folder: Path, *, recalls: bool = True, on_first: Callable[[], None] | None = None
    ) -> None:
        self._folder, self._recalls, self._on_first = folder, recalls, on_first
        self._has_warned = False

    def read(self, key: str, decode: Callable[[Any], Result]) -> Result | None:
        """Read a step's result; None if it is missing or damaged, so that it is done again."""
        if not self._recalls:
            return None
        try:
            document = json.loads(gzip.decompress((self._folder / f"{key}{ENDING}").read_bytes()))
            if document["format_version"] != FORMAT_VERSION:
                raise ValueError("another version")
            return decode(document["result"])
        except FileNotFoundError:
            return None
        except (OSError, EOFError, zlib.error, ValueError, LookupError, TypeError):
            if not self._has_warned:
                _log.warning(
                    "%s: this version cannot use some steps, and redoes them.", self._folder
                )
            self._has_warned = True
            return None

    def write(self, key: str, result: object) -> None:
        if self._on_first is not None:
            self._on_first()
            self._on_first = None
        make_folder(self._folder)
        document = {"format": FORMAT, "format_version": FORMAT_VERSION, "result": result}
        text = json.dumps(document, separators=(",", ":"), check_circular=False)
        content = gzip.compress(text.encode(), 1)
        write_together({self._folder / f"{key}{ENDING}": content})


def _keys(runs: Sequence[SumoRun]) -> list[str]:
    scenarios = {id(run.scenario): run.scenario for run in runs}
    digest_of = cache(file_digest)
    prints = {key: fingerprint(scenario, None, digest_of) for key, scenario in scenarios.items()}
    version, inputs, keys = sumo_version(), dict[object, str](), []
    for run in runs:
        _, scenario, plan, seed = run
        if (pair := (id(scenario), id(plan))) not in inputs:
            if isinstance(plan, Schedule):
                inputs[pair] = fingerprint(scenario, plan.file, digest_of)
            else:
                inputs[pair] = prints[id(scenario)] + plan_xml(scenario.network, plan).decode()
        keys.append(digest(version, step_name(run), inputs[pair], seed))
    return keys


@dataclass(frozen=True)
class StoringExecutor(Executor):
    """Keeps each finished step, and skips those that it has kept."""

    store: Store

    def simulate(
        self, runs: Sequence[SumoRun], on_done: Callable[[int], None] = lambda count: None
    ) -> list[Any]:
        keys, made = _keys(runs), count(1)
        distinct = dict(zip(keys, runs, strict=True))
        known = {key: self.store.read(key, partial(decode_run, r)) for key, r in distinct.items()}
        missing = [key for key, result in known.items() if result is None]

        def keep(place: int, result: Any) -> None:
            known[missing[place]] = result
            if isinstance(result, Measures | Observation | Witnessed):
                self.store.write(missing[place], encode_run(result))
            on_done(next(made))

        self.pool.simulate([distinct[key] for key in missing], keep)
        return [known[key] for key in keys]

    def once(
        self,
        key: Callable[[], str],
        work: Callable[[], Result],
        encode: Callable[[Result], object],
        decode: Callable[[Any], Result],
    ) -> Result:
        if (result := self.store.read(name := key(), decode)) is None:
            self.store.write(name, encode(result := work()))
        return result


@contextmanager
def keeping_runs(executor: Executor, output: Path | None) -> Iterator[Executor]:
    """An executor that makes no run twice. The runs stay in an output folder, if there is one."""
    with scratch_folder() as scratch:
        # Another release may watch a run more closely, so each has its own.
        folder = (output or scratch) / STORED_RUNS / metadata.version("tlsumo")
        yield StoringExecutor(executor.pool, Store(folder))
