"""From a timing to the way in which its controller may be varied."""

from types import NoneType

from tlsumo.search.retiming.control.dual_ring import RingVariation
from tlsumo.search.retiming.control.gap import FixedTimeVariation, GapVariation
from tlsumo.search.retiming.control.responsive import ResponsiveVariation
from tlsumo.search.retiming.control.variation import Variation
from tlsumo.signals.actuation import Actuation
from tlsumo.signals.design import Timing
from tlsumo.signals.responding.response import Response
from tlsumo.signals.ring_templates import Splits

_BY_SETTINGS: dict[type, Variation] = {
    NoneType: FixedTimeVariation(),
    Actuation: GapVariation(),
    Response: ResponsiveVariation(),
    Splits: RingVariation(),
}


def variation_of(timing: Timing) -> Variation:
    return _BY_SETTINGS[type(timing.control)]
