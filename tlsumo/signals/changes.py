"""How a program differs from the given one in more than its greens, in street words."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from itertools import permutations

from tlsumo.core.network import Signal
from tlsumo.core.plan import GREEN, RED_AMBER, Phase, Program
from tlsumo.core.site import Movement
from tlsumo.core.wording import listed
from tlsumo.signals.breach import SLACK
from tlsumo.signals.control.controller import Controller
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.control.responsive import ResponsiveControl
from tlsumo.signals.control.rings import DualRing
from tlsumo.signals.names import link_name, movement_name, stage_name, turn_name
from tlsumo.signals.practice.protection import is_protected
from tlsumo.signals.timeline import CLEARANCE, Timeline, green_links, split_stages


def _turn_changes(signal: Signal, old: Timeline, new: Timeline) -> Iterator[tuple[Movement, str]]:
    stages = [[stage.state for stage in split_stages(own.phases)] for own in (old, new)]
    for turn in signal.site.movements:
        link = turn.link
        had, has = (
            [is_protected(signal, link, s) for s in own if s[link] in "Gg"] for own in stages
        )
        if not had or not has or turn.direction == "back":
            continue
        if any(had) and not any(has):
            yield turn, "now gives way"
        elif all(has) and not all(had):
            yield turn, "no longer gives way: it goes only when protected"
        elif any(has) and not any(had):
            yield turn, "now has a protected stage"
        elif old.endings(link) and not new.endings(link):
            yield turn, "now always has green"


def _overlaps(signal: Signal, old: Timeline, new: Timeline) -> Iterator[str]:
    """What each arrow runs beside that it never did, which may need a head of its own."""
    states, movements = [stage.state for stage in split_stages(new.phases)], signal.site.movements
    for turn in (m for m in movements if m.crosses_oncoming and m.direction != "back"):
        had, has = (
            {link for state in own if state[turn.link] == "G" for link in green_links(state)}
            for own in ([phase.state for phase in old.phases], states)
        )
        if had and has - had:
            beside = listed(link_name(signal, link) for link in sorted(has - had))
            yield f"{movement_name(turn)} now has its arrow beside {beside}"


def _stage_names(signal: Signal, states: Collection[str]) -> dict[str, str]:
    """A stage that would be named like one with fewer greens also names what it has more."""
    names = {state: stage_name(signal, state) for state in states}
    found = dict(names)
    for state, other in permutations(names, 2):
        if names[state] == names[other] and green_links(other) < green_links(state):
            more = sorted(green_links(state) - green_links(other))
            found[state] = f"{names[state]} with {listed(link_name(signal, i) for i in more)}"
    return found


def _order_changes(signal: Signal, old: Timeline, new: Timeline, quiet: bool) -> Iterator[str]:
    """`quiet` leaves out stages that are gone, if the turns' changes have told of them."""
    before, after = ([stage.state for stage in split_stages(own.phases)] for own in (old, new))
    names = _stage_names(signal, [*before, *after])
    for state in dict.fromkeys(before):
        if state not in after and not quiet:
            yield f"the stage for {names[state]} is dropped"
        elif after.count(state) > before.count(state):
            yield f"{names[state]} gets green twice a cycle"
    twice = {state for state in after if after.count(state) > max(before.count(state), 1)}
    for state in (s for s in after if len(twice) > 1 and s not in twice):
        yield f"the stage for {names[state]} comes only once in those two rounds"
    kept, known = [s for s in before if s in after], [s for s in after if s in before]
    is_same = any(known[i:] + known[:i] == kept for i in range(len(known)))
    is_reordered = known and not is_same and len(known) <= len(kept)
    if is_reordered or len(twice) > 1 or any(_overlaps(signal, old, new)):
        yield "the order is now " + ", then ".join(names[state] for state in after)


def _clearance_changes(signal: Signal, old: Timeline, new: Timeline) -> Iterator[str]:
    longer: dict[tuple[float, float], list[str]] = defaultdict(list)
    for movement in signal.site.movements:
        had, has = old.shortest_yellow(movement.link), new.shortest_yellow(movement.link)
        if had + SLACK < has < float("inf"):
            longer[had, has].append(movement.side.label)
    for (had, has), sides in longer.items():
        yield f"the yellow from {listed(sides)} grows from {had:g} to {has:g} s"


def added_clearance(phases: Iterable[Phase]) -> float:
    return sum(phase.duration for phase in phases if phase.attributes == CLEARANCE)


