"""Put a table's headings and labels into English, by the words in languages.toml."""

import re
import tomllib
import unicodedata
from collections.abc import Container, Iterable
from dataclasses import replace
from functools import cache, lru_cache
from importlib.resources import files

from tlsumo.demand.reading.classes import mode_of
from tlsumo.demand.reading.labels import label_of
from tlsumo.demand.reading.sheets import Sheet
from tlsumo.files.sheets import Row
from tlsumo.files.text import fold

_LINKING = re.compile(r"(?<=\w) (?:de l|de la|de|du|des|del|d|el|le|la|l)(?= \w\w)")
_NEUTRAL = re.compile(r"\d+|%|[hnsew]|min|veh|total|direction|date|start|id|nr|bus|west|minutes")
_RIVALS = {("o", "east"): "e", ("o", "west"): "w", ("r", "through"): "l"}
"""Beside an E, an O is not east, whatever the language. Beside an L, an R is right."""
_IN_BRACKETS = re.compile(r"(?<=\S )\(([^\W\d]+)\)$")


def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", fold(text))
    return " ".join(re.findall(r"[^\W_]+|%", re.sub("[\u0300-\u036f]", "", letters)))


@cache
def _vocabulary(part: str) -> dict[str, dict[str, str]]:
    """Give the English for each word or letter, by the languages that have it."""
    found: dict[str, dict[str, str]] = {}
    text = files(__package__).joinpath("languages.toml").read_text(encoding="utf-8")
    for language, parts in tomllib.loads(text).items():
        for english, others in parts[part].items():
            for word in others.split(","):
                found.setdefault(_plain(word), {})[language] = english
    return found


@cache
def _phrases() -> re.Pattern[str]:
    longest_first = sorted(_vocabulary("words"), key=len, reverse=True)
    return re.compile(rf"{_LINKING.pattern}(?! frente)|\b(?:{'|'.join(longest_first)})\b")


def _english(found: re.Match[str]) -> str:
    return next(iter(_vocabulary("words").get(found[0], {"": ""}).values()))


def in_english(title: str) -> str:
    """Translate the words of a title that we know, if some are too long to be English by chance."""
    found = _phrases().findall(plain := _plain(title))
    is_foreign = any(len(word) > 4 or word in ("kfz", "fz", "pkw", "lkw", "uvp") for word in found)
    return _phrases().sub(_english, plain) if is_foreign else ""


@lru_cache(maxsize=2**14)
def _whole(cell: str, letters: tuple[tuple[str, str], ...] = ()) -> str:
    """Translate a cell, or its end in brackets. It stays unless all its words are known."""
    if (end := _IN_BRACKETS.search(cell)) and label_of(own := _whole(end[1], letters)):
        return cell if own == end[1] else f"{_whole(cell[: end.start()].strip(), letters)} ({own})"
    plain, known = _plain(cell), dict(letters)
    if plain in _vocabulary("letters") and (cell.isupper() or plain not in ("no", "so")):
        return known.get(plain, cell)
    rest = _phrases().sub(" ", plain).split()
    if "a" in (plain[-2:].strip(), *re.findall(r"^a(?= \d)", plain)) or mode_of(cell):
        return cell  # N/A, or the name of an arm or a road
    if not all(word in known or _NEUTRAL.fullmatch(word) for word in rest):
        return cell
    english = " ".join(known.get(own, own) for own in _phrases().sub(_english, plain).split())
    return cell if english == plain or "street " in english else english


def _translations(cells: Iterable[str], kept: Container[str]) -> dict[str, str]:
    """Give the English for those of a sheet's different cells that are in another language."""
    texts = {c for c in cells if len(c) < 60 and any(map(str.isalpha, c)) and c not in kept}
    used = {w for cell in texts if _whole(cell) != cell for w in _phrases().findall(_plain(cell))}
    voters = (_vocabulary("words").get(word, {}) for word in used if word[3:])
    spoken = {name for own in voters if len(own) == 1 for name in own}
    present = {_plain(cell) for cell in texts}
    letters = []
    for letter, meanings in _vocabulary("letters").items():
        meant = {meanings.get(name) for name in spoken}
        if len(meant) == 1 and (own := meant.pop()) and _RIVALS.get((letter, own)) not in present:
            letters.append((letter, own))
    return {cell: own for cell in texts if (own := _whole(cell, tuple(letters))) != cell}


def translated(sheet: Sheet, kept: Container[str] = ()) -> Sheet:
    """Put a sheet's cells into English, but for those to be `kept`, such as the names of zones."""
    english = _translations({cell for row in sheet.rows for cell in row.cells}, kept)
    rows = (
        row
        if english.keys().isdisjoint(row.cells)
        else Row(row.number, tuple(english.get(c, c) for c in row.cells))
        for row in sheet.rows
    )
    return replace(sheet, rows=list(rows)) if english else sheet
