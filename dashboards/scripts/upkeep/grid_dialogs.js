// Adding, correcting and removing a grid's rows, and one margin for all.
import { el, render } from "nvpipe/render.js";
import { state } from "nvpipe/store.js";
import { ask, columnField, field } from "nvpipe/app/dialog.js";
import { get } from "nvpipe/app/server.js";
import { counted, label } from "nvpipe/app/words.js";
import { cellChanges, write } from "nvpipe/app/writing.js";
import { ITEM_COLUMNS, loadRows, nameOfRow, place, ROW } from "nvpipe/upkeep/grid_rows.js";

/** The columns that the items show even while they are blank, in this order. The other tables show all theirs. */
export const USUAL = ["sku", "location", "name", "price", "cost", "supplier", "shelf_life_days", "lead_time_days", "pack_size"];
const MOST_SUGGESTIONS = 20;

/** Takes an item's name or code, and offers those that fit. @param {GridColumn} column */
function itemField({ name, required }, value) {
  const list = el("datalist", { id: `${name}-items` });
  async function offer({ target }) {
    const search = target.value;
    const found = await get("tables/items", { search, count: MOST_SUGGESTIONS }).catch(() => ({ rows: [] }));
    if (search === target.value) render(list, found.rows.map(({ row, cells }) => el("option", { value: row.sku }, cells.name)));
  }
  const [title, hint] = [name === "sku" ? "Item" : label(name), required ? "Its name or its code." : "Blank means every item."];
  return [field(name, { title, hint, value, required: required ? "" : null, list: list.id, onfocus: offer, oninput: offer }), list];
}

/** A closed day's row may hold the day's weather too, so it stays. @param {GridRow} shown */
const removal = ({ row, cells, faults }) => ({ row, cells: state.gridPage.name === "calendar" && !Object.keys(faults).length ? { closed: "no" } : null, seen: cells });

/** @param {GridRow} shown */
export function removeRow(shown) {
  const message = `Removed ${nameOfRow(shown)}.`;
  return write({ ...cellChanges(state.gridPage.name, [removal(shown)]), place, reload: loadRows, said: () => message });
}

/**
 * Asks for a new row, which takes the place of `bad` if that is given. Resolves to the row that was saved, if any.
 * @param {GridRow} [bad]
 * @returns {Promise<GridRow | undefined>}
 */
export async function askRow(bad = undefined) {
  const { name: table, columns, row_name } = state.gridPage;
  const [fixed, given] = [state.gridQuery.sku ? { sku: state.gridQuery.sku } : {}, { ...bad?.row, ...bad?.cells }];
  const isAsked = ({ name, key }) => key || (table !== "calendar" && (table !== "items" || USUAL.includes(name) || name in given));
  const asked = columns.filter((column) => isAsked(column) && !(column.name in fixed)).sort((one, other) => +other.required - +one.required);
  const body = asked.map((column) => (ITEM_COLUMNS.includes(column.name) && table !== "items" ? itemField : columnField)(column, given[column.name]));
  let saved;
  async function submit(values) {
    const part = (isKey) => Object.fromEntries(asked.filter(({ key, name }) => key === isKey && values[name]).map(({ name }) => [name, values[name]]));
    const change = table === "calendar" ? { cells: { closed: "yes" }, seen: null } : { cells: part(false), seen: { [ROW]: "new" } };
    const changes = [...(bad ? [removal(bad)] : []), { row: { ...fixed, ...part(true) }, ...change }];
    const said = ({ save, rows }) => (save ? `${bad ? "Corrected" : "Added"} ${nameOfRow(rows.at(-1))}.` : "That was there already.");
    saved = (await write({ ...cellChanges(table, changes), place, reload: loadRows, said }))?.rows.at(-1);
  }
  const faults = bad && Object.values(bad.faults).map((text) => el("p.caution", text));
  await ask({ title: `${bad ? "Correct" : "Add"} ${row_name}`, body: [faults, body], submit });
  return saved;
}

export function askMargin() {
  const hint = "The share of the price that you keep: at 60%, an item that sells for 5.00 costs 2.00. Items that have a cost or a recipe keep that.";
  const body = field("percent", { title: "Margin, in percent", inputmode: "decimal", required: "", hint });
  function said({ save, costs, targets, percent }) {
    if (!save) return "Every item has a cost or a service target already.";
    const unpriced = targets > 0 && `${counted(targets, "item")} with no price will be in stock ${percent}% of the time, which is what pays at that margin.`;
    return [costs > 0 && `Filled in ${counted(costs, "cost")}.`, unpriced].filter(Boolean).join(" ");
  }
  return ask({ title: "One margin for all", body, button: "Fill in the costs", submit: ({ percent }) => write({ path: "margin", body: { percent }, reload: loadRows, said }) });
}
