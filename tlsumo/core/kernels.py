"""Options of numba that the kernels share."""

from typing import Any

from numba import njit

NO_ALLOCATION: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
"""Counting references to a named tuple's arrays at each call would take most of the run time."""
INTERNAL: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
"""Never call such a function from Python. Its wrappers would take most of the compile time."""

step = njit(forceinline=True, **NO_ALLOCATION, **INTERNAL)
"""For a small part of a kernel."""
