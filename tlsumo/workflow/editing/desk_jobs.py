"""Start the editor's jobs, and take what comes of them into the draft."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TypeVar, assert_never

from pydantic import TypeAdapter

from tlsumo.core.errors import InputError
from tlsumo.core.plan import Plan
from tlsumo.store.draft import Draft, Proof
from tlsumo.store.steps import Store, digest
from tlsumo.store.study_records import GIVEN
from tlsumo.workflow.appraisal import MOST_ALTERNATIVES
from tlsumo.workflow.editing import desk_requests as requests
from tlsumo.workflow.editing import desk_state, draft_changes, job_work, saving
from tlsumo.workflow.editing.desk import Desk
from tlsumo.workflow.editing.desk_view import ComparisonView, ProofView, State
from tlsumo.workflow.editing.estimate import Estimator, Preparation
from tlsumo.workflow.editing.jobs import Running

Figures = TypeVar("Figures", ProofView, ComparisonView)
Work = Callable[[Running], str]


def _store(desk: Desk) -> Store:
    return Store(desk.day.folder / saving.PROOFS)


def _stored(desk: Desk, view: ProofView | ComparisonView) -> str:
    plain = TypeAdapter(type(view)).dump_python(view, mode="json")
    _store(desk).write(key := digest(plain), plain)
    return key


def _figures(desk: Desk, shape: type[Figures], key: str) -> Figures:
    """Those of a proof or a comparison that the draft names."""
    draft: Draft = desk.draft
    found = None
    if key.isalnum() and any(own and own.key == key for own in (*draft.proofs, draft.comparison)):
        found = _store(desk).read(key, TypeAdapter(shape).validate_python)
    if found is None:
        raise InputError("These figures are no longer in the editor's folder. Run SUMO again.")
    return found


def proof(desk: Desk, request: requests.FiguresRequest) -> ProofView:
    return _figures(desk, ProofView, request.key)


def comparison(desk: Desk, request: requests.FiguresRequest) -> ComparisonView:
    return _figures(desk, ComparisonView, request.key)


def _use_model(desk: Desk, place: int, preparation: Preparation) -> None:
    period = desk.period(place)
    estimator = Estimator(period.scenario, preparation)
    with desk.turn:
        period.use(preparation, estimator)


def _modelling(desk: Desk, place: int, job: Running) -> str:
    """Make a period's model if it has none, and then correct it by a run of the draft's plan."""
    day, period = desk.day, desk.period(place)
    if (preparation := period.preparation) is None:
        draft = desk.draft
        named = (draft.named(name) for name in draft_changes.names_of(draft))
        plans = [own[place] for own in (*named, *(step.plans for step in draft.steps))]
        preparation = job.in_child(partial(job_work.prepare, day, place, plans))
        _use_model(desk, place, preparation)
    job.tell("Running SUMO, to correct the model", 0.0)
    plan = desk.draft.step.plans[place]
    _use_model(desk, place, job.in_child(partial(job_work.correct, day, place, preparation, plan)))
    return "The model is ready."


def _start_modelling(desk: Desk, place: int) -> None:
    desk.period(place)
    desk.jobs.start("prepare", place, partial(_modelling, desk, place))


def prepare_once(desk: Desk, place: int) -> None:
    """Begin to make a period's model, unless that has been tried."""
    if desk.jobs.state(place) is None:
        _start_modelling(desk, place)


def _correct_model(desk: Desk, place: int) -> None:
    with suppress(InputError):  # The editor may be closing.
        _start_modelling(desk, place)


def _take_searched(desk: Desk, before: Draft, place: int, plan: Plan) -> str:
    """Make a search's plan the next step, unless that would undo what was done meanwhile."""
    day, draft = desk.day, desk.draft
    plans = draft_changes.with_plan(day, draft.step.plans, place, plan)
    if day.digest(plans[place : place + 1]) == day.digest(before.step.plans[place : place + 1]):
        return "The search found nothing better, so the plan stays."
    if stop := desk.period(place).unjoinable(draft, plan):
        raise InputError(f"The plan that the search found was not used. {stop.words}")
    now, then = ((own.step.plans[place], own.step.locks[place]) for own in (draft, before))
    if now == then:
        label = draft_changes.in_period(day, place, "Optimise")
        desk.update(lambda own: own.after(replace(own.step, label=label, plans=plans)))
        return "The plan is optimised."
    draft, name = draft_changes.kept_unless_known(day, draft, plans, "optimised")
    desk.update(lambda _: draft)
    return f'Your changes since the search began stay. Its plan is the alternative "{name}".'


