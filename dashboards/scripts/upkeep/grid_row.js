// One row of a grid: its boxes, what is wrong with them, and what it says about the value that holds.
import { boxCell, localCell } from "nvpipe/box_text.js";
import { t, tc } from "nvpipe/language.js";
import { recordedAt } from "nvpipe/local.js";
import { el } from "nvpipe/render.js";
import { state, update } from "nvpipe/store.js";
import { complain, reporting } from "nvpipe/app/notice.js";
import { actionOn, cellInWords, localIfDate } from "nvpipe/app/phrases.js";
import { cellChanges, pendingValue, ROW, write } from "nvpipe/app/writing.js";
import { askRow, removeRow } from "nvpipe/upkeep/grid_dialogs.js";
import { idOf, ITEM_COLUMNS, itemName, loadRows, nameOfCell, nameOfRow, place } from "nvpipe/upkeep/grid_rows.js";

/** @param {GridRow["origins"][string]} origin @param {GridColumn} column */
export function originInWords(origin, column) {
  if (!origin) return "";
  const fields = { name: origin.by, when: recordedAt(origin.at), other: cellInWords(origin.other, column), file: state.gridPage.file };
  if (origin.source === "file") return t("It was changed in {file}, as nvpipe saw on {when}. That replaces the {other} from the app.", { ...fields, file: origin.by });
  return origin.other === null ? t("Set here by {name} on {when}.", fields) : t("Set here by {name} on {when}. It replaces the {other} in {file}.", fields);
}

const subjectOf = (shown, name) => `${state.gridPage.name} ${idOf(shown)} ${name}`;
const columnOf = (name) => state.gridPage.columns.find((column) => column.name === name);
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
  const bare = unit && amounts().includes(name) && text.endsWith(` ${unit}`) ? text.slice(0, -unit.length - 1) : text;
  return name in shown.faults ? bare : boxCell(bare, columnOf(name));
}

/** `shown` is the row as it was when the typing began. @param {GridRow} shown @param {string} name @param {string} text */
function saveCell(shown, name, text) {
  const [table, subject] = [state.gridPage.name, nameOfCell(columnOf(name).label, shown)];
  const now = state.gridPage.rows.find((other) => idOf(other) === idOf(shown)) ?? shown;
  const unit = text && amounts().includes(name) && textOf(now, "unit");
  const replaced = isRowsUnit(name) ? amounts() : [name];
  const seen = Object.fromEntries(replaced.map((one) => [one, shown.cells?.[one] ?? null]));
  const change = { row: shown.row, cells: { [name]: text || null, ...(unit && { unit }) } };
  const request = cellChanges(table, [shown.is_unlisted ? { ...change, seen, as_sold: true } : { ...change, seen: { ...seen, [ROW]: "there" } }]);
  const column = columnOf(replaced[0]);
  const said = ({ save, rows: [saved] }) => save && t("Saved. {cell}: {value}.", { cell: subject, value: cellInWords(replaced.map((one) => saved.cells?.[one]).find(Boolean), column) });
  write({ ...request, place, pending: [subjectOf(shown, name), text], reload: loadRows, said }).catch((error) => complain(error, subject));
}

const fault = (text) => text && el("small.caution", text);

/** @param {GridRow} shown @param {GridColumn} column @param {boolean} isFirst */
function keyCell(shown, { name }, isFirst) {
  const part = shown.row[name];
  const isItem = part && ITEM_COLUMNS.includes(name) && state.gridPage.name !== "items";
  const problem = shown.faults[name] ?? (isItem && name === "sku" && state.gridPage.unknown_items.includes(part) && t("No item has this code or name."));
  return el(
    `${isFirst ? "th" : "td"}.${problem ? "faulty" : ""}`,
    { scope: isFirst && "row" },
    isItem ? itemName(part) : part ? localIfDate(part) : el("span.muted", ["location", "sku", "category"].includes(name) ? tc("every location, item or category", "all") : "–"),
    isItem && itemName(part) !== part && el("small", part),
    isFirst && shown.is_unlisted && el("small", t("New in the sales")),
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
    placeholder: column.default && localCell(column.default, column),
    inputmode: isNumber && column.minimum >= 0 && column.minimum !== null && "decimal",
    "aria-label": nameOfCell(column.label, shown),
    "aria-describedby": "grid-hint",
    "aria-invalid": name in shown.faults && "true",
    onfocus: ({ target }) => (target.select(), update({ gridCell: { row: idOf(shown), column: name } })),
    onchange: ({ target }) => saveCell(shown, name, target.value.trim()),
  });
  const value = cellInWords(origin?.other, column);
  // Translators: a small note under a cell, on the value that is not used.
  const other = origin?.source === "file" ? t("app had {value}", { value }) : origin?.other && t("file has {value}", { value });
  const kinds = `${isNumber ? "number" : ""}.${name in shown.faults ? "faulty" : ""}`;
  return el(`td.cell.${kinds}`, { key: name, "data-source": origin?.source }, input, fault(shown.faults[name]) || (other && el("small", other)));
}

/** `more` are further cells, which can't be typed in. @param {GridRow} shown @param {GridColumn[]} columns */
export function gridRow(shown, columns, more = undefined) {
  const action = (text, work) => el("button.link", { type: "button", "aria-label": actionOn(text, nameOfRow(shown)), onclick: reporting(work) }, text);
  const hasBadKey = state.gridPage.key.some((name) => name in shown.faults);
  const unshown = Object.keys(shown.faults).filter((name) => !columns.some((column) => column.name === name));
  return el(
    "tr",
    { key: idOf(shown), "data-row": idOf(shown) },
    columns.map((column, at) => (column.key ? keyCell(shown, column, at === 0) : valueCell(shown, column))),
    more,
    el("td.row-actions", hasBadKey && action(tc("a button", "Correct"), () => askRow(shown)), !shown.is_unlisted && action(t("Remove"), () => removeRow(shown)), unshown.map((name) => fault(shown.faults[name]))),
  );
}
