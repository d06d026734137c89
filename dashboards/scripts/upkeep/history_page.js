// The page of every change.
import { localNumber } from "nvpipe/box_text.js";
import { t, tc, tn } from "nvpipe/language.js";
import { recordedAt, shortDate } from "nvpipe/local.js";
import { byId, el, mount } from "nvpipe/render.js";
import { state, update, watch } from "nvpipe/store.js";
import { reporting } from "nvpipe/app/notice.js";
import { cellInWords, labelled, localIfDate } from "nvpipe/app/phrases.js";
import { get } from "nvpipe/app/server.js";
import "nvpipe/app/status.js";
import { inTurn, ROW, undo } from "nvpipe/app/writing.js";
import { placeOfSetting, SETTINGS, titleOf } from "nvpipe/settings/boxes.js";

/** For what is no change of a planner's table. The server names those. */
const TITLES = {
  order: t("Order placed"),
  count: tc("a noun: the counting of stock", "Count"),
  delivery: t("Delivery"),
  waste: t("Waste"),
  uploads: tc("a noun: a file that was uploaded", "Upload"),
  settings: t("Settings"),
  dismissed_alerts: t("Dismissed alerts"),
};
/** An alert's facts, and what an upload notes for itself. */
const UNSHOWN = ["details", "setting", "starter"];

const itemName = (sku) => (Object.hasOwn(state.changeLog.names, sku) ? state.changeLog.names[sku] : sku);

const oldAndNew = (edit, column) => `${cellInWords(edit.old, column)} → ${cellInWords(edit.new, column)}`;

function editInWords(edit) {
  const { row, items, column, label, old, new: now } = edit;
  const whole = now === null ? tc("a row or a file", "removed") : old === null ? tc("a row or a file", "added") : tc("a row or a file", "replaced");
  const what = [ROW, "content"].includes(column) ? whole : column === "rows" ? tc("of a file", "its rows") : `${label ?? column} ${oldAndNew(edit, edit.holds)}`;
  return [el("span.muted", row.filter(Boolean).map((part) => `${items.includes(part) ? itemName(part) : localIfDate(part)} · `)), what];
}

function settingInWords(edit) {
  const name = [...edit.row, edit.column].join(".");
  return titleOf(name) ? labelled(titleOf(name), oldAndNew(edit, SETTINGS[name])) : editInWords(edit);
}

/** The request that undoes a change, if it can be. A floor entry or a placing goes by its key. */
function undoing({ id, key, table, kind, source, can_undo }) {
  if (table) return can_undo && { path: "undo", body: { save: id }, place: table === "settings" ? placeOfSetting : undefined };
  return (kind === "order" ? source === "place" : source === "app") && { path: kind === "order" ? "place/undo" : "entries/undo", body: { entry: key } };
}

const lineInWords = ({ date, location, sku, quantity }) => [
  el("span.muted", [shortDate(date), itemName(sku), location !== "main" && location].filter(Boolean).map((part) => `${part} · `)),
  el("strong", quantity === null ? t("taken back") : localNumber(quantity)),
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
  const title = isTakenBack ? t("Order taken back") : (TITLES[subject] ?? change.title ?? subject);
  const remark = change.undoes || change.source === "undo" ? tc("a noun: a change that undid another", "Undo") : change.source.endsWith("file") ? t("From a file") : change.source === "auto" && t("Automatic");
  const isUndone = state.changeLog.changes.some((other) => (change.table ? other.undoes === change.id : other.key === `undo:${change.key}`));
  const onclick = reporting(() => undo(undoing(change), () => load()));
  return el(
    "li",
    { key: change.key },
    el("p", el("strong", change.recorded_by), el("small", recordedAt(change.recorded_at))),
    el("div", el("strong", title), " ", remark && el("span.badge", remark), lines.map((line) => el("p", line)), more > 0 && el("p.muted", tn("and {n} more", "and {n} more", more))),
    isUndone ? el("span.muted", t("Undone")) : undoing(change) && el("button", { type: "button", onclick }, t("Undo")),
  );
}

function historyView() {
  if (!state.changeLog) return false;
  const { changes, more } = state.changeLog;
  const onclick = reporting(() => inTurn(() => load(undefined, true), { saves: false }));
  return [
    changes.length ? el("ol", { id: "changes" }, changes.map(changeRow)) : el("p.empty", t("Nothing has been changed yet.")),
    more && el("div.more", el("button.link", { type: "button", onclick }, t("Show earlier changes"))),
  ];
}

mount(byId("history"), historyView);
// The bar at the top says so if the app is out of reach.
watch(() => state.revision && inTurn(() => load(), { saves: false }).catch(() => {}));
