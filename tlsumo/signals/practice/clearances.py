"""Yellow and red clearance from speed and width, where a rule set has formulas for them."""

from tlsumo.core.network import Signal
from tlsumo.core.site import Movement
from tlsumo.signals.rules import KMH, Figures


def _yellow(movement: Movement, figures: Figures) -> float:
    by_speed = figures.yellow_base + figures.yellow_per_kmh * KMH * movement.speed
    return round(min(max(by_speed, figures.min_yellow), figures.max_yellow), 1)


def _intergreen(movement: Movement, figures: Figures) -> float:
    """The whole path counts, as the network does not say where on it the conflict lies."""
    speed = (
        figures.cycle_clearing_speed
        if movement.users == "cycles"
        else figures.clearing_speed
        if movement.direction == "straight"
        else figures.turn_clearing_speed
    )
    length = movement.length + (0.0 if movement.users == "cycles" else figures.vehicle_length)
    yellow = _yellow(movement, figures)
    cleared = (figures.passing_time or yellow) + length / (speed or movement.speed)
    red = min(max(cleared - figures.entering_time - yellow, 0.0), figures.max_red_clearance)
    return round(yellow + red, 1)


def yellows(signal: Signal, figures: Figures) -> dict[int, float]:
    """Seconds by link."""
    found: dict[int, float] = {}
    for movement in signal.site.movements:
        found[movement.link] = max(found.get(movement.link, 0.0), _yellow(movement, figures))
    return found


def intergreens(signal: Signal, figures: Figures) -> dict[tuple[int, int], float]:
    """Seconds from the end of one link's green to the start of a conflicting one's."""
    longest: dict[int, float] = {}
    for movement in signal.site.movements if figures.red_clearance else ():
        longest[movement.link] = max(longest.get(movement.link, 0), _intergreen(movement, figures))
    walks = {(link, walk) for walk, arm in signal.site.drawn.items() for link in arm.links}
    pairs = sorted(signal.site.conflicts | walks)
    return {pair: longest[pair[0]] for pair in pairs if pair[0] in longest}
