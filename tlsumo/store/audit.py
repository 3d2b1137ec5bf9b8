"""What `check` and the conflict monitor find, as text and as JSON."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from tlsumo.signals.breach import SignalBreach
from tlsumo.signals.rules import RuleSet

FORMAT, FORMAT_VERSION = "tlsumo-check", 1


def breach_line(found: SignalBreach) -> str:
    return f"Unsafe: {found}" if found.unsafe else str(found)


def _signals(count: int) -> str:
    return f"{count} signal" if count == 1 else f"{count} signals"


@dataclass(frozen=True, slots=True)
class Audit:
    rule_set: RuleSet
    checked: int
    """The number of signals that were examined."""
    breaches: tuple[SignalBreach, ...]
    """The breaches of the rule set, the unsafe ones first."""
    advice: tuple[SignalBreach, ...]
    """Where the given programs pass only because a rule asks for no more than they give."""
    defects: tuple[str, ...]
    unchecked: Mapping[str, str]
    """Why each other signal was not examined."""
    planned: frozenset[str]
    """The signals that the plan answers for."""

    @property
    def hazards(self) -> tuple[SignalBreach, ...]:
        """What makes the plan unsafe."""
        return tuple(own for own in self.breaches if own.unsafe and own.signal in self.planned)

    @property
    def unsettled(self) -> list[str]:
        """The signals that the plan changes, and whose text does not show them to be safe."""
        return [name for name in self.unchecked if name in self.planned]

    @property
    def exceptions(self) -> str:
        """Sentences on the signals that are not held to all of the rule set, each after a space."""
        counts = Counter(self.rule_set.exceptions.values())
        return "".join(f" At {_signals(count)}, {words}." for words, count in counts.items())

    @property
    def passes(self) -> bool:
        is_blind = bool(self.unchecked) and not self.checked
        return not (self.breaches or self.unsettled or is_blind)

    def headline(self) -> str:
        rules, total = self.rule_set.name, self.checked + len(self.unchecked)
        if self.breaches:
            count, spoilt = len(self.breaches), len({found.signal for found in self.breaches})
            breaches = "1 breach" if count == 1 else f"{count} breaches"
            return f"{breaches} of the {rules} rules, at {spoilt} of {_signals(total)}."
        if self.unsettled:
            return (
                f"The plan changes {_signals(len(self.unsettled))} that could not be examined. "
                "`tlsumo validate` watches what the heads show in SUMO."
            )
        if not self.checked:
            return "No signal could be examined."
        others = (
            f" {_signals(len(self.unchecked))} could not be examined." if self.unchecked else ""
        )
        return (
            f"No breach of the {rules} rules at {_signals(self.checked)}.{others}{self.exceptions}"
        )

    def lines(self) -> Iterator[str]:
        yield from map(breach_line, self.breaches)
        if self.advice:
            yield "Below the rules' own figures, which the given programs need not meet:"
            yield from (f"  {found}" for found in self.advice)
        yield from (f"Warning: {defect}" for defect in self.defects)
        yield from (f"Not checked: {name}, as {why}." for name, why in self.unchecked.items())
        yield self.headline()

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "rules": self.rule_set.name,
            "exceptions": self.exceptions.strip(),
            "passes": self.passes,
            "checked": self.checked,
            "breaches": list(map(asdict, self.breaches)),
            "advice": list(map(asdict, self.advice)),
            "defects": self.defects,
            "unchecked": dict(self.unchecked),
        }


@dataclass(frozen=True, slots=True)
class Monitored:
    """What the heads showed in the runs of a validation: the worst of each kind."""

    runs: int
    """The number of runs that the monitor watched."""
    missed: int
    """Runs of the plan that a version without the monitor has stored."""
    breaches: tuple[SignalBreach, ...]
    """The breaches in the plan's runs, at the signals that it answers for."""
    elsewhere: tuple[SignalBreach, ...]
    """Hazards at other signals, and in the runs of the baselines."""
