// The coming four weeks: occasions and closures, what they did last time, and the last day to order for them.
import { card, numberColumn, plainColumn, table, textColumn } from "nvpipe/dom.js";
import * as format from "nvpipe/format.js";
import { atPlace, linkTo, nameOf } from "nvpipe/lines.js";
import { el } from "nvpipe/render.js";
import { weekly } from "nvpipe/run.js";
import { state } from "nvpipe/store.js";

const { count, shortDate } = format;
const STANDS_OUT = 0.1;

function change(effect) {
  if (effect === null) return format.UNKNOWN;
  if (Math.abs(effect - 1) < 0.025) return "as usual";
  return effect >= 2 ? `${format.number(effect, 1)} ×` : `${effect > 1 ? "+" : "−"}${format.percent(Math.abs(effect - 1))}`;
}

function occasion(row) {
  const where = state.manyLocations && (row.locations === 1 ? atPlace(row) : count(row.locations, "location"));
  const which = row.kind !== "closed" && (row.items === 1 ? nameOf(state.lines[row.item]) : count(row.items, "item"));
  return [format.capitalised(row.name), el("small", format.joined([which, where]))];
}

function lastTime(row) {
  if (row.kind === "closed") return "closed";
  if (row.last_seen !== null) return [change(row.last_effect), el("small", format.fullDate(row.last_seen))];
  return row.kind === "rhythm" ? "it recurs" : "not seen yet";
}

function expected(row) {
  if (row.kind === "closed") return "closed";
  const line = state.lines[row.item];
  const standsOut = row.items > 1 && Math.abs(row.item_effect - row.expected_effect) > STANDS_OUT;
  const most = standsOut && el("small", el("a", { href: linkTo(line) }, nameOf(line)), ` ${change(row.item_effect)}`);
  return [change(row.expected_effect), row.kind === "expected" && el("small", "as you said"), most];
}

function orderBy({ kind, first_order_by: first, last_order_by: last }) {
  if (first === null) return kind === "closed" ? format.UNKNOWN : "passed";
  return [shortDate(first), last !== first && el("small", `some until ${shortDate(last)}`)];
}

export function comingCard() {
  if (state.tables.coming.length === 0) return false;
  const title = "The coming four weeks";
  const columns = [
    plainColumn(weekly ? "Week of" : "Day", (row) => shortDate(row.date)),
    textColumn("Occasion", occasion),
    numberColumn("Last time", lastTime),
    numberColumn("Expected", expected),
    plainColumn("Order by", orderBy),
  ];
  const explanation = `Sales against an ordinary ${format.period}. Add your own occasions to the table of events.`;
  return card({ id: "coming", title, explanation }, table(title, state.tables.coming, columns, { first: 6 }));
}
