"""The input tables. Each column is defined here once, for reading, validation and the reference docs."""

from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

from nvpipe.columns import Column, Table
from nvpipe.workspace.maximums import MAX_AMOUNT, MAX_LEAD_TIME_DAYS
from nvpipe.workspace.settings import MODELS

Kind = Literal[
    "code",
    "text",
    "unit",
    "time",
    "time_of_day",
    "number",
    "share",
    "ratio",
    "change",
    "date",
    "season_day",
    "flag",
    "weekdays",
    "choice",
]
EVERY_DAY = 0b1111111
MAIN_LOCATION = "main"
LEAST_MARKDOWN = 0.2  # of the day's full price: a smaller discount is never clearance
OF_THE_DISH = "units of the sku"  # in a recipe, whose other quantities are of the ingredient
SALES_KEY = ("date", "location", "sku")
OFFER_KEY = ("supplier", "from_quantity", "pack_size", "lead_time_days")  # what tells two offers of an item apart


@dataclass(frozen=True)
class InputColumn(Column):
    """A column as users write it. A `required` one must be in the file and, unless `may_be_blank`, in every row.

    An entry of `ITEMS` is all that nvpipe knows of its column, so it has the last four fields too.
    """

    kind: Kind = "number"
    required: bool = False
    may_be_blank: bool = False
    default: float | str | None = None
    minimum: float = 0
    maximum: float = MAX_AMOUNT
    days_ahead: int | None = None
    not_before: str | None = None  # another date in its row
    choices: tuple[str, ...] = ()
    headers: str = ""  # what else files call it, as in synonyms.py
    label: str | None = None  # its name in the item's view, if it is shown there
    in_sql: bool = True  # the warehouse's table items has it, which takes a migration
    moves: Literal["nothing", "own", "any"] = "any"  # whose past orders the backtest replays when it changes

    @property
    def counts_goods(self) -> bool:
        return self.unit in ("units", OF_THE_DISH)


@dataclass(frozen=True)
class InputTable(Table):
    """`item` is the column that names what the quantities are of. If the table `blocks`, a bad row stops its order.

    The last four fields are for its grid in the app, which every table has. See `Editable` for what stands in for them.
    """

    columns: tuple[InputColumn, ...]
    item: str | None = "sku"
    blocks: bool = False
    key: tuple[str, ...] = ()  # The journal names rows by it, so a release can only add to its end.
    one_row_per_key: bool = False  # or else several rows with one key are each a row of their own
    title: str = ""
    row_name: str = ""

    def __getitem__(self, name: str) -> InputColumn:
        return next(column for column in self.columns if column.name == name)

    @property
    def required(self) -> list[str]:
        return [column.name for column in self.columns if column.required]


def _column(
    kind: Kind, sql_type: str, name: str, description: str, unit: str | None = None, **rules: Any
) -> InputColumn:
    return InputColumn(name, sql_type, description, unit, kind, **rules)


code = partial(_column, "code", "VARCHAR")
text = partial(_column, "text", "VARCHAR")
measure = partial(_column, "unit", "VARCHAR", "unit")
clock = partial(_column, "time", "SMALLINT")
time_of_day = partial(_column, "time_of_day", "VARCHAR")
choice = partial(_column, "choice", "VARCHAR")
day = partial(_column, "date", "DATE")
season_day = partial(_column, "season_day", "VARCHAR")
flag = partial(_column, "flag", "BOOLEAN")
weekdays = partial(_column, "weekdays", "UTINYINT", default=EVERY_DAY)
share = partial(_column, "share", "DOUBLE", maximum=1)
ratio = partial(_column, "ratio", "DOUBLE")
change = partial(_column, "change", "DOUBLE", minimum=-1)
number = partial(_column, "number", "DOUBLE")
units = partial(number, unit="units")
unit_money = partial(number, unit="money per unit")
days = partial(number, unit="days")

