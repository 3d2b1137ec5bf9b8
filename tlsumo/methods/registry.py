"""Every method of `optimize` by name, and the papers' parameters that each one reads."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from tlsumo.core.method_choice import Algorithm, MethodChoice, in_file, require_method
from tlsumo.core.options import DEFAULT_METHOD, OptimizeOptions
from tlsumo.core.paper_parameters import GROUPS
from tlsumo.core.parameters import Parameters, named_values, owned_by, read_group, require_used
from tlsumo.core.proposal import Proposal
from tlsumo.methods import adacher, he_hou, maxband, on_graph, teklu, textbook, webster
from tlsumo.methods.default.method import default_method
from tlsumo.methods.job import Job, Method
from tlsumo.methods.own_algorithm import load_algorithm, run_algorithm

METHODS: dict[str, Method] = {
    DEFAULT_METHOD: default_method,
    **on_graph.METHODS,
    "webster": webster.webster,
    "textbook": textbook.textbook,
    "maxband": maxband.maxband,
    "he-hou": he_hou.he_hou_ants,
    "he-hou-ga": he_hou.he_hou_ga,
    "ga-fitsum": teklu.ga_fitsum,
    "satopt": teklu.satopt_own_cycles,
    "satopt-common": teklu.satopt_common,
    "surrogate": adacher.surrogate,
    "adacher-ga": adacher.genetic,
    "adacher-pso": adacher.swarm,
}
RETIMING_RINGS = DEFAULT_METHOD, "maxband"
"""The methods that retime NEMA programs, and that follow --progression."""
_OWN_MODELS = {
    **dict.fromkeys(("he-hou", "he-hou-ga"), "junction"),
    **dict.fromkeys(("surrogate", "adacher-ga", "adacher-pso"), "platoon"),
}
"""Of the methods whose own model has parameters."""
_WITHOUT_PARAMETERS = DEFAULT_METHOD, "webster", "textbook", "maxband"


def parameter_owners(choice: MethodChoice) -> list[str]:
    """The groups of `core.paper_parameters` that a method reads on a model."""
    if choice.method in _WITHOUT_PARAMETERS:
        return []
    names = choice.method.removesuffix("-common"), choice.model or _OWN_MODELS.get(choice.method)
    return [name for name in GROUPS if name in names]


def check_parameters(values: Parameters | None, choices: Iterable[MethodChoice]) -> None:
    owners = {choice.label: parameter_owners(choice) for choice in choices}
    used = {owner for own in owners.values() for owner in own}
    require_used(values, used, ", ".join(owners) or "plans that are given")


def options_for(choice: MethodChoice, shared: OptimizeOptions) -> OptimizeOptions:
    """One method's part of the options that several share."""
    own = owned_by(shared.parameters, parameter_owners(choice))
    return replace(shared, method=choice.method, model=choice.model, parameters=own)


def _recording(method: Method, job: Job) -> Proposal:
    proposal, given = method(job), job.options.parameters
    owners = parameter_owners(MethodChoice(job.options.method, proposal.model))
    values = named_values(*(read_group(GROUPS[owner], given) for owner in owners))
    values |= {**(owned_by(given, owners) or {}), **proposal.parameters}
    return replace(proposal, parameters=values)


def find_method(name: str, algorithm: Algorithm | None = None) -> Method:
    """Ours, a function named as "FILE.py:FUNCTION", or the `algorithm` that goes by that name."""
    if algorithm is None and (place := in_file(name)):
        algorithm = load_algorithm(*place)
    if algorithm is not None:
        return partial(_recording, partial(run_algorithm, algorithm))
    require_method(name, METHODS)
    return partial(_recording, METHODS[name])
