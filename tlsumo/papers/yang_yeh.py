"""Yang and Yeh's Tables 3 and 4, and the verdicts on them.

TLS, its baselines and an exact solver run on random general and planar graphs of the paper's sizes.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from tlsumo.core.graph import SignalGraph
from tlsumo.core.problem import Budget, Floats, Progress
from tlsumo.models.graph.penalty import penalty_costs
from tlsumo.papers.experiment import Chart, ExperimentOptions, Reproduction, ResultTable, Series
from tlsumo.papers.random_graphs import general_graph, planar_graph
from tlsumo.papers.verdicts import LOWER, Finding, about, change, mean_of
from tlsumo.search.graph.branch_and_bound import least_penalty
from tlsumo.search.graph.cluster_search import MOVES_A_JUNCTION, improve
from tlsumo.search.graph.elimination import eliminate
from tlsumo.search.graph.trees import random_setting, tls, tree_optimal

PUBLISHED = {
    "general": {
        10: (135.80, 195.44, 226.28, 268.52),
        25: (361.96, 527.12, 609.40, 734.84),
        50: (746.84, 1079.20, 1261.44, 1496.36),
        80: (1184.30, 1661.00, 1972.05, 2356.30),
        100: (1482.50, 2083.95, 2461.55, 2976.55),
        200: (2977.75, 4211.90, 4973.80, 5942.60),
        500: (7505.60, 10669.20, 12470.60, 15083.60),
    },
    "planar": {
        10: (77.44, 91.72, 110.80, 151.32),
        25: (212.76, 250.44, 306.08, 419.88),
        50: (420.00, 504.36, 605.68, 857.68),
        80: (688.24, 820.92, 984.56, 1379.56),
        100: (835.30, 1003.70, 1211.40, 1727.80),
        200: (1751.00, 2082.40, 2434.60, 3436.60),
        500: (4440.80, 5243.60, 6258.40, 8716.00),
    },
}
"""Tables 3 and 4, by n: the lower bound, TLS, tree optimal and random."""

OWNERS = ()
CYCLE = 20
CASES, QUICK_CASES = 50, 4
SIZES, QUICK_SIZES = (10, 25, 50, 80, 100, 200, 500), (10, 25, 50)
_MOST_NODES = 2e7

_NUMBERS = {"general": "3", "planar": "4"}
_METHODS = "TLS", "tree optimal", "random"
_AGREEMENT = 0.05
"""How far a mean share of the lower bound may lie from the paper's, and still count as its."""


class _Family(NamedTuple):
    make: Callable[[int, int, int, Generator], SignalGraph]
    edges_a_junction: float
    largest_solved: int
    """Up to this size the exact solver ends within seconds."""


_FAMILIES = {"general": _Family(general_graph, 3.0, 10), "planar": _Family(planar_graph, 1.7, 25)}


class Penalties(NamedTuple):
    """Each method's total penalties, of shape (cases,). The first four are the paper's columns."""

    bound: Floats
    tls: Floats
    tree: Floats
    random: Floats
    local: Floats
    optimum: Floats


Measured = Mapping[str, Mapping[int, Penalties]]
"""The penalties of each family of graphs and number of junctions."""


def _case(family: _Family, size: int, rng: Generator) -> tuple[float, ...]:
    graph = family.make(size, round(family.edges_a_junction * size), CYCLE, rng)
    costs = penalty_costs(graph)
    start = tls(costs)
    local = improve(costs, start, rng, Budget(MOVES_A_JUNCTION * size))
    optimum = math.nan
    if size <= family.largest_solved:
        found = eliminate(costs, Budget(_MOST_NODES)) or least_penalty(
            costs, local, Budget(_MOST_NODES)
        )
        optimum = math.nan if found.gap else found.cost
    settings = start, tree_optimal(costs), random_setting(graph, rng), local
    return costs.lower_bound, *map(costs.total, settings), optimum


def measure(options: ExperimentOptions, progress: Progress) -> Measured:
    cases, sizes = (QUICK_CASES, QUICK_SIZES) if options.quick else (CASES, SIZES)
    results: dict[str, dict[int, Penalties]] = {name: {} for name in _FAMILIES}
    done = 0
    for number, (name, family) in enumerate(_FAMILIES.items()):
        for size in sizes:
            rng, found = np.random.default_rng([options.seed, number, size]), []
            for _ in range(cases):
                progress(f"Solving {name} graphs", done / (len(_FAMILIES) * cases * sum(sizes)))
                found.append(_case(family, size, rng))
                done += size
            results[name][size] = Penalties(*np.array(found).T)
    return results


