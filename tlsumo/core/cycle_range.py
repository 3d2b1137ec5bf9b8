"""The cycles that a cycle table is asked for."""

from dataclasses import dataclass
from functools import partial

from tlsumo.core.declaration import check_bounds, option
from tlsumo.core.errors import InputError
from tlsumo.core.plan import LONGEST_CYCLE

MOST_ROWS = 30
SEARCH_OPTIONS = (
    *("start", "seed", "effort", "stop_weight", "bus_weight", "walk_weight", "progression"),
    *("progression_weight", "rules", "min_green", "max_green", "group", "allow_permissive"),
    *("keep_stages", "lock", "unlock"),
)
"""The options of a search that a cycle table takes. It offers no others."""

_seconds = partial(option, metavar="SECONDS", group="Cycles", low=1, high=LONGEST_CYCLE)


@dataclass(frozen=True, slots=True, kw_only=True)
class CycleRange:
    min_cycle: int | None = _seconds(None, "The first row, if not the shortest that can run.")
    max_cycle: int | None = _seconds(
        None, "The last row, if not the longest that can run. It overrules the rules' longest."
    )
    step: int | None = _seconds(None, "From one row to the next. By default for about seven rows.")

    def __post_init__(self) -> None:
        check_bounds(self)
        if self.min_cycle and self.max_cycle:
            if self.min_cycle > self.max_cycle:
                raise InputError(
                    f"--min-cycle {self.min_cycle} is above --max-cycle {self.max_cycle}. "
                    "Swap them."
                )
            if self.step:
                self.stepped(self.min_cycle, self.max_cycle, self.step)

    @staticmethod
    def stepped(first: int, last: int, step: int) -> range:
        cycles = range(first, last + 1, step)
        if len(cycles) > MOST_ROWS:
            raise InputError(
                f"Cycles from {first} to {last} s in steps of {step} s make {len(cycles)} rows, "
                f"and a table has up to {MOST_ROWS}. Give a longer --step, or a narrower range."
            )
        return cycles
