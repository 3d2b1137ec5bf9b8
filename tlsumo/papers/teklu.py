"""Teklu, Sumalee and Watling's Figures 6 to 10, and the verdicts on their claims.

GA-FITSUM, its control and SATOPT run at three demands, on a real network in place of Chester.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from tlsumo.core.import_options import ImportOptions
from tlsumo.core.network import Network
from tlsumo.core.paper_parameters import Fitsum, Satopt
from tlsumo.core.parameters import read_group
from tlsumo.core.problem import Budget, Floats, Progress, part_of
from tlsumo.methods.teklu import fitsum_layout, own_cycles, satopt
from tlsumo.models.equilibrium.model import Equilibrium, EquilibriumModel, FixedFlows
from tlsumo.models.timing.encodings import CommonCycle, TimingModel, TimingProblem
from tlsumo.models.timing.layout import Settings
from tlsumo.papers.experiment import (
    Chart,
    ExperimentOptions,
    FlowMap,
    Reproduction,
    ResultTable,
    Series,
)
from tlsumo.papers.stand_ins import Town, scaled, stand_in
from tlsumo.papers.verdicts import HIGHER, LOWER, ClaimEvidence, Finding, change, mean_of
from tlsumo.search.general.genetic import genetic_algorithm
from tlsumo.search.general.outcome import SearchOutcome
from tlsumo.search.general.presets import fitsum
from tlsumo.signals.rules import Rules

OWNERS = "ga-fitsum", "satopt"
RUNS, TRIAL_RUNS, QUICK_RUNS = 10, 5, 2
QUICK_EFFORT = 0.1
DEMAND_LEVELS = (1.0, 1.25, 1.5)
ESPLANADI = ImportOptions(
    bbox=(24.9455, 60.1645, 24.9535, 60.1690), duration=900, vehicles_per_hour=4000
)

_WINDOW = 20  # generations, over which the paper averages the variance
_BEST_TRIALS = {"6": "50 x 90", "7": "P_c = 0.6", "8": "P_m = 0.25"}
_VARIED = {"6": "population x generations", "7": "crossover rate", "8": "mutation rate"}
_DIVERSITY = {
    "6": "diversity is lower in smaller populations.",
    "7": "diversity falls as the search goes on, but stays level after 40 generations at 0.4.",
    "8": "the mutation rate has no simple effect on diversity.",
}


def _trial(population: int, generations: int, crossover: float, mutation: float) -> dict[str, Any]:
    sizes = {"population": population, "generations": generations}
    return {**sizes, "crossover_rate": crossover, "mutation_rate": mutation}


TRIALS = {
    "6": {f"{p} x {g}": _trial(p, g, 0.5, 0.15) for p, g in ((30, 150), (50, 90), (70, 64))},
    "7": {f"P_c = {rate}": _trial(70, 70, rate, 0.15) for rate in (0.4, 0.5, 0.6, 0.7, 0.8)},
    "8": {f"P_m = {rate}": _trial(70, 70, 0.6, rate) for rate in (0.05, 0.15, 0.25, 0.35)},
}
"""Section 4.1, by figure. Of Figure 8's rates the text names only 0.25."""


class Level(NamedTuple):
    """Seconds a trip once drivers have settled. The arrays are by seed."""

    given: float
    satopt: float
    fitsum: Floats
    fixed_flows: Floats
    """The control: the same GA, which takes today's flows as fixed."""
    common_cycle: Floats
    """SATOPT on the cycle of that seed's GA-FITSUM."""
    retimed: Floats
    """SATOPT from that seed's GA-FITSUM timings and their flows."""
    cycles: Floats
    flow_changes: Floats
    """By edge, in car units an hour: what SATOPT does to the flows of the best run."""


class Trial(NamedTuple):
    best: Floats
    """The best cost so far, of shape (seeds, generations) as is the costs' `variance`."""
    variance: Floats


class TekluMeasures(NamedTuple):
    place: str
    network: Network
    levels: Mapping[float, Level]
    trials: Mapping[str, Mapping[str, Trial]]