SKU = code("sku", "The item's code or name.", required=True)
LOCATION = code("location", "The location. Blank means every location.")
NAME = text("name", "The item's name, for the order sheet.", moves="nothing")
CATEGORY = text(
    "category", "The item's group, such as bread or drinks. A new item is first expected to sell like its category."
)
UNIT = measure("What the row's quantities are in, such as `g` or `case of 12`; blank means the item's unit.")
WORKING_DAYS = flag(
    "lead_in_working_days",
    "The lead time counts only Monday to Friday, without public holidays and the supplier's closed days.",
    moves="own",
    in_sql=False,
)
ANY_SKU = code("sku", "The item; blank means every item.")

SALES = InputTable(
    "sales",
    "What was sold.",
    (
        day("date", "The day of the sale, with or without its time.", required=True),
        clock("time", "The time of day, if it is not with the date."),
        code("location", "The location that sold it.", default=MAIN_LOCATION),
        SKU,
        units("quantity", "How much was sold. A row below 0 is a return.", required=True, minimum=-MAX_AMOUNT),
        UNIT,
        flag("sold_out", "The item ran out, so demand was at least the quantity."),
        units("stocked", "How much was on offer that day or week. If all of it sold, the item sold out."),
        units("ordered", "What the location ordered or was sent for that day or week. It stands in for `stocked`."),
        units("unsold", "What was left at closing. Added to the quantity, it stands in for `stocked`."),
        unit_money("price", "The price charged.", minimum=-MAX_AMOUNT),
        number("revenue", "The row's takings, used if there is no price.", "money", minimum=-1e12),
        unit_money("unit_discount", "Money off each unit, unless the price shows it already.", minimum=-MAX_AMOUNT),
        number("discount", "Money off the row, unless the price or revenue shows it already.", "money", minimum=-1e12),
        ratio("discount_percent", "A discount as a share of the price, such as `50%`.", minimum=-100, maximum=100),
        unit_money("cost", "What a unit cost on that day; `init` copies it to items.csv.", minimum=-MAX_AMOUNT),
        number("cost_of_goods", "What the row's goods cost, used if there is no cost.", "money", minimum=-1e12),
        units("returned", "Returned units, with or without a minus. They come off the quantity.", minimum=-MAX_AMOUNT),
        flag("is_return", "The row's quantity was returned, not sold."),
        flag("voided", "The row was voided or cancelled, and does not count."),
        text("status", "With a word such as `void`, the row does not count. With `refund`, it is a return."),
        text("type", "It is read like `status`."),
        NAME,
        text("variant", "A size or flavour, added to the item's name."),
        CATEGORY,
    ),
)

