import json
import subprocess
import sys

import polars as pl
import pytest
from typer.testing import CliRunner

from nvpipe.cli.calc import app
from nvpipe.errors import InputError

NEWSPAPER = "newsvendor --demand normal:1000,400 --price 1 --cost 0.25"
MAGAZINES = "newsvendor --demand table:50=2,60=5,70=11,80=15,90=10,100=5,110=3,120=1 --price 15 --cost 8"
FLAT = "--demand uniform:0,100 --price 4 --cost 1"
LOTS = "eoq --demand-rate 1000 --order-cost 10"
FROM_FILE = "newsvendor --price 4 --cost 1 --demand file:"


def calc(command):
    result = CliRunner().invoke(app, command.split(), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def answer(command):
    return json.loads(calc(f"{command} --json"))


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        (f"newsvendor {FLAT}", {"quantity": 75, "expected_profit": 112.5, "loss_probability": 0.1875}),
        (f"newsvendor {FLAT} --salvage -1 --goodwill 2 --holding 3", {"critical_ratio": 0.5, "quantity": 50}),
        (f"newsvendor {FLAT} --in-stock 95%", {"quantity": 95, "best_quantity": 75, "profit_given_up": 8}),
        (f"newsvendor {FLAT} --quantity 50", {"expected_profit": 100, "fill_rate": 0.75}),
        (f"newsvendor {FLAT} --pack 40", {"quantity": 80}),
        (f"newsvendor {FLAT} --max-order 50", {"quantity": 50}),
        (f"newsvendor {FLAT} --fixed-cost 8 --on-hand 60", {"quantity": 0, "reorder_point": 55, "order_up_to": 75}),
        (f"newsvendor {FLAT} --salvage 1 --quantity 100", {"expected_profit": 150}),
        ("newsvendor --demand uniform:0,100 --fill-rate 0.96", {"quantity": 80, "expected_profit": None}),
        ("newsvendor --demand samples:10,20 --fill-rate 0.95", {"quantity": 19}),
        ("newsvendor --demand poisson:4 --price 4 --cost 1", {"quantity": 5}),
        ("newsvendor --demand negative-binomial:2,2 --quantity 0", {"in_stock_probability": 0.25}),
        ("newsvendor --demand lognormal:100,75 --price 2 --cost 1", {"quantity": 80}),
        ("newsvendor --demand gamma:10,0 --price 2 --cost 1", {"quantity": 10, "z": None}),
        ("newsvendor --demand normal:9,1 --price 2 --cost 1 --salvage 1 --quantity 9", {"best_quantity": None}),
        (f"{NEWSPAPER} --z-table", {"quantity": 1272, "z": 0.68}),
        (f"{NEWSPAPER} --z-table --in-stock 0.95 --on-hand 60", {"quantity": 1600, "order_up_to": 1660}),
        ("payoff --demand samples:10,20 --price 5 --cost 2", {"quantity": 20, "perfect_information_value": 10}),
        ("simulate --demand normal:9,0 --price 5 --cost 2", {"quantity": 9, "mean_profit": 27, "sd_profit": 0}),
        (f"{LOTS} --holding 2", {"quantity": 100, "cost": 200, "cycle_time": 0.1}),
        (f"{LOTS} --holding-rate 20% --cost 10 --quantity 50", {"cost": 250, "best_quantity": 100, "saving": 50}),
        (f"{LOTS} --holding 2 --all-units 0=5,200=4.9", {"quantity": 200, "cost": 5150}),
        (f"{LOTS} --holding 2 --incremental 0=5,60=4.5", {"quantity": 200, "cost": 4900}),
        (f"{LOTS} --holding 2 --pack 60 --min-order 130", {"quantity": 180}),
        (
            "safety-stock --demand-mean 2 --demand-sd 1.5 --lead-time 4 --lead-time-sd 2 --in-stock 0.5",
            {"reorder_point": 8, "lead_time_demand_sd": 5},
        ),
        ("pipeline --demand-rate 40 --lead-time 2.5 --cost 3", {"inventory": 100, "value": 300}),
        ("seasonal --demand-rate 30 --season 10 --capacity 10 --holding 0.1", {"start_ahead": 20, "holding_cost": 300}),
        ("price --intercept 100 --slope 2 --cost 10", {"price": 30, "quantity": 40}),
        ("segments --segment 100,1 --segment 60,1 --cost 0", {"profit": 3400, "single_price": 40, "gain": 200}),
    ],
)
def test_worked_examples(command, expected):
    figures = answer(command)
    assert {key: figures[key] for key in expected} == pytest.approx(expected)
    assert "nan" not in calc(command).split()


def test_the_curve_passes_through_the_best_order():
    curve = answer(f"newsvendor {FLAT} --curve")["curve"]
    assert max(curve, key=lambda point: point["expected_profit"])["quantity"] == 75
    for point in curve:
        quantity = point["quantity"]
        assert point["expected_sales"] == pytest.approx(50 - max(100 - quantity, 0) ** 2 / 200)


