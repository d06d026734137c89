import re

import pytest

from nvpipe.reading.settings_file import read_settings
from nvpipe.workspace.settings import Settings
from tests.reading.reference import DOCS, GENERATED, PAGES, TABLES, refreshed
from tests.reading.samples import write

FILES, _, SETTINGS = (page.read_text(encoding="utf-8") for page in PAGES)
EXPORTS = (DOCS / "exports.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_tables_are_current(page):
    assert page.read_text(encoding="utf-8") == refreshed(page), "run: python -m tests.reading.reference"


def test_every_table_and_every_setting_is_there():
    assert {block[3] for block in GENERATED.finditer(FILES) if block[2] == "columns"} == set(TABLES)
    sections = {block[3] for block in GENERATED.finditer(SETTINGS)} | {"items"}
    assert [name for name in Settings.model_fields if name not in sections and f"| `{name}` |" not in SETTINGS] == []


@pytest.mark.parametrize("example", re.findall(r"```toml\n(.*?)```", FILES + SETTINGS + EXPORTS, re.DOTALL))
def test_the_examples_are_valid(tmp_path, example):
    write(tmp_path, "nvpipe.toml", example)
    assert read_settings(tmp_path) != Settings()
