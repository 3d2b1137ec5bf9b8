"""The editor's desk: one draft, which several tabs and jobs read and change in turn."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import assert_never, get_args

from tlsumo.report.findings import units_of
from tlsumo.report.signal_pages import scenario_title
from tlsumo.store.draft import Draft
from tlsumo.store.draft_file import write_draft
from tlsumo.store.utdf_files import source_of
from tlsumo.workflow.editing import desk_requests as requests
from tlsumo.workflow.editing import desk_state, draft_changes
from tlsumo.workflow.editing.answer_map import MapView, map_view
from tlsumo.workflow.editing.child import Child
from tlsumo.workflow.editing.day import Day
from tlsumo.workflow.editing.desk_period import Period
from tlsumo.workflow.editing.desk_view import (
    Changed,
    Look,
    Outcome,
    Outdated,
    PeriodState,
    Preview,
    State,
)
from tlsumo.workflow.editing.draft_opening import open_draft
from tlsumo.workflow.editing.jobs import Jobs
from tlsumo.workflow.editing.saving import COMPARISON, offered_file


class Desk:
    """Its methods may be called from any thread. Whoever makes it must hold its folder's lock."""

    def __init__(self, day: Day, spare: Child | None = None) -> None:
        self.day, self.jobs = day, Jobs(spare)
        draft, notices = open_draft(day)
        self.draft: Draft = draft
        self.notices = (*notices, *desk_state.scenario_notices(day))
        self._units = units_of(source.model if (source := source_of(day.scenario)) else None)
        self._periods = {place: Period(day, place) for place in day.open_periods}
        self.turn = threading.RLock()
        """Held to change the draft, and to use a period. `state` needs no turn, so never waits."""

    def period(self, place: int) -> Period:
        self.day.scenario_of(place)  # Refuses one that is not open.
        return self._periods[place]

    @contextmanager
    def at(self, revision: int) -> Iterator[Draft]:
        """The draft, kept from others during the block, if it is the one that the user saw."""
        with self.turn:
            if revision != self.draft.revision:
                raise Outdated(
                    "The draft has changed meanwhile, in another tab or by a search, so this was "
                    "not done. Look at it again first."
                )
            yield self.draft

    def update(self, change: Callable[[Draft], Draft], *, is_revision: bool = True) -> None:
        """Change the draft on disk, and only then here. A proof or a save is no revision."""
        with self.turn:
            if (draft := change(self.draft)) != self.draft:
                draft = replace(draft, revision=draft.revision + is_revision)
                self.draft = write_draft(self.day.folder, draft)

    def state(self) -> State:
        # A job ends after its result is in the draft, so jobs are read first.
        jobs = [job for name in get_args(requests.JobName) if (job := self.jobs.state(name))]
        day, draft, periods = self.day, self.draft, []
        for place in range(len(day.start)):
            preparation, own = self.jobs.state(place), self._periods.get(place)
            label, locks = (
                desk_state.period_label(day, place),
                desk_state.lock_states(day, draft, place),
            )
            model = own.generation if own else 0
            search = desk_state.search_control(day, draft, place)
            periods.append(PeriodState(label, own is not None, locks, *search, model, preparation))
        later = draft.steps[draft.place + 1 :]
        return State(
            title=scenario_title(day.scenario) or day.scenario.config.resolve().parent.name,
            folder=str(day.folder),
            rules=day.rules.rule_set.name,
            length_unit=self._units.length,
            unit_metres=self._units.metres,
            days=len(day.setting.seeds),
            notices=self.notices,
            cannot_watch=desk_state.why_no_window(),
            revision=draft.revision,
            undo=draft.step.label if draft.place else None,
            redo=later[0].label if later else None,
            periods=tuple(periods),
            baseline=draft.baseline,
            alternatives=desk_state.alternative_states(day, draft),
            proof=desk_state.proof_state(day, draft),
            comparison=desk_state.comparison_state(day, draft),
            saves=desk_state.save_states(day, draft),
            jobs=tuple(sorted(jobs, key=lambda job: job.number)),
        )

    @cached_property
    def map(self) -> MapView:
        return map_view(self.day.scenario)

    def file(self, folder: str, name: str) -> Path | None:
        """A file that the page may open: one of a save, or the comparison's report."""
        is_ours = folder in self.draft.saves or (folder == COMPARISON and self.draft.comparison)
        return offered_file(self.day, folder, name) if is_ours else None

    def look(self, focus: requests.Focus) -> Look:
        with self.turn:
            return self.period(focus.period).look(self.draft, focus)

    def preview(self, request: requests.PreviewRequest) -> Preview:
        with self.at(request.revision) as draft:
            period = self.period(request.focus.period)
            found = period.edited(draft, request.edit)
            look = period.look(draft, request.focus, found.plan)
        return Preview(Outcome(found.label, found.stop, found.notes), look)

    def _edited(self, draft: Draft, wish: requests.Apply) -> tuple[Draft, Outcome]:
        found = self.period(wish.period).edited(draft, wish.edit)
        plans = draft_changes.with_plan(self.day, draft.step.plans, wish.period, found.plan)
        label = draft_changes.in_period(self.day, wish.period, found.label)
        step = replace(draft.step, label=label, plans=plans)
        return draft.after(step), Outcome(label, found.stop, found.notes)

    def _changed(self, draft: Draft, action: requests.Action) -> tuple[Draft, Outcome]:
        match action:
            case requests.Apply():
                return self._edited(draft, action)
            case requests.Undo():
                return draft.undone(), Outcome(f"Undone: {draft.step.label}")
            case requests.Redo():
                draft = draft.redone()
                return draft, Outcome(f"Redone: {draft.step.label}")
            case requests.Lock():
                after = draft_changes.with_locks(self.day, draft, action)
                return after, Outcome("The locks stay" if after is draft else after.step.label)
            case requests.Keep():
                name = action.name.strip()
                return draft_changes.kept(draft, name), Outcome(f'Keep the plan as "{name}"')
            case requests.Restore(name):
                step = replace(draft.step, label=f'Go on from "{name}"', plans=draft.named(name))
                return draft.after(step), Outcome(step.label)
            case requests.Forget(name):
                return draft_changes.forgotten(draft, name), Outcome(f'Delete "{name}"')
            case requests.ChooseBaseline(name):
                draft.named(name)
                chosen = draft_changes.with_sound_baseline(replace(draft, baseline=name))
                return chosen, Outcome(f'Set the plan against "{chosen.baseline}"')
        assert_never(action)

    def change(self, request: requests.ChangeRequest) -> Changed:
        with self.at(request.revision) as draft:
            draft, outcome = self._changed(draft, request.action)
            self.update(lambda _: draft)
            return Changed(outcome, self.state())