class _Demand:
    """The town at one demand. SATOPT has a model of its own, as it may have other minimums."""

    def __init__(self, town: Town, factor: float, options: ExperimentOptions) -> None:
        self.own = read_group(Fitsum, options.parameters)
        self._satopt = read_group(Satopt, options.parameters)
        self._effort = QUICK_EFFORT if options.quick else 1.0
        self.model, self._satopt_model = (
            EquilibriumModel(
                town.network,
                scaled(town.traffic, factor),
                fitsum_layout(town.network, town.templates, group.min_green),
            )
            for group in (self.own, self._satopt)
        )
        self.encoding = CommonCycle(self.model.layout, Rules())

    def evolve(self, model: TimingModel, own: Fitsum, seed: int) -> SearchOutcome:
        settings = fitsum(replace(own, generations=math.ceil(own.generations * self._effort)))
        problem = TimingProblem(self.encoding, model)
        return genetic_algorithm(problem, settings, np.random.default_rng(seed))

    def satopt(self, cycles: Floats, start: Settings | None = None) -> Settings:
        rounds = math.ceil(self._satopt.rounds * self._effort)
        return satopt(self._satopt_model, cycles, Budget(math.inf), rounds, start).settings

    def settled(self, settings: Settings) -> Equilibrium:
        return self.model.equilibrium(self.model.layout.timings(settings))

    def trip_time(self, settings: Settings) -> float:
        return self.settled(settings).total_time / self.model.vehicles


def _level(demand: _Demand, edges: int, seeds: range, progress: Progress) -> Level:
    model, rows, pairs = demand.model, [], []
    for done, seed in enumerate(seeds):
        progress("GA-FITSUM, its control and SATOPT", done / len(seeds))
        found, control = (
            demand.evolve(judge, demand.own, seed).vector[np.newaxis]
            for judge in (model, FixedFlows(model, model.running.flows))
        )
        anticipating, ignoring = map(demand.encoding.settings, (found, control))
        cycle = found[0, 0]
        pairs.append((anticipating, demand.satopt(cycle, anticipating)))
        plans = anticipating, ignoring, demand.satopt(cycle), pairs[-1][1]
        rows.append([*map(demand.trip_time, plans), cycle])
    times, fixed, common, retimed, cycles = np.array(rows).T
    before, after = (demand.settled(plan).flows[:edges] for plan in pairs[times.argmin()])
    given = model.running.total_time / model.vehicles
    alone = demand.trip_time(demand.satopt(own_cycles(model.layout, Rules())))
    return Level(given, alone, times, fixed, common, retimed, cycles, 3600 * (after - before))


def _trials(demand: _Demand, seeds: range, progress: Progress) -> dict[str, dict[str, Trial]]:
    @cache
    def run(own: Fitsum) -> Trial:
        runs = [demand.evolve(demand.model, own, seed) for seed in seeds]
        best = [[cost for _, cost in outcome.history] for outcome in runs]
        return Trial(np.array(best), np.array([outcome.diversity for outcome in runs]))

    found = {}
    for done, (figure, trials) in enumerate(TRIALS.items()):
        progress(f"The trials of Figure {figure}", done / len(TRIALS))
        found[figure] = {name: run(replace(demand.own, **own)) for name, own in trials.items()}
    return found


def measure(options: ExperimentOptions, progress: Progress) -> TekluMeasures:
    progress("Building the network", 0.0)
    town = stand_in(options, "the streets round the Esplanadi, Helsinki", ESPLANADI)
    demands = {factor: _Demand(town, factor, options) for factor in DEMAND_LEVELS}
    lowest = demands[DEMAND_LEVELS[0]]
    trials = _trials(lowest, options.seeds(TRIAL_RUNS, QUICK_RUNS), part_of(progress, 0.0, 0.4))
    seeds, levels = options.seeds(RUNS, QUICK_RUNS), {}
    for done, (factor, demand) in enumerate(demands.items()):
        own = part_of(progress, 0.4 + 0.2 * done, 0.6 + 0.2 * done)
        levels[factor] = _level(demand, len(town.network.edges), seeds, own)
    return TekluMeasures(town.description(), town.network, levels, trials)


