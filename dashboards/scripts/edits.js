// The quantities that the planner has changed since the run, kept in the browser or by the app until a run has them.
import { outcomeAt } from "nvpipe/curve.js";
import { lines, tables } from "nvpipe/data.js";
import { loadDetail } from "nvpipe/details.js";

const STORAGE_KEY = `nvpipe-edits-${tables.warehouse[0].identity}`;
const edits = new Map(); // line -> { quantity, note, outcome }
const listeners = [];
let saved = true;
let keep = save;

const keyOf = (line) => JSON.stringify([line.order_date, line.location, line.sku]);
const changesNothing = (line, quantity, note) => quantity === line.ordered && note === (line.note ?? "");

export const editedLines = () => [...edits.keys()];
export const isEdited = (line) => edits.has(line);
export const editsAreSaved = () => saved;
export const quantityOf = (line) => (edits.has(line) ? edits.get(line).quantity : line.ordered);
export const noteOf = (line) => edits.get(line)?.note ?? line.note ?? "";
export const isOverridden = (line) => quantityOf(line) !== line.recommended;
export const spendOf = (line) => (line.cost === null || quantityOf(line) === null ? null : line.cost * quantityOf(line));
/** Far beyond what the item has sold, as the quantity now stands, and not yet confirmed by placing it. */
export const isQuestioned = (line, placed = line.placed) => quantityOf(line) > (line.questioned_above ?? Infinity) && quantityOf(line) !== placed;
export const isQuantity = (value) => Number.isFinite(value) && value >= 0 && value <= 1e9;

/** Profit, leftover and in_stock of the quantity that now stands; null where they can't be told. */
export function outcomeOf(line) {
  if (quantityOf(line) === line.ordered) return line;
  return edits.get(line).outcome ?? { profit: null, leftover: null, in_stock: null };
}

/** What the edit does to expected profit, or null if that is unknown. */
export function profitChangeOf(line) {
  const { profit } = outcomeOf(line);
  return profit === null || line.profit === null ? null : profit - line.profit;
}

/** `listener` gets the lines that changed. */
export const onEdit = (listener) => listeners.push(listener);

/** A quantity of null leaves an item that has no recommendation undecided again. */
export function edit(line, quantity, note = quantity === line.recommended ? "" : noteOf(line)) {
  if (changesNothing(line, quantity, note)) edits.delete(line);
  else edits.set(line, { quantity, note });
  keep([line]);
  return announce([line]);
}

/** `keeper` gets the lines that are edited from now on, in place of the browser's storage. */
export function keepEditsWith(keeper) {
  keep = keeper;
}

/** `standing` maps lines to their { quantity, note }. `renewed` are lines to draw again in any case. */
export function replaceEdits(standing, renewed = []) {
  const before = new Map(edits);
  edits.clear();
  for (const [line, { quantity, note }] of standing) {
    const old = renewed.length === 0 && before.get(line);
    if (!changesNothing(line, quantity, note)) edits.set(line, old?.quantity === quantity && old.note === note ? old : { quantity, note });
  }
  const changed = [...new Set([...before.keys(), ...edits.keys()])].filter((line) => before.get(line) !== edits.get(line));
  return (renewed.length > 0 || changed.length > 0) && announce(renewed.length ? renewed : changed);
}

export function discardEdits() {
  const changed = editedLines();
  edits.clear();
  save(changed);
  return announce(changed);
}

async function announce(changed) {
  const tell = () => listeners.forEach((listener) => listener(changed));
  tell();
  // Without the item's detail the edit still counts; only its effect is unknown.
  await Promise.allSettled(changed.filter(isEdited).map(weigh));
  tell();
}

async function weigh(line) {
  const pending = edits.get(line);
  if (pending.quantity !== null) pending.outcome = outcomeAt(await loadDetail(line), pending.quantity);
}

function stored() {
  try {
    return JSON.parse(localStorage.getItem(STORAGE_KEY)) ?? {};
  } catch {
    return {};
  }
}

// Other days' edits are left alone: their page may be open in another tab.
function save(changed) {
  const all = stored();
  for (const line of changed) {
    if (edits.has(line)) all[keyOf(line)] = { quantity: quantityOf(line), note: noteOf(line) };
    else delete all[keyOf(line)];
  }
  try {
    localStorage.setItem(STORAGE_KEY, JSON.stringify(all));
    saved = true;
  } catch {
    saved = false;
  }
}

export function restoreEdits() {
  const all = stored();
  const before = editedLines();
  const honoured = [];
  edits.clear();
  for (const line of Object.keys(all).length ? lines : []) {
    const kept = all[keyOf(line)];
    if (kept && changesNothing(line, kept.quantity, kept.note)) honoured.push(line);
    else if (kept) edits.set(line, kept);
  }
  if (honoured.length) save(honoured);
  return announce([...before, ...editedLines()]);
}

window.addEventListener("storage", (event) => event.key === STORAGE_KEY && restoreEdits());
