"""Random tables, written in random spellings, must come back as they were."""

import csv
import gzip
import io
import random
from collections import defaultdict
from contextlib import suppress
from datetime import date, timedelta

import polars as pl
import pytest

from nvpipe.errors import InputError
from nvpipe.reading import sales
from nvpipe.reading.formats import cells, delimited
from nvpipe.reading.formats.delimited import split_rows
from nvpipe.reading.meaning import daily
from nvpipe.reading.values import distinct_rows, parsing
from tests.reading.samples import read_sales, read_table, workbook

pytestmark = pytest.mark.slow

SKUS = ["0042", "42", "Brötchen", "rye, sliced", 'pizza 12"', "a;b", "o'brien", "NA", "Crème brûlée", "1.234", "#7"]
HEADERS = [
    ("date", "location", "sku", "quantity"),
    ("DATUM", "Filiale", "Artikel", "Menge"),
    ("Date", "Magasin", "Produit", "Quantité"),
    ("Fecha", "Tienda", "Artículo", "Unidades"),
]
DATE_FORMATS = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d %b %Y", "%B %d, %Y", "%Y%m%d", "%d/%m/%Y 09:30"]
MARKS = [("", "."), (",", "."), ("", ","), (".", ","), ("\xa0", ","), ("'", ".")]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "cp1252"]


def spell(number, marks, negative="-{}"):
    digits = f"{abs(number):,.3f}".rstrip("0").rstrip(".").translate({ord(","): marks[0], ord("."): marks[1]})
    return negative.format(digits) if number < 0 else digits


def as_csv(rows, noise):
    content = io.StringIO()
    quoting = noise.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(content, delimiter=noise.choice(",;\t|"), quoting=quoting).writerows(rows)
    encoded = content.getvalue().encode(noise.choice(ENCODINGS))
    return gzip.compress(encoded) if noise.random() < 0.2 else encoded


def random_sales(noise, days, amounts):
    first = date(2024, 1, 1) + timedelta(noise.randrange(400))
    skus = noise.sample(SKUS, 3)
    return [
        (first + timedelta(day), location, sku, noise.choice(amounts))
        for day in range(days)
        for location in ("Köln", "7")
        for sku in noise.choices(skus, k=2)
    ]


def totals(rows):
    summed = defaultdict(float)
    for *key, quantity in rows:
        summed[tuple(key)] += quantity
    return pytest.approx(summed)


def report(rows, noise):
    """The rows with a header, in a random order of columns, among a report's furniture."""
    header = noise.choice(HEADERS)
    lines = [header, *rows]
    for extra in noise.sample([header, ("",) * 4, ("Total", "", "", "99")], noise.randrange(3)):
        lines.insert(noise.randint(1, len(lines)), extra)
    order = noise.sample(range(4), 4)
    return noise.choice([[], [["Sales report"], []], [["Date:", "1 May 2025"]]]) + [
        [line[at] for at in order] for line in lines
    ]


@pytest.mark.parametrize("seed", range(60))
def test_sales(tmp_path, seed):
    noise = random.Random(seed)
    rows = random_sales(noise, 20, [0, 3, 12, -2, 2.5, 0.125, 1.125, 1200, 1234.5])
    date_format, marks, negative = noise.choice(DATE_FORMATS), noise.choice(MARKS), noise.choice(["-{}", "({})", "{}-"])
    spelled = [(f"{day:{date_format}}", *series, spell(units, marks, negative)) for day, *series, units in rows]
    content = workbook(Sheet=report(rows, noise)) if seed % 6 == 0 else as_csv(report(spelled, noise), noise)
    file = read_sales(tmp_path, content)
    assert {row[:3]: row[3] for row in file.daily.rows()} == totals(rows)
    assert file.rejected.is_empty()


def test_a_short_file_is_read_rightly_or_refused(tmp_path):
    read = 0
    for seed in range(60):
        noise = random.Random(seed)
        rows = random_sales(noise, noise.randint(1, 3), [3, 950, 1200, 2345])
        date_format, marks = noise.choice(DATE_FORMATS), noise.choice([(",", "."), ("", "."), ("\xa0", ",")])
        spelled = [(f"{day:{date_format}}", *series, spell(units, marks)) for day, *series, units in rows]
        with suppress(InputError):
            file = read_sales(tmp_path, as_csv([HEADERS[0], *spelled], noise))
            assert {row[:3]: row[3] for row in file.daily.rows()} == totals(rows), seed
            read += 1
    assert 30 < read < 60


