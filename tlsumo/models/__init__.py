"""What a plan costs."""

from tlsumo.core.kernel_cache import ensure_kernel_cache

ensure_kernel_cache()
