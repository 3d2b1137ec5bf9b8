"""Algorithms that need the structure of the abstract graph."""

from tlsumo.core.kernel_cache import ensure_kernel_cache

ensure_kernel_cache()