def _methods(level: Level) -> dict[str, Floats]:
    return {
        "given": np.array([level.given]),
        "SATOPT": np.array([level.satopt]),
        "SATOPT on the GA's cycle": level.common_cycle,
        "the GA on fixed flows": level.fixed_flows,
        "GA-FITSUM": level.fitsum,
        "SATOPT after GA-FITSUM": level.retimed,
    }


def _spread(times: Floats) -> float:
    return float(times.std(ddof=1)) if len(times) > 1 else np.nan


def _sheets(measured: TekluMeasures) -> Iterator[ResultTable]:
    yield ResultTable(
        "figure-9",
        "Figure 9: seconds a trip at equilibrium",
        {"demand": "g", "method": "", "mean": ".1f", "sd": ".1f", "with the best run": ".1f"},
        [
            (factor, name, times.mean(), _spread(times), times[level.fitsum.argmin() % len(times)])
            for factor, level in measured.levels.items()
            for name, times in _methods(level).items()
        ],
        "The last column is for GA-FITSUM's best seed, whose cycle the paper gives SATOPT.",
    )
    yield ResultTable(
        "figures-6-to-8",
        "Figures 6 to 8: the best travel time at the end of each trial",
        {"figure": "", "trial": "", "mean": ".2f", "sd": ".2f", "best in the paper": ""},
        [
            (
                figure,
                name,
                ends.mean(),
                _spread(ends),
                "yes" if name == _BEST_TRIALS[figure] else "",
            )
            for figure, trials in measured.trials.items()
            for name, trial in trials.items()
            for ends in [trial.best[:, -1]]
        ],
    )


def _smoothed(variance: Floats) -> Floats:
    return np.array(
        [variance[:, max(end - _WINDOW, 0) : end].mean() for end in range(1, variance.shape[1] + 1)]
    )


def _trial_charts(figure: str, trials: Mapping[str, Trial]) -> Iterator[Chart]:
    steps = {name: 1 + np.arange(trial.best.shape[1]) for name, trial in trials.items()}
    yield Chart(
        f"{figure}-best",
        f"Figure {figure}: best solution, by {_VARIED[figure]}",
        f"{_BEST_TRIALS[figure]} ends best, in one run of each.",
        "generation",
        "best travel time, s a trip",
        [Series(name, steps[name], trial.best.mean(axis=0)) for name, trial in trials.items()],
    )
    yield Chart(
        f"{figure}-diversity",
        f"Figure {figure}: diversity, by {_VARIED[figure]}",
        _DIVERSITY[figure],
        "generation",
        f"variance, mean of {_WINDOW} generations",
        [Series(name, steps[name], _smoothed(trial.variance)) for name, trial in trials.items()],
        log_y=all(_smoothed(trial.variance).min() > 0 for trial in trials.values()),
    )


def _figures(measured: TekluMeasures) -> Iterator[Chart | FlowMap]:
    for item in measured.trials.items():
        yield from _trial_charts(*item)
    levels = [_methods(level) for level in measured.levels.values()]
    yield Chart(
        "9",
        "Figure 9: travel time, with one standard deviation",
        "GA-FITSUM is level with SATOPT at today's demand, and better at higher ones.",
        "factor on the demand",
        "travel time at equilibrium, s a trip",
        [
            Series(
                name,
                list(measured.levels),
                [level[name].mean() for level in levels],
                [_spread(level[name]) for level in levels],
            )
            for name in list(levels[0])[:-1]
        ],
        "marked lines",
    )
    yield FlowMap(
        "10",
        "Figure 10: how flows move when SATOPT retimes the best run",
        "flows move on many links, and the travel time rises by 0.5 of 46.5 million seconds.",
        measured.network,
        measured.levels[min(measured.levels)].flow_changes,
        "Map © OpenStreetMap contributors" if "OpenStreetMap" in measured.place else "",
    )


