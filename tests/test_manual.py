"""Every command and code sample of the README and the guides is run, as it is written.

Only the work behind them is made small: short periods, one seed, a search of one round, and the
sample town in place of every map. Downloads go to a server on the loopback interface.
"""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import threading
from contextlib import nullcontext
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib import import_module
from pathlib import Path

import osmium
import pytest
import shapely
from lxml import etree
from typer.main import get_command

import tlsumo
from tests.showing import invoke, virtual_screen
from tests.support import ROOT
from tlsumo.cli.main import app
from tlsumo.core.declaration import options_of
from tlsumo.core.import_options import ImportOptions
from tlsumo.core.options import OptimizeOptions
from tlsumo.methods.graph_models import GRAPH_MODELS
from tlsumo.methods.problems import PROBLEMS
from tlsumo.methods.registry import METHODS
from tlsumo.signals.figures import Figures
from tlsumo.sumo import gui
from tlsumo.sumo.install import environment
from tlsumo.workflow import importing

GUIDES = (
    "README.md",
    "docs/guides/importing.md",
    "docs/guides/optimising.md",
    "docs/guides/validating.md",
    "docs/explanation/safety.md",
    "docs/guides/rules.md",
    "docs/guides/controllers.md",
    "docs/guides/synchro.md",
)
HELSINKI = 24.93, 60.16, 24.95, 60.18


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


def town_in_helsinki():
    town = etree.parse(ROOT / "osm" / "sample-town.osm")
    for node in town.iter("node"):
        node.set("lon", f"{24.936 + (float(node.get('lon')) - 10) * 1.29:.7f}")
        node.set("lat", f"{60.169 + float(node.get('lat')) - 50:.7f}")
    return town


def as_overpass(town):
    for element in town.getroot().iterchildren("node", "way"):
        tags = {tag.get("k"): tag.get("v") for tag in element.iter("tag")}
        known = {"type": element.tag, "id": int(element.get("id")), "tags": tags}
        if element.tag == "node":
            yield {**known, "lon": float(element.get("lon")), "lat": float(element.get("lat"))}
        else:
            yield {**known, "nodes": [int(node.get("ref")) for node in element.iter("nd")]}


