"""Lay out the lanes of an approach: their uses at the stop line, and the length of its pockets."""

import math
from collections.abc import Mapping
from dataclasses import replace

from tlsumo.core.corrections import BUS, LEFT, RIGHT, THROUGH, TURNS, LaneUses
from tlsumo.core.errors import InputError
from tlsumo.osm.editing import MapEditor
from tlsumo.osm.lanes import MappedLane
from tlsumo.osm.streets import NodePath

_ROOM_BEHIND = 10.0  # m between the start of a pocket and the junction before
_SAME_PLACE = 2.0  # m


def _turns(lane: MappedLane) -> set[str]:
    arrows = set(lane.arrows.split(";")) - {"reverse"}
    return {
        next((t for t in (LEFT, RIGHT) if t in a and "merge" not in a), THROUGH) for a in arrows
    }


def _mapped(lanes: LaneUses) -> list[MappedLane]:
    return [
        MappedLane(cars=BUS not in lane, arrows=";".join(t for t in TURNS if t in lane) or THROUGH)
        for lane in lanes
    ]


class ApproachLanes:
    def __init__(self, editor: MapEditor, path: NodePath) -> None:
        self._editor, self._path = editor, path
        pieces = editor.lanes(path)
        self.at_stop_line = pieces[0][1]
        self._widened, self._behind = math.inf, len(self.at_stop_line)
        """The metres for which the map's approach is as wide as at its stop line, and the lanes
        that it has behind that."""
        reach = 0.0
        for metres, lanes in pieces:
            if len(lanes) != len(self.at_stop_line):
                if len(lanes) < len(self.at_stop_line):
                    self._widened, self._behind = reach, len(lanes)
                break
            reach = metres
            if not any(lane.arrows for lane in self.at_stop_line):
                self.at_stop_line = lanes
        self._has_new_lanes = False

    def use(self, lanes: LaneUses) -> None:
        self.at_stop_line, self._has_new_lanes = _mapped(lanes), True

    def add_arrow(self, turn: str) -> bool:
        """Let the likeliest lane make a turn, if the arrows leave it out. Returns whether so."""
        lanes = list(self.at_stop_line)
        for_cars = [place for place, lane in enumerate(lanes) if lane.cars]
        if not any(lane.arrows for lane in lanes) or any(
            turn in _turns(lanes[i]) for i in for_cars
        ):
            return False
        place = for_cars[0] if turn == LEFT else for_cars[-1]
        if turn == THROUGH:
            place = next((i for i in for_cars if RIGHT in _turns(lanes[i])), place)
        lanes[place] = replace(lanes[place], arrows=f"{lanes[place].arrows or THROUGH};{turn}")
        self.at_stop_line = lanes
        return True

    def _pocket(self, side: str) -> list[int]:
        lanes = enumerate(self.at_stop_line)
        return [i for i, lane in lanes if lane.cars and lane.arrows and _turns(lane) <= {side}]

    def check_pocket(self, side: str, metres: float) -> None:
        """`metres` count from the middle of the junction."""
        if not self._pocket(side) or len(self._pocket(side)) == len(self.at_stop_line):
            raise InputError(
                f"the approach has no lane for the {side} turn alone beside others. Give its "
                'lanes too, such as lanes = ["left", "through", "right"].'
            )
        if metres > (length := self._editor.metres_along(self._path)) - _ROOM_BEHIND:
            raise InputError(
                f"the junction before, or the map's edge, is only {length:.0f} m from the middle "
                "of this one. Give a shorter pocket, or none for a lane that runs all the way."
            )

    def _reaches(self, pockets: Mapping[str, float]) -> list[float]:
        """How far back each lane runs. A pocket that is not corrected stays as long as it is."""
        reaches = [math.inf] * len(self.at_stop_line)
        for side, metres in pockets.items():
            for place in self._pocket(side):
                reaches[place] = metres
        for side in (side for side in (LEFT, RIGHT) if side not in pockets):
            for place in self._pocket(side):
                if reaches.count(math.inf) > self._behind:
                    reaches[place] = self._widened
        if math.inf not in reaches:
            reaches[reaches.index(max(reaches))] = math.inf
        return reaches

    def lay(self, pockets: Mapping[str, float]) -> dict[str, int]:
        """Edit the map. Returns how many lanes the approach has where each pocket begins."""
        reaches = self._reaches(pockets)
        for metres in pockets.values():
            self._editor.cut(self._path, metres)
        laid = []
        for far_end, had in self._editor.lanes(self._path):
            pairs = zip(self.at_stop_line, reaches, strict=True)
            lanes = [lane for lane, reach in pairs if far_end <= reach + _SAME_PLACE]
            if not (pockets or self._has_new_lanes) and len(had) != len(self.at_stop_line):
                lanes = had
            elif len(lanes) < len(self.at_stop_line):
                lanes = [replace(lane, arrows="") for lane in lanes]
            laid.append(lanes)
        self._editor.set_lanes(self._path, laid)
        return {side: sum(own >= metres for own in reaches) for side, metres in pockets.items()}
