"""The alerts for the reference: the codes in the source, and a template in words with stand-ins for its fields."""

import ast
import re
from pathlib import Path
from string import Formatter

import nvpipe
from nvpipe.facts import _alternatives, catalogue

# Of a message's wordings, the page shows the first, but where that is a rare case or the app's.
TAKEN_AS_BLANK = {"in_app", "weekly", "others", "sheet", "till", "place", "due", "may_be_a_bin", "alike", "table"}
TAKEN_AS_BLANK |= {"ingredient", "also_its_dishes", "trusting_model", "trusted", "in_a_circle", "capped", "offers"}
NAMES_IN_WORDS = {"@table_title": "table", "@column_word": "column", "weekday": "weekday", "week_starts_on": "weekday"}
NAMES_IN_WORDS |= {"fault": "what is wrong", "cause": "why", "sku": "item", "skus": "items", "other_sku": "other item"}
NAMES_IN_WORDS |= dict.fromkeys(("days", "deliveries", "times", "count", "most"), "number")
FORMATS_OF = {
    "date": ("day", "full_date", "day_and_month", "day_and_year"),
    "weekday": ("weekday",),
    "amount": ("money", "amount"),
    "number": ("units", "about", "g", ",", ",.0f"),
    "percent": (".0%", ".1%", "+.0%"),
}


def texts_of(code):
    """`.more` only counts the alerts of its code that were left out."""
    code = "unmatched" if code == "item_never_sold" else code  # The one that is not named after its message.
    kinds = [kind for kind in catalogue() if kind.partition(".")[0] == code and not kind.endswith(".more")]
    assert kinds, f"No message has the code {code}."
    return [_worded(" ".join(catalogue()[kind])) for kind in kinds]


def _worded(template):
    return "".join(text + (_field(name, spec) if name else "") for text, name, spec, _ in Formatter().parse(template))


def _field(name, spec):
    if name in ("@table_title", "@column_word", "weekday", "week_starts_on"):
        return f"‹{NAMES_IN_WORDS[name]}›"
    if name.startswith("@"):
        return _worded(" ".join(catalogue()[name[1:]]))
    if spec.startswith("?"):
        return _worded([*_alternatives(spec[1:]), ""][name in TAKEN_AS_BLANK])
    if re.match(r"\w+=", spec):
        choices = [re.fullmatch(r"(?s)(?:(\w+)=)?(.*)", choice).groups() for choice in _alternatives(spec)]
        passed_over = ("one",) if name in TAKEN_AS_BLANK else ("one", "None")
        return _worded(next(text for key, text in choices if key not in passed_over))
    style, _, noun = spec.partition(" ")
    if style == "counted":
        return f"‹number› {_worded(noun.partition('|')[2] or noun + 's')}"
    shown = next((word for word, styles in FORMATS_OF.items() if style in styles), None)
    return f"‹{shown or NAMES_IN_WORDS.get(name, name.replace('_', ' '))}›"


def codes_in_the_source():
    """Those that can be read off the function that makes the alert. A few more are worked out at run time."""
    codes = set()
    for path in Path(nvpipe.__file__).parent.rglob("*.py"):
        source = path.read_text(encoding="utf-8")
        for function in ast.walk(ast.parse(source if "Alert(" in source else "")):
            if isinstance(function, ast.FunctionDef):
                for call in ast.walk(function):
                    if isinstance(call, ast.Call) and ast.unparse(call.func) == "Alert" and not call.keywords:
                        codes.update(kind.partition(".")[0] for kind in _kinds(call.args[1], function))
    return codes & {kind.partition(".")[0] for kind in catalogue()} - {"verbatim"}


def _kinds(node, function):
    match node:
        case ast.Constant(str(kind)):
            yield kind
        case ast.Call(args=[first, *_]) if ast.unparse(node.func) in ("Fact", "Fact.of", "file.fact"):
            yield from _kinds(first, function)
        case ast.IfExp(body=one, orelse=other):
            yield from (*_kinds(one, function), *_kinds(other, function))
        case ast.Name(name):
            for each in ast.walk(function):
                if isinstance(each, ast.Assign) and ast.unparse(each.targets[0]) == name:
                    yield from _kinds(each.value, function)
