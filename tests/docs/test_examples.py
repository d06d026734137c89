"""Every example in the manual and the README is given to the part of nvpipe that a reader would give it to."""

import doctest
import re
import shlex
import shutil
import tomllib
from contextlib import suppress
from itertools import takewhile

import pytest
import typer

import nvpipe
from nvpipe.pipeline.demo import copy_demo, last_demo_day
from nvpipe.reading.inputs import read_inputs
from nvpipe.reading.sales import read_sales_file
from nvpipe.reading.settings_file import read_settings
from nvpipe.workspace.settings import Settings
from tests.docs.generated import NVPIPE
from tests.docs.pages import PAGES, code_blocks, inline_code, name_of
from tests.shops import Shop

# At a line's start or a prompt, after another command or cron's times, or at the end of its path.
COMMAND_LINE = re.compile(r"(?:^ *|\$ |&& |\| |sudo |-m |\* |bin/|Scripts\\)nvpipe (.*)", re.MULTILINE)
SHELLS = ("sh", "console", "bat", "powershell", "crontab")
# A table that is shown without its workspace's settings raises these.
ALERTS_ABOUT_SETTINGS = {"autopilot_without_mail", "location_region"}


def each(*languages):
    return pytest.mark.parametrize("block", code_blocks(*languages), ids=lambda block: block.place)


@each("toml")
def test_settings_are_valid(tmp_path, block):
    if block.file in ("", "nvpipe.toml"):
        assert read_settings(Shop(tmp_path).settings(block.text).path) != Settings()
    else:
        assert tomllib.loads(block.text)


@each("csv")
def test_a_table_is_read_without_a_fault(tmp_path, block):
    assert block.file, "Name the file, as in ```csv items.csv or ```csv sales/june.csv"
    Shop(tmp_path).write(block.file, block.text)
    if block.file.startswith("sales/"):
        read = read_sales_file(tmp_path / block.file, Settings())
    else:
        read = read_inputs(tmp_path)
        assert block.file in read.understood
    assert read.rejected.to_dicts() == []
    faults = [alert for alert in read.alerts if alert.severity != "info" and alert.code not in ALERTS_ABOUT_SETTINGS]
    assert [alert.message for alert in faults] == []


def subcommand(words):
    """The command that the first words name, and the words after them."""
    command = NVPIPE
    while hasattr(command, "commands") and words and re.fullmatch(r"[a-z][a-z-]*", words[0]):
        assert words[0] in command.commands
        command, words = command.commands[words[0]], words[1:]
    return command, words


@pytest.mark.parametrize(
    "line",
    sorted({line for block in code_blocks(*SHELLS) for line in COMMAND_LINE.findall(block.text.replace("\\\n", ""))}),
)
def test_a_command_line_is_accepted(line):
    lexer = shlex.shlex(line, posix=True, punctuation_chars=True)
    lexer.whitespace_split = True
    command, arguments = subcommand(list(takewhile(lambda word: word[0] not in "<>|&;", lexer)))
    with suppress(typer.Exit):  # --help and --version
        assert command.make_context("nvpipe", arguments).args == []


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_a_command_in_a_sentence_exists_with_its_flags(page):
    """Its values may be left out there, or be stand-ins such as DIR."""
    for code in inline_code(page):
        if code.startswith("nvpipe "):
            command, words = subcommand(code.split()[1:])
            known = {"--help", *(flag for option in command.params for flag in (*option.opts, *option.secondary_opts))}
            assert {word.partition("=")[0] for word in words if re.match("--?[A-Za-z]", word)} <= known, code


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    copy_demo(folder := tmp_path_factory.mktemp("manual") / "nvpipe-demo")
    nvpipe.run(folder, as_of=last_demo_day())
    return folder


@pytest.mark.slow
def test_the_queries_and_the_programs_run_on_the_demo(demo, tmp_path, monkeypatch, subtests):
    """One test, so that the demo is run once however many processes share the tests."""
    for block in code_blocks("sql"):
        with subtests.test(block.place):
            assert nvpipe.sql(block.text, demo).columns
    for page in PAGES:
        if programs := code_blocks("python", pages=[page]):
            monkeypatch.chdir(shutil.copytree(demo.parent, tmp_path / name_of(page)))
            with subtests.test(name_of(page)):
                exec("\n".join(block.text for block in programs), {})


@pytest.mark.parametrize("page", [page for page in PAGES if code_blocks("pycon", pages=[page])], ids=name_of)
def test_python_answers_what_is_shown(page):
    source = "\n".join(block.text for block in code_blocks("pycon", pages=[page]))
    outcome = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(source, {}, name_of(page), None, 0))
    assert outcome.attempted and not outcome.failed
