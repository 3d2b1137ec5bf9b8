"""SUMO's seeds. A search and a validation never share one."""

import re
from collections.abc import Sequence

from tlsumo.core.errors import InputError

DEFAULT_SEEDS = (1, 2, 3, 4, 5)
MAX_SEEDS = 10_000
LARGEST_SEED = 1_000_000
"""The largest value of --seed."""
_FIRST_SEARCH_SEED = 1_000_000
_SEEDS_A_SEARCH = 1000


def search_seed(seed: int, index: int) -> int:
    """SUMO's seed for a search's run number `index`, above all seeds that validation accepts."""
    return _FIRST_SEARCH_SEED + seed * _SEEDS_A_SEARCH + index % _SEEDS_A_SEARCH


def is_search_seed(seed: int) -> bool:
    return seed >= _FIRST_SEARCH_SEED


def parse_seeds(text: str) -> tuple[int, ...]:
    """Seeds from a list of numbers and ranges, such as "1-10" or "3,7,20-22"."""
    seeds: list[int] = []
    for part in text.split(","):
        found = re.fullmatch(r"\s*(\d{1,9})\s*(?:-\s*(\d{1,9})\s*)?", part)
        span = range(int(found[1]), int(found[2] or found[1]) + 1) if found else range(0)
        if not 0 < len(span) <= MAX_SEEDS:
            raise InputError(f'--seeds is "{text}". Give up to {MAX_SEEDS}, as in 1-10 or 3,7,9.')
        seeds += span
    return check_seeds(seeds)


def check_seeds(seeds: Sequence[int]) -> tuple[int, ...]:
    if not 0 < len(seeds) <= MAX_SEEDS or len(set(seeds)) < len(seeds):
        raise InputError(f"Give from 1 to {MAX_SEEDS} seeds, each of them once.")
    if min(seeds) < 0 or any(map(is_search_seed, seeds)):
        raise InputError("Give seeds from 0 to 999999. Higher ones are kept for the search.")
    return tuple(seeds)
