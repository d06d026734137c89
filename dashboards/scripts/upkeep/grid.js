// Any of the planner's tables as a grid: type, move with the keys, or paste from a spreadsheet.
import { withHelp } from "nvpipe/help.js";
import { t, tc, tn, tParts } from "nvpipe/language.js";
import { number } from "nvpipe/local.js";
import { el } from "nvpipe/render.js";
import { state, update } from "nvpipe/store.js";
import { reporting } from "nvpipe/app/notice.js";
import { askMargin, askRow, USUAL } from "nvpipe/upkeep/grid_dialogs.js";
import { gridRow, originInWords } from "nvpipe/upkeep/grid_row.js";
import { idOf, narrow, PAGE_SIZE } from "nvpipe/upkeep/grid_rows.js";
import "nvpipe/upkeep/pasting.js";

const explained = (column) => column.description.replaceAll("`", "");
const help = (column) => `${explained(column)} ${t("In a file, this column is headed {name}.", { name: column.name })}`;
const action = (text, work) => el("button", { type: "button", onclick: reporting(() => work()) }, text);
const check = (text, checked, set) => el("label.check", el("input", { type: "checkbox", checked, oninput: ({ target }) => set(target.checked) }), text);

function shownColumns() {
  const { name: table, columns, filled, key } = state.gridPage;
  const isShown = ({ name, key: isKey, required }) =>
    filled.includes(name) || (table === "items" ? state.allColumns || (USUAL.includes(name) && name !== "location") : !isKey || required);
  const first = table === "items" ? USUAL : key;
  const rank = ({ name }) => (first.includes(name) ? first.indexOf(name) : first.length);
  return columns.filter((column) => isShown(column) && !(column.name === "sku" && state.gridQuery.sku)).sort((one, other) => rank(one) - rank(other));
}

function tools(add) {
  const { name, add_label } = state.gridPage;
  const { search, lacking, sku } = state.gridQuery;
  return el(
    "div.filters.tools",
    !sku && el("input", { type: "search", value: search, placeholder: t("Search"), "aria-label": t("Search"), oninput: ({ target }) => narrow({ search: target.value }) }),
    name === "items" && [check(t("Without a cost"), lacking, (isOn) => narrow({ lacking: isOn ? "cost" : null })), check(t("All columns"), state.allColumns ?? false, (allColumns) => update({ allColumns }))],
    el("div.actions", name === "items" && action(t("One margin for all"), askMargin), action(add_label, add), name !== "calendar" && !sku && el("a.button", { href: `/api/tables/${name}/csv` }, tc("a button", "Download"))),
  );
}

function faultyRows() {
  const { faulty } = state.gridPage;
  const text = tn("{n} row has a cell that can't be read, and is not used until corrected.", "{n} rows have cells that can't be read, and are not used until corrected.", faulty);
  return faulty > 0 && el("div.banner", el("p", text), check(t("Show only those"), state.gridQuery.only_faulty, (only_faulty) => narrow({ only_faulty })));
}

function hint() {
  const column = state.gridPage.columns.find(({ name }) => name === state.gridCell?.column);
  const origin = state.gridPage.rows.find((shown) => idOf(shown) === state.gridCell?.row)?.origins[column?.name];
  const general = t("Enter and the arrow keys move up and down. To paste from a spreadsheet, copy the headers too, or click the first cell to fill.");
  return el("p.footnote", { id: "grid-hint" }, column ? el("span", tParts("{label}: {text}", { label: el("strong", column.label), text: originInWords(origin, column) || explained(column) })) : general);
}

function move(event) {
  const by = { Enter: event.shiftKey ? -1 : 1, ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!by || !event.target.matches("input")) return;
  event.preventDefault();
  const inputs = [...event.currentTarget.querySelectorAll(`[name="${event.target.name}"]`)];
  const next = inputs[inputs.indexOf(event.target) + by] ?? event.target;
  event.target.blur(); // which saves, in the last row too
  next.focus();
}

function pager() {
  const [{ total }, { start }] = [state.gridPage, state.gridQuery];
  const end = Math.min(total, start + PAGE_SIZE);
  const turn = (text, by, isLast) => el("button", { type: "button", disabled: isLast && "", onclick: () => narrow({ start: start + by }) }, text);
  const isLong = total > PAGE_SIZE;
  const range = isLong ? t("{first} to {last} of {total}", { first: number(start + 1), last: number(end), total: number(total) }) : tn("{n} row", "{n} rows", total);
  return el("div.pager", el("span.muted", range), isLong && [turn(t("Previous"), -PAGE_SIZE, start === 0), turn(t("Next"), PAGE_SIZE, end >= total)]);
}

/**
 * @param {object} [options]
 * @param {() => unknown} [options.add] What the button for a new row does.
 * @param {{ heading: string, cell: (shown: GridRow) => unknown }} [options.figure] A further column, which is worked out.
 */
export function gridView({ add = askRow, figure = undefined } = {}) {
  const refusal = state.gridRefusal && el("p.banner", { role: "alert" }, state.gridRefusal);
  if (!state.gridPage) return [refusal];
  const [{ name: table, title, rows }, columns] = [state.gridPage, shownColumns()];
  const words = ({ name, label }) => (name === "sku" && table !== "items" ? t("Item") : label);
  const heading = (column) => el(column.type === "DOUBLE" ? "th.number" : "th", { key: column.name, scope: "col" }, withHelp(words(column), help(column)));
  const head = el("thead", el("tr", columns.map(heading), figure && el("th.number", { scope: "col" }, figure.heading), el("td")));
  const body = el("tbody", rows.map((shown) => gridRow(shown, columns, figure && el("td.number", figure.cell(shown)))));
  const grid = el("div.scroller", { key: table, tabindex: 0, role: "group", "aria-label": title }, el("table.grid", { onkeydown: move }, head, body));
  return [refusal, faultyRows(), tools(add), hint(), grid, pager()];
}
