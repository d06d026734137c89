import pytest
from babel.messages import Message

from nvpipe.facts import catalogue
from nvpipe.language import language_codes
from tests.languages import catalogues
from tests.languages.faults import faults, faults_of_template


@pytest.fixture(scope="module")
def english():
    return catalogues.english()


def entries(messages):
    return {(one.context, one.id, *sorted(file for file, _ in one.locations)) for one in messages if one.id}


@pytest.mark.parametrize("code", language_codes()[1:])
def test_each_message_is_translated_with_its_placeholders(code, english):
    translated = catalogues.read(code)
    assert entries(translated) ^ entries(english) == set(), "Run `make messages`."
    found = [f"{one.id!r} {fault}" for one in translated if one.id for fault in faults(one, translated.num_plurals)]
    assert not found, "\n".join(found)


def test_the_promised_languages_are_there():
    assert {"en", "de", "fr", "es"} <= set(language_codes())


def test_every_kind_of_fact_is_offered_for_translation(english):
    offered = {message.context for message in english}
    assert {kind for kind in catalogue() if not kind.startswith(catalogues.UNTRANSLATED)} <= offered


def test_a_call_inside_another_is_found_and_a_text_that_is_put_together_is_refused():
    source = 'x = [...t("A {b}", { b: `${tn("{n} day", "{n} days", 2)}` }), tc("a verb", "Count"), format.t(y), at(1)]'
    assert [call[1:] for call in catalogues.calls_in_page(source)] == [
        ("t", ["A {b}"]),
        ("tn", ["{n} day", "{n} days"]),
        ("tc", ["a verb", "Count"]),
    ]
    for source in "t(label)", "t(`A ${b}`)", 't("A " + b)', 'tn("{n} day", plural, 2)':
        with pytest.raises(ValueError, match="Write the text out"):
            list(catalogues.calls_in_page(source))


@pytest.mark.parametrize(
    ("english", "translated", "fault"),
    [
        ("{n:counted row} on {day:day}", "Am {day:full_date}: {n:counted Zeile|Zeilen}", None),
        ("{n:counted row}", "{n:counted Zeile}", "must spell out the plural of {n}"),
        ("{file} is empty", "{datei} ist leer", "has the unknown field {datei}"),
        ("{file} is empty", "Sie ist leer", "must show {file} as: text"),
        ("on {day:day}", "am {day}", "must show {day} as: date"),
        ("{share:.0%}", "{share:units}", "must show {share} as: percentage"),
        ("a {period:day=day|week=week}", "ein {period}", "must show {period} as: a choice of texts"),
        ("{role:staff=staff|planner}", "{role:personal=Personal|Planung}", "must have the choices ['staff']"),
        ("{late:?late|in time}", "zu spät", "no longer depends on {late}"),
        ("Run `nvpipe place`.", "Starten Sie `nvpipe bestellen`.", "lacks `nvpipe place`"),
        ("Run `a {x}` or `b {x}`.", "`a {x}` oder `b {x}` starten.", None),
        ("Run `nvpipe send {x}`.", "`nvpipe senden {x}` starten.", "lacks `nvpipe send"),
        ("the {day}{day:one=st|2=nd|th}", "der {day}.", None),
        ("{n:units}", "{n:einheiten}", "is no template"),
        ("{n}", "{n", "is no template"),
    ],
)
def test_a_wrong_template_is_found(english, translated, fault):
    found = list(faults_of_template(english, translated))
    assert found[0].startswith(fault) if fault else not found


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        (Message(("{n} day", "{n} days"), ("Ein Tag", "{n} Tage")), []),
        (Message(("{n} day", "{n} days"), ("Ein Tag", "Tage")), ["lacks {n}"]),
        (Message(("{n} day", "{n} days"), ("Ein Tag", "")), ["is not translated"]),
        (Message("From {shop}", "Von {laden}"), ["lacks {shop}", "has the unknown field {laden}"]),
        (Message("From {shop}", "Von {shop} {"), ["has a stray brace"]),
        (Message("Today", "Heute", flags=["fuzzy"]), ["is marked as fuzzy: its English has changed"]),
    ],
)
def test_a_wrong_label_is_found(message, expected):
    assert list(faults(message, plural_forms=2)) == expected
