import subprocess
import sys
from datetime import time

import pytest

from nvpipe.reading.settings_file import read_settings
from nvpipe.workspace.settings import Settings
from tests.reading.samples import refusal, write


def read(folder, content):
    write(folder, "nvpipe.toml", content)
    return read_settings(folder)


def test_no_file_means_defaults(tmp_path):
    assert read_settings(tmp_path) == Settings()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_as_notepad_saves_it(tmp_path, encoding):
    content = 'country = "de"\r\ntime_zone = "Europe/Berlin"\r\n[items]\r\nsupplier = "Müller"\r\n'
    settings = read(tmp_path, content.encode(encoding))
    assert (settings.country, str(settings.zone), settings.items) == ("DE", "Europe/Berlin", {"supplier": "Müller"})


@pytest.mark.parametrize("written", ['"04:00"', '"4:00"', "04:00:00", "4"])
def test_day_ends_at(tmp_path, written):
    assert read(tmp_path, f"[sales]\nday_ends_at = {written}").sales.day_ends_at == time(4)


@pytest.mark.parametrize(
    ("content", "line", "words"),
    [
        ('contry = "DE"', 1, "Did you mean country?"),
        ("[forcast]\nmodel = 1", 1, "Did you mean forecast?"),
        ("[forecast]\n\nhistory = 9", 3, "Did you mean history_days?"),
        ("[items]\nprice = 2\nleadtime = 1", 3, "Did you mean lead_time_days?"),
        ('[items]\ncountry = "DE"', 2, "belongs at the top"),
        ('date_format = "%d/%m/%Y"', 1, "belongs under [sales]"),
        ('[items]\norder_days = ["Mon", "Tru"]', 2, "is not days such as"),
        ("[items]\ncost = -1", 2, "is below 0"),
        ("[items]\ncost = nan", 2, "finite number"),
        ("[items]\ncost = true", 2, "is not a number"),
        ('country = "Narnia"', 1, "two-letter ISO code"),
        ('country = "DE"\nsubdivision = "XX"', 2, "Use one of BB"),
        ('time_zone = "Berlin"', 1, "Did you mean Europe/Berlin?"),
        ('period = "month"', 1, "'day' or 'week'"),
        ('[forecast]\nmodel = "poison"', 2, "Did you mean poisson?"),
        ('[schedule]\ncron = "at three"', 2, "not a cron schedule"),
        ('[sales]\ndate_format = "DD/MM/YYYY"', 2, "%d/%m/%Y"),
        ('[sales]\nday_ends_at = "22:00"', 2, "closes before midnight"),
        ('[sales]\ncolumns = { Article = "sku" }', 2, "our name first"),
        ('[files."a.csv"]\nencoding = "klingon"', 2, "no encoding"),
        ('[files.stock]\ndecimals = ","', 2, "Did you mean decimal?"),
        ("[[limits]]\nbudget = 1\n[[limits]]\nbudget = 1\ncapacity = 2", 3, "either a budget or a capacity"),
        ("[[limits]]\nbudget = 1\n[[limits]]\nbudget = -1", 4, "greater than or equal to 0"),
        ("[limits]\nbudget = 1", 1, "[[limits]]"),
        ('[[sources]]\nname = "till"\nurl_env = "TILL"', 1, "sources.query is missing"),
        ("\ncountry = DE", 2, "text in quotes"),
        ("country = “DE”", 1, "straight quotes"),
        ("[items]\ncost = 2,5", 2, "decimal point"),
    ],
)
def test_a_mistake_is_named_with_its_line_and_cure(tmp_path, content, line, words):
    message = refusal(read, tmp_path, content)
    assert message.startswith(f"nvpipe.toml, line {line}: ")
    assert words in message


def test_every_mistake_is_listed_at_once(tmp_path):
    message = refusal(read, tmp_path, 'perod = "day"\ncountry = "XX"\n[backtest]\ndays = -1\n[items]\ncots = 1')
    assert [line.split(":")[0][-1] for line in message.splitlines()] == ["1", "2", "4", "6"]


@pytest.mark.parametrize("key", ["url_env", "url"])
def test_a_url_in_the_wrong_place_is_not_repeated(tmp_path, key):
    content = f'[[sources]]\nname = "till"\nquery = "select 1"\n{key} = "postgresql://shop:secret@db/till"'
    message = refusal(read, tmp_path, content)
    assert "url_env" in message
    assert "secret" not in message


def test_importing_the_settings_is_light():
    code = "import sys, nvpipe.workspace.settings; print({'polars', 'holidays', 'numpy'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