ITEMS = InputTable(
    "items",
    "What each item earns and costs, and how it is bought.",
    (
        LOCATION,
        SKU,
        NAME,
        CATEGORY,
        text("supplier", "Who it is ordered from.", moves="own",
            headers="vendor, supplier name, Lieferant, fournisseur, proveedor"),
        unit_money("price", "What it sells for.", label="Price", moves="own"),
        unit_money("cost", "What it costs to buy or make.", label="Cost", moves="own",
            headers="unit cost, cost per unit, cost price, cost per item, purchase price, buy price, supply price, "
            "Kosten, Stückkosten, Einkaufspreis, EK, EK-Preis, coût, coût unitaire, prix d'achat, coste, costo, "
            "coste unitario, costo unitario, precio de compra, cost of goods, COGS, product cost, item cost"),
        unit_money("salvage", "What a leftover still fetches, or below 0 what it costs to throw away. Blank means "
            "what leftovers have lately been sold off for, if the sales show any.", default=0,
            minimum=-MAX_AMOUNT, label="Leftover value", moves="own",
            headers="salvage value, Restwert, valeur résiduelle, valor residual"),
        unit_money("goodwill", "What a missed sale costs you on top of the margin.", default=0, label="Goodwill",
            moves="own", headers="goodwill cost, Fehlmengenkosten, coût de rupture, coste de rotura"),
        number("holding_cost", "What it costs to keep one unit in stock for a year.", "money per unit per year",
            default=0, label="Holding cost a year", moves="own",
            headers="carrying cost, Lagerkosten, coût de stockage, coste de almacenamiento"),
        number("order_cost", "What one order of the item costs, whatever its size.", "money per order", default=0,
            label="Order cost", moves="own",
            headers="ordering cost, Bestellkosten, coût de commande, coste de pedido"),
        days("shelf_life_days",
            "How long a unit can be sold, counting the day it arrives. Blank means one day (one week if you "
            "order by the week), or no limit if the item has a holding or order cost.",
            minimum=1, label="Shelf life", moves="own",
            headers="shelf life, Haltbarkeit, Haltbarkeit Tage, durée de vie, durée de conservation, vida útil"),
        days("lead_time_days", "The days from order to shelf.", default=0, maximum=MAX_LEAD_TIME_DAYS,
            label="Lead time", moves="own",
            headers="lead time, Lieferzeit, Lieferzeit Tage, délai, délai de livraison, plazo de entrega"),
        WORKING_DAYS,
        days("lead_time_sd_days", "By how many days the lead time usually varies: its standard deviation.", default=0,
            maximum=MAX_LEAD_TIME_DAYS, moves="own", in_sql=False, headers="lead time sd"),
        weekdays("order_days", "When it can be ordered, such as `Mon Thu`.", moves="own", in_sql=False,
            headers="Bestelltage, jours de commande, días de pedido"),
        weekdays("delivery_days", "When it can arrive, such as `Mon-Fri`.", moves="own", in_sql=False,
            headers="Liefertage, jours de livraison, días de entrega"),
        units("pack_size", "Orders are whole packs of this size; goods sold by weight default to less.", default=1,
            minimum=1e-6, moves="own",
            headers="case size, case pack, units per case, units per pack, pack, Gebinde, Gebindegröße, "
            "Packungsgröße, VPE, colisage, conditionnement, unidades por caja"),
        units("min_order", "The smallest quantity that can be ordered.", default=0, label="Minimum order", moves="own",
            headers="minimum order, minimum order quantity, min order qty, MOQ, Mindestbestellmenge, Mindestmenge, "
            "commande minimum, pedido mínimo"),
        units("max_stock", "The most that can be stored.", label="Maximum stock", moves="own",
            headers="maximum stock, Höchstbestand, Maximalbestand, stock maximum, stock max, stock máximo"),
        number("space", "How much of a shared capacity one unit takes.", default=1, moves="own", in_sql=False),
        choice("objective", "What the order aims at: profit, days in stock, or demand served.", default="profit",
            choices=("profit", "in_stock", "fill_rate"), label="Objective", moves="own",
            headers="Ziel, objectif, objetivo"),
        share("service_target", "The share of days in stock or of demand served to aim at, such as `95%`.",
            label="Service target", moves="own",
            headers="service level, Servicegrad, taux de service, nivel de servicio"),
        choice("model", "How it is forecast. Blank means as in the settings.", choices=MODELS, in_sql=False),
        measure("What its quantities, price and cost are per, such as `kg`. Blank means what its sales mostly use."),
        text("pack_name", "What a pack is called, such as `sack`.", moves="nothing",
            headers="pack type, packaging, Verpackung, Gebindeart, emballage, envase"),
        text("supplier_code", "The supplier's own number for the item.", moves="nothing",
            headers="supplier sku, vendor sku, vendor code, supplier item number, supplier product code, "
            "vendor product code, Lieferantenartikelnummer, référence fournisseur, código de proveedor"),
        flag("active", "No means that it is not ordered.", default=True, moves="own", in_sql=False,
            headers="is active, enabled, aktiv, actif, activo"),
        flag("ignore", "Not a product (a fee, a tip, a deposit): no forecast, order or alert.", default=False,
            moves="own", in_sql=False, headers="ignored, ignorieren, ignorer, ignorar"),
        code("replaces", "The code of the item whose sales this one takes over. The old one is no longer ordered.",
            headers="predecessor, ersetzt, Vorgänger, remplace, reemplaza, sustituye"),
        code("like", "For a new item: the code of an item to sell like, until its own sales take over.",
            label="Sells like", headers="sells like, similar to, like sku, like item, Vergleichsartikel"),
        units("expected_sales", "For a new item: what it should sell in a day (a week if you order by the week), "
            "until its own sales take over.",
            label="Expected sales", headers="erwarteter Absatz, ventes prévues, ventas previstas"),
        season_day("first_day", "When it goes on sale: a date, or a day of each year such as `11-01`.",
            headers="first date, available from, on sale from, season start, launch date, erster Tag, premier jour"),
        season_day("last_day", "Its last day on sale, written like `first_day`.",
            headers="last date, available until, on sale until, season end, letzter Tag, dernier jour"),
        choice("made", "For an item with a recipe: whether it is made to order, or made ahead by the "
            "production list.",
            default="to_order", choices=("to_order", "ahead"), headers="Herstellung, fabrication, elaboración"),
        flag("clears_leftovers", "Yes: what sells 20% or more below the day's full price is a leftover, not demand. "
            "No: every sale is demand. Blank means that nvpipe judges it.", label="Clears leftovers", moves="own",
            headers="clear leftovers, Abverkauf von Resten"),
        code("supplied_from", "Your own location that sends the item to this one, such as a bakehouse or a depot. The "
            "supplier, lead time, packs, order cost and recipe then apply there.", label="Sent from",
            headers="supplied by, sent from, source location, ship from, beliefert von, approvisionné par"),
        days("transfer_days", "From leaving that location to the shelf here.", default=0, maximum=MAX_LEAD_TIME_DAYS,
            moves="own", headers="transfer time, transit days, Transportdauer"),
        units("transfer_pack", "It is sent in whole packs of this size; goods sold by weight default to less.",
            default=1, minimum=1e-6, moves="own", headers="transfer pack size, transfer unit"),
        weekdays("transfer_on", "When it can leave that location, such as `Mon Thu`.", moves="own", in_sql=False),
    ),
    blocks=True, key=("sku", "location"), one_row_per_key=True, row_name="item",
)  # fmt: skip

