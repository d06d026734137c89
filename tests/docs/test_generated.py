import pytest

from nvpipe.workspace.settings import Settings
from tests.docs.alert_texts import _worded, codes_in_the_source
from tests.docs.generated import GENERATED, INPUTS, NVPIPE, REFERENCE, refreshed
from tests.docs.pages import ROOT, links, name_of

TEXT = "".join(page.read_text(encoding="utf-8") for page in REFERENCE)


def asked_of(writer):
    return {argument for part in GENERATED.finditer(TEXT) if part[2] == writer for argument in part[3].split()}


@pytest.mark.parametrize("page", REFERENCE, ids=name_of)
def test_a_page_is_up_to_date(page):
    assert page.read_text(encoding="utf-8") == refreshed(page), "Run `make docs`."


def test_every_table_command_and_setting_is_there():
    assert asked_of("columns") == set(INPUTS)
    assert asked_of("command") == set(NVPIPE.commands)
    sections = asked_of("keys") | {"items"}
    assert [name for name in Settings.model_fields if name not in sections and f"| `{name}` |" not in TEXT] == []


def test_every_alert_is_there():
    raised = codes_in_the_source()
    assert {"stale_sales", "weather_unread", "supply_gap"} <= raised
    assert raised - asked_of("alerts") == set()


def test_the_index_has_every_page():
    index = ROOT / "docs/reference/README.md"
    assert {page.name for page in REFERENCE} - set(links(index)) == {index.name}


def test_an_alert_is_shown_with_stand_ins():
    template = "{skus:listed 5} {skus:one=has|have} {n:counted row} on {date:day}. {in_app:?Press.|Type {{it}}.}"
    assert _worded(template) == "‹items› have ‹number› rows on ‹date›. Type {it}."
