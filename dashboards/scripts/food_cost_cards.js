// An owner's month: stock value, waste, and food cost as it should have been against what it was.
import { card, numberColumn, picker, plainColumn, table, textColumn, tile } from "nvpipe/dom.js";
import * as format from "nvpipe/format.js";
import { codeAndPlace, linkTo, nameOf } from "nvpipe/lines.js";
import { el } from "nvpipe/render.js";
import { periodDays } from "nvpipe/run.js";
import { state } from "nvpipe/store.js";

const { count, moneyChange, percent, roundMoney, shortDate } = format;
const FLOWS = ["takings", "markdowns", "expected_cost", "compared_cost", "actual_cost", "waste_cost", "missing_cost", "unknown_periods"];
const AT_THE_CLOSE = ["stock_value", "items_without_stock", "items_not_counted", "items_without_deliveries", "items_without_cost"];
const BASES = {
  counted: "Counted",
  counted_later: "Counted later",
  no_count_needed: "Needs no count",
  not_counted: "Not counted",
  deliveries_missing: "Deliveries missing",
};

const distinct = (rows, field) => [...new Set(rows.map((row) => row[field]))];
const isSomething = (amount) => Math.abs(amount ?? 0) >= 0.005;
const hasMoney = (row) => row.takings !== null || row.expected_cost !== null;
const difference = (row) => (row.actual_cost === null ? null : row.actual_cost - row.compared_cost);
const isPartial = (row) => row.actual_cost !== null && isSomething(row.expected_cost - row.compared_cost);

/** A figure that no row knows stays unknown. Stock is not added up over time: it is that of the last week. */
function total(rows) {
  const sum = (among) => (field) => [field, among.reduce((sum, row) => (row[field] === null ? sum : sum + row[field]), null)];
  const last = rows.filter((row) => row.week === rows.at(-1).week);
  return Object.fromEntries([...FLOWS.map(sum(rows)), ...AT_THE_CLOSE.map(sum(last))]);
}

const totalsBy = (rows, field) => distinct(rows, field).map((value) => ({ [field]: value, ...total(rows.filter((row) => row[field] === value)) }));

function moneyColumns(rows) {
  const amount = (heading, field) => numberColumn(heading, (row) => roundMoney(row[field]));
  const ifAny = (heading, field) => rows.some((row) => isSomething(row[field])) && amount(heading, field);
  return [
    ifAny("Takings", "takings"),
    ifAny("Markdowns", "markdowns"),
    amount("Should have cost", "expected_cost"),
    rows.some(isPartial) && amount("Of that, checked", "compared_cost"),
    amount(rows.some(isPartial) ? "That did cost" : "Did cost", "actual_cost"),
    numberColumn("Difference", (row) => moneyChange(difference(row))),
    amount("Waste", "waste_cost"),
    ifAny("In unsold dishes", "unsold_cost"),
    ifAny("Missing", "missing_cost"),
    amount("Stock value", "stock_value"),
  ];
}

function tiles(month) {
  const ofTakings = (amount) => amount !== null && month.takings > 0 && `${percent(amount / month.takings, 1)} of takings`;
  const share = month.compared_cost > 0 && `${percent(Math.abs(difference(month)) / month.compared_cost, 1)} ${difference(month) < 0 ? "less" : "more"}`;
  // The two tiles must cover the same goods, or what is unchecked would pass for a saving.
  const expected = isPartial(month)
    ? tile("month-expected", "Checked food should have cost", roundMoney(month.compared_cost), format.joined([`All food: ${roundMoney(month.expected_cost)}`, ofTakings(month.expected_cost)]))
    : tile("month-expected", "Food should have cost", roundMoney(month.expected_cost), ofTakings(month.expected_cost));
  return el(
    "dl.tiles.card-body",
    expected,
    tile("month-actual", "It did cost", roundMoney(month.actual_cost), month.actual_cost === null ? "Needs counts and deliveries" : format.joined([moneyChange(difference(month)), share])),
    tile("month-waste", "Waste", roundMoney(month.waste_cost), month.waste_cost === null ? "None is on record" : ofTakings(month.waste_cost)),
    tile("month-stock", "Stock value", roundMoney(month.stock_value), month.items_without_stock > 0 ? `Without ${count(month.items_without_stock, "item")} of unknown stock` : "At cost, at the close"),
  );
}