STOCK = InputTable(
    "stock",
    "What is on hand, one row per batch.",
    (
        LOCATION,
        SKU,
        units(
            "on_hand",
            "What was counted. Blank means not counted, and a total below 0 is taken as 0; both raise an alert.",
            required=True,
            may_be_blank=True,
            minimum=-MAX_AMOUNT,
        ),
        day("date", "It was counted at this day's close. Blank means the last day of the sales.", days_ahead=366),
        day("expires", "The batch's last selling day."),
        UNIT,
        text("status", "Words such as `damaged` or `quarantine` mark stock that can't be sold."),
        text("bin", "Where it lies. The latest count of each place holds, and the places add up."),
        text("lot", "Its lot or batch number. Lots add up, also when they were counted on different days."),
        units("unsellable", "The part of the count that is damaged, expired or blocked."),
        flag("is_movement", "The row is a change of the stock, and adds to the item's other movements."),
        time_of_day("time", "When on that date it was counted. A count in the morning shows the day before's close."),
    ),
    blocks=True,
    key=("sku", "location", "date", "bin", "lot"),
    row_name="batch",
)

OPEN_ORDERS = InputTable(
    "open_orders",
    "What is on its way.",
    (
        LOCATION,
        SKU,
        units("quantity", "What is on order. A row below 0 corrects another.", required=True, minimum=-MAX_AMOUNT),
        units("received", "The part of the quantity that has arrived already."),
        day("due_date", "The day it is on the shelf at opening.", required=True, days_ahead=2 * MAX_LEAD_TIME_DAYS),
        text("status", "Words such as `draft`, `cancelled` or `received` drop the row."),
        UNIT,
    ),
    blocks=True,
    key=("due_date", "sku", "location"),
    row_name="open order",
)

