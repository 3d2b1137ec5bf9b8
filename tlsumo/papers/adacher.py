"""Adacher and Gemma's Figures 2, 5, 8 and 9, and the verdicts on their claims.

The surrogate method, the GA and PSO run from the same starts: on the platoon model of made-up
arteries, as in section 5, and in turn with an equilibrium on a real network.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tlsumo.core.demand import Traffic
from tlsumo.core.import_options import ImportOptions
from tlsumo.core.network import Network
from tlsumo.core.options import OptimizeOptions
from tlsumo.core.paper_parameters import (
    AdacherGenetic,
    AdacherSearch,
    AdacherSwarm,
    Alternation,
    Surrogate,
)
from tlsumo.core.parameters import Parameters, read_group
from tlsumo.core.plan import Plan
from tlsumo.core.problem import Budget, Floats, Progress, part_of
from tlsumo.core.scenario import Measures, Observation, Scenario
from tlsumo.methods.adacher import alternate, search_of, surrogate_over_cycles
from tlsumo.methods.job import Job
from tlsumo.methods.problems import platoon_model
from tlsumo.methods.textbook import textbook_design
from tlsumo.models.equilibrium.model import EquilibriumModel
from tlsumo.models.timing.encodings import (
    CommonCycle,
    FixedCycles,
    TimingProblem,
    common_cycle_range,
)
from tlsumo.models.timing.layout import Layout, Settings
from tlsumo.models.timing.streams import Turns
from tlsumo.papers.experiment import Chart, ExperimentOptions, Reproduction, ResultTable, Series
from tlsumo.papers.stand_ins import Town, stand_in
from tlsumo.papers.towns import artery
from tlsumo.papers.verdicts import LOWER, Allowed, Finding, about, change
from tlsumo.search.general.encoding import sample
from tlsumo.signals.retimable import given_templates
from tlsumo.signals.rules import Rules

EVALUATIONS = (25, 50, 100, 200, 300, 440, 600, 900, 1220, 1800, 2700, 4000, 8000, 16000, 32000)
"""The evaluations after which a search's progress is kept. The paper names 600 and 1,220."""
ITERATIONS = (1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70, 100, 150, 200, 300)

OWNERS = "surrogate", "adacher-ga", "adacher-pso", "platoon", "bpr"
ARTERY_RUNS, TOWN_RUNS, QUICK_RUNS = 10, 20, 2
QUICK_ITERATIONS = 8
DEMAND_LEVELS = (0.85, 1.0, 1.15)
CONTROLLED = 20
CENTRE = ImportOptions(duration=900, vehicles_per_hour=4500)
SURROGATE, SMALL_GA, GA, PSO = "surrogate", "GA of 25", "GA", "PSO"
_SMALL = 25
"""The paper gives its GA a population of 440, but 25 evaluations an iteration."""

ALIKE = 0.05
"""Delays this close count as the same: a third of the 15% that the paper calls a difference."""
_NAMED = 600, 1220  # evaluations


@dataclass(frozen=True, slots=True)
class ArteryDesign:
    """An artery whose signals and flows follow Table 1. Its spacings and lanes are made up."""

    spacings: tuple[float, ...]
    lanes: tuple[int, int]
    main: float
    opposite: float
    cross: float

    def build(self, factor: float) -> tuple[Network, Traffic]:
        flows = self.main, self.opposite, self.cross
        return artery(self.spacings, self.lanes, *(factor * flow for flow in flows))


ARTERIES = (
    ArteryDesign((350, 500, 420), (2, 2), 1500, 1000, 1100),
    ArteryDesign((300, 180, 450, 220, 380), (2, 1), 1200, 800, 700),
    ArteryDesign((260, 340, 300, 410), (3, 2), 2000, 0, 1100),
    ArteryDesign((420, 380, 510, 300, 460, 550, 380), (3, 2), 2000, 1200, 800),
)


class SearchCourse(NamedTuple):
    """Weighted delay as a share of the textbook plan's. Many runs add leading axes to each."""

    end: Floats
    evaluations: Floats
    by_evaluations: Floats
    by_iterations: Floats


class Slice(NamedTuple):
    """The weighted delay along one variable of a good plan, in seconds."""

    values: Floats
    delays: Floats


