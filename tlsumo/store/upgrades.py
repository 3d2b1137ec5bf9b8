"""A stopped job or a study that another version began: how to tell, and what is kept of it.

Such a job goes on under today's defaults, so its results will change. The earlier ones are copied
aside first.
"""

import json
import logging
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from tlsumo.files.atomic import write_together
from tlsumo.files.text import read_bytes
from tlsumo.store import folder_parts as parts
from tlsumo.store import rounds
from tlsumo.store.folder import next_kept_folder, reason_to_keep
from tlsumo.store.folder_parts import known_files
from tlsumo.store.options import current_defaults
from tlsumo.sumo.process import versions

_log = logging.getLogger(__name__)


def version_record() -> dict[str, Any]:
    """What a job's results depend on, besides the files and the options that its user gives."""
    return {
        "defaults": current_defaults(),
        "search_version": rounds.SEARCH_VERSION,
        "versions": versions(),
    }


def is_this_version(stored: Mapping[str, Any]) -> bool:
    """Whether a checkpoint's or a study's document holds today's `version_record`."""
    return all(stored.get(key) == value for key, value in version_record().items())


def warn_of_upgrade(folder: Path, then: Mapping[str, Any], now: Mapping[str, Any]) -> None:
    """Say that the job goes on, and name each option whose value `then` is not its value `now`."""
    changes = [
        f"{name} is now {json.dumps(value)}, not {json.dumps(then[name])}"
        for name, value in now.items()
        if name in then and then[name] != value
    ]
    _log.warning(
        "%s: another version began this work. It goes on with today's search and defaults, and "
        "keeps the SUMO runs that still apply%s.",
        folder,
        f" ({'; '.join(changes)})" if changes else "",
    )


def keep_results(folder: Path, homes: Iterable[Path]) -> None:
    """Copy the plans and a study's tables in `homes`, which lie in `folder`, to its next kept-N/.

    They are copied and not moved, because a command that fails must leave earlier results in place.
    """
    entries = {
        home / name: known_files(home).get(name)
        for home in homes
        for part in (parts.PLAN, parts.STUDY)
        for name in part.found_in(home)
        if (home / name).is_file()
    }
    # The folder itself moves such files aside when they are replaced.
    if all(reason_to_keep(path, entry) for path, entry in entries.items()):
        return
    aside = next_kept_folder(folder)
    write_together({aside / path.relative_to(folder): read_bytes(path) for path in entries})
    _log.warning("Copied the earlier results in %s to %s.", folder, aside)
