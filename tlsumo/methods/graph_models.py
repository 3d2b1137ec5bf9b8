"""The graph models by name, and what an algorithm on the graph is given and hands back."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from tlsumo.core.edge_costs import Certified, EdgeCosts
from tlsumo.core.graph import Ints, SignalGraph
from tlsumo.core.paper_parameters import Turning
from tlsumo.core.parameters import Parameters, read_group
from tlsumo.core.problem import Budget, Progress, no_progress
from tlsumo.models.graph.cell import CellModel
from tlsumo.models.graph.penalty import PenaltyModel
from tlsumo.models.graph.turning import TurningModel
from tlsumo.search.general.outcome import History

OBJECTIVE_NAMES = {
    "penalty": "penalty, weighted by flow",
    "penalty-realistic": "penalty",
    "penalty-simplified": "penalty, one light a junction",
    "cell": "wait at a light, share of the cycle",
    "cell-turns": "penalty at a light, share of the cycle",
}
PENALTY_MODELS = ("penalty", "penalty-realistic", "penalty-simplified")
GRAPH_MODELS = ("cell", "cell-turns", *PENALTY_MODELS)

ALL_OFFSETS = "all offsets in this model"

GraphModel = PenaltyModel | CellModel | TurningModel


@dataclass(frozen=True, slots=True, kw_only=True)
class Allowance:
    """What a search may use."""

    seed: int = 0
    effort: float = 1.0
    deadline: float | None = None
    progress: Progress = no_progress
    parameters: Parameters | None = None

    def budget(self, activity: str, usual: float) -> Budget:
        return Budget(
            max(1.0, usual * self.effort),
            self.deadline,
            lambda fraction: self.progress(activity, fraction),
        )

    def rng(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)


@dataclass(frozen=True, slots=True)
class Solution:
    times: Ints
    model: str = ""
    cost: float = math.nan
    evaluations: int = 1
    history: History = ()
    gap: float | None = None
    """The share of the cost that might still be saved, if the method is exact."""
    notes: tuple[str, ...] = ()
    parameters: Mapping[str, float | None] = field(default_factory=dict)
    """The parameters that the algorithm ran with."""


def build_model(graph: SignalGraph, name: str, allowance: Allowance, draw: int = 1) -> GraphModel:
    """Build a graph model by its name. Another `draw` gives the same seed other random turns."""
    if name == "cell":
        return CellModel(graph)
    if name == "cell-turns":
        rng = np.random.default_rng([allowance.seed, draw])
        return TurningModel(graph, rng, read_group(Turning, allowance.parameters))
    if name == "penalty":
        return PenaltyModel(graph)
    return PenaltyModel(graph.unweighted() if name == "penalty-realistic" else graph.simplified())


def certified(found: Certified, among: str) -> Solution:
    note = (
        f"Stopped with a gap of {found.gap:.1%} to the lower bound for {among}. "
        "A larger --effort and --time-limit can narrow it."
        if found.gap
        else f"Proved optimal among {among}."
    )
    return Solution(found.times, evaluations=max(found.nodes, 1), gap=found.gap, notes=(note,))


def edge_costs(model: GraphModel) -> EdgeCosts:
    assert isinstance(model, PenaltyModel)
    return model.costs


@dataclass(frozen=True, slots=True)
class Solver:
    run: Callable[[GraphModel, Allowance], Solution]
    models: tuple[str, ...] = PENALTY_MODELS
    """The models that it can run on. The first is its default."""
    needs: str = "a cost that is a sum over pairs of neighbouring signals"


ON_THE_GRAPH = "a model on the graph of signals, in which only offsets vary"
