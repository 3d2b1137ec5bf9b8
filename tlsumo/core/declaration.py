"""Declare an option once, as a field of a dataclass.

The command line's flag and help, the study file's key and the check of bounds all follow from it.
"""

import math
from dataclasses import dataclass, field, fields
from functools import cache
from typing import Any, NamedTuple, get_type_hints

from tlsumo.core.errors import InputError


@dataclass(frozen=True, slots=True)
class Declaration:
    help: str
    metavar: str | None = None
    """The word for its value in the help; None for a switch."""
    group: str = ""
    """The heading under which the help lists the option."""
    flags: str = ""
    """The option's flags, where they do not follow from its name."""
    low: float | None = None
    above: float | None = None
    """A lower bound that is itself excluded."""
    high: float = math.inf
    choices: tuple[str, ...] = ()

    def demand(self, value: Any) -> str:
        """What a value must be, if it is not; otherwise empty."""
        if self.choices:
            return "" if value in self.choices else f"one of {', '.join(self.choices)}"
        if self.low is not None and not self.low <= value <= self.high:
            if self.high == math.inf:
                return f"{self.low:.10g} or more"
            return f"from {self.low:.10g} to {self.high:.10g}"
        if self.above is not None and not self.above < value <= self.high:
            if self.high == math.inf:
                return f"above {self.above:g}"
            return f"above {self.above:g} and at most {self.high:g}"
        return ""


class Option(NamedTuple):
    name: str
    type: Any
    default: Any
    declared: Declaration

    @property
    def flag(self) -> str:
        return self.declared.flags or "--" + self.name.replace("_", "-")


def option(default: Any, help: str, metavar: str | None = None, **more: Any) -> Any:
    """A dataclass field. The arguments after `default` are those of `Declaration`."""
    return field(default=default, metadata={"declared": Declaration(help, metavar, **more)})


@cache
def options_of(holder: Any) -> tuple[Option, ...]:
    types = get_type_hints(holder)
    return tuple(
        Option(own.name, types[own.name], own.default, own.metadata["declared"])
        for own in fields(holder)
    )


def check_bounds(options: Any) -> None:
    holder: Any = type(options)
    for own in options_of(holder):
        value = getattr(options, own.name)
        if value is not None and (demand := own.declared.demand(value)):
            raise InputError(f"{own.flag} is {value}. Give a value that is {demand}.")
