// overrides.csv: the rows that the last run read, with the planner's edits laid over them.
import { editedLines, isOwn, noteOf, quantityOf } from "nvpipe/edits.js";
import { lineFor } from "nvpipe/lines.js";
import { state } from "nvpipe/store.js";

// As in order_csv.py. The reader takes the apostrophe off again.
const FORMULA_LIKE = /^'*\s*[=+\-@]/;

export const textCell = (text) => (text ? `"${FORMULA_LIKE.test(text) ? "'" : ""}${text.replaceAll('"', '""')}"` : "");
const replaces = (row, line) => row.sku === line.sku && lineFor({ ...row, location: row.location ?? line.location, further: row })?.at === line.at;

export function overridesCsv() {
  let rows = state.tables.overrides;
  for (const line of editedLines()) {
    const { order_date, sku, location, further } = line;
    const [quantity, note] = [quantityOf(line), noteOf(line)];
    const own = rows.filter((row) => row.location !== null && replaces(row, line));
    // Going back to the recommendation needs a row only to beat one that is there for every location.
    const needless = !isOwn(line) && !rows.some((row) => row.location === null && replaces(row, line));
    const anew = needless || quantity === null ? [] : [{ order_date, sku, location, quantity, note, ...further }];
    rows = own.length ? rows.flatMap((row) => (row === own[0] ? anew : own.includes(row) ? [] : row)) : [...rows, ...anew];
  }
  const namesLines = rows.some((row) => row.delivery_date || row.supplier);
  const cells = (row) => [row.order_date, textCell(row.sku), textCell(row.location), row.quantity, textCell(row.note), ...(namesLines ? [row.delivery_date, textCell(row.supplier)] : [])];
  const records = [`order_date,sku,location,quantity,note${namesLines ? ",delivery_date,supplier" : ""}`, ...rows.map((row) => cells(row).join(","))];
  return `\ufeff${records.join("\r\n")}\r\n`;
}
