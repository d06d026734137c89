"""Each order's reason, in one sentence with its numbers."""

from datetime import date

from nvpipe.demand.history.special_days import SCHOOL_HOLIDAYS
from nvpipe.facts import Fact, Fields
from nvpipe.planning.suppliers.joint_orders import Verdict
from nvpipe.stored_facts import fact_behind
from nvpipe.words import rough

NOTABLE = 0.08  # of the usual level: a smaller influence isn't worth a mention
NOTABLY_CLEARED = 0.5  # units a period
PARTS = ("production", "preorders", "holiday", "drivers", "season")


def reason(row: Fields, instead: Fact | None = None, offer: Fact | None = None, transfer: Fact | None = None) -> Fact:
    """`row` is a row of `orders`, with the working figures that `sheet` adds to it.

    The choice among offers may give a reason `instead` of the policy's, or say what the `offer` saves.
    """
    short = row["wanted"] and row["delivered_share"] < 1
    clearance = Fact.of("reason.clearance", row) if row["cleared"] >= NOTABLY_CLEARED and row["wanted"] else None
    return Fact.of(
        "reason.line",
        row,
        why=instead or _recommendation(row),
        limited_by=fact_behind(row["limited_by"]),
        offer=offer,
        transfer=transfer,
        short=short,
        prices=_own_price(row),
        clearance=clearance,
        goes_by=row.get("goes_by") if row["orderable"] else None,
    )


def _own_price(row: Fields) -> Fact | None:
    """Where the order is judged at another price than that of items.csv."""
    if row["expected_profit"] is None or row["is_ingredient"]:
        return None
    if row["loss_leader_target"] is not None:
        return Fact.of("reason.loss_leader", row, loss=max(-row["expected_profit"], 0))
    if abs(row["price"] - row["listed_price"]) < 0.005:
        return None
    return Fact.of("reason.own_price", row, several=row["cover_until"] != row["delivery_date"])


def occasion_record(row: Fields) -> Fact:
    """What an occasion has done before, from its row of `occasions`.

    >>> easter = {"name": "Easter", "kind": "holiday", "times_seen": 3, "past_effect": 4.83, "expected_effect": 4.5}
    >>> str(occasion_record(easter)), str(occasion_record(easter | {"times_seen": 1, "past_effect": 0.62}))
    ('Easter: 4.8 times the usual in the last 3 years', 'Easter: 62% of the usual last time')
    """
    row = {**row, "name": fact_behind(row["name"])}
    if row["kind"] == "expected":
        return Fact.of("reason.stated_occasion", row, change=row["expected_effect"] - 1)
    effect = row["expected_effect"] if row["past_effect"] is None else row["past_effect"]
    return Fact.of("reason.occasion", row, sort=row["kind"], effect=effect, is_larger=effect >= 1.05)


def _recommendation(row: Fields) -> Fact:
    if not row["orderable"]:
        return Fact("reason.not_orderable")
    if row["on_sale_from"] != row["delivery_date"] and not row["wanted"] and not row["expected_demand"]:
        if row["on_sale_from"] is not None:
            return Fact("reason.not_yet_on_sale", when=_when(row["on_sale_from"], row))
        return Fact.of("reason.off_sale", row)
    if not row["has_delivery"]:
        return Fact("reason.no_delivery_day")
    if row["next_order_day"] != row["order_date"]:
        return Fact.of("reason.no_order_day", row)
    if row["joint_quantity"] != row["wanted"] or (row["joint_cycle"] and row["wanted"]):
        return _with_the_supplier(row)
    if row["loss_leader_target"] is not None:
        row = {**row, "objective": "in_stock", "service_target": round(row["loss_leader_target"], 2)}
    no_margin = row["objective"] == "profit" and (
        row["price"] < row["cost"] or row["price"] + row["goodwill"] == row["cost"]
    )
    if no_margin and row["wanted"] == 0:
        return Fact.of("reason.no_margin", row, below=row["price"] < row["cost"])
    if row["policy"] == "newsvendor":
        return _for_one_period(row)
    if row["wanted"] is None:
        return Fact.of("reason.uncounted", row)
    return _for_a_lot(row) if row["policy"] == "reorder_point" else _for_the_cover(row)