def _optimizing(desk: Desk, draft: Draft, wish: requests.Optimize) -> Work:
    day, place = desk.day, wish.period
    desk.period(place)
    control, priority = desk_state.search_control(day, draft, place)
    asked = wish.control or control, bool(priority if wish.priority is None else wish.priority)
    options = job_work.search_options(day, draft.step.locks[place], wish.effort, *asked)

    def work(job: Running) -> str:
        search = partial(job_work.search, day, place, draft.step.plans[place], options)
        plan, words, notes = job.in_child(search)
        for note in notes:
            job.note(note)
        with desk.turn:
            taken = _take_searched(desk, draft, place, plan)
            is_new = desk.draft.step.plans[place] != draft.step.plans[place]
        if is_new:
            _correct_model(desk, place)
        return f"{taken} {words}"

    return work


def _proving(desk: Desk, draft: Draft, wish: requests.Prove) -> Work:
    day, plans, baseline = desk.day, draft.step.plans, draft.named(draft.baseline)
    corridors = [desk.period(day.open_periods[0]).corridor(wish.corridor)] if wish.corridor else []

    def work(job: Running) -> str:
        view = job.in_child(partial(job_work.prove, day, plans, baseline, corridors))
        digests, names = map(day.digest, (plans, baseline)), (draft_changes.CURRENT, draft.baseline)
        made = Proof(draft.setting, tuple(digests), names, _stored(desk, view))
        desk.update(lambda own: own.with_proof(made), is_revision=False)
        return view.failure or view.answer.headline

    return work


def _comparing(desk: Desk, draft: Draft, wish: requests.Compare) -> Work:
    day = desk.day
    plans = {name: draft.named(name) for name in (GIVEN, draft.baseline, *wish.names)}
    if day.digest(draft.step.plans) not in map(day.digest, plans.values()):
        plans[draft_changes.CURRENT] = draft.step.plans
    if not 1 < len(plans) <= MOST_ALTERNATIVES + 1:
        raise InputError(
            f"Choose 1 to {MOST_ALTERNATIVES} plans beside the given programs, counting the "
            "baseline and the plan as it stands."
        )
    output = saving.own_folder(day, saving.COMPARISON)

    def work(job: Running) -> str:
        view = job.in_child(partial(job_work.compare, day, plans, draft.baseline, output))
        digests = tuple(map(day.digest, plans.values()))
        compared = Proof(draft.setting, digests, tuple(plans), _stored(desk, view))
        desk.update(lambda own: replace(own, comparison=compared), is_revision=False)
        return view.headline

    return work


def _watching(desk: Desk, draft: Draft, wish: requests.Watch) -> Work:
    desk.period(wish.period)
    if reason := desk_state.why_no_window():
        raise InputError(reason)
    plan = draft.step.plans[wish.period]

    def work(job: Running) -> str:
        job.in_child(partial(job_work.watch, desk.day, wish.period, plan, wish.with_given))
        return "sumo-gui has closed."

    return work


def _require_savable(desk: Desk, draft: Draft) -> None:
    day, plans = desk.day, desk.day.digest(draft.step.plans)
    for place in day.open_periods:
        for reason in desk.period(place).unsavable(draft):
            refusal = draft_changes.in_period(day, place, "The plan cannot be saved")
            raise InputError(f"{refusal}. {reason}")
    for own in draft.proofs:
        if (own.setting, own.plans[0]) == (draft.setting, plans):
            view = _store(desk).read(own.key, TypeAdapter(ProofView).validate_python)
            if view and view.failure:
                raise InputError(f"The plan cannot be saved. {view.failure}")


def _saving(desk: Desk, draft: Draft, wish: requests.Save) -> Work:
    day, plans = desk.day, draft.step.plans
    path = saving.save_folder(day, wish)
    _require_savable(desk, draft)

    def work(job: Running) -> str:
        job.in_child(partial(job_work.save, day, plans, path, wish.with_report))
        saved = {wish.name: day.digest(plans)}
        desk.update(lambda own: replace(own, saves={**own.saves, **saved}), is_revision=False)
        return f"Saved in {path}."

    return work


def _work_for(desk: Desk, draft: Draft, wish: requests.UserJob) -> Work:
    """Refuses at once what is sure to fail."""
    match wish:
        case requests.Optimize():
            return _optimizing(desk, draft, wish)
        case requests.Prove():
            return _proving(desk, draft, wish)
        case requests.Compare():
            return _comparing(desk, draft, wish)
        case requests.Watch():
            return _watching(desk, draft, wish)
        case requests.Save():
            return _saving(desk, draft, wish)
    assert_never(wish)


def start(desk: Desk, request: requests.JobRequest) -> State:
    wish = request.job
    with desk.at(request.revision) as draft:
        if isinstance(wish, requests.Prepare):
            _start_modelling(desk, wish.period)
        elif not desk.jobs.start(wish.job, wish.job, _work_for(desk, draft, wish)):
            raise InputError("Another job of that kind is running. Wait for it, or cancel it.")
    return desk.state()


def cancel(desk: Desk, request: requests.CancelRequest) -> State:
    desk.jobs.cancel(request.number)
    return desk.state()