class LoadedArtery:
    """One artery at one demand."""

    def __init__(self, road: ArteryDesign, factor: float, parameters: Parameters | None) -> None:
        network, traffic = road.build(factor)
        templates = given_templates(network, Rules())[0]
        self._layout = Layout(network, templates)
        self._model = platoon_model(network, traffic, self._layout, parameters)
        self._encoding = CommonCycle(self._layout, Rules())
        # The textbook plan reads only the network and the traffic, so SUMO need not run.
        scenario = Scenario(Path(), network, Path(), (), ())
        given = Observation(Plan(), 0, Measures(0, 0, 0, 0, 0, 0), traffic, ())
        design = textbook_design(Job(scenario, OptimizeOptions(), Rules(), templates, (given,)))
        self._textbook = Settings(
            np.array([[green for name in templates for green in design[name].greens]]),
            np.array([[design[name].offset for name in templates]]),
        )
        self.textbook_delay = self._delay(self._textbook)

    def _delay(self, settings: Settings) -> float:
        return float(self._model.costs(self._layout.timings(settings))[0])

    def search(self, own: AdacherSearch, seed: int) -> SearchCourse:
        """Run one search. Its start is the seed's first draw, so that all methods share it."""
        layout, encoding, rng = self._layout, self._encoding, np.random.default_rng(seed)
        start = sample(encoding.variables, 1, rng)
        history: Sequence[tuple[int, float]]
        if isinstance(own, Surrogate):
            history = surrogate_over_cycles(
                layout,
                partial(TimingProblem, model=self._model),
                common_cycle_range(layout, Rules()),
                encoding.settings(start),
                own,
                rng,
                Budget(math.inf),
            ).history
            # The paper's iteration is one step of the offsets and one of the greens.
            iterations = 2 * (len(layout.templates) + 1) * np.array(ITERATIONS)
        else:
            history = search_of(own, rng)(TimingProblem(encoding, self._model), start[0]).history
            iterations = np.array([history[min(i, len(history)) - 1][0] for i in ITERATIONS])
        counts, costs = np.array([(0, self._delay(encoding.settings(start))), *history]).T
        best = np.minimum.accumulate(costs) / self.textbook_delay
        reached = (
            best[np.searchsorted(counts, at, "right") - 1] for at in (EVALUATIONS, iterations)
        )
        return SearchCourse(best[-1], counts[-1], *reached)

    def slices(self) -> Mapping[str, Slice]:
        """Figure 5: the green and the offset of the middle signal, from the textbook plan."""
        cycle = self._encoding.encode(self._textbook)[0]
        encoding = FixedCycles(self._layout, cycle)
        middle = len(self._layout.templates) // 2
        offset, green = np.flatnonzero(encoding.signal == middle)
        found = {}
        for name, variable in (("green", green), ("offset", offset)):
            # A green may reach its upper bound, whereas an offset wraps round there.
            values = np.arange(encoding.variables.upper[variable] + (1 if name == "green" else 0))
            vectors = np.tile(encoding.encode(self._textbook), (len(values), 1))
            vectors[:, variable] = values
            if name == "green":
                values = values + self._layout.min_greens[self._layout.first_stage[middle]]
            found[name] = Slice(values, TimingProblem(encoding, self._model).evaluate(vectors))
        return found


class Settled(NamedTuple):
    """By seed: seconds a trip at equilibrium, and the evaluations made."""

    start: Floats
    end: Floats
    evaluations: Floats


class AdacherMeasures(NamedTuple):
    place: str
    arteries: Mapping[str, SearchCourse]
    """Each method's searches, with the leading axes (seeds, demands, arteries)."""
    slices: Mapping[str, Slice]
    settled: Mapping[str, Settled]


def _searches(options: ExperimentOptions) -> dict[str, AdacherSearch]:
    genetic = read_group(AdacherGenetic, options.parameters)
    found: dict[str, AdacherSearch] = {
        SURROGATE: read_group(Surrogate, options.parameters),
        SMALL_GA: replace(genetic, population=_SMALL),
        GA: genetic,
        PSO: read_group(AdacherSwarm, options.parameters),
    }
    if options.quick:
        return {name: replace(own, iterations=QUICK_ITERATIONS) for name, own in found.items()}
    return found


def _on_arteries(
    roads: list[list[LoadedArtery]], options: ExperimentOptions, progress: Progress
) -> dict[str, SearchCourse]:
    seeds, runs = options.seeds(ARTERY_RUNS, QUICK_RUNS), defaultdict[str, list[SearchCourse]](list)
    for done, seed in enumerate(seeds):
        progress("Searching the arteries", done / len(seeds))
        for name, own in _searches(options).items():
            runs[name] += [road.search(own, seed) for row in roads for road in row]
    shape = len(seeds), len(roads), len(roads[0])
    return {
        name: SearchCourse(
            *(np.reshape(f, (*shape, *np.shape(f[0]))) for f in zip(*own, strict=True))
        )
        for name, own in runs.items()
    }