def _with_the_supplier(row: Fields) -> Fact:
    """For a line that the supplier's terms have changed."""
    quantity = row["joint_quantity"]
    row = {
        **row,
        "have": Fact.of("reason.have", row, when=_when(row["delivery_date"], row)),
        "order": (quantity, row["pack_size"], row["pack_name"], row["unit"]),
        "verdict": Verdict(row["joint_verdict"]).name.lower(),
        "min_order_value": row["min_order_value"] or 0,
    }
    if quantity == 0:
        return Fact.of("reason.held_back", row)
    added = quantity - row["joint_for_cycle"]
    if row["wanted"] == 0:
        return Fact.of("reason.added", row, rides_along=added <= 0 and row["supplier_order_cost"] > 0)
    if added > 0:
        return Fact.of("reason.raised", row, added=added)
    return Fact.of("reason.for_the_cycle", row, cycle=round(row["joint_cycle"]))


def _for_one_period(row: Fields) -> Fact:
    when, has_stock = _when(row["delivery_date"], row), row["projected_stock"] > 0
    expect = {"when": when, "influences": _influences(row), "has_stock": has_stock}
    if row["wanted"] == 0:
        return Fact.of("reason.none_for_a_period", row, **expect, why=_why_none(row))
    if row["objective"] == "profit":
        missed, left = row["price"] - row["cost"] + row["goodwill"], row["cost"] - row["salvage"]
        why = Fact.of("reason.for_profit", row, missed=missed, left=left)
    else:
        why = Fact.of("reason.for_a_target", row, percent=100 * row["service_target"])
    how_often = _how_often(1 - row["wanted_in_stock"], row["period"])
    order = _in_packs("reason.quantity", row)
    return Fact.of("reason.for_a_period", row, **expect, why=why, order=order, how_often=how_often)


def _for_the_cover(row: Fields) -> Fact:
    expected, left = rough(row["expected_demand"]), rough(row["projected_stock"])
    first, last, today = row["delivery_date"], row["cover_until"], row["order_date"]
    covers = {"near": (last - today).days < 7, "several": first != last, "influences": _influences(row)}
    stock = {"left": left, "left_by": None if first == today else _day(first, row), "some_due": row["on_order"] > 0}
    if row["ideal"] == 0:
        return Fact.of("reason.covered", row, **covers, **stock, expected=expected)
    # The safety stock takes up the rounding, so that the sum is right as written.
    makes = rough(row["ideal"])
    safety = round(makes + left - expected, 2)
    outcome = None
    if row["wanted"] == 0:
        outcome = _why_none(row)
    elif row["wanted"] != makes or row["pack_size"] != 1:
        outcome = _in_packs("reason.rounded", row)
    sums = {"expected": expected, "safety": abs(safety), "spare": safety < 0, "makes": makes}
    return Fact.of("reason.for_the_cover", row, **covers, **stock, **sums, outcome=outcome)


