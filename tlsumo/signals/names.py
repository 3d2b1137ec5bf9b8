"""Junctions, movements and stages in the words of the street."""

from tlsumo.core.network import Signal
from tlsumo.core.plan import GREEN
from tlsumo.core.site import Arm, Movement
from tlsumo.core.wording import listed

_TURNS = {
    "straight": "traffic straight on",
    "left": "the left turn",
    "right": "the right turn",
    "back": "the U-turn",
}
_LANES = {"cars": "", "cycles": " for cycles", "rail": " on rails"}


def junction_name(signal: Signal) -> str:
    first, *others = signal.site.streets[:3] or [""]
    if others:
        return f"{first} at {listed(others)}"
    return f"{first} (signal {signal.id})" if first else f"Signal {signal.id}"


def turn_name(movement: Movement) -> str:
    return _TURNS[movement.direction] + _LANES[movement.users]


def movement_name(movement: Movement) -> str:
    return f"{turn_name(movement)} from {movement.side.label}"


def arm_name(arm: Arm) -> str:
    side = arm.side
    street = f" of {side.street}" if side.street and side.street not in side.label else ""
    return f"the crossing{street} in {side.label} ({arm.width:.1f} m)"


def link_name(signal: Signal, link: int) -> str:
    if link in signal.site.drawn:
        return arm_name(signal.site.drawn[link])
    own = [movement_name(m) for m in signal.site.movements if m.link == link]
    return listed(own) or f"link {link}"


def stage_name(signal: Signal, state: str) -> str:
    """Such as "traffic from the north and the south"."""
    going = [m for m in signal.site.movements if state[m.link] in GREEN]
    whole = {m.side for m in going if m.direction == "straight"}
    turns = [m for m in going if m.side not in whole]
    parts = []
    if whole:
        parts.append(f"traffic from {listed(m.side.label for m in going if m.side in whole)}")
    # Turns that share a stage with whole approaches are named only if they cross oncoming traffic.
    main = [m for m in turns if m.crosses_oncoming] or ([] if whole else turns)
    for direction in dict.fromkeys(m.direction for m in main):
        sides = listed(m.side.label for m in main if m.direction == direction)
        parts.append(f"{_TURNS[direction]} from {sides}")
    if not going and any(state[link] in GREEN for link in signal.crossings):
        return "people on foot"
    return " with ".join(parts) or state
