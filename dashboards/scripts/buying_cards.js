// The day's orders by supplier, against each one's terms as the quantities stand; and an item's recipe.
import { card, numberColumn, table, textColumn } from "nvpipe/dom.js";
import { isEdited, quantityOf, sheetLines, spendOf } from "nvpipe/edits.js";
import * as format from "nvpipe/format.js";
import { t, tc } from "nvpipe/language.js";
import { atPlace, linkTo, nameOf } from "nvpipe/lines.js";
import { el } from "nvpipe/render.js";
import { derived, state } from "nvpipe/store.js";

const A_HAIR = 1e-6;
const keyOf = (row) => JSON.stringify([row.supplier, row.location, row.order_date]);

/** Each supplier's order of the day: its terms, and where its lines are. */
const orders = derived(() => {
  const byKey = new Map(state.tables.suppliers.map((terms) => [keyOf(terms), { terms, places: [] }]));
  for (const line of byKey.size ? state.lines : []) if (!line.made) byKey.get(keyOf(line))?.places.push(line.at);
  return byKey;
});
export const termsOf = (line) => (line.made ? undefined : orders().get(keyOf(line))?.terms);

function standing(terms) {
  const all = sheetLines();
  const own = orders().get(keyOf(terms)).places.map((at) => all[at]);
  const ordered = own.filter((line) => quantityOf(line) > 0);
  const value = ordered.reduce((sum, line) => sum + spendOf(line), 0);
  const gapTo = (amount) => (ordered.length > 0 && amount > value + A_HAIR ? amount - value : 0);
  const isFree = terms.free_delivery_from !== null && gapTo(terms.free_delivery_from) === 0;
  const charge = ordered.length === 0 || isFree ? 0 : terms.order_cost;
  const toFree = charge > 0 ? gapTo(terms.free_delivery_from) : 0;
  return { count: ordered.length, value, charge, toFree, toMinimum: gapTo(terms.min_order_value), edited: own.some(isEdited) };
}

export const deliveryCharges = (location) =>
  state.tables.suppliers.reduce((sum, terms) => sum + (!location || terms.location === location ? standing(terms).charge : 0), 0);

function distance(terms) {
  const { count, value, toMinimum, toFree } = standing(terms);
  const minimum = terms.min_order_value > 0 && format.roundMoney(terms.min_order_value);
  return [
    toMinimum > 0 && el("small.caution", t("{money} short of the minimum of {minimum}", { money: format.money(toMinimum), minimum })),
    minimum && count > 0 && toMinimum === 0 && el("small", t("{money} over the minimum of {minimum}", { money: format.money(Math.max(value - terms.min_order_value, 0)), minimum })),
    minimum && count === 0 && el("small", t("Minimum of {minimum}", { minimum })),
    toFree > 0 && el("small", t("{money} more for free delivery", { money: format.money(toFree) })),
  ];
}

/** For the line that is being edited, since the card may be off the screen. */
export const distanceBeside = (line) => isEdited(line) && termsOf(line) && distance(termsOf(line));

export function supplierCard() {
  if (state.tables.suppliers.length === 0) return false;
  const title = t("By supplier");
  const live = (draw) => (terms) => draw(terms, standing(terms));
  const filtered = ({ supplier, location }) => `#today?${new URLSearchParams(state.manyLocations ? { supplier, location } : { supplier })}`;
  const columns = [
    textColumn(t("Supplier"), (row) => [el("a", { href: filtered(row) }, row.supplier), el("small", atPlace(row))]),
    ...(state.tables.suppliers.some((terms) => terms.cut_off) ? [textColumn(tc("over the last day or time to order", "Order by"), (terms) => terms.cut_off)] : []),
    numberColumn(t("Lines"), live((_, now) => format.number(now.count))),
    numberColumn(t("Spend"), live((terms, now) => [format.money(now.value), distance(terms)])),
    numberColumn(t("Delivery charge"), live((terms, now) => now.count > 0 && terms.order_cost > 0 && (now.charge ? format.money(now.charge) : tc("of a delivery", "free")))),
    textColumn(t("Why"), live((terms, now) => (now.edited ? t("You have changed a quantity.") : terms.reason))),
  ];
  return card({ id: "suppliers", title }, table(title, state.tables.suppliers, columns, { first: 6 }));
}

export function recipeCards(line, { recipe }) {
  const part = (title, takes) => {
    const rows = recipe.filter((row) => row.takes === takes);
    const columns = [
      textColumn(t("Item"), ({ other }) => el("a", { href: linkTo(state.lines[other]) }, nameOf(state.lines[other]))),
      numberColumn(tc("in a recipe: how much one product takes", "For each one"), (row) => `${format.number(row.quantity, 4)} ${(takes ? state.lines[row.other] : line).unit ?? ""}`),
    ];
    return rows.length > 0 && card({ id: takes ? "made-of" : "goes-into", title, half: true }, table(title, rows, columns, { first: 8 }));
  };
  return [part(t("Made of"), true), part(t("Goes into"), false)];
}
