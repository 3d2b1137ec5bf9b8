"""A MkDocs hook that writes the reference of the commands and of the API from the code.

It fills in the comments `<!-- generated: commands -->` and `<!-- generated: api -->`.
"""

from __future__ import annotations

import html
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from typer.main import get_command

import tlsumo
from tlsumo.cli.main import app

REPOSITORY = Path(__file__).resolve().parent.parent
PUBLIC_MEMBERS = {
    "Scenario": ["config", "begin", "end", "synthetic"],
    "Program": ["phases", "offset", "kind", "cycle"],
    "Phase": ["duration", "state", "min_duration", "max_duration"],
}
"""For the classes whose other members are internal."""


def _link(mention: re.Match[str]) -> str:
    """A link from a page in docs/reference/ to the page that a help text names."""
    if not (REPOSITORY / mention[0]).is_file():
        return mention[0]
    return f"[{mention[0]}](../{mention[1]})"


def _help(text: str) -> str:
    """A help text as one line of Markdown, fit for a table's cell."""
    line = html.escape(" ".join(text.split()), quote=False).replace("|", r"\|")
    line = re.sub(r"(?<![\w`-])--[a-z][a-z-]*", r"`\g<0>`", line)
    return re.sub(r"docs/([\w/-]+\.md)", _link, line)


def _spelling(parameter: Any) -> str:
    """How an argument or an option is typed, such as `--output`, `-o DIR`."""
    value = parameter.metavar or parameter.name.upper()
    if parameter.param_type_name == "argument":
        return f"`{value}`"
    flags = [*parameter.opts, *parameter.secondary_opts]
    if not parameter.is_flag:
        flags[-1] += f" {value}"
    return ", ".join(f"`{flag}`" for flag in flags)


def _default(parameter: Any) -> str:
    default = parameter.default
    if parameter.required:
        return "required"
    if default is None:
        return ""
    if isinstance(default, bool):
        if parameter.secondary_opts:
            return f"`{parameter.opts[0] if default else parameter.secondary_opts[0]}`"
        return "on" if default else "off"
    return f"`{default:g}`" if isinstance(default, float) else f"`{default}`"


def _command(name: str, command: Any) -> Iterator[str]:
    """A command's section, with a table for each group of options that its help has."""
    summary, _, example = command.help.partition("Example: ")
    yield f"## `{name}`"
    yield _help(summary)
    yield f"```sh\n{example.strip()}\n```"
    groups: dict[str, list[str]] = defaultdict(list)
    for parameter in sorted(command.params, key=lambda own: own.param_type_name != "argument"):
        cells = _spelling(parameter), _default(parameter), _help(parameter.help or "")
        groups[parameter.rich_help_panel or "Arguments and options"].append(" | ".join(cells))
    for group, rows in groups.items():
        table = [f"{group} | default | meaning", "--- | --- | ---", *rows]
        yield "\n".join(f"| {row} |" for row in table)


def commands() -> Iterator[str]:
    group: Any = get_command(app)
    yield from _command("tlsumo", group)
    for name, command in group.commands.items():
        yield from _command(f"tlsumo {name}", command)


def api() -> Iterator[str]:
    """An instruction to mkdocstrings for each public name, the functions first."""
    yield "## Every name in full"
    for name in sorted(tlsumo.__all__, key=lambda name: name[0].isupper()):
        if name in PUBLIC_MEMBERS:
            yield f"::: tlsumo.{name}\n    options:\n      members: {PUBLIC_MEMBERS[name]}"
        else:
            yield f"::: tlsumo.{name}"


def on_page_markdown(markdown: str, **_: object) -> str:
    """MkDocs calls this with the text of each page."""
    writers = {"commands": commands, "api": api}
    return re.sub(
        r"^<!-- generated: (\w+) -->$",
        lambda comment: "\n\n".join(writers[comment[1]]()),
        markdown,
        flags=re.MULTILINE,
    )
