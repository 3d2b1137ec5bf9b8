"""Gather the figures of all tables, and say in words how they were understood."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from tlsumo.core.errors import InputError
from tlsumo.core.wording import first_lines, listed
from tlsumo.demand.flows.days import chosen_days
from tlsumo.demand.flows.profile import (
    CountedFigure,
    Key,
    Profile,
    Series,
    Strand,
    add_figure,
    drop_totals,
    fill_zeros,
    period_text,
    profile_of,
)
from tlsumo.demand.reading.classes import ALL, CAR, MOTOR, OTHER
from tlsumo.demand.reading.clock import DAY, HOUR, length_text, range_text
from tlsumo.demand.reading.tally import CountPeriod, TableReading, Tally

_MOST_LAYOUTS = 4
_NEVER_NONE = 60
"""Vehicles in an interval. Beside so many, chance does not give none."""
_NAME = "\0"


@dataclass(frozen=True, slots=True)
class Pooled:
    """All the tables of an import, as hourly flows."""

    profile: Profile
    rows: dict[Key, int]
    """The row in which each key was first counted."""
    understood: list[str]
    notes: list[str]


@dataclass(slots=True)
class TallyPool:
    noun: str
    """What a key is: a movement, or a pair of zones."""
    name_of: Callable[[Key], str]
    strands: dict[Strand, Series] = field(default_factory=lambda: defaultdict(dict))
    rows: dict[Key, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    empty_periods: set[CountPeriod] = field(default_factory=set)
    """Periods that were surveyed, though they may have no figure but 0."""
    _layouts: dict[str, dict[str, None]] = field(default_factory=lambda: defaultdict(dict))
    _shared: dict[str, dict[str, None]] = field(default_factory=lambda: defaultdict(dict))
    """Notes, each with the tables that it holds for."""
    _blanks: dict[str, dict[int, None]] = field(default_factory=lambda: defaultdict(dict))
    _repeats: list[CountedFigure] = field(default_factory=list)
    _writes_zeros: set[str] = field(default_factory=set)
    _example: tuple[TableReading, Tally, Key] | None = None
    """The largest figure of the first row."""

    def begin(self, reading: TableReading) -> None:
        self._layouts["; ".join(reading.how)][reading.name] = None
        for note in reading.notes:
            self._shared[note.replace(reading.name, _NAME, 1)][reading.name] = None

    def blank(self, reading: TableReading, tally: Tally) -> None:
        self._blanks[reading.name][tally.row] = None
        self._writes_zeros.add(reading.place)

    def add(self, reading: TableReading, tally: Tally, key: Key, part: str = "") -> None:
        entry = CountedFigure(tally.vehicles, reading, tally.row, tally.is_summary)
        self.rows.setdefault(key, tally.row)
        series = self.strands[Strand(key, tally.mode, part)]
        if not add_figure(series, tally.period, entry, self.noun):
            self._repeats.append(entry)
        if not tally.value:
            self._writes_zeros.add(reading.place)
        elif tally.mode.kind in (ALL, *MOTOR):
            first, example, _ = self._example or (reading, tally._replace(value=0), key)
            if first is reading and example.row == tally.row and tally.value > (example.value or 0):
                self._example = reading, tally, key

    def _worked(self) -> Iterator[str]:
        if self._example is None:
            return
        reading, tally, key = self._example
        given = f"{tally.value:g} {tally.mode.label}".strip()
        if tally.is_rate:
            given += " an hour"
        yield (
            f"Row {tally.row} of {reading.name} has {self.name_of(key)}: {given} "
            f"{'in' if tally.period.begin is None else 'from'} {period_text(tally.period)}, "
            f"which is {tally.vehicles * HOUR / tally.period.length:,.0f} an hour."
        )

    def _fill_zeros(self, site_of: Callable[[Key], Hashable]) -> None:
        sites: dict[tuple[str, Hashable], list[Series]] = defaultdict(list)
        for strand, series in self.strands.items():
            reading = next(iter(series.values())).reading
            if reading.may_omit_zeros and reading.place not in self._writes_zeros:
                sites[reading.place, site_of(strand.key)].append(series)
        if filled := sum(map(fill_zeros, sites.values())):
            self.notes.append(
                f"Rows taken to be 0: {filled:,}. They are missing from quiet movements, in "
                "periods when the rest of the junction was counted."
            )

    def _note_repeats(self) -> None:
        """Name the rows that add nothing. A total beside its classes only checks them."""
        if not self._repeats:
            return
        classed = {strand.key for strand in self.strands if strand.mode.kind == CAR}
        classed &= {own.key for own in self.strands if own.mode.kind in MOTOR[1:]}
        read = (own for own in self.strands if own.mode.kind != ALL or own.key not in classed)
        used = {(e.reading.name, e.row) for own in read for e in self.strands[own].values()}
        repeated: dict[str, list[int]] = defaultdict(list)
        for entry in (own for own in self._repeats if (own.reading.name, own.row) not in used):
            repeated[entry.reading.name].append(entry.row)
        for name, rows in repeated.items():
            self.notes.append(
                f"Rows of {name} left out, since they repeat or sum up others: {listed(rows, 5)}."
            )

    def _keep_days(self, path: Path, wish: str | None) -> None:
        days = {period.day for period in (*self._periods(), *self.empty_periods)}
        if not (others := days - chosen_days(path, days, wish)):
            return
        for strand, series in list(self.strands.items()):
            self.strands[strand] = {p: entry for p, entry in series.items() if p.day not in others}
            if not self.strands[strand]:
                del self.strands[strand]
        self.empty_periods = {own for own in self.empty_periods if own.day not in others}
        if not self.strands:
            raise InputError(f"{path}: has no traffic on the chosen days. Give other --days.")
        self.notes.append(f"Days left out: {listed(sorted(others), 5)}. --days chooses others.")
        if lost := sorted(map(self.name_of, self.rows.keys() - {s.key for s in self.strands})):
            self.notes.append(f"Counted only on those days, and left out: {listed(lost, 3)}.")

    def pooled(
        self, path: Path, days: str | None, site_of: Callable[[Key], Hashable] | None = None
    ) -> Pooled:
        """Check the figures, and average those of the chosen `days`.

        Those of one site, or with no `site_of` all, share periods.
        """
        for series in self.strands.values():
            self._repeats += drop_totals(series, self.noun) if len(series) > 1 else []
        self._note_repeats()
        self._keep_days(path, days)
        if site_of is not None:
            self._fill_zeros(site_of)
        profile = profile_of(self.strands, self.name_of, None if site_of else self.empty_periods)
        periods = self._periods()
        self.notes += self._remarks(profile, periods)
        self.notes += self._outages(profile, site_of) if site_of else ()
        notes = list(dict.fromkeys(self.notes))
        return Pooled(profile, self.rows, self._understood(periods), notes)

    def _outages(self, profile: Profile, site_of: Callable[[Key], Hashable]) -> list[str]:
        """Note the zeros that firms write where they did not count, as do failed cameras."""
        sites: dict[Hashable, list[int]] = defaultdict(list)
        for index, key in enumerate(profile.keys):
            sites[site_of(key)].append(index)
        found = []
        for own in sites.values():
            flows = profile.flows[ALL][own]
            total = np.nansum(flows, axis=0)
            is_busy = total * profile.lengths / HOUR >= _NEVER_NONE
            is_empty = (total == 0) & ~np.isnan(flows).all(axis=0)
            for slot in np.flatnonzero(is_empty & (np.roll(is_busy, 1) | np.roll(is_busy, -1)))[:1]:
                when = range_text(*profile.edges[slot : slot + 2].tolist())
                found.append(f"{self.name_of(profile.keys[own[0]])} from {when}")
        if not found:
            return []
        return [
            f"A busy junction has only zeros for a time, as at {listed(found, 3)}. They were read "
            "as no traffic; if nobody counted then, leave those cells blank."
        ]

    def _periods(self) -> Series:
        return {p: entry for series in self.strands.values() for p, entry in series.items()}

    def _remarks(self, profile: Profile, periods: Series) -> Iterator[str]:
        for note, names in self._shared.items():
            yield note.replace(_NAME, listed(names, 3))
        for name, rows in self._blanks.items():
            blanks = f"{len(rows):,} ({listed(rows, 5)})"
            yield f"Rows of {name} with a blank, which is not counted: {blanks}."
        lengths = Counter(period.length for period in periods)
        for period, entry in periods.items():
            is_lone = lengths[period.length] == 1 and max(lengths.values()) > 2
            # Nobody would choose such a length, so it may have been mistyped.
            is_odd = period.length < DAY and HOUR % period.length and period.length % 300
            if is_odd or (is_lone and period.begin is not None):
                yield (
                    f"Row {entry.row} of {entry.reading.name} lasts {length_text(period.length)}, "
                    "which is unusual here. Check its times."
                )
                break
        flows = profile.flows[ALL][:, profile.counted]
        gaps = np.flatnonzero(np.isnan(flows).any(axis=1) & ~np.isnan(flows).all(axis=1))
        if len(gaps):
            yield (
                f"The movements cover different periods: {len(gaps):,} of them lack some that "
                f"others have, such as {self.name_of(profile.keys[gaps[0]])}. A mean is over the "
                "time that was counted; within chosen hours, a gap follows the other counts."
            )
        if labels := sorted({s.mode.label for s in self.strands if s.mode.kind == OTHER}):
            yield f"Left out, as there is no type of vehicle for them: {listed(labels, 5)}."

    def _days(self, periods: Series) -> str:
        days = sorted({period.day for period in periods})
        if len(days) < 2:
            return ""
        is_averaged = any(len({p.begin for p in own}) < len(own) for own in self.strands.values())
        return (
            f" {len(days)} days ({listed((day or 'undated' for day in days), 3)}) were "
            f"{'averaged' if is_averaged else 'joined'} by time of day."
        )

    def _understood(self, periods: Series) -> list[str]:
        """Say in words what was read: layouts, periods, classes, and one row worked through."""
        read = (f"Read {listed(names, 3)}: {layout}." for layout, names in self._layouts.items())
        lines = first_lines(read, _MOST_LAYOUTS, " layouts")
        lengths = listed(map(length_text, sorted({min(p.length, DAY) for p in periods})), 4)
        lines.append(f"Each figure is for {lengths}.{self._days(periods)}")
        modes = sorted({strand.mode for strand in self.strands if strand.mode.label})
        classes = listed(
            (m.label if m.label.startswith(m.kind) else f"{m.label} as {m.kind}" for m in modes), 15
        )
        kinds = {strand.mode.kind for strand in self.strands}
        if ALL in kinds and CAR not in kinds:
            classes += (
                "; the rest of each total as cars" if modes else "none given, so all are cars"
            )
        return [*lines, f"Classes: {classes}.", *self._worked()]
