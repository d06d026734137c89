// The day's orders by supplier, against each one's terms as the quantities stand; and an item's recipe.
import { atPlace, lines, linkTo, manyLocations, nameOf, tables } from "nvpipe/data.js";
import { card, el, fill, numberColumn, table, textColumn } from "nvpipe/dom.js";
import { isEdited, onEdit, quantityOf, spendOf } from "nvpipe/edits.js";
import * as format from "nvpipe/format.js";

const A_HAIR = 1e-6;
const keyOf = (row) => JSON.stringify([row.supplier, row.location, row.order_date]);
const linesByOrder = new Map();
let index = { of: null };

// The app replaces the tables after a run, so what is looked up in them is kept beside the table that it is from.
function termsOf(line) {
  if (index.of !== tables.suppliers) {
    index = { of: tables.suppliers, terms: new Map(tables.suppliers.map((terms) => [keyOf(terms), terms])) };
    linesByOrder.clear();
    for (const terms of tables.suppliers) linesByOrder.set(keyOf(terms), []);
    for (const one of tables.suppliers.length ? lines : []) if (!one.made) linesByOrder.get(keyOf(one))?.push(one);
  }
  return line.made ? undefined : index.terms.get(keyOf(line));
}

function standing(terms) {
  termsOf(terms);
  const own = linesByOrder.get(keyOf(terms));
  const ordered = own.filter((line) => quantityOf(line) > 0);
  const value = ordered.reduce((sum, line) => sum + spendOf(line), 0);
  const gapTo = (amount) => (ordered.length > 0 && amount > value + A_HAIR ? amount - value : 0);
  const isFree = terms.free_delivery_from !== null && gapTo(terms.free_delivery_from) === 0;
  const charge = ordered.length === 0 || isFree ? 0 : terms.order_cost;
  const toFree = charge > 0 ? gapTo(terms.free_delivery_from) : 0;
  return { count: ordered.length, value, charge, toFree, toMinimum: gapTo(terms.min_order_value), edited: own.some(isEdited) };
}

export const deliveryCharges = () => tables.suppliers.reduce((sum, terms) => sum + standing(terms).charge, 0);

function distance(terms) {
  const { count, value, toMinimum, toFree } = standing(terms);
  const minimum = terms.min_order_value > 0 && `minimum of ${format.roundMoney(terms.min_order_value)}`;
  return [
    toMinimum > 0 && el("small.caution", `${format.money(toMinimum)} short of the ${minimum}`),
    minimum && count > 0 && toMinimum === 0 && el("small", `${format.money(Math.max(value - terms.min_order_value, 0))} over the ${minimum}`),
    minimum && count === 0 && el("small", format.capitalised(minimum)),
    toFree > 0 && el("small", `${format.money(toFree)} more for free delivery`),
  ];
}

/** For the line that is being edited, since the card may be off the screen. */
export const distanceBeside = (line) => isEdited(line) && termsOf(line) && distance(termsOf(line));

export function supplierCard() {
  if (tables.suppliers.length === 0) return false;
  const title = "By supplier";
  const shown = [];
  // A cell redraws itself on an edit, so that the rows that were opened stay open.
  const live = (draw) => (row) => {
    const cell = el("div");
    const redraw = () => fill(cell, termsOf(row) && draw(termsOf(row), standing(termsOf(row))));
    shown.push(redraw);
    redraw();
    return cell;
  };
  const filtered = ({ supplier, location }) => `#today?${new URLSearchParams(manyLocations ? { supplier, location } : { supplier })}`;
  const columns = [
    textColumn("Supplier", (row) => [el("a", { href: filtered(row) }, row.supplier), el("small", atPlace(row))]),
    numberColumn("Lines", live((_, now) => now.count)),
    numberColumn("Value", live((terms, now) => [format.money(now.value), distance(terms)])),
    numberColumn("Delivery", live((terms, now) => now.count > 0 && terms.order_cost > 0 && (now.charge ? format.money(now.charge) : "free"))),
    textColumn("Why", live((terms, now) => (now.edited ? "Changed by you." : terms.reason))),
  ];
  onEdit(() => shown.forEach((redraw) => redraw()));
  return card({ id: "suppliers", title }, table(title, tables.suppliers, columns, { first: 6 }));
}

export function recipeCards(line, { recipe }) {
  const part = (title, takes) => {
    const rows = recipe.filter((row) => row.takes === takes);
    const columns = [
      textColumn("Item", ({ other }) => el("a", { href: linkTo(lines[other]) }, nameOf(lines[other]))),
      numberColumn("For each one", (row) => `${format.number(row.quantity, 4)} ${(takes ? lines[row.other] : line).unit ?? ""}`),
    ];
    return rows.length > 0 && card({ id: takes ? "made-of" : "goes-into", title, half: true }, table(title, rows, columns, { first: 8 }));
  };
  return [part("Made of", true), part("Goes into", false)];
}
