"""Made-up street grids with two-stage signals, for experiments whose networks are not published."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise, product

from tlsumo.core.demand import Traffic, Vehicle
from tlsumo.core.network import Connection, Edge, Lane, Network, Signal
from tlsumo.core.plan import Phase, Program

Place = tuple[int, int]
"""Column and row. Junctions count from 1; the ends of the streets lie round them."""
HOUR = 3600.0
SPEED = 12.5
_STUB = 200.0
_TURN_SPEED = 7.0


def grid(
    widths: Sequence[float],
    heights: Sequence[float] = (),
    lanes: tuple[int, int] = (1, 1),
    cycle: int = 90,
) -> Network:
    """Two-way streets with these block lengths, and `lanes` along the rows and the columns.

    Every crossing has a signal that shares its green equally, rows first, with no offset.
    """
    gaps = (_STUB, *widths, _STUB), (_STUB, *heights, _STUB)
    junctions = list(product(range(1, len(widths) + 2), range(1, len(heights) + 2)))
    edges: dict[tuple[Place, Place], Edge] = {}
    for here in junctions:
        for there in _neighbours(here):
            axis = int(here[0] == there[0])
            lane = Lane(gaps[axis][min(here[axis], there[axis])], SPEED)
            for start, end in ((here, there), (there, here)):
                names = _name(start), _name(end)
                edges[start, end] = Edge("/".join(names), *names, (lane,) * lanes[axis])
    connections: list[Connection] = []
    signals = {}
    for here in junctions:
        own = _connections(here, edges, len(connections))
        along_row = [len({place[1] for place in list(edges)[c.source]}) == 1 for c in own]
        yields = frozenset((c.link, foe - len(connections)) for c in own for foe in c.yields_to)
        program = _program(own, along_row, cycle)
        signals[_name(here)] = Signal(_name(here), program, yields=yields)
        connections += own
    return Network(tuple(edges.values()), tuple(connections), signals)


def _name(place: Place) -> str:
    return f"{place[0]}.{place[1]}"


def _neighbours(place: Place) -> list[Place]:
    """List the four places next to one, anticlockwise from the east."""
    return [(place[0] + x, place[1] + y) for x, y in ((1, 0), (0, 1), (-1, 0), (0, -1))]


def _connections(
    here: Place, edges: Mapping[tuple[Place, Place], Edge], first: int
) -> list[Connection]:
    index, around = {ends: number for number, ends in enumerate(edges)}, _neighbours(here)
    own: list[Connection] = []
    for side, start in enumerate(around):
        last = len(edges[start, here].lanes) - 1
        moves = [("r", 1, 0), *(("s", 2, lane) for lane in range(last + 1)), ("l", 3, last)]
        for direction, turn, lane in moves:
            straight = direction == "s"
            target = index[here, around[(side + turn) % 4]]
            connection = Connection(index[start, here], lane, target, lane if straight else 0)
            speed = SPEED if straight else _TURN_SPEED
            own.append(
                replace(
                    connection, speed=speed, direction=direction, signal=_name(here), link=len(own)
                )
            )
    sides = [index[start, here] for start in around]
    for link, connection in enumerate(own):
        if connection.direction == "l":
            facing = sides[(sides.index(connection.source) + 2) % 4]
            foes = (c.link for c in own if c.source == facing and c.direction != "l")
            own[link] = replace(connection, yields_to=tuple(first + foe for foe in foes))
    return own


def _program(own: Sequence[Connection], along_row: Sequence[bool], cycle: int) -> Program:
    phases = []
    for stage in (True, False):
        green = "".join(
            "r" if row != stage else "g" if c.yields_to else "G"
            for c, row in zip(own, along_row, strict=True)
        )
        yellow = "".join("r" if letter == "r" else "y" for letter in green)
        phases += [Phase(cycle // 2 - 4, green), Phase(3, yellow), Phase(1, "r" * len(own))]
    return Program(tuple(phases))


def traffic_along(network: Network, flows: Mapping[tuple[Place, ...], float]) -> Traffic:
    """An hour of evenly spaced cars, given the places on each route and its cars an hour."""
    index = network.edge_indices()
    vehicles = []
    for places, flow in flows.items():
        route = tuple(index[f"{_name(start)}/{_name(end)}"] for start, end in pairwise(places))
        count = round(flow)
        vehicles += [Vehicle(HOUR * (number + 0.5) / count, route) for number in range(count)]
    return Traffic(tuple(sorted(vehicles, key=lambda vehicle: vehicle.depart)), 0.0, HOUR)


def artery(
    spacings: Sequence[float],
    lanes: tuple[int, int],
    main: float,
    opposite: float,
    cross: float,
    turning: float = 0.1,
) -> tuple[Network, Traffic]:
    """One row of signals. Flows are cars an hour; `cross` is for both side streets together.

    At each signal `turning` times the cross flow leaves the artery to the right, and as many
    join it from a side street, so that the flow along the artery stays as given.
    """
    network = grid(spacings, (), lanes)
    signals = len(spacings) + 1
    flows: dict[tuple[Place, ...], float] = {}
    for columns, flow, right in (
        (range(signals + 2), main, 0),
        (range(signals + 2)[::-1], opposite, 2),
    ):
        row = [(column, 1) for column in columns]
        swapped = min(turning * cross / 2, flow)
        flows[tuple(row)] = flow - swapped
        flows[*row[:2], (row[1][0], right)] = flows[(row[-2][0], right), *row[-2:]] = swapped
        for here, there in pairwise(row[1:-1]):
            flows[(here[0], right), here, there, (there[0], right)] = swapped
        for column, _ in row[1:-1]:
            flows[(column, right), (column, 1), (column, 2 - right)] = cross / 2 - swapped
    return network, traffic_along(network, flows)
