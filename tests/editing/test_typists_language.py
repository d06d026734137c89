"""Numbers, dates and words as they are typed on a page in another language."""

import pytest

from nvpipe.editing.typed_cells import read_quantity, read_typed
from nvpipe.editing.typists_language import typed_in
from nvpipe.errors import InputError
from nvpipe.language import Language
from nvpipe.workspace.input_tables import ITEMS
from nvpipe.workspace.settings import Settings


def typing(tag):
    return typed_in(Language(*tag.split("-")))


def cell(tag, column, text, **settings):
    with typing(tag):
        return read_typed([{column: text}], ITEMS, Settings(**settings))[0][column]


@pytest.mark.parametrize(
    ("tag", "country", "text", "unit", "meant"),
    [
        ("de", None, "1.200", None, 1200),
        ("de", None, "1,125", "kg", 1.125),
        ("de", None, "1,125 kg", "g", 1125),
        ("de", "DE", "1.200,5 kg", "kg", 1200.5),
        ("de", "DE", "2.5", "kg", 2.5),
        ("fr", None, "1\u202f200,5 kg", "kg", 1200.5),
        ("fr", None, "1 200", None, 1200),
        ("de-CH", "CH", "1’200.5 kg", "kg", 1200.5),
        ("de-CH", "CH", "1'200", None, 1200),
        ("de-CH", "CH", "1.125", "kg", 1.125),
        ("de-CH", "CH", "2,5", "kg", 2.5),
        ("es-MX", None, "1,200", None, 1200),
        ("es-MX", "MX", "1,200", "kg", 1200),
        ("es-MX", "MX", "1.125", "kg", 1.125),
    ],
)
def test_a_number_is_read_as_its_typist_writes_it(tag, country, text, unit, meant):
    with typing(tag):
        assert read_quantity(text, unit, Settings(country=country)) == meant


@pytest.mark.parametrize(
    ("tag", "country", "text", "unit", "fraction"),
    [
        ("de", "DE", "1.200", "kg", "1,2"),  # from a keypad that has only a point
        ("de", None, "1,200", None, "1,2"),
        ("de", "US", "1,200", "kg", "1,2"),
        ("es", "MX", "1.200", None, "1,2"),
        ("es-419", None, "1,200", "kg", "1.2"),  # Half of Latin America writes decimal commas.
        ("es-419", "CO", "1.200", "kg", "1.2"),
        ("de-CH", "CH", "1,200", "kg", "1.2"),
    ],
)
def test_what_could_be_a_thousand_times_more_is_refused_in_the_typists_style(tag, country, text, unit, fraction):
    with typing(tag), pytest.raises(InputError, match=f"could be 1200 or {fraction}"):
        read_quantity(text, unit, Settings(country=country))


@pytest.mark.parametrize("country", [None, "DE", "US"])
@pytest.mark.parametrize("tag", ["de", "es-MX"])
def test_what_a_box_is_filled_with_has_one_meaning(tag, country):
    with typing(tag):
        for unit in None, "kg":
            read = [read_quantity(text, unit, Settings(country=country)) for text in ("1,1250", "1.1250", "0,125")]
            assert read == [1.125, 1.125, 0.125]


@pytest.mark.parametrize(
    ("tag", "column", "text", "plain"),
    [
        ("de", "cost", "1.200,50\xa0€", "1200.5"),
        ("de-CH", "cost", "CHF\xa01’200.50", "1200.5"),
        ("fr", "service_target", "97,5\u202f%", "0.975"),
        ("de", "order_days", "Di", "Tue"),
        ("fr", "order_days", "di", "Sun"),
        ("es", "order_days", "do", "Sun"),
        ("es", "order_days", "L, X y V", "Mon Wed Fri"),
        ("es", "order_days", "de lunes a miércoles", "Mon Tue Wed"),
        ("es", "order_days", "todos los días", "Mon Tue Wed Thu Fri Sat Sun"),
        ("fr", "order_days", "du lun. au mer.", "Mon Tue Wed"),
        ("de", "order_days", "montags und Fr.", "Mon Fri"),
        ("fr", "order_days", "Mo Di", "Mon Tue"),
        ("de", "order_days", "Mon Thu", "Mon Thu"),
        ("de", "active", "Nein", "no"),
        ("fr", "active", "oui", "yes"),
        ("es", "active", "Sí", "yes"),
        ("de", "last_day", "3.4.2026", "2026-04-03"),
        ("fr", "last_day", "03/04/2026", "2026-04-03"),
        ("es-MX", "last_day", "3/4/26", "2026-04-03"),
        ("es-PA", "last_day", "03/04/2026", "2026-03-04"),
        ("fr", "last_day", "1er févr.", "02-01"),
        ("es", "last_day", "24-12", "12-24"),
    ],
)
def test_a_cell_is_read_in_its_typists_language(tag, column, text, plain):
    assert cell(tag, column, text) == plain


@pytest.mark.parametrize(
    ("tag", "text", "date_format"),
    [
        ("es", "03/04/2026", "%m/%d/%Y"),
        ("es-US", "03/04/2026", None),
        ("fr-CA", "03/04/2026", None),
        ("es", "01-11", None),
    ],
)
def test_a_date_that_could_be_two_days_is_refused(tag, text, date_format):
    with pytest.raises(InputError, match="could be"):
        cell(tag, "last_day", text, sales={"date_format": date_format})
