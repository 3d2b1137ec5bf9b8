"""Judge a dual-ring plan that adds phases, for which the given program sets no measure."""

from dataclasses import replace

from tlsumo.core.plan import GREEN
from tlsumo.signals import breach as rule
from tlsumo.signals.breach import SLACK, Breach
from tlsumo.signals.control.rings import DualRing, shown
from tlsumo.signals.timeline import gives_no_more


def adds_phases(given: DualRing, new: DualRing) -> bool:
    """Whether it has more phases, and none of the given ones lets more traffic go than before."""
    return given.phases.keys() < new.phases.keys() and all(
        len(own.state) == len(new.phases[number].state)
        and gives_no_more(new.phases[number].state, own.state)
        for number, own in given.phases.items()
    )


def without_added(given: DualRing, new: DualRing) -> DualRing:
    def kept(group: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(number for number in group if number in given.phases)

    first, second = ((kept(one), kept(other)) for one, other in new.groups)
    phases = {number: new.phases[number] for number in given.phases}
    return replace(new, phases=phases, groups=(first, second))


def _new_pairs(given: DualRing, new: DualRing) -> list[tuple[int, int]]:
    return [pair for pair in new.together() if not given.phases.keys() >= set(pair)]


def comes_with_added_phase(given: DualRing, new: DualRing, breach: Breach) -> bool:
    """Whether a departure from the given program is only what any such phase brings.

    A turn's own phase may have as short a yellow as any that the signal had, and a turn on red
    gives way to it as to all others. The rules' own figures are held by `time_breaches`.
    """
    added = [own for number, own in new.phases.items() if number not in given.phases]
    serving = [own for own in added if any(own.state[link] in GREEN for link in breach.links)]
    if breach.rule == rule.YELLOW_TIME and serving:
        shortest = min(own.yellow for own in given.phases.values())
        return min(own.yellow for own in serving) >= shortest - SLACK
    if breach.rule == rule.RIGHT_OF_WAY and serving and len(breach.links) == 2:
        states = (
            shown([(new.phases[n], "green") for n in pair]) for pair in _new_pairs(given, new)
        )
        both_go = (all(state[link] in GREEN for link in breach.links) for state in states)
        on_red = (own.state[link] == "s" for own in given.phases.values() for link in breach.links)
        return any(on_red) and not any(both_go)
    return False
