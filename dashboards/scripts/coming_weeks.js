// The coming four weeks: occasions and closures, what they did last time, and the last day to order for them.
import { card, numberColumn, plainColumn, table, textColumn } from "nvpipe/dom.js";
import * as format from "nvpipe/format.js";
import { withHelp } from "nvpipe/help.js";
import { t, tc } from "nvpipe/language.js";
import { atPlace, linkTo, nameOf } from "nvpipe/lines.js";
import { el } from "nvpipe/render.js";
import { weekly } from "nvpipe/run.js";
import { state } from "nvpipe/store.js";

const { shortDate } = format;
const STANDS_OUT = 0.1;

function change(effect) {
  if (effect === null) return format.UNKNOWN;
  if (Math.abs(effect - 1) < 0.025) return t("as usual");
  return effect >= 2 ? `${format.number(effect, 1)} ×` : `${effect > 1 ? "+" : "−"}${format.percent(Math.abs(effect - 1))}`;
}

function occasion(row) {
  const where = state.manyLocations && (row.locations === 1 ? atPlace(row) : format.locationCount(row.locations));
  const which = row.kind !== "closed" && (row.items === 1 ? nameOf(state.lines[row.item]) : format.itemCount(row.items));
  return [el("span.occasion", row.name), el("small", format.joined([which, where]))];
}

function lastTime(row) {
  if (row.kind === "closed") return tc("of a location", "closed");
  if (row.last_seen !== null) return [change(row.last_effect), el("small", format.fullDate(row.last_seen))];
  return row.kind === "rhythm" ? t("it recurs") : t("not seen yet");
}

function expected(row) {
  if (row.kind === "closed") return tc("of a location", "closed");
  const line = state.lines[row.item];
  const standsOut = row.items > 1 && Math.abs(row.item_effect - row.expected_effect) > STANDS_OUT;
  const most = standsOut && el("small", el("a", { href: linkTo(line) }, nameOf(line)), ` ${change(row.item_effect)}`);
  return [change(row.expected_effect), row.kind === "expected" && el("small", t("as you said")), most];
}

function orderBy({ kind, first_order_by: first, last_order_by: last }) {
  if (first === null) return kind === "closed" ? format.UNKNOWN : tc("the last day to order", "passed");
  return [shortDate(first), last !== first && el("small", t("some items until {date}", { date: shortDate(last) }))];
}

export function comingCard() {
  if (state.tables.coming.length === 0) return false;
  const title = t("The coming four weeks");
  const columns = [
    plainColumn(format.periodHeading, (row) => shortDate(row.date)),
    textColumn(t("Holiday or event"), occasion),
    numberColumn(t("Last time"), lastTime),
    numberColumn(t("Expected"), expected),
    plainColumn(withHelp(tc("over the last day or time to order", "Order by"), t("The last day on which you can order and still have the goods in time.")), orderBy),
  ];
  const explanation = weekly
    ? t("How much more or less sells than in an ordinary week. Add your own events to the table Events.")
    : t("How much more or less sells than on an ordinary day. Add your own events to the table Events.");
  return card({ id: "coming", title, explanation }, table(title, state.tables.coming, columns, { first: 6 }));
}
