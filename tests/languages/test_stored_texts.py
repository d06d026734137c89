"""What a run stores is shown in the browser's language. A made-up language keeps the real translations out of it."""

import shutil

import pytest
from babel.messages import Catalog

from nvpipe import language
from nvpipe.errors import InputError
from nvpipe.holiday_names import holiday_name
from nvpipe.language import Language, speaking
from nvpipe.pipeline.changes import current_inputs_key
from nvpipe.pipeline.request import Request
from nvpipe.pipeline.runner import Runner
from nvpipe.stored_facts import reworded
from tests.app.serving import QUICK_SETTINGS, client_for
from tests.shops import LAST_DAY, Shop

SETTINGS = QUICK_SETTINGS + "[[limits]]\nbudget = 1000\n"
MARKED = {"accept-language": "eo"}


@pytest.fixture(autouse=True)
def marked_language(monkeypatch):
    """Esperanto, with each message in «marks», and 1,5 for 1.5."""
    codes = (*language.language_codes(), "eo")
    monkeypatch.setattr(language, "language_codes", lambda: codes)
    monkeypatch.setattr(Language, "form_for", lambda _, count, forms: forms[min(count != 1, len(forms) - 1)])
    monkeypatch.setattr(Language, "translation", marking(Language.translation))
    real = language._catalogue
    monkeypatch.setattr(language, "_catalogue", lambda code: Catalog(code) if code == "eo" else real(code))


def marking(translation):
    return lambda own, text, context=None: f"«{text}»" if own.code == "eo" else translation(own, text, context)


@pytest.fixture(scope="module")
def first_shop(tmp_path_factory):
    """Rye and spelt differ only in what their packs are called, so SQL has one reason for both."""
    shop = Shop(tmp_path_factory.mktemp("shop")).settings(SETTINGS).selling({"rye": 24, "spelt": 24, "tea": 3})
    flour = {"price": 4.5, "cost": 1, "pack_size": 12, "supplier": "Mill"}
    shop.table(
        "items.csv", [{"sku": "rye", "pack_name": "sack", **flour}, {"sku": "spelt", "pack_name": "box", **flour}]
    )
    shop.table("suppliers.csv", [{"supplier": "Mill", "order_cost": 1}])
    shop.write("sales/more.csv", f"date,sku,quantity\n{LAST_DAY},tea,3\n{LAST_DAY},jam,many\n").run(as_of=LAST_DAY)
    return shop


@pytest.fixture
def shop(first_shop, tmp_path):
    return Shop(shutil.copytree(first_shop.path, tmp_path / "shop"))


def overview(client, **headers):
    return client.get("/api/packed/overview", headers=headers).json()


def replan(shop):
    Runner(lambda _: None).run(Request(shop.path, replan=True))


def test_each_browser_gets_the_stored_texts_in_its_language(shop):
    client = client_for(shop)
    theirs, english = overview(client, **MARKED), overview(client)
    for table, column in ("sheet", "reason"), ("suppliers", "reason"), ("rejected", "reason"), ("limits", "name"):
        assert {text[0] for text in theirs[table][column] if text} == {"«"}, table
    assert theirs["alerts"]["wording"] and all(text.startswith("«") for text in theirs["alerts"]["wording"])
    assert theirs["alerts"]["message"] == english["alerts"]["message"] and "«" not in str(english)
    assert "3,50" in str(theirs["sheet"]["reason"]) and "3.50" in str(english["sheet"]["reason"])
    cost = client.get("/api/tables/items", headers=MARKED).json()["columns"][6]
    assert (cost["name"], cost["label"], cost["description"]) == ("cost", "«Cost»", "«What it costs to buy or make.»")


def test_items_with_one_reason_in_sql_keep_their_own_packs(shop):
    assert shop.value("SELECT count(DISTINCT reason) FROM latest_orders WHERE reason LIKE '%2 packs of 12%'") == 1
    sheet = overview(client_for(shop))["sheet"]
    reasons = dict(zip(sheet["sku"], sheet["reason"], strict=True))
    assert "2 sacks of 12" in reasons["rye"] and "2 boxes of 12" in reasons["spelt"]


def test_the_shops_language_is_that_of_sql_after_a_replan_but_not_of_an_english_browser(shop):
    english, stored = overview(client := client_for(shop)), shop.value("SELECT count(*) FROM stored_facts")
    shop.settings(f'language = "eo"\n{SETTINGS}')
    replan(shop)
    for query in "reason FROM latest_orders", "message FROM latest_alerts":
        assert shop.value(f"SELECT list(DISTINCT text[1]) FROM (SELECT {query}) AS stored(text)") == ["«"]
    assert shop.value("SELECT count(*) FROM stored_facts") == stored  # The first sheet's are gone.
    now = overview(client)
    assert now["sheet"]["reason"] == english["sheet"]["reason"] and "«" not in str(now)
    lacking = overview(client, **{"accept-language": "ja"})["alerts"]
    assert lacking["message"] == english["alerts"]["message"] and lacking["wording"][0].startswith("«")


def test_a_failed_run_is_told_of_in_the_browsers_language(shop):
    shop.settings(f'language = "xx"\n{SETTINGS}')
    with pytest.raises(InputError, match=r"line 1: nvpipe has no language 'xx'\. Choose one of en"):
        replan(shop)
    client = client_for(shop)
    error = client.get("/api/status", headers=MARKED).json()["error"]
    assert "«nvpipe has no language" in error and error == overview(client, **MARKED)["runs"]["error"][0]
    assert client.get("/api/status").json()["error"] == shop.value("SELECT max(error) FROM runs")


def test_the_key_of_inputs_that_cannot_be_read_is_the_same_in_any_language(shop):
    shop.write("items.xlsx", "")  # Two files of items are refused.
    with speaking(language.language_named("eo")):
        theirs = current_inputs_key(shop.path)
    assert theirs == current_inputs_key(shop.path) and " " not in theirs


@pytest.mark.parametrize("fact", [None, '{"kind": "gone"}', '{"kind": "limit_name", "old": 1}'])
def test_a_text_stays_as_stored_if_its_fact_is_of_another_release(fact):
    assert reworded("As stored.", fact) == "As stored."


@pytest.mark.parametrize(
    ("region", "english", "local"),
    [
        (None, "Labor Day; Ascension Day", "Erster Mai; Christi Himmelfahrt"),
        ("AT", "Labor Day", "Staatsfeiertag"),
        (None, "Founder's Day", "Founder's Day"),
    ],
)
def test_a_public_holiday_has_its_name_in_the_readers_country(monkeypatch, region, english, local):
    monkeypatch.setattr(language, "_translations", lambda code: {})
    with speaking(Language("de", region)):
        assert holiday_name(english) == local
