// An item's leftovers that were sold off: what nvpipe took for clearance, and how to say otherwise.
import { card, numberColumn, plainColumn, table } from "nvpipe/dom.js";
import * as format from "nvpipe/format.js";
import { withHelp } from "nvpipe/help.js";
import { t } from "nvpipe/language.js";
import { el } from "nvpipe/render.js";
import { state } from "nvpipe/store.js";

/** Each period with clearance, and the `demand`: what else was sold in it. */
export function clearedPeriods({ clearance, history }) {
  const sold = new Map(history.map((row) => [row.day, row.quantity]));
  return clearance.map((row) => ({ ...row, demand: sold.has(row.day) ? sold.get(row.day) - row.quantity : null }));
}

export function clearanceCard(line, detail) {
  const rows = clearedPeriods(detail).reverse();
  if (rows.length === 0) return false;
  const { salvage, clears_leftovers: said } = detail.facts;
  const title = t("Leftovers sold off");
  const columns = [
    plainColumn(format.periodHeading, (row) => format.shortDate(format.dateOf(row.day))),
    numberColumn(withHelp(t("Demand"), t("What sold apart from the leftovers. Only this goes into the forecast.")), (row) => format.number(row.demand, 3)),
    numberColumn(t("Full price"), (row) => format.unitPrice(row.full_price)),
    numberColumn(t("Sold off"), (row) => format.number(row.quantity, 3)),
    numberColumn(t("Reduced price"), (row) => format.unitPrice(row.price)),
  ];
  const value = { money: format.money(salvage) };
  const explanation = format.sentences(
    said ? t("As you have set it, sales at a deep discount are leftovers, not demand.") : t("nvpipe assumes that sales at a deep discount are leftovers, not demand."),
    rows[0].has_own_salvage ? t("The order counts on {money} for a leftover, as you have set it.", value) : t("The order counts on {money} for a leftover.", value),
  );
  const setting = state.run.terms.find((term) => term.name === "clears_leftovers").label;
  const cure = t("If these are ordinary sales, set “{column}” to no in the table Items. The leftover value there says what a leftover fetches.", { column: state.run.served ? setting : "clears_leftovers" });
  return card({ id: "clearance", title, explanation }, table(title, rows, columns, { first: 5 }), el("p.footnote", cure));
}
