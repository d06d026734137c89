"""The examples in docs/methods/formulas.md give what the page says."""

import doctest
import re
from pathlib import Path

import pytest
from typer.testing import CliRunner

from nvpipe import inventory
from nvpipe.cli.calc import app

PAGE = (Path(__file__).parents[2] / "docs/methods/formulas.md").read_text(encoding="utf-8")
COMMANDS = re.findall(r"```console\n\$ nvpipe calc (.*?)\n(.*?)```", PAGE, re.DOTALL)


@pytest.mark.parametrize(("command", "shown"), COMMANDS, ids=[command for command, _ in COMMANDS])
def test_a_command_prints_what_is_shown(command, shown):
    printed = CliRunner().invoke(app, command.split(), catch_exceptions=False).stdout
    assert doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), printed


def test_every_command_has_an_example_and_every_function_is_named():
    commands = {command.callback.__name__.replace("_", "-") for command in app.registered_commands}
    assert {command.split()[0] for command, _ in COMMANDS} == commands
    assert [name for name in inventory.__all__ if name.islower() and f"`{name}`" not in PAGE] == []
