"""A run's summary in words and short tables: the same for the terminal, Prefect's artifact and notifications."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

import polars as pl

from nvpipe.facts import Fact
from nvpipe.language import ENGLISH, spoken, t, tc, tn
from nvpipe.pipeline.reporting.summary import WARNED_OF, RunSummary, in_spoken_words
from nvpipe.words import day_and_year, in_currency, number, printable, short_weekday, units, weekday

MAX_ORDERS = 30
MAX_ALERTS = 12
MAX_ALERTS_OF_A_KIND = 4
DOUBTS = ("luck", "sell_outs", "too_short")  # the verdicts that leave a gain in doubt


@dataclass(frozen=True)
class Heading:
    text: str
    kind: Literal["word", "number", "sentence"] = "word"


@dataclass(frozen=True)
class Section:
    """A title, sentences above a table, and sentences below it. All of it is plain text with no markup."""

    title: str
    above: tuple[str, ...] = ()
    headings: tuple[Heading, ...] = ()
    rows: tuple[tuple[str, ...], ...] = ()
    below: tuple[str, ...] = ()
    urgent: bool = False


def sections(summary: RunSummary, ordering: bool) -> list[Section]:
    warnings = warning_lines(summary)
    found = [
        Section(str(Fact("summary.read_first")), warnings, urgent=True) if warnings else None,
        orders_section(summary) if ordering else None,
        _alerts(summary),
        _backtest(summary),
    ]
    return [section for section in found if section]


def warning_lines(summary: RunSummary) -> tuple[str, ...]:
    return tuple(printable(in_spoken_words(summary, warning)) for warning in summary.warnings)


def alert_lines(summary: RunSummary) -> list[str]:
    """The alerts that ask for something, the weightiest first and one for each kind."""
    alerts = summary.alerts.filter(pl.col("severity") != "info", ~pl.col("code").is_in(WARNED_OF))
    kinds = alerts.with_columns(alike=pl.len().over("code") - 1).unique("code", keep="first", maintain_order=True)
    lines = []
    for alert in kinds.iter_rows(named=True):
        name, others = alert["name"] or alert["sku"], alert["alike"]
        about = tn("{names} and {n} more", "{names} and {n} more", others, names=name) if others else name
        message = in_spoken_words(summary, alert["message"])
        line = Fact("paper.labelled", label=about, text=message) if alert["sku"] else message
        lines.append(printable(str(line)))
    return lines


def orders_section(summary: RunSummary) -> Section:
    orders = summary.orders
    if orders.is_empty():
        return Section(t("Orders"), (str(Fact("summary.no_orders")),))
    series = pl.struct("location", "sku")
    if has_further := not summary.further_lines.is_empty():
        orders = pl.concat([orders, summary.further_lines]).sort("location", "supplier", "sku", maintain_order=True)
    orders = orders.with_columns(several_lines=series.is_duplicated())
    days = orders["order_date"].drop_nulls().unique().sort()
    title = t("Orders")
    if len(days) == 1:
        title = str(Fact("summary.orders_for", period=summary.period, date=_day(days[0], weekday)))
    spend = (pl.col("order_quantity") * pl.col("cost")).fill_null(0)
    placed = orders.filter(pl.col("order_quantity") > 0)
    total = (
        placed.filter(pl.col("made").is_null(), pl.col("supplied_from").is_null()).select(spend.sum()).item()
        + summary.delivery_charges
    )
    money = _money(total, summary) if total else None
    above = str(Fact("summary.to_order", wanted=placed.height, all=orders.height, in_lines=has_further, money=money))
    if uncounted := summary.orders["order_quantity"].null_count():
        above += f" {Fact('summary.count_first', items=uncounted)}"

    below: tuple[str, ...] = ()
    if orders.height > MAX_ORDERS:
        orders = orders.sort(spend, "order_quantity", descending=True, nulls_last=True, maintain_order=True)
        below = (str(Fact("summary.largest", shown=MAX_ORDERS, all=orders.height)),)
    several_places = summary.orders["location"].n_unique() > 1

    def line(order: dict[str, Any]) -> tuple[str, ...]:
        item = order["name"] or order["sku"]
        item += f" ({order['sku']})" if item.casefold() != order["sku"].casefold() else ""
        named = Fact(
            "summary.item",
            item=item,
            location=several_places and order["location"],
            ordered=len(days) > 1 and _day(order["order_date"]),
            due=order["several_lines"] and _day(order["delivery_date"], short_weekday),
        )
        quantity = "-" if order["order_quantity"] is None else units(order["order_quantity"])
        quantity += f" {order['unit']}" if order["unit"] and order["order_quantity"] is not None else ""
        quantity = str(Fact("summary.quantity", quantity=quantity, placed=order["placed_quantity"]))
        return printable(str(named)), quantity, printable(in_spoken_words(summary, order["reason"] or ""))

    headings = (
        Heading(t("Item")),
        Heading(tc("the quantity to order", "Order"), "number"),
        Heading(t("Why"), "sentence"),
    )
    return Section(title, (above,), headings, tuple(map(line, orders.head(MAX_ORDERS).iter_rows(named=True))), below)


def _alerts(summary: RunSummary) -> Section | None:
    alerts = summary.alerts.filter(~pl.col("code").is_in(WARNED_OF))
    if alerts.is_empty():
        return None
    shown = alerts
    if alerts.height > MAX_ALERTS:  # A thousand of one kind must not hide the only one of another.
        shown = alerts.filter(pl.int_range(pl.len()).over("code") < MAX_ALERTS_OF_A_KIND).head(MAX_ALERTS)
    several_places = pl.concat([alerts["location"], summary.orders["location"]]).drop_nulls().n_unique() > 1

    def line(alert: dict[str, Any]) -> tuple[str, ...]:
        item = f"{alert['name']} ({alert['sku']})" if alert["name"] else alert["sku"]
        place = alert["location"] if several_places or alert["sku"] is None else None
        about = Fact("summary.item", item=item, location=place, ordered=None, due=None) if item else place or ""
        severity = Fact("summary.severity", severity=alert["severity"])
        return str(severity), printable(str(about)), printable(in_spoken_words(summary, alert["message"]))

    hidden = alerts.height - shown.height
    return Section(
        t("Alerts"),
        # Only the terminal shows these headings.
        headings=(Heading("Level"), Heading("About"), Heading("What was found", "sentence")),
        rows=tuple(map(line, shown.iter_rows(named=True))),
        below=(str(Fact("summary.more_alerts", alerts=hidden, run=summary.run_id)),) if hidden else (),
    )


def _backtest(summary: RunSummary) -> Section | None:
    if summary.replayed is None:
        return None
    title = str(Fact("summary.replay.title", first=_day(summary.replayed[0]), last=_day(summary.replayed[1])))
    gains = {row["strategy"]: row for row in summary.gains.iter_rows(named=True) if row["profit"] is not None}
    if "nvpipe" not in gains:
        return Section(title, (str(Fact("summary.replay.no_profit")),))
    ours, best = gains.pop("nvpipe"), gains.pop("hindsight", None)
    without_weather = gains.pop("without_weather", None)
    most = best and _money(best["profit"], summary)
    above = str(Fact("summary.replay.earned", profit=_money(ours["profit"], summary), best=most))
    if rival := next((rule for rule in gains.values() if rule["headline"]), None):
        above += f" {_headline(rival, summary)}"

    def line(rule: dict[str, Any]) -> tuple[str, ...]:
        name, low, high = _rule_name(rule), rule["gain_low"], rule["gain_high"]
        if rule["series"] != ours["series"]:
            name = Fact("summary.replay.some_items", rule=name, some=rule["series"], all=ours["series"])
        elif (some := rule["periods"]) != ours["periods"]:
            name = Fact("summary.replay.some_periods", rule=name, some=some, all=ours["periods"], period=summary.period)
        interval = "-" if low is None else str(Fact("summary.replay.interval", low=low, high=high))
        closed = "-" if rule["gap_closed"] is None else number(rule["gap_closed"], ".0%")
        theirs, beside = round(rule["profit"]), round(rule["nvpipe_profit"])
        return str(name), number(theirs, ","), number(beside, ","), number(beside - theirs, "+,"), interval, closed

    below = _verdicts(list(gains.values()), summary)
    if without_weather:
        below.append(_weather(without_weather, summary))
    if gains:
        below.append(Fact("summary.replay.gap_closed"))
    if share := ours["censored_share"]:
        periods = summary.censored_periods
        below.append(Fact("summary.replay.sold_out", periods=periods, period=summary.period, share=share))
    profits = tc("a simple rule's profit", "Its profit"), tc("nvpipe's profit", "nvpipe's")
    figures = *profits, t("Gain"), t("95% interval"), t("Gap closed")
    headings = Heading("Rule"), *(Heading(text, "number") for text in figures)
    return Section(title, (above,), headings, tuple(map(line, gains.values())), tuple(map(str, below)))


def _headline(rival: dict[str, Any], summary: RunSummary) -> Fact:
    about = {"is_own": rival["strategy"] == "current", "rule": _rule_name(rival)}
    if rival["verdict"] == "sell_outs":
        return Fact("summary.replay.too_empty", low=rival["gain_low"], high=rival["gain_high"], **about)
    return Fact("summary.replay.headline", money=_money(abs(rival["gain"]), summary), more=rival["gain"] >= 0, **about)


def _weather(without: dict[str, Any], summary: RunSummary) -> Fact:
    gain = round(without["gain"], 2)
    amount = _money(abs(gain), summary) if gain else None
    return Fact("weather_earns", amount=amount, more=gain > 0, verdict=without["verdict"])


def _verdicts(rules: list[dict[str, Any]], summary: RunSummary) -> list[Fact]:
    verdicts = []
    for rule in rules:
        name, gain, verdict = _rule_name(rule), round(rule["gain"], 2), rule["verdict"]
        if gain < 0:
            verdicts.append(Fact("summary.replay.behind", rule=name, money=_money(-gain, summary), verdict=verdict))
        elif gain == 0:
            verdicts.append(Fact("summary.replay.level", rule=name))
        elif verdict in DOUBTS:
            verdicts.append(Fact("summary.replay.ahead", rule=name, money=_money(gain, summary), verdict=verdict))
    return verdicts or [Fact("summary.replay.ahead_of_all")] * bool(rules)


def _rule_name(rule: dict[str, Any]) -> Fact:
    return Fact("summary.replay.rule", rule=rule["strategy"])


def _day(day: date, name: Callable[[date], str] | None = None) -> str:
    """In English it is written as the commands take it, after the weekday's `name`."""
    if spoken() is not ENGLISH:
        return day_and_year(day)
    return f"{name(day)} {day}" if name else str(day)


def _money(amount: float, summary: RunSummary) -> str:
    return printable(in_currency(amount, summary.currency, with_cents=abs(amount) < 100))
