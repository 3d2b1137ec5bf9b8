"""The abstract graph on disk: networkx's node-link JSON, with a format name and a version."""

import json
import os
from pathlib import Path
from typing import Any

import networkx as nx

from tlsumo.core.errors import InputError
from tlsumo.core.graph import SignalGraph
from tlsumo.core.graph_exchange import from_networkx, to_networkx
from tlsumo.store.folder import save_file

FORMAT = "tlsumo-graph"
VERSION = 1
MAX_BYTES = 32 * 1024**2


def save_graph(graph: SignalGraph, path: str | os.PathLike[str]) -> None:
    """Write an abstract graph as JSON, as `tlsumo graph -o` does."""
    content = {"format": FORMAT, "version": VERSION}
    content |= nx.node_link_data(to_networkx(graph), edges="edges")
    save_file(Path(path), (json.dumps(content, indent=1) + "\n").encode())


def _read_json(path: Path) -> Any:
    try:
        with path.open("rb") as file:
            text = file.read(MAX_BYTES + 1)
        if len(text) > MAX_BYTES:
            raise InputError(f"over {MAX_BYTES // 1024**2} MB. Give a smaller graph.")
        return json.loads(text)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}). Check the path.") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid JSON ({error}). Mend it or save it again.") from error


def _network(content: Any) -> nx.Graph:
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise InputError(f'not a "{FORMAT}" file. Make one with `tlsumo graph SCENARIO -o FILE`.')
    if content.get("version") != VERSION:
        raise InputError(
            f"has format version {content.get('version')!r}, and this tlsumo reads version "
            f"{VERSION}. Save it again, or upgrade tlsumo."
        )
    try:
        network = nx.node_link_graph(content, directed=True, multigraph=False, edges="edges")
        network.graph = dict(network.graph)
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(
            'not in node-link form. Give "graph", "nodes" that each have an "id", and "edges" '
            'that each have a "source" and a "target".'
        ) from error
    # networkx would quietly merge repeats, and add a junction for each misspelt name.
    if len(network) != len(content["nodes"]):
        raise InputError('its "nodes" must list each end of a road, once. Mend the names.')
    if network.number_of_edges() != len(content["edges"]):
        raise InputError("a road is given twice. Keep one.")
    return network


def load_graph(path: str | os.PathLike[str]) -> SignalGraph:
    """Read an abstract graph that `save_graph` or `tlsumo graph -o` wrote."""
    try:
        return from_networkx(_network(_read_json(Path(path))))
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
