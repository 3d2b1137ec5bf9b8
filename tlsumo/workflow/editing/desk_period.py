"""One period on the editor's desk: what may be changed in it, its model, and how it looks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, lru_cache, partial

from tlsumo.core.errors import InputError
from tlsumo.core.plan import Plan
from tlsumo.signals.checking import running_signals
from tlsumo.signals.names import junction_name
from tlsumo.signals.schedules import can_be_joined
from tlsumo.store.draft import Draft
from tlsumo.workflow.editing.answer_map import map_groups
from tlsumo.workflow.editing.corridor_diagram import diagram
from tlsumo.workflow.editing.corridor_view import CorridorChoice
from tlsumo.workflow.editing.corridors import corridor_for, first_choice
from tlsumo.workflow.editing.day import Day
from tlsumo.workflow.editing.desk_requests import Focus
from tlsumo.workflow.editing.desk_view import Look
from tlsumo.workflow.editing.edits import Edit, Edited, Stop
from tlsumo.workflow.editing.edits_applying import Editing
from tlsumo.workflow.editing.estimate import Estimator, Preparation
from tlsumo.workflow.editing.signal_viewing import drawing_of, signal_view


class Period:
    """Not for two threads at once."""

    def __init__(self, day: Day, place: int) -> None:
        self._day, self._place, self.scenario = day, place, day.scenario_of(place)
        self.corridor = lru_cache(maxsize=32)(partial(corridor_for, self.scenario.network))
        self.preparation: Preparation | None = None
        self.estimator: Estimator | None = None
        self.generation = 0

    @cached_property
    def _editing(self) -> Editing:
        return Editing(self.scenario, self._day.rules, is_period=bool(self._day.periods))

    @cached_property
    def _first_street(self) -> CorridorChoice | None:
        return first_choice(self.scenario.network)

    def use(self, preparation: Preparation, estimator: Estimator) -> None:
        self.preparation, self.estimator = preparation, estimator
        self.generation += 1

    def _locks(self, draft: Draft) -> tuple[str, ...]:
        return (*self._day.options.lock, *draft.step.locks[self._place])

    def unjoinable(self, draft: Draft, plan: Plan) -> Stop | None:
        """Why a schedule could not change over to this plan safely."""
        plans = [plan if at == self._place else own for at, own in enumerate(draft.step.plans)]
        for name, signal in self.scenario.network.signals.items() if plans[1:] else ():
            programs = [own.programs.get(name, signal.whole_program) for own in plans]
            is_new = programs[self._place] != draft.step.plans[self._place].programs.get(
                name, signal.whole_program
            )
            if is_new and not can_be_joined(programs):
                words = "could not change safely between this timing and another period's."
                return Stop("schedule", f"{junction_name(signal)} {words}", name)
        return None

    def edited(self, draft: Draft, edit: Edit) -> Edited:
        plan = draft.step.plans[self._place]
        found = self._editing.apply(plan, edit, self._locks(draft))
        if stop := self.unjoinable(draft, found.plan):
            return replace(found, plan=plan, changed=(), stop=stop, notes=())
        return found

    def unsavable(self, draft: Draft) -> tuple[str, ...]:
        return tuple(self._editing.why_unsavable(draft.step.plans[self._place], self._locks(draft)))

    def _chosen(self, asked: CorridorChoice | None) -> CorridorChoice | None:
        if choice := asked or self._first_street:
            return choice
        return next(iter(self.estimator.busiest), None) if self.estimator else None

    def _changed(self, baseline: Plan, plan: Plan) -> tuple[str, ...]:
        before, after = (running_signals(self.scenario.network, own) for own in (baseline, plan))
        return tuple(
            name
            for name, own in after.items()
            if replace(own.whole_program, changes=())
            != replace(before[name].whole_program, changes=())
        )

    def look(self, draft: Draft, focus: Focus, trial: Plan | None = None) -> Look:
        """The draft's plan or, in a preview, a `trial` in its place."""
        network, is_whole = self.scenario.network, trial is None
        plan = draft.step.plans[self._place] if trial is None else trial
        baseline = draft.named(draft.baseline)[self._place]
        signal = drawing = drawn = answer = None
        opened: Sequence[str] = ()
        if focus.signal is not None:
            if focus.signal not in network.signals:
                raise InputError("The scenario has no such signal. Choose one on the map.")
            opened, locks = [focus.signal], self._locks(draft)
            signal = signal_view(self._editing, plan, focus.signal, locks, with_controls=is_whole)
            drawing = drawing_of(self._editing, focus.signal) if is_whole else None
        choice, corridors, problems = self._chosen(focus.corridor), [], []
        try:
            if choice:
                corridors.append(self.corridor(choice))
                drawn = diagram(self.scenario, corridors[0], plan, self.estimator)
        except InputError as error:
            problems.append(str(error))
        try:
            if self.estimator:
                answer = self.estimator.answer(baseline, plan, corridors, opened)
        except InputError as error:
            problems.append(str(error))
        return Look(
            draft.revision,
            self.generation,
            answer,
            signal,
            drawing,
            choice,
            drawn,
            tuple(self._editing.offset(plan, own.id) for own in drawn.signals) if drawn else (),
            self._changed(baseline, plan),
            map_groups(network, self._editing.groups(plan)) if is_whole else None,
            self.unsavable(draft) if is_whole else None,
            tuple(dict.fromkeys(problems)),
        )
