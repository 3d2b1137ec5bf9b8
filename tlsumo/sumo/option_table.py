"""Every option of sumo, classed by what it can do to a verdict: harmless, overridden or refused."""

import logging
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum
from pathlib import Path

from tlsumo.core.errors import InputError
from tlsumo.sumo.routefiles import is_true
from tlsumo.sumo.times import parse_time

# The harmless options, in all their spellings and in the order of `sumo --save-template`. Moving
# one between these two lists changes the fingerprint of the scenarios that use it.
PASSED_ON = """
    configuration-file c configuration net-file n net route-files r routes additional-files a
    additional weight-files w weights weight-attribute measure x load-state.offset
    load-state.remove-vehicles junction-taz write-license write-metadata dump-empty-edges
    dump-precision pedestrian.jupedsim.wkt.geo begin b end e step-length step-method.ballistic
    extrapolate-departpos lateral-resolution route-steps s no-internal-links ignore-junction-blocker
    ignore-route-errors ignore-accidents collision.stoptime intermodal-collision.stoptime
    collision.check-junctions collision.check-junctions.mingap collision.mingap-factor
    keep-after-arrival max-num-vehicles scale scale-suffix time-to-teleport.highways
    time-to-teleport.highways.min-speed time-to-teleport.disconnected
    time-to-teleport.remove-constraint time-to-teleport.ride time-to-teleport.bidi
    time-to-teleport.railsignal-deadlock waiting-time-memory startup-wait-threshold sloppy-insert
    eager-insert emergency-insert insertion-checks random-depart-offset lanechange.duration
    lanechange.overtake-right tls.actuated.show-detectors tls.actuated.jam-threshold
    tls.actuated.detector-length tls.delay_based.detector-range tls.yellow.min-decel
    railsignal-moving-block railsignal.moving-block railsignal.moving-block.default-classes
    railsignal.moving-block.max-dist railsignal.max-block-length railsignal.default-classes
    slope-centered time-to-impatience default.departspeed default.departlane
    default.action-step-length default.carfollowmodel carfollow.model default.speeddev
    default.emergencydecel overhead-wire.solver overhead-wire.recuperation
    overhead-wire.substation-current-limits emergencydecel.warning-threshold parking.maneuver
    use-stop-ended use-stop-started pedestrian.timegap-crossing pedestrian.striping.stripe-width
    pedestrian.striping.dawdling pedestrian.striping.mingap-to-vehicle
    pedestrian.striping.jamtime.crossing pedestrian.striping.jamtime.narrow
    pedestrian.striping.jamfactor pedestrian.striping.reserve-oncoming
    pedestrian.striping.reserve-oncoming.junctions pedestrian.striping.reserve-oncoming.max
    pedestrian.striping.legacy-departposlat pedestrian.striping.walkingarea-detail
    pedestrian.jupedsim.step-length pedestrian.jupedsim.exit-tolerance pedestrian.jupedsim.model
    pedestrian.jupedsim.strength-neighbor-repulsion pedestrian.jupedsim.range-neighbor-repulsion
    pedestrian.jupedsim.strength-geometry-repulsion pedestrian.jupedsim.range-geometry-repulsion
    ride.stop-tolerance mapmatch.distance mapmatch.junctions mapmatch.taz weights.turnaround-penalty
    weights.reversal-penalty persontrip.walk-opposite-factor routing-algorithm weights.random-factor
    weights.random-factor.dynamic weights.minor-penalty weights.tls-penalty weights.priority-factor
    weights.separate-turns astar.all-distances astar.landmark-distances persontrip.walkfactor
    persontrip.transfer.car-walk persontrip.transfer.taxi-walk persontrip.transfer.walk-taxi
    persontrip.default.group persontrip.taxi.waiting-time persontrip.ride-public-line
    railway.max-train-length replay-rerouting device.rerouting.probability device.rerouting.explicit
    device.rerouting.knownveh device.rerouting.deterministic device.rerouting.period
    device.routing.period device.rerouting.pre-period device.routing.pre-period
    device.rerouting.adaptation-weight device.routing.adaptation-weight
    device.rerouting.adaptation-steps device.routing.adaptation-steps
    device.rerouting.adaptation-interval device.routing.adaptation-interval
    device.rerouting.cch-update-threshold.factor device.rerouting.cch-update-threshold.constant
    device.rerouting.cch-ensemble device.rerouting.threshold.factor
    device.rerouting.threshold.constant device.rerouting.invalidation device.rerouting.with-taz
    device.routing.with-taz with-taz device.rerouting.mode device.rerouting.init-with-loaded-weights
    device.rerouting.synchronize device.rerouting.railsignal device.rerouting.bike-speeds
    person-device.rerouting.probability person-device.rerouting.explicit
    person-device.rerouting.knownveh person-device.rerouting.deterministic
    person-device.rerouting.period person-device.routing.period person-device.rerouting.mode
    person-device.rerouting.scope xml-validation X xml-validation.net xml-validation.routes
    suppress-warnings aggregate-warnings t emissions.volumetric-fuel phemlight-path phemlight-year
    phemlight-temperature device.emissions.probability device.emissions.explicit
    device.emissions.knownveh device.emissions.deterministic device.emissions.begin
    device.emissions.period device.btreceiver.probability device.btreceiver.explicit
    device.btreceiver.knownveh device.btreceiver.deterministic device.btreceiver.range
    device.btreceiver.all-recognitions device.btreceiver.offtime device.btsender.probability
    device.btsender.explicit device.btsender.knownveh device.btsender.deterministic
    person-device.btsender.probability person-device.btsender.explicit
    person-device.btsender.knownveh person-device.btsender.deterministic
    person-device.btreceiver.probability person-device.btreceiver.explicit
    person-device.btreceiver.knownveh person-device.btreceiver.deterministic
    device.stationfinder.probability device.stationfinder.explicit device.stationfinder.knownveh
    device.stationfinder.deterministic device.stationfinder.rescueTime
    device.stationfinder.rescueAction device.stationfinder.reserveFactor
    device.stationfinder.emptyThreshold device.stationfinder.radius
    device.stationfinder.maxEuclideanDistance device.stationfinder.repeat
    device.stationfinder.chargeType device.stationfinder.waitForCharge
    device.stationfinder.minOpportunityDuration device.stationfinder.saturatedChargeLevel
    device.stationfinder.needToChargeLevel device.stationfinder.opportunisticChargeLevel
    device.stationfinder.replacePlannedStop device.stationfinder.maxDistanceToReplacedStop
    device.stationfinder.chargingStrategy device.stationfinder.checkEnergyForRoute
    device.battery.probability device.battery.explicit device.battery.knownveh
    device.battery.deterministic device.battery.track-fuel device.example.probability
    device.example.explicit device.example.knownveh device.example.deterministic
    device.example.parameter device.ssm.probability device.ssm.explicit device.ssm.knownveh
    device.ssm.deterministic device.ssm.measures device.ssm.thresholds device.ssm.trajectories
    device.ssm.range device.ssm.extratime device.ssm.mdrac.prt device.ssm.geo
    device.ssm.write-positions device.ssm.write-lane-positions device.ssm.write-na
    device.ssm.exclude-conflict-types device.toc.probability device.toc.explicit device.toc.knownveh
    device.toc.deterministic device.toc.manualType device.toc.automatedType device.toc.responseTime
    device.toc.recoveryRate device.toc.lcAbstinence device.toc.initialAwareness device.toc.mrmDecel
    device.toc.dynamicToCThreshold device.toc.dynamicMRMProbability device.toc.mrmKeepRight
    device.toc.mrmSafeSpot device.toc.mrmSafeSpotDuration device.toc.maxPreparationAccel
    device.toc.ogNewTimeHeadway device.toc.ogNewSpaceHeadway device.toc.ogMaxDecel
    device.toc.ogChangeRate device.toc.useColorScheme device.driverstate.probability
    device.driverstate.explicit device.driverstate.knownveh device.driverstate.deterministic
    device.driverstate.initialAwareness device.driverstate.errorTimeScaleCoefficient
    device.driverstate.errorNoiseIntensityCoefficient
    device.driverstate.speedDifferenceErrorCoefficient device.driverstate.headwayErrorCoefficient
    device.driverstate.freeSpeedErrorCoefficient
    device.driverstate.speedDifferenceChangePerceptionThreshold
    device.driverstate.headwayChangePerceptionThreshold device.driverstate.minAwareness
    device.driverstate.maximalReactionTime device.bluelight.explicit device.bluelight.knownveh
    device.bluelight.deterministic device.bluelight.reactiondist device.bluelight.mingapfactor
    device.fcd.probability device.fcd.explicit device.fcd.knownveh device.fcd.deterministic
    device.fcd.begin device.fcd.period device.fcd.radius person-device.fcd.probability
    person-device.fcd.explicit person-device.fcd.knownveh person-device.fcd.deterministic
    person-device.fcd.period device.elechybrid.probability device.elechybrid.explicit
    device.elechybrid.knownveh device.elechybrid.deterministic device.taxi.probability
    device.taxi.explicit device.taxi.knownveh device.taxi.deterministic
    device.taxi.dispatch-algorithm device.taxi.dispatch-algorithm.params device.taxi.dispatch-period
    device.taxi.dispatch-keep-unreachable device.taxi.idle-algorithm device.taxi.vclasses
    taxi.vclasses device.glosa.probability device.glosa.explicit device.glosa.knownveh
    device.glosa.deterministic device.glosa.range device.glosa.max-speedfactor
    device.glosa.min-speed device.glosa.add-switchtime device.glosa.use-queue
    device.glosa.override-safety device.glosa.ignore-cfmodel device.friction.probability
    device.friction.explicit device.friction.knownveh device.friction.deterministic
    device.friction.stdDev device.friction.offset device.fcd-replay.probability
    device.fcd-replay.explicit device.fcd-replay.knownveh device.fcd-replay.deterministic
    device.fcd-replay.consistency meso-ltm meso-edgelength meso-tauff meso-taufj meso-taujf
    meso-taujj meso-jam-threshold meso-multi-queue meso-lane-queue meso-ignore-lanes-by-vclass
    meso.ignore-lanes.by-vclass meso-junction-control meso-junction-control.limited meso-tls-penalty
    meso-tls-flow-penalty meso-minor-penalty meso-overtaking meso-recheck meso-interpolate-pos
    thread-rngs gui-settings-file g game G game.mode delay d breakpoints B edgedata-files data-files
    m alternative-net-file N selection-file demo D disable-textures T registry-viewport window-size
    window-pos tracker-interval gui-testing gui-testing-debug
"""
"""Options that act alike with and without a plan, and leave every traveller in the count."""

