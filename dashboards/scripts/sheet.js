// The order sheet's controls and pages. Its choices live in the link, so a filtered sheet can be bookmarked.
import { card, picker } from "nvpipe/dom.js";
import { sheetLines } from "nvpipe/edits.js";
import { count, number } from "nvpipe/format.js";
import { printout } from "nvpipe/printout.js";
import { byId, el, render } from "nvpipe/render.js";
import { FILTERS, alphabetically, select } from "nvpipe/selection.js";
import { sheetRow } from "nvpipe/sheet_row.js";
import { derived, state, update } from "nvpipe/store.js";

const PAGE_SIZE = 50;
const ALL = { location: "All locations", supplier: "All suppliers", category: "All categories" };
const SHOW = { "": "All lines", ordered: "To order", changed: "Changed by you", alerted: "With an alert", undecided: "Without a quantity" };

let listing = { choices: null, lines: null, numbering: null, items: [] };

/** Where in `state.lines` those are that match the choices, in order. No row moves on an edit, nor on a run while the planner is among the rows. */
export function chosenLines() {
  const { choices, lines, numbering } = state;
  const isAmongRows = numbering === listing.numbering && byId("sheet-table")?.contains(document.activeElement);
  const isOutdated = choices !== listing.choices || (lines !== listing.lines && !isAmongRows);
  listing = { choices, lines, numbering, items: isOutdated ? select(choices).map((line) => line.at) : listing.items };
  return listing.items;
}

/** Each filter's values, sorted, and whether the lines differ in it at all. */
export const filterValues = derived(() =>
  Object.fromEntries(
    FILTERS.map((field) => {
      const values = new Set();
      for (const line of state.lines) values.add(line[field]);
      return [field, { named: [...values].filter((value) => value !== null).sort(alphabetically), varies: values.size > 1 }];
    }),
  ),
);

function choose(changes) {
  const choices = new URLSearchParams(state.choices);
  for (const [name, value] of Object.entries({ page: "", ...changes })) {
    if (value) choices.set(name, value);
    else choices.delete(name);
  }
  history.replaceState(null, "", String(choices) ? `#today?${choices}` : "#today");
  update({ choices });
}

function filters() {
  const control = (name) => ({ value: state.choices.get(name) ?? "", oninput: ({ target }) => choose({ [name]: target.value }) });
  const menu = (name, label, options) =>
    el("select", { id: `filter-${name}`, "aria-label": label, ...control(name) }, options.map(([value, text]) => el("option", { key: value, value }, text)));
  function filter(field) {
    const { named, varies } = filterValues()[field];
    // A bookmark may name a supplier that is gone, and the planner must see what narrows the sheet.
    const values = [...new Set([...named, state.choices.get(field)].filter(Boolean))];
    const label = field[0].toUpperCase() + field.slice(1);
    return (varies || state.choices.has(field)) && menu(field, label, [["", ALL[field]], ...values.map((value) => [value, value])]);
  }
  const search = { type: "search", id: "search", placeholder: "Search items", "aria-label": "Search items", "aria-keyshortcuts": "/", autocomplete: "off" };
  return el("div.filters", { role: "search" }, el("input", { ...search, ...control("search") }), FILTERS.map(filter), menu("show", "Which lines", Object.entries(SHOW)));
}

function headings() {
  const [sorted, isDescending] = [state.choices.get("sort"), state.choices.has("descending")];
  function heading(key, label, kind = "") {
    const onclick = () => choose({ sort: key, descending: (sorted === key ? !isDescending : key !== "name") ? "yes" : "" });
    const direction = sorted === key && (isDescending ? "descending" : "ascending");
    return el(`th.${key}.${kind}`, { scope: "col", "aria-sort": direction }, el("button", { type: "button", onclick }, label));
  }
  return el(
    "tr",
    heading("name", "Item"),
    heading("sold", "Sold last week"),
    heading("quantity", "Order", "number"),
    state.hasPrices && [heading("spend", "Cost", "number"), heading("profit", "Expected profit", "number")],
    heading("sells-out", "Sells out"),
    el("th.why", { scope: "col" }, "Why"),
  );
}

// Enter moves down the column of quantities and Shift+Enter up, as in a spreadsheet.
function moveOnEnter(event) {
  if (event.key !== "Enter" || !event.target.matches("input")) return;
  const inputs = [...event.currentTarget.querySelectorAll("input")];
  inputs[inputs.indexOf(event.target) + (event.shiftKey ? -1 : 1)]?.focus();
}

function pager(page, start, end, total) {
  async function turnTo(wanted) {
    choose({ page: wanted });
    await null; // The page is rendered by then.
    byId("sheet").scrollIntoView();
    byId("sheet-table").querySelector("tbody a")["focus"]({ preventScroll: true });
  }
  return el(
    "div.pager",
    { id: "sheet-pager" },
    el("span", { id: "sheet-range" }, `${number(start + 1)} to ${number(end)} of ${number(total)}`),
    el("button", { type: "button", id: "previous-page", disabled: start === 0, onclick: () => turnTo(page - 1) }, "Previous"),
    el("button", { type: "button", id: "next-page", disabled: end === total, onclick: () => turnTo(page + 1) }, "Next"),
  );
}

function printing() {
  const splits = ["supplier", "location"].filter((field) => filterValues()[field].varies).map((field) => [field, `A page per ${field}`]);
  const [, split] = picker("print-by", "How to split the printout", [...splits, ["", "One list"]]);
  const onclick = async () => (await (state.host.whenSaved?.() ?? true)) && window.print();
  return [splits.length > 0 && split, el("button", { type: "button", id: "print", onclick }, "Print")];
}

export function sheetCard() {
  const [items, lines] = [chosenLines(), sheetLines()];
  const pages = Math.max(Math.ceil(items.length / PAGE_SIZE), 1);
  const page = Math.min(Math.max(parseInt(state.choices.get("page"), 10) || 1, 1), pages);
  const [start, end] = [(page - 1) * PAGE_SIZE, Math.min(page * PAGE_SIZE, items.length)];
  const size = el("span", { id: "sheet-count", role: "status" }, items.length < lines.length && `${number(items.length)} of `, count(lines.length, lines.length > state.itemCount ? "line" : "item"));
  const rows = items.slice(start, end).map((item) => sheetRow(lines[item]));
  return card(
    { id: "sheet", title: "Order sheet", summary: size, actions: printing() },
    filters(),
    el("table", { id: "sheet-table", "aria-label": "Order sheet", onkeydown: moveOnEnter }, el("thead", headings()), el("tbody", rows)),
    items.length === 0 && el("p.empty", { id: "sheet-empty" }, "No item matches. Try fewer words, or clear a filter."),
    pages > 1 && pager(page, start, end, items.length),
  );
}

window.addEventListener("beforeprint", () => {
  const lines = sheetLines();
  render(byId("printout"), byId("sheet") && printout(chosenLines().map((item) => lines[item]), byId("print-by")?.value ?? ""));
});
