// An item's leftovers that were sold off: what nvpipe took for clearance, and how to say otherwise.
import { card, numberColumn, plainColumn, table } from "nvpipe/dom.js";
import * as format from "nvpipe/format.js";
import { el } from "nvpipe/render.js";

/** Each period with clearance, and the `demand`: what else was sold in it. */
export function clearedPeriods({ clearance, history }) {
  const sold = new Map(history.map((row) => [row.day, row.quantity]));
  return clearance.map((row) => ({ ...row, demand: sold.has(row.day) ? sold.get(row.day) - row.quantity : null }));
}

export function clearanceCard(line, detail) {
  const rows = clearedPeriods(detail).reverse();
  if (rows.length === 0) return false;
  const { salvage, clears_leftovers: said } = detail.facts;
  const title = "Leftovers sold off";
  const columns = [
    plainColumn(format.words(format.period), (row) => format.shortDate(format.dateOf(row.day))),
    numberColumn("Demand", (row) => format.number(row.demand, 3)),
    numberColumn("Full price", (row) => format.unitPrice(row.full_price)),
    numberColumn("Sold off", (row) => format.number(row.quantity, 3)),
    numberColumn("At", (row) => format.unitPrice(row.price)),
  ];
  const explanation =
    `${said ? "As you have set it, sales" : "nvpipe assumes that sales"} at a deep discount are leftovers, not demand. ` +
    `The order counts on ${format.money(salvage)} for a leftover${rows[0].has_own_salvage ? ", as you have set it" : ""}.`;
  const cure = "If these are ordinary sales, set clears_leftovers to no in the items table. A salvage there sets what a leftover fetches.";
  return card({ id: "clearance", title, explanation }, table(title, rows, columns, { first: 5 }), el("p.footnote", cure));
}
