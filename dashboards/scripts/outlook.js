// The Outlook view: what will probably be made and ordered in the coming days, and what that costs.
import { card, numberColumn, pageHead, picker, table, textColumn } from "nvpipe/dom.js";
import { dateOf, joined, percent, roundMoney, shortDate, units } from "nvpipe/format.js";
import { withHelp } from "nvpipe/help.js";
import { t, tc, tn } from "nvpipe/language.js";
import { codeAndPlace, linkTo, nameOf } from "nvpipe/lines.js";
import { alphabetically, dayAndMonth } from "nvpipe/local.js";
import { textCell } from "nvpipe/overrides_csv.js";
import { records, unpack } from "nvpipe/packed.js";
import { el } from "nvpipe/render.js";
import { periodDays, weekly } from "nvpipe/run.js";
import { state, update } from "nvpipe/store.js";

const MADE_HERE = t("Made here");
const NO_SUPPLIER = t("No supplier");
const BY = [
  ["starts", weekly ? t("By the week it is ordered or made") : t("By the day it is ordered or made")],
  ["arrives", weekly ? t("By the week it is on the shelf") : t("By the day it is on the shelf")],
];
let requested = null;

/** One row for each item and supplier, with its lines. */
function rowsOf(parts, series) {
  const rows = new Map();
  for (const line of records(parts.lines)) {
    const [item, key] = [series[line.item], `${line.item} ${line.supplier ?? ""}`];
    const supplier = item.made ? MADE_HERE : (line.supplier ?? item.supplier ?? NO_SUPPLIER);
    if (!rows.has(key)) rows.set(key, { item, supplier, lines: [] });
    rows.get(key).lines.push(line);
  }
  return [...rows.values()].sort((one, other) => one.item.item - other.item.item);
}

/** It is big, so it is loaded only for this view. */
async function request(run, series) {
  if (requested === run) return;
  requested = run;
  const plan = await unpack(run.served ? `plan/${run.run_id}` : "plan")
    .then(JSON.parse)
    .then((parts) => ({ rows: rowsOf(parts, series), spend: records(parts.spend), codes: new Map(records(parts.codes).map((row) => [`${row.item} ${row.supplier ?? NO_SUPPLIER}`, row.supplier_code])) }))
    .catch((error) => error);
  if (run === state.run) update({ plan: { run, parts: plan } });
}

function downloadForecast(supplier, rows, codes) {
  const lines = rows.filter((row) => row.supplier === supplier).flatMap((row) => row.lines.filter((line) => line.later).map((line) => ({ ...row, line })));
  lines.sort((one, other) => one.line.arrives - other.line.arrives || one.line.ordered - other.line.ordered);
  const cells = ({ item, line }) => {
    const texts = [item.location, codes.get(`${item.item} ${supplier}`), item.sku, item.name].map(textCell);
    return [dateOf(line.ordered), dateOf(line.arrives), ...texts, line.quantity, textCell(item.unit), '"Forecast, not an order"'];
  };
  const text = ["order_date,delivery_date,location,supplier_code,sku,name,quantity,unit,status", ...lines.map((line) => cells(line).join(","))].join("\r\n");
  const href = URL.createObjectURL(new Blob([`\ufeff${text}\r\n`], { type: "text/csv;charset=utf-8" }));
  el("a", { href, download: `forecast ${supplier.replace(/[^\p{L}\p{N}]+/gu, " ").trim().slice(0, 60)} ${state.orderDate}.csv` }).click();
}

function spendCard(spend, rows, codes) {
  if (spend.length === 0) return false;
  const [bySupplier, all] = [new Map(), new Map()];
  for (const { supplier, week, value } of spend) {
    const name = supplier ?? NO_SUPPLIER;
    for (const sums of [bySupplier.get(name) ?? bySupplier.set(name, new Map()).get(name), all]) sums.set(week, (sums.get(week) ?? 0) + value);
  }
  const suppliers = [...bySupplier].map(([name, sums]) => ({ name, sums })).sort((one, other) => alphabetically(one.name, other.name));
  const total = { name: t("All suppliers"), sums: all };
  const expected = new Set(rows.filter((row) => row.lines.some((line) => line.later)).map((row) => row.supplier));
  const forecast = ({ name }) => el("button.link", { type: "button", "aria-label": t("Download the outlook for {supplier}", { supplier: name }), onclick: () => downloadForecast(name, rows, codes) }, tc("a button", "Download"));
  const columns = [
    textColumn(t("Supplier"), (row) => row.name),
    state.hasPrices && [
      [...all.keys()].map((week) => numberColumn(t("Week of {date}", { date: dayAndMonth(week) }), (row) => roundMoney(row.sums.get(week)))),
      numberColumn(t("In all"), (row) => roundMoney([...row.sums.values()].reduce((sum, value) => sum + value, 0))),
    ],
    numberColumn(withHelp(t("Outlook to send"), t("A file of your expected orders, which you can send to the supplier. It has no prices, and says that it is not an order.")), (row) => row !== total && expected.has(row.name) && forecast(row)),
  ];
  const title = state.hasPrices ? t("Spend by supplier and week") : t("Suppliers");
  const explanation = state.hasPrices && t("It starts with today's order, so the first and the last week may not be whole. Delivery charges are left out.");
  const shown = suppliers.length > 1 && state.hasPrices ? [total, ...suppliers] : suppliers;
  return card({ id: "plan-spend", title, explanation }, table(title, shown, columns, { first: 12, highlight: (row) => row === total }));
}

