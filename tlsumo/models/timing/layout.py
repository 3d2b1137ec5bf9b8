"""The phases of every signal side by side, so that a population of plans is two arrays."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tlsumo.core.network import Network
from tlsumo.core.plan import Plan, Program
from tlsumo.core.problem import Floats
from tlsumo.signals.control.parameters import duration_range
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.templates import Template

Ints = NDArray[np.int64]


class Timings(NamedTuple):
    """For n plans: `durations` (n, phases of all signals) and `offsets` (n, signals)."""

    durations: Floats
    offsets: Floats


class Settings(NamedTuple):
    """What a search moves: `greens` (n, open stages) and `offsets` (n, retimed signals)."""

    greens: Ints
    offsets: Ints


def _fixed(program: Program) -> Program:
    """The fixed-time program that stands for one left running, as these models have no detectors.

    NEMA phases run in two rings, not in turn. An actuated phase cannot last outside its limits.
    """
    program = parse(program).in_turn
    if not parse(program).decides:
        return program
    phases = (
        replace(p, duration=float(np.clip(p.duration, *duration_range(p)))) for p in program.phases
    )
    return replace(program, phases=tuple(phases))


class Layout:
    """Signals with a template come first and are retimed; the others run `plan` or as given."""

    def __init__(
        self, network: Network, templates: Mapping[str, Template], plan: Plan | None = None
    ) -> None:
        running = {name: signal.program for name, signal in network.signals.items()}
        running.update(plan.programs if plan else {})
        self.templates = tuple(templates.values())
        self.programs = {
            name: replace(running[name], phases=template.phases)
            for name, template in templates.items()
        } | {name: _fixed(own) for name, own in running.items() if name not in templates}
        self.index = {name: index for index, name in enumerate(self.programs)}
        self.first_phase = starts([len(program.phases) for program in self.programs.values()])
        self.first_stage = starts([len(template.stages) for template in self.templates])
        self.min_greens = _joined([template.min_greens for template in self.templates])
        self.max_greens = _joined([template.max_greens for template in self.templates])
        self.min_cycles = np.array([t.min_cycle for t in self.templates], np.int64)
        self.committed = np.array([t.committed_time for t in self.templates], np.int64)
        self.max_cycles = np.array([t.max_cycle for t in self.templates], np.int64)
        self._stage_columns = _joined(
            [
                tuple(first + stage for stage in template.stages)
                for first, template in zip(self.first_phase, self.templates, strict=False)
            ]
        )
        programs = self.programs.values()
        self.running = Timings(
            np.array([[phase.duration for p in programs for phase in p.phases]], np.float64),
            np.array([[program.offset for program in programs]], np.float64),
        )

    @property
    def most_phases(self) -> int:
        return int(np.diff(self.first_phase).max(initial=1))

    def running_settings(self) -> Settings:
        """The greens and offsets that run now, which may lie outside the templates' bounds."""
        greens = _joined([template.greens for template in self.templates])
        offsets = self.running.offsets[:, : len(self.templates)]
        return Settings(greens[np.newaxis], np.rint(offsets).astype(np.int64))

    def stages(self, signal: int) -> slice:
        """The columns of a retimed signal in `Settings.greens`."""
        return slice(self.first_stage[signal], self.first_stage[signal + 1])

    def timings(self, settings: Settings) -> Timings:
        count = len(settings.offsets)
        durations = self.running.durations.repeat(count, axis=0)
        offsets = self.running.offsets.repeat(count, axis=0)
        durations[:, self._stage_columns] = settings.greens
        offsets[:, : len(self.templates)] = settings.offsets
        return Timings(durations, offsets)

    def plan(self, settings: Settings, row: int = 0) -> Plan:
        greens, offsets = settings.greens[row], settings.offsets[row]
        return Plan(
            {
                template.signal: template.program(greens[self.stages(i)].tolist(), offsets[i])
                for i, template in enumerate(self.templates)
            }
        )


def starts(lengths: list[int]) -> Ints:
    """Where each of several rows begins when they are joined, and where the last one ends."""
    return np.cumsum([0, *lengths], dtype=np.int64)


def _joined(rows: list[tuple[int, ...]]) -> Ints:
    return np.array([value for row in rows for value in row], np.int64)


def with_min_green(template: Template, seconds: int) -> Template:
    """The template with longer minimum greens, or unchanged if no cycle would hold them."""
    bounds = zip(template.min_greens, template.max_greens, strict=True)
    raised = replace(template, min_greens=tuple(min(max(lo, seconds), hi) for lo, hi in bounds))
    return raised if raised.min_cycle <= raised.max_cycle else template
