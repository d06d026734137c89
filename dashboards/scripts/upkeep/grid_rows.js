// Keeps the grid's rows in step with the server, and says what a row and its cells are called.
import { t } from "nvpipe/language.js";
import { state, update, watch } from "nvpipe/store.js";
import { localIfDate } from "nvpipe/app/phrases.js";
import { get } from "nvpipe/app/server.js";
import "nvpipe/app/status.js";
import { inTurn, ROW } from "nvpipe/app/writing.js";

export const PAGE_SIZE = 50;
export const ITEM_COLUMNS = ["sku", "ingredient"];

/** @param {{ row: Texts }} shown */
export const idOf = ({ row }) => JSON.stringify(row);
export const itemName = (sku) => (Object.hasOwn(state.gridPage?.names ?? {}, sku) ? state.gridPage.names[sku] : sku);

/** @param {{ row: Texts }} shown */
export function nameOfRow({ row }) {
  const parts = Object.entries(row).filter(([, part]) => part);
  return parts.map(([column, part]) => (column === "#" ? t("no. {number}", { number: part }) : ITEM_COLUMNS.includes(column) ? itemName(part) : localIfDate(part))).join(" · ");
}

// Translators: a cell, as in "Cost of Rye loaf". {column} is a column's heading.
export const nameOfCell = (label, shown) => t("{column} of {row}", { column: label, row: nameOfRow(shown) });

/** @param {Clash} clash */
export const place = (clash) => (clash.column === ROW ? nameOfRow(clash) : nameOfCell(clash.label, clash));

/** @param {string} name @param {Partial<GridQuery>} [filter] */
export function openTable(name, filter = {}) {
  update({ gridQuery: { name, search: "", sku: null, lacking: null, only_faulty: false, start: 0, ...filter }, gridPage: undefined, gridRefusal: undefined, gridCell: undefined });
}

/** @param {Partial<GridQuery>} filter */
export const narrow = (filter) => update({ gridQuery: { ...state.gridQuery, start: 0, ...filter } });

/**
 * An item that has just got its cost may belong elsewhere in the list, or no longer fit the filter. While the planner
 * is in a cell, the rows keep their order, and that cell's row stays.
 * @param {GridPage} page
 */
async function inShownOrder(page) {
  const id = document.activeElement.closest(".cell")?.closest("tr").dataset.row;
  const inUse = page.name === "items" && state.gridPage?.rows.find((shown) => idOf(shown) === id);
  if (!inUse) return page;
  const places = new Map(state.gridPage.rows.map((shown, at) => [idOf(shown), at]));
  const isIt = (shown) => idOf(shown) === id;
  const own = page.rows.some(isIt) ? { rows: [], names: {} } : await get("tables/items", { sku: inUse.row.sku });
  const rank = (shown) => places.get(idOf(shown)) ?? places.size;
  const rows = [...page.rows, ...own.rows.filter(isIt)].sort((one, other) => rank(one) - rank(other));
  return { ...page, rows, names: { ...own.names, ...page.names } };
}

export async function loadRows() {
  const query = state.gridQuery;
  if (!query) return;
  const { name, ...filter } = query;
  try {
    const page = await inShownOrder(await get(`tables/${name}`, { ...filter, count: PAGE_SIZE }));
    if (query !== state.gridQuery) return;
    if (page.rows.length === 0 && query.start > 0) narrow({ start: Math.max(0, query.start - PAGE_SIZE) });
    else if (query.only_faulty && page.faulty === 0) narrow({ only_faulty: false });
    else update({ gridPage: page, gridRefusal: undefined });
  } catch (error) {
    if (query === state.gridQuery) update({ gridRefusal: error.message });
  }
}

let isWaiting = false;
watch(() => {
  void [state.gridQuery, state.revision];
  if (isWaiting) return;
  isWaiting = true;
  inTurn(() => ((isWaiting = false), loadRows()), { saves: false });
});
