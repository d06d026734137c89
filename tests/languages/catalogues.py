"""Finds every message in the source. `make messages` brings the translations' files up to date with them."""

import ast
import json
import re
import sys
from pathlib import Path

from babel.messages import Catalog
from babel.messages.pofile import read_po, write_po

from nvpipe.demand.history.observances import observance_names
from nvpipe.demand.history.special_days import KEPT_EVERYWHERE
from nvpipe.facts import MESSAGES
from nvpipe.facts import catalogue as templates
from nvpipe.language import TRANSLATIONS, language_codes
from nvpipe.workspace.editable import A_TABLE, EDITABLE
from nvpipe.workspace.input_tables import PLANNER_TABLES, SALES
from nvpipe.workspace.labels import A_COLUMN, english_heading

ROOT = Path(__file__).parents[2]
TEXTS_BY_CALL = {"t": 1, "tParts": 1, "tc": 2, "tn": 2}
# Babel's own extractor misses a call among another's arguments.
CALL = re.compile(r'(?<![\w$])(?<!\w\.)(t|tParts|tc|tn)\(\s*(?:("(?:[^"\\]|\\.)*")\s*(?:,\s*("(?:[^"\\]|\\.)*"))?)?')
HINT = re.compile(r"Translators: (.*?)(?: #\}| \*/)?$")
# Only the command line and the Python library say these kinds, and they stay English.
UNTRANSLATED = ("boot_service.", "calc.", "inventory.")
HEADER = "# nvpipe in {language}. Machine-made: README.md in this folder says how to correct it."


def facts():
    """A comment directly above a template is for its translators too."""
    for path in sorted(MESSAGES.glob("*.toml")):
        table, hints = "", []
        for line in path.read_text(encoding="utf-8").splitlines():
            if heading := re.fullmatch(r"\[([\w.]+)\]", line):
                table = f"{heading[1]}."
            elif (key := re.match(r"([\w.]+) = ", line)) and not (table + key[1]).startswith(UNTRANSLATED):
                yield from ((table + key[1], text, path, hints) for text in templates()[table + key[1]])
            hints = [*hints, line[2:]] if line.startswith("# ") else []


def calls_in_python(source):
    """A text that is not written out is one of `labels`."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.func.id in TEXTS_BY_CALL:
            texts = node.args[: TEXTS_BY_CALL[node.func.id]]
            if all(isinstance(text, ast.Constant) for text in texts):
                yield node.lineno, node.func.id, [text.value for text in texts]


def calls_in_page(source):
    for call in CALL.finditer(source):
        texts, line = call.groups()[1 : 1 + TEXTS_BY_CALL[call[1]]], source.count("\n", 0, call.start()) + 1
        if not all(texts) or source[call.end() :].lstrip()[0] in "+~":
            raise ValueError(f"Write the text out, in double quotes: {source.splitlines()[line - 1].strip()}")
        yield line, call[1], [json.loads(text) for text in texts]


def calls():
    pages = [path for kind in ("js", "html") for path in (ROOT / "dashboards").rglob(f"*.{kind}")]
    for path in sorted([*(ROOT / "nvpipe").rglob("*.py"), *pages]):
        source = path.read_text(encoding="utf-8")
        if path.name == "language.js" or (path.suffix == ".py" and "nvpipe.language" not in source):
            continue
        lines = ["", "", *source.splitlines()]
        for line, name, texts in sorted((calls_in_python if path.suffix == ".py" else calls_in_page)(source)):
            context = texts.pop(0) if name == "tc" else None
            yield context, tuple(texts) if name == "tn" else texts[0], path, HINT.findall(lines[line])


def labels():
    """The texts that the app shows from a registry, such as the columns' descriptions: (context, text, file, hints)."""
    tables = ROOT / "nvpipe/workspace/input_tables.py"
    for table in PLANNER_TABLES:
        editable = EDITABLE[table.name]
        yield A_TABLE, editable.english_title, tables, []
        yield from ((None, text, tables, []) for text in (table.description, *editable.english_actions.values()))
        yield from ((None, text, tables, []) for one in table.columns for text in (one.description, one.label) if text)
    for table in (*PLANNER_TABLES, SALES):
        for column in table.columns:
            yield A_COLUMN, english_heading(column.name, table.name), tables, [f"In {table.name}: {column.description}"]
    for name in (*observance_names(), *(name for names in KEPT_EVERYWHERE.values() for name in names)):
        yield None, name, ROOT / "nvpipe/demand/history/observances.py", ["A feast or a day that moves sales."]


def english():
    catalogue = Catalog(fuzzy=False)
    for context, text, path, hints in (*facts(), *calls(), *labels()):
        if context or not isinstance(text, str) or re.search(r"[^\W\d]", text):
            place = path.relative_to(ROOT).as_posix(), None
            catalogue.add(text, locations=[place], auto_comments=hints, context=context)
    return catalogue


def read(code):
    with (TRANSLATIONS / f"{code}.po").open("rb") as file:
        return read_po(file)


def write(catalogue):
    for message in catalogue:
        message.flags &= {"fuzzy"}  # Babel takes a percent sign or a brace for one of Python's formats.
    with (TRANSLATIONS / f"{catalogue.locale}.po").open("wb") as file:
        write_po(file, catalogue, width=0, ignore_obsolete=True, include_lineno=False)


def started(code):
    catalogue = Catalog(code, project="nvpipe", version="1", fuzzy=False, msgid_bugs_address="-", last_translator="-")
    catalogue.language_team, catalogue.revision_date = "-", catalogue.creation_date
    catalogue.header_comment = HEADER.format(language=catalogue.locale.english_name)
    return catalogue


def updated(catalogue, source):
    """The translation of a fact whose English has changed is kept, but marked as fuzzy."""
    earlier = {message.context: message for message in catalogue if message.context and message.string}
    known = {(message.context, message.id) for message in catalogue}
    catalogue.update(source, no_fuzzy_matching=True, update_creation_date=False, keep_user_comments=True)
    for message in catalogue:
        old = earlier.get(message.context)
        if old and (message.context, message.id) not in known and not source.get(old.id, old.context):
            message.string, message.flags = old.string, {"fuzzy"}
    return catalogue


if __name__ == "__main__":
    source = english()
    for catalogue in (*map(read, language_codes()[1:]), *map(started, set(sys.argv[1:]) - set(language_codes()))):
        write(updated(catalogue, source))
        left = [
            one
            for one in catalogue
            if one.id and (one.fuzzy or not all(one.string if one.pluralizable else [one.string]))
        ]
        print(f"{catalogue.locale}.po: {len(left)} of {len(catalogue)} messages are still to translate.")
