// The shop floor: #count, #delivery and #waste.
import { byId, el, fill, showGradually } from "nvpipe/dom.js";
import { get } from "nvpipe/app/server.js";
import { addDays, counted, day, folded } from "nvpipe/app/words.js";
import { entryRow } from "nvpipe/floor/entry_row.js";
import { enter, forget, isKeptSafe, obstacle, onOutbox, send, waiting } from "nvpipe/floor/outbox.js";

const STORED_LISTS = "nvpipe-floor";
const EVENING_FROM_HOUR = 14;
const FIRST_ROWS = 50;
const RELOAD_MILLISECONDS = 60_000;
const [place, date, moment, find] = ["location", "day", "moment", "find"].map(byId);
const phonesDay = () => new Date().toLocaleDateString("sv"); // which is year-month-day

let lists = null;
let drawn = "";
let rows = [];
let arrivals = 0;
let isDateChosen = false;
let isMomentChosen = false;

const kind = () => ["count", "delivery", "waste"].find((name) => location.hash === `#${name}`) ?? "count";
// A count is of its date's close, so one before opening belongs to the day before.
const entryDate = () => (kind() === "count" && moment.value === "morning" ? addDays(date.value, -1) : date.value);

function stateOf(where, sku) {
  const isThere = (entry) => entry.kind === where.kind && entry.date === where.date;
  const unsent = waiting().filter((entry) => isThere(entry) && entry.location === where.location && !entry.refusal);
  const line = unsent.flatMap((entry) => entry.lines).findLast((line) => line.sku === sku);
  const quantity = (line ?? lists.entered.findLast((entry) => entry.sku === sku && isThere(entry)))?.quantity ?? null;
  return { quantity, isWaiting: line !== undefined };
}

/** The lists for the chosen task, each as [title, items]. An item of a delivery has `ordered`. */
function groups(where) {
  const bySku = new Map(lists.items.map((item) => [item.sku, item]));
  const words = folded(find.value).split(/\s+/).filter(Boolean);
  if (words.length) return [["Found", lists.items.filter((item) => words.every((word) => folded(`${item.name} ${item.sku}`).includes(word)))]];
  const suggested = [];
  if (where.kind === "count") {
    suggested.push(["Worth counting today", lists.items.filter((item) => item.rank).sort((one, other) => one.rank - other.rank)]);
    suggested.push([suggested[0][1].length ? "Other items that keep" : "Items that keep", lists.items.filter((item) => item.keeps && !item.rank)]);
  } else if (where.kind === "waste") suggested.push(["Left over at closing", lists.items.filter((item) => item.fresh)]);
  else {
    const bySupplier = new Map();
    for (const { sku, supplier, quantity, due_date, late } of lists.due) {
      if (!bySku.has(sku) || !(due_date === where.date || (late && due_date < where.date))) continue;
      const own = bySupplier.get(supplier) ?? bySupplier.set(supplier, new Map()).get(supplier);
      own.set(sku, { ...bySku.get(sku), ordered: Number((quantity + (own.get(sku)?.ordered ?? 0)).toFixed(6)) });
    }
    for (const [supplier, own] of bySupplier) suggested.push([supplier ?? "Due", [...own.values()]]);
  }
  const listed = new Set(suggested.flatMap(([, items]) => items.map((item) => item.sku)));
  const entered = [...lists.entered, ...waiting().flatMap((entry) => entry.lines.map((line) => ({ ...entry, ...line })))];
  const others = new Set(entered.filter((line) => line.kind === where.kind && line.date === where.date && !listed.has(line.sku)).map((line) => line.sku));
  return [...suggested, ["Also entered", [...others].map((sku) => bySku.get(sku)).filter(Boolean)]].filter(([, items]) => items.length);
}

function groupCard(where, [title, items]) {
  const save = (lines) => lines.length > 0 && enter({ ...where, lines });
  function rowOf(item) {
    const unit = item.unit && item.unit !== "each" ? item.unit : "";
    const size = item.ordered !== undefined ? `${item.ordered} ${unit} ordered` : unit && `in ${unit}`;
    const remark = [size, item.pack_size > 1 && `a pack is ${item.pack_size}`].filter(Boolean).join(" · ");
    rows.push(entryRow(item, { ordered: item.ordered, remark, stateOf: () => stateOf(where, item.sku), save: (quantity) => save([{ sku: item.sku, quantity }]) }));
    return rows.at(-1).element;
  }
  const tickTheRest = () => save(items.filter((item) => stateOf(where, item.sku).quantity === null).map(({ sku, ordered }) => ({ sku, quantity: ordered })));
  const all = items.length > 1 && items[0].ordered !== undefined && el("button", { type: "button", onclick: tickTheRest }, "The rest came as ordered");
  const list = el("ul.entries");
  return el("section.card", el("div.card-head", el("h2", title), all), list, showGradually(list, items, rowOf, FIRST_ROWS), items.length === 0 && el("p.empty", "No item matches."));
}

