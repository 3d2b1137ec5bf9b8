import inspect
from dataclasses import dataclass

import pytest
import typer
from typer.testing import CliRunner

import tlsumo
from tests.showing import invoke
from tlsumo.cli.options import with_options
from tlsumo.core.declaration import check_bounds, option, options_of
from tlsumo.core.import_options import ImportOptions
from tlsumo.core.options import OptimizeOptions


@pytest.mark.parametrize(
    ("holder", "function"),
    [(OptimizeOptions, tlsumo.optimize), (ImportOptions, tlsumo.import_area)],
)
def test_the_api_has_each_declared_option_with_its_default(holder, function):
    arguments = inspect.signature(function).parameters
    for own in options_of(holder):
        assert arguments[own.name].default == own.default, own.name


def test_a_declaration_is_all_that_a_command_needs():
    @dataclass
    class Options:
        bike_weight: float = option(1.0, "What a cyclist counts as.", "CARS", low=0, high=9)

    app = typer.Typer()

    @app.command()
    @with_options("options", Options)
    def command(options):
        check_bounds(options)
        print(options.bike_weight)

    assert "What a cyclist counts as" in CliRunner().invoke(app, ["--help"]).stdout
    assert CliRunner().invoke(app, ["--bike-weight", "2.5"]).stdout == "2.5\n"
    error = CliRunner().invoke(app, ["--bike-weight", "nan"]).exception
    assert str(error) == "--bike-weight is nan. Give a value that is from 0 to 9."


@pytest.mark.parametrize("command", ["run", "optimize", "validate", "import", "reproduce"])
def test_help_shows_no_python_types(command):
    assert "<bool>" not in invoke(command, "--help").stdout
