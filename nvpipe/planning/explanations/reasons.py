"""Each order's reason, in one sentence with its numbers."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from nvpipe.planning.suppliers.joint_orders import Verdict
from nvpipe.words import (
    about,
    amount,
    counted,
    day_and_date,
    day_and_month,
    how_often,
    in_packs,
    money,
    rough,
    units,
    weekday,
)

Row = Mapping[str, Any]
NOTABLE = 0.08  # of the usual level: a smaller influence isn't worth a mention


def reason(row: Row, daily: bool) -> str:
    """`row` is a row of `orders`, with the working figures that `sheet` adds to it."""
    sentence = _recommendation(row, daily)
    if row["wanted"] and row["delivered_share"] < 1:
        sentence += f", allowing for deliveries that bring {row['delivered_share']:.0%} of an order"
    if row["limited_by"] is not None:
        sentence += f', cut to {units(row["recommended_quantity"])} by the limit "{row["limited_by"]}"'
    if row["overridden"]:
        note = f" ({row['override_note']})" if row["override_note"] else ""
        return f"You set {units(row['order_quantity'])}{note}; otherwise: {sentence[0].lower()}{sentence[1:]}."
    return sentence + "."


def _recommendation(row: Row, daily: bool) -> str:
    if not row["orderable"]:
        return "No order can be worked out for this item, as its alert explains"
    if row["on_sale_from"] != row["delivery_date"] and not row["wanted"] and not row["expected_demand"]:
        if row["on_sale_from"] is not None:
            return f"No order yet: it goes on sale {_when(row['on_sale_from'], row['order_date'], daily)}"
        return (
            f"No order: it is replaced by {row['replaced_by']}"
            if row["replaced_by"]
            else "No order: its last day is past"
        )
    if not row["has_delivery"]:
        return "No order: there is no open delivery day in the coming weeks"
    if row["next_order_day"] != row["order_date"]:
        return f"Not an order day: the next is {weekday(row['next_order_day'])} {day_and_month(row['next_order_day'])}"
    if row["joint_quantity"] != row["wanted"] or (row["joint_cycle"] and row["wanted"]):
        return _with_the_supplier(row, daily)
    no_margin = row["objective"] == "profit" and (
        row["price"] < row["cost"] or row["price"] + row["goodwill"] == row["cost"]
    )
    if no_margin and row["wanted"] == 0:
        relation = "below" if row["price"] < row["cost"] else "no more than"
        return f"No order: the price of {money(row['price'])} is {relation} the cost of {money(row['cost'])}"
    if row["policy"] == "newsvendor":
        return _for_one_period(row, daily)
    if row["wanted"] is None:
        level = units(row["order_up_to"])
        if row["policy"] == "order_up_to":
            return f"No stock figure: order whatever brings stock and open orders up to {level}"
        point, lot = units(row["reorder_point"]), units(row["lot"])
        return f"No stock figure: if stock and open orders are below {point}, order {lot}"
    return _for_a_lot(row, daily) if row["policy"] == "reorder_point" else _for_the_cover(row, daily)


def _with_the_supplier(row: Row, daily: bool) -> str:
    """For a line that the supplier's terms have changed."""
    supplier, verdict, quantity = row["supplier"], row["joint_verdict"], row["joint_quantity"]
    minimum = f"{supplier}'s minimum of {amount(row['min_order_value'] or 0)}"
    charge = f"{supplier}'s delivery charge of {amount(row['supplier_order_cost'])}"
    if row["policy"] == "newsvendor":
        have = f"Expect about {about(row['expected_demand'])} {_when(row['delivery_date'], row['order_date'], daily)}"
    else:
        have = f"With {_stock_and_sales(row, daily)}"
    if quantity == 0:
        if verdict == Verdict.BELOW_MINIMUM:
            return f"{have}: {units(row['wanted'])} are wanted, but {minimum} can't be met at a profit, so no order"
        if verdict == Verdict.NOT_WORTH_CHARGE:
            return f"{have}: {units(row['wanted'])} are wanted, but the order would not earn back {charge}"
        return f"{have}: it can wait for the next order from {supplier}"
    order = f"order {in_packs(quantity, row['pack_size'], row['pack_name'], row['unit'])}"
    aim = f"to reach {minimum}"
    if verdict == Verdict.TO_FREE_DELIVERY:
        aim = f"to reach {supplier}'s free delivery from {amount(row['free_delivery_from'])}"
    added = quantity - row["joint_for_cycle"]
    if row["wanted"] == 0:
        if added <= 0 and row["supplier_order_cost"] > 0:
            aim = f"to share {charge}" if row["free_delivery_from"] is None else f"to today's order from {supplier}"
        name = row["name"] or row["sku"][0].upper() + row["sku"][1:]
        return f"{name} could wait, but is added {aim}: {have[0].lower()}{have[1:]}, {order}"
    if added > 0:
        return f"{have}: {order}, {units(added)} more than is needed now, {aim}"
    lasts = counted(round(row["joint_cycle"]), "day" if daily else "week")
    return f"{have}: {order}, to last until the next order from {supplier} in about {lasts}"


