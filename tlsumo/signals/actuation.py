"""Turn a template's greens into a program for SUMO's gap-based controller.

No green is shorter than its template's minimum, and no cycle leaves the template's range, whatever
the detectors see.
"""

from dataclasses import dataclass, replace
from itertools import accumulate

from tlsumo.core.plan import GREEN, Phase, Program
from tlsumo.signals.control.detectors import queue_clearance, setback
from tlsumo.signals.control.gap import GAP_CONTROL
from tlsumo.signals.control.parameters import written
from tlsumo.signals.templates import Template

_NEVER_JAMMED = "1000"
"""Seconds. SUMO uses the detector of a shared lane only if it has some jam threshold."""
Greens = tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Actuation:
    """How detectors vary the greens of a timing."""

    free: bool = False
    """The greens are then maximums. Otherwise they are force-offs in a fixed cycle, and the longest
    stage takes the time that the others leave."""
    guaranteed: tuple[float, ...] = ()
    """For each stage, the share of its green above the minimum that is shown if nobody comes."""
    max_gap: float = 2.5
    """Seconds without a vehicle on any detector, after which a green ends."""
    detector_gap: float = 1.5
    """Seconds at the speed limit from a detector to its stop line."""
    presence: bool = False
    """Detectors reach to the stop line, and so see every vehicle that waits."""
    shared_lanes: bool = True
    """A lane extends a green that only some of its traffic can use."""

    def share(self, stage: int) -> float:
        return self.guaranteed[stage] if stage < len(self.guaranteed) else 0.0

    def _least(self, template: Template, stage: int) -> int:
        state = template.phases[template.stages[stage]].state
        stored = (
            queue_clearance(lane, self.detector_gap)
            for lane in (() if self.presence else template.lanes)
            if any(state[movement.link] in GREEN for movement in lane.movements)
        )
        return max([template.min_greens[stage], *stored])

    def _shortest(self, template: Template, greens: Greens) -> list[int]:
        lows = [min(self._least(template, stage), green) for stage, green in enumerate(greens)]
        bounds = enumerate(zip(lows, greens, strict=True))
        return [low + round(self.share(stage) * (green - low)) for stage, (low, green) in bounds]

    def program(self, template: Template, greens: Greens, offset: int) -> Program:
        fixed = template.program(greens, offset)
        if len(greens) < (1 if self.free else 2):
            return fixed
        phases = [
            phase if phase.fixed else replace(phase, min_duration=None, max_duration=None)
            for phase in fixed.phases
        ]
        shortest = self._shortest(template, greens)
        if self.free:
            program = _free_running(template, phases, greens, shortest)
        else:
            program = _coordinated(template, phases, greens, shortest, fixed.offset)
        # One that runs free with its group must not fall back on a cycle of its own.
        keeps_cycle = not self.free or template.min_cycle == template.max_cycle
        if keeps_cycle and all(own.min_duration == own.max_duration for own in program.phases):
            return fixed
        parameters = self._detection(template) + program.parameters
        return replace(program, kind=GAP_CONTROL, parameters=parameters, changes=fixed.changes)

    def _detection(self, template: Template) -> tuple[tuple[str, str], ...]:
        """Every setting is written out, for a scenario may have changed SUMO's defaults."""
        found = {
            "max-gap": written(self.max_gap),
            "detector-gap": written(self.detector_gap),
            "detector-length": "0",
            "jam-threshold": _NEVER_JAMMED if self.shared_lanes else "-1",
        }
        if self.presence:
            # No minimum green then limits how far back a detector starts.
            found["passing-time"] = "0.01"
            for lane in template.lanes:
                found[f"detector-length:{lane.id}"] = f"{setback(lane, self.detector_gap):.1f}"
        return tuple(found.items())


def raised(shortest: list[int], greens: Greens, seconds: int) -> list[int]:
    """With some seconds more in all, which go to the longest stages first."""
    longer = list(shortest)
    for stage in sorted(range(len(greens)), key=lambda stage: -greens[stage]):
        gain = max(0, min(seconds, greens[stage] - longer[stage]))
        longer[stage], seconds = longer[stage] + gain, seconds - gain
    return longer


def _free_running(
    template: Template, phases: list[Phase], greens: Greens, shortest: list[int]
) -> Program:
    shortest = raised(shortest, greens, template.min_cycle - template.fixed_time - sum(shortest))
    for index, low, high in zip(template.stages, shortest, greens, strict=True):
        own = phases[index]
        phases[index] = Phase((low + high) // 2, own.state, low, high, own.attributes)
    return Program(tuple(phases))


def _coordinated(
    template: Template, phases: list[Phase], greens: Greens, shortest: list[int], offset: float
) -> Program:
    main = max(range(len(greens)), key=greens.__getitem__)
    following, cycle = (main + 1) % len(greens), template.fixed_time + sum(greens)
    # SUMO's windows must not wrap round. So the cycle starts after the main stage, which may end
    # early by no more than the next stage lasts.
    early = min(shortest[following], cycle - template.min_cycle, template.max_cycle - cycle)
    main_minimum = shortest[main]
    shortest[main] = max(shortest[main], greens[main] - early)
    spare = sum(greens) - sum(shortest)
    shortest = raised(shortest, greens, greens[main] + spare - template.max_greens[main])
    first = template.stages[following]
    order = [(first + step) % len(phases) for step in range(len(phases))]
    ends = dict(zip(order, accumulate(int(phases[i].duration) for i in order), strict=True))
    start = offset + sum(phase.duration for phase in phases[:first])
    saved = greens[main] - shortest[main]
    for stage in [*range(following, len(greens)), *range(following)]:
        index = template.stages[stage]
        window = [("latestEnd", str(ends[index]))]
        if stage == main:
            window.append(("earliestEnd", str(ends[index] - greens[main] + shortest[main])))
        longest = min(greens[stage] + saved, template.max_greens[stage])
        if stage == main and not template.may_run_free:
            # SUMO may start out of step. A change of plan needs it back in step by then, so the
            # main stage can wait for its window. Once in step, its latest end bounds it.
            longest = cycle + main_minimum
        phases[index] = replace(
            phases[index],
            # Its earliest end holds the main stage. A minimum that overran its latest end would
            # put the signal out of step for many cycles.
            min_duration=main_minimum if stage == main else shortest[stage],
            max_duration=longest,
            attributes=phases[index].attributes + tuple(window),
        )
        saved += greens[stage] - shortest[stage]
    parameters = ("coordinated", "true"), ("cycleTime", str(cycle))
    # SUMO misreads the cycle clock at times before the offset, so the offset is never above 0.
    offset = -(-start % cycle) or 0.0
    return Program(tuple(phases[index] for index in order), offset, parameters=parameters)