def test_sensitivity_keeps_to_the_packs():
    moves = answer(f"{MAGAZINES} --pack 12 --sensitivity")["sensitivity"]
    assert len(moves) == 8 and all(move["quantity"] % 12 == 0 for move in moves)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("newsvendor --demand poisson:9 --price 3 --cost 4", "price, 3, is below the cost, 4"),
        (f"newsvendor {FLAT} --fixed-cost 200", "75, would add 112.50, which does not exceed the fixed cost of 200"),
        (f"newsvendor {FLAT} --on-hand 90", "stock on hand is enough"),
        (f"newsvendor {FLAT} --min-order 500", "smallest possible order, 500"),
        (f"newsvendor {FLAT} --in-stock 0.9 --max-order 50", "out of reach"),
        ("newsvendor --demand poisson:0.1 --price 3 --cost 2", "chance of only 10%"),
        ("newsvendor --demand normal:10,10 --price 3 --cost 1", "16% of demand below 0"),
        ("newsvendor --demand table:1=0.5,2=0.4 --price 3 --cost 1", "add up to 0.9"),
        ("price --intercept 10 --slope 2 --cost 6", "ends at a price of 5"),
    ],
)
def test_a_surprising_answer_says_why(command, words):
    assert words in calc(command)
    assert words in " ".join(answer(command)["notes"])


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("newsvendor --demand normal:100,-5 --price 2 --cost 1", "deviation of demand is -5"),
        ("newsvendor --demand normal:100 --price 2 --cost 1", "'100' should be MEAN,SD"),
        ("newsvendor --demand normal:100,x --price 2 --cost 1", "'x' is not a number"),
        ("newsvendor --demand normal:nan,1 --price 2 --cost 1", "'nan' is out of range"),
        ("newsvendor --demand weibull:1,2 --price 2 --cost 1", "no known kind"),
        ("newsvendor --demand table:1,2 --price 2 --cost 1", "'1' is not a pair"),
        ("newsvendor --demand poisson:3 --price 2", "without --cost"),
        (f"{NEWSPAPER} --salvage 0.3", "salvage value, 0.3, is above the cost, 0.25"),
        (f"{NEWSPAPER} --in-stock 100%", "100%"),
        (f"{NEWSPAPER} --quantity 0 --in-stock 0.9", "--quantity does not go with --in-stock"),
        (f"{NEWSPAPER} --min-order 9 --max-order 5", "--min-order 9 is above --max-order 5"),
        (f"{MAGAZINES} --z-table", "normal demand only"),
        (LOTS, "--holding or --holding-rate"),
        (f"{LOTS} --holding-rate 0.2", "Give --cost"),
        (f"{LOTS} --holding 2 --quantity 0", "quantity is 0"),
        (f"{LOTS} --holding 2 --pack 12 --max-order 10", "No lot of whole packs"),
    ],
)
def test_impossible_input_is_named(command, words):
    with pytest.raises(InputError, match=words):
        calc(command)


@pytest.mark.parametrize("mistake", ["--salvage 2", "--salvage 2,5"])
def test_bad_input_exits_with_2_and_no_traceback(mistake):
    done = subprocess.run(
        [sys.executable, "-m", "nvpipe", "calc", *f"{NEWSPAPER} {mistake}".split()], capture_output=True
    )
    assert (done.returncode, done.stdout) == (2, b"")
    assert b"salvage" in done.stderr and b"Traceback" not in done.stderr


@pytest.mark.parametrize(
    ("content", "option"),
    [
        ("demand\n1\n2.5\n4\n", ""),
        ("1\n2.5\n4", ""),
        ("Tag;Brötchen;Brot\nMo;1;9\nDi;2,5;9\nMi;;9\nDo;4;9\nSumme;7,5;36\n", "--column brötchen"),
    ],
)
def test_a_column_of_a_file(here, content, option):
    (here / "d.csv").write_text(content, encoding="utf-8")
    figures = answer(f"{FROM_FILE}d.csv {option}")
    assert (figures["demand_mean"], figures["quantity"]) == (2.5, 4)


@pytest.mark.parametrize("name", ["d.xlsx", "d.parquet"])
def test_a_column_of_a_typed_file(here, name):
    frame = pl.DataFrame({"day": ["a", "b"], "pies": [1.125, 3.875]})
    (frame.write_excel if name.endswith("xlsx") else frame.write_parquet)(here / name)
    assert answer(f"{FROM_FILE}{name} --column pies")["demand_mean"] == 2.5


def test_one_item_of_a_sales_file_has_zeros_on_the_days_it_did_not_sell(here):
    rows = "2025-01-01,jam,1\n2025-01-02,pie,4\n2025-01-02,pie,2\n2025-01-03,jam,1\n2025-01-05,pie,3\n"
    (here / "s.csv").write_text(f"date,sku,quantity\n{rows}")
    assert answer(f"{FROM_FILE}s.csv --sku pie")["demand_mean"] == 3
    assert "pick one with --sku" in calc(f"{FROM_FILE}s.csv --column quantity")
    with pytest.raises(InputError, match="'jam', 'pie'"):
        calc(f"{FROM_FILE}s.csv")


@pytest.mark.parametrize(
    ("content", "option", "words"),
    [
        ("a,b\n1,2\n3,many\n", "--column b", "d.csv, line 3: 'many' is not a demand"),
        ("a,b\n1,2\n3,-4\n", "--column b", "line 3: '-4' is not a demand"),
        ("a,b\n1,2\n", "--column c", "no column 'c'; its header has 'a', 'b'"),
        ("a,b\n1,2\n", "", "--column"),
        ("a,b\n1,\n", "--column b", "no numbers"),
        ("", "", "empty"),
    ],
)
def test_a_bad_file_is_named(here, content, option, words):
    (here / "d.csv").write_text(content)
    with pytest.raises(InputError, match=words):
        calc(f"{FROM_FILE}d.csv {option}")
