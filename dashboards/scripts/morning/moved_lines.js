// Tells the planner when nvpipe has changed a quantity that was on the page, as when cutting one line raises another.
import { termsOf } from "nvpipe/buying_cards.js";
import { isOwn, quantityOf, sheetLines } from "nvpipe/edits.js";
import { firstFew, inUnit, labelled, units } from "nvpipe/format.js";
import { t } from "nvpipe/language.js";
import { keyOf, lineFor, lineName, nameOfLine } from "nvpipe/lines.js";
import { el } from "nvpipe/render.js";
import { state, update } from "nvpipe/store.js";

const MOST_NAMED = 3;

update({ moved: new Map(), isMoveTold: true });

/** `before` are the lines as they stood on the page before the run that is now shown. @param {Line[]} before */
export function noteMovedLines(before) {
  const [lines, moved] = [sheetLines(), new Map(state.moved)];
  let isNews = false;
  for (const old of before) {
    const isInPlace = !old.further && lines[old.item]?.sku === old.sku && lines[old.item].location === old.location && !lines[old.item].further;
    const line = isInPlace ? lines[old.item] : lines[lineFor(old)?.at];
    if (line?.order_date !== old.order_date || isOwn(old) || isOwn(line) || quantityOf(old) === null || quantityOf(line) === quantityOf(old)) continue;
    const was = moved.get(keyOf(line))?.was ?? quantityOf(old);
    moved.set(keyOf(line), { ...lineName(line), was });
    isNews ||= was !== quantityOf(line);
  }
  if (moved.size) update({ moved, isMoveTold: state.isMoveTold && !isNews });
}

function formerQuantity(line) {
  const was = state.moved.size ? state.moved.get(keyOf(line))?.was : undefined;
  return line.order_date !== null && !isOwn(line) && was !== quantityOf(line) ? was : undefined;
}

/** @param {Line} line */
export const movedRemark = (line) => formerQuantity(line) !== undefined && el("small.caution.moved", t("was {quantity}", { quantity: units(formerQuantity(line)) }));

export function movedNotice() {
  if (state.isMoveTold) return false;
  const all = sheetLines();
  const lines = [...state.moved.values()].map((old) => all[lineFor(old)?.at]).filter((line) => line && formerQuantity(line) !== undefined);
  // Translators: one of the changes in "nvpipe has changed {changes}."
  const change = (line) => t("{item} from {before} to {after}", { item: nameOfLine(line), before: units(formerQuantity(line)), after: inUnit(quantityOf(line), line) });
  const changes = firstFew(lines.slice(0, MOST_NAMED).map(change), MOST_NAMED, { total: lines.length });
  const [first] = lines;
  const why = first && (termsOf(first)?.reason ? labelled(first.supplier, termsOf(first).reason) : lines.length === 1 && first.reason);
  const close = el("button", { type: "button", onclick: () => update({ isMoveTold: true }) }, t("OK"));
  return first && el("div.moved", el("p", t("nvpipe has changed {changes}.", { changes }), " ", why), close);
}
