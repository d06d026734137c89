import ast
import json
import pickle
import re
import tomllib
from datetime import date
from pathlib import Path

import numpy as np
import pytest

import nvpipe
from nvpipe import facts
from nvpipe.errors import refusal
from nvpipe.facts import Fact, catalogue, fields_of

SOURCE = {path: ast.parse(path.read_text(encoding="utf-8")) for path in Path(nvpipe.__file__).parent.rglob("*.py")}


def kinds_in(node):
    if isinstance(node, ast.IfExp):
        return kinds_in(node.body) + kinds_in(node.orelse)
    return [node.value] if isinstance(node, ast.Constant) else []


def test_each_fact_in_the_source_is_given_just_the_fields_of_its_template():
    # What makes a fact, and the fields that it adds by itself. `Fact.of` takes those that are not given from a row.
    makers = {"Fact": (), "Fact.of": (), "refusal": (), "row_fault": ()}
    makers |= {"refuse": ("index",), "file.fact": ("file", "section")}
    calls = [(path, node) for path, tree in SOURCE.items() for node in ast.walk(tree) if isinstance(node, ast.Call)]
    checked = 0
    for path, call in calls:
        if (maker := ast.unparse(call.func)) in makers and (kinds := kinds_in(call.args[maker == "refuse"])):
            place, given, checked = f"{path.name}:{call.lineno}", {named.arg for named in call.keywords}, checked + 1
            assert set(kinds) <= set(catalogue()), place
            wanted = {name for kind in kinds for name in fields_of(kind)}
            assert given - {None} <= wanted, place
            assert None in given or maker == "Fact.of" or wanted <= {*given, *makers[maker]}, place
    assert checked > len(catalogue()) / 2


def test_each_template_is_used_and_can_be_compiled():
    texts = {node.value for tree in SOURCE.values() for node in ast.walk(tree) if isinstance(node, ast.Constant)}
    included = set(re.findall(r"\{@([\w.]+)", str(catalogue())))
    for page in (Path(nvpipe.__file__).parents[1] / "dashboards/templates").rglob("*.html"):
        texts |= set(re.findall(r'Fact\("([\w.]+)"', page.read_text(encoding="utf-8")))
    assert set(catalogue()) - texts - included == set()
    for kind in catalogue():
        facts._wording(kind)


def test_the_app_has_its_own_advice_and_the_same_fields():
    fact = Fact("verbatim", text=Fact("no_sales"))
    with facts.worded_for_the_app():
        assert str(fact) == "There are no sales. Upload a sales export."
    assert str(fact).endswith("start with `nvpipe init`.")
    assert fields_of("no_sales") == ()


def test_advice_about_a_files_settings_has_a_wording_for_the_app():
    advising = {kind for kind, templates in catalogue().items() if "{@there}" in "".join(templates)}
    assert len(advising) > 10
    assert advising - set(facts.kinds_worded_for_the_app()) == {"calc.ambiguous_number"}  # Only a command says it.


def test_no_kind_is_in_two_files():
    def count(table):
        return sum(count(entry) if isinstance(entry, dict) else 1 for entry in table.values())

    files = [tomllib.loads(path.read_text(encoding="utf-8")) for path in facts.MESSAGES.glob("*.toml")]
    assert sum(map(count, files)) == len(catalogue())


@pytest.mark.parametrize(
    ("template", "fields", "words"),
    [
        ("{a} of {b}", {"a": "{b}", "b": "{0}|%s"}, "{b} of {0}|%s"),
        (
            "{n:counted {period}} to {d:day}",
            {"n": 1200, "period": "week", "d": date(2025, 6, 13)},
            "1,200 weeks to Fri 13 Jun",
        ),
        (
            "{share:.0%}, {d}, {names}",
            {"share": 0.25, "d": date(2025, 6, 13), "names": ["a", "b"]},
            "25%, 2025-06-13, a, b",
        ),
        ("set{note:? ({note})}", {"note": None}, "set"),
        ("set{note:? ({note})}", {"note": "a|b"}, "set (a|b)"),
        ("{a:?{b:?both|first}|none}", {"a": 1, "b": 0}, "first"),
        ("{a:?{b:?both|first}|none}", {"a": 0, "b": 1}, "none"),
        ("{names:one=it|them}, {n:one=it|them}", {"names": ["a"], "n": 2}, "it, them"),
        ("{period:day=on|week=in} {period:day=never}", {"period": "week"}, "in "),
        ("{inner:capital} {@verbatim}", {"inner": Fact("verbatim", text="so"), "text": "far"}, "So far"),
    ],
)
def test_a_template_gives_the_same_words_after_json_and_pickling(template, fields, words):
    fact = Fact("example", **fields)
    for same in fact, Fact.from_json(fact.to_json()), pickle.loads(pickle.dumps(fact)):
        assert facts._compile(template)(same.fields) == words


def test_json_has_plain_numbers_and_no_nan():
    fact = Fact(
        "example", count=np.int64(3), share=np.float32(0.5), lost=float("nan"), more=[Fact("other", on=np.True_)]
    )
    expected = {"kind": "example", "count": 3, "share": 0.5, "lost": None, "more": [{"kind": "other", "on": True}]}
    assert json.loads(fact.to_json()) == expected


def test_a_refusal_keeps_its_cause_and_cure_through_pickling():
    error = pickle.loads(pickle.dumps(refusal("no_sheet_yet", "a.csv", 3)))
    (problem,) = error.problems
    assert (problem.cause, problem.cure) == ("There is no order sheet yet.", "A planner makes the first one.")
    assert str(error) == "a.csv, line 3: There is no order sheet yet. A planner makes the first one."
