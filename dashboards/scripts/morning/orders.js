// Each supplier's order as the sheet has it, beside what the order book has of it.
import { termsOf } from "nvpipe/buying_cards.js";
import { isQuestioned, quantityOf, sheetLines } from "nvpipe/edits.js";
import { t } from "nvpipe/language.js";
import { lineFor, linesOf } from "nvpipe/lines.js";
import { alphabetically } from "nvpipe/local.js";
import { derived, state } from "nvpipe/store.js";

/**
 * @typedef {object} Order
 * @property {string} supplier "" for the items that have none.
 * @property {string | null} location The one that the sheet is narrowed to.
 * @property {Line[]} lines Those that the sheet wants from this supplier.
 * @property {PlacedLine[]} placed Those that the book has with this supplier, whoever supplies the item today.
 * @property {Map<string, Shop>} shops By location.
 * @property {Set<string>} placedElsewhere The suppliers with whom some of `lines` are placed.
 * @property {number} toConfirm
 * @property {{cut_off: string, cut_off_at: number | null, next_cut_off_at: number | null}} [deadline] The earliest of its shops'.
 * @property {string[]} lateDates The delivery dates of what was placed after its cut-off.
 * @property {boolean} [isForOneDay] Some of its goods last a day, and come on another one if it is late.
 * @property {string[]} datesIfLate Those that the lines which are still to be placed would get after it.
 *
 * @typedef {object} Shop
 * @property {PlacedLine} [latest] The line that was placed last, if any is.
 * @property {boolean} differs Whether the sheet and the book differ.
 */

const A_HAIR = 1e-5;
const spelledAlike = (supplier) => (supplier ?? "").toLowerCase(); // as the server matches it
/** The earlier first, and those with none last. */
function byDeadline(one, other) {
  if (!one || !other) return Number(!one) - Number(!other);
  return one.cut_off_at - other.cut_off_at || one.cut_off.localeCompare(other.cut_off);
}
const chosenLocation = derived(() => state.choices.get("location") || null);

/** The book's lines for this sheet, each with where its line is if the sheet has one. */
const placedLines = derived(() => {
  if (state.placed.lines.length === 0) return [];
  const dates = new Map();
  for (const { location, order_date } of state.lines) if (order_date) dates.set(location, order_date);
  const own = state.placed.lines.filter(({ location, date }) => dates.get(location) === date);
  function lineOf({ date: order_date, location, sku, due_date, missed_date, supplier }) {
    const delivery_date = missed_date ?? due_date;
    const names = [{ delivery_date, supplier }, { delivery_date, supplier: null }, undefined];
    for (const further of names) {
      const line = lineFor({ order_date, location, sku, further });
      if (line) return line;
    }
  }
  return own.map((placed) => ({ ...placed, at: lineOf(placed)?.at }));
});

/** Of the location that the sheet is narrowed to, or else of all. @type {() => Order[]} */
export const orders = derived(() => {
  const [location, sheet, bySupplier] = [chosenLocation(), sheetLines(), new Map()];
  function orderOf({ supplier }) {
    if (!bySupplier.has(spelledAlike(supplier))) {
      bySupplier.set(spelledAlike(supplier), { supplier: supplier ?? "", location, lines: [], placed: [], shops: new Map(), placedElsewhere: new Set(), toConfirm: 0, lateDates: [], datesIfLate: [] });
    }
    return bySupplier.get(spelledAlike(supplier));
  }
  const shopOf = ({ shops }, place) => shops.get(place) ?? shops.set(place, { differs: false }).get(place);
  const placedOf = new Map(placedLines().map((placed) => [placed.at, placed]));
  const matches = (line, placed) => line && placed && spelledAlike(line.supplier) === spelledAlike(placed.supplier) && Math.abs(quantityOf(line) - placed.quantity) < A_HAIR;
  // A late order leaves out the deliveries that would have come before it.
  const isLeftOut = (line) => linesOf(line).map(({ at }) => placedOf.get(at)).some((late) => late?.missed_date && late.supplier === line.supplier && late.missed_date < line.delivery_date && line.delivery_date < late.due_date);

  for (const line of sheet) {
    if (!(quantityOf(line) > 0) || (location && line.location !== location)) continue;
    const [order, placed] = [orderOf(line), placedOf.get(line.at)];
    const terms = termsOf(line);
    if (terms?.cut_off && !(order.deadline && byDeadline(order.deadline, terms) <= 0)) order.deadline = terms;
    order.lines.push(line);
    if (placed?.missed_date) order.lateDates.push(placed.due_date);
    else if (!placed && line.late_delivery_date) {
      if (isLeftOut(line)) continue;
      order.datesIfLate.push(line.late_delivery_date);
    }
    order.isForOneDay ||= line.policy === "newsvendor" && Boolean(line.late_delivery_date);
    shopOf(order, line.location).differs ||= !matches(line, placed);
    if (placed && spelledAlike(placed.supplier) !== spelledAlike(line.supplier)) order.placedElsewhere.add(placed.supplier ?? "");
    if (isQuestioned(line, matches(line, placed) ? quantityOf(line) : null)) order.toConfirm++;
  }
  for (const placed of placedLines()) {
    if (location && placed.location !== location) continue;
    const order = orderOf(placed);
    const shop = shopOf(order, placed.location);
    order.placed.push(placed);
    shop.differs ||= !matches(sheet[placed.at], placed);
    if (!(shop.latest?.recorded_at >= placed.recorded_at)) shop.latest = placed;
  }
  return [...bySupplier.values()].sort((one, other) => Number(!one.supplier) - Number(!other.supplier) || byDeadline(one.deadline, other.deadline) || alphabetically(one.supplier, other.supplier));
});

/** @param {Order} order */
export const asItStands = (order) => orders().find(({ supplier }) => spelledAlike(supplier) === spelledAlike(order.supplier)) ?? { ...order, lines: [] };

/** @param {{ supplier: string, lines?: Line[] }} order */
export function nameOfOrder({ supplier, lines = [] }) {
  if (supplier) return supplier;
  if (lines.length > 0 && lines.every((line) => line.made)) return t("Made here");
  return state.lines.some((line) => line.supplier) ? t("No supplier") : t("All items");
}
