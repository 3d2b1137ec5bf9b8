"""The templates' environment, and how they write numbers."""

import base64
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from tlsumo.analysis.movement_figures import level_of_service
from tlsumo.demand.reading.clock import clock_text

_MINUS = "\N{MINUS SIGN}"


def _fixed(value: float | None, digits: int = 1) -> str:
    return "\N{EN DASH}" if value is None else f"{value:,.{digits}f}"


def _signed(value: float, digits: int = 1) -> str:
    rounded = round(value, digits)
    return f"{rounded:+,.{digits}f}".replace("-", _MINUS) if rounded else f"{0:.{digits}f}"


def _percent_change(given: float, plan: float) -> str:
    return f"{_signed(100 * (plan / given - 1))}%" if given else ""


def _clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def _data_address(svg: bytes) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()


@cache
def environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("tlsumo.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "fixed": _fixed,
        "plain": lambda value: f"{round(value, 2):g}",
        "share": lambda value: _fixed(None) if value is None else f"{value:.0%}",
        "signed": _signed,
        "clock": _clock,
        "time_of_day": clock_text,
        "level": level_of_service,
        "embedded": _data_address,
    }
    environment.globals |= {"percent_change": _percent_change}
    return environment