CALENDAR = InputTable(
    "calendar",
    "Closed days, and things known in advance.",
    (
        day("date", "The day that the row is about.", required=True),
        LOCATION,
        ANY_SKU,
        flag("closed", "No trading that day. With a supplier: it takes no order and delivers nothing."),
        text("supplier", "As your items name it. Blank means that the row is about your own shop."),
        flag("no_orders", "The shop trades and deliveries come, but nobody orders that day."),
    ),
    key=("date", "location", "sku", "supplier"),
    one_row_per_key=True,
    title="Closed days",
    row_name="closed day",
)

OVERRIDES = InputTable(
    "overrides",
    "Quantities to order in place of nvpipe's.",
    (
        day("order_date", "The date of the order that it replaces.", required=True),
        LOCATION,
        SKU,
        units("quantity", "What to order instead.", required=True),
        text("note", "Why."),
        UNIT,
        day("delivery_date", "Which of the order's deliveries it replaces; blank means the first."),
        text("supplier", "Which supplier's line it replaces; blank means the first."),
    ),
    key=("order_date", "sku", "location", "delivery_date", "supplier"),
    one_row_per_key=True,
    title="Your own quantities",
    row_name="quantity",
)

DELIVERIES = InputTable(
    "deliveries",
    "What really arrived.",
    (
        day("date", "It is on the shelf at this day's opening.", required=True, days_ahead=366),
        LOCATION,
        SKU,
        units("quantity", "What arrived. It counts in place of the quantity that was ordered.", required=True),
        day("expires", "The batch's last selling day."),
        UNIT,
        text("status", "Words such as `rejected` or `in transit` drop the row."),
    ),
    blocks=True,
    key=("date", "sku", "location"),
    row_name="delivery",
)

WASTE = InputTable(
    "waste",
    "What was thrown away.",
    (
        day("date", "Thrown away at this day's close.", required=True, days_ahead=366),
        LOCATION,
        SKU,
        units("quantity", "What was thrown away. For goods that don't keep, 0 means sold out.", required=True),
        text("reason", "Why."),
        UNIT,
    ),
    key=("date", "sku", "location"),
)

EVENTS = InputTable(
    "events",
    "Markets, matches and other days that sell differently, past and coming.",
    (
        day("date", "Its day, or its first day.", required=True),
        text("name", "An event is expected to sell like earlier ones with the same name.", required=True),
        day("last_date", "Its last day, if it has several.", not_before="date"),
        LOCATION,
        ANY_SKU,
        text("category", "The items' group; blank means every group."),
        change("change", "Your own expectation, such as `+50%` or `-100%`. It is used as given."),
    ),
    key=("date", "name", "location", "sku", "category"),
    one_row_per_key=True,
    row_name="event",
)

PREORDERS = InputTable(
    "preorders",
    "Firm customer orders, which come on top of the forecast.",
    (
        day("date", "The day on which it is rung up in the sales.", required=True),
        LOCATION,
        SKU,
        units("quantity", "What customers have ordered.", required=True),
        UNIT,
        text("status", "Words such as `quote` or `cancelled` drop the row."),
    ),
    key=("date", "sku", "location"),
    title="Pre-orders",
    row_name="pre-order",
)

