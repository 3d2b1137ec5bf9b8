"""Find SUMO's programs, and explain why they do not start."""

import importlib.util
import os
import re
import shutil
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from tlsumo.core.errors import ProgramFailed, SumoError

HOME_VARIABLE = "TLSUMO_SUMO_HOME"
_DEBIAN_PACKAGES = "libx11-6 libxext6 libxrender1 libgl1 libatomic1"
_FEDORA_PACKAGES = "libX11 libXext libXrender mesa-libGL libatomic"


def sumo_home() -> Path:
    """The install named by TLSUMO_SUMO_HOME, else the eclipse-sumo wheel, else SUMO_HOME.

    The wheel comes before SUMO_HOME because that often names an old system package.
    """
    if chosen := os.environ.get(HOME_VARIABLE):
        return Path(chosen).absolute()
    wheel = importlib.util.find_spec("sumo")
    if wheel and wheel.origin and (Path(wheel.origin).parent / "bin").is_dir():
        return Path(wheel.origin).parent
    if system := os.environ.get("SUMO_HOME"):
        return Path(system).absolute()
    raise SumoError(f"SUMO was not found. Install tlsumo again, or set {HOME_VARIABLE}.")


def has_libsumo() -> bool:
    """Whether the SUMO in use is the wheel's, with libsumo of the same version beside it."""
    if os.environ.get(HOME_VARIABLE):
        return False
    try:
        return version("libsumo") == version("eclipse-sumo")
    except PackageNotFoundError:
        return False


def binary(name: str) -> Path:
    folder = sumo_home() / "bin"
    found = shutil.which(name, path=folder)
    if found is None:
        raise SumoError(
            f"{folder} has no program {name}. Point {HOME_VARIABLE} at the folder that holds "
            "SUMO's bin/, or unset it to use the eclipse-sumo package."
        )
    return Path(found)


def environment() -> dict[str, str]:
    """What SUMO's programs need to find their type maps and projection data."""
    home = sumo_home()
    variables = {**os.environ, "SUMO_HOME": str(home)}
    if (projections := home / "data" / "proj").is_dir():
        variables["PROJ_LIB"] = variables["PROJ_DATA"] = str(projections)
    return variables


def explain_failure(name: str, output: str, status: int | None) -> SumoError:
    """The error for a program that failed, in its own words."""
    if missing := re.search(r"error while loading shared libraries: ([^:\s]+)", output):
        return SumoError(
            f"{name} cannot start: the system library {missing[1]} is missing. On Debian or Ubuntu "
            f"run `sudo apt-get install {_DEBIAN_PACKAGES}`; on Fedora, "
            f"`sudo dnf install {_FEDORA_PACKAGES}`."
        )
    lines = [line.strip() for line in output.splitlines() if line.strip()]
    first = next((i for i, line in enumerate(lines) if line.startswith("Error")), None)
    telling = lines[-4:] if first is None else lines[first : first + 4]
    words = " ".join(line for line in telling if not line.startswith("Quitting"))
    return ProgramFailed(f"{name} failed (status {status}): {words or 'it gave no reason.'}")