LEFT_OUT = """
    save-configuration C save-config save-configuration.relative save-config.relative save-template
    save-schema save-commented save-template.commented output-prefix output-suffix precision
    precision.geo output.compression output.format output.column-header output.column-separator
    human-readable-time H netstate-dump ndump netstate netstate-output netstate-dump.empty-edges
    netstate-output.empty-edges netstate.empty-edges netstate-dump.precision
    netstate-output.precision netstate.precision emission-output emission-output.precision
    emission-output.geo emission-output.step-scaled emission-output.attributes battery-output
    battery-output.precision elechybrid-output elechybrid-output.precision
    elechybrid-output.aggregated chargingstations-output chargingstations-output.aggregated
    chargingstations-output.aggregated.write-unfinished overheadwiresegments-output
    substations-output substations-output.precision fcd-output fcd-output.geo fcd-output.utm
    fcd-output.signals fcd-output.distance fcd-output.acceleration fcd-output.speed-relative
    fcd-output.max-leader-distance fcd-output.params fcd-output.filter-edges.input-file
    fcd-output.attributes fcd-output.filter-shapes fcd-output.skip-empty person-fcd-output
    person-fcd device.ssm.filter-edges.input-file full-output queue-output queue-output.period
    queue-output.aggregation queue-output.speed-threshold queue-output.percentile
    queue-output.skip-empty vtk-output amitran-output summary-output summary summary-output.period
    person-summary-output tripinfo-output tripinfo tripinfo-output.write-unfinished
    tripinfo-output.write-undeparted personinfo-output personinfo vehroute-output vehroutes
    vehroute-output.exit-times vehroutes.exit-times vehroute-output.last-route vehroutes.last-route
    vehroute-output.sorted vehroutes.sorted vehroute-output.dua vehroutes.dua vehroute-output.cost
    vehroute-output.intended-depart vehroutes.intended-depart vehroute-output.route-length
    vehroutes.route-length vehroute-output.write-unfinished vehroute-output.skip-ptlines
    vehroute-output.incomplete vehroute-output.stop-edges vehroute-output.speedfactor
    vehroute-output.internal personroute-output personroutes link-output railsignal-block-output
    railsignal-vehicle-output bt-output lanechange-output lanechange-output.started
    lanechange-output.ended lanechange-output.xy stop-output stop-output.write-unfinished
    collision-output edgedata-output lanedata-output statistic-output statistics-output
    deadlock-output save-state.times save-state.period save-state.period.keep save-state.prefix
    save-state.suffix save-state.files save-state.rng save-state.transportables
    save-state.constraints save-state.precision pedestrian.jupedsim.wkt pedestrian.jupedsim.py
    device.rerouting.output verbose v print-options help version V no-warnings W log l log-file
    message-log error-log log.timestamps log.processid language duration-log.disable no-duration-log
    duration-log.statistics no-step-log step-log.period device.ssm.file device.toc.file
    device.taxi.dispatch-algorithm.output device.taxi.idle-algorithm.output seed srand quit-on-end Q
    start S gui-testing.setting-output meso-lookahead
"""
"""Outputs, messages, the seed and the window's buttons, which tlsumo sets for itself."""
SHORTEST_PATIENCE = 60.0
"""The least seconds of waiting before a teleport. A shorter wait is an ordinary red."""
_LOOKS_LIKE_OUTPUT = re.compile(r"(.*[-.])?(output|log)([-.].*)?|.*-dump.*|save-.*")
_log = logging.getLogger(__name__)


