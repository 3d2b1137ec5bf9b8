"""The options of an import."""

import math
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from tlsumo.core.declaration import check_bounds, option
from tlsumo.core.errors import InputError
from tlsumo.core.riders import RIDERS_HELP, parse_riders
from tlsumo.core.transit import figures_by_mode

Box = tuple[float, float, float, float]
"""West, south, east and north, in degrees."""

PEAKS = ("day", "am", "pm")
ALL_HOURS = "all"
_LONGEST_HEADWAY = 240  # minutes

_map = partial(option, group="Map")
_transit = partial(option, group="Buses and trams")
_demand = partial(option, group="Demand")


def _is_text_encoding(name: str) -> bool:
    try:
        b"\xff".decode(name, errors="replace")
    except (LookupError, ValueError):
        return False
    return True


@dataclass(frozen=True, slots=True, kw_only=True)
class ImportOptions:
    bbox: Box | None = _map(None, "Keep only this box, in degrees.", "W,S,E,N")
    polygon: Path | None = _map(None, "Keep only this GeoJSON polygon.", "FILE")
    radius: float | None = _map(None, "Take a circle round the place or point.", "METRES")
    refresh: bool = _map(False, "Download the area again, even if the cache holds it.")
    left_hand: bool | None = _map(
        None,
        "The side that traffic keeps to. By default, that of the country.",
        flags="--left-hand/--right-hand",
    )
    guess_signals: bool = _map(False, "Add signals where main roads meet.")
    crossings: bool = _map(
        False, "Add pavements and the map's crossings, for people who were counted."
    )
    walkers: bool = _map(
        False, "Add pavements, crossings and cycle lanes, and the people and cyclists on them."
    )
    corrections: Path | None = _map(
        None, "What you know better than the map: signals, lanes, speeds and turns.", "FILE"
    )
    nodes: str | None = _map(None, "Keep only these nodes of a UTDF file, such as 1,9,7.", "LIST")
    timings: Path | None = _map(
        None, "A timing table, CSV or Excel, of what the signals run today.", "TABLE"
    )
    transit: bool = _transit(False, "Run the map's bus and tram lines.")
    headway: str | None = _transit(
        None, "Minutes between trips where the map has none: 15, or bus=20,tram=10.", "MINUTES"
    )
    gtfs: Path | None = _transit(
        None, "Run the lines of this GTFS feed, a zip file or a folder, by its timetable.", "FEED"
    )
    date: str | None = _transit(
        None, "The feed's day, as 2025-06-06 or saturday. By default, a typical weekday.", "DAY"
    )
    time: str | None = _transit(
        None, "When the period begins in the feed. By default, with the counts or at 7:30.", "H:MM"
    )
    riders: str | None = _transit(None, RIDERS_HELP, "PERSONS")
    vehicles_per_hour: float | None = _demand(
        None, "The level of synthetic demand. By default, what keeps the network busy.", "N"
    )
    walks_per_hour: float | None = _demand(
        None, "Synthetic walks for --walkers. By default, 30 for each signal.", "N", low=0, high=1e6
    )
    counts: Path | None = _demand(
        None, "Turning and link counts: CSV, Excel, SUMO's XML, or a folder of them.", "FILE"
    )
    od: Path | None = _demand(
        None, "An origin-destination table: CSV, Excel, SUMO's formats, or a folder.", "FILE"
    )
    zones: Path | None = _demand(
        None, "The zones of --od: GeoJSON, a table, or a SUMO TAZ file.", "FILE"
    )
    encoding: str | None = _demand(
        None, "That of the tables or the UTDF file, such as cp1250. By default, guessed.", "NAME"
    )
    reading: Path | None = _demand(
        None, "How to read the table: the reading.toml of an import, corrected, or typed.", "FILE"
    )
    days: str | None = _demand(
        None,
        "The table's days, as 2025-06-06, tue-thu, weekend or all. By default, weekdays.",
        "LIST",
    )
    peak: str | None = _demand(
        None, "Simulate the table's busiest hour. By default, that of the day.", choices=PEAKS
    )
    mean: bool = _demand(False, "Simulate the mean of all the table's hours, and not its peak.")
    hours: str | None = _demand(
        None, "Simulate these hours of the table, as 7:00-9:00, or all.", "BEGIN-END"
    )
    duration: int | None = _demand(
        None,
        "The simulated period. By default 1800 for synthetic demand, else 3600 or --hours.",
        "SECONDS",
        low=60,
        high=86_400,
    )
    seed: int = _demand(1, "The same seed gives the same demand.", "N", low=0)

    def __post_init__(self) -> None:
        if sum(given is not None for given in (self.vehicles_per_hour, self.counts, self.od)) > 1:
            raise InputError("--vehicles-per-hour, --counts and --od each set demand. Give one.")
        if self.walks_per_hour is not None and not self.walkers:
            raise InputError("--walks-per-hour sets the people of --walkers. Add that.")
        if self.zones is not None and self.od is None:
            raise InputError("--zones places the zones of a table. Give the table with --od.")
        if self.mean and (self.peak or self.hours):
            raise InputError(
                "--mean takes all hours as one. Drop it, or --peak, --hours and --period."
            )
        if self.vehicles_per_hour is not None and not math.isfinite(self.vehicles_per_hour):
            raise InputError(f"--vehicles-per-hour is {self.vehicles_per_hour}. Give a number.")
        if self.encoding is not None and not _is_text_encoding(self.encoding):
            raise InputError(
                f'--encoding is "{self.encoding}". Give a name such as utf-8, cp1252 or shift_jis.'
            )
        self._check_lines()
        check_bounds(self)

    def _check_lines(self) -> None:
        if self.headway is not None and (self.gtfs or not self.transit):
            remedy = "A feed has its own timetable, so drop it" if self.gtfs else "Give --transit"
            raise InputError(f"--headway is for the lines of a map. {remedy}.")
        if self.headway is not None and not self.headways:
            raise InputError(
                f'--headway is "{self.headway}". Give minutes from 1 to {_LONGEST_HEADWAY}: one '
                "figure such as 15, or one for each mode, such as bus=20,tram=10."
            )
        if (self.date or self.time) is not None and self.gtfs is None:
            raise InputError("--date and --time choose from a timetable. Give one with --gtfs.")
        if parse_riders(self.riders) and not (self.transit or self.gtfs):
            raise InputError("--riders is for the lines' vehicles. Give --transit or --gtfs.")

    @property
    def headways(self) -> dict[str, float]:
        """In seconds, for each mode that --headway names."""
        minutes = figures_by_mode(self.headway or "", 1, _LONGEST_HEADWAY) or {}
        return {mode: 60 * own for mode, own in minutes.items()}

    def require_table(self) -> None:
        """Refuse the options of a table if there is none. The source may turn out to be one."""
        if (self.peak or self.hours) is not None and not (self.counts or self.od):
            other = ", or choose from the feed with --time and --duration" if self.gtfs else ""
            raise InputError(
                f"--peak and --hours choose from a table. Give --counts or --od{other}."
            )
        if (self.reading or self.days or self.mean) and not (self.counts or self.od):
            raise InputError("--reading, --days and --mean are for a table. Give --counts or --od.")

    @property
    def seconds(self) -> int:
        if self.duration is not None:
            return self.duration
        return 3600 if self.counts or self.od else 1800
