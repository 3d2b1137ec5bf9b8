"""The options of a search. docs/development/contributing.md follows one to the kernel."""

from dataclasses import dataclass
from functools import partial

from tlsumo.core.declaration import check_bounds, option
from tlsumo.core.errors import InputError
from tlsumo.core.parameters import Parameters, checked_parameters
from tlsumo.core.plan import LONGEST_CYCLE
from tlsumo.core.seeds import LARGEST_SEED, search_seed

DEFAULT_METHOD, DEFAULT_RULES = "default", "street"
OWN_RULES = "auto"
"""Stands for the default rules or, on a scenario from UTDF, for `us` with the file's limits."""

LOCKED_CYCLE, LOCKED_SPLITS, LOCKED_OFFSET = PARTS = "cycle", "splits", "offset"
"""What --lock can hold of a signal's timing, short of all of it."""

_search = partial(option, group="Search")
_limit = partial(option, group="Limits of the plan")
_seconds = partial(_limit, metavar="SECONDS", low=1)


def _lock(text: str) -> tuple[str, frozenset[str]]:
    """The signal of a lock, and its locked parts; none if all is. An id may have a colon too."""
    signal, _, ending = text.rpartition(":")
    parts = frozenset(part.strip() for part in ending.lower().split(","))
    return (signal, parts) if signal and parts <= set(PARTS) else (text, frozenset())


@dataclass(frozen=True, slots=True, kw_only=True)
class OptimizeOptions:
    method: str = _search(
        DEFAULT_METHOD, "Ours, or a paper's: see docs/reference/methods.md.", "NAME"
    )
    model: str | None = _search(None, "The model to search, if not the method's own.", "NAME")
    control: str = _search(
        "fixed",
        "Fixed times, greens that detectors extend and call, or a choice by the queues.",
        choices=("fixed", "actuated", "adaptive"),
    )
    priority: bool = _search(False, "Extend greens for buses and trams, and start them early.")
    start: str | None = _search(
        None, "Search onward from this plan, and end no worse. Locks then keep its timings.", "PLAN"
    )
    seed: int = _search(0, "The same seed gives the same plan.", "N", low=0, high=LARGEST_SEED)
    effort: float = _search(1.0, "Multiplies the model evaluations.", "FACTOR", above=0, high=1000)
    time_limit: float | None = _search(
        None, "Stop early. The plan then varies by machine.", "SECONDS", above=0
    )
    stop_weight: float = _search(
        0.0, "The delay that one stop is worth.", "SECONDS", low=0, high=1000
    )
    bus_weight: float = _search(
        1.0, "How many cars a bus or tram counts as.", "CARS", low=0, high=1000
    )
    walk_weight: float = _search(
        1.0, "How many cars a person on foot counts as.", "CARS", low=0, high=1000
    )
    progression: tuple[str, ...] = _search(
        (), "Favour those who drive along this street, or signals A,B,C. Repeatable.", "STREET"
    )
    progression_weight: float = _search(
        3.0, "How many cars each of them counts as there.", "CARS", low=1, high=100
    )
    reroute: bool = _search(False, "Let drivers change routes to suit each plan.")
    parameters: Parameters | None = _search(
        None,
        "A paper's parameter, as ga.population=200. Repeatable. See docs/papers/parameters.md.",
        "NAME=VALUE",
        flags="--set",
    )
    rules: str = _limit(
        OWN_RULES,
        "What a plan must keep to: street, street-in-full, us, de, simulation or a TOML file. auto "
        "is street, us for UTDF, and for a map its country's. See docs/guides/rules.md.",
        "SET",
    )
    min_green: int | None = _seconds(None, "The shortest green of a stage, if not the rules'.")
    max_green: int | None = _seconds(None, "The longest green of a stage.")
    min_cycle: int | None = _seconds(
        None, "The shortest cycle, if not the rules'.", high=LONGEST_CYCLE
    )
    max_cycle: int | None = _seconds(
        None, "The longest cycle, if not the rules'.", high=LONGEST_CYCLE
    )
    cycle: int | None = _seconds(
        None, "Run this cycle at every signal, whatever it costs.", high=LONGEST_CYCLE
    )
    group: tuple[str, ...] = _limit(
        (), "Coordinate these signals A,B,C, with A as master, or this street. Repeatable.", "LIST"
    )
    allow_permissive: bool = _limit(False, "Let a turn lose its protected stage and give way.")
    keep_stages: bool = _limit(False, "Change only times, never the stages or their order.")
    keep_cycle: bool = _limit(False, "Change only splits and offsets.")
    lock: tuple[str, ...] = _limit(
        (),
        "Leave this signal as it is, or as in a:offset only its offset, splits or cycle. "
        "Repeatable.",
        "SIGNAL",
    )
    unlock: tuple[str, ...] = _limit(
        (), "Retime this signal although its UTDF file locks it. Repeatable.", "SIGNAL"
    )

    def __post_init__(self) -> None:
        object.__setattr__(self, "lock", tuple(sorted(set(self.lock))))
        object.__setattr__(self, "unlock", tuple(sorted(set(self.unlock))))
        object.__setattr__(self, "group", tuple(dict.fromkeys(self.group)))
        object.__setattr__(self, "progression", tuple(dict.fromkeys(self.progression)))
        object.__setattr__(self, "parameters", checked_parameters(self.parameters))
        check_bounds(self)
        if self.cycle and (self.min_cycle or self.max_cycle or self.keep_cycle):
            raise InputError(
                "--cycle sets every cycle. Drop it, or drop --min-cycle, --max-cycle and "
                "--keep-cycle."
            )
        if both := set(self.lock) & set(self.unlock):
            raise InputError(f"Signal {min(both)} has both --lock and --unlock. Drop one.")
        if self.keep_cycle and (self.min_cycle or self.max_cycle or self.needs_detectors):
            raise InputError(
                "--keep-cycle leaves each cycle and its control as they are. Drop it, or drop "
                "--min-cycle, --max-cycle, --control and --priority."
            )

    @property
    def needs_detectors(self) -> bool:
        return self.control != "fixed" or self.priority

    @property
    def whole_locks(self) -> tuple[str, ...]:
        return tuple(signal for signal, parts in map(_lock, self.lock) if not parts)

    @property
    def partial_locks(self) -> dict[str, frozenset[str]]:
        """The locked parts of each signal that is not locked as a whole."""
        found: dict[str, frozenset[str]] = {}
        for signal, parts in map(_lock, self.lock):
            if signal not in self.whole_locks:
                found[signal] = found.get(signal, frozenset()) | parts
        return found

    def sumo_seed(self, index: int) -> int:
        return search_seed(self.seed, index)
