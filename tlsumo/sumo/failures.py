"""Try a failed SUMO run again."""

import logging
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from tlsumo.core.errors import ProgramFailed, SumoError
from tlsumo.sumo.process import was_stopped

ATTEMPTS = 3

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
_log = logging.getLogger(__name__)


def retried(run: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Have a failed run tried again on the same seed, so that no result shows the failure."""

    @wraps(run)
    def persistent(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        failures: list[str] = []
        while True:
            try:
                result = run(*arguments, **options)
            except ProgramFailed as error:
                # SUMO's own complaint, heard twice, is about its input.
                is_final = str(error) in failures and "Error" in str(error)
                failures.append(str(error))
                if was_stopped() or is_final or len(failures) == ATTEMPTS:
                    raise SumoError(f"{error} (It was tried {len(failures)} times.)") from error
            else:
                if failures:
                    _log.warning(
                        "A run succeeded at attempt %d: %s", len(failures) + 1, failures[0]
                    )
                return result

    return persistent
