"""What is sent to a worker arrives whole."""

import pickle

from tlsumo.core.demand import Stop, Vehicle, VehicleType
from tlsumo.core.plan import Phase


def test_every_field_survives():
    phase = Phase(30.0, "GrY", 5.0, 50.0, (("name", "main"),))
    bus = Vehicle(1.5, (3, 4), VehicleType("bus"), 0.9, 2.0, 3.0, 1, 8.0, (Stop(1, 0, 20.0),))
    assert pickle.loads(pickle.dumps([phase, bus])) == [phase, bus]


def test_a_network_survives(corridor):
    assert pickle.loads(pickle.dumps(corridor.network)) == corridor.network
