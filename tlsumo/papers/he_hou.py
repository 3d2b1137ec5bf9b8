"""He and Hou's Table 2 and Figures 2 and 3, and the verdicts on their claims.

Webster's method, the GA and the ant colony run on the junction of the paper's Table 1.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from tlsumo.core.paper_parameters import HeHouColony, HeHouGenetic, HeHouModel
from tlsumo.core.parameters import read_group
from tlsumo.core.plan import Phase
from tlsumo.core.problem import Floats, Objective, Progress
from tlsumo.models.junction import Indexes, IsolatedJunction, PrintedObjective, SaturationProblem
from tlsumo.papers.experiment import Chart, ExperimentOptions, Reproduction, ResultTable, Series
from tlsumo.papers.verdicts import HIGHER, LOWER, Allowed, Finding, calculated, change, mean_of
from tlsumo.search.general.colony import continuous_colony
from tlsumo.search.general.genetic import genetic_algorithm
from tlsumo.search.general.outcome import SearchOutcome
from tlsumo.search.general.presets import he_hou_genetic
from tlsumo.signals.templates import Template

OWNERS = "he-hou", "he-hou-ga", "junction"
RUNS, QUICK_RUNS = 100, 10
WEBSTER, GA, ANTS = "Webster", "GA", "ant colony"
FLOWS = (370, 320, 864, 720)
SATURATION_FLOWS = (1000, 1000, 2400, 2400)
"""Table 1, in vehicles an hour: east, west, south and north."""
_SATURATIONS = 201

TABLE_2 = {
    WEBSTER: (97, 18_680_329, 3585, 2895),
    GA: (82, 8_996_074, 88, 6806),
    ANTS: (63, 7_508_309, 35, 6755),
}
NEAR = 0.01
"""A search has converged once it is this close to the optimum."""
_TOTALS = {"cycle, s": ".0f", "delay": ",.0f", "stops": ",.0f", "capacity": ",.0f"}
_CYCLE, _CAPACITY = 0, 3


class SearchRuns(NamedTuple):
    vectors: Floats
    """The cycle and the saturation found, of shape (seeds, 2)."""
    best: Floats
    """The best objective so far, of shape (seeds, iterations), from the random start on."""
    evaluations: Floats
    """The evaluations made by the end of each iteration, of shape (iterations,)."""


class HeHouMeasures(NamedTuple):
    own: HeHouModel
    optimum: Floats
    """The cycle, saturation and objective of the best point on a grid of all of them."""
    sound: Mapping[str, SearchRuns]
    printed: Mapping[str, SearchRuns]
    totals: Mapping[str, Floats]
    """By method: the columns of Table 2 for each seed's plan on the sound objective."""


def table_1() -> IsolatedJunction:
    """Build Table 1's junction.

    The 3 s of yellow in its 7 s intergreen offset the 3 s start loss.
    """
    steps = (30, "GGrr"), (3, "yyrr"), (4, "rrrr"), (30, "rrGG"), (3, "rryy"), (4, "rrrr")
    phases = tuple(Phase(*step) for step in steps)
    green = np.array([[phase.state[entrance] == "G" for phase in phases] for entrance in range(4)])
    rates = green * np.array(SATURATION_FLOWS)[:, np.newaxis] / 3600
    template = Template("table 1", phases, (0, 3), (5, 5), (300, 300))
    return IsolatedJunction(template, np.array(FLOWS) / 3600, rates, lost_time=0.0)


def totals(cycles: Floats, indexes: Indexes) -> Floats:
    """The columns of Table 2, of shape (plans, 4): c, and the sums of c D q, of H q and of Q."""
    sums = cycles * (indexes.delay @ FLOWS), indexes.stops @ FLOWS, indexes.capacity.sum(axis=1)
    return np.column_stack([cycles, *sums])


def plan_totals(cycles: Floats | None = None) -> Floats:
    """Total up the plans with equal saturation on these cycles, or on Webster's."""
    junction = table_1()
    greens = map(junction.webster, [None] if cycles is None else map(round, cycles))
    durations = np.array([junction.template.durations(own) for own in greens], np.float64)
    return totals(durations.sum(axis=1), junction.indexes(durations))