function gaps(month) {
  const lacking = [
    month.items_not_counted > 0 && `${count(month.items_not_counted, "item")} for want of a count`,
    month.items_without_deliveries > 0 && `${count(month.items_without_deliveries, "item")} whose deliveries are not on record`,
  ].filter(Boolean);
  const notes = [
    isPartial(month) && "Food is checked where counts and deliveries show what it really cost.",
    lacking.length > 0 && `In the last of these weeks, the real cost is unknown for ${lacking.join(", and ")}.`,
    month.items_without_cost > 0 && `The costs leave out ${count(month.items_without_cost, "item")} with no cost in the items table.`,
    month.unknown_periods > 0 && `The usual amount stands in for unknown sales ${count(month.unknown_periods, "time")}.`,
  ].filter(Boolean);
  return notes.length > 0 && el("p.footnote", { id: "month-gaps" }, notes.join(" "));
}

function breakdown(by, weeks, month, shop) {
  if (by === "item") {
    const rows = state.tables.month_items.filter((row) => row.month === month && (!shop || state.lines[row.item].location === shop));
    const name = (line) => [el("a.item-link", { href: linkTo(line) }, nameOf(line)), el("small", format.joined(codeAndPlace(line)))];
    const columns = [textColumn("Item", (row) => name(state.lines[row.item])), moneyColumns(rows)];
    if (rows.length === 0) return el("p.empty", "A big catalogue keeps its items' figures for the last 14 weeks only.");
    const note = "The items that lost most come first, and a long list stops after those. What you make has its food cost under its ingredients.";
    return [table("The month by item", rows, columns, { first: 10 }), el("p.footnote", note)];
  }
  const rows = totalsBy(weeks, by);
  const label = by === "week" ? plainColumn("Week of", (row) => el("span.unbroken", shortDate(row.week))) : textColumn("Shop", (row) => row.location);
  return table(`The month by ${label.heading === "Shop" ? "shop" : "week"}`, rows, [label, moneyColumns(rows)], { first: 10 });
}

export function monthCard() {
  const all = state.tables.month_shops;
  if (!all.some(hasMoney)) return false;
  const months = distinct(all, "month").reverse();
  const [month, monthMenu] = picker("month-month", "Month", months.map((each) => [each, format.longMonth(each)]));
  const ofMonth = all.filter((row) => row.month === month);
  const shops = distinct(ofMonth, "location");
  const [shop, shopMenu] = picker("month-shop", "Shop", [["", "All shops"], ...shops.map((each) => [each, each])]);
  const ways = [["week", "By week"], ...(shops.length > 1 && !shop ? [["location", "By shop"]] : []), ["item", "By item"]];
  const [by, byMenu] = picker("month-by", "Break down", ways);
  const weeks = ofMonth.filter((row) => !shop || row.location === shop);
  const lastDay = format.dateOf(Math.min(format.dayOf(weeks.at(-1).week) + 6, periodDays - 1));
  const explanation =
    `${shortDate(weeks[0].week)} to ${shortDate(lastDay)}. What food should have cost follows from the sales and the recipes. ` +
    "What it did cost is the opening stock plus purchases, less the closing stock.";
  const head = { id: "month", title: "Food cost, waste and stock value", explanation, actions: [monthMenu, shops.length > 1 && shopMenu, byMenu] };
  return card(head, tiles(total(weeks)), breakdown(by, weeks, month, shop), gaps(total(weeks)));
}

export function itemWeeksCard(line, { weeks }) {
  const rows = weeks.filter((row) => row.basis !== null).map((row) => ({ ...row, compared_cost: row.expected_cost }));
  if (!rows.some(hasMoney)) return false;
  const title = "Food cost, waste and stock value";
  const columns = [plainColumn("Week of", (row) => [el("span.unbroken", shortDate(format.dateOf(row.day))), el("small", BASES[row.basis])]), moneyColumns(rows)];
  const explanation = line.made
    ? "You make this, so its food cost is under its ingredients."
    : "What it did cost is known where every delivery is on record. Goods that keep also need a count before and after.";
  return card({ id: "item-weeks", title, explanation }, table(title, rows.reverse(), columns, { first: 5 }));
}
