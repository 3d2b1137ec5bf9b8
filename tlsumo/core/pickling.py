"""Quick pickling for the data that a city's search sends to its workers in great numbers."""

import copyreg
import pickle
from dataclasses import fields
from functools import cached_property
from operator import attrgetter
from typing import Any, ClassVar, TypeVar

Class = TypeVar("Class", bound=type[Any])


def pickled_by_fields(kind: Class) -> Class:
    """For a dataclass with slots, which would look its fields up anew for every instance."""
    values = attrgetter(*(field.name for field in fields(kind)))
    copyreg.pickle(kind, lambda instance: (kind, values(instance)))
    return kind


class PickledOnce:
    """For a frozen dataclass of many parts, of which the same instances are sent in every pass."""

    _shared: ClassVar[tuple[str, ...]] = ()
    """The fields whose values many instances have in common, and which must stay one object."""

    @cached_property
    def _pickled(self: Any) -> bytes:
        names = (field.name for field in fields(self) if field.name not in self._shared)
        return pickle.dumps({name: getattr(self, name) for name in names})

    def __reduce__(self) -> tuple[Any, ...]:
        shared = {name: getattr(self, name) for name in self._shared}
        return _unpickled, (type(self), self._pickled), shared or None


def _unpickled(kind: type[Any], pickled: bytes) -> Any:
    instance = object.__new__(kind)
    vars(instance).update(pickle.loads(pickled), _pickled=pickled)
    return instance
