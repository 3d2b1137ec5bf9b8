"""A controller's place in its signal system: its lock, its master, and neighbours left outside."""

from collections import defaultdict
from collections.abc import Collection, Iterator

from tlsumo.signals.control.parameters import written
from tlsumo.signals.control.rings import LOCKED, MASTER, OUTSIDE
from tlsumo.utdf.model import Model, UtdfController
from tlsumo.utdf.reading import along_street

_MILE = 1609.344  # m
_SAME_CYCLE = 0.15  # s, as the file rounds half cycles to tenths


def _street_ends(model: Model, start: int) -> Iterator[int]:
    """The last node within a mile on each street from a node, which stops at the next signal."""
    for neighbour in model.neighbours.get(start, ()):
        last, length = start, 0.0
        for node in along_street(model, start, neighbour):
            length += (model.links.get((last, node)) or model.links[node, last]).length
            if length > _MILE:
                break
            last = node
        yield last


def _neighbours(model: Model) -> dict[int, set[int]]:
    """The controllers next to each controller. A one-way street is found from its start."""
    run_by = {node: name for name, own in model.controllers.items() for node in own.nodes}
    found = defaultdict(set)
    for node, name in run_by.items():
        for end in _street_ends(model, node):
            if (other := run_by.get(end, name)) != name:
                found[name].add(other)
                found[other].add(name)
    return found


def _are_in_step(one: UtdfController, other: UtdfController) -> bool:
    shorter, longer = sorted((one.cycle, other.cycle))
    fits = any(abs(times * shorter - longer) < _SAME_CYCLE for times in (1, 2))
    return one.keeps_time and other.keeps_time and fits


def system_parameters(whole: Model, kept: Collection[int]) -> dict[int, dict[str, str]]:
    """The parameters that record this, for each controller that is `kept` of the `whole` file."""
    neighbours, found = _neighbours(whole), {}
    for name in kept:
        controller, parameters = whole.controllers[name], {}
        if controller.is_locked:
            parameters[LOCKED] = "true"
        if controller.is_master:
            parameters[MASTER] = str(name)
        outside = [
            f"{other}:{written(whole.controllers[other].cycle)}"
            for other in sorted(neighbours.get(name, ()))
            if other not in kept and _are_in_step(controller, whole.controllers[other])
        ]
        if outside:
            parameters[OUTSIDE] = " ".join(outside)
        found[name] = parameters
    return found
