"""sheets.html and junctions.html: pages that need no other file, and no script."""

from collections.abc import Sequence
from functools import cache, partial
from importlib.metadata import version

from tlsumo.core.network import Network
from tlsumo.core.problem import Spread, one_by_one
from tlsumo.report.junction_drawing import junction_drawing
from tlsumo.report.sheet_layout import Paper, layout_of
from tlsumo.report.sheet_tables import numbered_stages
from tlsumo.report.sheets import Sheets, controlled_ways
from tlsumo.report.signal_pages import SignalPage
from tlsumo.report.templating import environment
from tlsumo.signals.names import junction_name, link_name

_version = cache(version)


def _rendered(template: str, **values: object) -> bytes:
    text = environment().get_template(template).render(version=_version("tlsumo"), **values)
    return text.encode(errors="replace")


def _section(paper: Paper, count: int, place: int, page: SignalPage) -> str:
    values = {"page": page, "layout": layout_of(page, paper), "place": place, "count": count}
    return _rendered("sheet.html.j2", numbered_stages=numbered_stages, **values).decode()


def sheets_html(
    pages: Sequence[SignalPage], title: str, paper: Paper, spread: Spread = one_by_one
) -> bytes:
    sections = spread(partial(_section, paper, len(pages)), range(1, len(pages) + 1), pages)
    return _rendered("sheets.html.j2", sections=sections, title=title, paper=paper)


def _meanings(sheets: Sheets) -> dict[str, str]:
    """Each name in words, with the names of its lanes if it has several."""
    signal, labels, found = sheets.signal, sheets.labels, dict[str, str]()
    for name, links in labels.movements.items():
        words = [link_name(signal, link) for link in links]
        if len(set(words)) > 1:
            found |= {f"{name}.{number}": own for number, own in enumerate(words, start=1)}
        elif links[1:]:
            found[name] = f"{words[0]}; singly {name}.1 to {name}.{len(links)}"
        else:
            found[name] = words[0]
    return found


def junctions_html(network: Network, credit: str = "") -> bytes:
    """A drawing of each signal's junctions, with the names that timing tables and sheets use."""
    ways, junctions = controlled_ways(network), []
    for signal in network.signals.values():
        sheets = Sheets(network, signal, ways[signal.id])
        meanings = _meanings(sheets)
        junctions.append((signal.id, junction_name(signal), junction_drawing(sheets), meanings))
    return _rendered("junction_drawings.html.j2", junctions=junctions, credit=credit)
