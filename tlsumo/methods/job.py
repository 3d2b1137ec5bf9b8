"""What every optimisation method is given, and what it hands back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from tlsumo.core.options import OptimizeOptions
from tlsumo.core.plan import Program
from tlsumo.core.problem import Progress, no_progress
from tlsumo.core.proposal import Proposal
from tlsumo.core.scenario import Observation, Scenario
from tlsumo.signals.grouping import Coordination
from tlsumo.signals.locks import OffsetReader, program_offset
from tlsumo.signals.rules import Rules
from tlsumo.signals.templates import Template
from tlsumo.workers.executor import LOCAL, Executor


@dataclass(frozen=True, slots=True)
class Job:
    scenario: Scenario
    options: OptimizeOptions
    rules: Rules
    templates: Mapping[str, Template]
    """The given stage sequence of each signal that may be retimed."""
    given: tuple[Observation, ...]
    """SUMO runs of the given programs: the mean day, which carries the demand, and another day."""
    deadline: float | None = None
    """On the clock of `time.monotonic`."""
    progress: Progress = no_progress
    run_seconds: float = 0.0
    """How long the runs of the given programs took, to plan within a deadline."""
    executor: Executor = LOCAL
    left_running: Mapping[str, str] = field(default_factory=dict)
    """Why each signal without a template has none."""
    rings: Mapping[str, Template] = field(default_factory=dict)
    """The NEMA signals that may be retimed, which only the default method and MAXBAND do."""
    coordination: Coordination = field(default_factory=Coordination)
    """The signals that must share a cycle, and the cycles open to them. By default none must."""
    offset_of: OffsetReader = program_offset
    """A program's offset, as the engineers' file counts it if the scenario came from one."""
    in_breach: frozenset[str] = frozenset()
    """Signals that can be retimed and whose given programs break the rules: they must change."""
    lane_programs: Mapping[str, Program] = field(default_factory=dict)
    """For the signals at the ends of single lanes, which are timed together before any search."""
    is_period: bool = False
    """Whether the plan becomes part of a schedule."""
    on_leader: Callable[[Proposal], None] = field(default=lambda proposal: None)
    """For a method that takes long: told of its best lawful plan so far, once SUMO has run that."""

    def __post_init__(self) -> None:
        if not self.coordination.groups:
            object.__setattr__(self, "coordination", Coordination.apart(self.retimable))

    @property
    def standing(self) -> str:
        """Words for the programs that the scenario runs, which a plan has to beat."""
        return "the start's programs" if self.options.start else "the given programs"

    @property
    def retimable(self) -> dict[str, Template]:
        return {**self.templates, **self.rings}


Method = Callable[[Job], Proposal]