def _at_equilibrium(
    town: Town, options: ExperimentOptions, progress: Progress
) -> dict[str, Settled]:
    """Alternate splits and assignment. After each, every method goes on from its last timing."""
    turns, loads = Turns(town.network), defaultdict[str | None, float](float)
    for turn, flow in zip(turns.all, turns.flows(town.traffic), strict=True):
        loads[turn.signal] += flow
    busiest = sorted(town.templates, key=lambda name: -loads[name])[:CONTROLLED]
    layout = Layout(town.network, {name: town.templates[name] for name in busiest})
    model = EquilibriumModel(town.network, town.traffic, layout, platoons=False)
    turns_taken = read_group(Alternation, options.parameters)
    encoding = FixedCycles(layout, turns_taken.cycle, offsets=False)
    seeds, searches = options.seeds(TOWN_RUNS, QUICK_RUNS), _searches(options)
    rows = defaultdict(list)
    for done, seed in enumerate(seeds):
        progress("Splits and equilibrium in turn", done / len(seeds))
        for name in (SURROGATE, SMALL_GA, PSO):
            rng = np.random.default_rng(seed)
            start, search = sample(encoding.variables, 1, rng)[0], search_of(searches[name], rng)
            record = alternate(
                model, encoding, start, search, Budget(math.inf), turns_taken.patience
            )
            rows[name].append((record.history[0][1], record.cost, record.evaluations))
    return {name: Settled(*np.array(own).T) for name, own in rows.items()}


def measure(options: ExperimentOptions, progress: Progress) -> AdacherMeasures:
    progress("Building the networks", 0.0)
    chosen = ARTERIES[:1] if options.quick else ARTERIES
    roads = [[LoadedArtery(road, f, options.parameters) for road in chosen] for f in DEMAND_LEVELS]
    town = stand_in(options, "central Helsinki", CENTRE)
    return AdacherMeasures(
        town.description(),
        _on_arteries(roads, options, part_of(progress, 0.0, 0.6)),
        roads[1][-1].slices(),
        _at_equilibrium(town, options, part_of(progress, 0.6, 1.0)),
    )


def _by_seed(descent: SearchCourse) -> SearchCourse:
    """Average the searches over demands and arteries, which leaves one course for each seed."""
    return SearchCourse(*(field.mean(axis=(1, 2)) for field in descent))


def _after(descent: SearchCourse, evaluations: int) -> Floats:
    return descent.by_evaluations[..., EVALUATIONS.index(evaluations)]


def _sheets(measured: AdacherMeasures) -> Iterator[ResultTable]:
    rows = []
    for level, factor in enumerate(DEMAND_LEVELS):
        for name, descent in measured.arteries.items():
            own = SearchCourse(*(field[:, level].mean(axis=1) for field in descent))
            ends = own.end.mean(), own.end.std(ddof=1), own.evaluations.mean()
            rows.append((factor, name, *(_after(own, count).mean() for count in _NAMED), *ends))
    shares = dict.fromkeys((*(f"after {count:,}" for count in _NAMED), "at the end", "sd"), ".1%")
    yield ResultTable(
        "arteries",
        "Platoon model: weighted delay, as a share of the textbook plan's",
        {"demand": "g", "method": "", **shares, "evaluations": ",.0f"},
        rows,
        "Means over the arteries and seeds, after so many evaluations and once the stopping rule "
        "has ended the search.",
    )
    times = dict.fromkeys(("start", "mean", "sd", "best", "worst"), ".1f")
    yield ResultTable(
        "equilibrium",
        "Splits and equilibrium in turn: seconds a trip",
        {"method": "", **times, "evaluations": ",.0f"},
        [
            (name, start.mean(), end.mean(), end.std(ddof=1), end.min(), end.max(), spent.mean())
            for name, (start, end, spent) in measured.settled.items()
        ],
    )


