"""Chen, Yang and Peng's Tables 2 and 3, and the verdicts on their ranking of the algorithms.

Each algorithm runs with and without turns, on graphs of the paper's sizes and on a real area.
"""

import time
from collections.abc import Iterator, Mapping
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

import numpy as np

from tlsumo.core.graph import Ints, SignalGraph
from tlsumo.core.paper_parameters import Turning
from tlsumo.core.parameters import read_group
from tlsumo.core.problem import Floats, Progress, part_of
from tlsumo.methods.graph_solving import GENERAL_METHODS, Allowance, solve
from tlsumo.models.graph.turning import TurningModel
from tlsumo.papers.experiment import Chart, ExperimentOptions, Reproduction, ResultTable, Series
from tlsumo.papers.random_graphs import grid_graph
from tlsumo.papers.stand_ins import real_area
from tlsumo.papers.verdicts import LOWER, Allowed, ClaimEvidence, Finding, change

OWNERS = "ga", "pso", "aco", "cell-turns"
RUNS, QUICK_RUNS = 10, 2
QUICK_EFFORT = 0.02
EXACT, REAL = "branch-and-bound", "real"
HORIZONS = (10, 40, 160)
"""The numbers of measured cycles over which the model with turns is compared with itself."""
_LARGEST_SOLVED = 9

Published = Mapping[str, Mapping[str, tuple[float, float]]]
"""By case and method: the mean penalty and the mean seconds."""

TABLE_2: Published = {
    "1": {EXACT: (0.1, 0.2), "ga": (0.1, 1.7), "pso": (0.1, 2.1), "aco": (0.1, 2.3)},
    "2": {EXACT: (0.16, 0.6), "ga": (0.16, 2.1), "pso": (0.16, 2.6), "aco": (0.16, 3.0)},
    "3": {EXACT: (0.0901, 1.0), "ga": (0.0901, 2.5), "pso": (0.0901, 3.4), "aco": (0.0901, 3.6)},
    "4": {
        EXACT: (0.0904, 101.9),
        "ga": (0.0904, 27.9),
        "pso": (0.0904, 37.7),
        "aco": (0.0928, 48.1),
    },
    "5": {
        EXACT: (0.0924, 21600),
        "ga": (0.0946, 36.4),
        "pso": (0.0945, 51.7),
        "aco": (0.0984, 62.5),
    },
    "6": {"ga": (0.0625, 113.3), "pso": (0.0773, 245.3), "aco": (0.1166, 244.4)},
    "7": {"ga": (0.0650, 136.3), "pso": (0.0770, 292.4), "aco": (0.1215, 304.3)},
}
TABLE_3: Published = {
    "1": {"ga": (0.1044, 8.2), "pso": (0.1013, 15.4), "aco": (0.1084, 15.5)},
    "2": {"ga": (0.1500, 36.9), "pso": (0.1494, 71.8), "aco": (0.1592, 70.7)},
    "3": {"ga": (0.1410, 93.3), "pso": (0.1398, 184.4), "aco": (0.1347, 183.8)},
    "4": {"ga": (0.1115, 171.6), "pso": (0.1218, 332.4), "aco": (0.1130, 333.6)},
    "5": {"ga": (0.1348, 774.9), "pso": (0.1370, 1509.6), "aco": (0.1439, 1563.2)},
    "6": {"ga": (0.1306, 31292.3), "pso": (0.1411, 62893.9), "aco": (0.1588, 63481.2)},
}

_OPTIMAL = Allowed(high=0.005)
"""The paper prints its optima to three figures."""
_COLUMNS = {
    **dict.fromkeys(("case", "junctions", "T", "vehicles", "method"), ""),
    **dict.fromkeys(("mean", "sd", "min", "max"), ".4f"),
    **{"CPU s": ".2f", "paper's mean": ".4f", "paper's s": ",.1f"},
}


class Size(NamedTuple):
    rows: int
    columns: int
    cycle: int
    vehicles: int


SIZES = {
    "1": Size(2, 2, 10, 28),
    "2": Size(2, 2, 30, 110),
    "3": Size(2, 2, 60, 220),
    "4": Size(3, 3, 10, 42),
    "5": Size(3, 3, 30, 134),
    "6": Size(4, 6, 80, 52),
    "7": Size(4, 6, 120, 181),
}