def _level_findings(levels: Mapping[float, Level]) -> Iterator[Finding]:
    def at_each(ours: str, against: str, first: int = 0) -> tuple[ClaimEvidence, ...]:
        return tuple(
            change(f"At {factor:g} times the demand", own[ours], own[against], LOWER)
            for factor, level in list(levels.items())[first:]
            for own in [_methods(level)]
        )

    yield Finding(
        "At the higher demands GA-FITSUM gives less travel time than SATOPT.",
        at_each("GA-FITSUM", "SATOPT", first=1),
        "SATOPT keeps the given cycles, so this gain is not all from anticipating rerouting.",
    )
    yield Finding(
        "SATOPT does better on GA-FITSUM's cycle than on the given ones.",
        at_each("SATOPT on the GA's cycle", "SATOPT"),
    )
    best = (own.common_cycle[own.fitsum.argmin()] / own.fitsum.min() - 1 for own in levels.values())
    yield Finding(
        "Even on that cycle, GA-FITSUM gives less travel time than SATOPT.",
        at_each("GA-FITSUM", "SATOPT on the GA's cycle"),
        "The paper compares only its best run of ten. Against ours, SATOPT differs by "
        f"{', '.join(f'{share:+z.1%}' for share in best)}.",
    )
    yield Finding(
        "At the higher demands, anticipating rerouting is itself a gain.",
        at_each("GA-FITSUM", "the GA on fixed flows", first=1),
        "Against the same GA on fixed flows, a control that the paper lacks.",
    )
    lowest, *_, highest = levels.values()
    low, high = (
        (own.fixed_flows - own.fitsum) / own.fixed_flows.mean() for own in (lowest, highest)
    )
    yield Finding(
        "That gain grows with congestion.",
        (mean_of("The gain at the highest demand less that at the lowest", high - low, HIGHER),),
        f"At the lowest demand the gain is {low.mean():+z.1%}.",
    )
    yield Finding(
        "Retiming GA-FITSUM's plan by SATOPT raises the travel time, once drivers have rerouted.",
        (change("At the lowest demand", lowest.retimed, lowest.fitsum, HIGHER),),
    )


def _trial_findings(trials: Mapping[str, Mapping[str, Trial]]) -> Iterator[Finding]:
    for figure, best in _BEST_TRIALS.items():
        ends = {name: trial.best[:, -1] for name, trial in trials[figure].items()}
        yield Finding(
            f"Of the trials of the {_VARIED[figure]}, {best} ends best.",
            tuple(change(f"Against {n}", ends[best], ends[n], LOWER) for n in ends if n != best),
        )
    smallest, *_, largest = trials["6"].values()
    shared = largest.variance.shape[1]
    small, large = (trial.variance[:, :shared].mean(axis=1) for trial in (smallest, largest))
    yield Finding(
        "A smaller population has less diversity.",
        (change(f"Variance with 30 against 70, over {shared} generations", small, large, LOWER),),
    )


def findings(measured: TekluMeasures) -> tuple[Finding, ...]:
    return *_level_findings(measured.levels), *_trial_findings(measured.trials)


def present(measured: TekluMeasures) -> Reproduction:
    level, trial = measured.levels[min(measured.levels)], measured.trials["6"][_BEST_TRIALS["6"]]
    notes = (
        "Chester (75 signals, 22,060 vehicles an hour) and SATURN are not published. In their "
        f"place are our equilibrium model and {measured.place}.",
        f"GA-FITSUM and its control ran {len(level.fitsum)} times at each demand; each trial of "
        f"parameters {len(trial.best)} times at the lowest. Curves are means over the seeds.",
    )
    title = "Teklu, Sumalee and Watling (2007): timings that anticipate rerouting"
    return Reproduction(title, notes, tuple(_sheets(measured)), tuple(_figures(measured)))