def _shares(means: Floats) -> Floats:
    """Divide each method's mean by the lower bound, which is the first column."""
    return means[..., 1:] / means[..., :1]


def _sheet(family: str, results: Mapping[int, Penalties]) -> ResultTable:
    rows = []
    for size, penalties in results.items():
        paper = np.array([*PUBLISHED[family][size], math.nan, math.nan])
        for source, means in (("paper", paper), ("ours", np.mean(penalties, axis=1))):
            rows.append((size, source, means[0], *_shares(means)))
    shares = dict.fromkeys((*_METHODS, "local search", "optimum"), ".1%")
    return ResultTable(
        _NUMBERS[family],
        f"Table {_NUMBERS[family]}: {family} graphs",
        {"n": "", "source": "", "lower bound": ".1f", **shares},
        rows,
        "Each method's mean penalty, as a share of the mean lower bound.",
    )


def _chart(family: str, results: Mapping[int, Penalties]) -> Chart:
    sizes = list(results)
    paper = 100 * _shares(np.array([PUBLISHED[family][size] for size in sizes]))
    ours = 100 * _shares(np.mean(list(results.values()), axis=2))
    return Chart(
        f"table-{_NUMBERS[family]}",
        f"Table {_NUMBERS[family]}: {family} graphs",
        "each method's share of the bound hardly changes with the size of the graph.",
        "junctions",
        "penalty, % of the lower bound",
        [
            Series(f"{method}, {source}", sizes, shares[:, column])
            for column, method in enumerate(_METHODS)
            for source, shares in (("ours", ours), ("paper", paper))
        ],
        "marked lines",
        log_x=True,
    )


def _beyond(measured: Measured) -> ResultTable:
    every = np.concatenate([own for family in measured.values() for own in family.values()], axis=1)
    rows = []
    for name, cases in (("all", every), ("solved exactly", every[:, np.isfinite(every[-1])])):
        own = Penalties(*cases)
        counts = (own.local < own.tls).sum(), (own.local > own.tls).sum()
        above = (column.sum() / own.optimum.sum() - 1 for column in (own.bound, own.tls, own.local))
        rows.append((name, len(own.tls), *counts, own.local.sum() / own.tls.sum() - 1, *above))
    counted = dict.fromkeys(("cases", "count", "local search better", "worse"), "")
    shares = (
        "its penalty against TLS",
        "bound against the optimum",
        "TLS against it",
        "local search against it",
    )
    columns = counted | dict.fromkeys(shares, "+.1%")
    return ResultTable("beyond", "Beyond the paper: local search and the optimum", columns, rows)


def _family_findings(family: str, results: Mapping[int, Penalties]) -> Iterator[Finding]:
    # Each replication is one case of every size.
    shares = _shares(np.transpose(list(results.values()), (2, 0, 1))).mean(axis=1).T
    paper = _shares(np.array([PUBLISHED[family][size] for size in results])).mean(axis=0)
    told = ", ".join(f"{name} {share:.0%}" for name, share in zip(_METHODS, paper, strict=True))
    yield Finding(
        f"On {family} graphs the penalties average these shares of the lower bound: {told}.",
        tuple(
            mean_of(name, ours, about(theirs, _AGREEMENT), ".1%")
            for name, ours, theirs in zip(_METHODS, shares, paper, strict=False)
        ),
    )
    yield Finding(
        f"On {family} graphs TLS is better than tree optimal, and that is better than random.",
        (
            change("TLS against tree optimal", shares[0], shares[1], LOWER),
            change("Tree optimal against random", shares[1], shares[2], LOWER),
        ),
    )


def findings(measured: Measured) -> tuple[Finding, ...]:
    return tuple(found for item in measured.items() for found in _family_findings(*item))


def present(measured: Measured) -> Reproduction:
    note = (
        f"The paper does not publish its generator. Its lower bounds fit T = {CYCLE} with about 3n "
        "edges (general) and 1.7n (planar), so those are used, with lengths drawn evenly from 0 to "
        f"T - 1 and {len(measured['general'][10].tls)} cases a row."
    )
    return Reproduction(
        "Yang and Yeh (1996): the traffic light problem",
        (note,),
        (*(_sheet(*item) for item in measured.items()), _beyond(measured)),
        tuple(_chart(*item) for item in measured.items()),
    )
