// Starts dashboard.html, which has no server: changed quantities stay in the browser, and leave as overrides.csv.
import { changesNothing, editedLines, noteOf, profitChangeOf, released } from "nvpipe/edits.js";
import { changeCount, moment, moneyChange, sentences } from "nvpipe/format.js";
import { t, tn } from "nvpipe/language.js";
import { keyOf, lineFor } from "nvpipe/lines.js";
import { decimalMark } from "nvpipe/local.js";
import { startPage } from "nvpipe/main.js";
import { overridesCsv } from "nvpipe/overrides_csv.js";
import { byId, el, mount } from "nvpipe/render.js";
import { loadTables, periodDays, showRun } from "nvpipe/run.js";
import { state, update } from "nvpipe/store.js";

const MOST_UNITS = 1e9;
const IN_DOUBT = /^([1-9]\d{0,2})([.,])(\d{3})$/;
const GROUPED = /^[1-9]\d{0,2}([.,\s'’])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?$/;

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
  const [isInDoubt, before, mark, after] = text.match(IN_DOUBT) ?? [];
  if (isInDoubt && !(line.unit && mark === decimalMark)) {
    throw new Error(t("That could be {thousands} or {fraction}. Type the one that you mean.", { thousands: before + after, fraction: `${before}${decimalMark}${after}0` }));
  }
  const between = !isInDoubt && text.match(GROUPED)?.[1];
  const [, whole, fraction] = (between ? text.replaceAll(between, "") : text).match(/^(\d*)(?:[.,](\d+))?$/) ?? [];
  if (whole === undefined || Number(whole) > MOST_UNITS) throw new Error(t("Type a number of units, 0 or more. The quantity is unchanged."));
  return Number(Number(`${whole}.${fraction ?? 0}`).toFixed(6));
}

/** @type {Host["setQuantity"]} */
function setQuantity(line, typed, note = noteOf(line)) {
  const quantity = typeof typed === "number" ? typed : typed.trim() ? plainNumber(typed.trim(), line) : null;
  keep([[line, quantity === null ? released(line) : { quantity, note, overridden: true }]]);
}

// A run that fails leaves its forerunner's page in place, and only the reader's clock can tell.
function ageBanner() {
  const hours = (state.lookedAt - state.run.made_at) / 3_600_000;
  const advice = t("Before you order from it, look for a newer one.");
  return hours >= 24 * periodDays + 1 && el("p.banner", { id: "old-page" }, el("strong", t("This page is from {time}.", { time: moment(state.run.made_at) })), " ", advice);
}

function download() {
  const href = URL.createObjectURL(new Blob([overridesCsv()], { type: "text/csv;charset=utf-8" }));
  el("a", { href, download: "overrides.csv" }).click();
}

function discard() {
  if (confirm(tn("Discard {n} change?", "Discard {n} changes?", editedLines().length))) keep(editedLines().map((line) => [line, null]));
}

function editsBar() {
  const edited = editedLines();
  const changes = edited.map(profitChangeOf).filter((change) => change !== null);
  const total = changes.reduce((sum, change) => sum + change, 0);
  const profit = { money: moneyChange(total) };
  const effect = changes.length < edited.length ? tn("expected profit {money} on {n} of them", "expected profit {money} on {n} of them", changes.length, profit) : t("expected profit {money}", profit);
  const advice = sentences(!state.isKeptSafe && t("This browser won't keep them after a reload."), t("Save the file as overrides.csv beside items.csv, then run nvpipe again."));
  const summary = el("p", { role: "status" }, el("strong", { id: "edits-summary" }, changeCount(edited.length), changes.length > 0 && `, ${effect}`), " ", el("span", { id: "edits-advice" }, advice));
  const actions = el(
    "div.actions",
    el("button", { type: "button", id: "discard-edits", onclick: discard }, t("Discard")),
    el("button.primary", { type: "button", id: "download-overrides", onclick: download }, t("Download overrides.csv")),
  );
  return edited.length > 0 && el("aside", { id: "edits", "aria-label": t("Your changes") }, el("div.wrap", summary, actions));
}

update({ kept: stored(), isKeptSafe: true, lookedAt: Date.now() });
keep(edits().filter(lineFor).map((edit) => [lineFor(edit), edit])); // Those that this run has taken in are dropped.
window.addEventListener("storage", (event) => event.key === STORAGE_KEY && update({ kept: stored() }));
window.addEventListener("focus", () => update({ lookedAt: Date.now() }));
await startPage({ edits, setQuantity, banner: ageBanner });
mount(byId("edits-bar"), editsBar);
