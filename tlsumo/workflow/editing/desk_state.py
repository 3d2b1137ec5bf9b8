"""Tell the state of a draft: its locks, alternatives and saves, and which proofs still hold."""

from collections.abc import Iterator

from tlsumo.core.errors import InputError
from tlsumo.demand.reading.clock import range_text
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.control.responsive import ResponsiveControl
from tlsumo.store.draft import START, Draft, Proof
from tlsumo.store.study_records import GIVEN
from tlsumo.sumo.gui import require_display
from tlsumo.workflow.editing.day import Day
from tlsumo.workflow.editing.desk_view import AlternativeState, LockState, ProofState, SaveState
from tlsumo.workflow.editing.draft_changes import CURRENT, locked_parts, names_of
from tlsumo.workflow.editing.saving import OFFERED, offered_file

_TITLES = {GIVEN: "The given programs", START: "The plan as it was opened"}
_SYNTHETIC = "The demand is synthetic, so these figures are not those of the real street."
_INVENTED = (
    "The import made the given programs up, and nearly anything beats them. For a fair baseline, "
    "keep an optimised plan as an alternative, and choose that."
)


def scenario_notices(day: Day) -> Iterator[str]:
    if day.scenario.synthetic:
        yield _SYNTHETIC
    if day.scenario.invented_programs:
        yield _INVENTED


def why_no_window() -> str | None:
    try:
        require_display()
    except InputError:
        return "sumo-gui needs a screen, and the editor was started without DISPLAY."
    return None


def period_label(day: Day, period: int) -> str:
    if day.periods:
        return range_text(day.periods[period].begin, day.periods[period].end)
    begin, end = day.scenario.begin, day.scenario.end
    return "The whole run" if end is None else range_text(begin, end)


def lock_states(day: Day, draft: Draft, period: int) -> tuple[LockState, ...]:
    commanded = *day.options.lock, *day.rules.limits.lock
    fixed, locks = locked_parts(commanded), locked_parts((*commanded, *draft.step.locks[period]))
    return tuple(LockState(name, parts, fixed.get(name, ())) for name, parts in locks.items())


def search_control(day: Day, draft: Draft, period: int) -> tuple[str, bool | None]:
    """The control and the priority under which a search takes nothing from a signal that it has."""
    locked = {own.signal for own in lock_states(day, draft, period) if "all" in own.parts}
    programs = draft.step.plans[period].programs
    controllers = [
        parse(programs.get(name, signal.whole_program))
        for name, signal in day.scenario.network.signals.items()
        if name not in locked
    ]
    responsive = [own for own in controllers if isinstance(own, ResponsiveControl)]
    control = day.options.control
    has_gap_control = any(own.decides and not (own.rings or own.has_recalls) for own in controllers)
    if any(own.is_adaptive for own in responsive):
        control = "adaptive"
    elif control == "fixed" and (has_gap_control or any(o.has_vehicle_zones for o in responsive)):
        control = "actuated"
    priority = day.options.priority or any(own.has_priority for own in responsive)
    return control, priority if day.scenario.contents.transit_types else None


def alternative_states(day: Day, draft: Draft) -> tuple[AlternativeState, ...]:
    current = day.digest(draft.step.plans)
    return tuple(
        AlternativeState(
            name,
            _TITLES.get(name, name),
            day.digest(draft.named(name)) == current,
            name in draft.alternatives,
        )
        for name in names_of(draft)
    )


def save_states(day: Day, draft: Draft) -> tuple[SaveState, ...]:
    """Those whose folders still hold something."""
    current = day.digest(draft.step.plans)
    saves = (
        SaveState(name, digest == current, tuple(f for f in OFFERED if offered_file(day, name, f)))
        for name, digest in draft.saves.items()
    )
    return tuple(own for own in saves if own.files)


def _other_setting(proof: Proof, draft: Draft) -> str | None:
    if proof.setting == draft.setting:
        return None
    return "The scenario, the rules or the seeds have changed since SUMO ran this."


def proof_state(day: Day, draft: Draft) -> ProofState | None:
    """The proof of this plan against this baseline or, failing that, the nearest stale one."""
    wanted = day.digest(draft.step.plans), day.digest(draft.named(draft.baseline))
    if not draft.proofs:
        return None
    proof = max(
        reversed(draft.proofs),
        key=lambda own: (
            own.setting == draft.setting,
            own.plans == wanted,
            own.plans[0] == wanted[0],
        ),
    )
    stale = _other_setting(proof, draft)
    if not stale and proof.plans[0] != wanted[0]:
        stale = "The plan has changed since this proof."
    if not stale and proof.plans != wanted:
        stale = f'This proof is against another baseline, "{proof.names[1]}".'
    return ProofState(proof.key, stale)


def comparison_state(day: Day, draft: Draft) -> ProofState | None:
    if (compared := draft.comparison) is None:
        return None
    standing = {name: draft.named(name) for name in names_of(draft)} | {CURRENT: draft.step.plans}
    stale = _other_setting(compared, draft)
    for name, digest in zip(compared.names, compared.plans, strict=False):
        if not stale and (name not in standing or day.digest(standing[name]) != digest):
            stale = f'"{name}" has changed since this comparison, or has been deleted.'
    return ProofState(compared.key, stale)
