// The order book: what to count, an item's stock book, and what really came of the orders.
import { card, numberColumn, plainColumn, table, textColumn } from "nvpipe/dom.js";
import * as figures from "nvpipe/figures.js";
import * as format from "nvpipe/format.js";
import { withHelp } from "nvpipe/help.js";
import { t, tc, tn } from "nvpipe/language.js";
import { codeAndPlace, linkTo, nameOf } from "nvpipe/lines.js";
import { el } from "nvpipe/render.js";
import { state } from "nvpipe/store.js";

const { moneyChange, roundMoney, shortDate, units } = format;
const itemColumn = textColumn(t("Item"), ({ item }) => [
  el("a.item-link", { href: linkTo(state.lines[item]) }, nameOf(state.lines[item])),
  el("small", format.joined(codeAndPlace(state.lines[item]))),
]);

export function countCard() {
  if (state.tables.counts.length === 0) return false;
  const title = t("Worth counting today");
  const columns = [
    itemColumn,
    numberColumn(withHelp(t("Should be"), t("The stock that should be there, going by the last count and the deliveries and sales since then.")), (row) => (row.likely_stock === null ? format.UNKNOWN : format.about(row.likely_stock))),
    plainColumn(t("Last counted"), (row) => (row.last_counted === null ? tc("last counted", "never") : shortDate(row.last_counted))),
    textColumn(t("Why"), (row) => row.reason),
    numberColumn(withHelp(t("At stake"), t("The waste and missed sales that counting it today is expected to save you.")), (row) => format.money(row.worth)),
  ];
  const actions = el("a.button", { href: "count_sheet.html", target: "_blank" }, t("Count sheet"));
  return card({ id: "to-count", title, actions }, table(title, state.tables.counts, columns, { first: 5 }));
}

export function stockBookCard(line, { book }) {
  if (book.length === 0) return false;
  const title = t("Stock record");
  const moved = (heading, field) => numberColumn(heading, (row) => row[field] !== 0 && units(row[field]));
  const columns = [
    plainColumn(format.periodHeading, (row) => shortDate(format.dateOf(row.day))),
    moved(t("Delivered"), "delivered"),
    numberColumn(t("Sold"), (row) => (row.estimated ? [format.UNKNOWN, el("small", t("taken to be {quantity}", { quantity: format.about(row.sold) }))] : row.sold !== 0 && units(row.sold))),
    moved(t("Wasted"), "wasted"),
    moved(withHelp(t("Corrected"), t("What a count added or took away, and goods that sold although the record had none.")), "adjusted"),
    numberColumn(tc("stock that remains", "Left"), (row) => [units(row.closing), row.counted && el("small", t("counted"))]),
  ];
  const explanation = t("A placed order is taken to arrive whole unless a delivery says otherwise. A count corrects the record.");
  return card({ id: "stock-book", title, explanation }, table(title, book.toReversed(), columns, { first: 7 }));
}

export function weeksCard() {
  if (state.tables.weeks.length === 0) return false;
  const title = t("What you really earned, week by week");
  const amount = (heading, field) => numberColumn(heading, (row) => roundMoney(row[field]));
  const columns = [
    plainColumn(t("Week of"), (row) => shortDate(row.week)),
    amount(withHelp(t("Earned"), t("The margin on all sales, at each day's prices. Taken off are the waste, the missing stock, and the holding and order costs that are on record.")), "earned"),
    amount(withHelp(t("Waste"), t("The cost of what was thrown away, less its leftover value.")), "wasted"),
    amount(withHelp(t("Missing at counts"), t("The cost of what was gone at a count, with no sale or waste. A minus means that the count found more.")), "missing"),
    amount(withHelp(t("Missed sales"), t("An estimate of the margin that you lost because customers found the shelf empty.")), "missed"),
  ];
  const explanation = t("The last week may not be over yet.");
  return card({ id: "weeks", title, explanation }, table(title, state.tables.weeks, columns, { first: 8 }));
}

export function overridesCard() {
  const rows = state.tables.override_results;
  if (rows.length === 0) return false;
  const title = t("Which of your own quantities paid off");
  const columns = [
    plainColumn(t("Order date"), (row) => shortDate(row.order_date)),
    rows.some((row) => row.delivery_date !== row.order_date) && plainColumn(t("Delivery day"), (row) => shortDate(row.delivery_date)),
    itemColumn,
    numberColumn(t("Recommended"), (row) => units(row.recommended_quantity)),
    numberColumn(t("You ordered"), (row) => units(row.order_quantity)),
    numberColumn(figures.yourQuantitiesEarned(t("It earned")), (row) => [row.basis === "estimated" && "≈ ", moneyChange(row.gain)]),
  ];
  const [paid, gain] = [rows.filter((row) => row.gain > 0).length, rows.reduce((sum, row) => sum + row.gain, 0)];
  const explanation = tn("{paid} of {n} paid off: {money} in all.", "{paid} of {n} paid off: {money} in all.", rows.length, { paid: format.number(paid), money: moneyChange(gain) });
  return card({ id: "override-results", title, explanation }, table(title, rows, columns, { first: 5 }));
}
