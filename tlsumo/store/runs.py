"""What SUMO runs give, as plain data and back."""

from __future__ import annotations

from dataclasses import asdict, fields, replace
from typing import Any

from tlsumo.core.demand import FootPassage, Stop, Traffic, Vehicle, VehicleType
from tlsumo.core.plan import Plan
from tlsumo.core.scenario import Measures, Observation
from tlsumo.signals.breach import SignalBreach
from tlsumo.signals.monitor import Reading
from tlsumo.sumo.evidence import Evidence, Stray, Unfinished, Witnessed
from tlsumo.sumo.runs import witness, witness_live
from tlsumo.workers.pool import Run


def _observed(seen: Observation) -> dict[str, Any]:
    traffic = seen.traffic
    types = {kind: place for place, kind in enumerate({v.type: 0 for v in traffic.vehicles})}
    return {
        "measures": asdict(seen.measures),
        "period": [traffic.begin, traffic.end, traffic.drains],
        "margins": [traffic.warm_up, traffic.finish],
        "routed_live": traffic.routed_live,
        "on_foot": traffic.on_foot,
        "types": list(map(asdict, types)),
        "vehicles": [
            [
                v.depart,
                v.route,
                types[v.type],
                [v.speed_factor, v.depart_position, v.depart_speed],
                [v.depart_lane, v.arrival_position],
                [[stop.step, stop.lane, stop.duration] for stop in v.stops],
                v.timetabled,
                v.continues,
                v.lost_before,
            ]
            for v in traffic.vehicles
        ],
        "passages": seen.passages,
    }


def step_name(run: Run) -> str:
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
    return replace(Evidence(**raw), unfinished=unfinished, strays=strays, reading=reading)


def decode_run(run: Run, raw: dict[str, Any]) -> Measures | Observation | Witnessed:
    measures = Measures(**{name: 0 + value for name, value in raw["measures"].items()})
    if run.scenario.has_people and "walks" not in raw["measures"]:
        raise LookupError("the run is from a version that did not measure people on foot")
    if run.measure.__name__ in (witness.__name__, witness_live.__name__):
        return Witnessed(measures, _evidence(raw["evidence"]) if raw.get("evidence") else None)
    if "vehicles" not in raw:
        return measures
    if "margins" not in raw and run.scenario.contents.has_timetable:
        raise LookupError("the run is from a version that did not know timetables or parking")
    names, rows = [field.name for field in fields(VehicleType)], raw["vehicles"]
    types = [VehicleType(**{name: kind[name] for name in names}) for kind in raw["types"]]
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
    traffic = Traffic(
        vehicles, begin, end, drains, bool(raw["routed_live"]), on_foot, *raw.get("margins", ())
    )
    return Observation(run.plan, run.seed, measures, traffic, passages)
