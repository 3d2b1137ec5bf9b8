"""Every method of `optimize`, by name."""

from __future__ import annotations

from tlsumo.core.errors import InputError
from tlsumo.workflow import graph_methods, timing_methods
from tlsumo.workflow.default_method import default_method
from tlsumo.workflow.job import DEFAULT_METHOD, Method

METHODS: dict[str, Method] = {
    DEFAULT_METHOD: default_method,
    **graph_methods.METHODS,
    **timing_methods.METHODS,
}


def find_method(name: str) -> Method:
    if name not in METHODS:
        raise InputError(f"There is no method {name!r}. Choose one of {', '.join(METHODS)}.")
    return METHODS[name]
