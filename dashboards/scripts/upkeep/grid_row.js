// One row of a grid: its boxes, what is wrong with them, and what it says about the value that holds.
import { el } from "nvpipe/render.js";
import { state, update } from "nvpipe/store.js";
import { complain, reporting } from "nvpipe/app/notice.js";
import { label, orBlank, recordedAt } from "nvpipe/app/words.js";
import { cellChanges, pendingValue, write } from "nvpipe/app/writing.js";
import { askRow, removeRow } from "nvpipe/upkeep/grid_dialogs.js";
import { idOf, ITEM_COLUMNS, itemName, loadRows, nameOfRow, place, ROW } from "nvpipe/upkeep/grid_rows.js";

/** @param {GridRow["origins"][string]} origin */
export function originInWords(origin) {
  if (!origin) return "";
  if (origin.source === "file") return `${origin.by} changed it by ${recordedAt(origin.at)}, and holds. The app had ${orBlank(origin.other)}.`;
  return `Set here by ${origin.by} on ${recordedAt(origin.at)}.${origin.other === null ? "" : ` It holds over the ${origin.other} in ${state.gridPage.file}.`}`;
}

const subjectOf = (shown, name) => `${state.gridPage.name} ${idOf(shown)} ${name}`;
const amounts = () => state.gridPage.columns.filter((column) => column.in_rows_unit).map((column) => column.name);
const isRowsUnit = (name) => name === "unit" && amounts().length > 0;

/** A quantity is kept as "200 g", and the grid shows its unit in a box of its own. @param {GridRow} shown */
function unitOf(shown) {
  const good = amounts().filter((name) => !shown.faults[name]);
  return good.map((name) => shown.cells?.[name]?.split(" ").slice(1).join(" ")).find(Boolean) ?? "";
}

/** @param {GridRow} shown @param {string} name */
function textOf(shown, name) {
  const [pending, text, unit] = [pendingValue(subjectOf(shown, name)), shown.cells?.[name] ?? "", unitOf(shown)];
  if (pending !== undefined) return pending;
  if (isRowsUnit(name)) return unit;
  return unit && amounts().includes(name) && text.endsWith(` ${unit}`) ? text.slice(0, -unit.length - 1) : text;
}

/** `shown` is the row as it was when the typing began. @param {GridRow} shown @param {string} name @param {string} text */
function saveCell(shown, name, text) {
  const [table, subject] = [state.gridPage.name, `${label(name)} of ${nameOfRow(shown)}`];
  const now = state.gridPage.rows.find((other) => idOf(other) === idOf(shown)) ?? shown;
  const unit = text && amounts().includes(name) && textOf(now, "unit");
  const replaced = isRowsUnit(name) ? amounts() : [name];
  const seen = Object.fromEntries(replaced.map((column) => [column, shown.cells?.[column] ?? null]));
  const change = { row: shown.row, cells: { [name]: text || null, ...(unit && { unit }) } };
  const request = cellChanges(table, [shown.is_unlisted ? { ...change, seen, as_sold: true } : { ...change, seen: { ...seen, [ROW]: "there" } }]);
  const said = ({ save, rows: [saved] }) => save && `Saved. ${subject}: ${orBlank(replaced.map((column) => saved.cells?.[column]).find(Boolean))}.`;
  write({ ...request, place, pending: [subjectOf(shown, name), text], reload: loadRows, said }).catch((error) => complain(error, subject));
}

const fault = (text) => text && el("small.caution", text);

/** @param {GridRow} shown @param {GridColumn} column @param {boolean} isFirst */
function keyCell(shown, { name }, isFirst) {
  const part = shown.row[name];
  const isItem = part && ITEM_COLUMNS.includes(name) && state.gridPage.name !== "items";
  const problem = shown.faults[name] ?? (isItem && name === "sku" && state.gridPage.unknown_items.includes(part) && "No item has this code or name.");
  return el(
    `${isFirst ? "th" : "td"}.${problem ? "faulty" : ""}`,
    { scope: isFirst && "row" },
    isItem ? itemName(part) : (part ?? el("span.muted", ["location", "sku", "category"].includes(name) ? "all" : "–")),
    isItem && itemName(part) !== part && el("small", part),
    isFirst && shown.is_unlisted && el("small", "New in the sales"),
    fault(problem),
  );
}

/** @param {GridRow} shown @param {GridColumn} column */
function valueCell(shown, column) {
  const { name } = column;
  const [origin, isNumber] = [shown.origins[name], column.type === "DOUBLE"];
  const input = el("input", {
    type: "text",
    name,
    value: textOf(shown, name),
    autocomplete: "off",
    placeholder: column.default,
    inputmode: isNumber && column.minimum >= 0 && column.minimum !== null && "decimal",
    "aria-label": `${label(name)} of ${nameOfRow(shown)}`,
    "aria-describedby": "grid-hint",
    "aria-invalid": name in shown.faults && "true",
    onfocus: ({ target }) => (target.select(), update({ gridCell: { row: idOf(shown), column: name } })),
    onchange: ({ target }) => saveCell(shown, name, target.value.trim()),
  });
  const other = origin?.source === "file" ? `app had ${orBlank(origin.other)}` : origin?.other && `file has ${origin.other}`;
  const kinds = `${isNumber ? "number" : ""}.${name in shown.faults ? "faulty" : ""}`;
  return el(`td.cell.${kinds}`, { key: name, "data-source": origin?.source }, input, fault(shown.faults[name]) || (other && el("small", other)));
}

/** `more` are further cells, which can't be typed in. @param {GridRow} shown @param {GridColumn[]} columns */
export function gridRow(shown, columns, more = undefined) {
  const action = (text, work) => el("button.link", { type: "button", "aria-label": `${text} ${nameOfRow(shown)}`, onclick: reporting(work) }, text);
  const hasBadKey = state.gridPage.key.some((name) => name in shown.faults);
  const unshown = Object.keys(shown.faults).filter((name) => !columns.some((column) => column.name === name));
  return el(
    "tr",
    { key: idOf(shown), "data-row": idOf(shown) },
    columns.map((column, at) => (column.key ? keyCell(shown, column, at === 0) : valueCell(shown, column))),
    more,
    el("td.row-actions", hasBadKey && action("Correct", () => askRow(shown)), !shown.is_unlisted && action("Remove", () => removeRow(shown)), unshown.map((name) => fault(shown.faults[name]))),
  );
}
