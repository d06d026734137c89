// The order sheet's controls and pages. Its choices live in the link, so a filtered sheet can be bookmarked.
import { card, picker } from "nvpipe/dom.js";
import { sheetLines } from "nvpipe/edits.js";
import * as figures from "nvpipe/figures.js";
import { itemCount, lineCount, number } from "nvpipe/format.js";
import { helpButton } from "nvpipe/help.js";
import { t, tc, tn } from "nvpipe/language.js";
import { alphabetically } from "nvpipe/local.js";
import { printout } from "nvpipe/printout.js";
import { byId, el, render } from "nvpipe/render.js";
import { weekly } from "nvpipe/run.js";
import { FILTERS, select } from "nvpipe/selection.js";
import { sheetRow } from "nvpipe/sheet_row.js";
import { derived, state, update } from "nvpipe/store.js";

const PAGE_SIZE = 50;
const ALL = { location: t("All locations"), supplier: t("All suppliers"), category: t("All categories") };
const NAMES = { location: t("Location"), supplier: t("Supplier"), category: t("Category") };
const PAGES = { supplier: t("A page per supplier"), location: t("A page per location") };
const SHOW = { "": t("All lines"), ordered: tc("the lines with a quantity above 0", "To order"), changed: t("Your own quantities"), alerted: t("With an alert"), undecided: t("Without a quantity") };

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
    return (varies || state.choices.has(field)) && menu(field, NAMES[field], [["", ALL[field]], ...values.map((value) => [value, value])]);
  }
  const search = { type: "search", id: "search", placeholder: t("Search items"), "aria-label": t("Search items"), "aria-keyshortcuts": "/", autocomplete: "off" };
  return el("div.filters", { role: "search" }, el("input", { ...search, ...control("search") }), FILTERS.map(filter), menu("show", t("Which lines"), Object.entries(SHOW)));
}

function headings() {
  const [sorted, isDescending] = [state.choices.get("sort"), state.choices.has("descending")];
  function heading(key, label, kind = "", help = undefined) {
    const onclick = () => choose({ sort: key, descending: (sorted === key ? !isDescending : key !== "name") ? "yes" : "" });
    const direction = sorted === key && (isDescending ? "descending" : "ascending");
    return el(`th.${key}.${kind}`, { scope: "col", "aria-sort": direction }, el("button", { type: "button", onclick }, label), help && helpButton(label, help));
  }
  return el(
    "tr",
    heading("name", t("Item")),
    heading("sold", t("Sold last week"), "", weekly ? t("What sold in the last week. The bars are the last 7 weeks.") : t("The bars are the last 7 days of sales, and the figure counts the blue ones. For goods that last a day, that is the same weekday as the delivery.")),
    heading("quantity", tc("a noun", "Order"), "number"),
    state.hasPrices && [heading("spend", t("Spend"), "number"), heading("profit", t("Expected profit"), "number", figures.expectedProfitHelp)],
    heading("sells-out", t("Runs short"), "", figures.runsShortHelp),
    el("th.why", { scope: "col" }, t("Why")),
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
    el("span", { id: "sheet-range" }, t("{first} to {last} of {total}", { first: number(start + 1), last: number(end), total: number(total) })),
    el("button", { type: "button", id: "previous-page", disabled: start === 0, onclick: () => turnTo(page - 1) }, tc("a page", "Previous")),
    el("button", { type: "button", id: "next-page", disabled: end === total, onclick: () => turnTo(page + 1) }, tc("a page", "Next")),
  );
}

function printing() {
  const splits = ["supplier", "location"].filter((field) => filterValues()[field].varies).map((field) => [field, PAGES[field]]);
  const [, split] = picker("print-by", t("How to split the printout"), [...splits, ["", t("One list")]]);
  const onclick = async () => (await (state.host.whenSaved?.() ?? true)) && window.print();
  return [splits.length > 0 && split, el("button", { type: "button", id: "print", onclick }, tc("a button", "Print"))];
}

export function sheetCard() {
  const [items, lines] = [chosenLines(), sheetLines()];
  const pages = Math.max(Math.ceil(items.length / PAGE_SIZE), 1);
  const page = Math.min(Math.max(parseInt(state.choices.get("page"), 10) || 1, 1), pages);
  const [start, end] = [(page - 1) * PAGE_SIZE, Math.min(page * PAGE_SIZE, items.length)];
  const [hasFurther, matching] = [lines.length > state.itemCount, { some: number(items.length) }];
  const part = hasFurther ? tn("{some} of {n} line", "{some} of {n} lines", lines.length, matching) : tn("{some} of {n} item", "{some} of {n} items", lines.length, matching);
  const size = el("span", { id: "sheet-count", role: "status" }, items.length < lines.length ? part : (hasFurther ? lineCount : itemCount)(lines.length));
  const rows = items.slice(start, end).map((item) => sheetRow(lines[item]));
  return card(
    { id: "sheet", title: t("Order sheet"), summary: size, actions: printing() },
    filters(),
    el("table", { id: "sheet-table", "aria-label": t("Order sheet"), onkeydown: moveOnEnter }, el("thead", headings()), el("tbody", rows)),
    items.length === 0 && el("p.empty", { id: "sheet-empty" }, t("No item matches. Try fewer words, or clear a filter.")),
    pages > 1 && pager(page, start, end, items.length),
  );
}

window.addEventListener("beforeprint", () => {
  const lines = sheetLines();
  render(byId("printout"), byId("sheet") && printout(chosenLines().map((item) => lines[item]), byId("print-by")?.value ?? ""));
});
