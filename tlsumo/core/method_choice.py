"""A method with the model that it searches, as `compare` and study files name them."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tlsumo.core.errors import InputError

Algorithm = Callable[[Any, Any], object]
"""A researcher's function of the public `Problem` and a random generator."""

_IN_FILE = r"(.+\.py):(\w+)"


def in_file(method: str) -> tuple[Path, str] | None:
    """The file and the function of a method that is named as "FILE.py:FUNCTION"."""
    found = re.fullmatch(_IN_FILE, method)
    return (Path(found[1]), found[2]) if found else None


@dataclass(frozen=True, slots=True)
class MethodChoice:
    method: str
    model: str | None = None
    algorithm: Algorithm | None = None
    """The function itself, where a program hands one over."""

    @property
    def label(self) -> str:
        name = place[1] if (place := in_file(self.method)) else self.method
        return name if self.model is None else f"{name}:{self.model}"


def name_of(algorithm: Algorithm, known: Collection[str]) -> str:
    """The name by which records and folders know a function, a partial one or a callable object."""
    named = getattr(algorithm, "func", algorithm)
    name = re.sub(r"\W", "", getattr(named, "__name__", type(named).__name__))
    _require_new(name, known)
    return name


def _require_new(name: str, known: Collection[str]) -> None:
    if name in known:
        raise InputError(f"tlsumo has a method {name!r} of its own. Rename your function.")


def require_method(name: str, known: Collection[str]) -> None:
    if name.endswith(".py"):
        raise InputError(f"{name}: name the function too, as in {name}:search.")
    if name not in known:
        raise InputError(f"There is no method {name!r}. Choose one of {', '.join(known)}.")


def parse_method(text: str, known: Collection[str]) -> MethodChoice:
    """Read a method such as "ga", "ga:platoon", "mine.py:search" or "mine.py:search:platoon"."""
    found = re.fullmatch(rf"\s*({_IN_FILE}|.+\.py|[\w-]+)(?::([\w-]+))?\s*", text)
    if not found:
        raise InputError(f'"{text}" names no method. Give a list such as tls,ga,ga:platoon.')
    if found[3]:
        _require_new(found[3], known)
    else:
        require_method(found[1], known)
    return MethodChoice(found[1], found[4])


def distinct(choices: Sequence[MethodChoice]) -> tuple[MethodChoice, ...]:
    """The choices without repeats. Each needs its own label, which names the folder of its plan."""
    labelled: dict[str, MethodChoice] = {}
    for choice in choices:
        if labelled.setdefault(choice.label.casefold(), choice) != choice:
            raise InputError(f"Two methods are called {choice.label!r}. Rename one function.")
    return tuple(labelled.values())


def parse_methods(text: str, known: Collection[str]) -> tuple[MethodChoice, ...]:
    """Read a list such as "tls,ga,ga:platoon", in which "all" stands for every known method."""
    names = (n for part in text.split(",") for n in (known if part.strip() == "all" else [part]))
    return distinct([parse_method(name, known) for name in names])
