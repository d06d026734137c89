"""The public surface, one fact to a line. At a release, `python -m tests.promises.surface` adds the new ones."""

import inspect
from pathlib import Path

import typer

import nvpipe
import nvpipe.inventory
from nvpipe.cli.main import app
from nvpipe.flows.nightly import nightly
from nvpipe.warehouse.tables import SECTIONS
from nvpipe.workspace.input_tables import PLANNER_TABLES, SALES
from nvpipe.workspace.settings import Settings

RELEASED = Path(__file__).with_name("surface.txt")


def released():
    return set(RELEASED.read_text(encoding="utf-8").splitlines())


def current():
    facts = {*_command("nvpipe", typer.main.get_command(app)), *_callable("flow nightly", nightly.fn)}
    for module in nvpipe, nvpipe.inventory:
        for name in module.__all__:
            facts.update(_python(f"{module.__name__}.{name}", getattr(module, name)))
    schema = Settings.model_json_schema()
    for section, fields in {"Settings": schema, **schema["$defs"]}.items():
        facts.update(f"setting {section.removesuffix('Settings').lower()}.{key}" for key in fields["properties"])
    for table in SALES, *PLANNER_TABLES:
        facts.add(f"input {table.name} requires {' '.join(table.required)}")
        facts.update(f"input {table.name}.{column.name}" for column in table.columns)
    for table in (table for tables in SECTIONS.values() for table in tables):
        facts.update(f"table {table.name}.{column.name} {column.type}" for column in table.columns)
    return facts


def _command(path, command):
    for option in command.params:
        yield from (f"command {path} {flag}" for flag in (*option.opts, *option.secondary_opts))
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from _command(f"{path} {name}", subcommand)


def _python(path, value):
    yield path
    if inspect.isclass(value):
        ours = [base for base in value.__mro__ if base.__module__.startswith("nvpipe")]
        for name in {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}:
            if not name.startswith("_"):
                yield from _python(f"{path}.{name}", getattr(value, name, None))
        value = value.__init__
    if inspect.isfunction(value):
        yield from _callable(path, value)


def _callable(path, function):
    parameters = [each for each in inspect.signature(function).parameters.values() if not each.name.startswith("_")]
    yield f"{path} requires {' '.join(each.name for each in parameters if each.default is each.empty)}".rstrip()
    for position, each in enumerate(parameters):
        yield f"{path}({each.name})" + ("" if each.kind is each.KEYWORD_ONLY else f" at {position}")


if __name__ == "__main__":
    RELEASED.write_text("\n".join(sorted(released() | current())) + "\n", encoding="utf-8")
