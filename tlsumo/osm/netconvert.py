"""Turn a street map into a SUMO network with netconvert's ordinary signal programs."""

from __future__ import annotations

import shutil
from pathlib import Path

from tlsumo.osm.streets import StreetMap, to_xml
from tlsumo.sumo.install import sumo_home
from tlsumo.sumo.process import run_program

_TYPE_MAPS = ("osmNetconvert.typ.xml", "osmNetconvertUrbanDe.typ.xml")
_OPTIONS = (
    "--geometry.remove",
    "--junctions.join",
    "--junctions.join-dist=15",
    "--tls.guess-signals",
    "--tls.guess-signals.slack=1",
    "--tls.discard-simple",
    "--tls.join",
    "--osm.turn-lanes",
    "--no-turnarounds",
    "--keep-edges.by-vclass=passenger",
    "--keep-edges.components=1",
    "--output.street-names",
    "--output.original-names",
)


def build_network(streets: StreetMap, scratch: Path) -> Path:
    (scratch / "map.osm").write_bytes(to_xml(streets))
    for name in _TYPE_MAPS:
        shutil.copyfile(sumo_home() / "data" / "typemap" / name, scratch / name)
    files = ["--osm-files=map.osm", f"--type-files={','.join(_TYPE_MAPS)}", "-o", "built.net.xml"]
    run_program("netconvert", [*files, *_OPTIONS], scratch)
    return scratch / "built.net.xml"
