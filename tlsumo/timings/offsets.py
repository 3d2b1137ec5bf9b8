"""The moment in the cycle that an offset marks."""

from collections.abc import Collection
from typing import NamedTuple

from tlsumo.core.wording import listed
from tlsumo.demand.reading.sheets import words
from tlsumo.timings.blocks import Block

GREEN, LATER_GREEN = "start of green", "start of later green"
YELLOW, RED, END = "start of yellow", "start of red", "end of red"
_SYNONYMS = {
    "start": "start begin beginning lead first earlier ts",
    "end": "end",
    "later": "later lag last",
    "green": "green greens",
    "yellow": "yellow amber yield",
    "red": "red clearance",
    "": "of the all stage stages phase phases group signal and coordinated coord main point cycle",
}
_BY_WORD = {word: meaning for meaning, own in _SYNONYMS.items() for word in own.split()}
_POINTS = {
    (): GREEN,
    ("green",): GREEN,
    ("green", "later"): LATER_GREEN,
    ("end", "green"): YELLOW,
    ("yellow",): YELLOW,
    ("end", "yellow"): RED,
    ("red",): RED,
    ("end", "red"): END,
}


class Reference(NamedTuple):
    point: str = GREEN
    of: tuple[str, ...] = ()
    """The stage, the signal group or the phases. Empty for the first or the coordinated ones."""

    def text(self) -> str:
        return " ".join([self.point, *self.of])


class Green(NamedTuple):
    """When a green, its yellow and its red start, and when that red ends."""

    start: float
    yellow: float
    red: float
    end: float


def reference_of(block: Block, names: Collection[str]) -> Reference:
    """`names` are those of the block's stages, phases or signal groups, in lower case."""
    cell = block.shared_text("reference")
    typed = cell.casefold().replace("+", " ").replace("&", " ").replace(",", " ").split()
    own = [word for word in typed if word in names]
    said = [word for rest in typed if rest not in names for word in words(rest)]
    meant = {_BY_WORD.get(word, word) for word in said} - {"", "start"}
    if (point := _POINTS.get(tuple(sorted(meant)))) is None:
        block.fault(
            block.having("reference")[0],
            f'reference is "{cell[:40]}". The choices are '
            f"{listed(dict.fromkeys(_POINTS.values()))}, and may go on with some of "
            f"{listed(names, 12)}.",
        )
    return Reference(point or GREEN, tuple(own))


def marked_time(point: str, greens: Collection[Green]) -> float:
    """Of two phases that run side by side, the earlier counts unless the point says otherwise."""
    if point == LATER_GREEN:
        return max(own.start for own in greens)
    return min(own[(GREEN, YELLOW, RED, END).index(point)] for own in greens)
