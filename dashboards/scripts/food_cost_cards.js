// An owner's month: stock value, waste, and food cost as it should have been against what it was.
import { card, numberColumn, picker, plainColumn, table, textColumn, tile } from "nvpipe/dom.js";
import * as format from "nvpipe/format.js";
import { withHelp } from "nvpipe/help.js";
import { t, tn } from "nvpipe/language.js";
import { codeAndPlace, linkTo, nameOf } from "nvpipe/lines.js";
import { el } from "nvpipe/render.js";
import { periodDays } from "nvpipe/run.js";
import { state } from "nvpipe/store.js";

const { moneyChange, percent, roundMoney, shortDate } = format;
const FLOWS = ["takings", "markdowns", "expected_cost", "compared_cost", "actual_cost", "waste_cost", "missing_cost", "unknown_periods"];
const AT_THE_CLOSE = ["stock_value", "items_without_stock", "items_not_counted", "items_without_deliveries", "items_without_cost"];
const SHOULD_COST = t("The cost of the food in what you sold, going by the sales and the recipes.");
const DID_COST = t("The stock at the start, plus what you bought, less the stock at the end.");
const BASES = {
  counted: t("Counted"),
  counted_later: t("Counted later"),
  no_count_needed: t("Needs no count"),
  not_counted: t("Not counted"),
  deliveries_missing: t("Deliveries missing"),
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
    ifAny(t("Takings"), "takings"),
    ifAny(withHelp(t("Lost by selling off"), t("How much less the leftovers that you sold off fetched than at their full price.")), "markdowns"),
    amount(withHelp(t("Should have cost"), SHOULD_COST), "expected_cost"),
    rows.some(isPartial) && amount(withHelp(t("Of that, checked"), t("The part for which counts and deliveries show what it really cost.")), "compared_cost"),
    amount(withHelp(rows.some(isPartial) ? t("That part did cost") : t("Did cost"), DID_COST), "actual_cost"),
    numberColumn(withHelp(t("Difference"), t("What the food did cost, less what it should have cost. A plus means that more was used than the sales explain.")), (row) => moneyChange(difference(row))),
    amount(t("Waste"), "waste_cost"),
    ifAny(withHelp(t("In unsold dishes"), t("The cost of the ingredients in what you made and did not sell.")), "unsold_cost"),
    ifAny(withHelp(t("Missing at counts"), t("The cost of what was gone at a count, with no sale or waste. A minus means that the count found more.")), "missing_cost"),
    amount(t("Stock value"), "stock_value"),
  ];
}

function tiles(month) {
  const ofTakings = (amount) => amount !== null && month.takings > 0 && t("{share} of takings", { share: percent(amount / month.takings, 1) });
  const size = { share: percent(Math.abs(difference(month)) / month.compared_cost, 1) };
  const share = month.compared_cost > 0 && (difference(month) < 0 ? t("{share} less", size) : t("{share} more", size));
  // The two tiles must cover the same goods, or what is unchecked would pass for a saving.
  const expected = isPartial(month)
    ? tile("month-expected", withHelp(t("Checked food should have cost"), SHOULD_COST), roundMoney(month.compared_cost), format.joined([format.labelled(t("All food"), roundMoney(month.expected_cost)), ofTakings(month.expected_cost)]))
    : tile("month-expected", withHelp(t("Food should have cost"), SHOULD_COST), roundMoney(month.expected_cost), ofTakings(month.expected_cost));
  return el(
    "dl.tiles.card-body",
    expected,
    tile("month-actual", withHelp(t("It did cost"), DID_COST), roundMoney(month.actual_cost), month.actual_cost === null ? t("Needs counts and deliveries") : format.joined([moneyChange(difference(month)), share])),
    tile("month-waste", t("Waste"), roundMoney(month.waste_cost), month.waste_cost === null ? t("None is on record") : ofTakings(month.waste_cost)),
    tile("month-stock", t("Stock value"), roundMoney(month.stock_value), month.items_without_stock > 0 ? tn("Without {n} item of unknown stock", "Without {n} items of unknown stock", month.items_without_stock) : t("At cost, at the end of these weeks")),
  );
}

