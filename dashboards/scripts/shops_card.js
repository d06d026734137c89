// The shops side by side: sales, waste, sell-outs and what their changes earned.
import { card, numberColumn, picker, table, textColumn } from "nvpipe/dom.js";
import * as figures from "nvpipe/figures.js";
import * as format from "nvpipe/format.js";
import { withHelp } from "nvpipe/help.js";
import { t, tn } from "nvpipe/language.js";
import { el } from "nvpipe/render.js";
import { weekly } from "nvpipe/run.js";
import { state } from "nvpipe/store.js";

const SPANS = [1, 4, 13].map((weeks) => [String(weeks), tn("The latest week", "The latest {n} weeks", weeks)]);

/** Null if no week has the figure. */
const sum = (weeks, field) => weeks.reduce((total, week) => (week[field] === null ? total : (total ?? 0) + week[field]), null);

/** @returns {Record<string, any>} */
function totalOf(name, weeks) {
  const fields = ["takings", "waste_cost", "item_periods", "sell_outs", "changes", "changes_earned"];
  // Waste is held against the takings of the very weeks in which it is on record.
  const compared = sum(weeks.filter((week) => week.waste_cost !== null), "takings");
  return { name, compared, ...Object.fromEntries(fields.map((field) => [field, sum(weeks, field)])) };
}

export function shopsCard() {
  const [span, choice] = picker("shops-span", t("Weeks to compare"), SPANS, "4");
  const weeks = [...new Set(state.tables.shops.map((row) => row.week))].slice(0, Number(span));
  const rows = state.tables.shops.filter((row) => weeks.includes(row.week));
  const byShop = new Map();
  for (const row of rows) byShop.set(row.location, [...(byShop.get(row.location) ?? []), row]);
  if (new Set(state.tables.shops.map((row) => row.location)).size < 2) return false;
  const shops = [...byShop].map(([location, own]) => totalOf(own[0].name ?? location, own)).sort((one, other) => other.takings - one.takings);
  const all = totalOf(t("All locations"), rows);
  const waste = (row) => [format.roundMoney(row.waste_cost), row.compared > 0 && el("small", t("{share} of takings", { share: format.percent(row.waste_cost / row.compared, 1) }))];
  const howOften = (share) => (weekly ? t("in {share} of the weeks", { share }) : t("on {share} of the days", { share }));
  const columns = [
    textColumn(t("Location"), (row) => row.name),
    numberColumn(t("Takings"), (row) => format.roundMoney(row.takings)),
    numberColumn(t("Waste"), (row) => (row.waste_cost === null ? el("small", t("not on record")) : waste(row))),
    numberColumn(withHelp(t("Sell-outs"), t("How many times an item sold out. Below is how often that happened to the average item.")), (row) => [format.number(row.sell_outs), el("small", howOften(format.percent(row.sell_outs / row.item_periods, 1)))]),
    numberColumn(figures.yourQuantitiesEarned(t("Their own quantities earned")), (row) => (row.changes ? [format.moneyChange(row.changes_earned), el("small", format.lineCount(row.changes))] : format.UNKNOWN)),
  ];
  const title = t("The locations side by side");
  const explanation = t("From {date} to the last sales. Waste is at cost.", { date: format.shortDate(weeks.at(-1)) });
  return card({ id: "shops", title, explanation, actions: choice }, table(title, [all, ...shops], columns, { first: 13, highlight: (row) => row === all }));
}