def _stock_and_sales(row: Row, daily: bool) -> str:
    have = f"{about(row['on_hand'])} on hand" + (f" and {units(row['on_order'])} on order" if row["on_order"] else "")
    selling = "using" if row["is_ingredient"] else "selling"
    return f"{have}, {selling} about {about(row['rate'])} a {'day' if daily else 'week'}"


def _for_one_period(row: Row, daily: bool) -> str:
    when = _when(row["delivery_date"], row["order_date"], daily)
    expect = f"Expect about {about(row['expected_demand'])} {when}{_influences(row, daily)}"
    if row["projected_stock"] > 0:
        expect += f", with {about(row['projected_stock'])} already there or on order"
    if row["objective"] != "profit":
        why = _target(row, daily)
    else:
        missed, left = row["price"] - row["cost"] + row["goodwill"], row["cost"] - row["salvage"]
        lacking = "each unit short loses sales worth" if row["is_ingredient"] else "a missed sale costs"
        why = f"as {lacking} {money(missed)} and a leftover {'costs ' * row['is_ingredient']}{money(left)}"
    if row["wanted"] == 0:
        return f"{expect}; {_why_none(row)}"
    if row["limited_by"] is not None:
        return f"{expect}; {why}, the order would be {_in_packs(row)}"
    sells_out = how_often(1 - row["wanted_in_stock"], "day" if daily else "week")
    return f"{expect}; {why}, order {_in_packs(row)}, which runs short {sells_out}"


def _for_the_cover(row: Row, daily: bool) -> str:
    expected, left = rough(row["expected_demand"]), rough(row["projected_stock"])
    covers = f"Covers {_span(row, daily)}: expect {units(expected)}{_influences(row, daily)}"
    by = (
        "on hand" + " or due" * (row["on_order"] > 0)
        if row["delivery_date"] == row["order_date"]
        else f"left by {_day(row['delivery_date'], row['order_date'], daily)}"
    )
    if row["ideal"] == 0:
        return (
            f"{covers}, and the {units(left)} {by} is enough" if left else f"{covers}, too little to be worth stocking"
        )
    # The safety stock takes up the rounding, so that the sum is right as written.
    makes = rough(row["ideal"])
    safety = round(makes + left - expected, 2)
    why_less = "to keep leftovers down" if row["objective"] == "profit" else "that the service target can spare"
    margin = f"plus {units(safety)} safety" if safety >= 0 else f"less {units(-safety)} {why_less}"
    total = f"{covers}, {margin}, less {units(left)} {by}, makes {units(makes)}"
    if row["wanted"] == 0:
        return f"{total}; {_why_none(row)}"
    return total if row["wanted"] == makes and row["pack_size"] == 1 else f"{total}; {_in_packs(row, short=True)}"


def _for_a_lot(row: Row, daily: bool) -> str:
    position = row["on_hand"] + row["on_order"]
    have = _stock_and_sales(row, daily)
    if row["wanted"] == 0:
        if position == 0 and row["ideal"] == 0:
            return f"No order yet: little will sell before a later one could come{_influences(row, daily)}"
        if position >= row["reorder_point"] > 0 or row["ideal"] == 0:
            return f"No order yet: with {have}, stock lasts; the reorder point is {units(row['reorder_point'])}"
        return f"With {have}: {_why_none(row)}"
    low = (
        f"below the reorder point of {units(row['reorder_point'])}"
        if position < row["reorder_point"]
        else f"stock may not last through {_day(row['cover_until'], row['order_date'], daily)}"
    )
    lasts = (
        f", about {about(row['wanted'] / row['rate'])} {'days' if daily else 'weeks'} of sales"
        if row["rate"] > 0
        else ""
    )
    if row["wanted"] >= row["most"]:
        why = "all that fits"
    elif row["bridging"]:
        why = "enough until the open order comes"
    elif row["wanted"] > row["lot"] or (row["eoq"] is not None and row["wanted"] > row["eoq"] + row["pack_size"]):
        why = "the least that will do"
    elif row["ends_first"] and (row["eoq"] is None or row["wanted"] < row["eoq"] - row["pack_size"]):
        why = f"what will sell by its last day, {day_and_month(row['on_sale_until'])}"
    elif row["shelf_life_days"] is not None and (row["eoq"] is None or row["wanted"] < row["eoq"] - row["pack_size"]):
        why = "what will sell before it expires"
    else:
        why = f"which balances the {money(row['order_cost'])} an order costs against holding it"
    return f"With {have}, {low}: order {_in_packs(row)}{lasts}, {why}"


