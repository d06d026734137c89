// The order book: what to count, an item's stock book, and what really came of the orders.
import { card, numberColumn, plainColumn, table, textColumn } from "nvpipe/dom.js";
import * as format from "nvpipe/format.js";
import { codeAndPlace, linkTo, nameOf } from "nvpipe/lines.js";
import { el } from "nvpipe/render.js";
import { state } from "nvpipe/store.js";

const { moneyChange, period, roundMoney, shortDate, units } = format;
const itemColumn = textColumn("Item", ({ item }) => [
  el("a.item-link", { href: linkTo(state.lines[item]) }, nameOf(state.lines[item])),
  el("small", format.joined(codeAndPlace(state.lines[item]))),
]);

export function countCard() {
  if (state.tables.counts.length === 0) return false;
  const title = "Worth counting today";
  const columns = [
    itemColumn,
    numberColumn("Should be", (row) => (row.likely_stock === null ? format.UNKNOWN : format.about(row.likely_stock))),
    plainColumn("Last counted", (row) => (row.last_counted === null ? "never" : shortDate(row.last_counted))),
    textColumn("Why", (row) => row.reason),
    numberColumn("At stake", (row) => format.money(row.worth)),
  ];
  const actions = el("a.button", { href: "count_sheet.html", target: "_blank" }, "Count sheet");
  return card({ id: "to-count", title, actions }, table(title, state.tables.counts, columns, { first: 5 }));
}

export function stockBookCard(line, { book }) {
  if (book.length === 0) return false;
  const title = "Stock book";
  const moved = (heading, field) => numberColumn(heading, (row) => row[field] !== 0 && units(row[field]));
  const columns = [
    plainColumn(format.words(period), (row) => shortDate(format.dateOf(row.day))),
    moved("Delivered", "delivered"),
    numberColumn("Sold", (row) => (row.estimated ? [format.UNKNOWN, el("small", `taken to be ${format.about(row.sold)}`)] : row.sold !== 0 && units(row.sold))),
    moved("Wasted", "wasted"),
    moved("Corrected", "adjusted"),
    numberColumn("Left", (row) => [units(row.closing), row.counted && el("small", "counted")]),
  ];
  const explanation = "A placed order is taken to arrive whole unless a delivery says otherwise. Counts correct the book.";
  return card({ id: "stock-book", title, explanation }, table(title, book.toReversed(), columns, { first: 7 }));
}

export function weeksCard() {
  if (state.tables.weeks.length === 0) return false;
  const title = "What you really earned, week by week";
  const amount = (heading, field) => numberColumn(heading, (row) => roundMoney(row[field]));
  const columns = [
    plainColumn("Week of", (row) => shortDate(row.week)),
    amount("Earned", "earned"),
    amount("Thrown away", "wasted"),
    amount("Missing at counts", "missing"),
    amount("Missed sales", "missed"),
  ];
  const explanation = "The margin on all sales at each day's prices, less the losses and costs on record. Thrown away is after salvage. Missed sales are an estimate. The last week may be a part week.";
  return card({ id: "weeks", title, explanation }, table(title, state.tables.weeks, columns, { first: 8 }));
}

export function overridesCard() {
  const rows = state.tables.override_results;
  if (rows.length === 0) return false;
  const title = "Which of your changes paid";
  const columns = [
    plainColumn("Order date", (row) => shortDate(row.order_date)),
    rows.some((row) => row.delivery_date !== row.order_date) && plainColumn("For", (row) => shortDate(row.delivery_date)),
    itemColumn,
    numberColumn("nvpipe said", (row) => units(row.recommended_quantity)),
    numberColumn("You ordered", (row) => units(row.order_quantity)),
    numberColumn("It earned", (row) => [row.basis === "estimated" && "≈ ", moneyChange(row.gain)]),
  ];
  const [paid, gain] = [rows.filter((row) => row.gain > 0).length, rows.reduce((sum, row) => sum + row.gain, 0)];
  const explanation = `${format.number(paid)} of ${format.count(rows.length, "change")} paid: ${moneyChange(gain)} in all.`;
  return card({ id: "override-results", title, explanation }, table(title, rows, columns, { first: 5 }));
}