SUPPLIERS = InputTable(
    "suppliers",
    "Each supplier's terms.",
    (
        LOCATION,
        text("supplier", "As your items or offers name it.", required=True),
        number("order_cost", "Paid once per order, however many lines it has.", "money per order"),
        number("min_order_value", "The supplier's minimum. A smaller order is filled up to it, or waits.", "money"),
        number("free_delivery_from", "From this value on, there is no delivery charge.", "money"),
        days("lead_time_days", "For those of its items that have none of their own.", maximum=MAX_LEAD_TIME_DAYS),
        WORKING_DAYS,
        weekdays("order_days", "For those of its items that have none of their own.", default=None),
        weekdays("delivery_days", "For those of its items that have none of their own.", default=None),
        text("email", "The address that orders are sent to."),
        text("customer_number", "Your number with this supplier."),
        text("language", "The language of its orders, such as `de`, `fr-CH` or `Spanish`. Blank means the shop's."),
        time_of_day("cut_off", "The time on the order date by which an order must be in, such as `14:00`."),
        flag("mail_outlook", "Each order that is sent comes with the coming days' likely orders, as a forecast."),
        flag("autopilot", "Orders are placed and sent by themselves. The autopilot's largest order must be set."),
        number("autopilot_max_value", "The autopilot holds a location's order that is worth more, at cost.", "money"),
        number("autopilot_min_value", "The autopilot holds a location's order that is worth less.", "money"),
        time_of_day("autopilot_at", "The autopilot waits until this time. Blank means as soon as the sheet is made."),
    ),
    item=None,
    key=("supplier", "location"),
    one_row_per_key=True,
    row_name="supplier",
)

OFFERS = InputTable(
    "offers",
    "Other ways to buy an item, beside its usual supplier, pack and cost.",
    (
        LOCATION,
        SKU,
        text("supplier", "Who offers it: the usual supplier, or another.", required=True),
        unit_money("cost", "What one unit costs, not one pack.", required=True, minimum=1e-6),
        units("from_quantity", "From this quantity on, every unit of the line has that cost."),
        units("pack_size", "Blank means the item's own pack size.", minimum=1e-6),
        days("lead_time_days", "Blank means the supplier's lead time, or else the item's.", maximum=MAX_LEAD_TIME_DAYS),
        WORKING_DAYS,
        text("supplier_code", "The supplier's own number for the item."),
    ),
    blocks=True,
    key=("sku", "supplier", "location"),
    row_name="offer",
)

RECIPES = InputTable(
    "recipes",
    "What each dish or product is made of.",
    (
        LOCATION,
        SKU,
        code("ingredient", "An item, which may have a recipe of its own.", required=True),
        units("quantity", "What one batch takes of the ingredient.", required=True),
        measure("What the quantity is in, such as `g`; blank means the ingredient's unit."),
        ratio("yield", "The usable share, such as `80%`, or how many the recipe makes. Blank means 1.", minimum=1e-6),
        number(
            "makes",
            "What one batch makes, such as `8` or `2 l`. Blank means as on the recipe's other rows, or else 1.",
            OF_THE_DISH,
            minimum=1e-6,
        ),
        ratio("scrap", "The share that is lost, such as `10%`.", maximum=0.99),
    ),
    item="ingredient",
    blocks=True,
    key=("sku", "ingredient", "location"),
    row_name="ingredient",
)

LOCATIONS = InputTable(
    "locations",
    "Your shops, and the bakehouses, kitchens and depots that supply them.",
    (
        code("location", "As in the sales. A location that is listed here needs no sales.", required=True),
        text("name", "What its papers call it."),
        text("address", "Where goods are delivered, for its papers."),
        text("subdivision", "Its state or region, for its own holidays; blank means the setting."),
        number("latitude", "North of the equator, such as `48.7758`.", "degrees", minimum=-90, maximum=90),
        number("longitude", "East of Greenwich, such as `9.1829`.", "degrees", minimum=-180, maximum=180),
        code("like", "For a new shop: the location that it should sell like."),
        day("first_day", "The day on which a new shop opens."),
        time_of_day("cut_off", "Until this time on the order date, shops may change what it sends them."),
        flag("cut_off_day_before", "Yes: the cut-off is on the day before the order date, such as the evening before."),
    ),
    item=None,
    key=("location",),
    one_row_per_key=True,
    row_name="location",
)

PLANNER_TABLES = (
    ITEMS,
    STOCK,
    OPEN_ORDERS,
    DELIVERIES,
    WASTE,
    CALENDAR,
    EVENTS,
    PREORDERS,
    SUPPLIERS,
    OFFERS,
    RECIPES,
    LOCATIONS,
    OVERRIDES,
)