def _why_none(row: Row) -> str:
    if row["most"] < max(row["pack_size"], row["min_order"]):
        return f"no order fits under the maximum stock of {units(row['max_stock'])}"
    if row["ideal"] <= 0:
        return (
            "no order is needed"
            if row["projected_stock"] > 0 or not row["expected_demand"]
            else "too little to be worth stocking"
        )
    if row["order_cost"] > 0:
        return f"an order would not earn back the {money(row['order_cost'])} that it costs"
    smallest = "minimum order" if row["min_order"] > row["pack_size"] else "pack"
    return f"a whole {smallest} of {units(max(row['min_order'], row['pack_size']))} would lose more than it earns"


def _target(row: Row, daily: bool) -> str:
    share = f"{units(100 * row['service_target'])}%"
    if row["objective"] == "fill_rate":
        return f"to serve {share} of demand"
    return f"to be in stock on {share} of {'days' if daily else 'weeks'}"


def _in_packs(row: Row, short: bool = False) -> str:
    quantity, pack = row["wanted"], row["pack_size"]
    text = f"order {units(quantity)}" if short else units(quantity)
    if pack > 1:
        packs = f"{units(count := round(quantity / pack))} pack{'s' * (count != 1)} of {units(pack)}"
        text = packs if short else f"{text} ({packs})"
    if row["policy"] != "reorder_point" and quantity >= row["most"] and row["ideal"] > quantity:
        return f"{text}, all that fits"
    return f"{text}, the minimum" if row["ideal"] < row["min_order"] and quantity < row["min_order"] + pack else text


def _influences(row: Row, daily: bool) -> str:
    """The two largest of the forecast's parts that are worth a mention."""
    if row["periods_off_sale"]:
        return f" (none sold for {counted(row['periods_off_sale'], 'day' if daily else 'week')})"
    names = {
        "production": "the production plan",
        "preorders": "pre-orders",
        "holiday": f"{row['occasion']}: {row['occasion_record']}"
        if row["occasion"]
        else row["holiday_name"] or "the holiday",
        "drivers": row["driver_name"] or "the calendar",
        "season": "the season",
    }
    if row["cover_until"] == row["delivery_date"]:
        names["weekday"] = f"a {weekday(row['delivery_date'])}"
    notable = [part for part in names if abs(row[part] or 0) >= max(NOTABLE * (row["usual_level"] or 0), 0.5)]
    if row["preorders"] and "preorders" not in notable:
        notable.append("preorders")
    notable.sort(key=lambda part: -abs(row[part]))
    ways = {
        part: "of it" if part in ("production", "preorders") else "more" if row[part] > 0 else "fewer"
        for part in notable[:2]
    }
    told = [f"{about(abs(row[part]))} {way} for {names[part]}" for part, way in ways.items()]
    return f" ({', '.join(told)})" if told else ""


def _day(day: date, today: date, daily: bool) -> str:
    return weekday(day) if daily and (day - today).days < 7 else day_and_month(day)


def _when(day: date, today: date, daily: bool) -> str:
    return f"on {_day(day, today, daily)}" if daily else f"in the week of {day_and_month(day)}"


def _span(row: Row, daily: bool) -> str:
    first, last = row["delivery_date"], row["cover_until"]
    if not daily:
        return (
            f"the week of {day_and_month(first)}"
            if first == last
            else f"the weeks of {day_and_month(first)} to {day_and_month(last)}"
        )
    near = (last - row["order_date"]).days < 7
    return " to ".join(weekday(day)[:3] if near else day_and_date(day) for day in sorted({first, last}))
