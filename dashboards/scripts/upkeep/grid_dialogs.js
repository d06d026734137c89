// Adding, correcting and removing a grid's rows, and one margin for all.
import { t, tc, tn } from "nvpipe/language.js";
import { addDays, daysBetween, written } from "nvpipe/local.js";
import { el, render } from "nvpipe/render.js";
import { state } from "nvpipe/store.js";
import { ask, columnField, field } from "nvpipe/app/dialog.js";
import { get } from "nvpipe/app/server.js";
import { cellChanges, ROW, write } from "nvpipe/app/writing.js";
import { ITEM_COLUMNS, loadRows, nameOfRow, place } from "nvpipe/upkeep/grid_rows.js";

/** The columns that the items show even while they are blank, in this order. The other tables show all theirs. */
export const USUAL = ["sku", "location", "name", "price", "cost", "supplier", "shelf_life_days", "lead_time_days", "pack_size"];
const MOST_SUGGESTIONS = 20;
const MOST_DAYS_OFF = 366;

/** Takes an item's name or code, and offers those that fit. @param {GridColumn} column */
function itemField({ name, label, required }, value) {
  const list = el("datalist", { id: `${name}-items` });
  async function offer({ target }) {
    const search = target.value;
    const found = await get("tables/items", { search, count: MOST_SUGGESTIONS }).catch(() => ({ rows: [] }));
    if (search === target.value) render(list, found.rows.map(({ row, cells }) => el("option", { value: row.sku }, cells.name)));
  }
  const [title, hint] = [name === "sku" ? t("Item") : label, required ? t("Its name or its code.") : t("Blank means every item.")];
  return [field(name, { title, hint, value, required: required ? "" : null, list: list.id, onfocus: offer, oninput: offer }), list];
}

/** The shop's row of the calendar may hold the day's weather too, so it stays. @param {GridRow} shown */
function removal({ row, cells, faults }) {
  const stays = state.gridPage.name === "calendar" && !row.supplier && !Object.keys(faults).length;
  return { row, cells: stays ? { ...(cells.closed === "yes" && { closed: "no" }), ...(cells.no_orders && { no_orders: null }) } : null, seen: cells };
}

/** @param {Record<string, string | null>} given */
const daysOffFields = (given) => [
  field("last", { title: tc("the last of several days", "Until"), type: "date", hint: t("The last day, if there are several.") }),
  el("label.check", el("input", { type: "checkbox", name: "no_orders", checked: given.no_orders === "yes" }), t("The shop is open, but no orders go out")),
];

/** The calendar has a row for each day. */
function daysOff(row, { last, no_orders }) {
  const length = daysBetween(row.date, last ?? row.date) + 1;
  if (!(length >= 1 && length <= MOST_DAYS_OFF)) throw new Error(t("The last day must be within a year after the first."));
  const cells = no_orders ? { no_orders: "yes" } : { closed: "yes" };
  return Array.from({ length }, (_, days) => ({ row: { ...row, date: addDays(row.date, days) }, cells, seen: null }));
}

/** @param {GridRow} shown */
export function removeRow(shown) {
  const message = t("Removed {name}.", { name: nameOfRow(shown) });
  return write({ ...cellChanges(state.gridPage.name, [removal(shown)]), place, reload: loadRows, said: () => message });
}

/**
 * Asks for a new row, which takes the place of `bad` if that is given. Resolves to the row that was saved, if any.
 * @param {GridRow} [bad]
 * @returns {Promise<GridRow | undefined>}
 */
export async function askRow(bad = undefined) {
  const { name: table, columns, add_label, correct_label } = state.gridPage;
  const [fixed, given] = [state.gridQuery.sku ? { sku: state.gridQuery.sku } : {}, { ...bad?.row, ...bad?.cells }];
  const isAsked = ({ name, key }) => key || (table !== "calendar" && (table !== "items" || USUAL.includes(name) || name in given));
  const asked = columns.filter((column) => isAsked(column) && !(column.name in fixed)).sort((one, other) => +other.required - +one.required);
  const namesAnItem = ({ name }) => ITEM_COLUMNS.includes(name) && table !== "items";
  const body = asked.map((column) => (namesAnItem(column) ? itemField(column, given[column.name]) : columnField(column, given[column.name], Boolean(bad?.faults[column.name]))));
  let saved;
  async function submit(values) {
    const part = (isKey) => Object.fromEntries(asked.filter(({ key, name }) => key === isKey && values[name]).map(({ name }) => [name, values[name]]));
    const row = { ...fixed, ...part(true) };
    const added = table === "calendar" ? daysOff(row, values) : [{ row, cells: part(false), seen: { [ROW]: "new" } }];
    const changes = [...(bad ? [removal(bad)] : []), ...added];
    function said({ save, rows }) {
      if (!save) return t("That was there already.");
      if (added.length > 1) return bad ? tn("Corrected {n} day.", "Corrected {n} days.", added.length) : tn("Added {n} day.", "Added {n} days.", added.length);
      const name = nameOfRow(rows.at(-1));
      return bad ? t("Corrected {name}.", { name }) : t("Added {name}.", { name });
    }
    saved = (await write({ ...cellChanges(table, changes), place, reload: loadRows, said }))?.rows.at(-1);
  }
  const faults = bad && Object.values(bad.faults).map((text) => el("p.caution", text));
  await ask({ title: bad ? correct_label : add_label, body: [faults, body, table === "calendar" && daysOffFields(given)], submit });
  return saved;
}

export function askMargin() {
  const hint = t("The share of the price that you keep: at 60%, an item that sells for 5.00 costs 2.00. Items that have a cost or a recipe keep that.");
  const body = field("percent", { title: t("Margin, in percent"), inputmode: "decimal", required: "", hint });
  function said({ save, costs, targets, percent }) {
    if (!save) return t("Every item has a cost or a service target already.");
    const share = written(percent / 100, { style: "percent", maximumFractionDigits: 2 });
    const unpriced = tn("{n} item with no price will be in stock on {share} of days, which pays best at that margin.", "{n} items with no price will be in stock on {share} of days, which pays best at that margin.", targets, { share });
    return [costs > 0 && tn("Filled in {n} cost.", "Filled in {n} costs.", costs), targets > 0 && unpriced].filter(Boolean).join(" ");
  }
  return ask({ title: t("One margin for all"), body, button: t("Fill in the costs"), submit: ({ percent }) => write({ path: "margin", body: { percent }, reload: loadRows, said }) });
}
