"""A name means one thing, so that a reader who has met a class knows it again."""

import ast
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).parent.parent


def test_no_two_classes_share_a_name():
    files = defaultdict(list)
    for file in (*ROOT.glob("nvpipe/**/*.py"), *ROOT.glob("flows/**/*.py")):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ClassDef):
                files[node.name].append(file.relative_to(ROOT).as_posix())
    assert files["Alert"] == ["nvpipe/alerts.py"]
    assert {name: places for name, places in files.items() if len(places) > 1} == {}
