import polars as pl
import pytest

from nvpipe.reading.input_file import AmbiguousCellError
from nvpipe.reading.sales import read_sales_frame
from nvpipe.reading.values.numbers import NumberStyle, parse_numbers
from nvpipe.workspace.settings import Settings
from tests.reading.samples import read_sales, refusal, sold


def read(cells, unit="money", **style):
    return parse_numbers(pl.Series(cells), NumberStyle(unit, **style))[0].to_list()


@pytest.mark.parametrize(
    ("written", "value"),
    {
        "1.200,5": 1200.5,
        "1,200.5": 1200.5,
        "1 200,5": 1200.5,
        "1\u202f200,5": 1200.5,
        "1'200.50": 1200.5,
        "1,23,456.5": 123456.5,
        "1.234.567": 1234567,
        "0,125": 0.125,
        ".5": 0.5,
        "1.2E+03": 1200,
        "$4.50": 4.5,
        "-$4.50": -4.5,
        "($4.50)": -4.5,
        "4,50 €": 4.5,
        "EUR 4,50": 4.5,
        "Fr. 4.50": 4.5,
        "R$ 4,50": 4.5,
        "4,-": 4,
        "4,- €": 4,
        "4-": -4,
        "−4": -4,
        "１２": 12,
    }.items(),
)
def test_spellings(written, value):
    assert read([written]) == [value]


@pytest.mark.parametrize(
    "written",
    [
        "six",
        "about 5",
        "5k",
        "50p",
        "50¢",
        "30%",
        "1-2",
        "1/2",
        "1 2",
        "1.2.3",
        "12,34,5",
        "inf",
        "NaN",
        "-",
        "2025-03-01",
    ],
)
def test_what_is_no_amount_of_money(written):
    assert read([written]) == [None]


def test_units_must_be_the_columns_own():
    assert read(["5 pcs", "2 Stk.", "3x", "2 dozen", "2 cases", "$5"], "units") == [5, 2, 3, None, None, None]
    assert read(["1.5 kg", "2 kg", "500 g"], "units") == [1.5, 2, None]
    assert read(["3 days", "2 weeks"], "days") == [3, None]


@pytest.mark.parametrize(
    ("cells", "style", "value"),
    [
        (["1.200", "2,5"], {}, 1200),
        (["1.200", "2.5"], {"separator": ";"}, 1.2),
        (["1.200", "950"], {"separator": ","}, 1.2),
        (["1.200", "950"], {"separator": ";"}, 1200),
        (["1,200", "950"], {"separator": ","}, 1200),
        (["1,200", "5"], {"separator": ",", "country": "US"}, 1200),
        (["1,250", "2"], {"separator": ";"}, 1.25),
        (["1.234", "2"], {"separator": "\t"}, 1.234),
        (["1.234", "5000"], {"separator": ";"}, 1.234),
        (["1.234"], {"decimal": ","}, 1234),
        (["1.234"], {"beside": lambda: [pl.Series(["0,45"])]}, 1234),
    ],
)
def test_the_rest_of_the_file_settles_a_doubtful_number(cells, style, value):
    assert read(cells, **style)[0] == value


@pytest.mark.parametrize(
    ("cells", "separator"),
    [
        (["1.234"], ";"),
        (["1,234", "2"], ","),
        (["1,200", "950"], ";"),
        (["1.234", "2,5", "2.5"], ";"),
        (["1,234"], "\t"),
    ],
)
def test_otherwise_it_is_not_guessed(cells, separator):
    with pytest.raises(AmbiguousCellError):
        read(cells, separator=separator)


def test_a_setting_that_the_column_contradicts_is_not_followed():
    with pytest.raises(AmbiguousCellError):
        read(["1.125", "2.5"], decimal=",")


def test_the_separator_and_the_country_must_agree():
    with pytest.raises(AmbiguousCellError):
        read(["1,250", "2"], separator=";", country="US")


@pytest.mark.parametrize("dtype", [pl.Float32, pl.Decimal(9, 3), pl.String])
def test_a_programs_numbers_are_never_in_doubt(dtype):
    frame = pl.DataFrame({"date": ["2025-03-01"] * 2, "sku": ["a", "b"], "qty": pl.Series([1.125, 950.0]).cast(dtype)})
    assert sold(read_sales_frame(frame, "till", Settings(country="DE"))) == {(1, "a"): 1.125, (1, "b"): 950}


def test_the_refusal_names_the_line_and_the_setting(tmp_path):
    content = "Datum;Artikel;Menge\n01.03.2025;a;2\n02.03.2025;a;1.234\n"
    assert refusal(read_sales, tmp_path, content) == (
        "sales/a.csv, line 3: The number '1.234' could be 1.234 or 1234. "
        'Set decimal = "." or "," under [sales] in nvpipe.toml.'
    )
    assert sold(read_sales(tmp_path, content, '[sales]\ndecimal = ","'))[2, "a"] == 1234