class MapService(BaseHTTPRequestHandler):
    def do_GET(self):
        place = {"display_name": "Kallio", "lat": "60.17", "lon": "24.94", "importance": 0.5}
        outline = shapely.box(*HELSINKI).__geo_interface__
        self.answer([{**place, "boundingbox": ["60", "61", "24", "25"], "geojson": outline}])

    def do_POST(self):
        self.rfile.read(int(self.headers["Content-Length"]))
        self.answer({"elements": list(as_overpass(town_in_helsinki()))})

    def answer(self, data):
        body = json.dumps(data).encode()
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    for name in ("osm", "scenarios", "scripts"):
        shutil.copytree(ROOT / name, tmp_path / name)
    config = tmp_path / "scenarios" / "corridor" / "corridor.sumocfg"
    config.write_text(config.read_text().replace('"607"', '"230"'))
    town_in_helsinki().write(tmp_path / "city.osm")
    with osmium.SimpleWriter(tmp_path / "city.osm.pbf") as writer:
        for entity in osmium.FileProcessor(tmp_path / "city.osm"):
            writer.add(entity)
    monkeypatch.chdir(tmp_path)
    home = environment()["SUMO_HOME"]
    monkeypatch.setenv("SUMO_HOME", home)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}:{home}/bin", prepend=os.pathsep)
    with ThreadingHTTPServer(("127.0.0.1", 0), MapService) as server:
        for name in ("TLSUMO_NOMINATIM_URL", "TLSUMO_OVERPASS_URL"):
            monkeypatch.setenv(name, f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("TLSUMO_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield tmp_path
        server.shutdown()


@pytest.fixture
def small_work(monkeypatch, page):
    def forcing(options, **values):
        check = options.__post_init__

        def forced(self):
            check(self)
            for name, value in values.items():
                object.__setattr__(self, name, value)

        monkeypatch.setattr(options, "__post_init__", forced)

    forcing(OptimizeOptions, effort=0.01, time_limit=1e-6)
    level = {} if page == "docs/guides/synchro.md" else {"vehicles_per_hour": 1800}  # It has its volumes.
    forcing(ImportOptions, duration=90, **level)
    monkeypatch.setattr(importing, "DEMO_OPTIONS", importing.ImportOptions())
    monkeypatch.setattr(importing, "demo_source", lambda: Path("city.osm.pbf"))
    validating = import_module("tlsumo.workflow.validate")
    check_seeds, view_xml = validating.check_seeds, gui.view_xml
    monkeypatch.setattr(validating, "check_seeds", lambda seeds: check_seeds(seeds)[:1])
    monkeypatch.setattr(validating, "OTHER_DEMANDS", ())
    monkeypatch.setattr(gui, "view_xml", lambda network, delay=0: view_xml(network, 0))


def run_command(line):
    program, *arguments = words = shlex.split(line, comments=True)
    if program == "scripts/test":  # It is what runs this test.
        assert program in read(".ci/run").splitlines()
    elif program in ("tlsumo", "scripts/run"):
        done = invoke(*(arguments[:-2] if ">" in words else arguments))
        assert done.exit_code == 0, (line, done.output)
        assert done.stdout, line
        if program == "scripts/run" and arguments[0] in ("demo", "run"):
            assert Path(re.search("^Report: (.*)$", done.stdout, re.MULTILINE)[1]).is_file()
    else:
        done = subprocess.run(words, capture_output=True, text=True)
        assert done.returncode == 0, (line, done.stdout, done.stderr)


@pytest.mark.parametrize("page", GUIDES)
def test_every_sample_runs(page, checkout, small_work, monkeypatch):
    text = read(page)
    samples = re.findall(r"^```(\w*)\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
    assert samples
    assert not re.search(r"\n\n {4}(tlsumo|scripts)", text), "fence this sample, so that it is run"
    needs_screen = any("gui" in code for _, code in samples)
    with virtual_screen(monkeypatch) if needs_screen else nullcontext():
        for language, code in samples:
            assert language in ("sh", "python", "toml", "text")
            if language == "sh":
                for line in code.replace("\\\n", "").splitlines():
                    run_command(line)
            elif language == "python":
                exec(compile(code, page, "exec"), {})
            elif language == "toml" and "extends" in code:
                Path("mine.toml").write_text(code)
                run_command("tlsumo import osm/sample-town.osm -o town")
                run_command("tlsumo optimize town -o mine --method textbook --rules mine.toml")
                run_command("tlsumo check town mine --rules mine.toml")
            elif language == "toml":
                assert code in read("scripts/nightly.toml"), "the page runs that file"


def test_each_command_has_an_example_that_parses_and_is_in_the_reference():
    reference = read("docs/reference/commands.md")
    for name, command in get_command(app).commands.items():
        example = shlex.split(re.search("Example: (.*)", command.help)[1])
        assert example[:2] == ["tlsumo", name]
        command.make_context(name, example[2:])
        assert f"`{name} " in reference
        flags = (flag for option in command.params for flag in option.opts if flag[:2] == "--")
        assert [flag for flag in flags if not re.search(f"`{flag}[` ]", reference)] == []


def test_every_method_model_and_public_name_has_its_row():
    rows = set(re.findall(r"^\| `([\w-]+)`", read("docs/reference/methods.md"), re.MULTILINE))
    assert rows == {"--method", "--model", *METHODS, *GRAPH_MODELS, *PROBLEMS}
    assert [name for name in tlsumo.__all__ if f"`{name}" not in read("docs/reference/api.md")] == []


def test_every_figure_of_a_rule_set_has_its_row():
    assert [o.name for o in options_of(Figures) if f"`{o.name}`" not in read("docs/guides/rules.md")] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", own.lower()).replace(" ", "-") for own in headings}


def test_every_link_within_the_manual_leads_somewhere():
    broken = []
    for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]:
        for link in re.findall(r"\]\((?!http)([^)\s]+)\)", page.read_text(encoding="utf-8")):
            name, _, anchor = link.partition("#")
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append((page.name, link))
    assert broken == []


def test_the_readme_lists_every_page():
    pages = [own.relative_to(ROOT / "docs") for own in (ROOT / "docs").rglob("*.md")]
    assert [name for name in pages if f"(docs/{name})" not in read("README.md")] == []