class CaseRuns(NamedTuple):
    """One method's results on one case, by seed. With turns, a seed gives all the same traffic."""

    penalties: Floats
    seconds: Floats
    """Seconds of processor time."""
    times: Ints
    """The settings found, of shape (seeds, junctions)."""
    gap: float | None = None


Results = Mapping[str, Mapping[str, CaseRuns]]
"""The runs of each case and method."""


class ChenMeasures(NamedTuple):
    graphs: Mapping[str, SignalGraph]
    place: str
    plain: Results
    turning: Results
    horizons: Mapping[str, Floats]
    """By case: the mean penalty of GA's settings with turns, over each of `HORIZONS`."""


def instance(case: str, seed: int) -> SignalGraph:
    return grid_graph(*SIZES[case], np.random.default_rng([seed, int(case)]))


def _run(graph: SignalGraph, model: str, method: str, options: ExperimentOptions) -> CaseRuns:
    effort, found, settings = QUICK_EFFORT if options.quick else 1.0, [], []
    for seed in options.seeds(RUNS, QUICK_RUNS)[: 1 if method == EXACT else None]:
        started = time.process_time()
        allowance = Allowance(seed=seed, effort=effort, parameters=options.parameters)
        solution = solve(graph, method, model, allowance)
        found.append((solution.cost, time.process_time() - started))
        settings.append(solution.times)
    penalties, seconds = np.array(found).T
    return CaseRuns(penalties, seconds, np.array(settings), solution.gap)


def over_horizons(graph: SignalGraph, settings: Ints, options: ExperimentOptions) -> Floats:
    """The mean penalty over the settings and over new draws of the turns."""
    turning = read_group(Turning, options.parameters)

    def penalty(cycles: int, seed: int) -> float:
        rng = np.random.default_rng([seed, cycles])
        model = TurningModel(graph, rng, replace(turning, cycles=cycles))
        return float(model.evaluate(settings.astype(np.float64)).mean())

    seeds = options.seeds(RUNS, QUICK_RUNS)
    return np.array([np.mean([penalty(cycles, seed) for seed in seeds]) for cycles in HORIZONS])


def _run_cases(
    graphs: Mapping[str, SignalGraph], model: str, options: ExperimentOptions, progress: Progress
) -> Results:
    results: dict[str, dict[str, CaseRuns]] = {}
    done, work = 0, sum(graph.size for graph in graphs.values())
    for case, graph in graphs.items():
        exact = (EXACT,) if model == "cell" and graph.size <= _LARGEST_SOLVED else ()
        methods = *exact, *GENERAL_METHODS
        if not results:
            # So that compiling the kernels is in no method's time.
            for method in methods:
                solve(graph, method, model, Allowance(effort=QUICK_EFFORT))
        progress(f"Case {case} on the {model} model", done / work)
        results[case] = {method: _run(graph, model, method, options) for method in methods}
        done += graph.size
    return results


def measure(options: ExperimentOptions, progress: Progress) -> ChenMeasures:
    progress("Building the real area", 0.0)
    real, place = real_area(options.scenario)
    graphs = {case: instance(case, options.seed) for case in SIZES} | {REAL: real}
    # The paper's Table 3 has no case 7.
    with_turns = {case: graph for case, graph in graphs.items() if case != "7"}
    plain = _run_cases(graphs, "cell", options, part_of(progress, 0.05, 0.5))
    turning = _run_cases(with_turns, "cell-turns", options, part_of(progress, 0.5, 1.0))
    horizons = {
        c: over_horizons(graphs[c], runs["ga"].times, options) for c, runs in turning.items()
    }
    return ChenMeasures(graphs, place, plain, turning, horizons)


def _name(case: str) -> str:
    return "the real area" if case == REAL else f"case {case}"


def _sheet(
    number: str, model: str, measured: ChenMeasures, results: Results, paper: Published
) -> ResultTable:
    rows = []
    for case, by_method in results.items():
        graph = measured.graphs[case]
        heading = case, graph.size, graph.cycle, sum(stream.flow for stream in graph.streams)
        for method, runs in by_method.items():
            name = "BB" if method == EXACT else method.upper()
            name += f" (gap {runs.gap:.0%})" if runs.gap else ""
            own, theirs = runs.penalties, paper.get(case, {}).get(method, (None, None))
            ours = own.mean(), own.std(ddof=1) if len(own) > 1 else None, own.min(), own.max()
            rows.append((*heading, name, *ours, runs.seconds.mean(), *theirs))
    return ResultTable(number, f"Table {number}: {model}", _COLUMNS, rows)


