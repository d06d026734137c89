// Alerts that the planner has dismissed stay away until they change.
import { alertList, chooseAlerts } from "nvpipe/alerts.js";
import { tables } from "nvpipe/data.js";
import { byId, el } from "nvpipe/dom.js";
import { count } from "nvpipe/format.js";
import { reporting } from "nvpipe/app/notice.js";
import { announce, inTurn, saveChanges } from "nvpipe/app/saving.js";
import { curesFor } from "nvpipe/morning/cures.js";
import { since } from "nvpipe/morning/since_the_run.js";

// A figure, unless it is part of a date or a name.
const FIGURE = /(?<![\w.,-])\d[\d,]*(?:\.\d+)?(?![\w-]|[.,]\d| (?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)\b)/g;
const subjectOf = ({ code, location, sku }) => JSON.stringify([code, location, sku]);
let dismissals = new Map(); // alert -> the row that dismisses it
let sortedFor;

/** The figures in an alert drift from night to night. It has changed when its words have, or a figure has doubled or halved. */
export function saysTheSame(one, other) {
  const wording = (text) => text.replace(FIGURE, "#").replace(/(# \w+?)s\b/g, "$1").replace(/\s+/g, " ").trim();
  const figures = (text) => (text.match(FIGURE) ?? []).map((figure) => Number(figure.replaceAll(",", "")));
  const others = figures(other);
  const isNear = (figure, at) => figure === others[at] || (figure < 2 * others[at] && others[at] < 2 * figure);
  return wording(one) === wording(other) && figures(one).every(isNear);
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
  if (dismissal) return el("div.cures", button("Bring back", change(dismissal, null, "The alert is back.")));
  return el("div.cures", curesFor(alert), button("Dismiss", change(alert, {}, "Dismissed until it changes.")));
}

/** Returns whether other alerts are dismissed than before. */
export function sortOutAlerts() {
  const rows = new Map();
  for (const row of since.dismissed) rows.set(subjectOf(row), [...(rows.get(subjectOf(row)) ?? []), row]);
  const dismissalOf = (alert) => rows.size > 0 && rows.get(subjectOf(alert))?.find((row) => saysTheSame(row.message, alert.message));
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
