"""A user's own translation, as docs/reference/languages.md describes it, with the slips that an editor allows."""

import pytest

from nvpipe import facts, language
from nvpipe.facts import Fact
from nvpipe.language import language_named, speaking, t

EMPTY = Fact("file_empty.table", file="stock.csv")
ITALIAN = """msgid ""
msgstr ""
"Language: it\\n"
"Content-Type: text/plain; charset=utf-8\\n"

msgid "Today"
msgstr "Oggi"

msgctxt "file_empty.table"
msgid "{file} is empty."
msgstr "{file} è vuoto."
"""


@pytest.fixture
def said_with(tmp_path, monkeypatch):
    caches = language.language_codes, language._catalogue, language._translations, language.warn_of_translation

    def forget():
        for cached in (*caches, facts._wording, facts._compile):
            cached.cache_clear()

    def say(content):
        (tmp_path / "it.po").write_bytes(content)
        with speaking(language_named("it")):
            return t("Today"), str(EMPTY), str(EMPTY)

    monkeypatch.setattr(language, "TRANSLATIONS", tmp_path)
    forget()
    yield say
    forget()


@pytest.mark.parametrize("content", [ITALIAN.encode(), ITALIAN.replace("\n", "\r\n").encode("utf-8-sig")])
def test_a_further_language_is_one_file(said_with, content, caplog):
    assert said_with(content) == ("Oggi", "stock.csv è vuoto.", "stock.csv è vuoto.")
    assert not caplog.messages


def test_a_field_that_ends_in_a_dot_gets_no_second_one(said_with):
    said_with(ITALIAN.replace("{file} è vuoto.", "È vuoto: {file}.").encode())
    with speaking(language_named("it")):
        assert str(Fact("file_empty.table", file="13 gen.")) == "È vuoto: 13 gen."
        assert t("From {first} to {last}.", first="2 gen.", last="13 gen.") == "From 2 gen. to 13 gen."


@pytest.mark.parametrize("slip", ["{archivio} è", "{file è", "{file:money} è", "{file:soldi} è", "{@nessuno} è"])
def test_a_wrong_placeholder_leaves_that_message_in_english(said_with, slip, caplog):
    said = said_with(ITALIAN.replace("{file} è", slip).encode())
    assert said == ("Oggi", "stock.csv is empty.", "stock.csv is empty.")
    [warning] = caplog.messages
    assert 'it.po: The braces under msgctxt "file_empty.table" are wrong.' in warning


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        (ITALIAN.encode("cp1252"), "it.po: Line 11 is not UTF-8."),
        (ITALIAN.replace('"Oggi"', '"Og\ngi"').encode(), "it.po: Line 8 can't be read."),
    ],
)
def test_a_file_that_cannot_be_read_leaves_everything_in_english(said_with, content, fault, caplog):
    assert said_with(content) == ("Today", "stock.csv is empty.", "stock.csv is empty.")
    [warning] = caplog.messages
    assert fault in warning