@pytest.mark.parametrize("seed", range(10))
def test_wide_sheets(tmp_path, seed):
    noise = random.Random(seed)
    days, skus = [date(2025, 3, 5) + timedelta(day) for day in range(12)], noise.sample(SKUS, 4)
    sold = {(day, "main", sku): noise.randrange(30) for day in days for sku in skus}
    date_format = noise.choice(DATE_FORMATS[:7])
    rows = [[f"{day:{date_format}}", *(sold[day, "main", sku] for sku in skus)] for day in days]
    table = [["Date", *skus], *rows] if seed % 2 else list(zip(["Item", *skus], *rows, strict=True))
    assert {row[:3]: row[3] for row in read_sales(tmp_path, as_csv(table, noise)).daily.rows()} == sold


@pytest.mark.parametrize("seed", range(15))
def test_items(tmp_path, seed):
    noise = random.Random(seed)
    marks, money = noise.choice(MARKS), noise.choice(["{}", "${}", "{} €", "CHF {}"])
    names = noise.choice(["Mon Tue Wed Thu Fri Sat Sun", "Mo Di Mi Do Fr Sa So", "lun. mar. mer. jeu. ven. sam. dim."])
    items = [
        (sku, noise.randrange(1, 300_000) / 100, noise.randrange(1, 128), noise.randrange(50, 100)) for sku in SKUS
    ]
    spelled = [
        (
            sku,
            money.format(spell(price, marks)),
            ", ".join(name for day, name in enumerate(names.split()) if mask >> day & 1),
            noise.choice([f"{target}%", spell(target / 100, marks)]),
        )
        for sku, price, mask, target in items
    ]
    content = as_csv([("SKU", "Unit Price", "order days", "Service-Level"), *spelled], noise)
    read = read_table(tmp_path, "items.csv", content).items.select("sku", "price", "order_days", "service_target")
    assert read.rows() == [(*item[:3], pytest.approx(item[3] / 100)) for item in items]


@pytest.mark.parametrize("seed", range(20))
def test_cells_and_lines_agree_with_the_csv_module(monkeypatch, seed):
    noise = random.Random(seed)
    monkeypatch.setattr(delimited, "CHUNK_BYTES", noise.choice([160, 1 << 20]))
    letters = noise.choice(["ab1", 'ab1,"', 'aaab1,"\n é'])
    rows = [["x" + "".join(noise.choices(letters, k=noise.randrange(4))) for _ in range(4)] for _ in range(40)]
    content = io.StringIO()
    csv.writer(content, lineterminator="\n").writerows(rows)
    reader, expected, line = csv.reader(io.StringIO(content.getvalue())), [], 1
    for row in reader:
        expected.append((*row, line))
        line = reader.line_num + 1
    assert split_rows(content.getvalue().encode(), 0, 1, ",", 4).cells.rows() == expected


@pytest.mark.parametrize("seed", range(12))
def test_a_big_file_is_read_as_a_small_one_is(tmp_path, monkeypatch, seed):
    noise = random.Random(seed)
    rows = random_sales(noise, 60, [0, 3, 2.5, -1])
    if seed % 2:
        rows = list({row[:3]: row for row in rows}.values())
    for _ in range(seed % 4):
        day, location, sku, _ = rows[at := noise.randrange(len(rows))]
        slips = [(day, location, sku, "six"), (day, location, f" {sku.upper()}", 1), ("2062-01-01", location, sku, 1)]
        rows[at] = noise.choice([*slips, (day, "", sku, 1), (day, location, sku, 1, 5)])
    table = [HEADERS[0], *rows]
    content = as_csv([row[:1] + row[2:] for row in table] if seed % 3 == 0 else table, noise)
    small = read_sales(tmp_path, content)
    monkeypatch.setattr(delimited, "CHUNK_BYTES", 1600)
    for module in (cells, parsing, daily, distinct_rows, sales):
        monkeypatch.setattr(module, "MANY_ROWS", 100)
    big = read_sales(tmp_path, content)
    assert isinstance(big.daily["sku"].dtype, pl.Categorical)
    assert (big.daily.rows(), big.rejected.rows(), big.alerts) == (
        small.daily.rows(),
        small.rejected.rows(),
        small.alerts,
    )
    assert big.unknown_days.equals(small.unknown_days)
