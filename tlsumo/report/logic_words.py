"""A responsive controller's stages, detectors and conditions, as its sheet names them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from string import ascii_lowercase

from tlsumo.core.wording import listed
from tlsumo.report.sheets import Sheets
from tlsumo.signals.control.conditions import (
    CLOCK,
    GREEN_TIME,
    PEOPLE,
    RED_TIME,
    VEHICLES,
    Comparison,
    Condition,
    Term,
)
from tlsumo.signals.control.responsive import ResponsiveControl
from tlsumo.signals.control.zones import EXIT, FAR, NEAR, TRANSIT, use_and_number
from tlsumo.signals.labels import link_labels, movement_labels

_TIMES = "\N{MULTIPLICATION SIGN}"
_LETTERS = {NEAR: "D", FAR: "D", TRANSIT: "B", EXIT: "X"}


def stage_labels(controller: ResponsiveControl) -> dict[int, str]:
    """By the index of each stage's phase: its number on the sheet, or "2a" for a stand-in."""
    timed = enumerate(controller.stages(), start=1)
    numbers = {index: number for number, own in timed for index in own.places}
    found, used = {}, Counter[int]()

    def place(stage: int) -> tuple[int, int]:
        return controller.stand_ins.get(stage, stage), stage

    for stage in sorted(controller.branches, key=place):
        number = max((n for index, n in numbers.items() if index <= place(stage)[0]), default=1)
        letter = ascii_lowercase[(used[number] - 1) % len(ascii_lowercase)] if used[number] else ""
        found[stage] = f"{number}{letter}"
        used[number] += 1
    return found


def detector_labels(controller: ResponsiveControl) -> dict[str, str]:
    """By the name of each zone, lane by lane: D1 for traffic, B1 for buses, X1 for an exit."""

    def place(name: str) -> tuple[int, int, float]:
        use, number = use_and_number(name)
        return "DBX".index(_LETTERS[use]), number, controller.zones[name].length

    found, used = {}, Counter[str]()
    for name in sorted(controller.zones, key=place):
        used[letter := _LETTERS[use_and_number(name)[0]]] += 1
        found[name] = f"{letter}{used[letter]}"
    return found


def _either(names: Sequence[str]) -> str:
    return " or ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


class LogicWords:
    def __init__(self, sheets: Sheets, controller: ResponsiveControl) -> None:
        self._cycle, self.links = controller.cycle, movement_labels(sheets.signal)
        self.buttons = link_labels(sheets.signal)
        self.stages, self.detectors = stage_labels(controller), detector_labels(controller)

    def name(self, term: Term) -> str:
        if term.source == VEHICLES:
            label = self.detectors[term.subject]
            return label if term.above is None else f"({label} has over {term.above})"
        if term.source == CLOCK:
            return f"(the cycle's second + {term.subject})"
        if term.source == PEOPLE:
            return self.buttons[int(term.subject)]
        timer = "red" if term.source == RED_TIME else "green"
        return f"({timer} time of {self.links[int(term.subject)]})"

    def names(self, terms: Iterable[Term]) -> list[str]:
        """Each once, in the order of the table of detectors."""
        order = {name: place for place, name in enumerate(self.detectors)}
        in_order = sorted(terms, key=lambda own: (order.get(own.subject, len(order)), own.subject))
        return list(dict.fromkeys(map(self.name, in_order)))

    def _sum(self, terms: Iterable[Term], more: int) -> str:
        by_weight = defaultdict(list)
        for term in terms:
            by_weight[abs(term.factor)].append(term)
        parts = []
        for weight, own in sorted(by_weight.items(), reverse=True):
            text = " + ".join(sorted(map(self.name, own), key=self.names(own).index))
            if weight != 1:
                text = f"{weight}{_TIMES}({text})" if own[1:] else f"{weight}{_TIMES}{text}"
            parts.append(text)
        return " + ".join([*parts, str(more)] if more > 0 else parts) or "0"

    def _comparison(self, comparison: Comparison) -> str:
        terms, bound = comparison
        if (seconds := comparison.least(CLOCK)) is not None:
            return f"second {(seconds - int(terms[0].subject)) % self._cycle:g} has come"
        for source, light in ((RED_TIME, "red"), (GREEN_TIME, "green")):
            if (seconds := comparison.least(source)) is not None:
                return f"{self.links[int(terms[0].subject)]} has had {light} for {seconds} s"
        is_plain = all(own.source in (VEHICLES, PEOPLE) and own.above is None for own in terms)
        kind, names = ({own.factor for own in terms}, bound), self.names(terms)
        if is_plain and kind == ({1}, 0):
            return f"{_either(names)} calls"
        if is_plain and kind == ({-1}, -1):
            return f"{listed(names)} {'are' if names[1:] else 'is'} empty"
        more, less = ([own for own in terms if own.factor * sign > 0] for sign in (1, -1))
        return f"{self._sum(more, -bound)} > {self._sum(less, bound)}"

    def _clauses(self, condition: Condition) -> Iterator[str]:
        for clause in condition:
            if all(own.terms or own.bound < 0 for own in clause):
                yield ", and ".join(dict.fromkeys(map(self._comparison, clause)))

    def condition(self, condition: Condition) -> str:
        return "; or ".join(dict.fromkeys(self._clauses(condition))) or "never"