class Kind(Enum):
    HARMLESS = "harmless"
    OVERRIDDEN = "overridden"
    REFUSED = "refused"


@dataclass(frozen=True, slots=True)
class Treatment:
    kind: Kind
    reason: str = ""
    applies: Callable[[str], bool] = lambda value: True
    """Tells whether a value does harm, which the default does not."""
    passed_on: bool = True
    """Whether SUMO is given a value that does no harm."""


def _number(is_harmful: Callable[[float], bool]) -> Callable[[str], bool]:
    def applies(value: str) -> bool:
        try:
            return is_harmful(parse_time(value))
        except ValueError:
            return False  # SUMO has the better words for it.

    return applies


def _overridden(
    reason: str, applies: Callable[[str], bool] = bool, *, passed_on: bool = True
) -> Treatment:
    return Treatment(Kind.OVERRIDDEN, reason, applies, passed_on)


_is_set = _number(lambda number: number >= 0)
_is_short = _number(lambda seconds: 0 < seconds < SHORTEST_PATIENCE)
_is_several = _number(lambda count: count > 1)
_UNRECORDED = "SUMO would record only some of the vehicles"
_HARMFUL = {
    "max-depart-delay": _overridden(
        "SUMO would drop the vehicles that wait to enter, so locking a street out would pay",
        _is_set,
    ),
    "time-to-teleport": _overridden(
        "vehicles would jump an ordinary red, so they get SUMO's usual 300 s", _is_short
    ),
    "time-to-teleport.remove": _overridden(
        "SUMO would remove stuck vehicles, and the rest of their delay with them", is_true
    ),
    "collision.action intermodal-collision.action": _overridden(
        "SUMO would remove vehicles that collide, and the rest of their delay with them",
        lambda action: action == "remove",
    ),
    "max-num-teleports": _overridden("SUMO would end a jammed run early", _is_set),
    "max-num-persons": _overridden(
        "people would be held back before their walk, where no delay is counted", _is_set
    ),
    "pedestrian.model": _overridden(
        "people are measured in the striping model, in which they wait at the signals",
        lambda model: model != "striping",
    ),
    "pedestrian.striping.jamtime": _overridden(
        "people who wait at an ordinary red would count as jammed, and push on", _is_short
    ),
    "device.tripinfo.probability device.vehroute.probability": _overridden(
        _UNRECORDED, _number(lambda share: 0 <= share < 1)
    ),
    "device.tripinfo.explicit device.tripinfo.knownveh "
    "device.vehroute.explicit device.vehroute.knownveh": _overridden(_UNRECORDED),
    "device.tripinfo.deterministic device.vehroute.deterministic": _overridden(
        _UNRECORDED, is_true
    ),
    "device.bluelight.probability": _overridden(
        "vehicles picked at random would drive through red", _number(lambda share: share > 0)
    ),
    "mesosim": _overridden(
        "the mesoscopic model ignores signals or only approximates them, so the runs are "
        "microscopic",
        is_true,
    ),
    "threads device.rerouting.threads routing-threads": _overridden(
        "a run on several threads cannot be repeated exactly", _is_several
    ),
    "random abs-rand": _overridden(
        "both runs of a pair need the same seed", is_true, passed_on=False
    ),
    "remote-port": _overridden(
        "no TraCI client of yours takes part", _number(lambda port: port > 0), passed_on=False
    ),
    "num-clients": _overridden("no TraCI client of yours takes part", _is_several, passed_on=False),
    "load-state": Treatment(
        Kind.REFUSED,
        "A saved state puts its own signal programs back, so plain sumo would not run a plan. "
        "Remove the option, and begin earlier to fill the network",
    ),
    "tls.all-off": Treatment(
        Kind.REFUSED,
        "It switches every signal off, so plain sumo would not run a plan. Remove the option",
        is_true,
    ),
    "ignore.routeelements ignore.additionalelements": Treatment(
        Kind.REFUSED, "SUMO would leave out the demand, or the plan. Remove the option", is_true
    ),
    "device.fcd-replay.files device.fcd-replay.file": Treatment(
        Kind.REFUSED,
        "Vehicles that follow recorded tracks do not heed the signals. Remove the option, and "
        "give them routes",
    ),
}
TABLE: Mapping[str, Treatment] = {
    name: treatment
    for names, treatment in {
        PASSED_ON: Treatment(Kind.HARMLESS),
        LEFT_OUT: Treatment(Kind.HARMLESS, passed_on=False),
        **_HARMFUL,
    }.items()
    for name in names.split()
}


def screened(config: Path, options: Mapping[str, str]) -> tuple[dict[str, str], list[str]]:
    """The options that SUMO is given, and a note on each that is overridden or unknown."""
    kept, notes = {}, []
    for name, value in options.items():
        if (treatment := TABLE.get(name)) is None:
            treatment = Treatment(Kind.HARMLESS, passed_on=not _LOOKS_LIKE_OUTPUT.fullmatch(name))
            fate = "passed on unchecked" if treatment.passed_on else "left out, as an output"
            notes.append(f"tlsumo does not know the option {name}. It is {fate}.")
            _log.warning("%s: %s", config, notes[-1])
        if treatment.kind is Kind.HARMLESS or not treatment.applies(value):
            if treatment.passed_on:
                kept[name] = value
        elif treatment.kind is Kind.REFUSED:
            raise InputError(f'{config}: sets {name} to "{value}". {treatment.reason}.')
        else:
            notes.append(
                f'{config.name} sets {name} to "{value}", which is overridden: '
                f"{treatment.reason}. Remove it to get the same figures from plain sumo."
            )
    return kept, notes