def _optimum(problem: SaturationProblem) -> Floats:
    lower, upper = problem.variables.lower, problem.variables.upper
    axes = np.arange(lower[0], upper[0] + 1), np.linspace(lower[1], upper[1], _SATURATIONS)
    grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    costs = problem.evaluate(grid)
    return np.append(grid[costs.argmin()], costs.min())


def _gathered(outcomes: list[SearchOutcome]) -> SearchRuns:
    histories = np.array([outcome.history for outcome in outcomes])
    return SearchRuns(
        np.array([o.vector for o in outcomes]), histories[:, :, 1], histories[0, :, 0]
    )


def _search(objective: Objective, options: ExperimentOptions) -> dict[str, SearchRuns]:
    genetic = he_hou_genetic(read_group(HeHouGenetic, options.parameters))
    ants, rng = read_group(HeHouColony, options.parameters), np.random.default_rng
    seeds = options.seeds(RUNS, QUICK_RUNS)
    return {
        GA: _gathered([genetic_algorithm(objective, genetic, rng(seed)) for seed in seeds]),
        ANTS: _gathered([continuous_colony(objective, ants, rng(seed)) for seed in seeds]),
    }


def measure(options: ExperimentOptions, progress: Progress) -> HeHouMeasures:
    own = read_group(HeHouModel, options.parameters)
    problem = SaturationProblem([table_1()], own)
    progress("Searching the sound objective", 0.0)
    sound = _search(problem, options)
    progress("Searching the objective as printed", 0.5)
    printed = _search(PrintedObjective(table_1(), own), options)
    plans = {name: plan_totals(runs.vectors[:, 0]) for name, runs in sound.items()}
    return HeHouMeasures(own, _optimum(problem), sound, printed, {WEBSTER: plan_totals(), **plans})


def _converging(runs: SearchRuns, optimum: float) -> tuple[Floats, Floats]:
    """Each run's iterations and evaluations to converge. One that never does counts in full."""
    steps = (runs.best[:, :-1] > optimum * (1 + NEAR)).sum(axis=1)
    return steps.astype(np.float64), runs.evaluations[steps]


def _sheets(measured: HeHouMeasures) -> Iterator[ResultTable]:
    ours = {name: own.mean(axis=0) for name, own in measured.totals.items()}
    rows = [row for n in ours for row in ((n, "paper", *TABLE_2[n]), (n, "ours", *ours[n]))]
    rows.append(("the best of all", "ours", *plan_totals(measured.optimum[:1])[0]))
    yield ResultTable(
        "2",
        "Table 2: Webster's method, the GA and the ant colony",
        {"method": "", "source": "", **_TOTALS},
        rows,
        "Ours are means over the seeds. The delay is the paper's sum of c D q, which has no stated "
        "unit, so compare it within one source only.",
    )
    yield ResultTable(
        "convergence",
        f"Until the objective is within {NEAR:.0%} of the optimum",
        {"method": "", "iterations": ".2f", "sd of iterations": ".2f", "evaluations": ".0f"}
        | {"sd of evaluations": ".0f", "runs that end on the optimum": ""},
        [
            (
                name,
                *(
                    f
                    for c in _converging(runs, measured.optimum[2])
                    for f in (c.mean(), c.std(ddof=1))
                ),
                np.isclose(runs.best[:, -1], measured.optimum[2], rtol=1e-6).sum(),
            )
            for name, runs in measured.sound.items()
        ],
        "Means over the seeds. The random first population is iteration 0.",
    )
    printed, rows = PrintedObjective(table_1(), measured.own), []
    for name, runs in measured.printed.items():
        own = totals(runs.vectors[:, 0], printed.indexes(runs.vectors))
        columns = np.column_stack([own, runs.vectors[:, 1], runs.best[:, -1]])
        rows.append((name, *np.median(columns, axis=0)))
    yield ResultTable(
        "as-printed",
        "On the objective as printed",
        {"method": "", **_TOTALS, "saturation": ".4f", "objective": ",.0f"},
        rows,
        "Medians over the seeds. Equations 3 and 4 have poles at saturations of 0.600 and 0.608.",
    )


