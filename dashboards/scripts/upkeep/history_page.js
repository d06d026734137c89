// The page of every change.
import { byId, el, mount } from "nvpipe/render.js";
import { state, update, watch } from "nvpipe/store.js";
import { reporting } from "nvpipe/app/notice.js";
import { get } from "nvpipe/app/server.js";
import "nvpipe/app/status.js";
import { day, label, orBlank, recordedAt } from "nvpipe/app/words.js";
import { inTurn, undo } from "nvpipe/app/writing.js";
import { placeOfSetting, titleOf } from "nvpipe/settings/boxes.js";

const TITLES = new Map(Object.entries({ order: "Order placed", count: "Count", delivery: "Delivery", waste: "Waste", calendar: "Closed days", preorders: "Pre-orders", uploads: "Upload" }));
/** An alert's facts, and what an upload notes for itself. */
const UNSHOWN = ["details", "setting", "starter"];

const itemName = (sku) => (Object.hasOwn(state.changeLog.names, sku) ? state.changeLog.names[sku] : sku);

function editInWords({ row, items, column, old, new: now }) {
  const whole = now === null ? "removed" : old === null ? "added" : "replaced";
  const what = ["(row)", "content"].includes(column) ? whole : column === "rows" ? "its rows" : `${label(column)} ${orBlank(old)} → ${orBlank(now)}`;
  return [el("span.muted", row.filter(Boolean).map((part) => `${items.includes(part) ? itemName(part) : part} · `)), what];
}

function settingInWords(edit) {
  const title = titleOf([...edit.row, edit.column].join("."));
  return title ? `${title}: ${orBlank(edit.old)} → ${orBlank(edit.new)}` : editInWords(edit);
}

/** The request that undoes a change, if it can be. A floor entry or a placing goes by its key. */
function undoing({ id, key, table, kind, source, can_undo }) {
  if (table) return can_undo && { path: "undo", body: { save: id }, place: table === "settings" ? placeOfSetting : undefined };
  return (kind === "order" ? source === "place" : source === "app") && { path: kind === "order" ? "place/undo" : "entries/undo", body: { entry: key } };
}

const lineInWords = ({ date, location, sku, quantity }) => [
  el("span.muted", [day(date), itemName(sku), location !== "main" && location].filter(Boolean).map((part) => `${part} · `)),
  el("strong", quantity ?? "taken back"),
];

/** The latest changes, and as many earlier ones as reach back to `oldest`. */
async function load(oldest = state.changeLog?.changes.at(-1)?.recorded_at, isOneMoreWanted = false) {
  let log = await get("history");
  while (log.more && oldest && (log.changes.at(-1).recorded_at > oldest || (isOneMoreWanted && log.changes.at(-1).recorded_at === oldest))) {
    const earlier = await get("history", { before: log.changes.at(-1).recorded_at });
    log = { changes: [...log.changes, ...earlier.changes], more: earlier.more, names: { ...log.names, ...earlier.names } };
  }
  update({ changeLog: log });
}

function changeRow(change) {
  const subject = change.table ?? change.kind;
  const lines = change.edits?.filter(({ column }) => !UNSHOWN.includes(column)).map(subject === "settings" ? settingInWords : editInWords) ?? change.lines.map(lineInWords);
  const more = change.size - (change.edits ?? change.lines).length;
  const isTakenBack = subject === "order" && change.lines.every((line) => line.quantity === null);
  const title = isTakenBack ? "Order taken back" : (TITLES.get(subject) ?? label(subject));
  const remark = change.undoes || change.source === "undo" ? "Undo" : change.source.endsWith("file") ? "From a file" : change.source === "auto" && "Automatic";
  const isUndone = state.changeLog.changes.some((other) => (change.table ? other.undoes === change.id : other.key === `undo:${change.key}`));
  const onclick = reporting(() => undo(undoing(change), () => load()));
  return el(
    "li",
    { key: change.key },
    el("p", el("strong", change.recorded_by), el("small", recordedAt(change.recorded_at))),
    el("div", el("strong", title), " ", remark && el("span.badge", remark), lines.map((line) => el("p", line)), more > 0 && el("p.muted", `and ${more} more`)),
    isUndone ? el("span.muted", "Undone") : undoing(change) && el("button", { type: "button", onclick }, "Undo"),
  );
}

function historyView() {
  if (!state.changeLog) return false;
  const { changes, more } = state.changeLog;
  const onclick = reporting(() => inTurn(() => load(undefined, true), { saves: false }));
  return [
    changes.length ? el("ol", { id: "changes" }, changes.map(changeRow)) : el("p.empty", "Nothing has been changed yet."),
    more && el("div.more", el("button.link", { type: "button", onclick }, "Show earlier changes")),
  ];
}

mount(byId("history"), historyView);
// The bar at the top says so if the app is out of reach.
watch(() => state.revision && inTurn(() => load(), { saves: false }).catch(() => {}));