function gridCard(rows) {
  const [by, menu] = picker("plan-by", t("Which date the columns show"), BY);
  let [first, last] = [Infinity, -Infinity];
  for (const row of rows) for (const line of row.lines) [first, last] = [Math.min(first, line[by]), Math.max(last, line[by])];
  const days = Array.from({ length: Math.max((last - first) / periodDays + 1, 0) }, (_, place) => first + place * periodDays);
  const cell = (day) => (row) => {
    const lines = row.lines.filter((line) => line[by] === day);
    return lines.length > 0 && el(lines.every((line) => line.later) ? "span" : "strong", units(lines.reduce((sum, line) => sum + line.quantity, 0)));
  };
  const name = ({ item, supplier }) => [el("a", { href: linkTo(item) }, nameOf(item)), el("small", joined([...codeAndPlace(item), supplier !== NO_SUPPLIER && supplier, item.unit]))];
  const heading = (day) => (weekly ? dayAndMonth : shortDate)(dateOf(day));
  const title = t("Quantities");
  const columns = [textColumn(t("Item"), name), days.map((day) => numberColumn(heading(day), cell(day)))];
  const grid = rows.length > 0 ? table(title, rows, columns, { first: 50 }) : el("p.empty", t("Nothing is expected to be ordered."));
  return card({ id: "plan-grid", title, explanation: t("Today's order is in bold, as the last run left it."), actions: menu }, grid);
}

export function outlookAccuracyCard() {
  const rows = state.tables.outlook_accuracy;
  if (rows.length === 0) return false;
  const title = t("How far off the outlook has been");
  const columns = [
    textColumn(t("How far ahead"), (row) => [t("Week {number}", { number: row.week }), el("small", tn("{n} outlook", "{n} outlooks", row.outlooks))]),
    !weekly && numberColumn(withHelp(t("One item, one day"), t("How far off the outlook was for one item on one day. An order that came a day early counts as wrong on both days.")), (row) => percent(row.miss_by_day)),
    numberColumn(withHelp(t("One item, the week"), t("How far off the outlook was for one item's total in a week.")), (row) => percent(row.miss_by_week)),
    numberColumn(withHelp(t("All items, the week"), t("How far off the outlook was for all items together in a week.")), (row) => percent(row.miss_in_all)),
  ];
  const explanation = t("In the replay of past days, each outlook was compared with the orders that followed. 10% means that it was off by 10 units for every 100 ordered.");
  return card({ id: "outlook-accuracy", title, explanation }, table(title, rows, columns));
}

function choice(id, label, all, values) {
  const names = [...new Set(values)].sort(alphabetically);
  const [picked, menu] = picker(id, label, [["", all], ...names.map((name) => [name, name])]);
  return { fits: (value) => !picked || value === picked, menu: names.length > 1 && menu };
}

export function outlookView() {
  request(state.run, state.lines);
  const lede = t("What you will probably make and order if everything sells as forecast. It is not an order, and will move with each day's sales.");
  const head = (actions = undefined) => pageHead("outlook", t("Outlook"), lede, actions);
  const plan = state.plan?.run === state.run ? state.plan.parts : undefined;
  if (!plan || plan instanceof Error) return [head(), el("p.empty", plan?.message ?? t("Loading…"))];
  const location = choice("plan-location", t("Location"), t("All locations"), plan.rows.map((row) => row.item.location));
  const supplier = choice("plan-supplier", t("Supplier"), t("All suppliers"), plan.rows.map((row) => row.supplier));
  const rows = plan.rows.filter((row) => location.fits(row.item.location) && supplier.fits(row.supplier));
  const spend = plan.spend.filter((row) => location.fits(row.location) && supplier.fits(row.supplier ?? NO_SUPPLIER));
  const uncounted = state.tables.sheet.filter((line) => !line.further && line.order_date && line.recommended === null && location.fits(line.location)).length;
  const leftOut = uncounted > 0 && el("p.footnote", tn("{n} item is left out until its stock is counted.", "{n} items are left out until their stock is counted.", uncounted));
  return [head([location.menu, supplier.menu]), el("div.cards", { id: "outlook-cards" }, spendCard(spend, rows, plan.codes), gridCard(rows), outlookAccuracyCard(), leftOut)];
}
