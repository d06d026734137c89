// The order sheet's controls and pages. Its state lives in the link, so a filtered sheet can be bookmarked.
import { hasPrices, lines } from "nvpipe/data.js";
import { byId, el, fill } from "nvpipe/dom.js";
import { onEdit } from "nvpipe/edits.js";
import { count, number } from "nvpipe/format.js";
import { fillPrintout } from "nvpipe/printout.js";
import { FILTERS, alphabetically, select } from "nvpipe/selection.js";
import { sheetRow } from "nvpipe/sheet_row.js";

const PAGE_SIZE = 50;
const HEADINGS = [
  ["name", "Item"],
  ["sold", "Sold last week"],
  ["quantity", "Order", "number"],
  ...(hasPrices ? [["spend", "Cost", "number"], ["profit", "Expected profit", "number"]] : []),
  ["sells-out", "Sells out"],
];
const controls = new Map([["search", byId("search")], ...[...FILTERS, "show"].map((name) => [name, byId(`filter-${name}`)])]);

let choices = new URLSearchParams();
let chosen = lines;
let shownRows = new Map();
let orderDate;

export const chosenLines = () => chosen;

function pageNumber() {
  const last = Math.max(Math.ceil(chosen.length / PAGE_SIZE), 1);
  return Math.min(Math.max(parseInt(choices.get("page"), 10) || 1, 1), last);
}

function render() {
  chosen = select(choices);
  const start = (pageNumber() - 1) * PAGE_SIZE;
  const end = Math.min(start + PAGE_SIZE, chosen.length);
  shownRows = new Map(chosen.slice(start, end).map((line) => [line, sheetRow(line, orderDate)]));
  fill(byId("sheet-table").tBodies[0], [...shownRows.values()].map(({ row }) => row));
  HEADINGS.forEach(([key], place) => {
    const direction = choices.has("descending") ? "descending" : "ascending";
    byId("sheet-table").tHead.rows[0].cells[place].ariaSort = choices.get("sort") === key ? direction : null;
  });
  byId("sheet-count").textContent = (chosen.length < lines.length ? `${number(chosen.length)} of ` : "") + count(lines.length, "item");
  byId("sheet-empty").hidden = chosen.length > 0;
  byId("sheet-pager").hidden = chosen.length <= PAGE_SIZE;
  byId("sheet-range").textContent = `${number(start + 1)} to ${number(end)} of ${number(chosen.length)}`;
  byId("previous-page").disabled = start === 0;
  byId("next-page").disabled = end === chosen.length;
  document.querySelector('nav [data-view="today"]').href = link();
}

const link = () => (String(choices) ? `#today?${choices}` : "#today");

function choose(changes) {
  for (const [name, value] of Object.entries({ page: "", ...changes })) {
    if (value) choices.set(name, value);
    else choices.delete(name);
  }
  history.replaceState(null, "", link());
  render();
}

function sortBy(key) {
  const descending = choices.get("sort") === key ? !choices.has("descending") : key !== "name";
  choose({ sort: key, descending: descending ? "yes" : "" });
}

function turnPage(by) {
  choose({ page: pageNumber() + by });
  byId("sheet").scrollIntoView();
  byId("sheet-table").querySelector("tbody a").focus({ preventScroll: true });
}

// Enter moves down the column of quantities and Shift+Enter up, as in a spreadsheet.
function moveOnEnter(event) {
  if (event.key !== "Enter" || event.target.type !== "number") return;
  const inputs = [...byId("sheet-table").querySelectorAll("input")];
  inputs[inputs.indexOf(event.target) + (event.shiftKey ? -1 : 1)]?.focus();
}

function offerValues(field) {
  const values = [...new Set(lines.map((line) => line[field]))];
  const named = values.filter((value) => value !== null).sort(alphabetically);
  controls.get(field).hidden = values.length < 2;
  for (const value of named) controls.get(field).add(new Option(value, value));
  if (values.length < 2) byId("print-by").querySelector(`[value="${field}"]`)?.remove();
}

export function startSheet(firstOrderDate) {
  orderDate = firstOrderDate;
  const heading = ([key, label, kind = ""]) =>
    el(`th.${key}.${kind}`, { scope: "col" }, el("button", { type: "button", onclick: () => sortBy(key) }, label));
  fill(byId("sheet-table").tHead, el("tr", HEADINGS.map(heading), el("th.why", { scope: "col" }, "Why")));
  FILTERS.forEach(offerValues);
  byId("print-by").hidden = byId("print-by").length < 2;
  for (const [name, control] of controls) control.addEventListener("input", () => choose({ [name]: control.value }));
  byId("previous-page").addEventListener("click", () => turnPage(-1));
  byId("next-page").addEventListener("click", () => turnPage(1));
  byId("sheet-table").addEventListener("keydown", moveOnEnter);
  byId("print").addEventListener("click", () => window.print());
  window.addEventListener("beforeprint", () => byId("today").hidden || fillPrintout(chosen, byId("print-by").value));
  onEdit((changed) => changed.forEach((line) => shownRows.get(line)?.refresh()));
}

export function showSheet(parameters) {
  choices = parameters;
  for (const [name, control] of controls) control.value = choices.get(name) ?? "";
  render();
}

/** After a run. Rows stay where they are while the planner is among them. */
export const redrawSheet = () => byId("sheet-table").contains(document.activeElement) || render();
