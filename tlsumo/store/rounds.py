"""What a round of the default method finds on the model, as plain data and back."""

from dataclasses import asdict, dataclass, field
from typing import Any, cast

from tlsumo.core.options import OptimizeOptions
from tlsumo.core.scenario import Scenario
from tlsumo.models.queue.parameters import Corrections
from tlsumo.search.retiming.isolated import Catalogue, Catalogues, Choices, Entry
from tlsumo.signals.actuation import Actuation
from tlsumo.signals.design import Design, Timing, plan_of
from tlsumo.signals.responding.response import Response
from tlsumo.signals.ring_templates import Splits
from tlsumo.signals.rules import Rules
from tlsumo.signals.templates import Template
from tlsumo.store.options import identifying
from tlsumo.store.steps import digest
from tlsumo.sumo.archive import fingerprint
from tlsumo.sumo.process import versions

SEARCH_VERSION = 16
"""The search's version. Raise it when any search would find something else from the same inputs."""


def round_key(index: int, scenario: Scenario, options: OptimizeOptions, rules: Rules) -> str:
    inputs = fingerprint(scenario), identifying(options, rules)
    return digest("round", SEARCH_VERSION, index, *inputs)


def plan_key(site: str, scenario: Scenario, options: OptimizeOptions, rules: Rules) -> str:
    """Names a whole search in a study. `site` is the scenario's name there."""
    inputs = fingerprint(scenario), site, identifying(options, rules)
    return digest("plan", SEARCH_VERSION, versions(), *inputs)


@dataclass(frozen=True, slots=True)
class Findings:
    corrections: Corrections = field(default_factory=dict)
    catalogues: Catalogues = field(default_factory=dict)
    designs: list[Design] = field(default_factory=list)
    predicted: list[float] = field(default_factory=list)
    """The model's delay under each earlier finalist, then under each design."""
    costs: list[float] = field(default_factory=list)
    """The model's cost of each earlier finalist, then of each design."""
    evaluations: float = 0.0
    """The number of model evaluations in all rounds so far."""


def _name(template: Template) -> str:
    phases = (f"{phase.duration:g}{phase.state}" for phase in template.phases)
    return " ".join([*phases, *map(str, template.min_greens)])


def _timing(timing: Timing) -> list[object]:
    control = [] if timing.control is None else [asdict(cast(Any, timing.control))]
    return [_name(timing.template), timing.greens, timing.offset, *control]


def _control(raw: dict[str, Any]) -> Actuation | Response | Splits:
    own: Any = {key: tuple(v) if isinstance(v, list) else v for key, v in raw.items()}
    if "law" in own:
        return Response(**own)
    return Splits(**own) if "shares" in own else Actuation(**own)


def encode_findings(found: Findings) -> dict[str, Any]:
    return {
        "corrections": [[*key, value] for key, value in found.corrections.items()],
        "catalogues": {
            name: [[cost, *_timing(timing)] for cost, timing in catalogue.entries]
            for name, catalogue in found.catalogues.items()
        },
        "designs": [{name: _timing(t) for name, t in design.items()} for design in found.designs],
        "predicted": found.predicted,
        "costs": found.costs,
        "evaluations": found.evaluations,
    }


def decode_findings(choices: Choices, raw: dict[str, Any]) -> Findings:
    templates = {(name, _name(t)): t for name, own in choices.items() for t in own}

    def timing(signal: str, sequence: str, greens: list[int], offset: int, *control: Any) -> Timing:
        return Timing(templates[signal, sequence], tuple(greens), offset, *map(_control, control))

    designs: list[Design] = [
        {name: timing(name, *row) for name, row in design.items()} for design in raw["designs"]
    ]
    for design in designs:
        plan_of(design)  # It refuses greens outside their bounds.
    return Findings(
        {(kind, edge, other): value for kind, edge, other, value in raw["corrections"]},
        {
            name: Catalogue(choices[name], [Entry(c, timing(name, *row)) for c, *row in rows])
            for name, rows in raw["catalogues"].items()
        },
        designs,
        raw["predicted"],
        raw["costs"],
        raw["evaluations"],
    )
