"""Whether SUMO's existing conditions are those of the street, by the usual criteria."""

from collections.abc import Sequence
from typing import NamedTuple

from tlsumo.demand.geh import GOOD_GEH, geh

SOURCE = (
    "FHWA, Traffic Analysis Toolbox Volume III (FHWA-HRT-04-040, 2004), chapter 5: the Wisconsin "
    "DOT's criteria. They are written for links, and are applied here to each count at a signal. "
    "They leave queues to the analyst's eye, so that tolerance is tlsumo's own."
)
MET, MISSED, NOT_EXAMINED = "met", "missed", "not examined"
_MOST_CASES = 0.85
_SUM_SHARE, _SUM_GEH = 0.05, 4.0
_QUEUE_SHARE, _QUEUE_VEHICLES = 0.2, 2.0


class Criterion(NamedTuple):
    criterion: str
    result: str
    found: str


def flow_fits(served: float, counted: float) -> bool:
    """Both are vehicles an hour."""
    tolerance = 100 if counted < 700 else 0.15 * counted if counted <= 2700 else 400
    return abs(served - counted) <= tolerance


def time_fits(simulated: float, measured: float) -> bool:
    """Both are seconds."""
    return abs(simulated - measured) <= max(0.15 * measured, 60)


def queue_fits(simulated: float, measured: float, vehicle: float) -> bool:
    """`vehicle` is what one vehicle adds to a queue, in the unit of the other two."""
    return abs(simulated - measured) <= max(_QUEUE_SHARE * measured, _QUEUE_VEHICLES * vehicle)


def _of_cases(words: str, fits: Sequence[bool | None], lacking: str) -> Criterion:
    """A case of None has no figure from SUMO. It cannot help to meet the criterion."""
    words += f", in over {_MOST_CASES:.0%} of cases"
    if not fits:
        return Criterion(words, NOT_EXAMINED, lacking)
    good, unknown, needed = fits.count(True), fits.count(None), _MOST_CASES * len(fits)
    result = MET if good > needed else NOT_EXAMINED if good + unknown > needed else MISSED
    rest = f"; SUMO has no figure for {unknown:,}" if unknown else ""
    return Criterion(words, result, f"{good:,} of {len(fits):,}{rest}")


def criteria(
    flows: Sequence[tuple[float, float]],
    times: Sequence[bool | None],
    queues: Sequence[bool | None],
) -> list[Criterion]:
    """`flows` are served and counted vehicles an hour. The others say whether each case fits."""
    served, counted = sum(own[0] for own in flows), sum(own[1] for own in flows)
    no_counts, total_geh = "no counts", geh(served, counted)

    def of_sum(words: str, is_met: bool, found: str) -> Criterion:
        if not counted:
            return Criterion(words, NOT_EXAMINED, no_counts)
        return Criterion(words, MET if is_met else MISSED, found)

    return [
        _of_cases(f"GEH below {GOOD_GEH:g}", [geh(*own) < GOOD_GEH for own in flows], no_counts),
        _of_cases(
            "Flow within 15% (100 an hour below 700, 400 above 2,700)",
            [flow_fits(*own) for own in flows],
            no_counts,
        ),
        of_sum(
            f"Sum of all flows within {_SUM_SHARE:.0%}",
            abs(served - counted) <= _SUM_SHARE * counted,
            f"{served:,.0f} served, {counted:,.0f} counted",
        ),
        of_sum(f"GEH of that sum below {_SUM_GEH:g}", total_geh < _SUM_GEH, f"{total_geh:.1f}"),
        _of_cases("Travel time within 15% or one minute", times, "none measured"),
        _of_cases(
            f"Queue within {_QUEUE_SHARE:.0%} or {_QUEUE_VEHICLES:g} vehicles",
            queues,
            "none measured",
        ),
    ]


def headline(found: Sequence[Criterion]) -> str:
    results = [own.result for own in found]
    met, missed, unknown = map(results.count, (MET, MISSED, NOT_EXAMINED))
    if not (met or missed):
        return "The model has not been held against the street: no criterion could be examined."
    words = f"The model meets {met} of the {len(found)} criteria for a calibrated model"
    words += f", and misses {missed}." if missed else "."
    return words + (f" Not examined: {unknown}." if unknown else "")
