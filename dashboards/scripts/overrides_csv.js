// overrides.csv: the rows that the last run read, with the planner's edits laid over them.
import { editedLines, isOwn, noteOf, quantityOf } from "nvpipe/edits.js";
import { state } from "nvpipe/store.js";

// As in order_csv.py. The reader takes the apostrophe off again.
const FORMULA_LIKE = /^'*\s*[=+\-@]/;

const textCell = (text) => (text ? `"${FORMULA_LIKE.test(text) ? "'" : ""}${text.replaceAll('"', '""')}"` : "");
const keyOf = (date, sku, location) => JSON.stringify([date, sku, location]);

export function overridesCsv() {
  const rows = new Map(state.tables.overrides.map((row) => [keyOf(row.order_date, row.sku, row.location), row]));
  for (const line of editedLines()) {
    const { order_date, sku, location } = line;
    const [quantity, note] = [quantityOf(line), noteOf(line)];
    // Going back to the recommendation needs a row only to beat one that is there for every location.
    const needless = !isOwn(line) && !rows.has(keyOf(order_date, sku, null));
    if (needless || quantity === null) rows.delete(keyOf(order_date, sku, location));
    else rows.set(keyOf(order_date, sku, location), { order_date, sku, location, quantity, note });
  }
  const cells = (row) => [row.order_date, textCell(row.sku), textCell(row.location), row.quantity, textCell(row.note)];
  const records = ["order_date,sku,location,quantity,note", ...[...rows.values()].map((row) => cells(row).join(","))];
  return `\ufeff${records.join("\r\n")}\r\n`;
}
