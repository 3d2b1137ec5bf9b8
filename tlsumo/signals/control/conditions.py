"""The conditions on which a stage ends, in the part of SUMO's language that tlsumo can examine.

A condition holds if any of its clauses does, and a clause if all of its comparisons do. Each
comparison weighs whole numbers of vehicles, people or seconds against a bound.
"""

import re
from functools import lru_cache
from typing import NamedTuple

VEHICLES, PEOPLE, RED_TIME, GREEN_TIME, CLOCK = "aprgc"
"""What a term reads, by SUMO's letter for it."""
EARLY, FINAL = "earlyTarget", "finalTarget"

_TERM = re.compile(
    r"(?:(?P<factor>\d+) \* )?(?:"
    r"(?P<source>a(?=:[a-z]+\d)|[prg](?=:\d)):(?P<subject>[a-z]*\d+)"
    r"|\( a:(?P<zone>[a-z]+\d+) > (?P<above>\d+) \)"
    r"|\( c: \+ (?P<shift>\d+) \) % \d+)"
    r"|(?P<number>\d+)|(?P<sign>>)"
)


class Term(NamedTuple):
    source: str
    subject: str
    """The name of a zone, the number of a link, or the seconds that are added to the clock."""
    factor: int = 1
    above: int | None = None
    """If given, the term reads 1 while its zone holds more vehicles than this, and else 0."""


class Comparison(NamedTuple):
    """It holds while the sum of its terms is above its bound."""

    terms: tuple[Term, ...]
    bound: int = 0

    def least(self, source: str) -> int | None:
        """The seconds from which it holds, if all that it asks is a time on such a timer."""
        is_timer = [(term.source, term.factor) for term in self.terms] == [(source, 1)]
        return self.bound + 1 if is_timer else None


Clause = tuple[Comparison, ...]
Condition = tuple[Clause, ...]


def at_least(source: str, subject: int, seconds: int) -> Comparison:
    return Comparison((Term(source, str(subject)),), seconds - 1)


def _term_text(term: Term, cycle: int) -> str:
    text = f"{term.source}:{term.subject}"
    if term.source == CLOCK:
        text = f"( c: + {term.subject} ) % {cycle}"
    elif term.above is not None:
        text = f"( {text} > {term.above} )"
    return text if abs(term.factor) == 1 else f"{abs(term.factor)} * {text}"


@lru_cache(maxsize=16384)
def _comparison_text(comparison: Comparison, cycle: int) -> str:
    # SUMO adds before it subtracts, so each side only adds.
    left = [_term_text(term, cycle) for term in comparison.terms if term.factor > 0]
    right = [_term_text(term, cycle) for term in comparison.terms if term.factor < 0]
    if comparison.bound:
        (right if comparison.bound > 0 else left).append(str(abs(comparison.bound)))
    return f"( {' + '.join(left) or 0} > {' + '.join(right) or 0} )"


def condition_text(condition: Condition, cycle: int) -> str:
    clauses = (" and ".join(_comparison_text(own, cycle) for own in clause) for clause in condition)
    return " or ".join(clauses)


@lru_cache(maxsize=16384)
def _read_comparison(text: str, cycle: int) -> Comparison:
    terms, bound, sign = [], 0, 1
    for found in _TERM.finditer(text[2:-2]):
        factor = sign * int(found["factor"] or 1)
        if found["sign"]:
            sign = -1
        elif found["number"]:
            bound -= sign * int(found["number"])
        elif found["shift"]:
            terms.append(Term(CLOCK, found["shift"], factor))
        elif found["zone"]:
            terms.append(Term(VEHICLES, found["zone"], factor, int(found["above"])))
        else:
            terms.append(Term(found["source"], found["subject"], factor))
    comparison = Comparison(tuple(terms), bound)
    if _comparison_text(comparison, cycle) != text:
        raise ValueError(text)
    return comparison


def read_condition(text: str, cycle: int) -> Condition:
    """Raises ValueError, with the part that it cannot read, for text of any other form."""
    clauses = " ".join(text.split()).split(" or ") if text.strip() else []
    return tuple(
        tuple(_read_comparison(part, cycle) for part in clause.split(" and ")) for clause in clauses
    )