function gaps(month) {
  const notes = [
    isPartial(month) && t("Food is checked where counts and deliveries show what it really cost."),
    month.items_not_counted > 0 &&
      tn("In the last of these weeks, {n} item was not counted, so its real cost is unknown.", "In the last of these weeks, {n} items were not counted, so their real cost is unknown.", month.items_not_counted),
    month.items_without_deliveries > 0 &&
      tn("In the last of these weeks, {n} item has no deliveries on record, so its real cost is unknown.", "In the last of these weeks, {n} items have no deliveries on record, so their real cost is unknown.", month.items_without_deliveries),
    month.items_without_cost > 0 && tn("The costs leave out {n} item with no cost in the table Items.", "The costs leave out {n} items with no cost in the table Items.", month.items_without_cost),
    month.unknown_periods > 0 && tn("In {n} case an item's sales are unknown, and its usual sales are used.", "In {n} cases an item's sales are unknown, and its usual sales are used.", month.unknown_periods),
  ].filter(Boolean);
  return notes.length > 0 && el("p.footnote", { id: "month-gaps" }, notes.join(" "));
}

function breakdown(by, weeks, month, shop) {
  if (by === "item") {
    const rows = state.tables.month_items.filter((row) => row.month === month && (!shop || state.lines[row.item].location === shop));
    const name = (line) => [el("a.item-link", { href: linkTo(line) }, nameOf(line)), el("small", format.joined(codeAndPlace(line)))];
    const columns = [textColumn(t("Item"), (row) => name(state.lines[row.item])), moneyColumns(rows)];
    if (rows.length === 0) return el("p.empty", t("With this many items, each one's figures are kept for the last 14 weeks only."));
    const note = t("The items that lost most come first, and a long list stops after those. What you make has its food cost under its ingredients.");
    return [table(t("The month by item"), rows, columns, { first: 10 }), el("p.footnote", note)];
  }
  const rows = totalsBy(weeks, by);
  const label = by === "week" ? plainColumn(t("Week of"), (row) => el("span.unbroken", shortDate(row.week))) : textColumn(t("Location"), (row) => row.location);
  return table(by === "week" ? t("The month by week") : t("The month by location"), rows, [label, moneyColumns(rows)], { first: 10 });
}

export function monthCard() {
  const all = state.tables.month_shops;
  if (!all.some(hasMoney)) return false;
  const months = distinct(all, "month").reverse();
  const [month, monthMenu] = picker("month-month", t("Month"), months.map((each) => [each, format.longMonth(each)]));
  const ofMonth = all.filter((row) => row.month === month);
  const shops = distinct(ofMonth, "location");
  const [shop, shopMenu] = picker("month-shop", t("Location"), [["", t("All locations")], ...shops.map((each) => [each, each])]);
  const ways = [["week", t("By week")], ...(shops.length > 1 && !shop ? [["location", t("By location")]] : []), ["item", t("By item")]];
  const [by, byMenu] = picker("month-by", t("What each row shows"), ways);
  const weeks = ofMonth.filter((row) => !shop || row.location === shop);
  const lastDay = format.dateOf(Math.min(format.dayOf(weeks.at(-1).week) + 6, periodDays - 1));
  const explanation = t("From {first} to {last}.", { first: shortDate(weeks[0].week), last: shortDate(lastDay) });
  const head = { id: "month", title: t("Food cost, waste and stock value"), explanation, actions: [monthMenu, shops.length > 1 && shopMenu, byMenu] };
  return card(head, tiles(total(weeks)), breakdown(by, weeks, month, shop), gaps(total(weeks)));
}

export function itemWeeksCard(line, { weeks }) {
  const rows = weeks.filter((row) => row.basis !== null).map((row) => ({ ...row, compared_cost: row.expected_cost }));
  if (!rows.some(hasMoney)) return false;
  const title = t("Food cost, waste and stock value");
  const columns = [plainColumn(t("Week of"), (row) => [el("span.unbroken", shortDate(format.dateOf(row.day))), el("small", BASES[row.basis])]), moneyColumns(rows)];
  const explanation = line.made
    ? t("You make this, so its food cost is under its ingredients.")
    : t("The real cost is known only if every delivery is on record. Goods that keep also need a count before and after.");
  return card({ id: "item-weeks", title, explanation }, table(title, rows.reverse(), columns, { first: 5 }));
}