def _for_a_lot(row: Fields) -> Fact:
    position, wanted, eoq = row["on_hand"] + row["on_order"], row["wanted"], row["eoq"]
    if wanted == 0:
        if position == 0 and row["ideal"] == 0:
            return Fact("reason.too_early", influences=_influences(row))
        if position >= row["reorder_point"] > 0 or row["ideal"] == 0:
            return Fact.of("reason.stock_lasts", row)
        return Fact.of("reason.no_lot", row, why=_why_none(row))
    is_small = eoq is None or wanted < eoq - row["pack_size"]
    if wanted >= row["most"]:
        why = Fact("reason.all_that_fits")
    elif row["bridging"]:
        why = Fact("reason.bridging")
    elif wanted > row["lot"] or (eoq is not None and wanted > eoq + row["pack_size"]):
        why = Fact("reason.least")
    elif row["ends_first"] and is_small:
        why = Fact.of("reason.until_its_last_day", row)
    else:
        why = Fact.of("reason.until_it_expires" if row["shelf_life_days"] and is_small else "reason.economic", row)
    by = None if position < row["reorder_point"] else _day(row["cover_until"], row)
    order, lasts = _in_packs("reason.quantity", row), wanted / row["rate"] if row["rate"] > 0 else None
    return Fact.of("reason.for_a_lot", row, may_run_out_by=by, order=order, lasts=lasts, why=why)


def _why_none(row: Fields) -> Fact:
    smallest = max(row["pack_size"], row["min_order"])
    if row["most"] < smallest:
        return Fact.of("reason.none_fits", row)
    if row["ideal"] <= 0:
        return Fact(
            "reason.none_needed" if row["projected_stock"] > 0 or not row["expected_demand"] else "reason.too_little"
        )
    if row["order_cost"] > 0:
        return Fact.of("reason.not_worth_the_order_cost", row)
    return Fact.of("reason.smallest_too_large", row, is_minimum=row["min_order"] > row["pack_size"], smallest=smallest)


def _in_packs(kind: str, row: Fields) -> Fact:
    quantity, pack, least = row["wanted"], row["pack_size"], row["min_order"]
    at_most = row["policy"] != "reorder_point" and row["ideal"] > quantity >= row["most"]
    at_least = row["ideal"] < least and quantity < least + pack
    packs, order = round(quantity / pack) if pack > 1 else None, (quantity, pack, row["pack_name"], row["unit"])
    return Fact.of(kind, row, packs=packs, order=order, at_most=at_most, at_least=at_least)


def _how_often(chance: float, period: str) -> Fact:
    """
    >>> str(_how_often(0.25, "day")), str(_how_often(0.7, "week"))
    ('1 day in 4', '7 weeks in 10')
    """
    if chance < 0.005:
        return Fact("reason.almost_never")
    if chance > 0.95:
        return Fact("reason.nearly_always", period=period)
    times, of = (1, round(1 / chance)) if chance < 0.36 or abs(chance - 0.5) < 0.05 else (round(chance * 10), 10)
    return Fact("reason.times_in", times=times, of=of, period=period)


def _influences(row: Fields) -> list[Fact]:
    """The two largest of the forecast's parts that are worth a mention."""
    if row["periods_off_sale"]:
        return [Fact.of("reason.none_sold", row)]
    parts = (*PARTS, "weekday") if row["cover_until"] == row["delivery_date"] else PARTS
    least = max(NOTABLE * (row["usual_level"] or 0), 0.5)
    notable = [part for part in parts if abs(row[part] or 0) >= least]
    if row["preorders"] and "preorders" not in notable:
        notable.append("preorders")
    notable.sort(key=lambda part: -abs(row[part]))
    return [_influence(part, row) for part in notable[:2]]


def _influence(part: str, row: Fields) -> Fact:
    holiday, driver = row["holiday_name"], row["driver_name"]
    names = {
        "holiday_name": Fact("occasion.holiday", name=holiday) if holiday and part == "holiday" else None,
        "driver_name": Fact("school_holidays") if driver == SCHOOL_HOLIDAYS else driver,
    }
    return Fact.of("reason.influence", row, part=part, size=abs(row[part]), more=row[part] > 0, **names)


def _day(day: date, row: Fields) -> Fact:
    return Fact("reason.day", date=day, near=row["period"] == "day" and (day - row["order_date"]).days < 7)


def _when(day: date, row: Fields) -> Fact:
    return Fact("reason.when", date=day, near=(day - row["order_date"]).days < 7, period=row["period"])
