// What there is to count, to take in and to throw away, and what has been entered of it.
import { t, tc } from "nvpipe/language.js";
import { folded, listed } from "nvpipe/local.js";
import { derived, state, update } from "nvpipe/store.js";
import { get } from "nvpipe/app/server.js";
import { phoneTime } from "nvpipe/floor/filing.js";
import { keepLists, storedLocation } from "nvpipe/floor/stored_lists.js";

let wantedLocation = null;
let changes = 0;

/**
 * What the phone's clock said when the server's said `now`. That was between asking and reading the answer, which is
 * hours if the phone slept. So take the time in that span which best fits how far off the clock was before.
 * @param {number} now @param {number} asked
 */
function phoneTimeAt(now, asked) {
  const slowBy = state.floorLists ? state.floorLists.now - state.floorLists.heard : 0;
  return Math.min(Math.max(now - slowBy, asked), phoneTime());
}

/** @param {string | null} [location] */
export async function loadLists(location = wantedLocation ?? state.floorLists?.location ?? storedLocation()) {
  const [mine, asked] = [++changes, phoneTime()];
  wantedLocation = location;
  const answer = await get("floor", { location }).catch((error) => error);
  if (mine !== changes) return;
  wantedLocation = null;
  const isRefused = answer instanceof Error;
  update({ floorFault: isRefused ? { status: answer["status"], message: answer.message } : null, phoneTime: phoneTime() });
  if (!isRefused) keepLists({ ...answer, heard: phoneTimeAt(answer.now, asked) });
  else if (answer["status"] === 401) keepLists(null);
}

/** Shows an entry that the server has just taken as saved. @param {FloorEntry} entry */
export function noteArrival({ kind, key, location }, { date, lines = [] }) {
  const lists = state.floorLists;
  if (location !== lists?.location) return;
  changes++; // Lists that are on their way may lack it.
  keepLists({ ...lists, entered: [...lists.entered, ...lines.map((line) => ({ ...line, kind, date, key, by: lists.user }))] });
}

/** One that an earlier release has left on the phone names nobody. @param {FloorEntry} entry */
export const isOwn = (entry) => entry.by === undefined || entry.by === state.floorLists?.user;

export const itemsBySku = derived(() => new Map(state.floorLists.items.map((item) => [item.sku, item])));

/**
 * By item: what the server has, the latest line that is on its way or was refused, and the keys of all these entries.
 * @param {Filing} filing
 * @returns {Map<string, { saved?: FloorLists["entered"][0], waiting?: FloorLine, refused?: FloorLine, keys: string[] }>}
 */
export function enteredFor({ kind, date, location }) {
  const entered = new Map();
  for (const saved of state.floorLists.entered) if (saved.kind === kind && saved.date === date) entered.set(saved.sku, { saved, keys: [saved.key] });
  for (const entry of state.outbox) {
    if (!isOwn(entry) || entry.kind !== kind || entry.location !== location || (entry.date ?? entry.shownDate) !== date) continue;
    for (const line of entry.lines) {
      const before = entered.get(line.sku);
      entered.set(line.sku, { ...before, [entry.refusal ? "refused" : "waiting"]: line, keys: [...(before?.keys ?? []), entry.key] });
    }
  }
  return entered;
}

/** A day's delivery of an item is one number, so an item that two suppliers bring is listed once, under both names.
 * @param {string} day @returns {[string, FloorItem[]][]} */
function dueBySupplier(day) {
  const [bySku, bySupplier] = [new Map(), new Map()];
  for (const { sku, supplier, quantity, due_date, late } of state.floorLists.due) {
    if (!itemsBySku().has(sku) || !(due_date === day || (late && due_date < day))) continue;
    const before = bySku.get(sku) ?? { suppliers: [], ordered: 0 };
    bySku.set(sku, { suppliers: [...before.suppliers, supplier ?? tc("a heading over goods that are expected today", "Due")], ordered: before.ordered + quantity });
  }
  for (const [sku, { suppliers, ordered }] of bySku) {
    const title = listed([...new Set(suppliers)]);
    const own = bySupplier.get(title) ?? bySupplier.set(title, []).get(title);
    own.push({ ...itemsBySku().get(sku), ordered: Math.round(ordered * 1e6) / 1e6 });
  }
  return [...bySupplier];
}

/** @param {Filing} filing @returns {[string, FloorItem[]][]} */
function suggested({ kind, date }) {
  const { items } = state.floorLists;
  if (kind === "delivery") return dueBySupplier(date);
  if (kind === "waste") return [[t("Thrown away at closing"), items.filter((item) => item.fresh)]];
  const worthCounting = items.filter((item) => item.rank).sort((one, other) => one.rank - other.rank);
  const others = items.filter((item) => item.keeps && !item.rank);
  return [[t("Worth counting today"), worthCounting], [worthCounting.length ? t("Other items that keep") : t("Items that keep"), others]];
}

/** The lists to show, each as [title, items]. @param {Filing} filing @param {Iterable<string>} enteredSkus @returns {[string, FloorItem[]][]} */
export function groupsFor(filing, enteredSkus) {
  const words = folded(state.floorSearch).split(/\s+/).filter(Boolean);
  if (words.length) return [[tc("a heading over a search's results", "Found"), state.floorLists.items.filter((item) => words.every((word) => folded(`${item.name} ${item.sku}`).includes(word)))]];
  const groups = suggested(filing);
  const suggestedSkus = new Set(groups.flatMap(([, items]) => items.map((item) => item.sku)));
  groups.push([t("Also entered"), [...enteredSkus].filter((sku) => !suggestedSkus.has(sku)).map((sku) => itemsBySku().get(sku)).filter(Boolean)]);
  return groups.filter(([, items]) => items.length);
}
