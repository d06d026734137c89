// The parts that the pages are made of: cards, tiles, tables and long lists.
import { t, tn } from "nvpipe/language.js";
import { number } from "nvpipe/local.js";
import { el } from "nvpipe/render.js";
import { state, update, withEntry } from "nvpipe/store.js";

export { byId, el } from "nvpipe/render.js";

const MORE_ROWS = 50;
const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

update({ rowsShown: new Map(), picked: new Map() });

/** `summary` stands beside the title. @param {{ id?: string, title: unknown, summary?: unknown, explanation?: unknown, actions?: unknown, half?: boolean }} head */
export function card({ id, title, summary, explanation, actions, half = false }, ...body) {
  const head = [el("h2", { tabindex: -1 }, title), summary && el("p", summary), explanation && el("p.explanation", explanation), actions && el("div.actions", actions)];
  return el(half ? "section.card.half" : "section.card", { id }, el("div.card-head", head), body);
}

export function pageHead(view, title, lede, actions = undefined) {
  const words = el("div", el("h1", { tabindex: -1, id: `${view}-title` }, title), el("p.lede", { id: `${view}-lede` }, lede));
  return el("div.page-head", words, actions && el("div.actions", actions));
}

/**
 * The value that is picked, and the menu to pick it from.
 * @param {string} id
 * @param {string} label
 * @param {string[][]} options Each is a value and its text.
 * @returns {[string, HTMLElement]}
 */
export function picker(id, label, options, usual = options[0][0]) {
  const value = options.some(([offered]) => offered === state.picked.get(id)) ? state.picked.get(id) : usual;
  const oninput = ({ target }) => update({ picked: withEntry(state.picked, id, target.value) });
  return [value, el("select", { id, "aria-label": label, value, oninput }, options.map(([offered, text]) => el("option", { key: offered, value: offered }, text)))];
}

/** Widens a half-width card that has no neighbour. */
export function paired(cards) {
  const shown = present(cards);
  let waiting = null;
  for (const one of [...shown, null]) {
    if (one?.classList.contains("half")) waiting = waiting ? null : one;
    else if (waiting) {
      waiting.classList.remove("half");
      waiting = null;
    }
  }
  return shown;
}

export const tile = (id, label, figure, detail) =>
  el("div.tile", { id }, el("dt", label), el("dd.figure", figure), el("dd.detail", detail));

export const numberColumn = (heading, cell) => ({ heading, cell, kind: "number" });
export const textColumn = (heading, cell) => ({ heading, cell, kind: "free-text" });
export const plainColumn = (heading, cell) => ({ heading, cell, kind: "" });

/** A long table shows its first rows and a button for more. */
export function table(label, rows, wantedColumns, /** @type {{ highlight?: (row: any) => boolean, first?: number }} */ options = {}) {
  const { highlight, first = Infinity } = options;
  const columns = present(wantedColumns);
  const [shown, more] = firstRows(label, rows, first);
  const head = el("thead", el("tr", columns.map(({ heading, kind }) => el(`th.${kind}`, { scope: "col" }, heading))));
  const tableRow = (row) => el(highlight?.(row) ? "tr.ours" : "tr", columns.map(({ cell, kind }) => el(`td.${kind}`, cell(row))));
  return [el("div.scroller", { tabindex: 0, role: "group", "aria-label": label }, el("table", head, el("tbody", shown.map(tableRow)))), more];
}

/**
 * The rows of a long list that are to be shown, and the control that shows more.
 * @template T
 * @param {string} name Tells the page's lists apart.
 * @param {readonly T[]} rows
 * @param {number} first
 * @returns {[T[], unknown]}
 */
export function firstRows(name, rows, first) {
  if (rows.length <= first) return [[...rows], false];
  const shown = state.rowsShown.get(name) ?? first;
  const left = rows.length - shown;
  const onclick = () => update({ rowsShown: withEntry(state.rowsShown, name, shown + MORE_ROWS) });
  const text = left > MORE_ROWS ? t("Show {some} more of {all}", { some: MORE_ROWS, all: number(left) }) : tn("Show {n} more", "Show {n} more", left);
  return [rows.slice(0, shown), left > 0 && el("div.more", el("button.link", { type: "button", onclick }, text))];
}
