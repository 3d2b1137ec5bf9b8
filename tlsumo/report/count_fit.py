"""The counts that a scenario was fitted to, against the flows in the report's own runs."""

from collections.abc import Sequence
from dataclasses import dataclass

from tlsumo.core.network import Network
from tlsumo.demand.geh import geh, simulated_flows
from tlsumo.demand.movements import movement_label
from tlsumo.files.sheets import csv_bytes
from tlsumo.report.figures import fit_chart
from tlsumo.report.findings import SIDES, ReportFindings

FORMAT_VERSION = 1


@dataclass(frozen=True, slots=True)
class Judged:
    """One count in one hour. Flows are motor vehicles an hour."""

    network: Network
    movement: tuple[int, ...]
    begin: float
    end: float
    counted: float
    simulated: tuple[float, ...]
    """One for each side of the findings."""

    @property
    def label(self) -> str:
        return movement_label(self.network, self.movement)

    @property
    def gehs(self) -> tuple[float, ...]:
        return tuple(geh(flow, self.counted) for flow in self.simulated)


def judge(findings: ReportFindings) -> list[Judged]:
    """The worst under the baseline first, since that stands for the time of the counts."""
    hours, network = findings.counts, findings.scenario.network
    by_side = [simulated_flows(hours, own.traffic, own.passages) for own in findings.surveys]
    judged = (
        Judged(network, movement, hour.begin, hour.end, flow, tuple(own[movement] for own in flows))
        for hour, *flows in zip(hours, *by_side, strict=True)
        for movement, flow in hour.flows.items()
    )
    return sorted(judged, key=lambda own: -own.gehs[0])


def table(judged: Sequence[Judged], sides: Sequence[str]) -> bytes:
    places = {side: sides.index(side) for side in SIDES if side in sides}
    rows = (
        {
            "movement": own.label,
            "begin": own.begin,
            "end": own.end,
            "counted_per_hour": round(own.counted, 1),
            **{f"{side}_per_hour": round(own.simulated[i], 1) for side, i in places.items()},
            **{f"{side}_geh": round(own.gehs[i], 2) for side, i in places.items()},
        }
        for own in sorted(judged, key=lambda own: (own.begin, own.movement))
    )
    return csv_bytes(rows, FORMAT_VERSION)


def chart(judged: Sequence[Judged], sides: Sequence[str]) -> bytes:
    points = ([(own.counted, own.simulated[side]) for own in judged] for side in (0, 1))
    return fit_chart(dict(zip(sides, points, strict=False)))
