"""One SUMO run in the detail that a report needs. Its measures are those of a plain replay."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean

from traci import constants as tc
from traci.connection import Connection

from tlsumo.core.demand import TRANSIT_CLASSES, Traffic
from tlsumo.core.plan import Plan
from tlsumo.core.scenario import Measures, Scenario
from tlsumo.files import xml
from tlsumo.sumo import recording
from tlsumo.sumo.control import apply_plan, connected, step_until
from tlsumo.sumo.evidence import Evidence, Shown, Witness
from tlsumo.sumo.failures import retried
from tlsumo.sumo.measure import TRIPS, type_name, walk_delays
from tlsumo.sumo.runs import common_arguments, measures_of, prepared, run_to_end

FILM_SECONDS = 240
"""Two of the longest usual cycles. Asking for every vehicle's place is slow, so it is brief."""
_FRAME_SECONDS = 2
_LONGEST_WARM_UP = 600.0
_OPEN_ENDED_WARM_UP = 180.0
# Deterministic, so that fitting the device draws no random number that the traffic would miss.
_EMISSIONS = (
    *("--device.emissions.probability", 1, "--device.emissions.deterministic"),
    *("--emissions.volumetric-fuel", "false"),
)
_KG_A_MG = 1e-6


@dataclass
class Film:
    """A few minutes of a run, second by second."""

    begin: float
    states: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    """What each signal showed in each second."""
    tracks: dict[str, list[tuple[float, str, float]]] = field(
        default_factory=lambda: defaultdict(list)
    )
    """For each vehicle: a time, its edge, and the metres driven along that edge."""


@dataclass(frozen=True, slots=True)
class Travellers:
    count: int
    delay: float
    """The mean, in seconds."""


@dataclass(frozen=True, slots=True)
class Survey:
    measures: Measures
    traffic: Traffic
    passages: recording.Passages
    closed_at: float
    film: Film
    travellers: Mapping[str, Travellers]
    """By kind, for the kinds that the scenario has."""
    fuel: float
    """Kilograms in all, as is `co2`."""
    co2: float
    evidence: Evidence | None = None
    switches: Mapping[str, Sequence[Shown]] = field(default_factory=dict)
    """Of the retimed signals, and of those that detectors drive."""


def _film(connection: Connection, scenario: Scenario) -> Film:
    simulation, lights = connection.simulation, connection.trafficlight
    begin, seconds = scenario.begin + _OPEN_ENDED_WARM_UP, FILM_SECONDS
    if scenario.end is not None:
        period = scenario.end - scenario.begin
        seconds = min(seconds, int(period))
        begin = scenario.begin + min(_LONGEST_WARM_UP, (period - seconds) // 2)
    step_until(connection, float(begin))
    film = Film(begin)
    for signal in scenario.network.signals:
        lights.subscribe(signal, [tc.TL_RED_YELLOW_GREEN_STATE])
    for second in range(seconds):
        connection.simulationStep(float(begin + second + 1))
        for signal, shown in lights.getAllSubscriptionResults().items():
            film.states[signal].append(shown[tc.TL_RED_YELLOW_GREEN_STATE])
        if second % _FRAME_SECONDS == 0:
            asked = [tc.VAR_ROAD_ID, tc.VAR_LANEPOSITION]
            simulation.subscribeContext("", tc.CMD_GET_VEHICLE_VARIABLE, 0, asked)
            for vehicle, place in simulation.getContextSubscriptionResults("").items():
                film.tracks[vehicle].append((second + 1, place[asked[0]], place[asked[1]]))
            simulation.unsubscribeContext("", tc.CMD_GET_VEHICLE_VARIABLE, 0)
    return film


def _kind(vehicle_class: str) -> str:
    if vehicle_class in TRANSIT_CLASSES:
        return "buses and trams"
    return "cyclists" if vehicle_class == "bicycle" else "cars and lorries"


def _read_trips(
    folder: Path, closing: recording.Closing
) -> tuple[dict[str, Travellers], float, float]:
    delays: dict[str, list[float]] = defaultdict(list)
    fuel = co2 = 0.0
    for trip in xml.children(folder / TRIPS):
        if trip.tag == "tripinfo":
            known = closing.types.get(type_name(trip))
            lost = float(trip.get("timeLoss")) + float(trip.get("departDelay"))
            delays[_kind(known.vehicle_class if known else "")].append(lost)
            if (emitted := trip.find("emissions")) is not None:
                fuel += float(emitted.get("fuel_abs", 0)) * _KG_A_MG
                co2 += float(emitted.get("CO2_abs", 0)) * _KG_A_MG
        elif trip.tag == "personinfo" and (walks := walk_delays(trip)):
            delays["pedestrians"] += walks
    return {kind: Travellers(len(own), fmean(own)) for kind, own in delays.items()}, fuel, co2


@retried
def survey(scenario: Scenario, plan: Plan | Path, seed: int) -> Survey:
    arguments = [*common_arguments(seed), *recording.ARGUMENTS, *_EMISSIONS]
    driven = [n for n, own in scenario.network.signals.items() if own.program.kind != "static"]
    with prepared(scenario, plan) as (folder, live):
        watching = Witness(scenario.network, plan, folder)
        with connected("sumo", [*arguments, *watching.arguments(driven)], folder) as connection:
            apply_plan(connection, live)
            film = _film(connection, scenario)
            run_to_end(connection, scenario)
            closing = recording.ask_before_closing(connection, in_detail=True)
            watching.ask_before_closing(connection)
        traffic, passages = recording.read_traffic(folder, scenario, closing)
        return Survey(
            measures_of(folder, scenario, closing),
            traffic,
            passages,
            closing.time,
            film,
            *_read_trips(folder, closing),
            watching.evidence(),
            watching.switches(),
        )