def describe_changes(signal: Signal, phases: tuple[Phase, ...]) -> tuple[str, ...]:
    """Read from the programs themselves, so that any plan gets the same scrutiny."""
    old, new = Timeline(signal.program.phases), Timeline(phases)
    alike: dict[tuple[str, str], list[str]] = defaultdict(list)
    for turn, change in _turn_changes(signal, old, new):
        alike[turn_name(turn), change].append(turn.side.label)
    changes = [f"{turn} from {listed(sides)} {change}" for (turn, change), sides in alike.items()]
    ordering = _order_changes(signal, old, new, quiet=bool(changes))
    changes += [*dict.fromkeys(_overlaps(signal, old, new)), *ordering]
    known = {phase.state.replace(RED_AMBER, "r") for phase in old.phases}
    shown = {p.state.replace(RED_AMBER, "r") for p in phases if p.attributes != CLEARANCE}
    if not changes and shown - known:
        changes.append("some greens start sooner or run on between stages, within the clearances")
    changes += _clearance_changes(signal, old, new)
    if any(any(new.red_ambers(link)) and not any(old.red_ambers(link)) for link in old.links):
        changes.append("red-amber now comes before green")
    if (added := added_clearance(phases) - added_clearance(old.phases)) > 0:
        changes.append(f"clearances grow by {added:g} s a cycle")
    return tuple(changes)


def ring_changes(signal: Signal, given: DualRing, new: DualRing) -> Iterator[str]:
    """How new rings differ from the given ones in more than their splits, in street words."""
    had = {group for groups in given.groups for group in groups}
    for pair in dict.fromkeys(group for groups in new.groups for group in groups):
        if pair not in had and pair[::-1] in had:
            first, last = (f"{stage_name(signal, new.phases[p].state)} (phase {p})" for p in pair)
            yield f"{last} now comes after {first}"
    if given.coordinated != new.coordinated:
        yield "it is now coordinated" if new.coordinated else "it now runs free"
    always = {*given.main} if given.coordinated else set()
    for words, more in (
        ("at least its minimum green", new.min_recall - given.min_recall - always),
        ("its maximum green", new.max_recall - given.max_recall),
    ):
        for phase in sorted(more):
            yield f"phase {phase} now gets {words} in every cycle"


def _called_turns(signal: Signal, controller: Controller) -> list[Movement]:
    """The turns whose protected stages may all be passed over."""
    if not isinstance(controller, ResponsiveControl):
        return []
    states, found = {stage: controller.phases[stage].state for stage in controller.branches}, []
    for turn in (m for m in signal.site.movements if m.crosses_oncoming and m.direction != "back"):
        green = {stage: state for stage, state in states.items() if state[turn.link] in GREEN}
        arrows = {stage for stage, state in green.items() if is_protected(signal, turn.link, state)}
        # The stem of a junction has nothing oncoming, and no arrow to lose.
        if turn.oncoming and arrows and controller.can_do_without(arrows):
            found.append(turn)
    return found


def _responses(signal: Signal, controller: Controller) -> Iterator[str]:
    if not isinstance(controller, ResponsiveControl):
        return
    by_name = defaultdict(list)
    for turn in _called_turns(signal, controller):
        by_name[turn_name(turn)].append(turn.side.label)
    for name, sides in by_name.items():
        yield f"{name} from {listed(sides)} now gets its protected stage only when called"
    if controller.is_adaptive:
        yield "stages now end by the queues"
    if controller.rounds[1:]:
        yield "a stage that nobody calls is now skipped"
    if controller.may_rest:
        yield "a green now rests until another is called"
    if controller.stand_ins:
        yield "one of two opposing turns may now be protected alone"
    if controller.buttons:
        yield "people on foot now have push buttons"
    if controller.has_priority:
        yield "buses and trams now have priority"


def response_changes(signal: Signal, planned: Program) -> tuple[str, ...]:
    """What a responsive program does that the given one does not."""
    had = set(_responses(signal, parse(signal.whole_program)))
    return tuple(own for own in _responses(signal, parse(planned)) if own not in had)


def changes_from_given(signal: Signal, planned: Program) -> tuple[str, ...]:
    """How any program's stages or rings differ from the given ones, in more than their times."""
    given, new = parse(signal.program).rings, parse(planned).rings
    if given and new:
        return tuple(ring_changes(signal, given, new))
    stages = () if given or new else describe_changes(signal, parse(planned).in_turn.phases)
    return (*stages, *response_changes(signal, planned))


def program_changes(signal: Signal, planned: Program) -> Iterator[str]:
    """Sentences on how any program differs from the given one, in more than its times."""
    given, new = parse(signal.whole_program), parse(planned)
    old_name, new_name = (
        own.manner if isinstance(own, ResponsiveControl) else own.sumo_type for own in (given, new)
    )
    if old_name != new_name:
        yield f"Control changes from {old_name} to {new_name}."
    yield from (f"{own[0].upper()}{own[1:]}." for own in changes_from_given(signal, planned))
