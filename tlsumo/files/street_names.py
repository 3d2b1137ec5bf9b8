"""Match streets as people write them: HIGH ST is High Street, and 5 Av is Fifth Avenue."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache

from tlsumo.files.text import fold

OTHER_NAMES_KEY = "tlsumo.names"
"""An edge's parameter: the other names of its street, with semicolons between them."""

_KINDS = {
    "st": "street str saint strasse",
    "rd": "road",
    "ave": "avenue av avn avenida avda",
    "blvd": "boulevard bd blv boul",
    "dr": "drive drv",
    "ln": "lane la",
    "pl": "place platz",
    "ct": "court crt",
    "hwy": "highway",
    "pkwy": "parkway pky",
    "expy": "expressway expwy",
    "fwy": "freeway",
    "sq": "square",
    "ter": "terrace terr tce",
    "cres": "crescent",
    "cir": "circle crcl",
    "trl": "trail",
    "cl": "close",
    "gdns": "gardens",
    "pde": "parade",
    "br": "bridge brg",
    "way": "wy",
}
_SIDES = {
    **{word[0]: word for word in ("north", "south", "east", "west")},
    **{a[0] + b[0]: a + b for a in ("north", "south") for b in ("east", "west")},
}
_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth"
_OTHERS = {"mt": "mount", "ft": "fort", "jr": "junior"}
_SHORT = {
    **{word: str(number) for number, word in enumerate(_ORDINALS.split(), start=1)},
    **{w: short for short, words in (_KINDS | _SIDES | _OTHERS).items() for w in words.split()},
}
_LONGEST_NAME = 6  # words

Words = tuple[str, ...]

JOINING = re.compile(r"(?i)\s*[&/\\@+,;|]\s*|\s(?:and|at|x|und|with|et|y|-)\s|_")


@lru_cache(maxsize=2**14)
def _words(name: str) -> Words:
    letters = unicodedata.normalize("NFKD", fold(name).replace("ł", "l").replace("'", ""))
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    plain = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", plain.replace("_", " "))
    plain = re.sub(r"(?<=\w\w)(strasse|str)\b", " st", plain)
    return tuple(_SHORT.get(word, word) for word in re.findall(r"[^\W\d]+|\d+", plain))


def _core(words: Words) -> str:
    return "".join(word for word in words if word not in _KINDS and word not in _SIDES)


def names_in(text: str) -> list[str]:
    """The names that a map lists in one tag, as in "High Street; A 40"."""
    return [name for part in text.split(";") if (name := part.strip())]


class StreetNames:
    def __init__(self, names: Iterable[str], others: Iterable[str] = ()) -> None:
        """`others` are further names of the same streets, such as translations and road numbers."""
        main = set(names)
        self._numbers = {name for name in set(others) - main if re.search(r"\d", name)}
        self._exact: dict[str, set[str]] = defaultdict(set)
        self._spelt: dict[str, set[str]] = defaultdict(set)
        self._cores: dict[str, set[str]] = defaultdict(set)
        for name in filter(None, main.union(others)):
            self._exact[fold(name)].add(name)
            self._spelt["".join(_words(name))].add(name)
            if name not in self._numbers:  # A bare 7 does not mean the road N 7.
                self._cores[_core(_words(name))].add(name)

    def called(self, written: str) -> set[str]:
        """Find the map's names for a street. "High" could be High Street; High Road could not."""
        words = _words(written)
        if found := self._exact.get(fold(written)) or (words and self._spelt.get("".join(words))):
            return found
        alike = self._cores.get(_core(words), set()) if _core(words) else set()
        if fuller := {name for name in alike if set(words) <= set(_words(name))}:
            return fuller
        # A count may say N Main St where the map has only Main Street.
        kept = set(words) - _SIDES.keys()
        return {n for n in alike if kept <= set(_words(n)) and _SIDES.keys().isdisjoint(_words(n))}

    def within(self, text: str) -> list[set[str]]:
        """The streets that a title mentions, each as the names that it could mean."""
        found: list[set[str]] = []
        for part in re.split(r"[&/@:;,()|+]|\s-\s", text[:400]):
            words, start = _words(part), 0
            while start < len(words):
                for size in range(min(_LONGEST_NAME, len(words) - start), 0, -1):
                    run, after = words[start : start + size], words[start + size :]
                    is_cut = after and after[0] in _KINDS and run[-1] not in _KINDS
                    names = set() if is_cut else self.called(" ".join(run))
                    if "".join(run).isdigit():  # In a title, that is a date or a site's number.
                        names = names - self._numbers
                    if names:
                        if names not in found:
                            found.append(names)
                        break
                start += size
        return found


def ways_to_part(text: str) -> Iterator[list[str]]:
    """The ways in which "A at B" may name several streets, since a name may hold an "and" too."""
    plain = re.sub(r"\s*\([^)]*\)", "", text[:300])
    yield [part for part in JOINING.split(plain) if part]
    yield from ([plain[: m.start()], plain[m.end() :]] for m in JOINING.finditer(plain))
