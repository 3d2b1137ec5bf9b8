"""sheets.html and junctions.html: pages that need no other file, and no script."""

from collections.abc import Sequence
from importlib.metadata import version

from tlsumo.core.network import Network
from tlsumo.report.junction_drawing import junction_drawing
from tlsumo.report.sheet_layout import Paper, layout_of
from tlsumo.report.sheet_tables import numbered_stages
from tlsumo.report.sheets import Sheets, controlled_ways
from tlsumo.report.signal_pages import SignalPage
from tlsumo.report.templating import environment
from tlsumo.signals.names import junction_name, link_name


def _rendered(template: str, **values: object) -> bytes:
    text = environment().get_template(template).render(version=version("tlsumo"), **values)
    return text.encode(errors="replace")


def sheets_html(pages: Sequence[SignalPage], title: str, paper: Paper) -> bytes:
    return _rendered(
        "sheets.html.j2",
        pages=[(page, layout_of(page, paper)) for page in pages],
        title=title,
        paper=paper,
        numbered_stages=numbered_stages,
    )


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
