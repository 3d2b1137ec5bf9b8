"""Vehicle types as SUMO reads them: what a `vType` leaves out comes from its class."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from tlsumo.core.demand import VehicleType
from tlsumo.files import xml

_KMH = 1 / 3.6
_CAR = 5.0, 2.5, 2.6, 4.5, 200 * _KMH
# As SUMO 1.28 reports them: length, gap when standing, acceleration, deceleration and top speed.
_SIZES = {
    "aircraft": (72.7, 2.5, 2.6, 4.5, 200 * _KMH),
    "bicycle": (1.6, 0.5, 1.2, 3.0, 50 * _KMH),
    "bus": (12.0, 2.5, 1.2, 4.0, 100 * _KMH),
    "coach": (14.0, 2.5, 2.0, 4.0, 100 * _KMH),
    "container": (6.096, 2.5, 2.6, 4.5, 200 * _KMH),
    "delivery": (6.5, 2.5, 2.6, 4.5, 200 * _KMH),
    "drone": (0.5, 2.5, 2.6, 4.5, 200 * _KMH),
    "emergency": (6.5, 2.5, 2.6, 4.5, 200 * _KMH),
    "moped": (2.1, 2.5, 1.1, 7.0, 60 * _KMH),
    "motorcycle": (2.2, 2.5, 6.0, 10.0, 200 * _KMH),
    "pedestrian": (0.215, 0.25, 1.5, 2.0, 37.58 * _KMH),
    "rail": (135.0, 5.0, 0.25, 1.3, 160 * _KMH),
    "rail_electric": (200.0, 5.0, 0.5, 1.3, 220 * _KMH),
    "rail_fast": (200.0, 5.0, 0.5, 1.3, 330 * _KMH),
    "rail_urban": (109.5, 5.0, 1.0, 3.0, 100 * _KMH),
    "scooter": (1.2, 0.5, 1.2, 3.0, 25 * _KMH),
    "ship": (17.0, 2.5, 0.1, 0.15, 8 / 1.94),
    "subway": (109.5, 5.0, 2.6, 4.5, 100 * _KMH),
    "trailer": (16.5, 2.5, 1.1, 4.0, 130 * _KMH),
    "tram": (22.0, 2.5, 1.0, 3.0, 80 * _KMH),
    "truck": (7.1, 2.5, 1.3, 4.0, 130 * _KMH),
    "wheelchair": (1.2, 0.5, 1.5, 2.0, 30 * _KMH),
}
_OLD_NAMES = {
    "cityrail": "rail_urban",
    "lightrail": "tram",
    "public_army": "army",
    "public_authority": "authority",
    "public_emergency": "emergency",
    "public_transport": "bus",
    "rail_slow": "rail",
    "transport": "truck",
}
_STEADY_CLASSES = {"rail", "rail_electric", "rail_fast", "rail_urban", "ship", "tram"}
_DAWDLING_MODELS = "Krauss", "Daniel1", "PWagner2009", "SmartSK"  # how their names begin
_DESIRED_SPEEDS = {
    "bicycle": 20 * _KMH,
    "scooter": 20 * _KMH,
    "pedestrian": 5 * _KMH,
    "wheelchair": 5 * _KMH,
}
_FIELDS = {
    "length": "length",
    "minGap": "min_gap",
    "accel": "acceleration",
    "decel": "deceleration",
    "maxSpeed": "max_speed",
    "tau": "reaction_time",
    "sigma": "imperfection",
    "desiredMaxSpeed": "desired_speed",
}
_NESTED_MODEL = "carFollowing-"


def of_class(name: str) -> VehicleType:
    name = _OLD_NAMES.get(name, name)
    kind = VehicleType(name, *_SIZES.get(name, _CAR))
    return replace(
        kind,
        imperfection=0.0 if name in _STEADY_CLASSES else kind.imperfection,
        desired_speed=_DESIRED_SPEEDS.get(name, kind.desired_speed),
    )


BUILT_IN = {
    "DEFAULT_VEHTYPE": of_class("passenger"),
    "DEFAULT_BIKETYPE": of_class("bicycle"),
    "DEFAULT_TAXITYPE": of_class("taxi"),
    "DEFAULT_RAILTYPE": of_class("rail"),
}


def read_type(
    element: xml.Element, base: VehicleType | None = None, default_model: str = "Krauss"
) -> VehicleType:
    """Read a `vType`. `base` is the type that it copies with `refId`, if it does."""
    attributes = dict(element.attrib)
    for child in element:
        if child.tag.startswith(_NESTED_MODEL):
            attributes |= {**child.attrib, "carFollowModel": child.tag.removeprefix(_NESTED_MODEL)}
    given = {}
    for attribute in _FIELDS.keys() & attributes.keys():
        with suppress(ValueError):  # SUMO has the better words for it.
            given[_FIELDS[attribute]] = float(attributes[attribute])
    if not attributes.get("carFollowModel", default_model).startswith(_DAWDLING_MODELS):
        given["imperfection"] = 0.0
    return replace(base or of_class(attributes.get("vClass", "passenger")), **given)  # type: ignore[arg-type]
