"""Read JSON files that name their format and version, and TOML files, and check their types."""

import json
import tomllib
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from tlsumo.core.errors import InputError
from tlsumo.files.text import decode, read_bytes


class Shape(BaseModel):
    """The keys and types that part of a document must have. Text never passes for a number."""

    model_config = ConfigDict(strict=True, allow_inf_nan=False, defer_build=True)

    @classmethod
    def checked(cls, raw: object) -> Self:
        """Check raw data. The `InputError` names the key and the cause, but no remedy."""
        try:
            return cls.model_validate(raw)
        except ValidationError as error:
            fault = error.errors()[0]
            key = ".".join(map(str, fault["loc"]))
            if fault["type"] == "missing":
                raise InputError(f"{key} is missing") from error
            if fault["type"] == "model_type":  # Pydantic would name the class.
                raise InputError(f"{key} should hold keys and values") from error
            raise InputError(f"{key}: {fault['msg'].removeprefix('Value error, ')}") from error


def json_bytes(document: object) -> bytes:
    return (json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False) + "\n").encode()


def read_document(path: Path, kinds: dict[str, int], remedy: str) -> dict[str, Any]:
    """Read a JSON file in one of the formats `kinds`, each at the version given there."""
    try:
        document = json.loads(decode(path, read_bytes(path)))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON ({error}). {remedy}") from error
    kind = str(document.get("format")) if isinstance(document, dict) else ""
    if kind not in kinds:
        raise InputError(f"{path}: not a {next(iter(kinds)).removeprefix('tlsumo-')}. {remedy}")
    if document.get("format_version") != kinds[kind]:
        raise InputError(
            f"{path}: has format version {document.get('format_version')!r}, which this tlsumo "
            "does not know. Restore the number that was there, or upgrade tlsumo."
        )
    return dict(document)


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(decode(path, read_bytes(path)))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML ({error}). Mend that line.") from error
