// Starts dashboard.html, which has no server: changed quantities stay in the browser, and leave as overrides.csv.
import { changesNothing, editedLines, noteOf, profitChangeOf, released } from "nvpipe/edits.js";
import { count, moment, moneyChange } from "nvpipe/format.js";
import { keyOf, lineFor } from "nvpipe/lines.js";
import { startPage } from "nvpipe/main.js";
import { overridesCsv } from "nvpipe/overrides_csv.js";
import { byId, el, mount } from "nvpipe/render.js";
import { loadTables, periodDays, showRun } from "nvpipe/run.js";
import { state, update } from "nvpipe/store.js";

const MOST_UNITS = 1e9;

showRun(state.run, await loadTables());
const STORAGE_KEY = `nvpipe-edits-${state.tables.warehouse[0].identity}`;

/** By each line's key. They may be of other days too, whose page may be open in another tab. */
function stored() {
  try {
    return JSON.parse(localStorage.getItem(STORAGE_KEY)) ?? {};
  } catch {
    return {};
  }
}

/** `changes` are pairs of a line and its edit, or null. */
function keep(changes) {
  const kept = { ...(state.isKeptSafe ? stored() : state.kept) };
  for (const [line, edit] of changes) {
    if (edit && !changesNothing(line, edit)) kept[keyOf(line)] = { quantity: edit.quantity, note: edit.note, overridden: edit.overridden };
    else delete kept[keyOf(line)];
  }
  try {
    localStorage.setItem(STORAGE_KEY, JSON.stringify(kept));
    update({ kept, isKeptSafe: true });
  } catch {
    update({ kept, isKeptSafe: false });
  }
}

const edits = () =>
  Object.entries(state.kept).map(([key, edit]) => {
    const [order_date, location, sku, delivery_date, supplier] = JSON.parse(key);
    return { order_date, location, sku, further: delivery_date && { delivery_date, supplier }, overridden: true, ...edit };
  });

/** The app has the reader for this. Here only what has one reading is taken: 1,200 may be 1200 or 1.2. */
function plainNumber(text, line) {
  const [, whole, mark, fraction] = text.match(/^(\d*)(?:([.,])(\d+))?$/) ?? [];
  if (whole === undefined || Number(whole) > MOST_UNITS) throw new Error("Type a number of units, 0 or more. The quantity is unchanged.");
  const value = Number(Number(`${whole}.${fraction ?? 0}`).toFixed(6));
  const isInDoubt = /^[1-9]\d{0,2}$/.test(whole) && fraction?.length === 3 && (mark === "," || !line.unit);
  if (isInDoubt) throw new Error(`That could be ${whole}${fraction} or ${whole}.${fraction}0. Type the one that you mean.`);
  return value;
}

/** @type {Host["setQuantity"]} */
function setQuantity(line, typed, note = noteOf(line)) {
  const quantity = typeof typed === "number" ? typed : typed.trim() ? plainNumber(typed.trim(), line) : null;
  keep([[line, quantity === null ? released(line) : { quantity, note, overridden: true }]]);
}

// A run that fails leaves its forerunner's page in place, and only the reader's clock can tell.
function ageBanner() {
  const hours = (state.lookedAt - state.run.made_at) / 3_600_000;
  const advice = "Before you order from it, look for a newer one.";
  return hours >= 24 * periodDays + 1 && el("p.banner", { id: "old-page" }, el("strong", `This page is from ${moment(state.run.made_at)}.`), " ", advice);
}

function download() {
  const href = URL.createObjectURL(new Blob([overridesCsv()], { type: "text/csv;charset=utf-8" }));
  el("a", { href, download: "overrides.csv" }).click();
}

function discard() {
  if (confirm(`Discard ${count(editedLines().length, "change")}?`)) keep(editedLines().map((line) => [line, null]));
}

function editsBar() {
  const edited = editedLines();
  const changes = edited.map(profitChangeOf).filter((change) => change !== null);
  const total = changes.reduce((sum, change) => sum + change, 0);
  const partly = changes.length < edited.length ? ` on ${changes.length} of them` : "";
  const effect = changes.length ? `, expected profit ${moneyChange(total)}${partly}` : "";
  const advice = [!state.isKeptSafe && "This browser won't keep them after a reload. ", "Save the file as overrides.csv beside items.csv, then run nvpipe again."];
  const summary = el("p", { role: "status" }, el("strong", { id: "edits-summary" }, count(edited.length, "change"), effect), " ", el("span", { id: "edits-advice" }, advice));
  const actions = el(
    "div.actions",
    el("button", { type: "button", id: "discard-edits", onclick: discard }, "Discard"),
    el("button.primary", { type: "button", id: "download-overrides", onclick: download }, "Download overrides.csv"),
  );
  return edited.length > 0 && el("aside", { id: "edits", "aria-label": "Your changes" }, el("div.wrap", summary, actions));
}

update({ kept: stored(), isKeptSafe: true, lookedAt: Date.now() });
keep(edits().filter(lineFor).map((edit) => [lineFor(edit), edit])); // Those that this run has taken in are dropped.
window.addEventListener("storage", (event) => event.key === STORAGE_KEY && update({ kept: stored() }));
window.addEventListener("focus", () => update({ lookedAt: Date.now() }));
await startPage({ edits, setQuantity, banner: ageBanner });
mount(byId("edits-bar"), editsBar);
