"""Results get sent to other people, so they name files without the user's folders."""

import re
from pathlib import Path

from tlsumo.core.method_choice import in_file

_QUOTED_FOLDERS = re.compile(r"""(?<=['"])(?:~|[A-Za-z]:)?[/\\][^'"\n]*[/\\]""")
_BARE_FOLDERS = re.compile(r"(?<![^\s(])(?:~|[A-Za-z]:)?(?:[/\\][^\s/\\]+)+[/\\]")
_COMMENT = re.compile(rb"<!--.*?-->", re.DOTALL)
_OPTIONS = re.compile(rb"<(\w*[cC]onfiguration)\b.*</\1>\s*", re.DOTALL)


def public_method(method: str) -> str:
    """A method's name, of which "work/mine.py:search" keeps "mine.py:search"."""
    return f"{place[0].name}:{place[1]}" if (place := in_file(method)) else method


def public_message(message: str, method: str, config: Path) -> str:
    """Why a method failed, without the folders of its file, the scenario or any absolute path."""
    for file in (config, place[0]) if (place := in_file(method)) else (config,):
        message = message.replace(str(file.absolute()), file.name).replace(str(file), file.name)
    return _BARE_FOLDERS.sub("", _QUOTED_FOLDERS.sub("", message))


def public_network(content: bytes) -> bytes:
    """A network without the options that netconvert lists in a comment. Licences stay."""
    return _COMMENT.sub(lambda comment: _OPTIONS.sub(b"", comment[0]), content)
