// Alerts that the planner has dismissed stay away until they change.
import { alertList, chooseAlerts } from "nvpipe/alerts.js";
import { tables } from "nvpipe/data.js";
import { byId, el } from "nvpipe/dom.js";
import { count } from "nvpipe/format.js";
import { reporting } from "nvpipe/app/notice.js";
import { announce, inTurn, saveChanges } from "nvpipe/app/saving.js";
import { actionsFor } from "nvpipe/morning/alert_actions.js";
import { since } from "nvpipe/morning/since_the_run.js";

const MOST_COMPARED = 5; // of a list, as a message shows no more
const subjectOf = ({ code, location, sku }) => JSON.stringify([code, location, sku]);
let dismissals = new Map(); // alert -> the row that dismisses it
let sortedFor;

/** Figures drift from night to night. One has changed when it has doubled or halved. */
const isNear = (one, other) => one === other || (one / other > 0.5 && one / other < 2);
const spaced = (text) => text.replace(/\s+/g, " ").trim(); // as a saved cell is

/** An alert's details, with a long list cut to its length and its start. */
const gist = ({ details }) => JSON.parse(details, (_, value) => (Array.isArray(value) ? [value.length, ...value.slice(0, MOST_COMPARED)] : value));

function areAlike(one, other) {
  if (typeof one !== typeof other || !one || !other) return one === other;
  if (typeof one === "object") return Object.keys({ ...one, ...other }).every((key) => areAlike(one[key], other[key]));
  return typeof one === "number" ? isNear(one, other) : spaced(String(one)) === spaced(String(other));
}

/** Release 1.0 kept only the message of what was dismissed, so its figures must be picked out of that. */
function readsAlike(...messages) {
  const FIGURE = /(?<![\w.,-])\d[\d,]*(?:\.\d+)?(?![\w-]|[.,]\d| (?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)\b)/g;
  const figures = (text) => (text.match(FIGURE) ?? []).map((figure) => Number(figure.replaceAll(",", "")));
  return areAlike(...messages.map((text) => [text.replace(FIGURE, "#").replace(/(# \w+?)s\b/g, "$1"), figures(text)]));
}

export function stillHolds(dismissal, alert) {
  if (!dismissal.details) return readsAlike(dismissal.message, alert.message);
  return areAlike(JSON.parse(dismissal.details), gist(alert));
}

function change({ code, location, sku, message }, cells, said) {
  return reporting(async () => {
    byId("exceptions-title").focus({ preventScroll: true }); // The button is about to go.
    announce(await inTurn(() => saveChanges("dismissed_alerts", [{ row: { code, location, sku, message }, cells }])), said);
  });
}

function actionsOf(alert) {
  const button = (text, onclick) => el("button.quiet", { type: "button", onclick }, text);
  const dismissal = dismissals.get(alert);
  if (dismissal) return el("div.choices", button("Bring back", change(dismissal, null, "The alert is back.")));
  return el("div.choices", actionsFor(alert), button("Dismiss", change(alert, { details: JSON.stringify(gist(alert)) }, "Dismissed until it changes.")));
}

/** Returns whether other alerts are dismissed than before. */
export function sortOutAlerts() {
  const rows = new Map();
  for (const row of since.dismissed) rows.set(subjectOf(row), [...(rows.get(subjectOf(row)) ?? []), row]);
  const dismissalOf = (alert) => rows.size > 0 && rows.get(subjectOf(alert))?.find((row) => stillHolds(row, alert));
  dismissals = new Map(tables.alerts.map((alert) => [alert, dismissalOf(alert)]).filter(([, row]) => row));
  chooseAlerts(tables.alerts.filter((alert) => !dismissals.has(alert)), actionsOf);
  const before = sortedFor;
  sortedFor = JSON.stringify(since.dismissed);
  return sortedFor !== before;
}

export function showDismissed() {
  const open = byId("dismissed")?.open ? "" : null;
  byId("dismissed")?.remove();
  byId("exceptions-title").tabIndex = -1;
  const summary = el("summary", count(dismissals.size, "dismissed alert"));
  if (dismissals.size) byId("exceptions").append(el("details", { id: "dismissed", open }, summary, alertList([...dismissals.keys()], { first: 10 })));
}
