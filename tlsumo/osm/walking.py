"""Make each crossing's green last as long as it takes to walk across."""

from __future__ import annotations

import math

from tlsumo.core.plan import GREEN, YELLOW
from tlsumo.files import xml
from tlsumo.signals.hazards import WALKING_SPEED

_SHORTEST_GREEN = 5
_LONGEST_GREEN = 120


def allow_walking_time(net: xml.Element) -> None:
    """Write the walking time as `minDur` of a phase, and lengthen the phase if it is shorter."""
    lengths = {
        edge.get("id"): float(edge.find("lane").get("length"))
        for edge in net.iterfind("edge[@function='crossing']")
    }
    programs = {logic.get("id"): logic.findall("phase") for logic in net.iterfind("tlLogic")}
    for link in net.iterfind("connection[@tl]"):
        if link.get("to") not in lengths:
            continue
        index, seconds = int(link.get("linkIndex")), lengths[link.get("to")] / WALKING_SPEED
        stages = [
            phase
            for phase in programs[link.get("tl")]
            if phase.get("state")[index] in GREEN and set(phase.get("state")).isdisjoint(YELLOW)
        ]
        if stages:
            phase = max(stages, key=lambda phase: float(phase.get("duration")))
            least = max(math.ceil(seconds), _SHORTEST_GREEN, int(phase.get("minDur", 0)))
            duration = max(least, round(float(phase.get("duration"))))
            phase.set("duration", str(duration))
            phase.set("minDur", str(least))
            phase.set("maxDur", str(max(duration + 1, _LONGEST_GREEN)))