def _horizons(measured: ChenMeasures) -> ResultTable:
    return ResultTable(
        "horizons",
        "The extended model over longer periods",
        {"case": "", **{f"{n} cycles": ".4f" for n in HORIZONS}, "change of the last two": "+.1%"},
        [
            (case, *costs, costs[2] / (costs[1] or 1.0) - 1)
            for case, costs in measured.horizons.items()
        ],
        "The mean penalty of GA's settings, on new draws of the turns.",
    )


def _chart(number: str, results: Results, paper: Published) -> Chart:
    cases, series = [case for case in results if case in paper], []
    for method in ("pso", "aco"):
        ours = [
            results[c][method].penalties.mean() / results[c]["ga"].penalties.mean() for c in cases
        ]
        theirs = [paper[case][method][0] / paper[case]["ga"][0] for case in cases]
        for source, ratios in (("ours", ours), ("paper", theirs)):
            series.append(Series(f"{method.upper()}, {source}", list(map(int, cases)), ratios))
    return Chart(
        f"table-{number}",
        f"Table {number}: PSO and ACO against GA",
        "the three are alike on small graphs, and GA is the best on large ones.",
        "case",
        "mean penalty over GA's",
        series,
        "marked lines",
    )


def _against(runs: Mapping[str, CaseRuns], method: str, other: str) -> ClaimEvidence:
    words = f"{method.upper()} against {other.upper()}"
    return change(words, runs[method].penalties, runs[other].penalties, LOWER)


def _optima(claim: str, plain: Results, cases: str, methods: tuple[str, ...]) -> Finding:
    optima = np.array([plain[case][EXACT].penalties for case in cases])
    evidence, hits = [], []
    for method in methods:
        found = np.array([plain[case][method].penalties for case in cases])
        words = f"{method.upper()} above the optimum"
        evidence.append(change(words, found.mean(axis=0), optima.mean(), _OPTIMAL))
        hits.append(f"{method.upper()} {np.isclose(found, optima).sum()} of {found.size}")
    return Finding(claim, tuple(evidence), f"Runs that end on it: {', '.join(hits)}.")


def _findings(plain: Results, turning: Results) -> Iterator[Finding]:
    yield _optima("In cases 1 to 3 all three reach the optimum.", plain, "123", GENERAL_METHODS)
    yield _optima("In case 4 GA and PSO still reach it.", plain, "4", ("ga", "pso"))
    for case in ("6", "7", REAL):
        yield Finding(
            f"On a large graph GA is best, then PSO, then ACO: {_name(case)}.",
            (_against(plain[case], "ga", "pso"), _against(plain[case], "pso", "aco")),
        )
    for case in ("5", "6", REAL):
        yield Finding(
            f"With turns, GA is best on the larger graphs: {_name(case)}.",
            (_against(turning[case], "ga", "pso"), _against(turning[case], "ga", "aco")),
        )


def findings(measured: ChenMeasures) -> tuple[Finding, ...]:
    return tuple(_findings(measured.plain, measured.turning))


def present(measured: ChenMeasures) -> Reproduction:
    plain, turning = measured.plain, measured.turning
    share = fmean(
        2 * runs["ga"].seconds.sum() / max((runs["pso"].seconds + runs["aco"].seconds).sum(), 1e-9)
        for runs in (plain["6"], plain["7"], turning["5"], turning["6"])
    )
    notes = (
        "The paper does not publish its graphs, so only the ranking of methods can be compared, "
        "not the penalties. Cases 1 to 7 are random grids with its numbers of junctions, cycle and "
        f"vehicles. In place of Kaohsiung, the real case has {measured.graphs[REAL].size} signals "
        f"of {measured.place}.",
        f"Each method ran {len(plain['1']['ga'].penalties)} times. In the larger cases GA took "
        f"{share:.0%} of the time of PSO and ACO, in the paper about half. That gets no verdict, "
        "as it follows from reading the crossover rate as the offspring for each chromosome. The "
        "paper's seconds are from an Athlon XP 1800+.",
    )
    return Reproduction(
        "Chen, Yang and Peng: traffic light setting on the graph model",
        notes,
        (
            _sheet("2", "the traffic graph model", measured, plain, TABLE_2),
            _sheet("3", "the extended model", measured, turning, TABLE_3),
            _horizons(measured),
        ),
        (_chart("2", plain, TABLE_2), _chart("3", turning, TABLE_3)),
    )