def _charts(measured: AdacherMeasures) -> Iterator[Chart]:
    yield Chart(
        "2",
        "Figure 2: each trial at equilibrium",
        "the surrogate method ends in a narrow band from any start, about 2% below the GA; PSO "
        "ends about 6% higher from the worst starts.",
        "travel time at the start, s a trip",
        "at the end, s a trip",
        [Series(name, own.start, own.end) for name, own in measured.settled.items()],
        "points",
    )
    for name, paper in (("green", "is quasi-convex"), ("offset", "has many deep valleys")):
        yield Chart(
            f"5-{name}",
            f"Figure 5: the objective along one signal's {name}",
            f"along one {name}, the objective {paper}.",
            f"{name}, s",
            "weighted delay, s a vehicle",
            [Series(name, *measured.slices[name])],
        )
    means = {name: _by_seed(descent) for name, descent in measured.arteries.items()}
    y_label = "weighted delay, % of the textbook plan's"
    yield Chart(
        "8",
        "Figure 8: by iterations",
        "the surrogate method ends about 15% below the GA.",
        "iterations",
        y_label,
        [
            Series(n, ITERATIONS, 100 * means[n].by_iterations.mean(axis=0))
            for n in means
            if n != PSO
        ],
        "marked lines",
        log_x=True,
    )
    shown = slice(EVALUATIONS.index(100), None)
    yield Chart(
        "9",
        "Figure 9: by evaluations",
        "the surrogate method converges in about 600 evaluations and PSO in 1,220, about level.",
        "evaluations",
        y_label,
        [
            Series(name, EVALUATIONS[shown], 100 * own.by_evaluations.mean(axis=0)[shown])
            for name, own in means.items()
        ],
        "marked lines",
        log_x=True,
    )


def _artery_findings(arteries: Mapping[str, SearchCourse]) -> Iterator[Finding]:
    means = {name: _by_seed(descent) for name, descent in arteries.items()}
    ours, swarm, converged = means[SURROGATE], means[PSO], Allowed(high=ALIKE)
    yield Finding(
        "On arteries the surrogate method cuts the delay of today's plan by about 30%.",
        (change("Against the textbook plan", ours.end, 1.0, about(-0.30)),),
        "Rome's plans are not published, and may have been worse than the textbook's.",
    )
    yield Finding(
        "It ends with about 15% less delay than the GA.",
        tuple(
            change(f"Against the {n}", ours.end, means[n].end, about(-0.15)) for n in (SMALL_GA, GA)
        ),
    )
    yield Finding(
        "It and PSO end with much the same delay.",
        (change("Against PSO", ours.end, swarm.end, Allowed(-ALIKE, ALIKE)),),
    )
    yield Finding(
        "It converges in about 600 evaluations.",
        (change("After 600, above its end", _after(ours, 600), ours.end, converged),),
    )
    yield Finding(
        "PSO needs about 1,220.",
        (
            change("After 600, above its end", _after(swarm, 600), swarm.end, Allowed(low=ALIKE)),
            change("After 1,220, above its end", _after(swarm, 1220), swarm.end, converged),
        ),
    )


def _equilibrium_findings(settled: Mapping[str, Settled]) -> Iterator[Finding]:
    ours, genetic, swarm = (settled[name].end for name in (SURROGATE, SMALL_GA, PSO))
    worst = np.argsort(settled[SURROGATE].start)[-max(2, len(ours) // 4) :]
    yield Finding(
        "At equilibrium it ends about 2% below the GA.",
        (change(f"Against the {SMALL_GA}", ours, genetic, about(-0.02)),),
    )
    yield Finding("At equilibrium it ends below PSO.", (change("Against PSO", ours, swarm, LOWER),))
    yield Finding(
        "From the worst starts it ends about 6% below PSO.",
        (change("From the worst quarter", ours[worst], swarm[worst], about(-0.06)),),
    )


def findings(measured: AdacherMeasures) -> tuple[Finding, ...]:
    return *_artery_findings(measured.arteries), *_equilibrium_findings(measured.settled)


def present(measured: AdacherMeasures) -> Reproduction:
    seeds, _, arteries = measured.arteries[SURROGATE].end.shape
    notes = (
        f"Rome's networks are not published. In place of its arteries are made-up ones ({arteries} "
        "of them), with signals and flows as in its Table 1. In place of its north-east is "
        f"{measured.place}, with up to {CONTROLLED} of the busiest signals under control.",
        f"All methods share {seeds} random starts on each artery and "
        f"{len(measured.settled[SURROGATE].end)} at equilibrium; the paper made 70 and 20. All end "
        "by its stopping rule. It gives its GA a population of 440 but 25 evaluations an "
        "iteration, so both sizes run on the arteries.",
    )
    title = "Adacher and Gemma (2017): the surrogate method"
    return Reproduction(title, notes, tuple(_sheets(measured)), tuple(_charts(measured)))