function hint() {
  if (kind() === "delivery") return "Tick what came as ordered, or type what really came: 0 if nothing did.";
  if (kind() === "waste") return "What is thrown away tonight. 0 means that it sold out.";
  return moment.value === "morning" ? "Count what can be sold, without today's deliveries." : "Count what can still be sold tomorrow.";
}

function draw() {
  for (const link of byId("tabs").children) link.ariaCurrent = link.hash === `#${kind()}` ? "page" : null;
  if (!lists) return;
  if (!isDateChosen || !date.value) date.value = addDays(lists.today, lists.is_past ? 0 : (Date.parse(phonesDay()) - Date.parse(lists.loadedOn)) / 86_400_000);
  if (!isMomentChosen && !drawn.startsWith(date.value)) moment.value = lists.is_past || new Date().getHours() < EVENING_FROM_HOUR ? "morning" : "evening";
  moment.hidden = kind() !== "count";
  place.hidden = lists.locations.length < 2;
  place.replaceChildren(...lists.locations.map((name) => new Option(name, name, false, name === lists.location)));
  byId("hint").textContent = hint() + (lists.is_past ? ` The sales are from long ago, so today is taken to be ${day(lists.today)}.` : "");
  const where = { kind: kind(), date: entryDate(), location: lists.location };
  const wanted = groups(where);
  const before = drawn;
  drawn = date.value + JSON.stringify([where, wanted]);
  if (drawn === before) return rows.forEach((row) => row.refresh());
  rows = [];
  const nothing = kind() === "delivery" ? "No placed order is due on this day." : "Nothing is suggested.";
  fill(byId("lists"), wanted.length ? wanted.map((group) => groupCard(where, group)) : el("p.empty", `${nothing} Search for any item that you want to enter.`));
}

function showOutbox() {
  const [unsent, refused] = [waiting().filter((entry) => !entry.refusal), waiting().filter((entry) => entry.refusal)];
  const advice = obstacle === 401 ? el("a", { href: "/sign-in" }, "Sign in to send them.") : "They are sent when the connection is back.";
  const kept = `${counted(unsent.length, "number")} kept on this phone${isKeptSafe() ? "" : ", while this page stays open"}. `;
  const refusal = (entry) =>
    el("p.banner", `Not saved: ${entry.lines.map((line) => `${line.quantity} of ${line.sku}`).join(", ")}. ${entry.refusal} `, el("button", { type: "button", onclick: () => (forget(entry), showOutbox()) }, "Remove"));
  fill(byId("outbox"), obstacle !== null && unsent.length > 0 && el("p.banner", kept, advice), refused.map(refusal));
}

function storeLists() {
  try {
    localStorage.setItem(STORED_LISTS, JSON.stringify(lists));
  } catch {
    // Only opening the page offline needs them.
  }
}

async function load(location = lists?.location ?? null) {
  const arrivalsBefore = arrivals;
  try {
    const loaded = await get("floor", { location });
    if (arrivals !== arrivalsBefore) return load(location); // It may lack the entry that arrived meanwhile.
    lists = { ...loaded, loadedOn: phonesDay() };
    storeLists();
  } catch (error) {
    if (!lists) byId("hint").textContent = error.message;
  }
  if (!byId("lists").contains(document.activeElement)) draw();
}

onOutbox((arrived) => {
  if (arrived && arrived.location === lists?.location) {
    arrivals++;
    lists.entered.push(...arrived.lines.map((line) => ({ kind: arrived.kind, date: arrived.date, ...line })));
    storeLists();
  }
  showOutbox();
  rows.forEach((row) => row.refresh());
});
place.addEventListener("change", () => load(place.value));
date.addEventListener("change", () => ((isDateChosen = true), draw()));
moment.addEventListener("change", () => ((isMomentChosen = true), draw()));
find.addEventListener("input", draw);
window.addEventListener("hashchange", () => ((find.value = ""), draw()));
// A phone that goes into a pocket saves the number that was being typed.
document.addEventListener("visibilitychange", () => (document.hidden ? document.activeElement.blur() : load()));
setInterval(() => document.hidden || load(), RELOAD_MILLISECONDS);
navigator.serviceWorker?.register("/offline.js", { scope: "/floor" }).catch(() => {});

try {
  lists = JSON.parse(localStorage.getItem(STORED_LISTS));
} catch {
  lists = null;
}
draw();
showOutbox();
send();
load();