def _charts(measured: HeHouMeasures) -> Iterator[Chart]:
    excess = {n: 100 * (runs.best / measured.optimum[2] - 1) for n, runs in measured.sound.items()}
    y_label = "best objective, % above the optimum"
    for number, name, paper in (
        ("2", GA, "the GA has its optimum after four iterations."),
        ("3", ANTS, "the ants have a lower one after one iteration, with a jump at the 13th."),
    ):
        steps, worst = np.arange(excess[name].shape[1]), excess[name].max(axis=0)
        series = (
            Series("mean", steps, excess[name].mean(axis=0)),
            Series("worst seed", steps, worst),
        )
        title = f"Figure {number}: iterations of the {name}"
        yield Chart(number, title, paper, "iterations", y_label, series, "marked lines")
    yield Chart(
        "2-and-3-by-evaluations",
        "Figures 2 and 3, by evaluations",
        "it counts only iterations, although the GA's take about five times the work.",
        "evaluations",
        y_label,
        [Series(n, runs.evaluations, excess[n].mean(axis=0)) for n, runs in measured.sound.items()],
        "marked lines",
        log_x=True,
    )


def _calculated_findings(measured: HeHouMeasures) -> Iterator[Finding]:
    junction, webster, own = table_1(), measured.totals[WEBSTER][0], measured.own
    cycle, _, _, capacity = TABLE_2[WEBSTER]
    yield Finding(
        f"Webster's method gives a cycle of {cycle} s and a capacity of {capacity:,} an hour.",
        (
            calculated("Cycle", webster[_CYCLE], Allowed(cycle, cycle), ".0f"),
            calculated("Capacity", round(webster[_CAPACITY]), Allowed(capacity, capacity), ",.0f"),
        ),
    )
    longest = junction.template.nearest_cycle(own.max_cycle)
    least = junction.flow_ratio * longest / (longest - junction.lost_in_cycle)
    words = f"The least that a cycle of up to {longest} s allows"
    yield Finding(
        f"The junction can run at a saturation from {own.min_saturation} to {own.max_saturation}.",
        (calculated(words, least, Allowed(high=own.max_saturation), ".3f"),),
    )


def _search_findings(measured: HeHouMeasures) -> Iterator[Finding]:
    ants, genetic = measured.sound[ANTS], measured.sound[GA]
    found, webster = measured.totals[ANTS], measured.totals[WEBSTER][0]
    yield Finding(
        "Against Webster's method, the ant colony cuts the cycle, the delay and the stops, and "
        "raises the capacity.",
        tuple(
            change(
                name, found[:, column], webster[column], HIGHER if column == _CAPACITY else LOWER
            )
            for column, name in enumerate(("Cycle", "Delay", "Stops", "Capacity"))
        ),
        f"The paper's capacity of {TABLE_2[ANTS][_CAPACITY]:,} needs green on all four entrances "
        f"nearly all the time, since together they saturate at {sum(SATURATION_FLOWS):,}.",
    )
    counts = (_converging(runs, measured.optimum[2]) for runs in (ants, genetic))
    for unit, ours, theirs in zip(("iterations", "evaluations"), *counts, strict=True):
        yield Finding(
            f"The ant colony converges faster than the GA: counted in {unit}.",
            (mean_of(f"Its {unit} less the GA's", ours - theirs, LOWER, "+.2f"),),
            "The paper counts iterations only." if unit == "evaluations" else "",
        )
    yield Finding(
        "The ant colony ends on a lower objective than the GA.",
        (
            change(
                "Its objective against the GA's",
                ants.best[:, -1],
                genetic.best[:, -1],
                LOWER,
                "+.3%",
            ),
        ),
    )


def findings(measured: HeHouMeasures) -> tuple[Finding, ...]:
    return *_calculated_findings(measured), *_search_findings(measured)


def present(measured: HeHouMeasures) -> Reproduction:
    notes = (
        "The searches move the paper's two variables, the cycle and the degree of saturation, on "
        f"{len(measured.sound[GA].best)} seeds. The printed stops and capacity have poles, so the "
        "usual formulas stand in for those two, except in the last table.",
        "The paper's text and its Table 2 disagree twice. The text says that delay falls by more "
        "than an order of magnitude from Webster's, and the table has a factor of 2.5. The text "
        "says that the ant colony's capacity is above the GA's, and the table has 6,755 and 6,806.",
    )
    title = "He and Hou (2012): ant colony timing of one junction"
    return Reproduction(title, notes, tuple(_sheets(measured)), tuple(_charts(measured)))
