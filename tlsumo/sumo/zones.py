"""A program's detection zones as SUMO's lane-area detectors."""

from contextlib import suppress

from lxml import etree

from tlsumo.core.plan import Program
from tlsumo.files import xml
from tlsumo.signals.control.zones import zones_in

TAG = "laneAreaDetector"
PLACING = "lanes", "pos", "endPos", "vTypes"
"""The attributes that say what a detector sees."""


def zone_prefix(signal: str, program_id: str) -> str:
    """SUMO looks for the detectors that a program's conditions name under this."""
    return f"{signal}_{program_id}_"


def zone_elements(signal: str, program_id: str, program: Program) -> list[xml.Element]:
    elements = []
    with suppress(ValueError):  # The controller says what is wrong with such a zone.
        for name, zone in zones_in(program.parameters).items():
            texts = (
                " ".join(zone.lanes),
                f"{zone.start:.2f}",
                f"{zone.end:.2f}",
                " ".join(zone.types),
            )
            placing = {key: text for key, text in zip(PLACING, texts, strict=True) if text}
            name = zone_prefix(signal, program_id) + name
            elements.append(etree.Element(TAG, id=name, **placing, friendlyPos="true", file="NUL"))
    return elements
