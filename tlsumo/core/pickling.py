"""Quick pickling for the data that a city's search sends to its workers in great numbers."""

import copyreg
from dataclasses import fields
from operator import attrgetter
from typing import Any, TypeVar

Class = TypeVar("Class", bound=type[Any])


def pickled_by_fields(kind: Class) -> Class:
    """For a dataclass with slots, which would look its fields up anew for every instance."""
    values = attrgetter(*(field.name for field in fields(kind)))
    copyreg.pickle(kind, lambda instance: (kind, values(instance)))
    return kind
