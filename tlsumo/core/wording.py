"""Lists in words, for messages and summaries."""

from collections.abc import Iterable


def listed(words: Iterable[object], most: int | None = None) -> str:
    """Join different words as "A, B and C", or as "A, B and 7 more" if there are over `most`."""
    items = list(dict.fromkeys(map(str, words)))
    if most is not None and len(items) > most:
        items[most:] = [f"{len(items) - most:,} more"]
    *others, last = items or [""]
    return f"{', '.join(others)} and {last}" if others else last


def first_lines(lines: Iterable[str], most: int, rest: str = "") -> list[str]:
    """Keep the first `most` lines, and count the others in one more.

    `rest` ends that line, and says where to find them: ", listed in plan.json".
    """
    items = list(lines)
    if len(items) > most:
        items[most:] = [f"And {len(items) - most:,} more{rest}."]
    return items
